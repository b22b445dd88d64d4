"""JSON. What only looks like it is left to the reader of literals, which says where it is damaged."""

import json
from typing import Any

from ceaco_cli.problem.model.problem import Problem
from ceaco_cli.problem.reading.formats.values.nested import read_nested
from ceaco_cli.problem.reading.source import File, Reading


def read(file: File, reading: Reading) -> list[Problem] | None:
    value = load(file)
    return None if value is None else read_nested(value, reading)


def load(file: File) -> Any:
    """The value that the file holds. None if it is no JSON."""
    if not file.head.lstrip().startswith(("[", "{")):
        return None
    try:
        return json.loads(file.text)
    except (ValueError, RecursionError):
        return None
