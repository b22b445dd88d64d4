"""Which entry of a dictionary holds the instance: the one that the user names, or the one without a rival."""

import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np

from ceaco_cli.errors import InputError
from ceaco_cli.problem.reading.cells import is_number
from ceaco_cli.problem.reading.options import Reading, ambiguous, entry_named, entry_option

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


def named_by_user(mapping: Mapping[Any, Any], name: str) -> tuple[Mapping[Any, Any], Any]:
    """The dictionary that holds this entry, and its key there. `a.b` is the entry b within a."""
    keys = {str(key): key for key in mapping}
    outer, dot, inner = name.partition(".")
    if name not in keys and dot and isinstance(mapping.get(outer), Mapping):
        return named_by_user(mapping[outer], inner)
    return mapping, keys[entry_named(name, keys, "entry")]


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
        is_longer = len(mapping[key]) > len(mapping[best])
        return ranks[key] == ranks[best] or (
            ranks[best] >= _POINTS and (is_longer or is_square(mapping[key]))
        )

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
