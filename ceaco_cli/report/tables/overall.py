"""The tables that the paper lacks, with tests against the reference: over all instances, and on each."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np

from ceaco_cli.report.analysis import fairness, statistics
from ceaco_cli.report.analysis.cautions import explained, owners_conditions
from ceaco_cli.report.analysis.comparison import Comparison
from ceaco_cli.report.analysis.measures import errors_on
from ceaco_cli.report.analysis.rivals import Ranking, against_reference, ranking
from ceaco_cli.report.data.summary import Run, Section, error_pct, is_bare_mean, trial_count
from ceaco_cli.report.tables import columns as c
from ceaco_cli.report.tables import marks, standing
from ceaco_cli.report.tables.records import Record
from ceaco_cli.report.tables.table import LENGTH, Cell, Column, Table
from ceaco_cli.report.text import format_number, format_p, format_ratios, sentences

EFFORT_HEADER = "ratio of\ntours /\nCPU time"
_FURTHER_KEYS = ["experiment", "reference", "mark", "test", "effect", "caution"]
_FURTHER_KEYS += ["rank", "reference_rank", "friedman_chi2", "friedman_p"]
COMPARISON_KEYS = [
    *("variant", "instance", "difference", "interval_low", "interval_high", "p", "p_raw", "standing"),
    *("paired_by", "wins", "ties", "losses", "tours_ratio", "cpu_ratio", *_FURTHER_KEYS),
]


def overall_table(section: Section, stands_alone: bool = False) -> Table:
    """A row a variant. Where it `stands_alone`, no table of the single instances comes before it."""
    count = len(section.compared_instances)
    runs = {
        name: [section.results[instance, name] for instance in instances]
        for name in section.names
        if (instances := section.with_means(section.compared_instances, name))
    }
    ranked = ranking(section)
    comparisons = against_reference(section, False)
    of_variant = {each.variant: each for each in comparisons}.get
    rank = Column("rank", "Friedman\nrank", ranked.mean_ranks.get, format_number)
    averaged = [c.MEAN_GAP, c.MEAN_REFERENCE_GAP, *([c.MEAN_SECONDS] if section.is_set else [])]
    columns = [
        marks.variant_column(section, runs.__getitem__),
        *marks.trials_covered(section, runs.__getitem__),
        replace(c.MEAN, value=lambda name: _mean_over_a_set(runs[name]), optional=True),
        *_error_columns(section, runs),
        replace(c.AT_OPTIMUM, value=lambda name: c.percent_at_optimum(runs[name])),
        *(_averaged(column).through(runs.get) for column in averaged),
        *([marks.in_bold(rank, marks.least(ranked.mean_ranks))] if ranked.mean_ranks else []),
        Column("score", "wins / ties\n/ losses", lambda each: each.score.text, optional=True).through(
            of_variant
        ),
        *_test_columns(of_variant, with_effort=True),
    ]
    is_partial = any(len(own) < count for own in runs.values())
    partial = (
        "A mean over fewer instances cannot be compared with the other rows, so the table also gives the "
        f"mean error of {section.reference} on just those instances."
    )
    notes = [
        marks.trials_note(section),
        "The interval allows for the choice of instances." if section.is_set else "",
        score_note(section) if any(each.score.text for each in comparisons) else "",
        *_test_notes(section, comparisons),
        friedman_note(ranked),
    ]
    caveats = [
        *standing.legend(section, comparisons),
        partial if is_partial else "",
        marks.yardstick_note(section),
        *marks.conditions(section),
        *fairness.facts(section),
        "The wide layout and the CSV format list the single instances." if stands_alone else "",
    ]
    title = f"Over {count} instances" if count > 1 else "Overall"
    reasons = [*standing.reasons(section, comparisons), *ranked.cautions]
    return Table.of("overall", title, columns, list(runs), notes=notes, caveats=caveats, reasons=reasons)


def spread_table(section: Section) -> Table:
    """The spread of each run. With one instance it has the ratios of effort too, as no other table does."""
    comparisons = against_reference(section, True)
    by_run = {(each.instance, each.variant): each for each in comparisons}
    is_single = len(section.instances) == 1
    leading = [*([] if is_single else [c.INSTANCE]), marks.variant_column(section)]
    columns = [
        *leading,
        *marks.trials_covered(section),
        marks.unless_replaced(c.MEAN_ERROR, section),
        c.MEAN_GAP,
        c.MEAN_REFERENCE_GAP,
        c.DEVIATION,
        Column("margin", "95 % CI\nof mean ±", _margin, unit=LENGTH),
        c.AT_OPTIMUM,
        c.MEAN_SECONDS,
        *_test_columns(lambda run: by_run.get((run.instance, run.variant)), with_effort=is_single),
    ]
    return Table.of(
        "spread",
        "Spread" if is_single else "Spread by instance",
        columns,
        [run for run in section.results.values() if not is_bare_mean(run)],
        notes=_test_notes(section, comparisons),
        caveats=[*standing.legend(section, comparisons), *marks.conditions(section)],
        reasons=standing.reasons(section, comparisons),
        lead=len(leading),
    )


def _test_columns(of_row: Callable[[Any], Comparison | None], with_effort: bool) -> list[Column]:
    columns = [
        Column("effort", EFFORT_HEADER, lambda each: format_ratios(each.tours_ratio, each.cpu_ratio)),
        Column("p", "p\n(Holm)", lambda each: each.test and Cell(format_p(each.p), mark=standing.sign(each))),
        Column("effect", "effect\nA", lambda each: each.test and each.test.effect, format_number),
    ]
    return [replace(column.through(of_row), optional=True) for column in columns[0 if with_effort else 1 :]]


def _test_notes(section: Section, comparisons: Sequence[Comparison]) -> list[str]:
    effect = (
        f"The effect A is the chance that {section.label(section.reference)} ends shorter than the row's "
        "algorithm, or in a test of pairs the share that it wins, so 0.5 means no effect."
    )
    has_effects = any(each.test and each.test.effect is not None for each in comparisons)
    return [standing.method(section, comparisons), effect if has_effects else ""]


def score_note(section: Section) -> str:
    return (
        "Wins, ties and losses count the instances on which an algorithm's mean is lower than that of "
        f"{section.reference}, the same, and higher."
    )


def friedman_note(ranked: Ranking) -> str:
    if ranked.chi_squared is None:
        return ""
    p = "" if ranked.p is None else f", {format_p(ranked.p, 'p')}"
    given = "".join(f", where {each}" for each in owners_conditions(ranked.cautions))
    return f"Friedman test: χ²({len(ranked.mean_ranks) - 1}) = {ranked.chi_squared:.2f}{p}{given}."


def _error_columns(section: Section, runs: dict[str, list[Run]]) -> list[Column]:
    """The mean error and its interval. A row that lacks instances also gets the reference's on the rest."""
    instances = {name: [run.instance for run in own] for name, own in runs.items()}
    errors = {name: _mean_error(section, name, instances[name]) for name in runs}
    complete = [name for name in runs if instances[name] == section.compared_instances]
    contenders = [name for name in complete if marks.competes(section, *runs[name])]
    best = marks.least({name: 100 + errors[name].mean for name in contenders})
    columns = [
        marks.in_bold(replace(c.MEAN_ERROR, value=lambda name: errors[name].mean), best),
        Column("margin", "95 % CI ±", lambda name: errors[name].margin, format_number, "points"),
    ]
    on_those = {
        name: _mean_error(section, section.reference, own).mean
        for name, own in instances.items()
        if name not in (*complete, section.reference) and own == section.with_means(own, section.reference)
    }
    if len(complete) == len(runs):
        return columns
    return [
        Column("instances", "instances", lambda name: len(runs[name])),
        *columns,
        Column("reference_error_pct", f"{section.reference}\non those", on_those.get, format_number, "%"),
    ]


def _mean_error(section: Section, variant: str, instances: list[str]) -> statistics.Estimate:
    """A variant's mean error. A set's instances are a sample too, and so widen the interval."""
    if not section.is_set:
        return statistics.estimate(list(errors_on(section, variant, instances).values()))
    means = [error_pct(section.results[each, variant].mean, section.yardstick(each)) for each in instances]
    return statistics.estimate([np.array(means)])


def _margin(run: Run) -> str | None:
    lengths = statistics.Moments(run.mean, run.standard_deviation or 0, trial_count(run) or 0)
    return c.as_mean(run, statistics.estimate([lengths]).margin)


def _mean_over_a_set(runs: Sequence[Run]) -> str | None:
    """Lengths are averaged only over several instances of one size, as in a generated set."""
    is_alike = len(runs) > 1 and len({run.cities for run in runs}) == 1
    return c.as_mean(runs[0], fmean(run.mean for run in runs)) if is_alike else None


def _averaged(column: Column) -> Column:
    """The column's mean over a list of runs, if all have a value."""

    def mean(runs: Sequence[Run]) -> float | None:
        values = [column.value(run) for run in runs]
        return None if None in values else fmean(values)

    return replace(column, value=mean)


def comparison_records(section: Section) -> list[Record]:
    """Each variant against the reference, over all instances and then on each."""
    ranks, chi_squared, p, _ = ranking(section)
    on_each = against_reference(section, True) if section.manifest.trials > 1 else []
    records = []
    for each in [*against_reference(section, False), *(each for each in on_each if each.instance)]:
        friedman = ranks.get(each.variant), ranks.get(each.rival), chi_squared, p
        further: list[Any] = [section.manifest.name, each.rival, standing.in_words(each)]
        further += [each.test.method, each.test.effect] if each.test else [None, None]
        further += [sentences(*explained(each.cautions)) or None, *(() if each.instance else friedman)]
        records.append(each.as_dict() | dict(zip(_FURTHER_KEYS, further, strict=False)))
    return records
