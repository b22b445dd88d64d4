"""Known optima: TSPLIB's, and those proved for our samples."""

import csv
from functools import cache
from typing import NamedTuple

from ceaco_cli.paths import CATALOGUE


class Entry(NamedTuple):
    name: str
    source: str  # "tsplib" or "sample"
    type: str  # "tsp" or "atsp"
    cities: int
    edge_weight_type: str
    optimum: int
    sha256: str  # of the file, to verify a download
    digest: str  # of the distances, to recognise the instance however it was saved

    @property
    def file_name(self) -> str:
        return f"{self.name}.{self.type}"


@cache
def entries() -> tuple[Entry, ...]:
    with CATALOGUE.open(newline="", encoding="utf-8") as file:
        rows = list(csv.reader(file))[1:]
    return tuple(
        Entry(name, source, kind, int(cities), weights, int(optimum), sha256, digest)
        for name, source, kind, cities, weights, optimum, sha256, digest in rows
    )


def by_name(name: str) -> Entry | None:
    return _index("name").get(name.lower())


def by_digest(digest: str) -> Entry | None:
    return _index("digest").get(digest)


@cache
def _index(field: str) -> dict[str, Entry]:
    """The first entry for each value of a field, in lower case."""
    return {getattr(entry, field).lower(): entry for entry in reversed(entries())}
