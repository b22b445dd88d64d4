"""How many of this machine's cores trials get, and whether they fit its memory."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import joblib
import psutil

from ceaco_cli.core.settings import Domain
from ceaco_cli.errors import InputError, log
from ceaco_cli.experiment.routes import reduction_bytes
from ceaco_cli.experiment.trial import Trial

SLOW_HOURS = 2
FAST_OPTIONS = "--preset fast --trials 1 --time-limit 60"
GIB = 2**30
MEMBERSHIPS = Path("/proc/self/cgroup")
CGROUPS = Path("/sys/fs/cgroup")


def count_jobs(jobs: int | None, is_timed: bool = False) -> int:
    """The cores asked for, or else all. Timed trials would slow each other on one physical core."""
    if jobs is None and is_timed:
        return min(joblib.cpu_count(), psutil.cpu_count(logical=False) or joblib.cpu_count())
    return joblib.cpu_count() if jobs in (None, -1) else Domain(int, 1, 4096).check("jobs", jobs)


def cores_to_share(jobs: int | None, scheduler: str | None) -> int:
    """The cores that trials may divide among themselves. On a cluster, each trial has one."""
    if scheduler:
        return 1
    return min(count_jobs(jobs, is_timed=True), joblib.cpu_count())


def available_memory() -> int:
    """What is free, within the limits of a container, a batch job or `ulimit -v`."""
    process = psutil.Process()
    used = process.memory_info()
    rooms = [psutil.virtual_memory().available]
    rooms += [limit - max(taken, used.rss) for limit, taken in _cgroup_limits()]
    with suppress(AttributeError):
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            rooms.append(limit - used.vms)
    return max(0, min(rooms))


def _cgroup_limits() -> Iterator[tuple[int, int]]:
    """The limit of each control group that this process is in or under, and what the group has taken."""
    for line in _text(MEMBERSHIPS).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:  # version 2
            limit_file = "memory.max"
            entry = "anon"
        elif "memory" in controllers.split(","):
            limit_file = "memory.limit_in_bytes"
            entry = "total_rss"
        else:
            continue
        group = Path(path.lstrip("/"))
        for folder in (CGROUPS / controllers / each for each in (group, *group.parents)):
            if (limit := _text(folder / limit_file).strip()).isdigit():
                # Not its whole usage, which counts cached files that would make way.
                taken = re.search(rf"^{entry} (\d+)", _text(folder / "memory.stat"), re.MULTILINE)
                yield int(limit), int(taken[1]) if taken else 0


def _text(file: Path) -> str:
    try:
        return os.fsdecode(file.read_bytes())
    except OSError:
        return ""


def needed_memory(trial: Trial, free: int) -> int:
    """The bytes that a trial takes, or 0 if that is not known. Refuses if they are not free."""
    solver = trial.solver
    cities = trial.instance.cities
    for_route = reduction_bytes(trial.instance)
    need = solver.trial_bytes(cities) + for_route
    if cities > (most := solver.largest_instance(free - for_route)):
        advice = "" if solver.scales else f"; {FAST_OPTIONS} needs far less"
        raise InputError(
            f"{trial.instance.name} ({cities:,} cities) needs {need / GIB:.1f} GiB a trial, and "
            f"{free / GIB:.1f} GiB are free. Up to {most:,} cities would fit{advice}"
        )
    return need


def fitting_jobs(trials: Sequence[Trial], jobs: int) -> int:
    """How many of these trials can run at once. Refuses if not even one can."""
    memory = available_memory()
    alike = {(id(each.solver), each.instance.cities, reduction_bytes(each.instance)): each for each in trials}
    for trial in alike.values():
        need = needed_memory(trial, memory)
        if need and (fitting := memory // need) < min(jobs, len(trials)):
            log.warning("memory allows only %d trial(s) of %s at a time", fitting, trial.instance.name)
            jobs = fitting
    return jobs


def expected_seconds(trial: Trial) -> float:
    return trial.solver.seconds(trial.instance.cities, trial.budget)


def warn_if_slow(trials: Sequence[Trial], jobs: int) -> None:
    hours = sum(map(expected_seconds, trials)) / min(jobs, len(trials)) / 3600
    if hours > SLOW_HOURS:
        scale = all(trial.solver.scales for trial in trials)
        advice = "" if scale else f"; {FAST_OPTIONS} suits a large instance"
        log.warning("these trials may take about %.0f hours%s", hours, advice)
