"""GitHub-flavoured Markdown."""

import re
from collections.abc import Iterable

from ceaco_cli.report.document import Block, Heading, Report
from ceaco_cli.report.table import Best, Table

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}


def render(report: Report) -> str:
    return render_blocks(report.blocks())


def render_blocks(blocks: Iterable[Block]) -> str:
    paragraphs = []
    for block in blocks:
        if isinstance(block, Heading):
            paragraphs.append(f"{'#' * block.level} {escape(block.text)}")
        elif isinstance(block, Table):
            paragraphs += [f"**{escape(block.title)}**", render_table(block), _paragraph(block.note)]
        else:
            paragraphs.append(_paragraph(block))
    return "\n\n".join(filter(None, paragraphs)) + "\n"


def render_table(table: Table) -> str:
    rows = [
        [escape(header.replace("\n", " ")) for header in table.headers],
        ["--:" if numeric else ":--" for numeric in table.numeric],
        *(
            [f"**{escape(cell)}**" if isinstance(cell, Best) else escape(cell) for cell in row]
            for row in table.rows
        ),
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def escape(text: str) -> str:
    return re.sub(r"[\\`*_\[\]|~$#&<>]", lambda found: _ENTITIES.get(found[0], "\\" + found[0]), text)


def _paragraph(text: str) -> str:
    """Nor may its first word start a list."""
    return re.sub(r"^(\d*)([-+.)])(?= )", r"\1\\\2", escape(text))
