"""One trial's meetings: each colony's best length and Q, who met whom, and who was rebuilt."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgb
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator

from ceaco_cli.arrays import Reals
from ceaco_cli.core.outcome import Meeting
from ceaco_cli.core.parameters import colony_kinds
from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.report.analysis import fairness
from ceaco_cli.report.data.summary import Run, Section
from ceaco_cli.report.figures.canvas import LINE_HEIGHT, Canvas, Drawing, NothingToDraw, label, shortened
from ceaco_cli.report.figures.style import INK, Look, look_at

CURVE_HEIGHT = 1.3  # inches
MAX_LABELLED = 20  # colonies
DIGIT_WIDTH = 0.085  # inches


def draw_meetings(section: Section, request: FigureRequest, canvas: Canvas) -> Drawing:
    run = run_with_meetings(section)
    if run is None:
        raise NothingToDraw(_why_none(section))
    figure = canvas.chart(height_of(run), is_wide=True)
    plot_meetings(figure, section, run)
    text = (
        "The meetings of the best trial that held any. The curves show each colony as it came to a meeting. "
        "Below, a cell has the colour and the number of the colony's partner. A cross marks a rebuilt colony."
    )
    return Drawing("meetings", text, figure)


def run_with_meetings(section: Section) -> Run | None:
    """On the first instance that has any: the reference's run, or else the first."""
    runs = [run for run in section.runs.values() if any(each.meetings for each in run.outcomes)]
    firsts = [run for run in runs if run.instance == runs[0].instance]
    return min(firsts, key=lambda run: run.variant != section.reference, default=None)


def _why_none(section: Section) -> str:
    runs = [run for run in section.runs.values() if fairness.competes(section.variants[run.variant])]
    if any(outcome.meetings is None for run in runs for outcome in run.outcomes):
        return "these trials did not record their meetings; run them again with --fresh"
    return "no meeting was held" if runs else "no algorithm here holds meetings"


def height_of(run: Run) -> float:
    return 2 * CURVE_HEIGHT + _rows_height(run) + 0.7


def _rows_height(run: Run) -> float:
    return LINE_HEIGHT * min(len(colony_kinds(run.params)), MAX_LABELLED)


def plot_meetings(figure: FigureBase, section: Section, run: Run) -> None:
    held = [(trial, each) for trial, each in zip(run.trials, run.outcomes, strict=True) if each.meetings]
    trial, outcome = min(held, key=lambda pair: (pair[1] is not run.winner, pair[1].length))
    meetings = [Meeting(*each) for each in outcome.meetings or ()]
    iterations = np.array([each.iteration for each in meetings], float)
    rebuilt = np.array([[at in each.eliminated for at in range(len(each.q))] for each in meetings])
    heights = [CURVE_HEIGHT, CURVE_HEIGHT, _rows_height(run)]
    lengths, coefficients, rows = figure.subplots(3, sharex=True, height_ratios=heights)
    _plot_curves(lengths, iterations, np.array([each.best_lengths for each in meetings], float), rebuilt)
    _plot_curves(coefficients, iterations, np.array([each.q for each in meetings], float), rebuilt)
    _plot_partners(rows, meetings, iterations, rebuilt, colony_kinds(run.params))
    subject = f"{label(section, run.variant)} on {shortened(run.instance)}, trial {trial.trial}"
    lengths.set(title=subject, ylabel="best length")
    coefficients.set(ylabel="Q")
    rows.set(xlabel="iteration (× marks a rebuilt colony)", ylabel="partner of")
    rows.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    figure.align_ylabels()


def _look(colony: int) -> Look:
    """The first look is CEACO's own. With the pale blue in its place, its two ACS colonies are blue."""
    return look_at({0: 9, 9: 0}.get(colony, colony))


def _plot_curves(panel: Axes, iterations: Reals, values: Reals, rebuilt: Any) -> None:
    """`values` and `rebuilt` have a row for each meeting, and a column for each colony."""
    for colony, (curve, marked) in enumerate(zip(values.T, rebuilt.T, strict=True)):
        look = _look(colony)
        panel.plot(iterations, curve, color=look.colour, marker=look.marker, markersize=1.8, linewidth=0.9)
        panel.plot(iterations[marked], curve[marked], "x", color=INK, markersize=5, zorder=3)
    panel.grid(axis="y")


def _plot_partners(
    panel: Axes, meetings: list[Meeting], iterations: Reals, rebuilt: Any, kinds: list[str]
) -> None:
    partners = np.array([each.partners for each in meetings], float)
    colours = [_look(colony).colour for colony in range(len(kinds))]
    pale = ListedColormap([0.45 * np.array(to_rgb(each)) + 0.55 for each in colours])
    # A cell reaches halfway to the neighbouring meetings.
    gaps = np.diff(iterations, prepend=1)
    edges = np.append(iterations - gaps / 2, iterations[-1] + gaps[-1] / 2)
    cell_width = (panel.figure.bbox.width / panel.figure.dpi - 0.8) / len(meetings)
    has_room = cell_width > DIGIT_WIDTH * len(str(len(kinds) - 1)) and len(kinds) <= MAX_LABELLED
    style: dict[str, Any] = {"edgecolors": "white", "linewidth": 0.5} if has_room else {"rasterized": True}
    borders = np.arange(len(kinds) + 1) - 0.5
    panel.pcolormesh(edges, borders, partners.T, cmap=pale, vmin=borders[0], vmax=borders[-1], **style)
    for at, colony in np.argwhere(~np.isnan(partners) & ~rebuilt) if has_room else ():
        panel.text(iterations[at], colony, f"{partners[at, colony]:.0f}", ha="center", va="center", size=6)
    when, who = rebuilt.nonzero()
    panel.plot(iterations[when], who, "x", color=INK, markersize=5)
    panel.set_ylim(borders[-1], borders[0])
    if len(kinds) <= MAX_LABELLED:
        panel.set_yticks(range(len(kinds)), [f"{kind.upper()} {at}" for at, kind in enumerate(kinds)])
        for text, colour in zip(panel.get_yticklabels(), colours, strict=True):
            text.set(color=colour, fontweight="bold")
