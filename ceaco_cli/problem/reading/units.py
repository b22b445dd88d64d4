"""What a table says about its numbers besides their values: units, hemispheres and minutes of arc."""

import re
from collections.abc import Sequence

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.errors import InputError
from ceaco_cli.problem.reading.headers import globe_axes_within, plain_word, words_of
from ceaco_cli.problem.reading.source import Reading
from ceaco_cli.problem.reading.text.numbers import Line
from ceaco_cli.problem.reading.text.table import column_of

_REMEDY = "write latitude and longitude as decimal degrees, negative to the south and the west"
_LENGTH_UNITS = {
    spelling: spellings.split()[0]
    for spellings in (
        "mm",
        "cm",
        "m metre metres meter meters",
        "km kilometre kilometres kilometer kilometers",
        "ft feet",
        "mi mile miles",
    )
    for spelling in spellings.split()
}
_MINUTES = {"m", "min", "mins", "minute", "minutes", "分"}
_ANGLE_WITH_SIGNS = re.compile(r"\d ?[°º](?! ?[CF])|\d[.,]\d+ ?[NSEW]\b(?![-+]\d)|\b[NSEW] ?\d+[.,]\d")
_HEMISPHERE = re.compile(r"[nsew]|(north|south|east|west)(ern)?", re.IGNORECASE)
_HEMISPHERE_LETTERS = {"latitude": {"n", "s"}, "longitude": {"e", "w"}}


def check_one_unit(header: list[str], columns: list[int], rows: list[Line], reading: Reading) -> None:
    """Refuse lengths in different units, whether the columns' titles or a column of units give them."""
    titles = [header[column] for column in columns if column < len(header)]
    last_words = [word for title in titles for word in words_of(title)[-1:]]
    units = {_LENGTH_UNITS[word] for word in last_words if word in _LENGTH_UNITS}
    for column, title in enumerate(header):
        if {"unit", "units"} & set(words_of(title)):
            cells = {cell.lower() for cell in column_of(rows, column)} & _LENGTH_UNITS.keys()
            if len(in_column := {_LENGTH_UNITS[cell] for cell in cells}) > 1:
                units |= in_column
    if len(units) > 1:
        reading.refuse_unless_chosen(f"the units differ ({', '.join(sorted(units))}); convert them to one")


def check_no_minutes(header: list[str], reading: Reading) -> None:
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
        reading.refuse_unless_chosen(f"{minutes[0]!r} and {minutes[1]!r} hold minutes of arc; {_REMEDY}")


def check_plain_angles(row: Line) -> None:
    """Refuse coordinates such as 61°52' or 61.88N, and 61 52 N in cells of their own."""
    number, fields = row
    text = " ".join(fields)
    in_cells = re.search(r"\b\d+ [\d.,]+ [NS] \d+ [\d., ]+ [EW]\b", text)
    if in_cells or len(_ANGLE_WITH_SIGNS.findall("|".join(fields))) > 1:
        raise InputError(f"line {number}: {text[:60]!r} has minutes or hemispheres; {_REMEDY}")


def hemisphere_columns(header: list[str], axes: list[int], rows: list[Line]) -> dict[str, int]:
    """The column of N and S under the key "latitude", and that of E and W under "longitude".

    Such letters could be anything. They count under a title that says so, or beside both coordinates.
    """
    titled = [column for column, title in enumerate(header) if _names_hemisphere(title)]
    for step in (1, -1):
        beside = _by_axis([column + step for column in axes if column + step >= 0], rows)
        if len(beside) == 2:
            return beside
    found = _by_axis(titled, rows)
    for column in set(titled) - set(found.values()):
        raise InputError(f"{header[column]!r} holds neither N and S nor E and W alone; {_REMEDY}")
    return found


def signed_degrees(angles: Reals, title: str, hemispheres: Sequence[str], reading: Reading) -> Reals:
    """One axis in decimal degrees, given its title and, if there are any, the letters of its hemispheres."""
    words = set(words_of(title))
    if words & {"gon", "grads", "arcmin", "arcsec", "dms", "ddmm", "ddmmss"}:
        reading.refuse_unless_chosen(f"{title!r} is in another unit; {_REMEDY}")
    if words & {"rad", "radian", "radians"}:
        reading.say("converting radians to degrees")
        angles = np.degrees(angles)
    if (angles < 0).any():  # the signs are there already
        return angles
    if hemispheres:
        return np.where([cell[0] in "SWsw" for cell in hemispheres], -angles, angles)
    if words & {"s", "south", "w", "west"} and not words & {"n", "north", "e", "east"}:
        return -angles
    return angles


def _names_hemisphere(title: str) -> bool:
    words = set(words_of(title))
    of_an_axis = bool(globe_axes_within(title)) and bool(words & {"dir", "direction", "ref", "ns", "ew"})
    return of_an_axis or plain_word(title) in ("ns", "ew") or bool(words & {"hemi", "hemisphere"})


def _by_axis(columns: list[int], rows: list[Line]) -> dict[str, int]:
    """The columns that hold nothing but hemispheres, under the axis that they belong to."""
    found: dict[str, int] = {}
    for column in columns:
        if all(map(_HEMISPHERE.fullmatch, column_of(rows[:1], column))):
            cells = set(column_of(rows, column))
            letters = {cell[0].lower() if _HEMISPHERE.fullmatch(cell) else cell for cell in cells}
            found |= {axis: column for axis, valid in _HEMISPHERE_LETTERS.items() if letters <= valid}
    return found
