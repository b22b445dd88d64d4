"""The values that an algorithm notes with `ceaco_cli.record`, against effort."""

from functools import partial

from ceaco_cli.core.outcome import Outcome
from ceaco_cli.errors import unknown
from ceaco_cli.experiment.definition.figures import FigureRequest
from ceaco_cli.report.data.summary import Section
from ceaco_cli.report.figures.canvas import Canvas, Drawing, NothingToDraw, shortened
from ceaco_cli.report.figures.samples import MAX_PANELS, Quantity, draw_samples
from ceaco_cli.report.text import sentences


def draw(section: Section, request: FigureRequest, canvas: Canvas) -> Drawing:
    outcomes = [outcome for run in section.runs.values() for outcome in run.outcomes]
    names = list(dict.fromkeys(name for outcome in outcomes for name in outcome.series))
    if not names:
        raise NothingToDraw("no trial called ceaco_cli.record")
    for name in request.series or ():
        if name not in names:
            raise NothingToDraw(str(unknown("series", name, names)))
    names = request.series or names
    quantities = [Quantity("", shortened(name), partial(_samples, name)) for name in names[:MAX_PANELS]]
    figure, key = draw_samples(section, request, canvas, quantities)
    cut = f"These are the first {MAX_PANELS} of {len(names)} series." if len(names) > MAX_PANELS else ""
    return Drawing("series", sentences("The series that the algorithms recorded.", key, cut), figure)


def _samples(name: str, outcome: Outcome) -> list[tuple[int, float]]:
    return outcome.series.get(name, [])
