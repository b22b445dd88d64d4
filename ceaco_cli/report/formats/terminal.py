"""Plain text that fits 100 columns."""

import textwrap

from tabulate import tabulate

from ceaco_cli.report.document import Heading, Report
from ceaco_cli.report.table import Table

WIDTH = 100
NARROWEST_TEXT = 12


def render(report: Report) -> str:
    paragraphs = []
    for block in report.blocks():
        if isinstance(block, Heading):
            title = textwrap.fill(block.text, WIDTH)
            paragraphs.append(f"{title}\n{('=' if block.level == 1 else '~') * min(len(title), WIDTH)}")
        elif isinstance(block, Table):
            paragraphs += [block.title] * report.detailed + [render_table(block)]
            paragraphs += [textwrap.fill(block.note, WIDTH)] * bool(block.note and report.detailed)
        else:
            paragraphs.append(textwrap.fill(block, WIDTH))
    return "\n\n".join(paragraphs) + "\n"


def render_table(table: Table) -> str:
    """Headers wrap if the table is too wide; then text columns do, the widest first, until it fits."""
    headers = [header.replace("\n", " ") for header in table.headers]
    if _too_wide(_widths(headers, table)):
        headers = table.headers
    widths = _widths(headers, table)
    text_columns = [column for column, numeric in enumerate(table.numeric) if not numeric]
    while _too_wide(widths):
        widest = max(
            text_columns, key=lambda column: widths[column] / (2 if column == len(widths) - 1 else 1)
        )
        if widths[widest] <= NARROWEST_TEXT:
            break
        widths[widest] -= 1
    wrapped = [
        ["\n".join(textwrap.wrap(c, w)) for c, w in zip(row, widths, strict=True)] for row in table.rows
    ]
    # Headers go in as rows, because tabulate pads real ones by two more columns.
    rule = ["-" * width for width in widths]
    alignment = ["right" if numeric else "left" for numeric in table.numeric]
    return tabulate([headers, rule, *wrapped], tablefmt="plain", disable_numparse=True, colalign=alignment)


def _widths(headers: list[str], table: Table) -> list[int]:
    columns = zip(headers, *table.rows, strict=True)
    return [max(map(len, [*header.split("\n"), *cells])) for header, *cells in columns]


def _too_wide(widths: list[int]) -> bool:
    return sum(widths) + 2 * (len(widths) - 1) > WIDTH
