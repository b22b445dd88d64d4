"""Running trials on a cluster, through joblib's Dask backend. They carry all that they need."""

import asyncio
import logging
import multiprocessing
import pickle
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from typing import Any

import cloudpickle
import distributed
import joblib
import psutil
from joblib._dask import DaskDistributedBackend

from ceaco_cli.core.clock import Watcher
from ceaco_cli.errors import InputError, log
from ceaco_cli.experiment.running.local import Cancelled, needs_process
from ceaco_cli.experiment.running.resources import GIB, available_memory, needed_memory
from ceaco_cli.experiment.running.worker import HOLDING_SECONDS, run_in_worker
from ceaco_cli.experiment.trial import Failure, Result, Trial
from ceaco_cli.jit.cache import package_digest

CONNECT_SECONDS = 3
SPARE_BATCHES = 64  # sent beyond the workers' threads, so that workers which join late find work
LARGE_BYTES = 20_000  # an instance or a solver of this size travels only once
KEPT_PARTS = 256
LOOK_SECONDS = 0.2  # between looks at whether a trial must be stopped


class Cluster(DaskDistributedBackend):
    """Dask hands a lost worker's trials to the others. Closing the client stops its trials."""

    def __init__(self, address: str) -> None:
        super().__init__(client=_connect(address))
        self.address = address
        self.parts: dict[int, Any] = {}  # by the id of an instance or a solver
        if not self.client.nthreads():
            log.info("Waiting for workers to join %s", address)

    def distribute(
        self, trials: Sequence[Trial], batch_size: int | str
    ) -> Iterator[tuple[Trial, Result | None]]:
        """Yield each trial with its result, or with None if it was left for later."""
        self.reset_batch_stats()
        tasks = (
            joblib.delayed(_run)(position, *self._packed(trial)) for position, trial in enumerate(trials)
        )
        try:
            with warnings.catch_warnings():
                # One advises to send large parts as we do, and the other says that tasks were left undone.
                warnings.filterwarnings("ignore", category=UserWarning, module="distributed|joblib")
                parallel = joblib.Parallel(
                    -1,
                    self,
                    "generator_unordered",
                    0,
                    pre_dispatch=f"n_jobs + {SPARE_BATCHES}",
                    batch_size=batch_size,
                )
                for position, result in parallel(tasks):
                    yield trials[position], result
        except (CancelledError, OSError):
            raise InputError(f"lost the scheduler at {self.address}; finished trials are stored") from None

    def close(self) -> None:
        with suppress(OSError):
            self.client.close(timeout=1)

    def effective_n_jobs(self, n_jobs: int) -> int:
        """At 1, joblib would run the trials here."""
        self.threads = max(2, sum(self.client.nthreads().values()))
        return self.threads

    def batch_completed(self, batch_size: int, duration: float) -> None:
        """A batch has spent most of that time behind the spare ones."""
        super().batch_completed(batch_size, duration * self.threads / (self.threads + SPARE_BATCHES))

    def submit(self, batch: Any, callback: Callable[[Any], None]) -> Any:
        def pass_on_error(future: Any) -> None:  # joblib would wait for ever
            if error := future.exception():
                callback([(arguments[0], _failure(error)) for _, arguments, _ in batch.items])

        future = super().submit(batch, callback)
        future.add_done_callback(pass_on_error)
        return future

    def retrieve_result_callback(self, out: Any) -> Any:
        if isinstance(out, BaseException):
            raise CancelledError
        return super().retrieve_result_callback(out)

    def get_nested_backend(self) -> tuple[str, None]:
        return "threading", None

    def _packed(self, trial: Trial) -> tuple[Any, ...]:
        """As bytes, so that a worker can compare versions before it reads them."""
        parts: Any = {"instance": None, "solver": None}
        rest = pickle.dumps(replace(trial, **parts))
        return package_digest(), self.client.id, rest, self._sent(trial.instance), self._sent(trial.solver)

    def _sent(self, part: object) -> Any:
        if id(part) not in self.parts:
            if len(self.parts) == KEPT_PARTS:
                self.parts.clear()
            content = cloudpickle.dumps(part)
            # As a task, which Dask can repeat: what is scattered would be lost with its worker.
            is_large = len(content) > LARGE_BYTES
            self.parts[id(part)] = self.client.submit(bytes, content, pure=False) if is_large else content
        return self.parts[id(part)]


def _failure(error: BaseException) -> Failure:
    if isinstance(error, distributed.KilledWorker):
        return Failure("each worker that tried it died; if memory ran out, raise their --memory-limit", True)
    return Failure(f"do the scheduler and every worker have the same version of ceaco? ({error!r})", True)


def _connect(address: str) -> Any:
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)

    async def greet() -> None:
        await (await distributed.comm.connect(address, timeout=CONNECT_SECONDS)).close()

    try:
        # Client alone would wait for ever on a port that accepts and then says nothing.
        with ThreadPoolExecutor() as pool:  # a notebook's own thread already runs an event loop
            pool.submit(asyncio.run, asyncio.wait_for(greet(), CONNECT_SECONDS + 1)).result()
        return distributed.Client(address, timeout=10 * CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Dask passes on whatever a wrong address provokes
        raise InputError(f"cannot reach a Dask scheduler at {address}: {str(error) or 'no answer'}") from None


# What follows runs on a Dask worker.

_batch = threading.local()


def _run(
    position: int, version: str, run: str, rest: bytes, instance: bytes, solver: bytes
) -> tuple[int, Result | None]:
    if version != package_digest():
        return position, Failure(
            "the worker has another version of ceaco; install the same one everywhere", True
        )
    worker = distributed.get_worker()
    if getattr(_batch, "task", None) != worker.get_current_task():
        _batch.task = worker.get_current_task()
        limit = worker.memory_manager.memory_limit
        _batch.memory = min(
            available_memory(), limit - psutil.Process().memory_info().rss if limit else 2**63
        )
        _batch.end = time.monotonic() + HOLDING_SECONDS
    elif time.monotonic() > _batch.end:
        return position, None
    trial = replace(pickle.loads(rest), instance=pickle.loads(instance), solver=pickle.loads(solver))
    # Dask starts its workers as daemons, which may not have the child that a user's function runs in.
    multiprocessing.current_process().daemon = False
    watcher = _Watcher(worker, _batch.task)
    try:
        needed_memory(trial, max(0, _batch.memory))
        if needs_process(trial, has_neighbours=worker.state.nthreads > 1, are_many=False):
            return position, run_in_worker([trial], run, lambda _: watcher)[0]
        return position, trial.run(watcher)
    except (InputError, Cancelled) as error:
        return position, Failure(f"on its worker, {error}", True)


class _Watcher(Watcher):
    """Dask can neither stop a running task nor see the memory of its processes."""

    def __init__(self, worker: Any, task: str) -> None:
        self.worker = worker
        self.task = task
        self.next_look = time.monotonic() + LOOK_SECONDS

    def beat(self, share: float) -> None:
        if time.monotonic() < self.next_look:
            return
        self.next_look = time.monotonic() + LOOK_SECONDS
        task = self.worker.state.tasks.get(self.task)
        if task is None or task.state == "cancelled" or self.worker.status.name in ("closing", "closed"):
            raise Cancelled("it was cancelled")
        limit = self.worker.memory_manager.memory_limit
        taken = 0
        for child in psutil.Process().children(recursive=True) if limit else []:
            with suppress(psutil.Error):
                taken += child.memory_full_info().uss  # pages that forks share would count many times
        if taken > (limit or 0):
            raise Cancelled(f"it took more than the memory limit of {limit / GIB:.1f} GiB")
