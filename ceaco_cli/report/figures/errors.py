"""Errors by instance: their means as bars or curves, and their spread as boxes."""

from dataclasses import replace
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from ceaco_cli.arrays import Reals
from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.report.analysis.fairness import on_imported
from ceaco_cli.report.analysis.measures import errors_on
from ceaco_cli.report.analysis.statistics import estimate, means
from ceaco_cli.report.figures.canvas import (
    CHARACTER_WIDTH,
    HEADROOM,
    Canvas,
    Direction,
    Drawing,
    NothingToDraw,
    add_legend,
    caption,
    error_label,
    far_behind,
    is_automatic,
    label,
    mark_if_off_scale,
    off_scale_note,
    plot_line,
    require_comparison,
    set_range,
    shortened,
    zoom,
)
from ceaco_cli.report.figures.style import INK
from ceaco_cli.report.runs import MANY_INSTANCES, Section, is_bare_mean
from ceaco_cli.report.tables.marks import yardstick_note

COLUMN_BARS = 18  # as many as fit into one column
GROUP_WIDTH = 0.8  # of one instance's bars, where instances are 1 apart
PROFILE_POINTS = 400
NOT_REPORTED = "n/a"
_KEY = "A box holds the middle half and marks the median"


class _Bars(NamedTuple):
    """A bar for each instance; NaN where there is none."""

    label: str
    means: list[float]
    margins: list[float]
    style: dict[str, Any]


def draw_errors(section: Section, request: FigureRequest, canvas: Canvas) -> Drawing:
    require_comparison(section, room=np.inf)
    if len(section.compared_instances) > MANY_INSTANCES:
        return _draw_profile(section, request, canvas)
    series = [
        _series(section, name, canvas)
        for name in section.names
        if section.with_means(section.compared_instances, name)
    ]
    instances = [shortened(name) for name in section.compared_instances]
    bars = len(series) * len(instances)
    if bars == 1:
        raise NothingToDraw("it needs two variants or two instances")
    is_horizontal = canvas.is_narrow and bars > COLUMN_BARS
    figure = canvas.chart(
        0.6 + 0.07 * (bars + len(instances)) if is_horizontal else 2.3, is_wide=bars > COLUMN_BARS
    )
    panel = figure.add_subplot()
    handles = _plot_bars(panel, series, is_horizontal)
    either_way = replace(request, xscale=request.yscale, xlim=request.ylim)
    _set_error_axis(panel, series, "x" if is_horizontal else "y", either_way)
    if is_horizontal:
        panel.set_yticks(range(len(instances)), instances)
        panel.set(xlabel=error_label(section, "mean error"), ylim=(len(instances) - 0.5, -0.5))
    else:
        needed = CHARACTER_WIDTH * max(map(len, instances)) * len(instances)
        is_crowded = needed > figure.get_figwidth() - 0.6
        slant: dict[str, Any] = {"rotation": 35, "ha": "right"} if is_crowded else {}
        panel.set_xticks(range(len(instances)), instances, **slant)
        panel.set(ylabel=error_label(section, "mean error"), xlim=(-0.5, len(instances) - 0.5))
    panel.grid(axis="x" if is_horizontal else "y")
    add_legend(figure, handles)
    text = "Mean error by instance, with 95 % confidence intervals."
    has_bare_means = any(map(is_bare_mean, section.imported.values()))
    bare = "An imported mean has no interval where its spread is unknown." if has_bare_means else ""
    imported = on_imported(section, section.names)
    has_gaps = any(np.isnan(each.means).any() for each in series)
    gaps = f"{NOT_REPORTED} stands where no result was reported." if has_gaps else ""
    return Drawing("errors", caption(section, text, off_scale_note([panel]), *imported, bare, gaps), figure)


def _series(section: Section, variant: str, canvas: Canvas) -> _Bars:
    samples = errors_on(section, variant, section.compared_instances)
    estimates = [
        estimate([samples[each]]) if each in samples else None for each in section.compared_instances
    ]
    heights = [each.mean if each else np.nan for each in estimates]
    margins = [(each.margin or 0) if each else 0 for each in estimates]
    look = canvas.palette[variant]
    if variant in section.imported_variants:
        style = {"color": "white", "edgecolor": look.colour, "hatch": "xxxxxx", "linewidth": 0.5}
    else:
        style = {"color": look.colour, "hatch": "" if look.dash == "-" else "////"}
    return _Bars(label(section, variant), heights, margins, style)


def _places(series: list[_Bars], index: int) -> Reals:
    """Where the bars of one series stand, among those of all."""
    offset = GROUP_WIDTH * ((index + 0.5) / len(series) - 0.5)
    return np.arange(len(series[index].means), dtype=np.float64) + offset


def _plot_bars(panel: Axes, series: list[_Bars], is_horizontal: bool) -> dict[str, Any]:
    plot: Any = panel.barh if is_horizontal else panel.bar
    thickness = GROUP_WIDTH / len(series)
    turn: Any = {"va": "center"} if is_horizontal else {"ha": "center", "va": "bottom", "rotation": 90}
    handles = {}
    for index, each in enumerate(series):
        whiskers = {
            "xerr" if is_horizontal else "yerr": each.margins,
            "error_kw": {"linewidth": 0.6, "ecolor": INK},
        }
        handles[each.label] = plot(_places(series, index), each.means, thickness, **whiskers, **each.style)
        for place in _places(series, index)[np.isnan(each.means)]:  # or it would look like an error of 0
            x, y = (0, place) if is_horizontal else (place, 0)
            panel.text(x, y, f" {NOT_REPORTED}", fontsize=6.5, clip_on=True, **turn)
    return handles


def _set_error_axis(panel: Axes, series: list[_Bars], direction: Direction, request: FigureRequest) -> None:
    """Set the axis. By default, bars far behind the rest are cut off, and their values written."""
    set_range(panel, direction, request)
    if not request.ylim:
        left_out = far_behind({each.label: float(np.nanmean(each.means)) for each in series})
        tops = [np.nanmax(np.add(each.means, each.margins)) for each in series if each.label not in left_out]
        high = HEADROOM * max(tops) if left_out and is_automatic(request, "y") else None
        panel.set(**{f"{direction}lim": (min(0, *(np.nanmin(each.means) for each in series)), high)})
    for index, each in enumerate(series):
        colour = each.style.get("edgecolor", each.style["color"])
        for place, mean in zip(_places(series, index), each.means, strict=True):
            mark_if_off_scale(panel, direction, place, mean, colour)


def _draw_profile(section: Section, request: FigureRequest, canvas: Canvas) -> Drawing:
    """A curve of each variant's sorted errors, for more instances than can be named on an axis."""
    figure = canvas.chart(2.3)
    panel = figure.add_subplot()
    count = len(section.compared_instances)
    drawn = np.linspace(0, count - 1, min(count, PROFILE_POINTS)).round().astype(int)
    shares = 100 * (drawn + 1) / count
    handles = {}
    curves = {name: np.sort(errors) for name, errors in _instance_means(section).items()}
    for index, (variant, own) in enumerate(curves.items()):
        look = canvas.look(section, variant)
        handles[label(section, variant)] = plot_line(panel, shares, own[drawn], look, index / len(curves))
    if is_automatic(request, "y") and far_behind({variant: own.mean() for variant, own in curves.items()}):
        request = replace(request, yscale="log")  # a curve has too many points to write their values
    set_range(panel, "y", request)
    panel.set(xlabel="instances, from the lowest error (%)", ylabel=error_label(section, "mean error"))
    panel.grid()
    add_legend(figure, handles)
    text = f"Mean error on each of {count} instances, in each algorithm's own ascending order."
    return Drawing("errors", caption(section, text, *on_imported(section, list(curves))), figure)


def draw_boxes(section: Section, request: FigureRequest, canvas: Canvas) -> Drawing:
    require_comparison(section)
    count = len(section.compared_instances)
    if count > MANY_INSTANCES:
        subjects = {f"{count} instances": _instance_means(section)}
        text = f"The instances' mean errors. {_KEY}; whiskers reach to the least and the greatest."
    elif section.manifest.trials < 2:
        raise NothingToDraw("a single trial has no spread")
    else:
        subjects = {instance: _trial_errors(section, instance) for instance in section.compared_instances}
        text = f"The trials' errors. {_KEY}; whiskers reach up to 1.5 times its length further."
    rows = [name for name in section.names if any(name in errors for errors in subjects.values())]
    height = 0.7 + 0.16 * len(rows)
    longest = max(len(label(section, variant)) for variant in rows)
    figure, axes = canvas.panels(len(subjects), height, narrow_columns=2 if longest < 10 else 1)
    for panel, (title, errors) in zip(axes, subjects.items(), strict=True):
        _plot_boxes(panel, errors, rows, canvas, has_outliers=count <= MANY_INSTANCES)
        is_first_column = panel.get_subplotspec().is_first_col()  # type: ignore[union-attr]
        names = [label(section, variant) if is_first_column else "" for variant in rows]
        panel.set_yticks(range(len(rows)), names)
        panel.set(title=shortened(title), xlabel="error (%)", ylim=(len(rows) - 0.5, -0.5))
        medians = {variant: float(np.median(sample)) for variant, sample in errors.items()}
        shown = [errors[variant] for variant in errors.keys() - far_behind(medians)]
        if len(shown) < len(errors):
            zoom(panel, "x", request, min(0, *map(np.min, shown)), max(map(np.max, shown)))
        set_range(panel, "x", request)
        for variant, median in medians.items():
            mark_if_off_scale(panel, "x", rows.index(variant), median, canvas.palette[variant].colour)
        panel.grid(axis="x")
    notes = [off_scale_note(axes), yardstick_note(section), *on_imported(section, rows)]
    return Drawing("boxes", caption(section, text, *notes), figure)


def _instance_means(section: Section) -> dict[str, Reals]:
    """Each variant's mean errors. An imported one that lacks an instance is left out."""
    instances = section.compared_instances
    samples = {name: list(errors_on(section, name, instances).values()) for name in section.names}
    return {name: means(own) for name, own in samples.items() if len(own) == len(instances)}


def _trial_errors(section: Section, instance: str) -> dict[str, Reals]:
    """Each variant's errors. An imported one whose single trials are unknown is left out."""
    samples = {name: errors_on(section, name, [instance]).get(instance) for name in section.names}
    return {name: sample for name, sample in samples.items() if isinstance(sample, np.ndarray)}


def _plot_boxes(
    panel: Axes, errors: dict[str, Reals], rows: list[str], canvas: Canvas, has_outliers: bool
) -> None:
    # The keyword changed in matplotlib 3.10.
    horizontal: dict[str, Any] = (
        {"orientation": "horizontal"} if matplotlib.__version_info__ >= (3, 10) else {"vert": False}
    )
    for variant, sample in errors.items():
        colour = canvas.palette[variant].colour
        line = {"color": colour, "linewidth": 0.8}
        panel.boxplot(
            sample,
            positions=[rows.index(variant)],
            widths=0.6,
            whis=1.5 if has_outliers else (0, 100),
            patch_artist=True,
            manage_ticks=False,
            boxprops={"facecolor": to_rgba(colour, 0.55), "edgecolor": colour, "linewidth": 0.8},
            whiskerprops=line,
            capprops=line,
            medianprops={"color": INK, "linewidth": 1},
            flierprops={"markeredgecolor": colour, "markersize": 2.5, "markeredgewidth": 0.6},
            **horizontal,
        )
