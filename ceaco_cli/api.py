"""Solving and running experiments from Python."""

import logging
import os
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from ceaco_cli.core.meter import Meter, enclosing_meter
from ceaco_cli.errors import InputError, log
from ceaco_cli.experiment.checks import any_table
from ceaco_cli.experiment.plan import Plan, plan_definition, plan_file, plan_solve
from ceaco_cli.experiment.running.resources import cores_to_share
from ceaco_cli.experiment.running.runner import Runner
from ceaco_cli.experiment.schema import EXPERIMENT_KEYS, PAPER_TRIALS
from ceaco_cli.experiment.store.recorder import Recorder
from ceaco_cli.experiment.values import assignments
from ceaco_cli.progress import Progress, notebook_bar
from ceaco_cli.report.document import breaches
from ceaco_cli.report.gathering import summarise
from ceaco_cli.report.public import Report, gather
from ceaco_cli.report.runs import Run
from ceaco_cli.report.tables.effects import best_levels


def solve(
    instance: Any,
    algorithm: str | Callable[..., Any] = "ceaco",
    trials: int = PAPER_TRIALS,
    *,
    iterations: int | None = None,
    time_limit: float | None = None,
    max_tours: int | None = None,
    seed: int = 0,
    preset: str = "paper",
    stop_at_optimum: bool = True,
    optimum: float | None = None,
    distance: str | None = None,
    read_as: str | None = None,
    bound: bool = False,
    warm_up: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    results: str | os.PathLike[str] | None = None,
    fresh: bool = False,
    resume: bool = False,
    initial_tour: Any = None,
    heuristic: str | Callable[..., Any] | None = None,
    transition: str | Callable[..., Any] | None = None,
    options: Mapping[str, Any] = {},
    **params: Any,
) -> Run:
    """Run trials of one algorithm on one instance.

    Args:
        instance: A path; the name of a sample or a TSPLIB instance; an array, a list or a DataFrame of
            coordinates, distances or pairs; a tsplib95 problem; or an `Instance`. For an open route, or to
            choose columns or an entry, pass what `load` returns.
        algorithm: `"ceaco"`, `"acs"`, `"mmas"`, `"scheme-a"`, `"scheme-b"`, `"scheme-c"`, `"as"`, `"eas"`,
            `"ras"`, `"bwas"` or `"mmas2000"`; or a function of `(instance, seed, budget)` that returns a
            tour or yields one after each iteration; or a subclass of `Competition`; or the name of either, as
            `"module:name"`. Those run in a process of their own.
        trials: How many independent trials to run.
        iterations: The most iterations of a trial. It is 2,000 if no limit at all is given.
        time_limit: The most seconds of a trial, with set-up and without compilation.
        max_tours: The tours that a trial may build, over all its colonies.
        seed: From which every trial's own seed follows.
        preset: `"fast"` adds local search and scales to large instances. A function ignores it.
        stop_at_optimum: Whether a trial ends when it reaches the known optimum.
        optimum, distance, read_as: How to read the instance, as for `load`.
        bound: Whether to compute a lower bound, for the result's `bound` and `gap_pct`.
        warm_up: Whether to call a function once, untimed, in each process, so that it can compile.
        jobs, scheduler, results, fresh, resume: Where to run and to store the trials, as for `run`.
        initial_tour: A tour's file, or a list of ids or names. No trial ends worse than that tour.
        heuristic: A function of `(instance)` that returns η as an n × n matrix, or its `"module:name"`.
        transition: A function of `(ant, cities, weights)` that chooses an ant's next city, or its name.
        options: Those options of your code that have the name of one of these arguments.
        **params: Parameters, such as `beta=3`, and the options of your code.

    Returns:
        The trials, with the best tour as `tour` (in the instance's ids) and as `order` (indices from 0).
        A trial that could not avoid an instance's missing edges is left out, with a warning.

    Raises:
        InputError: Before any trial, if an argument is wrong, the instance cannot be read or does not fit
            in memory, or the function cannot be called or sent to another process. It is a `ValueError`.
        RuntimeError: If a trial fails, as when the function raises or gives an invalid tour; or if no
            trial finds a tour that avoids the missing edges.
    """
    entry = {"file": instance, "initial_tour": initial_tour}
    variant = {"algorithm": algorithm, "heuristic": heuristic, "transition": transition}
    overrides = {
        "trials": trials,
        "iterations": iterations,
        "time_limit": time_limit,
        "max_tours": max_tours,
        "seed": seed,
        "preset": preset,
        "stop_at_optimum": stop_at_optimum,
        "optimum": optimum,
        "distance": distance,
        "read_as": read_as,
        "bound": bound,
        "warm_up": warm_up,
        "params": params | any_table("options", options),
    }
    plan = plan_solve([entry], [variant], overrides, cores_to_share(jobs, scheduler))
    if len(plan.instances) > 1:
        raise InputError(
            f"this is a set of {len(plan.instances)} instances, and solve takes one; "
            "use run({'instances': ...})"
        )
    report, failures = _carry_out(plan, results, jobs, scheduler, fresh, resume)
    if failures:
        raise RuntimeError("\n".join(failures))
    (result,) = report.sections[0].runs.values()
    return result


def run(
    experiment: str | os.PathLike[str] | Mapping[str, Any],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    results: str | os.PathLike[str] | None = None,
    fresh: bool = False,
    resume: bool = False,
    options: Mapping[str, Any] = {},
    **overrides: Any,
) -> Report:
    """Run an experiment: several algorithms on several instances.

    Args:
        experiment: A bundled experiment's name, the path of a TOML file, or a dict with the keys of such a
            file. In a dict, an instance may be whatever `load` takes or a set of instances, and an entry
            of `algorithms` or a variant's `algorithm` may be a function or a subclass of `Competition`.
            A variant's `heuristic` and `transition` may be functions too.
        jobs: The cores to use. By default all, or under a time limit the physical ones.
        scheduler: The address of a Dask scheduler, to run the trials on its cluster.
        results: A folder in which to store trials, and from which to reuse them. By default none is stored.
        fresh: Whether to recompute the trials that are stored.
        resume: Whether to reuse stored trials of your code, of programs and of time limits too. Otherwise
            those run again.
        options: Those options of your code that have the name of a key, or of one of these arguments.
        **overrides: Keys of an experiment file, such as `trials=3`, `time_limit=1` or `bound=True`, which
            beat the experiment's and its variants' own. Any other keyword is a parameter, as with `--set`.

    Returns:
        The report. Failed trials and missed thresholds are logged as errors, to the logger `ceaco`; the
        report then holds the other trials, and its `gaps` say how many are missing.

    Raises:
        InputError: Before any trial, if the experiment or an override is wrong, or an instance or a
            function cannot be used. It is a `ValueError`.
        RuntimeError: If not one trial gives a tour.
    """
    cores = cores_to_share(jobs, scheduler)
    keys = {key: value for key, value in overrides.items() if key in EXPERIMENT_KEYS}
    params = {key: value for key, value in overrides.items() if key not in EXPERIMENT_KEYS}
    keys["params"] = any_table("params", keys.get("params") or {}) | params | any_table("options", options)
    if isinstance(experiment, str | os.PathLike):
        plan = plan_file(os.fspath(experiment), keys, cores)
    else:
        plan = plan_definition(any_table("experiment", experiment), keys, cores)
    report, failures = _carry_out(plan, results, jobs, scheduler, fresh, resume)
    if not any(section.runs for section in report.sections):
        raise RuntimeError("\n".join(failures))
    for message in failures + [breach for section in report.sections for breach in breaches(section)]:
        log.error("%s", message)
    return report


def _carry_out(
    plan: Plan,
    results: str | os.PathLike[str] | None,
    jobs: int | None,
    scheduler: str | None,
    fresh: bool,
    resume: bool,
) -> tuple[Report, list[str]]:
    meter = enclosing_meter()  # a user's algorithm may call on another
    meter.allow_tours()
    folder = None if results is None else Path(results)

    def run_plan(plan: Plan) -> Runner:
        # At the level of a warning, since Python shows nothing less until logging has been configured.
        with closing(Progress(notebook_bar(), level=logging.WARNING)) as progress:
            runner = Runner(plan, folder, jobs, scheduler, fresh, resume, progress)
            runner.run()
        _charge(meter, runner)
        return runner

    runner = run_plan(plan)
    confirm(runner, run_plan)
    report = gather(runner.manifest, plan.layouts, runner.outcomes)
    inputs = tuple((base / name).absolute() for name, base in plan.inputs)
    return replace(report, _inputs=inputs), runner.listed_failures()


def confirm(runner: Runner, run_plan: Callable[[Plan], Runner]) -> None:
    """Run the best levels of each orthogonal sweep, and note their results in the runner's manifest."""
    plan = runner.plan
    before = runner.manifest
    for sweep in (each for each in before.sections() if each.name in plan.confirmations):
        if not (levels := best_levels(summarise(sweep, plan.layouts, runner.outcomes))):
            continue
        own = plan.confirmations[sweep.name](levels, cores_to_share(runner.jobs, runner.scheduler))
        log.info("Running %s with new seeds, as %s.", " ".join(assignments(levels)), own.manifest.name)
        confirming = run_plan(own)
        runner.failures += confirming.failures
        section = summarise(confirming.manifest, own.layouts, confirming.outcomes)
        names = [name for name, each in section.variants.items() if each.swept and not section.missing]
        means = {name: {run.instance: run.mean for run in section.of_variant(name)} for name in names}
        runner.manifest = runner.manifest.with_confirmed(sweep.name, means)
    if runner.recorder and runner.manifest is not before:
        with Recorder(runner.recorder.store, runner.manifest, {}):
            pass  # the sweep is stored again, with those results, and is what `ceaco report` shows


def _charge(meter: Meter, runner: Runner) -> None:
    """Charge the trial that has called `solve` or `run` for the tours and local search of that call."""
    for outcome in runner.outcomes.values():
        meter.local_searches.update(outcome.local_searches)
        if outcome.tours_built:
            meter.count(outcome.tours_built, cities=len(outcome.tour))
