"""Where a CEACO trial's time goes in the paper preset, from 100 to 1,000 random cities."""

import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from statistics import median
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.common import show
from ceaco_cli import Budget, Instance
from ceaco_cli.core import engine
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.competition import Competition
from ceaco_cli.core.diversity import BY_POSITIONS, UNMEASURED, diversity
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.whole_tours import ants
from ceaco_cli.core.whole_tours.colony import WholeTourMulticolony
from ceaco_cli.jit import with_fixed_types

SIZES = (100, 200, 500, 1000)
STEPS_A_CITY = 2000 * 120
PHASES = ("set-up", "building tours", "trail update", "diversity", "meetings")


def phase_seconds(instance: Instance, seed: int) -> dict[str, float]:
    """Runs a real trial, but calls each iteration's kernels from here, less the cost of calling them."""
    seconds: dict[str, float] = defaultdict(float)

    def clocked(phase: str, function: Callable[..., Any], overhead: float = 0) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            start = time.perf_counter()
            result = function(*arguments)
            seconds[phase] += time.perf_counter() - start - overhead
            return result

        return call

    overhead = _call_overhead(instance)
    build = clocked(PHASES[1], ants.build_tours, overhead)
    finish = clocked(PHASES[2], ants.finish_iteration, overhead)
    measure = clocked(PHASES[3], with_fixed_types(diversity))

    def run_iterations(*arguments: Any) -> int:
        graph, rule, trails, route, everyone, _, _, lengths, diversities = arguments
        for iteration in range(len(lengths)):
            build(graph, rule, trails.levels, route, everyone)
            lengths[iteration] = finish(graph, rule, trails, route, everyone, UNMEASURED)[0]
            diversities[iteration] = measure(everyone.tours, False, BY_POSITIONS, everyone.rows)
        return len(lengths)

    with ExitStack() as patches:
        patches.enter_context(patch.object(ants, "run_iterations", run_iterations))
        patches.enter_context(
            patch.object(WholeTourMulticolony, "__init__", clocked(PHASES[0], WholeTourMulticolony.__init__))
        )
        patches.enter_context(patch.object(Competition, "meet", clocked(PHASES[4], Competition.meet)))
        engine.search(instance, Parameters(), Budget(), seed)
    return seconds


def _call_overhead(instance: Instance) -> float:
    colony = WholeTourMulticolony(instance, Parameters(), np.random.SeedSequence(0), Clock()).colonies[0]
    builder = colony.builder
    arguments = builder.graph, builder.rule, colony.store.trails, builder.track, builder.ants
    builder.build_tours(Clock())
    ants.finish_iteration(*arguments, UNMEASURED)
    nothing = np.empty(0)
    times = []
    for _ in range(1000):
        start = time.perf_counter()
        ants.run_iterations(*arguments, UNMEASURED, 0.0, nothing, nothing)
        times.append(time.perf_counter() - start)
    return median(times)


def main() -> None:
    rows = []
    for cities in SIZES:
        instance = Instance.from_coordinates(np.random.default_rng(0).random((cities, 2)))
        engine.warm_up(Parameters(), instance)
        trials = [phase_seconds(instance, seed) for seed in range(3)]
        whole = median(engine.search(instance, Parameters(), Budget(), seed).seconds for seed in range(3))
        phases = [median(trial[phase] for trial in trials) for phase in PHASES]
        shares = [f"{100 * phase / sum(phases):.0f} %" for phase in phases]
        rows.append([cities, whole, f"{1e9 * whole / STEPS_A_CITY / cities:.1f}", *shares])
    show("One CEACO trial, median of 3", ["cities", "seconds", "ns a step", *PHASES], rows)


if __name__ == "__main__":
    main()
