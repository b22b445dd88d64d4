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
    def opening_table(page):
        return prose(page).partition("| CEACO against |")[2].partition("\n\n")[0]

    computed = opening_table(ROOT / "results" / "README.md")
    assert computed
    assert opening_table(PAGES[0]) == computed.replace("](", "](results/")


def test_the_readmes_table_has_the_lengths_of_table6():
    computed = prose(ROOT / "results" / "table6" / "README.md").replace("*", "")
    rows = re.findall(r"^kroA200 .*", PAGES[0].read_text(encoding="utf-8"), re.MULTILINE)
    assert len(rows) == 3
    for row in rows:
        assert " | ".join(row.split()[:8]) in computed, row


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
