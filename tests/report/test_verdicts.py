"""Every bundled claim, on made-up trials that flip it."""

from dataclasses import replace

import numpy as np
import pytest

from ceaco_cli.core.outcome import Diversity, Outcome, Step
from ceaco_cli.experiment import plan
from ceaco_cli.experiment.files import bundled_names, find_experiment, read_experiment
from ceaco_cli.experiment.manifest import InstanceFacts
from ceaco_cli.problem import catalogue
from ceaco_cli.problem.instance import Instance
from ceaco_cli.report import published
from ceaco_cli.report.analysis.measures import MEASURES
from ceaco_cli.report.analysis.rivals import random_stream
from ceaco_cli.report.gathering import summarise
from ceaco_cli.report.verdicts import FAILS, HOLDS, NO_DIFFERENCE, NOT_JUDGED, PARTLY, TIE, judge

CLAIMS = [
    pytest.param(name, index, id=f"{name}: {claim.text}")
    for name in bundled_names()
    for index, claim in enumerate(read_experiment(find_experiment(name)).claims)
    if not (claim.matches_published or claim.at_most or claim.best_at_most or claim.rises)
]
BASELINES = "verdicts-baselines"
DIVERSITIES = ("diversity", "edge_diversity", "aligned_diversity")


@pytest.fixture(autouse=True)
def stand_ins_for_tsplib(monkeypatch):
    def load(name):
        entry = catalogue.by_name(name)
        instance = Instance(name, "EUC", np.arange(1, 3), np.eye(2), optimum=entry.optimum)
        vars(instance)["digest"] = entry.digest
        return instance

    monkeypatch.setattr(
        plan, "load_instances", lambda settings, _: [load(each.file) for each in settings.instances]
    )


def made_up(name, trial_of, stored=None, **overrides):
    """`trial_of(instance, variant, noise)` gives the fields of an outcome."""
    planned = plan.plan_file(name, overrides)
    manifest, outcomes = planned.manifest, {}
    for instance, keys in zip(manifest.instances, manifest.keys, strict=True):
        for variant, key in zip(manifest.variants, keys, strict=True):
            for number in range(stored or manifest.trials):
                noise = (number % 15 - 7) / 2000 + number // 15 / 10**5
                fields = {"iteration": 1} | trial_of(instance, variant, noise)
                outcomes[key, number] = Outcome(np.arange(2), seconds=0.1, **fields)
    return summarise(manifest, planned.layouts, outcomes)


def handicapped(measure, handicaps):
    """Only the named measure, and those that go with it, differ between variants."""

    def trial_of(instance: InstanceFacts, variant, noise):
        worse = {measure: handicaps(variant.name)}
        in_length = sum(worse.get(kind, 0) for kind in ("length", "mean", "worst"))
        length = instance.optimum * (1 if measure == "iterations" else 1.05 + noise + in_length)
        early = length * (1.1 + 2 * worse.get("convergence", 0))
        in_iterations = sum(worse.get(kind, 0) for kind in ("iterations", "best_iteration"))
        share = 0.5 + noise + 5 * in_iterations
        found = round((variant.iterations or 2000) * share)
        return {
            "length": length,
            "iteration": found,
            "history": [Step(1, 1, 0.0, early), Step(found, round(240_000 * share), found / 10**4, length)],
            "iterations_run": variant.iterations or 2000,
            "tours_built": 240_000,
            "diversity": [Diversity(1, *(0.5 + noise - worse.get(kind, 0) for kind in DIVERSITIES))],
        }

    return trial_of


@pytest.mark.parametrize(("name", "index"), CLAIMS)
def test_each_claim_follows_the_trials(name, index):
    claim = plan.plan_file(name, {}).manifest.claims[index]
    unsized = replace(claim, margin=None, claimed={})
    trials = 75 if claim.rival_measure else 30 if MEASURES[claim.measure].trials_each > 1 else 15
    for handicap, expected in [(-0.02, HOLDS), (0, NO_DIFFERENCE), (0.02, FAILS)]:
        if claim.rival_measure and not handicap:
            continue  # among equals, the mean is worse than the best
        trial_of = handicapped(claim.measure, lambda variant, by=handicap: by * (variant == claim.variant))
        verdict = judge(made_up(name, trial_of, trials=trials), unsized)
        is_identical = verdict.comparisons[0].paired_by == "seed" and not handicap
        assert verdict.outcome == (TIE if is_identical else expected)


@pytest.mark.parametrize("name", [name for name in bundled_names() if name.startswith("verdicts-")])
def test_the_sizes_claimed_are_those_of_the_papers_tables(name):
    manifest = plan.plan_file(name, {}).manifest
    assert manifest.claims
    variants = {variant.name: variant for variant in manifest.variants}

    def printed(variant, measure):
        rows = [(each, published.counterpart(each, variants[variant], 15)) for each in manifest.instances]
        if measure == "best_iteration":
            return np.mean([row["iterations"] / 20 for _, row in rows])
        return np.mean([100 * (row["mean"] / each.optimum - 1) for each, row in rows])

    for claim in manifest.claims:
        if name == "verdicts-readings":
            assert set(claim.claimed.values()) == {0.35}  # as for C against A in Table 5
        elif name == "verdicts-mmas":
            assert set(claim.claimed.values()) == {round(printed("MMAS", "length") - 1.57, 2)}  # ours
        elif "diversity" not in claim.measure:
            for rival, size in claim.claimed.items():
                lead = printed(rival, claim.measure) - printed(claim.variant, claim.measure)
                assert size == pytest.approx(lead, abs=0.005 if size < 1 else 0.05)


def test_no_bundled_claim_is_judged_twice():
    texts = [
        claim.text for name in bundled_names() for claim in read_experiment(find_experiment(name)).claims
    ]
    assert len(set(texts)) == len(texts)


@pytest.mark.parametrize("name", ["verdicts", "paper", "equal-time"])
def test_the_papers_variants_are_independent_samples_on_named_instances(name):
    for manifest in plan.plan_file(name, {}).manifest.sections():
        built_in = [each for each in manifest.variants if not each.algorithm.startswith("readings:")]
        assert len(set(map(random_stream, built_in))) == len(built_in)
        assert not summarise(manifest, {}, {}).is_set


def test_beating_one_of_two_holds_in_part():
    section = made_up(BASELINES, handicapped("length", lambda variant: 0.02 * (variant == "ACS")), trials=15)
    assert judge(section, replace(section.manifest.claims[3], margin=None)).verdict == PARTLY


@pytest.mark.parametrize(
    ("off", "expected"), [((), HOLDS), (("ACS",), PARTLY), (("ACS", "MMAS", "CEACO"), FAILS)]
)
def test_published_levels(off, expected):
    def trial_of(instance, variant, noise):
        return {
            "length": published.counterpart(instance, variant, 15)["mean"]
            * (1 + noise + 0.01 * (variant.name in off))
        }

    section = made_up(BASELINES, trial_of, trials=15, stop_at_optimum=False)
    verdict = judge(section, section.manifest.claims[0])
    assert verdict.verdict == expected
    assert [round(each.rival_mean, 2) for each in verdict.comparisons] == [1.77, 1.84, 0.91]


@pytest.mark.parametrize(("index", "level"), [(1, 0.15), (2, 66.67)])
@pytest.mark.parametrize(("handicap", "expected"), [(0, HOLDS), (0.01, FAILS)])
def test_published_best_tours(index, level, handicap, expected):
    def trial_of(instance, variant, noise):
        best = published.counterpart(instance, variant, 15)["best"]
        return {"length": best * (1 + handicap + max(0, noise))}

    section = made_up(BASELINES, trial_of)
    verdict = judge(section, section.manifest.claims[index])
    assert verdict.verdict == expected
    assert verdict.comparisons[0].rival_mean == pytest.approx(level, abs=0.005)


def test_no_verdict_without_the_evidence():
    trial_of = handicapped("length", lambda variant: 0.02 * (variant != "CEACO"))
    for section in (
        made_up(BASELINES, trial_of, stored=14),
        made_up(BASELINES, trial_of, trials=14),
        made_up(BASELINES, trial_of, **{"iterations": 10}),
    ):
        assert judge(section, section.manifest.claims[0]).verdict == NOT_JUDGED
