"""The best trial: its tour, and its meetings, with who met whom and who was rebuilt."""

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
from ceaco_cli.experiment.manifest import InstanceFacts
from ceaco_cli.report.analysis import fairness
from ceaco_cli.report.analysis.effort import axis_unit
from ceaco_cli.report.figures.canvas import (
    LINE_HEIGHT,
    Canvas,
    Drawing,
    NothingToDraw,
    add_legend,
    drawn_instances,
    label,
    panel_caption,
    panel_subjects,
    shortened,
)
from ceaco_cli.report.figures.convergence import plot_convergence
from ceaco_cli.report.figures.style import INK, Chart, Look, look_at, style
from ceaco_cli.report.runs import Run, Section, is_shorter
from ceaco_cli.report.text import format_length

MAX_MARKED_CITIES = 1000
CURVE_HEIGHT = 1.3  # inches
MAX_LABELLED = 20  # colonies
DIGIT_WIDTH = 0.085  # inches


def draw_tours(section: Section, request: FigureRequest, canvas: Canvas) -> Drawing:
    drawn = [section.instance_facts[name] for name in drawn_instances(section)]
    instances = [facts for facts in drawn if section.layouts[facts.layout].coordinates is not None]
    if not instances:
        raise NothingToDraw("the instances have no coordinates")
    height = 2.6 if len(instances) <= 2 else 1.7
    figure, axes = canvas.panels(len(instances), height, narrow_columns=1 if len(instances) <= 2 else 2)
    for panel, instance in zip(axes, instances, strict=True):
        _plot_tour(panel, section, instance, canvas)
    return Drawing("tours", panel_caption(section, "The best tour found."), figure)


@style()
def draw_solution(section: Section) -> Chart:
    """Each best tour beside its convergence, and then meetings, for `solve --plot`. A set shows one tour."""
    canvas = Canvas.of([section])
    subjects = panel_subjects(section)
    request = FigureRequest("convergence")
    unit = axis_unit(section, request)
    run = run_with_meetings(section)
    heights = [2.5 * len(subjects) + 0.4, *([height_of(run)] if run else [])]
    figure = canvas.chart(sum(heights), is_wide=True)
    parts: Any = figure.subfigures(2, height_ratios=heights) if run else [figure]
    axes = list(parts[0].subplots(len(subjects), 2).flat)
    handles: dict[str, Any] = {}
    for left, right, (title, instances) in zip(axes[::2], axes[1::2], subjects.items(), strict=True):
        _plot_tour(left, section, section.instance_facts[instances[0]], canvas)
        handles |= plot_convergence(right, section, instances, unit, canvas, request)
        right.set_title(shortened(title))
    if run:
        plot_meetings(parts[1], section, run)
    add_legend(figure, handles)
    return figure


def _plot_tour(panel: Axes, section: Section, instance: InstanceFacts, canvas: Canvas) -> None:
    run = min(section.of_instance(instance.name), key=lambda run: run.best)
    is_optimal = run.optimum is not None and not is_shorter(*sorted([run.best, run.optimum]))
    finder = label(section, run.variant) + (", optimal" if is_optimal else "")
    panel.set_title(f"{shortened(instance.name)}: {format_length(run.best)}\n{finder}")
    panel.set_axis_off()
    coordinates = section.layouts[instance.layout].coordinates
    if coordinates is None:
        panel.text(0.5, 0.5, "no coordinates to draw", ha="center")
        return
    stops = run.winner.tour if instance.open else np.append(run.winner.tour, run.winner.tour[0])
    x, y = coordinates[stops, :2].T
    across, up = (y, x) if instance.on_globe else (x, y)  # north is up
    marked = instance.cities <= MAX_MARKED_CITIES
    panel.plot(
        across,
        up,
        "o-" if marked else "-",
        color=canvas.palette[run.variant].colour,
        markersize=1.1,
        linewidth=0.6 if marked else 0.25,
    )
    if instance.open:  # from a dot to a ring
        for stop, face in ((0, "black"), (-1, "white")):
            panel.plot(across[stop], up[stop], "o", color="black", markerfacecolor=face, markersize=3.5)
    panel.set_aspect("equal", adjustable="datalim")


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
