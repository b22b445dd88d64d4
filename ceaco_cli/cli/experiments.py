"""ceaco run, ceaco report and ceaco verify"""

from contextlib import closing
from pathlib import Path
from typing import Any

import click
import cloup

from ceaco_cli.cli.options import FILE, examples, overrides, results_option, trial_options
from ceaco_cli.cli.output import deliver, output_options, protect_files
from ceaco_cli.errors import log


@cloup.command(
    epilog=examples(
        "ceaco run table6 --trials 5",
        "ceaco run mine.toml --export out",
    )
)
@click.argument("experiment")
@trial_options(of_experiment=True)
@output_options
def run(experiment: str, **options: Any) -> None:
    """Run an experiment: a bundled one or a TOML file.

    Bundled: verdicts (the paper's claims), paper (its tables and figures), table3, table5 to table7, figure4
    to figure12, diversity, equal-budget, equal-time, options, regression. Options override the
    experiment's own settings.
    """
    from ceaco_cli.cli.execute import cores, execute
    from ceaco_cli.experiment.plan import plan_file

    plan = plan_file(experiment, overrides(options), cores(options))
    execute(plan, options)


@cloup.command(
    epilog=examples(
        "ceaco report",
        "ceaco report table6 --layout wide --output table6.tex",
    )
)
@click.argument("experiment", required=False)
@output_options
@results_option
def report(experiment: str | None, **options: Any) -> None:
    """Render stored trials, without running any.

    EXPERIMENT is a name or a TOML file; the default is the latest one run.
    """
    from ceaco_cli.experiment.recall import recall
    from ceaco_cli.experiment.schema import check_overrides
    from ceaco_cli.experiment.store import Store
    from ceaco_cli.report.public import gather

    store = Store(options["results"])
    wanted = check_overrides({"checkpoints": options["checkpoints"]})
    manifest, layouts, outcomes = recall(store, experiment)
    file = Path(experiment) if experiment and Path(experiment).is_file() else Path(manifest.file)
    variants = [variant for section in manifest.sections() for variant in section.variants]
    sources = [file.parent / name for variant in variants for name in variant.source_files]
    protect_files(manifest, [store.path, file, *sources], options)
    if wanted:
        manifest = manifest.with_checkpoints(wanted["checkpoints"])
    deliver(gather(manifest, layouts, outcomes), options)


@cloup.command(epilog=examples("ceaco verify out/mine-experiment.toml out/mine-trials.csv --sample 20"))
@click.argument("experiment")
@click.argument("trials", type=FILE)
@click.option("--sample", type=click.IntRange(1), metavar="N", help="Try only so many.  [default: all]")
@click.option("--jobs", type=int, metavar="N", help="Cores to use.  [default: all]")
def verify(experiment: str, trials: Path, sample: int | None, jobs: int | None) -> None:
    """Compute exported trials again, and compare.

    EXPERIMENT is an export's NAME-experiment.toml, with the author's code and own instances beside it, or a
    bundled experiment. TRIALS is its NAME-trials.csv. No store is read or changed.
    """
    from ceaco_cli.experiment import verification
    from ceaco_cli.experiment.plan import plan_file
    from ceaco_cli.progress import Progress, terminal_bar
    from ceaco_cli.report.text import counted

    rows = verification.read_trials(trials)
    plan = plan_file(experiment, {})
    with closing(Progress(terminal_bar())) as progress:
        found = verification.verify(plan, rows, sample, jobs, progress)
    for failure in found.failures:
        log.error("%s", failure)
    identical = found.tried - len(found.different)
    answer = f"{identical} of {counted(found.tried, 'trial')} {'is' if identical == 1 else 'are'} identical."
    click.echo(answer if found.tried else "No trial was verified.")
    for line in found.different:
        click.echo(f"  {line}")
    for count, reason in (
        (found.untried, "outside the sample"),
        (found.timed, "under a time limit, which cannot repeat"),
        (found.absent, "that the experiment has, and the file lacks"),
    ):
        if count:
            click.echo(f"Not verified: {counted(count, 'trial')} {reason}.")
    if found.different or not found.tried:
        raise click.exceptions.Exit(1)
