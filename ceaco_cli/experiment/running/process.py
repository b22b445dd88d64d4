"""A process for trials that are written in Python. They hold the GIL, and users' code may crash.

This is the command's side; `serving.py` is the process's.

joblib's loky backend cannot take its place, since it would break two promises. When one of its workers
crashes, it kills the others and fails their trials too. And it returns nothing but results, so Ctrl-C could
not keep the best tour of a running trial.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ceaco_cli.algorithms.user_code.file_digests import FileDigests, changed_files
from ceaco_cli.core.clock import Watcher
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.experiment.running.batches import Batch
from ceaco_cli.experiment.running.observer import Watch
from ceaco_cli.experiment.trial import Failure
from ceaco_cli.paths import PACKAGE
from ceaco_cli.processes import descendants, kill_all, kill_with_descendants

CRASHED = Failure("its process crashed or was killed")
IDLE_SECONDS = 60  # for which a process waits for the next call of `solve` or `run`
EXIT_SECONDS = 2  # for which a process may close its pools before it is killed
# Not multiprocessing's start, which runs the user's script again unless it guards against that.
_START = """
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:] = sys.argv[1:]
del sys.argv[1:]
from {module} import main
main({argument})
"""


class TrialProcess:
    """A Python process that runs trials one after another, all of solvers with the same `isolation`."""

    def __init__(self, isolation: str | None) -> None:
        self.isolation = isolation
        self.surroundings = _surroundings()
        self.files: FileDigests = {}  # the user's files that it has read
        self.is_spent = False  # whether it must make way for a new one
        self.reading = threading.RLock()  # held while a batch runs
        self.child = _start("serving", isolation is not None, stdout=subprocess.PIPE)
        self.watchdog = _start("watchdog", self.child.pid, stdout=subprocess.DEVNULL)

    def run(self, batch: Batch, watch: Watch) -> Generator[Outcome | Failure, None, None]:
        """Yield the results of the batch's trials in turn. They end early if the process is spent."""
        unanswered = len(batch)
        is_last = False
        with self.reading:
            try:
                self._send(batch)
                for trial in batch:
                    result, is_last = self._result(watch(trial))
                    self.is_spent |= is_last
                    unanswered -= 1
                    yield result
                    if is_last:
                        return
            finally:
                if unanswered and not is_last:
                    self.kill()

    def suits(self, isolation: str | None) -> bool:
        """Whether this process would run a further trial just as a new one would."""
        if isolation != self.isolation or self.child.poll() is not None or self.is_spent:
            return False
        return self.surroundings == _surroundings() and not changed_files(self.files)

    def end(self) -> None:
        """End it between trials. If it has started processes, such as joblib's, it may close them first."""
        if self.isolation and self.child.poll() is None and (started := descendants(self.child.pid)):
            self._send(None)
            with suppress(subprocess.TimeoutExpired):
                self.child.wait(EXIT_SECONDS)
            kill_all(started)
        self.kill()

    def kill(self) -> None:
        """Kill it and all that it has started. Any thread may call this. Results sent still arrive."""
        self.is_spent = True
        if self.child.poll() is None:
            kill_with_descendants(self.child.pid)
        for process in (self.child, self.watchdog):
            process.kill()
            process.wait()
        if self.reading.acquire(timeout=EXIT_SECONDS):
            self.reading.release()
        for pipe in (self.child.stdin, self.child.stdout, self.watchdog.stdin):
            with suppress(OSError):
                pipe.close()

    def _result(self, watcher: Watcher) -> tuple[Outcome | Failure, bool]:
        """The running trial's result, and whether the process will run no other."""
        while True:
            try:
                kind, *content = pickle.load(self.child.stdout)
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                self.kill()
                return CRASHED, True
            if kind == "beat":
                watcher.beat(*content)
            elif kind == "improved":
                watcher.improved(*content)
            else:
                result, self.files, is_last = content
                return result, is_last

    def _send(self, request: Batch | None) -> None:
        with suppress(OSError, ValueError):  # it has ended, as the next read will show
            self.child.stdin.write(pickle.dumps(request))
            self.child.stdin.flush()


def _start(module: str, argument: int, stdout: int) -> Any:
    """Run `main(argument)` of a module beside this one in a new Python, with this one's import path."""
    code = _START.format(module=f"{__package__}.{module}", argument=argument)
    command = [sys.executable, "-P", "-c", code, *map(str, sys.path), str(PACKAGE.parent)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=stdout)


def _surroundings() -> object:
    return Path.cwd(), list(sys.path), dict(os.environ)


class _IdleProcesses:
    """Processes between calls, so that a loop over `solve` starts Python once."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self.lock = threading.Lock()
        self.timers: dict[TrialProcess, threading.Timer] = {}  # the one that has waited longest comes first

    def keep(self, process: TrialProcess) -> None:
        if process.is_spent:
            process.end()
            return
        timer = threading.Timer(IDLE_SECONDS, self._expire, [process])
        timer.daemon = True
        with self.lock:
            self.timers[process] = timer
        timer.start()

    def take(self, isolation: str | None) -> TrialProcess:
        """One that suits, or else a new one in place of one that does not."""
        with self.lock:
            waiting = list(self.timers)
        for process in waiting:
            if process.suits(isolation) and self._remove(process):
                return process
        for process in waiting:
            if self._expire(process):
                break
        return TrialProcess(isolation)

    def end_all(self) -> None:
        for process in list(self.timers):
            self._expire(process)

    def _expire(self, process: TrialProcess) -> bool:
        was_waiting = self._remove(process)
        if was_waiting:
            process.end()
        return was_waiting

    def _remove(self, process: TrialProcess) -> bool:
        with self.lock:
            timer = self.timers.pop(process, None)
        if timer:
            timer.cancel()
        return timer is not None


idle = _IdleProcesses()
atexit.register(idle.end_all)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=idle.forget)
