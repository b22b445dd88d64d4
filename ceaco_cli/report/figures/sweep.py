"""Length against a swept parameter. In a grid, the first is the axis and the others make the lines."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ceaco_cli.experiment.variants import spell
from ceaco_cli.report.figures.canvas import add_legend, colour, drawn_instances, panels
from ceaco_cli.report.statistics import estimate
from ceaco_cli.report.summary import Section


def draw(section: Section, request: dict[str, Any]) -> Figure | None:
    swept = [variant for variant in section.manifest.variants if variant.swept]
    if not swept:
        return None
    parameter = next(iter(swept[0].swept))
    values = list(dict.fromkeys(spell(variant.swept[parameter]) for variant in swept))
    lines: dict[str, dict[int, str]] = defaultdict(dict)
    for variant in swept:
        value = spell(variant.swept[parameter])
        label = " ".join(word for word in variant.name.split() if word != f"{parameter}={value}")
        lines[label][values.index(value)] = variant.name
    shown = [request["show"]] if "show" in request else ["mean", "best"] if len(lines) == 1 else ["mean"]
    instances, handles = drawn_instances(section), {}
    figure, axes = panels(len(instances))
    for panel, instance in zip(axes, instances, strict=True):
        for index, (label, names) in enumerate(lines.items()):
            runs = {
                x: section.runs[instance, name]
                for x, name in names.items()
                if (instance, name) in section.runs
            }
            places = np.array(list(runs)) + 0.15 * (index / len(lines))
            for figure_of in shown:
                lengths = [getattr(run, figure_of) for run in runs.values()]
                margins = [estimate([np.array(run.lengths, float)]).margin or 0 for run in runs.values()]
                handles[f"{label} {figure_of}".strip()] = panel.errorbar(
                    places,
                    lengths,
                    margins if figure_of == "mean" else None,
                    fmt="o-" if figure_of == "mean" else "v:",
                    color=colour(index),
                    capsize=3,
                    markersize=4,
                )
        panel.set_xticks(range(len(values)), values)
        panel.set(title=instance, xlabel=parameter, ylabel="length")
        panel.grid(axis="y")
    add_legend(figure, handles)
    return figure
