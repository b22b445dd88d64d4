"""One HTML page that needs no other file."""

import base64
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import jinja2

from ceaco_cli.report import figures, outline
from ceaco_cli.report.document import Document, Extent
from ceaco_cli.report.formats import file_stem
from ceaco_cli.report.runs import MANY_INSTANCES, Section
from ceaco_cli.report.tables.table import Table

# The most rows of a table that is shown at once: a main one, such as Table 6, and one that goes into detail.
OPEN_MAIN_ROWS = 100
OPEN_FURTHER_ROWS = 8
PIXELS_AN_INCH = 140  # at which 8 points are about the size of the page's text


class InlinePicture(NamedTuple):
    caption: str
    png: str  # in base 64
    width: int
    phone_png: str | None  # drawn again, if it is too wide for a phone


class Folded(NamedTuple):
    """A table that opens at a click."""

    table: Table


Item = outline.Block | InlinePicture | Folded


def render(report: Document, standalone: bool = True) -> str:
    """The report as a page or, unless `standalone`, as a piece of another page, such as a notebook."""
    report = replace(report, extent=Extent.EVERYTHING)
    canvas = figures.Canvas.of(report.sections)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(stem=file_stem, kind=lambda item: type(item).__name__)
    return environment.get_template("page.html").render(
        manifest=report.manifest,
        title=outline.title_of(report),
        standalone=standalone,
        opening=_opening(report, canvas),
        chapters=[(section.manifest, _chapter(report, section, canvas)) for section in report.sections],
    )


def _opening(report: Document, canvas: figures.Canvas) -> Iterator[Item]:
    yield from outline.opening(report)
    yield from (_picture(*drawn, canvas) for drawn in figures.of_opening(report, canvas))


def _chapter(report: Document, section: Section, canvas: figures.Canvas) -> Iterator[Item]:
    edit = outline.Editor(report)
    main_part = edit(outline.main_part(report, section))
    yield from (_folded(_sampled(block, section), OPEN_MAIN_ROWS) for block in main_part)
    for drawn in figures.of_chapter(report, section, canvas):
        yield drawn if isinstance(drawn, str) else _picture(*drawn, canvas)
    yield from (_folded(_sampled(block, section), 0) for block in edit(outline.other_layout(report, section)))
    yield from (_folded(block, OPEN_FURTHER_ROWS) for block in edit(outline.further_part(report, section)))


def _sampled(block: outline.Block, section: Section) -> outline.Block:
    """A table that lists the instances of a large set keeps the first few, so that the page stays small."""
    if not section.is_set or not isinstance(block, Table) or block.columns[0].key != "instance":
        return block
    rows = [row for rows in block.blocks()[:MANY_INSTANCES] for row in rows]
    cut = (
        f"These are the first {MANY_INSTANCES} of {len(section.instances)} instances; CSV and JSON list all."
    )
    return replace(block, rows=rows, caveats=[cut, *block.caveats])


def _folded(block: outline.Block, open_rows: int) -> Item:
    return Folded(block) if isinstance(block, Table) and len(block.rows) > open_rows else block


def _picture(drawing: figures.Drawing, draw: figures.Draw, canvas: figures.Canvas) -> InlinePicture:
    width = round(drawing.figure.get_figwidth() * PIXELS_AN_INCH)
    for_phones = _png(draw(replace(canvas, is_narrow=True))) if drawing.is_wide else None
    return InlinePicture(drawing.caption, _png(drawing), width, for_phones)


def _png(drawing: figures.Drawing) -> str:
    return base64.b64encode(figures.to_bytes(drawing.figure, "png")).decode()
