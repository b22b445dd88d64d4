"""What a comparison has found, in the few sentences on which its report opens."""

from ceaco_cli.report.analysis import fairness, standings, statistics
from ceaco_cli.report.analysis.contrast import Test
from ceaco_cli.report.analysis.measures import errors_on
from ceaco_cli.report.analysis.statistics import SIGNIFICANCE
from ceaco_cli.report.data.summary import Section, is_shorter
from ceaco_cli.report.text import format_number, listed, sentences

_BETTER = "detectably better"
_WORSE = "detectably worse"
_MIXED = "neither better nor worse, as ranks and means favour different sides"
_UNDECIDED = "not detectably different"
_UNTESTED = "not tested"


def best_setting(section: Section) -> str:
    """Sentences that name a sweep's best setting, and those that its trials cannot be told from."""
    best = section.reference
    others = [name for name, variant in section.variants.items() if variant.swept and name != best]
    tests = standings.tests_by_variant(section)
    beaten = [name for name, test in tests.items() if test.p < SIGNIFICANCE and test.first_is_lower]
    close = sorted((name for name in others if name not in beaten), key=section.mean_error)
    if not set(others) <= set(standings.comparable_variants(section)):
        standing = "Its lead is not judged, because not all settings are known to have kept to their budget."
    elif others and not tests:
        standing = "Its lead is not tested, because that takes more trials or instances."
    elif not close:
        standing = "Every other setting is detectably worse." if others else ""
    elif len(close) == len(others):
        standing = "No other setting is detectably worse."
    else:
        standing = f"The other settings are detectably worse, except for {listed(close)}."
    equals = [name for name in _least_errors(section, [best, *others]) if name != best]
    return sentences(
        f"The best setting is {best}{_with_error(section, best)}.",
        f"It ties with {listed(equals)}." if equals else "",
        standing,
        "It was chosen on these very trials, so its figures are optimistic. Run it with another seed to "
        "report them.",
    )


def standing_of_variants(section: Section) -> str:
    """Sentences on who found the shortest tours, and what the tests can tell apart, without claims."""
    return sentences(_leaders(section), _against_the_reference(section))


def _leaders(section: Section) -> str:
    """Empty unless several variants were run here, and all kept to their limits."""
    if len(section.variants) < 2 or fairness.why_incomparable(section, list(section.variants)):
        return ""
    leaders = _least_errors(section, list(section.variants))
    among = "Of the algorithms that were run here, " if section.imported else ""
    verb = "finds" if len(leaders) == 1 else "tie for"
    return f"{among}{listed(leaders)} {verb} the shortest tours on average{_with_error(section, leaders[0])}."


def _least_errors(section: Section, names: list[str]) -> list[str]:
    """The variants among these whose mean error is the lowest, but for rounding."""
    lengths = {name: 100 + section.mean_error(name) for name in names}  # in per cent of the yardstick
    return [name for name, length in lengths.items() if not is_shorter(min(lengths.values()), length)]


def _against_the_reference(section: Section) -> str:
    tests = standings.tests_by_variant(section)
    groups: dict[str, list[str]] = {each: [] for each in (_BETTER, _WORSE, _MIXED, _UNDECIDED, _UNTESTED)}
    for name in section.names:
        if name != section.reference:
            groups[_standing(section, name, tests.get(name))].append(section.label(name))
    parts = [
        f"{listed(names)} {'is' if len(names) == 1 else 'are'} {standing}"
        for standing, names in groups.items()
        if names
    ]
    return f"Compared with {section.label(section.reference)}, {'; '.join(parts)}."


def _standing(section: Section, name: str, test: Test | None) -> str:
    """A difference counts only if ranks and means favour the same side."""
    if test is None:
        return _UNTESTED
    if test.p >= SIGNIFICANCE:
        return _UNDECIDED
    instances = section.shared_instances(name, section.reference)
    own, theirs = (
        statistics.means(list(errors_on(section, each, instances).values())).mean()
        for each in (name, section.reference)
    )
    if test.first_is_lower != (theirs < own):
        return _MIXED
    return _WORSE if test.first_is_lower else _BETTER


def _with_error(section: Section, name: str) -> str:
    error = format_number(section.mean_error(name))
    return f", with a mean error of {error} %" if section.knows_optima else ""
