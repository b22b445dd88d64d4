"""Combining the better parts of two tours: partition crossover (Whitley, Hains and Howe 2009).

Colonies improve a large tour in different places. Without this, all but one colony's work would be lost.
"""

import numpy as np

from ceaco_cli.arrays import Cities, Ints
from ceaco_cli.core.focused.start import walk_links
from ceaco_cli.problem.instance import Instance

FUSION_ROUNDS = 4


def merge_tours(instance: Instance, first: Cities, second: Cities) -> Cities:
    """A tour of the parents' edges that is no longer than either."""
    links, other_links = _links(first), _links(second)
    if instance.directed:
        own, others = links != other_links, links != other_links
    else:
        own = (links != other_links[:, :1]) & (links != other_links[:, 1:])
        others = (other_links != links[:, :1]) & (other_links != links[:, 1:])
    differs = own[:, 0] | own[:, 1]
    cities = np.flatnonzero(differs)
    if not len(cities):
        return first
    index = np.cumsum(differs) - 1
    edges = [
        (c := np.flatnonzero(new[:, 0]), ends[c, 0]) for new, ends in ((own, links), (others, other_links))
    ]
    parts = _components(len(cities), *index[np.hstack(edges)])
    routes = [index[tour[differs[tour]]] for tour in (first, second)]
    parts = _exchangeable_parts(parts, routes, np.flatnonzero(differs[first]), instance.directed)
    cost, other_cost = (
        np.bincount(parts[index[starts]], instance.distances(starts, ends[:, None])[:, 0], parts.max() + 1)
        for starts, ends in edges
    )
    better = cities[(other_cost < cost)[parts]]
    if not len(better):
        return first
    links[better] = other_links[better]
    child = np.empty_like(first)
    walk_links(links, child)
    return child


def _links(tour: Cities) -> Ints:
    """Each city's successor and predecessor."""
    links = np.empty((len(tour), 2), np.int64)
    links[tour, 0], links[tour, 1] = np.roll(tour, -1), np.roll(tour, 1)
    return links


def _components(size: int, starts: Ints, ends: Ints) -> Ints:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(starts)), (starts, ends)), shape=(size, size))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def _exchangeable_parts(parts: Ints, routes: list[Ints], positions: Ints, directed: bool) -> Ints:
    """Fuse parts until each can be taken from either parent, whatever is done with the others.

    That is so when both parents cross a part between the same pairs of gates. A part that passes is set
    aside; one that fails is fused with the part nearest along the tour. What remains counts as one.
    """
    place = np.empty_like(positions)
    place[routes[0]] = positions
    for _ in range(FUSION_ROUNDS):
        gates, other_gates = (_gates(parts, route, directed) for route in routes)
        tangled = np.isin(parts, parts[gates != other_gates])
        routes = [route[tangled[route]] for route in routes]
        if not len(routes[0]):
            return parts
        leaving = np.flatnonzero(parts[routes[0]][:-1] != parts[routes[0]][1:])
        a, b = routes[0][leaving], routes[0][leaving + 1]
        by_gap = np.argsort(place[b] - place[a], kind="stable")
        labels, free = np.arange(parts.max() + 1), set(parts[a].tolist() + parts[b].tolist())
        for one, other in zip(parts[a[by_gap]].tolist(), parts[b[by_gap]].tolist(), strict=True):
            if one in free and other in free:
                free -= {one, other}
                labels[other] = one
        parts = labels[parts]
    parts[routes[0]] = parts[routes[0][0]]
    return parts


def _gates(parts: Ints, route: Ints, directed: bool) -> Ints:
    """For each city at which the route enters a part, the city at which it leaves; else −1."""
    gates = np.full(len(parts), -1)
    entering = np.flatnonzero(parts[route] != np.roll(parts[route], 1))
    entries, exits = route[entering], route[np.roll(entering, -1) - 1]
    gates[entries] = exits
    if not directed:
        gates[exits] = entries
    return gates
