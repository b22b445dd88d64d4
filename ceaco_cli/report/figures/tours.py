"""Best tours."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ceaco_cli.experiment.manifest import InstanceFacts
from ceaco_cli.report.figures.canvas import add_legend, colour, drawn_instances, panels
from ceaco_cli.report.figures.curves import plot_convergence
from ceaco_cli.report.summary import Section
from ceaco_cli.report.table import format_length

MAX_MARKED_CITIES = 2000


def draw(section: Section, request: dict[str, Any]) -> Figure | None:
    instances = [facts for facts in _facts(section) if section.layouts[facts.layout].coordinates is not None]
    if not instances:
        return None
    figure, axes = panels(len(instances))
    for panel, instance in zip(axes, instances, strict=True):
        _plot_tour(panel, section, instance)
    return figure


def draw_with_convergence(section: Section) -> Figure:
    instances = _facts(section)
    handles: dict[str, Any] = {}
    figure, axes = panels(2 * len(instances), columns=2)
    for left, right, instance in zip(axes[::2], axes[1::2], instances, strict=True):
        _plot_tour(left, section, instance)
        handles |= plot_convergence(right, section, instance.name, None)
    add_legend(figure, handles)
    return figure


def _facts(section: Section) -> list[InstanceFacts]:
    names = drawn_instances(section)
    return [facts for facts in section.manifest.instances if facts.name in names]


def _plot_tour(panel: Axes, section: Section, instance: InstanceFacts) -> None:
    run = min(section.of_instance(instance.name), key=lambda run: run.best)
    optimal = ", optimal" if run.best == run.optimum else ""
    panel.set_title(f"{instance.name}: {format_length(run.best)} ({run.variant}{optimal})")
    panel.set_axis_off()
    coordinates = section.layouts[instance.layout].coordinates
    if coordinates is None:
        panel.text(0.5, 0.5, "no coordinates to draw", ha="center")
        return
    x, y = coordinates[np.append(run.winner.tour, run.winner.tour[0]), :2].T
    marked = instance.cities <= MAX_MARKED_CITIES
    panel.plot(
        *((y, x) if instance.on_globe else (x, y)),  # north is up
        "o-" if marked else "-",
        color=colour(section.variants.index(run.variant)),
        markersize=1.8,
        linewidth=0.8 if marked else 0.3,
    )
    panel.set_aspect("equal", adjustable="datalim")
