"""The table in the paper's layout: a row for each algorithm on each instance."""

from dataclasses import replace

from ceaco_cli.report.data import published
from ceaco_cli.report.data.summary import Section
from ceaco_cli.report.tables import columns as c
from ceaco_cli.report.tables import marks
from ceaco_cli.report.tables.table import Table


def results_table(section: Section) -> Table:
    runs = list(section.runs.values())
    variant = marks.marked_variant(section)
    columns = [
        c.INSTANCE,
        marks.unless_replaced(c.OPTIMUM, section),
        c.BOUND,
        c.REFERENCE,
        variant,
        *marks.trials_covered(section),
        *(marks.shortest_in_bold(column, section) for column in (c.BEST, c.WORST, c.MEAN)),
        marks.unless_replaced(c.ERROR, section),
        c.GAP,
        c.REFERENCE_GAP,
        c.ITERATION,
        c.PUBLISHED_BEST,
        c.PUBLISHED_WORST,
        c.PUBLISHED_MEAN,
        c.PUBLISHED_ERROR,
        c.PUBLISHED_ITERATIONS,
    ]
    notes = [
        marks.trials_note(section),
        "The error is that of the best trial, and the iterations are those that it took to find its tour.",
        f"The published figures are from {published.SOURCE}." if any(run.published for run in runs) else "",
    ]
    caveats = [marks.gap_note(section), *marks.conditions(section)]
    rows = list(section.results.values())
    table = Table.of("results", "Results", columns, rows, notes=notes, caveats=caveats)
    return replace(table, lead=table.columns.index(variant) + 1)
