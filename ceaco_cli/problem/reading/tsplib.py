"""Reading TSPLIB files.

tsplib95 passes over truncation, repeated ids and lower-case keywords, and knows no line numbers, so the
lines are checked here. The tests hold this reader to tsplib95's answers on all of TSPLIB.
"""

import difflib
import re
from dataclasses import dataclass, field, replace

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.errors import InputError, unknown
from ceaco_cli.problem.limits import check_city_count, check_line_count
from ceaco_cli.problem.problem import Problem, from_weights
from ceaco_cli.problem.reading.decoding import head_of
from ceaco_cli.problem.reading.grid import Line, cells_of, is_number, whole_number
from ceaco_cli.problem.reading.matrix import mark_missing_edges, mirror_triangle
from ceaco_cli.problem.reading.options import Reading
from ceaco_cli.problem.route import Route, edge_key
from ceaco_cli.problem.writing import MISSING_EDGE_REMARK

_AXES = {f"{norm}_{axes}D": axes for norm in ("EUC", "CEIL", "MAN", "MAX") for axes in (2, 3)}
_AXES |= {"GEO": 2, "GEOM": 2, "ATT": 2}
# layout: (triangle, its offset from the diagonal). One triangle by columns is the other by rows.
_TRIANGLES = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
}
_KEYWORDS = ("NAME", "TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT")
_REMARKS = ("COMMENT", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE")
# Keywords of LKH and others that change the problem, each with the value at which it does not.
_NEUTRAL_VALUES = {
    **dict.fromkeys(("SALESMEN", "VEHICLES", "SCALE"), 1),
    **dict.fromkeys(("EXTERNAL_SALESMEN", "SERVICE_TIME", "DISTANCE", "COST_LIMIT", "RISK_THRESHOLD"), 0),
}
_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "FIXED_EDGES_SECTION")
# Sections of TSPLIB and its descendants that add to what a tour must do, or to what it costs.
_CONSTRAINT = re.compile(
    "EDGE|DEMAND|TIME|PRECEDENCE|SET_|PICKUP|BACKHAUL|DRAFT|PRIZE|PROFIT|SCORE|ITEM|CAPACITY|REQUIRED|FORBID"
)
_DIMENSION = re.compile(r"^\W*DIMENSION\W*(\d{1,30})\b", re.I | re.M)
_SIGNATURE = re.compile(r'^[ \t"]*(\w+_SECTION\b|EDGE_WEIGHT_TYPE\b|DIMENSION[ \t]*:)', re.I | re.M)
_DATA_SECTION = re.compile(r"\W*(NODE_COORD|EDGE_WEIGHT)_SECTION\W*$", re.I)
_ENTRY = re.compile(r"([A-Za-z]\w*)\s*([:=]?)\s*(.*)")
_WHOLE_WEIGHTS = re.compile(r"^EDGE_WEIGHT_SECTION[ \t:]*\n([ \t]*[0-9][0-9 \t\n]*\n)(?=[A-Z]|\Z)", re.M)


@dataclass
class Document:
    """A TSPLIB file, cut into its keywords and the lines of its sections."""

    keywords: dict[str, str] = field(default_factory=dict)
    sections: dict[str, list[Line]] = field(default_factory=dict)
    weights: Reals | None = None  # the EDGE_WEIGHT_SECTION, if it was read at once and not cut into lines
    is_mirrored: bool = False  # whether its full matrix has only one triangle, which a program would not see

    def word(self, keyword: str, default: str | None = None) -> str:
        """The first word of a keyword's value: some files add a remark."""
        words = self.keywords.get(keyword, "").upper().split()
        if not words and default is None:
            raise InputError(f"{keyword} is missing")
        return words[0] if words else str(default)

    def section(self, name: str) -> list[Line]:
        if name not in self.sections:
            raise InputError(f"{name} is missing")
        return self.sections[name]

    def dimension(self, default: int | None = None) -> int:
        value = self.word("DIMENSION", None if default is None else str(default))
        if not re.fullmatch(r"[0-9]{1,30}", value):
            raise InputError(f"DIMENSION must be a whole number, not {value[:40]!r}")
        return int(value)


def is_tsplib(text: str) -> bool:
    return _SIGNATURE.search(head_of(text)) is not None


def read(text: str, content: bytes, reading: Reading) -> Problem:
    given = {"--read-as": reading.kind, "--columns": reading.columns, "--entry": reading.take_entry()}
    if options := [option for option, value in given.items() if value]:
        reading.warn(f"a TSPLIB file says itself what it holds, so {options[0]} is not applied to it")
    head = head_of(text)
    explicit = "EDGE_WEIGHT_SECTION" in head.upper()
    if declared := _DIMENSION.search(head):
        check_city_count(int(declared[1]) or 1, matrix=explicit)
    elif not explicit:
        check_line_count(text)
    return parse_instance(text, reading.name, content)


def split_document(text: str) -> Document:
    document = Document()
    section: list[Line] | None = None
    lines = text.split("\n")
    for number, raw in enumerate(lines, 1):
        line = raw.strip().strip('",;').strip()  # a spreadsheet quotes and pads
        if not line or line.startswith(("#", "%", "//")):
            continue
        entry = _ENTRY.match(line)
        keyword, colon, value = (entry[1].upper(), entry[2], entry[3]) if entry else ("", "", "")
        if keyword == "EOF":
            if any(map(_DATA_SECTION.match, lines[number:])):
                raise InputError(f"line {number}: another instance follows EOF; give each a file of its own")
            break
        if keyword.endswith("_SECTION"):
            if keyword in document.sections:
                raise InputError(f"line {number}: a second {keyword}")
            section = document.sections[keyword] = [(number, _fields(value))] if value else []
        elif colon or keyword in _KEYWORDS or keyword in _NEUTRAL_VALUES:
            if document.keywords.setdefault(keyword, value) != value and keyword in _KEYWORDS:
                raise InputError(f"line {number}: {keyword} is given twice, with different values")
        elif section is not None:
            section.append((number, _fields(line)))
    return document


def _split_instance(text: str) -> Document:
    """Split a file like `split_document`, but ten times as fast for a matrix of whole numbers."""
    if found := _WHOLE_WEIGHTS.search(text):
        numbers = found[1]
        blank_lines = "\n" * numbers.count("\n")  # so that messages name the right line
        document = split_document(text[: found.start(1)] + blank_lines + text[found.end(1) :])
        weights = np.fromstring(numbers, np.int64, sep=" ")
        if document.sections.get("EDGE_WEIGHT_SECTION") == [] and weights.max() < np.iinfo(np.int64).max:
            return replace(document, weights=weights.astype(np.float64))
    return split_document(text)


def _fields(line: str) -> tuple[str, ...]:
    fields = line.partition("#")[0].replace(";", " ").replace(", ", " ").split()
    return tuple(fields[0].split(",") if len(fields) == 1 and fields[0].count(",") > 1 else fields)


def parse_instance(text: str, default_name: str, content: bytes | None = None) -> Problem:
    document = _split_instance(text)
    name = re.sub(r"\.a?tsp$", "", document.keywords.get("NAME", "")) or default_name
    kind = document.word("TYPE", "TSP")
    if kind not in ("TSP", "ATSP"):
        raise InputError(f"TYPE {kind} is not supported; the supported types are TSP and ATSP")
    reading = Reading(name)
    _pass_over_other_keywords(document, reading)
    _pass_over_other_sections(document, reading)
    weight_type = document.word("EDGE_WEIGHT_TYPE")
    if weight_type == "EXPLICIT":
        instance = _explicit_instance(document, reading)
        instance = replace(instance, tsplib_file=None if document.is_mirrored or instance.names else content)
        if instance.directed and kind == "TSP":
            reading.warn("it says TYPE: TSP, but its matrix is asymmetric; solving it as directed")
        return _with_fixed_edges(instance, document)
    if weight_type not in _AXES:
        raise unknown("EDGE_WEIGHT_TYPE", weight_type, [*_AXES, "EXPLICIT"])
    if "EDGE_WEIGHT_SECTION" in document.sections:
        raise InputError(f"an EDGE_WEIGHT_SECTION needs EDGE_WEIGHT_TYPE: EXPLICIT, not {weight_type}")
    ids, points, names = _cities(document, "NODE_COORD_SECTION", _AXES[weight_type])
    instance = Problem.from_coordinates(points, name, weight_type.split("_")[0], False, ids, names)
    return _with_fixed_edges(replace(instance, tsplib_file=None if names else content), document)


def _with_fixed_edges(instance: Problem, document: Document) -> Problem:
    """The section lists pairs of ids, and ends with −1."""
    cells = cells_of(document.sections.get("FIXED_EDGES_SECTION", []))
    while len(cells) and cells.values[-1] == -1:
        cells = cells[:-1]
    if not len(cells):
        return instance
    if (strangers := ~np.isin(cells.values, instance.ids)).any():
        first = cells[strangers][:1]
        raise first.error(f"a fixed edge names the city {first.texts()[0][:20]}, which does not exist")
    if len(cells) % 2:
        raise cells[-1:].error("a fixed edge lacks its second city")
    places = {city: index for index, city in enumerate(instance.ids.tolist())}
    edges = {edge_key((places[a], places[b]), instance.directed) for a, b in cells.values.reshape(-1, 2)}
    return replace(instance, route=Route(fixed_edges=tuple(sorted(edges))))


def _pass_over_other_keywords(document: Document, reading: Reading) -> None:
    for keyword, neutral in _NEUTRAL_VALUES.items():
        value = document.word(keyword, str(neutral))
        if whole_number(value) != neutral:
            effect = "it would change every distance" if keyword == "SCALE" else "it makes another problem"
            raise InputError(
                f"{keyword}: {value[:20]} is not supported: {effect}. Remove the line to solve the plain TSP"
            )
    known = (*_KEYWORDS, *_REMARKS, *_NEUTRAL_VALUES)
    if others := [keyword for keyword in document.keywords if keyword not in known]:
        reading.warn(f"ignoring the keyword {', '.join(others[:5])}")


def _pass_over_other_sections(document: Document, reading: Reading) -> None:
    others = [section for section in document.sections if section not in _SECTIONS]
    for section in others:
        if difflib.get_close_matches(section, _SECTIONS, cutoff=0.9):
            raise unknown("section", section, _SECTIONS)
        if _CONSTRAINT.search(section):
            raise InputError(f"{section} is not supported: it makes this another problem than the TSP")
    if others:
        reading.warn(f"ignoring {', '.join(others)}")


def _cities(document: Document, section: str, axes: int | None) -> tuple[list[int], Reals, list[str] | None]:
    """The ids, the coordinates, and the names that some files have after those."""
    lines = document.section(section)
    declared = document.dimension(default=len(lines))
    check_city_count(declared)
    axes = axes or (3 if lines and any(map(is_number, lines[0][1][3:4])) else 2)
    names = {}
    for row, (number, fields) in enumerate(lines):
        if len(fields) != axes + 1:
            if (
                len(fields) <= axes
                or not re.search(r"[^\W\d_]", fields[axes + 1])
                or is_number(fields[axes + 1])
            ):
                found = " ".join(fields)[:60]
                raise InputError(f"line {number}: expected a city id and {axes} coordinates, found {found!r}")
            names[row] = " ".join(fields[axes + 1 :]).strip('"')
            lines[row] = number, fields[: axes + 1]
    if declared != len(lines):
        raise InputError(f"{declared} cities declared, {len(lines)} found in {section}")
    cells = cells_of(lines)
    is_id = np.arange(len(cells)) % (axes + 1) == 0
    labels = [names.get(row, "") for row in range(declared)] if names else None
    return cells[is_id].ids(), cells[~is_id].numbers().reshape(-1, axes), labels


def _explicit_instance(document: Document, reading: Reading) -> Problem:
    cities = document.dimension()
    check_city_count(cities, matrix=True)
    cells = cells_of(document.section("EDGE_WEIGHT_SECTION"))
    values = cells.numbers(may_lack=True) if document.weights is None else document.weights
    matrix = _matrix(values, document.word("EDGE_WEIGHT_FORMAT"), cities)
    np.fill_diagonal(matrix, 0)
    if document.word("TYPE", "TSP") == "TSP":
        document.is_mirrored = mirror_triangle(matrix, reading, otherwise="TYPE: ATSP")
    if remark := re.search(rf"(\d+) {MISSING_EDGE_REMARK}", document.keywords.get("COMMENT", "")):
        matrix[matrix == float(remark[1])] = np.inf
    mark_missing_edges(matrix, reading, cells)
    for section in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION"):
        if section in document.sections:
            ids, points, names = _cities(document, section, axes=None)
            order = np.argsort(ids)  # the matrix goes by id, whatever the order of these lines
            problem = from_weights(matrix, reading.name, sorted(ids), names and [names[i] for i in order])
            return replace(problem, coordinates=Problem.from_coordinates(points[order]).coordinates)
    return from_weights(matrix, reading.name)


def _matrix(values: Reals, layout: str, cities: int) -> Reals:
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise unknown("EDGE_WEIGHT_FORMAT", layout, ["FULL_MATRIX", *_TRIANGLES])
    expected = (
        cities**2 if layout == "FULL_MATRIX" else cities * (cities + (1 if "DIAG" in layout else -1)) // 2
    )
    if len(values) != expected:
        raise InputError(f"{expected} weights expected for {cities} cities as {layout}, {len(values)} found")
    if layout == "FULL_MATRIX":
        return values.reshape(cities, cities)
    triangle, offset = _TRIANGLES[layout]
    rows, columns = triangle(cities, offset)
    matrix = np.zeros((cities, cities))
    matrix[rows, columns] = matrix[columns, rows] = values
    return matrix
