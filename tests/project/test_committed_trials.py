"""A sample of the trials under results/ is computed again, so that they cannot go stale unnoticed."""

import csv
import runpy
from pathlib import Path

import pytest
from helpers import ROOT

from ceaco_cli.experiment.plan import plan_file
from ceaco_cli.experiment.verification import read_trials, verify

COMMITTED = {file.parent.name: file for file in sorted(ROOT.glob("results/*/*-trials.csv"))}
TIMED = {"equal-time", "equal-time-long", "equal-time-3opt"}
SECONDS = 0.15  # for each experiment, by the times in its file


# results/verdicts is an export of `make verdicts`, and is not committed.
@pytest.mark.parametrize("name", sorted(COMMITTED.keys() - TIMED - {"verdicts"}))
def test_a_sample_of_the_quickest_trials_repeats(name, tsplib):
    with COMMITTED[name].open(encoding="utf-8") as file:
        seconds = [float(row["seconds"]) for row in csv.DictReader(file) if row["algorithm"] != "imported"]
    limit = sorted(seconds)[len(seconds) // 10]
    rows = [row for row, took in zip(read_trials(COMMITTED[name]), seconds, strict=True) if took <= limit]
    found = verify(plan_file(name, {}), rows, sample=max(1, int(SECONDS / limit)), jobs=1)
    assert found.tried
    assert not found.different


def test_reproducing_table6_ends_by_comparing_every_trial(capsys):
    compare = runpy.run_path(str(ROOT / "scripts" / "compare_trials.py"))["compare"]
    committed = COMMITTED["table6"]
    assert compare(committed, committed) == 0
    assert capsys.readouterr().out.startswith("675 of 675 trials equal")
    header, _, second, *others = committed.read_text().splitlines()
    cells = dict(zip(header.split(","), second.split(","), strict=True)) | {"length": "1"}
    Path("new.csv").write_text("\n".join([header, ",".join(cells.values()), *others]))
    assert compare(Path("new.csv"), committed) == 1
    assert capsys.readouterr().out.splitlines()[-1].startswith("673 of 675 trials equal")
