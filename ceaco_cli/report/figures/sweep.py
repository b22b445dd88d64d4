"""Length against a swept parameter. In a grid, the first is the axis and the others make the lines."""

from collections import defaultdict
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.experiment.manifest import VariantFacts
from ceaco_cli.experiment.values import spell
from ceaco_cli.report.analysis.statistics import estimate
from ceaco_cli.report.data.summary import Section, error_pct
from ceaco_cli.report.figures.axes import far_behind, mark_if_off_scale, off_scale_note, set_range, zoom
from ceaco_cli.report.figures.canvas import (
    Canvas,
    Drawing,
    NothingToDraw,
    add_legend,
    caption,
    interval_note,
    mean_lengths,
    panel_caption,
    panel_subjects,
    set_baselines,
    shortened,
)
from ceaco_cli.report.figures.style import Look
from ceaco_cli.report.text import sentences

Line = dict[int, VariantFacts]  # by place on the axis


class _Point(NamedTuple):
    place: float
    length: float
    colour: str


class _Result(NamedTuple):
    """One setting's lengths on an instance, or their means over a set."""

    mean: float
    best: float
    margin: float


def draw_sweep(section: Section, request: FigureRequest, canvas: Canvas) -> Drawing:
    parameter = next((key for variant in section.manifest.variants for key in variant.swept), None)
    if parameter is None:
        raise NothingToDraw("no parameter is swept")
    swept = [variant for variant in section.manifest.variants if parameter in variant.swept]
    values = list(dict.fromkeys(spell(variant.swept[parameter]) for variant in swept))
    lines: dict[str, Line] = defaultdict(dict)
    for variant in swept:
        value = spell(variant.swept[parameter])
        name = f" {variant.name} ".replace(f" {parameter}={value} ", " ").strip()
        lines[name][values.index(value)] = variant
    has_best = len(lines) == 1 and section.manifest.trials > 1
    shown = [request.show] if request.show else ["mean", "best"] if has_best else ["mean"]
    subjects = panel_subjects(section)
    baselines = set_baselines(section) if section.is_set else []
    figure, axes = canvas.panels(len(subjects))
    handles: dict[str, Any] = {}
    for panel, (title, instances) in zip(axes, subjects.items(), strict=True):
        points = []
        for index, (name, line) in enumerate(lines.items()):
            results = {
                place + 0.15 * index / len(lines): _result(section, variant.name, instances, baselines)
                for place, variant in line.items()
                if (instances[0], variant.name) in section.runs
            }
            look = _look(name, line, canvas)
            for quantity in shown:
                handles[f"{shortened(name)} {quantity}".strip()] = _plot_line(panel, results, quantity, look)
            points += [_Point(place, getattr(each, shown[0]), look.colour) for place, each in results.items()]
        _set_length_axis(panel, points, fmean(map(section.yardstick, instances)), request)
        slant: dict[str, Any] = {"rotation": 35, "ha": "right"} if sum(map(len, values)) > 24 else {}
        panel.set_xticks(range(len(values)), map(shortened, values), **slant)
        panel.set(title=shortened(title), xlabel=parameter, ylabel="length")
        panel.grid(axis="y")
    add_legend(figure, handles)
    if section.is_set:
        text = caption(section, "Mean lengths by parameter value.", interval_note(section, "Bars"))
    else:
        text = panel_caption(
            section, "Lengths by parameter value. Bars are 95 % confidence intervals of the mean."
        )
    return Drawing("sweep", sentences(text, off_scale_note(axes)), figure)


def _result(section: Section, variant: str, instances: list[str], baselines: list[float]) -> _Result:
    runs = [section.runs[instance, variant] for instance in instances]
    if len(runs) == 1:
        margin = estimate([np.array(runs[0].lengths, float)]).margin or 0
    else:
        _, (margin,) = mean_lengths((np.array([run.mean]) for run in runs), baselines)
    return _Result(fmean(run.mean for run in runs), fmean(run.best for run in runs), margin)


def _set_length_axis(panel: Axes, points: list[_Point], yardstick: float, request: FigureRequest) -> None:
    """Set the axis. By default, settings far behind the rest are left out, and their lengths written."""
    errors = {point: error_pct(point.length, yardstick) for point in points}
    if left_out := far_behind(errors):
        zoom(panel, "y", request, yardstick, max(point.length for point in points if point not in left_out))
    set_range(panel, "y", request)
    for point in points:
        mark_if_off_scale(panel, "y", point.place, point.length, point.colour)


def _look(name: str, line: Line, canvas: Canvas) -> Look:
    """A line looks like the algorithm that it stands for, or else like the variant at its first point."""
    first = next(iter(line.values()))
    name = name or first.algorithm.upper()
    return canvas.palette[name if name in canvas.palette else first.name]


def _plot_line(panel: Axes, results: dict[float, _Result], quantity: str, look: Look) -> Any:
    lengths = [getattr(result, quantity) for result in results.values()]
    style: dict[str, Any] = {"color": look.colour, "marker": look.marker, "markersize": 3.5, "linewidth": 1}
    if quantity == "best":
        return panel.plot(list(results), lengths, linestyle=":", markerfacecolor="white", **style)[0]
    margins = [result.margin for result in results.values()]
    return panel.errorbar(list(results), lengths, margins, linestyle=look.dash, capsize=2, **style)
