"""LaTeX with booktabs tables: a whole document, or floats for someone else's."""

import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache

from pylatexenc.latexencode import unicode_to_latex

from ceaco_cli.report import outline
from ceaco_cli.report.document import Document
from ceaco_cli.report.formats import Picture, file_stem
from ceaco_cli.report.tables.table import Cell, Column, Table
from ceaco_cli.report.text import CAUTION, sentences

_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,margin=15mm]{geometry}
\usepackage{booktabs,longtable}
\setlength{\parindent}{0pt}
\setlength{\LTcapwidth}{\linewidth}
\setlength{\tabcolsep}{4pt}
\begin{document}
\footnotesize"""
_FRAGMENT_HEAD = r"% Needs \usepackage{booktabs,graphicx}."
_CONTINUED = ", continued"

# Widths are in characters of \footnotesize.
COLUMN_WIDTH = 54
PAGE_WIDTH = 120
SHRINKABLE_WIDTH = 150  # still legible when it is scaled to the page
FLOAT_LINES = 50
FLOATS_IN_A_ROW = 16  # LaTeX can hold back only so many

# In place of pylatexenc's. Braces keep a sign from forming a ligature, or an option of the \\ before it.
_ESCAPES = {character: f"{{{character}}}" for character in "[]*-"} | {
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "–": "--",
}
# Half of pylatexenc's commands need further packages, which a fragment cannot load. These need none.
_IN_BASE_LATEX = re.compile("[ -~\xa0-ňŊ-žΑ-Ωα-ω—‘’“”†‡•…‰′€™←-↙⇐-⇕∀∂∃∆-∉∏∑−√∞∩∪≈≠≡≤≥≪≫]")
_IN_T1_ONLY = "«»ÐÞðþĄąĐđĘęĮįŊŋŲų"  # a font encoding that is not the default


def escape(text: str) -> str:
    """LaTeX that pdflatex prints as this text. A character that its fonts lack becomes its code point."""
    text = re.sub(r'(?<![^\s(\[])"', "“", unicodedata.normalize("NFC", text))
    return "".join(map(_escaped, text))


@cache
def _escaped(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if character in _IN_T1_ONLY:
        return rf"{{\fontencoding{{T1}}\selectfont {character}}}"
    command = unicode_to_latex(character, unknown_char_policy="ignore", unknown_char_warning=False)
    if not command or not _IN_BASE_LATEX.match(character):
        return f"{{[U+{ord(character):04X}]}}"
    return re.sub(r"^\\ensuremath\{(.*)\}$", r"$\1$", command)


def render(report: Document, pictures: Iterable[Picture] = ()) -> str:
    return _fragment(report, pictures) if report.fragment else _document(report)


def _document(report: Document) -> str:
    paragraphs = [_PREAMBLE]
    for block in outline.blocks(report):
        if isinstance(block, outline.Heading):
            paragraphs.append(f"\\{'sub' * (block.level - 1)}section*{{{escape(block.text)}}}")
        elif isinstance(block, Table):
            paragraphs += map(_long_table, _fitted(block, PAGE_WIDTH))
            paragraphs += map(_caution, block.cautions)
        else:
            paragraphs.append(escape(block))
    return "\n\n".join([*paragraphs, "\\end{document}\n"])


def _caution(text: str) -> str:
    return rf"\textbf{{{CAUTION}}} {escape(text)}\par\smallskip"


def _fitted(table: Table, width: int) -> list[Table]:
    """The table as one or more that are at most this wide."""

    def fits(piece: Table) -> bool:
        return _width(piece) <= width

    first, *others = table.narrowed(fits).split(fits)
    return [first, *map(_continued, others)]


def _continued(piece: Table) -> Table:
    """A later piece of a table, without the text that its first piece has."""
    title = piece.title.removesuffix(_CONTINUED) + _CONTINUED
    return replace(piece, title=title, notes=(), caveats=(), bold_note="", cautions=())


def _long_table(table: Table) -> str:
    caption = escape(sentences(f"{table.title}.", table.remarks))
    lines = [rf"\begin{{longtable}}{{{_alignment(table)}}}", rf"\caption{{{caption}}}\\"]
    return "\n".join([*lines, *_head(table), r"\endhead", *_body(table), r"\end{longtable}"])


def _fragment(report: Document, pictures: Iterable[Picture]) -> str:
    """The tables and figures as floats. Headings are dropped and prose becomes comments."""
    blocks = list(outline.blocks(report, repeats_notes=True))
    comments = [f"% {escape(block)}" for block in blocks if isinstance(block, str)]
    floats = [each for _, own in _table_floats(report, blocks) for each in own]
    return _joined([*floats, *map(_figure_float, pictures)], comments)


def render_tables(report: Document) -> Iterator[tuple[str, str]]:
    """Each table's key, and a fragment with that table alone."""
    for key, floats in _table_floats(report, outline.blocks(report, repeats_notes=True)):
        yield key, _joined(floats)


def _joined(floats: list[str], comments: Iterable[str] = ()) -> str:
    for index in range(FLOATS_IN_A_ROW, len(floats), FLOATS_IN_A_ROW):
        floats[index] = f"\\clearpage\n{floats[index]}"
    return "\n\n".join(["\n".join([_FRAGMENT_HEAD, *comments]), *floats]) + "\n"


def _table_floats(report: Document, blocks: Iterable[outline.Block]) -> Iterator[tuple[str, list[str]]]:
    """Each table's key and floats. A table may be pasted alone, so it has all its notes and cautions."""
    labels = Counter[str]()
    experiment = report.manifest.name
    subject = ""
    for block in blocks:
        if isinstance(block, outline.Heading):
            experiment = block.experiment
            subject = f" ({block.text})" if block.level > 1 and report.manifest.parts else ""
        elif isinstance(block, Table):
            stem = f"tab:{file_stem(experiment)}-{block.key}"
            floats = []
            for piece in _pieces(replace(block, title=block.title + subject)):
                labels[stem] += 1
                floats.append(_table_float(piece, stem if labels[stem] == 1 else f"{stem}-{labels[stem]}"))
            yield block.key, floats


def _pieces(table: Table) -> Iterator[Table]:
    """The table as one or more that each fit a float, since a float cannot break across pages."""
    pieces = []
    for narrow in _fitted(table, SHRINKABLE_WIDTH):
        pages = _pages(narrow)
        pieces += [replace(narrow, rows=rows, footer=None) for rows in pages[:-1]]
        pieces.append(replace(narrow, rows=pages[-1]))
    yield pieces[0]
    yield from map(_continued, pieces[1:])


def _pages(table: Table) -> list[list[list[Cell]]]:
    """The rows of each float. The rows of one instance or claim stay together, unless they are too many."""
    blocks = [
        block[start : start + FLOAT_LINES]
        for block in table.blocks()
        for start in range(0, len(block), FLOAT_LINES)
    ]
    pages: list[list[list[Cell]]] = [[]]
    caption = sentences(table.remarks, *table.cautions)  # of the first, and in larger type
    used = 2 * len(caption) // (COLUMN_WIDTH if _width(table) <= COLUMN_WIDTH else PAGE_WIDTH)
    for block in blocks:
        lines = sum(_lines(table, row) for row in block)
        if pages[-1] and used + lines > FLOAT_LINES:
            pages.append([])
            used = 0
        pages[-1] += block
        used += lines
    return pages


def _lines(table: Table, row: list[Cell]) -> int:
    return max(map(_prose_lines, table.columns, row))


def _prose_lines(column: Column, cell: Cell) -> int:
    return max(1, len(textwrap.wrap(cell.text, column.width))) if column.prose else 1


def _table_float(table: Table, label: str) -> str:
    environment = "table" if _width(table) <= COLUMN_WIDTH else "table*"
    return "\n".join(
        [
            rf"\begin{{{environment}}}[tp]",
            r"\centering",
            rf"\caption{{{escape(sentences(f'{table.title}.', table.remarks))}}}",
            rf"\label{{{label}}}",
            r"\smallskip\footnotesize\setlength{\tabcolsep}{4pt}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{_alignment(table)}}}",
            *_head(table),
            *_body(table),
            r"\end{tabular}}",
            *([r"\par\medskip\raggedright", *map(_caution, table.cautions)] if table.cautions else []),
            rf"\end{{{environment}}}",
        ]
    )


def _figure_float(picture: Picture) -> str:
    environment = "figure*" if picture.is_wide else "figure"
    drawn = f"{picture.inches:.2f}in"  # any wider, and its type would be larger than the text's
    width = rf"\dimexpr\ifdim\linewidth>{drawn} {drawn}\else\linewidth\fi\relax"
    size = rf"width={width},height=0.85\textheight,keepaspectratio"
    return "\n".join(
        [
            rf"\begin{{{environment}}}[tp]",
            r"\centering",
            rf"\includegraphics[{size}]{{{picture.file}}}",
            rf"\caption{{{escape(picture.caption)}}}",
            rf"\label{{fig:{picture.file.rpartition('.')[0]}}}",
            rf"\end{{{environment}}}",
        ]
    )


def _width(table: Table) -> int:
    total = 0
    for index, column in enumerate(table.columns):
        texts = [*_header_lines(column), *(row[index].text + row[index].mark * 2 for row in table.all_rows)]
        total += 2 + (column.width if column.prose else max(map(len, texts)))
    return total


def _alignment(table: Table) -> str:
    return "".join("r" if column.numeric else "l" for column in table.columns)


def _header_lines(column: Column) -> list[str]:
    return [*column.name.split("\n"), *filter(None, [column.bracketed_unit])]


def _head(table: Table) -> list[str]:
    lines = [r"\toprule"]
    if table.spans():
        spans = []
        rules = []
        last = 0
        for group, count in table.spans():
            spans.append(rf"\multicolumn{{{count}}}{{c}}{{{escape(group)}}}")
            if group:
                rules.append(rf"\cmidrule(l){{{last + 1}-{last + count}}}")
            last += count
        lines += [_line(spans), "".join(rules)]
    stacks = [_header_lines(column) for column in table.columns]
    for level in range(max(map(len, stacks))):
        lines.append(_line(escape(stack[level]) if level < len(stack) else "" for stack in stacks))
    return [*lines, r"\midrule"]


def _body(table: Table) -> list[str]:
    marked = table.marked_columns()
    blocks = table.blocks()
    lines: list[str] = []
    for block in blocks:
        if lines and len(blocks) < len(table.rows):
            lines.append(r"\addlinespace[0.3em]")
        lines += [_line(_cells(table, block, index, marked)) for index in range(len(block))]
    if table.footer:
        lines += [r"\midrule", _line(map(_cell, table.columns, table.footer, marked))]
    return [*lines, r"\bottomrule"]


def _cells(table: Table, block: list[list[Cell]], index: int, marked: list[bool]) -> Iterator[str]:
    """The cells of one row. A long claim runs on over the blank cells below it, if there are enough."""
    for place, (column, cell) in enumerate(zip(table.columns, block[index], strict=True)):
        text = _cell(column, cell, marked[place])
        below = [row[place].text for row in block[index + 1 :][: _prose_lines(column, cell)]]
        has_room = len(below) == _prose_lines(column, cell) and not any(below)
        yield rf"\smash{{{text}}}" if column.prose and text and has_room else text


def _cell(column: Column, cell: Cell, has_marks: bool) -> str:
    text = rf"\textbf{{{escape(cell.text)}}}" if cell.bold else escape(cell.text)
    if column.prose and text:
        return rf"\parbox[t]{{{column.width * 0.47:.1f}em}}{{\raggedright {text}\strut}}"
    # Marks get a box of one width, so that the figures before them stay aligned.
    return rf"{text}\makebox[1.1em][r]{{{escape(cell.mark)}}}" if has_marks else text


def _line(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"
