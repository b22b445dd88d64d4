"""What a `TrialProcess` does.

Trials come down its stdin as pickles. Progress, new best tours and results go back up its stdout.
"""

import importlib
import os
import pickle
import sys
import threading
import time
from contextlib import suppress
from typing import IO

from ceaco_cli.algorithms.user_code.file_log import file_log
from ceaco_cli.algorithms.user_code.pools import send_functions_by_value
from ceaco_cli.arrays import Cities
from ceaco_cli.core.clock import Watcher
from ceaco_cli.core.processor import claim_process
from ceaco_cli.experiment.running.watchdog import descendants, kill_all

BEAT_SECONDS = 0.1


def main(runs_user_code: bool) -> None:
    """Run trials until None is sent in place of one, or the command ends."""
    requests, replies = _take_pipes()
    claim_process()
    for module in ("colony", "improve"):  # or a function's first use of them would be on its clock
        importlib.import_module(f"ceaco_cli.core.building_blocks.{module}")
    if runs_user_code:
        send_functions_by_value()
        file_log.listen()
    reporter = _Reporter(replies)
    try:
        while trial := pickle.load(requests):
            file_log.begin_trial()
            result = trial.run(reporter)
            sys.stderr.flush()
            reporter.send("result", result, file_log.end_trial())
    except (EOFError, pickle.UnpicklingError):
        kill_all(descendants(os.getpid()))
        os._exit(0)


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Move the pipes away from stdin and stdout, where a trial could read from them or print into them."""
    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(2, 1)  # for what C code and outside programs print, too
    if hasattr(os, "register_at_fork"):  # a fork that held the pipe open would hide a crash
        replies_number = replies.fileno()
        os.register_at_fork(after_in_child=lambda: os.dup2(nowhere, replies_number))
    return requests, replies


class _Reporter(Watcher):
    def __init__(self, replies: IO[bytes]) -> None:
        self.replies = replies
        self.lock = threading.Lock()
        self.next_beat = 0.0

    def beat(self, share: float) -> None:
        if (now := time.monotonic()) >= self.next_beat:
            self.next_beat = now + BEAT_SECONDS
            self.send("beat", share)

    def improved(self, tour: Cities, length: float) -> None:
        self.send("improved", tour, length)

    def send(self, *message: object) -> None:
        with self.lock, suppress(BrokenPipeError):
            self.replies.write(pickle.dumps(message))
            self.replies.flush()
