"""Whether the rows of an instance are trials of one kind. Only then may they be pooled as a sample.

Rows of two algorithms, two budgets or the steps of one run would give a wrong mean and far too small a p.
So each column that varies must be one that describes a single trial, by its title or else by its cells.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import pairwise
from statistics import fmean

from ceaco_cli.core.parameters import PARAMETERS
from ceaco_cli.errors import InputError
from ceaco_cli.experiment.imported.table import ResultsTable, Row, folded, quoted, toml_entry
from ceaco_cli.problem.reading.headers import plain_word, words_of
from ceaco_cli.problem.reading.text.numbers import is_counting, is_distance, is_number

# Patterns for the words of a title. The first that fits decides.
_LIMIT = re.compile(r"\w*limit|budget|timeout|cutoff|checkpoint|init|initial|max(iter|time|gen|eval)\w*")
_DESCRIPTION = re.compile(
    r"seed|date\w*|timestamp|started|finished|host\w*|machine|pid|notes?|comments?|status|gap|error|excess"
    r"|optimal|hit|success|best|found|built|overran|memory"
)
_TIME = re.compile(r"(run|wall)?time|seconds?|secs?|cpu|elapsed|duration")
_COUNT = re.compile(r"iter\w*|gen|generations?|evals?|evaluations?|epochs?|steps?|tours")
_SETTING = re.compile(
    r"max|algo\w*|method|solver|variant|heuristic|model|config\w*|settings?|param\w*|preset|mode|version"
)
# These describe a trial only as a whole title, since run_type and tour_builder are settings.
_THING = re.compile(r"(trial|run|node|worker|job|file|log|tour|route|path|solution)(id|name|no|number|file)?")
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+|\d:\d\d")
_SUMMARY = re.compile(r"(mean|average|avg|median|best|min|worst|max|std|sd|total)\.?:?", re.IGNORECASE)
# In ceaco's own NAME-trials.csv, these say what a trial took. Its earlier releases wrote the first three.
_OUR_MEASUREMENTS = ("iteration", "seconds", "tours_built", "cpu_seconds")

Groups = list[list[Row]]  # the rows of each instance


def check_trials(table: ResultsTable, groups: Groups, lengths: Mapping[int, float]) -> None:
    """Refuse rows that differ in kind. `lengths` are by line."""
    _check_no_summaries(table, groups)
    numbering = _numbering(table, groups)
    repeat = _first_repeat(groups, numbering) if numbering else None
    is_numbered = bool(numbering) and repeat is None
    places = [place for place in varying_columns(table, groups) if place not in numbering]
    if set(_OUR_MEASUREMENTS[:3]) <= set(table.header):
        places = [place for place in places if table.header[place] not in _OUR_MEASUREMENTS]
    for place in [] if is_numbered else places:
        if _follows_runs(table.header[place], place, groups, lengths):
            raise _history_error(table, groups, place, numbering)
    if kinds := [place for place in places if _sets_apart(table.header[place], place, groups, is_numbered)]:
        raise _kinds_error(table, groups, kinds, lengths)
    if repeat:
        raise _repeat_error(table, groups, repeat, numbering)


def varying_columns(table: ResultsTable, groups: Groups) -> list[int]:
    """The columns in which the rows of some instance differ, other than those of its name and its length."""
    exempt = table.ignored | {table.places.get("instance"), table.places.get("length")}
    places = (place for place in range(len(table.header)) if place not in exempt)
    return [place for place in places if any(_varies(cells) for cells in _cells(groups, place))]


def _cells(groups: Groups, place: int) -> list[list[str]]:
    return [[folded(row.cells[place]) for row in rows] for rows in groups]


def _varies(cells: list[str]) -> bool:
    """60 and 60.0 are one value."""
    return len({cell if math.isnan(number := _number(cell)) else number for cell in cells}) > 1


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def _fits(pattern: re.Pattern[str], title: str) -> bool:
    return any(map(pattern.fullmatch, words_of(title)))


def _describes(title: str) -> bool:
    return _fits(_DESCRIPTION, title) or bool(_THING.fullmatch(plain_word(title)))


def _numbering(table: ResultsTable, groups: Groups) -> list[int]:
    """The columns that together tell the trials apart. One seed for all rows is that of an experiment."""
    places = [table.places[column] for column in ("trial", "seed") if column in table.places]
    return [
        place
        for place in places
        if any(map(_varies, _cells(groups, place)))
        or (place == table.places.get("trial") and all(rows[0].cells[place] for rows in groups))
    ]


def _first_repeat(groups: Groups, numbering: list[int]) -> tuple[Row, Row] | None:
    for rows in groups:
        seen: dict[tuple[str, ...], Row] = {}
        for row in rows:
            first = seen.setdefault(tuple(row.cells[place] for place in numbering), row)
            if first is not row:
                return first, row
    return None


def _check_no_summaries(table: ResultsTable, groups: Groups) -> None:
    for row in (row for rows in groups for row in rows):
        for label in (table.cell(row, "trial"), table.cell(row, "seed")):
            if _SUMMARY.fullmatch(label):
                raise InputError(f"line {row.line}: {label!r} sums up trials, and is not one; remove the row")


def _follows_runs(title: str, place: int, groups: Groups, lengths: Mapping[int, float]) -> bool:
    """Whether the column mostly grows from row to row while the length falls or stays, as in a history."""
    is_effort = _fits(_COUNT, title) or _fits(_TIME, title)
    if not is_effort and (_describes(title) or all(map(is_counting, _cells(groups, place)))):
        return False
    pairs = [pair for rows in groups for pair in pairwise(rows)]
    gains = [
        lengths[earlier.line] - lengths[later.line]
        for earlier, later in pairs
        if _number(later.cells[place]) > _number(earlier.cells[place])
    ]
    # Fewer falls than this happen by chance among a few trials.
    fewest_falls = 2 if _fits(_COUNT, title) else 3
    return (
        2 * len(gains) >= len(pairs) and sum(gain > 0 for gain in gains) >= fewest_falls and min(gains) >= 0
    )


def _sets_apart(title: str, place: int, groups: Groups, is_numbered: bool) -> bool:
    """Whether a column that varies holds what was chosen before a trial, and not what came of it."""
    columns = [cells for cells in _cells(groups, place) if _varies(cells)]
    if _fits(_LIMIT, title):
        return True
    if _describes(title) or all(_DATE.search(cell) for cells in columns for cell in cells if cell):
        return False
    if title == "experiment":  # ceaco lists there all the experiments that share a trial
        return not all(set.intersection(*(set(cell.split("; ")) for cell in cells)) for cells in columns)
    if _fits(_TIME, title) or _fits(_COUNT, title):
        return "max" in words_of(title) or all(map(_has_levels, columns)) or _is_alike(columns, is_numbered)
    if _fits(_SETTING, title) or title.lower() in PARAMETERS:
        return True
    has_words = any(
        not is_distance(cell) and not re.search(r"\d", cell) for cells in columns for cell in cells
    )
    has_few_values = 3 * sum(len(set(cells)) for cells in columns) <= 2 * sum(map(len, columns))
    return has_words or has_few_values or _is_alike(columns, is_numbered)


def _has_levels(cells: list[str]) -> bool:
    """Whether efforts come in groups that lie far apart, as budgets do and rounded measurements do not."""
    counts = Counter(cells)
    efforts = sorted(_number(cell) for cell in counts if is_number(cell))
    are_apart = all(later >= 1.5 * earlier > 0 for earlier, later in pairwise(efforts))
    is_balanced = len(set(counts.values())) == 1 and len(cells) > len(counts)
    return are_apart and (is_balanced or min(counts.values()) >= 3)


def _is_alike(columns: list[list[str]], is_numbered: bool) -> bool:
    """Whether several instances have the very same values, which must then be settings or trial numbers."""
    is_same = len(columns) > 1 and all(cells == columns[0] for cells in columns)
    return is_same and not is_numbered and not is_counting(columns[0])


def _kinds_error(
    table: ResultsTable, groups: Groups, kinds: list[int], lengths: Mapping[int, float]
) -> InputError:
    """The advice keeps the rows with the shortest tours, since a rival gets its strongest reading."""
    rows = next(rows for rows in groups if _varies([row.cells[kinds[0]] for row in rows]))
    lengths_by_kind = defaultdict(list)
    for row in rows:
        lengths_by_kind[tuple(row.cells[place] for place in kinds)].append(lengths[row.line])
    strongest = min(lengths_by_kind, key=lambda kind: fmean(lengths_by_kind[kind]))
    where = ", ".join(
        toml_entry(table.header[place], cell) for place, cell in zip(kinds, strongest, strict=True)
    )
    differences = " and ".join(_with_values(table, groups, place) for place in kinds)
    titles = ", ".join(quoted(table.header[place]) for place in kinds)
    return InputError(
        f"the rows of {table.cell(rows[0], 'instance')} differ in {differences}, so they are not trials of "
        f"one kind. Keep one kind, as with where = {{ {where} }}. If the difference only describes each "
        f"trial, give columns = {{ ignored = [{titles}] }}"
    )


def _with_values(table: ResultsTable, groups: Groups, place: int) -> str:
    values = list(dict.fromkeys(row.cells[place][:30] or "empty" for rows in groups for row in rows))
    return f"{_title(table, place)} ({', '.join(values[:6])}{', …' * (len(values) > 6)})"


def _title(table: ResultsTable, place: int) -> str:
    return repr(table.header[place]) if table.header[place] else f"the untitled column {place + 1}"


def _history_error(table: ResultsTable, groups: Groups, place: int, numbering: list[int]) -> InputError:
    title = table.header[place]
    runs = defaultdict(list)
    for rows in groups:
        for row in rows:
            runs[rows[0].line, *(row.cells[each] for each in numbering)].append(row.cells[place])
    ends = {cells[-1] for cells in runs.values()}
    if len(ends) == 1:
        advice = f"Keep the last step of each run with where = {{ {toml_entry(title, ends.pop())} }}"
    else:
        advice = (
            "The runs end at different steps, so no `where` keeps the last of each. Import a file of their "
            "final lengths, such as ceaco's NAME-trials.csv"
        )
    doubt = (
        ""
        if numbering
        else f". If they are trials after all, give columns = {{ ignored = [{quoted(title)}] }}"
    )
    return InputError(
        f"the length only falls as {_title(table, place)} grows, so the rows are steps of a run, and not "
        f"trials. {advice}{doubt}"
    )


def _repeat_error(
    table: ResultsTable, groups: Groups, repeat: tuple[Row, Row], numbering: list[int]
) -> InputError:
    first, second = repeat
    trial = " and ".join(f"{table.header[place]} {first.cells[place]}" for place in numbering)
    fault = f"lines {first.line} and {second.line} both have {trial}, so they are not two trials"
    titles = ", ".join(quoted(table.header[place]) for place in numbering)
    otherwise = f"If they are, give columns = {{ ignored = [{titles}] }}"
    differing = varying_columns(table, [[first, second]])
    if not differing:
        return InputError(f"{fault}. {otherwise}")
    place = min(differing, key=lambda place: len({row.cells[place] for rows in groups for row in rows}))
    return InputError(
        f"{fault}. They differ in {_with_values(table, groups, place)}; keep one kind, as with "
        f"where = {{ {toml_entry(table.header[place], second.cells[place])} }}. {otherwise}"
    )
