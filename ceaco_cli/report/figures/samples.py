"""Values that trials note at some of their iterations, drawn against effort: diversity and own series."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ceaco_cli.arrays import Reals
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.experiment.definition.figures import FigureRequest
from ceaco_cli.report.analysis.effort import ITERATIONS, SECONDS, Unit, wanted_unit
from ceaco_cli.report.data.summary import Run, Section
from ceaco_cli.report.figures.axes import Range, set_effort_axis, set_range
from ceaco_cli.report.figures.canvas import (
    Canvas,
    NothingToDraw,
    add_legend,
    caption,
    label,
    plot_band,
    shortened,
)
from ceaco_cli.report.figures.style import Chart

MAX_INSTANCES = 6
MAX_PANELS = 24
MAX_COLUMNS = 4
POINTS = 400
_BANDS = "Lines are means over the trials that are still running, and bands hold their middle half."
_ESTIMATED = "The time of a value is interpolated between those of the trial's improvements."


@dataclass(frozen=True)
class Quantity:
    """What one panel shows of each instance."""

    title: str  # follows the instance's name, unless it is empty
    axis_label: str
    samples: Callable[[Outcome], Sequence[tuple[int, float]]]  # a trial's iterations and values, if any


def draw_samples(
    section: Section, request: FigureRequest, canvas: Canvas, quantities: list[Quantity]
) -> tuple[Chart, str]:
    """A panel for each instance and quantity, and the caption's sentences on how to read them."""
    runs = [run for run in section.runs.values() if any(_notes(run, each) for each in quantities)]
    unit = _unit(section, request, runs)
    drawn = [run for run in runs if _knows_efforts(run, unit)]
    if not drawn:
        raise NothingToDraw(f"these trials did not record the {unit.name} that their iterations took")
    recorded = list(dict.fromkeys(run.instance for run in drawn))
    instances = recorded[: min(MAX_INSTANCES, MAX_PANELS // len(quantities))]
    has_rows = len(instances) > 1 and 1 < len(quantities) <= MAX_COLUMNS
    subjects = [(instance, quantity) for instance in instances for quantity in quantities]
    figure, panels = canvas.panels(len(subjects), height=1.7, columns=len(quantities) if has_rows else None)
    handles: dict[str, Any] = {}
    for panel, (instance, quantity) in zip(panels, subjects, strict=True):
        shown = [run for run in drawn if run.instance == instance and _notes(run, quantity)]
        for index, run in enumerate(shown):
            efforts, values = _curves(run, quantity, unit, request)
            look = canvas.look(section, run.variant)
            handles[label(section, run.variant)] = plot_band(panel, efforts, values, look, index / len(shown))
        _finish(panel, instance, quantity, unit, request)
    add_legend(figure, handles)
    absent = ", ".join(dict.fromkeys(run.variant for run in runs if run not in drawn))
    return figure, caption(
        section,
        _BANDS,
        _ESTIMATED if unit is SECONDS else "",
        f"These are the first {len(instances)} of {len(recorded)} instances."
        if recorded != instances
        else "",
        f"Left out, for lack of a record of {unit.name}: {absent}." if absent else "",
    )


def _finish(panel: Axes, instance: str, quantity: Quantity, unit: Unit, request: FigureRequest) -> None:
    title = ", ".join(filter(None, [shortened(instance), quantity.title]))
    panel.set(title=title, ylabel=quantity.axis_label)
    set_effort_axis(panel, unit, Range.of(request, "x"))
    set_range(panel, "y", Range.of(request, "y"))
    panel.grid()


def _notes(run: Run, quantity: Quantity) -> bool:
    return any(quantity.samples(outcome) for outcome in run.outcomes)


def _unit(section: Section, request: FigureRequest, runs: list[Run]) -> Unit:
    """The one asked for, or else the budget's if all these runs have it, or else iterations."""
    wanted = wanted_unit(section, request)
    return wanted if request.x or all(_knows_efforts(run, wanted) for run in runs) else ITERATIONS


def _knows_efforts(run: Run, unit: Unit) -> bool:
    return unit is ITERATIONS or all(unit.is_recorded(outcome) for outcome in run.outcomes)


def _efforts(outcome: Outcome, iterations: Reals, unit: Unit) -> Reals:
    """What a trial had spent by these iterations. That is known at its improvements and at its end."""
    if unit is ITERATIONS:
        return iterations
    known = {0: 0.0} | {step.iteration or 0: unit.taken(step) or 0 for step in outcome.history}
    known.setdefault(outcome.iterations_run or 0, unit.spent(outcome) or 0)
    return np.interp(iterations, list(known), list(known.values()))


def _curves(run: Run, quantity: Quantity, unit: Unit, request: FigureRequest) -> tuple[Reals, Reals]:
    """Efforts, and a row of values at them for each trial; NaN before its first value and after its last."""
    traces = []
    for outcome in run.outcomes:
        if samples := quantity.samples(outcome):
            iterations, values = np.array(samples, float).T
            traces.append((_efforts(outcome, iterations, unit), values))
    efforts = np.unique(np.concatenate([own for own, _ in traces]))
    efforts = efforts[efforts <= (request.iterations or math.inf)]
    if len(efforts) > POINTS:
        efforts = efforts[np.linspace(0, len(efforts) - 1, POINTS).round().astype(int)]
    rows = [np.interp(efforts, own, values, left=np.nan, right=np.nan) for own, values in traces]
    return efforts, np.array(rows)
