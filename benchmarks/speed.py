"""Tour construction beside FocusedACO and ACOTSP: whole trials of 2,000 iterations on one core."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import click

import ceaco_cli
from benchmarks import peers
from benchmarks.common import EXECUTABLE, show

INSTANCES = ("kroA200", "pr439", "pr1002")
TOURS = 30 * 2000
REFERENCE = "FocusedACO MMAS"
ON_A_COLONY = {"MMAS": "my_mmas.py:my_mmas", "CEACO": "ceaco_on_colony.py:ceaco"}  # in examples/
EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
_FOCUSED_ACO = "--alg mmas --local-search 0 -a 30 -i 2000 --beta 4 --rho 0.8 --cand-list-size 20"
_ACOTSP = {"MMAS": "--mmas -e 0.2", "ACS": "--acs -e 0.3 -q 0.8"}

Contestant = Callable[[str, int], float]  # seconds a tour, for an instance and a seed


def only_draws(ant: Any, cities: Any, weights: Any) -> int:
    return ceaco_cli.roulette(weights, ant.random.random())


def ours(algorithm: str, candidates: int, name: str, seed: int, **more: Any) -> float:
    run = ceaco_cli.solve(
        name, algorithm, 1, seed=seed, stop_at_optimum=False, jobs=1, candidates=candidates, **more
    )
    return run.trials[0].seconds / (run.trials[0].tours_built or 1)


def _on_a_colony(function: str, name: str, seed: int) -> float:
    run = ceaco_cli.solve(name, f"{EXAMPLES}/{function}", 1, seed=seed, stop_at_optimum=False, jobs=1)
    return run.trials[0].seconds / (run.trials[0].tours_built or 1)


def _focused_aco(executable: Path, name: str, seed: int) -> float:
    return peers.focused_aco(executable, name, *_FOCUSED_ACO.split(), "--seed", seed)[1] / TOURS


def _acotsp(executable: Path, options: str, name: str, seed: int) -> float:
    common = "-s", TOURS, "-m", 30, "-g", 20, "-l", 0, "-b", 4, "--seed", seed
    return peers.acotsp(executable, name, *options.split(), *common)[1] / TOURS


@click.command(help=__doc__)
@click.option("--focusedaco", type=EXECUTABLE, help="FocusedACO's executable.")
@click.option("--acotsp", type=EXECUTABLE, help="ACOTSP 1.03's executable. It is slow, so it runs once.")
@click.option("--repeats", default=3, show_default=True)
def main(focusedaco: Path | None, acotsp: Path | None, repeats: int) -> None:
    contestants: dict[str, Contestant] = {REFERENCE: partial(_focused_aco, focusedaco)} if focusedaco else {}
    for candidates in (20, 0):
        for algorithm in ("mmas", "acs", "ceaco"):
            contestants[f"{algorithm.upper()}, candidates={candidates}"] = partial(
                ours, algorithm, candidates
            )
    contestants["MMAS by a rule that only draws, candidates=20"] = partial(
        ours, "mmas", 20, transition=only_draws
    )
    for algorithm, function in ON_A_COLONY.items():
        contestants[f"{algorithm} in Python on `Colony`"] = partial(_on_a_colony, function)
    # Taking turns spreads any drift in the machine's speed over everyone.
    seconds: dict[str, dict[str, list[float]]] = {
        label: {name: [] for name in INSTANCES} for label in contestants
    }
    for seed in range(1, repeats + 1):
        for name in INSTANCES:
            for label, contestant in contestants.items():
                seconds[label][name].append(contestant(name, seed))
    for algorithm, options in _ACOTSP.items() if acotsp else ():
        assert acotsp
        seconds[f"ACOTSP {algorithm}"] = {name: [_acotsp(acotsp, options, name, 1)] for name in INSTANCES}
    cities = {name: ceaco_cli.load(name).cities for name in INSTANCES}
    steps = {
        label: [1e9 * median(each[name]) / cities[name] for name in INSTANCES]
        for label, each in seconds.items()
    }
    means = {label: geometric_mean(each) for label, each in steps.items()}
    rows = [
        [label, *steps[label], mean, means[REFERENCE] / mean if focusedaco else "–"]
        for label, mean in means.items()
    ]
    headers = ["", *INSTANCES, "geometric mean", "speed against FocusedACO"]
    show(f"Nanoseconds an ant step, median of {repeats} trials", headers, rows)
    for algorithm in ON_A_COLONY:
        cost = means[f"{algorithm} in Python on `Colony`"] / means[f"{algorithm}, candidates=0"]
        print(f"\nOn `Colony`, a tour of {algorithm} costs {cost:.2f} times as much.")


if __name__ == "__main__":
    main()
