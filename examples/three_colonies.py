"""A method of a common kind: three unlike colonies, an exchange that entropy triggers, a reset on stagnation.

three_colonies.toml judges it, and an ablation of each part. Its defaults are the best levels of this sweep:

    ceaco sweep uniform100 -a examples/three_colonies.py:three_colonies --max-tours 27000 --trials 5 \
        --design orthogonal --param threshold --values 0.1,0.3,0.5 --param share --values 0.1,0.3,0.5 \
        --param patience --values 25,50,100 --param period --values 5,10,20
"""

import math
from collections.abc import Iterator
from typing import Any

from ceaco_cli import ACS, MMAS, Budget, Colony, Instance, blend_trails, record


class RankBased(Colony):
    """The third kind. The best few ants deposit, each by its rank."""

    def step(self, rho: float = 0.1, ranks: int = 5) -> None:
        tours, lengths = self.build()
        best = lengths.argsort(kind="stable")[:ranks]
        self.evaporate(rho)
        self.deposit(tours[best], [(ranks - rank) / lengths[ant] for rank, ant in enumerate(best)])


def three_colonies(
    instance: Instance,
    seed: int,
    budget: Budget,
    threshold: float = 0.5,
    share: float = 0.3,
    patience: int = 50,
    period: int = 20,
    exchange: bool = True,
    reset: bool = True,
) -> Iterator[Any]:
    """Every `period` iterations, a colony whose entropy is low takes a share of the most varied one's trails.

    A colony that has found nothing better for `patience` iterations starts again.
    """
    colonies = [kind(instance, [seed, number]) for number, kind in enumerate((ACS, MMAS, RankBased))]
    improved_at = [0] * len(colonies)
    floor = math.log2(instance.cities)  # of ants that all build one tour
    for iteration in budget:
        for number, colony in enumerate(colonies):
            before = colony.best_length
            colony.step()
            if colony.best_length < before:
                improved_at[number] = iteration
        yield min(colonies, key=lambda colony: colony.best_length).best_tour

        if exchange and iteration % period == 0:
            bits = [colony.entropy() - floor for colony in colonies]
            record(least_entropy=min(bits))
            donor = colonies[bits.index(max(bits))]
            for colony, own_bits in zip(colonies, bits, strict=True):
                if own_bits < threshold and colony is not donor:
                    scale = colony.trails.sum() / donor.trails.sum()  # each kind has its own
                    blend_trails(colony, [colony, donor], [1 - share, share * scale])

        for number, colony in enumerate(colonies):
            if reset and iteration - improved_at[number] >= patience:
                colony.clamp(colony.trail, colony.trail)
                colony.forget_best()
