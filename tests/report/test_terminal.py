"""Tables in the terminal."""

from dataclasses import replace

import pytest
import tabulate
from helpers import cli
from made_up import report_of, trial
from wcwidth import wcswidth

from ceaco_cli.experiment.claims import Claim
from ceaco_cli.report import outline
from ceaco_cli.report.document import Extent
from ceaco_cli.report.formats import terminal
from ceaco_cli.report.tables.table import Table

LOW = [101, 102, 103, 104, 105, 106]
HIGH = [length + 10 for length in LOW]


def brief(results, **options):
    return replace(report_of(results), extent=Extent.LENGTHS).render(**options).splitlines()


def test_tabulate_draws_every_table(monkeypatch):
    assert terminal.tabulate is tabulate.tabulate
    monkeypatch.setattr(terminal, "tabulate", lambda *rows, **options: "<table>")
    results = {name: {"A": LOW, "B": HIGH} for name in ("one", "two")}
    report = report_of(results, claims=[Claim("A wins", "A", ["B"])])
    text = report.render()
    assert text.count("<table>") == sum(isinstance(block, Table) for block in outline.blocks(report)) > 3
    assert "103.5" not in text and "---" not in text


def test_names_are_aligned_left_and_figures_right():
    assert brief({"one": {"A": [101, 102], "007": [1000, 1001]}}) == [
        "instance   optimum  algorithm      best     worst      mean  best error %  iterations",
        "          (length)             (length)  (length)  (length)",
        "--------  --------  ---------  --------  --------  --------  ------------  ----------",
        "one            100  A               101       102     101.5          1.00           1",
        "one            100  007            1000      1001    1000.5        900.00           1",
    ]


def test_wide_characters_keep_the_columns_in_line():
    lines = brief({"東京": {"A": [101]}, "Köln": {"A": [101]}})
    assert len({wcswidth(line) for line in lines[2:]}) == 1


def test_wide_characters_wrap_within_the_width():
    assert max(map(wcswidth, brief({"東京" * 30: {"A": [101]}}))) <= 100


def test_a_figure_without_a_mark_stays_in_line_with_marked_ones():
    lavish = [replace(trial(length), tours_built=40) for length in LOW]
    worse = [replace(trial(length + 20), tours_built=40) for length in LOW]
    lines = brief({"one": {"A": worse, "B": HIGH}, "two": {"A": lavish, "B": HIGH}}, layout="wide")
    one, two = (line for line in lines if "113.5" in line)
    assert one.endswith("113.5 ± 1.9 +") and two.endswith("113.5 ± 1.9")
    assert one.index("113.5") == two.index("113.5")


@pytest.mark.parametrize(("format", "has_room"), [("table", False), ("markdown", True)])
def test_a_column_that_gives_way_takes_its_footnote_along(format, has_room):
    results = {"one": {"A": LOW, "a rival with a long name": [102, 102, 103, 104, 105, 107]}}
    claims = [Claim("word " * 9, "A", ["a rival with a long name"], margin=margin) for margin in (None, 0.1)]
    claims.append(replace(claims[0], claimed={"a rival with a long name": 0.1}))
    text = " ".join(report_of(results, claims=claims).render(format).split())
    assert text.count("would") == (2 if has_room else 0)  # in the header and in the note


def test_only_formats_with_bold_type_speak_of_it():
    command = "solve", "uniform50", "-a", "acs", "-a", "mmas", "--trials", 2, "--iterations", 2, "--stats"
    assert "bold" not in cli(*command, "--layout", "wide").stdout
    assert "in bold" in cli(*command, "--layout", "wide", "--format", "markdown").stdout
