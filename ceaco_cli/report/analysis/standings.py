"""How variants stand against the reference and against each other, by the length of their tours."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ceaco_cli.report.analysis import fairness, statistics
from ceaco_cli.report.analysis.contrast import Contrast, Side, Test
from ceaco_cli.report.analysis.measures import errors_on, side_by_side
from ceaco_cli.report.data.summary import Result, Section, is_shorter
from ceaco_cli.report.text import listed

Key = TypeVar("Key")


class Ranking(NamedTuple):
    mean_ranks: dict[str, float]  # by variant
    p: float | None  # of Friedman's test


class Score(NamedTuple):
    """On how many instances a variant's mean is lower than a rival's, the same, and higher."""

    wins: int
    ties: int
    losses: int

    def __str__(self) -> str:
        return f"{self.wins} / {self.ties} / {self.losses}"


def ranking(section: Section) -> Ranking:
    """Friedman's ranks, given several instances. An imported variant is ranked if it has them all."""
    instances = section.compared_instances
    if len(instances) < 2:
        return Ranking({}, None)
    unranked = {run.variant for run in section.imported.values() if run.has_other_metric}
    names = [
        name for name in section.names if section.shared_instances(name) == instances and name not in unranked
    ]
    means = [statistics.means(list(errors_on(section, name, instances).values())) for name in names]
    mean_ranks, p = statistics.friedman(np.array(means).T)
    is_fair = not fairness.why_incomparable(section, names)
    return Ranking(dict(zip(names, mean_ranks, strict=True)), p if is_fair else None)


def comparable_variants(section: Section) -> list[str]:
    """The variants that may be tested against the reference, since both kept to their limits."""
    others = (name for name in section.names if name != section.reference)
    return [name for name in others if not fairness.why_incomparable(section, [name, section.reference])]


def score(section: Section, variant: str, rival: str, instances: Sequence[str]) -> Score:
    """A variant's score against a rival, on those of the instances that both have."""
    pairs = [
        side_by_side(section, instance, variant, rival)
        for instance in instances
        if (instance, variant) in section.results and (instance, rival) in section.results
    ]
    wins = sum(is_shorter(own.mean, theirs.mean) for own, theirs in pairs)
    losses = sum(is_shorter(theirs.mean, own.mean) for own, theirs in pairs)
    return Score(wins, len(pairs) - wins - losses, losses)


def tests_by_run(section: Section) -> dict[Result, Test]:
    """The reference against each comparable run on its instance, with Holm's correction over them all."""
    variants = set(comparable_variants(section))
    contrasts = {
        run: _with_reference(section, run.variant, [run.instance])
        for run in section.results.values()
        if run.variant in variants and (run.instance, section.reference) in section.results
    }
    return _tested(section, contrasts)


def tests_by_variant(section: Section) -> dict[str, Test]:
    """The reference against each comparable variant over their shared instances, with Holm's correction."""
    contrasts = {
        variant: _with_reference(section, variant, instances)
        for variant in comparable_variants(section)
        if (instances := section.shared_instances(variant, section.reference))
    }
    return _tested(section, contrasts)


def comparisons_made(section: Section, tests: int) -> int:
    """How many comparisons a table with that many tests against the reference must be corrected for.

    A reference that was chosen as the best could have been any variant, so then every pair counts.
    """
    return tests if section.manifest.reference else math.ceil(tests * len(section.names) / 2)


def method_of(section: Section, tests: Collection[Test]) -> str:
    """The tests of a table and their correction, as part of a sentence."""
    methods = listed(list(dict.fromkeys(test.method for test in tests)))
    if section.manifest.reference:
        return f"{methods}, with Holm's correction within each table"
    return f"{methods}, with Holm's correction over all pairs of variants, as the best was picked from them"


def _with_reference(section: Section, variant: str, instances: Sequence[str]) -> Contrast:
    def side(name: str) -> Side:
        return Side(name, errors_on(section, name, instances))

    return Contrast.of(section, side(section.reference), side(variant))


def _tested(section: Section, contrasts: Mapping[Key, Contrast]) -> dict[Key, Test]:
    """The tests of those contrasts that have a spread to go by."""
    testable = {key: contrast for key, contrast in contrasts.items() if contrast.size > 1}
    comparisons = comparisons_made(section, len(testable))
    tests = {key: contrast.test(comparisons) for key, contrast in testable.items()}
    p_values = statistics.holm([test.p for test in tests.values()], comparisons)
    return {key: test._replace(p=p) for (key, test), p in zip(tests.items(), p_values, strict=True)}
