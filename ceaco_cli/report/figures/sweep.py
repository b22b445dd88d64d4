"""A sweep: length against one parameter, a heat map of two, or a panel for each of more."""

from collections import defaultdict
from itertools import product
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.experiment.manifest import VariantFacts
from ceaco_cli.experiment.values import spell
from ceaco_cli.report.analysis.statistics import estimate
from ceaco_cli.report.figures.canvas import (
    Canvas,
    Drawing,
    NothingToDraw,
    add_legend,
    caption,
    far_behind,
    interval_note,
    mark_if_off_scale,
    mean_lengths,
    off_scale_note,
    panel_caption,
    panel_subjects,
    require_comparison,
    set_baselines,
    set_range,
    shortened,
    zoom,
)
from ceaco_cli.report.figures.style import INK, Look
from ceaco_cli.report.runs import MANY_INSTANCES, Section, error_pct
from ceaco_cli.report.tables.effects import algorithm_label, factors
from ceaco_cli.report.text import sentences

MAX_WRITTEN = 7  # values of a parameter, up to which a heat map has room for figures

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
    values = defaultdict(set)
    for variant in section.manifest.variants:
        for key, value in variant.swept.items():
            values[key].add(spell(value))
    if not values:
        raise NothingToDraw("no parameter is swept")
    keys = [key for key in values if len(values[key]) > 1] or [next(iter(values))]
    if len(keys) == 1:
        return _draw_lines(section, request, canvas, keys[0])
    require_comparison(section, room=np.inf)
    swept = [variant for variant in section.manifest.variants if variant.swept]
    if len(keys) == 2 and all(variant.swept.keys() >= {*keys} for variant in swept):
        return _draw_heat_maps(section, request, canvas, keys)
    return _draw_factors(section, request, canvas)


def _draw_factors(section: Section, request: FigureRequest, canvas: Canvas) -> Drawing:
    count = len(factors(section))
    figure, axes = canvas.panels(count, height=1.6, columns=count if count <= 5 else 4, narrow_columns=2)
    for panel, factor in zip(axes, factors(section), strict=True):
        instances = section.compared_instances
        errors = [_error(section, level.variants, instances, request) for level in factor.levels]
        panel.plot(errors, "o:" if factor.is_idle else "o-", color=INK, markersize=3.5, linewidth=1)
        _set_ticks(panel, [spell(level.value) for level in factor.levels], room=80 // min(count, 5))
        panel.set(xlabel=shortened(factor.name), xlim=(-0.4, len(errors) - 0.6))
        panel.grid(axis="y")
        if panel is not axes[0]:
            panel.sharey(axes[0])
        if panel.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            panel.set_ylabel(_error_label(section, request))
        else:
            panel.tick_params(labelleft=False)
    axes[0].autoscale(axis="y")
    set_range(axes[0], "y", request)
    text = "The error at each value of a parameter, averaged over the other parameters and the instances."
    return Drawing("sweep", caption(section, text, "The panels are in order of influence."), figure)


def _draw_heat_maps(section: Section, request: FigureRequest, canvas: Canvas, keys: list[str]) -> Drawing:
    """A map for each algorithm on each instance, with the first parameter across."""
    levels = {factor.name: [spell(level.value) for level in factor.levels] for factor in factors(section)}
    across, up = (levels[key] for key in keys)
    grids: dict[str, dict[tuple[int, int], str]] = defaultdict(dict)
    for variant in (each for each in section.manifest.variants if each.swept):
        place = up.index(spell(variant.swept[keys[1]])), across.index(spell(variant.swept[keys[0]]))
        grids[algorithm_label(variant)][place] = variant.name
    subjects = [
        each for each in panel_subjects(section).items() if {*each[1]} <= {*section.compared_instances}
    ]
    maps = list(product(subjects, grids.items()))[:MANY_INSTANCES]
    figure, axes = canvas.panels(len(maps), height=2.0)
    for panel, ((title, instances), (name, grid)) in zip(axes, maps, strict=True):
        errors = np.full((len(up), len(across)), np.nan)
        for place, setting in grid.items():
            errors[place] = _error(section, [setting], instances, request)
        image = panel.imshow(
            errors, "YlGnBu", "asinh" if request.yscale == "log" else None, origin="lower", aspect="auto"
        )
        image.set_clim(*request.ylim or (None, None))
        for row, column in grid if max(errors.shape) <= MAX_WRITTEN else ():
            error = errors[row, column]
            is_dark = np.asarray(image.norm(error)) > 0.55
            style: dict[str, Any] = {"size": 6.5, "color": "white" if is_dark else "black"}
            panel.text(column, row, f"{error:.{1 + (error < 10)}f}", ha="center", va="center", **style)
        if max(errors.shape) > MAX_WRITTEN:
            figure.colorbar(image)
        _set_ticks(panel, across)
        panel.set_yticks(range(len(up)), map(shortened, up))
        heading = ", ".join(filter(None, [shortened(title), shortened(name)]))
        panel.set(title=f"{heading}\n{_error_label(section, request)}", xlabel=keys[0], ylabel=keys[1])
    text = "The error of each setting. Lighter is better, and each map has a scale of its own."
    count = len(grids) * (1 if section.is_set else len(section.compared_instances))
    cut = f"These are the first {len(maps)} of {count} maps." if len(maps) < count else ""
    return Drawing("sweep", caption(section, text, cut), figure)


def _error(section: Section, variants: list[str], instances: list[str], request: FigureRequest) -> float:
    runs = (section.runs[pair] for pair in product(instances, variants))
    return fmean(
        error_pct(getattr(run, request.show or "mean"), section.yardstick(run.instance)) for run in runs
    )


def _error_label(section: Section, request: FigureRequest) -> str:
    return f"{request.show or 'mean'} error (%)" if section.knows_optima else "% above the best known"


def _set_ticks(panel: Axes, values: list[str], room: int = 24) -> None:
    slant: dict[str, Any] = {"rotation": 35, "ha": "right"} if sum(map(len, values)) > room else {}
    panel.set_xticks(range(len(values)), map(shortened, values), **slant)


def _draw_lines(section: Section, request: FigureRequest, canvas: Canvas, parameter: str) -> Drawing:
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
        _set_ticks(panel, values)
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
