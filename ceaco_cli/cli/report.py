"""ceaco report"""

from typing import Any

import click
import cloup

from ceaco_cli.cli.options import examples, results_option
from ceaco_cli.cli.output import check_targets, deliver, output_options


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
    from ceaco_cli.experiment.definition.schema import check_overrides
    from ceaco_cli.experiment.recall import recall
    from ceaco_cli.experiment.store import Store
    from ceaco_cli.report.public import Report

    store = Store(options["results"])
    check_targets([options["output"], options["export"]], [store.path, experiment or store.path])
    wanted = check_overrides({"checkpoints": options["checkpoints"]})
    manifest, layouts, outcomes = recall(store, experiment)
    if wanted:
        manifest = manifest.with_checkpoints(wanted["checkpoints"])
    deliver(Report.of(manifest, layouts, outcomes), options)
