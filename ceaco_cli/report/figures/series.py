"""Values that trials note at some iterations, against effort: their diversity, and their own series."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.errors import unknown
from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.report.analysis.effort import ITERATIONS, SECONDS, Unit, wanted_unit
from ceaco_cli.report.figures.canvas import (
    Canvas,
    Drawing,
    NothingToDraw,
    add_legend,
    caption,
    label,
    plot_band,
    set_curve_axes,
    shortened,
)
from ceaco_cli.report.figures.style import Chart, Look, look_at
from ceaco_cli.report.runs import Run, Section, grouped
from ceaco_cli.report.text import sentences

MAX_INSTANCES = 6
MAX_POOLED = 1000  # instances of a set; more would not change the picture
MAX_PANELS = 24
MAX_COLUMNS = 4
POINTS = 400
_BANDS = "Lines are means over the trials that are still running, and bands hold their middle half."
_ESTIMATED = "The time of a value is interpolated between those of the trial's improvements."
_KINDS = {"positions": "by positions", "aligned": "aligned", "edges": "by edges"}
_ALIGNED = "Aligned: by positions, once all tours start at the same city and run the same way."
_FAST = "For the fast preset, every panel shows the share of its ants that end at another length."


@dataclass(frozen=True)
class Quantity:
    """One kind of value that trials note."""

    title: str  # follows the instance's name, unless it is empty
    axis_label: str
    samples: Callable[[Outcome], Sequence[tuple[int, float]]]  # a trial's iterations and values, if any


class _Line(NamedTuple):
    label: str
    look: Look
    runs: list[Run]  # of one variant, whose trials it averages
    quantity: Quantity


class _Panel(NamedTuple):
    title: str
    axis_label: str
    lines: list[_Line]


def _draw_samples(
    section: Section, request: FigureRequest, canvas: Canvas, quantities: list[Quantity]
) -> tuple[Chart, str]:
    """Panels for each instance, or for a set as a whole, and the caption's sentences on how to read them."""
    runs = [run for run in section.runs.values() if any(_notes(run, each) for each in quantities)]
    unit = _unit(section, request, runs)
    drawn = [run for run in runs if _knows_efforts(run, unit)]
    if not drawn:
        raise NothingToDraw(f"these trials did not record the {unit.name} that their iterations took")
    by_instance = grouped(drawn, attrgetter("instance"))
    arrange = partial(_by_variant if request.series else _by_quantity, section, canvas, quantities)
    if section.is_set:
        pooled = list(by_instance.values())[:MAX_POOLED]
        count = len(pooled)
        rows = [arrange(f"{count:,} instances", list(chain.from_iterable(pooled)))[:MAX_PANELS]]
    else:
        rows = [
            arrange(shortened(name), own)[:MAX_PANELS]
            for name, own in islice(by_instance.items(), MAX_INSTANCES)
        ]
        rows = rows[: MAX_PANELS // len(rows[0])]
        count = len(rows)
    figure = _draw_panels(rows, unit, request, canvas)
    absent = ", ".join(dict.fromkeys(run.variant for run in runs if not _knows_efforts(run, unit)))
    return figure, caption(
        section,
        _BANDS,
        _ESTIMATED if unit is SECONDS else "",
        f"These are the first {count} of {len(by_instance)} instances." if count < len(by_instance) else "",
        f"Left out, for lack of a record of {unit.name}: {absent}." if absent else "",
    )


def _by_quantity(
    section: Section, canvas: Canvas, quantities: list[Quantity], subject: str, runs: list[Run]
) -> list[_Panel]:
    """A panel for each quantity, with a line for each variant."""
    panels = []
    for quantity in quantities:
        lines = [
            _Line(label(section, variant), canvas.look(section, variant), own, quantity)
            for variant, own in grouped(runs, attrgetter("variant")).items()
        ]
        panels.append(_Panel(", ".join(filter(None, [subject, quantity.title])), quantity.axis_label, lines))
    return panels


def _by_variant(
    section: Section, canvas: Canvas, quantities: list[Quantity], subject: str, runs: list[Run]
) -> list[_Panel]:
    """A panel for each variant, with a line for each quantity."""
    panels = []
    for variant, own in grouped(runs, attrgetter("variant")).items():
        lines = [_Line(each.axis_label, look_at(index), own, each) for index, each in enumerate(quantities)]
        panels.append(_Panel(f"{subject}, {label(section, variant)}", "value", lines))
    return panels


def _draw_panels(rows: list[list[_Panel]], unit: Unit, request: FigureRequest, canvas: Canvas) -> Chart:
    width = len(rows[0])
    has_rows = len(rows) > 1 and 1 < width <= MAX_COLUMNS
    panels = list(chain.from_iterable(rows))
    figure, axes = canvas.panels(len(panels), height=1.7, columns=width if has_rows else None)
    handles: dict[str, Any] = {}
    for frame, panel in zip(axes, panels, strict=True):
        lines = [line for line in panel.lines if any(_notes(run, line.quantity) for run in line.runs)]
        for index, line in enumerate(lines):
            efforts, values = _curves(line.runs, line.quantity, unit, request)
            handles[line.label] = plot_band(frame, efforts, values, line.look, index / len(lines))
        frame.set(title=panel.title, ylabel=panel.axis_label)
        set_curve_axes(frame, unit, request)
    add_legend(figure, handles)
    return figure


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


def _curves(runs: list[Run], quantity: Quantity, unit: Unit, request: FigureRequest) -> tuple[Reals, Reals]:
    """Efforts, and a row of values at them for each trial; NaN before its first value and after its last."""
    traces = []
    for outcome in (outcome for run in runs for outcome in run.outcomes):
        if samples := quantity.samples(outcome):
            iterations, values = np.array(samples, float).T
            traces.append((_efforts(outcome, iterations, unit), values))
    efforts = np.unique(np.concatenate([own for own, _ in traces]))
    efforts = efforts[efforts <= (request.iterations or math.inf)]
    if len(efforts) > POINTS:
        efforts = efforts[np.linspace(0, len(efforts) - 1, POINTS).round().astype(int)]
    rows = [np.interp(efforts, own, values, left=np.nan, right=np.nan) for own, values in traces]
    return efforts, np.array(rows)


def draw_diversity(section: Section, request: FigureRequest, canvas: Canvas) -> Drawing:
    runs = [run for run in section.runs.values() if run.winner.diversity]
    if not runs:
        raise NothingToDraw("these trials did not record their diversity")
    outcomes = [outcome for run in runs for outcome in run.outcomes]
    kinds = [kind for kind in _KINDS if any(_diversity(kind, outcome) for outcome in outcomes)]
    quantities = [Quantity(_KINDS[kind], "diversity (%)", partial(_diversity, kind)) for kind in kinds]
    figure, key = _draw_samples(section, request, canvas, quantities)
    text = sentences(
        "Diversity within colonies, by positions (Eq. 7) and by edges.",
        _ALIGNED if "aligned" in kinds else "These trials lack the data for a panel of aligned tours.",
        _FAST if any(run.params.get("construction") == "focused" for run in runs) else "",
        key,
    )
    return Drawing("diversity", text, figure)


def _diversity(kind: str, outcome: Outcome) -> list[tuple[int, float]]:
    """A trial's iterations and its diversity in per cent. Empty if it did not record this kind."""
    samples = [(sample.iteration, 100 * getattr(sample, kind)) for sample in outcome.diversity]
    return [(iteration, value) for iteration, value in samples if not math.isnan(value)]


def draw_series(section: Section, request: FigureRequest, canvas: Canvas) -> Drawing:
    outcomes = [outcome for run in section.runs.values() for outcome in run.outcomes]
    names = list(dict.fromkeys(name for outcome in outcomes for name in outcome.series))
    if not names:
        raise NothingToDraw("no trial called ceaco_cli.record")
    for name in request.series or ():
        if name not in names:
            raise NothingToDraw(str(unknown("series", name, names)))
    names = request.series or names
    quantities = [Quantity("", shortened(name), partial(_recorded, name)) for name in names[:MAX_PANELS]]
    figure, key = _draw_samples(section, request, canvas, quantities)
    cut = f"These are the first {MAX_PANELS} of {len(names)} series." if len(names) > MAX_PANELS else ""
    return Drawing("series", sentences("The series that the algorithms recorded.", key, cut), figure)


def _recorded(name: str, outcome: Outcome) -> list[tuple[int, float]]:
    return outcome.series.get(name, [])
