"""What a route must do besides visiting every city once: whether it returns, its ends, and fixed edges."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ceaco_cli.arrays import Cities, rotated
from ceaco_cli.errors import InputError

Edge = tuple[int, int]
Label = Callable[[int], str]  # what messages call the city of an index


@dataclass(frozen=True)
class Route:
    """Cities are indices. The default is the plain TSP: a closed tour that may use any edge."""

    open: bool = False
    start: int | None = None
    end: int | None = None  # only of an open route
    fixed_edges: tuple[Edge, ...] = ()  # each once; where distances are directed, so are these

    @property
    def is_plain(self) -> bool:
        """Whether every closed tour will do. A start alone only says where to begin listing it."""
        return not self.open and not self.fixed_edges

    def renumbered(self, places: Cities) -> "Route":
        """This route, where city i has become city `places[i]`."""
        start, end = (None if city is None else int(places[city]) for city in (self.start, self.end))
        edges = tuple((int(places[a]), int(places[b])) for a, b in self.fixed_edges)
        return Route(self.open, start, end, edges)

    def legs(self, stops: Cities) -> tuple[Cities, Cities]:
        """The city that each leg leaves, and the city that it leads to."""
        return (stops[:-1], stops[1:]) if self.open else (stops, rotated(stops, 1))

    def fixed_legs(self, stops: Cities, directed: bool) -> NDArray[np.bool_]:
        """Which legs are fixed edges."""
        unused = {edge_key(edge, directed) for edge in self.fixed_edges}
        origins, targets = self.legs(stops)
        fixed = np.zeros(len(origins), bool)
        for leg, edge in enumerate(zip(origins.tolist(), targets.tolist(), strict=True) if unused else ()):
            fixed[leg] = edge_key(edge, directed) in unused
            unused.discard(edge_key(edge, directed))
        return fixed

    def listed(self, stops: Cities, directed: bool) -> Cities:
        """A tour listed from the route's start, or else from the lowest index that it can begin with."""
        if not self.open:
            first = stops.argmin() if self.start is None else (stops == self.start).argmax()
            return rotated(stops, int(first))
        if self.start is not None:
            backwards = stops[0] != self.start
        else:
            backwards = stops[0] > stops[-1] if self.end is None else stops[-1] != self.end
        return stops[::-1].copy() if backwards and not directed else stops

    def check_tour(self, stops: Cities, directed: bool, label: Label) -> None:
        """Refuse a route, as `listed` gives it, that has the wrong ends or lacks a fixed edge."""
        for verb, wanted, found in (("start", self.start, stops[0]), ("end", self.end, stops[-1])):
            if wanted is not None and found != wanted:
                raise InputError(f"the route must {verb} at {label(wanted)}, and not at {label(int(found))}")
        origins, targets = self.legs(stops)
        used = {edge_key(edge, directed) for edge in zip(origins.tolist(), targets.tolist(), strict=True)}
        for a, b in self.fixed_edges:
            if edge_key((a, b), directed) not in used:
                raise InputError(f"the tour lacks the fixed edge from {label(a)} to {label(b)}")

    def check_possible(self, cities: int, directed: bool, label: Label) -> None:
        """Refuse ends and fixed edges that no route can have."""
        if self.is_plain:
            return
        if self.start is not None and self.start == self.end:
            raise InputError(
                "the route cannot start and end at one city; for a closed tour, give --start alone"
            )
        check_degrees(self.fixed_edges, directed, label)
        paths = paths_of(self.fixed_edges, directed)
        for path in paths:
            if path[0] == path[-1] and (self.open or len(path) <= cities):
                ring = "an open route cannot hold" if self.open else "leaves out other cities"
                raise InputError(f"the fixed edges through {label(path[0])} form a ring, which {ring}")
        for path in paths if self.open else ():
            no_start = path[1:] if directed else path[1:-1]
            no_end = path[:-1] if directed else path[1:-1]
            if self.start in no_start or self.end in no_end:
                verb, city = ("start", self.start) if self.start in no_start else ("end", self.end)
                raise InputError(f"the route cannot {verb} at {label(city or 0)}, given its fixed edges")
            if {path[0], path[-1]} == {self.start, self.end} and len(path) < cities:
                raise InputError("the fixed edges lead from the start to the end, and leave out other cities")


def edge_key(edge: Edge, directed: bool) -> Edge:
    """An edge's key, which both ways along it share unless their distances may differ."""
    return edge if directed else (min(edge), max(edge))


def check_degrees(edges: Iterable[Edge], directed: bool, label: Label) -> None:
    """A tour leaves each city once and arrives at it once."""
    uses: dict[tuple[int, str], int] = {}
    for a, b in edges:
        if a == b:
            raise InputError(f"a fixed edge leads from {label(a)} to itself")
        for key in ((a, "leave"), (b, "lead to")) if directed else ((a, "meet at"), (b, "meet at")):
            uses[key] = uses.get(key, 0) + 1
            if uses[key] > (1 if directed else 2):
                raise InputError(
                    f"{uses[key]} fixed edges {key[1]} {label(key[0])}, so no tour can hold them"
                )


def paths_of(edges: Iterable[Edge], directed: bool) -> list[list[int]]:
    """The paths that edges form, if no city has too many. A ring ends with its first city."""
    onward: dict[int, list[int]] = {}
    arrivals = set()
    for a, b in edges:
        onward.setdefault(a, []).append(b)
        arrivals.add(b)
        if not directed:
            onward.setdefault(b, []).append(a)
    beginnings = [city for city in onward if (city not in arrivals if directed else len(onward[city]) == 1)]
    paths = []
    for first in [*beginnings, *onward]:  # what remains after the paths are rings
        path = [first]
        while onward.get(path[-1]):
            following = onward[path[-1]].pop()
            if not directed:
                onward[following].remove(path[-1])
            path.append(following)
        if len(path) > 1:
            paths.append(path)
    return paths
