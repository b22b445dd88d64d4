"""A running program, with all the processes that it starts."""

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from ceaco_cli.errors import InputError
from ceaco_cli.problem.model.values import printable
from ceaco_cli.processes import descendants, is_alive, kill_descendants

QUOTED_LINES = 5  # of the program's stderr
QUOTED_BYTES = 1000
_SET_PARENT_DEATH_SIGNAL = 1  # the options of Linux's prctl
_SET_CHILD_SUBREAPER = 36


class Program:
    """Every descendant of this process counts as the program's."""

    def __init__(self, arguments: Sequence[str], folder: Path, stderr: Path) -> None:
        self.stderr = stderr
        self._asked_to_end: list[psutil.Process] | None = None
        prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
        if prctl:  # a process whose parent has ended becomes our child, so it is still found and charged
            prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
        try:
            with stderr.open("wb") as file:
                self._process = subprocess.Popen(
                    arguments,
                    cwd=folder,
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=file,
                    # In case the watchdog is killed together with us.
                    preexec_fn=prctl and (lambda: prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL, 0, 0, 0)),
                )
        except OSError as error:
            raise InputError(f"{arguments[0]} cannot be started: {error.strerror}") from None

    @property
    def is_running(self) -> bool:
        """Once they have been asked to end, the program's children count too. One may be writing the tour."""
        return self._process.poll() is None or any(map(is_alive, self._asked_to_end or []))

    def ask_to_end(self) -> None:
        """Send SIGTERM to all its processes, unless that has been done."""
        if self._asked_to_end is None:
            self._asked_to_end = descendants(os.getpid())
            for process in self._asked_to_end:
                with suppress(psutil.Error):
                    process.terminate()

    def kill(self) -> None:
        """Kill all its processes, and wait for them, which adds their processor time to our children's."""
        kill_descendants(os.getpid())
        self._process.wait()
        if sys.platform == "linux":
            with suppress(ChildProcessError):
                while os.waitpid(-1, os.WNOHANG)[0]:
                    pass

    def check_exit(self) -> None:
        """Raise InputError if the program has crashed or reported an error, without being asked to end."""
        status = self._process.poll()
        if not status or self._asked_to_end is not None:
            return
        if status > 0:
            raise self.failure(f"the program exited with status {status}")
        raise self.failure(f"the program was ended by signal {-status} ({signal.strsignal(-status)})")

    def failure(self, reason: str) -> InputError:
        """An error with this reason and the end of the program's stderr."""
        with self.stderr.open("rb") as file:
            file.seek(max(0, self.stderr.stat().st_size - QUOTED_BYTES))
            lines = file.read().decode(errors="replace").strip().splitlines()[-QUOTED_LINES:]
        quoted = "".join(f"\n    {printable(line)}" for line in lines)
        return InputError(f"{reason}. Its stderr ends with:{quoted}" if lines else reason)


@contextmanager
def failing_if_interrupted() -> Iterator[None]:
    """Ctrl-C reaches the program too. If that made it end early with a tour, the trial must not be stored."""
    interrupts = []
    previous = signal.signal(signal.SIGINT, lambda *_: interrupts.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
    if interrupts:
        raise InputError("the program was interrupted")
