"""Running trials on a Dask cluster. Each batch carries all that it needs, so workers share no files."""

import asyncio
import logging
from collections.abc import Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from ceaco_cli.errors import InputError, log
from ceaco_cli.experiment.running.batches import Batch, Batches
from ceaco_cli.experiment.running.observer import Finish
from ceaco_cli.experiment.running.parcels import Packer
from ceaco_cli.experiment.running.worker import Results, run_on_worker
from ceaco_cli.experiment.trial import Failure, Trial
from ceaco_cli.jit.cache import package_digest

CONNECT_SECONDS = 3
SPARE_BATCHES = 64  # sent beyond the workers' threads, so that workers which join late find work


def run_on_cluster(trials: Sequence[Trial], address: str, finish: Finish) -> None:
    """Run trials on the workers. Dask hands a lost worker's trials to the others.

    Ctrl-C or an error closes the client, at which the workers stop its trials.
    """
    client = _connect(address)
    try:
        if not client.nthreads():
            log.info("Waiting for workers to join %s", address)
        _distribute(trials, client, finish)
    except (CancelledError, OSError):
        raise InputError(f"lost the scheduler at {address}; finished trials are stored") from None
    finally:
        with suppress(OSError):
            client.close(timeout=1)


def _distribute(trials: Sequence[Trial], client: Any, finish: Finish) -> None:
    """Keep the workers busy. Few batches are sent ahead, since the first ones decide the others' size."""
    from distributed import as_completed

    batches = Batches(trials)
    packer = Packer(trials, client)
    sent: dict[Any, Batch] = {}
    finishing = as_completed(loop=client.loop)
    while True:
        threads = max(1, sum(client.nthreads().values()))
        while len(sent) < threads + SPARE_BATCHES and (batch := batches.take(threads)):
            future = client.submit(
                run_on_worker, package_digest(), *packer.pack(batch), client.id, pure=False
            )
            sent[future] = batch
            finishing.add(future)
        if not sent:
            return
        for future in finishing.next_batch():
            batch = sent.pop(future)
            results = _result(future)
            if isinstance(results, Failure):
                results = dict.fromkeys(range(len(batch)), results)
            for position, result in results.items():
                finish(batch[position], result)
                batches.note(batch[position], result)
                packer.release(batch[position])
            batches.put_back([trial for position, trial in enumerate(batch) if position not in results])


def _result(future: Any) -> Results | Failure:
    from distributed import KilledWorker

    if future.status != "error":
        return future.result()
    error = future.exception()
    if isinstance(error, KilledWorker):
        return Failure("each worker that tried it died; if memory ran out, raise their --memory-limit")
    if isinstance(error, ImportError | AttributeError) or "deserializ" in str(error):
        return Failure(f"install the same version of ceaco on the scheduler and every worker ({error!r})")
    return Failure(f"on the cluster: {error!r}")


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm import connect
    except ImportError:
        raise InputError(
            '--scheduler needs Dask: install ceaco with its extra, as in `pip install ".[cluster]"`'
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
