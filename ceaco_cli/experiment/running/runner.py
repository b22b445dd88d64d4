"""Carrying out a plan: reuse what is stored, and run and store the other trials."""

import threading
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path

from ceaco_cli.algorithms.user_code.file_digests import from_current_folder
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.errors import log
from ceaco_cli.experiment.freshness import listed_files, stale_trials
from ceaco_cli.experiment.manifest import Manifest
from ceaco_cli.experiment.planning.bounds import NO_TOUR_EXISTS, compute_bounds, with_bounds
from ceaco_cli.experiment.planning.cores import count_jobs
from ceaco_cli.experiment.planning.plan import Plan
from ceaco_cli.experiment.running import cautions
from ceaco_cli.experiment.running.best_tours import BestTours
from ceaco_cli.experiment.running.observer import Observer
from ceaco_cli.experiment.running.process import idle
from ceaco_cli.experiment.running.resources import expected_seconds, fitting_jobs, warn_if_slow
from ceaco_cli.experiment.store import Outcomes, Store
from ceaco_cli.experiment.store.recorder import Recorder
from ceaco_cli.experiment.trial import NO_TOUR, Failure, Trial

MAX_LISTED_FAILURES = 20


@dataclass
class Runner:
    plan: Plan
    results: Path | None = None  # None: store nothing
    jobs: int | None = None
    scheduler: str | None = None
    fresh: bool = False
    observer: Observer = field(default_factory=Observer)
    outcomes: Outcomes = field(default_factory=dict, init=False)
    failures: list[str] = field(default_factory=list, init=False)
    manifest: Manifest = field(init=False)  # the plan's, with the bounds that it asks for
    recorder: Recorder | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self.manifest = self.plan.manifest
        self.best_tours = BestTours(self.observer)
        self._reused = 0
        self._tourless: list[Trial] = []
        self._environments: dict[object, dict[str, str]] = {}  # shared among the outcomes, to save memory
        self._finishing = threading.Lock()

    @property
    def stored(self) -> int:
        """How many of the plan's trials are in the store."""
        return self._reused + (self.recorder.stored if self.recorder else 0)

    def run(self) -> None:
        """If this is interrupted, `outcomes` and `best_tours` still hold what has been found."""
        jobs = count_jobs(self.jobs)
        store = Store(self.results) if self.results else None
        if store and not self.fresh:
            self.outcomes = _reusable(store.outcomes(self.plan.manifest))
            self._reused = len(self.outcomes)
        if self.fresh:
            idle.end_all()  # they may hold data that was read in a way which we cannot see
        for (key, _), outcome in self.outcomes.items():
            self.best_tours.offer(self.plan.first_trials[key].instance, outcome.tour, outcome.length)
        pending = [trial for trial in self.plan.trials() if (trial.key, trial.number) not in self.outcomes]
        pending.sort(key=_running_order)
        if pending and not self.scheduler:
            jobs = fitting_jobs(pending, jobs)
            warn_if_slow(pending, jobs)
        unsolvable = self._add_bounds()
        pending = [trial for trial in pending if trial.instance.digest not in unsolvable]
        self.observer.start(self._reused, self._reused + len(pending))
        self.recorder = Recorder(store, self.manifest, self.plan.layouts) if store else None
        with self.recorder or nullcontext():
            if pending:
                self._run_trials(pending, jobs)
        if self._tourless:
            self._judge_tourless(self._tourless)
        cautions.warn_of_unstarted(pending, self.outcomes)
        cautions.warn_of_overruns(self.plan, self.outcomes)
        cautions.warn_of_own_cautions(self.plan, self.outcomes)
        cautions.warn_of_changed_files(self.outcomes)

    def listed_failures(self) -> list[str]:
        unlisted = len(self.failures) - MAX_LISTED_FAILURES
        if unlisted <= 0:
            return self.failures
        return [*self.failures[:MAX_LISTED_FAILURES], f"{unlisted} more trials failed"]

    def _add_bounds(self) -> set[str]:
        """Compute the bounds. Returns the digests of the instances that they prove to have no tour."""
        if not self.plan.to_bound:
            return set()
        bounds = compute_bounds(self.plan.to_bound, self.observer.bounding)
        self.manifest = with_bounds(self.plan, bounds)
        unsolvable = {each.digest: each for each in self.plan.to_bound if bounds[each.digest] >= each.penalty}
        self.failures += [f"{instance.name}: {NO_TOUR_EXISTS}" for instance in unsolvable.values()]
        return set(unsolvable)

    def _run_trials(self, trials: list[Trial], jobs: int) -> None:
        if self.scheduler:
            from ceaco_cli.experiment.running.cluster import run_on_cluster

            run_on_cluster(trials, self.scheduler, self._finish)
        else:
            from ceaco_cli.experiment.running.local import run_locally

            run_locally(trials, jobs, self.best_tours.watch, self._finish)

    def _finish(self, trial: Trial, result: Outcome | Failure) -> None:
        with self._finishing:
            if isinstance(result, Outcome):
                self._keep(trial, result)
            elif result == NO_TOUR:
                self._tourless.append(trial)
            else:
                self.failures.append(f"trial failed: {trial}: {result.reason}")
            self.observer.finish(trial)

    def _keep(self, trial: Trial, outcome: Outcome) -> None:
        environment = self._environments.setdefault(tuple(outcome.environment.items()), outcome.environment)
        outcome = replace(outcome, files=from_current_folder(outcome.files), environment=environment)
        if self.recorder:
            self.recorder.add(trial, outcome)
        self.outcomes[trial.key, trial.number] = outcome
        self.best_tours.offer(trial.instance, outcome.tour, outcome.length)

    def _judge_tourless(self, trials: list[Trial]) -> None:
        """Trials without a tour are a failure if their instance has none at all, or under a threshold."""
        solved = {self.plan.first_trials[key].instance.digest for key, _ in self.outcomes}
        unsolved = dict.fromkeys(
            trial.instance.name for trial in trials if trial.instance.digest not in solved
        )
        advice = "there may be none, or more time and --preset fast may find one"
        self.failures += [f"{name}: {NO_TOUR.reason}; {advice}" for name in unsolved]
        on_solved = [trial for trial in trials if trial.instance.digest in solved]
        cautions.warn_of_tourless(on_solved, self.plan)
        variants = [variant for section in self.plan.manifest.sections() for variant in section.variants]
        with_threshold = {variant.name for variant in variants if variant.max_mean_error_pct is not None}
        for name in sorted(with_threshold & {trial.variant for trial in on_solved}):
            self.failures.append(f"{name}: a trial without a tour misses the threshold")


def _reusable(stored: Outcomes) -> Outcomes:
    stale, files = stale_trials(stored)
    if stale:
        log.info("%d stored trial(s) will be run again, since %s changed.", len(stale), listed_files(files))
    return {trial: outcome for trial, outcome in stored.items() if trial not in stale}


def _running_order(trial: Trial) -> tuple[str, float]:
    """Trials that can share a process run together. Long ones come first, so that the cores end together."""
    return trial.solver.isolation or "", -expected_seconds(trial)
