"""A running program, with all the processes that it starts."""

import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from ceaco_cli.algorithms.programs import keeper
from ceaco_cli.errors import InputError
from ceaco_cli.paths import PACKAGE
from ceaco_cli.problem.values import printable
from ceaco_cli.processes import descendants, is_alive, kill_descendants

QUOTED_LINES = 5  # of the program's stderr
QUOTED_BYTES = 1000


class Program:
    """It runs under a `keeper`, in a session of its own, so that Ctrl-C cannot make it end early."""

    def __init__(self, arguments: Sequence[str], folder: Path, scratch: str) -> None:
        keeper.adopt_orphans()  # in case the keeper is killed first
        self._keeper: Any = subprocess.Popen(
            [sys.executable, "-I", "-S", keeper.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        orders = [arguments, str(folder), scratch, [*map(str, sys.path), str(PACKAGE.parent)]]
        assert self._keeper.stdin and self._keeper.stdout
        self._keeper.stdin.write(f"{json.dumps(orders)}\n".encode())
        self._keeper.stdin.flush()
        self._facts: dict[str, Any] = json.loads(self._keeper.stdout.readline() or "{}")
        if "date" not in self._facts:
            _, complaint = self._keeper.communicate()
            reason = self._facts.get("error") or complaint.decode(errors="replace")
            raise InputError(f"{arguments[0]} cannot be started: {reason}")
        self.start_date: float = self._facts["date"]
        self._stderr = b""
        self._asked_to_end: list[psutil.Process] | None = None
        self._had_children = False  # when it was stopped
        self._readers = [threading.Thread(target=job, daemon=True) for job in (self._listen, self._keep_tail)]
        for reader in self._readers:
            reader.start()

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
        if sys.platform == "win32" or (sys.platform != "linux" and self._had_children):
            return None
        return round(self._facts["cpu_seconds"], 6) if "cpu_seconds" in self._facts else None

    def ask_to_end(self) -> None:
        """Send SIGTERM to all its processes, unless that has been done."""
        if self._asked_to_end is None:
            self._asked_to_end = descendants(self._facts["keeper"])
            self._had_children = len(self._asked_to_end) > 1
            for process in self._asked_to_end:
                with suppress(psutil.Error):
                    process.terminate()

    def kill(self) -> None:
        """Kill all its processes, and dismiss the keeper."""
        self._had_children |= kill_descendants(self._facts["keeper"]) > 1
        with suppress(OSError), self._keeper.stdin as orders:
            orders.write(b"done")
        if self._keeper.wait():  # it was killed, and has left its processes to us
            kill_descendants(os.getpid())
        if sys.platform not in ("linux", "win32"):  # there, only their process group leads to the orphans
            with suppress(OSError):
                os.killpg(self._keeper.pid, signal.SIGKILL)
        for reader in self._readers:
            reader.join(1)

    def check_exit(self) -> None:
        """Raise InputError if the program has crashed or reported an error."""
        status = self._facts["status"]
        if status > 0:
            raise self.failure(f"the program exited with status {status}")
        if status < 0:
            raise self.failure(f"the program was ended by signal {-status} ({signal.strsignal(-status)})")

    def failure(self, reason: str) -> InputError:
        """An error with this reason and the end of the program's stderr."""
        lines = self._stderr.decode(errors="replace").strip().splitlines()[-QUOTED_LINES:]
        quoted = "".join(f"\n    {printable(line)}" for line in lines)
        return InputError(f"{reason}. Its stderr ends with:{quoted}" if lines else reason)

    def _listen(self) -> None:
        with self._keeper.stdout as replies:
            for line in replies:
                self._facts |= json.loads(line)
        self._facts.setdefault("status", self._keeper.wait() or 1)

    def _keep_tail(self) -> None:
        with self._keeper.stderr as stream:
            while block := stream.read1(2**16):
                self._stderr = (self._stderr + block)[-QUOTED_BYTES:]
