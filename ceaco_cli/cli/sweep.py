"""ceaco sweep"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
from ceaco_cli.cli.output import figure_type, output_options
from ceaco_cli.errors import InputError, log

if TYPE_CHECKING:
    from ceaco_cli.report.public import Report


@cloup.command(
    epilog=examples(
        "ceaco sweep uniform100 --param q0 --values 0.5,0.7,0.9 --trials 5",
    )
)
@click.argument("instances", nargs=-1, metavar="[INSTANCE]...")
@cloup.option_group(
    "Sweep",
    click.option(
        "--param",
        "keys",
        multiple=True,
        required=True,
        metavar="KEY",
        help="What to vary. Repeat it for a grid.",
    ),
    click.option("--values", multiple=True, metavar="A,B,...", help="One list for each --param, in order."),
    click.option(
        "--design",
        type=choice("full", "orthogonal"),
        metavar="NAME",
        help="full runs every combination; orthogonal the rows of an array such as L9, and then the best "
        "levels with new seeds.  [default: full]",
    ),
    click.option(
        "--plot", type=FILE, metavar="FILE", help="The figure.  [default: sweep-KEY.png in --results]"
    ),
)
@trial_options()
@output_options
def sweep(
    instances: tuple[str, ...],
    keys: tuple[str, ...],
    values: tuple[str, ...],
    algorithms: tuple[str, ...],
    **options: Any,
) -> None:
    """Try several values of a parameter, or of a function's option.

    Without --values, it takes a range around the default; without instances, the paper's for that parameter.
    """
    from ceaco_cli.cli.execute import cores, execute
    from ceaco_cli.experiment.files import sweep_definition
    from ceaco_cli.experiment.plan import plan_definition

    definition = sweep_definition(instances, keys, values, variant_entries(algorithms, options))
    definition["instances"] = instance_entries(definition["instances"], options)
    plot = options["plot"] or options["results"] / f"{definition['name']}.png"
    options["default_file"] = None if options["plot"] else plot
    plot_type = figure_type(plot)

    def files(report: "Report") -> Iterator[tuple[Path, bytes]]:
        from ceaco_cli.report.figures import to_bytes

        try:
            figure = report.plot("sweep")
        except InputError as error:  # too few of the trials gave a tour
            log.warning("%s", error)
        else:
            yield plot, to_bytes(figure, plot_type)

    plan = plan_definition(definition, overrides(options), cores(options))
    execute(plan, options, extra_files=files)
