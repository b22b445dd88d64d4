"""The search for one algorithm's best setting. Optuna's TPE sampler proposes the settings to try."""

import math
import warnings
from contextlib import suppress
from typing import Any, NamedTuple

import optuna
from optuna import distributions

from ceaco_cli.errors import InputError
from ceaco_cli.experiment.definition.checks import Entries
from ceaco_cli.experiment.definition.values import Values
from ceaco_cli.experiment.planning.variants import Contender
from ceaco_cli.experiment.tuning.ranges import Alternatives, Range, Ranges

RANDOM_SETTINGS = 8  # tried before the sampler starts to learn from their scores
DIGITS = 3  # significant digits of a tuned number


class Proposal(NamedTuple):
    setting: Values  # by tuned key; empty for the defaults
    ticket: Any = None  # Optuna's trial, by which it is told the score


class Study:
    """The defaults are the first setting that it proposes. A lower score is better."""

    def __init__(self, contender: Contender, ranges: Ranges, seed: int) -> None:
        self.contender = contender
        self.label = contender.algorithm.label
        self.ranges = ranges
        self.best_score = math.inf
        self.best_setting: Values = {}
        self._has_proposed = False
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        with warnings.catch_warnings(action="ignore"):  # some versions call these arguments experimental
            sampler = optuna.samplers.TPESampler(
                seed=seed % 2**32, n_startup_trials=RANDOM_SETTINGS, multivariate=True, constant_liar=True
            )
        self._optuna = optuna.create_study(sampler=sampler)

    @property
    def _distributions(self) -> dict[str, Any]:
        return {key: _distribution(each) for key, each in self.ranges.items()}

    def propose(self) -> Proposal:
        if not self._has_proposed:
            self._has_proposed = True
            return Proposal({})
        ticket = self._optuna.ask(self._distributions)
        return Proposal({key: _value(self.ranges[key], ticket.params[key]) for key in self.ranges}, ticket)

    def tell(self, proposal: Proposal, score: float) -> None:
        """Take a setting's score, which is infinite if it failed. Of equally good ones the first is kept."""
        if score < self.best_score:
            self.best_score = score
            self.best_setting = proposal.setting
        if proposal.ticket:
            self._optuna.tell(proposal.ticket, score)
        else:
            self._tell_defaults(score)

    def fault_of(self, setting: Values) -> str | None:
        """Why the algorithm refuses this combination of values, if it does."""
        try:
            self.contender.algorithm.configure(self.contender.choices(setting))
        except InputError as error:
            return str(error)
        return None

    def variant(self, name: str, setting: Values) -> Entries:
        """An experiment's entry for the algorithm with this setting, and with all that `--set` has fixed."""
        choices = self.contender.choices(setting)
        solver = self.contender.algorithm.configure(choices)
        params = {key: value for key, value in choices.params.items() if solver.takes(key)}
        entry = {
            "name": name,
            **self.contender.entry.entries(),
            "params": params,
            "options": dict(choices.options),
        }
        return {key: value for key, value in entry.items() if value}

    def _tell_defaults(self, score: float) -> None:
        """The sampler can learn from the defaults only if they lie within the ranges."""
        algorithm = self.contender.algorithm
        defaults = {**algorithm.options, **algorithm.configure(self.contender.choices({})).in_effect()}
        with suppress(ValueError, KeyError):
            point = {key: _coordinate(each, defaults[key]) for key, each in self.ranges.items()}
            known = optuna.trial.create_trial(params=point, distributions=self._distributions, value=score)
            self._optuna.add_trial(known)


def _distribution(values: Range) -> Any:
    if isinstance(values, Alternatives):  # by position, since Optuna takes only some types of value
        return distributions.CategoricalDistribution(range(len(values.values)))
    kind = distributions.IntDistribution if values.is_whole else distributions.FloatDistribution
    return kind(values.low, values.high, log=values.is_logarithmic)


def _value(values: Range, coordinate: Any) -> Any:
    """The value that a draw from `_distribution` stands for. Fractions are rounded, to be read and quoted."""
    if isinstance(values, Alternatives):
        return values.values[coordinate]
    if values.is_whole:
        return coordinate
    narrowness = max(0, math.floor(math.log10(abs(coordinate) / (values.high - values.low) or 1)))
    rounded = float(f"{coordinate:.{DIGITS + narrowness}g}")
    return min(max(rounded, values.low), values.high)


def _coordinate(values: Range, value: Any) -> Any:
    """The reverse of `_value`. Raises ValueError for a value that is not among the alternatives."""
    return values.values.index(value) if isinstance(values, Alternatives) else value
