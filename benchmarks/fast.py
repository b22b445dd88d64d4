"""The fast preset's tours: on the paper's instances, beside peers, at scale, and with parts taken out."""

import json
import tempfile
from pathlib import Path
from statistics import fmean
from typing import Any

import click
import numpy as np

import ceaco_cli
from benchmarks import peers
from benchmarks.common import CEACO, show, timed
from benchmarks.speed import EXECUTABLE
from ceaco_cli.experiment.plan import plan_file
from ceaco_cli.report import published
from ceaco_cli.report.summary import error_pct

# instance: FocusedACO's iterations
LARGE = {"pr1002": 5000, "pr2392": 2000, "fnl4461": 1500, "d15112": 300}
LARGE |= {"fl1577": 3000, "fl3795": 1500, "rl5915": 1000, "usa13509": 300}
ABLATIONS: dict[str, dict[str, Any]] = {
    "the preset": {},
    "no trails (`alpha=0`)": {"alpha": 0},
    "no competition": {"interaction": False, "elimination": False},
    "one colony, no trails: iterated local search": {"algorithm": "mmas", "alpha": 0},
}


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
def small() -> None:
    """Table 6's instances at 2 s a trial."""
    rows, hits = [], []
    for facts in plan_file("table6", {}).manifest.instances:
        run = ceaco_cli.solve(facts.name, preset="fast", time_limit=2)
        hits += [length == run.optimum for length in run.lengths]
        rival = min((figures["mean"] for figures in published.rivals(facts).values()), default="–")
        seconds = max(trial.seconds for trial in run.trials)
        rows.append([run.instance, run.optimum, run.mean, rival, sum(hits[-len(run.trials) :]), seconds])
    headers = ["instance", "optimum", "mean", "best published mean", "optimal trials", "slowest, s"]
    show(f"{sum(hits)} of {len(hits)} trials reach the optimum", headers, rows)


@main.command()
@click.argument("names", nargs=-1, type=click.Choice(list(LARGE)))
@click.option("--focusedaco", type=EXECUTABLE, required=True, help="FocusedACO's executable.")
@click.option("--trials", default=3, show_default=True)
def large(names: tuple[str, ...], focusedaco: Path, trials: int) -> None:
    """Beside FocusedACO, each of our trials getting the time that one of its trials took."""
    rows = []
    for name in names or LARGE:
        optimum, theirs, ours, seconds = ceaco_cli.load(name).optimum or 0, [], [], []
        for seed in range(1, trials + 1):
            length, taken = peers.focused_aco(focusedaco, name, "-i", LARGE[name], "--seed", seed)
            run = ceaco_cli.solve(name, trials=1, seed=seed, preset="fast", time_limit=taken)
            theirs.append(error_pct(length, optimum))
            ours.append(error_pct(run.best, optimum))
            seconds.append(taken)
        rows.append([name, LARGE[name], fmean(seconds), f"{fmean(theirs):.3f}", f"{fmean(ours):.3f}"])
    show(f"Mean error of {trials} trials, %", ["instance", "`-i`", "seconds", "FocusedACO", "ceaco"], rows)


@main.command()
@click.argument("names", nargs=-1)
@click.option(
    "--python", type=click.Path(exists=True, path_type=Path), help="One that has elkai and fast-tsp."
)
def pypi(names: tuple[str, ...], python: Path | None) -> None:
    """Beside one run of LKH (elkai), and beside fast-tsp; both we and fast-tsp get LKH's time."""
    rows = []
    for name in names or ("pr1002", "pr2392"):
        optimum = ceaco_cli.load(name).optimum or 0
        lkh, seconds = peers.python_peer(python, "elkai", name, 0)
        fast_tsp, _ = peers.python_peer(python, "fast_tsp", name, seconds)
        ours = ceaco_cli.solve(name, trials=1, preset="fast", time_limit=seconds).best
        rows.append(
            [name, seconds, *(f"{error_pct(length, optimum):.3f}" for length in (lkh, fast_tsp, ours))]
        )
    show("Error of one run, %", ["instance", "seconds", "LKH", "fast-tsp", "ceaco"], rows)


@main.command()
def scale() -> None:
    """Random cities, then five minutes of pla85900. Set-up includes the first local search."""

    def solve(*arguments: Any) -> tuple[dict[str, Any], float]:
        finished = timed(*CEACO, "solve", *arguments, "--preset", "fast", "--trials", 1, "--format", "json")
        return json.loads(finished.stdout)["runs"][0], finished.megabytes

    rows = []
    with tempfile.TemporaryDirectory() as folder:
        solve("uniform50")
        for cities in (100, 1000, 10_000, 100_000):
            file = Path(folder, f"random{cities}.txt")
            np.savetxt(file, np.random.default_rng(0).random((cities, 2)) * 1e6, "%.1f")
            set_up = solve(file, "--iterations", 1)[0]["trials"][0]["seconds"]
            (run, megabytes), (brief, _) = solve(file, "--time-limit", 20), solve(file, "--time-limit", 1)
            trial = run["trials"][0]
            each = round(1e6 * (trial["seconds"] - set_up) / trial["tours_built"])
            rows.append(
                [cities, set_up, each, round(megabytes), brief["trials"][0]["seconds"], trial["seconds"]]
            )
    show("Random cities", ["cities", "set-up, s", "µs an ant", "peak MB", "1 s takes", "20 s takes"], rows)
    run, megabytes = solve("pla85900", "--time-limit", 300)
    print(f"\npla85900: {run['error_pct']:.2f} % in {run['trials'][0]['seconds']:.1f} s, {megabytes:.0f} MB")


@main.command()
@click.option("--seconds", default=4.0, show_default=True)
@click.option("--trials", default=10, show_default=True)
def ablation(seconds: float, trials: int) -> None:
    """What trails and competition add to local search."""
    from ceaco_cli.report.statistics import estimate

    names, rows = ("pr1002", "fl1577", "pr2392", "fnl4461"), []
    alone = {"algorithm": "mmas", "ants": 1, "iterations": 1}
    for label, changes in (ABLATIONS | {"one descent of local search": alone}).items():
        runs = [
            ceaco_cli.solve(name, trials=trials, preset="fast", time_limit=seconds, **changes)
            for name in names
        ]
        errors = [error_pct(np.array(run.lengths), run.optimum or 0) for run in runs]
        overall = estimate(errors)
        rows.append(
            [label, *(f"{each.mean():.3f}" for each in errors), f"{overall.mean:.3f} ± {overall.margin:.3f}"]
        )
    show(f"Mean error of {trials} trials of {seconds:g} s, %", ["", *names, "mean, 95 % CI"], rows)


if __name__ == "__main__":
    main()
