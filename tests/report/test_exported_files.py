"""Exported files, LaTeX to paste, and what the released version wrote."""

import contextlib
import csv
import json
import re
import shutil
import sqlite3
import subprocess
from pathlib import Path

import pytest
from helpers import ROOT, cli, write
from made_up import experiment, report_of, report_of_several

from ceaco_cli import InputError
from ceaco_cli.experiment.claims import Claim
from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.experiment.plan import plan_file
from ceaco_cli.report.export import possible_names

RESULTS = {"one": {"A": [101, 102], "B": [111, 112]}}
ERRORS = [FigureRequest("errors")]
RELEASED_RUN_COLUMNS = (
    "instance,cities,optimum,algorithm,variant,best,worst,mean,error_pct,mean_error_pct,iteration,"
    "trials,trials_wanted,published_best,published_worst,published_mean"
)
RELEASED_TRIAL_COLUMNS = (
    "instance,cities,optimum,algorithm,variant,seed,trial,length,iteration,seconds,tours_built"
)
RELEASED_ENDINGS = [
    *(".html", ".md", ".tex", "-trials.csv"),
    *("-sweep.png", "-errors.png", "-convergence.png", "-diversity.png", "-tours.png"),
]
ARTICLE = r"""\documentclass[twocolumn]{article}
\usepackage{booktabs,graphicx}
\begin{document}
See Table~\ref{tab:%s}.
\input{%s}
\end{document}"""
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


def compile_in_two_columns(fragment, label):
    write("article.tex", ARTICLE % (label, fragment))
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "article.tex"]
    log = subprocess.run(command, capture_output=True, text=True, errors="replace")
    assert log.returncode == 0, log.stdout[-1000:]
    assert not re.search("Overfull|Float too large", log.stdout), log.stdout
    labels = re.findall(r"\\newlabel\{(.*?)\}", Path("article.aux").read_text(errors="replace"))
    assert f"tab:{label}" in labels and len(labels) == len(set(labels))
    return labels


@pytest.fixture
def released_store():
    Path("results").mkdir()
    with contextlib.closing(sqlite3.connect("results/trials.sqlite")) as connection:
        connection.executescript((ROOT / "tests/stores/format1.sql").read_text())


def test_a_released_store_exports_under_the_released_names_and_says_what_it_lacks(released_store):
    summary = cli("report", "--format", "csv", "--export", "out").stdout
    assert {file.name for file in Path("out").iterdir()} >= {f"format1{end}" for end in RELEASED_ENDINGS}
    assert summary.startswith(f"{RELEASED_RUN_COLUMNS},")
    assert Path("out/format1-trials.csv").read_text().startswith(f"{RELEASED_TRIAL_COLUMNS},")
    for text in (Path("out/format1.html").read_text(), Path("out/format1.md").read_text()):
        assert "lack the data for a panel of aligned tours" in text


def test_json_keeps_the_released_fields(released_store):
    released = json.loads((ROOT / "tests/stores/format1.json").read_text())
    present = json.loads(cli("report", "--history").stdout)
    assert present.keys() >= released.keys()
    assert present["verdicts"][0].keys() >= released["verdicts"][0].keys()
    assert present["runs"][0]["trials"][0]["history"] == [
        {"iteration": 1, "tours": 120, "seconds": None, "length": 2882}
    ]


def test_a_flag_picks_its_format_or_says_that_it_is_idle(released_store):
    fragment = cli("report", "--fragment").stdout
    assert r"\begin{table" in fragment and "documentclass" not in fragment and "longtable" not in fragment
    assert "--fragment has no effect" in cli("report", "--fragment", "--format", "csv").stderr


def test_several_experiments_open_on_the_verdicts_and_link_nothing_twice():
    report = report_of_several(
        experiment({"one": {"A": RESULTS["one"]["A"]}}, name="picture", figures=[FigureRequest("tours")]),
        experiment(RESULTS, name="table", figures=ERRORS, claims=[Claim("A wins", "A", ["B"])]),
    )
    written = {path.name for path in report.export("out")}
    each_experiment = {
        f"{name}{end}"
        for name in ("picture", "table")
        for end in (".md", ".tex", "-trials.csv", "-tours.csv")
    }
    figures = {"all-verdicts.png", "table-verdicts.png", "picture-tours.png", "table-errors.png"}
    assert written == {"index.html", "all.md", "all-trials.csv"} | each_experiment | figures
    text = Path("out/all.md").read_text()
    assert text.startswith("# all\n\n**Verdicts**") and "[A wins](table.md)" in text
    assert set(re.findall(r"\]\((.*?)\)", text)) == {"table.md", "all-trials.csv"} | figures
    with Path("out/all-trials.csv").open() as file:
        rows = [(row["length"], row["experiment"]) for row in csv.DictReader(file)]
    assert rows == [("101", "picture; table"), ("102", "picture; table"), ("111", "table"), ("112", "table")]
    page = Path("out/index.html").read_text()
    assert '<a href="#part-table">A wins</a>' in page and 'id="part-table"' in page


def test_an_experiment_has_the_same_files_alone_and_as_a_part():
    results = {"one": {"CEACO": [101, 102], "ACS": [111, 112]}}
    options = {"name": "table", "figures": ERRORS, "claims": [Claim("CEACO wins", "CEACO", ["ACS"])]}
    report_of_several(experiment(results, **options)).export("whole")
    _page, *files = report_of(results, **options).export("alone")
    assert {file.name for file in files} > {"table.md", "table-verdicts.png"}
    for file in files:
        assert file.read_bytes() == Path("whole", file.name).read_bytes(), file.name


@pytest.mark.parametrize(("reference", "is_repeat"), [("A", True), ("B", False)])
def test_the_same_trials_are_shown_again_only_if_their_tests_differ(reference, is_repeat):
    second = experiment(RESULTS, name="second", reference=reference)
    text = report_of_several(experiment(RESULTS, name="first"), second).render("markdown")
    assert ("The trials are those of first." in text) == is_repeat
    assert f"Each algorithm is compared with {reference}." in text


def test_the_page_opens_a_table_the_size_of_table_6():
    results = {f"instance{number}": {name: [101, 102] for name in "ABC"} for number in range(15)}
    page = report_of(results, figures=[FigureRequest("sweep")]).render("html")
    assert re.search(r"<details open>\s*<summary>Results", page)
    assert "There is no sweep figure: no parameter is swept." in page


@needs_latex
@pytest.mark.parametrize("layout", ["paper", "wide"])
def test_a_long_and_wide_fragment_compiles_in_two_columns(layout):
    variants = {f"[{number}] a_b & 100%": [10**7 + number, 10**7 + 99] for number in range(9)}
    results = {f"*instance #{number}": variants for number in range(12)}
    claims = [Claim(r"$ \ wins " * 9, next(iter(variants)), list(variants)[1:])]
    report = report_of(results, name="a b_c", optimum=10**7, claims=claims)
    write("floats.tex", report.render("latex", layout=layout, fragment=True))
    compile_in_two_columns("floats", f"a_b_c-{'wide' if layout == 'wide' else 'results'}-2")


@needs_latex
def test_the_example_gives_every_comparison_and_compiles_without_type_3_fonts(monkeypatch):
    monkeypatch.setattr("ceaco_cli.report.formats.page.render", lambda report: "")  # for speed
    shutil.copytree(ROOT / "examples", "examples")
    options = "--layout wide --fragment --history --figure-format pdf --export ."
    text = cli("run", "examples/comparison.toml", "--trials", 2, "--max-tours", 240, *options.split()).stdout
    assert "wins / ties / losses" in text
    labels = compile_in_two_columns("comparison", "comparison-wide")
    kinds = ["verdicts", "errors", "boxes", "ranks", "convergence", "targets", "targets2"]
    assert [label for label in labels if label.startswith("fig")] == [f"fig:comparison-{k}" for k in kinds]
    assert {"tab:comparison-verdicts", "tab:comparison-targets"} < set(labels)
    assert compile_in_two_columns("comparison-targets2", "comparison-targets-2") == [
        "tab:comparison-targets-2"
    ]
    manifest = plan_file("examples/comparison.toml", {}).manifest
    assert {file.name for file in Path().glob("comparison*")} <= possible_names(manifest, "pdf", True, True)
    assert not any(b"/Type3" in Path(f"comparison-{kind}.pdf").read_bytes() for kind in kinds)
    with Path("comparison-history.csv").open() as file:
        assert len({row["variant"] for row in csv.DictReader(file)}) == 6


def test_no_experiments_files_replace_anothers():
    report = report_of_several(experiment(RESULTS, name="n < 100"), experiment(RESULTS, name="n > 100"))
    with pytest.raises(InputError, match="'n < 100' and 'n > 100' would both be exported as n_100"):
        report.export("out")
    assert not Path("out").exists()
