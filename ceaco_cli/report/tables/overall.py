"""Each variant over all instances."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from ceaco_cli.report.analysis import standings, statistics
from ceaco_cli.report.analysis.measures import errors_on
from ceaco_cli.report.data.summary import Result, Section
from ceaco_cli.report.tables import columns as c
from ceaco_cli.report.tables import marks
from ceaco_cli.report.tables.spread import EFFECT, P, effort_column, notes_on_tests, reference_caveat
from ceaco_cli.report.tables.table import Column, Table
from ceaco_cli.report.text import BELOW_OPTIMUM, format_number, format_p

Runs = dict[str, list[Result]]  # by variant


def overall_table(section: Section, stands_alone: bool = False) -> Table:
    """A row a variant. Needs an instance on which all variants ran.

    Where it `stands_alone`, no table of the single instances comes before it.
    """
    count = len(section.compared_instances)
    runs = {
        name: [section.results[instance, name] for instance in instances]
        for name in section.names
        if (instances := section.shared_instances(name))
    }
    ranks, friedman_p = standings.ranking(section)
    tests = standings.tests_by_variant(section)
    is_scored = count > 1 and bool(standings.comparable_variants(section))
    rank = Column("rank", "Friedman\nrank", ranks.get, format_number)
    columns = [
        marks.marked_variant(section, runs.__getitem__),
        *marks.trials_covered(section, runs.__getitem__),
        replace(c.MEAN, value=lambda name: _mean_over_a_set(runs[name]), optional=True),
        *_error_columns(section, runs),
        _averaged(c.MEAN_GAP).through(runs.get),
        _averaged(c.MEAN_REFERENCE_GAP).through(runs.get),
        replace(c.AT_OPTIMUM, value=lambda name: c.percent_at_optimum(runs[name])),
        *([_averaged(c.MEAN_SECONDS).through(runs.get)] if section.is_set else []),
        *([marks.least_in_bold(rank, lambda _: list(ranks))] if len(ranks) > 1 else []),
        *([_score_column(section)] if is_scored else []),
        effort_column(section, section.compared_instances),
        P.through(tests.get),
        EFFECT.through(tests.get),
    ]
    notes = [
        marks.trials_note(section),
        "The interval allows for the choice of instances." if section.is_set else "",
        marks.score_note(section) if is_scored else "",
        *notes_on_tests(section, tests.values(), is_stratified=count > 1),
        "" if friedman_p is None else f"Friedman test: {format_p(friedman_p, 'p')}.",
    ]
    caveats = [
        reference_caveat(section),
        _fewer_instances(section) if any(len(own) < count for own in runs.values()) else "",
        marks.yardstick_note(section),
        *marks.conditions(section),
        "The wide layout and the CSV format list the single instances." if stands_alone else "",
    ]
    title = f"Over {count} instances" if count > 1 else "Overall"
    return Table.of("overall", title, columns, list(runs), notes=notes, caveats=caveats)


def _fewer_instances(section: Section) -> str:
    return (
        "A mean over fewer instances cannot be compared with the other rows, so the table also gives the "
        f"mean error of {section.reference} on just those instances."
    )


def _error_columns(section: Section, runs: Runs) -> list[Column]:
    """The mean error and its interval. A row that lacks instances also gets the reference's on the rest."""
    count = len(section.compared_instances)
    errors = {name: _mean_error(section, name, section.shared_instances(name)) for name in runs}
    complete = [name for name in runs if len(runs[name]) == count]
    contenders = [name for name in complete if marks.mark_of(runs[name]) != BELOW_OPTIMUM]
    mean_error = replace(c.MEAN_ERROR, value=lambda name: errors[name].mean)
    columns = [
        marks.least_in_bold(mean_error, lambda _: contenders),
        Column(
            "margin", "95 % CI ±", lambda name: errors[name].margin, format_number, "points", optional=True
        ),
    ]
    if len(complete) == len(runs):
        return columns

    def references_error(name: str) -> float | None:
        instances = section.shared_instances(name)
        if (
            name in complete
            or name == section.reference
            or instances != section.shared_instances(name, section.reference)
        ):
            return None
        return _mean_error(section, section.reference, instances).mean

    header = f"{section.reference}\non those"
    return [
        Column("instances", "instances", lambda name: len(runs[name])),
        *columns,
        Column("reference_error_pct", header, references_error, format_number, "%"),
    ]


def _mean_error(section: Section, variant: str, instances: list[str]) -> statistics.Estimate:
    """A variant's mean error. A set's instances are a sample too, and so widen the interval."""
    samples = list(errors_on(section, variant, instances).values())
    return statistics.estimate([statistics.means(samples)] if section.is_set else samples)


def _score_column(section: Section) -> Column:
    scores = {
        variant: standings.score(section, variant, section.reference, section.compared_instances)
        for variant in standings.comparable_variants(section)
    }
    return Column("score", "wins / ties\n/ losses", scores.get)


def _mean_over_a_set(runs: Sequence[Result]) -> float | None:
    """Lengths are averaged only over several instances of one size, as in a generated set."""
    if len(runs) == 1 or len({run.cities for run in runs}) > 1:
        return None
    return c.like_mean(runs[0], fmean(run.mean for run in runs))


def _averaged(column: Column) -> Column:
    """The column's mean over a list of runs, if all have a value."""

    def mean(runs: Sequence[Result]) -> float | None:
        values = [column.value(run) for run in runs]
        return None if None in values else fmean(values)

    return replace(column, value=mean)
