"""Tables of spread and of tests, which the paper lacks."""

from statistics import fmean

import numpy as np

from ceaco_cli.report import statistics
from ceaco_cli.report.measures import samples
from ceaco_cli.report.paper_tables import format_mean, mark_least
from ceaco_cli.report.summary import Run, Section, is_shorter
from ceaco_cli.report.table import ABSENT, Table, format_number, format_p


def spread_table(section: Section) -> Table:
    reference, runs = section.manifest.reference, list(section.runs.values())
    tests = {
        run: statistics.rank_sum(
            np.array(section.runs[run.instance, reference].lengths, float), np.array(run.lengths, float)
        )
        for run in runs
        if run.variant != reference and (run.instance, reference) in section.runs
    }
    cells = dict(zip(tests, _test_cells(list(tests.values())), strict=True))
    rows = [
        [
            run.instance,
            run.variant,
            format_number(run.mean_error_pct),
            format_mean(run, statistics.standard_deviation(run.lengths)),
            format_mean(run, statistics.estimate([np.array(run.lengths, float)]).margin),
            _share_at_optimum([run]),
            format_number(fmean(trial.seconds for trial in run.trials)),
            *cells.get(run, [ABSENT] * 2 if tests else []),
        ]
        for run in runs
    ]
    headers = [
        "instance",
        "algorithm",
        "mean\nerror %",
        "standard\ndeviation",
        "95 % CI\nof mean ±",
        "% at\noptimum",
        "seconds\na trial",
    ]
    headers += ["p\n(Holm)", "effect\nA"] if tests else []
    note = _test_note("Rank-sum tests", reference) if tests else ""
    return Table("Spread by instance", headers, rows, [False] * 2 + [True] * (len(headers) - 2), note)


def overall_table(section: Section) -> Table:
    """Needs an instance on which all variants ran."""
    reference, instances = section.manifest.reference, section.compared_instances()
    errors = {variant: samples(section, variant) for variant in section.variants}
    estimates = {variant: statistics.estimate(errors[variant]) for variant in errors}
    ranks, friedman_p = statistics.friedman(
        np.array([[s.mean() for s in each] for each in errors.values()]).T
    )
    others = [variant for variant in errors if variant != reference]
    tests = _test_cells(
        [statistics.stratified_rank_sum(errors[reference], errors[other]) for other in others]
    )
    cells, rows = dict(zip(others, tests, strict=True)), []
    for (variant, overall), rank in zip(estimates.items(), ranks, strict=True):
        runs = [section.runs[instance, variant] for instance in instances]
        rows.append(
            [
                variant,
                mark_least(
                    format_number(overall.mean), overall.mean, [each.mean for each in estimates.values()]
                ),
                format_number(overall.margin),
                _share_at_optimum(runs),
                mark_least(format_number(rank), rank, ranks),
                *cells.get(variant, [ABSENT] * 2),
            ]
        )
    headers = [
        "algorithm",
        "mean\nerror %",
        "95 % CI\n±",
        "% at\noptimum",
        "Friedman\nrank",
        "p\n(Holm)",
        "effect\nA",
    ]
    note = _test_note("Rank-sum tests, stratified by instance,", reference) if others else ""
    if friedman_p is not None:
        note += f" Friedman test: {format_p(friedman_p, 'p')}."
    if any(section.runs[instance, reference].optimum is None for instance in instances):
        note += " Where no optimum is known, errors are above the shortest tour found."
    title = f"Over {len(instances)} instances" if len(instances) > 1 else "Overall"
    return Table(title, headers, rows, [False] + [True] * 6, note.strip())


def _test_cells(tests: list[statistics.RankSum]) -> list[list[str]]:
    adjusted = statistics.holm([test.p for test in tests])
    return [[format_p(p), format_number(test.effect)] for test, p in zip(tests, adjusted, strict=True)]


def _test_note(tests: str, reference: str) -> str:
    return (
        f"{tests} against {reference}, with Holm's correction over this table. "
        f"A is the chance that a trial of {reference} is shorter than one of the row's; 0.5 is no effect."
    )


def _share_at_optimum(runs: list[Run]) -> str:
    hits = [
        not is_shorter(run.optimum, length)
        for run in runs
        if run.optimum is not None
        for length in run.lengths
    ]
    return format_number(100 * fmean(hits) if hits else None, 0)
