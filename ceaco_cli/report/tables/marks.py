"""What tables share: bold for the best, a dagger for an overrun, and what must be said about the trials."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any

from ceaco_cli.report.analysis import fairness
from ceaco_cli.report.data.imported import ImportedRun
from ceaco_cli.report.data.summary import Result, Section, is_shorter, trial_count
from ceaco_cli.report.tables import columns
from ceaco_cli.report.tables.table import Cell, Column
from ceaco_cli.report.text import BELOW_OPTIMUM, OVERRAN, counted, format_length, listed


def _itself(cell: Cell) -> Cell:
    return cell


def of_cells(column: Column, cell: Callable[[Any], Cell | None]) -> Column:
    """The column with cells that need more than their value. It suits tables, and no records."""
    return replace(column, value=cell, write=_itself)


def mark_of(runs: Iterable[Result]) -> str:
    """The sign for runs whose lengths cannot be taken at face value, if any."""
    for run in runs:
        if run.overruns:
            return OVERRAN
        if isinstance(run, ImportedRun) and (run.below_optimum or run.has_other_metric):
            return BELOW_OPTIMUM
    return ""


def marked_variant(section: Section, runs: Callable[[Any], Sequence[Result]] = lambda run: [run]) -> Column:
    """The column of names. `runs` gives a row's runs."""
    return of_cells(
        columns.VARIANT, lambda row: Cell(section.label(runs(row)[0].variant), mark=mark_of(runs(row)))
    )


def least_in_bold(
    column: Column, peers: Callable[[Any], Sequence[Any]], by: Callable[[Any], Any] | None = None
) -> Column:
    """`peers` gives the rows that compete where a row stands. A row that is not among them is never bold.

    They are compared `by` some value, or else by the one that the column shows.
    """
    compared = by or column.value

    def cell(row: Any) -> Cell:
        plain = column.cell(row)
        rivals = peers(row)
        if len(rivals) < 2 or row not in rivals:
            return plain
        own = compared(row)
        values = [value for value in map(compared, rivals) if value is not None]
        is_least = own is not None and len(values) > 1 and not is_shorter(min(values), own)
        return replace(plain, bold=True) if is_least else plain

    return of_cells(column, cell)


def shortest_in_bold(column: Column, section: Section) -> Column:
    def peers(run: Result) -> list[Result]:
        found = (section.results.get((run.instance, name)) for name in section.names)
        return [peer for peer in found if peer and mark_of([peer]) != BELOW_OPTIMUM]

    # An imported length is shown as it was quoted, but may count as a tie.
    return least_in_bold(column, peers, attrgetter(column.key)) if len(section.names) > 1 else column


def unless_replaced(column: Column, section: Section) -> Column:
    """A column that needs the optimum. If it is blank, bounds or reference tours take its place."""
    bases = (base for run in section.runs.values() for base in (run.bound, run.reference_length))
    return replace(column, optional=any(base is not None for base in bases))


def trials_covered(
    section: Section, runs: Callable[[Any], Sequence[Result]] = lambda run: [run]
) -> list[Column]:
    """The column of how many trials a row covers, unless all have as many. `runs` gives a row's runs."""
    is_complete = not section.missing

    def covered(row: Any) -> str | None:
        counts = [trial_count(run) for run in runs(row)]
        if None in counts:
            return None
        total = sum(filter(None, counts))
        if is_complete or runs(row)[0].variant in section.imported_variants:
            return str(total)
        return f"{total} of {section.manifest.trials * len(counts)}"

    has_other_counts = not is_complete or any(run.trial_count for run in section.imported.values())
    return [replace(columns.TRIALS, value=covered)] if has_other_counts else []


def trials_note(section: Section) -> str:
    which = "Each algorithm that was run here" if section.imported else "Each algorithm"
    most = "up to " if section.missing else ""
    trials = counted(section.manifest.trials, "trial")
    where = " on each instance" if len(section.instances) > 1 else ""
    return f"{which} had {most}{trials}{where}, with seed {section.manifest.seed}."


def yardstick_note(section: Section) -> str:
    if section.knows_optima:
        return ""
    has_references = any(each.reference_length is not None for each in section.manifest.instances)
    shortest = "of the reference and the tours found" if has_references else "tour found"
    return f"Where no optimum is known, errors are above the shortest {shortest}."


def score_note(section: Section) -> str:
    return (
        "Wins, ties and losses count the instances on which an algorithm's mean is lower than that of "
        f"{section.reference}, the same, and higher."
    )


def gap_note(section: Section) -> str:
    if all(run.bound is None for run in section.runs.values()):
        return ""
    return "No tour is shorter than the bound, so the error is at most the gap."


def conditions(section: Section) -> list[str]:
    """What must be said under a table of a section's results: what was solved, and in how much time."""
    return [*_route_notes(section), *_time_notes(section)]


def _route_notes(section: Section) -> list[str]:
    """Which lengths are not those of plain closed tours, and which trials were given a tour."""
    names_by_note: dict[str, list[str]] = {}
    for facts in section.manifest.instances:
        if facts.route:
            names_by_note.setdefault(f"the lengths are those of {facts.route}", []).append(facts.name)
        if facts.initial_length is not None:
            note = f"every trial was given a tour of length {format_length(facts.initial_length)}"
            names_by_note.setdefault(note, []).append(facts.name)
    return [
        f"On {listed(names) if len(names) <= 3 else counted(len(names), 'instance')}, {note}."
        for note, names in names_by_note.items()
    ]


def _time_notes(section: Section) -> list[str]:
    """A trial's cores and time limit, unless it had one core and no limit."""
    limits = sorted({variant.time_limit for variant in section.manifest.variants if variant.time_limit})
    seconds = " or ".join(f"{limit:g}" for limit in limits)
    used = [f"{cores:.1f} for {name}" for name, cores in fairness.cores_used(section).items()]
    given = []
    if not used and (limits or section.manifest.cores > 1):
        given.append(counted(section.manifest.cores, "core"))
    if limits:
        given.append(f"a time limit of {seconds} s")
    return [
        f"A trial had {listed(given)}." if given else "",
        f"The cores that a trial kept busy were, on average, {listed(used)}." if used else "",
    ]
