"""What all figures share: panels, captions and axes. They are drawn at their size in print."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullFormatter

from ceaco_cli.arrays import Reals
from ceaco_cli.errors import InputError
from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.report.analysis.effort import SECONDS, Unit
from ceaco_cli.report.analysis.statistics import Estimate
from ceaco_cli.report.figures.style import Chart, Look, Palette
from ceaco_cli.report.runs import MANY_INSTANCES, Section
from ceaco_cli.report.text import OVERRAN, format_effort, sentences

# In inches.
COLUMN_WIDTH = 3.4
PAGE_WIDTH = 7.0
CHARACTER_WIDTH = 0.068
LINE_HEIGHT = 0.17

MAX_VARIANTS = 40  # of a figure with a row for each
MAX_LABEL = 40
SET_EXAMPLES = 6
# A variant is far behind if its error is this many times the next one's, and this many points more.
FAR_FACTOR = 4
FAR_POINTS = 2
HEADROOM = 1.3  # an axis that leaves such variants out ends this far past the rest
MOST_DECADES = 4  # of a logarithmic axis that reaches zero
MOST_TICKS = 7
OFF_SCALE = "An arrow gives a value that is off the scale."

Direction = Literal["x", "y"]
Key = TypeVar("Key")


class NothingToDraw(InputError):
    """The trials lack the data for a figure. Says why."""


class Drawing(NamedTuple):
    """A finished figure with its caption."""

    kind: str
    caption: str
    figure: Chart

    @property
    def is_wide(self) -> bool:
        return self.figure.get_figwidth() > COLUMN_WIDTH


@dataclass(frozen=True)
class Canvas:
    """What the figures of one report have in common: their colours, and how wide they may be."""

    palette: Palette
    is_narrow: bool = False  # for a phone: never wider than a column

    @classmethod
    def of(cls, sections: list[Section]) -> Self:
        return cls(Palette(sections))

    def look(self, section: Section, variant: str) -> Look:
        """How to draw a variant's curve. The reference's lies on top of the others."""
        return self.palette[variant]._replace(is_on_top=variant == section.reference)

    def chart(self, height: float, is_wide: bool = False) -> Chart:
        width = PAGE_WIDTH if is_wide and not self.is_narrow else COLUMN_WIDTH
        return Chart(figsize=(width, height), layout="constrained")

    def panels(
        self, count: int, height: float = 1.9, columns: int | None = None, narrow_columns: int = 1
    ) -> tuple[Chart, list[Axes]]:
        """A figure with a grid of panels. `height` is that of one row, in inches."""
        if columns is None:
            columns = 2 if count == 4 else 3 if count <= 12 else 4
        columns = min(count, narrow_columns if self.is_narrow else columns)
        rows = math.ceil(count / columns)
        figure = self.chart(height * rows + (0.4 if rows == 1 else 0), is_wide=columns > 1)
        return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def drawn_instances(section: Section) -> list[str]:
    """The instances that get a panel each. Of a set, they are only examples."""
    return section.instances[: SET_EXAMPLES if section.is_set else MANY_INSTANCES]


def panel_caption(section: Section, *texts: str) -> str:
    """The caption of a figure with a panel for each instance. It says if some are left out."""
    count = len(section.instances)
    drawn = len(drawn_instances(section))
    cut = f"These are the first {drawn} of {count} instances." if count > drawn else ""
    return caption(section, *texts, cut)


def caption(section: Section, *texts: str) -> str:
    has_overruns = any(run.overruns for run in section.runs.values())
    return sentences(*texts, f"{OVERRAN} Some trials overran the time limit." if has_overruns else "")


def label(section: Section, variant: str) -> str:
    name = shortened(section.label(variant))
    return f"{name} {OVERRAN}" if section.overruns(variant) else name


def shortened(name: str) -> str:
    """The name without its middle if it is too long. Similar names most often differ at their ends."""
    half = MAX_LABEL // 2
    return name if len(name) <= MAX_LABEL else f"{name[:half]}…{name[1 - half :]}"


def error_label(section: Section, quantity: str = "error") -> str:
    return f"{quantity} (%)" if section.knows_optima else f"{quantity} (% above the best known)"


def require_comparison(section: Section, room: float = MAX_VARIANTS) -> None:
    """Raise NothingToDraw unless all variants share an instance, and the figure has room for them."""
    if not section.compared_instances:
        raise NothingToDraw("there is no instance on which all variants ran")
    if len(section.variants) > room:
        raise NothingToDraw(f"it has room for {room} variants")


def add_legend(figure: Chart, handles: dict[str, Any]) -> None:
    """Put a legend above the panels, and make the figure taller by its height."""
    if not handles or len(handles) > MAX_VARIANTS:
        return
    entry_width = CHARACTER_WIDTH * max(map(len, handles)) + 0.45
    rows = math.ceil(len(handles) / max(1, int(figure.get_figwidth() / entry_width)))
    # A label that starts with an underscore would be left out.
    labels = [f" {text}" for text in handles]
    figure.legend(handles.values(), labels, loc="outside upper center", ncols=math.ceil(len(handles) / rows))
    figure.set_figheight(figure.get_figheight() + LINE_HEIGHT * rows)


def plot_line(panel: Axes, x: Reals, y: Reals, look: Look, place: float, **options: Any) -> Any:
    """A curve with a few markers. `place`, from 0 to 1, keeps them apart from other curves'."""
    stride = max(1, len(x) // 4)
    style: dict[str, Any] = {"color": look.colour, "linestyle": look.dash, "marker": look.marker}
    style["zorder"] = 3 if look.is_on_top else 2
    marked = (int(place * stride), stride)
    return panel.plot(x, y, **style, linewidth=1.1, markersize=2.8, markevery=marked, **options)[0]


def plot_band(panel: Axes, x: Reals, curves: Reals, look: Look, place: float) -> Any:
    """Draw the mean of the rows of `curves`, and a band around their middle half. NaN is no value."""
    known = ~np.isnan(curves).all(axis=0)
    x = x[known]
    curves = curves[:, known]
    percentile = np.nanpercentile if np.isnan(curves).any() else np.percentile
    if known.any():
        shade(panel, x, *percentile(curves, [25, 75], axis=0), look=look)
    return plot_line(panel, x, np.nanmean(curves, axis=0), look, place)


def shade(panel: Axes, x: Reals, low: Reals, high: Reals, *, look: Look) -> None:
    """A pale band with an outline, by which it can be followed through the others."""
    panel.fill_between(x, low, high, facecolor=(look.colour, 0.08), edgecolor=(look.colour, 0.6), lw=0.4)


def panel_subjects(section: Section) -> dict[str, list[str]]:
    """The instances of each panel, by its title. A set is one panel."""
    if not section.is_set:
        return {name: [name] for name in drawn_instances(section)}
    require_comparison(section, room=np.inf)
    return {f"mean of {len(section.compared_instances):,} instances": section.compared_instances}


def set_baselines(section: Section) -> list[float]:
    """What is taken off each instance's lengths before their spread is measured.

    Instances differ in length far more than algorithms do, so that is the best length known. But a lone
    algorithm would then be measured against itself.
    """
    instances = section.compared_instances
    return list(map(section.yardstick, instances)) if _has_yardsticks(section) else [0.0] * len(instances)


def interval_note(section: Section, marks: str) -> str:
    """The caption's sentence on the `marks` that show the intervals."""
    subject = "the mean excess over the best lengths known" if _has_yardsticks(section) else "the mean"
    return f"{marks} are 95 % confidence intervals of {subject}, over such instances."


def _has_yardsticks(section: Section) -> bool:
    facts = section.manifest.instances
    are_known = all(each.optimum is not None or each.reference_length is not None for each in facts)
    return are_known or len(section.variants) > 1


def mean_lengths(rows: Iterable[Reals], offsets: list[float]) -> tuple[Reals, Reals]:
    """Means and 95 % margins, from a row for each instance. They are summed as they come, to keep none."""
    count = len(offsets)
    total = np.zeros(1)
    squares = np.zeros(1)
    for row, offset in zip(rows, offsets, strict=True):
        excess = row - offset
        total = total + excess
        squares = squares + excess**2
    freedom = max(1, count - 1)
    errors = np.sqrt(np.maximum(0, squares - total**2 / count) / freedom / count)
    return (total + sum(offsets)) / count, errors * (Estimate(0, 1, freedom).margin or 0)


def far_behind(errors: dict[Key, float]) -> set[Key]:
    """The variants whose errors, in per cent, would flatten the others'. Two, and half of all, remain."""
    order = sorted(errors, key=errors.__getitem__)
    for place in range(max(2, math.ceil(len(order) / 2)), len(order)):
        before = errors[order[place - 1]]
        error = errors[order[place]]
        if before > 0 and error > max(FAR_FACTOR * before, before + FAR_POINTS):
            return set(order[place:])
    return set()


def is_automatic(request: FigureRequest, direction: Direction) -> bool:
    """Whether the request leaves an axis to us."""
    return getattr(request, f"{direction}scale") is None and getattr(request, f"{direction}lim") is None


def zoom(panel: Axes, direction: Direction, request: FigureRequest, low: float, high: float) -> None:
    """Fit an automatic axis to the variants that are not far behind, which lie from `low` to `high`."""
    if is_automatic(request, direction):
        panel.set(**{f"{direction}lim": (low - 0.05 * (high - low), low + HEADROOM * (high - low))})


def set_range(panel: Axes, direction: Direction, request: FigureRequest) -> None:
    """Give an axis the scale and the limits that were asked for, once its data are drawn."""
    limits = getattr(request, f"{direction}lim")
    if getattr(request, f"{direction}scale") == "log":
        _set_logarithmic(panel, direction, limits)
    elif limits:
        panel.set(**{f"{direction}lim": limits})


def set_curve_axes(panel: Axes, unit: Unit, request: FigureRequest) -> None:
    """Finish a panel that has effort on its x axis."""
    set_range(panel, "x", request)
    set_range(panel, "y", request)
    panel.set_xlabel(unit.label)
    panel.xaxis.set_major_formatter(FuncFormatter(lambda effort, _: format_effort(effort)))
    if request.xscale != "log":
        panel.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10], integer=unit is not SECONDS))
    panel.grid()


def _set_logarithmic(panel: Axes, direction: Direction, limits: list[float] | None) -> None:
    """An axis that reaches zero, as that of errors often does, is linear in its first step from zero."""
    axis = panel.xaxis if direction == "x" else panel.yaxis
    low, high = limits or axis.get_data_interval()
    if low > high or math.isclose(low, high):  # a single value looks the same on any scale
        return
    threshold = 0.0
    if low > 0:
        panel.set(**{f"{direction}scale": "log"})
    else:
        largest = max(-low, high) or 1
        smallest = max(min(axis.get_minpos(), largest), largest / 10**MOST_DECADES)
        threshold = 10.0 ** math.floor(math.log10(smallest))
        set_scale = panel.set_xscale if direction == "x" else panel.set_yscale
        set_scale("symlog", linthresh=threshold, linscale=0.5)
    if limits:
        panel.set(**{f"{direction}lim": limits})
    else:
        panel.autoscale(axis=direction)
    ticks = _logarithmic_ticks(*axis.get_view_interval(), threshold)
    axis.set_major_locator(FixedLocator(ticks, MOST_TICKS) if ticks else MaxNLocator(5, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.10g}".replace("-", "−")))
    axis.set_minor_formatter(NullFormatter())


def _logarithmic_ticks(low: float, high: float, threshold: float) -> list[float]:
    """Powers of ten, with their doubles and halves if they are few. Empty if the range is too short."""
    first = math.floor(math.log10(threshold or low))
    last = math.ceil(math.log10(max(-low, high)))
    for multiples in ((1,), (1, 2, 5)):
        sizes = [multiple * 10.0**power for power in range(first, last + 1) for multiple in multiples]
        ticks = [tick for tick in sorted([0, *sizes, *(-size for size in sizes)]) if low <= tick <= high]
        if len(ticks) >= 3:
            return ticks
    return []


def mark_if_off_scale(panel: Axes, direction: Direction, place: float, value: float, colour: str) -> None:
    """If a value is past the end of an axis, write it there. `place` is its position on the other axis."""
    is_upright = direction == "y"
    high = (panel.get_ylim() if is_upright else panel.get_xlim())[1]
    if not value > high:
        return
    figure = f"{value:.0f}" if value >= 100 else f"{value:.3g}"
    panel.annotate(
        f"{figure} →",
        (place, high) if is_upright else (high, place),
        rotation=90 if is_upright else 0,
        ha="center" if is_upright else "right",
        va="top" if is_upright else "center",
        fontsize=6.5,
        bbox={"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": colour, "linewidth": 0.8},
        annotation_clip=False,
        in_layout=False,
        zorder=5,
    )


def off_scale_note(panels: list[Axes]) -> str:
    """The caption's sentence on `mark_if_off_scale`, if that has marked anything."""
    is_marked = any(text.get_text().endswith("→") for panel in panels for text in panel.texts)
    return OFF_SCALE if is_marked else ""
