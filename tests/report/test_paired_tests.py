"""Statistics that follow the design: shared seeds, identical trials, large sets and missing trials."""

import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from helpers import write
from made_up import LAYOUTS, column, experiment, report_of, section_of, texts, trial
from pytest import approx
from scipy import stats

import ceaco_cli
from benchmarks.error_rates import RIVAL_EVENTS, PairedByInstance, PairedBySeed
from ceaco_cli.experiment.claims import Claim
from ceaco_cli.experiment.plan import plan_definition
from ceaco_cli.report.analysis import statistics
from ceaco_cli.report.analysis.rivals import against_reference
from ceaco_cli.report.document import Extent, judgements
from ceaco_cli.report.public import gather
from ceaco_cli.report.tables.columns import results_table
from ceaco_cli.report.tables.comparisons import overall_table, spread_table, wide_table
from ceaco_cli.report.verdicts import judge

SCATTERED = [100 + 7 * number for number in range(1, 11)]
SLIGHTLY_LONGER = [length + number / 10 for number, length in enumerate(SCATTERED, 1)]
A_WINS = Claim("A wins", "A", ["B"])


def words(report, *arguments, **options):
    return " ".join(report.render(*arguments, **options).split())


@pytest.mark.parametrize("seed", range(4))
def test_the_signed_rank_test_is_exact_with_ties_and_zeros(seed):
    differences = np.random.default_rng(seed).integers(-2, 5, 11).astype(float)
    every_sign = stats.PermutationMethod(n_resamples=np.inf)
    expected = stats.wilcoxon(differences[differences != 0], method=every_sign).pvalue
    assert statistics.signed_rank([differences]).p == approx(expected)


def test_the_signed_rank_test_of_many_pairs_and_of_several_instances():
    differences = np.random.default_rng(0).normal(0.1, 1, 300)
    assert statistics.signed_rank([differences]).p == approx(stats.wilcoxon(differences).pvalue)
    # Ranks 1, 2 on each instance, whatever its scale. Of 16 patterns of signs, 3 lose at most a rank of 1.
    assert statistics.signed_rank([np.array([-1.0, 2]), np.array([100.0, 200])]) == approx((2 * 3 / 16, 4))
    assert statistics.signed_rank([np.zeros(5)]) == (1, 0)


@pytest.mark.parametrize(("instances", "comparisons"), [(1, 1), (1, 7), (2, 1), (3, 40)])
def test_the_fewest_pairs_are_just_enough(instances, comparisons):
    def can_reject(pairs):
        return statistics.signed_rank([np.ones(pairs)] * instances).p * comparisons < 0.05

    fewest = statistics.fewest_pairs(instances, comparisons)
    assert can_reject(fewest) and not can_reject(fewest - 1)


def test_trials_that_share_a_seed_are_compared_in_pairs():
    results = {"one": {"A": SCATTERED, "B": SLIGHTLY_LONGER}}
    report = report_of(results, functions=True, claims=[A_WINS])
    (row,) = report.verdicts.itertuples()
    student = stats.ttest_rel(SLIGHTLY_LONGER, SCATTERED)
    assert (row.verdict, row.paired_by, row.p) == ("Holds", "seed", approx(2 / 2**10))
    assert (row.interval_low, row.interval_high) == approx(tuple(student.confidence_interval()))
    assert texts(wide_table(report.sections[0]))[-1][-1] == "0 / 0 / 1"
    assert "share a seed" in spread_table(report.sections[0]).remarks
    assert report_of(results, claims=[A_WINS]).verdicts.verdict[0] == "No detectable difference"


def test_too_few_pairs_to_reject_are_ranked_as_independent_trials():
    results = {"one": {"A": [101, 102, 103, 104], "B": [111, 113, 112, 114]}}
    (row,) = report_of(results, functions=True, claims=[A_WINS]).verdicts.itertuples()
    assert (row.verdict, row.p) == ("Holds", approx(2 / 70))


def test_a_sweeps_settings_are_paired_by_their_shared_seeds():
    results = {"one": {"A": SCATTERED, "B": SLIGHTLY_LONGER, "C": SCATTERED}}
    rows = report_of(results, shares_seeds=True).comparisons.query("instance.isna()")
    assert rows[["paired_by", "standing"]].to_numpy().tolist() == [["seed", "behind"], ["seed", "tie"]]


def test_variants_are_paired_just_where_their_real_trials_start_alike():
    variants = [
        {"algorithm": "acs"},
        {"algorithm": "acs", "iterations": 3},
        {"algorithm": "ceaco", "params": {"acs_colonies": 1, "mmas_colonies": 0}},
        {"algorithm": "acs", "params": {"acs_rho": 0.2}},
        {"algorithm": "as"},
        {"algorithm": "as", "iterations": 3},
        {"algorithm": "ras"},
        {"algorithm": "ceaco", "params": {"period": 1}},
        {"algorithm": "unchanged:Unchanged", "params": {"period": 1}},
    ]
    write("unchanged.py", "import ceaco_cli\nclass Unchanged(ceaco_cli.Competition): pass")
    named = [variant | {"name": str(number)} for number, variant in enumerate(variants)]
    definition = {"instances": ["uniform50"], "variants": named, "iterations": 2, "trials": 2}
    (section,) = ceaco_cli.run(definition, jobs=1).sections
    starts = {run.variant: [each.diversity[0] for each in run.outcomes] for run in section.runs.values()}
    pairs = list(combinations(starts, 2))
    paired = [
        (a, b)
        for a, b in pairs
        if judge(section, Claim("", a, [b], accept=["effort"])).comparisons[0].paired_by
    ]
    assert paired == [(a, b) for a, b in pairs if starts[a] == starts[b]]
    assert paired == [("0", "1"), ("0", "2"), ("1", "2"), ("4", "5"), ("7", "8")]


def test_identical_variants_tie_and_need_no_more_trials():
    results = {"one": {"A": SCATTERED, "B": SCATTERED}}
    (verdict,) = json.loads(report_of(results, functions=True, claims=[A_WINS]).render("json"))["verdicts"]
    assert (verdict["verdict"], verdict["trials_needed"], verdict["cautions"]) == ("A tie", None, [])
    assert "identical in every trial" in verdict["evidence"]
    assert "B is identical in every trial" in words(report_of(results, functions=True))


def test_identical_trials_count_as_one():
    report = report_of({"one": {"A": [101] * 15, "B": [102] * 15}}, functions=True, claims=[A_WINS])
    assert report.verdicts.verdict[0] == "Not judged"
    assert "The trials of A repeat each other" in words(replace(report, extent=Extent.LENGTHS))
    # Ten instances won and nine lost are no more telling for being repeated.
    results = {f"i{n}": {"A": [110] * 15, "B": [111 if n < 10 else 109] * 15} for n in range(19)}
    assert (
        report_of(results, functions=True, claims=[A_WINS]).verdicts.verdict[0] == "No detectable difference"
    )


def test_a_variant_that_repeats_one_run_is_one_observation_on_each_instance():
    def verdict(instances):
        results = {f"i{n}": {"A": [101 + n / 10] * 10, "B": SCATTERED} for n in range(instances)}
        return report_of(results, functions=True, claims=[A_WINS]).verdicts.iloc[0]

    assert verdict(1).verdict == "Not judged" and "use their seed" in verdict(1).evidence
    assert verdict(5).verdict == "Too few instances"
    assert (verdict(6).verdict, verdict(6).p) == ("Holds", approx(2 / 2**6))


@pytest.mark.parametrize("endings", [[(), (104,), (104, 103)], [(), (), (99,)]])
def test_so_is_one_whose_trials_go_the_same_way_for_as_long_as_they_run(endings):
    own = [trial(120, 115, 110, 108, 105, *ending) for ending in endings * 3]
    report = report_of({"one": {"A": own, "B": SCATTERED[1:]}}, optimum=90, functions=True, claims=[A_WINS])
    assert "repeat one run" in report.verdicts.evidence[0]


def a_set(instances=64, trials=1):
    """B is a little longer on each instance, and the instances differ far more."""
    lengths = {n: [110 + n + trial / 7 for trial in range(trials)] for n in range(instances)}
    return {
        f"i{n}": {"A": own, "B": [length + 0.1 + n / 100 for length in own]} for n, own in lengths.items()
    }


@pytest.mark.parametrize("trials", [1, 2])
def test_a_large_set_is_paired_by_instance_and_reported_as_a_set(trials):
    report = report_of(a_set(trials=trials), claims=[A_WINS])
    (row,) = report.verdicts.itertuples()
    student = stats.ttest_1samp(0.1 + np.arange(64) / 100, 0)
    assert (row.verdict, row.paired_by, row.p) == ("Holds", "instance", approx(2 / 2**64))
    assert (row.interval_low, row.interval_high) == approx(tuple(student.confidence_interval()))
    assert column(overall_table(report.sections[0]), "score") == ["–", "0 / 0 / 64"]
    assert texts(wide_table(report.sections[0]))[-1][-1] == "0 / 0 / 64"
    assert len(report.render().splitlines()) < 64
    assert "i63" in report.render(layout="wide") and "i63" in report.render("csv")


def test_with_one_trial_each_it_is_instances_that_are_needed():
    report = report_of(a_set(instances=5), claims=[A_WINS])
    (verdict,) = judgements(*report.sections)
    assert (verdict.verdict, verdict.trials_needed) == ("Too few instances", None)
    assert "Too few instances" in report.render() and "Too few trials" not in report.render()
    assert verdict.comparisons[0].instances_needed == 6  # 2 / 2⁶ is the first below 0.05
    assert report_of(a_set(instances=6), claims=[A_WINS]).verdicts.verdict[0] == "Holds"
    for claim in (replace(A_WINS, each_instance=True), Claim("low", "A", at_most={"i0": 50})):
        assert report_of(a_set(instances=6), claims=[claim]).verdicts.verdict[0] == "Not judged"


def test_a_mean_says_how_many_trials_it_covers():
    section = section_of(
        {"one": {"A": [101, 102, 103], "B": [104, 106]}, "two": {"A": [101] * 3, "B": [103]}}
    )
    for table in (results_table(section), spread_table(section)):
        assert column(table, "trials") == ["3 of 3", "2 of 3", "3 of 3", "1 of 3"]
    assert column(overall_table(section), "trials") == ["6 of 6", "3 of 6"]
    assert column(wide_table(section), "B")[:2] == ["105.0 ± 1.4 (2)", "103.0 (1)"]


def sweep_of(results):
    manifest, outcomes = experiment(results, reference="")
    variants = [replace(variant, swept={"x": variant.name}) for variant in manifest.variants]
    return gather(replace(manifest, variants=variants), LAYOUTS, outcomes)


def test_a_sweep_names_its_best_setting_and_allows_for_having_picked_it():
    low = list(range(101, 107))
    settings = {"A": [x + 20 for x in low], "B": [x + 0.5 for x in low], "C": low, "D": [x + 30 for x in low]}
    report = sweep_of({"one": settings})
    tests = {each.variant: each for each in against_reference(report.sections[0], False)}
    assert list(tests) == ["A", "B", "D"]
    assert tests["A"].p == approx(6 * 2 / 924)  # four settings make six pairs
    assert (
        "The best setting is C, with a mean error of 3.50 %. "
        "Compared with it, A and D are detectably worse; B is not detectably different." in words(report)
    )


def test_the_best_of_equal_settings_seldom_beats_any():
    random = np.random.default_rng(0)

    def finds_a_loser():
        report = sweep_of({"one": {name: random.normal(110, 1, 15).tolist() for name in "ABCDEFGH"}})
        return any(each.is_detected for each in against_reference(report.sections[0], False))

    # Correcting for the seven tests alone would find one about 12 times in 100.
    assert sum(finds_a_loser() for _ in range(200)) <= 14


def test_a_sweep_keeps_a_reference_that_it_is_given():
    definition = {"name": "e", "instances": ["uniform50"], "sweep": {"beta": [1, 5]}, "iterations": 5}
    assert ceaco_cli.run(definition, trials=2, jobs=1).sections[0].reference == "beta=5"
    assert plan_definition(definition | {"reference": "beta=1"}, {}).manifest.reference == "beta=1"


@pytest.mark.parametrize("event", list(RIVAL_EVENTS))
@pytest.mark.parametrize(("simulation", "size"), [(PairedBySeed, 15), (PairedByInstance, 40)])
def test_the_paired_tests_err_at_their_stated_rates(event, simulation, size):
    random = np.random.default_rng(0)
    own, other = ([random.gamma(shape, 1, 200), random.gamma(shape, 2, 200)] for shape in (3, 4))
    happens, stated = RIVAL_EVENTS[event]
    experiments = simulation(own, other, trials=size, margin=2, random=random)
    count = sum(happens(experiments) for _ in range(300))
    assert 0 < count <= stats.binom.ppf(0.999, 300, stated / 100)
