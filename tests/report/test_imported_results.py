"""How far results from elsewhere get in tables, tests and figures."""

import csv
import io
import itertools
import json
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest
from helpers import cli, write
from made_up import LAYOUTS, column, experiment, report_of, texts, trial
from pytest import approx
from rival_results import OURS, TABLE, THEIRS, TRIALS, WE_WIN, planned, read
from scipy import stats

from ceaco_cli import run
from ceaco_cli.experiment.claims import Claim
from ceaco_cli.experiment.imported import ImportedResult, ImportedVariant
from ceaco_cli.experiment.manifest import Manifest
from ceaco_cli.report.formats import FORMATS
from ceaco_cli.report.public import gather
from ceaco_cli.report.tables.columns import results_table
from ceaco_cli.report.tables.comparisons import overall_table, spread_table, wide_table

RIVALS = Path(__file__).parents[1] / "rivals"
BARE = "instance,mean\none,109.5\ntwo,102\n"


def report_on(content, ours=OURS, **options):
    """Our trials end at the same lengths on every instance. The manifest is stored and read back."""
    plan = planned(content, trials=len(ours), **options)
    keys = [[instance.name] for instance in plan.manifest.instances]
    manifest = Manifest.from_dict(json.loads(json.dumps(asdict(plan.manifest) | {"keys": keys})))
    outcomes = {(key, number): trial(length) for (key,) in keys for number, length in enumerate(ours)}
    return gather(manifest, plan.layouts, outcomes)


def words(text):
    return " ".join(text.split())


def exact_p(first, second):
    """Of every split, the share whose rank sum is as far from the middle."""
    ranks = stats.rankdata([*first, *second]) - (len(first) + len(second) + 1) / 2
    sums = [abs(sum(split)) for split in itertools.combinations(ranks, len(first))]
    return sum(each >= sums[0] for each in sums) / len(sums)


def test_trials_are_tested_as_trials_on_the_instances_that_they_have():
    report = report_on(TRIALS, claims=[WE_WIN])
    (row,) = report.verdicts.itertuples()
    assert (row.verdict, row.rival, row.p) == (
        "Holds, against a rival with an unknown effort",
        "PSO",
        approx(exact_p(OURS, THEIRS)),
    )
    assert "its budget is not ours" in row.evidence and "1 of the 2 instances" in row.evidence
    assert report.trials[report.trials.imported].length.tolist() == THEIRS
    assert texts(wide_table(report.sections[0]))[:2] == [
        ["one", "100", "103.7 ± 2.2", "109.6 ± 3.7 (8) −"],
        ["two", "100", "103.7 ± 2.2", "–"],
    ]


def test_a_published_row_is_tested_as_welch_would():
    report = report_on(TABLE, claims=[WE_WIN | {"instances": "one"}, WE_WIN])
    welch = stats.ttest_ind_from_stats(
        np.mean(OURS), np.std(OURS, ddof=1), 6, 109.5, 3.5, 20, equal_var=False
    )
    assert report.verdicts.p[0] == approx(welch.pvalue)
    assert report.verdicts.difference[1] == approx((109.5 + 106) / 2 - np.mean(OURS))
    table = spread_table(report.sections[0])
    assert "Welch" in table.remarks
    assert column(table, "trials") == ["6", "20", "6", "30"]
    assert column(table, "margin")[1] == "1.6"  # t(19) = 2.093, times 3.5 / √20


@pytest.mark.parametrize(
    "content", [BARE, "instance,mean,std\none,109.5,1\n", "instance,mean,trials\none,109.5,9\n"]
)
def test_a_bare_mean_is_shown_and_never_tested(content):
    report = report_on(content, claims=[WE_WIN])
    (section,) = report.sections
    assert report.verdicts.verdict[0] == "Not judged"
    assert "has only a mean on one" in report.verdicts.evidence[0]
    assert column(results_table(section), "mean")[1] == "109.5"
    assert "p" not in {each.key for each in overall_table(section).columns + spread_table(section).columns}
    assert not any(cell.mark for row in wide_table(section).rows for cell in row)


def test_one_imported_trial_an_instance_is_paired_by_instance():
    names = [f"i{n}" for n in range(8)]
    content = "instance,length\n" + "".join(f"{name},{105 + n}\n" for n, name in enumerate(names))
    (row,) = report_on(content, instances=names, claims=[WE_WIN]).verdicts.itertuples()
    assert (row.verdict, row.paired_by, row.p) == (
        "Holds, against a rival with an unknown effort",
        "instance",
        approx(2 / 2**8),
    )
    assert report_on(content, instances=names[:1], claims=[WE_WIN]).verdicts.verdict[0] == "Not judged"


def test_a_mean_over_fewer_instances_is_set_beside_the_references_on_them():
    table = overall_table(report_on("instance,mean\ntwo,101").sections[0])
    assert column(table, "instances") == ["2", "1"]
    assert column(table, "reference_error_pct") == ["–", "3.67"]
    assert not any(cell.bold for row in table.rows for cell in row)


def test_an_imported_variant_may_be_the_reference_or_the_winner():
    report = report_on(TABLE, reference="pso", claims=[{"text": "t", "variant": "PSO"}])
    assert report.verdicts.verdict[0] == "Does not hold, with an unknown effort"
    assert column(wide_table(report.sections[0]), "CEACO")[0].endswith("+")


def test_a_length_below_the_optimum_is_flagged_and_wins_nothing():
    report = report_on("instance,best,mean\none,99,103\ntwo,100,103")
    table = results_table(report.sections[0])
    assert column(table, "variant") == ["CEACO", "PSO (imported) ‡", "CEACO", "PSO (imported)"]
    assert "PSO has a length below the optimum on one" in report.render("markdown")
    assert [any(cell.bold for cell in row) for row in table.rows] == [False, False, False, True]


def test_an_imported_length_is_no_yardstick_for_ours():
    table = overall_table(report_on("instance,mean\none,50", instances=["one"], optimum=None).sections[0])
    assert column(table, "mean_error_pct") == ["2.64", "-50.50"]  # above our best, 101


@pytest.mark.parametrize("content", [TRIALS, TABLE, BARE])
@pytest.mark.parametrize("layout", ["paper", "wide"])
@pytest.mark.parametrize("format", [name for name in FORMATS if name != "html"])
@pytest.mark.filterwarnings("error")
def test_every_format_marks_what_is_imported(content, layout, format):
    text = words(report_on(content).render(format, layout=layout))
    assert "109." in text and "imported" in text and "nan" not in text.lower()
    assert format in ("csv", "json") or "its budget is not ours" in text


def test_programs_find_imported_results_apart_from_measured_ones():
    report = report_on(TABLE)
    document = json.loads(report.render("json"))
    assert {run["variant"] for run in document["runs"]} == {"CEACO"}
    assert [(each["best"], each["trial_count"], each["source"]) for each in document["imported"]] == [
        (104, 20, "theirs.csv"),
        (101, 30, "theirs.csv"),
    ]
    assert report.summary.groupby("variant").imported.all().to_dict() == {"CEACO": False, "PSO": True}


@pytest.mark.parametrize(("kind", "content"), [("errors", BARE), ("boxes", TRIALS), ("ranks", TABLE)])
def test_figures_show_and_mark_what_is_imported(kind, content):
    figure = report_on(content).plot(kind)
    assert any(
        "PSO (imported)" in text.get_text() for text in figure.findobj(lambda x: hasattr(x, "get_text"))
    )


def test_an_imported_bar_has_its_height_and_its_interval():
    (panel,) = report_on(TABLE).plot("errors").axes
    bars = panel.containers[-1]
    assert [bar.get_height() for bar in bars] == approx([9.5, 6])
    assert bars.errorbar.lines[2][0].get_segments()[0][:, 1] == approx([9.5 - 1.638, 9.5 + 1.638], abs=1e-3)


def test_the_file_is_found_beside_the_experiment_and_outlived_by_the_store():
    write("study/theirs.csv", "instance,length\nUniform50.tsp,60000\nuniform50,61000\n")
    write(
        "study/e.toml",
        'instances = ["uniform50"]\nalgorithms = ["acs"]\n[[variants]]\nimported = "theirs.csv"',
    )
    arguments = ("run", "study/e.toml", "--trials", 2, "--iterations", 5)
    assert "will not write" in cli(*arguments, "--output", "study/theirs.csv", code=2).stderr
    first = cli(*arguments).stdout
    Path("study/theirs.csv").unlink()
    assert "theirs (imported)" in first and "60500.0" in first
    assert cli("report").stdout == first


def test_our_own_exported_trials_can_be_imported():
    report_on(TRIALS, instances=["one"], figures=["errors"]).export("out")
    exported = Path("out/e-trials.csv").read_text()
    assert read(exported)["one"].lengths == THEIRS


def test_table_7s_rivals_are_imported_like_any_others():
    manifest, outcomes = experiment({"mine": {"CEACO": [6530, 6540]}}, optimum=6528, published_rivals=True)
    manifest = replace(manifest, instances=[replace(manifest.instances[0], catalogue_name="ch150")])
    report = gather(manifest, LAYOUTS, outcomes)
    table = results_table(report.sections[0])
    assert column(table, "variant") == [
        "CEACO",
        "CEACO (published)",
        "SOS-ACO (published)",
        "PBACO (published)",
    ]
    assert column(table, "mean") == ["6535.0", "6558.9", "6571.2", "6551.0"]
    assert "Table 7 of Feng, You and Liu 2024" in report.render("markdown")
    assert report.summary.query("not imported").variant.tolist() == ["CEACO"]


def duel(instance, file, **more):
    """The file as a rival of algorithms that find the optimum of a small instance in every trial."""
    variants = [{"name": "Rival", "imported": file}]
    claims = [{"text": "t", "variant": "CEACO", "beats": "Rival"}, {"text": "u", "variant": "Rival"}]
    definition = {"instances": [RIVALS / instance], "algorithms": ["ceaco"], "variants": variants}
    return run(definition | {"claims": claims} | more, trials=8, iterations=10, jobs=1)


OPTIMUM = 200.43762694  # of orchard.csv, by brute force


@pytest.mark.parametrize(
    "content",
    [
        (RIVALS / "printed-digits.csv").read_text(),
        "instance;length\n" + "orchard;200,4\n" * 8,
        "instance,length\n" + "orchard,2.0044E+02\n" * 8,
        "instance,length\n" + f"orchard,{float(np.float32(OPTIMUM) + np.float32(2e-5))!r}\n" * 8,
        "instance,best,mean,std,trials\norchard,200.4376,200.44,0,30\n",
    ],
)
def test_lengths_that_agree_as_far_as_they_are_written_are_ties(content):
    report = duel("orchard.csv", write("theirs.csv", content))
    assert report.summary["mean"][0] == approx(OPTIMUM, abs=1e-6)
    assert report.verdicts.difference.tolist() == [0, 0]
    assert report.verdicts.p.tolist() == [1, 1]
    assert report.summary["mean"][1] != report.summary["mean"][0]  # it is still printed as it was quoted
    assert all(cell.bold for cell in wide_table(report.sections[0]).rows[0][1:])


@pytest.mark.parametrize("length", ["200.45", "200.440"])
def test_a_length_that_differs_in_a_written_digit_is_no_tie(length):
    report = duel("orchard.csv", write("theirs.csv", "instance,length\n" + f"orchard,{length}\n" * 8))
    assert report.verdicts.difference[0] == approx((float(length) / OPTIMUM - 1) * 100, rel=1e-3)


def test_a_rounded_length_ties_with_each_variant_that_agrees_with_it():
    rival = ImportedVariant(
        "Rival", "theirs.csv", {"one": ImportedResult(200.4, lengths=[200.4] * 8, seconds=[None] * 8)}
    )
    claims = [Claim("t", name, ["Rival"]) for name in "AB"]
    report = report_of({"one": {"A": [200.38] * 8, "B": [200.42] * 8}}, imported=[rival], claims=claims)
    assert report.verdicts.difference.tolist() == [0, 0]


def test_the_wide_table_keeps_a_quoted_best():
    report = report_on(TABLE)
    assert column(wide_table(report.sections[0]), "PSO")[0].startswith("109.5 ± 3.5 (20) [104]")
    rows = csv.DictReader(io.StringIO(report.render("csv", layout="wide")))
    assert [row["PSO (imported) best"] for row in rows] == ["104", "101"]


def test_what_was_not_reported_is_not_shown_as_0():
    report = report_on("instance,mean,std,trials\none,100,0,5")
    (panel,) = report.plot("errors").axes
    assert [(text.get_text().strip(), round(text.get_position()[0])) for text in panel.texts] == [("n/a", 1)]
    assert column(wide_table(report.sections[0]), "PSO")[1] == "–"
    assert report.summary.query("imported")[["best", "overruns", "mean_seconds"]].isna().all(axis=None)


@pytest.mark.parametrize(
    "content",
    [
        (RIVALS / "other-metric.csv").read_text(),
        "instance,best,mean,std,trials\nponds,77.36,79,1,30\n",
        "instance,mean,std,trials\nponds,77.36,0,30\n",
    ],
)
def test_a_length_with_a_fraction_is_not_judged_where_distances_are_whole(content):
    report = duel("ponds.tsp", write("theirs.csv", content))
    assert report.verdicts.verdict.tolist() == ["Not judged"] * 2
    assert "77.36" in report.verdicts.evidence[0] and 'distance = "exact"' in report.verdicts.evidence[0]
    assert column(wide_table(report.sections[0]), "Rival")[0].endswith(" ‡")
    assert "‡ Rival has a length of 77.36" in words(report.render())


def test_the_advice_on_another_metric_works_and_a_mean_may_have_a_fraction():
    assert duel("ponds.tsp", RIVALS / "other-metric.csv", distance="exact").verdicts.p.tolist() == [1, 1]
    report = duel("ponds.tsp", write("theirs.csv", "instance,mean,std,trials\nponds,85.36,1,30\n"))
    assert report.verdicts.verdict[0] == "Holds, against a rival with an unknown effort"
