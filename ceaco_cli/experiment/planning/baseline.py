"""The nearest-neighbour tour, which any rival that is worth beating ought to beat."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.experiment.manifest import InstanceFacts
from ceaco_cli.experiment.planning.instances import without_penalty
from ceaco_cli.problem.instance import Instance

# Over all instances of an experiment, so that even a huge one waits a second or two at most.
MOST_CITIES = 15_000


def with_nearest_neighbour_lengths(
    facts: list[InstanceFacts], instances: list[Instance]
) -> list[InstanceFacts]:
    """The facts with that length added, for as many of the instances as `MOST_CITIES` allows."""
    cities_left = MOST_CITIES
    completed = []
    for known, instance in zip(facts, instances, strict=True):
        length = None
        if instance.cities <= cities_left and instance.route.is_plain:
            cities_left -= instance.cities
            length = without_penalty(_nearest_neighbour_length(instance), instance)
        completed.append(replace(known, nearest_neighbour_length=length))
    return completed


def _nearest_neighbour_length(instance: Instance) -> float:
    """From city 0. The colonies' own routine needs numba and an n × n graph, which planning does without."""
    remoteness = _remoteness(instance)
    tour = [0]
    barred = np.zeros(instance.cities)
    for _ in range(1, instance.cities):
        barred[tour[-1]] = np.inf
        tour.append(int((remoteness(tour[-1]) + barred).argmin()))
    return instance.tour_length(tour)


def _remoteness(instance: Instance) -> Callable[[int], Reals]:
    """For a city, a number for each city that grows with the distance between them."""
    if instance.weights is not None:
        return instance.weights.__getitem__
    axes = instance.embedding.T.copy()
    order = {"MAN": 1, "MAX": np.inf}.get(instance.metric, 2)
    return lambda city: np.linalg.norm(axes - axes[:, city, None], order, axis=0)
