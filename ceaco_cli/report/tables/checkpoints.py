"""The table that papers on test sets print: the mean length and error at some points of the budget."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from ceaco_cli.algorithms import ALGORITHMS
from ceaco_cli.experiment.manifest import VariantFacts
from ceaco_cli.report.analysis.checkpoints import Checkpoint, checkpoint_unit, checkpoints_of
from ceaco_cli.report.analysis.effort import SECONDS, Unit
from ceaco_cli.report.data.summary import Section
from ceaco_cli.report.tables import columns as c
from ceaco_cli.report.tables import marks
from ceaco_cli.report.tables.records import Record
from ceaco_cli.report.tables.table import LENGTH, Column, Table
from ceaco_cli.report.text import counted, format_number, listed

KEYS = [*Checkpoint._fields, "unit", "experiment"]


def checkpoint_records(sections: list[Section]) -> list[Record]:
    records = []
    for section in sections:
        if checkpoints := checkpoints_of(section):
            about = {"unit": checkpoint_unit(section).name, "experiment": section.manifest.name}
            records += [checkpoint._asdict() | about for checkpoint in checkpoints]
    return records


def checkpoints_table(section: Section) -> Table | None:
    """The table of checkpoints. None without points, or without an instance on which all variants ran."""
    checkpoints = checkpoints_of(section)
    if not checkpoints:
        return None
    rows = defaultdict(list)
    for checkpoint in checkpoints:
        rows[checkpoint.variant].append(checkpoint)
    unit = checkpoint_unit(section)
    columns = [marks.marked_variant(section, lambda row: section.of_variant(row[0].variant))]
    for index, at in enumerate(section.manifest.checkpoints):
        columns += _columns(section, index, _effort(at, unit))
    blanks = [_effort(at, unit) for at in sorted({each.at for each in checkpoints if each.mean is None})]
    caveats = marks.conditions(section)
    if blanks:
        caveats = [
            f"Figures are missing at {listed(blanks)}: past the budget, or before a trial had a tour.",
            *caveats,
        ]
    notes = [
        f"The best length so far, as a mean over {counted(len(section.compared_instances), 'instance')}.",
        marks.yardstick_note(section),
    ]
    table = Table.of("checkpoints", "Checkpoints", columns, list(rows.values()), notes=notes)
    return replace(table, caveats=caveats, cautions=list(_on_planning(section)))


def _effort(at: float, unit: Unit) -> str:
    return f"{at} s" if unit is SECONDS else f"{at:,} {unit.name.removesuffix('s' if at == 1 else '')}"


def _columns(section: Section, index: int, group: str) -> list[Column]:
    # Means are written as finely as those of any instance need.
    run = min(section.runs.values(), key=lambda run: isinstance(run.best, int))
    return [
        Column(
            f"mean_{index}",
            "mean",
            lambda row: c.like_mean(run, row[index].mean),
            c.write_mean,
            LENGTH,
            group=group,
        ),
        Column(
            f"error_{index}", "error", lambda row: row[index].mean_error_pct, format_number, "%", group=group
        ),
    ]


def _on_planning(section: Section) -> Iterator[str]:
    """Where a checkpoint is not what a run with that budget would have given."""
    variants = section.manifest.variants
    planning = [each.name for each in variants if _plans_by_budget(each)]
    if planning:
        verb = "plans by its budget, so its" if len(planning) == 1 else "plan by their budget, so their"
        yield f"{listed(planning)} {verb} checkpoints are not the results of shorter runs."
    if unknown := [each.name for each in variants if each.name not in planning and _has_users_code(each)]:
        yield (
            f"If the code of {listed(unknown)} follows a schedule over the budget, a checkpoint is not the "
            "result of a shorter run."
        )


def _plans_by_budget(variant: VariantFacts) -> bool:
    """Colonies meet by t/T, the fast preset sizes its populations by it, and BWAS mutates by it."""
    params = variant.params
    is_engine = "construction" in params and "acs_colonies" in params
    has_schedule = any(params.get(key) for key in ("interaction", "elimination", "population"))
    return variant.algorithm == "bwas" or (is_engine and has_schedule)


def _has_users_code(variant: VariantFacts) -> bool:
    return variant.algorithm not in ALGORITHMS or "transition" in variant.guides
