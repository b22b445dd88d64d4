"""The search for one algorithm's best setting: its ranges, from which Optuna's TPE sampler proposes."""

import math
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import optuna
from optuna import distributions

from ceaco_cli.core.parameters import PARAMETERS, check_parameter
from ceaco_cli.errors import InputError, located
from ceaco_cli.experiment.checks import Entries
from ceaco_cli.experiment.values import Typed, Values, as_option, spell
from ceaco_cli.experiment.variants import Contender, check_known
from ceaco_cli.experiment.writing import check_writable

RANDOM_SETTINGS = 8  # tried before the sampler starts to learn from their scores
DIGITS = 3  # significant digits of a tuned number


class Interval(NamedTuple):
    """The numbers from `low` to `high`. They are whole numbers if both ends are of type int."""

    low: float
    high: float

    @property
    def is_whole(self) -> bool:
        return isinstance(self.low, int) and isinstance(self.high, int)

    @property
    def is_logarithmic(self) -> bool:
        return 0 < 10 * self.low < self.high

    def __str__(self) -> str:
        return f"{spell(self.low)}:{spell(self.high)}"


class Alternatives(NamedTuple):
    values: list[Any]

    @property
    def low(self) -> Any:
        return self.values[0]

    @property
    def high(self) -> Any:
        return self.values[-1]

    def __str__(self) -> str:
        return ",".join(map(spell, self.values))


Range = Interval | Alternatives
Ranges = dict[str, Range]  # by parameter or option

# An algorithm is tuned over those of these that it has. What would make it another algorithm is left out,
# such as local search and the number of colonies.
BUILT_IN_RANGES = {
    "alpha": Interval(0.5, 2.0),
    "beta": Interval(1.0, 10.0),
    "ants": Interval(5, 100),
    "acs_rho": Interval(0.01, 0.9),
    "xi": Interval(0.01, 0.5),
    "q0": Interval(0.0, 0.99),
    "mmas_rho": Interval(0.01, 0.9),
    "gamma": Interval(0.0, 1.0),
    "period": Interval(10, 500),
    "p": Interval(1, 10),
    "new_edges": Interval(2, 12),
    "population": Interval(10, 1000),
    "rho": Interval(0.01, 0.9),
    "elitists": Interval(1, 500),
    "ranks": Interval(2, 30),
    "mutation_rate": Interval(0.0, 1.0),
    "mutation_power": Interval(0.0, 8.0),
    "p_best": Interval(0.001, 0.5),
}


def choose_ranges(contenders: Sequence[Contender], assignments: Sequence[str]) -> list[Ranges]:
    """The ranges of each algorithm, given the texts of `--range`.

    Naming a parameter limits the algorithms that have it to what is named. Naming an option of a user's
    algorithm does not, or tuning one's own `rho` would leave a rival with only its `rho` tuned.
    """
    texts = _read_assignments(assignments)
    for key in texts:
        check_known(key, contenders)
        if not any(_has(contender, key) for contender in contenders):
            raise InputError(f"--range {key} has no effect on these algorithms")
    named_parameters = [key for key in texts if not any(each.takes_option(key) for each in contenders)]
    chosen = []
    for contender in contenders:
        is_limited = any(_has(contender, key) for key in named_parameters)
        ranges = ({} if is_limited else _built_in(contender)) | _given(contender, texts)
        if not ranges:
            options = ", ".join(contender.algorithm.options)
            advice = f"give --range KEY=LOW:HIGH for its options ({options})" if options else "leave it out"
            raise InputError(f"{contender.algorithm.name} has nothing to tune; {advice}")
        chosen.append(ranges)
    return chosen


def _read_assignments(assignments: Sequence[str]) -> dict[str, str]:
    texts = {}
    for assignment in assignments:
        key, _, text = (part.strip() for part in assignment.partition("="))
        if not key or not (":" in text or "," in text):
            raise InputError(f"--range takes KEY=LOW:HIGH or KEY=A,B,C, not {assignment!r}")
        if key in texts:
            raise InputError(f"--range {key} is given twice")
        texts[key] = text
    return texts


def _has(contender: Contender, key: str) -> bool:
    if contender.takes_parameter(key):
        return contender.algorithm.configure(contender.choices()).takes(key.lower())
    return contender.takes_option(key)


def _built_in(contender: Contender) -> Ranges:
    fixed = contender.choices().params
    return {
        key: interval
        for key, interval in BUILT_IN_RANGES.items()
        if contender.takes_parameter(key) and _has(contender, key) and key not in fixed
    }


def _given(contender: Contender, texts: dict[str, str]) -> Ranges:
    fixed = contender.choices()
    ranges = {}
    for typed_key, text in texts.items():
        if not _has(contender, typed_key):
            continue
        key = typed_key.lower() if contender.takes_parameter(typed_key) else typed_key
        if key in fixed.params or key in fixed.options:
            raise InputError(f"{key} is both tuned and set")
        with located(f"--range {key}={text}"):
            ranges[key] = _read_range(contender, key, text)
    return ranges


def _read_range(contender: Contender, key: str, text: str) -> Range:
    is_parameter = contender.takes_parameter(key)
    words = text.split("," if "," in text else ":")
    values = [check_parameter(key, word) if is_parameter else as_option(Typed(word)) for word in words]
    if "," in text:
        check_writable(values)
        return Alternatives(values)
    are_numbers = all(type(value) in (int, float) and math.isfinite(value) for value in values)
    if len(values) != 2 or not are_numbers or values[0] >= values[1]:
        raise InputError("LOW:HIGH takes two numbers, the smaller first; list other values as A,B,C")
    kind = PARAMETERS[key].kind if is_parameter else type(contender.algorithm.options.get(key))
    is_whole = kind is not float and Interval(*values).is_whole
    return Interval(*values) if is_whole else Interval(*map(float, values))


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
