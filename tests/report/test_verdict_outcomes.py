"""Each outcome and each kind of claim, on made-up trials that flip it."""

import json
from dataclasses import asdict

import numpy as np
import pytest
from helpers import cli, write
from scipy import stats

import ceaco_cli
from benchmarks.error_rates import RIVAL_EVENTS, Simulation
from ceaco_cli import InputError, Instance
from ceaco_cli.core.outcome import Diversity, Outcome, Step
from ceaco_cli.experiment.manifest import Manifest
from ceaco_cli.experiment.plan import plan_definition
from ceaco_cli.report.analysis.levels import against_printed
from ceaco_cli.report.analysis.measures import MEASURES, samples_of
from ceaco_cli.report.document import judgements
from ceaco_cli.report.public import gather
from ceaco_cli.report.verdicts import FAILS, HOLDS, NO_DIFFERENCE, PARTLY, SMALLER, TIE, TOO_FEW

TRIANGLE = Instance.from_coordinates(np.eye(3)[:, :2])


def report_on(claim, *instances, iterations=lambda number: 1 + number):
    """Each instance is a list of errors for each variant: own, a, b. Its optimum is 100."""
    names = ["own", "a", "b"][: len(instances[0])]
    definition = {
        "name": "made-up",
        "instances": [{"file": TRIANGLE, "name": f"i{n}", "optimum": 100} for n in range(len(instances))],
        "variants": [{"name": name, "params": {"ants": ants}} for ants, name in enumerate(names, 1)],
        "trials": len(instances[0][0]),
        "claims": [{"text": "it", "variant": "own", **claim}],
    }
    plan = plan_definition(definition, {})
    keys = [[f"{n} {name}" for name in names] for n in range(len(instances))]
    stored = json.loads(json.dumps(asdict(plan.manifest) | {"keys": keys}))
    outcomes = {}
    for row, samples in zip(keys, instances, strict=True):
        for key, errors in zip(row, samples, strict=True):
            for number, error in enumerate(errors):
                found = iterations(number)
                history = [Step(found, found, 1.0, 100 + error)]
                diversity = [Diversity(1, error / 100, 0, 0)]
                outcome = Outcome(np.arange(3), 100 + error, 1, found, 2000, 2000, history, diversity)
                outcomes[key, number] = outcome
    return gather(Manifest.from_dict(stored), plan.layouts, outcomes)


def judged(claim, *instances, **more):
    (verdict,) = judgements(*report_on(claim, *instances, **more).sections)
    return verdict


def around(mean, trials=30, deviation=0.2):
    """Evenly spread errors with just that mean and standard deviation."""
    steps = np.linspace(-1, 1, trials)
    return mean + deviation * steps / steps.std(ddof=1)


# With 30 trials and a deviation of 0.2, the interval reaches 0.103 either way.
@pytest.mark.parametrize(
    ("lead", "sizes", "expected"),
    [
        (0.5, {"margin": 0.3}, HOLDS),
        (0.2, {"margin": 0.3}, HOLDS),
        (0.19, {"margin": 0.3}, TIE),
        (0.19, {}, HOLDS),
        (0.0, {"margin": 0.11}, TIE),
        (0.0, {"margin": 0.1}, TOO_FEW),
        (0.0, {}, NO_DIFFERENCE),
        (-0.19, {"margin": 0.3}, TIE),
        (-0.2, {"margin": 0.3}, FAILS),
        (0.5, {"claimed": 0.6}, HOLDS),
        (0.5, {"claimed": 0.61}, SMALLER),
        (0.05, {"claimed": 0.16, "margin": 0.1}, SMALLER),
        (0.05, {"claimed": 0.15, "margin": 0.1}, TOO_FEW),
        (0.05, {"claimed": 0.5, "margin": 0.2}, TIE),
        (-0.5, {"claimed": 0.5}, FAILS),
    ],
)
def test_size_decides(lead, sizes, expected):
    assert judged(sizes, [around(2), around(2 + lead)]).verdict == expected


def test_the_interval_is_welchs_and_the_test_is_by_ranks_with_or_without_a_size():
    own, rival = around(2, deviation=0.1), around(2.3, deviation=0.6)
    welch = stats.ttest_ind(rival, own, equal_var=False)
    for sizes in ({}, {"margin": 0.1}):
        (comparison,) = judged(sizes, [own, rival]).comparisons
        assert comparison.interval == pytest.approx(tuple(welch.confidence_interval()))
        assert comparison.p == pytest.approx(stats.mannwhitneyu(own, rival, method="exact").pvalue)


def test_a_hundredth_of_a_point_of_diversity_is_negligible():
    trials = [around(99.16, 15, 0.005), around(99.15, 15, 0.005)]
    assert judged({"measure": "diversity"}, trials).verdict == HOLDS
    assert judged({"measure": "diversity", "margin": 5}, trials).verdict == TIE


@pytest.mark.parametrize("sizes", [{}, {"margin": 0.1}])
def test_three_trials_cannot_tell_2_per_cent_from_111_and_four_can(sizes):
    few = judged(sizes, [around(2, 3), around(111, 3, 5)])
    assert (few.verdict, few.trials_needed) == (TOO_FEW, 4)
    assert judged(sizes, [around(2, 4), around(111, 4, 5)]).verdict == HOLDS


@pytest.mark.parametrize("shift", [2.2, 2.27, 2.5])
def test_the_trials_needed_do_not_leap_where_the_interval_leaves_zero(shift):
    own = np.array([100, 101, 102])
    assert 4 <= judged({}, [own, own + shift]).trials_needed <= 12


def test_two_equal_trials_do_not_make_an_effect_negligible():
    assert judged({"margin": 1}, [[0, 0], [0, 0]]).verdict == TOO_FEW
    assert judged({"margin": 1}, [[0] * 4, [0] * 4]).verdict == TIE


@pytest.mark.parametrize("lead", [0, 0.025, 0.05, 0.075, 0.1, -0.05])
def test_the_trials_needed_settle_it_whatever_the_difference(lead):
    needed = judged({"margin": 0.1}, [around(2, 10), around(2, 10)]).trials_needed
    assert needed == 142  # 2 · (0.2 · 2 · 2.101 / 0.1)², with Student's t for 18 degrees of freedom
    assert judged({"margin": 0.1}, [around(2, needed), around(2 + lead, needed)]).verdict != TOO_FEW


def test_several_rivals_are_weighed_each_against_its_own_claimed_size():
    trials = [around(2), around(3), around(2.5)]
    assert judged({"claimed": {"a": 1, "b": 0.5}}, trials).verdict == HOLDS
    assert judged({"claimed": {"a": 1, "b": 1}}, trials).verdict == PARTLY
    assert judged({"claimed": 2}, trials).verdict == SMALLER


def test_winning_most_trials_while_losing_on_average_is_no_win():
    assert judged({}, [[1] * 28 + [50, 50], [2] * 30]).verdict == NO_DIFFERENCE


def test_one_instance_refutes_a_claim_on_each():
    instances = [[around(2), around(3)]] * 5 + [[around(2), around(1.7)]]
    assert judged({}, *instances).verdict == HOLDS
    assert judged({"each_instance": True, "instances": ["i0", "I4"]}, *instances).verdict == HOLDS
    verdict = judged({"each_instance": True}, *instances)
    assert verdict.verdict == FAILS
    assert [each.instance for each in verdict.shown] == ["i5"]
    assert len(verdict.comparisons) == 6


@pytest.mark.parametrize(
    ("limit", "expected"), [(3.2, HOLDS), (3, PARTLY), (2.8, FAILS), ({"i1": 3}, NO_DIFFERENCE)]
)
def test_limits_on_the_mean(limit, expected):
    assert judged({"at_most": limit}, [around(2)], [around(3)]).verdict == expected


@pytest.mark.parametrize("limit", [1.93, 2.07])
def test_a_limit_is_tested_as_student_would_test_trials_that_are_stretched_up_to_it(limit):
    sample = around(2)
    stretch = max(1, (limit - sample.min()) / (2 - sample.min()))
    (comparison,) = judged({"at_most": limit}, [sample]).comparisons
    assert comparison.p == pytest.approx(stats.ttest_1samp(2 + stretch * (sample - 2), limit).pvalue)


@pytest.mark.parametrize(
    ("hits", "trials", "expected"),
    [(10, 100, HOLDS), (9, 100, NO_DIFFERENCE), (0, 80, FAILS), (0, 79, TOO_FEW), (5, 15, HOLDS)],
)
def test_whether_the_best_of_15_trials_is_within_a_limit(hits, trials, expected):
    verdict = judged({"best_at_most": 1}, [[1] * hits + [1.01] * (trials - hits)])
    assert verdict.verdict == expected
    assert verdict.comparisons[0].variant_mean == pytest.approx(100 - 100 * (1 - hits / trials) ** 15)
    assert verdict.trials_needed == (80 if expected == TOO_FEW else None)


@pytest.mark.parametrize(("means", "expected"), [((1, 2, 3), HOLDS), ((1, 2, 2), PARTLY), ((1, 3, 2), FAILS)])
def test_a_rise_from_instance_to_instance(means, expected):
    assert judged({"rises": True}, *([around(mean)] for mean in means)).verdict == expected


@pytest.mark.parametrize(("rivals_best", "expected"), [(2.5, HOLDS), (1.5, FAILS)])
def test_a_mean_against_a_rivals_best(rivals_best, expected):
    rival = np.full(75, 9.0)
    rival[::15] = around(rivals_best, 5, 0.1)
    claim = {"measure": "mean", "rival_measure": "best"}
    assert judged(claim, [around(2, 75), rival]).verdict == expected


def test_measures_of_15_trials_by_hand():
    errors = np.concatenate([[4, 0, 0], [2] * 12, [3, 1], [5] * 13, [0]])
    report = report_on({"at_most": 1}, [errors], iterations=lambda number: 1000 - 20 * number)
    values = {name: samples_of(report.sections[0], "own", name, ["i0"])[0] for name in MEASURES}
    assert values["best"] == pytest.approx([0, 1])
    assert values["worst"] == pytest.approx([4, 5])
    assert values["mean"] == pytest.approx([28 / 15, 69 / 15])
    assert values["optimum"] == pytest.approx([100, 0])
    assert values["best_iteration"] == pytest.approx([48, 34])  # 960 and 680 of 2,000
    assert values["iterations"] == pytest.approx([100, 49, 48, *[100] * 27, 20])


def test_a_published_row_is_tested_as_one_more_of_ours():
    rows = [np.array([0.0, 0, 0]), np.array([0.0, 100, 100])]
    finding = against_printed(rows, [100, 100], MEASURES["optimum"])
    # It lies 75 + 25 above the means of the four, whose variances are 1,875 each.
    assert finding.p == pytest.approx(2 * stats.norm.sf(100 / np.sqrt(3750)))


def test_one_row_of_15_trials_has_no_spread():
    verdict = judged({"measure": "best"}, [around(2, 29), around(9, 29)])
    assert (verdict.verdict, verdict.trials_needed) == (TOO_FEW, 30)


def test_every_format_gives_the_outcome_and_the_trials_needed(without_figures):
    report = report_on({"margin": 0.1, "claimed": 0.1}, [around(2, 10), around(2, 10)])
    (verdict,) = json.loads(report.render("json"))["verdicts"]
    assert (verdict["verdict"], verdict["trials_needed"]) == (TOO_FEW, 142)
    assert verdict["comparisons"][0]["margin"] == 0.1
    assert report.verdicts.loc[0, "trials_needed"] == 142
    for name in ("markdown", "latex", "html"):
        assert "142" in report.render(name)
        assert TOO_FEW in report.render(name)


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ({"margin": 0}, "margin"),
        ({"claimed": "much"}, "claimed"),
        ({"claimed": {"c": 1}}, "rival"),
        ({"instances": ["i7"]}, "instance"),
        ({"at_most": 1, "beats": "a"}, "beats cannot stand beside at_most"),
        ({"matches_published": True, "claimed": 1}, "claimed cannot stand beside"),
        ({"at_most": {}}, "at_most is empty"),
        ({"best_at_most": 1, "measure": "best"}, "single trials"),
        ({"rises": True}, "two instances"),
        ({"rival_measure": "diversity"}, "best, mean or worst"),
    ],
)
def test_a_wrong_claim_is_refused_by_its_cause(entries, cause):
    with pytest.raises(InputError, match=cause):
        report_on(entries, [[1, 2], [1, 2]])


def test_sizes_are_read_from_a_file_and_outlive_the_store():
    claim = '[[claims]]\ntext = "t"\nvariant = "acs"\nmargin = 1000\nclaimed = { mmas = 2000 }'
    write("own.toml", f'instances = ["uniform50"]\nalgorithms = ["acs", "mmas"]\n{claim}')
    cli("run", "own.toml", "--trials", 4, "--iterations", 5)
    (verdict,) = json.loads(cli("report", "--format", "json").stdout)["verdicts"]
    assert verdict["verdict"] == TIE
    assert verdict["comparisons"][0]["claimed"] == 2000


@pytest.fixture(scope="module")
def real_spreads():
    def errors(algorithm):
        runs = [
            ceaco_cli.solve(name, algorithm, 60, iterations=60, jobs=1)
            for name in ("uniform50", "clustered80")
        ]
        return [100 * (np.array(run.lengths) / run.optimum - 1) for run in runs]

    return errors("acs"), errors("mmas")


@pytest.mark.parametrize("event", list(RIVAL_EVENTS))
def test_error_rates_are_as_stated_on_real_spreads(event, real_spreads):
    happens, stated = RIVAL_EVENTS[event]
    simulation = Simulation(*real_spreads, trials=15, margin=1.5, random=np.random.default_rng(0))
    count = sum(happens(simulation) for _ in range(400))
    assert 0 < count <= stats.binom.ppf(0.999, 400, stated / 100)
