"""Local search on whole tours."""

import math

from ceaco_cli.arrays import Cities
from ceaco_cli.core.budget import Clock
from ceaco_cli.core.local_search import descent
from ceaco_cli.core.local_search.moves import METHODS, OR_OPT, TWO_OPT, Neighbourhood
from ceaco_cli.core.local_search.tour import load_tour, new_tour, save_tour
from ceaco_cli.core.neighbours import candidate_lists
from ceaco_cli.problem.instance import Instance

LOOKS_PER_CALL = 500  # between looks at the clock


def build_neighbourhood(instance: Instance, method: str, count: int, clock: Clock) -> Neighbourhood:
    candidates, costs = candidate_lists(instance, min(count, instance.cities - 1), clock)
    code = METHODS[method]
    if instance.directed and code == TWO_OPT:  # every 2-opt move reverses a path
        code = OR_OPT
    epsilon = 0.5 if instance.integral else 1e-12 * instance.longest_edge_bound
    return Neighbourhood(instance.space, candidates, costs, instance.directed, code, epsilon)


class Polisher:
    def __init__(self, hood: Neighbourhood, clock: Clock) -> None:
        self.hood, self.clock = hood, clock
        self.tour, self.agenda = new_tour(len(hood.candidates)), descent.new_agenda(len(hood.candidates))

    def polish(self, order: Cities) -> float:
        """Shorten a tour in place, as far as time allows, and return by how much."""
        gain, ends = 0.0, self.agenda.ends
        load_tour(self.tour, order)
        descent.look_at_all(self.agenda, order)
        while self.hood.method and ends[descent.HEAD] < ends[descent.TAIL] and self.clock.running():
            gain += descent.descend(self.hood, self.tour, self.agenda, LOOKS_PER_CALL, math.nan)
            self.tour.status["reversals"] = 0
        save_tour(self.tour, order)
        return gain
