"""Where a grid's header stands, what its words mean, and which rows are its data.

Instances, references and imports share this.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ceaco_cli.errors import InputError, unknown
from ceaco_cli.problem.reading.grid import ABSENT, POINT, TEXT, Grid, is_counting

MOST_ROWS_ABOVE = 50

_WORDS = {
    "x": "x 横坐标",
    "y": "y 纵坐标",
    "z": "z",
    "latitude": "lat latitude latitud latitudine breitengrad 纬度 緯度 北纬 위도 широта",
    "longitude": "lon lng long longitude longitud longitudine längengrad 经度 經度 経度 东经 경도 долгота",
    "id": "id no nr number node city index cityid nodeid 编号 序号 城市编号 城市序号",
    "name": "name label place town cityname 名称 城市 城市名 城市名称 地点",
    "from": "from fromid fromcity fromnode source src origin originid inputid city1 node1 von 起点 出发地",
    "to": "to toid tocity tonode target dst dest destination destinationid targetid city2 node2 nach "
    "终点 目的地",
    "distance": "distance distances dist length cost weight metres meters km miles distancem distancekm "
    "entfernung 距离 里程",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_FILLER = re.compile(r"[(（].*[)）]|\[.*\]|coord(inate)?s?|pos(ition)?|deg(rees)?|(?<![横纵])坐标|[\W_]")
_TOTAL = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt|somme|average|mean|合计|总计):?", re.IGNORECASE)
AXES = {"x", "y", "z", "latitude", "longitude"}


@dataclass(frozen=True)
class Table:
    header: list[str]  # a title for each column, which may be empty
    body: Grid

    def has(self, title: str) -> bool:
        return title.casefold() in map(str.casefold, self.header)

    def column(self, name: str) -> int:
        """The column with this title, in any letter case that leaves no doubt; or else with this number."""
        exact = [column for column, title in enumerate(self.header) if title == name]
        found = exact or [c for c, title in enumerate(self.header) if title.casefold() == name.casefold()]
        if len(found) > 1:
            numbers = " and ".join(str(column + 1) for column in found)
            raise InputError(f"the columns {numbers} are all titled {name!r}; give the number of one")
        return found[0] if found else self.numbered(name)

    def numbered(self, name: str) -> int:
        width = len(self.header)
        if not name.isdecimal() and any(self.header):
            raise unknown("column", name, filter(None, self.header))
        if not name.isdecimal():
            raise InputError(
                f"there is no header, so --columns takes numbers from 1 to {width}, not {name!r}"
            )
        if not 1 <= int(name) <= width:
            raise InputError(f"there is no column {name}; the columns are numbered from 1 to {width}")
        return int(name) - 1

    def called(self, column: int) -> str:
        """What messages call a column."""
        return repr(self.header[column]) if self.header[column] else f"column {column + 1}"


def titled(grid: Grid, is_header: Callable[[list[str]], bool]) -> Table | None:
    """The table under the first row that has the titles sought. That row may be written as a comment."""
    comments = grid.comments()
    for position, row in enumerate(grid[:MOST_ROWS_ABOVE]):
        titles = row[: row.ends].texts()
        if not is_header(titles):
            continue
        body = grid[position + 1 :].without(comments[position + 1 :])
        width = int((body.types[:MOST_ROWS_ABOVE] > ABSENT).sum(axis=1).max(initial=0))
        if comments[position] and len(titles) > width:
            titles = titles[1:]
        is_sentence = (comments[position] or grid.delimiter == " ") and len(titles) > width > 0
        if not is_sentence:
            _check_no_data(grid[:position].without(comments[:position]), body)
            return _under(titles, body)
    return None


def untitled(grid: Grid, columns: Sequence[int] = (), may_start_with_city: bool = False) -> Table | None:
    """The table that starts at the first row with a value in each of these columns, or in each usual one.

    The row above it is the header. None if no column holds values.
    """
    grid = grid.without(grid.comments()).trimmed()
    if max(columns, default=0) >= grid.width:
        return None
    holds_value = grid.types > TEXT
    last_rows = holds_value[len(grid) // 2 :]
    needed = list(columns) or np.flatnonzero(2 * last_rows.sum(axis=0) > len(last_rows)).tolist()
    starts = np.flatnonzero(holds_value[:, needed].all(axis=1))
    if not len(needed) or not len(starts):
        return None
    start = int(starts[0])
    for row in grid[:start]:
        _check_passed_over(row, grid[start:], needed)
    is_header = grid[: max(0, start - 1)].filled.sum(axis=1) == grid[start].ends
    if is_header.any() and grid[start].ends > 2 and grid.delimiter != " ":
        raise grid[is_header.argmax() + 1].error(f"expected {len(needed)} numbers as in the rows below")
    if start and (table := _under_row(grid[start - 1], grid[start:])):
        return table
    if not may_start_with_city and _is_heading(grid[start], grid[start + 1 :]):
        start += 1
        if not grid.numeric[start - 1, 0] and (table := _under_row(grid[start - 1], grid[start:])):
            return table
    width = grid[start:].ends.max()
    return Table([""] * width, grid[start:, :width])


def _under_row(row: Grid, body: Grid) -> Table | None:
    """The table, if this row has a title for each column."""
    titles = row[: row.ends].texts()
    width = len(titles) + (len(titles) > 1 and _lacks_first_title(titles, body))
    fits = body.ends.max() <= width <= (body.types[0] > ABSENT).sum() or width == body.ends.max()
    return _under(titles, body) if fits and not _is_count(row) else None


def _under(titles: list[str], body: Grid) -> Table:
    wordy = np.flatnonzero(~body.numeric.any(axis=1))
    repeats = [row for row in wordy if body[row, : body[row].ends].texts() == titles]  # as in joined files
    body = body.without(np.isin(np.arange(len(body)), repeats))
    header = ["", *titles] if _lacks_first_title(titles, body) else titles
    if (too_long := body.ends > len(header)).any():
        first = body[too_long.argmax()]
        raise first.error(f"{first.ends} fields under a header of {len(header)}")
    return Table(header, body[:, : len(header)])


def _lacks_first_title(titles: list[str], body: Grid) -> bool:
    """R writes no title over the names of its rows."""
    if not len(body) or (body.ends != len(titles) + 1).any():
        return False
    return not body[:, 0].numeric.any() or is_counting(body[:, 0].texts())


def _is_count(row: Grid) -> bool:
    return bool(row.whole[row.filled].all() and row.ends <= 2)


def _is_heading(row: Grid, body: Grid) -> bool:
    """Whether a row of numbers only numbers the columns, or counts the rows. Refuses one that may."""
    first, *others = texts = row[: row.ends].texts()
    if not len(body) or not others:
        return False
    if others[:2] == ["0", "1"] and is_counting(others) and (not first or roles_of([first]) == ["id"]):
        return True
    numbers_columns = is_counting(texts)
    counts_rows = first == str(len(body)) and len(body) > 2
    if not (numbers_columns or counts_rows):
        return False
    if (row.numeric != body[0].numeric).any():
        return numbers_columns
    is_usual = first == "0" if numbers_columns else others in (["2"], [first])
    written = body[:MOST_ROWS_ABOVE, : len(texts)].texts()
    have_decimals = len(body) > 2 and all("." in text or "," in text for text in written)
    stands_out = have_decimals and "." not in "".join(texts)
    if is_usual == stands_out:  # one sign alone leaves a doubt
        return is_usual
    role = "a header that numbers the columns, as pandas writes" if numbers_columns else "a count of the rows"
    otherwise = "give --columns 1,2" if len(texts) == 2 else "write titles such as id, x and y above it"
    raise row.error(f"{row.quoted()} may be {role}; if so, remove the line. If it is a city, {otherwise}")


def _check_passed_over(row: Grid, body: Grid, needed: Sequence[int]) -> None:
    """Titles and a count are passed over, but a damaged first row must not be taken for one."""
    if _is_count(row):
        counts = row.values[row.filled]
        rows = len(body), (body.types[:, needed] > TEXT).all(axis=1).sum()  # a stray line is refused later
        counts_rows = counts[-1] in rows or (counts[0] in rows and counts[-1] in (2, 3))
        cities_of_pairs = len(set(body[:, :2].texts())) if body.width > 2 else -1
        counts_cities = counts[-1] == cities_of_pairs <= len(body)
        if not (counts_rows or counts_cities):
            raise row.error(f"expected {len(needed)} numbers, or the count of the {len(body)} rows below")
        return
    numbers = row[row.numeric].texts()
    has_words = (row.types[needed] == TEXT).any()
    is_title = has_words and len(numbers) < len(needed) and row.ends != body[0].ends
    numbers_columns = len(numbers) > 1 and is_counting(numbers) and not row.numeric[0]
    has_points = (body.types[0, needed] == POINT).any()
    is_point = has_points and re.search(r"\d,|, ?-?\d", "".join(row[needed].texts()))
    if is_point or (row.numeric[needed].any() and not (is_title or numbers_columns)):
        raise row.error(f"expected {len(needed)} numbers as in the rows below, found {row.quoted()}")


def _check_no_data(above: Grid, body: Grid) -> None:
    """A header may have been sorted in among its rows."""
    if len(body) and body[0].numeric.any():
        alike = (above.numeric == body[0].numeric).all(axis=1) & (above.ends == body[0].ends)
        if alike.any() and (body[0].numeric.sum() > 1 or alike.sum() > 1):
            raise above[alike].error("this row stands above the header; move the header to the top")


def plain_word(field: str) -> str:
    """A column's title without case, units and punctuation."""
    return _FILLER.sub("", field.lower())


def roles_of(header: list[str]) -> list[str | None]:
    return [_ROLES.get(plain_word(field)) for field in header]


def names_axes(roles: list[str | None]) -> bool:
    return {"x", "y"} <= set(roles) or {"latitude", "longitude"} <= set(roles)


def names_ends(roles: list[str | None]) -> bool:
    return {"from", "to"} <= set(roles)


def words_of(field: str) -> list[str]:
    """The words of a title such as distance_meters or roadKm, in lower case."""
    return re.findall(r"[^\W\d_]+", _spaced(field))


def names_distance(field: str) -> bool:
    """Whether a title, or one of its words, means a distance or a cost."""
    return "distance" in roles_of([field, *words_of(field)])


def is_placeholder(titles: list[str]) -> bool:
    """Whether titles only count the columns, as V1, V2 and V3 do."""
    parts = [re.fullmatch(r"(\D*)(\d+)", title) for title in titles if title]
    if not all(parts):
        return False
    return len({part[1] for part in parts if part}) <= 1 and is_counting([part[2] for part in parts if part])


def check_no_totals(last_row: Grid) -> None:
    if any(map(_TOTAL.fullmatch, last_row.texts())):
        raise last_row.error("this looks like a row of totals, not a city; remove it")


def globe_axes_within(field: str) -> list[str]:
    """The axes among the words of a name such as stop_lat, gpsLatitude or LatLng, in their order."""
    spaced = re.sub(r"\b(lat|lon|lng|long)(lat|lon|lng|long)\b", r"\1 \2", _spaced(field))
    words = re.findall(r"[纬经]度|[a-zä]+", spaced.replace("经纬度", "经度 纬度"))
    return [_ROLES[word] for word in words if _ROLES.get(word) in ("latitude", "longitude")]


def _spaced(field: str) -> str:
    """A title in lower case, with a space where a capital began a word."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", field).lower()
