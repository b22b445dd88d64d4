"""Why a comparison gets no verdict, as values, and the one place where that is put into words."""

from collections import defaultdict
from collections.abc import Iterable
from enum import Enum
from operator import attrgetter
from typing import NamedTuple

from ceaco_cli.experiment.claims import ADVANTAGES
from ceaco_cli.report.runs import grouped
from ceaco_cli.report.text import BELOW_OPTIMUM, OVERRAN, format_ratio, listed, sentences

_SAME_SEARCH = "Give all the same local search, or compare them by time"
_NOT_CHARGED = "a budget of tours or iterations does not charge for"
_UNROUNDED = 'If its source did not round the distances, set distance = "exact"'


class Cause(Enum):
    """Its kind, what was found, the remedy, and for the kinds that an author may accept, the condition."""

    TOURS = (
        "effort",
        "{own} may build {ratio} times as many tours as {rivals}",
        "To compare them at equal effort, let all build as many tours (max_tours)",
        "{ratio} times the tours",
    )
    LAST_ITERATION = (
        "effort",
        "{own} built {ratio} times as many tours as {rivals}, by going on past max_tours",
        "Make max_tours a multiple of the tours of an iteration",
        "{ratio} times the tours",
    )
    LARGER_ITERATIONS = (
        "effort",
        "An iteration of {own} has {ratio} times as many tours as one of {rivals}",
        "To count iterations, give all as many ants",
        "{ratio} times the tours an iteration",
    )
    ITERATIONS = (
        "effort",
        "{own} may run {ratio} times as many iterations as {rivals}",
        "To compare them at equal effort, give all as many iterations",
        "{ratio} times the iterations",
    )
    TIME = (
        "effort",
        "{own} had {ratio} times as much time as {rivals}, counting every core used",
        "To compare them at equal effort, let all use up the same time (time_limit) and cores",
        "{ratio} times the time",
    )
    PROCESSOR = (
        "effort",
        "{own} got {ratio} times as much processor time as {rivals} within the time limit",
        "If the machine was busy, run again when it is idle",
        "{ratio} times the processor time",
    )
    UNCOUNTED_WORK = (
        "effort",
        "{own} took {ratio} times as long as {rivals}, which a count of tours does not show",
        "Compare them by time",
        "{ratio} times the time",
    )
    LOCAL_SEARCH = (
        "effort",
        "{own} {has} local search, unlike {rivals}, and " + _NOT_CHARGED + " it",
        _SAME_SEARCH,
        "local search",
    )
    MORE_LOCAL_SEARCH = (
        "effort",
        "{own} {has} a stronger or more frequent local search than {rivals}, and " + _NOT_CHARGED + " it",
        _SAME_SEARCH,
        "more local search",
    )
    OUTSIDE_TOURS = (
        "effort",
        "{own} {has} shorter tours than any that the counted ants built, unlike {rivals}, and "
        + (_NOT_CHARGED + " whatever made them"),
        "Compare them by time",
        "uncounted tours",
    )
    SAMPLER = (
        "effort",
        "{own} {has} the built-in sampler, which is faster than the one for the transition rule of {rivals}",
        "To compare the rules alone, give the others the transition ceaco_cli:paper_rule",
        "a faster sampler",
    )
    UNKNOWN_EFFORT = "effort", "The effort of {own} is unknown", "Run it here", "an unknown effort"
    TUNED = "tuning", "{own} had tuning, unlike {rivals}", "Give them all to one ceaco tune", "more tuning"
    TUNED_HERE = "tuning", "{own} had tuning on {detail}", "Report on other instances", "tuning on {detail}"
    PICKED_SETTING = (
        "selection",
        "{own} may have been picked from {detail} by these very trials",
        "Compare it in an experiment without the others, with another seed",
        "a pick from {detail}",
    )
    PICKED_INSTANCES = (
        "selection",
        "The claim picks {detail}, and the others do not bear out the lead of {own} over {rivals}",
        "Claim it for all, or run these alone with another seed",
        "a pick of {detail}",
    )
    PICKED_MEASURE = (
        "selection",
        "The claim gives {own} the easier measure, {detail}",
        "Compare both by one measure of length",
        "{detail}",
    )
    MISSING = "trials", "{own} {has} missing trials, which may be the bad ones", "Let all trials finish"
    OVERRUN = "trials", OVERRAN + " {detail} of {own} overran the time limit", "Run the trials again"
    UNCOUNTED = (
        "trials",
        "The budget is in tours, but those of {own} were not counted",
        "Call ceaco_cli.count_tours(n) for the tours that are made outside Colony.build, or give all a time "
        "limit instead",
    )
    FALSE_OPTIMUM = (
        "trials",
        "On {detail}, a tour is shorter than the optimum given, which has ended trials too early",
        "Correct it, or set stop_at_optimum = false",
    )
    NO_MEETING = (
        "meetings",
        "Variants that differ only in their meetings are not compared without a meeting on record",
        "Give them a larger budget, or a shorter period",
    )
    FRACTION = (
        "distances",
        BELOW_OPTIMUM + " {own} {has} a length of {detail}, where distances are whole",
        _UNROUNDED,
    )
    TOO_SHORT = "distances", BELOW_OPTIMUM + " {own} {has} a length below the optimum on {detail}", _UNROUNDED
    NO_MEAN = "spread", "{own} and {rivals} have no instance with a mean in common", "Import means or trials"
    BARE_MEAN = (
        "spread",
        "{own} {has} only a mean on {detail}, which allows no test of trials",
        'Add std and trials to its file, or across = "instances" to the claim',
    )
    ONE_OBSERVATION = "spread", "A single {detail} says nothing about spread", "Add more of them"
    REPEATS = (
        "spread",
        "The trials of {own} repeat one run, so an instance gives only one observation",
        "Make them use their seed, or compare on several instances",
    )

    def __init__(self, kind: str, finding: str, remedy: str, condition: str = "") -> None:
        self.kind = kind
        self.finding = finding
        self.remedy = remedy
        self.condition = condition


class Caution(NamedTuple):
    cause: Cause
    variant: str = ""  # whose advantage or fault it is
    rival: str = ""
    detail: str = ""
    ratio: float = 1
    is_accepted: bool = False


def unaccepted(cautions: Iterable[Caution]) -> list[Caution]:
    """The cautions that withhold a verdict."""
    return [caution for caution in cautions if not caution.is_accepted]


def explained(cautions: Iterable[Caution], offers_accept: bool = True) -> list[str]:
    """A paragraph for each cause: what was found, and unless it is accepted, the remedy."""
    paragraphs = []
    for (cause, is_accepted), same in grouped(cautions, attrgetter("cause", "is_accepted")).items():
        by_rivals: dict[tuple[str, str], list[Caution]] = defaultdict(list)
        for (_, detail), own in grouped(same, attrgetter("variant", "detail")).items():
            by_rivals[listed(each.rival for each in own), detail] += own
        findings = [_filled(cause.finding, group) + "." for group in by_rivals.values()]
        can_accept = offers_accept and cause.kind in ADVANTAGES
        remedy = cause.remedy + (f', or set accept = ["{cause.kind}"].' if can_accept else ".")
        paragraphs.append(sentences(*dict.fromkeys(findings), "" if is_accepted else remedy))
    return paragraphs


def with_conditions(words: str, cautions: Iterable[Caution], variant: str) -> str:
    """A verdict on the variant, and what was accepted for it: "Holds, with 4.0 times the tours"."""
    accepted = [caution for caution in cautions if caution.is_accepted]
    own = _conditions(each for each in accepted if each.variant == variant)
    theirs = _conditions(each for each in accepted if each.variant != variant)
    return ", ".join(
        filter(None, [words, own and f"with {own}", theirs and f"against a rival with {theirs}"])
    )


def owners_conditions(cautions: Iterable[Caution]) -> list[str]:
    """What the variants had: "CEACO had 4.0 times the tours"."""
    by_owner = grouped(cautions, attrgetter("variant"))
    owners = grouped(by_owner, lambda name: _conditions(by_owner[name]))
    return [f"{listed(names)} had {conditions}" for conditions, names in owners.items()]


def _conditions(cautions: Iterable[Caution]) -> str:
    groups = grouped(cautions, attrgetter("cause", "detail")).values()
    return " and ".join(dict.fromkeys(_filled(group[0].cause.condition, group) for group in groups))


def _filled(template: str, cautions: list[Caution]) -> str:
    ratios = [each.ratio for each in cautions]
    span = dict.fromkeys(format_ratio(ratio, most_digits=6) for ratio in (min(ratios), max(ratios)))
    return template.format(
        own=listed(each.variant for each in cautions),
        has="has" if len({each.variant for each in cautions}) == 1 else "have",
        rivals=listed(each.rival for each in cautions),
        ratio=" to ".join(span),
        detail=cautions[0].detail,
    )
