"""Judging an experiment's claims: each is measured as some comparisons, and decided from those alone."""

from dataclasses import dataclass, field, replace

from ceaco_cli.experiment.definition.claims import Claim
from ceaco_cli.report.analysis.cautions import Scope, by_topic, scope_of_claim
from ceaco_cli.report.analysis.measures import MEASURES
from ceaco_cli.report.data.summary import Section
from ceaco_cli.report.text import format_p, sentences
from ceaco_cli.report.verdicts import comparison as standings
from ceaco_cli.report.verdicts.claim_cautions import on_claim
from ceaco_cli.report.verdicts.comparison import AHEAD, BEHIND, CannotJudge, Comparison, NoSpread
from ceaco_cli.report.verdicts.levels import against_even_odds, against_limits, against_published
from ceaco_cli.report.verdicts.rivals import against_earlier_instances, against_rivals
from ceaco_cli.report.verdicts.samples import check_trials, involved

HOLDS = "Holds"
PARTLY = "Holds in part"
FAILS = "Does not hold"
NEGLIGIBLE = "Negligible effect"
SMALLER = "Smaller than claimed"
NO_DIFFERENCE = "No detectable difference"
TOO_FEW = "Too few trials"
NOT_JUDGED = "Not judged"
TIE = "A tie"  # how tables and figures put NEGLIGIBLE, which reads like a small win beside "A beats B"
TOO_FEW_INSTANCES = "Too few instances"  # how they put TOO_FEW where more trials would not help

# If no comparison is for the claim or against it, the first of these that any has decides.
_WEAKEST_FIRST = {
    standings.TOO_FEW: TOO_FEW,
    standings.UNDECIDED: NO_DIFFERENCE,
    standings.SMALLER: SMALLER,
    standings.NEGLIGIBLE: NEGLIGIBLE,
}
MAX_SHOWN = 5  # comparisons on single instances


@dataclass(frozen=True)
class Verdict:
    experiment: str
    claim: Claim
    verdict: str
    comparisons: list[Comparison] = field(default_factory=list)
    reason: str = ""  # why there are none
    trials_needed: int | None = None  # to settle the comparisons that have too few
    cautions: list[str] = field(default_factory=list)  # sentences that must stand beside it
    # What a report needs to merge the cautions of several verdicts.
    scope: Scope | None = None
    own_cautions: list[str] = field(default_factory=list)  # those that come from its comparisons

    @property
    def wording(self) -> str:
        """The verdict as a reader sees it. Records and JSON have `verdict` itself."""
        if self.verdict == TOO_FEW and self.trials_needed is None:
            return TOO_FEW_INSTANCES
        return TIE if self.verdict == NEGLIGIBLE and self.claim.beats else self.verdict

    @property
    def shown(self) -> list[Comparison]:
        """The comparisons to list. Of many on single instances: those against the claim, or the closest."""
        if len(self.comparisons) <= MAX_SHOWN or not self.comparisons[0].instance:
            return self.comparisons
        exceptions = [each for each in self.comparisons if each.standing != AHEAD]
        return exceptions or [min(self.comparisons, key=lambda each: each.interval[0])]

    @property
    def evidence(self) -> str:
        """The comparisons in a sentence, and then the cautions."""
        return sentences(self._measured() if self.comparisons else self.reason, *self.cautions)

    def _measured(self) -> str:
        label = MEASURES[self.claim.measure].label.capitalize()
        if self.claim.best_at_most:
            label = "Chance that one of 15 trials is within the limit"
        if self.claim.matches_published:
            parts = [
                f"{each.variant} {each.variant_mean:.2f} % against {each.rival_mean:.2f} % published "
                + _aside(each, ahead="better", behind="worse")
                for each in self.comparisons
            ]
        elif self.comparisons[0].instance or len({each.variant_mean for each in self.comparisons}) > 1:
            parts = [
                f"{each.instance or each.variant} {each.variant_mean:.2f} % "
                + f"against {each.rival} {each.rival_mean:.2f} % "
                + _aside(each, ahead="for the claim", behind="against the claim")
                for each in self.comparisons
            ]
        else:
            parts = [f"{self.claim.variant} {self.comparisons[0].variant_mean:.2f} %"]
            parts += [
                f"{each.rival} {each.rival_mean:.2f} % " + _aside(each, ahead="worse", behind="better")
                for each in self.comparisons
            ]
        return f"{label}: {'; '.join(parts)}."


def judge(section: Section, claim: Claim) -> Verdict:
    verdict = _decide(section, claim)
    winners = [each.rival for each in verdict.comparisons if claim.beats and each.difference < 0]
    own = [caution for each in verdict.comparisons for caution in each.cautions]
    own += on_claim(section, claim) if verdict.comparisons else []
    scope = scope_of_claim(section, claim, involved(section, claim), winners)
    said = dict.fromkeys([*own, *(sentence for topic in by_topic(section, [scope]) for sentence in topic)])
    cautions = [sentence for sentence in said if sentence not in verdict.reason]
    return replace(verdict, cautions=cautions, scope=scope, own_cautions=own)


def _decide(section: Section, claim: Claim) -> Verdict:
    experiment = section.manifest.name
    try:
        check_trials(section, claim)
        comparisons = _compare(section, claim)
    except CannotJudge as obstacle:
        return Verdict(experiment, claim, NOT_JUDGED, reason=str(obstacle))
    except NoSpread as obstacle:
        return Verdict(experiment, claim, TOO_FEW, reason=str(obstacle), trials_needed=obstacle.trials_needed)
    decide = _decide_match if claim.matches_published else _decide_win
    needed = max((each.trials_needed for each in comparisons if each.trials_needed), default=None)
    return Verdict(experiment, claim, decide(comparisons), comparisons, trials_needed=needed)


def _compare(section: Section, claim: Claim) -> list[Comparison]:
    if claim.matches_published:
        return against_published(section, claim)
    if claim.at_most:
        return against_limits(section, claim)
    if claim.best_at_most:
        return against_even_odds(section, claim)
    if claim.rises:
        return against_earlier_instances(section, claim)
    return against_rivals(section, claim)


def _decide_win(comparisons: list[Comparison]) -> str:
    """Holds if the variant is ahead in each comparison, and fails if it is behind in any."""
    found = {each.standing for each in comparisons}
    if BEHIND in found:
        return FAILS
    if AHEAD in found:
        return HOLDS if found == {AHEAD} else PARTLY
    return next(verdict for standing, verdict in _WEAKEST_FIRST.items() if standing in found)


def _decide_match(comparisons: list[Comparison]) -> str:
    """Holds if no variant differs from the published figure, detectably and by enough to matter."""
    differs = [each.standing in (AHEAD, BEHIND) for each in comparisons]
    if all(differs):
        return FAILS
    return PARTLY if any(differs) else HOLDS


def _aside(comparison: Comparison, ahead: str, behind: str) -> str:
    low, high = comparison.interval
    points = f"{low:z.2g} to {high:z.2g} points"
    if comparison.detectable:
        undecided = f"{comparison.detectable:.2g} points would show"
    else:
        undecided = points if low < high else "no spread among the trials"
    if comparison.instances_needed:
        needed = f"{comparison.instances_needed} instances"
    else:
        needed = f"{comparison.trials_needed} trials"
    remarks = {
        AHEAD: ahead,
        BEHIND: behind,
        standings.NEGLIGIBLE: f"{points}, within the margin of {comparison.margin or 0:g}",
        standings.SMALLER: f"{points}, less than the {comparison.claimed or 0:g} claimed",
        standings.UNDECIDED: undecided,
        standings.TOO_FEW: f"{needed} would tell",
    }
    score = f"; wins / ties / losses {comparison.score}" if comparison.score else ""
    return f"({format_p(comparison.p, 'p')}, {remarks[comparison.standing]}{score})"
