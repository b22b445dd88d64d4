"""Plain text that fits 100 columns. tabulate draws the tables, with the widths that this module chooses."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice, zip_longest

from tabulate import tabulate
from wcwidth import wcswidth

from ceaco_cli.report import outline
from ceaco_cli.report.document import Document
from ceaco_cli.report.tables.table import Cell, Column, Table
from ceaco_cli.report.text import ABSENT, CAUTION, sentences

WIDTH = 100
COLUMN_GAP = 2  # in tabulate's plain format
NARROWEST_NAME = 12
NARROWEST_PROSE = 13
# tabulate strips spaces from a cell, so this private-use character stands for those that must stay.
_KEPT_SPACE = "\ue000"

Row = list[str]


def render(report: Document) -> str:
    paragraphs = []
    for block in outline.blocks(report):
        if isinstance(block, outline.Heading):
            paragraphs.append(_heading(block))
        elif isinstance(block, Table):
            if (report.extent.is_detailed or paragraphs) and not block.block_title:
                paragraphs.append(block.title)
            paragraphs.append(render_table(block, report.extent.is_detailed))
        else:
            paragraphs.append(textwrap.fill(block, WIDTH))
    return "\n\n".join(filter(None, paragraphs)) + "\n"


def render_table(table: Table, with_notes: bool = True) -> str:
    """A table, in several pieces if it is too wide, and what stands under it. Only notes may be left out."""
    titles = [_block_title(table, block) for block in table.blocks()] if table.block_title else []
    table = replace(table, bold_note="").narrowed(_fits)
    drawings = [_under_titles(piece, titles) if titles else _drawn(piece) for piece in table.split(_fits)]
    cautions = [textwrap.fill(f"{CAUTION} {each}", WIDTH, subsequent_indent="  ") for each in table.cautions]
    remarks = textwrap.fill(table.remarks if with_notes else sentences(*table.caveats), WIDTH)
    return "\n\n".join(filter(None, [*drawings, "\n".join(cautions), remarks]))


def _block_title(table: Table, block: list[list[Cell]]) -> str:
    texts = {column.key: cell.text for column, cell in zip(table.columns, block[0], strict=True)}
    return textwrap.fill(table.block_title.format(**texts), WIDTH)


def _heading(heading: outline.Heading) -> str:
    title = textwrap.fill(heading.text, WIDTH)
    underline = "=" if heading.level == 1 else "~"
    return f"{title}\n{underline * min(len(title), WIDTH)}"


def _drawn(table: Table) -> str:
    return "\n".join(_stretches(table, [table.rows]))


def _under_titles(table: Table, titles: list[str]) -> str:
    """Each block under its title. The headers stand above the first block that has figures."""
    figures = _without_prose(table)
    rows = iter(figures.rows)
    blocks = [list(islice(rows, len(block))) for block in table.blocks()]
    blocks = [[row for row in block if any(cell.text != ABSENT for cell in row)] for block in blocks]
    head, *bodies = _stretches(figures, blocks) if figures.columns else [""] * (len(blocks) + 1)
    first = next((at for at, body in enumerate(bodies) if body), None)
    paragraphs = []
    for at, (title, body) in enumerate(zip(titles, bodies, strict=True)):
        paragraphs.append("\n".join(filter(None, [title, head if at == first else "", body])))
    return "\n\n".join(paragraphs)


def _without_prose(table: Table) -> Table:
    """The columns that are left once the titles of the blocks have taken theirs."""
    return table.without(*(column.key for column in table.columns if column.prose))


def _stretches(table: Table, blocks: list[list[list[Cell]]]) -> list[str]:
    """The head, each block of rows, and the footer if there is one, with their columns in line."""
    headers, widths = _layout(table)
    rule = ["-" * width for width in widths]
    marked = table.marked_columns()
    # Headers go in as a row, because tabulate makes a column two characters wider than a real header.
    stretches = [[_wrapped(headers, widths), rule]]
    stretches += [[_wrapped(_texts(row, marked), widths) for row in block] for block in blocks]
    if table.footer:
        stretches.append([rule, _wrapped(_texts(table.footer, marked), widths)])
    lines = list(map(_lines, stretches))
    # Each column is one cell of many lines. tabulate draws that alike, and six times as fast.
    columns = zip(*chain.from_iterable(lines), strict=True)
    cells = ["\n".join(text.strip() or _KEPT_SPACE for text in column) for column in columns]
    alignment = ["right" if column.numeric else "left" for column in table.columns]
    text = tabulate([cells], tablefmt="plain", disable_numparse=True, colalign=alignment)
    drawn = (line.replace(_KEPT_SPACE, " ").rstrip() for line in text.split("\n"))
    return ["\n".join(islice(drawn, len(own))) for own in lines]


def _lines(rows: list[Row]) -> list[Sequence[str]]:
    """The rows, with one more for each further line of a cell."""
    lines: list[Sequence[str]] = []
    for row in rows:
        if "\n" in "".join(row):
            lines += zip_longest(*(text.split("\n") for text in row), fillvalue="")
        else:
            lines.append(row)
    return lines


def _texts(row: list[Cell], marked: list[bool]) -> Row:
    """In a column with marks, a cell without one leaves room for it, so that the figures stay in line."""
    if not any(marked):
        return [cell.text for cell in row]
    texts = []
    for cell, has_marks in zip(row, marked, strict=True):
        ending = f" {cell.mark}" if cell.mark else _KEPT_SPACE * 2
        texts.append(cell.text + ending if has_marks else cell.text)
    return texts


def _wrapped(row: Row, widths: list[int]) -> Row:
    """Only a cell that is too long is wrapped, since `maxcolwidths` makes a long table six times as slow."""
    wrap = partial(tabulate, tablefmt="plain", disable_numparse=True)
    return [
        text if _width(text) <= width else wrap([[text]], maxcolwidths=[width])
        for text, width in zip(row, widths, strict=True)
    ]


def _fits(table: Table) -> bool:
    _, widths = _layout(_without_prose(table) if table.block_title else table)
    return not _too_wide(widths)


def _layout(table: Table) -> tuple[Row, list[int]]:
    """The headers and the columns' widths. In a table that is too wide, headers wrap first, and then text."""
    marked = table.marked_columns()
    rows = [_texts(row, marked) for row in table.all_rows]
    headers = [_header(column, " ") for column in table.columns]
    widths = _widths([headers, *rows])
    if _too_wide(widths):
        headers = [_header(column, "\n") for column in table.columns]
        widths = _widths([headers, *rows])
    floors = {index: _narrowest(column) for index, column in enumerate(table.columns) if not column.numeric}
    while _too_wide(widths) and (loose := [index for index in floors if widths[index] > floors[index]]):
        widest = max(loose, key=lambda index: widths[index] / floors[index])
        widths[widest] -= 1
    return headers, widths


def _narrowest(column: Column) -> int:
    return max(NARROWEST_PROSE, column.width * 3 // 5) if column.prose else NARROWEST_NAME


def _header(column: Column, space: str) -> str:
    name = space.join(filter(None, [column.group, *column.name.split("\n")]))
    return f"{name}\n{column.bracketed_unit}".strip()


def _widths(rows: list[Row]) -> list[int]:
    return [max(map(_width, set(column))) for column in zip(*rows, strict=True)]


def _width(text: str) -> int:
    if "\n" not in text:
        return len(text) if text.isascii() else wcswidth(text)
    return max(map(wcswidth, text.split("\n")))


def _too_wide(widths: list[int]) -> bool:
    return sum(widths) + COLUMN_GAP * (len(widths) - 1) > WIDTH
