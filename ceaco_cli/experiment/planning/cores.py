"""How many of the machine's cores a command uses."""

import joblib
import psutil

from ceaco_cli.core.settings import Domain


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
