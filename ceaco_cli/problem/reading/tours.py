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
from ceaco_cli.problem.reading.cells import is_number
from ceaco_cli.problem.reading.decoding import read_text
from ceaco_cli.problem.reading.grid import Grid, cells_of, grid_of_text
from ceaco_cli.problem.reading.table import titled
from ceaco_cli.problem.reading.tsplib import is_tsplib, split_document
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
        cells = cells_of(split_document(text).section("TOUR_SECTION"))
    elif LEG_COLUMN in text.partition("\n")[0] and (
        table := titled(grid_of_text(text), lambda row: "id" in row)
    ):
        cells = table.body[:, table.column("id")]  # as `--route` writes it
    else:
        cells = _plain_cells(text)
        if (counted := _after_count(cells, instance.cities)) is None:
            cells = _under_length(cells, instance)
        elif sorted((cells := counted).values) == list(range(instance.cities)):
            return np.array(cells.ids(), np.uint32)
    return _from_ids(_visits(cells, ends_at_minus_one=-1 not in instance.ids), instance)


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


def _plain_cells(text: str) -> Grid:
    """The fields from the first line that has only numbers."""
    lines = [
        (number, re.findall(r"""[^\s,;"'\[\]]+""", line.partition("#")[0]))
        for number, line in enumerate(text.split("\n"), 1)
    ]
    start = next((i for i, (_, fields) in enumerate(lines) if fields and all(map(is_number, fields))), 0)
    return cells_of(lines[start:])


def _after_count(cells: Grid, cities: int) -> Grid | None:
    """Concorde writes a count and then the cities. Its linkern writes two, and then an edge a line."""
    count = cells.values[cells.lines == cells.lines[:1]].tolist()
    if count == [cities] * 2 and len(cells) == 2 + 3 * cities:
        return cells[2::3]
    return cells[1:] if count == [cities] and len(cells) == 1 + cities and cells.values[-1] >= 0 else None


def _under_length(cells: Grid, instance: Problem) -> Grid:
    """The cells without a first line that gives the tour's length, perhaps beside the number of cities."""
    is_first = cells.lines == cells.lines[:1]
    figures = [value for value in cells.values[is_first] if value != instance.cities]
    is_length = len(figures) == 1 and figures[0] > 0 and figures[0] not in instance.ids
    return cells[~is_first] if is_length and (~is_first).sum() >= instance.cities else cells


def _visits(cells: Grid, ends_at_minus_one: bool) -> list[int]:
    while len(cells) and cells[-1:].texts()[0].upper() == "EOF":
        cells = cells[:-1]
    ends = np.flatnonzero(cells.values == -1)
    if len(ends) > (not ends_at_minus_one):
        cells = cells[: ends[0] if ends_at_minus_one else -1]
    returns_to_start = len(cells) > 1 and cells.values[0] == cells.values[-1]
    return cells[: -1 if returns_to_start else None].ids()
