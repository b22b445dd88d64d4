"""The table that most papers print: instances down, algorithms across."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from ceaco_cli.report.analysis import fairness
from ceaco_cli.report.analysis.comparison import Comparison
from ceaco_cli.report.analysis.rivals import against_reference
from ceaco_cli.report.data.summary import Run, Section, fields_of, known, trial_count
from ceaco_cli.report.tables import columns as c
from ceaco_cli.report.tables import marks, standing
from ceaco_cli.report.tables.overall import score_note
from ceaco_cli.report.tables.records import Record
from ceaco_cli.report.tables.table import Cell, Column, Table
from ceaco_cli.report.text import ABSENT, listed

_CELLS = {"best": c.BEST, "mean": c.MEAN, "error": c.ERROR, "seconds": c.MEAN_SECONDS}
_TITLES = {"best": "best length", "mean": "mean length", "error": "best error", "seconds": "time per trial"}
_SCORE = "wins / ties / losses"
Tests = dict[tuple[str | None, str], Comparison]  # by instance and variant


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
