"""The script that writes the committed results."""

import re
import runpy
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import ROOT
from made_up import section_of

from ceaco_cli.experiment.claims import Claim
from ceaco_cli.experiment.files import find_experiment, read_experiment

SCRIPT = runpy.run_path(str(ROOT / "scripts" / "results_readme.py"))
LENGTHS = [101, 102, 103, 104, 105, 106]


def against(name, handicap, trials=6):
    row = {"CEACO": LENGTHS, "A": [length + 20 for length in LENGTHS]}
    row["B"] = [length + handicap for length in LENGTHS][:trials]
    claims = [Claim(f"{name} beats {rival}", "CEACO", [rival], margin=5) for rival in "AB"]
    return section_of({"one": row, "two": row}, name=name, claims=claims)


def test_nothing_is_written_while_trials_are_missing():
    with pytest.raises(SystemExit, match="missing from short"):
        SCRIPT["write_results"](Path("out"), [against("win", 10), against("short", 10, trials=2)])
    assert not Path("out").exists()


def test_each_experiment_gets_a_folder_and_a_row_its_strongest_rival(monkeypatch, without_the_page):
    sections = [against("win", 10), against("tie", 0)]
    table6 = against("table6", 10)
    sections.append(replace(table6, manifest=replace(table6.manifest, claims=[])))
    headlines = [SCRIPT["Headline"](name, name, "beats") for name in ("win", "tie")]
    monkeypatch.setitem(SCRIPT["write_results"].__globals__, "HEADLINES", headlines)
    SCRIPT["write_results"](Path("out"), sections)

    text = Path("out/README.md").read_text(encoding="utf-8")
    assert "| win | Holds | 3.50 % | 13.50 % (B) | 2 / 0 / 0 | [2 × 6](win/README.md) |" in text
    assert "| tie | A tie | 3.50 % | 3.50 % (B) | 0 / 2 / 0 |" in text
    assert "(../verdicts-baselines/README.md)" in Path("out/table6/README.md").read_text(encoding="utf-8")
    missing = [link for link in re.findall(r"\]\((.*?)\)", text) if not Path("out", link).is_file()]
    assert missing == ["../docs/results.md"]


def test_each_headline_names_a_claim():
    for headline in SCRIPT["HEADLINES"]:
        claims = read_experiment(find_experiment(headline.experiment)).claims
        assert any(headline.claim in claim.text for claim in claims), headline
