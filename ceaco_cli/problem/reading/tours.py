"""Tours as people and other programs write them, and what users say of a route."""

import difflib
import os
import re
from dataclasses import replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from ceaco_cli.arrays import Cities
from ceaco_cli.errors import InputError, located
from ceaco_cli.problem.finding import user_path
from ceaco_cli.problem.limits import MAX_MATRIX_CITIES
from ceaco_cli.problem.problem import AnyProblem, Problem, check_passable, city_label
from ceaco_cli.problem.reading.decoding import read_text
from ceaco_cli.problem.reading.grid import Grid, cells_of, grid_of_text, is_number, whole_number
from ceaco_cli.problem.reading.table import titled
from ceaco_cli.problem.reading.tsplib import is_tsplib, split_document
from ceaco_cli.problem.route import Route
from ceaco_cli.problem.values import validate_tour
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
    instance.route.check_tour(stops, instance.directed, partial(city_label, instance))
    return stops


def _parse(text: str, instance: Problem) -> Cities:
    if (order := _named_stops(text, instance)) is not None:
        return validate_tour(order, range(instance.cities))
    is_route = LEG_COLUMN in text.partition("\n")[0]
    if is_tsplib(text):
        cells = cells_of(split_document(text).section("TOUR_SECTION"))
    elif is_route and (table := titled(grid_of_text(text), lambda titles: "id" in titles)):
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


def with_route(problem: AnyProblem, is_open: bool, start: Any, end: Any) -> AnyProblem:
    """The problem with these wishes added to its route. Refuses one that plainly has no solution."""
    route = problem.route
    if start is not None:
        route = replace(route, start=city_index(problem, start))
    if end is not None:
        route = replace(route, end=city_index(problem, end))
    if (is_open or end is not None) and not route.open:
        route = replace(route, open=True)
    if route != problem.route:
        problem = _rerouted(problem, route)
    if not route.is_plain and problem.cities > MAX_MATRIX_CITIES:
        raise InputError(
            f"an open route, or a tour with fixed edges, may have {MAX_MATRIX_CITIES:,} cities, "
            f"and this one has {problem.cities:,}"
        )
    route.check_possible(
        problem.cities, bool(route.fixed_edges) and problem.directed, partial(city_label, problem)
    )
    check_passable(problem)
    return problem


def _rerouted(problem: AnyProblem, route: Route) -> AnyProblem:
    """What is known of a closed tour does not hold for an open route, nor for one with other ends."""
    if route.open:
        return replace(
            problem, route=route, optimum=None, reference_tour=None, quoted_reference=None, initial_tour=None
        )
    return replace(problem, route=route)


def city_index(problem: Problem, city: Any) -> int:
    """The index of a city that is given by its id or else by its name, in any letter case."""
    text = str(city).strip()
    ids = problem.ids.tolist()
    if (number := whole_number(text)) in ids:
        return ids.index(number)
    names = problem.names or ()
    found = [index for index, name in enumerate(names) if name == text]
    found = found or [index for index, name in enumerate(names) if name.casefold() == text.casefold()]
    if len(found) > 1:
        choices = ", ".join(str(ids[index]) for index in found[:10])
        raise InputError(f"{len(found)} cities are called {text!r}; give the id of one: {choices}")
    if not found:
        nearest = difflib.get_close_matches(text, names, n=1)
        hint = f"did you mean {nearest[0]!r}?" if nearest else f"the ids run from {min(ids)} to {max(ids)}"
        raise InputError(f"there is no city {text!r}; {hint}")
    return found[0]


def with_initial_tour(problem: AnyProblem, tour: Any, base: Path) -> AnyProblem:
    """The problem with a tour to start from: a file, or a sequence of ids or of names."""
    with located("the initial tour"):
        is_file = isinstance(tour, str | os.PathLike)
        stops = read_tour(user_path(tour, base), problem) if is_file else tour_from(tour, problem)
        if problem.tour_length(stops) >= problem.penalty:
            raise InputError("it uses a missing edge")
    return replace(problem, initial_tour=stops)
