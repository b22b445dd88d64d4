"""Figures of tests: the differences behind the verdicts, and critical differences (Demšar 2006)."""

import math
import textwrap
from dataclasses import replace
from typing import Any

from matplotlib.axes import Axes
from matplotlib.transforms import blended_transform_factory

from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.report.analysis import statistics
from ceaco_cli.report.analysis.cautions import explained, owners_conditions, unaccepted
from ceaco_cli.report.analysis.comparison import Comparison
from ceaco_cli.report.analysis.fairness import of_lengths, on_imported
from ceaco_cli.report.analysis.measures import MEASURES
from ceaco_cli.report.analysis.rivals import ranking
from ceaco_cli.report.figures.canvas import (
    CHARACTER_WIDTH,
    COLUMN_WIDTH,
    LINE_HEIGHT,
    Canvas,
    Drawing,
    NothingToDraw,
    caption,
    label,
    require_comparison,
    shortened,
)
from ceaco_cli.report.figures.style import INK, style
from ceaco_cli.report.runs import Section, grouped
from ceaco_cli.report.tables.comparisons import friedman_note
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
CLIQUE_SPACING = 0.45  # in lines
NARROWEST_AXIS = 1.3  # in inches
LINE_LENGTH = 50  # in characters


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
    groups = grouped(judged, _axis_label)
    figure = canvas.chart(1, is_wide)
    grid = figure.add_gridspec(len(groups), 1)
    heights = []
    for index, (axis_label, group) in enumerate(groups.items()):
        panel = figure.add_subplot(grid[index])
        panel.set_xlabel(axis_label, loc="right")  # centred, it would be cut off beside long names
        heights.append(_fill(panel, group, int(figure.get_figwidth() / CHARACTER_WIDTH), canvas))
    grid.set_height_ratios(heights)
    figure.set_figheight(AXIS_HEIGHT * len(groups) + ROW_HEIGHT * sum(heights))
    shown = [comparison for verdict in judged for comparison in verdict.shown]
    band = "The grey band is the margin." if any(each.margin for each in shown) else ""
    cross = "A cross is the size claimed." if any(each.claimed for each in shown) else ""
    return Drawing("verdicts", sentences(subject, _FILLED, band, cross), figure)


def _axis_label(verdict: Verdict) -> str:
    if MEASURES[verdict.claim.measure].is_error and not verdict.claim.best_at_most:
        return "lead of the claim in error (percentage points)"
    return "lead of the claim in share (percentage points)"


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
            names[place] = ("" if comparison.instance else "vs. ") + shortened(opponent(comparison))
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


def draw_ranks(section: Section, request: FigureRequest, canvas: Canvas) -> Drawing:
    require_comparison(section)
    instances = len(section.compared_instances)
    mean_ranks, _, p, cautions = ranked = ranking(section)
    count = len(mean_ranks)
    if not count:
        reasons = explained(unaccepted(of_lengths(section))) if instances > 1 else []
        raise NothingToDraw(sentences(*reasons).rstrip(".") or "it needs two variants and two instances")
    order = sorted(mean_ranks, key=mean_ranks.__getitem__)
    ascending = [mean_ranks[variant] for variant in order]
    cliques = []
    if withheld := unaccepted(cautions):
        text = "The ranks are not tested, because a variant had an advantage."
        remarks = ["mean rank (not judged)", *owners_conditions(withheld)]
    elif p is None:
        fewest = statistics.FEWEST_FRIEDMAN_INSTANCES
        text = f"The ranks are not tested, which takes three variants that differ on {fewest} instances."
        remarks = ["mean rank (not tested)", *owners_conditions(cautions)]
    else:
        critical = statistics.critical_difference(count, instances)
        # Pairs are told apart only once Friedman's test has found that there is some difference.
        cliques = statistics.cliques(ascending, critical) if p < statistics.SIGNIFICANCE else [(0, count - 1)]
        text = "A bar joins algorithms that Nemenyi's test cannot tell apart at the level 0.05."
        remarks = [f"mean rank (critical difference {critical:.2f})", *owners_conditions(cautions)]
    heading = [line for remark in remarks for line in textwrap.wrap(remark, LINE_LENGTH)]

    names = [f"{label(section, variant)} ({mean_ranks[variant]:.2f})" for variant in order]
    on_the_left = math.ceil(count / 2)
    margins = 2 * CHARACTER_WIDTH * max(map(len, names))
    is_wide = margins + NARROWEST_AXIS > COLUMN_WIDTH
    if is_wide and canvas.is_narrow:
        on_the_left = count
    first_line = CLIQUE_SPACING * len(cliques) + 1
    depth = first_line + on_the_left
    figure = canvas.chart(0.55 + LINE_HEIGHT * (depth + len(heading) - 1), is_wide)
    panel = figure.add_subplot()
    _set_rank_axis(panel, count, depth)
    for index, (variant, name) in enumerate(zip(order, names, strict=True)):
        is_left = index < on_the_left
        line = first_line + (index if is_left else count - 1 - index)
        _plot_leader(panel, name, mean_ranks[variant], line, is_left, canvas.palette[variant].colour)
    for number, (first, last) in enumerate(cliques, 1):
        ends = [ascending[first] - 0.03, ascending[last] + 0.03]
        panel.plot(ends, [CLIQUE_SPACING * number] * 2, color=INK, linewidth=2.2, clip_on=False)
    panel.set_xlabel("\n".join(heading))
    texts = f"Mean rank over {instances} instances; 1 is best.", text, friedman_note(ranked)
    return Drawing("ranks", caption(section, *texts, *on_imported(section, order)), figure)


def _set_rank_axis(panel: Axes, count: int, depth: float) -> None:
    panel.set(xlim=(1, count), ylim=(depth - 0.5, 0), yticks=[], xticks=range(1, count + 1, 1 + count // 12))
    panel.xaxis.tick_top()
    panel.xaxis.set_label_position("top")
    panel.spines[["left", "bottom"]].set_visible(False)
    panel.spines["top"].set_visible(True)


def _plot_leader(panel: Axes, name: str, rank: float, line: float, is_left: bool, colour: str) -> None:
    """A line from a rank down and out to its name."""
    edge = panel.get_xlim()[0 if is_left else 1]
    panel.plot([rank, rank, edge], [0, line, line], color=colour, linewidth=1.1, clip_on=False)
    panel.plot(rank, 0, "o", color=colour, markersize=3.5, clip_on=False, zorder=3)
    panel.annotate(
        name,
        (edge, line),
        xytext=(-4 if is_left else 4, 0),
        textcoords="offset points",
        ha="right" if is_left else "left",
        va="center",
        annotation_clip=False,
    )
