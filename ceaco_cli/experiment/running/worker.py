"""Worker processes, for trials that hold the GIL, may crash or may have to be killed.

Each is a loky executor of its own, since loky fails every running task of an executor when one worker dies.
"""

import gc
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import wait
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil
from joblib.externals import loky

from ceaco_cli.algorithms.user_code.base import forget_user_code
from ceaco_cli.algorithms.user_code.sources import is_library
from ceaco_cli.core.clock import Watcher
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.core.processor import claim_process, processor_seconds
from ceaco_cli.experiment.running.live import MOST_STEPS, LiveTrial
from ceaco_cli.experiment.trial import TOO_LATE, Failure, Result, Trial
from ceaco_cli.paths import PACKAGE
from ceaco_cli.pools import send_functions_by_value
from ceaco_cli.processes import is_alive, kill_with_descendants

CRASHED = Failure("its process crashed or was killed", is_accident=True)
POLL_SECONDS = 0.05
HOLDING_SECONDS = 0.5  # a batch that has taken so long returns, so that its trials are stored
SPARE_SECONDS = 0.25  # past its deadline, for a trial to end by itself and so keep its process
IDLE_SECONDS = 60  # for which a process waits for the next call of `solve` or `run`
MOST_IDLE = 8  # beside timed trials, whose variants take turns

Results = dict[int, Result]  # by position in the batch; the other trials are left for later
Watch = Callable[[Trial], Watcher]


def in_turn(batch: Sequence[Trial]) -> Iterator[tuple[int, Trial]]:
    """A batch's trials with their positions, as long as they prove as brief as joblib took them to be."""
    end = time.monotonic() + HOLDING_SECONDS
    for position, trial in enumerate(batch):
        yield position, trial
        if time.monotonic() > end:
            return


def run_in_worker(batch: Sequence[Trial], run: str, watch: Watch) -> Results:
    """Run trials of one `isolation`, for the run of this name. A watcher that raises kills the process."""
    worker = _take(batch[0])
    live = LiveTrial(max(trial.instance.cities for trial in batch))
    try:
        live.begin(0)
        return worker.run(batch, run, live, watch)
    except BaseException:
        worker.kill()
        raise
    finally:
        live.memory.unlink()
        worker.idle_since = time.monotonic()
        _idle.append(worker)


class _Worker:
    def __init__(self, isolation: str | None) -> None:
        self.surroundings = _surroundings(isolation)
        self.idle_since = 0.0
        watchdog = _watchdog(os.getpid())
        # A file such as random.py in the user's folder must not stand in for Python's own.
        env = {"PYTHONSAFEPATH": "1", "PYTHONPATH": os.pathsep.join(filter(is_library, map(str, sys.path)))}
        self.executor = loky.ProcessPoolExecutor(
            1, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN), env=env
        )
        self.executor.submit(_prepare, {name: os.environ.get(name) for name in env})
        self.process = psutil.Process(*self.executor._processes)
        print(self.process.pid, file=watchdog.stdin, flush=True)
        # loky's own hook would wait for whatever a user's code has left running. The later one goes first.
        _end_at_exit()

    def run(self, batch: Sequence[Trial], run: str, live: LiveTrial, watch: Watch) -> Results:
        future = self.executor.submit(_run_batch, batch, run, live)
        # A fork of the worker can hide its death from loky.
        while not wait([future], POLL_SECONDS).done and is_alive(self.process):
            position = live.position
            trial = batch[position]
            watcher = watch(trial)
            if best := live.best(position, trial.instance.cities, 1):
                watcher.improved(best[0], best[1][0])
            watcher.beat(live.share)
            if live.elapsed > trial.budget.deadline + SPARE_SECONDS:
                return {position: self._stop(trial, live)}
        with suppress(loky.BrokenProcessPool, TimeoutError):
            return future.result(POLL_SECONDS)
        self.kill()
        return {live.position: CRASHED}

    def _stop(self, trial: Trial, live: LiveTrial) -> Result:
        seconds = live.elapsed
        spent = processor_seconds(self.process) - live.processor_start
        self.kill()
        best = live.best(live.position, trial.instance.cities, MOST_STEPS - 1)
        if best is None:
            return TOO_LATE
        tour, steps = best
        return trial.stopped(
            Outcome(tour, steps[-1].length, seconds, history=steps, cpu_seconds=max(0, spent))
        )

    def kill(self) -> None:
        if self.process.is_running():
            kill_with_descendants(self.process.pid)
        self.executor.shutdown(wait=False, kill_workers=True)
        self.surroundings = None


_idle: list[_Worker] = []  # the one that has waited longest comes first
_taking = threading.Lock()


def _take(trial: Trial) -> _Worker:
    """An idle worker that would run a trial just as a new one would, or else a new one."""
    wanted = _surroundings(trial.solver.isolation)
    with _taking:
        for worker in _idle[::-1]:
            if worker.surroundings == wanted and is_alive(worker.process):
                _idle.remove(worker)
                return worker
        if len(_idle) > (MOST_IDLE if trial.budget.time_limit else 0):
            _idle.pop(0).kill()
        return _Worker(trial.solver.isolation)


def _surroundings(isolation: str | None) -> object:
    """Installing or removing a library changes the date of its folder."""
    libraries = [Path(each) for each in sys.path if is_library(each) and Path(each).exists()]
    dates = [folder.stat().st_mtime_ns for folder in libraries]
    return isolation, os.getpid(), Path.cwd(), list(sys.path), dict(os.environ), dates


def end_idle_workers(seconds: float = 0) -> None:
    """End those that have been idle for so long."""
    with _taking:
        while _idle and _idle[0].idle_since <= time.monotonic() - seconds:
            _idle.pop(0).kill()


@cache
def _end_at_exit() -> None:
    def keep_tidy() -> None:
        while True:
            time.sleep(IDLE_SECONDS / 4)
            end_idle_workers(IDLE_SECONDS)

    threading.Thread(target=keep_tidy, daemon=True).start()
    threading._register_atexit(end_idle_workers)  # type: ignore[attr-defined]
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_idle.clear)


@cache
def _watchdog(command: int) -> "subprocess.Popen[str]":
    """A small process that kills the workers when the command has ended, however it ended."""
    # Python's tracker tidies up after a killed worker, and need not say so.
    sys.warnoptions.append("ignore:resource_tracker")
    code = "import sys; sys.path[:] = sys.argv[1:]; from ceaco_cli.processes import watch; watch()"
    arguments = [sys.executable, "-P", "-c", code, str(PACKAGE.parent), *filter(is_library, sys.path)]
    return subprocess.Popen(
        arguments, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True, start_new_session=True
    )


# What follows runs in the worker.

_last_run: list[str] = []


def _prepare(environment: dict[str, str | None]) -> None:
    """Make the process what a user's code expects. It gets no stdin, and what it prints goes to stderr."""
    for name, value in environment.items():
        del os.environ[name]
        os.environ |= {} if value is None else {name: value}
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    multiprocessing.set_start_method(None, force=True)
    loky.process_executor._MAX_MEMORY_LEAK_SIZE = sys.maxsize  # or loky replaces a worker that has grown
    gc.set_threshold(50_000)  # as in the command, so that libraries load sooner
    claim_process()
    send_functions_by_value()


def _run_batch(batch: Sequence[Trial], run: str, live: LiveTrial) -> Results:
    if _last_run != [run]:
        forget_user_code()
        _last_run[:] = [run]
    results = {}
    for position, trial in in_turn(batch):
        live.begin(position)
        results[position] = trial.run(live)
    live.timing(None)  # after a failure, its clock still runs
    return results
