"""The columns of a run and of a trial. Tables, CSV and data frames take them from here."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_FLOOR, Decimal
from operator import attrgetter
from statistics import fmean
from typing import Any

from ceaco_cli.report.data.imported import ImportedRun, Lengths
from ceaco_cli.report.data.summary import TRIAL_FIELDS, Result, Run, is_shorter, trial_count
from ceaco_cli.report.tables.table import LENGTH, Column
from ceaco_cli.report.text import format_length, format_number


def attribute(key: str, header: str = "", **traits: Any) -> Column:
    """The column that shows a row's attribute of this name."""
    return Column(key, header or key, attrgetter(key), **traits)


class Fraction(float):
    """A mean or a deviation of whole lengths. It is written with one decimal, as in the paper."""


def like_mean(run: Result, value: float | None) -> float | None:
    """`value`, to be written as finely as the run's mean."""
    is_whole = run.is_whole if isinstance(run, ImportedRun) else isinstance(run.best, int)
    return Fraction(value) if value is not None and is_whole else value


def _printed(run: Result) -> Run | Lengths:
    """An imported length is printed as its source has it, even if it counts as a tie with ours."""
    return run.quoted if isinstance(run, ImportedRun) else run


def write_mean(value: float) -> str:
    return format_length(value, 1 if isinstance(value, Fraction) else 0)


def _write_bound(bound: float) -> str:
    """Rounded down, so that it stays a bound."""
    if bound % 1 == 0:
        return str(int(bound))
    exact = Decimal(repr(float(bound)))
    last_place = -4 if bound >= 1 else exact.adjusted() - 4  # that `format_length` writes
    return format_length(float(exact.quantize(Decimal(1).scaleb(last_place), ROUND_FLOOR)))


def percent_at_optimum(runs: Sequence[Result]) -> float | None:
    known = [run for run in runs if run.optimum is not None]
    hits = [not is_shorter(run.optimum, length) for run in known for length in run.lengths]
    return 100 * fmean(hits) if hits else None


def _mean_seconds(run: Result) -> float | None:
    seconds = run.seconds if isinstance(run, ImportedRun) else [trial.seconds for trial in run.trials]
    known = [each for each in seconds if each is not None]
    return fmean(known) if known else None


def _gap(key: str, header: str) -> Column:
    return attribute(key, header, write=format_number, unit="%", optional=True)


def _published(figure: str, like: Column, spare: int = 0) -> Column:
    return replace(
        like,
        key=f"published_{figure}",
        value=lambda run: run.published_figure(figure),
        group="published",
        optional=True,
        spare=spare,
    )


# Of a Run or an ImportedRun.
INSTANCE = attribute("instance", numeric=False)
CITIES = attribute("cities")
OPTIMUM = attribute("optimum", write=format_length, unit=LENGTH)
BOUND = attribute("bound", write=_write_bound, unit=LENGTH, optional=True)
ALGORITHM = attribute("algorithm", numeric=False)
VARIANT = attribute("variant", "algorithm", numeric=False)
BEST = Column("best", "best", lambda run: _printed(run).best, format_length, LENGTH)
WORST = Column("worst", "worst", lambda run: _printed(run).worst, format_length, LENGTH)
MEAN = Column("mean", "mean", lambda run: like_mean(run, _printed(run).mean), write_mean, LENGTH)
ERROR = attribute("error_pct", "error", write=format_number, unit="%")
MEAN_ERROR = attribute("mean_error_pct", "mean error", write=format_number, unit="%")
GAP = _gap("gap_pct", "gap")
MEAN_GAP = _gap("mean_gap_pct", "mean gap")
REFERENCE = attribute("reference_length", "reference\ntour", write=format_length, unit=LENGTH, optional=True)
REFERENCE_GAP = _gap("reference_gap_pct", "above\nreference")
MEAN_REFERENCE_GAP = _gap("mean_reference_gap_pct", "mean above\nreference")
ITERATION = attribute("iteration", "iterations")
DEVIATION = Column(
    "standard_deviation",
    "standard\ndeviation",
    lambda run: like_mean(run, run.standard_deviation),
    write_mean,
    LENGTH,
)
AT_OPTIMUM = Column(
    "at_optimum_pct",
    "trials at\noptimum",
    lambda run: percent_at_optimum([run]),
    lambda share: format_number(share, 0),
    "%",
    optional=True,
)
MEAN_SECONDS = Column("mean_seconds", "time per\ntrial", _mean_seconds, format_number, "s")
TRIALS = Column("trials", "trials", trial_count)
OVERRUNS = Column("overruns", "overruns", lambda run: run.overruns if isinstance(run, Run) else None)
PUBLISHED_BEST = _published("best", BEST)
PUBLISHED_WORST = _published("worst", WORST, spare=2)
PUBLISHED_MEAN = replace(_published("mean", MEAN), write=lambda mean: format_length(mean, 1))
PUBLISHED_ERROR = _published("error_pct", ERROR, spare=1)
PUBLISHED_ITERATIONS = _published("iterations", ITERATION, spare=3)

# Of a TrialSummary.
TRIAL = attribute("trial")
OF_A_TRIAL = [attribute(name) for name in TRIAL_FIELDS]
