"""Users' text stays text."""

import csv
import html
import io
import json
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import pytest
from helpers import INPUTS, QUICK, cli, write
from made_up import experiment, report_of, report_of_several
from markdown_it import MarkdownIt

from ceaco_cli.experiment.claims import Claim
from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.report.formats import latex

NAME = "a_b & <i>|=1%"
VARIANTS = [NAME, "=SUM(A1)", r"[x](y) *$\frac{$#~^`", "_Köln γ 東京"]
KINDS = ["boxes", "convergence", "diversity", "errors", "ranks", "targets", "tours", "verdicts"]


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.texts, self.addresses = set(), set(), []
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.texts.add(text)


@pytest.fixture
def report():
    write("odd.tsp", (INPUTS / "clean.tsp").read_text().replace("sample", NAME))
    lines = [f"title = '{NAME}'", "instances = ['odd.tsp', 'uniform50']", "accept = 'effort'"]
    lines += [f"[[variants]]\nname = '{name}'\nparams.ants = {n}" for n, name in enumerate(VARIANTS, 1)]
    lines += [f"[[claims]]\ntext = '{NAME}'\nvariant = '{NAME}'"]
    cli("run", write("e.toml", "\n".join(lines)), *QUICK)
    return lambda style, *more: cli("report", "--format", style, *more).stdout


def test_terminal_fits_100_columns(report):
    text = report("table")
    assert NAME in text
    assert max(map(len, text.splitlines())) <= 100


def test_json(report):
    runs = json.loads(report("json"))["runs"]
    assert (runs[0]["instance"], [run["variant"] for run in runs[:4]]) == (NAME, VARIANTS)


def test_csv_has_no_formulas(report, without_the_page, without_figures):
    for text in (report("csv", "--export", "out"), Path("out/e-trials.csv").read_text()):
        rows = list(csv.DictReader(io.StringIO(text)))
        assert rows[0]["instance"] == NAME
        assert {row["variant"] for row in rows} == {NAME, "'=SUM(A1)", *VARIANTS[2:]}


def test_markdown(report):
    page = Page(MarkdownIt("commonmark").enable("table").render(report("markdown")))
    assert page.texts >= set(VARIANTS)
    assert page.tags <= {"h1", "p", "blockquote", "strong", "table", "thead", "tbody", "tr", "th", "td"}


def test_html_is_self_contained(report):
    page = Page(report("html"))
    assert page.texts >= set(VARIANTS) and "i" not in page.tags
    assert len(page.addresses) == 8
    assert all(address.startswith("data:image/png") for address in page.addresses)


def test_latex_is_escaped_with_the_best_in_bold(report):
    text = report("latex")
    assert r"a\_b \& \textless{}i\textgreater{}\textbar{}=1\%" in text
    assert r"\toprule" in text and r"\textbf{2882}" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(report):
    write("e.tex", report("latex"))
    result = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "e.tex"], capture_output=True
    )
    assert result.returncode == 0, result.stdout[-1000:]


@pytest.mark.parametrize(("kind", "mark"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_figures(report, without_the_page, kind, mark):
    report("table", "--export", "out", "--figure-format", kind)
    cli(
        "solve",
        "odd.tsp",
        INPUTS / "directed.atsp",
        INPUTS / "one-city.tsp",
        *QUICK,
        "--plot",
        f"out/solve.{kind}",
    )
    figures = sorted(Path("out").glob(f"*.{kind}"))
    assert [file.stem for file in figures] == [*(f"e-{kind}" for kind in KINDS), "solve"]
    assert all(file.read_bytes().startswith(mark) for file in figures)


def test_the_wide_layout_has_names_as_headers(report):
    wide = ("--layout", "wide")
    page = Page(MarkdownIt("commonmark").enable("table").render(report("markdown", *wide)))
    assert page.texts >= {f"{name} (length)" for name in VARIANTS}
    assert "'=SUM(A1) mean" in next(csv.reader(io.StringIO(report("csv", *wide))))
    assert max(map(len, report("table", *wide).splitlines())) <= 100


@pytest.mark.parametrize(
    "text", ["- a", "---", "+", "1. a", "12) a", "# a", "> a", "![a](b)", "&amp;", "1.5 a"]
)
def test_a_description_stays_a_paragraph(text):
    written = report_of({"one": {"A": [101]}}, description=text).render("markdown")
    assert f"<p>{html.escape(text)}</p>" in MarkdownIt("commonmark").render(written)


def test_names_stay_text_in_links_and_captions():
    results = {"one": {NAME: [101, 102], "B": [111, 112]}}
    claims = [Claim(NAME, NAME, ["B"])]
    part = experiment(results, name=NAME, claims=claims, figures=[FigureRequest("sweep")])
    report_of_several(part).export("out")
    converted = MarkdownIt("commonmark").enable("table").render(Path("out/all.md").read_text())
    for page in (Page(converted), Page(Path("out/index.html").read_text())):
        assert NAME in page.texts and "i" not in page.tags
    assert all(Path("out", address).is_file() for address in Page(converted).addresses)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_character_compiles_without_a_package():
    lines = [latex.escape(f"x{chr(code)}x") for code in range(32, 0x2700)]
    write(
        "e.tex",
        "\n".join([r"\documentclass{article}\begin{document}", "\n\n".join(lines), r"\end{document}"]),
    )
    result = subprocess.run(["pdflatex", "-halt-on-error", "e.tex"], capture_output=True, input=b"")
    assert result.returncode == 0, result.stdout[-1000:]
    assert b"Missing character" not in Path("e.log").read_bytes()


def test_latex_has_greek_letters_and_common_signs():
    assert latex.escape("(μ+λ) Σ ≤ 1") == r"($\mu$+$\lambda$) $\Sigma$ $\leq$ 1"


def test_latex_opens_a_quotation_after_a_bracket():
    assert latex.escape('["effort"]') == "{[}" + latex.escape('"effort"') + "{]}"
