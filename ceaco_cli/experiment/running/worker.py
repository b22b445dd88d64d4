"""What a Dask worker does with a batch: keep it within the worker's memory, and stop it when unwanted."""

import multiprocessing
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, contextmanager, suppress
from typing import Any

import psutil

from ceaco_cli.core.clock import Watcher
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.errors import InputError
from ceaco_cli.experiment.running.batches import Batch
from ceaco_cli.experiment.running.parcels import unpack
from ceaco_cli.experiment.running.resources import GIB, available_memory, needed_memory
from ceaco_cli.experiment.running.slot import Slot
from ceaco_cli.experiment.trial import Failure, Trial
from ceaco_cli.jit.cache import package_digest

POLL_SECONDS = 0.2
USABLE_SHARE = 0.9  # of a worker's memory limit: Dask kills it at 0.95
HOLDING_SECONDS = 1  # a batch whose trials have taken so long returns, so that they can be stored

Results = dict[int, Outcome | Failure]  # by position in the batch; the other trials have yet to run


def run_on_worker(sender: str, pickled: bytes, large: dict[int, bytes], command: str) -> Results | Failure:
    """The task that Dask runs.

    `sender` is the digest of the ceaco that pickled the batch, and `command` names its run.
    """
    from distributed import get_worker

    if sender != package_digest():
        return Failure("the worker has another version of ceaco; install the same one everywhere")
    worker = get_worker()
    batch = unpack(pickled, large)
    # After another command, the slot's process may hold data that was read in a way which we cannot see.
    if _this_thread.command != command or _this_thread.slot.is_cancelled:
        _this_thread.slot.cancel()
        _this_thread.slot = Slot()
        _this_thread.command = command
    # Dask starts its workers as daemons, which may not have the child that a user's function runs in.
    multiprocessing.current_process().daemon = False
    largest = max(batch, key=lambda trial: trial.solver.trial_bytes(trial.instance.cities))
    try:
        with _memory.reserved(largest, worker.memory_manager.memory_limit):
            return _supervise(batch, worker)
    except InputError as error:
        return {batch.index(largest): Failure(f"on its worker, {error}")}


class _PerThread(threading.local):
    """Each of the worker's threads keeps its slot, and so its process, from batch to batch of a command."""

    def __init__(self) -> None:
        self.slot = Slot()
        self.command = ""  # that its last batch came from


def _supervise(batch: Batch, worker: Any) -> Results:
    """Run a batch in a second thread and watch it, since Dask can neither stop it nor see its process."""
    slot = _this_thread.slot
    results: Results = {}
    reason = None
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(_run, batch, slot, results)
        while not wait([running], POLL_SECONDS).done:
            if reason := reason or _reason_to_stop(worker):
                slot.cancel()
    if reason is None:
        running.result()
    elif len(results) < len(batch):
        results[len(results)] = Failure(reason)
    return results


def _run(batch: Batch, slot: Slot, results: Results) -> None:
    seconds = 0.0
    with closing(slot.run(batch, lambda _: Watcher())) as finished:
        for position, (_, result) in enumerate(finished):
            results[position] = result
            seconds += result.seconds if isinstance(result, Outcome) else 0
            if seconds > HOLDING_SECONDS:
                return


def _reason_to_stop(worker: Any) -> str | None:
    task = worker.state.tasks.get(worker.get_current_task())
    if task is None or task.state == "cancelled" or worker.status.name in ("closing", "closed"):
        return "it was cancelled"
    limit = worker.memory_manager.memory_limit
    if limit and _memory_of_children() > limit:
        return f"it took more than its worker's memory limit of {limit / GIB:.1f} GiB"
    return None


def _memory_of_children() -> int:
    total = 0
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            total += child.memory_full_info().uss  # pages that forks share would count many times
    return total


class _Memory:
    """Shares a worker's memory among its threads: a trial waits until there is room for it."""

    def __init__(self) -> None:
        self.changed = threading.Condition()
        self.capacity = 0
        self.taken = 0

    @contextmanager
    def reserved(self, trial: Trial, limit: int | None) -> Iterator[None]:
        """Hold a trial's memory. Raises InputError if the trial would not fit even alone."""
        with self.changed:
            if not self.taken:
                self.capacity = _free_memory(limit)
            need = needed_memory(trial, self.capacity)
            self.changed.wait_for(lambda: not self.taken or self.taken + need <= self.capacity)
            self.taken += need
        try:
            yield
        finally:
            with self.changed:
                self.taken -= need
                self.changed.notify_all()


def _free_memory(limit: int | None) -> int:
    if not limit:
        return available_memory()
    within_limit = int(USABLE_SHARE * limit) - psutil.Process().memory_info().rss
    return max(0, min(available_memory(), within_limit))


_this_thread = _PerThread()
_memory = _Memory()
