"""How a trial in a worker process is getting on, in memory that it shares with the command.

The command can read it even when the worker hangs in compiled code, has crashed or has been killed.
"""

import math
from multiprocessing.shared_memory import SharedMemory
from time import perf_counter

import numpy as np

from ceaco_cli.arrays import Cities
from ceaco_cli.core.clock import Clock, Watcher
from ceaco_cli.core.outcome import Step

MOST_STEPS = 1000  # the latest ones
SET_UP_SECONDS = 300  # for which a timed trial may import, compile or warm up, off its clock
_POSITION, _SHARE, _START, _PROCESSOR_START, _STEPS = _FIELDS = range(5)


class LiveTrial(Watcher):
    """The worker writes it as the trial's watcher, and the command reads it."""

    def __init__(self, cities: int, memory: SharedMemory | None = None) -> None:
        reals = len(_FIELDS) + MOST_STEPS * len(Step._fields)
        self.memory = memory or SharedMemory(create=True, size=8 * (reals + cities))
        numbers = np.ndarray(reals, np.float64, self.memory.buf)
        self._fields = numbers[: len(_FIELDS)]
        self._steps = numbers[len(_FIELDS) :].reshape(MOST_STEPS, -1)
        # Two take turns, so that one is whole whenever the worker dies.
        self._tours = np.ndarray((2, cities), np.uint32, self.memory.buf, 8 * reals)

    def __reduce__(self) -> tuple[type, tuple[int, SharedMemory]]:
        return LiveTrial, (self._tours.shape[1], self.memory)

    def begin(self, position: int) -> None:
        self._fields[_STEPS] = self._fields[_SHARE] = 0
        self._fields[_POSITION] = position
        self.timing(None)

    def timing(self, clock: Clock | None) -> None:
        self._fields[_START] = clock.start if clock else perf_counter() + SET_UP_SECONDS
        self._fields[_PROCESSOR_START] = clock.processor.start if clock else 0

    def beat(self, share: float) -> None:
        self._fields[_SHARE] = share

    def improved(self, tour: Cities, step: Step) -> None:
        count = int(self._fields[_STEPS])
        self._tours[count % 2, : len(tour)] = tour
        self._steps[count % MOST_STEPS] = [math.nan if each is None else each for each in step]
        self._fields[_STEPS] = count + 1

    @property
    def position(self) -> int:
        """Of the running trial in its batch."""
        return int(self._fields[_POSITION])

    @property
    def share(self) -> float:
        return float(self._fields[_SHARE])

    @property
    def elapsed(self) -> float:
        """On the trial's clock. All processes of a machine have the same `perf_counter`."""
        return perf_counter() - float(self._fields[_START])

    @property
    def processor_start(self) -> float:
        return float(self._fields[_PROCESSOR_START])

    def best(self, position: int, cities: int, most_steps: int) -> tuple[Cities, list[Step]] | None:
        """That trial's best tour and its last steps. None if it has none, or has gone on meanwhile."""
        count = int(self._fields[_STEPS])
        tour = self._tours[(count - 1) % 2, :cities].copy()
        rows = self._steps[np.arange(max(0, count - most_steps), count) % MOST_STEPS].tolist()
        if not count or (self.position, self._fields[_STEPS]) != (position, count):
            return None
        return tour, [Step(_whole(at), _whole(tours), seconds, length) for at, tours, seconds, length in rows]


def _whole(number: float) -> int | None:
    return None if math.isnan(number) else int(number)
