"""The figures that an experiment may ask for."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

from ceaco_cli.core.budget import Budget
from ceaco_cli.core.settings import domain_of
from ceaco_cli.errors import InputError, located
from ceaco_cli.experiment.checks import Check, Entries, Table, list_of, number, one_of, some_text
from ceaco_cli.problem.reading.options import proper_name

# In the order in which they are drawn when an experiment names none.
FIGURES = (
    *("sweep", "errors", "boxes", "ranks", "convergence"),
    *("targets", "diversity", "meetings", "series", "tours"),
)
CURVES = ("convergence", "targets", "diversity", "series")  # the figures that have effort on their x axis
UNITS = ("iterations", "tours", "seconds")
SCALES = ("linear", "log")

# The kinds of figure that take each option. The other options suit every kind.
_KINDS_OF_OPTIONS = {
    "x": CURVES,
    "targets": ("targets",),
    "series": ("series",),
    "xlim": (*CURVES, "boxes"),
    "xscale": (*CURVES, "boxes"),
    "ylim": (*CURVES, "errors", "sweep"),
    "yscale": (*CURVES, "errors", "sweep"),
}


@Check
def _limits(key: str, value: Any) -> list[float]:
    ends = list_of(number(float, -(10**21), 10**21))(key, value)
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"{key} must be a low and a high number, such as [0, 5], not {value!r}")
    return ends


Names = Annotated[list[str] | None, list_of(some_text)]


@dataclass(frozen=True)
class FigureRequest(Table):
    """A figure and its options, or just its kind. Those left at None have the default that suits the data."""

    kind: Annotated[str, one_of(FIGURES)]
    x: Annotated[str | None, one_of(UNITS)] = None  # the unit of effort; by default the budget's
    iterations: Annotated[int | None, Check(domain_of(Budget, "iterations").check)] = None  # cuts a curve
    show: Annotated[str | None, one_of(["best", "mean"])] = None  # which length a sweep shows
    targets: Annotated[list[float] | None, list_of(number(float, 0, 10**6))] = None  # errors in per cent
    variants: Names = None  # the only ones to draw
    instances: Names = None
    xlim: Annotated[list[float] | None, _limits] = None  # the low and the high end of the axis
    ylim: Annotated[list[float] | None, _limits] = None
    xscale: Annotated[str | None, one_of(SCALES)] = None
    yscale: Annotated[str | None, one_of(SCALES)] = None
    series: Names = None  # the only ones to draw, which then share a panel

    @classmethod
    def tidied(cls, given: Any) -> Entries:
        return super().tidied({"kind": given} if isinstance(given, str) else given)


def resolve_figure(request: FigureRequest, variants: list[str], instances: list[str]) -> FigureRequest:
    """The request with its variants and instances spelt as the experiment spells them, if it is sound."""
    with located(f"figure {request.kind}"):
        for option, kinds in _KINDS_OF_OPTIONS.items():
            if getattr(request, option) and request.kind not in kinds:
                raise InputError(f"{option} is for {' or '.join(kinds)}, not for {request.kind}")
        if request.iterations and request.x not in (None, "iterations"):
            raise InputError(f"iterations cannot cut short an axis of {request.x}")
        own_variants = [proper_name("variant", name, variants) for name in request.variants or ()]
        own_instances = [proper_name("instance", name, instances) for name in request.instances or ()]
    return replace(request, variants=own_variants or None, instances=own_instances or None)
