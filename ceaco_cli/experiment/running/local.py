"""Running trials on this machine's cores: joblib's threading backend, with loky workers behind it."""

import itertools
import math
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import joblib
from joblib.parallel import AutoBatchingMixin, ThreadingBackend

from ceaco_cli.arrays import Cities
from ceaco_cli.core.clock import Watcher
from ceaco_cli.core.outcome import Step
from ceaco_cli.experiment.running import BestTours
from ceaco_cli.experiment.running.resources import expected_seconds
from ceaco_cli.experiment.running.worker import Results, Watch, end_idle_workers, in_turn, run_in_worker
from ceaco_cli.experiment.trial import Result, Trial

BRIEF_SECONDS = 0.2  # a trial that is shorter loses less by waiting for the GIL than by starting a process
SET_UP_SECONDS = 0.0005  # for which even a trial in compiled code holds the GIL
GIL_SECONDS = 1.5  # when all trials together hold the GIL for so long, processes pay for brief ones too
STOPPING_SECONDS = 1  # for which Ctrl-C waits until the running trials have been stopped


class Cancelled(BaseException):
    """Unwinds a trial whose result is no longer wanted."""


def needs_process(trial: Trial, has_neighbours: bool, are_many: bool) -> bool:
    """Kernels release the GIL, so trials on threads can share the instances and the compiled code."""
    if trial.solver.isolation or not has_neighbours:
        return bool(trial.solver.isolation)
    is_brief = expected_seconds(trial) < BRIEF_SECONDS
    if not trial.solver.holds_the_gil:
        return are_many and is_brief
    # Under a time limit, any waiting would be unfair.
    return are_many or not is_brief or trial.budget.time_limit is not None


class Cores(AutoBatchingMixin, ThreadingBackend):
    """A joblib backend. Each thread runs its batch of trials itself, or watches a worker that does."""

    def __init__(self, trials: Sequence[Trial], jobs: int, best_tours: BestTours, fresh: bool) -> None:
        super().__init__()
        if fresh:
            end_idle_workers()
        self.jobs = min(jobs, len(trials))
        self.best_tours = best_tours
        self.run = uuid.uuid4().hex
        self.is_cancelled = False
        self.free = threading.Semaphore(self.jobs)
        self.finished = threading.Semaphore(0)  # counts results, for which joblib looks only every 10 ms
        seconds = sum(SET_UP_SECONDS + each.solver.holds_the_gil * expected_seconds(each) for each in trials)
        self.needs_process = partial(
            needs_process, has_neighbours=self.jobs > 1, are_many=seconds > GIL_SECONDS
        )
        # Compiling beside a trial on a thread would eat into its time.
        self.unloaded = list({each.key: each for each in trials if not self.needs_process(each)}.values())
        self.loading = threading.Lock()

    def distribute(
        self, trials: Sequence[Trial], batch_size: int | str
    ) -> Iterator[tuple[Trial, Result | None]]:
        """Yield each trial with its result, or with None if it was left for later. Closing stops them all."""
        self.reset_batch_stats()
        # At n_jobs=1, joblib would work in the calling thread, which must stay free for Ctrl-C.
        parallel = joblib.Parallel(
            max(2, self.jobs), self, "generator_unordered", 0, pre_dispatch=self.jobs, batch_size=batch_size
        )
        # joblib starts with batches of one, which would be most of the cost of a few brief trials.
        is_brief = batch_size != 1 and all(
            0 < expected_seconds(each) * len(trials) < BRIEF_SECONDS for each in trials
        )
        size = math.ceil(len(trials) / self.jobs) if is_brief else 1
        results = parallel(
            joblib.delayed(self._run)(trials[at : at + size]) for at in range(0, len(trials), size)
        )
        with warnings.catch_warnings(), closing(results):
            warnings.filterwarnings("ignore", module="joblib")  # that tasks were left undone
            for _ in trials:
                self.finished.acquire(timeout=1)
                yield next(results)

    def submit(self, batch: Any, callback: Callable[[Any], None]) -> Any:
        trials = [trial for _, (part,), _ in batch.items for trial in part]

        def announce(results: Any) -> None:
            callback(results)
            self.finished.release(len(trials))

        return super().submit(partial(self._run, trials), announce)

    def close(self) -> None:
        """Stop the running trials. One that is inside a library or the compiler is not waited for."""
        self.is_cancelled = True
        end = time.monotonic() + STOPPING_SECONDS
        for _ in range(self.jobs):
            self.free.acquire(timeout=max(0, end - time.monotonic()))

    def _run(self, batch: Sequence[Trial]) -> list[tuple[Trial, Result | None]]:
        with self.free:
            results = self._run_first_kind(batch, partial(_Watcher, self))
        return [(trial, results.get(position)) for position, trial in enumerate(batch)]

    def _run_first_kind(self, batch: Sequence[Trial], watch: Watch) -> Results:
        """Run a batch as far as its trials belong in the same place."""
        places = itertools.groupby(batch, lambda trial: (trial.solver.isolation, self.needs_process(trial)))
        (_, is_for_worker), alike = next(places)
        with self.loading:
            while self.unloaded and not self.is_cancelled:
                trial = self.unloaded.pop()
                trial.solver.load_kernels(trial.instance)
        if self.is_cancelled:
            raise Cancelled
        if is_for_worker:
            return run_in_worker(list(alike), self.run, watch)
        return {position: trial.run(watch(trial)) for position, trial in in_turn(list(alike))}


@dataclass
class _Watcher(Watcher):
    cores: Cores
    trial: Trial

    def beat(self, share: float) -> None:
        if self.cores.is_cancelled:
            raise Cancelled
        self.cores.best_tours.observer.progress(self.trial, share)

    def improved(self, tour: Cities, step: Step) -> None:
        self.cores.best_tours.offer(self.trial.instance, tour, step.length)
