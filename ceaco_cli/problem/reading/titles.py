"""What the words of a header mean."""

import re

from ceaco_cli.problem.reading.cells import is_counting
from ceaco_cli.problem.reading.grid import Grid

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
