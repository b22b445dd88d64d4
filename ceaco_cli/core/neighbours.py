"""Each city's near cities, found without looking at all pairs where there are coordinates."""

import numpy as np

from ceaco_cli.arrays import Cities, Heuristic, Reals, unsigned
from ceaco_cli.core.clock import Clock
from ceaco_cli.jit import inline, kernel
from ceaco_cli.problem.instance import Instance
from ceaco_cli.problem.problem import embedding, space_of

MINKOWSKI_POWERS = {"MAN": 1, "MAX": np.inf}
# A triangulation cannot be interrupted. It takes less than this many times as long as the k-d tree.
TRIANGULATION_COST = 10
GABRIEL_NEIGHBOURS = 8  # at most; points in the plane have about four
LEAST_ETA = 1e-300  # in place of 0, so that it has an inverse and a logarithm


def candidate_lists(instance: Instance, count: int, clock: Clock, matrix: Instance | None = None) -> Cities:
    """`count` neighbours a city, or all others if they are fewer.

    The nearest alone never lead out of a cluster. So Delaunay neighbours come first in the plane, and
    Gabriel neighbours by `matrix` if that is a symmetric one: the instance itself, or it without penalties.
    """
    count = min(count, instance.cities - 1)
    everyone = np.arange(instance.cities, dtype=np.uint32)
    before = clock.elapsed
    candidates = nearest_among(instance, everyone, count, clock)
    if clock.remaining < TRIANGULATION_COST * (clock.elapsed - before):
        return candidates
    if matrix is None or matrix.weights is None or matrix.directed:
        preferred = _delaunay_neighbours(instance, 3 * count)
    else:
        preferred = np.repeat(everyone[:, None], GABRIEL_NEIGHBOURS, axis=1)
        for block in clock.blocks(instance.cities, instance.cities):
            _find_gabriel_neighbours(
                space_of(matrix).values, everyone[block], np.empty_like(everyone), preferred
            )
    if preferred is not None:
        for block in clock.blocks(instance.cities, 4 * count * count):
            candidates[block] = _prefer(instance, everyone[block], preferred[block], candidates[block])
    return candidates


def nearest_first(instance: Instance, candidates: Cities, clock: Clock) -> tuple[Cities, Reals]:
    """Each city's candidates in the order of their distances, and those distances."""
    everyone = np.arange(instance.cities, dtype=np.uint32)
    ordered = np.empty_like(candidates)
    costs = np.empty(candidates.shape)
    for block in clock.blocks(len(candidates), 4 * candidates.shape[1]):
        distances = instance.distances(everyone[block], candidates[block])
        order = np.argsort(distances, axis=1, kind="stable")
        ordered[block], costs[block] = (
            np.take_along_axis(a, order, 1) for a in (candidates[block], distances)
        )
    return ordered, costs


def most_appealing(instance: Instance, heuristic: Heuristic, count: int, clock: Clock) -> Cities:
    """For each city, the `count` others of the largest η, in order. Of equal ones, the nearer come first."""
    n = instance.cities
    chosen = np.empty((n, min(count, n - 1)), np.uint32)
    if not chosen.size:
        return chosen
    if not isinstance(heuristic, np.ndarray):
        return _most_appealing_in_sparse(instance, heuristic, chosen, clock)
    everyone = np.arange(n, dtype=np.uint32)
    for block in clock.blocks(n, 4 * n):
        distances = instance.distances(everyone[block], everyone)
        ranks = -heuristic[block]
        np.fill_diagonal(ranks[:, block], np.inf)
        last = np.take_along_axis(ranks, nearest_in_rows(ranks, chosen.shape[1])[:, -1:], 1)
        # Those above the last place are in. The places left go to the nearest of those that tie for it.
        keys = np.where(ranks < last, -np.finfo(float).max, np.where(ranks == last, distances, np.inf))
        members = nearest_in_rows(keys, chosen.shape[1])
        order = np.lexsort([np.take_along_axis(each, members, 1) for each in (distances, ranks)])
        chosen[block] = np.take_along_axis(members, order, 1)
    return chosen


def _most_appealing_in_sparse(
    instance: Instance, heuristic: Heuristic, chosen: Cities, clock: Clock
) -> Cities:
    from scipy.sparse import csr_array

    n, count = chosen.shape
    everyone = np.arange(n, dtype=np.uint32)
    if np.diff(heuristic.indptr).min() < count:  # the nearest cities fill the places that are left
        nearest = nearest_among(instance, everyone, count, clock).ravel()
        entries = np.full(len(nearest), LEAST_ETA), (np.repeat(everyone, count), nearest)
        heuristic = heuristic + csr_array(entries, shape=(n, n))
    for block in clock.blocks(n, 4 * heuristic.nnz // n):
        part = heuristic[block]
        starts = np.repeat(everyone[block], np.diff(part.indptr))
        distances = instance.distances(starts, part.indices[:, None])[:, 0]
        order = np.lexsort([distances, -part.data, starts])
        chosen[block] = part.indices[order[part.indptr[:-1, None] + np.arange(count)]]
    return chosen


def nearest_among(instance: Instance, subset: Cities, count: int, clock: Clock) -> Cities:
    """For each of these cities, the nearest others among them."""
    nearest = np.empty((len(subset), count), np.uint32)
    if instance.weights is not None:
        is_everyone = np.array_equal(subset, np.arange(instance.cities))
        for block in clock.blocks(len(subset), len(subset)):
            rows = instance.weights[subset[block]]
            distances = rows if is_everyone else rows.take(subset, axis=1)
            np.fill_diagonal(distances[:, block], np.inf)
            nearest[block] = subset[nearest_in_rows(distances, count)]
        return nearest
    from scipy.spatial import KDTree

    # A hair's breadth of jitter keeps the tree quick where thousands of cities share a point.
    points = _jittered(embedding(instance)[subset])
    tree = KDTree(points)
    power = MINKOWSKI_POWERS.get(instance.metric, 2)
    for block in clock.blocks(len(subset), 10 * count):
        found = tree.query(points[block], count + 1, p=power)[1]
        itself_last = np.argsort(subset[found] == subset[block, None], axis=1, kind="stable")
        nearest[block] = subset[np.take_along_axis(found, itself_last[:, :count], 1)]
    return nearest


def spatial_order(instance: Instance) -> Cities:
    """An order that keeps near cities together: good for caches, and a tour of last resort.

    It follows Hilbert's curve through the coordinates, or is the nearest-neighbour tour of a matrix.
    """
    if instance.weights is not None:
        return _nearest_neighbour_order(instance.weights)
    points = embedding(instance)
    points = points - points.min(axis=0)
    widest_axes = np.argsort(-points.max(axis=0), kind="stable")[:2]
    x, y = (points[:, widest_axes] / (points.max() or 1) * 0xFFFF).astype(np.uint32).T
    key = np.zeros(instance.cities, np.uint32)
    for bit in range(15, -1, -1):  # Hilbert's curve
        right = (x >> bit) & 1
        up = (y >> bit) & 1
        key = (key << 2) | ((3 * right) ^ up)
        x, y = np.where(up, x, np.where(right, ~y, y)), np.where(up, y, np.where(right, ~x, x))
    return np.argsort(key, kind="stable").astype(np.uint32)


def _nearest_neighbour_order(weights: Reals) -> Cities:
    """A nearest-neighbour tour without compiled code, for when no time is left to load any."""
    order = np.zeros(len(weights), np.uint32)
    barred = np.zeros(len(weights))
    for step in range(1, len(order)):
        city = order[step - 1]
        barred[city] = np.inf
        order[step] = (weights[city] + barred).argmin()
    return order


def _jittered(points: Reals) -> Reals:
    centred = points - points.mean(axis=0)
    return centred / (np.abs(centred).max() or 1) + np.random.default_rng(0).uniform(0, 1e-9, points.shape)


def _delaunay_neighbours(instance: Instance, width: int) -> Cities | None:
    """Up to `width` a city; the row is filled up with the city itself."""
    if instance.weights is not None or space_of(instance).values[:, 2].any():
        return None
    from scipy.spatial import Delaunay, QhullError

    try:
        starts, others = Delaunay(_jittered(space_of(instance).values[:, :2])).vertex_neighbor_vertices
    except QhullError:  # all on one line, say
        return None
    entries = starts[:-1, None] + np.arange(width, dtype=starts.dtype)
    everyone = np.arange(instance.cities, dtype=others.dtype)[:, None]
    return np.where(entries < starts[1:, None], others.take(entries, mode="clip"), everyone).astype(np.uint32)


@kernel
def _find_gabriel_neighbours(weights: Reals, cities: Cities, others: Cities, found: Cities) -> None:
    """Again and again, take the nearest city that does not lie behind one taken before.

    One lies behind another if the angle there would be right or obtuse, after Gabriel and Sokal (1969).
    """
    for city in cities:
        row = weights[city]
        left = 0
        for other in range(len(row)):
            others[unsigned(left)] = other
            left += row[other] > 0  # a city at the same point has no direction
        for slot in range(found.shape[1]):
            if not left:
                break
            nearest = others[0]
            shortest = np.inf
            for other in others[:left]:
                if row[other] < shortest:
                    nearest = other
                    shortest = row[other]
            found[city, slot] = nearest
            kept = 0
            for other in others[:left]:
                others[unsigned(kept)] = other
                kept += row[other] ** 2 < shortest**2 + weights[nearest, other] ** 2
            left = kept


def _prefer(instance: Instance, origins: Cities, preferred: Cities, nearest: Cities) -> Cities:
    """The nearest of the preferred cities, then as many of the nearest as there is room for."""
    options = np.hstack([preferred, nearest])
    ranks = instance.distances(origins, options)
    repeated = (nearest[:, :, None] == preferred[:, None, :]).any(axis=2)
    ranks[:, preferred.shape[1] :] += np.where(repeated, np.inf, ranks.max() - min(0, ranks.min()) + 1)
    ranks[options == origins[:, None]] = np.inf
    return np.take_along_axis(options, nearest_in_rows(ranks, nearest.shape[1]), 1)


def nearest_in_rows(rows: Reals, count: int) -> Cities:
    """The columns of each row's smallest finite distances, in order. Ties go to the lower index."""
    nearest = np.empty((len(rows), count), np.uint32)
    _select_in_rows(rows, nearest)
    return nearest


@kernel
def _select_in_rows(rows: Reals, nearest: Cities) -> None:
    for i in range(len(rows)):
        select_nearest(rows[i], nearest[i])


@inline
def select_nearest(row: Reals, kept: Cities) -> None:
    """Fill `kept` with the places of the row's smallest finite entries, in order."""
    count = len(kept)
    filled = 0
    threshold = np.inf
    for city in range(len(row)):
        if row[city] < threshold:
            slot = min(filled, count - 1)
            while slot > 0 and row[kept[slot - 1]] > row[city]:
                kept[slot] = kept[slot - 1]
                slot -= 1
            kept[slot] = city
            filled += 1
            if filled >= count:
                threshold = row[kept[count - 1]]
