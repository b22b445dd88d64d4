"""What a verdict rests on: the effort of each side, the instances that it wins, and its yardstick."""

import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import cli, write
from made_up import LAYOUTS, TOUR, experiment, report_of, returned, trial
from pytest import approx
from scipy import stats

import ceaco_cli
from ceaco_cli import InputError
from ceaco_cli.core.outcome import Outcome, Step
from ceaco_cli.experiment.claims import Claim
from ceaco_cli.report.analysis.comparison import Contrast
from ceaco_cli.report.analysis.levels import against_limit
from ceaco_cli.report.public import gather
from ceaco_cli.report.tables.comparisons import overall_table, spread_table

A_WINS = Claim("A wins", "A", ["B"])
ACROSS = replace(A_WINS, across="instances")
SECOND = {"iterations": None, "time_limit": 1}


def trials(shortest, **fields):
    return [replace(trial(shortest + n, shortest + n), **fields) for n in range(6)]


def verdict_of(report):
    return json.loads(report.render("json"))["verdicts"][0]


def contest(own, theirs, own_facts=None, their_facts=None, budget=None):
    """A report on A, which wins, and B. Each has these fields in its trials, and these facts."""
    results = {"one": {"A": trials(101, **own), "B": trials(111, **theirs)}}
    manifest, outcomes = experiment(results, claims=[A_WINS], budget=budget or {"iterations": 2})
    facts = own_facts or {}, their_facts or {}
    variants = [replace(each, **changes) for each, changes in zip(manifest.variants, facts, strict=True)]
    return gather(replace(manifest, variants=variants), LAYOUTS, outcomes)


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    ("sides", "said"),
    [
        (({}, {"seconds": 0.01}, SECOND, SECOND | {"time_limit": 0.01}), "A had 100 times as much time as B"),
        (({"seconds": 0.5}, {"seconds": 0.002}, SECOND | {"time_limit": 0.5}), "A had 250 times as much"),
        (({}, {"seconds": 0.01}, SECOND, SECOND), "A had 100 times as much time"),  # B stops of itself
        (({"cpu_seconds": 1.9}, {"cpu_seconds": 1}, SECOND, SECOND), "A had 1.9 times as much time as B"),
        (({"tours_built": None}, {"seconds": 0.1}), "A had 10 times as much time"),
        (({"tours_built": 80}, {}), "A may build 4.0 times as many tours as B"),
        (({"seconds": 30}, {}), "A took 30 times as long as B, which a count of tours does not show"),
        (({}, {}, {"params": {"local_search": "lk"}}, {"params": {"local_search": "2opt"}}), "a stronger"),
        (({"has_local_search": True}, {}, {"time_limit": 100}, {"time_limit": 100}), "A has local search"),
        (({"tours_built": 24}, {}, {"max_tours": 24}, {"max_tours": 20}), "A may build 1.2 times"),
        (({"seconds": 0.06}, {"seconds": 0.02}, None, None, {"time_limit": 0.02}), "A had 3.0 times as much"),
        (
            ({"cpu_seconds": 1}, {"cpu_seconds": 0.4}, SECOND, SECOND),
            "A got 2.5 times as much processor time",
        ),
        (
            ({"tours_built": None}, {"seconds": 0.5}, SECOND, {"max_tours": 20}),
            "A had 2.0 times as much time",
        ),
        (({"tours_built": 21}, {}), "A may build 1.1 times"),
        (({"tours_built": 2002}, {"tours_built": 2000}), "A may build 1.001 times"),
        (({"seconds": 1.04}, {}, SECOND | {"time_limit": 1.04}, SECOND), "A had 1.04 times as much time"),
        (({"tours_built": 22}, {}, {"max_tours": 20}, {"max_tours": 20}), None),  # it ends its last iteration
        (({"tours_built": 104}, {"tours_built": 100}, {"max_tours": 104}, {"max_tours": 100}), "1.04 times"),
        (
            ({"tours_built": 104}, {"tours_built": 100}, {}, {"iterations": None, "max_tours": 100}),
            "1.04 times",
        ),
        # Fair: more tours in equal time, somewhat more time for equal tours, and differences that are noise.
        (({"tours_built": 900}, {}, SECOND, SECOND), None),
        (({"seconds": 3}, {}), None),
        (({"seconds": 0.02}, {"seconds": 0.001}), None),
        (({"tours_built": None, "seconds": 0.003}, {"seconds": 0.001}), None),
        (({"cpu_seconds": 1}, {"cpu_seconds": 0.6}, SECOND, SECOND), None),
    ],
)
def test_a_win_with_more_effort_of_any_kind_is_not_judged(sides, said):
    report = contest(*sides)
    verdict = verdict_of(report)
    assert verdict["verdict"] == ("Not judged" if said else "Holds")
    if said:
        assert verdict["comparisons"][0]["p"] is None
        assert said in verdict["cautions"][0]
        assert words(report.render()).count(said) == 1
    else:
        assert verdict["cautions"] == []


def test_a_rival_that_the_optimum_ended_early_had_as_much_time():
    results = {"one": {"A": trials(101), "B": [trial(100, seconds=0.001 * n) for n in range(1, 7)]}}
    assert "as much time" not in report_of(results, claims=[A_WINS], budget=SECOND).verdicts.evidence[0]


def test_ratios_are_what_was_spent_and_null_where_unknown():
    known = verdict_of(contest({"tours_built": 30, "cpu_seconds": 0.9}, {"cpu_seconds": 0.3}))
    assert [known["comparisons"][0][key] for key in ("tours_ratio", "cpu_ratio")] == approx([1.5, 3])
    unknown = verdict_of(contest({"tours_built": None}, {"cpu_seconds": 0.3}))
    assert [unknown["comparisons"][0][key] for key in ("tours_ratio", "cpu_ratio")] == [None, None]


def test_cores_are_reported_as_used():
    two = words(contest({"cpu_seconds": 1.9}, {"cpu_seconds": 1}, budget=SECOND).render())
    assert "1.9 for A and 1.0 for B" in two and "1.9 cores per trial of A" in two and "1 core" not in two
    assert "A trial had 1 core" in contest({"cpu_seconds": 1}, {"cpu_seconds": 1}, budget=SECOND).render()


def test_ceacos_four_colonies_show_in_its_verdict():
    claims = [{"text": "CEACO wins", "variant": "CEACO"}]
    definition = {"instances": ["uniform50"], "algorithms": ["ceaco", "acs"], "claims": claims}
    report = ceaco_cli.run(definition, iterations=10, trials=4, stop_at_optimum=False)
    assert report.verdicts.tours_ratio.tolist() == [4]
    assert "CEACO may build 4.0 times as many tours as ACS." in verdict_of(report)["cautions"][0]
    assert "4.0 / " in report.render()
    fair = ceaco_cli.run(definition, max_tours=1200, trials=4)
    assert not any("times" in caution for caution in verdict_of(fair)["cautions"])


def by_leads(leads, claim=A_WINS, **options):
    results = {
        f"i{n}": {"A": [200 + k / 100 for k in range(6)], "B": [200 + lead + k / 100 for k in range(6)]}
        for n, lead in enumerate(leads)
    }
    return report_of(results, claims=[claim], **options)


def test_wins_ties_and_losses_stand_beside_a_comparison(without_figures):
    report = by_leads([2, 2, 2, 2, 0, 0, -1])
    assert report.verdicts[["wins", "ties", "losses"]].to_numpy().tolist() == [[4, 2, 1]]
    assert verdict_of(report)["cautions"] == []
    for name in ("table", "markdown", "html"):
        assert "4 / 2 / 1" in report.render(name)


def test_across_instances_is_wilcoxons_test_of_the_means():
    leads = [1, 20, 1.5, -2, 22, 0.5, -1.2]
    assert by_leads(leads).verdicts.verdict[0] == "Holds"
    for claim in (ACROSS, replace(ACROSS, margin=0.01)):
        row = by_leads(leads, claim).verdicts.iloc[0]
        assert (row.p, row.paired_by) == (approx(stats.wilcoxon(leads).pvalue), "instance")
        assert row.verdict != "Holds"
    assert (
        by_leads([1, 2, 3], ACROSS).verdicts[["verdict", "instances_needed"]].iloc[0, 0]
        == "Too few instances"
    )
    assert "A single instance" in by_leads([1], ACROSS).verdicts.evidence[0]


def test_where_ranks_and_means_disagree_nobody_is_ahead():
    found = verdict_of(by_leads([*range(1, 12), -90], ACROSS))
    assert found["verdict"] == "No detectable difference" and found["comparisons"][0]["p"] < 0.05


def test_quoted_means_are_tested_across_instances_and_ranked():
    points = {f"p{n}": [[0, 0], [10 + n, 0], [10 + n, 10], [0, 10]] for n in range(12)}
    write("theirs.csv", "instance,mean\n" + "".join(f"p{n},{50 + 3 * n}\n" for n in range(12)))
    definition = {
        "instances": [
            write(f"{name}.csv", "".join(f"{x},{y}\n" for x, y in p)) for name, p in points.items()
        ],
        "variants": [{"name": "A", "algorithm": "acs"}, {"name": "B", "imported": "theirs.csv"}],
        "claims": [{"text": "A", "variant": "A", "across": "instances"}, {"text": "B", "variant": "A"}],
    }
    report = ceaco_cli.run(definition, trials=2, iterations=3)
    across, by_trials = report.verdicts.itertuples()
    assert (across.verdict, across.p, across.wins) == (
        "Holds, against a rival with an unknown effort",
        approx(2 / 2**12),
        12,
    )
    assert by_trials.verdict == "Not judged" and 'across = "instances"' in by_trials.evidence
    table = overall_table(report.sections[0])
    rank = [column.key for column in table.columns].index("rank")
    assert [row[rank].text for row in table.rows] == ["1.00", "2.00"]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"across": "trials"}, "instances"),
        ({"across": "instances", "each_instance": True}, "cannot stand beside"),
        ({"across": "instances", "at_most": 1}, "cannot stand beside"),
    ],
)
def test_across_is_refused_where_it_means_nothing(keys, said):
    claims = [{"text": "wins", "variant": "ACS"} | keys]
    with pytest.raises(InputError, match=said):
        ceaco_cli.run({"instances": ["uniform50"], "algorithms": ["acs", "mmas"], "claims": claims})


def test_a_margin_is_no_way_round_the_exact_test():
    results = {"one": {"A": [100] * 30, "B": [100] * 26 + [101] * 4}}
    row = report_of(results, claims=[replace(A_WINS, margin=0.001)]).verdicts.iloc[0]
    assert row.interval_low > 0  # so Welch's test alone would find a difference
    assert row.p == approx(0.112, abs=5e-4)


def test_three_lucky_trials_are_taken_to_have_the_spread_of_their_rivals_thirty():
    many = np.array([0.0] * 20 + [1.0] * 10)
    assert Contrast([np.zeros(3)], [many]).test().lead.standard_error == approx(
        many.std(ddof=1) * (1 / 3 + 1 / 30) ** 0.5
    )


def test_a_single_miss_does_not_show_that_misses_are_rare():
    # A mean of 0.15 needs 15 % of misses, and 30 trials then have at most one in 5 % of all runs.
    finding = against_limit(np.array([0.0] * 29 + [1.0]), 0.15, 1)
    assert finding.lead.standard_error >= (0.15 * 0.85 / 30) ** 0.5
    assert finding.p >= 2 * stats.binom.cdf(1, 30, 0.15)


@pytest.mark.parametrize(("count", "expected"), [(35, "Too few trials"), (36, "Holds")])
def test_trials_without_spread_may_hide_a_miss_as_bad_as_the_worst_start(count, expected):
    results = {"one": {"A": [trial(110 - n / 100, 100) for n in range(count)]}}
    found = verdict_of(report_of(results, claims=[Claim("", "A", at_most={"one": 1})]))
    # If a tenth of all trials ended 10 % too long, the mean would be 1 %, and 0.9³⁶ is the first below 2.5 %.
    assert (found["verdict"], found["comparisons"][0]["p"]) == (expected, approx(2 * 0.9**count))


def test_one_instance_gets_no_friedman_rank():
    def keys(*instances):
        results = {each: {"A": trials(101), "B": trials(111)} for each in instances}
        return [column.key for column in overall_table(report_of(results).sections[0]).columns]

    assert "rank" not in keys("one") and "rank" in keys("one", "two")


def test_a_variant_that_overran_gets_no_p_anywhere():
    def report_with(seconds):
        row = {"A": trials(111), "B": trials(101, seconds=seconds), "C": trials(121)}
        return report_of({f"i{n}": row for n in range(10)}, budget=SECOND)

    def tested(table):
        keys = [column.key for column in table.columns]
        return {row[keys.index("variant")].text for row in table.rows if row[keys.index("p")].text != "–"}

    for seconds, expected in ((1, {"B", "C"}), (2, {"C"})):
        section = report_with(seconds).sections[0]
        assert tested(overall_table(section)) == tested(spread_table(section)) == expected
        assert ("χ²(2)" in overall_table(section).remarks) == (seconds == 1)


def within(limit, reference, **rivals):
    results = {"one": {"A": [returned(200 + n / 10) for n in range(6)], **rivals}}
    manifest, outcomes = experiment(results, optimum=None, claims=[Claim("", "A", at_most={"one": limit})])
    instances = [replace(manifest.instances[0], reference_length=reference)]
    return verdict_of(gather(replace(manifest, instances=instances), LAYOUTS, outcomes))


def test_errors_count_from_the_reference_if_it_is_shorter():
    far = within(2, reference=100)
    assert (far["verdict"], far["comparisons"][0]["variant_mean"]) == ("Does not hold", approx(100.25))
    close = within(2, reference=199)
    assert (close["verdict"], close["cautions"]) == ("Holds", [])


def test_a_claim_on_errors_from_an_algorithms_own_tours_is_not_judged():
    for found in (within(2, None), within(2, 900), within(2, None, B=[returned(900 + n) for n in range(6)])):
        assert found["verdict"] == "Not judged" and "own tours" in found["evidence"]


def test_a_sets_reference_tours_are_the_yardstick_of_its_tables():
    line = "0 0 1 0 2 0 3 0 4 0 4 1 3 1 2 1 1 1 0 1"
    write("set.txt", "".join(f"{line} 0 0.{n} output 1 2 3 4 5 6 7 8 9 10 11 1\n" for n in (4, 5)))
    write("poor.py", "def poor(instance, seed, budget):\n    return [0, 4, 1, 3, 2, 5, 9, 6, 8, 7, 10]\n")
    options = "solve", "set.txt", "-a", "poor:poor", "--trials", 1
    runs = json.loads(cli(*options, "--format", "json").stdout)["runs"]
    above = sum(run["mean_reference_gap_pct"] for run in runs) / 2
    overall = cli(*options, "--stats").stdout.split("Over 2 instances")[1]
    assert above > 100 and overall.count(f"{above:.2f}") == 2  # as the mean error, and above the reference


def test_copies_of_an_instance_count_once():
    files = [
        write(f"copy{n}.csv", "".join(f"{k * k % 31},{k**3 % 37}\n" for k in range(30))) for n in range(8)
    ]
    variants = [{"name": "A", "algorithm": "acs"}, {"name": "B", "algorithm": "as"}]
    definition = {"variants": variants, "claims": [{"text": "A wins", "variant": "A"}], "trials": 3}
    one, eight = (ceaco_cli.run(definition, instances=each, max_tours=60) for each in (files[:1], files))
    assert verdict_of(one)["comparisons"][0]["p"] == verdict_of(eight)["comparisons"][0]["p"]
    assert one.comparisons.p.equals(eight.comparisons.p) and len(eight.summary) == 16


def test_an_optimum_that_a_tour_has_beaten_is_no_yardstick():
    results = {"one": {"A": trials(90), "B": trials(95)}}
    found = verdict_of(report_of(results, claims=[A_WINS], stop_at_optimum=False))
    assert found["comparisons"][0]["variant_mean"] == approx(100 * 2.5 / 90)
    stopped = verdict_of(report_of(results, claims=[A_WINS], stop_at_optimum=True))
    assert stopped["verdict"] == "Not judged" and "shorter than the optimum given" in stopped["evidence"]


def test_a_claim_of_best_against_worst_is_not_judged():
    same = [101 + n % 15 + n / 100 for n in range(120)]
    claim = replace(A_WINS, measure="best", rival_measure="worst")
    found = verdict_of(report_of({"one": {"A": same, "B": same}}, claims=[claim]))
    assert found["verdict"] == "Not judged" and "its best against the rival's worst" in found["evidence"]


def test_the_same_run_converges_no_faster_for_being_cut_into_fewer_iterations():
    def run(final, tours_each):
        steps = [Step(tours // tours_each, tours, 1, length) for tours, length in ((10, 150), (30, final))]
        return Outcome(TOUR, final, 1, 30 // tours_each, 40 // tours_each, 40, steps)

    results = {"one": {name: [run(101 + n, each) for n in range(6)] for name, each in (("A", 10), ("B", 1))}}
    manifest, outcomes = experiment(results, claims=[replace(A_WINS, measure="convergence")])
    variants = [manifest.variants[0], replace(manifest.variants[1], iterations=40)]
    row = gather(replace(manifest, variants=variants), LAYOUTS, outcomes).verdicts.iloc[0]
    assert row.variant_mean == row.rival_mean == approx(0.75 * 50 + 0.25 * 3.5, abs=0.01)


def test_one_large_instance_does_not_hide_more_tours_on_all_the_others():
    results = {f"i{n}": {"A": trials(101, tours_built=60), "B": trials(111)} for n in range(5)}
    results["large"] = {"A": trials(101, tours_built=60), "B": trials(111, tours_built=260)}
    found = verdict_of(report_of(results, claims=[A_WINS], budget={"iterations": 2}))
    assert found["comparisons"][0]["tours_ratio"] == 1
    assert "A may build 3.0 times" in found["cautions"][0]


@pytest.mark.parametrize(
    ("accept", "words"), [([], "Not judged"), (["selection"], "Holds, with a pick from 3 settings")]
)
def test_a_claim_for_the_winner_of_a_sweep_was_picked(accept, words):
    results = {"one": {"A": trials(101), "B": trials(111), "C": trials(121)}}
    manifest, outcomes = experiment(results, claims=[A_WINS, Claim("", "C", ["B"])], accept=accept)
    variants = [replace(each, swept={"x": each.name}) for each in manifest.variants]
    report = gather(replace(manifest, variants=variants), LAYOUTS, outcomes)
    assert report.verdicts.verdict.tolist() == [words, "Does not hold"]


def test_a_claim_on_some_instances_needs_the_others_to_bear_it_out():
    claim = replace(A_WINS, instances=["i0", "i1", "i2"])
    assert verdict_of(by_leads([2, 2, 2, 1, -1], claim))["verdict"] == "Holds"
    for others in ([1, -1, -1], [1, 1, -9]):
        found = verdict_of(by_leads([2, 2, 2, *others], claim))
        assert found["verdict"] == "Not judged" and "picks 3 of 6 instances" in found["evidence"]
