"""The scales and limits of axes, and what becomes of a result that lies beyond them."""

import math
from typing import Literal, TypeVar

from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullFormatter

from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.report.analysis.effort import SECONDS, Unit
from ceaco_cli.report.text import format_effort

# A variant is far behind if its error is this many times the next one's, and this many points more.
FAR_FACTOR = 4
FAR_POINTS = 2
HEADROOM = 1.3  # an axis that leaves such variants out ends this far past the rest
MOST_DECADES = 4  # of a logarithmic axis that reaches zero
MOST_TICKS = 7
OFF_SCALE = "An arrow gives a value that is off the scale."

Direction = Literal["x", "y"]
Key = TypeVar("Key")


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
