"""An imported variant's result on one instance, in the terms of a measured one."""

from dataclasses import dataclass
from statistics import fmean, median_low
from typing import Any, NamedTuple

from ceaco_cli.experiment.imported.results import ImportedResult
from ceaco_cli.problem.model.quoted import QuotedLength, has_fraction
from ceaco_cli.problem.reading.text.numbers import last_place

# The attributes that JSON has, in its order. New ones go at the end.
_FIELDS = (
    *("instance", "cities", "optimum", "variant", "source", "best", "worst", "mean", "standard_deviation"),
    *("error_pct", "mean_error_pct", "trial_count", "lengths", "seconds", "below_optimum"),
)


class Lengths(NamedTuple):
    best: float | None
    worst: float | None
    mean: float
    lengths: list[float]


@dataclass(frozen=True, eq=False)
class ImportedRun:
    """An imported result, with those attributes of a `Run` that tables show. Unknown ones are None.

    Its lengths are those to compare: one that agrees with ours as far as it was written is ours, so that
    every test, rank and mark sees a tie. Tables and files print `quoted` instead.
    """

    instance: str
    cities: int
    optimum: float | None
    variant: str
    source: str
    best: float | None
    worst: float | None
    mean: float
    standard_deviation: float | None
    error_pct: float | None
    mean_error_pct: float | None
    bound: float | None
    gap_pct: float | None
    mean_gap_pct: float | None
    reference_length: float | None
    reference_gap_pct: float | None
    mean_reference_gap_pct: float | None
    trial_count: int | None
    lengths: list[float]
    seconds: list[float | None]
    below_optimum: bool  # or below the bound: no tour has such a length by our distances
    is_whole: bool  # whether the instance's lengths are whole numbers
    quoted: Lengths  # as the source has them
    has_other_metric: bool  # a tour's length has a fraction, although all distances are whole

    algorithm = "imported"
    iteration = None
    initial_length = None
    overruns = 0

    @property
    def is_bare_mean(self) -> bool:
        """Whether the run lacks what a test of trials needs: the trials, or their deviation and number."""
        return not self.lengths and (self.standard_deviation is None or self.trial_count is None)

    def published_figure(self, name: str) -> None:
        """The paper's figures stand only beside runs that repeat the paper's."""

    def as_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _FIELDS} | self.quoted._asdict()


def as_quoted(result: ImportedResult, is_whole: bool) -> Lengths:
    """The source's lengths, as ints where they are of tours and distances are whole, as ours are."""

    def typed(length: float) -> float:
        return round(length) if is_whole and not has_fraction(length) else length

    return Lengths(
        None if result.best is None else typed(result.best),
        None if result.worst is None else typed(result.worst),
        result.mean,
        list(map(typed, result.lengths)),
    )


def has_other_metric(result: ImportedResult, is_whole: bool) -> bool:
    """Whether a length has a fraction that whole distances rule out. Only a mean may have one."""
    lengths = [result.best, result.worst, *result.lengths, result.mean if result.std == 0 else None]
    return is_whole and any(length is not None and has_fraction(length) for length in lengths)


def as_compared(
    result: ImportedResult, cities: int, is_whole: bool, our_lengths: list[float], our_means: list[float]
) -> Lengths:
    """Each figure replaced by one of ours that agrees with it, if there is one."""
    quoted = as_quoted(result, is_whole)

    def compared(value: float, column: str, *candidates: list[float]) -> float:
        place = result.precision.get(column) or last_place(repr(value).removesuffix(".0"), value)
        figure = QuotedLength.of(value, place, cities, is_whole)
        for ours in candidates:
            if agreeing := list(filter(figure.agrees_with, ours)):
                return median_low(agreeing)
        return value

    if quoted.lengths:
        distinct = {length: compared(length, "length", our_lengths) for length in set(quoted.lengths)}
        lengths = [distinct[length] for length in quoted.lengths]
        return Lengths(min(lengths), max(lengths), fmean(lengths), lengths)
    return Lengths(
        None if quoted.best is None else compared(quoted.best, "best", our_lengths),
        None if quoted.worst is None else compared(quoted.worst, "worst", our_lengths),
        float(compared(quoted.mean, "mean", our_means, our_lengths)),
        [],
    )
