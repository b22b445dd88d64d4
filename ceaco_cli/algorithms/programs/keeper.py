"""A small process between a trial's process and its programs, which outlives the former.

It reads its orders from stdin, and kills the program with all its descendants when that pipe closes, as
it does even on `kill -9`.
"""

import ctypes
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import Any

from ceaco_cli.processes import kill_descendants

QUOTED_BYTES = 1000  # of the end of a program's stderr
_SET_PARENT_DEATH_SIGNAL = 1  # the options of Linux's prctl
_SET_CHILD_SUBREAPER = 36


def adopt_orphans() -> None:
    """Make a descendant whose parent has ended our child, so that it is still found and charged."""
    _prctl(_SET_CHILD_SUBREAPER, 1)


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(option, value, 0, 0, 0)


def _die_with_parent() -> None:
    _prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)


def main() -> None:
    adopt_orphans()
    while orders := sys.stdin.readline():
        _keep(*json.loads(orders))


def _keep(arguments: list[str], folder: str, scratch: str) -> None:
    """Reply when the program starts, when it ends, and once more after a line has ordered it killed."""
    cpu_start = _cpu_seconds()
    date = time.time()
    try:
        program = subprocess.Popen(
            arguments,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            start_new_session=True,
            preexec_fn=_die_with_parent if sys.platform == "linux" else None,
        )
    except OSError as error:
        _reply(error=error.strerror)
        return
    _reply(keeper=os.getpid(), date=date)
    tail = bytearray()
    threads = [
        threading.Thread(target=_wait, args=[program], daemon=True),
        threading.Thread(target=_keep_tail, args=[program.stderr, tail], daemon=True),
    ]
    for thread in threads:
        thread.start()
    is_abandoned = not sys.stdin.readline()
    killed = kill_descendants(os.getpid()) if threads[0].is_alive() else 0
    if sys.platform not in ("linux", "win32"):  # there, only their process group leads to the orphans
        with suppress(OSError):
            os.killpg(program.pid, signal.SIGKILL)
    if is_abandoned:
        shutil.rmtree(scratch, ignore_errors=True)
    for thread in threads:
        thread.join(1)
    _reply(cpu_seconds=_cpu_seconds() - cpu_start, killed=killed, stderr=tail.decode(errors="replace"))


def _cpu_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _wait(program: "subprocess.Popen[bytes]") -> None:
    """Waiting for a process adds its processor time to that of our children."""
    _reply(status=program.wait())
    with suppress(ChildProcessError):
        while sys.platform == "linux":
            os.wait()


def _keep_tail(stream: Any, tail: bytearray) -> None:
    with stream:
        while block := stream.read1(2**16):
            tail[:] = (tail + block)[-QUOTED_BYTES:]


def _reply(**facts: object) -> None:
    with suppress(OSError):
        os.write(1, f"{json.dumps(facts)}\n".encode())
