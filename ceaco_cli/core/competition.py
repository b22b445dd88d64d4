"""What makes CEACO more than four colonies: competition, interaction and elimination (Eq. 8 to 15)."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ceaco_cli.arrays import Reals
from ceaco_cli.core.colony.base import blend_trails
from ceaco_cli.core.colony.competing import CompetingColony, swap_best_tours
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.errors import InputError
from ceaco_cli.problem.instance import Instance


class Competition:
    """CEACO's meetings. A subclass is an algorithm, and may override any one step of the paper alone.

    It takes CEACO's parameters, and with nothing overridden it gives the very tours of `ceaco`. One object
    is made for each trial. Its `__init__`, if it has one, takes no arguments and finds the attributes below
    already set. Colonies are named by their index in `colonies`.

    Attributes:
        colonies: The ACS colonies, and then the MMAS colonies. Each has `kind`, which is `"acs"` or `"mmas"`,
            and the names of a `Colony` for its best tour, trails and diversity, and for `alpha`, `beta`, `q0`
            and `xi`. Here every change of trails passes over all n² of them, so make few large ones.
        instance: The problem, without its optimum.
        params: The trial's parameters, such as `params.gamma`.
        random: A `numpy.random.Generator` of the trial's own, from which the ants do not draw.
        iteration: The iterations run so far.
        meeting: The number of this meeting. Meeting 0 follows iteration 1, and only takes stock.
        spent: t/T, the share of the budget that is gone.
        best_length: L_B, the length of the trial's best tour.
        diversities: HM of each colony's last iteration (Eq. 7).
        top_diversity: HM_B, the highest HM of any colony so far.
        previous_q: `q` as it was at the last elimination, or at meeting 0.
    """

    colonies: Sequence[CompetingColony]
    instance: Instance
    params: Parameters
    random: np.random.Generator
    iteration: int
    meeting: int
    spent: float
    best_length: float
    diversities: Reals
    top_diversity: float
    previous_q: Reals
    _q: Reals
    _q_iteration: int  # that of the meeting for which `_q` was worked out
    # For the record of this meeting. The steps note them too, since a subclass may replace `meet`.
    _noted_partners: dict[int, int]
    _noted_losers: set[int]

    @property
    def q(self) -> Reals:
        """Each colony's competition coefficient at this meeting."""
        if self._q_iteration != self.iteration:  # a subclass has replaced `meet`
            self._update_q()
        return self._q

    @q.setter
    def q(self, q: Reals) -> None:
        self._q_iteration = self.iteration
        self._q = q

    def meet(self) -> None:
        """One meeting, lines 5 to 13 of Algorithm 1. It calls the steps below."""
        self._update_q()
        if self.meeting == 0:
            self.previous_q = self.q
            return
        if self.params.elimination and self.elimination_is_due():
            loser = self.loser()
            if loser is not None:
                loser = self._checked_index("loser", loser)
                self._noted_losers.add(loser)
                self.rebuild(loser)
            self.previous_q = self.q
        if self.params.interaction:
            for first, second in self._checked_pairs(self.pairs()):
                self._note_pair(first, second)
                self.interact(first, second)

    def coefficients(self) -> ArrayLike:
        """Eq. 8: each colony's Q, from its diversity and best length. It is 0 or more; higher is better."""
        lengths = np.array([colony.best_length for colony in self.colonies])
        gamma = self.params.gamma
        # If no colony has ever been diverse, all count as equally so.
        relative_diversities = self.diversities / self.top_diversity if self.top_diversity else 1.0
        return (1 - gamma) * relative_diversities + gamma * self.best_length / lengths

    def interaction_period(self) -> float:
        """Eq. 9 and 10: ω, the iterations until the next meeting. It is rounded, and is at least 1."""
        mean_diversity = float(self.diversities.mean())  # Eq. 9 prints a sum and means the mean
        return self.params.period * (1 - abs(mean_diversity - self.top_diversity) / 2 + (1 - self.spent) / 4)

    def pairs(self) -> Iterable[tuple[int, int]]:
        """Who interacts with whom: the highest Q with the lowest, and so on inwards. An odd one sits out."""
        ranking = np.argsort(-self.q, kind="stable").tolist()
        return [(ranking[place], ranking[-1 - place]) for place in range(len(ranking) // 2)]

    def interact(self, first: int, second: int) -> None:
        """Two colonies swap their best tours until the p-th meeting, and from then on fuse their trails.

        Args:
            first, second: The indices of the two colonies.
        """
        if self.meeting < self.params.p:
            self.swap_best_tours(first, second)
        else:
            self.fuse_trails(first, second)

    def swap_best_tours(self, first: int, second: int) -> None:
        """Eq. 11: each colony takes the other's best tour as its own.

        Args:
            first, second: The indices of the two colonies.
        """
        swap_best_tours(self.colonies[first], self.colonies[second])
        self._note_pair(first, second)

    def fuse_trails(self, first: int, second: int) -> None:
        """Eq. 12: each colony adds the other's trails, weighted by Q. With `fusion=mean`, both take the mean.

        Args:
            first, second: The indices of the two colonies.
        """
        pair = [self.colonies[first], self.colonies[second]]
        first_share, second_share = _shares([self.q[first], self.q[second]])
        if self.params.fusion == "mean":
            weights = [[first_share, second_share], [first_share, second_share]]
        else:
            weights = [[1, second_share], [first_share, 1]]
        blend_trails(pair, pair, weights)
        self._note_pair(first, second)

    def elimination_is_due(self) -> bool:
        """Eq. 14: every p-th meeting begins with an elimination."""
        return self.meeting % self.params.p == 0

    def loser(self) -> int | None:
        """Eq. 13 and Fig. 3: the index of the colony to eliminate, or None to spare all.

        It is the one whose Q has gained least. But if none has lost, and the one that was weakest has gained
        less than the mean, then it is that one.
        """
        potentials = self.q - self.previous_q
        weakest = int(self.previous_q.argmin())
        if potentials.min() >= 0 and potentials[weakest] < potentials.mean():
            return weakest
        return int(potentials.argmin())

    def rebuild(self, loser: int) -> None:
        """Eq. 15: the loser takes the survivors' trails, weighted by Q, and forgets its best tour.

        Args:
            loser: The index of the colony that is eliminated.
        """
        survivors = [colony for index, colony in enumerate(self.colonies) if index != loser]
        blend_trails(self.colonies[loser], survivors, _shares(np.delete(self.q, loser).tolist()))
        self.colonies[loser].forget_best()
        self._noted_losers.add(int(loser) % len(self.colonies))

    def _note_pair(self, first: int, second: int) -> None:
        first, second = int(first) % len(self.colonies), int(second) % len(self.colonies)
        self._noted_partners |= {first: second, second: first}

    def _update_q(self) -> None:
        self._q_iteration = self.iteration  # so that `coefficients` may read the last meeting's
        self._q = self._checked_coefficients(self.coefficients())

    def _checked_coefficients(self, given: Any) -> Reals:
        try:
            q = np.array(given, np.float64)
        except (TypeError, ValueError):
            q = np.empty(0)
        if q.shape != (len(self.colonies),) or not (np.isfinite(q) & (q >= 0)).all():
            raise InputError(
                f"coefficients must return {len(self.colonies)} finite numbers, 0 or more, not {given!r}"
            )
        return q

    def _checked_index(self, step: str, given: Any) -> int:
        count = len(self.colonies)
        if not isinstance(given, int | np.integer) or not 0 <= given < count:
            raise InputError(f"{step} must name a colony by its index, 0 to {count - 1}, not by {given!r}")
        return int(given)

    def _checked_pairs(self, given: Any) -> list[tuple[int, int]]:
        try:
            pairs = [(first, second) for first, second in given]
        except (TypeError, ValueError):
            raise InputError(f"pairs must return a list of pairs of indices, not {given!r}") from None
        pairs = [(self._checked_index("pairs", i), self._checked_index("pairs", j)) for i, j in pairs]
        if any(first == second for first, second in pairs):
            raise InputError(f"pairs must not pair a colony with itself, as {pairs} does")
        return pairs


def _shares(q: Sequence[float]) -> list[float]:
    """Each Q as a share of their sum; equal shares if that is 0."""
    total = math.fsum(q)
    return [float(each / total) if total else 1 / len(q) for each in q]
