"""Bringing a blank file or a store of an earlier release to today's format. No other code knows theirs."""

import base64
import io
import json
import re
import sqlite3
from pathlib import Path
from typing import Any

import numpy as np

from ceaco_cli.experiment.manifest import Layout
from ceaco_cli.experiment.store.schema import (
    APPLICATION_ID,
    FORMAT_VERSION,
    INSERTS,
    checked,
    checksum,
    packed,
)
from ceaco_cli.experiment.trial import key_of

_FIRST_TABLES = """
    CREATE TABLE trials (
        key TEXT NOT NULL, trial INTEGER NOT NULL, instance TEXT NOT NULL, recipe TEXT NOT NULL,
        versions TEXT NOT NULL, outcome TEXT NOT NULL, tour BLOB NOT NULL, checksum INTEGER NOT NULL,
        PRIMARY KEY (key, trial));
    CREATE TABLE experiments (
        id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL, manifest TEXT NOT NULL UNIQUE);
    CREATE TABLE layouts (key TEXT PRIMARY KEY, arrays BLOB NOT NULL)"""
_FIRST_RELEASE = "badb102e62d0e3e4"  # in place of version 1 of its families of behaviour


def migrate(database: sqlite3.Connection, version: int, path: Path) -> None:
    """Convert the rows, within the caller's transaction. A blank file has format 0."""
    if version == 0:
        for statement in [*_FIRST_TABLES.split(";"), f"PRAGMA application_id = {APPLICATION_ID}"]:
            database.execute(statement)
    if version < 5:
        database.execute("ALTER TABLE experiments ADD interrupted INTEGER NOT NULL DEFAULT 0")
        database.execute("CREATE TABLE runs (key TEXT PRIMARY KEY, run TEXT NOT NULL)")
        database.execute("CREATE TABLE failures (key TEXT, trial INTEGER, PRIMARY KEY (key, trial))")
        _take_backlog(database, path)
        _convert_trials(database)
        for key, content in database.execute("SELECT * FROM layouts").fetchall():
            if content.startswith(b"PK"):  # before format 4
                arrays = np.load(io.BytesIO(content))
                layout = Layout(arrays["ids"], arrays.get("coordinates"))
                database.execute("UPDATE layouts SET arrays = ? WHERE key = ?", (packed(layout), key))
    database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def _take_backlog(database: sqlite3.Connection, path: Path) -> None:
    """Up to format 4, writes that found the database busy became JSON files in a folder beside it."""
    for file in sorted(path.with_name(f"{path.name}-backlog").glob("[0-9]*.json")):
        try:
            tables = json.loads(file.read_bytes(), object_hook=_with_blobs)["rows"]
        except (ValueError, KeyError):
            raise ValueError(f"{file} cannot be read") from None
        for table, rows in tables.items():
            database.executemany(
                INSERTS[table], [[*row, 0] for row in rows] if table == "experiments" else rows
            )


def _with_blobs(entries: dict[str, Any]) -> Any:
    return base64.b64decode(entries["base64"]) if "base64" in entries else entries


def _convert_trials(database: sqlite3.Connection) -> None:
    rows = database.execute("SELECT * FROM trials ORDER BY rowid DESC").fetchall()
    database.execute("DELETE FROM trials")
    keys = {}
    latest: dict[tuple[str, str], str] = {}  # the digests of the files that a key's trials have read
    for old_key, number, instance, old_recipe, versions, old_outcome, tour, expected in rows:
        recipe = _converted_recipe(json.loads(old_recipe))
        key = keys[old_key] = key_of(recipe)
        fields = json.loads(checked(old_outcome, tour, expected))
        if "improvements" in fields:  # format 1
            each = (fields["tours_built"] or 0) // (fields["iterations_run"] or 1)
            fields["history"] = [(at, at * each, None, length) for at, length in fields.pop("improvements")]
        files = fields.pop("files", {})
        if any(latest.setdefault((key, file), digest) != digest for file, digest in files.items()):
            key += "@earlier"  # it read another version of a file, and so belongs to another run
        outcome = json.dumps(fields)
        row = key, number, instance, json.dumps(recipe), versions, outcome, tour, checksum(outcome, tour)
        database.execute(INSERTS["trials"], row)
    for number, manifest in database.execute("SELECT id, manifest FROM experiments").fetchall():
        rekeyed = re.sub("[0-9a-f]{32}", lambda key: keys.get(key[0], key[0]), manifest)
        database.execute("UPDATE experiments SET manifest = ? WHERE id = ?", (rekeyed, number))


def _converted_recipe(recipe: dict[str, Any]) -> dict[str, Any]:
    recipe["budget"].setdefault("max_tours", None)
    if recipe["code"] == _FIRST_RELEASE:
        params = recipe["params"]
        families = [params["construction"]]
        families += ["local_search"] * (params["local_search"] != "none")
        families += ["powers"] * (params["alpha"] not in (0, 1))
        recipe["code"] = ", ".join(f"{family} 1" for family in families)
    return recipe
