"""Best tours."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.experiment.manifest import InstanceFacts
from ceaco_cli.report.analysis.effort import axis_unit
from ceaco_cli.report.data.summary import Section, is_shorter
from ceaco_cli.report.figures import meetings
from ceaco_cli.report.figures.canvas import (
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
from ceaco_cli.report.figures.style import Chart, style
from ceaco_cli.report.text import format_length

MAX_MARKED_CITIES = 1000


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
    run = meetings.run_with_meetings(section)
    heights = [2.5 * len(subjects) + 0.4, *([meetings.height_of(run)] if run else [])]
    figure = canvas.chart(sum(heights), is_wide=True)
    parts: Any = figure.subfigures(2, height_ratios=heights) if run else [figure]
    axes = list(parts[0].subplots(len(subjects), 2).flat)
    handles: dict[str, Any] = {}
    for left, right, (title, instances) in zip(axes[::2], axes[1::2], subjects.items(), strict=True):
        _plot_tour(left, section, section.instance_facts[instances[0]], canvas)
        handles |= plot_convergence(right, section, instances, unit, canvas, request)
        right.set_title(shortened(title))
    if run:
        meetings.plot_meetings(parts[1], section, run)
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
