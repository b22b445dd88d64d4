"""What all figures share."""

import math
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ceaco_cli.report.summary import Section

# Okabe and Ito's colours, which the colour-blind can tell apart.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#000000", "#999999")
MAX_PANELS = 24
_STYLE: Any = {
    "text.parse_math": False,  # a $ in a name is a dollar sign
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.axisbelow": True,
    "grid.color": "#E4E7EC",
    "legend.frameon": False,
    "savefig.dpi": 100,
    "svg.hashsalt": "ceaco",
    "agg.path.chunksize": 10_000,
}


def style() -> AbstractContextManager[None]:
    return matplotlib.rc_context(_STYLE)


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def drawn_instances(section: Section) -> list[str]:
    return list(dict.fromkeys(instance for instance, _ in section.runs))[:MAX_PANELS]


def panels(count: int, columns: int = 3) -> tuple[Figure, list[Axes]]:
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    width, height = (6.4, 3.8) if columns == 1 else (10.4 / columns, 3.4 if rows == 1 else 2.7)
    figure = Figure(figsize=(width * columns, height * rows + 0.4), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def add_legend(figure: Figure, handles: dict[str, Any]) -> None:
    if handles:
        columns = max(1, int(figure.get_figwidth() * 13 / (max(map(len, handles)) + 9)))
        # A label that starts with an underscore would be left out.
        labels = [f" {label}" for label in handles]
        figure.legend(handles.values(), labels, loc="outside upper center", ncols=min(columns, len(handles)))
