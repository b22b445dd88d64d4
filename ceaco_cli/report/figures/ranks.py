"""The critical-difference diagram (Demšar 2006)."""

import math
import textwrap

from matplotlib.axes import Axes

from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.report.analysis import statistics
from ceaco_cli.report.analysis.cautions import explained, owners_conditions, unaccepted
from ceaco_cli.report.analysis.fairness import of_lengths, on_imported
from ceaco_cli.report.analysis.rivals import ranking
from ceaco_cli.report.data.summary import Section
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
)
from ceaco_cli.report.figures.style import INK
from ceaco_cli.report.tables.overall import friedman_note
from ceaco_cli.report.text import sentences

CLIQUE_SPACING = 0.45  # in lines
NARROWEST_AXIS = 1.3  # in inches
LINE_LENGTH = 50  # in characters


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
    critical = statistics.critical_difference(count, instances)
    # Pairs are told apart only once Friedman's test has found that there is some difference.
    is_inconclusive = p is not None and p >= statistics.SIGNIFICANCE
    cliques = [(0, count - 1)] if is_inconclusive else statistics.cliques(ascending, critical)
    text = "A bar joins algorithms that Nemenyi's test cannot tell apart at the level 0.05."
    remarks = [f"mean rank (critical difference {critical:.2f})", *owners_conditions(cautions)]
    if withheld := unaccepted(cautions):
        cliques = []
        text = "The ranks are not tested, because a variant had an advantage."
        remarks = ["mean rank (not judged)", *owners_conditions(withheld)]
    elif p is None:
        cliques = []
        fewest = statistics.FEWEST_FRIEDMAN_INSTANCES
        text = f"The ranks are not tested, which takes three variants that differ on {fewest} instances."
        remarks = ["mean rank (not tested)", *owners_conditions(cautions)]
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
