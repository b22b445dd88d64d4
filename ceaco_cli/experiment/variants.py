"""From an experiment's algorithms, variants and sweep to the columns of its table."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ceaco_cli.algorithms import algorithm_of
from ceaco_cli.algorithms.solver import Choices, Solver
from ceaco_cli.algorithms.user_code.pickled import recorded
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.parameters import PARAMETERS, check_parameter, parameter_domain
from ceaco_cli.errors import InputError, located, unknown
from ceaco_cli.experiment.checks import Entries
from ceaco_cli.experiment.design import rows_of
from ceaco_cli.experiment.manifest import VariantFacts
from ceaco_cli.experiment.schema import EXPERIMENT_KEYS, Experiment, VariantEntry, layered
from ceaco_cli.experiment.values import Values, as_option, assignments
from ceaco_cli.problem.values import printable

MAX_VARIANTS = 10_000

Sweep = dict[str, list[Any]]


@dataclass(frozen=True)
class Variant:
    facts: VariantFacts
    solver: Solver
    contender: "Contender"
    point: Values  # its swept values themselves, of which `facts` has only a record


def variant_entries(experiment: Experiment, overrides: Entries) -> list[VariantEntry]:
    """Those of `algorithms` and `variants`. Either key among the overrides replaces both."""
    chosen = overrides if overrides.keys() & {"algorithms", "variants"} else vars(experiment)
    distinct = {each if isinstance(each, str) else id(each): each for each in chosen.get("algorithms", [])}
    return [VariantEntry(algorithm=each) for each in distinct.values()] + chosen.get("variants", [])


def read_contenders(experiment: Experiment, overrides: Entries, folder: Path) -> list["Contender"]:
    entries = [entry for entry in variant_entries(experiment, overrides) if not entry.imported]
    entries = entries or [VariantEntry()]
    sweep = overrides.get("sweep", experiment.sweep)
    is_full = (
        overrides.get("design", experiment.design) == "full"
        or sum(len(each) > 1 for each in sweep.values()) < 3
    )
    if is_full and len(entries) * math.prod(map(len, sweep.values())) > MAX_VARIANTS:
        raise InputError(f"the algorithms and the sweep make more than {MAX_VARIANTS:,} combinations")
    return [Contender(entry, experiment, overrides, folder) for entry in entries]


def build_variants(
    experiment: Experiment, overrides: Entries, folder: Path, allows_idle: bool = False
) -> tuple[list[Variant], set[str]]:
    """The variants, and the keys that bear on any of them. Refuses an experiment's key that bears on none.

    Overrides beat a variant's own settings, which beat the experiment's.
    """
    contenders = read_contenders(experiment, overrides, folder)
    sweep: Sweep = overrides.get("sweep", experiment.sweep)
    if clash := {key.lower() for key in sweep} & {key.lower() for key in overrides.get("params", {})}:
        raise InputError(f"{min(clash)} is both swept and set")
    keys = list(dict.fromkeys([*experiment.params, *overrides.get("params", {}), *sweep]))
    for key in keys:
        check_known(key, contenders)
    variants = []
    effective = set()
    faults = []
    for contender in contenders:
        with _located(contender.entry):
            own = contender.variants(sweep, is_alone=len(contenders) == 1)
        solvers = [variant.solver for variant in own]
        contender.refuse_lookalikes(keys, solvers)
        effective |= {key for key in keys if contender.is_affected(key, solvers)}
        idle = [key for key in contender.params if not any(solver.takes(key) for solver in solvers)]
        faults += [no_effect(key, contender.entry.name or contender.algorithm.label) for key in idle]
        variants += own
    if allows_idle:
        return variants, effective
    if idle_sweeps := sweep.keys() - effective:
        raise no_effect(min(idle_sweeps))
    faults += [no_effect(key) for key in experiment.params if key not in effective]
    if faults:  # a sound experiment is not at fault if `--set` or `--preset` leave one of its parameters idle
        others = {key: value for key, value in overrides.items() if key not in ("params", "preset")}
        if len(others) == len(overrides):
            raise faults[0]
        build_variants(experiment, others, folder)
    names = [variant.facts.name for variant in variants]
    if len(set(names)) < len(names):
        raise InputError(
            f"two variants are called {Counter(names).most_common(1)[0][0]!r}; give each its own name"
        )
    return variants, effective


def no_effect(key: str, whom: str = "these algorithms") -> InputError:
    return InputError(f"{key} has no effect on {whom} with these settings; leave it out")


def _located(entry: VariantEntry) -> AbstractContextManager[None]:
    return located(f"variant {entry.name!r}") if entry.name else nullcontext()


def check_known(key: str, contenders: Sequence["Contender"]) -> None:
    """Refuse a key that is neither a parameter nor an option of any of these algorithms."""
    if any(contender.takes_option(key) or contender.takes_parameter(key) for contender in contenders):
        return
    valid = [option for contender in contenders for option in contender.algorithm.options]
    takes_parameters = any(contender.algorithm.takes_parameters for contender in contenders)
    if key.lower() in EXPERIMENT_KEYS or (takes_parameters and not valid):
        parameter_domain(key.lower())
    valid += PARAMETERS if takes_parameters else ()
    raise unknown("option", key, valid) if valid else InputError(f"{key} is given, but there are no options")


class Contender:
    """An entry of `algorithms` or `variants`. It gives a variant for each point of the sweep."""

    def __init__(self, entry: VariantEntry, experiment: Experiment, overrides: Entries, folder: Path) -> None:
        self.entry = entry
        with _located(entry):
            self.algorithm = algorithm_of(entry.entries(), folder)
        self.params = entry.params or {}
        self.options = entry.options or {}
        self.settings = layered(experiment.entries(), entry.entries(), overrides)
        self.design = overrides.get("design", experiment.design)
        self.inherited = experiment.params
        self.overriding: Values = overrides.get("params", {})
        # Up to ceaco 0.3, `tune` told it only by the name that it gave.
        has_tuned_name = bool(experiment.tuned_on) and entry.name == f"{self.algorithm.label} tuned"
        self.is_tuned = has_tuned_name if entry.tuned is None else entry.tuned

    def takes_option(self, key: str) -> bool:
        return key in self.algorithm.options or self.algorithm.takes_any_option

    def takes_parameter(self, key: str) -> bool:
        return self.algorithm.takes_parameters and key.lower() in PARAMETERS and not self.takes_option(key)

    def choices(self, point: Values | None = None) -> Choices:
        """What is chosen for it, with the checked values of a point of a sweep or a search on top."""
        params = self._parameters(self.inherited) | self.params | self._parameters(self.overriding)
        options = self._options(self.inherited) | self.options | self._options(self.overriding)
        for key, value in (point or {}).items():
            (options if self.takes_option(key) else params)[key] = value
        settings = self.settings
        return Choices(
            params, options, settings.preset or "paper", bool(settings.warm_up), settings.time_limit
        )

    def variants(self, sweep: Sweep, is_alone: bool) -> list[Variant]:
        """One for each combination of the swept keys that bear on it, so that no name shows any other."""
        own = self._own_sweep(sweep)
        points = _points(own, self.design)
        solvers = [self.algorithm.configure(self.choices(point)) for point in points]
        effective = {key: values for key, values in own.items() if self.is_affected(key, solvers)}
        if len(effective) < len(own):
            return self.variants(effective, is_alone)
        return [
            Variant(self._facts(solver, recorded(point), is_alone), solver, self, point)
            for point, solver in zip(points, solvers, strict=True)
        ]

    def is_affected(self, key: str, solvers: list[Solver]) -> bool:
        """Whether a key that the experiment sets or sweeps bears on one of its variants."""
        if self.takes_parameter(key):
            return any(solver.takes(key.lower()) for solver in solvers)
        return self.takes_option(key) and (key not in self.options or key in self.inherited | self.overriding)

    def refuse_lookalikes(self, keys: list[str], solvers: list[Solver]) -> None:
        """Refuse a key that it has under another name, unless that name is given too."""
        given = {*keys, *self.params, *self.options, *self._parameters(self.inherited | self.overriding)}
        for key in keys:
            if self.takes_option(key) or self.is_affected(key, solvers):
                continue
            alike = [name for name in self.algorithm.options if name.lower() == key.lower()]
            if key.lower() == "rho":
                alike += [name for name in ("acs_rho", "mmas_rho") if self.is_affected(name, solvers)]
            elif key.lower() == "mmas_rho" and self.algorithm.name == "mmas2000":
                alike.append("rho")
            if alike and given.isdisjoint(alike):
                names = " and ".join(alike)
                raise InputError(
                    f"{key} has no effect on {self.entry.name or self.algorithm.label}, which has {names} in "
                    f"its place. Set {names}; if {key} is meant for another algorithm, give both"
                )

    def _parameters(self, values: Values) -> Values:
        taken = {key.lower(): value for key, value in values.items() if self.takes_parameter(key)}
        return {key: check_parameter(key, value) for key, value in taken.items()}

    def _options(self, values: Values) -> Values:
        return {key: as_option(value) for key, value in values.items() if self.takes_option(key)}

    def _own_sweep(self, sweep: Sweep) -> Sweep:
        """The part of the sweep that it takes, with checked values. An option that it fixes is not swept."""
        own: Sweep = {}
        for key, values in sweep.items():
            if self.takes_parameter(key):
                own[key.lower()] = [check_parameter(key.lower(), value) for value in values]
            elif self.takes_option(key) and key not in self.options:
                own[key] = list(map(as_option, values))
        return own

    def _name(self, swept: Values, is_alone: bool) -> str:
        if self.entry.name:
            label = [self.entry.name]
        elif swept and is_alone:
            label = []
        else:
            label = [self.algorithm.label, *assignments(self.params)]
        return printable(" ".join(label + assignments(swept)))

    def _facts(self, solver: Solver, swept: Values, is_alone: bool) -> VariantFacts:
        settings = self.settings
        budget = Budget(settings.iterations, settings.time_limit, max_tours=settings.max_tours)
        params = solver.in_effect()
        unset = {key: value for key, value in self.algorithm.options.items() if key not in params}
        return VariantFacts(
            name=self._name(swept, is_alone),
            algorithm=self.algorithm.name,
            params=params,
            departures=solver.departures(),
            iterations=budget.iterations,
            time_limit=budget.time_limit,
            max_tours=budget.max_tours,
            swept=swept,
            # Text may be a secret, as from `os.environ`, or a path with the user's name in it.
            defaults={key: recorded(value) for key, value in unset.items() if isinstance(value, int | float)},
            max_mean_error_pct=settings.max_mean_error_pct,
            guides=solver.guides(),
            source_files=solver.source_files(),
            tuned=self.is_tuned,
        )


def _points(sweep: Sweep, design: str) -> list[Values]:
    levels = {key: [*{repr(recorded(each)): each for each in sweep[key]}.values()] for key in sweep}
    rows = rows_of(design, [len(values) for values in levels.values()])
    return [{key: levels[key][level] for key, level in zip(levels, row, strict=True)} for row in rows]
