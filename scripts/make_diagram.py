"""Draws docs/figures/meetings.png, the diagram of CEACO's colonies and their first meetings."""

from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "figures" / "meetings.png"
BLUE = "#0072b2"
ORANGE = "#d08f00"
WINE = "#882255"
GREY = "#555555"
COLONIES = [("ACS colony", BLUE), ("ACS colony", BLUE), ("MMAS colony", ORANGE), ("MMAS colony", ORANGE)]


class Meeting(NamedTuple):
    left: float
    ranks: tuple[int, ...]  # of each colony by Q, made up for the diagram
    caption: str
    loser: int | None = None


MEETINGS = [
    Meeting(1.0, (1, 4, 2, 3), "Pairs swap\ntheir best tours."),
    Meeting(3.1, (2, 1, 3, 4), "Pairs swap\ntheir best tours."),
    Meeting(5.2, (3, 2, 1, 4), "One colony is rebuilt from the others.\nThen pairs fuse their trails.", 3),
    Meeting(8.7, (4, 3, 2, 1), "Pairs fuse\ntheir trails."),
]
WIDTH = 1.2  # of a meeting
ELIMINATION_WIDTH = 1.4
END = 10.8
LEGEND = (
    "Circles rank the colonies by their score Q. Black arrows pair first with last, and second with third."
)


def draw_colonies(axes: Axes) -> None:
    for row, (name, colour) in enumerate(COLONIES):
        axes.annotate("", (END, row), (0, row), arrowprops={"arrowstyle": "-|>", "color": colour, "lw": 2})
        axes.text(-0.1, row, name, color=colour, ha="right", va="center", weight="bold")


def draw_meeting(axes: Axes, number: int, meeting: Meeting) -> None:
    right = meeting.left + WIDTH + (0 if meeting.loser is None else ELIMINATION_WIDTH)
    middle = (meeting.left + right) / 2
    axes.fill_between([meeting.left, right], -0.45, 3.55, color="#eeeeee", zorder=0)
    axes.text(middle, -0.6, f"Meeting {number}", ha="center", weight="bold")
    axes.text(middle, 3.7, meeting.caption, ha="center", va="top")
    circle = {"boxstyle": "circle", "facecolor": "white", "edgecolor": GREY}
    for row, rank in enumerate(meeting.ranks):
        axes.text(meeting.left + 0.28, row, str(rank), ha="center", va="center", bbox=circle, zorder=5)
    if meeting.loser is not None:
        draw_elimination(axes, meeting.left + 1.2, meeting.loser)
    for x, ranks in ((right - 0.5, (1, 4)), (right - 0.22, (2, 3))):
        first, second = (meeting.ranks.index(rank) for rank in ranks)
        axes.annotate("", (x, first), (x, second), arrowprops={"arrowstyle": "<|-|>", "color": "black"})


def draw_elimination(axes: Axes, x: float, loser: int) -> None:
    survivors = [row for row in range(len(COLONIES)) if row != loser]
    axes.plot([x] * len(survivors), survivors, "o", color=WINE, zorder=5)
    axes.annotate("", (x, loser), (x, 0), arrowprops={"arrowstyle": "-|>", "color": WINE, "shrinkB": 9})
    axes.plot(x, loser, "X", color=WINE, markersize=13, zorder=5)
    axes.text(x, loser + 0.4, "eliminated", color=WINE, ha="center")


def main() -> None:
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    axes = figure.add_subplot(xlim=(-1.5, END), ylim=(4.9, -0.9))
    axes.set_axis_off()
    draw_colonies(axes)
    for number, meeting in enumerate(MEETINGS, 1):
        draw_meeting(axes, number, meeting)
    axes.text(END / 2, 4.8, LEGEND, color=GREY, ha="center")
    figure.savefig(PICTURE, dpi=120)


if __name__ == "__main__":
    main()
