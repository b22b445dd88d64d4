"""How figures look: our matplotlib settings, and one colour for an algorithm throughout a report."""

import io
import json
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure

from ceaco_cli.experiment.manifest import VariantFacts
from ceaco_cli.report.runs import Section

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
# Mostly Okabe and Ito's colours and Paul Tol's, which suit the colour-blind. Only two are blue.
_COLOURS = (
    *("#009E73", "#0072B2", "#E69F00", "#D55E00", "#CC79A7", "#999933", "#663300", "#777777"),
    *("#882255", "#56B4E9", "#000000", "#AA4499", "#117733", "#DDCC77"),
)
_MARKERS = "osD^vPX"
_DASHES = ("-", "--", "-.", ":")
# The built-in algorithms look the same in every report.
_RESERVED = {"CEACO": 0, "ACS": 1, "MMAS": 2, "MMAS2000": 3, "RAS": 4, "AS": 5, "EAS": 6, "BWAS": 7}


@contextmanager
def style() -> Iterator[None]:
    """Our settings hold while we draw or save, whatever the user's are, and no longer."""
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


class Look(NamedTuple):
    colour: str
    marker: str  # for print without colour
    dash: str  # for when the colours run out
    is_on_top: bool = False


class Palette:
    """No two variants of one experiment look alike, and a name looks the same in all."""

    def __init__(self, sections: list[Section]) -> None:
        self._slots = dict(_RESERVED)
        uses = Counter[int]()
        by_settings: dict[str, int] = {}
        variants = [variant for section in sections for variant in section.manifest.variants]
        # A variant at an algorithm's defaults has first call on that algorithm's colour.
        for variant in sorted(variants, key=lambda each: (each.name not in _RESERVED, each.departures != {})):
            if variant.name not in self._slots:
                taken = self._taken_beside(variant.name, sections)
                # Scheme C is CEACO, say, and a tuned ACS is ACS where the plain one is absent.
                slot = by_settings.get(_settings(variant), _RESERVED.get(variant.algorithm.upper()))
                self._slots[variant.name] = (
                    _least_used(taken, uses) if slot is None or slot in taken else slot
                )
                uses[self._slots[variant.name]] += 1
            by_settings.setdefault(_settings(variant), self._slots[variant.name])
        for name in (name for section in sections for name in section.imported_variants):
            if name not in self._slots:
                self._slots[name] = _least_used(self._taken_beside(name, sections), uses)
                uses[self._slots[name]] += 1

    def _taken_beside(self, variant: str, sections: list[Section]) -> set[int]:
        """The slots of the variants that share an experiment with this one."""
        neighbours = (name for each in sections if variant in each.names for name in each.names)
        return {self._slots[name] for name in neighbours if name in self._slots}

    def __contains__(self, name: str) -> bool:
        return name in self._slots

    def __getitem__(self, name: str) -> Look:
        return look_at(self._slots[name])


def look_at(slot: int) -> Look:
    """The look that has this place in the order of all."""
    round_number, colour = divmod(slot, len(_COLOURS))
    marker = _MARKERS[(colour + round_number) % len(_MARKERS)]
    return Look(_COLOURS[colour], marker, _DASHES[round_number % len(_DASHES)])


def _settings(variant: VariantFacts) -> str:
    return json.dumps([variant.algorithm, variant.params, vars(variant.budget)], sort_keys=True)


def _least_used(taken: set[int], uses: Counter[int]) -> int:
    slots = range(len(_RESERVED), max(len(_COLOURS), len(_RESERVED) + len(taken) + 1))
    return min((slot for slot in slots if slot not in taken), key=uses.__getitem__)
