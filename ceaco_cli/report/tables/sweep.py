"""What a sweep has found, in words."""

from ceaco_cli.report.analysis import standings
from ceaco_cli.report.analysis.statistics import SIGNIFICANCE
from ceaco_cli.report.data.summary import Section
from ceaco_cli.report.text import counted, format_number, listed, sentences


def best_setting_note(section: Section) -> str:
    """Names the best setting and those that its trials cannot be told from."""
    best = section.reference
    others = [name for name, variant in section.variants.items() if variant.swept and name != best]
    tests = standings.tests_by_variant(section)
    beaten = [name for name, test in tests.items() if test.p < SIGNIFICANCE and test.first_is_lower]
    close = sorted((name for name in others if name not in beaten), key=section.mean_error)
    if not set(others) <= set(standings.comparable_variants(section)):
        standing = "Its lead is not judged, because not all settings are known to have kept to their budget."
    elif not close:
        standing = "Every other setting is detectably worse." if others else ""
    elif len(close) == len(others):
        standing = "No other setting is detectably worse."
    else:
        standing = f"{counted(len(close), 'other setting')} cannot be told from it: {listed(close)}."
    error = f", with a mean error of {format_number(section.mean_error(best))} %"
    return sentences(
        f"The best setting is {best}{error if section.knows_optima else ''}.",
        standing,
        "It was chosen on these very trials, so its figures are optimistic. Run it with another seed to "
        "report them.",
    )
