"""How many of the machine's cores a command uses."""

import joblib

from ceaco_cli.core.settings import Domain


def count_jobs(jobs: int | None) -> int:
    """The cores to use: those asked for, or else all."""
    return joblib.cpu_count() if jobs in (None, -1) else Domain(int, 1, 4096).check("jobs", jobs)


def cores_to_share(jobs: int | None, scheduler: str | None) -> int:
    """The cores that trials may divide among themselves. On a cluster, each trial has one."""
    if scheduler:
        return 1
    return joblib.cpu_count() if jobs is None else min(count_jobs(jobs), joblib.cpu_count())
