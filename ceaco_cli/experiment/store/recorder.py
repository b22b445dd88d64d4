"""Writing a run to the store while it goes on."""

import threading
from collections import deque
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, Self

from ceaco_cli.core.outcome import Outcome
from ceaco_cli.errors import InputError, log
from ceaco_cli.experiment.manifest import Layout, Manifest
from ceaco_cli.experiment.store import Store, row_of

if TYPE_CHECKING:
    from ceaco_cli.experiment.trial import Trial

COMMIT_SECONDS = 1.0


class Recorder:
    """Commits finished trials about once a second, and the rest when its `with` block ends, however it ends.

    It writes from a thread of its own, which Ctrl-C cannot interrupt. That thread gets finished rows, so that
    it hardly takes the GIL from a running trial. A store that fails does not stop a run.
    """

    def __init__(self, store: Store, manifest: Manifest, layouts: dict[str, Layout]) -> None:
        self.store = store
        self.stored = 0
        self.unstored = 0
        self.error = ""  # why those were not stored
        self._experiment: tuple[Manifest, dict[str, Layout]] | None = (manifest, layouts)
        self._waiting: deque[Sequence[Any]] = deque()
        self._has_ended = threading.Event()

    def __enter__(self) -> Self:
        self._commit()
        thread = ThreadPoolExecutor(1)
        self._writing = thread.submit(self._write)
        thread.shutdown(wait=False)
        return self

    def __exit__(self, *_: object) -> None:
        self._has_ended.set()
        try:
            self._writing.result()
        except KeyboardInterrupt:  # only a second Ctrl-C cuts the last commit short
            self._writing.result()
            raise

    def add(self, trial: "Trial", outcome: Outcome) -> None:
        """Any thread may call this."""
        if self._writing.done():
            self._writing.result()  # raises what has ended the thread
        self._waiting.append(row_of(trial, outcome))

    def _write(self) -> None:
        while not self._has_ended.wait(COMMIT_SECONDS):
            self._commit()
        self._commit()

    def _commit(self) -> None:
        trials = [self._waiting.popleft() for _ in range(len(self._waiting))]
        if self.error and not trials:
            return
        try:
            if self._experiment:
                self.store.add_experiment(*self._experiment)
                self._experiment = None  # it is stored only once
            if trials:
                self.store.add_trials(trials)
            self.stored += len(trials)
        except InputError as error:
            if not self.error:
                log.warning("%s. New trials will be printed but not stored", error)
            self.error = str(error)
            self.unstored += len(trials)
