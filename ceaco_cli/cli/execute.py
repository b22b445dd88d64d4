"""What `solve`, `sweep` and `run` do once they have a plan."""

from collections.abc import Iterable
from contextlib import closing
from typing import Any

import click

from ceaco_cli.cli.output import Files, check_targets, deliver
from ceaco_cli.cli.progress import ProgressBar
from ceaco_cli.errors import InputError, log
from ceaco_cli.experiment.plan import Plan
from ceaco_cli.experiment.runner import Runner
from ceaco_cli.experiment.store import FILE_NAME
from ceaco_cli.report.document import Report
from ceaco_cli.report.thresholds import breaches

MAX_LISTED_FAILURES = 20


def execute(
    plan: Plan,
    options: dict[str, Any],
    sources: Iterable[str],
    detailed: bool = True,
    extra_files: Files | None = None,
) -> None:
    check_targets(
        map(options.get, ("output", "export", "tour", "plot")), [*sources, options["results"] / FILE_NAME]
    )
    runner = Runner(plan, options["results"], options["jobs"], options["scheduler"], options["fresh"])
    try:
        with closing(ProgressBar()) as progress:
            runner.run(progress)
    except KeyboardInterrupt:
        stored, total = len(runner.outcomes) - runner.unstored, sum(plan.manifest.trial_counts().values())
        resume = "the same command without --fresh" if runner.fresh else "the same command again"
        raise KeyboardInterrupt(f"{stored} of {total} trials are stored; run {resume} to resume.") from None
    report = Report.of(plan.manifest, plan.layouts, runner.outcomes, detailed)
    if runner.outcomes:
        deliver(report, options, extra_files)
    for failure in runner.failures[:MAX_LISTED_FAILURES]:
        log.error("trial failed: %s", failure)
    if len(runner.failures) > MAX_LISTED_FAILURES:
        log.error("%d more trials failed", len(runner.failures) - MAX_LISTED_FAILURES)
    missed = [breach for section in report.sections for breach in breaches(section)]
    for breach in missed:
        log.error("%s", breach)
    if runner.unstored:
        raise InputError(f"{runner.unstored} trial(s) were not stored: {runner.store_error}")
    if runner.failures or missed:
        raise click.exceptions.Exit(1)
