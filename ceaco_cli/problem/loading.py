"""From whatever the user brings to an Instance with its optimum."""

import math
import os
import re
import unicodedata
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ceaco_cli.errors import InputError, located, log, unknown
from ceaco_cli.problem import catalogue
from ceaco_cli.problem.finding import bare_name, locate_all
from ceaco_cli.problem.instance import Instance, as_instance
from ceaco_cli.problem.problem import Problem
from ceaco_cli.problem.reading import literal, rules, sets, tsplib
from ceaco_cli.problem.reading.containers import unpack
from ceaco_cli.problem.reading.decoding import head_of, read_bytes
from ceaco_cli.problem.reading.grid import Grid, grid_of_text
from ceaco_cli.problem.reading.nested import read_nested
from ceaco_cli.problem.reading.options import (
    COORDINATE_KINDS,
    KINDS,
    MATRIX_KINDS,
    PAIR_KINDS,
    SET_KINDS,
    Reading,
)
from ceaco_cli.problem.reading.points import TooWide
from ceaco_cli.problem.reading.tours import with_route
from ceaco_cli.problem.values import printable

# NetworkX writes an edge as 1 2 {'weight': 3}.
_EDGE = re.compile(r"(#.*\n)*\w\S* \w\S* \{('|\}$)", re.MULTILINE)
_WEIGHT = re.compile(r"\{[^{\n]*?'weight': (?:np\.\w+\()?([^,)}\n]+).*")
DISTANCES = ("tsplib", "exact")


def load(
    source: Any,
    distance: str | None = None,
    optimum: float | None = None,
    base: Path = Path(),
    read_as: str | None = None,
    *,
    columns: str | Sequence[str | int] | None = None,
    entry: str | None = None,
    open: bool = False,
    start: int | str | None = None,
    end: int | str | None = None,
) -> Instance:
    """Read one instance. Input with two plausible readings is refused, with the keyword for each.

    Args:
        source: A path; the name of a sample or a TSPLIB instance; an array, a list or a DataFrame of
            coordinates, distances or pairs; a tsplib95 problem; or an `Instance`.
        distance: `"exact"` turns TSPLIB's rounding off. `"tsplib"` keeps it even where it flattens the
            distances, which is refused by default.
        optimum: The length of the shortest tour. By default the catalogue's, if it has these distances.
        base: The folder in which a relative path starts.
        read_as: What a table or an array holds: `"xy"`, `"latlon"`, `"lonlat"`,
            `"matrix"`, `"directed-matrix"`, `"pairs"`, `"directed-pairs"`, `"set"` or `"matrix-set"`.
        columns: The columns that hold the coordinates, or from, to and distance: their titles, or their
            numbers from 1. A list, or one string with commas.
        entry: The sheet, JSON entry, MATLAB variable or array to read. `"a.b"` is the entry b within a.
        open: Whether the route ends without returning to its start. A closed tour's optimum then does not
            apply.
        start: The first city, as an id or a name. Of a closed tour it changes only how it is listed.
        end: The last city, as an id or a name. It makes the route open.

    Returns:
        The instance.

    Raises:
        InputError: If the source cannot be found or read, is past a limit, plainly has no tour, or holds
            several instances. The message names the cause and, in a file, the line.
    """
    first, *others = load_all(
        source,
        distance,
        optimum,
        base,
        read_as,
        columns=columns,
        entry=entry,
        open=open,
        start=start,
        end=end,
    )
    if others:
        raise InputError(f"this is a set of {len(others) + 1} instances, where one is expected")
    return first


def load_all(
    source: Any,
    distance: str | None = None,
    optimum: float | None = None,
    base: Path = Path(),
    read_as: str | None = None,
    *,
    columns: str | Sequence[str | int] | None = None,
    entry: str | None = None,
    open: bool = False,
    start: int | str | None = None,
    end: int | str | None = None,
    notes: list[str] | None = None,
) -> list[Instance]:
    """Read a set of instances.

    Args:
        source: A folder, a glob, a file with one instance a line, an array of shape (m, n, 2) or
            (m, n, n), or whatever `load` takes.
        distance: As for `load`.
        optimum: As for `load`. Only for a set of one.
        base: As for `load`.
        read_as, columns, entry, open, start, end: As for `load`. They hold for every instance.
        notes: A list that is given a sentence for each thing that was inferred about the input.

    Returns:
        One instance or more, in the order of the file or of the files' names.

    Raises:
        InputError: If any of them cannot be loaded.
    """
    if distance is not None and distance not in DISTANCES:
        raise unknown("distance", distance, DISTANCES)
    if read_as is not None and read_as not in KINDS:
        raise unknown("kind of input", read_as, KINDS)
    chosen = _column_names(columns, read_as)
    is_file = isinstance(source, str | os.PathLike)
    problems = []
    for each in locate_all(os.fspath(source), base) if is_file else [source]:
        reading = Reading("", read_as, chosen, entry, [] if notes is None else notes)
        with located(each) if is_file else nullcontext():
            found = _read_file(each, reading) if is_file else _read_object(each, reading)
            if reading.entry is not None:
                raise InputError(f"there are no sheets or entries here, so --entry {entry} does not apply")
            for problem in found:
                if distance is None and problem is not source:
                    _check_rounding(problem)
                problems.append(with_route(problem, open, start, end))
    if optimum is not None and len(problems) > 1:
        raise InputError(f"one optimum cannot hold for a set of {len(problems)} instances")
    if distance == "exact":
        problems = [problem.without_rounding() for problem in problems]
    return [_with_optimum(as_instance(problem), optimum) for problem in problems]


def _column_names(columns: str | Sequence[str | int] | None, read_as: str | None) -> tuple[str, ...]:
    if columns is None:
        return ()
    given = columns.split(",") if isinstance(columns, str) else columns
    names = tuple(unicodedata.normalize("NFC", str(name).strip()) for name in given)
    if read_as in (*MATRIX_KINDS, *SET_KINDS) and set(names) != {"from", "to", "distance"}:
        raise InputError(f"--columns chooses coordinates or pairs, which does not fit --read-as {read_as}")
    counts = (3, 4) if read_as in PAIR_KINDS else (1, 2, 3) if read_as in COORDINATE_KINDS else (1, 2, 3, 4)
    if len(names) not in counts or "" in names or len(set(names)) < len(names):
        raise InputError(
            "--columns takes different columns: those of the coordinates, or from, to and distance; "
            f"not {','.join(names)!r}" + (f" with --read-as {read_as}" if read_as else "")
        )
    return names


def _read_object(source: Any, reading: Reading) -> list[Problem]:
    if not isinstance(source, Problem) and not type(source).__module__.startswith("tsplib95"):
        return read_nested(source, reading)
    if reading.columns:
        raise InputError("this is an instance already, so it has no columns to choose")
    return [source if isinstance(source, Problem) else _from_tsplib95(source)]


def _from_tsplib95(problem: Any) -> Problem:
    instance = tsplib.parse_instance(problem.render(), "problem")
    if instance.coordinates is None:  # tsplib95 counts the cities of a bare matrix from 0
        return replace(instance, ids=np.array(list(problem.get_nodes()), np.int64))
    return instance


def _read_file(path: Path, reading: Reading) -> list[Problem]:
    reading.name = printable(bare_name(path.name) or path.name)
    content = read_bytes(path)
    value = unpack(content, path, reading)
    if isinstance(value, Grid):
        if (problem := rules.read_grid(value, reading)) is None:
            raise InputError("found no coordinates, distances or pairs in the sheet")
        problems = [problem]
    elif not isinstance(value, str):
        problems = read_nested(value, reading)
    elif tsplib.is_tsplib(value):
        problems = [tsplib.read(value, content, reading)]
    else:
        problems = _read_text(value, reading)
    return [_named(problem, path, reading.name) for problem in problems]


def _named(instance: Problem, path: Path, file_name: str) -> Problem:
    """A file may not borrow the name of an instance in the catalogue."""
    namesake = catalogue.by_name(instance.name)
    if namesake and namesake.digest != instance.digest:
        if known := catalogue.by_digest(instance.digest):  # linhp318 calls itself lin318
            return replace(instance, name=known.name)
        log.warning("%s is not the catalogue's %s, so that one's optimum does not apply", path, namesake.name)
        return replace(instance, name=file_name)
    name = printable(instance.name)
    return instance if name == instance.name else replace(instance, name=name)


def _with_optimum(instance: Instance, given: float | None) -> Instance:
    entry = catalogue.by_digest(instance.digest)
    if given is None:
        return replace(instance, optimum=entry.optimum) if entry else instance
    if isinstance(given, bool) or not isinstance(given, int | float) or not 0 <= given < math.inf:
        raise InputError(f"optimum must be a number, 0 or more, not {given!r}")
    if entry and entry.optimum != given:
        log.warning("using %g as the optimum of %s; the catalogue has %d", given, entry.name, entry.optimum)
    return replace(instance, optimum=int(given) if given % 1 == 0 else given)


def _check_rounding(problem: Problem) -> None:
    """Refuse TSPLIB's rounding where neighbours, which lie about extent / √n apart, would be lost in it."""
    if problem.exact or problem.on_globe or problem.coordinates is None:
        return
    extent = np.ptp(problem.coordinates, axis=0).max()
    if 0 < extent / math.sqrt(problem.cities) < 2 and (problem.coordinates % 1).any():
        raise InputError(
            "rounding to whole numbers flattens its small distances; give --distance exact to turn the "
            "rounding off, or --distance tsplib to keep it"
        )


def _read_text(text: str, reading: Reading) -> list[Problem]:
    if (value := literal.load(text)) is not None:
        return read_nested(value, reading)
    if (members := sets.read(text, reading)) is not None:
        return members
    if _EDGE.match(text):
        return read_nested(_edges(text), reading)
    rules.check_size(text)
    try:
        problem = rules.read_grid(grid_of_text(text), reading)
    except TooWide as error:
        raise sets.with_advice(error, head_of(text)) from None
    if problem is None:
        first_line = text.strip()[:60].partition("\n")[0]
        raise InputError(
            f"found text that begins {first_line!r}, and no columns of coordinates or distances; the formats "
            "that are read: TSPLIB; CSV and other tables; .xlsx, .npy, .npz and .mat; JSON; MATLAB's and "
            "Python's literals; NetworkX's edge lists; one instance a line"
        )
    return [problem]


def _edges(text: str) -> list[list[str]]:
    text = _WEIGHT.sub(r"\1", text)
    if (brace := text.find("{")) >= 0:
        line = text.count("\n", 0, brace) + 1
        raise InputError(f"line {line}: this edge has no 'weight'")
    return [["from", "to", "distance"], *(line.split() for line in text.split("\n") if line[:1] != "#")]
