"""The manual and the committed results hang together."""

import re

import pytest
from helpers import ROOT

RESULTS = sorted((ROOT / "results").glob("**/README.md"))
PAGES = [ROOT / "README.md", *RESULTS, *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https://)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), (file, anchor)


def test_the_readme_quotes_the_verdicts():
    rows = re.findall(
        r"^\| \[.*\((results/.*?)\).*? \| (.*) \| (.*) % \| (.*) % \| (.*) \|$", prose(PAGES[0]), re.MULTILINE
    )
    assert len(rows) == 6
    for page, verdict, own, rivals, score in rows:
        lines = prose(ROOT / page).splitlines()
        # A claim's verdict stands only in the row of its first rival.
        found = next(at for at, line in enumerate(lines) if f"| {own} | {rivals} |" in line and score in line)
        opening = next(line for line in lines[found::-1] if not line.startswith("|  |"))
        assert f"| {verdict} |" in opening, page


def test_the_readmes_example_prints_what_it_shows(capsys):
    code, printed = re.findall(
        r"```(?:python|text)\n(.*?)```", PAGES[0].read_text(encoding="utf-8"), re.DOTALL
    )
    exec(code, {"__name__": "__main__"})
    assert printed in capsys.readouterr().out


def test_the_index_links_every_page():
    linked = set(re.findall(r"\]\(([\w-]+\.md)\)", prose(ROOT / "docs" / "README.md")))
    assert linked == {page.name for page in (ROOT / "docs").glob("*.md")} - {"README.md"}


def test_the_code_names_only_pages_that_exist():
    files = [
        file for folder in ("ceaco_cli", "benchmarks", "scripts") for file in (ROOT / folder).rglob("*.py")
    ]
    named = {page for file in files for page in re.findall(r"docs/[\w-]+\.md", file.read_text("utf-8"))}
    assert named
    assert [page for page in named if not (ROOT / page).exists()] == []
