"""The fast preset's tours: on small, directed, noisy and awkward instances, and with parts taken out."""

from typing import Any

import click
import numpy as np

import ceaco_cli
from benchmarks.common import show
from benchmarks.shapes import SHAPES
from ceaco_cli.arrays import Reals
from ceaco_cli.experiment.plan import plan_file
from ceaco_cli.report import published
from ceaco_cli.report.analysis.statistics import Estimate, estimate
from ceaco_cli.report.runs import error_pct

SECONDS = 2
DIRECTED = (
    *("br17", "ftv33", "ftv35", "ftv38", "p43", "ftv44", "ftv47", "ry48p", "ft53", "ftv55", "ftv64"),
    *("ft70", "ftv70", "kro124p", "ftv170", "rbg323", "rbg358", "rbg403", "rbg443"),
)
# The preset's defaults follow this table, so these are instances that it was tuned on and is not reported on.
ABLATION_INSTANCES = ("fl3795", "fnl4461", "rl5915", "usa13509")
ABLATIONS: dict[str, dict[str, Any]] = {
    "the preset": {},
    "no trails (`alpha=0`)": {"alpha": 0},
    "with competition (`interaction`, `elimination`)": {"interaction": True, "elimination": True},
    "no trails, no breeding (`population=0`)": {"alpha": 0, "population": 0},
    "iterated local search: the same with one colony": {"algorithm": "mmas", "alpha": 0, "population": 0},
}


@click.group(help=__doc__)
def main() -> None:
    pass


def _hits(run: ceaco_cli.Run) -> int:
    return sum(length == run.optimum for length in run.lengths)


def _slowest(run: ceaco_cli.Run) -> float:
    return max(trial.seconds for trial in run.trials)


def _share_optimal(runs: list[ceaco_cli.Run]) -> str:
    trials = sum(len(run.trials) for run in runs)
    return f"{sum(map(_hits, runs))} of {trials} trials of {SECONDS} s reach the optimum"


@main.command()
def small() -> None:
    """Table 6's instances."""
    runs = []
    rows = []
    manifest = plan_file("table6", {}).manifest
    rivals = [variant.results for variant in published.rivals(manifest)]
    for facts in manifest.instances:
        run = ceaco_cli.solve(facts.name, preset="fast", time_limit=SECONDS)
        rival = min(
            filter(None, (each[facts.name].mean for each in rivals if facts.name in each)), default="–"
        )
        runs.append(run)
        rows.append([run.instance, run.optimum, run.mean, rival, _hits(run), _slowest(run)])
    headers = ["instance", "optimum", "mean", "best published mean", "optimal trials", "slowest, s"]
    show(_share_optimal(runs), headers, rows)


@main.command()
@click.option("--trials", default=20, show_default=True)
def directed(trials: int) -> None:
    """TSPLIB's 19 directed instances."""
    runs = [ceaco_cli.solve(name, trials=trials, preset="fast", time_limit=SECONDS) for name in DIRECTED]
    rows = [[run.instance, _hits(run), f"{run.mean_error_pct:.3f}", _slowest(run)] for run in runs]
    show(_share_optimal(runs), ["instance", "optimal trials", "mean error, %", "slowest, s"], rows)


@main.command()
@click.option("--trials", default=6, show_default=True)
def noise(trials: int) -> None:
    """What it costs when each direction of each distance errs a little: 2,000 points as a matrix, in 1 s."""
    random = np.random.default_rng(1)
    exact = ceaco_cli.Instance.from_coordinates(random.random((2000, 2))).matrix()
    means = {}
    for share in (0, 1e-9, 1e-3):
        instance = ceaco_cli.Instance.from_matrix(exact * random.uniform(1 - share, 1 + share, exact.shape))
        means[share] = ceaco_cli.solve(instance, trials=trials, preset="fast", time_limit=1).mean
    rows = [[f"{share:g}", f"{error_pct(mean, means[0]):+.3f}"] for share, mean in means.items()]
    show(f"Mean of {trials} trials of 1 s", ["relative noise", "longer than without, %"], rows)


@main.command()
def shapes() -> None:
    """Whether the time limit holds where cities lie awkwardly."""
    rows = []
    for cities in (2000, 20_000):
        for label, shape in SHAPES.items():
            points = shape(cities, np.random.default_rng(0))
            run = ceaco_cli.solve(points, trials=2, preset="fast", time_limit=SECONDS)
            fewest = min(trial.tours_built or 0 for trial in run.trials)
            rows.append([label, cities, _slowest(run), fewest, f"{error_pct(run.worst, run.best):.3f}"])
    headers = ["shape", "cities", "slower trial, s", "fewer focused ants", "between their tours, %"]
    show(f"Two trials of {SECONDS} s", headers, rows)


@main.command()
@click.argument("names", nargs=-1)
@click.option("--trials", default=12, show_default=True)
def ablation(names: tuple[str, ...], trials: int) -> None:
    """What trails, competition and crossover each add. It takes four minutes on two cores."""
    names = names or ABLATION_INSTANCES
    errors = {label: _errors(names, trials, changes) for label, changes in ABLATIONS.items()}
    preset = errors["the preset"]
    rows = []
    for label, samples in errors.items():
        difference = "" if samples is preset else _interval(_difference(samples, preset), sign="+")
        means = [f"{sample.mean():.3f}" for sample in samples]
        rows.append([label, *means, _interval(estimate(samples)), difference])
    title = f"Mean error of {trials} trials of {SECONDS} s, %, with 95 % intervals"
    show(title, ["", *names, "mean", "less the preset's"], rows)


def _errors(names: tuple[str, ...], trials: int, changes: dict[str, Any]) -> list[Reals]:
    runs = [
        ceaco_cli.solve(name, trials=trials, preset="fast", time_limit=SECONDS, **changes) for name in names
    ]
    return [error_pct(np.array(run.lengths), run.optimum or 0) for run in runs]


def _difference(firsts: list[Reals], seconds: list[Reals]) -> Estimate:
    """`estimate` takes the mean of independent samples' means; so scaled, that is the difference."""
    return estimate([2 * sample for sample in firsts] + [-2 * sample for sample in seconds])


def _interval(value: Estimate, sign: str = "") -> str:
    return f"{value.mean:{sign}.3f} ± {value.margin:.3f}"


if __name__ == "__main__":
    main()
