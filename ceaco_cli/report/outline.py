"""What a report says, in order, whatever its format. Statistics are imported only when needed."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ceaco_cli.experiment.manifest import Manifest
from ceaco_cli.report.analysis.effort import shortcomings
from ceaco_cli.report.data.selection import selected
from ceaco_cli.report.data.summary import MANY_INSTANCES, Section
from ceaco_cli.report.document import Document
from ceaco_cli.report.tables.checkpoints import checkpoints_table
from ceaco_cli.report.tables.paper import results_table
from ceaco_cli.report.tables.settings import settings_table
from ceaco_cli.report.tables.table import Table

if TYPE_CHECKING:
    from ceaco_cli.report.verdicts import Verdict

FEW_CLAIMS = 6  # a report of more opens on a summary of them
DETAILS = "In detail"  # the heading that follows that summary, in the report of a single experiment


@dataclass(frozen=True)
class Heading:
    text: str
    level: int
    experiment: str  # what a link to it goes by


Block = Heading | Table | str


def blocks(report: Document) -> Iterator[Block]:
    yield from opening(report)
    for section in report.sections:
        yield from chapter(report, section)


def has_many_claims(report: Document) -> bool:
    """Whether the report opens on its verdicts in brief, and leaves the comparisons to each experiment."""
    return len(report.judgements) > FEW_CLAIMS


def verdicts_of(report: Document, section: Section) -> list["Verdict"]:
    return [verdict for verdict in report.judgements if verdict.experiment == section.manifest.name]


def opening(report: Document) -> Iterator[Block]:
    """The title and the verdicts."""
    if report.detailed:
        yield from _introduction(report.manifest, 1)
    yield from report.gaps
    if not report.judgements:
        return
    from ceaco_cli.report.tables.questions import questions_table
    from ceaco_cli.report.tables.verdicts import verdicts_table

    if has_many_claims(report):
        yield questions_table(report.judgements)
    else:
        yield verdicts_table(report.judgements, linked=bool(report.manifest.parts))


def chapter(report: Document, section: Section) -> Iterator[Block]:
    yield from main_part(report, section)
    yield from further_part(report, section)


def main_part(report: Document, section: Section) -> Iterator[Block]:
    """What comes before a section's figures."""
    if report.manifest.parts:
        yield from _introduction(section.manifest, 2)
    elif has_many_claims(report):
        yield Heading(DETAILS, 2, section.manifest.name)
    if has_many_claims(report) and section.manifest.claims:
        from ceaco_cli.report.tables.verdicts import verdicts_table

        yield verdicts_table(verdicts_of(report, section), linked=False)
    if duplicate := _earlier_duplicate(report, section):
        yield f"The trials are those of {duplicate.title}."
    elif section.runs:
        yield from _results(report, section)
        if table := checkpoints_table(section):
            yield table


def _results(report: Document, section: Section) -> Iterator[Block]:
    is_summarised = _is_summarised(report, section)
    if not is_summarised:
        yield layout_table(section, report.layout)
    has_overview = report.detailed or is_summarised or len(section.instances) > MANY_INSTANCES
    if not has_overview or not section.compared_instances or len(section.results) < 2:
        return
    from ceaco_cli.report.tables.overall import overall_table
    from ceaco_cli.report.tables.sweep import best_setting_note

    yield overall_table(section, stands_alone=is_summarised)
    if not section.manifest.reference:
        yield best_setting_note(section)


def _is_summarised(report: Document, section: Section) -> bool:
    """Whether the table over all instances takes the place of the one that lists them."""
    is_comparison = len(section.names) > 1 and bool(section.compared_instances)
    return section.is_set and is_comparison and report.layout == "paper"


def further_part(report: Document, section: Section) -> Iterator[Block]:
    """What comes after a section's figures."""
    if not report.detailed or not section.runs:
        return
    from ceaco_cli.report.tables.spread import spread_table
    from ceaco_cli.report.tables.targets import targets_table

    if not section.is_set and not _earlier_duplicate(report, section):
        yield spread_table(section)
    for request in section.manifest.figure_requests():
        if request.kind == "targets" and (table := targets_table(selected(section, request), request)):
            yield table
    if not _earlier_duplicate(report, section):
        yield settings_table(section)
    yield from shortcomings(section)


def other_layout(report: Document, section: Section) -> Iterator[Table]:
    """The results once more, for a format that has room for both layouts."""
    if section.runs and len(section.names) > 1 and not _earlier_duplicate(report, section):
        yield layout_table(section, "paper" if report.layout == "wide" else "wide")


def layout_table(section: Section, layout: str) -> Table:
    if layout == "paper":
        return results_table(section)
    from ceaco_cli.report.tables.wide import wide_table

    return wide_table(section)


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
