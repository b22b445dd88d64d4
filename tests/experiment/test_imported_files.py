"""Other people's files of results: which rows are read, which may be pooled, and whether advice works."""

import re
import tomllib
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from helpers import cli, logged, write

from ceaco_cli import InputError, run
from ceaco_cli.experiment.plan import plan_definition

RIVALS = Path(__file__).parents[1] / "rivals"
FAULTS = Path(__file__).parents[1] / "faults"
GOOD = [58241, 58260, 58241, 58302, 58241, 58275]
BAD = [71020, 69544, 73310, 70188, 72465, 68907]


def imported(file, instances=("uniform50",), **keys):
    variant = {"name": "Rival", "imported": file} | keys
    plan = plan_definition({"name": "e", "instances": list(instances), "variants": [variant]}, {})
    return plan.manifest.imported[0].results


def lengths(file, **keys):
    return imported(file, **keys)["uniform50"].lengths


def warnings(file, **keys):
    with logged() as said:
        imported(file, **keys)
    return "\n".join(said)


def refusal(file, **keys):
    with pytest.raises(InputError) as error:
        imported(file, **keys)
    return str(error.value)


def advised(message, key):
    """The key as a message spells it, read as TOML."""
    return tomllib.loads(re.search(rf"{key} = {{.*?}}", message)[0])


def trials(values=GOOD + BAD, **columns):
    rows = zip(["uniform50"] * len(values), *columns.values(), values, strict=True)
    lines = [["instance", *columns, "length"], *rows]
    return write("theirs.csv", "".join(",".join(map(str, line)) + "\n" for line in lines))


def halves(first, second):
    return [first] * 6 + [second] * 6


def test_a_column_solver_names_the_algorithm():
    assert lengths(RIVALS / "pooled-algorithms.csv", name="Bees") == GOOD
    message = refusal(RIVALS / "pooled-algorithms.csv")
    assert "(Bees, Walk)" in message
    assert lengths(RIVALS / "pooled-algorithms.csv", **advised(message, "where")) == GOOD


def test_two_budgets_are_not_pooled():
    file = RIVALS / "pooled-budgets.csv"
    assert "'time_limit' (None, 60)" in refusal(file)
    assert lengths(file, **advised(refusal(file), "where")) == GOOD
    assert lengths(file, where={"time_limit": 60}) == lengths(file, where={"Time_Limit": 60.0}) == GOOD
    assert "the column has None, 60" in refusal(file, where={"time_limit": 6})
    assert "did you mean 'time_limit'" in refusal(file, where={"timelimit": 60})


@pytest.mark.parametrize(
    "columns",
    [
        {"Verfahren": halves("Bienen", "Zufall")},
        {"T": halves(1000, 10)},
        {"time": halves(60, 10)},
        {"p_best": halves(0.05, 0.5)},
        {"best_of": halves(10, 1)},
        {"memory": halves(8, 1)},
        {"notes": halves("with 2-opt", "")},
        {"host": halves("alpha", "beta")},
        {"gap (%)": halves(0, 20)},
        {"runtime": halves(60, 10)},
        {"iteration": halves(500, 50), "seed": range(12)},
        {"iterations": halves(5000, 50), "run": range(12)},
        {"alpha": [1] + [2] * 11},
        {"max evals": range(12, 0, -1)},
        {"2-opt": halves("yes", "")},
        {"experiment": halves("long", "short")},
        {"date": halves("2024-01-02", "2024-01-03"), "run": range(12)},
        {"config_id": halves("c1", "c2"), "seed": range(12)},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_rows_that_differ_in_kind_are_refused_with_advice_that_works(columns):
    message = refusal(trials(**columns))
    assert repr(next(iter(columns))) in message
    assert 0 < len(lengths("theirs.csv", **advised(message, "where"))) <= 6
    assert lengths("theirs.csv", **advised(message, "columns")) == GOOD + BAD


@pytest.mark.parametrize(
    "columns",
    [
        {"seed": range(100, 112)},
        {"seed": [7] * 12, "trial": range(12)},
        {"seconds": halves(60, 10)},
        {name: halves(1, 2) for name in ("iteration", "tours_built", "overran", "cpu_seconds")},
        {"time_limit": halves(60, 60.0)},
        {"tour": ["1 2 " * 40_000] * 12},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_numbers_seeds_seconds_and_our_own_columns_may_vary(columns):
    assert lengths(trials(**columns)) == GOOD + BAD


def test_the_line_to_paste_keeps_what_was_said_before():
    file = trials(ants=halves(10, 20), beta=[1, 2] * 6, time=np.arange(12) % 7 + np.arange(12) / 100)
    keys = {"where": {"ants": 10}, "columns": {"seconds": "time"}}
    message = refusal(file, **keys)
    assert lengths(file, **keys | advised(message, "where")) == GOOD[::2]
    assert imported(file, **keys | advised(message, "columns"))["uniform50"].seconds[:2] == [0, 1.01]


def test_the_checkpoints_of_a_run_are_no_trials():
    message = refusal(trials([70000, 60000, 58241, 71000, 61000, 58260], step=[1, 10, 100] * 2))
    assert lengths("theirs.csv", **advised(message, "where")) == [58241, 58260]
    assert "steps of a run" in refusal(trials([70000, 60000, 59000, 58241], seconds=[1, 2, 4, 8]))


def test_our_own_history_is_refused_and_our_trials_are_read(without_figures):
    cli("solve", "uniform50", "--trials", 6, "--iterations", 30, "--export", "out", "--history")
    message = refusal("out/solve-history.csv", name="CEACO again")
    assert "'iteration'" in message
    assert len(lengths("out/solve-trials.csv", name="CEACO again")) == 6


def test_rows_that_are_no_further_trials():
    assert "line 4: 'mean' sums up trials" in refusal(trials([2, 4, 3], run=[1, 2, "mean"]))
    assert "lines 2 and 4 both have seed 1" in refusal(trials([2, 4, 2, 4], seed=[1, 2, 1, 2]))


def test_two_rows_of_means_are_told_apart():
    file = write("theirs.csv", "instance,ants,mean\nuniform50,10,58300\nuniform50,20,58250")
    assert imported(file, **advised(refusal(file), "where"))["uniform50"].mean == 58300


def test_another_algorithms_results_are_not_relabelled_in_silence():
    file = RIVALS / "other-algorithm.csv"
    said = warnings(file, name="Swarm")
    assert "Swarm, imported from other-algorithm.csv: it holds the results of Genetic" in said
    assert not warnings(file, name="Swarm", **advised(said, "where"))
    assert not warnings(file, name="Their genetic (2019)")
    assert warnings(file, name="Genetic-ACO")


def test_a_misspelt_row_does_not_vanish_in_silence():
    file = trials(algorithm=["Rival"] * 5 + ["Rivla"] + ["Other"] * 6)
    assert "line 7 is left out, since its algorithm is 'Rivla'" in warnings(file)
    variants = [{"name": name, "imported": file} for name in ("Rival", "Rivla")]
    with logged() as said:
        plan_definition({"name": "e", "instances": ["uniform50"], "variants": variants}, {})
    assert not said
    assert not warnings(trials(algorithm=halves("Rival", "Rival2")))
    file = write("theirs.csv", "instance,length\nuniform50,58241\nuniform5O,70000\nuniform50,58260")
    assert "the row for 'uniform5O' fits no instance" in warnings(file)
    assert lengths(write(file, "instance,length\nuniform50,58241\nｕｎｉｆｏｒｍ50,58260")) == GOOD[:2]
    assert "has no result on uniform100" in warnings(trials(), instances=["uniform50", "uniform100"])


def test_columns_gives_the_files_titles():
    file = RIVALS / "import-titles.csv"
    assert 'titles are "Name", "Algorithm", "Fitness", "Time"' in refusal(file)
    assert "columns = { instance" in refusal(file)
    result = imported(file, columns={"instance": "name", "length": "Fitness", "seconds": "Time"})["uniform50"]
    assert (result.lengths, result.mean, result.seconds) == (GOOD, 58260, [3.2] * 6)
    assert "did you mean 'Fitness'" in refusal(file, columns={"instance": "Name", "length": "Fitnes"})
    file = write("theirs.csv", "instance,best,mean\nuniform50,58241,60000\nuniform50,58260,61000")
    assert lengths(file, columns={"length": "best", "ignored": ["mean"]}) == GOOD[:2]


def test_a_workbook_is_read_by_its_sheet():
    assert lengths(RIVALS / "import-workbook.xlsx") == GOOD
    book = openpyxl.Workbook()
    for sheet, values in ((book.active, BAD), (book.create_sheet("Long runs"), GOOD)):
        for row in [["instance", "length"], *(["uniform50", value] for value in values)]:
            sheet.append(row)
        sheet.merge_cells("A2:A7")
    book.save("runs.xlsx")
    assert 'entry = "Long runs"' in refusal("runs.xlsx")
    assert lengths("runs.xlsx", entry="Long runs") == GOOD


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("instance,mean ± sd\nuniform50,58260 ± 20", "give each figure a column of its own"),
        ("instance,mean\nuniform50,58260 (20)", "give each figure a column of its own"),
        ("instance,best,mean\nuniform50,0,58260", "best cannot be 0; leave a cell empty"),
        ('instance,length,note\nuniform50,1,"open\nuniform50,2,\n', "line 2: a quote is opened"),
    ],
)
def test_cells_that_would_be_misread(content, cause):
    assert cause in refusal(write("theirs.csv", content))


@pytest.mark.parametrize("column", ["p_best", "notes"])
def test_no_title_makes_a_column_harmless(column):
    file = FAULTS / f"pooled-{column.replace('_', '-')}.csv"
    assert f"differ in {column!r}" in refusal(file)
    assert lengths(file, **advised(refusal(file), "where")) == [58810, 58682, 58606, 58461, 58484]


def test_a_table_with_only_the_best_lengths_is_shown_and_not_tested():
    definition = {"instances": ["uniform50"], "algorithms": ["acs"], "trials": 6, "iterations": 5}
    report = run(definition | {"variants": [{"name": "Rival", "imported": FAULTS / "best-only.csv"}]}, jobs=1)
    rival = report.summary.set_index("variant").filter(like="Rival", axis=0).iloc[0]
    assert rival["best"] == 58260 and np.isnan(rival["mean"])
    assert report.comparisons.empty or report.comparisons.p.isna().all()
