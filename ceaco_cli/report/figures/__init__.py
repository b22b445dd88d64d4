"""One module a kind of figure."""

import io
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from ceaco_cli.report.figures import curves, errors, sweep, tours
from ceaco_cli.report.figures.canvas import style
from ceaco_cli.report.summary import Section

# kind: (draws it, or returns None if there is nothing to show; caption)
_KINDS: dict[str, tuple[Any, str]] = {
    "sweep": (sweep.draw, "Lengths by parameter value. Bars are 95 % confidence intervals of the mean."),
    "errors": (errors.draw, "Mean error by instance, with 95 % confidence intervals."),
    "convergence": (
        curves.draw_convergence,
        "Best length so far: the mean, and the middle half of the trials.",
    ),
    "diversity": (
        curves.draw_diversity,
        "Diversity within colonies: the mean, and the middle half of the trials.",
    ),
    "tours": (tours.draw, "The best tour found."),
}


class Drawing(NamedTuple):
    kind: str
    caption: str
    figure: Figure


def figures_of(section: Section) -> Iterator[Drawing]:
    """The figures that an experiment asks for, or else every kind that applies."""
    for request in section.manifest.figures or [{"kind": kind} for kind in _KINDS]:
        if figure := draw(section, request):
            yield Drawing(request["kind"], _KINDS[request["kind"]][1], figure)


def draw(section: Section, request: dict[str, Any]) -> Figure | None:
    with style():
        return _KINDS[request["kind"]][0](section, request) if section.runs else None


def draw_solution(section: Section) -> Figure:
    """`solve --plot`."""
    with style():
        return tours.draw_with_convergence(section)


def to_bytes(figure: Figure, file_type: str) -> bytes:
    """Without a date, so that the same trials give the same file."""
    metadata = {"png": {"Software": None}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}[file_type]
    content = io.BytesIO()
    with style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(content, format=file_type, metadata=metadata)
    return content.getvalue()
