"""Showing how a run is getting on, in a terminal, a log or a notebook."""

import logging
import shutil
import sys
import threading
import time
from datetime import timedelta

from ceaco_cli.errors import log
from ceaco_cli.experiment.running import Observer
from ceaco_cli.experiment.trial import Trial
from ceaco_cli.problem.instance import Instance
from ceaco_cli.report.text import format_length

REPEATED = (
    "Running %d stored trial(s) again, since your code, a program or a time limit may now give other "
    "results. --resume would reuse them."
)
NOTEBOOK_DELAY_SECONDS = 1.0  # a run that is shorter shows nothing
PERIOD_SECONDS = 0.1
FIRST_LINE_SECONDS = 15.0
LINE_SECONDS = 60.0  # the longest that a log stays silent


class Bar:
    """tqdm's bar on stderr. A thread redraws it, so that it stays current while no trial reports."""

    def __init__(self, delay: float) -> None:
        self.delay = delay
        self.state = ("", 0.0)
        self.thread: threading.Thread | None = None
        self.stop = threading.Event()

    def draw(self, text: str, share: float) -> None:
        self.state = (text, min(share, 1.0))
        if self.thread is None:
            self.stop.clear()
            self.thread = threading.Thread(target=self._show, daemon=True)
            self.thread.start()

    def erase(self) -> None:
        if self.thread is not None:
            self.stop.set()
            self.thread.join()
            self.thread = None

    def _show(self) -> None:
        if self.stop.wait(self.delay):
            return
        from tqdm import tqdm

        # By default, tqdm starts a thread of its own and makes a lock between processes.
        plain = type("plain", (tqdm,), {"monitor_interval": 0, "_lock": threading.RLock()})
        layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
        width = shutil.get_terminal_size().columns - 1  # tqdm shows nothing if a terminal gives no size
        with plain(desc=self.state[0], total=1, leave=False, ncols=width, nrows=20, bar_format=layout) as bar:

            def make_room(_message: logging.LogRecord) -> bool:
                bar.clear()
                return True

            log.addFilter(make_room)
            while not self.stop.wait(PERIOD_SECONDS):
                bar.desc, bar.n = self.state
                bar.refresh()
            log.removeFilter(make_room)


class Lines(Bar):
    """In place of a bar, a line in the log now and then."""

    def _show(self) -> None:
        start = time.monotonic()
        pause = self.delay
        while not self.stop.wait(pause):
            text, share = self.state
            log.info(
                "%s (%d %% after %s)", text, 100 * share, timedelta(seconds=int(time.monotonic() - start))
            )
            pause = min(time.monotonic() - start, LINE_SECONDS)


class Progress(Observer):
    """Says how many trials are reused, and keeps a bar up to date if there is one."""

    def __init__(self, bar: Bar | None, hint: str | None = None, level: int = logging.INFO) -> None:
        self.bar = bar
        self.hint = hint  # for a run that starts from nothing
        self.level = level  # at which it logs
        self.lock = threading.RLock()
        self.total = 0
        self.finished = 0
        self.shares: dict[Trial, float] = {}  # of the running trials' budgets
        self.best: dict[str, float] = {}  # by the instance's digest
        self.shown: Instance | None = None  # whose best length is on the bar
        self.bounded: tuple[Instance, float] | None = None

    def bounding(self, instance: Instance, share: float) -> None:
        if self.bar and self.bounded != (instance, share):
            self.bounded = (instance, share)
            self.bar.draw(f"Lower bound of {instance.name}", share)

    def start(self, stored: int, total: int, repeated: int) -> None:
        self.close()
        if repeated:
            log.log(self.level, REPEATED, repeated)
        if stored:
            log.log(self.level, "Reusing %d of %d trials from the store.", stored, total)
        elif self.hint and not repeated:
            log.log(self.level, "%s", self.hint)
        self.total = total - stored
        self._update()

    def progress(self, trial: Trial, share: float) -> None:
        if share > self.shares.get(trial, 0):
            self.shares[trial] = share
            self.shown = self.shown or trial.instance
            self._update()

    def improved(self, instance: Instance, length: float) -> None:
        self.best[instance.digest] = length
        self.shown = instance
        self._update()

    def finish(self, trial: Trial) -> None:
        self.shares.pop(trial, None)
        self.finished += 1
        self.shown = trial.instance
        self._update()

    def close(self) -> None:
        with self.lock:
            self.total = 0  # a trial that is still unwinding must not draw the bar again
            if self.bar:
                self.bar.erase()

    def _update(self) -> None:
        with self.lock:
            if self.bar and self.total:
                done = self.finished + sum(self.shares.copy().values())
                self.bar.draw(self._text(), done / self.total)

    def _text(self) -> str:
        text = f"{self.finished}/{self.total} trials"
        instance = self.shown
        if instance is None or instance.digest not in self.best:
            return text
        length = self.best[instance.digest]
        return (
            f"{text}, {instance.name}: best {format_length(round(length) if instance.integral else length)}"
        )


def terminal_bar() -> Bar:
    """A bar on stderr if that is a terminal, and otherwise lines."""
    return Bar(PERIOD_SECONDS) if sys.stderr.isatty() else Lines(FIRST_LINE_SECONDS)


def notebook_bar() -> Bar | None:
    """A bar below the running cell, if this is a notebook."""
    ipython = sys.modules.get("IPython")
    return Bar(NOTEBOOK_DELAY_SECONDS) if ipython and hasattr(ipython.get_ipython(), "kernel") else None
