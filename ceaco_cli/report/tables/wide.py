"""The table that most papers print: instances down, algorithms across."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from ceaco_cli.report.analysis import standings, statistics
from ceaco_cli.report.analysis.contrast import Test
from ceaco_cli.report.data.summary import Result, Section, trial_count
from ceaco_cli.report.tables import columns as c
from ceaco_cli.report.tables import marks
from ceaco_cli.report.tables.records import Record, record, recorded_names
from ceaco_cli.report.tables.table import Cell, Column, Table
from ceaco_cli.report.text import ABSENT, counted

SIGNS = {"better": "+", "same": "≈", "worse": "−"}


def _tests(section: Section) -> dict[Result, Test]:
    """The tests of the runs that get a mark. A set is judged as a whole, and unequal budgets not at all."""
    return {} if section.is_set else standings.tests_by_run(section)


def _outcome(test: Test) -> str:
    """Whether the run is better than the reference, the same or worse."""
    if test.p >= statistics.SIGNIFICANCE:
        return "same"
    return "worse" if test.first_is_lower else "better"


def wide_table(section: Section) -> Table:
    tests = _tests(section)
    outcomes = {run: _outcome(test) for run, test in tests.items()}
    is_scored = not tests and len(section.names) > 1 and len(section.instances) > 1
    facts = [c.INSTANCE, replace(c.OPTIMUM, optional=True), c.BOUND, c.REFERENCE]
    columns = [column.through(lambda instance: section.of_instance(instance)[0]) for column in facts]
    columns += [_variant_column(section, variant, outcomes) for variant in section.names]
    other_counts = f"Brackets give the number of trials where it is not {section.manifest.trials}."
    caveats = [
        marks.score_note(section) if is_scored else _legend(section, tests.values()),
        other_counts if any(_has_other_count(section, run) for run in section.results.values()) else "",
        "Square brackets give the best length of an imported row."
        if any(map(_quoted_best, section.imported.values()))
        else "",
        *marks.conditions(section),
    ]
    title = "Mean length ± standard deviation" if section.manifest.trials > 1 else "Length"
    notes = [marks.trials_note(section)]
    table = Table.of("wide", title, columns, section.instances, notes=notes, caveats=caveats)
    table = replace(table, bold_note="The lowest mean is in bold.")
    lead = len(table.columns) - len(section.names)
    if tests:
        label = " / ".join(SIGNS.values())
        counts = [_counts(variant, outcomes) for variant in section.names]
    elif is_scored:
        label = "wins / ties / losses"
        counts = _scores(section)
    else:
        return replace(table, lead=lead)
    return replace(table, lead=lead, footer=[Cell(label), *[Cell("")] * (lead - 1), *counts])


def wide_records(section: Section) -> list[Record]:
    """The wide table for a spreadsheet, with each figure in a column of its own."""
    outcomes = {run: _outcome(test) for run, test in _tests(section).items()}
    names = recorded_names(section)
    records = []
    for instance in section.instances:
        runs = section.of_instance(instance)
        entry = {"experiment": section.manifest.name} | record([c.INSTANCE, c.OPTIMUM, c.BOUND], runs[0])
        bests = {}  # last, so that the other columns keep their places
        for run in filter(None, (section.results.get((instance, name)) for name in names)):
            figures = record([c.MEAN, c.DEVIATION], run) | {"mark": outcomes.get(run)}
            if run.variant in section.imported_variants:
                bests[f"{section.label(run.variant)} best"] = c.BEST.value(run)
            entry |= {f"{section.label(run.variant)} {key}": value for key, value in figures.items()}
        records.append(entry | bests)
    return records


def _variant_column(section: Section, variant: str, outcomes: dict[Result, str]) -> Column:
    mean = marks.shortest_in_bold(c.MEAN, section)

    def cell(instance: str) -> Cell | None:
        run = section.results.get((instance, variant))
        if run is None:
            return None
        plain = mean.cell(run)
        deviation = f" ± {c.DEVIATION.cell(run).text}" if run.standard_deviation is not None else ""
        mark = SIGNS.get(outcomes.get(run, ""), "") + marks.mark_of([run])
        count = f" ({trial_count(run)})" if _has_other_count(section, run) else ""
        return Cell(plain.text + deviation + count + _quoted_best(run), plain.bold, mark)

    return marks.of_cells(replace(c.MEAN, key=variant, header=section.label(variant)), cell)


def _quoted_best(run: Result) -> str:
    """Beside a mean, it is all that many papers say of their trials."""
    return "" if run.lengths or run.best is None else f" [{c.BEST.cell(run).text}]"


def _has_other_count(section: Section, run: Result) -> bool:
    return trial_count(run) not in (None, section.manifest.trials)


def _counts(variant: str, outcomes: dict[Result, str]) -> Cell:
    counts = Counter(outcome for run, outcome in outcomes.items() if run.variant == variant)
    return Cell(" / ".join(str(counts[outcome]) for outcome in SIGNS) if counts else ABSENT)


def _scores(section: Section) -> list[Cell]:
    """A cell for each variant. A score is no test, but at unequal budgets it would be as unfair as one."""
    scores = {
        variant: str(standings.score(section, variant, section.reference, section.instances))
        for variant in standings.comparable_variants(section)
    }
    return [Cell(scores.get(variant, ABSENT)) for variant in section.names]


def _legend(section: Section, tests: Collection[Test]) -> str:
    if not tests:
        return ""
    legend = (
        f"Against {section.label(section.reference)}: + better, ≈ no detectable difference, − worse "
        f"(at 0.05, by {standings.method_of(section, tests)})."
    )
    comparisons = standings.comparisons_made(section, len(tests))
    if statistics.least_p(section.manifest.trials) * comparisons < statistics.SIGNIFICANCE:
        return legend
    trials = counted(section.manifest.trials, "trial")
    return f"{legend} With {trials} and {counted(comparisons, 'test')}, no difference can be detected."
