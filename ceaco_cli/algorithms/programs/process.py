"""A running program, with all the processes that it starts."""

import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import psutil

from ceaco_cli.algorithms.programs import keeper
from ceaco_cli.errors import InputError
from ceaco_cli.paths import PACKAGE
from ceaco_cli.problem.values import printable
from ceaco_cli.processes import descendants, is_alive, kill_descendants

QUOTED_LINES = 5  # of the program's stderr
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {keeper.__name__} import main; main()"


@cache
def _keeper() -> Any:
    """It has a session of its own, so that Ctrl-C cannot make a program end early with a poor tour."""
    keeper.adopt_orphans()  # in case the keeper is killed first
    return subprocess.Popen(
        [sys.executable, "-I", "-S", "-c", _START, *map(str, sys.path), str(PACKAGE.parent)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


class Program:
    """A process runs one at a time, through its `keeper`."""

    def __init__(self, arguments: Sequence[str], folder: Path, scratch: str) -> None:
        if _keeper().poll() is not None:
            _keeper.cache_clear()
        self._keeper = _keeper()
        self._order(json.dumps([arguments, str(folder), scratch]))
        self._facts: dict[str, Any] = json.loads(self._keeper.stdout.readline() or "{}")
        if "date" not in self._facts:
            raise InputError(f"{arguments[0]} cannot be started: {self._facts.get('error', 'it was killed')}")
        self.start_date: float = self._facts["date"]
        self._asked_to_end: list[psutil.Process] | None = None
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    @property
    def is_running(self) -> bool:
        """Once they have been asked to end, the program's children count too. One may be writing the tour."""
        return "status" not in self._facts or any(map(is_alive, self._asked_to_end or []))

    @property
    def ended_by_itself(self) -> bool:
        return "status" in self._facts and self._asked_to_end is None

    @property
    def cpu_seconds(self) -> float | None:
        """The processor time of all its processes, once they are killed. None where it cannot be known."""
        if sys.platform == "win32" or "cpu_seconds" not in self._facts:
            return None
        had_children = max(self._facts["killed"], len(self._asked_to_end or [])) > 1
        return None if had_children and sys.platform != "linux" else round(self._facts["cpu_seconds"], 6)

    def ask_to_end(self) -> None:
        """Send SIGTERM to all its processes, unless that has been done."""
        if self._asked_to_end is None:
            self._asked_to_end = descendants(self._facts["keeper"])
            for process in self._asked_to_end:
                with suppress(psutil.Error):
                    process.terminate()

    def kill(self) -> None:
        """Kill all its processes."""
        self._order("kill")
        self._listener.join()
        if "cpu_seconds" not in self._facts:  # the keeper was killed, and has left them to us
            kill_descendants(os.getpid())

    def check_exit(self) -> None:
        """Raise InputError if the program has crashed or reported an error."""
        status = self._facts["status"]
        if status > 0:
            raise self.failure(f"the program exited with status {status}")
        if status < 0:
            raise self.failure(f"the program was ended by signal {-status} ({signal.strsignal(-status)})")

    def failure(self, reason: str) -> InputError:
        """An error with this reason and the end of the program's stderr."""
        lines = self._facts.get("stderr", "").strip().splitlines()[-QUOTED_LINES:]
        quoted = "".join(f"\n    {printable(line)}" for line in lines)
        return InputError(f"{reason}. Its stderr ends with:{quoted}" if lines else reason)

    def _order(self, line: str) -> None:
        with suppress(OSError):  # the keeper has died, as the next read will show
            self._keeper.stdin.write(f"{line}\n".encode())
            self._keeper.stdin.flush()

    def _listen(self) -> None:
        while "cpu_seconds" not in self._facts and (line := self._keeper.stdout.readline()):
            self._facts |= json.loads(line)
        if "cpu_seconds" not in self._facts:
            self._facts.setdefault("status", self._keeper.wait() or 1)
