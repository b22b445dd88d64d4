"""A LaTeX document with booktabs tables. Each table can be lifted out whole."""

import unicodedata

from ceaco_cli.report.document import Heading, Report
from ceaco_cli.report.table import Best, Table

_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[a4paper,margin=15mm]{geometry}
\usepackage{array,booktabs,longtable}
\setlength{\parindent}{0pt}
\setlength{\LTcapwidth}{\linewidth}
\begin{document}
\small"""
_GREEK = dict(
    zip(
        "αβγρτξζηωΔ",
        ["alpha", "beta", "gamma", "rho", "tau", "xi", "zeta", "eta", "omega", "Delta"],
        strict=True,
    )
)
_REPLACEMENTS = {
    **{character: "\\" + character for character in "&%$#_{}"},
    # Braces keep these from forming ligatures, or from being read as an option of the \\ before them.
    **{character: f"{{{character}}}" for character in "[]*-"},
    **{letter: f"$\\{name}$" for letter, name in _GREEK.items()},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "–": "--",
    "±": r"$\pm$",
    "×": r"$\times$",
}
_T1_LETTERS = "ßæÆøØłŁœŒđĐðÐþÞı"
_T1_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0328"


def render(report: Report) -> str:
    paragraphs = [_PREAMBLE]
    for block in report.blocks():
        if isinstance(block, Heading):
            paragraphs.append(f"\\{'sub' * (block.level - 1)}section*{{{escape(block.text)}}}")
        else:
            paragraphs.append(_table(block) if isinstance(block, Table) else escape(block))
    return "\n\n".join([*paragraphs, "\\end{document}\n"])


def _table(table: Table) -> str:
    columns = "".join("r" if numeric else "l" for numeric in table.numeric)
    if not any(table.numeric):  # prose must wrap
        columns = "".join(
            rf">{{\raggedright\arraybackslash}}p{{{share}\linewidth}}" for share in (0.27, 0.15, 0.5)
        )
    headers = [
        r"\shortstack[r]{" + r"\\".join(map(escape, header.split("\n"))) + "}" for header in table.headers
    ]
    rows = [
        [rf"\textbf{{{escape(c)}}}" if isinstance(c, Best) else escape(c) for c in row] for row in table.rows
    ]
    return "\n".join(
        [
            rf"\begin{{longtable}}{{{columns}}}",
            rf"\caption{{{escape(table.title)}{'. ' * bool(table.note)}{escape(table.note)}}}\\",
            r"\toprule",
            " & ".join(headers) + r" \\",
            r"\midrule\endhead",
            *(" & ".join(row) + r" \\" for row in rows),
            r"\bottomrule",
            r"\end{longtable}",
        ]
    )


def escape(text: str) -> str:
    return "".join(_REPLACEMENTS.get(c) or _typesettable(c) for c in unicodedata.normalize("NFC", text))


def _typesettable(character: str) -> str:
    """pdflatex stops at a character that its fonts lack, so that one is written as its code point."""
    accents = unicodedata.normalize("NFD", character)[1:]
    is_accented_latin = "À" <= character <= "ž" and bool(accents) and accents[0] in _T1_ACCENTS
    if character.isascii() or character in _T1_LETTERS or is_accented_latin:
        return character
    return f"{{[U+{ord(character):04X}]}}"
