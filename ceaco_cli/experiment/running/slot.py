"""A place for one running trial, on this machine or on a cluster's worker."""

from collections import deque
from collections.abc import Generator, Sequence
from contextlib import closing

from ceaco_cli.arrays import Cities
from ceaco_cli.core.clock import Watcher
from ceaco_cli.experiment.running.batches import Batch
from ceaco_cli.experiment.running.observer import Watch
from ceaco_cli.experiment.running.process import CRASHED, TrialProcess, idle
from ceaco_cli.experiment.running.resources import expected_seconds
from ceaco_cli.experiment.trial import Finished, Trial

BRIEF_SECONDS = 0.2  # a trial that is shorter loses less by waiting for the GIL than by starting a process
SET_UP_SECONDS = 0.0005  # for which even a trial in compiled code holds the GIL
CROWD_SECONDS = 1.5  # when all trials together hold the GIL for so long, processes pay for brief ones too


def is_crowd(trials: Sequence[Trial]) -> bool:
    """Whether the trials are so many that on threads they would mostly wait for the GIL."""
    seconds = SET_UP_SECONDS * len(trials)
    if seconds < CROWD_SECONDS:
        seconds += sum(expected_seconds(trial) for trial in trials if trial.solver.holds_the_gil)
    return seconds >= CROWD_SECONDS


class Slot:
    """Runs one trial at a time: in the calling thread, or in a process that it keeps for the next batch."""

    def __init__(self, is_alone: bool = False, is_crowded: bool = False) -> None:
        self.is_alone = is_alone  # whether no other slot runs trials meanwhile
        self.is_crowded = is_crowded  # see `is_crowd`
        self.is_cancelled = False
        self.process: TrialProcess | None = None

    def prepare(self, batch: Batch) -> None:
        """Start the process that the batch will need, without waiting for it."""
        if self.process is None and self._needs_process(batch):
            self._process_for(batch[0].solver.isolation)

    def run(self, batch: Batch, watch: Watch) -> Generator[Finished, None, None]:
        """Yield each trial as it finishes. Raises Cancelled after `cancel`."""
        if not self._needs_process(batch):
            for trial in batch:
                self.stop_if_cancelled()
                yield trial, trial.run(_CancellableWatcher(watch(trial), self))
            return
        waiting = deque(batch)
        while waiting:
            process = self._process_for(batch[0].solver.isolation)
            with closing(process.run(list(waiting), watch)) as results:
                for result in results:
                    if result is CRASHED:
                        self.stop_if_cancelled()
                    yield waiting.popleft(), result

    def release(self) -> None:
        """Leave the process, which must be between batches, to whoever can use it next."""
        if process := self._detach():
            idle.keep(process)

    def cancel(self) -> None:
        """Stop the running trial, and start no other. Another thread may call this."""
        self.is_cancelled = True
        if process := self._detach():
            process.kill()

    def stop_if_cancelled(self) -> None:
        if self.is_cancelled:
            self.cancel()  # the first call may have come before there was a process to kill
            raise Cancelled

    def _process_for(self, isolation: str | None) -> TrialProcess:
        self.stop_if_cancelled()
        process = self.process
        if process is None or not process.suits(isolation):
            self.release()
            process = self.process = idle.take(isolation)
        self.stop_if_cancelled()
        return process

    def _detach(self) -> TrialProcess | None:
        process = self.process
        self.process = None
        return process

    def _needs_process(self, batch: Batch) -> bool:
        if batch[0].solver.isolation:
            return True
        return not self.is_alone and any(map(self._would_wait_for_the_gil, batch))

    def _would_wait_for_the_gil(self, trial: Trial) -> bool:
        is_brief = expected_seconds(trial) < BRIEF_SECONDS
        if not trial.solver.holds_the_gil:
            return self.is_crowded and is_brief
        # Under a time limit, any waiting would be unfair.
        return self.is_crowded or not is_brief or trial.budget.time_limit is not None


class Cancelled(BaseException):
    """Unwinds a trial whose result is no longer wanted."""


class _CancellableWatcher(Watcher):
    """Passes a trial's progress on to another watcher, and ends the trial once its slot is cancelled."""

    def __init__(self, watcher: Watcher, slot: Slot) -> None:
        self.watcher = watcher
        self.slot = slot

    def beat(self, share: float) -> None:
        self.slot.stop_if_cancelled()
        self.watcher.beat(share)

    def improved(self, tour: Cities, length: float) -> None:
        self.watcher.improved(tour, length)
