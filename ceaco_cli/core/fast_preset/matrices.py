"""Preparing a matrix for the search: measures that choose the methods, and penalties that guide them.

The measures sample the rows. None is thrown by far outliers, missing edges or a constant added to all.

The penalties are Held and Karp's, used as by Helsgaun (2000).
A penalty is added to all edges that leave a city, or that enter it. If the penalties add up to zero, every
tour keeps its length. Under good penalties the cheapest 1-tree is nearly a tour, so the edges of good tours
are then short ones. `core/bound/` searches longer for its penalties, and proves a bound with them.
"""

import math

import numpy as np

from ceaco_cli.arrays import Cities, Ints, Reals
from ceaco_cli.core.bound import take_step
from ceaco_cli.core.bound.sparse import Forest, arc_codes, graph_of
from ceaco_cli.core.bound.trees import ENTERING, LEAVING, no_clusters
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.neighbours import nearest_in_rows
from ceaco_cli.problem.instance import Instance

SAMPLED_ROWS = 200
NEIGHBOURS = 8
HIGHEST_LOCAL_RANK = 40  # it is about 3 in the plane, and n/2 among independent random distances

STEPS = 200
FIRST_STEP = 2.0  # in typical gaps
LAST_STEP = 0.02
TIME_SHARE = 0.2  # of what is left
GRID = 256  # penalties are rounded to about this part of a typical gap


def typical_gap(weights: Reals, entering: Reals | float = 0.0) -> float:
    """The median difference between a city's distances to successive near neighbours, ties aside.

    `entering` is a penalty that is added to the distances to each city.
    """
    sample = _sample(weights)
    rows = weights[sample] + entering
    return _median_gap(rows, _nearest(rows, sample))


def has_locality(weights: Reals) -> bool:
    """Whether two near neighbours of a city are usually near each other, in a symmetric matrix."""
    sample = _sample(weights)
    # The very nearest may be a hub, such as the dummy city of an open route.
    second, third = _nearest(weights[sample], sample)[:, 1:3].T
    ranks = (weights[second] < weights[second, third][:, None]).sum(axis=1)
    return bool(np.median(ranks) <= HIGHEST_LOCAL_RANK)


def asymmetry(weights: Reals) -> float:
    """By how many typical gaps the two ways round a small triangle differ, on average.

    Climbing a hill costs more than descending it, but that cancels out in a triangle, as it does in a tour.
    """
    first = _sample(weights)
    rows = (weights[first] + weights[:, first].T) / 2
    nearest = _nearest(rows, first)
    second, third = nearest[:, 1:3].T
    forwards = weights[first, second] + weights[second, third] + weights[third, first]
    backwards = weights[second, first] + weights[third, second] + weights[first, third]
    return math.fsum(np.abs(forwards - backwards)) / len(first) / _median_gap(rows, nearest)


def _sample(weights: Reals) -> Ints:
    return np.arange(0, len(weights), math.ceil(len(weights) / SAMPLED_ROWS))


def _nearest(rows: Reals, cities: Ints) -> Cities:
    others = np.array(rows, order="C")
    others[np.arange(len(cities)), cities] = np.inf
    return nearest_in_rows(others, min(NEIGHBOURS, rows.shape[1] - 1))


def _median_gap(rows: Reals, nearest: Cities) -> float:
    gaps = np.diff(np.take_along_axis(rows, nearest, axis=1))
    return float(np.median(gaps[gaps > 0])) if gaps.any() else 1.0


def ascend(
    instance: Instance, penalties: Reals, nearest: Cities, tour: Cities, gap: float, clock: Clock
) -> None:
    """Improve the penalties in place, by subgradient steps on the edges to `nearest` and those of a tour."""
    cities = instance.cities
    started = clock.elapsed
    seconds = TIME_SHARE * clock.remaining
    tails = np.append(np.repeat(np.arange(cities, dtype=np.uint32), nearest.shape[1]), tour)
    heads = np.append(nearest, np.roll(tour, -1))
    graph = graph_of(instance, arc_codes(instance, tails, heads))
    # A hub, which is near to very many cities, would overshoot with a full step.
    degrees = np.bincount(np.append(graph.tails, graph.heads))
    step_sizes = no_clusters(gap / np.maximum(1, degrees / (4 * NEIGHBOURS)))
    forest = Forest.blank(cities, len(graph.costs))
    velocity = np.zeros_like(penalties)
    excess = np.zeros_like(penalties)
    steps = min(STEPS, cities)
    for done in range(steps):
        taken = clock.elapsed - started
        if taken >= seconds or not clock.running():
            break
        progress = max(done / steps, taken / seconds)
        step = FIRST_STEP * math.pow(LAST_STEP / FIRST_STEP, progress)
        take_step(graph, step_sizes, step, penalties, velocity, forest, excess)


def cheapest_successors(instance: Instance, penalties: Reals, clock: Clock) -> Cities:
    """The cities that are cheapest to go to from each, with their penalties."""
    assert instance.weights is not None
    nearest = np.empty((instance.cities, min(NEIGHBOURS, instance.cities - 1)), np.uint32)
    for block in clock.blocks(instance.cities, instance.cities):
        costs = instance.weights[block] + penalties[ENTERING]
        np.fill_diagonal(costs[:, block], np.inf)
        nearest[block] = nearest_in_rows(costs, nearest.shape[1])
    return nearest


def penalised(instance: Instance, penalties: Reals, gap: float, clock: Clock) -> Instance:
    """The instance with the penalties added, after they have been shifted so that they add up to zero."""
    assert instance.weights is not None
    balanced = np.array([_balanced(row, gap) for row in penalties])
    weights = np.empty_like(instance.weights)
    for block in clock.blocks(instance.cities, instance.cities):
        np.add(balanced[LEAVING, block, None], balanced[ENTERING], out=weights[block])
        weights[block] += instance.weights[block]
    np.fill_diagonal(weights, 0)
    return with_weights(instance, weights, instance.directed, instance.integral and not (balanced % 1).any())


def with_weights(instance: Instance, weights: Reals, directed: bool, integral: bool) -> Instance:
    """An instance with other distances, of which the caller knows what would take n² steps to find out."""
    other = Instance(instance.name, instance.metric, instance.ids, None, weights)
    vars(other).update(directed=directed, integral=integral)
    return other


def _balanced(penalties: Reals, gap: float) -> Reals:
    """Multiples of a power of two that add up to zero. Added to whole distances, they do not round."""
    _, exponent = math.frexp(gap / GRID)
    unit = math.ldexp(1.0, exponent)
    multiples = np.round(penalties / unit)
    each, remainder = divmod(math.fsum(multiples), len(multiples))
    return unit * (multiples - each - (np.arange(len(multiples)) < remainder))
