"""A report's figures. Each kind has a function `draw_KIND(section, request, canvas)`."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from ceaco_cli.errors import InputError

# A notebook exports its backend to every command that it starts, and matplotlib refuses to be imported
# with one that is not installed. We draw without a backend, but the user's own plots still get theirs.
if "matplotlib" not in sys.modules:
    _backend = os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib
    except UnicodeDecodeError:
        raise InputError("matplotlib cannot read your matplotlibrc; save it as UTF-8") from None
    finally:
        if _backend is not None:
            os.environ["MPLBACKEND"] = _backend
    if _backend:
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = _backend

from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.report import outline
from ceaco_cli.report.document import Document, judgements
from ceaco_cli.report.figures import best_trial, comparisons, convergence, errors, series, sweep
from ceaco_cli.report.figures.best_trial import draw_solution
from ceaco_cli.report.figures.canvas import Canvas, Drawing, NothingToDraw
from ceaco_cli.report.figures.comparisons import draw_verdicts
from ceaco_cli.report.figures.style import style, to_bytes
from ceaco_cli.report.runs import Section, selected

__all__ = ["Canvas", "Drawing", "NothingToDraw", "draw_solution", "draw_verdicts", "to_bytes"]

_KINDS = {
    "sweep": sweep.draw_sweep,
    "errors": errors.draw_errors,
    "boxes": errors.draw_boxes,
    "ranks": comparisons.draw_ranks,
    "convergence": convergence.draw_convergence,
    "targets": convergence.draw_targets,
    "diversity": series.draw_diversity,
    "meetings": best_trial.draw_meetings,
    "series": series.draw_series,
    "tours": best_trial.draw_tours,
}

Draw = Callable[[Canvas], Drawing]
Drawn = tuple[Drawing, Draw]  # with the means to draw it again on another canvas


def draw_request(section: Section, request: FigureRequest, canvas: Canvas) -> Drawing:
    """The figure that a request describes. Raises NothingToDraw if the trials lack the data."""
    section = selected(section, request)
    if not section.runs:
        raise NothingToDraw("no trial is stored")
    with style():
        return _KINDS[request.kind](section, request, canvas)


def of_opening(report: Document, canvas: Canvas) -> Iterator[Drawn]:
    """The figure of the verdicts, if any claim was judged."""
    draw = partial(draw_verdicts, judgements(*report.sections), in_brief=outline.has_many_claims(report))
    with suppress(NothingToDraw):
        yield draw(canvas), draw


def of_chapter(report: Document, section: Section, canvas: Canvas) -> Iterator[Drawn | str]:
    """An experiment's other figures, and a sentence on each that it asks for in vain."""
    if outline.has_many_claims(report):
        draw = partial(draw_verdicts, judgements(section))
        with suppress(NothingToDraw):
            yield draw(canvas)._replace(kind="comparisons"), draw
    for request in section.manifest.figure_requests():
        draw = partial(draw_request, section, request)
        try:
            yield draw(canvas), draw
        except NothingToDraw as reason:
            if section.manifest.figures:
                yield f"There is no {request.kind} figure: {reason}."
