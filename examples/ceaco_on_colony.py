"""The whole of CEACO (Feng, You and Liu 2024) on the public colonies, with the paper's equation numbers."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ceaco_cli import ACS, MMAS, Budget, Colony, Instance, blend_trails


def interact(colonies: list[Colony], q: Any, swap: bool) -> None:
    """The strongest meets the weakest, and the other two meet."""
    ranking = np.argsort(-q)
    for i, j in (ranking[[0, 3]], ranking[[1, 2]]):
        a, b = colonies[i], colonies[j]
        if swap:  # Eq. 11
            tour = a.best_tour
            a.adopt(b.best_tour)
            b.adopt(tour)
        else:  # Eq. 12
            share = q[i] / (q[i] + q[j])
            blend_trails([a, b], [a, b], [[1, 1 - share], [share, 1]])


def eliminate(colonies: list[Colony], q: Any, previous_q: Any) -> None:
    """The colony with the least potential is rebuilt from the others."""
    potentials = q - previous_q  # Eq. 13
    weakest = previous_q.argmin()
    lagging = potentials.min() >= 0 and potentials[weakest] < potentials.mean()
    loser = weakest if lagging else potentials.argmin()
    survivors = [index for index in range(len(colonies)) if index != loser]
    shares = q[survivors] / q[survivors].sum()
    blend_trails(colonies[loser], [colonies[index] for index in survivors], shares)  # Eq. 15
    colonies[loser].forget_best()


def ceaco(
    instance: Instance, seed: int, budget: Budget, gamma: float = 0.3, period: int = 50, p: int = 3
) -> Iterator[Any]:
    """Algorithm 1."""
    colonies = [kind(instance, [seed, number]) for number, kind in enumerate((MMAS, MMAS, ACS, ACS))]
    best_length, top_diversity = np.inf, 0.0
    meeting, next_meeting = 0, 1
    for iteration, _ in enumerate(budget, 1):
        for colony in colonies:
            colony.step()  # Eq. 1 to 6
        lengths = np.array([colony.best_length for colony in colonies])
        diversities = np.array([colony.diversity("positions") for colony in colonies])  # Eq. 7
        best_length = min(best_length, lengths.min())
        top_diversity = max(top_diversity, diversities.max())
        yield colonies[lengths.argmin()].best_tour
        if iteration < next_meeting:
            continue
        q = (1 - gamma) * diversities / top_diversity + gamma * best_length / lengths  # Eq. 8
        if meeting == 0:
            previous_q = q
        else:
            if meeting % p == 0:  # Eq. 14
                eliminate(colonies, q, previous_q)
                previous_q = q
            interact(colonies, q, swap=meeting < p)
        meeting += 1
        spent = budget.spent(iteration)
        omega = period * (1 - abs(diversities.mean() - top_diversity) / 2 + (1 - spent) / 4)  # Eq. 9 and 10
        next_meeting += max(1, round(omega))
