"""One trial's use of the processor: its time, with that of its children, and its threads."""

import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

MOST_SCANS = 5  # of the processes, while children keep ending

_has_own_process: ContextVar[bool] = ContextVar("has_own_process", default=False)


def claim_process() -> None:
    """Declare that this process exists for the trials of the calling thread, which pay for all it does."""
    _has_own_process.set(True)


class ProcessorTime:
    """Counts from its creation, and is read by the thread that created it.

    A trial with a process of its own pays for all of that process and its descendants. Trials that share a
    process run only our code, so each pays for its own thread and for the work that it has `charged`.
    """

    def __init__(self) -> None:
        self._has_own_process = _has_own_process.get()
        self._lock = threading.Lock()
        self.start = self._now()

    @property
    def elapsed(self) -> float:
        return max(0.0, self._now() - self.start)

    def add(self, seconds: float) -> None:
        """Add time that was not measured here or, if it is negative, forgive some."""
        with self._lock:
            self.start -= seconds

    def charged(self, function: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """The function, made to charge this trial when another thread calls it."""

        def charging(item: Any) -> Any:
            began = time.thread_time()
            try:
                return function(item)
            finally:
                self.add(time.thread_time() - began)

        return function if self._has_own_process else charging

    def _now(self) -> float:
        if self._has_own_process:
            return _seconds_of_descendants() + time.process_time()
        return time.thread_time()


def _seconds_of_descendants() -> float:
    """The time of this process's descendants: those that have ended, and those that live on, as in a pool."""
    if not may_have_children():
        return _seconds_of_ended_children()
    for _ in range(MOST_SCANS):
        ended = _seconds_of_ended_children()
        living = _seconds_of_living_descendants()
        if ended == _seconds_of_ended_children():  # or a child has ended meanwhile, and is in neither sum
            break
    return ended + living


def _seconds_of_ended_children() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _seconds_of_living_descendants() -> float:
    import psutil

    return _seconds_of(psutil.Process().children(recursive=True))


def processor_seconds(process: Any) -> float:
    """The time of another process and all its descendants, as psutil knows them."""
    return _seconds_of([process, *process.children(recursive=True)])


def _seconds_of(processes: list[Any]) -> float:
    import psutil

    seconds = 0.0
    for process in processes:
        with suppress(psutil.Error):
            seconds += sum(process.cpu_times()[:4])  # its own, and that of its ended children
    return seconds


def may_have_children() -> bool:
    """Listing processes takes milliseconds, which is longer than many a trial."""
    if hasattr(os, "waitid"):
        try:
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        except ChildProcessError:
            return False
    return True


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
