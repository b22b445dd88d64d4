"""Brief trials are handed out in batches, since handing one out can cost more than running it."""

import math
import threading
from collections import Counter, defaultdict, deque
from collections.abc import Sequence

from ceaco_cli.core.outcome import Outcome
from ceaco_cli.experiment.trial import Failure, Trial

BATCH_SECONDS = 0.2
MOST_TRIALS = 250  # in one batch

Batch = list[Trial]  # whose solvers have the same `isolation`


class Batches:
    """Trials in their order. A trial goes alone until others like it have proved to be brief.

    Any thread may call its methods.
    """

    def __init__(self, trials: Sequence[Trial]) -> None:
        self._waiting = deque(trials)
        self._counts: Counter[object] = Counter()  # of finished trials, by kind
        self._seconds: defaultdict[object, float] = defaultdict(float)
        self._lock = threading.Lock()

    def take(self, jobs: int) -> Batch:
        """The next batch, which is empty if no trial waits. Batches shrink, so that the jobs end together."""
        with self._lock:
            most = min(MOST_TRIALS, math.ceil(len(self._waiting) / (4 * jobs)))
            batch: Batch = []
            room = 1.0
            while len(batch) < most:
                trial = self._waiting[0]
                room -= self._share(trial)
                if batch and (room < 0 or trial.solver.isolation != batch[0].solver.isolation):
                    break
                batch.append(self._waiting.popleft())
            return batch

    def put_back(self, trials: Batch) -> None:
        with self._lock:
            self._waiting.extendleft(reversed(trials))

    def note(self, trial: Trial, result: Outcome | Failure) -> None:
        """Learn how long such a trial takes."""
        if isinstance(result, Outcome):
            kind = _kind(trial)
            with self._lock:
                self._counts[kind] += 1
                self._seconds[kind] += result.seconds

    def _share(self, trial: Trial) -> float:
        """How much of a batch a trial fills. A batch holds no more of a kind than have finished."""
        kind = _kind(trial)
        count = self._counts[kind]
        return max(1, self._seconds[kind] / BATCH_SECONDS) / count if count else 1


def _kind(trial: Trial) -> object:
    """Trials take about equally long if they are of one variant, on instances of about one size."""
    return id(trial.solver), trial.instance.cities.bit_length()
