"""Our matplotlib settings. They hold while we draw or save, whatever the user's are, and no longer."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

INK = "#333333"
_OURS = {
    "text.parse_math": False,  # a $ in a name is a dollar sign
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "grid.color": "#E4E7EC",
    "grid.linewidth": 0.6,
    "hatch.linewidth": 0.6,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.3,
    "savefig.dpi": 170,
    "svg.hashsalt": "ceaco",
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "ps.fonttype": 42,
    "agg.path.chunksize": 10_000,
}
# The user's fonts stay, since a Chinese name needs them. The backend is no concern of ours.
_THEIRS = ("backend", "backend_fallback", "interactive", "font.family", "font.serif", "font.sans-serif")
_SETTINGS: Any = {
    key: value for key, value in dict.items(matplotlib.rcParamsDefault) if key not in _THEIRS
} | _OURS


@contextmanager
def style() -> Iterator[None]:
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


class Chart(Figure):
    """A figure that keeps our settings when someone else draws, saves or shows it."""

    def draw(self, renderer: Any) -> None:
        with style():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with style():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return to_bytes(self, "png")


def to_bytes(figure: Figure, file_type: str) -> bytes:
    """A figure's file, without a date, so that the same trials give the same bytes."""
    metadata = {"png": {"Software": None}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}[file_type]
    content = io.BytesIO()
    figure.savefig(content, format=file_type, metadata=metadata)
    return content.getvalue()
