"""Short runs with weak trails, as in the evaluation of learned heuristics, beside a plain C program.

Ant System has 30 ants, 100 iterations, α = β = 1 and ρ = 0.1, on random points and one core.
"""

import ctypes
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter

import click
import numpy as np

import ceaco_cli
from benchmarks.common import in_turns, show
from ceaco_cli import Colony, Instance

SIZES = (20, 40, 50, 100, 160)
ANTS = 30
ITERATIONS = 100
RHO = 0.1
PLAIN_C = "Plain C"


def on_a_colony(instance: Instance, seed: int) -> float:
    """The seconds of the loop alone, since the C program is handed its distances too."""
    colony = Colony(instance, seed, ants=ANTS, beta=1, trail=1)
    start = perf_counter()
    for _ in range(ITERATIONS):
        tours, lengths = colony.build()
        colony.evaporate(RHO)
        colony.deposit(tours, 1 / lengths)
    return perf_counter() - start


def as_a_trial(instance: Instance, seed: int) -> float:
    """The seconds of a trial of `as`, with its set-up, its budget and its history."""
    run = ceaco_cli.solve(
        instance, "as", 1, seed=seed, iterations=ITERATIONS, jobs=1, ants=ANTS, beta=1, rho=RHO, candidates=0
    )
    return run.trials[0].seconds


def compile_plain_c() -> Callable[[Instance, int], float] | None:
    source = Path(__file__).with_name("plain_ant_system.c")
    with tempfile.TemporaryDirectory() as folder:
        library = f"{folder}/plain.so"
        try:
            subprocess.run(
                ["gcc", "-O3", "-march=native", "-shared", "-fPIC", source, "-o", library], check=True
            )
        except (OSError, subprocess.CalledProcessError):
            print(f"Left out {source.name}, which needs GCC and a processor with AVX2.")
            return None
        return partial(_in_plain_c, ctypes.CDLL(library).ant_system)


def _in_plain_c(ant_system: Callable[..., float], instance: Instance, seed: int) -> float:
    distances = instance.matrix()
    eta = 1 / (distances + np.eye(instance.cities))
    settings = ANTS, ITERATIONS, ctypes.c_double(RHO), ctypes.c_uint64(seed)
    start = perf_counter()
    ant_system(instance.cities, distances.ctypes, eta.ctypes, *settings)
    return perf_counter() - start


@click.command(help=__doc__)
@click.option("--repeats", default=31, show_default=True)
def main(repeats: int) -> None:
    plain_c = compile_plain_c()
    contestants = {PLAIN_C: plain_c} if plain_c else {}
    contestants |= {"A Python loop on `Colony`": on_a_colony, "A whole trial of `as`": as_a_trial}
    instances = [Instance.from_coordinates(np.random.default_rng(n).random((n, 2))) for n in SIZES]
    seconds = in_turns(contestants, instances, repeats)
    steps = {label: 1e9 * each / SIZES / ANTS / ITERATIONS for label, each in seconds.items()}
    rows = [[label, *each] for label, each in steps.items()]
    if plain_c:
        rows += [
            [f"{label} ÷ C", *each / steps[PLAIN_C]] for label, each in steps.items() if label != PLAIN_C
        ]
    show(
        f"Nanoseconds an ant step before convergence, median of {repeats} runs",
        ["cities", *map(str, SIZES)],
        rows,
    )


if __name__ == "__main__":
    main()
