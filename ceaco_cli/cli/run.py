"""ceaco run"""

from typing import Any

import click
import cloup

from ceaco_cli.cli.options import examples, overrides, trial_options
from ceaco_cli.cli.output import output_options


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
    from ceaco_cli.experiment.planning.plan import plan_file

    plan = plan_file(experiment, overrides(options), cores(options))
    execute(plan, options)
