"""One account of a variant's effort: what its trials spent, and what they were free to spend."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean, geometric_mean
from typing import Self

from ceaco_cli.core.budget import Budget
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.experiment.manifest import VariantFacts
from ceaco_cli.report.analysis.effort import SECONDS, budget_unit
from ceaco_cli.report.data.summary import Run, Section, is_shorter

Amount = Callable[[Outcome], float | None]


def tours(outcome: Outcome) -> float | None:
    return outcome.tours_built


def wall_seconds(outcome: Outcome) -> float:
    return outcome.seconds


def cpu_seconds(outcome: Outcome) -> float | None:
    return outcome.cpu_seconds


def core_seconds(outcome: Outcome) -> float:
    """The processor time, or the wall time if that is longer: a trial that waits still holds its core."""
    return max(outcome.seconds, outcome.cpu_seconds or 0)


@dataclass(frozen=True)
class Account:
    """A variant's trials on some instances. An imported variant has none, so its amounts are unknown."""

    facts: VariantFacts | None
    runs: list[Run]
    is_timed: bool  # whether a time limit is what ends its trials

    @classmethod
    def of(cls, section: Section, variant: str, instances: Sequence[str]) -> Self:
        runs = [section.runs[each, variant] for each in instances if (each, variant) in section.runs]
        is_timed = bool(runs) and budget_unit(section, variant) is SECONDS
        return cls(section.variants.get(variant), runs, is_timed)

    @cached_property
    def budget(self) -> Budget:
        assert self.facts, "an imported variant has no budget"
        return self.facts.budget

    @cached_property
    def outcomes(self) -> list[Outcome]:
        return [outcome for run in self.runs for outcome in run.outcomes]

    @property
    def local_searches(self) -> dict[str, float]:
        """The share of its tours that each method was applied to. Trials before format 4 give only a hint."""
        searched = Counter[str]()
        for outcome in self.outcomes:
            searched.update(outcome.local_searches)
        if searched:
            built = sum(outcome.tours_built or 0 for outcome in self.outcomes) or searched.total()
            return {method: count / built for method, count in searched.items()}
        method = self.facts.params.get("local_search") if self.facts else None
        if method not in (None, "none", False):
            return {str(method): 1}
        return {"unknown": 1} if any(outcome.has_local_search for outcome in self.outcomes) else {}

    @property
    def has_outside_tours(self) -> bool:
        """Whether most of its trials owe their result to a tour that none of their counted ants built."""
        return 2 * sum(outcome.has_outside_tour for outcome in self.outcomes) > len(self.outcomes)

    @property
    def has_transition_rule(self) -> bool:
        return any(outcome.has_transition_rule for outcome in self.outcomes)

    @property
    def has_built_in_sampler(self) -> bool:
        """Whether its ants build whole tours by Eq. 1 and 2. A function that counts tours is taken to."""
        is_focused = self.facts is not None and self.facts.params.get("construction") == "focused"
        return self.spent(tours) is not None and not is_focused and not self.has_transition_rule

    def spent(self, amount: Amount) -> float | None:
        """The mean of a trial. None if some trial has not recorded it."""
        amounts = list(map(amount, self.outcomes))
        return fmean(each or 0 for each in amounts) if amounts and None not in amounts else None

    def most(self, amount: Amount) -> float:
        return max((amount(outcome) or 0 for outcome in self.outcomes), default=0)

    def available(self, amount: Amount) -> float | None:
        """What a trial would have spent, had the optimum ended none early. None if that is unknown.

        The mean over instances is geometric, so that each counts alike in a ratio, as it does in an error.
        """
        if self.spent(amount) is None:
            return None
        by_instance = [
            sum(amount(outcome) or 0 for outcome in run.outcomes)
            / sum(self._share_of_budget(run, outcome) for outcome in run.outcomes)
            for run in self.runs
        ]
        return geometric_mean(filter(None, by_instance)) if any(by_instance) else 0.0

    def _share_of_budget(self, run: Run, outcome: Outcome) -> float:
        """How much of its budget a trial had used when the optimum ended it; 1 for any other trial."""
        if run.optimum is None or is_shorter(run.optimum, outcome.length):
            return 1.0
        iterations = outcome.iterations_run or 0
        return self.budget.spent(iterations, outcome.tours_built or iterations, outcome.seconds) or 1.0


def ratio(own: float | None, theirs: float | None) -> float | None:
    return own / theirs if own is not None and theirs else None
