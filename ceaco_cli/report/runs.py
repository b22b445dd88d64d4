"""An experiment's trials, gathered into runs: a run is one variant on one instance."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from statistics import fmean
from typing import Any, NamedTuple, ParamSpec, TypeVar, cast

import numpy as np

from ceaco_cli.core.outcome import Outcome, Step
from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.experiment.imported import ImportedResult, ImportedVariant
from ceaco_cli.experiment.manifest import InstanceFacts, Layout, Manifest, VariantFacts

SAME_LENGTH = 1e-12  # the share by which sums of the same fractions may differ
MANY_INSTANCES = 24  # more than a reader takes in one by one

# The attributes that JSON has.
TRIAL_FIELDS = ("trial", "length", "iteration", "seconds", "tours_built", "overran", "cpu_seconds")
GAP_FIELDS = (
    "bound",
    "gap_pct",
    "mean_gap_pct",
    "reference_length",
    "reference_gap_pct",
    "mean_reference_gap_pct",
)
_RUN_FIELDS = (
    *("instance", "cities", "optimum", "algorithm", "variant", "params"),
    *("best", "worst", "mean", "error_pct", "mean_error_pct", "iteration", "published"),
    *GAP_FIELDS,
    *("overruns", "tour", "open", "initial_length"),
)
Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


class Import(NamedTuple):
    """What only a run that was measured elsewhere has. Such a run has NaN for the figures that it lacks."""

    result: ImportedResult
    is_below_optimum: bool  # or below the bound: no tour has such a length by our distances
    impossible_length: float | None  # one with a fraction, although all distances are whole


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
    is_whole: bool = field(default=True, repr=False)  # whether the instance's lengths are whole numbers
    imported: Import | None = field(default=None, repr=False)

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
        if self.imported:
            return self.imported.result.std
        if len(self.trials) < 2:
            return None
        if not is_shorter(self.best, self.worst):  # or rounding would pass for spread
            return 0.0
        return float(np.std(np.array(self.lengths, float), ddof=1))

    @property
    def overruns(self) -> int:
        """How many trials passed their time limit by more than 10 % and 0.05 s."""
        return sum(trial.overran for trial in self.trials)

    def as_dict(self, history: bool = False) -> dict[str, Any]:
        """The run as `--format json` prints it.

        Args:
            history: Whether each trial has its `history`.

        Returns:
            Plain values, lists and dicts.
        """
        trials = [fields_of(trial, TRIAL_FIELDS) for trial in self.trials]
        if history:
            for fields, trial in zip(trials, self.trials, strict=True):
                fields["history"] = [step._asdict() for step in trial.history]
        return fields_of(self, _RUN_FIELDS) | {"trials": trials}


def once(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Keeps the function's results in its first argument, a section, so that they are freed with it."""

    @wraps(function)
    def remembering(section: "Section", *arguments: Any) -> Any:
        key = function.__module__, function.__name__, arguments
        if key not in section.memo:
            section.memo[key] = cast(Any, function)(section, *arguments)
        return section.memo[key]

    return cast(Callable[Arguments, Value], remembering)


@dataclass(frozen=True, eq=False)
class Section:
    """One experiment's results. `runs` and `variants` are those measured here, and never imported ones."""

    manifest: Manifest
    layouts: dict[str, Layout]
    results: dict[tuple[str, str], Run]  # all runs, by instance and variant, in the order of a table
    yardsticks: dict[str, float]  # by instance, the length from which errors count
    memo: dict[Hashable, Any] = field(default_factory=dict, init=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"memo": {}}

    @cached_property
    def runs(self) -> dict[tuple[str, str], Run]:
        return {pair: run for pair, run in self.results.items() if not run.imported}

    @cached_property
    def imported(self) -> dict[tuple[str, str], Run]:
        return {pair: run for pair, run in self.results.items() if run.imported}

    @property
    def wanted(self) -> int:
        return self.manifest.trials * len(self.manifest.instances) * len(self.variants)

    @cached_property
    def missing(self) -> int:
        return sum(map(self.missing_from, self.variants))

    @once
    def missing_from(self, variant: str) -> int:
        wanted = self.manifest.trials * len(self.manifest.instances)
        stored = sum(len(run.trials) for run in self.of_variant(variant))
        return wanted - stored if variant in self.variants else 0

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

    def label(self, name: str) -> str:
        """What tables and figures call a variant."""
        return self.imported_variants[name].label if name in self.imported_variants else name

    @cached_property
    def instance_facts(self) -> dict[str, InstanceFacts]:
        return {instance.name: instance for instance in self.manifest.instances}

    @cached_property
    def instances(self) -> list[str]:
        """The instances on which some variant has a trial."""
        return list(dict.fromkeys(instance for instance, _ in self.runs))

    @cached_property
    def compared_instances(self) -> list[str]:
        """The distinct instances on which every variant has a trial."""
        counts = Counter(instance for instance, _ in self.runs)
        return self.distinct(instance for instance, count in counts.items() if count == len(self.variants))

    def distinct(self, instances: Iterable[str]) -> list[str]:
        """Without those that repeat an earlier one under another name, and so share its very trials."""
        firsts: dict[str, str] = {}
        for instance in instances:
            firsts.setdefault(self.keys[instance][0], instance)
        return list(firsts.values())

    def with_means(self, instances: Iterable[str], *names: str) -> list[str]:
        """Those of the instances on which all these variants have a mean. An imported one may lack some."""
        common = set.intersection(*map(self._with_mean, names))
        return [instance for instance in instances if instance in common]

    @once
    def _with_mean(self, name: str) -> set[str]:
        return {run.instance for run in self.of_variant(name) if not math.isnan(run.mean)}

    @cached_property
    def keys(self) -> dict[str, list[str]]:
        """By instance, what each variant's trials are stored under."""
        return dict(zip(self.instance_facts, self.manifest.keys, strict=True))

    @cached_property
    def is_set(self) -> bool:
        """Whether the instances are a large sample of some kind, and not benchmarks known by name."""
        instances = self.manifest.instances
        return len(instances) > MANY_INSTANCES and not all(each.catalogue_name for each in instances)

    @cached_property
    def reference(self) -> str:
        """The variant that the others are tested against. By default, a sweep's is its best setting."""
        settings = [name for name, variant in self.variants.items() if variant.swept]
        complete = [name for name in settings if not self.missing_from(name)]
        return self.manifest.reference or min(complete or settings, key=self.mean_error)

    @once
    def mean_error(self, variant: str) -> float:
        """The mean error in per cent over `compared_instances`; infinite if there are none."""
        instances = self.compared_instances
        errors = [error_pct(self.runs[each, variant].mean, self.yardsticks[each]) for each in instances]
        return fmean(errors) if errors else math.inf

    @cached_property
    def knows_optima(self) -> bool:
        return all(run.optimum is not None for run in self.runs.values())

    def of_instance(self, name: str) -> list[Run]:
        return [self.runs[name, variant] for variant in self.variants if (name, variant) in self.runs]

    @once
    def of_variant(self, name: str) -> list[Run]:
        return [self.results[each, name] for each in self.instances if (each, name) in self.results]

    def overruns(self, variant: str) -> int:
        return sum(run.overruns for run in self.of_variant(variant))

    def yardstick(self, instance: str) -> float:
        return self.yardsticks[instance]


def selected(section: Section, request: FigureRequest) -> Section:
    """The section with only the variants and instances that a figure names. Errors stay what they were."""
    if not request.variants and not request.instances:
        return section
    whole = section.manifest
    names = set(request.variants or section.names)
    instances = [each for each in whole.instances if each.name in (request.instances or [each.name])]
    columns = [place for place, each in enumerate(whole.variants) if each.name in names]
    manifest = replace(
        whole,
        instances=instances,
        variants=[whole.variants[column] for column in columns],
        keys=[[section.keys[each.name][column] for column in columns] for each in instances],
        reference=section.reference,
        imported=[each for each in whole.imported if each.name in names],
    )
    pairs = ((each.name, name) for each in instances for name in section.names if name in names)
    results = {pair: section.results[pair] for pair in pairs if pair in section.results}
    return replace(section, manifest=manifest, results=results)


def error_pct(length: Any, optimum: float) -> Any:
    """Eq. 16. Against an optimum of 0, each unit of length counts as 100 %."""
    return (length - optimum) / (optimum or 1) * 100


def is_shorter(length: Any, other: Any) -> Any:
    """Whether a length is below another by more than rounding. Either may be an array."""
    return length < other - SAME_LENGTH * abs(other)


def trial_count(run: Run) -> int | None:
    """The number of trials, or None if an imported run does not say."""
    return run.imported.result.trials if run.imported else len(run.trials)


def is_bare_mean(run: Run) -> bool:
    """Whether the run lacks what a test of trials needs: the trials, or their deviation and number."""
    return not run.trials and (run.standard_deviation is None or trial_count(run) is None)


def known(value: Any) -> Any:
    """None in place of NaN."""
    return None if isinstance(value, float) and math.isnan(value) else value


def grouped(items: Iterable[Value], key: Callable[[Value], Any]) -> dict[Any, list[Value]]:
    """The items by their keys, both in the order in which they come."""
    groups: dict[Any, list[Value]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def fields_of(record: Any, names: Sequence[str]) -> dict[str, Any]:
    return {name: known(getattr(record, name)) for name in names}
