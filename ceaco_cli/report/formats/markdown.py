"""GitHub-flavoured Markdown."""

import re
from collections.abc import Callable, Iterable

from ceaco_cli.report import outline
from ceaco_cli.report.document import Document
from ceaco_cli.report.formats import Picture
from ceaco_cli.report.tables.table import Cell, Table
from ceaco_cli.report.text import CAUTION

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}

Address = Callable[[str], str]  # from an experiment's name to where its results are


def render(report: Document) -> str:
    return render_blocks(outline.blocks(report), within_the_text(report))


def within_the_text(report: Document) -> Address:
    """Addresses that lead to each experiment's heading, in a text that holds the whole report."""
    titles = {section.manifest.name: section.manifest.title for section in report.sections}
    return lambda experiment: _anchor(titles[experiment] if report.manifest.parts else outline.DETAILS)


def render_blocks(blocks: Iterable[outline.Block], address: Address) -> str:
    paragraphs = []
    for block in blocks:
        if isinstance(block, outline.Heading):
            paragraphs.append(f"{'#' * block.level} {escape(block.text)}")
        elif isinstance(block, Table):
            cautions = "\n>\n".join(f"> **{CAUTION}** {escape(caution)}" for caution in block.cautions)
            title = f"**{escape(block.title)}**"
            paragraphs += [title, _table(block, address), cautions, _paragraph(block.remarks)]
        else:
            paragraphs.append(_paragraph(block))
    return "\n\n".join(filter(None, paragraphs)) + "\n"


def render_pictures(pictures: Iterable[Picture]) -> str:
    """Paragraphs to follow some text. Markdown shows an image in place, but can only link to a PDF."""
    paragraphs = []
    for picture in pictures:
        caption = escape(picture.caption)
        if picture.file.endswith(".pdf"):
            paragraphs.append(f"[{caption}]({picture.file})")
        else:
            paragraphs += [f"![{picture.kind}]({picture.file})", caption]
    return "".join(f"\n{paragraph}\n" for paragraph in paragraphs)


def _table(table: Table, address: Address) -> str:
    rows = [
        [escape(column.label) for column in table.columns],
        ["--:" if column.numeric else ":--" for column in table.columns],
        *([_cell(cell, address) for cell in row] for row in table.all_rows),
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _cell(cell: Cell, address: Address) -> str:
    text = f"**{escape(cell.text)}**" if cell.bold else escape(cell.text)
    if cell.link:
        text = f"[{text}]({address(cell.link)})"
    return f"{text} {cell.mark}" if cell.mark else text


def _anchor(heading: str) -> str:
    """The anchor that GitHub gives a heading."""
    return "#" + re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def escape(text: str) -> str:
    return re.sub(r"[\\`*_\[\]|~$#&<>]", lambda found: _ENTITIES.get(found[0], "\\" + found[0]), text)


def _paragraph(text: str) -> str:
    """Escaped text, whose first word cannot start a list or a rule either."""
    return re.sub(r"^(\d+(?=[.)](?: |$))|(?=[-+]))", r"\1\\", escape(text))
