"""Progress against effort: the best length so far, and the share of targets reached."""

import math
from dataclasses import replace
from statistics import fmean, median
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ceaco_cli.arrays import Reals
from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.report.analysis.effort import Curve, Unit, axis_unit, curves_of
from ceaco_cli.report.figures.canvas import (
    Canvas,
    Drawing,
    NothingToDraw,
    add_legend,
    caption,
    far_behind,
    interval_note,
    is_automatic,
    label,
    mark_if_off_scale,
    mean_lengths,
    off_scale_note,
    panel_caption,
    panel_subjects,
    plot_line,
    require_comparison,
    set_baselines,
    set_curve_axes,
    shade,
    shortened,
)
from ceaco_cli.report.figures.style import INK
from ceaco_cli.report.runs import Run, Section, error_pct
from ceaco_cli.report.tables.marks import yardstick_note
from ceaco_cli.report.tables.progress import Attempts, targets_of
from ceaco_cli.report.text import counted

POINTS = 400
MARK_SPACING = 0.08  # as a share of a panel's width
SKIPPED_SHARE = 0.03  # the start of a curve is far above the rest, and would flatten it
_FLOOR_LOOKS: dict[str, dict[str, Any]] = {
    "optimum": {"linestyle": "--", "linewidth": 0.7},
    "reference": {"linestyle": "-.", "linewidth": 0.7},
    "lower bound": {"linestyle": ":", "linewidth": 0.9},
}
TARGET_POINTS = 600
MAX_SPAN = 1e5  # of the logarithmic axis of targets


class _Span(NamedTuple):
    """The mean lengths between which a variant's curve is worth showing."""

    start: float | None  # None for a function that has no history
    end: float


def draw_convergence(section: Section, request: FigureRequest, canvas: Canvas) -> Drawing:
    unit = axis_unit(section, request)
    if all(_has_history(run) and not curves_of(run, unit) for run in section.runs.values()):
        raise NothingToDraw(f"these trials did not record the {unit.name} that each improvement took")
    subjects = panel_subjects(section)
    figure, axes = canvas.panels(len(subjects))
    handles: dict[str, Any] = {}
    for panel, (title, instances) in zip(axes, subjects.items(), strict=True):
        handles |= plot_convergence(panel, section, instances, unit, canvas, request)
        panel.set_title(shortened(title))
    add_legend(figure, handles)
    points = "A point is the mean result of a function that has no history."
    has_points = not all(map(_has_history, section.runs.values()))
    notes = [points if has_points else "", off_scale_note(axes)]
    if section.is_set:
        text = caption(section, "Mean best length so far.", interval_note(section, "Bands"), *notes)
    else:
        text = panel_caption(
            section, "Best length so far: the mean, and the middle half of the trials.", *notes
        )
    return Drawing("convergence", text, figure)


def plot_convergence(
    panel: Axes, section: Section, instances: list[str], unit: Unit, canvas: Canvas, request: FigureRequest
) -> dict[str, Any]:
    """Draw every variant's curve on one instance, or its mean over a set. Returns the legend's entries."""
    variants = [run.variant for run in section.of_instance(instances[0])]
    runs = {variant: [section.runs[instance, variant] for instance in instances] for variant in variants}
    curves = {variant: _curves(own, unit) for variant, own in runs.items()}
    spent = {variant: [curve.spent for each in own for curve in each] for variant, own in curves.items()}
    longest = max((max(each, default=0) for each in spent.values()), default=0)
    cut = request.iterations or (request.xlim[1] if request.xlim else math.inf)
    baselines = set_baselines(section) if len(instances) > 1 else []
    handles = {}
    spans = {}
    for index, variant in enumerate(variants):
        look = canvas.look(section, variant)
        name = label(section, variant)
        limit = unit.limit(section.variants[variant])
        if not any(map(_has_history, runs[variant])):
            # Where its effort in this unit is unknown, it stands at the end of the axis.
            effort = fmean(spent[variant]) if spent[variant] else longest or limit or 1
            mean = fmean(run.mean for run in runs[variant])
            (handles[name],) = panel.plot(
                min(effort, cut), mean, look.marker, color=look.colour, markersize=5
            )
            spans[variant] = _Span(None, mean)
        elif curves[variant]:
            # A trial that stopped at the optimum stays level while others go on, up to its own limit.
            end = max(min(limit or 0, longest), max(spent[variant]))
            efforts = _efforts(curves[variant], min(end, cut), request)
            means, low, high = _band(curves[variant], efforts, baselines)
            shade(panel, efforts, low, high, look=look)
            handles[name] = plot_line(panel, efforts, means, look, index / len(variants))
            first = 0 if request.xscale == "log" else np.searchsorted(efforts, SKIPPED_SHARE * efforts[-1])
            spans[variant] = _Span(means[first], means[-1])
    floors = _floors(section, instances)
    for name, floor in floors.items():
        handles[name] = panel.axhline(floor, color=INK, **_FLOOR_LOOKS[name])
    panel.set_ylabel("best length")
    if request.xscale != "log":
        panel.set_xlim(left=0)
    if is_automatic(request, "y"):
        shortest = min(fmean(run.best for run in own) for own in runs.values())
        yardstick = fmean(map(section.yardstick, instances))
        _frame_lengths(panel, spans, yardstick, min([shortest, *floors.values()]))
    set_curve_axes(panel, unit, request)
    _mark_ends_off_scale(panel, spans, canvas)
    return handles


def _curves(runs: list[Run], unit: Unit) -> list[list[Curve]]:
    """The trials of each run, or nothing if one lacks its curve."""
    curves = [curves_of(run, unit) for run in runs]
    return curves if all(curves) else []


def _band(curves: list[list[Curve]], efforts: Reals, baselines: list[float]) -> tuple[Reals, Reals, Reals]:
    """The mean and the edges of its band: the middle half of an instance's trials, or a set's interval."""
    if len(curves) == 1:
        lengths = np.array([curve.at(efforts) for curve in curves[0]])
        low, high = np.percentile(lengths, [25, 75], axis=0)
        return lengths.mean(axis=0), low, high
    rows = (np.mean([curve.at(efforts) for curve in trials], axis=0) for trials in curves)
    means, margins = mean_lengths(rows, baselines)
    return means, means - margins, means + margins


def _has_history(run: Run) -> bool:
    return any(outcome.history for outcome in run.outcomes)


def _efforts(curves: list[list[Curve]], end: float, request: FigureRequest) -> Reals:
    """Points evenly spaced on the axis, from the moment that every trial has a tour."""
    start = max(curve.efforts[0] for trials in curves for curve in trials)
    if request.xlim:
        start = max(start, min(request.xlim[0], end))
    spaced = np.geomspace if request.xscale == "log" and start > 0 else np.linspace
    return spaced(start, max(start, end), POINTS)


def _floors(section: Section, instances: list[str]) -> dict[str, float]:
    """The mean optimum, or else the mean reference and bound, as far as all the instances have them."""
    facts = [section.instance_facts[instance] for instance in instances]
    known: dict[str, list[Any]] = {
        "optimum": [each.optimum for each in facts],
        "reference": [each.reference_length for each in facts],
        "lower bound": [each.bound for each in facts],
    }
    floors = {name: fmean(lengths) for name, lengths in known.items() if None not in lengths}
    return {"optimum": floors["optimum"]} if "optimum" in floors else floors


def _frame_lengths(panel: Axes, spans: dict[str, _Span], yardstick: float, bottom: float) -> None:
    """Limit the axis so that neither a slow starter nor a variant that ends far behind flattens the rest."""
    left_out = far_behind({variant: error_pct(span.end, yardstick) for variant, span in spans.items()})
    shown = [span for variant, span in spans.items() if variant not in left_out]
    starts = [span.start for span in shown if span.start is not None]
    top = max([median(starts or [0]), *(span.end for span in shown)])
    if top > bottom:
        panel.set_ylim(bottom - 0.05 * (top - bottom), top + 0.1 * (top - bottom))


def _mark_ends_off_scale(panel: Axes, spans: dict[str, _Span], canvas: Canvas) -> None:
    """The marks stand side by side, from the panel's right edge."""
    beyond = [variant for variant, span in spans.items() if span.end > panel.get_ylim()[1]]
    from_shares = (panel.transScale + panel.transLimits).inverted()
    for index, variant in enumerate(beyond):
        place, _ = from_shares.transform((0.95 - MARK_SPACING * index, 0))
        mark_if_off_scale(panel, "y", place, spans[variant].end, canvas.palette[variant].colour)


def draw_targets(section: Section, request: FigureRequest, canvas: Canvas) -> Drawing:
    require_comparison(section)
    unit, errors, attempts = targets_of(section, request)
    instances = section.compared_instances
    pooled: dict[str, list[Attempts]] = {}
    for variant in section.variants:
        runs = [section.runs[instance, variant] for instance in instances]
        if all(run in attempts for run in runs):
            pooled[variant] = [attempts[run] for run in runs]
    longest = max((each.spent.max() for each in attempts.values()), default=0)
    if not pooled or not longest:
        raise NothingToDraw(f"these trials did not record the {unit.name} that each improvement took")
    earliest = min(each.hits.min(initial=longest, where=each.hits > 0) for each in attempts.values())
    start = max(min(earliest / 1.5, longest / 10), longest / MAX_SPAN)
    figure = canvas.chart(2.4)
    panel = figure.add_subplot()
    request = replace(request, xscale=request.xscale or "log")
    spaced = np.geomspace if request.xscale == "log" else np.linspace
    handles = {}
    for index, (variant, own) in enumerate(pooled.items()):
        limit = unit.limit(section.variants[variant]) or 0
        end = max(start, min(limit, longest), *(each.spent.max() for each in own))
        efforts = spaced(start, end, TARGET_POINTS)
        shares = 100 * np.mean([each.share_reached(efforts) for each in own], axis=0)
        look = canvas.look(section, variant)
        line = plot_line(panel, efforts, shares, look, index / len(pooled), drawstyle="steps-post")
        handles[label(section, variant)] = line
    panel.set(ylabel="targets reached (%)", ylim=(-2, 102))
    set_curve_axes(panel, unit, request)
    add_legend(figure, handles)
    text = (
        f"Share of targets reached, over all trials on {counted(len(instances), 'instance')}. "
        f"The targets are errors of {', '.join(f'{error:g}' for error in errors)} %."
    )
    absent = [variant for variant in section.variants if variant not in pooled]
    left_out = f"Left out, for lack of a record of {unit.name}: {', '.join(absent)}." if absent else ""
    return Drawing("targets", caption(section, text, yardstick_note(section), left_out), figure)
