"""Finished trials, in one SQLite file. `schema.py` describes its format."""

import io
import json
import zlib
from collections.abc import Generator, Sequence
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ceaco_cli.core.outcome import Outcome
from ceaco_cli.errors import InputError
from ceaco_cli.experiment.manifest import Layout, Manifest
from ceaco_cli.experiment.store.database import Database

if TYPE_CHECKING:
    from ceaco_cli.experiment.trial import Trial

FILE_NAME = "trials.sqlite"

Outcomes = dict[tuple[str, int], Outcome]  # by key and trial number


class Store:
    """Each call is one transaction, so a crash or a second command never leaves half a trial."""

    def __init__(self, folder: Path) -> None:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file; --results needs a folder")
        self.path = folder / FILE_NAME
        self.database = Database(self.path)
        with self.database.reading() as query:
            for (verdict,) in query("PRAGMA quick_check(1)"):
                if verdict != "ok":
                    raise ValueError(" ".join(verdict.split()))

    def add_experiment(self, manifest: Manifest, layouts: dict[str, Layout]) -> None:
        self.database.write(
            {
                "experiments": [(manifest.name, json.dumps(manifest, default=_fields_of))],
                "layouts": [(key, _packed(layout)) for key, layout in layouts.items()],
            }
        )

    def add_trials(self, rows: list[Sequence[Any]]) -> None:
        """Store trials, each as `row_of` gives it."""
        self.database.write({"trials": rows})

    def latest_experiment(self, name: str | None = None) -> Manifest | None:
        """The last one run, or the last of that name, be it on its own or as part of another."""
        with closing(self._experiments()) as manifests:
            return next(
                (each for each in manifests if name is None or each.name.lower() == name.lower()), None
            )

    def experiment_names(self) -> list[str]:
        """The names of all experiments that have been run, and of their parts, the latest first."""
        return list(dict.fromkeys(manifest.name for manifest in self._experiments()))

    def _experiments(self) -> Generator[Manifest, None, None]:
        with self.database.reading() as query:
            for (text,) in query("SELECT manifest FROM experiments ORDER BY id DESC"):
                whole = Manifest.from_dict(json.loads(text))
                yield from (whole, *whole.sections())

    def outcomes(self, manifest: Manifest) -> Outcomes:
        statement = "SELECT trial, outcome, tour, checksum, versions FROM trials WHERE key = ? AND trial < ?"
        found: Outcomes = {}
        environment = cache(json.loads)  # trials share one
        with self.database.reading() as query:
            for key, count in manifest.trial_counts().items():
                for number, fields, tour, checksum, versions in query(statement, key, count):
                    if checksum != _checksum(fields, tour):
                        raise ValueError("a trial does not match its checksum")
                    stored = json.loads(fields) | {"environment": environment(versions)}
                    outcome = Outcome.from_fields(np.frombuffer(tour, "<u4"), stored)
                    found.setdefault((key, number), outcome)
        return found

    def layouts(self, manifest: Manifest) -> dict[str, Layout]:
        found = {}
        with self.database.reading() as query:
            for key in {facts.layout for section in manifest.sections() for facts in section.instances}:
                rows = query("SELECT arrays FROM layouts WHERE key = ?", key)
                if not (row := next(rows, None)):
                    raise ValueError("an instance's cities are missing")
                found[key] = _unpacked(row[0])
        return found


def _fields_of(record: Any) -> dict[str, Any]:
    """Like `dataclasses.asdict`, but without copying every value."""
    return {name: getattr(record, name) for name in record.__dataclass_fields__}


def row_of(trial: "Trial", outcome: Outcome) -> Sequence[Any]:
    fields = json.dumps(outcome.as_fields())
    tour = outcome.tour.astype("<u4").tobytes()
    provenance = trial.instance.name, json.dumps(trial.recipe), json.dumps(outcome.environment)
    return trial.key, trial.number, *provenance, fields, tour, _checksum(fields, tour)


def _packed(layout: Layout) -> bytes:
    """The numbers of axes and of cities, the ids, and the coordinates if there are any."""
    coordinates = np.empty((0, 0)) if layout.coordinates is None else layout.coordinates
    sizes = np.array([coordinates.shape[1], len(layout.ids)], "<i8").tobytes()
    return sizes + layout.ids.astype("<i8").tobytes() + coordinates.astype("<f8").tobytes()


def _unpacked(packed: bytes) -> Layout:
    if packed.startswith(b"PK"):  # before format 4: an .npz file, which takes fifty times as long to read
        with np.load(io.BytesIO(packed)) as arrays:
            return Layout(arrays["ids"], arrays.get("coordinates"))
    numbers = np.frombuffer(packed, "<i8")
    axes, cities = numbers[:2].tolist()
    coordinates = numbers[2 + cities :].view("<f8").reshape(cities, axes)
    return Layout(numbers[2 : 2 + cities], coordinates if axes else None)


def _checksum(fields: str, tour: bytes) -> int:
    return zlib.crc32(fields.encode() + tour)
