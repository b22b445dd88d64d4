"""The spread of each run, and its test against the reference. The paper has no such table."""

from collections.abc import Collection

from ceaco_cli.report.analysis import spending, standings, statistics
from ceaco_cli.report.analysis.contrast import BY_INSTANCE, RANK_SUM, WELCH, Test
from ceaco_cli.report.analysis.spending import Account, ratio
from ceaco_cli.report.data.imported import ImportedRun
from ceaco_cli.report.data.summary import Result, Section, trial_count
from ceaco_cli.report.tables import columns as c
from ceaco_cli.report.tables import marks
from ceaco_cli.report.tables.table import LENGTH, Column, Table
from ceaco_cli.report.text import format_number, format_p, format_ratios

# Of a Test.
P = c.attribute("p", "p\n(Holm)", write=format_p, optional=True)
EFFECT = c.attribute("effect", "effect\nA", write=format_number, optional=True)
EFFORT_HEADER = "ratio of\ntours /\nCPU time"


def spread_table(section: Section) -> Table:
    """The spread of each run. With one instance it has the ratios of effort too, as no other table does."""
    tests = standings.tests_by_run(section)
    is_single = len(section.instances) == 1
    leading = [*([] if is_single else [c.INSTANCE]), marks.marked_variant(section)]
    effort = [effort_column(section, section.instances).through(c.VARIANT.value)] if is_single else []
    columns = [
        *leading,
        *marks.trials_covered(section),
        marks.unless_replaced(c.MEAN_ERROR, section),
        c.MEAN_GAP,
        c.MEAN_REFERENCE_GAP,
        c.DEVIATION,
        Column("margin", "95 % CI\nof mean ±", _margin, c.write_mean, LENGTH),
        c.AT_OPTIMUM,
        c.MEAN_SECONDS,
        *effort,
        P.through(tests.get),
        EFFECT.through(tests.get),
    ]
    return Table.of(
        "spread",
        "Spread" if is_single else "Spread by instance",
        columns,
        [run for run in section.results.values() if not (isinstance(run, ImportedRun) and run.is_bare_mean)],
        notes=notes_on_tests(section, tests.values()),
        caveats=[reference_caveat(section), *marks.conditions(section)],
        lead=len(leading),
    )


def effort_column(section: Section, instances: list[str]) -> Column:
    """What a variant spent on these instances, divided by what the reference spent. A row is its name."""
    if len(section.variants) < 2:
        return Column("effort", EFFORT_HEADER, lambda _: None, optional=True)
    accounts = {name: Account.of(section, name, instances) for name in section.names}
    spent = {
        name: (each.spent(spending.tours), each.spent(spending.cpu_seconds))
        for name, each in accounts.items()
    }
    ratios = {
        name: format_ratios(*map(ratio, own, spent[section.reference]))
        for name, own in spent.items()
        if name != section.reference
    }
    return Column("effort", EFFORT_HEADER, ratios.get, optional=True)


def _margin(run: Result) -> float | None:
    if run.standard_deviation is None:
        return None
    lengths = statistics.Moments(run.mean, run.standard_deviation, trial_count(run) or 0)
    return c.like_mean(run, statistics.estimate([lengths]).margin)


def reference_caveat(section: Section) -> str:
    return f"Each row is compared with {section.label(section.reference)}." if len(section.names) > 1 else ""


def notes_on_tests(section: Section, tests: Collection[Test], is_stratified: bool = False) -> list[str]:
    if not tests:
        return []
    reference = section.label(section.reference)
    is_paired = any(test.method not in (RANK_SUM, WELCH) for test in tests)
    is_stratified = is_stratified and any(test.method not in (BY_INSTANCE, WELCH) for test in tests)
    effect = (
        f"The effect A is the chance that a trial of {reference} ends shorter than one of the row's "
        "algorithm, so 0.5 means no effect."
    )
    return [
        f"p comes from {standings.method_of(section, tests)}.",
        "Trials are ranked within each instance." if is_stratified else "",
        effect if any(test.effect is not None for test in tests) else "",
        f"Where the test is of pairs, A is the share of pairs that {reference} wins." if is_paired else "",
    ]
