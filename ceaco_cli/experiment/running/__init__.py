"""Running a plan's trials, which joblib hands out. Here are a run's events, and its best tours so far."""

import threading
from typing import NamedTuple

from ceaco_cli.arrays import Cities
from ceaco_cli.experiment.trial import Trial
from ceaco_cli.problem.instance import Instance


class Observer:
    """Hears of a run's events, and here ignores them. Those of a running trial come from its own thread."""

    def bounding(self, instance: Instance, share: float) -> None:
        """An instance's lower bound is being computed. Called very often."""

    def start(self, stored: int, total: int, repeated: int) -> None:
        """So many trials are reused of the total, and so many others run again although they are stored."""

    def progress(self, trial: Trial, share: float) -> None: ...

    def improved(self, instance: Instance, length: float) -> None:
        """There is a new best tour of this instance, over all trials."""

    def finish(self, trial: Trial) -> None: ...


class BestTour(NamedTuple):
    tour: Cities
    length: float


class BestTours:
    """The best tour of each instance, from finished and running trials alike."""

    def __init__(self, observer: Observer) -> None:
        self.observer = observer
        self._by_digest: dict[str, BestTour] = {}
        self._lock = threading.Lock()

    def offer(self, instance: Instance, tour: Cities, length: float) -> None:
        with self._lock:
            best = self._by_digest.get(instance.digest)
            if length < (best.length if best else instance.penalty):
                self._by_digest[instance.digest] = BestTour(tour, length)
                self.observer.improved(instance, length)

    def best(self, instance: Instance) -> BestTour | None:
        """The best tour so far. It is measured afresh, since a running trial's sum may have drifted."""
        best = self._by_digest.get(instance.digest)
        if best is None:
            return None
        return BestTour(instance.route.listed(best.tour, instance.directed), instance.tour_length(best.tour))
