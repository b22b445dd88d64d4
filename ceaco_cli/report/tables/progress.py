"""Tables of the way to a result: the length at points of the budget, and the effort to each target."""

from collections.abc import Iterator

from ceaco_cli.algorithms import ALGORITHMS
from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.experiment.manifest import VariantFacts
from ceaco_cli.report.analysis.effort import SECONDS
from ceaco_cli.report.analysis.targets import Attempts, checkpoints_of, pooled, targets_of
from ceaco_cli.report.data.summary import Section
from ceaco_cli.report.tables import columns as c
from ceaco_cli.report.tables import marks
from ceaco_cli.report.tables.table import LENGTH, Column, Table
from ceaco_cli.report.text import counted, format_effort, format_number, listed


def checkpoints_table(section: Section) -> Table | None:
    """The table of checkpoints. None without points, or without an instance on which all variants ran."""
    found = {(each.variant, each.at): each for each in checkpoints_of(section)}
    if not found:
        return None
    unit = next(iter(found.values())).unit
    finest = min(section.runs.values(), key=lambda run: run.is_whole)

    def effort(at: float) -> str:
        return f"{at} s" if unit == SECONDS.name else f"{at:,} {unit.removesuffix('s' if at == 1 else '')}"

    def columns_at(at: float) -> list[Column]:
        mean = Column(
            f"mean_{at}", "mean", lambda each: c.as_mean(finest, each.mean), unit=LENGTH, group=effort(at)
        )
        error = Column(
            f"error_{at}",
            "mean error",
            lambda each: each.mean_error_pct,
            format_number,
            "%",
            group=effort(at),
        )
        return [column.through(lambda name: found[name, at]) for column in (mean, error)]

    columns = [marks.variant_column(section, section.of_variant)]
    columns += [column for at in section.manifest.checkpoints for column in columns_at(at)]
    caveats = [*marks.conditions(section), *_on_planning(section)]
    if blanks := [effort(at) for at in sorted({each.at for each in found.values() if each.mean is None})]:
        caveats.insert(
            0, f"Figures are missing at {listed(blanks)}: past the budget, or before a trial had a tour."
        )
    notes = [
        f"The best length so far, as a mean over {counted(len(section.compared_instances), 'instance')}.",
        marks.yardstick_note(section),
    ]
    return Table.of(
        "checkpoints", "Checkpoints", columns, list(section.variants), notes=notes, caveats=caveats
    )


def _on_planning(section: Section) -> Iterator[str]:
    """Where a checkpoint is not what a run with that budget would have given."""
    variants = section.manifest.variants
    planning = [each.name for each in variants if _plans_by_budget(each)]
    if planning:
        verb = "plans by its budget, so its" if len(planning) == 1 else "plan by their budget, so their"
        yield f"{listed(planning)} {verb} checkpoints are not the results of shorter runs."
    users = [
        each.name for each in variants if each.algorithm not in ALGORITHMS or "transition" in each.guides
    ]
    if unknown := [name for name in users if name not in planning]:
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


def targets_table(section: Section, request: FigureRequest) -> Table | None:
    """The table of the effort to each target. None if no run records the unit."""
    unit, errors, rows = targets_of(section, request)
    if not rows:
        return None
    leading = [c.INSTANCE, marks.variant_column(section)]
    if section.is_set:  # each variant's trials on all instances, under its first run
        by_variant = ([run for run in section.of_variant(name) if run in rows] for name in section.variants)
        rows = {runs[0]: pooled([rows[run] for run in runs]) for runs in list(by_variant) if runs}
        leading = [marks.variant_column(section, lambda run: section.of_variant(run.variant))]

    def column(index: int, error: float) -> Column:
        written = "s" if unit is SECONDS else unit.name
        return Column(
            f"within_{error:g}_pct", f"{error:g} %", lambda run: _expected(rows[run], index), unit=written
        )

    notes = [
        f"Each column is a target error. A cell gives the {unit.name} that all trials spent until they "
        "reached it or ended, divided by the number that reached it. That number is in brackets, unless "
        "all did.",
        marks.yardstick_note(section),
    ]
    title = f"Expected {'time' if unit is SECONDS else unit.name} to each target"
    columns = leading + [column(*each) for each in enumerate(errors)]
    caveats = marks.conditions(section)
    return Table.of("targets", title, columns, list(rows), notes=notes, caveats=caveats, lead=len(leading))


def _expected(attempts: Attempts, target: int) -> str:
    effort, successes, trials = attempts.expectation(target)
    return format_effort(effort) + ("" if successes == trials else f" ({successes})")
