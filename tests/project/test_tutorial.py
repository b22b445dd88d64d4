"""The tutorial, followed as it is written: each file is saved and each command is run."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from helpers import ROOT, cli

SCRIPT = runpy.run_path(str(ROOT / "scripts" / "make_tutorial_samples.py"))


def tables(page):
    return re.findall(r"```text\n(.*?)```", page, re.DOTALL)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_tutorial_leads_to_an_article():
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    first_run, own_run, verdict = tables(SCRIPT["follow"](page, Path.cwd()))
    assert [first_run, own_run] == tables(page)[:2], "run make samples"
    # The verdict's table also has a ratio of processor times.
    assert verdict.startswith("Holds: “Limits on the trails give shorter tours”")
    assert "Caution" not in Path("out/limits.md").read_text(encoding="utf-8")
    assert "undefined" not in Path("paper/article.log").read_text(errors="replace")
    assert Path("paper/article.pdf").stat().st_size > 10_000
    assert "limits-series.pdf" in Path("paper/limits.tex").read_text()
    assert Path("out/limits.html").exists()


def test_the_page_on_the_ants_choice_runs_and_tunes(monkeypatch):
    def run(command, folder):
        """In this process and on one core, so that the rule is compiled once."""
        return cli(*shlex.split(command.replace("\\\n", ""))[1:], "--jobs", 1).stdout

    monkeypatch.setitem(SCRIPT["follow"].__globals__, "_run", run)
    page = (ROOT / "docs" / "ants-choice.md").read_text(encoding="utf-8")
    (verdicts,) = tables(SCRIPT["follow"](page, Path.cwd()))
    assert verdicts.count("Holds: ") == tables(page)[0].count("Holds: ") == 2
    assert re.search(r"options]\npower = [\d.]+\npush = [\d.]+", Path("results/tuned.toml").read_text())


def test_the_page_on_test_sets_leads_to_its_table_its_curve_and_its_verdict():
    page = (ROOT / "docs" / "test-sets.md").read_text(encoding="utf-8")
    checkpoints, verdict = tables(SCRIPT["follow"](page, Path.cwd()))
    assert checkpoints == tables(page)[0], "run make samples"
    assert re.search(r"Holds.*ReEvo beats 1/d", verdict)
    assert list(Path("out").rglob("set-convergence.png"))
