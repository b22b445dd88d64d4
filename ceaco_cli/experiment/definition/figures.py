"""The figures that an experiment may ask for."""

from dataclasses import dataclass, replace
from typing import Any

from ceaco_cli.core.budget import Budget
from ceaco_cli.core.settings import Domain, domain_of
from ceaco_cli.errors import InputError, located
from ceaco_cli.experiment.definition.checks import list_of, one_of, some_text, table_of
from ceaco_cli.experiment.definition.claims import proper_name

# In the order in which they are drawn when an experiment names none.
FIGURES = ("sweep", "errors", "boxes", "ranks", "convergence", "targets", "diversity", "series", "tours")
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


@dataclass(frozen=True)
class FigureRequest:
    """A figure and its options. Those left at None have the default that suits the data."""

    kind: str
    x: str | None = None  # the unit of effort; by default the budget's
    iterations: int | None = None  # where a curve is cut short
    show: str | None = None  # which length a sweep shows
    targets: list[float] | None = None  # errors in per cent
    variants: list[str] | None = None  # the only ones to draw
    instances: list[str] | None = None
    xlim: list[float] | None = None  # the low and the high end of the axis
    ylim: list[float] | None = None
    xscale: str | None = None
    yscale: str | None = None
    series: list[str] | None = None  # the only ones to draw, which then share a panel


def _limits(key: str, value: Any) -> list[float]:
    ends = list_of(Domain(float, -(10**21), 10**21).check)(key, value)
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"{key} must be a low and a high number, such as [0, 5], not {value!r}")
    return ends


_OPTIONS = {
    "kind": one_of(FIGURES),
    "x": one_of(UNITS),
    "iterations": domain_of(Budget, "iterations").check,
    "show": one_of(("best", "mean")),
    "targets": list_of(Domain(float, 0, 10**6).check),
    "variants": list_of(some_text),
    "instances": list_of(some_text),
    "xlim": _limits,
    "ylim": _limits,
    "xscale": one_of(SCALES),
    "yscale": one_of(SCALES),
    "series": list_of(some_text),
}


def check_figure(key: str, value: Any) -> FigureRequest:
    """A request from a kind's name, or from a table that adds options."""
    if isinstance(value, FigureRequest):
        return value
    entries = {"kind": value} if isinstance(value, str) else value
    request = FigureRequest(**table_of(_OPTIONS, ("kind",))(key, entries))
    for option, kinds in _KINDS_OF_OPTIONS.items():
        if getattr(request, option) and request.kind not in kinds:
            raise InputError(f"{key}: {option} is for {' or '.join(kinds)}, not for {request.kind}")
    if request.iterations and request.x not in (None, "iterations"):
        raise InputError(f"{key}: iterations cannot cut short an axis of {request.x}")
    return request


def resolve_figure(request: FigureRequest, variants: list[str], instances: list[str]) -> FigureRequest:
    """The request with its variants and instances spelt as the experiment spells them."""
    with located(f"figure {request.kind}"):
        own_variants = [proper_name("variant", name, variants) for name in request.variants or ()]
        own_instances = [proper_name("instance", name, instances) for name in request.instances or ()]
    return replace(request, variants=own_variants or None, instances=own_instances or None)
