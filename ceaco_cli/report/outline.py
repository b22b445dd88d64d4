"""What a report says, in order, whatever its format. Statistics are imported only when needed."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from ceaco_cli.experiment.manifest import Manifest
from ceaco_cli.report.analysis.cautions import Cause, explained, unaccepted
from ceaco_cli.report.analysis.effort import shortcomings
from ceaco_cli.report.analysis.fairness import on_meetings
from ceaco_cli.report.document import Document, Extent, judgements
from ceaco_cli.report.runs import MANY_INSTANCES, Section, selected
from ceaco_cli.report.tables import effects, marks
from ceaco_cli.report.tables.columns import results_table
from ceaco_cli.report.tables.progress import checkpoints_table, targets_table
from ceaco_cli.report.tables.settings import settings_table
from ceaco_cli.report.tables.table import Table
from ceaco_cli.report.text import instances_in_words, listed, sentences

FEW_CLAIMS = 6  # a report of more opens on a summary of them
FEW_SETTINGS = 25  # the answer of a sweep of several factors lists no more
DETAILS = "In detail"  # the heading that follows that summary, in the report of a single experiment
_FURTHER_STATISTICS = ("rank", "effect")  # the keys of columns that the answer does without


@dataclass(frozen=True)
class Heading:
    text: str
    level: int
    experiment: str  # what a link to it goes by


Block = Heading | Table | str
Remark = TypeVar("Remark", bound=Hashable)


class Editor:
    """Takes out of one experiment's tables what says nothing, has been said, or is left to `--stats`."""

    def __init__(self, report: Document, repeats_notes: bool = False) -> None:
        self.report = report
        self.repeats_notes = repeats_notes
        self._said: set[Hashable] = set()
        for verdict in (
            [] if report.manifest.parts or has_many_claims(report) else judgements(*report.sections)
        ):
            self._said.update(verdict.facts, unaccepted(verdict.cautions))

    def __call__(self, blocks: Iterable[Block]) -> Iterator[Block]:
        return (self._edited(block) if isinstance(block, Table) else block for block in blocks)

    def _edited(self, table: Table) -> Table:
        is_plain = self.report.extent is Extent.LENGTHS  # the paper's table, always in one shape
        if self.report.extent is Extent.ANSWER:
            table = table.without(*_FURTHER_STATISTICS)
        if not is_plain:
            table = table.without_empty_columns()
        reasons = [c for c in unaccepted(table.reasons) if not (is_plain and c.cause is Cause.MISSING)]
        notes, caveats = self._new(table.notes), self._new(table.caveats)
        cautions = explained(self._new(reasons), offers_accept=not is_plain)
        return replace(table, notes=notes, caveats=caveats, cautions=cautions)

    def _new(self, remarks: Sequence[Remark]) -> list[Remark]:
        new = [each for each in remarks if self.repeats_notes or each not in self._said]
        self._said.update(new)
        return new


def blocks(report: Document, repeats_notes: bool = False) -> Iterator[Block]:
    """The whole report. With `repeats_notes`, each table has all that must be said, and can stand alone."""
    for block in _blocks(report, repeats_notes):
        if repeats_notes and isinstance(block, Table):
            block = replace(block, caveats=[*_changes(report), *block.caveats])
        yield block


def _blocks(report: Document, repeats_notes: bool) -> Iterator[Block]:
    yield from opening(report)
    is_short = report.extent is Extent.ANSWER
    if is_short and report.manifest.parts and judgements(*report.sections):
        names = ", ".join(section.manifest.name for section in report.sections)
        yield f"Add --stats for all tables, or give ceaco report one of the experiments: {names}."
        return
    for section in report.sections:
        yield from chapter(report, section, repeats_notes)
    if is_short:
        trials = "" if report.manifest.parts else marks.trials_note(report.sections[0])
        yield sentences(trials, "Add --stats for all tables and tests, with notes on how to read them.")


def has_many_claims(report: Document) -> bool:
    """Whether the report opens on its verdicts in brief, and leaves the comparisons to each experiment."""
    return len(judgements(*report.sections)) > FEW_CLAIMS


def title_of(report: Document) -> str:
    """The experiment's title. `solve` gives none, so its report says what was solved."""
    if report.manifest.title != "solve" or report.manifest.parts:
        return report.manifest.title
    instances = [instance.name for instance in report.manifest.instances]
    return f"{listed(report.sections[0].names)} on {instances_in_words(instances)}"


def opening(report: Document) -> Iterator[Block]:
    """The title, what is amiss with the trials, and the verdicts."""
    if report.extent is not Extent.LENGTHS:
        yield from _introduction(replace(report.manifest, title=title_of(report)), 1)
    yield from _changes(report)
    yield from report.gaps
    for section in report.sections:
        place = f"{section.manifest.name}: " if report.manifest.parts else ""
        yield from (place + sentence for sentence in on_meetings(section))
    if not judgements(*report.sections):
        return
    from ceaco_cli.report.tables.verdicts import questions_table, verdicts_table

    if not has_many_claims(report):
        yield verdicts_table(judgements(*report.sections), linked=bool(report.manifest.parts))
    elif report.extent.is_detailed or report.manifest.parts:
        yield questions_table(judgements(*report.sections))
    else:
        yield questions_table(judgements(*report.sections)).without("details")  # there are none to lead to


def _changes(report: Document) -> Iterator[str]:
    if files := report.changed_files:
        verb = "has" if len(files) == 1 else "have"
        yield f"{listed(files)} {verb} changed since these trials ran, so they show the earlier version."


def chapter(report: Document, section: Section, repeats_notes: bool = False) -> Iterator[Block]:
    edit = Editor(report, repeats_notes)
    yield from edit(main_part(report, section))
    yield from edit(further_part(report, section))


def main_part(report: Document, section: Section) -> Iterator[Block]:
    """What comes before a section's figures."""
    lists_claims = report.extent.is_detailed and has_many_claims(report) and bool(section.manifest.claims)
    if report.manifest.parts:
        yield from _introduction(section.manifest, 2)
    elif lists_claims:
        yield Heading(DETAILS, 2, section.manifest.name)
    if lists_claims:
        from ceaco_cli.report.tables.verdicts import verdicts_table

        yield verdicts_table(judgements(section), linked=False)
    if duplicate := _earlier_duplicate(report, section):
        yield f"The trials are those of {duplicate.title}."
    elif section.runs:
        if len(effects.factors(section)) > 1:
            yield from _factors(report, section)
        else:
            yield from _answer(report, section)
            yield from _results(report, section)
        if table := checkpoints_table(section):
            yield table


def _answer(report: Document, section: Section) -> Iterator[str]:
    """The best setting of a sweep or, where no claim asks the question, how the variants stand."""
    is_asked = report.extent is not Extent.LENGTHS and len(section.names) > 1 and section.compared_instances
    if is_asked and effects.idle_factors(section):
        yield effects.finding(section)
    elif is_asked and not (section.manifest.reference and section.manifest.claims):
        from ceaco_cli.report.tables.standing import answer

        yield answer(section)


def _factors(report: Document, section: Section) -> Iterator[Block]:
    """A sweep of several factors opens on their effects, and leaves the tests to `--stats`."""
    yield from filter(None, [effects.finding(section)])
    yield effects.effects_table(section)
    if report.extent.is_detailed or report.layout == "wide":
        yield from () if effects.idle_factors(section) else _answer(report, section)
        yield from _results(report, section)
    elif len(section.variants) <= FEW_SETTINGS:
        yield effects.rows_table(section)


def _results(report: Document, section: Section) -> Iterator[Table]:
    """The lengths, and a table that compares the variants if the report needs one."""
    is_summarised = _is_summarised(report, section)
    is_compared = report.extent is Extent.ANSWER and not section.manifest.claims
    has_overview = report.extent.is_detailed or is_compared or len(section.instances) > MANY_INSTANCES
    tables = [] if is_summarised else [_layout_table(section, report.layout, report.cells)]
    if is_summarised or (has_overview and len(section.instances) > 1 and section.compared_instances):
        from ceaco_cli.report.tables.comparisons import overall_table

        # It supports the answer, so it follows that. `solve` has none, and ends its long table on it.
        place = len(tables) if report.extent is Extent.LENGTHS else 0
        tables.insert(place, overall_table(section, stands_alone=is_summarised))
    yield from tables
    if is_compared and len(section.instances) == 1 and len(section.names) > 1:
        from ceaco_cli.report.tables.comparisons import spread_table

        yield spread_table(section)


def _is_summarised(report: Document, section: Section) -> bool:
    """Whether the table over all instances takes the place of the one that lists them."""
    needs_no_list = len(section.names) > 1 or report.extent is Extent.ANSWER
    return section.is_set and needs_no_list and bool(section.compared_instances) and report.layout == "paper"


def further_part(report: Document, section: Section) -> Iterator[Block]:
    """What comes after a section's figures."""
    if not report.extent.is_detailed or not section.runs:
        return
    from ceaco_cli.report.tables.comparisons import spread_table

    if not section.is_set and not _earlier_duplicate(report, section):
        yield spread_table(section)
    for request in section.manifest.figure_requests():
        if request.kind == "targets" and (table := targets_table(selected(section, request), request)):
            yield table
    if not _earlier_duplicate(report, section):
        yield settings_table(section)
    yield from dict.fromkeys(shortcomings(section))


def other_layout(report: Document, section: Section) -> Iterator[Table]:
    """The results once more, for a format that has room for both layouts."""
    if section.runs and len(section.names) > 1 and not _earlier_duplicate(report, section):
        yield _layout_table(section, "paper" if report.layout == "wide" else "wide")


def _layout_table(section: Section, layout: str, cells: Sequence[str] = ()) -> Table:
    if layout == "paper":
        return results_table(section)
    from ceaco_cli.report.tables.comparisons import wide_table

    return wide_table(section, cells)


def _introduction(manifest: Manifest, level: int) -> Iterator[Block]:
    yield Heading(manifest.title, level, manifest.name)
    if manifest.description:
        yield manifest.description


def _earlier_duplicate(report: Document, section: Section) -> Manifest | None:
    """An earlier experiment of the report that has the same tables, if there is one."""
    own = _basis_of_tables(section.manifest)
    earlier = (other.manifest for other in report.sections[: report.sections.index(section)])
    return next((other for other in earlier if _basis_of_tables(other) == own), None)


def _basis_of_tables(manifest: Manifest) -> tuple[object, ...]:
    """All that an experiment's tables depend on."""
    names = [variant.name for variant in manifest.variants]
    trials = manifest.keys, manifest.trials, manifest.instances
    return trials, names, manifest.reference, manifest.imported, manifest.checkpoints
