"""Puts real tables and figures into docs/reports.md, by running the example that the page describes.

A table goes into the code block after the comment `<!-- table: KEY -->`. A figure is drawn for each picture
that the page links as `figures/KIND.png`.
"""

import re
from pathlib import Path

import ceaco_cli
from ceaco_cli.report import figures, outline
from ceaco_cli.report.formats import terminal
from ceaco_cli.report.tables.table import Table

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "reports.md"
EXAMPLE = ROOT / "examples" / "comparison.toml"
_TABLE = re.compile(r"(<!-- table: (\w+) -->\n```text\n).*?(?=^```)", re.DOTALL | re.MULTILINE)
_FIGURE = re.compile(r"\]\((figures/(\w+)\.png)\)")


def main() -> None:
    report = ceaco_cli.run(EXAMPLE, results=ROOT / "build" / "samples")
    tables = {block.key: block for block in outline.blocks(report) if isinstance(block, Table)}
    text = PAGE.read_text(encoding="utf-8")
    text = _TABLE.sub(lambda found: found[1] + terminal.render_table(tables[found[2]]) + "\n", text)
    PAGE.write_text(text, encoding="utf-8")
    for file, kind in _FIGURE.findall(text):
        path = PAGE.parent / file
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(figures.to_bytes(report.plot(kind), "png"))


if __name__ == "__main__":
    main()
