"""Writing a run to the store while it goes on."""

import json
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Self

from ceaco_cli.core.outcome import Outcome
from ceaco_cli.errors import InputError, log
from ceaco_cli.experiment.manifest import Layout, Manifest
from ceaco_cli.experiment.store import Busy, Store
from ceaco_cli.experiment.store.schema import Rows, checksum, packed
from ceaco_cli.experiment.trial import Trial

COMMIT_SECONDS = 1.0


class Recorder:
    """Commits finished trials about once a second, and the rest when its `with` block ends, however it ends.

    It writes from a thread of its own, which Ctrl-C cannot interrupt. While the store is busy or fails, the
    trials wait in memory, and the run goes on.
    """

    def __init__(self, store: Store, manifest: Manifest, layouts: dict[str, Layout]) -> None:
        self.store = store
        self.stored = 0
        self.waiting: list[Sequence[Any]] = []
        self.failures: list[tuple[str, int]] = []
        self.error = ""  # why those are not stored
        self._experiment = manifest.name, json.dumps(manifest, default=_fields_of)
        self._heading: Rows = {
            "experiments": [(*self._experiment, True)],
            "layouts": [(key, packed(layout)) for key, layout in layouts.items()],
            "runs": [key.split("@") for key in manifest.trial_counts() if "@" in key],
        }
        self._has_ended = threading.Event()
        self._thread = ThreadPoolExecutor(1)

    def __enter__(self) -> Self:
        self._writing = self._thread.submit(self._keep_writing)
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        self._has_ended.set()
        ending: Rows = {} if error_type else {"experiments": [(*self._experiment, False)]}
        with self._thread:
            if not self._thread.submit(self._commit, ending).result():
                self.error = f"another program holds {self.store.path}"
                with suppress(KeyboardInterrupt):
                    log.info("Waiting to store the trials, since %s. Ctrl-C gives them up.", self.error)
                    while not self._thread.submit(self._commit, ending).result():
                        pass
        self._writing.result()  # raises what has ended the thread

    def add(self, trial: Trial, outcome: Outcome) -> None:
        fields = json.dumps(outcome.as_fields())
        tour = outcome.tour.astype("<u4").tobytes()
        provenance = trial.instance.name, json.dumps(trial.recipe), json.dumps(outcome.environment)
        self.waiting.append((trial.key, trial.number, *provenance, fields, tour, checksum(fields, tour)))

    def _keep_writing(self) -> None:
        self._commit({})
        while not self._has_ended.wait(COMMIT_SECONDS):
            if self.waiting or self.failures:
                self._commit({})

    def _commit(self, ending: Rows) -> bool:
        """False if the store is busy."""
        trials = self.waiting.copy()
        failures = self.failures.copy()
        try:
            self.store.write(self._heading | ending | {"trials": trials, "failures": failures})
        except Busy:
            return False
        except InputError as error:
            if not self.error:
                log.warning("%s. New trials will be printed but not stored", error)
            self.error = str(error)
        else:
            self._heading = {}
            self.stored += len(trials)
            del self.waiting[: len(trials)]
            del self.failures[: len(failures)]
        return True


def _fields_of(record: Any) -> dict[str, Any]:
    """Like `dataclasses.asdict`, but without copying every value."""
    return {name: getattr(record, name) for name in record.__dataclass_fields__}
