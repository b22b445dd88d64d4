"""The store's tables. `PRAGMA user_version` holds the format, and `PRAGMA application_id` is ACO1 in ASCII.

trials
    key: the hash of `recipe`. Unless the trial is repeatable, @ and the name of its run follow.
    trial, instance: the trial's number from 0, and the instance's name.
    recipe: JSON with a hash of the instance, the parameters, the budget, the seed, and which code ran.
    versions: JSON with the versions of ceaco, Python, NumPy and numba, and the processor.
    outcome: JSON with the fields of `core.outcome.Outcome`. Its steps and samples are lists.
    tour: indices from 0, as little-endian uint32.
    checksum: the CRC-32 of `outcome` and `tour`.
experiments
    id, name: the experiments, in the order in which they were run.
    manifest: JSON with the fields of `experiment.manifest.Manifest`.
    interrupted: 1 until its command has tried every trial.
failures
    key, trial: the trials that failed by their own fault, in a run that is not repeatable.
runs
    key, run: the latest run that was begun of each recipe that is not repeatable.
layouts
    arrays: the numbers of axes and of cities, and the cities' ids, as little-endian int64; then their
        coordinates as float64.
"""

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from ceaco_cli.experiment.manifest import Layout

APPLICATION_ID = int.from_bytes(b"ACO1")
FORMAT_VERSION = 5
INSERTS = {
    "trials": "INSERT OR REPLACE INTO trials VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
    "experiments": "INSERT OR REPLACE INTO experiments (name, manifest, interrupted) VALUES (?, ?, ?)",
    "failures": "INSERT OR REPLACE INTO failures VALUES (?, ?)",
    "runs": "INSERT OR REPLACE INTO runs VALUES (?, ?)",
    "layouts": "INSERT OR IGNORE INTO layouts VALUES (?, ?)",
}

Rows = dict[str, Sequence[Sequence[Any]]]  # by table


def checksum(outcome: str, tour: bytes) -> int:
    return zlib.crc32(outcome.encode() + tour)


def checked(outcome: str, tour: bytes, expected: int) -> str:
    if checksum(outcome, tour) != expected:
        raise ValueError("a trial does not match its checksum")
    return outcome


def packed(layout: Layout) -> bytes:
    coordinates = np.empty((0, 0)) if layout.coordinates is None else layout.coordinates
    sizes = np.array([coordinates.shape[1], len(layout.ids)], "<i8").tobytes()
    return sizes + layout.ids.astype("<i8").tobytes() + coordinates.astype("<f8").tobytes()


def unpacked(arrays: bytes) -> Layout:
    numbers = np.frombuffer(arrays, "<i8")
    axes, cities = numbers[:2].tolist()
    coordinates = numbers[2 + cities :].view("<f8").reshape(cities, axes)
    return Layout(numbers[2 : 2 + cities], coordinates if axes else None)
