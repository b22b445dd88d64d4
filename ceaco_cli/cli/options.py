"""Options that several commands share."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import click
from cloup import option_group

from ceaco_cli.errors import InputError
from ceaco_cli.problem.reading.options import KINDS

Command = TypeVar("Command", bound=Callable[..., Any])
FILE = click.Path(dir_okay=False, readable=False, path_type=Path)


def together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def choice(*names: str) -> click.Choice[str]:
    return click.Choice(names, case_sensitive=False)


def examples(*commands: str) -> str:
    """The end of a command's help. The backspace tells click not to wrap the lines."""
    heading = "Example:" if len(commands) == 1 else "Examples:"
    return "\n".join(["\b", heading, *(f"  {command}" for command in commands)])


instance_options = option_group(
    "Instances",
    click.option("--optimum", type=float, help="The optimum of your own instance."),
    click.option("--distance", type=choice("tsplib", "exact"), help="exact turns TSPLIB's rounding off."),
    click.option(
        "--read-as",
        type=choice(*KINDS),
        metavar="KIND",
        help=f"What a table or an array holds: {', '.join(KINDS)}.",
    ),
    click.option("--bound/--no-bound", default=None, help="Compute a lower bound, and the gap to it."),
)
# These are keys of an instance, so they go with the commands that are given instances.
INSTANCE_KEYS = ("columns", "entry", "open", "start", "end", "initial_tour", "reference")
problem_options = option_group(
    "What to solve",
    click.option(
        "--columns",
        metavar="A,B[,C]",
        help="The columns of the coordinates, or of from, to and distance: titles, or numbers from 1.",
    ),
    click.option("--entry", metavar="NAME", help="The sheet, JSON entry, MATLAB variable or array to read."),
    click.option("--open", is_flag=True, help="The route does not return to its start."),
    click.option("--start", metavar="CITY", help="The first city: an id or a name."),
    click.option("--end", metavar="CITY", help="The last city. It makes the route open."),
    click.option(
        "--reference",
        metavar="SOURCE",
        help="A length or a tour for each instance, to measure errors from: a file, or the set's entry.",
    ),
)
initial_tour_option = click.option(
    "--initial-tour", metavar="FILE", help="A tour to start from. No trial ends worse than it."
)
results_option = click.option(
    "--results",
    type=click.Path(readable=False, path_type=Path),
    default="results",
    metavar="DIR",
    show_default=True,
    help="Where trials are stored.",
)


def trial_options(
    of_experiment: bool = False, trials_help: str = "Independent trials.  [default: 15]"
) -> Callable[[Command], Command]:
    """The options of a command that runs trials.

    Args:
        of_experiment: Whether an experiment file names the instances and algorithms, and has the defaults.
        trials_help: The text for `--trials`.
    """

    def option(*names: str, help: str, **settings: Any) -> Callable[[Any], Any]:
        text = help.partition("  [default:")[0] if of_experiment else help
        return click.option(*names, help=text, **settings)

    algorithm_option = option(
        "-a",
        "--algorithm",
        "algorithms",
        multiple=True,
        metavar="NAME",
        help="ceaco, acs, mmas, scheme-a, scheme-b, scheme-c, as, eas, ras, bwas, mmas2000, or your own "
        "module:function or module:Class. Repeatable.  [default: ceaco]",
    )
    heuristic_option = click.option(
        "--heuristic", metavar="FUNCTION", help="Your own module:function in place of η = 1/d."
    )
    transition_option = click.option(
        "--transition", metavar="FUNCTION", help="Your own module:function to choose an ant's next city."
    )
    algorithms = option_group(
        "Algorithms",
        *([] if of_experiment else [algorithm_option, heuristic_option, transition_option]),
        option(
            "--set",
            "params",
            multiple=True,
            metavar="KEY=VALUE",
            help="A parameter, such as gamma=0.5, or an option of your own code. Repeatable.",
        ),
        option(
            "--preset",
            type=choice("paper", "fast"),
            help="fast adds local search and scales.  [default: paper]",
        ),
        option(
            "--warm-up/--no-warm-up",
            default=None,
            help="Run your own algorithm once, untimed, so that it compiles.",
        ),
        *([] if of_experiment else [initial_tour_option]),
    )
    budget = option_group(
        "Trials and their budget",
        option("--trials", type=int, metavar="N", help=trials_help),
        option("--seed", type=int, metavar="N", help="From which all random numbers follow.  [default: 0]"),
        option("--iterations", type=int, metavar="N", help="Iterations of a trial.  [default: 2000]"),
        option(
            "--max-tours",
            type=int,
            metavar="N",
            help="Tours of a trial. Alone, it lifts the iteration limit.",
        ),
        option(
            "--time-limit",
            type=float,
            metavar="SECONDS",
            help="Time of a trial. Alone, it lifts the iteration limit.",
        ),
        option(
            "--stop-at-optimum/--no-stop-at-optimum",
            default=None,
            help="End a trial at the known optimum.  [default: stop]",
        ),
    )
    running = option_group(
        "Running and storing",
        click.option("--jobs", type=int, metavar="N", help="Cores to use.  [default: all]"),
        click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
        results_option,
        click.option("--fresh", is_flag=True, help="Recompute trials that are already stored."),
        click.option(
            "--resume", is_flag=True, help="Also reuse stored trials of your code, programs and time limits."
        ),
    )
    instances = [instance_options] if of_experiment else [instance_options, problem_options]
    return together(algorithms, budget, *instances, running)


def instance_keys(options: dict[str, Any]) -> dict[str, Any]:
    """The options that stand for keys of an instance."""
    return {key: options[key] for key in INSTANCE_KEYS if options.get(key) not in (None, False)}


def instance_entries(sources: Iterable[str], options: dict[str, Any]) -> list[dict[str, Any]]:
    """The instances of the command line, as an experiment file would list them."""
    return [{"file": source} | instance_keys(options) for source in sources]


def variant_entries(algorithms: Iterable[str], options: dict[str, Any]) -> list[dict[str, Any]]:
    """The algorithms of the command line, as an experiment file would list them under `variants`."""
    guides = {key: options[key] for key in ("heuristic", "transition") if options[key] is not None}
    return [{"algorithm": name} | guides for name in algorithms or ["ceaco"]]


def overrides(options: dict[str, Any]) -> dict[str, Any]:
    """The options that stand for keys of an experiment."""
    from ceaco_cli.experiment.schema import EXPERIMENT_KEYS
    from ceaco_cli.experiment.values import Typed

    params = {}
    for assignment in options["params"]:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, not {assignment!r}")
        params[key.strip()] = Typed(value)
    keys = [key for key in options if key in EXPERIMENT_KEYS and key not in INSTANCE_KEYS]
    return {key: options[key] for key in keys} | {"params": params}
