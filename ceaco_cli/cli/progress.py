"""The progress bar."""

import sys
from typing import Any

from ceaco_cli.errors import log
from ceaco_cli.experiment.runner import Observer
from ceaco_cli.experiment.trial import Trial


class ProgressBar(Observer):
    """Drawn on stderr, and only if that is a terminal."""

    def __init__(self) -> None:
        self.bar: Any = None
        self.finished = 0
        self.shares: dict[Trial, float] = {}

    def start(self, stored: int, total: int) -> None:
        if stored:
            log.info("Reusing %d of %d trials from the store.", stored, total)
        if stored < total and sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import Progress, TimeElapsedColumn

            columns = *Progress.get_default_columns(), TimeElapsedColumn()
            self.bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
            self.total = total - stored
            self.task = self.bar.add_task("", total=self.total)
            self.bar.start()
            self._update()

    def progress(self, trial: Trial, share: float) -> None:
        if self.bar and share > self.shares.get(trial, 0):
            self.shares[trial] = share
            self._update()

    def finish(self, trial: Trial) -> None:
        self.shares.pop(trial, None)
        self.finished += 1
        if self.bar:
            self._update()

    def close(self) -> None:
        if self.bar:
            self.bar.stop()

    def _update(self) -> None:
        completed = self.finished + sum(self.shares.copy().values())
        self.bar.update(self.task, completed=completed, description=f"{self.finished}/{self.total} trials")
