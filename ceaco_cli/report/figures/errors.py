"""Mean error by instance."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ceaco_cli.arrays import Reals
from ceaco_cli.experiment.definition.figures import FigureRequest
from ceaco_cli.report.analysis.cautions import on_imported
from ceaco_cli.report.analysis.measures import errors_on
from ceaco_cli.report.analysis.statistics import estimate, means
from ceaco_cli.report.data.summary import MANY_INSTANCES, Section
from ceaco_cli.report.figures.axes import (
    HEADROOM,
    Direction,
    Range,
    far_behind,
    mark_if_off_scale,
    off_scale_note,
    set_range,
)
from ceaco_cli.report.figures.canvas import (
    CHARACTER_WIDTH,
    Canvas,
    Drawing,
    NothingToDraw,
    add_legend,
    caption,
    error_label,
    label,
    plot_line,
    require_comparison,
    shortened,
)
from ceaco_cli.report.figures.style import INK

COLUMN_BARS = 18  # as many as fit into one column
GROUP_WIDTH = 0.8  # of one instance's bars, where instances are 1 apart
PROFILE_POINTS = 400
NOT_REPORTED = "n/a"


class _Bars(NamedTuple):
    """A bar for each instance; NaN where there is none."""

    label: str
    means: list[float]
    margins: list[float]
    style: dict[str, Any]


def draw(section: Section, request: FigureRequest, canvas: Canvas) -> Drawing:
    require_comparison(section, room=np.inf)
    if len(section.compared_instances) > MANY_INSTANCES:
        return _draw_profile(section, request, canvas)
    series = [_series(section, name, canvas) for name in section.names if section.shared_instances(name)]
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
    _set_error_axis(panel, series, "x" if is_horizontal else "y", Range.of(request, "y"))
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
    has_bare_means = any(run.is_bare_mean for run in section.imported.values())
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
    return np.arange(len(series[index].means), dtype=np.float64) + GROUP_WIDTH * (
        (index + 0.5) / len(series) - 0.5
    )


def _plot_bars(panel: Axes, series: list[_Bars], is_horizontal: bool) -> dict[str, Any]:
    plot: Any = panel.barh if is_horizontal else panel.bar
    thickness = GROUP_WIDTH / len(series)
    handles = {}
    for index, each in enumerate(series):
        whiskers = {
            "xerr" if is_horizontal else "yerr": each.margins,
            "error_kw": {"linewidth": 0.6, "ecolor": INK},
        }
        handles[each.label] = plot(_places(series, index), each.means, thickness, **whiskers, **each.style)
        for place in _places(series, index)[np.isnan(each.means)]:  # or it would look like an error of 0
            _mark_not_reported(panel, place, is_horizontal)
    return handles


def _mark_not_reported(panel: Axes, place: float, is_horizontal: bool) -> None:
    if is_horizontal:
        panel.text(0, place, f" {NOT_REPORTED}", va="center", fontsize=6.5, clip_on=True)
    else:
        panel.text(
            place, 0, f" {NOT_REPORTED}", ha="center", va="bottom", rotation=90, fontsize=6.5, clip_on=True
        )


def _set_error_axis(panel: Axes, series: list[_Bars], direction: Direction, wanted: Range) -> None:
    """Set the axis. By default, bars far behind the rest are cut off, and their values written."""
    set_range(panel, direction, wanted)
    if not wanted.limits:
        low = min(0, *(np.nanmin(each.means) for each in series))
        high = _top_without_the_far_behind(series) if wanted.is_default else None
        panel.set(**{f"{direction}lim": (low, high)})
    for index, each in enumerate(series):
        colour = each.style.get("edgecolor", each.style["color"])
        for place, mean in zip(_places(series, index), each.means, strict=True):
            mark_if_off_scale(panel, direction, place, mean, colour)


def _top_without_the_far_behind(series: list[_Bars]) -> float | None:
    """Where an axis for the other variants ends. None if no variant is far behind."""
    left_out = far_behind({each.label: float(np.nanmean(each.means)) for each in series})
    shown = [each for each in series if each.label not in left_out]
    tops = [np.nanmax(np.add(each.means, each.margins)) for each in shown]
    return HEADROOM * max(tops) if left_out else None


def _draw_profile(section: Section, request: FigureRequest, canvas: Canvas) -> Drawing:
    """A curve of each variant's sorted errors, for more instances than can be named on an axis."""
    figure = canvas.chart(2.3)
    panel = figure.add_subplot()
    count = len(section.compared_instances)
    drawn = np.linspace(0, count - 1, min(count, PROFILE_POINTS)).round().astype(int)
    shares = 100 * (drawn + 1) / count
    handles = {}
    samples = {name: errors_on(section, name, section.compared_instances) for name in section.names}
    curves = {name: np.sort(means(list(own.values()))) for name, own in samples.items() if len(own) == count}
    for index, (variant, own) in enumerate(curves.items()):
        look = canvas.look(section, variant)
        handles[label(section, variant)] = plot_line(panel, shares, own[drawn], look, index / len(curves))
    wanted = Range.of(request, "y")
    if wanted.is_default and far_behind({variant: own.mean() for variant, own in curves.items()}):
        wanted = Range("log", None)  # a curve has too many points to write their values
    set_range(panel, "y", wanted)
    panel.set(xlabel="instances, from the lowest error (%)", ylabel=error_label(section, "mean error"))
    panel.grid()
    add_legend(figure, handles)
    text = f"Mean error on each of {count} instances, in each algorithm's own ascending order."
    return Drawing("errors", caption(section, text, *on_imported(section, list(curves))), figure)
