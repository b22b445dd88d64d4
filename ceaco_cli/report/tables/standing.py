"""How each variant stands against the reference: as marks, in files, and in a report's opening sentences."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

from ceaco_cli.report.analysis import fairness
from ceaco_cli.report.analysis.cautions import Caution, owners_conditions, unaccepted, with_conditions
from ceaco_cli.report.analysis.comparison import Comparison, Standing
from ceaco_cli.report.analysis.rivals import against_reference
from ceaco_cli.report.runs import Section
from ceaco_cli.report.tables import marks
from ceaco_cli.report.text import format_number, listed, sentences

# Each standing as a mark, as a word in a file, and in a sentence.
_WORDS = {
    Standing.AHEAD: ("+", "better", "detectably better"),
    Standing.BEHIND: ("−", "worse", "detectably worse"),
    Standing.TIE: ("≈", "same", "identical in every trial"),
    Standing.UNDECIDED: ("≈", "same", "not detectably different"),
    Standing.TOO_FEW: ("", "too few trials", "tested on too few trials for any difference to be detected"),
    Standing.NOT_JUDGED: ("", "", "not judged"),
}
_PAIRS = {None: "", "seed": " of trials that share a seed", "instance": " of the instances' means"}


def sign(comparison: Comparison | None) -> str:
    return _WORDS[comparison.standing][0] if comparison else ""


def in_words(comparison: Comparison | None) -> str | None:
    """The mark for a file. None if it is withheld."""
    if comparison is None or comparison.test is None:
        return None
    return with_conditions(_WORDS[comparison.standing][1], comparison.cautions, comparison.variant)


def reasons(section: Section, comparisons: Sequence[Comparison]) -> list[Caution]:
    """The cautions of a table with these comparisons. That a row has no spread to test by is plain to see."""
    own = (caution for each in comparisons for caution in each.cautions if caution.cause.kind != "spread")
    return list(dict.fromkeys([*fairness.of_lengths(section), *own]))


def legend(section: Section, comparisons: Sequence[Comparison]) -> list[str]:
    """What the marks mean, on which conditions they were given, and where a test could detect nothing."""
    reference = section.label(section.reference)
    found = [f"Each algorithm is compared with {reference}."] if comparisons else []
    if any(map(sign, comparisons)):
        found = [f"Against {reference}: + better, ≈ no detectable difference, − worse."]
    accepted = [caution for each in comparisons if each.test for caution in each.cautions]
    found += [f"The marks are given although {each}." for each in owners_conditions(accepted)]
    if few := [section.label(each.variant) for each in comparisons if each.standing is Standing.TOO_FEW]:
        found.append(f"With so few trials or instances, no difference can be detected for {listed(few)}.")
    return found


def method(section: Section, comparisons: Sequence[Comparison]) -> str:
    tests = [each.test for each in comparisons if each.test]
    if not tests:
        return ""
    names = listed([f"{test.method} tests{_PAIRS[test.paired_by]}" for test in tests])
    scope = "within each table" if section.manifest.reference else "over all pairs, since the best was picked"
    return (
        f"The marks come from {names}, with Holm's correction {scope}. A difference counts if p is below "
        "0.05 and its 95 % interval excludes zero."
    )


def answer(section: Section) -> str:
    """Who found the shortest tours, or a sweep's best setting, and what the tests can tell apart."""
    groups = defaultdict(list)
    for each in sorted(against_reference(section, False), key=lambda each: list(_WORDS).index(each.standing)):
        words = with_conditions(_WORDS[each.standing][2], each.cautions if each.test else (), each.variant)
        groups[words].append(section.label(each.variant))
    parts = [f"{listed(names)} {'are' if names[1:] else 'is'} {words}" for words, names in groups.items()]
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
    pairs = product(leaders, (name for name in section.variants if name not in leaders))
    cautions = [each for pair in pairs for each in fairness.between(section, *pair)]
    among = "Of the algorithms that were run here, " if section.imported else ""
    verb = "finds" if len(leaders) == 1 else "tie for"
    finding = f"{among}{listed(leaders)} {verb} the shortest tours on average"
    given = "".join(f", where {each}" for each in owners_conditions(cautions))
    return "" if unaccepted(cautions) else f"{finding}{_with_error(section, leaders[0])}{given}."


def _least_errors(section: Section) -> list[str]:
    least = marks.least({name: 100 + section.mean_error(name) for name in section.variants})
    return [name for name in section.variants if name in least]


def _with_error(section: Section, name: str) -> str:
    error = format_number(section.mean_error(name))
    return f", with a mean error of {error} %" if section.knows_optima else ""
