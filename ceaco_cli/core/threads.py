"""Spreading one trial's work over threads. Kernels release the GIL, so these run side by side."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any

from ceaco_cli.core.processor import ProcessorTime

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], list[Any]]


def in_turn(function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    return [function(item) for item in items]


@contextmanager
def thread_map(threads: int, processor: ProcessorTime) -> Iterator[Mapper]:
    """A `map` over that many threads. No call is still running when it returns, or when it raises."""
    if threads == 1:
        yield in_turn
        return
    with ThreadPoolExecutor(threads) as pool:

        def side_by_side(function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
            futures = [pool.submit(processor.charged(function), item) for item in items]
            wait(futures)
            return [future.result() for future in futures]

        yield side_by_side
