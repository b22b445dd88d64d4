"""An ant's step beside FocusedACO's and ACOTSP's, on one core: in whole trials, and on large instances."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import click

import ceaco_cli
from benchmarks import peers
from benchmarks.common import EXECUTABLE, in_turns, show

INSTANCES = ("kroA200", "pr439", "pr1002")
ITERATIONS = 2000
LARGE_INSTANCES = ("vm1084", "rl1889", "pr2392")
LARGE_ITERATIONS = 300
ANTS = 30
REFERENCE = "FocusedACO's MMAS"
ON_A_COLONY = {"MMAS": "my_mmas.py:my_mmas", "CEACO": "ceaco_on_colony.py:ceaco"}  # in examples/
EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
_FOCUSED_ACO = f"--alg mmas --local-search 0 -a {ANTS} --beta 4 --rho 0.8 --cand-list-size 20"
_ACOTSP = {"MMAS": "--mmas -e 0.2", "ACS": "--acs -e 0.3 -q 0.8"}

Contestant = Callable[
    [int, str, int], float
]  # seconds a tour, for so many iterations, an instance and a seed


def only_draws(ant: Any, cities: Any, weights: Any) -> int:
    return ceaco_cli.roulette(weights, ant.random.random())


def ours(algorithm: str, iterations: int, name: str, seed: int, **more: Any) -> float:
    run = ceaco_cli.solve(
        name, algorithm, 1, iterations=iterations, seed=seed, stop_at_optimum=False, jobs=1, **more
    )
    return run.trials[0].seconds / (run.trials[0].tours_built or 1)


def _focused_aco(executable: Path, iterations: int, name: str, seed: int) -> float:
    options = *_FOCUSED_ACO.split(), "-i", iterations, "--seed", seed
    return peers.focused_aco(executable, name, *options)[1] / (ANTS * iterations)


def _acotsp(executable: Path, options: str, iterations: int, name: str, seed: int) -> float:
    common = "-s", ANTS * iterations, "-m", ANTS, "-g", 20, "-l", 0, "-b", 4, "--seed", seed
    return peers.acotsp(executable, name, *options.split(), *common)[1] / (ANTS * iterations)


def on_any_instance(focusedaco: Path | None) -> dict[str, Contestant]:
    contestants: dict[str, Contestant] = {REFERENCE: partial(_focused_aco, focusedaco)} if focusedaco else {}
    for algorithm in ("CEACO", "ACS", "MMAS"):
        contestants[algorithm] = partial(ours, algorithm.lower())
    contestants["MMAS, candidates=20"] = partial(ours, "mmas", candidates=20)
    return contestants


def in_users_code() -> dict[str, Contestant]:
    rule = partial(ours, "mmas", candidates=20, transition=only_draws)
    contestants: dict[str, Contestant] = {"MMAS by a rule that only draws, candidates=20": rule}
    for algorithm, function in ON_A_COLONY.items():
        contestants[f"{algorithm} in Python"] = partial(ours, f"{EXAMPLES}/{function}")
    return contestants


def compare(
    contestants: dict[str, Contestant], names: Sequence[str], iterations: int, repeats: int
) -> dict[str, float]:
    """Show the nanoseconds of a step, and return each contestant's geometric mean."""
    calls = {label: partial(contestant, iterations) for label, contestant in contestants.items()}
    cities = [ceaco_cli.load(name).cities for name in names]
    steps = {label: 1e9 * seconds / cities for label, seconds in in_turns(calls, names, repeats).items()}
    means = {label: geometric_mean(each) for label, each in steps.items()}
    rows = [
        [label, *steps[label], mean, means[REFERENCE] / mean if REFERENCE in means else "–"]
        for label, mean in means.items()
    ]
    headers = ["", *names, "geometric mean", "speed against FocusedACO"]
    show(f"Nanoseconds an ant step in {iterations:,} iterations, median of {repeats} trials", headers, rows)
    return means


@click.command(help=__doc__)
@click.option("--focusedaco", type=EXECUTABLE, help="FocusedACO's executable.")
@click.option("--acotsp", type=EXECUTABLE, help="ACOTSP 1.03's executable. It is slow.")
@click.option("--repeats", default=3, show_default=True)
def main(focusedaco: Path | None, acotsp: Path | None, repeats: int) -> None:
    contestants = on_any_instance(focusedaco) | in_users_code()
    if acotsp:
        contestants |= {f"ACOTSP's {name}": partial(_acotsp, acotsp, each) for name, each in _ACOTSP.items()}
    means = compare(contestants, INSTANCES, ITERATIONS, repeats)
    for algorithm in ON_A_COLONY:
        cost = means[f"{algorithm} in Python"] / means[algorithm]
        print(f"\nOn `Colony`, a tour of {algorithm} costs {cost:.2f} times as much.")
    compare(on_any_instance(focusedaco), LARGE_INSTANCES, LARGE_ITERATIONS, repeats)


if __name__ == "__main__":
    main()
