"""Tours as people and other programs write them."""

import re
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from ceaco_cli.arrays import Cities
from ceaco_cli.errors import InputError, located
from ceaco_cli.problem.model.problem import Problem
from ceaco_cli.problem.model.route import Route
from ceaco_cli.problem.model.tours import validate_tour
from ceaco_cli.problem.reading.formats.tsplib import is_tsplib, split_document
from ceaco_cli.problem.reading.text.decoding import read_text
from ceaco_cli.problem.reading.text.numbers import Line, is_number, parse_ids, whole_number
from ceaco_cli.problem.reading.text.table import TextTable, pick_columns
from ceaco_cli.problem.writing import LEG_COLUMN


def read_tour(path: Path, instance: Problem) -> Cities:
    """A tour as indices: TSPLIB's, Concorde's, a route table, or a plain list of ids or of names."""
    with located(path):
        return _on_route(_parse(read_text(path), instance), instance)


def tour_from(cities: Any, instance: Problem) -> Cities:
    """A tour as indices, from a sequence of ids or of names."""
    try:
        visits = list(cities)
    except TypeError:
        raise InputError(f"expected a file or a sequence of cities, not {type(cities).__name__}") from None
    if visits and all(isinstance(city, str) for city in visits):
        return _on_route(_parse("\n".join(visits), instance), instance)
    if not all(isinstance(city, Real) for city in visits):
        raise InputError("a tour is a flat sequence of ids, or of names")
    return _on_route(_from_ids(visits, instance), instance)


def _on_route(stops: Cities, instance: Problem) -> Cities:
    """The tour from its start, if it has the ends and the fixed edges that the instance asks for."""
    if instance.route == Route():
        return stops
    stops = instance.route.listed(stops, instance.directed)
    instance.route.check_tour(stops, instance.directed, instance.label)
    return stops


def _parse(text: str, instance: Problem) -> Cities:
    if (order := _named_stops(text, instance)) is not None:
        return validate_tour(order, range(instance.cities))
    if is_tsplib(text):
        lines = split_document(text).section("TOUR_SECTION")
    else:
        lines = _route_ids(text) or _plain_lines(text)
        if (counted := _after_count(lines, instance.cities)) is not None:
            lines = counted
            if sorted(indices := parse_ids(lines)) == list(range(instance.cities)):
                return np.array(indices, np.uint32)
        else:
            lines = _under_length(lines, instance)
    return _from_ids(_visits(lines, ends_at_minus_one=-1 not in instance.ids), instance)


def _from_ids(visits: list[Any], instance: Problem) -> Cities:
    """Other programs count from 0 or from 1, whatever the instance's own ids."""
    ids = instance.ids.tolist()
    counts_cities = ids[0] in (0, 1) and ids == list(range(ids[0], ids[0] + len(ids)))
    for first in (0, 1) if counts_cities else ():
        if set(visits) == set(range(first, first + len(ids))):
            return validate_tour(visits, range(first, first + len(ids)))
    return validate_tour(visits, ids)


def _named_stops(text: str, instance: Problem) -> list[int] | None:
    """One name a line, if the names tell the cities apart."""
    places = {name: index for index, name in enumerate(instance.names or ())}
    stops = [line.strip() for line in text.split("\n") if line.strip()]
    if len(places) < instance.cities or not stops or stops[0] not in places or is_number(stops[0]):
        return None
    for stop in stops:
        if stop not in places:
            raise InputError(f"no city is called {stop[:40]!r}")
    return [places[stop] for stop in stops]


def _route_ids(text: str) -> list[Line] | None:
    """The ids in a table that `--route` wrote."""
    if LEG_COLUMN not in text.partition("\n")[0]:
        return None
    (_, header), *rows = TextTable(text).rows
    return pick_columns(rows, [header.index("id")]) if "id" in header else None


def _after_count(lines: list[Line], cities: int) -> list[Line] | None:
    """Concorde writes a count and then the cities. Its linkern writes two, and then an edge a line."""
    rows = [(number, fields) for number, fields in lines if fields]
    count, body = rows[0][1] if rows else [], rows[1:]
    if count == [str(cities)] * 2 and len(body) == cities and all(len(fields) == 3 for _, fields in body):
        return pick_columns(body, [0])
    if count == [str(cities)] and sum(len(fields) for _, fields in body) == cities:
        return None if body[-1][1][-1].upper() in ("-1", "EOF") else body
    return None


def _under_length(lines: list[Line], instance: Problem) -> list[Line]:
    """The lines without a first one that gives the tour's length, perhaps beside the number of cities."""
    rows = [(number, fields) for number, fields in lines if fields]
    figures = [field for field in rows[0][1] if field != str(instance.cities)] if rows else []
    is_length = len(figures) == 1 and whole_number(figures[0]) not in (0, *instance.ids.tolist())
    return rows[1:] if is_length and sum(len(fields) for _, fields in rows[1:]) >= instance.cities else lines


def _plain_lines(text: str) -> list[Line]:
    lines = [
        (number, re.findall(r"""[^\s,;"'\[\]]+""", line.partition("#")[0]))
        for number, line in enumerate(text.split("\n"), 1)
    ]
    start = next((i for i, (_, fields) in enumerate(lines) if fields and all(map(is_number, fields))), 0)
    return lines[start:]  # without a header


def _visits(lines: list[Line], ends_at_minus_one: bool) -> list[int]:
    fields = [(number, [field]) for number, row in lines for field in row]
    while fields and fields[-1][1][0].upper() == "EOF":
        fields.pop()
    if ends_at_minus_one:
        fields = fields[: next((i for i, (_, field) in enumerate(fields) if field == ["-1"]), len(fields))]
    elif [field for _, field in fields].count(["-1"]) > 1:
        fields.pop()
    if len(fields) > 1 and fields[0][1] == fields[-1][1]:
        fields.pop()
    return parse_ids(fields)
