"""A report opens on its answer, says each thing once, and keeps its cautions in sight."""

import json
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import QUICK, cli, write
from made_up import LAYOUTS, experiment, report_of, report_of_several, trial

from ceaco_cli.experiment.claims import Claim
from ceaco_cli.report import outline
from ceaco_cli.report.document import Extent
from ceaco_cli.report.public import gather
from ceaco_cli.report.tables.table import Table

LOW = [101, 102, 103, 104, 105, 106]
HIGH = [length + 10 for length in LOW]
A_WINS = Claim("A beats B", "A", ["B"])
TEXTS = ["table", "markdown", "latex", "html"]


def words(text):
    return " ".join(text.split())


def short(report):
    return replace(report, extent=Extent.ANSWER)


def tables(report):
    return {block.key: block for block in outline.blocks(report) if isinstance(block, Table)}


def with_more_tours():
    """A builds four times as many tours as B and C, and beats both."""
    lavish = [replace(trial(length), tours_built=40) for length in LOW]
    return {name: {"A": lavish, "B": HIGH, "C": HIGH[::-1]} for name in ("one", "two")}


def test_a_sweep_of_gamma_on_two_instances_fits_a_screen_and_opens_on_its_best_setting():
    command = "sweep", "uniform50", "clustered80", "--param", "gamma", "--set", "period=5", *QUICK
    lines = cli(*command).stdout.splitlines()
    best = json.loads(cli(*command, "--format", "json").stdout)["runs"][0]["best_setting"]
    assert len(lines) <= 45
    assert lines[3].startswith(f"The best setting is {best},")
    assert cli("report").stdout.splitlines() == lines
    for everything in (
        cli(*command, "--stats"),
        cli("report", "--stats"),
        cli("report", "--format", "markdown"),
    ):
        assert "Spread by instance" in everything.stdout and "Settings" in everything.stdout


def test_the_answer_comes_with_two_tables_at_most():
    several = {name: {"A": LOW, "B": HIGH} for name in ("one", "two")}
    assert list(tables(short(report_of(several)))) == ["overall", "results"]
    assert list(tables(short(report_of(several, claims=[A_WINS])))) == ["verdicts", "results"]
    assert list(tables(short(report_of(several, claims=[A_WINS] * 7)))) == ["questions", "results"]
    assert list(tables(short(report_of({"one": several["one"]})))) == ["results", "spread"]
    parts = report_of_several(*(experiment(several, name=name, claims=[A_WINS]) for name in "xy"))
    assert list(tables(short(parts))) == ["verdicts"]
    assert "one of the experiments: x, y." in words(short(parts).render())


@pytest.mark.parametrize(
    ("row", "answer"),
    [
        (
            {"A": LOW, "B": HIGH, "C": [*LOW[1:], 107]},
            "A finds the shortest tours on average, with a mean error of 3.50 %. "
            "Compared with A, B is detectably worse; C is not detectably different.",
        ),
        (
            {"A": HIGH, "B": LOW, "C": LOW},
            "B and C tie for the shortest tours on average, with a mean error of 3.50 %. "
            "Compared with A, B and C are detectably better.",
        ),
        ({"A": [101], "B": [102]}, "Compared with A, B is not judged."),
        (
            {"A": [101] * 9 + [200], "B": [102, 103] * 5},
            "B is not detectably different",
        ),
    ],
)
def test_a_comparison_without_claims_opens_on_how_the_variants_stand(row, answer):
    assert answer in words(short(report_of({"one": row})).render().split("\n\n")[1])


def test_a_variant_that_overran_is_not_named_as_the_best():
    late = [trial(length, seconds=2) for length in LOW]
    text = short(report_of({"one": {"A": HIGH, "B": late}}, budget={"time_limit": 1})).render()
    assert text.split("\n\n")[1] == "Compared with A, B is not judged."


@pytest.mark.parametrize("format", TEXTS)
def test_the_cautions_of_the_tables_are_merged_and_set_apart(format, without_figures):
    text = words(report_of(with_more_tours(), figures=[]).render(format))
    assert text.count("times as many tours") == text.count("Caution:") == 1
    assert re.search(r"Caution:\S* A may build 4.0 times as many tours as B and C. To compare", text)


@pytest.mark.parametrize("extent", Extent)
@pytest.mark.parametrize("claims", [[], [replace(A_WINS, beats=["B", "C"])]])
def test_a_caution_is_said_once_and_never_left_to_stats(extent, claims):
    text = replace(report_of(with_more_tours(), claims=claims), extent=extent).render()
    assert words(text).count("A may build 4.0 times as many tours as B and C.") == 1


def test_each_float_of_a_fragment_that_compares_has_its_own_cautions():
    fragment = report_of(with_more_tours(), claims=[A_WINS]).render("latex", fragment=True)
    *comparing, _targets, settings = map(words, fragment.split(r"\begin{table")[1:])
    assert len(comparing) == 4 and all("A may build" in each for each in comparing)
    assert "Caution" not in settings


@pytest.mark.parametrize("layout", ["paper", "wide"])
def test_no_sentence_is_said_twice(layout):
    report = report_of(with_more_tours(), claims=[A_WINS], optimum=None, budget={"time_limit": 1})
    prose = [
        line
        for line in report.render("markdown", layout=layout, fragment=True).splitlines()
        if line.endswith(".")
    ]
    said = Counter(sentence for line in prose for sentence in re.split(r"(?<=\.) ", line))
    assert "A trial had 1 core and a time limit of 1 s." in said
    assert [sentence for sentence, count in said.items() if count > 1] == []


def test_the_score_and_the_ratios_stay_beside_a_comparison_in_a_terminal():
    name = "a rival with a very long name indeed"
    results = {instance: {"A": row["A"], name: row["B"]} for instance, row in with_more_tours().items()}
    claim = Claim("word " * 30, "A", [name], margin=0.1, claimed={name: 0.2}, accept=["effort"])
    assert re.search(r"2 / 0 / 0 +4.0 / –", short(report_of(results, claims=[claim])).render())
    assert re.search(r"0 / 0 / 2 +0.25 / –", short(report_of(results)).render())
    many = tables(short(report_of(results, claims=[claim] * 7)))["questions"]
    assert "wins / ties / losses 2 / 0 / 0; ratio of tours / CPU time 4.0" in many.rows[0][2].text


@pytest.mark.parametrize("count", [1, 7])
def test_a_tie_has_one_name(count):
    report = report_of({"one": {"A": LOW, "B": LOW}}, claims=[replace(A_WINS, margin=5)] * count)
    assert "A tie" in report.render()
    assert json.loads(report.render("json"))["verdicts"][0]["verdict"] == "A tie"


def test_a_verdict_names_a_measure_that_is_not_the_length():
    report = report_of({"one": {"A": LOW, "B": HIGH}}, claims=[replace(A_WINS, measure="convergence")])
    assert "Holds: “A beats B (measured as the error averaged over the run)”" in report.render()


def test_a_claim_on_the_best_of_15_trials_is_set_against_a_chance():
    report = report_of({"one": {"A": LOW}}, claims=[Claim("within", "A", best_at_most={"one": 5})])
    assert "one: 50 % chance" in report.render() and "even odds" not in report.render()
    assert report.verdicts.rival[0] == "even odds"


def test_one_instance_gets_no_figure_twice_and_no_empty_column():
    report = report_of({"one": {"A": LOW, "B": HIGH}}, optimum=None)
    assert list(tables(report)) == ["results", "spread", "targets", "settings"]
    for table in tables(report).values():
        assert all({cell.text for cell in column} != {"–"} for column in zip(*table.rows, strict=True))


def test_the_report_of_solve_is_named_after_what_it_solved():
    text = cli("solve", "uniform50", "-a", "acs", "-a", "mmas", *QUICK, "--stats").stdout
    assert text.startswith("ACS and MMAS on uniform50\n")


def test_every_file_that_is_written_is_named_on_stderr(without_the_page):
    files = "--output", "a.md", "--tour", "a.tour", "--route", "a.csv", "--export", "out"
    stderr = cli("solve", "uniform50", "-a", "acs", *QUICK, *files).stderr
    written = [file for file in Path().rglob("[!.]*") if file.is_file()]
    assert len(written) > 8
    assert [file for file in written if file.name not in stderr] == []


def test_an_unknown_experiment_is_answered_with_the_stored_ones_first():
    cli("solve", "uniform50", "-a", "acs", *QUICK)
    cli(
        "run",
        write("mine.toml", 'name = "my-study"\ninstances = ["uniform50"]\nalgorithms = ["acs"]'),
        *QUICK,
    )
    stderr = cli("report", "mystudy", code=2).stderr
    assert "did you mean 'my-study'? (stored: my-study, solve; bundled: " in stderr


@pytest.mark.parametrize(
    ("claim", "nearest_neighbour", "is_said"),
    [(A_WINS, 110, True), (A_WINS, 114, False), (Claim("B beats A", "B", ["A"]), 100, False)],
)
def test_a_function_is_called_weak_only_as_a_beaten_rival(claim, nearest_neighbour, is_said):
    manifest, outcomes = experiment({"one": {"A": LOW, "B": HIGH}}, claims=[claim])
    instance = replace(manifest.instances[0], nearest_neighbour_length=nearest_neighbour)
    report = gather(replace(manifest, instances=[instance]), LAYOUTS, outcomes)
    assert ("ends worse than a nearest-neighbour tour" in words(report.render())) == is_said


def test_a_built_in_algorithm_that_wins_is_not_called_a_weak_rival():
    manifest, outcomes = experiment({"one": {"A": HIGH, "B": LOW}}, claims=[A_WINS])
    instance = replace(manifest.instances[0], nearest_neighbour_length=100)
    variants = [manifest.variants[0], replace(manifest.variants[1], algorithm="acs")]
    report = gather(replace(manifest, instances=[instance], variants=variants), LAYOUTS, outcomes)
    assert "nearest-neighbour" not in words(report.render())


def test_a_sweep_says_when_its_best_setting_has_equals():
    manifest, outcomes = experiment({"one": {"A": HIGH, "B": LOW, "C": LOW[::-1]}}, reference="")
    variants = [replace(each, swept={"x": each.name}) for each in manifest.variants]
    report = gather(replace(manifest, variants=variants), LAYOUTS, outcomes)
    assert "The best setting is B, with a mean error of 3.50 %. It ties with C." in words(report.render())


def test_the_answer_on_a_large_set_lists_no_instances():
    report = report_of({f"i{number}": {"A": [101 + number]} for number in range(30)})
    assert list(tables(short(report))) == ["overall"]
    assert list(tables(replace(report, extent=Extent.LENGTHS))) == ["results", "overall"]
