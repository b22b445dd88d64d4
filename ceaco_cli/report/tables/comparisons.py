"""The tables with tests against the reference: `overall`, `spread`, and `wide`, which most papers print."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from statistics import fmean
from typing import Any

import numpy as np

from ceaco_cli.report.analysis import fairness, statistics
from ceaco_cli.report.analysis.cautions import explained, owners_conditions
from ceaco_cli.report.analysis.comparison import Comparison
from ceaco_cli.report.analysis.measures import errors_on
from ceaco_cli.report.analysis.rivals import Ranking, against_reference, ranking
from ceaco_cli.report.runs import Run, Section, error_pct, fields_of, is_bare_mean, known, trial_count
from ceaco_cli.report.tables import columns as c
from ceaco_cli.report.tables import marks, standing
from ceaco_cli.report.tables.table import LENGTH, Cell, Column, Record, Table
from ceaco_cli.report.text import ABSENT, format_number, format_p, format_ratios, listed, sentences

EFFORT_HEADER = "ratio of\ntours /\nCPU time"
_FURTHER_KEYS = ["experiment", "reference", "mark", "test", "effect", "caution"]
_FURTHER_KEYS += ["rank", "reference_rank", "friedman_chi2", "friedman_p"]
COMPARISON_KEYS = [
    *("variant", "instance", "difference", "interval_low", "interval_high", "p", "p_raw", "standing"),
    *("paired_by", "wins", "ties", "losses", "tours_ratio", "cpu_ratio", *_FURTHER_KEYS),
]
_CELLS = {"best": c.BEST, "mean": c.MEAN, "error": c.ERROR, "seconds": c.MEAN_SECONDS}
_TITLES = {"best": "best length", "mean": "mean length", "error": "best error", "seconds": "time per trial"}
_SCORE = "wins / ties / losses"
Tests = dict[tuple[str | None, str], Comparison]  # by instance and variant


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
    p = " (too few variants or instances for a p)" if ranked.p is None else f", {format_p(ranked.p, 'p')}"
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


def _tests(section: Section, cells: Sequence[str]) -> Tests:
    """The marks are about means. A set is judged as a whole."""
    if section.is_set or (cells and "mean" not in cells):
        return {}
    return {(each.instance, each.variant): each for each in against_reference(section, True)}


def wide_table(section: Section, cells: Sequence[str] = ()) -> Table:
    tests = _tests(section, cells)
    comparisons = list(tests.values())
    facts = [c.INSTANCE, replace(c.OPTIMUM, optional=True), c.BOUND, c.REFERENCE]
    columns = [column.through(lambda instance: section.of_instance(instance)[0]) for column in facts]
    places = list(product(section.names, cells or [""]))
    columns += [_column(section, name, cell, tests) for name, cell in places]
    label, totals = _totals(section, comparisons) if not cells or "mean" in cells else ("", {})
    counts = f"Brackets give the number of trials where it is not {section.manifest.trials}."
    has_bests = not cells and any(map(_quoted_best, section.imported.values()))
    caveats = [
        *standing.legend(section, comparisons),
        score_note(section) if totals and label == _SCORE else "",
        counts if any(_other_count(section, run) for run in section.results.values()) else "",
        "Square brackets give the best length of an imported row." if has_bests else "",
        "The error is that of the best trial." if "error" in cells else "",
        *marks.conditions(section),
        *fairness.facts(section),
    ]
    title = "Mean length ± standard deviation" if section.manifest.trials > 1 else "Length"
    table = Table.of(
        "wide",
        listed([_TITLES[cell] for cell in cells]).capitalize() if cells else title,
        columns,
        section.instances,
        notes=[marks.trials_note(section), standing.method(section, comparisons)],
        caveats=caveats,
        reasons=standing.reasons(section, comparisons),
        bold_note="The shortest length is in bold." if cells else "The lowest mean is in bold.",
    )
    lead = len(table.columns) - len(places)
    sums = [totals.get(name, ABSENT) if cell in ("", "mean") else "" for name, cell in places]
    footer = [Cell(text) for text in (label, *[""] * (lead - 1), *sums)]
    return replace(table, lead=lead, footer=footer if totals else None)


def _totals(section: Section, comparisons: list[Comparison]) -> tuple[str, dict[str, str]]:
    """The last row: each variant's count of marks or, where there are none, its score."""
    counts = Counter((each.variant, standing.sign(each)) for each in comparisons if standing.sign(each))
    if totals := {name: " / ".join(str(counts[name, sign]) for sign in "+≈−") for name, _ in counts}:
        return "+ / ≈ / −", totals
    overall = against_reference(section, False)
    return _SCORE, {each.variant: each.score.text for each in overall if each.score.text}


def _column(section: Section, variant: str, name: str, tests: Tests) -> Column:
    """One of the cells for a variant. Without a name, it is the mean with its deviation."""
    column = _CELLS[name or "mean"]
    bold = marks.shortest(section, column.key) if column in (c.BEST, c.MEAN) else set()

    def cell(run: Run) -> Cell:
        deviation = None if name else c.DEVIATION.value(run)
        text = column.cell(run).text + (f" ± {deviation}" if deviation else "") + _other_count(section, run)
        sign = standing.sign(tests.get((run.instance, variant))) if column is c.MEAN else ""
        return Cell(text + ("" if name else _quoted_best(run)), run in bold, sign + marks.mark_of(run))

    label = section.label(variant)
    named = replace(column, group=label) if name else replace(column, header=label)
    own = replace(named, key=f"{variant} {name}".strip(), value=cell)
    return own.through(lambda instance: section.results.get((instance, variant)))


def _quoted_best(run: Run) -> str:
    """Beside a mean, it is all that many papers say of their trials."""
    return "" if run.trials or known(run.best) is None else f" [{c.BEST.cell(run).text}]"


def _other_count(section: Section, run: Run) -> str:
    return "" if trial_count(run) in (None, section.manifest.trials) else f" ({trial_count(run)})"


def wide_records(section: Section, cells: Sequence[str] = ()) -> list[Record]:
    """The wide table for a spreadsheet, with each figure in a column of its own."""
    tests = _tests(section, cells)
    records: dict[str, Record] = {}
    for (instance, variant), run in section.results.items():
        figures = {"best": run.best, "mean": run.mean, "error": run.error_pct, "seconds": c.mean_seconds(run)}
        usual = {"mean": run.mean, "standard_deviation": run.standard_deviation}
        shown: Record = {cell: figures[cell] for cell in cells} or usual
        if "mean" in shown:
            shown["mark"] = standing.in_words(tests.get((instance, variant)))
        if run.imported and not cells:
            shown["best"] = run.best
        about = {"experiment": section.manifest.name} | fields_of(run, ("instance", "optimum", "bound"))
        record = records.setdefault(instance, about)
        record |= {f"{section.label(variant)} {key}": known(value) for key, value in shown.items()}
    return list(records.values())
