"""ReEvo's heuristic for Ant System: its published means, and whether it beats a well-tuned 1/d.

The sets, the colony, the formula and the published means are those of Ye et al., "ReEvo: Large Language
Models as Hyper-Heuristics with Reflective Evolution" (NeurIPS 2024), and of the repository ai4co/reevo.
"""

import math
from typing import Any

import numpy as np

import ceaco_cli
from ceaco_cli import Instance

# Mean best lengths on the validation set of 20 cities, by iterations. Each is of one trial on each instance.
PUBLISHED = {1: 3.9139, 10: 3.8684, 100: 3.8640, 200: 3.8633}
# The standard error of such a mean, from the spread of 30 trials of ours on each instance, with the seed 999.
STANDARD_ERRORS = {1: 0.00613, 10: 0.00132, 100: 0.00051, 200: 0.00039}
ANT_SYSTEM = {"ants": 30, "alpha": 1, "beta": 1, "rho": 0.1, "initial_trail": 1, "candidates": 0}
BETAS = [1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 30]
BUDGETS: dict[str, dict[str, Any]] = {"equal tours": {"max_tours": 3000}, "equal time": {"time_limit": 0.02}}
TRIALS = 5
TRAINING_TRIALS = 20


def make_sets() -> dict[tuple[str, int], Any]:
    """Arrays of points by their use and their number of cities. The order of the draws matters."""
    random = np.random.RandomState(1234)
    sets = {("training", 50): random.rand(5, 50, 2)}
    for use in ("validation", "test"):
        for cities in (20, 50, 100):
            sets[use, cities] = random.rand(64, cities, 2)
    return sets


def reevo(instance: Instance) -> Any:
    """η = exp(−8z) + 10⁻⁹, where z is log(1 + d) standardised in each column."""
    distances = instance.matrix()
    np.fill_diagonal(distances, 1)
    logs = np.log1p(distances)
    z = (logs - logs.mean(axis=0)) / logs.std(axis=0)
    return np.exp(-8 * z) + 1e-9


REEVO = {"name": "ReEvo", "algorithm": "as", "heuristic": reevo, "params": ANT_SYSTEM}


def means_at_checkpoints(points: Any, variant: dict[str, Any]) -> dict[int, float]:
    """The mean best length after each number of iterations that has a published mean."""
    experiment = {"instances": [points], "variants": [variant], "checkpoints": list(PUBLISHED)}
    rows = ceaco_cli.run(experiment, trials=TRIALS, iterations=max(PUBLISHED)).checkpoints
    return dict(zip(map(int, rows["at"]), rows["mean"], strict=True))


def margin(iterations: int) -> float:
    """How far chance may put our mean from the published one: 3.5 standard errors of their difference."""
    return 3.5 * STANDARD_ERRORS[iterations] * math.sqrt(1 + 1 / TRIALS)


def tuned_beta(points: Any, budget: dict[str, Any]) -> float:
    """The β with which plain 1/d has the least mean length."""
    variants = [{"name": str(beta), **plain(beta)} for beta in BETAS]
    summary = ceaco_cli.run(
        {"instances": [points], "variants": variants}, trials=TRAINING_TRIALS, **budget
    ).summary
    return float(summary.groupby("variant")["mean"].mean().idxmin())


def plain(beta: float) -> dict[str, Any]:
    return {"algorithm": "as", "params": ANT_SYSTEM | {"beta": beta}}


def contest(points: Any, beta: float, budget: dict[str, Any]) -> ceaco_cli.Report:
    claim = {"text": "ReEvo beats 1/d", "variant": "ReEvo", "beats": ["1/d"], "across": "instances"}
    experiment = {
        "instances": [points],
        "variants": [REEVO, {"name": "1/d", **plain(beta)}],
        "claims": [claim],
    }
    return ceaco_cli.run(experiment, trials=TRIALS, **budget)


def main() -> None:
    sets = make_sets()
    print("Mean best length on the validation set of 20 cities\n\niterations  published  measured  margin")
    for iterations, mean in means_at_checkpoints(sets["validation", 20], REEVO).items():
        print(f"{iterations:10}  {PUBLISHED[iterations]:9.4f}  {mean:8.4f}  {margin(iterations):6.4f}")
    for name, budget in BUDGETS.items():
        beta = tuned_beta(sets["training", 50], budget)
        for cities in (50, 100):
            report = contest(sets["test", cities], beta, budget)
            means = report.summary.groupby("variant")["mean"].mean()
            verdict = report.verdicts.iloc[0]
            print(f"\nReEvo beats 1/d with β = {beta:g}, on {cities} cities at {name}: {verdict['verdict']}.")
            print(f"Mean length {means['ReEvo']:.4f} against {means['1/d']:.4f}. {verdict['evidence']}")


if __name__ == "__main__":
    main()
