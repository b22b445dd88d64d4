"""What a table says about its numbers besides their values: units, degrees and hemispheres."""

import math
import re
from collections.abc import Sequence

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.errors import InputError
from ceaco_cli.problem.reading.grid import Grid
from ceaco_cli.problem.reading.options import Reading
from ceaco_cli.problem.reading.table import Table, globe_axes_within, plain_word, words_of

_REMEDY = "write latitude and longitude as decimal degrees, negative to the south and the west"
_SPELLINGS = ("mm", "cm", "m metre metres meter meters", "ft feet", "mi mile miles")
_LENGTH_UNITS = {
    spelling: spellings.split()[0]
    for spellings in (*_SPELLINGS, "km kilometre kilometres kilometer kilometers")
    for spelling in spellings.split()
}
_MINUTES = {"m", "min", "mins", "minute", "minutes", "分"}
_ANGLE_WITH_SIGNS = re.compile(r"\d ?[°º](?! ?[CF])|\d[.,]\d+ ?[NSEW]\b(?![-+]\d)|\b[NSEW] ?\d+[.,]\d")
_HEMISPHERE = re.compile(r"[nsew]|(north|south|east|west)(ern)?", re.IGNORECASE)
_HEMISPHERE_LETTERS = {"latitude": {"n", "s"}, "longitude": {"e", "w"}}


def check_one_unit(table: Table, columns: list[int], reading: Reading) -> None:
    """Refuse lengths in different units, whether the columns' titles or a column of units give them."""
    last_words = [word for column in columns for word in words_of(table.header[column])[-1:]]
    units = {_LENGTH_UNITS[word] for word in last_words if word in _LENGTH_UNITS}
    for column, title in enumerate(table.header):
        if {"unit", "units"} & set(words_of(title)):
            cells = set(map(str.lower, table.body[:, column].texts())) & _LENGTH_UNITS.keys()
            if len(in_column := {_LENGTH_UNITS[cell] for cell in cells}) > 1:
                units |= in_column
    if len(units) > 1 and not reading.columns:
        raise InputError(f"the units differ ({', '.join(sorted(units))}); convert them to one")


def kinds_of_degrees(points: Reals, is_titled: bool = False) -> list[str]:
    """The orders in which these could well be latitude and longitude.

    Degrees have decimals, and lie all round the globe or further from zero than points in a plane do by
    chance. Under the titles x and y, only a tight cluster with many decimals raises that doubt.
    """
    sizes = np.abs(points)
    decimals = 3 if is_titled else 1
    if len(points) < 3 or not 5 < sizes.max() <= 180 or np.allclose(points, points.round(decimals), rtol=0):
        return []
    nearest = sizes.min(axis=0)
    spread = np.ptp(points, axis=0)
    is_far = nearest > np.maximum(5, spread / 2)
    chance = math.pow((spread / np.maximum(nearest + spread, 1)).prod(), len(points) - 1)
    is_regional = is_far.any() and chance < 0.005 and (not is_titled or (nearest > 2 * spread).all())
    is_worldwide = points.min() < -30 and sizes.max() > 100 and not is_titled
    limits = {"latlon": (90, 180), "lonlat": (180, 90)}
    return [
        kind for kind, limit in limits.items() if (is_regional or is_worldwide) and (sizes <= limit).all()
    ]


def check_no_minutes(header: list[str]) -> None:
    """Refuse degrees whose minutes have columns of their own."""
    words = [set(words_of(title)) for title in header]
    if any("max" in each for each in words):  # so lat_min is a minimum
        return
    axes = [globe_axes_within(title) for title in header]

    def follows_degrees(column: int) -> bool:
        """Whether a title continues one of degrees, as lat_min follows lat_deg, or min follows lat."""
        return axes[column] in axes[:column] if axes[column] else column > 0 and bool(axes[column - 1])

    minutes = [title for c, title in enumerate(header) if words[c] & _MINUTES and follows_degrees(c)]
    if len(minutes) > 1:
        raise InputError(f"{minutes[0]!r} and {minutes[1]!r} hold minutes of arc; {_REMEDY}")


def check_plain_angles(row: Grid) -> None:
    """Refuse coordinates such as 61°52' or 61.88N, and 61 52 N in cells of their own."""
    texts = row[:50].texts()
    in_cells = re.search(r"\b\d+ [\d.,]+ [NS] \d+ [\d., ]+ [EW]\b", " ".join(texts))
    if in_cells or len(_ANGLE_WITH_SIGNS.findall("|".join(texts))) > 1:
        raise row.error(f"{row.quoted()} has minutes or hemispheres; {_REMEDY}")


def hemisphere_columns(table: Table, axes: list[int]) -> dict[str, int]:
    """The column of N and S under the key "latitude", and that of E and W under "longitude".

    Such letters could be anything. They count under a title that says so, or beside both coordinates.
    """
    for step in (1, -1):
        beside = _by_axis([c + step for c in axes if 0 <= c + step < len(table.header)], table.body)
        if len(beside) == 2:
            return beside
    titled = [column for column, title in enumerate(table.header) if _names_hemisphere(title)]
    found = _by_axis(titled, table.body)
    for column in set(titled) - set(found.values()):
        raise InputError(f"{table.called(column)} holds neither N and S nor E and W alone; {_REMEDY}")
    return found


def signed_degrees(angles: Reals, title: str, hemispheres: Sequence[str], reading: Reading) -> Reals:
    """One axis in decimal degrees, given its title and, if there are any, the letters of its hemispheres."""
    words = set(words_of(title))
    if words & {"gon", "grads", "arcmin", "arcsec", "dms", "ddmm", "ddmmss"} and not reading.columns:
        raise InputError(f"{title!r} is in another unit; {_REMEDY}")
    if words & {"rad", "radian", "radians"}:
        reading.note("radians are converted to degrees")
        angles = np.degrees(angles)
    if hemispheres:
        return np.where([cell[0] in "SWsw" for cell in hemispheres], -np.abs(angles), angles)
    is_negative = words & {"s", "south", "w", "west"} and not words & {"n", "north", "e", "east"}
    return -angles if is_negative and (angles >= 0).all() else angles  # or the signs are there already


def _names_hemisphere(title: str) -> bool:
    words = set(words_of(title))
    of_an_axis = bool(globe_axes_within(title)) and bool(words & {"dir", "direction", "ref", "ns", "ew"})
    return of_an_axis or plain_word(title) in ("ns", "ew") or bool(words & {"hemi", "hemisphere"})


def _by_axis(columns: list[int], body: Grid) -> dict[str, int]:
    """The columns that hold nothing but hemispheres, under the axis that they belong to."""
    found: dict[str, int] = {}
    for column in columns:
        if all(map(_HEMISPHERE.fullmatch, body[:1, column].texts())):
            cells = set(body[:, column].texts())
            letters = {cell[0].lower() if _HEMISPHERE.fullmatch(cell) else cell for cell in cells}
            found |= {axis: column for axis, valid in _HEMISPHERE_LETTERS.items() if letters <= valid}
    return found
