"""Lists of pairs: from, to and a distance on each row. A pair that is not listed has no edge."""

import numpy as np

from ceaco_cli.arrays import Ints, Reals
from ceaco_cli.errors import InputError
from ceaco_cli.problem.limits import MAX_MATRIX_CITIES, check_city_count
from ceaco_cli.problem.problem import Problem, from_weights
from ceaco_cli.problem.reading.grid import ABSENT, NO_VALUE, Grid, ids_or_names
from ceaco_cli.problem.reading.matrix import check_zeros, mark_missing_edges
from ceaco_cli.problem.reading.options import Reading, ambiguous, columns_option
from ceaco_cli.problem.reading.table import Table, names_distance, names_ends, plain_word, roles_of, words_of
from ceaco_cli.problem.reading.units import check_one_unit

_REVERSE = {"reverse", "rev", "back", "backward", "return"}
_FORWARD = {"forward", "fwd"}
_DIRECTION_TITLES = ("oneway", "twoway", "directed", "bidirectional")


def read(table: Table, reading: Reading) -> Problem | None:
    """The pairs in the columns that the titles name, or else in the first that plainly hold cities."""
    roles = roles_of(table.header)
    if names_ends(roles):
        ends = [roles.index("from"), roles.index("to")]
    else:  # the first column may number the rows
        is_untitled = any(table.header) and not table.header[0] and table.body.numeric[:, 0].all()
        has_index = is_untitled or roles[0] == "id"
        choices = [[first, first + 1] for first in range(int(has_index), min(2, len(roles) - 2))]
        found = (ends for ends in choices if are_pairs(table.body[:, ends[0] : ends[0] + 3], reading))
        ends = next(found, choices[0] if reading.kind and choices else [])
        if not ends:
            return None
        titles = {table.header[end] for end in ends}
        if all(titles) and titles <= set(table.body[:, ends].texts()):
            raise InputError("the row above the pairs names two cities, and its distance is no number")
    return from_columns(table, [*ends, *_distance_columns(table, ends, reading)], reading)


def are_pairs(cells: Grid, reading: Reading) -> bool:
    """Whether three columns are from, to and distance. Refuses ones that could as well be points."""
    ends = cells[:, :2]
    if not (cells.types[:, 2] >= NO_VALUE).any():
        return False
    if not ends.numeric.any():
        left, right = (set(ends[:, column].texts()) for column in (0, 1))
        return 2 * len(left & right) >= min(len(left), len(right)) and len(cells) > 1
    if not ends.whole.all():
        return not ends[0].numeric.all() and _repeat_cities(ends[:, 0].texts(), ends[:, 1].texts())
    origins, targets = ends.values.T
    if len(np.unique(origins)) > MAX_MATRIX_CITIES:
        return False
    shares_cities = _repeat_cities(origins.tolist(), targets.tolist())
    if reading.kind:
        return shares_cities
    weights = cells.values[:, 2]
    loops = origins == targets
    is_ordered = (origins < targets).all() or (np.diff(origins) >= 0).all()
    is_graph, is_complete = _graph_in(ends.values, weights)
    is_level = (weights == weights[0]).all()  # as a lattice of points at one height is
    if is_graph and not is_level and (is_complete or (shares_cities and is_ordered) or len(cells) >= 30):
        reading.note("each row holds two cities and their distance")
        return True
    is_chain = len(set(targets)) == len(cells) > 2 and len(set(targets) - set(origins)) <= 1
    may_be_pairs = is_graph or (shares_cities and is_ordered) or is_chain
    if may_be_pairs and weights.any() and not weights[loops].any() and not (is_level and is_complete):
        raise ambiguous("the rows may be pairs of cities or points", ["--read-as pairs", "--read-as xy"])
    return False


def _repeat_cities(origins: list[str] | list[float], targets: list[str] | list[float]) -> bool:
    """Whether the first column repeats some cities, and the second draws on the same."""
    left, right = set(origins), set(targets)
    return len(left) < len(origins) and 2 * len(left & right) >= min(len(left), len(right))


def _graph_in(ends: Reals, weights: Reals) -> tuple[bool, bool]:
    """Whether these could be the edges of a graph with a tour, and whether they link all its cities."""
    ids, places = np.unique(ends, return_inverse=True)
    pairs = places.reshape(-1, 2)
    cities = len(ids)
    if not 4 <= cities <= min(len(pairs), MAX_MATRIX_CITIES):
        return False, False
    loops = pairs[:, 0] == pairs[:, 1]
    arcs, first, back = np.unique(pairs[~loops] @ [cities, 1], return_index=True, return_inverse=True)
    is_complete = len(arcs) in (cities * (cities - 1) // 2, cities * (cities - 1))
    is_numbered = ids[0] in (0, 1) and ids[-1] - ids[0] == cities - 1
    stays = np.unique(weights[loops & np.isfinite(weights) & (weights > 0)])
    # A table may bar a city from itself with a number such as 9999.
    has_free_loops = not len(stays) or (len(stays) == 1 and not (weights[~loops] >= stays[0]).any())
    is_consistent = np.array_equal(weights[~loops][first][back], weights[~loops], equal_nan=True)
    is_passable = np.bincount(pairs[~loops].ravel(), minlength=cities).min() >= 2
    is_graph = (is_complete or is_numbered) and has_free_loops and is_consistent and is_passable
    return bool(is_graph), is_complete


def _distance_columns(table: Table, ends: list[int], reading: Reading) -> list[int]:
    """The column of numbers whose title fits a distance best, and that of the way back if there is one."""
    header = table.header
    ranks = {}
    for column, title in enumerate(header):
        cells = table.body[:20, column]
        # A distance that is written as "12 km" counts, so that it is refused and not passed over.
        has_digits = any(map(str.isdigit, "".join(cells.texts())))
        is_measure = cells.numeric.any() or (_rank(title) == 0 and has_digits)
        is_label = column < min(ends) and (not title or roles_of([title]) == ["id"])
        if column not in ends and is_measure and not is_label:
            ranks[column] = _rank(title)
    if not ranks:
        raise InputError(f"no column beside {' and '.join(map(table.called, ends))} holds distances")

    def with_way_back(column: int) -> list[int]:
        measure = set(words_of(header[column])) - _FORWARD
        words = {other: set(words_of(header[other])) for other in ranks if other != column}
        backs = [c for c in words if words[c] & _REVERSE and words[c] - _REVERSE in (measure, set())]
        return [column] if reading.kind == "pairs" else [column, *backs[:1]]

    best = [column for column in ranks if ranks[column] == min(ranks.values())]
    if len(best) > 1:
        options = [columns_option(header, [*ends, *with_way_back(column)]) for column in best]
        raise ambiguous(f"any of {', '.join(map(table.called, best))} could be the distance", options)
    columns = with_way_back(best[0])
    if len(columns) > 1:
        reading.note(f"{table.called(columns[1])} is the distance of the way back")
    if others := ", ".join(table.called(c) for c in ranks if c not in columns and ranks[c] < 3):
        reading.warn(
            f"taking {table.called(best[0])} as the distance, and not {others}; --columns says otherwise"
        )
    return columns


def _rank(title: str) -> int:
    """How well a title fits a distance: 0 for `km`, 1 for `road_km`, 2 if unknown, and 3 for `road_id`."""
    words = set(words_of(title))
    if "id" in words or words & _REVERSE or plain_word(title) in _DIRECTION_TITLES:
        return 3
    return 0 if roles_of([title]) == ["distance"] else 1 if names_distance(title) else 2


def from_columns(table: Table, columns: list[int], reading: Reading) -> Problem:
    """`columns` are those of from, to, the distance, and perhaps that of the way back."""
    ends = table.body[:, columns[:2]]
    cells = table.body[:, columns[2:]]
    # A row that is damaged must not pass for a missing edge.
    damaged = ~ends.filled.all(axis=1) | (cells.types == ABSENT).any(axis=1)
    if damaged.any():
        row = table.body[damaged.argmax()]
        raise row.error(f"expected two cities and a distance, found {row.quoted()}")
    check_one_unit(table, columns[2:], reading)
    pairs, ids, names = _numbered(ends)
    check_city_count(len(ids or names or ()), matrix=True)
    if cells.width == 2:
        pairs = np.column_stack([pairs, pairs[:, ::-1]]).reshape(-1, 2)
    matrix = _listed_distances(pairs, cells, reading)
    once = ~np.isnan(matrix) & np.isnan(matrix.T)
    if once.any() and reading.kind != "directed-pairs":
        if not reading.kind:
            _check_both_ways(table, int(once.sum()), int((~np.isnan(matrix)).sum()) - len(matrix))
        reading.note("a pair that is listed once holds in both directions")
        matrix[once.T] = matrix.T[once.T]
    if not reading.kind:
        check_zeros(matrix, ids or names, "--read-as pairs")
    return from_weights(matrix, reading.name or "pairs", ids, names)


def _numbered(ends: Grid) -> tuple[Ints, list[int] | None, list[str] | None]:
    """Each row's two cities as indices, and the cities' ids or else their names."""
    if ends.whole.all():
        ids, places = np.unique(ends.numbers(), return_inverse=True)
        return places.reshape(-1, 2), ids.astype(np.int64).tolist(), None
    labels = ends.texts()
    place = {label: index for index, label in enumerate(dict.fromkeys(labels))}
    return np.array([place[label] for label in labels]).reshape(-1, 2), *ids_or_names(list(place))


def _listed_distances(pairs: Ints, cells: Grid, reading: Reading) -> Reals:
    """The matrix, with NaN for what is not listed."""
    origins, targets = pairs.T
    weights = np.where(origins == targets, 0, cells.numbers(may_lack=True).ravel())
    mark_missing_edges(weights, reading, cells)
    matrix = np.full((pairs.max() + 1,) * 2, np.nan)
    matrix[origins, targets] = weights
    faults = {
        "a distance cannot be negative": weights < 0,
        "this pair is listed again, with another distance": matrix[origins, targets] != weights,
    }
    for fault, places in faults.items():
        if places.any():
            raise cells[places.argmax() // cells.width].error(fault)
    np.fill_diagonal(matrix, 0)
    return matrix


def _check_both_ways(table: Table, once: int, listed: int) -> None:
    """Pairs that are listed once may be one-way if others are listed twice, or if a column marks some so."""
    if once < listed:
        raise ambiguous(
            f"some pairs are listed in both directions, so the {once} that are listed once may hold both "
            "ways or be one-way",
            ["--read-as pairs", "--read-as directed-pairs"],
        )
    for column, title in enumerate(table.header):
        if plain_word(title) in _DIRECTION_TITLES:
            texts = table.body[:, column].texts()
            denials = {text.lower() in ("", "0", "no", "n", "false", "f") for text in texts}
            if denials != {plain_word(title) in ("oneway", "directed")}:
                raise InputError(
                    f"the column {title!r} is not read; list each direction on a row of its own and give "
                    "--read-as directed-pairs, or give --read-as pairs if every pair holds both ways"
                )
