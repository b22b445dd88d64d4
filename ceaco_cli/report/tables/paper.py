"""The table in the paper's layout: a row for each algorithm on each instance."""

from dataclasses import replace

from ceaco_cli.report.analysis import fairness
from ceaco_cli.report.data import published
from ceaco_cli.report.data.summary import Section
from ceaco_cli.report.tables import columns as c
from ceaco_cli.report.tables import marks
from ceaco_cli.report.tables.table import Table


def results_table(section: Section) -> Table:
    runs = list(section.results.values())
    variant = marks.variant_column(section)
    columns = [
        c.INSTANCE,
        marks.unless_replaced(c.OPTIMUM, section),
        c.BOUND,
        c.REFERENCE,
        variant,
        *marks.trials_covered(section),
        *(marks.in_bold(column, marks.shortest(section, column.key)) for column in (c.BEST, c.WORST, c.MEAN)),
        marks.unless_replaced(c.ERROR, section),
        c.GAP,
        c.REFERENCE_GAP,
        c.ITERATION,
        *c.PUBLISHED,
    ]
    notes = [
        marks.trials_note(section),
        "The error is that of the best trial, and the iterations are those that it took to find its tour.",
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
