"""MMAS with local search beside ACOTSP's and FocusedACO's, on one core: tours made, and mean error.

All have 25 ants, ρ = 0.2, β = 2 and 20 candidates. Our time includes the set-up. The peers' leaves out their
neighbour lists.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean, geometric_mean

import click

import ceaco_cli
from benchmarks import peers
from benchmarks.common import EXECUTABLE, show

INSTANCES = ("lin318", "rat783", "pcb1173", "pr2392")
ANTS = 25
SECONDS = 2
LONGER = 4  # ACOTSP's error is also taken after this many times as long
OURS = "ceaco"
ERRORS = (OURS, "ACOTSP", "longer", "FocusedACO")  # the columns
_ACOTSP_METHODS = {"2opt": 1, "3opt": 3}
_FOCUSED_ACO = f"--alg mmas --local-search 1 -a {ANTS} --beta 2 --rho 0.8 --cand-list-size 20"

Peer = Callable[[int, int], tuple[float, float]]  # a length and seconds, for so many iterations and a seed


class Paced:
    """A peer that says how long some iterations took, but not how many it made in some time."""

    def __init__(self, peer: Peer) -> None:
        self.peer = peer
        self.iterations = 20

    def __call__(self, seed: int) -> tuple[float, float]:
        """The tours in SECONDS, and the length, from a run that took within a fifth of that time."""
        while True:
            length, seconds = self.peer(self.iterations, seed)
            iterations = self.iterations * SECONDS / seconds
            self.iterations = max(1, round(iterations))
            if abs(seconds / SECONDS - 1) < 0.2:
                return ANTS * iterations, length


def _ours(name: str, method: str, seed: int) -> tuple[float, float]:
    run = ceaco_cli.solve(
        name, "mmas2000", 1, time_limit=SECONDS, seed=seed, local_search=method, stop_at_optimum=False, jobs=1
    )
    return run.trials[0].tours_built or 0, run.lengths[0]


def _acotsp(
    executable: Path, name: str, method: str, iterations: int, seed: int, seconds: float = 0
) -> tuple[float, float]:
    options = "-l", _ACOTSP_METHODS[method], "-s", ANTS * iterations, "--seed", seed, "--quiet"
    return peers.acotsp(executable, name, *options, seconds=seconds)


def _acotsp_for_longer(executable: Path, name: str, method: str, seed: int) -> tuple[float, float]:
    return math.nan, _acotsp(executable, name, method, 1, seed, LONGER * SECONDS)[0]


def _focused_aco(executable: Path, name: str, iterations: int, seed: int) -> tuple[float, float]:
    return peers.focused_aco(executable, name, *_FOCUSED_ACO.split(), "-i", iterations, "--seed", seed)


@click.command(help=__doc__)
@click.argument("names", nargs=-1)
@click.option("--focusedaco", type=EXECUTABLE, help="FocusedACO's executable. It has only 2-opt.")
@click.option("--acotsp", type=EXECUTABLE, help="ACOTSP 1.03's executable.")
@click.option("--seeds", type=click.IntRange(1), default=3, show_default=True)
def main(names: tuple[str, ...], focusedaco: Path | None, acotsp: Path | None, seeds: int) -> None:
    rows = []
    factors = defaultdict(list)
    for name, method in [(name, method) for method in _ACOTSP_METHODS for name in names or INSTANCES]:
        contestants: dict[str, Callable[[int], tuple[float, float]]] = {OURS: partial(_ours, name, method)}
        if acotsp:
            contestants["ACOTSP"] = Paced(partial(_acotsp, acotsp, name, method))
            contestants["longer"] = partial(_acotsp_for_longer, acotsp, name, method)
        if focusedaco and method == "2opt":
            contestants["FocusedACO"] = Paced(partial(_focused_aco, focusedaco, name))
        turns = [{label: run(seed) for label, run in contestants.items()} for seed in range(1, seeds + 1)]
        optimum = ceaco_cli.load(name).optimum or 1
        tours = {label: fmean(turn[label][0] for turn in turns) for label in contestants}
        errors = {label: fmean(100 * (turn[label][1] / optimum - 1) for turn in turns) for label in tours}
        ratios = {peer: tours[OURS] / tours[peer] for peer in ("ACOTSP", "FocusedACO") if peer in tours}
        for peer, ratio in ratios.items():
            factors[peer].append(ratio)
        cells = [f"{ratios[peer]:.1f}" if peer in ratios else "–" for peer in ("ACOTSP", "FocusedACO")]
        cells += [f"{errors[each]:.2f}" if each in errors else "–" for each in ERRORS]
        rows.append([f"{name}, `{method}`", f"{tours[OURS]:,.0f}", *cells])
    headers = ["", "Our tours", "× ACOTSP's", "× FocusedACO's", "Our error", "ACOTSP's"]
    headers += [f"ACOTSP's after {LONGER * SECONDS} s", "FocusedACO's"]
    show(f"Tours made in {SECONDS} s, and error in per cent, mean of {seeds} seeds", headers, rows)
    for peer, each in factors.items():
        print(f"\nWe make {geometric_mean(each):.1f} times the tours of {peer}, as a geometric mean.")


if __name__ == "__main__":
    main()
