"""Ending a process with all that it has started, and removing its temporary folders."""

import shutil
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

KILL_SECONDS = 5  # after which a process that cannot be killed is left alone


def descendants(pid: int) -> list[psutil.Process]:
    """The descendants of a process that have not ended."""
    try:
        return list(filter(is_alive, psutil.Process(pid).children(recursive=True)))
    except psutil.Error:
        return []


def is_alive(process: psutil.Process) -> bool:
    try:
        # A process whose first thread has ended is listed as a zombie while its others run on.
        return bool(process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1)
    except psutil.Error:
        return False


def kill_descendants(pid: int) -> int:
    """Kill until none is left, since one may start another at the last moment. Returns how many."""
    killed: set[psutil.Process] = set()
    deadline = time.monotonic() + KILL_SECONDS
    while (alive := descendants(pid)) and time.monotonic() < deadline:
        for process in alive:
            with suppress(psutil.Error):
                process.kill()
        killed.update(alive)
        time.sleep(0.001)
    return len(killed)


def kill_with_descendants(pid: int) -> None:
    """Kill another process and all that it has started, and remove its `temporary_folder`s."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        prefix = _folder_prefix(process)
        process.suspend()  # so that it starts nothing more
        try:
            kill_descendants(pid)
        finally:
            process.kill()
        for folder in Path(tempfile.gettempdir()).glob(f"{prefix}*"):
            shutil.rmtree(folder, ignore_errors=True)


def watch() -> None:
    """Be a watchdog: take process ids from stdin, and kill them when the command's end closes it.

    A thread of theirs could not do that, since a user's compiled loop may never release the GIL.
    """
    watched = []
    for line in sys.stdin:
        with suppress(psutil.Error):
            watched.append(psutil.Process(int(line)))
    for process in watched:
        if process.is_running():  # and not another with the same id
            kill_with_descendants(process.pid)


def temporary_folder() -> tempfile.TemporaryDirectory[str]:
    """A folder that is removed even if this process is ended by `kill_with_descendants`."""
    prefix = _folder_prefix(psutil.Process())
    return tempfile.TemporaryDirectory(prefix=prefix, ignore_cleanup_errors=True)


def _folder_prefix(process: psutil.Process) -> str:
    return f"ceaco-{process.pid}-{process.create_time():.0f}-"
