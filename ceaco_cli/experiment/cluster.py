"""Running trials on a Dask cluster. Each trial carries all that it needs, so workers share no files."""

import asyncio
import logging
import pickle
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from joblib import Parallel, delayed
from joblib.parallel import ParallelBackendBase

from ceaco_cli.core.outcome import Outcome
from ceaco_cli.errors import InputError, log
from ceaco_cli.experiment.local import Finished
from ceaco_cli.experiment.resources import fitting_jobs
from ceaco_cli.experiment.trial import Failure, Trial
from ceaco_cli.jit import engine_digest

CONNECT_SECONDS = 3
MIN_JOBS = 64  # in flight, so that workers which join late find work


class _DaskBackend(ParallelBackendBase):
    """joblib's own Dask backend runs locally if there is one worker, and hangs if Dask gives up a task."""

    supports_retrieve_callback = True

    def __init__(self, client: Any) -> None:
        super().__init__(nesting_level=0)
        self.client = client

    def effective_n_jobs(self, n_jobs: int) -> int:
        return max(MIN_JOBS, sum(self.client.nthreads().values()))

    def submit(self, func: Any, callback: Callable[[Any], None] | None = None) -> Any:
        ((function, (index, *arguments), _),) = func.items
        future = self.client.submit(function, index, *arguments, pure=False)
        future.add_done_callback(lambda done: callback and callback((index, done)))
        return future

    def retrieve_result_callback(self, out: tuple[int, Any]) -> list[tuple[int, Outcome | Failure]]:
        index, future = out
        if future.status == "error":
            return [(index, Failure(f"on the cluster: {future.exception()!r}"))]
        return [future.result()]


def run_on_cluster(trials: Sequence[Trial], address: str) -> Generator[Finished, None, None]:
    """Yield trials as they finish. Dask hands a lost worker's trials to the others."""
    client = _connect(address)
    try:
        if not client.nthreads():
            log.info("Waiting for workers to join %s", address)
        parallel = Parallel(-1, backend=_DaskBackend(client), batch_size=1, return_as="generator_unordered")
        tasks = (
            delayed(_run_remotely)(i, engine_digest(), pickle.dumps(trial)) for i, trial in enumerate(trials)
        )
        for index, result in parallel(tasks):
            yield trials[index], result
    except (CancelledError, OSError):
        raise InputError(f"lost the scheduler at {address}; finished trials are stored") from None
    finally:
        with suppress(OSError):
            client.close(timeout=1)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm import connect
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install ceaco with its extra, as in `pip install '.[cluster]'`"
        ) from None
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)

    async def greet() -> None:
        await (await connect(address, timeout=CONNECT_SECONDS)).close()

    try:
        # Client alone would wait for ever on a port that accepts and then says nothing.
        with ThreadPoolExecutor() as pool:  # a notebook's own thread already runs an event loop
            pool.submit(asyncio.run, asyncio.wait_for(greet(), CONNECT_SECONDS + 1)).result()
        return Client(address, timeout=10 * CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Dask passes on whatever a wrong address provokes
        raise InputError(f"cannot reach a Dask scheduler at {address}: {str(error) or 'no answer'}") from None


def _run_remotely(index: int, engine: str, pickled: bytes) -> tuple[int, Outcome | Failure]:
    if engine != engine_digest():
        return index, Failure("the worker has another version of ceaco; install the same one everywhere")
    trial = pickle.loads(pickled)
    fitting_jobs([trial], 1)
    return index, trial.run()
