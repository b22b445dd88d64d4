"""ceaco tune"""

import importlib.util
import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import click
import cloup

from ceaco_cli.cli.options import (
    FILE,
    choice,
    examples,
    instance_entries,
    overrides,
    trial_options,
    variant_entries,
)
from ceaco_cli.errors import InputError, log
from ceaco_cli.report.formats import FORMATS

TRIALS = 3  # of each setting on each instance
# The comparison is printed as `solve` would print it with these options.
_PLAIN_REPORT = dict.fromkeys(["output", "export", "cells", "stats", "fragment", "history"]) | {
    "layout": "paper"
}


@cloup.command(
    epilog=examples(
        "ceaco tune uniform100 clustered80 -a ceaco -a mmas2000 --max-tours 24000",
        "ceaco tune uniform100 -a mine:my_mmas --range rho=0.01:0.5 --output tuned.toml",
    )
)
@click.argument("instances", nargs=-1, required=True, metavar="INSTANCE...")
@cloup.option_group(
    "Tuning",
    click.option(
        "--range",
        "ranges",
        multiple=True,
        metavar="KEY=VALUES",
        help="What to tune, as KEY=LOW:HIGH or KEY=A,B,C. Repeatable. "
        "Built-in algorithms have ranges of their own.",
    ),
    click.option(
        "--evaluations",
        type=click.IntRange(1),
        default=40,
        show_default=True,
        metavar="N",
        help="Settings to try for each algorithm, the defaults among them.",
    ),
    click.option(
        "--output", type=FILE, metavar="FILE", help="The experiment file.  [default: tuned.toml in --results]"
    ),
    click.option(
        "--format",
        type=choice(*FORMATS),
        metavar="NAME",
        help=f"Of the final comparison: {', '.join(FORMATS)}.",
    ),
)
@trial_options(trials_help=f"Trials of each setting on each instance.  [default: {TRIALS}]")
def tune(
    instances: tuple[str, ...],
    algorithms: tuple[str, ...],
    ranges: tuple[str, ...],
    evaluations: int,
    **options: Any,
) -> None:
    """Tune algorithms, each with the same effort.

    It ends with the defaults beside the tuned settings, measured on fresh seeds, and writes an experiment
    file for `ceaco run`. Tune on other instances than those that you will report.
    """
    if not importlib.util.find_spec("optuna"):
        raise InputError('tune needs Optuna: install ceaco with its extra, as in `pip install ".[tune]"`')
    from ceaco_cli.cli.execute import cores, execute, protect_inputs, resumable, run_trials
    from ceaco_cli.experiment.plan import plan_definition
    from ceaco_cli.experiment.tuning import Tuner
    from ceaco_cli.experiment.writing import format_experiment
    from ceaco_cli.files import write_file

    output: Path = options["output"] or options["results"] / "tuned.toml"
    if output.suffix.lower() != ".toml":
        raise InputError(f"{output}: tune writes an experiment file, whose name must end in .toml")
    entries = instance_entries(instances, options)
    definition = {"name": "tune", "instances": entries, "variants": variant_entries(algorithms, options)}
    with _each_message_once(), ExitStack() as stack:
        tuner = Tuner(definition | {"trials": TRIALS}, overrides(options), ranges)
        stack.enter_context(resumable(options, tuner.plan, lambda: "Tuning is unfinished"))
        protect_inputs(tuner.plan, options | {"default_file": None if options["output"] else output})
        tuner.search(evaluations, partial(run_trials, options=options, noun="trials of this round"))
        text = format_experiment(tuner.tuned_experiment(evaluations), output.parent)
        write_file(output, text.encode(), is_chosen=not options["output"])
        log.info("Wrote %s. Comparing the tuned settings with the defaults, on fresh seeds.", output)
        comparison = plan_definition(tuner.comparison(evaluations), {}, cores(options))
        execute(comparison, options | _PLAIN_REPORT, lengths_only=True)
        log.info("\n%s", "\n".join(tuner.findings()))


@contextmanager
def _each_message_once() -> Iterator[None]:
    """Every round plans its experiment anew, and would repeat what there is to say about the instances."""
    seen = set()

    def is_new(record: logging.LogRecord) -> bool:
        was_seen = record.getMessage() in seen
        seen.add(record.getMessage())
        return not was_seen

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)
