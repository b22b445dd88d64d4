"""Lists, dictionaries and data frames, as JSON, a literal or a Python program holds them."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from ceaco_cli.errors import InputError
from ceaco_cli.problem.limits import check_instance_count
from ceaco_cli.problem.problem import Problem
from ceaco_cli.problem.reading import sets
from ceaco_cli.problem.reading.arrays import read_array
from ceaco_cli.problem.reading.grid import Grid, ids_or_names, is_counting, is_number, text_of
from ceaco_cli.problem.reading.matrix import matrix_instance
from ceaco_cli.problem.reading.options import (
    MATRIX_KINDS,
    Reading,
    ambiguous,
    columns_option,
    entry_option,
    proper_name,
)
from ceaco_cli.problem.reading.rules import read_grid
from ceaco_cli.problem.reading.table import names_axes, names_ends, roles_of
from ceaco_cli.problem.values import as_names, as_reals

# Distances are preferred to times, those to edges, and edges to points. Any other key comes last.
_KEYS = (
    "dist|cost|weight|^(?!.*(time|duration)).*matri",
    "duration|time",
    "edge|link",
    "coord|loc|point|cit|node|stop",
)
_POINTS = 3  # the rank of points
_FEWEST_NUMBERS = 6  # those of three cities; a smaller entry, such as a depot, is no rival
_OTHER_PROBLEM = re.compile(r"(num_?|n_?)?(vehicles|salesmen)|scale(_?factor)?", re.IGNORECASE)
_FORWARDS = ("from", "to", "distance")
_BACKWARDS = ("to", "from", "distance")
_NAME_KEYS = ("names", "labels", "cities", "city_names")


def read_nested(value: Any, reading: Reading, path: str = "") -> list[Problem]:
    """`path` names the entries that enclose the value, each with a dot after it."""
    if hasattr(value, "to_csv") and hasattr(value, "columns"):
        return _read_frame(value, reading)
    if isinstance(value, Mapping):
        return _read_mapping(value, reading, path)
    if isinstance(value, list | tuple) and value:
        if all(isinstance(item, Mapping) for item in value):
            return _read_rows(_record_rows(value), reading)
        if all(map(is_flat, value)):
            has_labels = any(isinstance(cell, str) and not is_number(cell) for cell in value[0])
            if has_labels or (len(value) > 2 and len(set(map(len, value))) > 1):  # perhaps a triangle
                return _read_rows(value, reading)
        if all(map(is_table, value)) and len(set(map(len, value))) > 1:
            check_instance_count(len(value))
            return sets.numbered([_read_member(table, reading) for table in value])
    return read_array(as_reals(value), reading)


def _read_member(table: Any, reading: Reading) -> Problem:
    """One of a list of tables that differ in size."""
    kind = {"set": None, "matrix-set": "matrix"}.get(reading.kind or "", reading.kind)
    problem, *others = read_nested(table, replace(reading, kind=kind))
    if others:
        raise InputError("this is a list of sets, and a set can only hold instances")
    return problem


def _read_rows(rows: Sequence[Sequence[Any]], reading: Reading) -> list[Problem]:
    problem = read_grid(Grid.of(rows), reading)
    if problem is None:
        raise InputError("found no coordinates, distances or pairs among these values")
    return [problem]


def _named(problems: list[Problem], names: Sequence[Any]) -> list[Problem]:
    """The problems with these names for their cities, if they have none and the count fits."""
    labels = as_names(list(map(text_of, names)), len(names))
    return [
        replace(each, names=each.names or labels) if each.cities == len(names) else each for each in problems
    ]


def _read_frame(frame: Any, reading: Reading) -> list[Problem]:
    rows = [str(label) for label in frame.index]
    columns = [str(label) for label in frame.columns]
    has_words = any(isinstance(label, str) for label in frame.columns)
    unlabelled = not has_words and rows == columns == [str(number) for number in range(len(rows))]
    same_labels = len(set(rows)) == len(columns) == len(rows) and set(rows) == set(columns)
    if same_labels and not unlabelled and reading.allows(MATRIX_KINDS):
        place = {label: column for column, label in enumerate(columns)}
        weights = as_reals(_values(frame))[:, [place[label] for label in rows]]
        return [matrix_instance(weights, reading, *ids_or_names(rows))]
    has_names = frame.index.dtype.kind not in "iuf"
    # A pivot of pairs that are listed once lacks the row of one city and the column of another.
    one_apart = len(rows) == len(columns) == len(set(rows) & set(columns)) + 1
    is_pivot = one_apart and len(rows) > 2 and bool(frame.isna().any(axis=None))
    if not (has_words or is_pivot):
        if set(reading.columns) <= set(columns):  # a label counts before a column's number
            reading.columns = tuple(str(columns.index(label) + 1) for label in reading.columns)
        return _named(read_array(as_reals(_values(frame)), reading), rows if has_names else ())
    parts = [frame.index.to_frame(), frame] if has_names or is_pivot else [frame]
    series = [column for part in parts for _, column in part.items()]
    cells = [
        [cell if is_there else "" for cell, is_there in zip(s.array, s.notna(), strict=True)] for s in series
    ]
    titles = [name or "" for name in frame.index.names] * (len(parts) - 1) + columns
    return _read_rows([titles, *zip(*cells, strict=True)], reading)


def _values(frame: Any) -> Any:
    """A frame's values, with None for pandas' own NA, which NumPy cannot convert."""
    values = frame.to_numpy()
    return frame.astype(object).where(frame.notna(), None).to_numpy() if values.dtype == object else values


def _read_mapping(mapping: Mapping[Any, Any], reading: Reading, path: str) -> list[Problem]:
    if (name := reading.take_entry()) is not None:
        return _read_entry(*named_by_user(mapping, name), reading, name + ".")
    keys, values = list(mapping), list(mapping.values())
    if str(mapping.get("type")) == "FeatureCollection":
        return _read_rows(_feature_rows(mapping), reading)
    is_header = _has_titles(keys) or _has_chosen_columns(keys, reading)
    if is_header and any(map(is_flat, values)):
        return _read_columns(mapping, reading, path)
    if _is_split_frame(mapping):
        index = mapping.get("index", range(len(mapping["data"])))
        rows = [(label, *row) for label, row in zip(index, mapping["data"], strict=True)]
        return _read_rows([("", *mapping["columns"]), *rows], reading)
    if keys and all(isinstance(key, tuple) and len(key) == 2 for key in keys):
        return _read_rows([_FORWARDS, *((*key, value) for key, value in mapping.items())], reading)
    if len(keys) > 1 and all(map(is_flat, values)):
        return _read_by_city(mapping, reading)
    if len(keys) > 1 and all(isinstance(value, Mapping) for value in values):
        are_alike = all(inner.keys() == values[0].keys() for inner in values)
        # The inner keys are cities too, unless they number the columns of a table of n × 2.
        is_oblong = are_alike and len(values[0]) != len(keys)
        if not is_oblong and all(inner.keys() & mapping.keys() for inner in values):
            return _read_by_city(mapping, reading)
        has_numbered_rows = len(values[0]) > len(keys) and is_counting(list(map(str, values[0])))
        if are_alike and (is_header or has_numbered_rows):  # as pandas writes a frame by default
            rows = [(label, *(column[label] for column in values)) for label in values[0]]
            return _read_rows([("", *keys), *rows], reading)
        if not any(holds_data(inner) for value in values for inner in value.values()):
            return _read_rows(_record_rows([{"id": key, **mapping[key]} for key in keys]), reading)
    key = only_table(mapping, path, reading)
    return _read_entry(mapping, key, reading, f"{path}{key}.")


def _read_by_city(mapping: Mapping[Any, Any], reading: Reading) -> list[Problem]:
    """A key for each city, with its point or its distances. Those could lead from the city or to it."""
    direction = reading.columns if reading.columns in (_FORWARDS, _BACKWARDS) else None
    reading = replace(reading, columns=()) if direction else reading
    first, *_ = mapping.values()
    if isinstance(first, Mapping):
        kind = {"matrix": "pairs", "directed-matrix": "directed-pairs"}.get(reading.kind or "", reading.kind)
        rows = [(a, b, distance) for a in mapping for b, distance in mapping[a].items()]
        (problem,) = _read_rows([_FORWARDS, *rows], replace(reading, kind=kind))
    else:
        (problem,) = _read_lists(mapping, reading)
    if problem.weights is None or not problem.directed or direction == _FORWARDS:
        return [problem]
    if direction == _BACKWARDS:
        return [replace(problem, weights=np.ascontiguousarray(problem.weights.T))]
    if all(len(distances) == len(mapping) for distances in mapping.values()):
        raise ambiguous(
            "each outer key may be the city that its distances lead from or, as in a DataFrame's default "
            "to_json() and to_dict(), the one that they lead to",
            [f"--columns {','.join(columns)}" for columns in (_FORWARDS, _BACKWARDS)],
        )
    return [problem]


def _read_lists(mapping: Mapping[Any, Any], reading: Reading) -> list[Problem]:
    """Two or three cities with as many numbers each are points, unless those make an empty diagonal."""
    rows = list(mapping.values())
    if len(rows) in (2, 3) and all(len(row) == len(rows) for row in rows):
        is_matrix = reading.kind or all(text_of(row[i]) in ("0", "inf", "") for i, row in enumerate(rows))
        if is_matrix and reading.allows(MATRIX_KINDS):
            return [matrix_instance(as_reals(rows), reading, *ids_or_names(list(map(text_of, mapping))))]
    # Two numbers are left untitled, since they may be degrees.
    titles = ["id", "V1", "V2"] if len(rows[0]) == 2 else ["id", "x", "y", "z"]
    header = [titles] if len(rows[0]) in (2, 3) else []
    return _read_rows([*header, *((key, *row) for key, row in mapping.items())], reading)


def _has_titles(keys: list[Any]) -> bool:
    roles = roles_of(list(map(str, keys)))
    return names_axes(roles) or names_ends(roles)


def _has_chosen_columns(keys: list[Any], reading: Reading) -> bool:
    titles = {str(key).casefold() for key in keys}
    return any(name.casefold() in titles and not name.isdecimal() for name in reading.columns)


def _is_split_frame(mapping: Mapping[Any, Any]) -> bool:
    """Whether pandas wrote this with orient="split". Numbers for a header would say nothing."""
    header, data = mapping.get("columns", ()), mapping.get("data", ())
    if not (is_flat(header) and is_table(data) and all(map(is_flat, data))):
        return False
    index = mapping.get("index", data)
    return is_sequence(index) and len(index) == len(data) and any(isinstance(word, str) for word in header)


def _read_columns(mapping: Mapping[Any, Any], reading: Reading, path: str) -> list[Problem]:
    """Lists such as x and y. Those of another length, such as a depot, are left out."""
    lists = {str(key): value for key, value in mapping.items() if is_flat(value)}
    needed = [key for key in lists if roles_of([key])[0] or _has_chosen_columns([key], reading)]
    if not reading.columns:
        chosen = [key for key in needed if roles_of([key])[0] not in ("id", "name")]
        option = columns_option(chosen, range(len(chosen)))
        check_settings(mapping, option)
        squares = [key for key, value in mapping.items() if is_square(value)]
        if squares and reading.allows(MATRIX_KINDS):
            options = [*(entry_option(f"{path}{key}") for key in squares), option]
            raise ambiguous(f"there are both a matrix and the lists {', '.join(chosen)}", options)
    lengths = {len(lists[key]) for key in needed or lists}
    if len(lengths) > 1:
        raise InputError(f"the lists {', '.join((needed or list(lists))[:8])} differ in length")
    columns = {key: value for key, value in lists.items() if len(value) in lengths}
    return _read_rows([list(columns), *zip(*columns.values(), strict=True)], reading)


def _read_entry(mapping: Mapping[Any, Any], key: Any, reading: Reading, path: str) -> list[Problem]:
    """One entry, with what the others say about it: the names of its cities, and whether it is directed."""
    value = mapping[key]
    if not holds_data(value):
        raise InputError(f"the entry {key!r} holds no table; lists such as x and y are chosen with --columns")
    if key in ("links", "edges") and reading.kind is None:
        if is_table(value) and len(value[0]) == 2:
            raise InputError(f"{key!r} lists edges without distances; if these are points, give --read-as xy")
        if isinstance(mapping.get("directed"), bool):
            reading.kind = "directed-pairs" if mapping["directed"] else "pairs"
    labels = (mapping[name] for name in _NAME_KEYS if is_flat(mapping.get(name)))
    names = next((row for row in labels if len(row) == len(value)), ())
    return _named(read_nested(value, reading, path), names)


def _record_rows(records: Iterable[Mapping[Any, Any]]) -> list[list[Any]]:
    """A header, and a row for each record."""
    flat = [_flattened(record) for record in records]
    header = list(dict.fromkeys(key for record in flat for key in record))
    return [header, *([record.get(key, "") for key in header] for record in flat)]


def _flattened(record: Mapping[Any, Any]) -> dict[Any, Any]:
    """The fields of an inner record count as its own. Namesakes are told apart, as from_id and to_id."""
    inner = {key: value for key, value in record.items() if isinstance(value, Mapping)}
    fields = {key: value for key, value in record.items() if key not in inner}
    uses = Counter(key for part in (fields, *inner.values()) for key in part)
    for outer_key, part in inner.items():
        for key, value in part.items():
            if not isinstance(value, Mapping):
                fields[key if uses[key] == 1 else f"{outer_key}_{key}"] = value
    return {key: f"({', '.join(map(str, cell))})" if is_flat(cell) else cell for key, cell in fields.items()}


def _feature_rows(collection: Mapping[Any, Any]) -> list[list[Any]]:
    """GeoJSON's points, which have their longitude first."""
    rows: list[list[Any]] = [["name", "longitude", "latitude"]]
    try:
        for feature in collection["features"]:
            longitude, latitude, *_ = map(float, feature["geometry"]["coordinates"])
            rows.append([(feature.get("properties") or {}).get("name", ""), longitude, latitude])
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise InputError(f"feature {len(rows)} of this GeoJSON is not a point") from None
    return rows


def named_by_user(mapping: Mapping[Any, Any], name: str) -> tuple[Mapping[Any, Any], Any]:
    """The dictionary that holds this entry, and its key there. `a.b` is the entry b within a."""
    keys = {str(key): key for key in mapping}
    outer, dot, inner = name.partition(".")
    if name not in keys and dot and isinstance(mapping.get(outer), Mapping):
        return named_by_user(mapping[outer], inner)
    return mapping, keys[proper_name("entry", name, keys)]


def only_table(mapping: Mapping[Any, Any], path: str, reading: Reading) -> Any:
    """The key of the entry that holds the instance. `path` names the entries that enclose the dictionary."""
    tables = [key for key, value in mapping.items() if holds_data(value)]
    if not tables:
        found = ", ".join(map(str, list(mapping)[:8])) or "none"
        raise InputError(f"no entry holds a table of coordinates, distances or pairs (found: {found})")
    candidates = [key for key in tables if _has_enough_numbers(mapping[key])] or tables
    ranks = {key: _rank(key, mapping[key]) for key in candidates}
    best = min(candidates, key=ranks.__getitem__)

    def is_rival(key: Any) -> bool:
        may_hold_more = len(mapping[key]) > len(mapping[best]) or is_square(mapping[key])
        return ranks[key] == ranks[best] or (ranks[best] >= _POINTS and may_hold_more)

    if sum(map(is_rival, candidates)) > 1:
        options = [entry_option(f"{path}{key}") for key in candidates]
        raise ambiguous(f"{len(candidates)} entries could hold the cities", options)
    check_settings(mapping, entry_option(f"{path}{best}"))
    if len(tables) > 1:
        reading.note(f"the entry {best!r} is read, and no other")
    return best


def check_settings(mapping: Mapping[Any, Any], option: str) -> None:
    """Refuse a number beside the table that belongs to another problem, such as a count of vehicles."""
    for key, value in mapping.items():
        if _OTHER_PROBLEM.fullmatch(str(key)) and isinstance(value, int | float) and value != 1:
            raise InputError(
                f"{key} = {value:g} makes another problem. For one tour with the distances as they stand, "
                f"give {option}"
            )


def is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def is_flat(value: Any) -> bool:
    return is_sequence(value) and not (len(value) and _is_container(value[0]))


def is_table(value: Any) -> bool:
    return is_sequence(value) and len(value) > 0 and is_sequence(value[0])


def is_square(value: Any) -> bool:
    return is_table(value) and len(value) == len(value[0]) > 2


def holds_data(value: Any) -> bool:
    if isinstance(value, Mapping):
        return any(map(_is_container, value.values())) or any(isinstance(key, tuple) for key in value)
    return is_sequence(value) and not is_flat(value)


def _is_container(value: Any) -> bool:
    return is_sequence(value) or isinstance(value, Mapping)


def _rank(key: Any, value: Any) -> int:
    # Two columns, such as time windows, are no distances. Edges without weights are refused later.
    is_narrow = (
        is_table(value) and len(value) > 2 and all(is_flat(row) and len(row) == 2 for row in value[:3])
    )
    ranks = range(_POINTS if is_narrow else 0, len(_KEYS))
    return next((rank for rank in ranks if re.search(_KEYS[rank], str(key).lower())), len(_KEYS))


def _has_enough_numbers(value: Any) -> bool:
    return len(list(islice(_numbers(value, depth=5), _FEWEST_NUMBERS))) == _FEWEST_NUMBERS


def _numbers(value: Any, depth: int) -> Iterator[Any]:
    if not _is_container(value):
        if is_number(str(value)):
            yield value
    elif depth:
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _numbers(item, depth - 1)
