"""How each variant stands against the reference, as marks, as words, and as the sentences that open a report.

The comparisons are the reference's, so where it is ahead, the variant is worse.
"""

from collections import defaultdict
from collections.abc import Sequence

from ceaco_cli.report.analysis import fairness
from ceaco_cli.report.analysis.cautions import (
    Caution,
    conditions,
    owners_conditions,
    unaccepted,
    with_conditions,
)
from ceaco_cli.report.analysis.comparison import (
    AHEAD,
    BEHIND,
    NOT_JUDGED,
    TIE,
    TOO_FEW,
    UNDECIDED,
    Comparison,
)
from ceaco_cli.report.analysis.rivals import against_reference
from ceaco_cli.report.data.summary import Section
from ceaco_cli.report.tables import marks
from ceaco_cli.report.text import format_number, listed, sentences

SIGNS = {BEHIND: "+", UNDECIDED: "≈", TIE: "≈", AHEAD: "−"}
_WORDS = {BEHIND: "better", UNDECIDED: "same", TIE: "same", AHEAD: "worse", TOO_FEW: TOO_FEW}
_PREDICATES = {
    BEHIND: "detectably better",
    AHEAD: "detectably worse",
    TIE: "identical in every trial",
    UNDECIDED: "not detectably different",
    TOO_FEW: "tested on too few trials for any difference to be detected",
    NOT_JUDGED: "not judged",
}
_PAIRS = {None: "", "seed": " of trials that share a seed", "instance": " of the instances' means"}


def in_words(comparison: Comparison) -> str | None:
    """The variant's mark for a file. None if it is withheld."""
    word = _WORDS.get(comparison.standing)
    return word and with_conditions(word, comparison.cautions, comparison.rival)


def reasons(section: Section, comparisons: Sequence[Comparison]) -> list[Caution]:
    """The cautions of a table with these comparisons. That a row has no spread to test by is plain to see."""
    own = (caution for each in comparisons for caution in each.cautions if caution.cause.kind != "spread")
    return list(dict.fromkeys([*fairness.of_lengths(section), *own]))


def legend(section: Section, comparisons: Sequence[Comparison]) -> list[str]:
    """What the marks mean, on which conditions they were given, and where a test could detect nothing."""
    found = []
    if any(each.standing in SIGNS for each in comparisons):
        reference = section.label(section.reference)
        found.append(f"Against {reference}: + better, ≈ no detectable difference, − worse.")
    accepted = [caution for each in comparisons if each.test for caution in each.cautions]
    found += [f"The marks are given although {each}." for each in owners_conditions(accepted)]
    if hopeless := dict.fromkeys(
        section.label(each.rival) for each in comparisons if each.standing == TOO_FEW
    ):
        found.append(
            f"With so few trials or instances, no difference can be detected for {listed(list(hopeless))}."
        )
    return found


def method(section: Section, comparisons: Sequence[Comparison]) -> str:
    tests = [each.test for each in comparisons if each.test]
    if not tests:
        return ""
    names = listed(list(dict.fromkeys(f"{test.method} tests{_PAIRS[test.paired_by]}" for test in tests)))
    scope = (
        "within each table"
        if section.manifest.reference
        else "over all pairs, as the best was picked from them"
    )
    return (
        f"The marks come from {names}, with Holm's correction {scope}. A difference counts if p is below "
        "0.05 and its 95 % interval excludes zero."
    )


def answer(section: Section) -> str:
    """Who found the shortest tours, or a sweep's best setting, and what the tests can tell apart."""
    groups = defaultdict(list)
    by_standing = sorted(
        against_reference(section, False), key=lambda each: list(_PREDICATES).index(each.standing)
    )
    for each in by_standing:
        words = with_conditions(_PREDICATES[each.standing], each.cautions if each.test else (), each.rival)
        groups[words].append(section.label(each.rival))
    parts = [
        f"{listed(names)} {'is' if len(names) == 1 else 'are'} {words}" for words, names in groups.items()
    ]
    reference = section.label(section.reference)
    if section.manifest.reference:
        return sentences(_leaders(section), f"Compared with {reference}, {'; '.join(parts)}.")
    equals = [name for name in _least_errors(section) if name != reference and section.variants[name].swept]
    return sentences(
        f"The best setting is {reference}{_with_error(section, reference)}.",
        f"It ties with {listed(equals)}." if equals and reference in _least_errors(section) else "",
        f"Compared with it, {'; '.join(parts)}.",
        "It was chosen on these very trials, so its figures are optimistic. Run it alone to report them.",
    )


def _leaders(section: Section) -> str:
    """Empty unless several variants were run here, and the leader's win would be judged."""
    leaders = _least_errors(section)
    if not leaders or any(fairness.obstacles(section, name) for name in section.variants):
        return ""
    others = [name for name in section.variants if name not in leaders]
    cautions = [
        each for name in leaders for other in others for each in fairness.between(section, name, other)
    ]
    if unaccepted(cautions):
        return ""
    among = "Of the algorithms that were run here, " if section.imported else ""
    verb = "finds" if len(leaders) == 1 else "tie for"
    finding = (
        f"{among}{listed(leaders)} {verb} the shortest tours on average{_with_error(section, leaders[0])}"
    )
    return f"{finding}, given {conditions(cautions)}." if cautions else f"{finding}."


def _least_errors(section: Section) -> list[str]:
    least = marks.least({name: 100 + section.mean_error(name) for name in section.variants})
    return [name for name in section.variants if name in least]


def _with_error(section: Section, name: str) -> str:
    error = format_number(section.mean_error(name))
    return f", with a mean error of {error} %" if section.knows_optima else ""
