"""Improving the long edges by which a tour passes between far clusters.

Local search cannot: to exchange two long edges, the city at which one starts must have the other's start
among its candidates, and those are nearly all in its own cluster.
"""

import numpy as np

from ceaco_cli.arrays import Cities
from ceaco_cli.core.local_search.improve import LocalSearch
from ceaco_cli.core.neighbours import candidate_lists
from ceaco_cli.problem.instance import Instance

LONG = 8  # times the median edge, at least
SHARE_OF_LONGEST = 0.01  # of the longest edge, at least: shorter ones would again crowd the candidates
FEWEST_EDGES = 4
CITIES_PER_EDGE = 30  # at least, so that this takes less time than the local search
MOST_EDGES = 200
NEIGHBOURS = 8


def improve_and_reorder(local_search: LocalSearch, tour: Cities) -> float:
    """Shorten a tour in place by local search and by reordering the paths between its long edges."""
    instance = local_search.instance
    length = local_search.improve(tour)
    if instance.weights is not None or not local_search.method or not local_search.clock.running():
        return length
    edges = instance.distances(np.roll(tour, 1), tour[:, None])[:, 0]
    long = np.flatnonzero(edges > max(LONG * np.median(edges), SHARE_OF_LONGEST * edges.max()))
    most = min(MOST_EDGES, len(tour) // CITIES_PER_EDGE)
    starts = np.sort(long[np.argsort(-edges[long], kind="stable")[:most]])
    if len(starts) < FEWEST_EDGES:
        return length
    paths = np.split(np.roll(tour, -starts[0]), starts[1:] - starts[0])
    route = _route_through(paths, local_search)
    if route == list(range(len(route))):
        return length
    tour[:] = np.concatenate([paths[end // 2][:: -1 if end % 2 else 1] for end in route[::2]])
    return local_search.improve(tour)


def _route_through(paths: list[Cities], local_search: LocalSearch) -> list[int]:
    """A short tour of the paths' ends, of which path i has 2i and 2i + 1. It starts with 0 and 1."""
    ends = np.array([(path[0], path[-1]) for path in paths]).ravel()
    route = np.arange(len(ends), dtype=np.uint32)
    weights = local_search.instance.distances(ends, ends)
    weights += len(ends) * weights.max()  # dearer than any tour, so that no move parts a path's ends
    weights[route, route ^ 1] = weights[route, route] = 0
    skeleton = Instance("path ends", "EXPLICIT", route.astype(np.int64), None, weights)
    nearest = candidate_lists(skeleton, NEIGHBOURS, local_search.clock)
    LocalSearch(skeleton, "lk", nearest, local_search.clock).improve(route)
    route = np.roll(route, -route.argmin())
    return (route if route[1] == 1 else np.roll(route[::-1], 1)).tolist()
