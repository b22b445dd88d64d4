"""Draws the figures of docs/reports.md, by running the example that the page describes.

A figure is drawn for each picture that the page links as `figures/KIND.png`.
"""

import re
from pathlib import Path

import ceaco_cli
from ceaco_cli.report import figures

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "reports.md"
EXAMPLE = ROOT / "examples" / "comparison.toml"
_FIGURE = re.compile(r"\]\((figures/(\w+)\.png)\)")


def main() -> None:
    report = ceaco_cli.run(EXAMPLE, results=ROOT / "build" / "samples")
    for file, kind in _FIGURE.findall(PAGE.read_text(encoding="utf-8")):
        (PAGE.parent / file).write_bytes(figures.to_bytes(report.plot(kind), "png"))


if __name__ == "__main__":
    main()
