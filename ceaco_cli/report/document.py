"""What a report is made from, and what makes it fail. It knows nothing of tables, figures and formats."""

from dataclasses import dataclass
from enum import Enum, auto
from statistics import fmean
from typing import TYPE_CHECKING

from ceaco_cli.errors import log
from ceaco_cli.experiment.manifest import Manifest
from ceaco_cli.report.runs import Section, is_shorter, once

if TYPE_CHECKING:
    from ceaco_cli.report.verdicts import Verdict

CELLS = ("best", "mean", "error", "seconds")


class Extent(Enum):
    """How much of a report is shown as text. JSON, CSV, the page and exports always have all of it."""

    LENGTHS = auto()  # the main table alone, as `solve` prints it
    ANSWER = auto()  # the answer, and the one or two tables that support it
    EVERYTHING = auto()

    @property
    def is_detailed(self) -> bool:
        return self is Extent.EVERYTHING


@dataclass(frozen=True, repr=False)
class Document:
    """An experiment's results, a section for each experiment that it includes, and how to present them."""

    manifest: Manifest
    sections: list[Section]
    extent: Extent = Extent.EVERYTHING
    layout: str = "paper"
    cells: tuple[str, ...] = ()  # of the wide table, in place of the mean and its deviation
    fragment: bool = False
    with_history: bool = False

    @property
    def gaps(self) -> list[str]:
        """A sentence for each experiment that lacks some of its trials."""
        return [
            f"{each.manifest.name} is incomplete: {each.missing} of {each.wanted} trials are missing."
            for each in self.sections
            if each.missing
        ]

    @property
    def changed_files(self) -> list[str]:
        """The experiment file and the user's code, as far as they have changed since the trials ran."""
        manifests = [self.manifest, *(section.manifest for section in self.sections)]
        return list(dict.fromkeys(name for manifest in manifests for name in manifest.changed_files))


def judgements(*sections: Section) -> list["Verdict"]:
    """The verdict on each claim."""
    return [verdict for section in sections if section.manifest.claims for verdict in _judged(section)]


@once
def _judged(section: Section) -> list["Verdict"]:
    from ceaco_cli.report.verdicts import judge  # the statistics are slow to import, so they wait for a claim

    return [judge(section, claim) for claim in section.manifest.claims]


def breaches(section: Section) -> list[str]:
    found = []
    guarded = any(variant.max_mean_error_pct is not None for variant in section.manifest.variants)
    for instance in section.manifest.instances:
        for run in section.of_instance(instance.name):
            if run.optimum is not None and is_shorter(run.best, run.optimum):
                message = (
                    f"{run.instance}, {run.variant}: length {run.best} is below the optimum {run.optimum}"
                )
                if guarded or instance.catalogue_name:
                    found.append(message)
                else:  # the user's "optimum" may be the best known so far
                    log.warning("%s", message)
    for variant in section.manifest.variants:
        errors = [run.mean_error_pct or 0.0 for run in section.of_variant(variant.name)]
        limit = variant.max_mean_error_pct
        if errors and limit is not None and fmean(errors) > limit:
            found.append(
                f"{variant.name}: mean error {fmean(errors):.3f} % is above the threshold of {limit:g} %"
            )
    return found
