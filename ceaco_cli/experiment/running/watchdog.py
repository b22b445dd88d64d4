"""A small process that kills a trial's process when the command has ended, however it ended.

A thread of the trial's process could not do that: a user's compiled loop may never release the GIL.
"""

import sys
from contextlib import suppress

import psutil

from ceaco_cli.processes import kill_with_descendants


def main(pid: int) -> None:
    with suppress(psutil.Error):
        watched = psutil.Process(pid)
        sys.stdin.buffer.read()  # the command writes nothing, and its end closes the pipe
        if watched.is_running():
            kill_with_descendants(pid)
