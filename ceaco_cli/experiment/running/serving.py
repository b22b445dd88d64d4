"""What a `TrialProcess` does.

Batches of trials come down its stdin as pickles. Progress, new best tours and results go back up its stdout.
"""

import importlib
import os
import pickle
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace
from typing import IO

from ceaco_cli.algorithms.user_code.file_digests import changed_files
from ceaco_cli.algorithms.user_code.file_log import file_log
from ceaco_cli.arrays import Cities
from ceaco_cli.core.clock import Watcher
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.core.processor import claim_process
from ceaco_cli.experiment.running.resources import expected_seconds
from ceaco_cli.pools import send_functions_by_value
from ceaco_cli.processes import kill_descendants

BEAT_SECONDS = 0.1
# Each trial is stored with all the files that its process has read. After so many more than in its first
# trial, as with a heat map for each instance of a large set, a process makes way for a new one.
FURTHER_FILES = 100


def main(runs_user_code: bool) -> None:
    """Run trials until None is sent in place of a batch, or the command ends."""
    requests, replies = _take_pipes()
    claim_process()
    for module in ("colony.public", "local_search.improve"):  # or a function would pay for that
        importlib.import_module(f"ceaco_cli.core.{module}")
    if runs_user_code:
        send_functions_by_value()
        file_log.listen()
    reporter = _Reporter(replies)
    most_files = 0
    try:
        while batch := pickle.load(requests):
            for trial in batch:
                reporter.begin_trial(is_brief=len(batch) > 1 or 0 < expected_seconds(trial) < BEAT_SECONDS)
                file_log.begin_trial()
                result = trial.run(reporter)
                sys.stderr.flush()
                files = file_log.end_trial()
                if files and isinstance(result, Outcome):
                    result = replace(result, files=files)
                most_files = most_files or len(files) + FURTHER_FILES
                is_spent = len(files) > most_files or bool(changed_files(files))
                reporter.send("result", result, files, is_spent)
                if is_spent:
                    break
    except (EOFError, pickle.UnpicklingError):
        kill_descendants(os.getpid())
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
        self.is_holding_back = False
        self.held_back: tuple[Cities, float] | None = None

    def begin_trial(self, is_brief: bool) -> None:
        """A trial that is expected to be brief sends nothing but its result, unless it lasts after all."""
        self.is_holding_back = is_brief
        self.held_back = None
        if is_brief:
            self.next_beat = time.monotonic() + BEAT_SECONDS

    def beat(self, share: float) -> None:
        if (now := time.monotonic()) >= self.next_beat:
            self.next_beat = now + BEAT_SECONDS
            self.send("beat", share)
            if self.is_holding_back:
                self.is_holding_back = False
                if self.held_back:
                    self.improved(*self.held_back)

    def improved(self, tour: Cities, length: float) -> None:
        if self.is_holding_back:
            self.held_back = (tour, length)
        else:
            self.send("improved", tour, length)

    def send(self, *message: object) -> None:
        with self.lock, suppress(BrokenPipeError):
            self.replies.write(pickle.dumps(message))
            self.replies.flush()
