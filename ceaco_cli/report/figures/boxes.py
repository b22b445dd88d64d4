"""Box plots of the trials' errors."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from ceaco_cli.arrays import Reals
from ceaco_cli.experiment.definition.figures import FigureRequest
from ceaco_cli.report.analysis.cautions import on_imported
from ceaco_cli.report.analysis.measures import errors_on
from ceaco_cli.report.analysis.statistics import means
from ceaco_cli.report.data.summary import MANY_INSTANCES, Section
from ceaco_cli.report.figures.axes import (
    HEADROOM,
    Range,
    far_behind,
    mark_if_off_scale,
    off_scale_note,
    set_range,
)
from ceaco_cli.report.figures.canvas import (
    Canvas,
    Drawing,
    NothingToDraw,
    caption,
    label,
    require_comparison,
    shortened,
)
from ceaco_cli.report.figures.style import INK
from ceaco_cli.report.tables.marks import yardstick_note

_KEY = "A box holds the middle half and marks the median"


def draw(section: Section, request: FigureRequest, canvas: Canvas) -> Drawing:
    require_comparison(section)
    count = len(section.compared_instances)
    if count > MANY_INSTANCES:
        subjects = {f"{count} instances": _instance_means(section)}
        text = f"The instances' mean errors. {_KEY}; whiskers reach to the least and the greatest."
    elif section.manifest.trials < 2:
        raise NothingToDraw("a single trial has no spread")
    else:
        subjects = {instance: _trial_errors(section, instance) for instance in section.compared_instances}
        text = f"The trials' errors. {_KEY}; whiskers reach up to 1.5 times its length further."
    rows = [name for name in section.names if any(name in errors for errors in subjects.values())]
    height = 0.7 + 0.16 * len(rows)
    longest = max(len(label(section, variant)) for variant in rows)
    figure, axes = canvas.panels(len(subjects), height, narrow_columns=2 if longest < 10 else 1)
    for panel, (title, errors) in zip(axes, subjects.items(), strict=True):
        _plot_boxes(panel, errors, rows, canvas, has_outliers=count <= MANY_INSTANCES)
        is_first_column = panel.get_subplotspec().is_first_col()  # type: ignore[union-attr]
        names = [label(section, variant) if is_first_column else "" for variant in rows]
        panel.set_yticks(range(len(rows)), names)
        panel.set(title=shortened(title), xlabel="error (%)", ylim=(len(rows) - 0.5, -0.5))
        _set_error_axis(panel, errors, rows, Range.of(request, "x"), canvas)
    notes = [off_scale_note(axes), yardstick_note(section), *on_imported(section, rows)]
    return Drawing("boxes", caption(section, text, *notes), figure)


def _instance_means(section: Section) -> dict[str, Reals]:
    """Each variant's mean errors. An imported one that lacks an instance is left out."""
    instances = section.compared_instances
    samples = {name: list(errors_on(section, name, instances).values()) for name in section.names}
    return {name: means(own) for name, own in samples.items() if len(own) == len(instances)}


def _trial_errors(section: Section, instance: str) -> dict[str, Reals]:
    """Each variant's errors. An imported one whose single trials are unknown is left out."""
    samples = {name: errors_on(section, name, [instance]).get(instance) for name in section.names}
    return {name: sample for name, sample in samples.items() if isinstance(sample, np.ndarray)}


def _set_error_axis(
    panel: Axes, errors: dict[str, Reals], rows: list[str], wanted: Range, canvas: Canvas
) -> None:
    """Set the axis. By default, boxes far behind the rest are left out, and their medians written."""
    medians = {variant: float(np.median(sample)) for variant, sample in errors.items()}
    if wanted.is_default and (left_out := far_behind(medians)):
        shown = np.concatenate([errors[variant] for variant in errors if variant not in left_out])
        low = min(0, shown.min())
        panel.set_xlim(low - 0.05 * shown.max(), HEADROOM * shown.max())
    set_range(panel, "x", wanted)
    for variant, median in medians.items():
        mark_if_off_scale(panel, "x", rows.index(variant), median, canvas.palette[variant].colour)
    panel.grid(axis="x")


def _plot_boxes(
    panel: Axes, errors: dict[str, Reals], rows: list[str], canvas: Canvas, has_outliers: bool
) -> None:
    # The keyword changed in matplotlib 3.10.
    horizontal: dict[str, Any] = (
        {"orientation": "horizontal"} if matplotlib.__version_info__ >= (3, 10) else {"vert": False}
    )
    for variant, sample in errors.items():
        colour = canvas.palette[variant].colour
        line = {"color": colour, "linewidth": 0.8}
        panel.boxplot(
            sample,
            positions=[rows.index(variant)],
            widths=0.6,
            whis=1.5 if has_outliers else (0, 100),
            patch_artist=True,
            manage_ticks=False,
            boxprops={"facecolor": to_rgba(colour, 0.55), "edgecolor": colour, "linewidth": 0.8},
            whiskerprops=line,
            capprops=line,
            medianprops={"color": INK, "linewidth": 1},
            flierprops={"markeredgecolor": colour, "markersize": 2.5, "markeredgewidth": 0.6},
            **horizontal,
        )
