"""Convergence and diversity over the iterations."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ceaco_cli.arrays import Reals
from ceaco_cli.report.figures.canvas import add_legend, colour, drawn_instances, panels
from ceaco_cli.report.measures import best_so_far
from ceaco_cli.report.summary import Section

POINTS = 400


def draw_convergence(section: Section, request: dict[str, Any]) -> Figure | None:
    instances = drawn_instances(section)
    handles: dict[str, Any] = {}
    figure, axes = panels(len(instances))
    for panel, instance in zip(axes, instances, strict=True):
        handles |= plot_convergence(panel, section, instance, request.get("iterations"))
    add_legend(figure, handles)
    return figure


def plot_convergence(panel: Axes, section: Section, instance: str, limit: int | None) -> dict[str, Any]:
    runs, handles, means = section.of_instance(instance), {}, []
    horizons = {run: max(outcome.iterations_run or 1 for outcome in run.outcomes) for run in runs}
    for run in runs:
        shade = colour(section.variants.index(run.variant))
        if not run.winner.improvements:  # a user's algorithm: only where it ended is known
            handles[run.variant] = panel.axhline(run.mean, color=shade, linestyle=":")
            means.append(np.full(POINTS, run.mean))
            continue
        iterations = np.linspace(0, min(horizons[run], limit or horizons[run]), POINTS)
        curves = np.array([best_so_far(outcome, iterations) for outcome in run.outcomes])
        handles[run.variant] = _band(panel, iterations, curves, shade)
        means.append(curves.mean(axis=0))
    if runs[0].optimum is not None:
        handles["optimum"] = panel.axhline(runs[0].optimum, color="#555555", linestyle="--", linewidth=0.8)
    # The first few iterations are far above the rest, and would flatten it.
    bottom, top = (
        min(section.yardstick(instance), *(r.best for r in runs)),
        max(m[POINTS // 50] for m in means),
    )
    if top > bottom:
        panel.set_ylim(bottom - 0.05 * (top - bottom), top + 0.1 * (top - bottom))
    panel.set(title=instance, xlabel="iteration", ylabel="best length")
    panel.grid()
    return handles


def draw_diversity(section: Section, request: dict[str, Any]) -> Figure | None:
    instances = [
        i for i in drawn_instances(section) if any(r.winner.diversity for r in section.of_instance(i))
    ]
    if not instances:
        return None
    (figure, axes), handles = panels(2 * len(instances), columns=2), {}
    for index, panel in enumerate(axes):
        instance, column = instances[index // 2], 1 + index % 2
        for run in section.of_instance(instance):
            if traces := [np.array(outcome.diversity) for outcome in run.outcomes if outcome.diversity]:
                iterations = max(traces, key=len)[:, 0]
                iterations = iterations[iterations <= request.get("iterations", np.inf)]
                values = [np.interp(iterations, t[:, 0], t[:, column], right=np.nan) for t in traces]
                shade = colour(section.variants.index(run.variant))
                handles[run.variant] = _band(panel, iterations, np.array(values), shade)
        label = "positions that differ (Eq. 7)" if column == 1 else "edges that differ"
        panel.set(title=instance, xlabel="iteration", ylabel=label)
        panel.grid()
    add_legend(figure, handles)
    return figure


def _band(panel: Axes, iterations: Reals, curves: Reals, shade: str) -> Any:
    panel.fill_between(
        iterations, *np.nanpercentile(curves, [25, 75], axis=0), color=shade, alpha=0.15, linewidth=0
    )
    return panel.plot(iterations, np.nanmean(curves, axis=0), color=shade, linewidth=1.3)[0]
