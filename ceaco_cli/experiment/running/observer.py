"""The events of a run, for a progress bar to show."""

from collections.abc import Callable

from ceaco_cli.core.clock import Watcher
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.experiment.trial import Failure, Trial
from ceaco_cli.problem.instance import Instance

Watch = Callable[[Trial], Watcher]  # called as a trial starts
Finish = Callable[[Trial, Outcome | Failure], None]  # called as it ends


class Observer:
    """Hears of a run's events, and here ignores them. Those of a trial come from its own thread."""

    def bounding(self, instance: Instance, share: float) -> None:
        """An instance's lower bound is being computed. Called very often."""

    def start(self, stored: int, total: int) -> None: ...

    def progress(self, trial: Trial, share: float) -> None: ...

    def improved(self, instance: Instance, length: float) -> None:
        """There is a new best tour of this instance, over all trials."""

    def finish(self, trial: Trial) -> None: ...
