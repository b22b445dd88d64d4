"""An algorithm to set beside CEACO: the best of several nearest-neighbour tours."""

import numpy as np

from ceaco_cli import Budget, Instance


def solve(instance: Instance, seed: int, budget: Budget, starts: int = 10) -> list[int]:
    distances = instance.matrix()
    tours = []
    for start in np.random.default_rng(seed).permutation(instance.cities)[:starts]:
        tour, unvisited = [int(start)], set(range(instance.cities)) - {start}
        while unvisited:
            tour.append(min(unvisited, key=distances[tour[-1]].__getitem__))
            unvisited.remove(tour[-1])
        tours.append(tour)
    return min(tours, key=instance.tour_length)
