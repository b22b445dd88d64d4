"""Which entry of a dictionary holds the instance: the one that the user names, or the one without a rival."""

import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np

from ceaco_cli.errors import InputError
from ceaco_cli.problem.reading.source import Reading, ambiguous, entry_named, entry_option
from ceaco_cli.problem.reading.text.numbers import is_number

# Of several entries, that whose key holds the earliest of these is read.
_DISTANCE_WORDS = ("dist", "matri", "cost", "weight", "duration", "time", "edge", "link")
_POINT_WORDS = ("coord", "loc", "point", "cit", "node", "stop")
_FEWEST_NUMBERS = 6  # those of three cities; a smaller entry, such as a depot, is no rival
_OTHER_PROBLEM = re.compile(r"(num_?|n_?)?(vehicles|salesmen)|scale(_?factor)?", re.IGNORECASE)


def named_by_user(mapping: Mapping[Any, Any], name: str) -> tuple[Mapping[Any, Any], Any]:
    """The dictionary that holds this entry, and its key there. `a.b` is the entry b within a."""
    keys = {str(key): key for key in mapping}
    outer, dot, inner = name.partition(".")
    if name not in keys and dot and isinstance(mapping.get(outer), Mapping):
        return named_by_user(mapping[outer], inner)
    return mapping, keys[entry_named(name, keys, "entry")]


def likeliest(mapping: Mapping[Any, Any], reading: Reading) -> Any:
    """The key of the entry that holds the instance, among others that describe it."""
    tables = [key for key, value in mapping.items() if holds_data(value)]
    if not tables:
        found = ", ".join(map(str, list(mapping)[:8])) or "none"
        raise InputError(f"no entry holds a table of coordinates, distances or pairs (found: {found})")
    candidates = [key for key in tables if _has_enough_numbers(mapping[key])] or tables
    ranks = {key: _rank(key, mapping[key]) for key in candidates}
    best = min(candidates, key=ranks.__getitem__)
    has_points = ranks[best] >= len(_DISTANCE_WORDS)
    rivals = [
        key
        for key in candidates
        if ranks[key] == ranks[best] or (has_points and len(mapping[key]) > len(mapping[best]))
    ]
    if len(rivals) > 1:
        options = [entry_option(reading.entry_path + str(key)) for key in candidates]
        raise ambiguous(f"{len(candidates)} entries could hold the cities", options)
    if others := [repr(key) for key in tables if key != best]:
        reading.say("taking %r, and not %s; --entry says otherwise", best, ", ".join(others[:5]))
    return best


def check_settings(mapping: Mapping[Any, Any], reading: Reading) -> None:
    """Point out a number beside the table that belongs to another problem, such as a count of vehicles."""
    for key, value in mapping.items():
        if _OTHER_PROBLEM.fullmatch(str(key)) and isinstance(value, int | float) and value != 1:
            reading.say("ignoring %s = %g: one tour is sought, with the distances as they stand", key, value)


def is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def is_flat(value: Any) -> bool:
    return is_sequence(value) and not (len(value) and _is_container(value[0]))


def is_table(value: Any) -> bool:
    return is_sequence(value) and len(value) > 0 and is_sequence(value[0])


def holds_data(value: Any) -> bool:
    if isinstance(value, Mapping):
        return any(map(_is_container, value.values())) or any(isinstance(key, tuple) for key in value)
    return is_sequence(value) and not is_flat(value)


def _is_container(value: Any) -> bool:
    return is_sequence(value) or isinstance(value, Mapping)


def _rank(key: Any, value: Any) -> int:
    words = (*_DISTANCE_WORDS, *_POINT_WORDS)
    # Two columns, such as time windows, are no distances. Edges without weights are refused later.
    two_columns = (
        is_table(value) and len(value) > 2 and all(is_flat(row) and len(row) == 2 for row in value[:3])
    )
    first = len(_DISTANCE_WORDS) if two_columns else 0
    return next((i for i in range(first, len(words)) if words[i] in str(key).lower()), len(words))


def _has_enough_numbers(value: Any) -> bool:
    return len(list(islice(_numbers(value, depth=5), _FEWEST_NUMBERS))) == _FEWEST_NUMBERS


def _numbers(value: Any, depth: int) -> Iterator[Any]:
    if not _is_container(value):
        if is_number(str(value)):
            yield value
    elif depth:
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _numbers(item, depth - 1)
