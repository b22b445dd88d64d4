"""Claims, opening sentences, marks and files all show one comparison, and none shows an unfair one."""

import csv
import io
import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import cli, write
from made_up import LAYOUTS, column, experiment, report_of, texts, trial
from pytest import approx
from scipy import stats

import ceaco_cli
from benchmarks.error_rates import Simulation
from ceaco_cli import InputError
from ceaco_cli.experiment.claims import Claim
from ceaco_cli.experiment.imported import ImportedResult, ImportedVariant
from ceaco_cli.report.formats import FORMATS
from ceaco_cli.report.public import gather
from ceaco_cli.report.tables.columns import results_table
from ceaco_cli.report.tables.comparisons import overall_table, wide_table

LOW = [101, 102, 103, 104, 105, 106]
HIGH = [length + 10 for length in LOW]
A_WINS = Claim("A wins", "A", ["B"])
LAVISH = {name: {"A": [replace(trial(each), tours_built=40) for each in LOW], "B": HIGH} for name in "xy"}


def words(text):
    return " ".join(text.split())


def wide_csv(report, **options):
    return list(csv.DictReader(io.StringIO(report.render("csv", layout="wide", **options))))


def texts_in(figure):
    return " ".join(text.get_text() for text in figure.findobj(lambda each: hasattr(each, "get_text")))


def test_a_fair_comparison_is_judged_and_has_no_caution():
    claims = [{"text": "ACS wins", "variant": "ACS"}]
    definition = {"instances": ["uniform50"], "algorithms": ["acs", "ceaco"], "claims": claims}
    report = ceaco_cli.run(definition, max_tours=1250, trials=6, jobs=1)
    (verdict,) = json.loads(report.render("json"))["verdicts"]
    assert verdict["cautions"] == [] and verdict["comparisons"][0]["p"] is not None
    assert "Caution" not in report.render() and report.comparisons.caution.isna().all()


def test_an_unfair_win_gets_no_verdict_no_p_and_no_mark_anywhere():
    report = report_of(LAVISH, claims=[A_WINS])
    assert report.verdicts.verdict[0] == "Not judged" and 'accept = ["effort"]' in report.verdicts.evidence[0]
    assert report.verdicts[["p", "interval_low"]].isna().all(axis=None)
    assert report.comparisons[["p", "p_raw", "mark", "friedman_chi2"]].isna().all(axis=None)
    assert [row["B mark"] for row in wide_csv(report)] == ["", ""]
    text = report.render(layout="wide")
    assert "113.5 ± 1.9" in text and not {"−", "≈", "Holm"} & set(text.split())
    assert "Compared with A, B is not judged." in report_of(LAVISH).render()
    assert "not judged" in texts_in(report.plot("ranks"))
    with pytest.raises(InputError, match="no claim was judged"):
        report.plot("verdicts")


@pytest.mark.parametrize(
    "options", [{"claims": [replace(A_WINS, accept=["effort"])]}, {"claims": [A_WINS], "accept": ["effort"]}]
)
def test_an_accepted_advantage_is_part_of_the_verdict_everywhere(options):
    report = report_of(LAVISH, **options)
    verdict = "Holds, with 4.0 times the tours"
    assert report.verdicts.verdict[0] == verdict and verdict in texts_in(report.plot("verdicts"))
    assert all(verdict in words(report.render(name)) for name in FORMATS.keys() - {"csv"})
    assert wide_csv(report)[0]["B mark"] == "worse, against a rival with 4.0 times the tours"
    for table in (wide_table, overall_table):
        assert "although A had 4.0 times the tours" in table(report.sections[0]).remarks
    assert "A had 4.0 times the tours" in texts_in(report.plot("ranks"))
    assert "Caution" not in report.render()


def test_accepting_one_advantage_accepts_no_other_and_no_missing_trial():
    assert report_of(LAVISH, claims=[A_WINS], accept=["tuning"]).verdicts.verdict[0] == "Not judged"
    lacking = report_of({"x": {"A": LOW[1:], "B": HIGH}}, claims=[A_WINS], accept=["effort", "selection"])
    assert lacking.verdicts.verdict[0] == "Not judged"


@pytest.mark.parametrize(
    ("tuned", "tuned_on", "accepted"),
    [("A", [], "Holds, with more tuning"), ("AB", ["x"], "Holds, with tuning on x"), ("B", ["x"], "Holds")],
)
def test_tuning_is_an_advantage_only_of_a_winner(tuned, tuned_on, accepted):
    claims = [A_WINS, replace(A_WINS, accept=["tuning"])]
    manifest, outcomes = experiment({"x": {"A": LOW, "B": HIGH}}, claims=claims, tuned_on=tuned_on)
    variants = [replace(each, tuned=each.name in tuned) for each in manifest.variants]
    verdicts = gather(replace(manifest, variants=variants), LAYOUTS, outcomes).verdicts.verdict
    assert verdicts.tolist() == ["Holds" if accepted == "Holds" else "Not judged", accepted]


def test_usually_a_little_better_and_sometimes_awful_is_not_better():
    own = [110 + n / 10 for n in range(28)] + [150, 160]
    report = report_of({"x": {"B": [114 + n / 10 for n in range(30)], "A": own}}, claims=[A_WINS])
    (row,) = report.verdicts.itertuples()
    assert row.p < 0.001 and row.interval_low < 0 < row.difference
    assert row.verdict == "No detectable difference" and wide_csv(report)[0]["A mark"] == "same"


def test_a_third_variants_crash_voids_no_claim():
    report = report_of(
        {"x": {"A": LOW, "B": HIGH, "C": LOW[:2]}, "y": {"A": LOW, "B": HIGH, "C": []}}, claims=[A_WINS]
    )
    assert report.verdicts[["verdict", "wins"]].to_numpy().tolist() == [["Holds", 2]]
    assert not any(cell.bold for cell in results_table(report.sections[0]).rows[2])


def test_a_sweep_says_when_its_test_could_detect_nothing():
    manifest, outcomes = experiment({"x": {"A": LOW[:3], "B": HIGH[:3]}}, reference="")
    variants = [replace(each, swept={"x": each.name}) for each in manifest.variants]
    text = words(gather(replace(manifest, variants=variants), LAYOUTS, outcomes).render())
    assert "B is tested on too few trials for any difference to be detected" in text


def test_a_wide_table_denies_no_mark_that_it_shows():
    write("many.csv", "instance,length\n" + "".join(f"uniform50,{10**6 + n}\n" for n in range(30)))
    variants = [{"algorithm": "acs"}, {"name": "B", "imported": "many.csv"}]
    report = ceaco_cli.run({"instances": ["uniform50"], "variants": variants}, trials=3, iterations=2, jobs=1)
    table = wide_table(report.sections[0])
    assert table.rows[0][-1].mark == "−" and "can be detected" not in table.remarks


@pytest.mark.parametrize(
    "errors",
    [np.repeat([0.0, 1], [85, 15]), np.random.default_rng(0).lognormal(0, 1, 1000)],
    ids=["ties", "skew"],
)
def test_a_limit_is_kept_to_its_five_per_cent(errors):
    simulation = Simulation([errors], [errors], 15, 0.1, np.random.default_rng(0))
    assert sum(simulation.rejects_a_true_limit() for _ in range(600)) <= stats.binom.ppf(0.99, 600, 0.05)


def test_a_sweeps_winner_is_judged_against_the_other_settings_but_not_against_an_outsider():
    manifest, outcomes = experiment({"x": {"A": LOW, "B": HIGH, "C": HIGH, "D": HIGH}}, reference="")
    variants = [
        replace(each, swept={} if each.name == "D" else {"x": each.name}) for each in manifest.variants
    ]
    text = words(gather(replace(manifest, variants=variants), LAYOUTS, outcomes).render())
    assert "B and C are detectably worse; D is not judged" in text


def test_a_win_over_an_imported_rival_has_its_condition_in_every_verdict_and_mark():
    imported = ImportedVariant("B", "b.csv", dict.fromkeys("xy", ImportedResult(113.5, std=1, trials=6)))
    report = report_of({name: {"A": LOW} for name in "xy"}, imported=[imported], claims=[A_WINS])
    verdict = "Holds, against a rival with an unknown effort"
    assert report.verdicts.verdict[0] == verdict
    assert verdict in texts_in(report.plot("verdicts"))
    assert all(verdict in words(report.render(name)) for name in ("table", "markdown", "latex", "json"))
    assert set(report.comparisons.mark) == {"worse, with an unknown effort"}
    assert "worse, with an unknown effort" in wide_csv(report)[0].values()
    assert "although B had an unknown effort" in wide_table(report.sections[0]).remarks
    assert "B had an unknown effort" in texts_in(report.plot("ranks"))


@pytest.mark.parametrize(
    ("limit", "accept", "verdict"),
    [
        (30, [], "Not judged"),
        (30, ["selection"], "Holds, with a pick from 3 settings"),
        (0.01, [], "Does not hold"),
    ],
)
def test_a_limit_for_a_setting_that_a_sweep_picked_is_selection(limit, accept, verdict):
    results = {"x": {"A": LOW, "B": HIGH, "C": HIGH}}
    manifest, outcomes = experiment(results, claims=[Claim("low", "A", at_most={"x": limit}, accept=accept)])
    variants = [replace(each, swept={"q0": each.name}) for each in manifest.variants]
    report = gather(replace(manifest, variants=variants), LAYOUTS, outcomes)
    assert report.verdicts.verdict[0] == verdict
    assert report.verdicts.p.isna().all() == (verdict == "Not judged")
    assert verdict in words(report.render())


def test_an_imported_variant_wins_its_own_claim_only_at_an_unknown_effort():
    imported = ImportedVariant("B", "b.csv", {"x": ImportedResult(103.5, std=1, trials=6)})

    def judged(claim):
        report = report_of({"x": {"A": HIGH}}, imported=[imported], claims=[claim])
        return report.verdicts.verdict[0], report.comparisons["mark"][0]

    assert judged(Claim("", "B", ["A"])) == ("Not judged", None)
    assert judged(Claim("", "B", ["A"], accept=["effort"]))[0] == "Holds, with an unknown effort"
    assert judged(A_WINS) == (
        "Does not hold, against a rival with an unknown effort",
        "better, with an unknown effort",
    )


def test_stalling_early_at_longer_tours_is_not_finding_the_best_tour_sooner():
    own = [trial(120 + n / 10) for n in range(60)]
    theirs = [trial(130, 125, 110 + n / 10) for n in range(60)]
    report = report_of({"x": {"A": own, "B": theirs}}, claims=[replace(A_WINS, measure="best_iteration")])
    assert report.verdicts.verdict[0] == "Not judged" and "longer tours" in report.verdicts.evidence[0]


def test_comparisons_have_raw_and_corrected_p_and_friedmans_test_without_a_claim():
    random = np.random.default_rng(0)
    results = {
        f"i{n}": {name: random.normal(120 + at, 1, 8).tolist() for at, name in enumerate("ABC")}
        for n in range(10)
    }
    report = report_of(results)
    overall = report.comparisons[report.comparisons.instance.isna()]
    on_each = report.comparisons.dropna(subset="instance")
    raw = [
        stats.mannwhitneyu(results[row.instance]["A"], results[row.instance][row.variant]).pvalue
        for row in on_each.itertuples()
    ]
    assert (len(overall), len(on_each)) == (2, 20) and on_each.p_raw.tolist() == approx(raw)
    assert on_each.p.min() == approx(20 * min(raw))
    means = np.array([[np.mean(each) for each in row.values()] for row in results.values()])
    friedman = stats.friedmanchisquare(*means.T)
    assert overall[["friedman_chi2", "friedman_p"]].iloc[0].tolist() == approx(list(friedman))
    assert overall["rank"].tolist() == approx(stats.rankdata(means, axis=1).mean(axis=0)[1:])
    assert overall.difference.tolist() == approx((means[:, :1] - means[:, 1:]).mean(axis=0))
    assert f"χ²(2) = {friedman.statistic:.2f}" in report.render("markdown")


def test_cells_choose_what_the_wide_table_shows():
    report = report_of({"x": {"A": LOW, "B": HIGH}})
    table = wide_table(report.sections[0], ["best", "mean", "error", "seconds"])
    assert texts(table)[0][2:] == ["101", "103.5", "1.00", "1.00", "111", "113.5 −", "11.00", "1.00"]
    assert column(wide_table(report.sections[0], ["best"]), "B best") == ["111"]  # a mark is about the mean
    assert wide_csv(report, cells="error,best")[0].items() >= {"B error": "11.0", "B best": "111"}.items()
    with pytest.raises(InputError, match="seconds"):
        report.render(cells="second")
    assert "best" in cli("solve", "uniform50", "--iterations", 2, "--trials", 2, "--cells", "best").stdout


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_says_that_files_have_changed(name):
    report = report_of({"x": {"A": LOW}}, changed_files=["mine.py"], figures=[])
    assert "mine.py" in report.render(name)
    floats = report.render("latex", fragment=True).split(r"\begin{table")[1:]
    assert all("mine.py has changed" in words(each) for each in floats)


def test_a_table_of_best_lengths_alone_is_shown_and_not_tested():
    write("bests.csv", "instance,best\nuniform50,999999\n")
    variants = [{"algorithm": "acs"}, {"name": "B", "imported": "bests.csv"}]
    definition = {
        "instances": ["uniform50"],
        "variants": variants,
        "claims": [{"text": "t", "variant": "ACS"}],
    }
    report = ceaco_cli.run(definition, trials=4, iterations=2, jobs=1)
    assert report.verdicts.verdict[0] == "Not judged" and report.comparisons.p.isna().all()
    for name in FORMATS:
        text = report.render(name, layout="wide")
        assert "999999" in text and (name == "html" or "nan" not in text.lower())


def against_plain(name, instances=("uniform50",), options=None, **settings):
    shutil.copy(Path(__file__).with_name("no_better.py"), ".")
    variants = [
        {"name": "plain", "algorithm": "no_better:plain"},
        {"name": "own", "algorithm": f"no_better:{name}", "options": options or {}},
    ]
    definition = {
        "instances": list(instances),
        "variants": variants,
        "claims": [{"text": "t", "variant": "own"}],
    }
    return ceaco_cli.run(definition, jobs=1, **settings)


def test_four_extra_steps_in_a_hundred_win_nothing():
    report = against_plain("plain", ["uniform50", "clustered80"], {"head_start": 4}, iterations=100, trials=6)
    assert report.verdicts.verdict[0] == "Not judged"
    assert "own may build 1.04 times as many tours as plain" in report.verdicts.evidence[0]


def test_a_fixed_seed_gets_no_verdict_from_one_instance():
    report = against_plain("fixed_seed", iterations=10)
    assert report.verdicts.verdict[0] == "Not judged" and report.comparisons.p.isna().all()


def test_a_variant_that_crashes_in_its_bad_runs_gets_no_test_and_no_mark():
    limit = np.median(against_plain("plain", iterations=10).trials.length)
    report = against_plain("fragile", options={"limit": float(limit)}, iterations=10)
    assert 0 < len(report.trials.query("variant == 'own'")) < 15
    assert report.verdicts.verdict[0] == "Not judged"
    assert report.comparisons[["p", "mark"]].isna().all(axis=None) and "detectably" not in report.render()
