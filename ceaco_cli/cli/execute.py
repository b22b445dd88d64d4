"""What the commands that run trials do once they have a plan."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from itertools import chain
from typing import Any

import click

from ceaco_cli.api import confirm
from ceaco_cli.cli.output import Files, deliver, protect_files
from ceaco_cli.errors import InputError, log
from ceaco_cli.experiment.plan import Plan
from ceaco_cli.experiment.running import BestTours
from ceaco_cli.experiment.running.resources import cores_to_share
from ceaco_cli.experiment.running.runner import Runner
from ceaco_cli.experiment.store import FILE_NAME
from ceaco_cli.progress import Progress, terminal_bar
from ceaco_cli.report.document import breaches
from ceaco_cli.report.public import gather
from ceaco_cli.report.text import counted


def cores(options: dict[str, Any]) -> int:
    return cores_to_share(options["jobs"], options["scheduler"])


def protect_inputs(plan: Plan, options: dict[str, Any]) -> None:
    """Refuse to write over what the command reads, or over what ceaco has not written."""
    protect_files(plan.manifest, chain([options["results"] / FILE_NAME], plan.input_files()), options)


@contextmanager
def resumable(options: dict[str, Any], plan: Plan, describe: Callable[[], str]) -> Iterator[None]:
    """After Ctrl-C, the KeyboardInterrupt describes how far the command got, and says how to resume."""
    try:
        yield
    except KeyboardInterrupt as interrupt:
        if interrupt.args:  # an inner block has said so, in more detail
            raise
        is_repeatable = all(trial.is_repeatable for trial in plan.first_trials.values())
        changes = ["without --fresh"] * options["fresh"] + ["with --resume"] * (not is_repeatable)
        how = f"{' and '.join(changes)} to go on" if changes else "again to resume"
        raise KeyboardInterrupt(f"{describe()}; run the same command {how}.") from None


def _stored_count(runner: Runner, noun: str = "trials") -> str:
    return f"{runner.stored} of {runner.plan.size} {noun} are stored"


def run_trials(
    plan: Plan,
    options: dict[str, Any],
    hint: str | None = None,
    on_interrupt: Callable[[BestTours], None] | None = None,
    noun: str = "trials",
) -> Runner:
    """Run a plan with a progress bar. After Ctrl-C, the KeyboardInterrupt says how to resume."""
    progress = Progress(terminal_bar(), hint)
    chosen = {name: options[name] for name in ("results", "jobs", "scheduler", "fresh", "resume")}
    runner = Runner(plan, observer=progress, **chosen)
    try:
        with resumable(options, plan, lambda: _stored_count(runner, noun)), closing(progress):
            runner.run()
    except KeyboardInterrupt:
        if on_interrupt:
            on_interrupt(runner.best_tours)
        raise
    return runner


def execute(
    plan: Plan,
    options: dict[str, Any],
    extra_files: Files | None = None,
    hint: str | None = None,
    on_interrupt: Callable[[BestTours], None] | None = None,
    lengths_only: bool = False,
) -> None:
    """Run a plan, deliver its report, and end the command with the status that its trials call for."""
    protect_inputs(plan, options)
    runner = run_trials(plan, options, hint, on_interrupt)
    if runner.recorder and runner.recorder.stored:
        log.info("Stored %s in %s", counted(runner.recorder.stored, "new trial"), runner.recorder.store.path)
    with resumable(options, plan, lambda: _stored_count(runner)):
        confirm(runner, lambda own: run_trials(own, options, noun="confirming trials"))
        report = gather(runner.manifest, plan.layouts, runner.outcomes)
        if runner.outcomes:
            deliver(report, options, extra_files, lengths_only)
    missed = [breach for section in report.sections for breach in breaches(section)]
    for message in runner.listed_failures() + missed:
        log.error("%s", message)
    if runner.recorder and runner.recorder.waiting:
        raise InputError(f"{len(runner.recorder.waiting)} trial(s) were not stored: {runner.recorder.error}")
    if runner.failures or missed:
        raise click.exceptions.Exit(1)
