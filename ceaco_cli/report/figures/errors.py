"""Mean error by instance."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ceaco_cli.report.figures.canvas import add_legend, colour
from ceaco_cli.report.measures import samples
from ceaco_cli.report.statistics import estimate
from ceaco_cli.report.summary import Section


def draw(section: Section, request: dict[str, Any]) -> Figure | None:
    instances, variants = section.compared_instances(), section.variants
    if not instances or len(section.runs) == 1:
        return None
    figure = Figure(figsize=(min(10.4, 5 + 0.2 * len(section.runs)), 4), layout="constrained")
    panel, handles, width = figure.add_subplot(), {}, 0.8 / len(variants)
    for index, variant in enumerate(variants):
        estimates = [estimate([sample]) for sample in samples(section, variant)]
        handles[variant] = panel.bar(
            np.arange(len(instances)) + (index + 0.5) * width - 0.4,
            [each.mean for each in estimates],
            width,
            yerr=[each.margin or 0 for each in estimates],
            color=colour(index),
            error_kw={"linewidth": 0.7, "ecolor": "#333333"},
        )
    known = all(run.optimum is not None for run in section.runs.values())
    panel.set_ylabel("mean error, %" if known else "% above the optimum or the best tour found")
    panel.set_xticks(range(len(instances)), instances, rotation=45 if len(instances) > 15 else 0)
    panel.set_ylim(bottom=min(0, *(run.mean_error_pct or 0 for run in section.runs.values())))
    panel.grid(axis="y")
    add_legend(figure, handles)
    return figure
