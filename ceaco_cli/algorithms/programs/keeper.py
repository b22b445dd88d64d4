"""A small process between a trial's process and its program, which outlives the former.

It reads its orders from stdin, and kills the program with all its descendants when that pipe closes, as
it does even on `kill -9`. It is started for every trial, so it imports little.
"""

import ctypes
import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress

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
    """Reply with a line when the program starts, one when it ends, and one with its processor time."""
    arguments, folder, scratch, sys.path[:] = json.loads(input())
    adopt_orphans()
    date = time.time()
    try:
        program = subprocess.Popen(
            arguments,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            preexec_fn=_die_with_parent if sys.platform == "linux" else None,
        )
    except OSError as error:
        _reply(error=error.strerror)
        return
    _reply(keeper=os.getpid(), date=date)
    waiting = threading.Thread(target=_wait, args=[program], daemon=True)
    waiting.start()
    if not sys.stdin.read():  # the trial's process has died without taking its leave
        _clean_up(scratch)
    waiting.join(1)
    times = os.times()
    _reply(cpu_seconds=times.children_user + times.children_system)


def _wait(program: "subprocess.Popen[bytes]") -> None:
    """Waiting for a process adds its processor time to that of our children."""
    _reply(status=program.wait())
    with suppress(ChildProcessError):
        while sys.platform == "linux":
            os.wait()


def _clean_up(scratch: str) -> None:
    import shutil

    from ceaco_cli.processes import kill_descendants

    kill_descendants(os.getpid())
    shutil.rmtree(scratch, ignore_errors=True)
    if sys.platform != "win32":  # outside Linux, only their process group leads to the orphans
        os.killpg(0, signal.SIGKILL)


def _reply(**facts: object) -> None:
    with suppress(OSError):
        os.write(1, f"{json.dumps(facts)}\n".encode())


if __name__ == "__main__":
    main()
