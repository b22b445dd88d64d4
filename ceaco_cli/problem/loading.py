"""From whatever the user brings to an Instance with its optimum."""

import math
import os
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ceaco_cli.errors import InputError, located, log, unknown
from ceaco_cli.problem import catalogue
from ceaco_cli.problem.finding import bare_name, locate_all
from ceaco_cli.problem.instance import Instance, as_instance
from ceaco_cli.problem.model.problem import Problem
from ceaco_cli.problem.model.values import printable
from ceaco_cli.problem.reading.formats import read_file
from ceaco_cli.problem.reading.formats.tsplib import parse_instance
from ceaco_cli.problem.reading.formats.values.frame import is_frame, read_frame
from ceaco_cli.problem.reading.formats.values.nested import read_nested
from ceaco_cli.problem.reading.kinds import COORDINATE_KINDS, KINDS, MATRIX_KINDS, PAIR_KINDS, SET_KINDS
from ceaco_cli.problem.reading.routes import with_route
from ceaco_cli.problem.reading.source import File, Reading
from ceaco_cli.problem.reading.text.decoding import read_bytes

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
    """Read one instance. Whatever had to be guessed is logged as a warning, to the logger `ceaco`.

    Args:
        source: A path; the name of a sample or a TSPLIB instance; an array, a list or a DataFrame of
            coordinates, distances or pairs; a tsplib95 problem; or an `Instance`.
        distance: `"exact"` turns TSPLIB's rounding off.
        optimum: The length of the shortest tour. By default the catalogue's, if it has these distances.
        base: The folder in which a relative path starts.
        read_as: What a table or an array holds, in place of a guess: `"xy"`, `"latlon"`, `"lonlat"`,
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
) -> list[Instance]:
    """Read a set of instances.

    Args:
        source: A folder, a glob, a file with one instance a line, an array of shape (m, n, 2) or
            (m, n, n), or whatever `load` takes.
        distance: As for `load`.
        optimum: As for `load`. Only for a set of one.
        base: As for `load`.
        read_as, columns, entry, open, start, end: As for `load`. They hold for every instance.

    Returns:
        One instance or more, in the order of the file or of the files' names.

    Raises:
        InputError: If any of them cannot be loaded.
    """
    if distance is not None and distance not in DISTANCES:
        raise unknown("distance", distance, DISTANCES)
    if read_as is not None and read_as not in KINDS:
        raise unknown("kind of input", read_as, KINDS)
    said = Reading("", read_as, columns=_column_names(columns, read_as), entry=entry)
    instances = []
    if isinstance(source, str | os.PathLike):
        for path in locate_all(os.fspath(source), base):
            with located(path):
                instances += [with_route(each, open, start, end) for each in _read_file(path, said)]
    else:
        instances += [with_route(each, open, start, end) for each in _read_object(source, said)]
    if optimum is not None and len(instances) > 1:
        raise InputError(f"one optimum cannot hold for a set of {len(instances)} instances")
    if distance == "exact":
        instances = [instance.without_rounding() for instance in instances]
    for instance in instances:
        _warn_if_rounding_flattens(instance)
    return [_with_optimum(as_instance(instance), optimum) for instance in instances]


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
    if isinstance(source, Problem) or type(source).__module__.startswith("tsplib95"):
        if reading.columns:
            raise InputError("this is an instance already, so it has no columns to choose")
        problems = [source if isinstance(source, Problem) else _from_tsplib95(source)]
    else:
        problems = (read_frame if is_frame(source) else read_nested)(source, reading)
    _check_entry_taken(reading)
    return problems


def _check_entry_taken(reading: Reading) -> None:
    if reading.entry is not None:
        raise InputError(f"there are no sheets or entries here, so --entry {reading.entry} does not apply")


def _from_tsplib95(problem: Any) -> Problem:
    instance = parse_instance(problem.render(), "problem")
    if instance.coordinates is None:  # tsplib95 counts the cities of a bare matrix from 0
        return replace(instance, ids=np.array(list(problem.get_nodes()), np.int64))
    return instance


def _read_file(path: Path, said: Reading) -> list[Problem]:
    file_name = printable(bare_name(path.name) or path.name)
    reading = Reading(file_name, said.kind, from_file=True, columns=said.columns, entry=said.entry)
    instances = read_file(File(read_bytes(path), str(path)), reading)
    _check_entry_taken(reading)
    return [_named(instance, path, file_name) for instance in instances]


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


def _warn_if_rounding_flattens(instance: Problem) -> None:
    if instance.exact or instance.on_globe or instance.coordinates is None:
        return
    extent = np.ptp(instance.coordinates, axis=0).max()
    # Neighbours lie about extent / √n apart.
    if extent > 0 and extent / math.sqrt(instance.cities) < 2:
        log.warning(
            "%s: rounding to whole numbers flattens its small distances; --distance exact turns it off",
            instance.name,
        )
