"""Whether trials fit this machine."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from ceaco_cli.core.footprint import iteration_seconds, largest_instance, trial_bytes
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.errors import InputError, log
from ceaco_cli.experiment.trial import Trial

SLOW_HOURS = 2
_GIB = 2**30


def available_memory() -> int:
    """What is free, within the limits of a container, a batch job or `ulimit -v`."""
    process = psutil.Process()
    used, limits = process.memory_info(), [psutil.virtual_memory().available]
    with suppress(AttributeError):
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            limits.append(limit - used.vms)
    with suppress(OSError):
        group = Path(Path("/proc/self/cgroup").read_text().strip().rpartition(":")[2].lstrip("/"))
        for folder in (group, *group.parents):
            for file in (folder / "memory.max", "memory" / folder / "memory.limit_in_bytes"):
                with suppress(OSError, ValueError):
                    limits.append(int(("/sys/fs/cgroup" / file).read_text()) - used.rss)
    return max(0, min(limits))


def fitting_jobs(trials: Sequence[Trial], jobs: int) -> int:
    """How many of these trials can run at once. Refuses if not even one can."""
    memory = available_memory()
    for trial in {trial.key: trial for trial in trials}.values():
        if isinstance(params := trial.solver, Parameters):
            cities, most = trial.instance.cities, largest_instance(params, memory)
            need = trial_bytes(cities, params)
            if cities > most:
                advice = "; --preset fast needs far less" if params.construction == "full" else ""
                raise InputError(
                    f"{trial.instance.name} ({cities:,} cities) needs {need / _GIB:.1f} GiB a trial, and "
                    f"{memory / _GIB:.1f} GiB are free. Up to {most:,} cities would fit{advice}"
                )
            if (fitting := memory // need) < min(jobs, len(trials)):
                log.warning("memory allows only %d trial(s) of %s at a time", fitting, trial.instance.name)
                jobs = fitting
    return jobs


def expected_seconds(trial: Trial) -> float:
    if not isinstance(trial.solver, Parameters):
        return 0.0
    by_iterations = (trial.budget.iterations or 1e18) * iteration_seconds(trial.instance.cities, trial.solver)
    return min(by_iterations, trial.budget.time_limit or by_iterations)


def warn_if_slow(trials: Sequence[Trial], jobs: int) -> None:
    hours = sum(map(expected_seconds, trials)) / min(jobs, len(trials)) / 3600
    if hours > SLOW_HOURS:
        builds_whole_tours = any(getattr(trial.solver, "construction", "") == "full" for trial in trials)
        advice = "; --preset fast is made for large instances" if builds_whole_tours else ""
        log.warning("these trials may take about %.0f hours%s", hours, advice)
