"""Carrying out a plan: reuse what is stored, and run and store the other trials."""

import random
import uuid
from collections import Counter
from contextlib import closing, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ceaco_cli.core.outcome import Outcome
from ceaco_cli.errors import InputError, log
from ceaco_cli.experiment.instances import NO_TOUR_EXISTS, compute_bounds
from ceaco_cli.experiment.manifest import Manifest
from ceaco_cli.experiment.plan import Plan
from ceaco_cli.experiment.running import BestTours, Observer
from ceaco_cli.experiment.running.resources import count_jobs, expected_seconds, fitting_jobs, warn_if_slow
from ceaco_cli.experiment.store import Outcomes, Store
from ceaco_cli.experiment.store.recorder import Recorder
from ceaco_cli.experiment.trial import NO_TOUR, Result, Trial

MAX_LISTED_FAILURES = 20
_UNSTARTED = (
    "time ran out before the first iteration ended, so the result is little more than a starting tour; "
    "allow more time, with --preset fast on a large instance"
)


@dataclass
class Runner:
    plan: Plan
    results: Path | None = None  # None: store nothing
    jobs: int | None = None
    scheduler: str | None = None
    fresh: bool = False
    resume: bool = False
    observer: Observer = field(default_factory=Observer)
    outcomes: Outcomes = field(default_factory=dict, init=False)
    failures: list[str] = field(default_factory=list, init=False)
    manifest: Manifest = field(init=False)  # the plan's, with the bounds that it asks for
    recorder: Recorder | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self.best_tours = BestTours(self.observer)
        self._reused = 0
        self._tourless = Counter[str]()  # by key

    @property
    def stored(self) -> int:
        """How many of the plan's trials are in the store."""
        return self._reused + (self.recorder.stored if self.recorder else 0)

    def run(self) -> None:
        """If this is interrupted, `outcomes` and `best_tours` still hold what has been found."""
        jobs = count_jobs(self.jobs, any(each.budget.time_limit for each in self.plan.first_trials.values()))
        store = Store(self.results, to_write=True) if self.results else None
        repeated = self._reuse(store) if store else 0
        pending = [trial for trial in self.plan.trials() if (trial.key, trial.number) not in self.outcomes]
        if store and self.resume:
            pending = self._without_failed(pending, store)
        if pending and not self.scheduler:
            jobs = fitting_jobs(pending, jobs)
            warn_if_slow(pending, jobs)
        unsolvable = self._add_bounds()
        pending = [trial for trial in pending if trial.instance.digest not in unsolvable]
        self.observer.start(self._reused, self._reused + len(pending), repeated)
        self.recorder = Recorder(store, self.manifest, self.plan.layouts) if store else None
        with self.recorder or nullcontext():
            if pending:
                self._run_trials(pending, jobs)
        self._judge_tourless()
        self._warn()

    def listed_failures(self) -> list[str]:
        unlisted = len(self.failures) - MAX_LISTED_FAILURES
        return self.failures[:MAX_LISTED_FAILURES] + [f"{unlisted} more trials failed"] * (unlisted > 0)

    def _reuse(self, store: Store) -> int:
        """Take the stored trials that count. Returns how many more `resume` would take."""
        resumed = self.plan.resumed(store.latest_runs())
        stored = {} if self.fresh else store.outcomes(resumed.manifest)
        if self.resume and not self.fresh:
            self.plan = resumed
        else:
            run = uuid.uuid4().hex[:12]
            self.plan = self.plan.with_trials(lambda trial: trial.in_run(run))
        self.outcomes = {trial: each for trial, each in stored.items() if trial[0] in self.plan.first_trials}
        self._reused = len(self.outcomes)
        for (key, _), outcome in self.outcomes.items():
            self.best_tours.offer(self.plan.first_trials[key].instance, outcome.tour, outcome.length)
        return len(stored) - self._reused

    def _without_failed(self, trials: list[Trial], store: Store) -> list[Trial]:
        """A failed trial stays failed, or resuming would draw the bad ones anew until they were good."""
        failed = store.failures()
        again = [trial for trial in trials if (trial.key, trial.number) in failed]
        self.failures += [
            f"{trial} failed in the run that is resumed; run without --resume" for trial in again
        ]
        return [trial for trial in trials if (trial.key, trial.number) not in failed]

    def _add_bounds(self) -> set[str]:
        """Compute the bounds. Returns the digests of the instances that they prove to have no tour."""
        bounds = compute_bounds(self.plan.to_bound, self.observer.bounding) if self.plan.to_bound else {}
        self.manifest = self.plan.manifest_with_bounds(bounds) if bounds else self.plan.manifest
        unsolvable = {each.digest: each for each in self.plan.to_bound if bounds[each.digest] >= each.penalty}
        self.failures += [f"{instance.name}: {NO_TOUR_EXISTS}" for instance in unsolvable.values()]
        return set(unsolvable)

    def _run_trials(self, trials: list[Trial], jobs: int) -> None:
        untimed = sorted((each for each in trials if not each.budget.time_limit), key=_longest_first)
        timed = in_rounds([each for each in trials if each.budget.time_limit])
        with closing(self._backend(trials, jobs)) as backend:
            for waiting, batch_size in ((untimed, "auto"), (timed, 1)):
                while waiting:
                    with closing(backend.distribute(waiting, batch_size)) as results:
                        done = {self._finish(trial, result) for trial, result in results if result}
                    waiting = [trial for trial in waiting if trial not in done]

    def _backend(self, trials: list[Trial], jobs: int) -> Any:
        if not self.scheduler:
            from ceaco_cli.experiment.running.local import Cores

            return Cores(trials, jobs, self.best_tours, self.fresh)
        try:
            from ceaco_cli.experiment.running.cluster import Cluster
        except ImportError:
            raise InputError('--scheduler needs Dask, as `pip install ".[cluster]"` gives it') from None
        return Cluster(self.scheduler)

    def _finish(self, trial: Trial, result: Result) -> Trial:
        if isinstance(result, Outcome):
            if self.recorder:
                self.recorder.add(trial, result)
            self.outcomes[trial.key, trial.number] = result
            self.best_tours.offer(trial.instance, result.tour, result.length)
        else:
            if result == NO_TOUR:
                self._tourless[trial.key] += 1
            else:
                self.failures.append(f"trial failed: {trial}: {result.reason}")
            if self.recorder and not result.is_accident and not trial.is_repeatable:
                self.recorder.failures.append((trial.key, trial.number))
        self.observer.finish(trial)
        return trial

    def _judge_tourless(self) -> None:
        """Trials without a tour are a failure if their instance has none at all, or under a threshold."""
        solved = {self.plan.first_trials[key].instance.digest for key, _ in self.outcomes}
        variants = [variant for section in self.manifest.sections() for variant in section.variants]
        with_threshold = {variant.name for variant in variants if variant.max_mean_error_pct is not None}
        wanted = self.manifest.trial_counts() if self._tourless else {}
        failures = []
        for key, count in self._tourless.items():
            trial = self.plan.first_trials[key]
            if trial.instance.digest not in solved:
                advice = "there may be none, or more time and --preset fast may find one"
                failures.append(f"{trial.instance.name}: {NO_TOUR.reason}; {advice}")
                continue
            log.warning(
                f"%s, %s: {count} of {wanted[key]} trials found no tour that avoids "
                "the missing edges. The table leaves them out, so its mean and worst are too favourable",
                trial.instance.name,
                trial.variant,
            )
            if trial.variant in with_threshold:
                failures.append(f"{trial.variant}: a trial without a tour misses the threshold")
        self.failures += dict.fromkeys(failures)

    def _warn(self) -> None:
        """Pass on what the trials have to say, once for each variant. Stored trials count too."""
        cautions = Counter[tuple[str, str]]()
        for (key, _), outcome in self.outcomes.items():
            trial = self.plan.first_trials[key]
            if outcome.iterations_run == 0 and outcome.seconds >= (trial.budget.time_limit or float("inf")):
                cautions[f"{trial.instance.name}, {trial.variant}", _UNSTARTED] += 1
            if outcome.caution:
                cautions[trial.variant, outcome.caution] += 1
        for (subject, caution), count in cautions.items():
            log.warning("%s, in %d trial(s): %s", subject, count, caution)


def in_rounds(trials: list[Trial]) -> list[Trial]:
    """The variants take turns in a random order, so that a drift of the machine's speed favours none."""
    shuffled = random.SystemRandom().sample(trials, len(trials))
    return sorted(shuffled, key=lambda trial: (trial.number, trial.instance.digest))


def _longest_first(trial: Trial) -> tuple[str, float]:
    """Trials that can share a process run together. Long ones come first, so that the cores end together."""
    return trial.solver.isolation or "", -expected_seconds(trial)
