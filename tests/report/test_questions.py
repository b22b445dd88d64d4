"""A report of many claims opens on a few of them, answered in words."""

import re
from pathlib import Path

import pytest
from made_up import experiment, report_of, report_of_several, texts
from markdown_it import MarkdownIt
from matplotlib.image import imread

from ceaco_cli.experiment.claims import Claim, resolve_claim
from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.report import outline
from ceaco_cli.report.document import judgements
from ceaco_cli.report.tables.verdicts import questions_table

LOW = [101, 102, 103, 104, 105, 106]
HIGH = [length + 10 for length in LOW]
RESULTS = {"one": {"A": LOW, "B": HIGH}}
NO_FIGURE = [FigureRequest("sweep")]


def claims(name, count):
    return [Claim(f"{name}{number}", "A", ["B"]) for number in range(count)]


def several(**own_claims):
    parts = [
        experiment(RESULTS, name=name, claims=own, figures=NO_FIGURE) for name, own in own_claims.items()
    ]
    return report_of_several(*parts)


def first_table(report):
    return next(block for block in outline.blocks(report) if hasattr(block, "rows"))


def test_a_few_claims_keep_their_full_table():
    assert first_table(report_of(RESULTS, claims=claims("c", 6))).key == "verdicts"


def test_experiments_give_their_claims_in_turn_and_all_verdicts_are_counted():
    table = first_table(
        several(x=claims("x", 20), y=claims("y", 2), z=[*claims("z", 9), Claim("no", "B", ["A"])])
    )
    assert [each.key for each in table.columns] == ["claim", "verdict", "measured", "details"]
    assert " ".join(row[0] for row in texts(table)) == "x0 x1 x2 x3 x4 y0 y1 z0 z1 z2 z3 z4"
    assert "12 of 32 claims" in table.remarks and "31 “Holds”, 1 “Does not hold”" in table.remarks


def test_headlines_take_the_place_of_that_choice():
    entries = Claim.read({"text": "chosen", "variant": "A", "at_most": 9, "headline": True})
    table = first_table(several(x=claims("x", 20), y=[resolve_claim(entries, ["A", "B"], [], ["one"])]))
    assert [row[0] for row in texts(table)] == ["chosen"]


@pytest.mark.parametrize(
    ("claim", "answer"),
    [
        (
            Claim("", "A", ["B", "C"]),
            "The mean error is 8.50 % for A, against 8.50 % for B (p = 1.000; interval of the lead −1.6 to "
            "1.6; wins / ties / losses 1 / 0 / 1; ratio of tours / CPU time 1.0 / –). "
            "That is the least favourable of 2 comparisons.",
        ),
        (
            Claim("", "A", ["C"], claimed={"C": 30}, instances=["one"]),
            "The mean error is 3.50 % for A, against 23.50 % for C (p = 0.002; interval of the lead 17.6 to "
            "22.4; 20.0 points for 30 claimed; ratio of tours / CPU time 1.0 / –).",
        ),
        (
            Claim("", "A", at_most={"one": 3.5}),
            "On one, the mean error is 3.50 % for A, against 3.50 % as the limit (p = 1.000; interval of the "
            "lead −2.0 to 2.0).",
        ),
        (Claim("", matches_published=True), "The settings are not the paper's."),
    ],
)
def test_the_answer_in_words(claim, answer):
    worst = [length + 10 for length in HIGH]
    results = {"one": {"A": LOW, "B": HIGH, "C": worst}, "two": {"A": HIGH, "B": LOW, "C": worst}}
    (row,) = texts(questions_table(judgements(*report_of(results, claims=[claim]).sections)))
    assert row[2] == answer


def test_the_reason_stays_beside_a_claim_that_is_not_judged():
    table = first_table(report_of({"one": {"A": LOW, "B": HIGH[1:]}}, claims=claims("c", 7)))
    assert table.key == "questions"
    assert texts(table)[0][1] == "Not judged" and texts(table)[0][2].startswith("B has missing trials")


def test_an_export_opens_on_one_small_picture_and_links_every_claim():
    several(x=claims("x", 20), y=claims("y", 3)).export("out")
    text = Path("out/all.md").read_text()
    assert re.findall(r"!\[.*?\]\((.*?)\)", text) == ["all-verdicts.png"]
    height, width, _ = imread("out/all-verdicts.png").shape
    assert height < 0.75 * width
    assert "| x0 | Holds |" in text and "[x](x.md)" in text and "x19" not in text
    assert "| x19 | Holds | B |" in Path("out/x.md").read_text()
    page = Path("out/index.html").read_text()
    assert page.index('class="questions"') < page.index('id="part-x"') < page.index(">x19<")


def test_a_single_experiment_links_to_its_full_table():
    report = report_of(RESULTS, claims=claims("c", 7))
    page = MarkdownIt("commonmark").enable("table").render(report.render("markdown"))
    assert page.index('href="#in-detail"') < page.index("<h2>In detail</h2>") < page.index("p (Holm)")
    assert max(map(len, report.render().splitlines())) <= 100
