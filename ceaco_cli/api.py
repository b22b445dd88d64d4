"""Solving from Python."""

import os
from pathlib import Path
from typing import Any

from ceaco_cli.core.budget import Budget
from ceaco_cli.errors import InputError
from ceaco_cli.experiment.plan import PAPER_TRIALS, plan_definition
from ceaco_cli.experiment.runner import Observer, Runner
from ceaco_cli.problem.instance import Instance
from ceaco_cli.problem.loading import load
from ceaco_cli.report.summary import Run, summarise

__all__ = ["Budget", "InputError", "Instance", "Run", "load", "solve"]


def solve(
    instance: Any,
    algorithm: str = "ceaco",
    trials: int = PAPER_TRIALS,
    *,
    iterations: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    preset: str = "paper",
    stop_at_optimum: bool = True,
    optimum: float | None = None,
    distance: str = "tsplib",
    jobs: int | None = None,
    scheduler: str | None = None,
    results: str | os.PathLike[str] | None = None,
    fresh: bool = False,
    **params: Any,
) -> Run:
    """Run trials on a path, a name, an array of coordinates or distances, or an Instance.

    The keywords are the command's options, and `params` are those of `--set`. Nothing is stored unless
    `results` names a folder. Bad input raises InputError, a ValueError.
    """
    source = os.fspath(instance) if isinstance(instance, str | os.PathLike) else load(instance)
    settings = {
        "trials": trials,
        "iterations": iterations,
        "time_limit": time_limit,
        "seed": seed,
        "preset": preset,
        "stop_at_optimum": stop_at_optimum,
        "optimum": optimum,
        "distance": distance,
        "params": params,
    }
    plan = plan_definition({"name": "solve", "instances": [source], "algorithms": [algorithm]}, settings)
    runner = Runner(plan, None if results is None else Path(results), jobs, scheduler, fresh)
    runner.run(Observer())
    if runner.failures:
        raise RuntimeError("\n".join(runner.failures))
    (run,) = summarise(plan.manifest, plan.layouts, runner.outcomes).runs.values()
    return run
