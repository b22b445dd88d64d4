"""Finished trials, in one SQLite file. `schema.py` describes its format."""

import json
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from ceaco_cli.core.outcome import Outcome
from ceaco_cli.errors import InputError, log
from ceaco_cli.experiment.manifest import Layout, Manifest
from ceaco_cli.experiment.store.migration import migrate
from ceaco_cli.experiment.store.schema import APPLICATION_ID, FORMAT_VERSION, INSERTS, Rows, checked, unpacked

FILE_NAME = "trials.sqlite"
WAIT_SECONDS = 1.0  # for a lock, at a time; Ctrl-C cannot end that wait

Outcomes = dict[tuple[str, int], Outcome]  # by key and trial number


class Busy(Exception):
    """Another program holds the database."""


class Store:
    """Each call is one transaction, so a crash or a second command never leaves half a trial."""

    def __init__(self, folder: Path, to_write: bool = False) -> None:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file; --results needs a folder")
        self.path = folder / FILE_NAME
        self._has_locks = _has_locks(folder)
        if to_write and not self._has_locks:
            raise InputError(
                f"SQLite cannot lock files in {folder}; name a folder on a local disk with --results"
            )
        self._converted: sqlite3.Connection | None = None  # an old store, which reading must not alter
        with self._reading() as database:
            for (verdict,) in database.execute("PRAGMA quick_check(1)").fetchall():
                if verdict != "ok":
                    raise ValueError(" ".join(verdict.split()))

    def write(self, rows: Rows) -> None:
        """Add these rows, all or none. Raises Busy after a short wait."""
        with self._explaining("write to"):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with closing(self._connect()) as database, database:
                database.execute("BEGIN EXCLUSIVE")
                if (version := self._format(database)) < FORMAT_VERSION:
                    migrate(database, version, self.path)
                for table, entries in rows.items():
                    database.executemany(INSERTS[table], entries)
        self._converted = None

    def experiments(self) -> Iterator[tuple[Manifest, bool]]:
        """Those that have been run and their parts, the latest first, and whether each was interrupted."""
        with self._reading() as database:
            rows = database.execute(
                "SELECT manifest, interrupted FROM experiments ORDER BY id DESC"
            ).fetchall()
        for text, interrupted in rows:
            with self._explaining("read"):
                whole = Manifest.from_dict(json.loads(text))
            yield from ((each, interrupted) for each in (whole, *whole.sections()))

    def latest_runs(self) -> dict[str, str]:
        """The run that was last begun for each key, from the earliest to the latest."""
        with self._reading() as database:
            return dict(database.execute("SELECT key, run FROM runs ORDER BY rowid"))

    def failures(self) -> set[tuple[str, int]]:
        """The key and the number of each trial that has failed by its own fault."""
        with self._reading() as database:
            return set(database.execute("SELECT * FROM failures"))

    def outcomes(self, manifest: Manifest) -> Outcomes:
        statement = "SELECT trial, outcome, tour, checksum, versions FROM trials WHERE key = ? AND trial < ?"
        found: Outcomes = {}
        environment = cache(json.loads)  # trials share one
        with self._reading() as database:
            for key, count in manifest.trial_counts().items():
                for number, text, tour, checksum, versions in database.execute(statement, (key, count)):
                    fields = json.loads(checked(text, tour, checksum)) | {
                        "environment": environment(versions)
                    }
                    found[key, number] = Outcome.from_fields(np.frombuffer(tour, "<u4"), fields)
        return found

    def layouts(self, manifest: Manifest) -> dict[str, Layout]:
        keys = {facts.layout for section in manifest.sections() for facts in section.instances}
        statement = "SELECT arrays FROM layouts WHERE key = ?"
        with self._reading() as database:
            return {key: unpacked(*database.execute(statement, [key]).fetchone()) for key in keys}

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection]:
        """One transaction, in which a ValueError means damage."""
        with self._explaining("read"), closing(self._connect(exists=self.path.exists())) as database:
            if self._converted is None and (version := self._begin_reading(database)) < FORMAT_VERSION:
                self._converted = self._connect(exists=False)
                database.backup(self._converted)
                migrate(self._converted, version, self.path)
            yield self._converted or database

    def _begin_reading(self, database: sqlite3.Connection) -> int:
        database.execute("BEGIN")
        with suppress(Busy), self._explaining("read"):
            return self._format(database)
        log.info("Waiting, since another program is writing to %s.", self.path)
        while True:
            with suppress(Busy), self._explaining("read"):
                return self._format(database)

    def _connect(self, exists: bool = True) -> sqlite3.Connection:
        address = (
            f"{self.path.absolute().as_uri()}?nolock={int(not self._has_locks)}" if exists else ":memory:"
        )
        return sqlite3.connect(
            address, timeout=WAIT_SECONDS, isolation_level=None, uri=True, check_same_thread=False
        )

    def _format(self, database: sqlite3.Connection) -> int:
        """Raises unless the file is blank, or a store that we can read."""
        (tables,) = database.execute("SELECT count(*) FROM sqlite_master").fetchone()
        (version,) = database.execute("PRAGMA user_version").fetchone()
        if tables and database.execute("PRAGMA application_id").fetchone() != (APPLICATION_ID,):
            raise ValueError("it is some other program's database")
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self.path} is from a newer ceaco (format {version}; this one reads {FORMAT_VERSION}). "
                "It is left as it is: upgrade, or name another folder with --results"
            )
        return version if tables else 0

    @contextmanager
    def _explaining(self, action: str) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (OSError, sqlite3.Error, ValueError, TypeError, KeyError, AttributeError, BadZipFile) as error:
            name = getattr(error, "sqlite_errorname", "")
            if name.startswith("SQLITE_BUSY"):
                raise Busy from None
            if isinstance(error, OSError | sqlite3.OperationalError) and name != "SQLITE_ERROR":
                raise InputError(
                    f"cannot {action} {self.path}: {getattr(error, 'strerror', error)}"
                ) from None
            raise InputError(
                f"{self.path} is damaged ({error}). It is left as it is: move it away, or name another "
                "folder with --results"
            ) from None


def _has_locks(folder: Path) -> bool:
    """Asks SQLite to lock a new file, since on the store it would take "no locks here" for "busy"."""
    nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
    try:
        with (
            tempfile.NamedTemporaryFile(dir=nearest) as probe,
            closing(sqlite3.connect(probe.name, timeout=0)) as database,
        ):
            database.execute("PRAGMA user_version")
    except (OSError, sqlite3.OperationalError) as error:
        return not getattr(error, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_IOERR"))
    return True
