"""What tables share: bold for the best, a dagger for an overrun, and what must be said about the trials."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from ceaco_cli.report.analysis.effort import cores_used
from ceaco_cli.report.gathering import with_ties
from ceaco_cli.report.runs import Run, Section, is_shorter, known, once, trial_count
from ceaco_cli.report.tables.table import Cell, Column
from ceaco_cli.report.text import BELOW_OPTIMUM, OVERRAN, counted, format_length, instances_in_words, listed

Runs = Callable[[Any], Sequence[Run]]  # gives a row's runs


def mark_of(*runs: Run) -> str:
    """The sign for runs whose lengths cannot be taken at face value, if any."""
    if any(
        run.imported and (run.imported.is_below_optimum or run.imported.impossible_length) for run in runs
    ):
        return BELOW_OPTIMUM
    return OVERRAN if any(run.overruns for run in runs) else ""


def variant_column(section: Section, runs: Runs = lambda run: [run]) -> Column:
    def cell(row: Any) -> Cell:
        return Cell(section.label(runs(row)[0].variant), mark=mark_of(*runs(row)))

    return Column("variant", "algorithm", cell, numeric=False)


def competes(section: Section, *runs: Run) -> bool:
    """Whether a variant's runs may be called the best. Its missing trials may be the bad ones."""
    return not section.missing_from(runs[0].variant) and mark_of(*runs) != BELOW_OPTIMUM


def least(values: dict[Any, float]) -> set[Any]:
    """The keys with the least value, but for rounding. It takes two values for one to be the least."""
    figures = {key: value for key, value in values.items() if known(value) is not None}
    lowest = min(figures.values(), default=0)
    return {key for key, value in figures.items() if len(figures) > 1 and not is_shorter(lowest, value)}


def in_bold(column: Column, rows: set[Any]) -> Column:
    return replace(column, value=lambda row: replace(column.cell(row), bold=row in rows))


@once
def shortest(section: Section, figure: str) -> set[Run]:
    """On each instance, the runs with the least `best`, `worst` or `mean`."""
    values: dict[str, dict[Run, float]] = defaultdict(dict)
    for run in section.results.values() if len(section.names) > 1 else ():
        if competes(section, run):
            compared = with_ties(run, section.of_instance(run.instance)) if run.imported else run
            values[run.instance][run] = getattr(compared, figure)
    return set().union(*map(least, values.values()))


def unless_replaced(column: Column, section: Section) -> Column:
    """A column that needs the optimum. If it is blank, bounds or reference tours take its place."""
    bases = (base for run in section.runs.values() for base in (run.bound, run.reference_length))
    return replace(column, optional=any(base is not None for base in bases))


def trials_covered(section: Section, runs: Runs = lambda run: [run]) -> list[Column]:
    """The column of how many trials a row covers, unless all have as many."""

    def covered(row: Any) -> str | None:
        counts = [trial_count(run) for run in runs(row)]
        if None in counts:
            return None
        total = sum(filter(None, counts))
        is_complete = not section.missing or runs(row)[0].imported
        return str(total) if is_complete else f"{total} of {section.manifest.trials * len(counts)}"

    has_other_counts = section.missing or any(map(trial_count, section.imported.values()))
    return [Column("trials", "trials", covered)] if has_other_counts else []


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


@once
def conditions(section: Section) -> list[str]:
    """What must be said under a table of a section's results: what was solved, and in how much time."""
    names_by_note = defaultdict(list)
    for facts in section.manifest.instances:
        if facts.route:
            names_by_note[f"the lengths are those of {facts.route}"].append(facts.name)
        if facts.initial_length is not None:
            length = format_length(facts.initial_length)
            names_by_note[f"every trial was given a tour of length {length}"].append(facts.name)
    limits = sorted({variant.time_limit for variant in section.manifest.variants if variant.time_limit})
    used = [f"{cores:.1f} for {name}" for name, cores in cores_used(section).items()]
    cores = section.manifest.cores
    given = [counted(cores, "core")] if not used and (limits or cores > 1) else []
    if limits:
        given.append(f"a time limit of {' or '.join(f'{limit:g}' for limit in limits)} s")
    return [
        *(f"On {instances_in_words(names)}, {note}." for note, names in names_by_note.items()),
        f"A trial had {listed(given)}." if given else "",
        f"The cores that a trial kept busy were, on average, {listed(used)}." if used else "",
    ]
