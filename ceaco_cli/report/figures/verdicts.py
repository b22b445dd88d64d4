"""The differences behind the verdicts, with their intervals."""

import textwrap
from dataclasses import replace
from typing import Any

from matplotlib.axes import Axes
from matplotlib.transforms import blended_transform_factory

from ceaco_cli.report.analysis.comparison import Comparison
from ceaco_cli.report.analysis.measures import MEASURES
from ceaco_cli.report.figures.canvas import CHARACTER_WIDTH, Canvas, Drawing, NothingToDraw, shortened
from ceaco_cli.report.figures.style import INK, style
from ceaco_cli.report.tables.verdicts import chosen, opponent
from ceaco_cli.report.text import sentences
from ceaco_cli.report.verdicts import NOT_JUDGED, Verdict

ROW_HEIGHT = 0.15  # in inches
AXIS_HEIGHT = 0.5
COLUMN_ROWS = 24  # a longer figure takes both columns, where its claims need no wrapping
MAX_ROWS = 200
_OF_ALL = "How far each claim's own algorithm is ahead of its rivals, with 95 % intervals."
_OF_THE_WEAKEST = (
    "How far each claim's own algorithm is ahead in the comparison that is least favourable to the claim, "
    "with its 95 % interval."
)
_FILLED = "A filled point is a difference that the test detects."


@style()
def draw_verdicts(verdicts: list[Verdict], canvas: Canvas, in_brief: bool = False) -> Drawing:
    """A row for each comparison or, `in_brief`, for each claim that a report of many opens on."""
    if in_brief:
        brief = [replace(each, comparisons=[each.least_favourable]) for each in _judged(chosen(verdicts))]
        return _draw(brief, canvas, _OF_THE_WEAKEST, is_wide=True)
    judged = _judged(verdicts)
    rows = sum(1 + len(verdict.shown) for verdict in judged)
    if rows > MAX_ROWS:
        raise NothingToDraw(f"it has room for {MAX_ROWS} rows")
    return _draw(judged, canvas, _OF_ALL, is_wide=rows > COLUMN_ROWS)


def _judged(verdicts: list[Verdict]) -> list[Verdict]:
    tested = [replace(each, comparisons=[one for one in each.comparisons if one.test]) for each in verdicts]
    judged = [verdict for verdict in tested if verdict.comparisons and verdict.outcome != NOT_JUDGED]
    if not judged:
        raise NothingToDraw("no claim was judged")
    return judged


def _draw(judged: list[Verdict], canvas: Canvas, subject: str, is_wide: bool) -> Drawing:
    # On one axis, tens of points of a share would hide tenths of a point of error.
    groups: dict[str, list[Verdict]] = {}
    for verdict in judged:
        groups.setdefault(_axis_label(verdict), []).append(verdict)
    figure = canvas.chart(1, is_wide)
    grid = figure.add_gridspec(len(groups), 1)
    heights = []
    for index, (label, group) in enumerate(groups.items()):
        panel = figure.add_subplot(grid[index])
        panel.set_xlabel(label, loc="right")  # centred, it would be cut off beside long names
        heights.append(_fill(panel, group, int(figure.get_figwidth() / CHARACTER_WIDTH), canvas))
    grid.set_height_ratios(heights)
    figure.set_figheight(AXIS_HEIGHT * len(groups) + ROW_HEIGHT * sum(heights))
    shown = [comparison for verdict in judged for comparison in verdict.shown]
    band = "The grey band is the margin." if any(each.margin for each in shown) else ""
    cross = "A cross is the size claimed." if any(each.claimed for each in shown) else ""
    return Drawing("verdicts", sentences(subject, _FILLED, band, cross), figure)


def _axis_label(verdict: Verdict) -> str:
    if MEASURES[verdict.claim.measure].is_error and not verdict.claim.best_at_most:
        return "difference in error (percentage points)"
    return "difference in share (percentage points)"


def _fill(panel: Axes, verdicts: list[Verdict], characters: int, canvas: Canvas) -> float:
    """Draw each claim above its comparisons. Returns the panel's height, in rows."""
    # Claims start at the figure's edge, above the names of their rivals.
    at_the_edge = blended_transform_factory(panel.figure.transFigure, panel.transData)
    names = {}
    place = 0.0
    for verdict in verdicts:
        for line in textwrap.wrap(f"{verdict.claim.text}: {verdict.verdict}", characters):
            backing = {"facecolor": "white", "linewidth": 0, "pad": 1}
            options: dict[str, Any] = {"va": "center", "fontsize": 7.5, "fontweight": "bold", "bbox": backing}
            panel.text(0.01, place, line, transform=at_the_edge, in_layout=False, **options)
            place += 1
        for comparison in verdict.shown:
            _plot_difference(panel, comparison, place, canvas)
            names[place] = shortened(opponent(comparison))
            place += 1
        place += 0.4
    panel.axvline(0, color=INK, linewidth=0.7, zorder=1)
    panel.set_yticks(list(names), list(names.values()))
    panel.tick_params(axis="y", length=0)
    panel.spines["left"].set_visible(False)
    panel.set_ylim(place - 0.6, -0.6)
    panel.grid(axis="x")
    return place


def _plot_difference(panel: Axes, comparison: Comparison, place: float, canvas: Canvas) -> None:
    """Plot a difference in the colour of the algorithm that its row is named after."""
    name = comparison.rival if comparison.rival in canvas.palette else comparison.variant
    colour = canvas.palette[name].colour
    fill = colour if comparison.is_detected else "white"
    if margin := comparison.margin:
        panel.fill_between([-margin, margin], place - 0.5, place + 0.5, color="0.88", linewidth=0, zorder=0)
    if comparison.claimed:
        panel.plot(comparison.claimed, place, "x", color=INK, markersize=4)
    panel.plot(comparison.interval, [place, place], color=colour, linewidth=1.3)
    panel.plot(comparison.difference, place, "o", color=colour, markerfacecolor=fill, markersize=4)
