"""What a trial costs in a large set of small instances, and what an evaluation of a new heuristic costs."""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import Any

import click
import numpy as np

import ceaco_cli
from benchmarks.common import CEACO, show, timed

FUNCTION = f"{Path(__file__).parents[1] / 'examples' / 'my_mmas.py'}:my_mmas"
ALGORITHMS = {"MMAS": "mmas", "AS": "as", "`examples/my_mmas.py`": FUNCTION}
ANT_SYSTEM = {"ants": 30, "alpha": 1, "beta": 1, "rho": 0.1, "candidates": 0, "initial_trail": 1}
EVALUATIONS = 21


@click.command(help=__doc__)
@click.argument("counts", nargs=-1, type=click.IntRange(2))
def main(counts: tuple[int, ...]) -> None:
    rows = [row for count in counts or (1_000, 10_000) for row in _costs(count)]
    headers = ["algorithm", "instances", "command, s", "a trial, ms", "peak MB", "report, s"]
    show("Sets of 20 cities, one trial of 10 iterations on each", headers, rows)

    points = np.random.default_rng(0).random((5, 50, 2))
    _, *calls = (_evaluation(points, _heuristic(power=2 + each / 10)) for each in range(EVALUATIONS))
    milliseconds = [1000 * median(column) for column in zip(*calls, strict=True)]
    title = "One warm call of `run` with a new heuristic: 5 instances of 50 cities, 100 iterations, one core"
    show(title, ["the call, ms", "its trials, ms"], [milliseconds])


def _costs(count: int) -> Iterator[list[Any]]:
    """Whole commands, with their start-up, store and table."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "set.npy")
        np.save(file, np.random.default_rng(0).random((count, 20, 2)))
        for label, algorithm in ALGORITHMS.items():
            options = "-a", algorithm, "--trials", 1, "--iterations", 10
            timed(*CEACO, "solve", "uniform50", *options)  # it may have to compile
            with tempfile.TemporaryDirectory() as results:
                solve = timed(*CEACO, "solve", file, *options, "--results", results)
                report = timed(*CEACO, "report", "--results", results)
            each = 1000 * solve.seconds / count
            yield [label, f"{count:,}", solve.seconds, each, round(solve.megabytes), report.seconds]


def _heuristic(power: float) -> Callable[[Any], Any]:
    def heuristic(instance: Any) -> Any:
        return (instance.matrix() + np.eye(instance.cities)) ** -power

    return heuristic


def _evaluation(points: Any, heuristic: Callable[[Any], Any]) -> tuple[float, float]:
    variant = {"algorithm": "as", "heuristic": heuristic, "params": ANT_SYSTEM}
    start = time.perf_counter()
    report = ceaco_cli.run({"instances": points, "variants": [variant]}, trials=1, iterations=100, jobs=1)
    return time.perf_counter() - start, report.trials["seconds"].sum()


if __name__ == "__main__":
    main()
