"""Records and GeoJSON's features as the rows of a table."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from ceaco_cli.errors import InputError
from ceaco_cli.problem.reading.formats.values.entries import is_flat


def record_rows(records: Iterable[Mapping[Any, Any]]) -> list[list[Any]]:
    """A header, and a row for each record."""
    flat = [_flattened(record) for record in records]
    header = list(dict.fromkeys(key for record in flat for key in record))
    return [header, *([record.get(key, "") for key in header] for record in flat)]


def _flattened(record: Mapping[Any, Any]) -> dict[Any, Any]:
    """The fields of an inner record count as its own. Namesakes are told apart, as from_id and to_id."""
    inner = {key: value for key, value in record.items() if isinstance(value, Mapping)}
    fields = {key: value for key, value in record.items() if key not in inner}
    uses = Counter(key for part in (fields, *inner.values()) for key in part)
    for outer_key, part in inner.items():
        for key, value in part.items():
            if not isinstance(value, Mapping):
                fields[key if uses[key] == 1 else f"{outer_key}_{key}"] = value
    return fields


def feature_rows(collection: Mapping[Any, Any]) -> list[list[Any]]:
    """GeoJSON's points, which have their longitude first."""
    rows: list[list[Any]] = [["name", "longitude", "latitude"]]
    try:
        for feature in collection["features"]:
            longitude, latitude, *_ = map(float, feature["geometry"]["coordinates"])
            rows.append([(feature.get("properties") or {}).get("name", ""), longitude, latitude])
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise InputError(f"feature {len(rows)} of this GeoJSON is not a point") from None
    return rows


def cell_text(value: Any) -> str:
    if is_flat(value):
        return f"({', '.join(map(cell_text, value))})"
    if value is None:
        return "null"
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
