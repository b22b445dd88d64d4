"""Brief trials are handed out in batches, since handing one out can cost more than running it."""

import math
import threading
from collections import Counter, defaultdict, deque
from collections.abc import Sequence

from ceaco_cli.core.outcome import Outcome
from ceaco_cli.experiment.running.resources import expected_seconds
from ceaco_cli.experiment.trial import Failure, Trial

BATCH_SECONDS = 0.2
MOST_TRIALS = 250  # in one batch
MOST_UNTRIED = 5  # in one batch, of a kind that is only estimated to be brief

Batch = list[Trial]  # whose solvers have the same `isolation`


class Batches:
    """Trials in their order. A trial goes alone unless it is estimated, or others like it prove, to be brief.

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
            parts = 1 if jobs == 1 else 4 * jobs
            most = min(MOST_TRIALS, math.ceil(len(self._waiting) / parts))
            batch: Batch = []
            room = 1.001  # for rounding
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
        """How much of a batch a trial fills. Batches grow as more such trials finish."""
        kind = _kind(trial)
        if count := self._counts[kind]:
            return max(1, self._seconds[kind] / BATCH_SECONDS) / count
        estimate = expected_seconds(trial) or BATCH_SECONDS
        return max(1 / MOST_UNTRIED, estimate / BATCH_SECONDS)


def _kind(trial: Trial) -> object:
    """Trials take about equally long if they are of one variant, on instances of about one size."""
    return id(trial.solver), trial.instance.cities.bit_length()
