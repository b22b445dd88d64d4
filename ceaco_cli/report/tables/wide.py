"""The table that most papers print: instances down, algorithms across."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ceaco_cli.report.analysis import fairness
from ceaco_cli.report.analysis.comparison import Comparison
from ceaco_cli.report.analysis.rivals import against_reference
from ceaco_cli.report.data.summary import Run, Section, fields_of, known, trial_count
from ceaco_cli.report.tables import columns as c
from ceaco_cli.report.tables import marks, standing
from ceaco_cli.report.tables.overall import score_note, score_of
from ceaco_cli.report.tables.records import Record
from ceaco_cli.report.tables.table import Cell, Column, Table
from ceaco_cli.report.text import ABSENT, listed

_CELLS = {"best": c.BEST, "mean": c.MEAN, "error": c.ERROR, "seconds": c.MEAN_SECONDS}
_TITLES = {"best": "best length", "mean": "mean length", "error": "error", "seconds": "time per trial"}
Tests = dict[tuple[str | None, str], Comparison]  # by instance and variant


def _tests(section: Section, cells: Sequence[str]) -> Tests:
    """The marks are about means. A set is judged as a whole."""
    has_marks = "mean" in (cells or ["mean"]) and not section.is_set
    return (
        {(each.instance, each.rival): each for each in against_reference(section, True)} if has_marks else {}
    )


def wide_table(section: Section, cells: Sequence[str] = ()) -> Table:
    tests = _tests(section, cells)
    comparisons = list(tests.values())
    facts = [c.INSTANCE, replace(c.OPTIMUM, optional=True), c.BOUND, c.REFERENCE]
    columns = [column.through(lambda instance: section.of_instance(instance)[0]) for column in facts]
    own = [_column(section, name, cell, tests) for name in section.names for cell in cells or [""]]
    label, totals = _totals(section, comparisons) if "mean" in (cells or ["mean"]) else ("", {})
    has_other_counts = any(_other_count(section, run) for run in section.results.values())
    has_bests = not cells and any(map(_quoted_best, section.imported.values()))
    caveats = [
        *standing.legend(section, comparisons),
        score_note(section) if label.startswith("wins") else "",
        f"Brackets give the number of trials where it is not {section.manifest.trials}."
        if has_other_counts
        else "",
        "Square brackets give the best length of an imported row." if has_bests else "",
        "The error is that of the best trial." if "error" in cells else "",
        *marks.conditions(section),
        *fairness.facts(section),
    ]
    title = "Mean length ± standard deviation" if section.manifest.trials > 1 else "Length"
    table = Table.of(
        "wide",
        listed([_TITLES[cell] for cell in cells]).capitalize() if cells else title,
        columns + own,
        section.instances,
        notes=[marks.trials_note(section), standing.method(section, comparisons)],
        caveats=caveats,
        reasons=standing.reasons(section, comparisons),
        bold_note="The shortest length is in bold." if cells else "The lowest mean is in bold.",
    )
    lead = len(table.columns) - len(own)
    sums = [
        totals.get(name, ABSENT) if cell == "mean" else ""
        for name in section.names
        for cell in cells or ["mean"]
    ]
    return replace(
        table, lead=lead, footer=list(map(Cell, [label, *[""] * (lead - 1), *sums])) if totals else None
    )


def _totals(section: Section, comparisons: list[Comparison]) -> tuple[str, dict[str, str]]:
    """The last row: each variant's count of marks or, where there are none, its score."""
    counts = Counter(
        (each.rival, standing.SIGNS[each.standing]) for each in comparisons if each.standing in standing.SIGNS
    )
    if counts:
        return "+ / ≈ / −", {
            name: " / ".join(str(counts[name, sign]) for sign in "+≈−") for name, _ in counts
        }
    scores = {each.rival: score_of(each) for each in against_reference(section, False)}
    scored = {name: score for name, score in scores.items() if score}
    return "wins / ties / losses" if scored else "", scored


def _column(section: Section, variant: str, name: str, tests: Tests) -> Column:
    """One of the cells for a variant. Without a name, it is the mean with its deviation."""
    column = _CELLS[name or "mean"]
    bold = marks.shortest(section, column.key) if column in (c.BEST, c.MEAN) else set()

    def cell(instance: str) -> Cell | None:
        run = section.results.get((instance, variant))
        if run is None:
            return None
        text = column.cell(run).text
        if not name:
            text += f" ± {deviation}" if (deviation := c.DEVIATION.value(run)) else ""
        text += _other_count(section, run) + ("" if name else _quoted_best(run))
        test = tests.get((instance, variant)) if column is c.MEAN else None
        return Cell(
            text, run in bold, standing.SIGNS.get(test.standing if test else "", "") + marks.mark_of(run)
        )

    if name:
        return marks.of_cells(replace(column, key=f"{variant} {name}", group=section.label(variant)), cell)
    return marks.of_cells(replace(column, key=variant, header=section.label(variant)), cell)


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
        shown: Record = {cell: figures[cell] for cell in cells} or {
            "mean": run.mean,
            "standard_deviation": run.standard_deviation,
        }
        if "mean" in shown:
            shown["mark"] = (
                standing.in_words(tests[instance, variant]) if (instance, variant) in tests else None
            )
        if run.imported and not cells:
            shown["best"] = run.best
        about = {"experiment": section.manifest.name} | fields_of(run, ("instance", "optimum", "bound"))
        records.setdefault(instance, about).update(
            {f"{section.label(variant)} {key}": known(value) for key, value in shown.items()}
        )
    return list(records.values())
