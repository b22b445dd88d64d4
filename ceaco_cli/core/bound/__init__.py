"""A length that no tour can beat: the bound of Held and Karp (1970).

A 1-tree is a tree through all cities but the first, together with two edges at that first city. Every tour is
a 1-tree, so no tour is shorter than the cheapest 1-tree. If each city adds a penalty to each of its edges,
all tours grow by the same amount. The cheapest 1-tree, less that amount, is therefore a bound whatever the
penalties are, and subgradient ascent improves them.
"""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from ceaco_cli.arrays import Cities, Reals
from ceaco_cli.core.assignment import Assignment, add_city
from ceaco_cli.core.bound.sparse import Forest, arc_codes, count_excess, graph_of
from ceaco_cli.core.bound.trees import (
    ENTERING,
    LEAVING,
    Arcs,
    Clusters,
    cheapest_one_tree,
    single_linkage,
    spread,
)
from ceaco_cli.core.neighbours import nearest_in_rows
from ceaco_cli.errors import InputError
from ceaco_cli.jit import kernel
from ceaco_cli.problem.instance import Instance
from ceaco_cli.problem.problem import space_of

# Every round measures all pairs of cities. At these sizes the bound takes a minute or so.
MAX_CITIES = 25_000  # arcs are numbered in 32 bits, so at most 65,535
MAX_SLOW_CITIES = 6_000  # on the globe, or directed

ROUNDS = 80
STEPS_PER_ROUND = 60
FIRST_STEP = 1.0  # in units of `Clusters.step_sizes`
STEP_DECAY = 0.9  # from round to round
MOMENTUM = 0.8
NEIGHBOURS = 5
ARC_LIFETIME = 6  # rounds for which an unused arc stays in the graph
# A round that ends below this share of the best bound was misled by a missing arc, and is undone.
SETBACK = 0.99


def check_size(instance: Instance) -> None:
    """Raise InputError if the instance's bound would take too long."""
    kind = " on the globe" if instance.on_globe else " with directed distances" if instance.directed else ""
    limit = MAX_SLOW_CITIES if kind else MAX_CITIES
    if instance.cities > limit:
        raise InputError(
            f"the bound for {instance.name} would take too long: it has {instance.cities:,} cities{kind}, "
            f"and the limit is {limit:,}. Leave out --bound; if you know the optimum, give it with --optimum"
        )


def lower_bound(instance: Instance, on_progress: Callable[[float], None] = lambda share: None) -> float:
    """A length that no tour of the instance is shorter than.

    Args:
        instance: Symmetric or directed. Its optimum, if known, is not used.
        on_progress: Often hears the share of the work done, from 0 to 1. It may raise to abandon the work.

    Returns:
        The Held-Karp bound, approached from below: an int where all distances are whole. For a directed
        instance it is at least the assignment bound.

    Raises:
        InputError: The instance has so many cities that it would take too long.
    """
    check_size(instance)
    if instance.cities <= 3:  # one tour, and its reverse
        tour = range(instance.cities)
        on_progress(1.0)
        return min(instance.tour_length(tour), instance.tour_length(tour[::-1]))
    _compile(instance.directed)
    rounds_done = 0
    ascent = Ascent(instance, lambda: on_progress(rounds_done / ROUNDS))
    while rounds_done < ROUNDS:
        ascent.run_round()
        rounds_done += 1
    on_progress(1.0)
    return max(0, math.ceil(ascent.bound)) if instance.integral else max(0.0, ascent.bound)


def _compile(directed: bool) -> None:
    sample = Instance.from_matrix([[0, 1, 1], [1, 0, 1], [2 if directed else 1, 1, 0]])
    Ascent(sample, lambda: None).run_round()


class Ascent:
    """Steps use a sparse graph, and each round ends on all arcs. `bound` is the best so far.

    `checkpoint` is called often, and may raise.
    """

    def __init__(self, instance: Instance, checkpoint: Callable[[], None]) -> None:
        self.instance = instance
        self.checkpoint = checkpoint
        if instance.directed:
            self.penalties = assignment_penalties(space_of(instance).values, checkpoint)
        else:
            self.penalties = np.zeros((1, instance.cities))
        self.velocity = np.zeros_like(self.penalties)
        self.step = FIRST_STEP

        tree = cheapest_one_tree(space_of(instance), self.penalties, checkpoint)
        self.bound = tree.bound
        self.best_penalties = self.penalties.copy()
        tour = self._codes(tree.order, np.roll(tree.order, -1))  # without one, penalties would rise for ever
        self.permanent = np.concatenate(
            [self._codes(tree.arcs.tails, tree.arcs.heads), tour, self._neighbours()]
        )
        self.recent: deque[Cities] = deque(maxlen=ARC_LIFETIME)
        self.graph = self._graph()
        self.clusters = single_linkage(tree.arcs, self._typical_cost(tree.arcs), instance.weights is None)

    def run_round(self) -> None:
        forest = Forest.blank(self.instance.cities, len(self.graph.costs))
        excess = np.empty_like(self.penalties)
        mean = np.zeros_like(self.penalties)  # the steps zigzag, so their mean gives a better bound
        for _ in range(STEPS_PER_ROUND):
            self.checkpoint()
            take_step(self.graph, self.clusters, self.step, self.penalties, self.velocity, forest, excess)
            mean += self.penalties
        mean /= STEPS_PER_ROUND
        self.step *= STEP_DECAY

        tree = cheapest_one_tree(space_of(self.instance), mean, self.checkpoint)
        used = self._codes(self.graph.tails[forest.taken], self.graph.heads[forest.taken])
        self.recent.append(np.concatenate([used, self._codes(tree.arcs.tails, tree.arcs.heads)]))
        self.graph = self._graph()
        if tree.bound > self.bound:
            self.bound = tree.bound
            self.best_penalties = mean
        elif tree.bound < SETBACK * self.bound:
            self.penalties[:] = self.best_penalties
            self.velocity[:] = 0

    def _codes(self, tails: Cities, heads: Cities) -> Cities:
        return arc_codes(self.instance, tails, heads)

    def _graph(self) -> Arcs:
        return graph_of(self.instance, np.concatenate([self.permanent, *self.recent]))

    def _neighbours(self) -> Cities:
        """Each city's cheapest arcs. A k-d tree would be quicker, but its ties depend on scipy's build."""
        everyone = np.arange(self.instance.cities, dtype=np.uint32)
        count = min(NEIGHBOURS, len(everyone) - 1)
        nearest = []
        for block in np.array_split(everyone, 1 + len(everyone) // 50):
            self.checkpoint()
            costs = self.instance.distances(block, everyone) + self.penalties[ENTERING]
            costs[np.arange(len(block)), block] = np.inf
            nearest.append(nearest_in_rows(costs, count))
        return self._codes(np.repeat(everyone, count), np.concatenate(nearest).ravel())

    def _typical_cost(self, tree: Arcs) -> float:
        """The median of the positive costs in the tree or, if it has none, in the sparse graph."""
        tails, heads, lengths = self.graph
        noise = self.instance.tolerance * np.abs(self.penalties).max()
        graph_costs = lengths + (self.penalties[LEAVING, tails] + self.penalties[ENTERING, heads])
        for costs in (tree.costs, graph_costs):
            if len(positive := costs[costs > noise]):
                return float(np.median(positive))
        return 0.0


def assignment_penalties(distances: Reals, checkpoint: Callable[[], None]) -> Reals:
    """Penalties under which no arc costs less than 0, and each city can have its own successor for 0."""
    assignment = Assignment.blank(len(distances))
    for city in range(len(distances)):
        checkpoint()
        add_city(distances, assignment, city)
    return -np.array([assignment.leaving, assignment.entering])


@kernel
def take_step(
    graph: Arcs,
    clusters: Clusters,
    step: float,
    penalties: Reals,
    velocity: Reals,
    forest: Forest,
    excess: Reals,
) -> None:
    """Raise the penalties where the graph's cheapest 1-tree branches, and lower them at its leaves."""
    count_excess(graph, penalties, forest, excess)
    for row in range(len(penalties)):
        spread(clusters, excess[row])
        for city in range(penalties.shape[1]):
            velocity[row, city] = MOMENTUM * velocity[row, city] + (1 - MOMENTUM) * excess[row, city]
            penalties[row, city] += step * velocity[row, city]
