"""Lists and dictionaries, as JSON, a literal or a Python program holds them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ceaco_cli.errors import InputError
from ceaco_cli.problem.model.limits import check_instance_count
from ceaco_cli.problem.model.problem import Problem
from ceaco_cli.problem.model.values import as_reals, printable
from ceaco_cli.problem.reading.formats.tables import read_table, table_of
from ceaco_cli.problem.reading.formats.values import entries
from ceaco_cli.problem.reading.formats.values.array import read_array
from ceaco_cli.problem.reading.formats.values.entries import holds_data, is_flat, is_sequence, is_table
from ceaco_cli.problem.reading.formats.values.records import cell_text, feature_rows, record_rows
from ceaco_cli.problem.reading.guesses import MAY_BE_POINTS, Names, matrix_instance
from ceaco_cli.problem.reading.headers import names_axes, roles_of
from ceaco_cli.problem.reading.kinds import MATRIX_KINDS
from ceaco_cli.problem.reading.source import Reading
from ceaco_cli.problem.reading.text.numbers import ids_or_names, is_counting, is_distance, is_number

Reader = Callable[[Mapping[Any, Any], Reading], Problem]

_FORWARDS = ("from", "to", "distance")
_BACKWARDS = ("to", "from", "distance")
_MAY_BE_MATRIX = "reading each list as a point; if it holds distances, give --read-as matrix"
_NAME_KEYS = ("names", "labels", "cities", "city_names")


def read_nested(value: Any, reading: Reading, names: Names = None) -> list[Problem]:
    if isinstance(value, Mapping):
        return _read_mapping(value, reading)
    if isinstance(value, list | tuple) and value:
        if all(isinstance(item, Mapping) for item in value):
            return [read_rows(record_rows(value), reading)]
        if all(map(is_flat, value)) and _needs_parsing(value):
            instance = read_rows(value, reading)
            if names and instance.names is None and instance.cities == len(names):
                instance = replace(instance, names=tuple(map(printable, names)))
            return [instance]
        if all(map(is_table, value)) and len({len(table) for table in value}) > 1:
            check_instance_count(len(value))
            return reading.numbered([read_nested(table, reading)[0] for table in value])
    return read_array(as_reals(value), reading, names)


def read_rows(rows: Iterable[Iterable[Any]], reading: Reading) -> Problem:
    """Rows with labels, or of unequal length, are read like a CSV file."""
    instance = read_table(table_of(map(cell_text, row) for row in rows), reading)
    if instance is None:
        raise InputError("found no coordinates, distances or pairs among these values")
    return instance


def _read_mapping(mapping: Mapping[Any, Any], reading: Reading) -> list[Problem]:
    if (name := reading.take_entry()) is not None:
        return _read_entry(*entries.named_by_user(mapping, name), reading)
    keys, values = list(mapping), list(mapping.values())
    if str(mapping.get("type")) == "FeatureCollection":
        return [read_rows(feature_rows(mapping), reading)]
    if (_is_header(keys) or _has_chosen_columns(keys, reading)) and any(map(is_flat, values)):
        return _read_columns(mapping, reading)
    if _is_split_frame(mapping):
        index = mapping.get("index", range(len(mapping["data"])))
        rows = [(label, *row) for label, row in zip(index, mapping["data"], strict=True)]
        return [read_rows([("", *mapping["columns"]), *rows], reading)]
    if keys and all(isinstance(key, tuple) and len(key) == 2 for key in keys):
        return [read_rows([_FORWARDS, *((*key, value) for key, value in mapping.items())], reading)]
    if len(keys) > 1 and all(map(is_flat, values)):
        return [_read_keyed(_read_lists, mapping, reading)]
    if len(keys) > 1 and all(isinstance(value, Mapping) for value in values):
        if _is_graph(mapping):
            return [_read_keyed(_read_graph, mapping, reading)]
        if _is_frame_by_column(mapping) or _has_chosen_columns(keys, reading):
            rows = [(label, *(column.get(label) for column in values)) for label in values[0]]
            return [read_rows([("", *keys), *rows], reading)]
        if not any(holds_data(inner) for value in values for inner in value.values()):
            return [read_rows(record_rows([{"id": key, **mapping[key]} for key in keys]), reading)]
    return _read_entry(mapping, entries.likeliest(mapping, reading), reading)


def _read_keyed(read: Reader, mapping: Mapping[Any, Any], reading: Reading) -> Problem:
    """A dictionary with a key for each city, which could be that of a row or of a column."""
    direction = reading.columns if reading.columns in (_FORWARDS, _BACKWARDS) else None
    problem = read(mapping, replace(reading, columns=()) if direction else reading)
    if problem.weights is None or not problem.directed or direction == _FORWARDS:
        return problem
    if direction == _BACKWARDS:
        return replace(problem, weights=np.ascontiguousarray(problem.weights.T))
    reading.called(problem.name).say(
        "each outer key is read as the city that the distances lead from; if they lead to it, as in a "
        "DataFrame's default to_json() or to_dict(), give --columns to,from,distance"
    )
    return problem


def _read_lists(mapping: Mapping[Any, Any], reading: Reading) -> Problem:
    """Each city's point, or its distances to all cities."""
    rows = list(mapping.values())
    if len(rows[0]) not in (2, 3):
        return read_rows([(key, *row) for key, row in mapping.items()], reading)
    is_square = all(len(row) == len(rows) and all(map(is_distance, map(cell_text, row))) for row in rows)
    if is_square and reading.allows(MATRIX_KINDS):
        weights = as_reals(rows)
        has_no_diagonal = not np.nan_to_num(weights.diagonal(), posinf=0).any()
        if not reading.kind:
            reading.say(MAY_BE_POINTS if has_no_diagonal else _MAY_BE_MATRIX)
        if reading.kind or has_no_diagonal:
            return matrix_instance(
                weights, reading.called("matrix"), *ids_or_names(list(map(cell_text, mapping)))
            )
    header = ("id", *"xyz"[: len(rows[0])])
    return read_rows([header, *((key, *row) for key, row in mapping.items())], reading)


def _is_graph(mapping: Mapping[Any, Any]) -> bool:
    """Whether the inner keys are cities too. Those of a numbered table of n × 2 are not."""
    first, *others = mapping.values()
    is_oblong = all(inner.keys() == first.keys() for inner in others) and len(first) != len(mapping)
    return not is_oblong and all(inner.keys() & mapping.keys() for inner in mapping.values())


def _read_graph(mapping: Mapping[Any, Any], reading: Reading) -> Problem:
    as_pairs = {"matrix": "pairs", "directed-matrix": "directed-pairs"}
    reading.kind = as_pairs.get(reading.kind or "", reading.kind)
    return read_rows([_FORWARDS, *((a, b, mapping[a][b]) for a in mapping for b in mapping[a])], reading)


def _has_chosen_columns(keys: list[Any], reading: Reading) -> bool:
    titles = {str(key).casefold() for key in keys}
    return any(name.casefold() in titles and not name.isdecimal() for name in reading.columns)


def _is_header(keys: list[Any]) -> bool:
    roles = roles_of([str(key) for key in keys])
    return names_axes(roles) or {"from", "to"} <= set(roles)


def _is_split_frame(mapping: Mapping[Any, Any]) -> bool:
    """Whether pandas wrote this with orient="split". Numbers for a header would say nothing."""
    header, data = mapping.get("columns", ()), mapping.get("data", ())
    if not (is_flat(header) and is_table(data) and all(map(is_flat, data))):
        return False
    index = mapping.get("index", data)
    return is_sequence(index) and len(index) == len(data) and any(isinstance(word, str) for word in header)


def _is_frame_by_column(mapping: Mapping[Any, Any]) -> bool:
    """Whether this is a frame as pandas writes one by default: {column: {row: value}}."""
    first, *others = mapping.values()
    if any(column.keys() != first.keys() for column in others):
        return False
    rows = [str(label) for label in first]
    return _is_header(list(mapping)) or (len(rows) > len(mapping) and is_counting(rows))


def _read_columns(mapping: Mapping[Any, Any], reading: Reading) -> list[Problem]:
    """Lists such as x and y. A matrix of distances beside them comes first."""
    lists = {key: value for key, value in mapping.items() if is_flat(value)}
    tables = {key: value for key, value in mapping.items() if is_table(value)}
    squares = {key: table for key, table in tables.items() if len(table) == len(table[0]) > 2}
    if squares and reading.allows(MATRIX_KINDS):
        reading.say("taking the matrix, and not the lists %s; --read-as can say otherwise", _listed(lists))
        return _read_entry(mapping, entries.likeliest(squares, reading), reading)
    needed = [key for key in lists if roles_of([str(key)])[0] or _has_chosen_columns([key], reading)]
    lengths = {len(lists[key]) for key in needed or lists}
    if len(lengths) > 1:
        raise InputError(f"the lists {_listed(needed or lists)} differ in length")
    columns = {key: value for key, value in lists.items() if len(value) in lengths}
    others = [repr(key) for key in (*lists, *tables) if key not in columns]
    if others and not (reading.kind or reading.columns):
        reading.say("taking the lists %s, and not %s", _listed(columns), _listed(others))
    entries.check_settings(mapping, reading)
    return [read_rows([columns, *zip(*columns.values(), strict=True)], reading)]


def _read_entry(mapping: Mapping[Any, Any], key: Any, reading: Reading) -> list[Problem]:
    """One entry, with what the others say about it: the names of its cities, and whether it is directed."""
    value = mapping[key]
    if not holds_data(value):
        raise InputError(f"the entry {key!r} holds no table; lists such as x and y are chosen with --columns")
    entries.check_settings(mapping, reading)
    if key in ("links", "edges") and reading.kind is None:
        if is_table(value) and len(value[0]) == 2:
            raise InputError(f"{key!r} lists edges without distances; if these are points, give --read-as xy")
        if isinstance(mapping.get("directed"), bool):
            reading.kind = "directed-pairs" if mapping["directed"] else "pairs"
    labels = (mapping[name] for name in _NAME_KEYS if is_flat(mapping.get(name)))
    names = next(([cell_text(name) for name in row] for row in labels if len(row) == len(value)), None)
    reading.entry_path += f"{key}."
    return read_nested(value, reading, names)


def _listed(keys: Iterable[Any]) -> str:
    return ", ".join(map(str, list(keys)[:8]))


def _needs_parsing(rows: Any) -> bool:
    """Whether there are labels in the first row, or the rows may be those of a triangle."""
    has_labels = any(isinstance(value, str) and not is_number(value) for value in rows[0])
    return has_labels or (len(rows) > 2 and len({len(row) for row in rows}) > 1)
