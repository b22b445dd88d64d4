"""Running trials on this machine's cores, with joblib."""

import queue
import threading
import warnings
from collections.abc import Sequence
from contextlib import suppress

import joblib

from ceaco_cli.experiment.running.batches import Batch, Batches
from ceaco_cli.experiment.running.observer import Finish, Watch
from ceaco_cli.experiment.running.slot import Slot, is_crowd
from ceaco_cli.experiment.trial import Trial

WAKE_SECONDS = 0.1  # on Windows, Ctrl-C does not end a wait


def run_locally(trials: Sequence[Trial], jobs: int, watch: Watch, finish: Finish) -> None:
    """Run trials, at most `jobs` at a time. Ctrl-C or an error stops them all.

    `watch` and `finish` are called from the trials' threads.
    """
    count = min(jobs, len(trials))
    is_crowded = is_crowd(trials)
    slots = [Slot(is_alone=count == 1, is_crowded=is_crowded) for _ in range(count)]
    work = _Work(trials, slots, watch, finish)
    results = None
    try:
        batches = iter(lambda: work.batches.take(count), [])
        results = _parallel(count)(joblib.delayed(work.run)(batch) for batch in batches)
        work.wait()
        for slot in slots:
            slot.release()
    finally:
        for slot in slots:
            slot.cancel()
        if results is not None:
            with warnings.catch_warnings(action="ignore"):  # joblib's, that tasks were left undone
                results.close()


class _Work:
    """What joblib's threads share."""

    def __init__(self, trials: Sequence[Trial], slots: list[Slot], watch: Watch, finish: Finish) -> None:
        self.batches = Batches(trials)
        self.watch = watch
        self.finish = finish
        self.unfinished = len(trials)
        self.free_slots: queue.SimpleQueue[Slot] = queue.SimpleQueue()
        for slot in slots:
            self.free_slots.put(slot)
        self.endings: queue.SimpleQueue[Batch | BaseException] = queue.SimpleQueue()
        self.unloaded = list({trial.key: trial for trial in trials}.values())
        self.loading = threading.Lock()

    def run(self, batch: Batch) -> None:
        slot = self.free_slots.get()
        try:
            slot.prepare(batch)
            self._load_kernels(slot)
            for trial, result in slot.run(batch, self.watch):
                self.finish(trial, result)
                self.batches.note(trial, result)
        except BaseException as error:
            self.endings.put(error)
            raise
        finally:
            self.free_slots.put(slot)
        self.endings.put(batch)

    def wait(self) -> None:
        """Until all trials have finished. joblib's own wait would look only every 10 ms."""
        while self.unfinished:
            with suppress(queue.Empty):
                ending = self.endings.get(timeout=WAKE_SECONDS)
                if isinstance(ending, BaseException):
                    raise ending
                self.unfinished -= len(ending)

    def _load_kernels(self, slot: Slot) -> None:
        """Load the kernels of all trials first, since compiling beside a trial would eat into its time."""
        with self.loading:
            while self.unloaded and not slot.is_cancelled:
                trial = self.unloaded.pop()
                trial.solver.load_kernels(trial.instance)


def _parallel(jobs: int) -> joblib.Parallel:
    """joblib on threads, whatever backend the caller has configured.

    Kernels release the GIL, so threads share one copy of the instances and of the compiled code. A trial that
    needs a process gets one from its slot; `process.py` says why that is not joblib's loky.
    """
    return joblib.Parallel(
        n_jobs=max(2, jobs),  # at 1, joblib would work in the calling thread, which must stay free for Ctrl-C
        pre_dispatch=jobs,
        batch_size=1,
        backend="threading",
        return_as="generator_unordered",
        verbose=0,
    )
