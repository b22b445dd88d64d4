"""The columns of a run, which all tables share, and the paper's table, which has only these."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_FLOOR, Decimal
from operator import attrgetter
from statistics import fmean
from typing import Any

from ceaco_cli.report import published
from ceaco_cli.report.analysis import fairness
from ceaco_cli.report.runs import Run, Section, is_shorter, known
from ceaco_cli.report.tables import marks
from ceaco_cli.report.tables.table import LENGTH, Column, Table
from ceaco_cli.report.text import format_length, format_number


def attribute(key: str, header: str = "", **traits: Any) -> Column:
    """The column that shows a row's attribute of this name."""
    return Column(key, header or key, attrgetter(key), **traits)


def as_mean(run: Run, value: float | None) -> str | None:
    """A mean or a deviation of whole lengths is written with one decimal, as in the paper."""
    return None if known(value) is None else format_length(value, 1 if run.is_whole else 0)


def _write_bound(bound: float) -> str:
    """Rounded down, so that it stays a bound."""
    if bound % 1 == 0:
        return str(int(bound))
    exact = Decimal(repr(float(bound)))
    last_place = -4 if bound >= 1 else exact.adjusted() - 4  # that `format_length` writes
    return format_length(float(exact.quantize(Decimal(1).scaleb(last_place), ROUND_FLOOR)))


def percent_at_optimum(runs: Sequence[Run]) -> str | None:
    solvable = [run for run in runs if run.optimum is not None]
    hits = [not is_shorter(run.optimum, length) for run in solvable for length in run.lengths]
    return format_number(100 * fmean(hits), 0) if hits else None


def mean_seconds(run: Run) -> float | None:
    seconds = [trial.seconds for trial in run.trials if known(trial.seconds) is not None]
    return fmean(seconds) if seconds else None


def _per_cent(key: str, header: str, optional: bool = True) -> Column:
    return attribute(key, header, write=format_number, unit="%", optional=optional)


def _published(figure: str, like: Column, spare: int = 0) -> Column:
    column = replace(like, key=f"published_{figure}", value=lambda run: (run.published or {}).get(figure))
    return replace(column, group="published", optional=True, spare=spare)


INSTANCE = attribute("instance", numeric=False)
OPTIMUM = attribute("optimum", write=format_length, unit=LENGTH)
BOUND = attribute("bound", write=_write_bound, unit=LENGTH, optional=True)
REFERENCE = attribute("reference_length", "reference\ntour", write=format_length, unit=LENGTH, optional=True)
BEST = attribute("best", write=format_length, unit=LENGTH)
WORST = attribute("worst", write=format_length, unit=LENGTH)
MEAN = Column("mean", "mean", lambda run: as_mean(run, run.mean), unit=LENGTH)
DEVIATION = Column(
    "deviation", "standard\ndeviation", lambda run: as_mean(run, run.standard_deviation), unit=LENGTH
)
ERROR = _per_cent("error_pct", "best error", optional=False)
MEAN_ERROR = _per_cent("mean_error_pct", "mean error", optional=False)
GAP = _per_cent("gap_pct", "gap")
MEAN_GAP = _per_cent("mean_gap_pct", "mean gap")
REFERENCE_GAP = _per_cent("reference_gap_pct", "above\nreference")
MEAN_REFERENCE_GAP = _per_cent("mean_reference_gap_pct", "mean above\nreference")
ITERATION = attribute("iteration", "iterations")
AT_OPTIMUM = Column(
    "at_optimum_pct", "trials at\noptimum", lambda run: percent_at_optimum([run]), unit="%", optional=True
)
MEAN_SECONDS = Column("mean_seconds", "time per\ntrial", mean_seconds, format_number, "s")
PUBLISHED = [
    _published("best", BEST),
    _published("worst", WORST, spare=2),
    _published("mean", replace(MEAN, write=lambda mean: format_length(mean, 1))),
    _published("error_pct", ERROR, spare=1),
    _published("iterations", ITERATION, spare=3),
]


def results_table(section: Section) -> Table:
    runs = list(section.results.values())
    variant = marks.variant_column(section)
    columns = [
        INSTANCE,
        marks.unless_replaced(OPTIMUM, section),
        BOUND,
        REFERENCE,
        variant,
        *marks.trials_covered(section),
        *(marks.in_bold(column, marks.shortest(section, column.key)) for column in (BEST, WORST, MEAN)),
        marks.unless_replaced(ERROR, section),
        GAP,
        REFERENCE_GAP,
        ITERATION,
        *PUBLISHED,
    ]
    notes = [
        marks.trials_note(section),
        "The best error is that of the best trial, and the iterations are those it took to find its tour.",
        f"The published figures are from {published.SOURCE}." if any(run.published for run in runs) else "",
    ]
    has_bounds = any(run.bound is not None for run in runs)
    caveats = [
        "No tour is shorter than the bound, so the error is at most the gap." if has_bounds else "",
        *marks.conditions(section),
        *fairness.facts(section),
    ]
    table = Table.of("results", "Results", columns, runs, notes=notes, caveats=caveats)
    return replace(table, lead=table.columns.index(variant) + 1, reasons=fairness.of_lengths(section))
