"""The expected effort to reach each target."""

from ceaco_cli.experiment.definition.figures import FigureRequest
from ceaco_cli.report.analysis.effort import SECONDS
from ceaco_cli.report.analysis.targets import Attempts, Expectation, Targets, pooled, targets_of
from ceaco_cli.report.data.summary import Run, Section
from ceaco_cli.report.tables import columns as c
from ceaco_cli.report.tables import marks
from ceaco_cli.report.tables.table import Column, Table
from ceaco_cli.report.text import format_effort


def targets_table(section: Section, request: FigureRequest) -> Table | None:
    """The table of the effort to each target. None if no run records the unit."""
    targets = targets_of(section, request)
    if not targets.attempts:
        return None
    rows = _by_variant(section, targets) if section.is_set else targets.attempts
    variant = marks.marked_variant(section, lambda run: section.of_variant(run.variant))
    leading = [variant] if section.is_set else [c.INSTANCE, marks.marked_variant(section)]
    columns = leading + [
        _target_column(targets, index).through(rows.get) for index in range(len(targets.errors))
    ]
    notes = [
        f"Each column is a target error. A cell gives the {targets.unit.name} that all trials spent until "
        "they reached it or ended, divided by the number that reached it. That number is in brackets, unless "
        "all did.",
        marks.yardstick_note(section),
    ]
    return Table.of(
        "targets",
        f"Expected {'time' if targets.unit is SECONDS else targets.unit.name} to each target",
        columns,
        list(rows),
        notes=notes,
        caveats=marks.conditions(section),
        lead=len(leading),
    )


def _by_variant(section: Section, targets: Targets) -> dict[Run, Attempts]:
    """Each variant's trials on all instances, under its first run."""
    rows = {}
    for variant in section.variants:
        if runs := [run for run in section.of_variant(variant) if run in targets.attempts]:
            rows[runs[0]] = pooled([targets.attempts[run] for run in runs])
    return rows


def _target_column(targets: Targets, index: int) -> Column:
    error = targets.errors[index]
    return Column(
        key=f"within_{error:g}_pct",
        header=f"{error:g} %",
        value=lambda attempts: attempts.expectation(index),
        write=_write,
        unit="s" if targets.unit is SECONDS else targets.unit.name,
    )


def _write(expectation: Expectation) -> str:
    effort = format_effort(expectation.effort)
    return effort if expectation.successes == expectation.trials else f"{effort} ({expectation.successes})"
