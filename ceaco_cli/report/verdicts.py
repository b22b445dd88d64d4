"""Judging a claim: it is measured as some comparisons, and decided from those alone."""

import math
from dataclasses import dataclass, field

from ceaco_cli.experiment.claims import Claim
from ceaco_cli.report.analysis import fairness
from ceaco_cli.report.analysis.cautions import Caution, explained, unaccepted, with_conditions
from ceaco_cli.report.analysis.comparison import Comparison, Standing
from ceaco_cli.report.analysis.levels import against_levels
from ceaco_cli.report.analysis.measures import CannotJudge
from ceaco_cli.report.analysis.rivals import against_rivals
from ceaco_cli.report.runs import Section
from ceaco_cli.report.text import sentences

HOLDS = "Holds"
PARTLY = "Holds in part"
FAILS = "Does not hold"
TIE = "A tie"
SMALLER = "Smaller than claimed"
NO_DIFFERENCE = "No detectable difference"
TOO_FEW = "Too few trials"
TOO_FEW_INSTANCES = "Too few instances"
NOT_JUDGED = "Not judged"

# Unless the variant is ahead in all comparisons, the first of these standings that any has decides.
_BY_STANDING = {
    Standing.BEHIND: FAILS,
    Standing.NOT_JUDGED: NOT_JUDGED,
    Standing.AHEAD: PARTLY,
    Standing.TOO_FEW: TOO_FEW,
    Standing.UNDECIDED: NO_DIFFERENCE,
    Standing.SMALLER: SMALLER,
    Standing.TIE: TIE,
}
MAX_SHOWN = 5  # comparisons on single instances


@dataclass(frozen=True)
class Verdict:
    experiment: str
    claim: Claim
    outcome: str  # the verdict without its conditions, which no format shows alone
    verdict: str  # with the advantages that the author has accepted
    comparisons: list[Comparison] = field(default_factory=list)
    obstacle: str = ""  # why there are none
    trials_needed: int | None = None  # to settle the comparisons that have too few
    facts: list[str] = field(default_factory=list)  # about its variants

    @property
    def cautions(self) -> list[Caution]:
        return [caution for each in self.comparisons for caution in each.cautions]

    @property
    def reason(self) -> str:
        """Why the claim, or a part of it, is not judged, and the remedy."""
        return sentences(self.obstacle, *explained(unaccepted(self.cautions)))

    @property
    def shown(self) -> list[Comparison]:
        """The comparisons to list. Of many on single instances: those against the claim, or the closest."""
        measured = [each for each in self.comparisons if not math.isnan(each.difference)]
        if len(measured) <= MAX_SHOWN or not measured[0].instance:
            return measured
        exceptions = [each for each in measured if each.standing != Standing.AHEAD]
        return exceptions or [min(measured, key=lambda each: each.interval[0])]

    @property
    def least_favourable(self) -> Comparison:
        """The comparison that bears the claim out least. There must be one."""
        if self.claim.matches_published:
            return max(self.comparisons, key=lambda each: (each.is_detected, abs(each.difference)))
        order = {Standing.BEHIND: 0, Standing.AHEAD: 2}
        return min(self.comparisons, key=lambda each: (order.get(each.standing, 1), each.difference))


def judge(section: Section, claim: Claim) -> Verdict:
    experiment = section.manifest.name
    try:
        comparisons = against_rivals(section, claim) if claim.beats else against_levels(section, claim)
    except CannotJudge as obstacle:
        outcome = TOO_FEW if obstacle.trials_needed else NOT_JUDGED
        return Verdict(experiment, claim, outcome, outcome, [], str(obstacle), obstacle.trials_needed)
    needed = max((each.trials_needed for each in comparisons if each.trials_needed), default=None)
    outcome = _match(comparisons) if claim.matches_published else _win(comparisons)
    if outcome == TOO_FEW and not needed:
        outcome = TOO_FEW_INSTANCES
    facts = fairness.facts(section, [claim.variant, *claim.beats] if claim.variant else [])
    cautions = [caution for each in comparisons if outcome != NOT_JUDGED for caution in each.cautions]
    wording = with_conditions(outcome, cautions, claim.variant or "")
    return Verdict(experiment, claim, outcome, wording, comparisons, "", needed, facts)


def _win(comparisons: list[Comparison]) -> str:
    found = {each.standing for each in comparisons}
    first = next(verdict for standing, verdict in _BY_STANDING.items() if standing in found)
    return HOLDS if found == {Standing.AHEAD} else first


def _match(comparisons: list[Comparison]) -> str:
    """Holds if no variant differs from the published figure, detectably and by enough to matter."""
    differs = [each.standing in (Standing.AHEAD, Standing.BEHIND) for each in comparisons]
    return FAILS if all(differs) else PARTLY if any(differs) else HOLDS
