"""The engine's side of a `Competition`: keeping it up to date, and calling it when a meeting is due."""

import math
from dataclasses import replace
from numbers import Real

import numpy as np

from ceaco_cli.arrays import Cities, Reals
from ceaco_cli.core.colony.competing import CompetingColony
from ceaco_cli.core.competition import Competition
from ceaco_cli.core.construction import Multicolony
from ceaco_cli.core.outcome import Meeting
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.errors import InputError
from ceaco_cli.problem.instance import Instance

_COMPETITION_STREAM = 2**32 - 1  # the colonies' streams are numbered from 0


class Meetings:
    """Colonies meet after iteration 1, and then once in every interaction period."""

    def __init__(
        self,
        kind: type[Competition],
        instance: Instance,
        params: Parameters,
        multicolony: Multicolony,
        order: Cities,
        streams: np.random.SeedSequence,
    ) -> None:
        self.multicolony = multicolony
        self.penalty = instance.penalty
        self.next_iteration = 1 if params.competes else math.inf
        self.count = 0
        self.diversities = np.zeros(params.colonies)
        self.top_diversity = 0.0
        if kind is Competition and not params.competes:
            return
        # A subclass's own __init__ runs last, so that it sees all this and need not pass anything on.
        competition = self.competition = kind.__new__(kind)
        competition.colonies = tuple(
            CompetingColony(instance, multicolony, colony, order) for colony in multicolony.colonies
        )
        if kind is not Competition:
            # No answer to steer by.
            instance = replace(instance, optimum=None, reference_tour=None, quoted_reference=None)
        competition.instance = instance
        competition.params = params
        own_stream = np.random.SeedSequence(streams.entropy, spawn_key=(_COMPETITION_STREAM,))
        competition.random = np.random.default_rng(own_stream)
        self._tell(0, 0.0)
        competition.q = competition.previous_q = np.zeros(params.colonies)
        kind.__init__(competition)

    def observe(self, diversities: Reals) -> None:
        """Note HM for each colony (rows) and each iteration since the last call (columns)."""
        self.diversities = diversities[:, -1]
        self.top_diversity = max(self.top_diversity, float(diversities.max()))

    def hold(self, iteration: int, spent: float) -> Meeting | None:
        """Returns the meeting's record, unless it only takes stock."""
        self._tell(iteration, spent)
        lengths = [float(colony.best_length) for colony in self.multicolony.colonies]
        self.competition.meet()
        record = self._record(iteration, lengths) if self.count else None
        if self.count == 0 and not np.any(self.competition.previous_q):  # a subclass has replaced `meet`
            self.competition.previous_q = self.competition.q
        period = self.competition.interaction_period()
        if not isinstance(period, Real) or math.isnan(period) or period < 0:
            raise InputError(f"interaction_period must return a number of iterations, not {period!r}")
        self.count += 1
        self.next_iteration += period if period == math.inf else max(1, math.floor(period + 0.5))
        return record

    def _record(self, iteration: int, lengths: list[float]) -> Meeting:
        competition = self.competition
        # Asking for `q` could call the user's `coefficients`, which may draw random numbers.
        has_q = competition._q_iteration == iteration
        return Meeting(
            iteration,
            [length if length < self.penalty else None for length in lengths],
            self.diversities.round(6).tolist(),
            np.round(competition._q, 8).tolist() if has_q else [None] * len(lengths),
            [competition._noted_partners.get(colony) for colony in range(len(lengths))],
            sorted(competition._noted_losers),
        )

    def _tell(self, iteration: int, spent: float) -> None:
        competition = self.competition
        competition.iteration = iteration
        competition.meeting = self.count
        competition.spent = spent
        competition.best_length = self.multicolony.best_length
        competition.diversities = self.diversities.copy()
        competition.top_diversity = self.top_diversity
        competition._noted_partners = {}
        competition._noted_losers = set()
