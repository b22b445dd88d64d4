"""From what a user says about a route to a problem that has it: its ends, and a tour to start from."""

import difflib
import os
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from ceaco_cli.errors import InputError, located
from ceaco_cli.problem.model.limits import MAX_MATRIX_CITIES
from ceaco_cli.problem.model.problem import Problem, check_passable
from ceaco_cli.problem.model.route import Route
from ceaco_cli.problem.reading.cells import whole_number
from ceaco_cli.problem.reading.tours import read_tour, tour_from

AnyProblem = TypeVar("AnyProblem", bound=Problem)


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
    route.check_possible(problem.cities, bool(route.fixed_edges) and problem.directed, problem.label)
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
        stops = read_tour(base / Path(tour).expanduser(), problem) if is_file else tour_from(tour, problem)
        if problem.tour_length(stops) >= problem.penalty:
            raise InputError("it uses a missing edge")
    return replace(problem, initial_tour=stops)
