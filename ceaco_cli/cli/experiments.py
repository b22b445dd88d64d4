"""ceaco run and ceaco report"""

from pathlib import Path
from typing import Any

import click
import cloup

from ceaco_cli.cli.options import examples, overrides, results_option, trial_options
from ceaco_cli.cli.output import deliver, output_options, protect_files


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
