"""From a definition's algorithms, variants and sweep to the columns of its table."""

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ceaco_cli.algorithms import algorithm_of
from ceaco_cli.algorithms.algorithm import Choices
from ceaco_cli.algorithms.solver import Solver
from ceaco_cli.algorithms.user_code.options import recorded
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.parameters import PARAMETERS, check_parameter, parameter_domain
from ceaco_cli.errors import OUR_NAMES, InputError, located, log, unknown
from ceaco_cli.experiment.definition.checks import Entries
from ceaco_cli.experiment.definition.schema import EXPERIMENT_KEYS, Definition
from ceaco_cli.experiment.definition.settings import VariantSettings
from ceaco_cli.experiment.definition.values import Values, as_option, assignments
from ceaco_cli.experiment.manifest import VariantFacts
from ceaco_cli.problem.model.values import printable

MAX_VARIANTS = 10_000

Sweep = dict[str, list[Any]]


@dataclass(frozen=True)
class Variant:
    facts: VariantFacts
    solver: Solver


def build_variants(definition: Definition, overrides: Definition, folder: Path) -> list[Variant]:
    """Overrides beat a variant's own settings, which beat the experiment's."""
    contenders = read_contenders(definition, overrides, folder)
    sweep: Sweep = (definition | overrides).get("sweep", {})
    if len(contenders) * math.prod(map(len, sweep.values())) > MAX_VARIANTS:
        raise InputError(f"the sweep has more than {MAX_VARIANTS:,} combinations")
    if clash := {key.lower() for key in sweep} & {key.lower() for key in overrides.get("params", {})}:
        raise InputError(f"{min(clash)} is both swept and set")
    shared_keys = dict.fromkeys([*definition.get("params", {}), *overrides.get("params", {}), *sweep])
    for key in shared_keys:
        check_known(key, contenders)
    variants = []
    effective = set()
    for contender in contenders:
        with _located(contender.entry):
            own = list(contender.variants(sweep, is_alone=len(contenders) == 1))
        variants += own
        effective |= {key for key in shared_keys for variant in own if contender.is_affected(key, variant)}
    names = [variant.facts.name for variant in variants]
    if len(set(names)) < len(names):
        raise InputError(f"two variants are called {max(names, key=names.count)!r}; give each its own name")
    for key in shared_keys:
        if key not in effective:
            log.warning("%s has no effect on these algorithms%s", key, _counterparts(key, variants))
    for contender in contenders:
        contender.warn_of_withheld()
    for caution in dict.fromkeys(filter(None, (variant.solver.caution for variant in variants))):
        log.warning("%s", caution)
    return variants


def _counterparts(key: str, variants: list[Variant]) -> str:
    """The end of a warning, if the variants have the parameter under other names, as they may have ρ."""
    names = [
        name for name in OUR_NAMES.get(key.lower(), ()) if any(each.solver.takes(name) for each in variants)
    ]
    return f", which have {' and '.join(names)} in its place" if names else ""


def read_contenders(definition: Definition, overrides: Definition, folder: Path) -> list["Contender"]:
    chosen = overrides if overrides.keys() & {"algorithms", "variants"} else definition
    listed = [{"algorithm": each} for each in chosen.get("algorithms", [])]
    entries = [entry for index, entry in enumerate(listed) if entry not in listed[:index]]
    entries += chosen.get("variants", [])
    contenders = []
    for entry in entries or [{}]:
        with _located(entry):
            contenders.append(Contender(entry, definition, overrides, folder))
    if any(contender.algorithm.takes_parameters for contender in contenders):
        for contender in contenders:
            # `**keywords` took `initial_trail` before that was a parameter.
            contender.keys_of_rivals = PARAMETERS.keys() - {"initial_trail"}
    return contenders


def _located(entry: Entries) -> AbstractContextManager[None]:
    return located(f"variant {entry['name']!r}") if "name" in entry else nullcontext()


def check_known(key: str, contenders: Sequence["Contender"]) -> None:
    """Refuse a key that is neither a parameter nor an option of any of these algorithms."""
    if any(contender.takes_option(key) for contender in contenders):
        return
    valid = [option for contender in contenders for option in contender.algorithm.options]
    allows_parameters = any(contender.algorithm.allows_parameters for contender in contenders)
    if key.lower() in EXPERIMENT_KEYS or (allows_parameters and not valid):
        parameter_domain(key.lower())
    if allows_parameters:
        if key.lower() in PARAMETERS:
            return
        valid += PARAMETERS
    raise unknown("option", key, valid) if valid else InputError(f"{key} is given, but there are no options")


class Contender:
    """An entry of `algorithms` or `variants`. It gives a variant for each point of the sweep."""

    def __init__(self, entry: Entries, definition: Definition, overrides: Definition, folder: Path) -> None:
        self.entry = entry
        self.algorithm = algorithm_of(entry, folder)
        self.settings = VariantSettings.layered(definition, entry, overrides)
        self.inherited: Values = definition.get("params", {})
        self.overriding: Values = overrides.get("params", {})
        self.keys_of_rivals: set[str] = set()

    def takes_option(self, key: str) -> bool:
        """Whether the key is one of its options. `**keywords` does not take what is meant for its rivals."""
        if key in self.algorithm.options:
            return True
        return self.algorithm.takes_any_option and key.lower() not in self.keys_of_rivals

    def takes_parameter(self, key: str) -> bool:
        return self.algorithm.takes_parameters and key.lower() in PARAMETERS and not self.takes_option(key)

    def choices(self, point: Values | None = None) -> Choices:
        """What is chosen for it, with the checked values of a point of a sweep or a search on top."""
        own_params = self.entry.get("params", {})
        own_options = self.entry.get("options", {})
        params = self._parameters(self.inherited) | own_params | self._parameters(self.overriding)
        options = self._options(self.inherited) | own_options | self._options(self.overriding)
        for key, value in (point or {}).items():
            (options if self.takes_option(key) else params)[key] = value
        settings = self.settings
        return Choices(params, options, settings.preset, settings.warm_up, settings.time_limit)

    def variants(self, sweep: Sweep, is_alone: bool) -> Iterator[Variant]:
        for point in _grid(self._own_sweep(sweep)):
            solver = self.algorithm.configure(self.choices(point))
            swept = recorded(point)
            yield Variant(self._facts(self._name(swept, is_alone), solver, swept), solver)

    def is_affected(self, key: str, variant: Variant) -> bool:
        """Whether a key that the experiment sets or sweeps bears on one of its variants."""
        if self.takes_parameter(key):
            return variant.solver.takes(key.lower())
        return key in variant.facts.swept or key in self._options(self.inherited | self.overriding)

    def warn_of_withheld(self) -> None:
        """Say so if a parameter is set for all, and does not reach its option of the same name."""
        own = self.entry.get("options", {})
        meant = {key: value for key, value in self.inherited.items() if key not in own} | self.overriding
        for key, value in meant.items():
            reason = self.algorithm.why_withheld(key)
            if not reason or key not in self.algorithm.options:
                continue
            if recorded(as_option(value)) != recorded(own.get(key, self.algorithm.options[key])):
                log.warning(
                    "%s does not reach %s, although that has an option %s: %s",
                    *assignments({key: value}),
                    self._name({}, is_alone=False),
                    key,
                    reason,
                )

    def _parameters(self, values: Values) -> Values:
        taken = {key.lower(): value for key, value in values.items() if self.takes_parameter(key)}
        return {key: check_parameter(key, value) for key, value in taken.items()}

    def _options(self, values: Values) -> Values:
        taken = [key for key in values if self.takes_option(key) and not self.algorithm.why_withheld(key)]
        return {key: as_option(values[key]) for key in taken}

    def _own_sweep(self, sweep: Sweep) -> Sweep:
        """The part of the sweep that it takes, with checked values. An option that it fixes is not swept."""
        own: Sweep = {}
        for key, values in sweep.items():
            if self.takes_parameter(key):
                own[key.lower()] = [check_parameter(key.lower(), value) for value in values]
            elif self.takes_option(key) and key not in self.entry.get("options", {}):
                own[key] = list(map(as_option, values))
        return own

    def _name(self, swept: Values, is_alone: bool) -> str:
        if "name" in self.entry:
            label = [self.entry["name"]]
        elif swept and is_alone:
            label = []
        else:
            label = [self.algorithm.label, *assignments(self.entry.get("params", {}))]
        return printable(" ".join(label + assignments(swept)))

    def _facts(self, name: str, solver: Solver, swept: Values) -> VariantFacts:
        settings = self.settings
        budget = Budget(settings.iterations, settings.time_limit, max_tours=settings.max_tours)
        params = solver.in_effect()
        options = self.algorithm.options.items()
        return VariantFacts(
            name=name,
            algorithm=self.algorithm.name,
            params=params,
            departures=solver.departures(),
            iterations=budget.iterations,
            time_limit=budget.time_limit,
            max_tours=budget.max_tours,
            swept=swept,
            defaults={
                key: recorded(value) for key, value in options if key not in params and value is not None
            },
            max_mean_error_pct=settings.max_mean_error_pct,
            guides=solver.guides(),
            source_files=solver.source_files(),
            # The files that `tune` wrote up to ceaco 0.3 tell it only by the name.
            tuned=self.entry.get("tuned", self.entry.get("name", "").endswith(" tuned")),
        )


def _grid(sweep: Sweep) -> list[Values]:
    distinct = [{repr(recorded(value)): value for value in values}.values() for values in sweep.values()]
    return [dict(zip(sweep, point, strict=True)) for point in itertools.product(*distinct)]
