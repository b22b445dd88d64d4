"""Tables and records, on trials whose figures are worked by hand."""

import csv
import io
import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from made_up import LAYOUTS, column, experiment, report_of, returned, section_of, texts, trial
from pytest import approx

from ceaco_cli import InputError
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.parameters import configure
from ceaco_cli.experiment.claims import Claim
from ceaco_cli.experiment.figures import FigureRequest, resolve_figure
from ceaco_cli.experiment.manifest import InstanceFacts, VariantFacts
from ceaco_cli.report import outline
from ceaco_cli.report.analysis import effort, rivals
from ceaco_cli.report.analysis.measures import samples_of
from ceaco_cli.report.document import Extent, judgements
from ceaco_cli.report.formats import FORMATS
from ceaco_cli.report.public import Report, gather
from ceaco_cli.report.tables.columns import results_table
from ceaco_cli.report.tables.comparisons import overall_table, spread_table, wide_table
from ceaco_cli.report.tables.progress import targets_of, targets_table
from ceaco_cli.report.tables.table import Table

LOW = [101, 102, 103, 104, 105, 106]
HIGH = [length + 10 for length in LOW]
TEXT_FORMATS = ["table", "markdown", "latex"]
TIMED = {"time_limit": 1}


def test_equal_means_tie_in_friedman_ranks():
    results = {"A": [426, 427, 434], "B": [426, 428, 433], "C": [440] * 3}
    section = section_of({"one": results, "two": results}, optimum=426)
    noisy = [samples_of(section, variant, "length", ["one"])[0].mean() for variant in "AB"]
    assert noisy[0] != noisy[1]
    assert rivals.ranking(section).mean_ranks == {"A": 1.5, "B": 1.5, "C": 3}
    assert [row[2].bold for row in overall_table(section).rows] == [True, True, False]


def test_the_wide_table_marks_and_counts():
    table = wide_table(
        section_of(
            {
                "one": {"A": LOW, "B": HIGH, "C": LOW},
                "two": {"A": HIGH, "B": LOW, "C": HIGH},
                "three": {"A": LOW, "B": HIGH, "C": HIGH},
            }
        )
    )
    # Six against six, all apart: p = 2/924, which stays below 0.05 over six tests. The variance is 3.5.
    assert texts(table) == [
        ["one", "100", "103.5 ± 1.9", "113.5 ± 1.9 −", "103.5 ± 1.9 ≈"],
        ["two", "100", "113.5 ± 1.9", "103.5 ± 1.9 +", "113.5 ± 1.9 ≈"],
        ["three", "100", "103.5 ± 1.9", "113.5 ± 1.9 −", "113.5 ± 1.9 −"],
        ["+ / ≈ / −", "", "–", "1 / 0 / 2", "0 / 2 / 1"],
    ]
    assert [cell.bold for cell in table.rows[0][2:]] == [True, False, True]
    assert "no difference can be detected" not in table.remarks


def test_the_wide_table_says_when_its_tests_cannot_reject():
    table = wide_table(section_of({"one": {"A": LOW[:2], "B": HIGH[:2]}}))
    assert "no difference can be detected for B" in table.remarks and not table.rows[0][-1].mark


def test_the_wide_layout_as_csv():
    text = report_of({"one": {"A": LOW, "B": HIGH}}).render("csv", layout="wide")
    (row,) = csv.DictReader(io.StringIO(text))
    assert (row["A mean"], row["B mean"], row["A mark"], row["B mark"]) == ("103.5", "113.5", "", "worse")


CLIMBS = [trial(110, 104, 100), trial(110, 110, 105, 101), trial(120, 120, 120, 120)]


@pytest.mark.parametrize(
    ("unit", "expected"),
    [
        # Within 5 %: reached after 2 and 3 iterations, and missed in 4. The last target is missed twice.
        ("iterations", [9 / 2, 11 / 2, 11]),
        ("tours", [45, 55, 110]),
        ("seconds", [(2 / 3 + 3 / 4 + 1) / 2, 3 / 2, 3]),
    ],
)
def test_expected_effort(unit, expected):
    targets = targets_of(
        section_of({"one": {"A": CLIMBS}}), FigureRequest("targets", unit, targets=[0, 5, 1])
    )
    (attempts,) = targets.attempts.values()
    assert targets.errors == [5, 1, 0]
    assert [attempts.expectation(index).effort for index in range(3)] == approx(expected)
    assert [attempts.expectation(index).successes for index in range(3)] == [2, 2, 1]


def test_the_share_of_targets_reached():
    request = FigureRequest("targets", "iterations", targets=[5, 1, 0])
    (attempts,) = targets_of(section_of({"one": {"A": CLIMBS}}), request).attempts.values()
    assert attempts.share_reached(np.array([1, 2, 3, 4, 1e9])) == approx(np.array([0, 1, 4, 5, 5]) / 9)


def test_unreached_targets_and_a_function_that_only_returns():
    section = section_of(
        {"one": {"A": [trial(104, 103, seconds=2)] * 2, "B": [returned(100), returned(150)]}}
    )
    table = targets_table(section, FigureRequest("targets", targets=[5, 0]))
    assert table.title == "Expected time to each target"
    assert texts(table) == [["one", "A", "1", "∞ (0)"], ["one", "B", "2 (1)", "2 (1)"]]


def test_a_length_that_meets_a_target_exactly_has_reached_it():
    assert 1000 * (1 + 0.1 / 100) < 1001
    section = section_of({"one": {"A": [1001]}}, optimum=1000)
    assert texts(targets_table(section, FigureRequest("targets", targets=[0.1]))) == [["one", "A", "10"]]


@pytest.mark.parametrize(
    ("budget", "unit"),
    [
        ({"iterations": 4}, "iterations"),
        ({"max_tours": 40}, "tours"),
        (TIMED, "seconds"),
        ({"iterations": 4, "time_limit": 100}, "iterations"),
        ({"iterations": 400, "time_limit": 1}, "seconds"),
    ],
)
def test_curves_go_by_the_limit_that_binds(budget, unit):
    section = section_of({"one": {"A": CLIMBS}}, budget=budget)
    assert effort.axis_unit(section, FigureRequest("convergence")).name == unit


def test_error_over_the_run():
    (by_iterations,) = samples_of(section_of({"one": {"A": CLIMBS}}), "A", "convergence", ["one"])
    assert by_iterations == approx([(10 + 4 + 0 + 0) / 4, (10 + 10 + 5 + 1) / 4, 20])
    # Until its first tour, a trial is charged the worst first tour of any.
    section = section_of({"one": {"A": [trial(110, 100)], "B": [trial(130, 130)]}}, budget=TIMED)
    assert samples_of(section, "A", "convergence", ["one"])[0] == approx([(30 + 10) / 2], abs=0.01)


@pytest.mark.parametrize(
    ("figure", "message"),
    [
        ({"kind": "boxes", "x": "tours"}, "x is for convergence or targets"),
        ({"kind": "convergence", "x": "second"}, "seconds"),
        ({"kind": "convergence", "x": "tours", "iterations": 5}, "cannot cut short"),
        ({"kind": "ranks", "targets": [1]}, "not for ranks"),
        ({"kind": "targets", "targets": [-1]}, "from 0"),
    ],
)
def test_a_mistake_in_a_figure(figure, message):
    with pytest.raises(InputError, match=message):
        resolve_figure(FigureRequest.read(figure), [], [])


def overrun(seconds):
    results = {"one": {"A": [trial(length, seconds=seconds) for length in LOW], "B": HIGH, "C": LOW}}
    claims = [Claim("A wins", "A", ["B"]), Claim("C beats A", "C", ["A"]), Claim("C beats B", "C", ["B"])]
    return report_of(results, budget=TIMED, claims=claims, reference="B")


def test_an_overrun_is_marked_and_no_claim_that_involves_it_is_judged():
    report = overrun(1.11)
    (section,) = report.sections
    for table in (results_table(section), spread_table(section), overall_table(section)):
        assert column(table, "variant") == ["A †", "B", "C"]
    assert report.render().count("† 6 trials of A overran") == 1
    assert texts(wide_table(section))[0][2:] == ["103.5 ± 1.9 †", "113.5 ± 1.9", "103.5 ± 1.9 +"]
    assert [verdict == "Not judged" for verdict in report.verdicts.verdict] == [True, True, False]
    assert report.trials.groupby("variant").overran.sum().to_dict() == {"A": 6, "B": 0, "C": 0}
    assert [run["overruns"] for run in json.loads(report.render("json"))["runs"]] == [6, 0, 0]


def test_ten_per_cent_is_no_overrun():
    report = overrun(1.09)
    assert "†" not in report.render()
    assert "Not judged" not in set(report.verdicts.verdict)


@pytest.mark.parametrize("format", TEXT_FORMATS)
@pytest.mark.parametrize("layout", ["paper", "wide"])
def test_a_report_says_how_many_cores_a_trial_had(format, layout):
    def text(**options):
        report = replace(report_of({"one": {"A": LOW}}, **options), extent=Extent.LENGTHS)
        return report.render(format, layout=layout)

    assert "A trial had 1 core and a time limit of 1 s." in text(budget=TIMED)
    assert "A trial had 4 cores and a time limit of 1 s." in text(budget=TIMED, cores=4)
    assert "A trial had 4 cores." in text(cores=4)


def test_a_bound_gives_a_gap_and_is_never_an_optimum():
    report = report_of({"one": {"A": [100, 120]}}, optimum=None, bound=80)
    table = results_table(report.sections[0])
    assert (column(table, "bound"), column(table, "gap_pct")) == (["80"], ["25.00"])
    assert not {"optimum", "error_pct"} & {each.key for each in table.columns}
    (run,) = json.loads(report.render("json"))["runs"]
    assert (run["bound"], run["gap_pct"], run["mean_gap_pct"]) == (80, 25, 37.5)
    assert run["optimum"] is run["error_pct"] is None
    assert samples_of(report.sections[0], "A", "length", ["one"])[0].tolist() == [0, 20]


def test_a_bound_is_rounded_down_and_stands_beside_an_optimum():
    table = results_table(section_of({"one": {"A": [110.5]}}, bound=99.99999))
    assert (column(table, "optimum"), column(table, "bound")) == (["100"], ["99.9999"])


def test_published_figures_give_way_only_where_room_is_short():
    manifest, outcomes = experiment({"eil51": {"ACS": [430] * 15}})
    departures = configure("acs").departures()
    manifest = replace(
        manifest,
        instances=[InstanceFacts("eil51", 4, 426, "eil51", False, "square")],
        variants=[VariantFacts("ACS", "acs", {}, departures, Budget().iterations, None, {}, None)],
    )
    report = gather(manifest, LAYOUTS, outcomes)
    table = results_table(report.sections[0])
    keys = [each.key for each in table.columns if each.group == "published"]
    assert keys == [f"published_{name}" for name in ("best", "worst", "mean", "error_pct", "iterations")]
    assert column(table, "published_worst") == ["436"]
    assert "published iterations" in report.render("markdown")
    assert max(map(len, report.render().splitlines())) <= 100


def test_every_figure_in_a_table_has_its_unit():
    report = report_of({"one": {"A": LOW, "B": HIGH}, "two": {"A": LOW, "B": HIGH}}, bound=90)
    tables = [block for block in outline.blocks(report) if isinstance(block, Table)]
    tables.append(wide_table(report.sections[0]))
    bare = {each.key for table in tables for each in table.columns if each.numeric and not each.unit}
    assert bare == {"iteration", "p", "effect", "rank", "score", "effort"}


def test_history():
    report = report_of({"one": {"A": [trial(110, 110, 104, 104, seconds=2)], "B": [returned(120)]}})
    steps = [
        {"iteration": 1, "tours": 10, "seconds": 0.5, "length": 110},
        {"iteration": 3, "tours": 30, "seconds": 1.5, "length": 104},
    ]
    runs = json.loads(report.render("json", history=True))["runs"]
    assert [run["trials"][0]["history"] for run in runs] == [steps, []]
    assert "history" not in report.render("json")
    assert report.history[list(steps[0])].to_dict("records") == steps
    assert report.render("csv", history=True).splitlines()[1:] == [
        "e,one,A,0,1,10,0.5,110",
        "e,one,A,0,3,30,1.5,104",
    ]


def test_a_long_claim_runs_on_beside_its_rivals():
    claims = [Claim("word " * 14 + "end", "A", list("BCDE")), Claim("word " * 14 + "last", "A", ["B"])]
    report = report_of({"one": {"A": LOW} | dict.fromkeys("BCDE", HIGH)}, claims=claims)
    overlaps = [line for line in report.render("latex").splitlines() if line.startswith(r"\smash")]
    assert len(overlaps) == 1 and "word end" in overlaps[0]


def test_data_frames():
    report = report_of({"one": {"A": LOW, "B": HIGH}}, claims=[Claim("A wins", "A", ["B"])])
    assert report.trials.length.tolist() == LOW + HIGH
    assert report.summary.set_index("variant")["mean"].to_dict() == {"A": 103.5, "B": 113.5}
    (row,) = report.verdicts.itertuples()
    half = 2.228 * math.sqrt(7 / 6)  # t(10)
    assert (row.difference, row.interval_low, row.interval_high) == approx(
        (10, 10 - half, 10 + half), abs=1e-3
    )
    assert (row.verdict, row.rival, row.p) == ("Holds", "B", approx(2 / 924))
    assert report_of({"one": {"A": LOW}}).verdicts.verdict.empty


def test_a_run_has_its_tour_as_ids_and_as_indices():
    (run,) = section_of({"one": {"A": LOW}}).runs.values()
    assert (run.tour, run.order) == ([7, 1, 3, 5], [0, 3, 2, 1])


@pytest.mark.parametrize("format", [name for name in FORMATS if name != "html"])
@pytest.mark.parametrize("layout", ["paper", "wide"])
@pytest.mark.filterwarnings("error")
def test_single_and_missing_trials_render(format, layout):
    results = {"one": {"A": [107], "B": [returned(109)]}, "two": {"A": [], "B": [113]}}
    text = report_of(results, optimum=None, claims=[Claim("A wins", "A", ["B"])]).render(
        format, layout=layout
    )
    assert "107" in text and "113" in text and "nan" not in text.lower()


@pytest.mark.parametrize("lengths", [[107.123456] * 15, [107.123456, math.nextafter(107.123456, 108)]])
def test_equal_lengths_have_no_spread(lengths):
    text = report_of({"one": {"A": lengths}}).render(layout="wide")
    assert "107.1235 ± 0\n" in text and "e-1" not in text


def test_two_claims_in_the_same_words_stay_apart():
    claims = [Claim("A wins", "A", ["B", "C"]), Claim("A wins", "A", ["B"], "convergence")]
    report = report_of({"one": {"A": [101, 102], "B": [111, 112], "C": [121, 122]}}, claims=claims)
    *_, verdicts = outline.opening(report)
    assert [len(block) for block in verdicts.blocks()] == [2, 1]


@pytest.mark.parametrize(("bound", "written"), [(0.0123459, "0.012345"), (0.9999999, "0.99999")])
def test_a_bound_below_one_is_rounded_down_too(bound, written):
    assert written in report_of({"one": {"A": [1.5]}}, optimum=None, bound=bound).render().split()


def test_the_note_on_targets_holds_for_a_row_that_lacks_trials():
    text = " ".join(report_of({"one": {"A": [100, 100, 100], "B": [100]}}).render().split())
    assert "in brackets, unless all did" in text and "unless it is all 3" not in text


def test_a_report_is_frozen_and_can_be_pickled():
    report = report_of({"one": {"A": LOW, "B": HIGH}}, claims=[Claim("A wins", "A", ["B"])])
    text = report.render()
    copy = pickle.loads(pickle.dumps(report))
    assert type(copy) is Report and copy.render() == text
    assert (copy.gaps, len(judgements(*copy.sections))) == ([], 1)
    with pytest.raises(AttributeError):
        report.title = "no effect"
