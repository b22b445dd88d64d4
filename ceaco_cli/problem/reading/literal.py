"""Arrays and dictionaries as MATLAB, Python and C spell them, or as NumPy prints them. Nothing is run."""

import math
import re
from typing import Any

from ceaco_cli.errors import InputError
from ceaco_cli.problem.reading.decoding import head_of

_OPENING = r"""(?:[\w.]+\()?[\[({]\s*(?:[-+\d.\[({"'#%]|(?i:inf|nan|none|np\.|math\.|float))"""
_ASSIGNMENT = re.compile(rf"^[ \t]*[A-Za-z_][\w \t.\[\]]{{0,80}}=\s*(?={_OPENING})", re.MULTILINE)
# C = C * 10, C(2, 1) = 50, C += […] or C.append(…), but not the keyword argument C=C.
_CHANGE = re.compile(
    r"^[ \t]*([A-Za-z_]\w*)"
    r"(?:(?:[(\[][^=\n]*[)\]])? *[-+*/]?=(?!=|\1[,)])|\.(?:append|extend|insert|pop|remove)\()",
    re.MULTILINE,
)
_BARE = re.compile(rf"(?:\s*(?:#|%|//).*\n)*\s*(?={_OPENING})")
# "[1,] 137 582" as R prints a matrix, or "(8 cities)" above a table.
_LABEL = re.compile(r"\[,1]|[\[(]\d+,?[])][ \t,;]+[-\w]|[\[(]\d+ [A-Za-z]{4,}[])]")
_TOKEN = re.compile(
    r"""(?P<elided>(?<=\]\n)[ \t]*\.\.\.)"""
    r"""|(?P<skip>(?:\#|%|//).*|\.\.\.[ \t]*(?:%.*)?\n)"""
    r"""|(?<=\])\.?'|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|[\w.]*\(|[][{}),;:=\n]"""
    r"""|(?:[^][{}(),;:=\s\#%.]|\.(?!\.\.[ \t]*[%\n]))+"""
)
_CLOSING = {"[": "]", "{": "}", "(": ")"}
_CONSTANTS = {"none": None, "null": None, "maxsize": math.inf, "int_max": math.inf, "realmax": math.inf}
_MAX_DEPTH = 20


def load(text: str) -> Any:
    """The value that the text spells, or its variables by name. None if it is no literal."""
    head = head_of(text)
    bare = _BARE.match(head)
    if bare and not _LABEL.match(head, bare.end()):
        values = _Parser(text, bare.end()).values()
        return values[0] if len(values) == 1 else values
    if not _ASSIGNMENT.search(head):
        return None
    variables = {}
    last_changes = {change[1]: change.start() for change in _CHANGE.finditer(text)}
    for assignment in _ASSIGNMENT.finditer(text):
        name = re.findall(r"[A-Za-z_]\w*", assignment[0])[-1]
        parser = _Parser(text, assignment.end())
        if name in variables:
            raise parser.error(f"{name} is given a second time")
        value = parser.assigned_value()
        if isinstance(value, list | dict) and len(value) > 2 and last_changes.get(name, 0) > parser.position:
            parser.position = last_changes[name]
            raise parser.error(f"{name} is changed, and nothing is calculated here; save its final value")
        is_column = isinstance(value, list) and all(isinstance(row, list) and len(row) == 1 for row in value)
        variables[name] = [row[0] for row in value] if is_column and len(value) > 1 else value
    return variables


class _Parser:
    def __init__(self, text: str, start: int) -> None:
        self.text = text
        self.position = start
        self.matches = (match for match in _TOKEN.finditer(text, start) if not match["skip"])
        self.depth = 0

    def error(self, message: str) -> InputError:
        line = self.text.count("\n", 0, self.position) + 1
        return InputError(f"line {line}: {message}")

    def take(self) -> str | None:
        match = next(self.matches, None)
        if match is None:
            return None
        self.position = match.start()
        if match["elided"]:  # which would pass for MATLAB's continuation of a line
            raise self.error("NumPy left rows out when it printed this array; save it with numpy.save")
        return match[0]

    def values(self) -> list[Any]:
        """All up to the end of the text."""
        tokens = iter(self.take, None)
        return [self.value(token) for token in tokens if token not in (",", ";", "\n")]

    def assigned_value(self) -> Any:
        value = self.value(self.take() or "")
        following = self.take()
        if following in ("'", ".'", ".T") and isinstance(value, list):
            if all(isinstance(row, list) and len(row) == len(value[0]) for row in value):
                value = [list(column) for column in zip(*value, strict=True)]
            following = self.take()
        if following not in (None, "\n", ";", ","):
            raise self.error(f"{following[:40]!r} follows the array, and nothing is calculated here")
        return value

    def value(self, token: str) -> Any:
        if len(token) > 1 and token[0] in "\"'":
            return token[1:-1]
        if token[-1] in _CLOSING:
            inner = self.items(_CLOSING[token[-1]])
            return inner if len(token) == 1 else self.call(token[:-1].rpartition(".")[2], inner)
        word = re.sub(r"^(np|numpy|math|sys)\.", "", token).lower()
        try:
            return _CONSTANTS[word] if word in _CONSTANTS else float(word)
        except ValueError:
            if word in ("true", "false"):
                return word
            raise self.error(f"expected a number, not {token[:40]!r}") from None

    def call(self, function: str, arguments: Any) -> Any:
        """Read a call that only changes a type, such as np.array([…]) or float("inf")."""
        if not re.fullmatch(r"(as)?array|matrix|tensor|(float|int)\d*", function) or not arguments:
            raise self.error(f"{function[:40]}() is a call, and nothing is calculated here")
        return self.value(arguments[0]) if arguments[0] in ("inf", "Inf", "nan") else arguments[0]

    def items(self, closing: str) -> Any:
        """All up to the closing bracket: a list, a list of MATLAB's rows, or a dictionary."""
        self.depth += 1
        if self.depth > _MAX_DEPTH:
            raise self.error("the brackets are nested too deeply")
        rows: list[list[Any]] = [[]]
        keys = []
        previous = None
        while (token := self.take()) != closing:
            if token is None:
                raise self.error(f"a closing {closing} is missing; is the file cut off?")
            if token == "," and previous in (None, ","):
                raise self.error("a value is missing before a comma")
            if token == "dtype":
                self.take()  # the sign, and then the type
                self.take()
            elif token == ":" and rows[-1]:
                keys.append(_key(rows[-1].pop()))
            elif token == ";" or (token == "\n" and previous != ","):
                rows.append([])
            elif token not in (",", "\n"):
                rows[-1].append(self.value(token))
            previous = token
        self.depth -= 1
        rows = [row for row in rows if row]
        values = [value for row in rows for value in row]
        if keys:
            if len(keys) != len(values) or closing != "}":
                raise self.error("a colon stands outside a pair of key and value")
            return as_dictionary(list(zip(keys, values, strict=True)))
        is_flat = not any(isinstance(value, list | dict) for value in values)
        # Within other brackets, a new line only wraps a long row.
        return rows if is_flat and len(rows) > 1 and self.depth == 0 else values


def as_dictionary(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    """Of two cities with one name, `dict` would keep only the last. A remark may be repeated."""
    entries = dict(pairs)
    for key, value in pairs if len(entries) < len(pairs) else ():
        if value != entries[key] and not isinstance(value, str):
            raise InputError(f"the key {key!r} is given twice, with different values")
    return entries


def _key(value: Any) -> Any:
    return tuple(map(_key, value)) if isinstance(value, list | dict) else value
