"""The store's tables, and how each format becomes the next.

`PRAGMA user_version` holds the format, and `PRAGMA application_id` is ACO1 in ASCII.

trials
    key, trial: the hash of `recipe`, and the trial's number from 0.
    instance: the instance's name.
    recipe: JSON with a hash of the instance, the parameters, the budget, the seed, and which code ran.
    versions: JSON with the versions of ceaco, Python, NumPy and numba, and the processor.
    outcome: JSON with the fields of `core.outcome.Outcome`. A step of `history` and a sample of `diversity`
        are lists. Format 1 has `improvements` in place of `history`, as [iteration, length].
    tour: indices from 0, as little-endian uint32.
    checksum: the CRC-32 of `outcome` and `tour`.
experiments
    id, name: the experiments, in the order in which they were run.
    manifest: JSON with the fields of `experiment.manifest.Manifest`.
layouts
    arrays: the numbers of axes and of cities, and the cities' ids, as little-endian int64; then their
        coordinates as float64. Before format 4, a NumPy .npz file.

A file in the backlog is JSON with `format`, and `rows` by table, with each blob as {"base64": …}.
"""

import sqlite3
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ceaco_cli.errors import InputError

APPLICATION_ID = int.from_bytes(b"ACO1")

# What makes each format from the one before it. A blank file has format 0.
_MIGRATIONS: dict[int, tuple[str, ...]] = {
    1: (
        """CREATE TABLE trials (
        key TEXT NOT NULL, trial INTEGER NOT NULL, instance TEXT NOT NULL, recipe TEXT NOT NULL,
        versions TEXT NOT NULL, outcome TEXT NOT NULL, tour BLOB NOT NULL, checksum INTEGER NOT NULL,
        PRIMARY KEY (key, trial))""",
        """CREATE TABLE experiments (
        id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL, manifest TEXT NOT NULL UNIQUE)""",
        "CREATE TABLE layouts (key TEXT PRIMARY KEY, arrays BLOB NOT NULL)",
        f"PRAGMA application_id = {APPLICATION_ID}",
    ),
    # In formats 2 to 4, new rows have more in their JSON. Old rows are converted as they are read.
    2: (),
    3: (),
    4: (),
}
FORMAT_VERSION = max(_MIGRATIONS)

_INSERTS = {
    "trials": "INSERT OR REPLACE INTO trials VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
    "experiments": "INSERT OR REPLACE INTO experiments (name, manifest) VALUES (?, ?)",
    "layouts": "INSERT OR IGNORE INTO layouts VALUES (?, ?)",
}

Rows = dict[str, list[Sequence[Any]]]  # by table


def format_of(connection: sqlite3.Connection, path: Path) -> int:
    """The store's format. Raises unless the file is blank, or a store that we can read."""
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    (owner,) = connection.execute("PRAGMA application_id").fetchone()
    (tables,) = connection.execute("SELECT count(*) FROM sqlite_master").fetchone()
    if tables and owner != APPLICATION_ID:
        raise ValueError("it is some other program's database")
    refuse_newer(version, path)
    return version if tables else 0


def refuse_newer(version: int, path: Path) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} is from a newer ceaco (format {version}; this one reads {FORMAT_VERSION}). "
            "It is left as it is: upgrade, or name another folder with --results"
        )


def migrate(connection: sqlite3.Connection, version: int) -> None:
    for target in range(version + 1, FORMAT_VERSION + 1):
        for statement in _MIGRATIONS[target]:
            connection.execute(statement)
        connection.execute(f"PRAGMA user_version = {target}")


def insert(connection: sqlite3.Connection, rows: Rows) -> None:
    for table, entries in rows.items():
        connection.executemany(_INSERTS[table], entries)
