"""The classic algorithms beside ACOTSP 1.03's, with equal settings: their errors, and their speed."""

import math
from functools import cache
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import click
import numpy as np

import ceaco_cli
from benchmarks import peers
from benchmarks.common import EXECUTABLE, show
from benchmarks.speed import INSTANCES as SPEED_INSTANCES
from ceaco_cli.algorithms import ALGORITHMS
from ceaco_cli.algorithms.solver import Choices
from ceaco_cli.experiment.values import assignments
from ceaco_cli.report.analysis.statistics import estimate, holm, two_sided_p
from ceaco_cli.report.runs import error_pct

INSTANCES = ("eil76", "kroA100", "ch150", "kroA200")
FLAGS = {"as": "--as", "eas": "--eas", "ras": "--ras", "bwas": "--bwas", "mmas2000": "--mmas"}
ANTS = 25
TOURS = ANTS * 2000

acotsp_option = click.option("--acotsp", type=EXECUTABLE, required=True, help="ACOTSP 1.03's executable.")
algorithm_option = click.option("-a", "algorithms", multiple=True, type=click.Choice(list(FLAGS)))


@cache
def theirs(
    executable: Path, algorithm: str, name: str, seed: int, ants: int | None = ANTS
) -> tuple[float, float]:
    """One trial's length and seconds, with our defaults spelt out. None is an ant for each city."""
    ants = ants or ceaco_cli.load(name).cities
    ours = ALGORITHMS[algorithm].configure(Choices()).in_effect()
    options = [FLAGS[algorithm], "-s", TOURS, "-m", ants, "-l", 0, "--seed", seed]
    options += ["-a", ours["alpha"], "-b", ours["beta"], "-e", ours["rho"], "-g", ours["candidates"]]
    if "elitists" in ours:
        options += ["-c", ants]
    if "ranks" in ours:
        options += ["-f", ours["ranks"]]
    return peers.acotsp(executable, name, *options)


def ours(algorithm: str, name: str, trials: int, ants: int | None = ANTS, **changes: Any) -> ceaco_cli.Run:
    changes |= {"ants": ants} if ants else {}
    return ceaco_cli.solve(name, algorithm, trials, max_tours=TOURS, stop_at_optimum=False, jobs=1, **changes)


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.argument("names", nargs=-1)
@acotsp_option
@algorithm_option
@click.option("--trials", default=10, show_default=True)
@click.option("--ants", type=int, help="By default one for each city, as in our defaults.")
def errors(
    names: tuple[str, ...], acotsp: Path, algorithms: tuple[str, ...], trials: int, ants: int | None
) -> None:
    """Mean errors, with a test of each difference."""
    names = names or INSTANCES
    rows = []
    cases: list[tuple[str, dict[str, Any]]] = [(algorithm, {}) for algorithm in algorithms or FLAGS]
    if ("bwas", {}) in cases:
        cases.append(("bwas", {"mutation_rate": 0}))
    for algorithm, changes in cases:
        own = []
        peer = []
        for name in names:
            run = ours(algorithm, name, trials, ants, **changes)
            lengths = [theirs(acotsp, algorithm, name, seed, ants)[0] for seed in range(1, trials + 1)]
            own.append(error_pct(np.array(run.lengths), run.optimum or 0))
            peer.append(error_pct(np.array(lengths), run.optimum or 0))
        sides = [([a], [b]) for a, b in zip(own, peer, strict=True)] + [(own, peer)]
        pairs = [(estimate(a), estimate(b)) for a, b in sides]
        spreads = [math.hypot(a.standard_error or 0, b.standard_error or 0) for a, b in pairs]
        p_values = [two_sided_p(a.mean - b.mean, se) for (a, b), se in zip(pairs, spreads, strict=True)]
        cells = [f"{a.mean:.2f} / {b.mean:.2f}" for a, b in pairs]
        difference = f"{pairs[-1][0].mean - pairs[-1][1].mean:+.2f} ± {1.96 * spreads[-1]:.2f}"
        label = " ".join([algorithm, *assignments(changes)])
        rows.append([f"`{label}`", *cells, difference, f"{min(holm(p_values[:-1])):.3f}"])
    headers = ["", *names, "mean", "difference, 95 % CI", "least p on an instance (Holm)"]
    show(f"Mean error of {trials} trials in per cent, ours / ACOTSP's", headers, rows)


@main.command()
@click.argument("names", nargs=-1)
@acotsp_option
@algorithm_option
def speed(names: tuple[str, ...], acotsp: Path, algorithms: tuple[str, ...]) -> None:
    """Time for each ant step over a whole trial. ACOTSP is slow, so it runs once; ours is the median of 3."""
    names = names or SPEED_INSTANCES
    rows = []
    for algorithm in algorithms or FLAGS:
        cells = []
        ratios = []
        for name in names:
            run = ours(algorithm, name, 3)
            own = float(np.median([trial.seconds for trial in run.trials]))
            peer = theirs(acotsp, algorithm, name, 1)[1]
            scale = 1e9 / (TOURS * run.cities)
            cells.append(f"{scale * own:.0f} / {scale * peer:.0f}")
            ratios.append(peer / own)
        rows.append([f"`{algorithm}`", *cells, geometric_mean(ratios)])
    headers = ["", *names, "times as fast, geometric mean"]
    show("Nanoseconds an ant step, ours / ACOTSP's", headers, rows)


if __name__ == "__main__":
    main()
