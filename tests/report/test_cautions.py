"""What is said beside a table or a verdict when the comparison is not what it seems."""

from dataclasses import replace

import pytest
from helpers import cli, write
from made_up import LAYOUTS, experiment, report_of, trial

import ceaco_cli
from ceaco_cli.experiment.claims import Claim
from ceaco_cli.experiment.plan import plan_definition
from ceaco_cli.report.public import gather
from ceaco_cli.report.tables.comparisons import overall_table, spread_table, wide_table
from ceaco_cli.report.text import ABSENT

LOW = [trial(101 + n, 101 + n) for n in range(6)]
HIGH = [trial(111 + n, 111 + n) for n in range(6)]
A_WINS = Claim("A wins", "A", ["B"])
BY_HAND = """
import numpy as np, ceaco_cli
def guess(instance, seed, budget, tries=30, counts=False):
    random = np.random.default_rng(seed)
    while True:
        tours = [random.permutation(instance.cities) for _ in range(tries)]
        if counts:
            ceaco_cli.count_tours(tries)
        yield min(tours, key=instance.tour_length)
"""


def words(text):
    return " ".join(text.split())


def test_under_a_tour_budget_a_claim_on_uncounted_tours_is_not_judged():
    uncounted = [replace(each, tours_built=None) for each in LOW]
    results = {"one": {"A": uncounted, "B": HIGH, "C": LOW}}
    claims = [A_WINS, Claim("B beats A", "B", ["A"]), Claim("C wins", "C", ["B"])]
    report = report_of(results, budget={"max_tours": 20}, claims=claims)
    assert report.verdicts.verdict.tolist() == ["Not judged", "Not judged", "Holds"]
    assert "those of A were not counted. Call ceaco_cli.count_tours" in report.verdicts.evidence[0]
    table = wide_table(report.sections[0])
    assert report.render().count("count_tours") == 1
    assert not any(cell.mark for cell in table.rows[0])
    assert report_of(results, claims=[A_WINS]).verdicts.verdict[0] == "Holds"


@pytest.mark.parametrize("table_of", [spread_table, overall_table])
@pytest.mark.parametrize("trials", [1, 6])
def test_no_table_tests_a_variant_whose_tours_were_not_counted(table_of, trials):
    def table_with(own):
        variants = {"A": HIGH[:trials], "B": own[:trials], "C": LOW[:trials]}
        results = {f"instance {n}": variants for n in range(6)}
        return table_of(report_of(results, budget={"max_tours": 20}).sections[0])

    def judged(table):
        keys = [column.key for column in table.columns]
        rows = (dict(zip(keys, row, strict=True)) for row in table.rows)
        figures = {"p", "effect", "score"} & set(keys)
        return {row["variant"].text for row in rows for key in figures if row[key].text not in ("", ABSENT)}

    counted = table_with(LOW)
    uncounted = table_with([replace(each, tours_built=None) for each in LOW])
    has_tests = trials > 1 or table_of is overall_table
    assert judged(counted) == ({"B", "C"} if has_tests else set())
    assert judged(uncounted) == judged(counted) - {"B"}
    assert "χ²(2)" not in uncounted.remarks


@pytest.mark.parametrize("counts", [False, True])
def test_a_sweep_judges_its_best_setting_only_on_counted_tours(counts):
    write("by_hand.py", BY_HAND.replace("counts=False", f"counts={counts}"))
    options = "-a", "by_hand:guess", "--param", "tries", "--values", "1,30", "--max-tours", 30
    text = words(cli("sweep", "uniform50", *options, "--trials", 8).stdout)
    assert ("is not judged" in text) != counts
    assert ("is identical in every trial" in text) == counts


@pytest.mark.parametrize(("counts", "expected"), [(False, "Not judged"), (True, "A tie")])
def test_a_real_function_wins_nothing_against_itself_by_hiding_its_tours(counts, expected):
    write("by_hand.py", BY_HAND)
    variants = [
        {"name": name, "algorithm": "by_hand:guess", "options": {"tries": tries, "counts": counts}}
        for name, tries in (("A", 30), ("B", 1))
    ]
    claim = {"text": "A wins at equal tours", "variant": "A", "margin": 1}
    definition = {"instances": ["uniform50"], "variants": variants, "claims": [claim]}
    report = ceaco_cli.run(definition, max_tours=30, trials=8, jobs=1)
    assert report.verdicts.verdict.tolist() == [expected]


def test_a_function_that_only_returns_must_keep_to_its_tours():
    spendthrift = [replace(each, tours_built=500, iterations_run=None, history=[]) for each in LOW]
    report = report_of({"one": {"A": spendthrift, "B": HIGH}}, budget={"max_tours": 20}, claims=[A_WINS])
    assert report.verdicts.verdict[0] == "Not judged"
    assert "A built 25 times as many tours as B, by going on past max_tours" in report.verdicts.evidence[0]


def test_a_win_with_more_tours_gets_no_verdict_and_one_with_fewer_stands():
    with_more_ants = [replace(each, tours_built=3 * each.tours_built) for each in LOW]
    report = report_of(
        {"one": {"A": with_more_ants, "B": HIGH}}, claims=[A_WINS, Claim("B wins", "B", ["A"])]
    )
    assert report.verdicts.verdict.tolist() == ["Not judged"] * 2  # it is why B has lost
    assert all("A may build 3.0 times as many tours as B" in each for each in report.verdicts.evidence)
    despite = report_of({"one": {"A": LOW, "B": [replace(t, tours_built=60) for t in HIGH]}}, claims=[A_WINS])
    assert despite.verdicts.verdict[0] == "Holds" and "times as many" not in words(despite.render())
    # A rival that stops at the optimum has built fewer tours, but was allowed as many.
    early = report_of({"one": {"A": LOW, "B": [trial(100)] * 6}}, claims=[A_WINS])
    assert "times as many" not in early.verdicts.evidence[0]


def test_what_a_trial_has_noted_stands_beside_its_results():
    cut_short = [replace(each, caution="its last step was lost") for each in HIGH]
    report = report_of({"one": {"A": LOW, "B": cut_short}}, claims=[A_WINS])
    assert words(report.render()).count("B: its last step was lost.") == 1


def against_built_in(trials, nearest_neighbour_length):
    manifest, outcomes = experiment({"one": {"A": LOW, "B": trials}}, claims=[A_WINS])
    own, rival = manifest.variants
    instance = replace(manifest.instances[0], nearest_neighbour_length=nearest_neighbour_length)
    manifest = replace(manifest, instances=[instance], variants=[own, replace(rival, algorithm="mmas2000")])
    return gather(manifest, LAYOUTS, outcomes)


@pytest.mark.parametrize(
    ("trials", "nearest_neighbour_length", "said"),
    [
        (HIGH, 113, "B ends worse than a nearest-neighbour tour on one"),
        (HIGH, 114, None),
    ],
)
def test_a_weak_built_in_rival_is_pointed_out(trials, nearest_neighbour_length, said):
    report = against_built_in(trials, nearest_neighbour_length)
    text = words(report.render())
    assert text.count("ceaco tune") == (1 if said else 0)
    assert not said or said in report.verdicts.evidence[0]


@pytest.mark.parametrize(("lost", "is_weak"), [(1, False), (33, True)])
def test_a_rival_is_weak_only_if_it_loses_to_nearest_neighbour_on_most_instances(lost, is_weak):
    manifest, outcomes = experiment({f"i{n}": {"A": [101], "B": [111]} for n in range(64)}, claims=[A_WINS])
    instances = [
        replace(each, nearest_neighbour_length=110 if n < lost else 120)
        for n, each in enumerate(manifest.instances)
    ]
    report = gather(replace(manifest, instances=instances), LAYOUTS, outcomes)
    assert report.verdicts.verdict[0] == "Holds"
    assert ("nearest-neighbour" in report.render()) == is_weak


def test_the_nearest_neighbour_tour_by_hand():
    line = [[0, 0], [10, 0], [-20, 0], [50, 0]]  # 10 + 30 + 70 + 50, where 140 would do
    definition = {"name": "e", "instances": [{"file": line}], "algorithms": ["acs", "as"]}
    assert plan_definition(definition, {}).manifest.instances[0].nearest_neighbour_length == 160


def test_mmas2000_on_a_small_budget_is_called_weak_also_from_the_store():
    arguments = ("uniform100", "-a", "ceaco", "-a", "mmas2000", "--max-tours", 1200, "--trials", 2)
    for text in (cli("solve", *arguments, "--jobs", 1).stdout, cli("report").stdout):
        assert "MMAS2000 ends worse than a nearest-neighbour tour on uniform100" in words(text)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"preset": "fast"}, "competition between the colonies is off, and local search and crossover do"),
        ({"preset": "fast", "params": {"population": 0}}, "is off, and local search does the work"),
        ({"preset": "fast", "params": {"interaction": True}}, None),
        ({"params": {"interaction": False, "elimination": False}}, None),
    ],
)
def test_the_fast_preset_is_not_passed_off_as_the_papers_algorithm(settings, said):
    plan = plan_definition({"name": "e", "instances": ["uniform50"], "trials": 1, **settings}, {})
    report = gather(plan.manifest, plan.layouts, {(plan.manifest.keys[0][0], 0): trial(10**6)})
    text = words(report.render())
    assert said in text if said else "competition" not in text


def test_local_search_that_a_rival_lacks_is_pointed_out_unless_time_is_the_budget():
    searching = [replace(each, has_local_search=True) for each in LOW]

    def evidence(rival, **budget):
        results = {"one": {"A": searching, "B": rival}}
        return report_of(results, claims=[A_WINS], **budget).verdicts.evidence[0]

    assert "A has local search, unlike B" in evidence(HIGH)
    assert "local search" not in evidence([replace(each, has_local_search=True) for each in HIGH])
    assert "local search" not in evidence(HIGH, budget={"time_limit": 100})
