"""ceaco solve"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import cloup

from ceaco_cli.cli.options import FILE, examples, instance_entries, overrides, trial_options, variant_entries
from ceaco_cli.cli.output import figure_type, output_options
from ceaco_cli.errors import InputError

if TYPE_CHECKING:
    from ceaco_cli.report.public import Report


@cloup.command(
    epilog=examples(
        "ceaco solve kroA200 -a ceaco -a mmas2000 --max-tours 240000 --stats",
        "ceaco solve stops.csv --preset fast --trials 1 --time-limit 1 --route route.csv",
    )
)
@click.argument("instances", nargs=-1, required=True, metavar="INSTANCE...")
@trial_options()
@cloup.option_group(
    "Beside the table",
    click.option("--tour", type=FILE, metavar="FILE", help="Write the best tour in TSPLIB's format."),
    click.option("--route", type=FILE, metavar="FILE", help="Write the best tour as CSV, with names."),
    click.option(
        "--plot", type=FILE, metavar="FILE", help="Draw tour, convergence and meetings: PNG, SVG or PDF."
    ),
)
@output_options
def solve(instances: tuple[str, ...], algorithms: tuple[str, ...], **options: Any) -> None:
    """Solve instances, and print the paper's table.

    INSTANCE is a file, a folder, a glob, or the name of a sample or of a TSPLIB instance.
    Ctrl-C keeps the best tour so far.
    """
    from ceaco_cli.cli.best_tour import fast_hint, keep_best_so_far, tour_files
    from ceaco_cli.cli.execute import cores, execute
    from ceaco_cli.experiment.plan import plan_solve
    from ceaco_cli.experiment.running import BestTour

    plot = options["plot"]
    plot_type = plot and figure_type(plot)
    entries = instance_entries(instances, options)
    plan = plan_solve(entries, variant_entries(algorithms, options), overrides(options), cores(options))
    for name in ("tour", "route"):
        if options[name] and len(plan.instances) > 1:
            raise InputError(f"--{name} holds one tour; solve one instance at a time")

    def files(report: "Report") -> Iterator[tuple[Path, bytes]]:
        (section,) = report.sections
        winner = min(section.runs.values(), key=lambda run: run.best).winner
        yield from tour_files(plan.instances[0], BestTour(winner.tour, winner.length), options)
        if plot:
            from ceaco_cli.report.figures import draw_solution, to_bytes

            yield plot, to_bytes(draw_solution(section), plot_type)

    has_chosen = algorithms or options["heuristic"] or options["transition"]
    hint = None if has_chosen else fast_hint(instances, plan.instances, options)
    on_interrupt = partial(keep_best_so_far, plan.instances, options)
    execute(plan, options, files, hint, on_interrupt, lengths_only=True)
