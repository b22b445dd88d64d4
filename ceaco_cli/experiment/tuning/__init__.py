"""Tuning several algorithms in rounds. Each round is an ordinary experiment, with a variant for each setting.

The settings of a round depend only on the seed and on the trials of earlier rounds. So the answer does not
depend on the number of cores, and a search that was interrupted is retraced from the store.
"""

import hashlib
import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np

from ceaco_cli.core.budget import OVERRUN_SHARE, Budget
from ceaco_cli.core.history import DRIFT
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.errors import InputError, log
from ceaco_cli.experiment.checks import Entries
from ceaco_cli.experiment.instances import digest_of_cities
from ceaco_cli.experiment.plan import Plan, plan_definition
from ceaco_cli.experiment.running.runner import Runner
from ceaco_cli.experiment.schema import Experiment, check_overrides
from ceaco_cli.experiment.tuning.study import BUILT_IN_RANGES, Proposal, Study, choose_ranges
from ceaco_cli.experiment.values import Values, assignments
from ceaco_cli.experiment.variants import read_contenders
from ceaco_cli.experiment.writing import check_writable

ROUND = 4  # settings of each algorithm that are evaluated side by side
LISTED_INSTANCES = 10
# At the top of the file, these would pass to the instances that replace those which were tuned on.
INSTANCE_KEYS = ("optimum", "read_as")
CHECK_FACTOR = 5  # the final comparison has so many times the trials of an evaluation

RunPlan = Callable[[Plan], Runner]  # runs a plan's trials
# Gives the trials of each of several settings, with common random numbers. A setting that fails has none.
RunSettings = Callable[[list[Values]], list[list[Outcome]]]


class Tuner:
    def __init__(self, definition: Entries, overrides: Entries, ranges: Sequence[str]) -> None:
        """`definition` has the instances and the algorithms, and `overrides` the command's other options."""
        self.plan = plan_definition(definition, overrides)  # of the defaults; it shows any mistake at once
        overrides = check_overrides(overrides)
        contenders = read_contenders(Experiment.read(definition), overrides, Path())
        self.trials = self.plan.manifest.trials
        self.seed = self.plan.manifest.seed
        chosen = zip(contenders, choose_ranges(contenders, ranges), strict=True)
        self.studies = [Study(contender, own, self.seed) for contender, own in chosen]
        for study in self.studies:
            defaults = study.variant(study.label, {})
            check_writable(defaults)
        of_instances = {key: overrides.pop(key) for key in INSTANCE_KEYS if key in overrides}
        instances = [entry | of_instances for entry in definition["instances"]]
        shared = {key: value for key, value in overrides.items() if key not in ("params", "trials")}
        self.shared: Entries = {"instances": instances, **shared}

    def search(self, evaluations: int, run: RunPlan) -> None:
        """Try so many settings of each algorithm. The studies then hold the best."""
        for study in self.studies:
            if evaluations > 1:
                self._drop_idle_ranges(study, run)
            log.info("Tuning %s over %s", study.label, " ".join(f"{k}={v}" for k, v in study.ranges.items()))
        for done in range(0, evaluations, ROUND):
            numbers = range(done + 1, min(done + ROUND, evaluations) + 1)
            proposals = {
                f"{each.label} #{n}": (each, each.propose()) for each in self.studies for n in numbers
            }
            scores = self._evaluate(proposals, run)
            for name, (study, proposal) in proposals.items():
                if not proposal.setting and name not in scores:
                    raise InputError(f"{study.label} fails at its defaults, so it cannot be tuned")
                study.tell(proposal, scores.get(name, math.inf))
            log.info("Tried %d of %d settings for each algorithm.", numbers[-1], evaluations)
        for study in self.studies:
            if study.best_score == math.inf:
                log.warning("no setting of %s kept to the budget, so it keeps its defaults", study.label)

    def tuned_experiment(self, evaluations: int) -> Entries:
        """An experiment with the best setting of each algorithm, on the instances that they were tuned on."""
        names = ", ".join(instance.name for instance in self.plan.instances[:LISTED_INSTANCES])
        more = " and others" if len(self.plan.instances) > LISTED_INSTANCES else ""
        effort = (
            f"Each algorithm was tuned on {names}{more}, with {evaluations} settings and {self.trials} "
            "trial(s) of each setting on each instance."
        )
        return {
            "title": "Tuned algorithms",
            "description": effort,
            **self.shared,
            "tuned_on": {instance.name: digest_of_cities(instance) for instance in self.plan.instances},
            "variants": list(map(_tuned_variant, self.studies)),
        }

    def findings(self) -> list[str]:
        """A sentence on the best setting of each algorithm."""
        return [
            f"{_tuned_name(study)} has {', '.join(assignments(study.best_setting))}."
            if study.best_setting
            else f"No setting of {study.label} did better than its defaults."
            for study in self.studies
        ]

    def comparison(self, evaluations: int) -> Entries:
        """An experiment that sets each algorithm's defaults beside its best setting, on seeds new to both."""
        variants = []
        claims = []
        for study in self.studies:
            variants.append(study.variant(study.label, {}))
            if study.best_setting:
                variants.append(_tuned_variant(study))
                text = f"Tuning improves {study.label}"
                claims.append({"text": text, "variant": _tuned_name(study), "beats": [study.label]})
        return self.tuned_experiment(evaluations) | {
            "name": "tune",
            "title": "Default and tuned settings, on fresh seeds",
            "trials": CHECK_FACTOR * self.trials,
            "variants": variants,
            "claims": claims or None,
            "accept": ["tuning"],
        }

    def _drop_idle_ranges(self, study: Study, run: RunPlan) -> None:
        """Leave out the built-in ranges that have no effect. Those that the user has named stay."""
        ranges = study.ranges
        built_in = [key for key in ranges if ranges[key] is BUILT_IN_RANGES.get(key)]
        lows = {key: each.low for key, each in ranges.items()}
        highs = {key: each.high for key, each in ranges.items()}
        idle = keys_without_effect(built_in, lows, highs, partial(self._probe, study, run))
        if 0 < len(idle) < len(ranges):
            log.info("These have no effect on %s here, and are not tuned: %s.", study.label, ", ".join(idle))
            study.ranges = {key: each for key, each in ranges.items() if key not in idle}

    def _probe(self, study: Study, run: RunPlan, settings: list[Values]) -> list[list[Outcome]]:
        """One trial of each setting on each instance, all with the same random numbers."""
        if any(map(study.fault_of, settings)):
            return [[] for _ in settings]
        variants = [study.variant(f"{study.label} probe {n}", each) for n, each in enumerate(settings, 1)]
        own = {"trials": 1, "seed": _derived_seed("probe", self.seed), "stop_at_optimum": False}
        plan = self._plan_round(variants, own)
        runner = run(plan.with_trials(lambda trial: trial.with_recipe(shares_seed=True)))
        return [_outcomes(runner, column) for column in range(len(settings))]

    def _plan_round(self, variants: list[Entries], own: Entries) -> Plan:
        definition = self.shared | {"name": "tune-round", "bound": False, "variants": variants}
        return plan_definition(definition | own, {})

    def _evaluate(self, proposals: dict[str, tuple[Study, Proposal]], run: RunPlan) -> dict[str, float]:
        """The scores of the settings that could be run, by their names."""
        variants = []
        for name, (study, proposal) in proposals.items():
            if fault := study.fault_of(proposal.setting):
                log.warning("%s is passed over: %s", name, fault)
            else:
                variants.append(study.variant(name, proposal.setting))
        if not variants:
            return {}
        own = {"trials": self.trials, "seed": _derived_seed("tune", self.seed)}
        runner = run(self._plan_round(variants, own))
        for failure in runner.listed_failures():
            log.warning("%s", failure)
        return {
            facts.name: _score(outcomes, facts.budget)
            for column, facts in enumerate(runner.plan.manifest.variants)
            if (outcomes := _outcomes(runner, column))
        }


def _tuned_name(study: Study) -> str:
    return f"{study.label} tuned"


def _tuned_variant(study: Study) -> Entries:
    return study.variant(_tuned_name(study), study.best_setting) | {"tuned": True}


def _derived_seed(purpose: str, seed: int) -> int:
    """A seed for the search's trials. The user's own is kept for the comparison and later experiments."""
    return int.from_bytes(hashlib.sha256(f"{purpose} {seed}".encode()).digest()[:7])


def _outcomes(runner: Runner, column: int) -> list[Outcome]:
    """All the trials of a variant, or none if one has failed."""
    manifest = runner.plan.manifest
    trials = [(keys[column], number) for keys in manifest.keys for number in range(manifest.trials)]
    is_complete = all(trial in runner.outcomes for trial in trials)
    return [runner.outcomes[trial] for trial in trials] if is_complete else []


def _score(outcomes: list[Outcome], budget: Budget) -> float:
    """The mean logarithm of the lengths, or infinity if a trial has built too many tours.

    One per cent thus counts the same on every instance, and no optimum is needed.
    """
    most_tours = (1 + OVERRUN_SHARE) * (budget.max_tours or math.inf)
    if any((each.tours_built or 0) > most_tours for each in outcomes):
        return math.inf
    return fmean(math.log(max(each.length, math.ulp(0))) for each in outcomes)


def keys_without_effect(keys: Sequence[str], lows: Values, highs: Values, run: RunSettings) -> list[str]:
    """The keys that change no trial at either end of their ranges, nor at the defaults.

    `gamma` is one if the budget allows no meeting. All settings draw the same random numbers here, so two
    give the very same trials unless their difference matters.
    """
    idle = list(keys)
    for setting, other_values in ((lows, highs), (highs, lows), ({}, lows)):
        if not idle:
            break
        unchanged, *changed = run([setting, *(setting | {key: other_values[key]} for key in idle)])
        idle = [key for key, trials in zip(idle, changed, strict=True) if _are_the_same(unchanged, trials)]
    return idle


def _are_the_same(firsts: list[Outcome], seconds: list[Outcome]) -> bool:
    return bool(firsts and seconds) and all(map(_ran_alike, firsts, seconds))


def _ran_alike(first: Outcome, second: Outcome) -> bool:
    """Whether two trials did the same in the iterations that both ran. Under a time limit they end apart."""
    last = min(first.iterations_run or 0, second.iterations_run or 0)
    if not last:
        return False
    # When diversity is sampled depends on the budget, and so under a time limit on the clock.
    sampled = {each.iteration for each in first.diversity} & {each.iteration for each in second.diversity}
    own, theirs = _course(first, last, sampled), _course(second, last, sampled)
    # A trial's last length is measured afresh, and so may be rounded otherwise than the earlier ones.
    return len(own) == len(theirs) and np.allclose(own, theirs, rtol=DRIFT, atol=0, equal_nan=True)


def _course(outcome: Outcome, last: int, sampled: set[int]) -> list[float]:
    """The numbers that a trial has recorded up to that iteration, without its times."""
    steps = [(step.iteration or 0, step.tours or 0, step.length) for step in outcome.history]
    samples = [each for each in outcome.diversity if each.iteration in sampled]
    return [number for record in (*steps, *samples) if record[0] <= last for number in record]
