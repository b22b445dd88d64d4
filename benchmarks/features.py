"""The processor time of each feature, on few and on many random points, through Python and the command.

Python's is that of a warm call. Beside it stands the plainest run that does as much work, such as the same
tours at α = 1. The command's includes its start-up, and the processes that it starts.
"""

import resource
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import numpy as np
import psutil

import ceaco_cli
from benchmarks.common import CEACO, show, timed

SIZES = (130, 1700)
ANTS = 25
STEPS = 5_000_000  # of all ants in a trial
PLAIN = "`mmas`"
# The arguments of `solve`, and the feature to compare with.
FEATURES: dict[str, tuple[dict[str, Any], str]] = {
    PLAIN: ({"algorithm": "mmas"}, PLAIN),
    "`acs`": ({"algorithm": "acs"}, PLAIN),
    "`ceaco`": ({"algorithm": "ceaco"}, PLAIN),
    **{f"`{name}`": ({"algorithm": name}, PLAIN) for name in ("as", "eas", "ras", "bwas", "mmas2000")},
    **{
        f"`{name}`, α = {alpha}": ({"algorithm": name, "alpha": alpha}, f"`{name}`")
        for name in ("mmas", "acs", "ceaco", "as")
        for alpha in (1.5, 2)
    },
    **{f"`diversity={kind}`": ({"diversity": kind}, "`ceaco`") for kind in ("edges", "aligned")},
    "a transition rule": ({"algorithm": "mmas", "transition": "ceaco_cli:paper_rule"}, PLAIN),
    "an open route": ({"algorithm": "mmas", "open": True}, PLAIN),
    "`--bound`": ({"algorithm": "mmas", "bound": True}, PLAIN),
}


def processor_seconds(call: Callable[[], Any]) -> float:
    """Of this process and all below it, whether they have ended or still wait for work."""

    def so_far() -> float:
        ended = resource.getrusage(resource.RUSAGE_CHILDREN)
        living = sum(sum(child.cpu_times()[:4]) for child in psutil.Process().children(recursive=True))
        return time.process_time() + ended.ru_utime + ended.ru_stime + living

    before = so_far()
    call()
    return so_far() - before


def in_python(points: Path, arguments: dict[str, Any]) -> float:
    instance = ceaco_cli.load(points, open=arguments.get("open", False))
    keywords = {key: value for key, value in arguments.items() if key != "open"}

    def solve(**more: Any) -> None:
        ceaco_cli.solve(instance, trials=1, jobs=1, ants=ANTS, **keywords | more)

    solve(iterations=1, bound=False)
    return processor_seconds(lambda: solve(max_tours=STEPS // instance.cities))


def by_command(points: Path, arguments: dict[str, Any]) -> float:
    options = ["--trials", 1, "--jobs", 1, "--max-tours", STEPS // len(np.loadtxt(points))]
    for key, value in (arguments | {"ants": ANTS}).items():
        if value is True:
            options += [f"--{key}"]
        else:
            options += (
                [f"--{key}", value] if key in ("algorithm", "transition") else ["--set", f"{key}={value}"]
            )
    return processor_seconds(lambda: timed(*CEACO, "solve", points, *options))


@click.command(help=__doc__)
@click.option("--command/--no-command", default=True, help="Whether to time the command too.")
def main(command: bool) -> None:
    columns: list[dict[str, float]] = []
    with tempfile.TemporaryDirectory() as folder:
        for cities in SIZES:
            points = Path(folder, f"random{cities}.txt")
            np.savetxt(points, 1000 * np.random.default_rng(cities).random((cities, 2)))
            python = {label: in_python(points, arguments) for label, (arguments, _) in FEATURES.items()}
            columns += [python, {label: python[label] / python[FEATURES[label][1]] for label in FEATURES}]
            if command:
                columns.append({label: by_command(points, each) for label, (each, _) in FEATURES.items()})
    kinds = ["Python, s", "× the plain run", "command, s"][: 2 + command]
    headers = ["", "beside", *(f"{cities}: {kind}" for cities in SIZES for kind in kinds)]
    rows = [[label, plain, *(column[label] for column in columns)] for label, (_, plain) in FEATURES.items()]
    show(f"Processor time of one trial of {STEPS:,} ant steps", headers, rows)


if __name__ == "__main__":
    main()
