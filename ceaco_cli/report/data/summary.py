"""An experiment's trials, gathered by instance and variant."""

import math
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean
from typing import Any

import numpy as np

from ceaco_cli.core.outcome import Outcome, Step
from ceaco_cli.experiment.imported.results import ImportedVariant
from ceaco_cli.experiment.manifest import InstanceFacts, Layout, Manifest, VariantFacts
from ceaco_cli.report.data.imported import ImportedRun

SAME_LENGTH = 1e-12  # the share by which sums of the same fractions may differ
MANY_INSTANCES = 24  # more than a reader takes in one by one

# The attributes that JSON has, in its order. New ones go at the end.
TRIAL_FIELDS = ("trial", "length", "iteration", "seconds", "tours_built", "overran")
_RUN_FIELDS = (
    *("instance", "cities", "optimum", "algorithm", "variant", "params"),
    *("best", "worst", "mean", "error_pct", "mean_error_pct", "iteration", "published"),
    *("bound", "gap_pct", "mean_gap_pct", "reference_length", "reference_gap_pct", "mean_reference_gap_pct"),
    *("overruns", "tour"),
)


@dataclass(frozen=True)
class TrialSummary:
    """One trial of a `Run`.

    Attributes:
        trial: Its number, from 0.
        length: The length of its best tour.
        iteration: When it first reached that length. None for a function that only returns.
        seconds: The time that it took.
        tours_built: How many tours it built. None for a function without a `Colony`.
        overran: Whether it passed its time limit by more than 10 % and 0.05 s.
        history: Each new best `length`, with the `iteration`, `tours` and `seconds` that it had taken.
        cpu_seconds: Its processor time, with that of its threads and child processes. None in old stores.
    """

    trial: int
    length: float
    iteration: int | None
    seconds: float
    tours_built: int | None
    overran: bool = False
    history: list[Step] = field(default_factory=list, repr=False, compare=False)
    cpu_seconds: float | None = None


@dataclass(frozen=True, eq=False)
class Run:
    """One algorithm's trials on one instance. Its attributes are the fields of `--format json`.

    Attributes:
        instance: The instance's name.
        cities: How many cities it has.
        optimum: Its shortest length, or None if that is unknown.
        algorithm: A built-in algorithm's name, or `module:function`.
        variant: The label of the row in a table.
        params: The parameters in effect, or a function's options.
        best: The length of the shortest tour of any trial.
        worst: The length that the worst trial ended with.
        mean: The mean over the trials of the length that they ended with.
        error_pct: How far `best` is above the optimum, in per cent. None without an optimum.
        mean_error_pct: The same for `mean`.
        iteration: When the best trial first reached its length. None for a function that only returns.
        published: The paper's figures, if the instance and all settings are the paper's; otherwise None.
        bound: A length that no tour is below, if one was asked for; otherwise None.
        gap_pct: How far `best` is above `bound`, in per cent. Its error is no larger. None without a bound.
        mean_gap_pct: The same for `mean`.
        reference_length: The length of a tour that came with the instance, or None. It is no optimum.
        reference_gap_pct: How far `best` is above that, in per cent. It may be negative.
        mean_reference_gap_pct: The same for `mean`.
        tour: The best tour, in the instance's own city ids. See `order` for indices.
        trials: Each trial's `trial` number, `length`, `iteration`, `seconds`, `tours_built`, `history`,
            `cpu_seconds`, and whether it `overran` its time limit.
        open: Whether the route ends without returning. `tour` then lists it from its first city.
        initial_length: The length of the tour that every trial was given, or None.
    """

    instance: str
    cities: int
    optimum: float | None
    algorithm: str
    variant: str
    params: dict[str, Any]
    best: float
    worst: float
    mean: float
    error_pct: float | None
    mean_error_pct: float | None
    iteration: int | None
    published: dict[str, float] | None
    bound: float | None
    gap_pct: float | None
    mean_gap_pct: float | None
    reference_length: float | None
    reference_gap_pct: float | None
    mean_reference_gap_pct: float | None
    tour: list[int] = field(repr=False)
    trials: list[TrialSummary] = field(repr=False)
    outcomes: list[Outcome] = field(repr=False)
    winner: Outcome = field(repr=False)
    open: bool = False
    initial_length: float | None = None

    @property
    def order(self) -> list[int]:
        """The best tour as indices from 0, with which to index coordinates or a distance matrix."""
        return self.winner.tour.tolist()

    @property
    def lengths(self) -> list[float]:
        """The length that each trial ended with."""
        return [trial.length for trial in self.trials]

    @property
    def standard_deviation(self) -> float | None:
        """The sample standard deviation of `lengths`. None for a single trial."""
        if len(self.trials) < 2:
            return None
        if not is_shorter(self.best, self.worst):  # or rounding would pass for spread
            return 0.0
        return float(np.std(np.array(self.lengths, float), ddof=1))

    @property
    def overruns(self) -> int:
        """How many trials passed their time limit by more than 10 % and 0.05 s."""
        return sum(trial.overran for trial in self.trials)

    def published_figure(self, name: str) -> float | None:
        """One of the paper's figures for this run.

        Args:
            name: `best`, `worst`, `mean`, `error_pct` or `iterations`.

        Returns:
            The figure, or None if the paper has none for these settings.
        """
        return (self.published or {}).get(name)

    def as_dict(self, history: bool = False) -> dict[str, Any]:
        """The run as `--format json` prints it.

        Args:
            history: Whether each trial has its `history`.

        Returns:
            Plain values, lists and dicts.
        """
        fields = {name: getattr(self, name) for name in _RUN_FIELDS}
        fields["trials"] = [_trial_as_dict(trial, history) for trial in self.trials]
        return fields | {"open": self.open, "initial_length": self.initial_length}


def _trial_as_dict(trial: TrialSummary, history: bool) -> dict[str, Any]:
    fields = {name: getattr(trial, name) for name in TRIAL_FIELDS}
    if history:
        fields["history"] = [step._asdict() for step in trial.history]
    return fields | {"cpu_seconds": trial.cpu_seconds}


Result = Run | ImportedRun


@dataclass(frozen=True, eq=False)
class Section:
    """One experiment's results. `runs` and `variants` are those measured here, and never imported ones."""

    manifest: Manifest
    layouts: dict[str, Layout]
    runs: dict[tuple[str, str], Run]  # by instance and variant; a run has at least one trial
    imported: dict[tuple[str, str], ImportedRun] = field(default_factory=dict)  # likewise

    @property
    def wanted(self) -> int:
        return self.manifest.trials * len(self.manifest.instances) * len(self.manifest.variants)

    @property
    def missing(self) -> int:
        return self.wanted - sum(len(run.trials) for run in self.runs.values())

    @property
    def shortfall(self) -> str:
        return f"{self.missing} of {self.wanted} trials are missing."

    @cached_property
    def variants(self) -> dict[str, VariantFacts]:
        return {variant.name: variant for variant in self.manifest.variants}

    @cached_property
    def imported_variants(self) -> dict[str, ImportedVariant]:
        return {variant.name: variant for variant in self.manifest.imported}

    @cached_property
    def names(self) -> list[str]:
        """The names of the measured variants, and then of the imported ones."""
        return [*self.variants, *self.imported_variants]

    @cached_property
    def results(self) -> dict[tuple[str, str], Result]:
        """Measured and imported runs together, in the order of a table."""
        found: dict[tuple[str, str], Result] = {**self.runs, **self.imported}
        pairs = ((instance, name) for instance in self.instances for name in self.names)
        return {pair: found[pair] for pair in pairs if pair in found}

    def label(self, name: str) -> str:
        """What tables and figures call a variant."""
        return self.imported_variants[name].label if name in self.imported_variants else name

    def shared_instances(self, *names: str) -> list[str]:
        """The `compared_instances` that these variants have, of which imported ones may lack some."""
        instances = self.compared_instances
        return [each for each in instances if all((each, name) in self.results for name in names)]

    @cached_property
    def instance_facts(self) -> dict[str, InstanceFacts]:
        return {instance.name: instance for instance in self.manifest.instances}

    @cached_property
    def is_set(self) -> bool:
        """Whether the instances are a large sample of some kind, and not benchmarks known by name."""
        instances = self.manifest.instances
        return len(instances) > MANY_INSTANCES and not all(each.catalogue_name for each in instances)

    @cached_property
    def reference(self) -> str:
        """The variant that the others are tested against. By default, a sweep's is its best setting."""
        settings = [name for name, variant in self.variants.items() if variant.swept]
        return self.manifest.reference or min(settings, key=self.mean_error)

    def mean_error(self, variant: str) -> float:
        """The mean error in per cent over `compared_instances`; infinite if there are none."""
        instances = self.compared_instances
        errors = [error_pct(self.runs[each, variant].mean, self.yardstick(each)) for each in instances]
        return fmean(errors) if errors else math.inf

    @cached_property
    def instances(self) -> list[str]:
        """The instances on which some variant has a trial."""
        return list(dict.fromkeys(instance for instance, _ in self.runs))

    @cached_property
    def compared_instances(self) -> list[str]:
        """The instances on which every variant has a trial."""
        counts = Counter(instance for instance, _ in self.runs)
        return [instance for instance, count in counts.items() if count == len(self.variants)]

    @cached_property
    def knows_optima(self) -> bool:
        return all(run.optimum is not None for run in self.runs.values())

    @cached_property
    def _keys(self) -> dict[tuple[str, str], str]:
        return {
            (instance.name, variant): key
            for instance, keys in zip(self.manifest.instances, self.manifest.keys, strict=True)
            for variant, key in zip(self.variants, keys, strict=True)
        }

    def key_of(self, run: Run) -> str:
        """What its trials are stored under."""
        return self._keys[run.instance, run.variant]

    def of_instance(self, name: str) -> list[Run]:
        return [self.runs[name, variant] for variant in self.variants if (name, variant) in self.runs]

    def of_variant(self, name: str) -> list[Run]:
        return [self.runs[instance, name] for instance in self.instances if (instance, name) in self.runs]

    def overruns(self, variant: str) -> int:
        return sum(run.overruns for run in self.of_variant(variant))

    def yardstick(self, instance: str) -> float:
        """The optimum or, failing that, the shortest of the reference and the tours found. Never a bound."""
        return self._yardsticks[instance]

    @cached_property
    def _yardsticks(self) -> dict[str, float]:
        return {instance: self._find_yardstick(instance) for instance in self.instances}

    def _find_yardstick(self, instance: str) -> float:
        facts = self.instance_facts[instance]
        shortest = min(run.best for run in self.of_instance(instance))
        if facts.optimum is not None:  # a shorter tour shows that it was only the best known
            return shortest if is_shorter(shortest, facts.optimum) else facts.optimum
        reference = facts.reference_length
        # A reference that is shorter only by its rounding is the very length that was found.
        if reference is None or shortest <= reference + facts.reference_tolerance:
            return shortest
        return reference


def error_pct(length: Any, optimum: float) -> Any:
    """Eq. 16. Against an optimum of 0, each unit of length counts as 100 %."""
    return (length - optimum) / (optimum or 1) * 100


def is_shorter(length: Any, other: Any) -> Any:
    """Whether a length is below another by more than rounding. Either may be an array."""
    return length < other - SAME_LENGTH * abs(other)


def trial_count(result: Result) -> int | None:
    """The number of trials, or None if an imported result does not say."""
    return result.trial_count if isinstance(result, ImportedRun) else len(result.trials)
