"""From a file to its instances: the container first, and then the format of what is text."""

import re
from pathlib import Path

from ceaco_cli.errors import InputError
from ceaco_cli.problem.model.problem import Problem
from ceaco_cli.problem.reading import literal, rules, sets, tsplib
from ceaco_cli.problem.reading.containers import unpack
from ceaco_cli.problem.reading.decoding import head_of, read_bytes
from ceaco_cli.problem.reading.grid import Grid, grid_of_text
from ceaco_cli.problem.reading.nested import read_nested
from ceaco_cli.problem.reading.options import Reading
from ceaco_cli.problem.reading.points import TooWide

# NetworkX writes an edge as 1 2 {'weight': 3}.
_EDGE = re.compile(r"(#.*\n)*\w\S* \w\S* \{('|\}$)", re.MULTILINE)
_WEIGHT = re.compile(r"\{[^{\n]*?'weight': (?:np\.\w+\()?([^,)}\n]+).*")


def read_file(path: Path, reading: Reading) -> list[Problem]:
    content = read_bytes(path)
    value = unpack(content, path, reading)
    if isinstance(value, str):
        return (
            [tsplib.read(value, content, reading)] if tsplib.is_tsplib(value) else _read_text(value, reading)
        )
    if not isinstance(value, Grid):
        return read_nested(value, reading)
    if problem := rules.read_grid(value, reading):
        return [problem]
    raise InputError("found no coordinates, distances or pairs in the sheet")


def _read_text(text: str, reading: Reading) -> list[Problem]:
    if (value := literal.load(text)) is not None:
        return read_nested(value, reading)
    if (members := sets.read(text, reading)) is not None:
        return members
    if _EDGE.match(text):
        return read_nested(_edges(text), reading)
    rules.check_size(text)
    try:
        problem = rules.read_grid(grid_of_text(text), reading)
    except TooWide as error:
        raise sets.with_advice(error, head_of(text)) from None
    if problem is None:
        first_line = text.strip()[:60].partition("\n")[0]
        raise InputError(
            f"found text that begins {first_line!r}, and no columns of coordinates or distances; the formats "
            "that are read: TSPLIB; CSV and other tables; .xlsx, .npy, .npz and .mat; JSON; MATLAB's and "
            "Python's literals; NetworkX's edge lists; one instance a line"
        )
    return [problem]


def _edges(text: str) -> list[list[str]]:
    text = _WEIGHT.sub(r"\1", text)
    if (brace := text.find("{")) >= 0:
        line = text.count("\n", 0, brace) + 1
        raise InputError(f"line {line}: this edge has no 'weight'")
    return [["from", "to", "distance"], *(line.split() for line in text.split("\n") if line[:1] != "#")]
