"""Running ceaco and the strongest heuristics against the clock, on one core. Needs Linux."""

import json
import re
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from threading import Timer
from typing import Any, NamedTuple

import numpy as np

from benchmarks.common import CEACO, timed
from ceaco_cli import Instance
from ceaco_cli.problem.problem import reordered

FOREVER = 10**9  # runs, kicks or seconds: our clock ends every run
GRACE = 5  # seconds for a peer to answer the signal to stop
PROBE_SECONDS = 0.01  # a trial's time limit, when only the start-up is measured


class Task(NamedTuple):
    file: Path
    optimum: int | None
    seed: int
    core: int


@contextmanager
def shuffled(instance: Instance, seed: int, core: int) -> Iterator[Task]:
    """Some files, such as pr2392, list their cities in an optimal order. The seed sets the new one."""
    assert instance.optimum
    order = np.random.default_rng(seed).permutation(instance.cities).astype(np.uint32)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "shuffled.tsp")
        replace(reordered(instance, order), name="shuffled").save(file)
        yield Task(file, int(instance.optimum), seed, core)


class Trial(NamedTuple):
    """One trial of `ceaco solve --preset fast`."""

    start_up: float  # all the command's seconds outside the trial: Python, reading the file, the report
    seconds: float
    history: list[tuple[float, float]]  # each new best length, after its seconds into the trial

    def length_at(self, limit: float) -> float | None:
        """The best length at a time that is counted from the start of the process. None if it had no tour."""
        lengths = [length for seconds, length in self.history if self.start_up + seconds <= limit]
        return min(lengths, default=None)


def run_ceaco(task: Task, time_limit: float = PROBE_SECONDS) -> Trial:
    command = ["taskset", "-c", task.core, *CEACO, "solve", task.file, "--preset", "fast", "--jobs", 1]
    command += [
        "--trials",
        1,
        "--seed",
        task.seed,
        "--time-limit",
        time_limit,
        "--format",
        "json",
        "--history",
    ]
    if task.optimum:
        command += ["--optimum", task.optimum]
    finished = timed(*command, PYTHONDONTWRITEBYTECODE="")  # an installed package has its bytecode
    (run,) = json.loads(finished.stdout)["runs"]
    (trial,) = run["trials"]
    history = [(step["seconds"], step["length"]) for step in trial["history"]]
    return Trial(finished.seconds - trial["seconds"], trial["seconds"], history)


def _lkh_arguments(task: Task, **settings: Any) -> list[Any]:
    settings |= {"PROBLEM_FILE": task.file, "SEED": task.seed, "RUNS": FOREVER}
    file = task.file.with_name(f"core{task.core}.par")
    file.write_text("".join(f"{name} = {value}\n" for name, value in settings.items()))
    return [file]


def _linkern_arguments(task: Task) -> list[Any]:
    return ["-s", task.seed, "-R", FOREVER, task.file]


def _ga_eax_arguments(task: Task) -> list[Any]:
    return [task.file, 100, 30, task.optimum, FOREVER, task.seed]  # it uses the optimum only to stop


@dataclass(frozen=True)
class Peer:
    program: str
    arguments: Callable[[Task], list[Any]]
    length_pattern: str
    # True: it prints every improvement at once, so one run serves all limits.
    # False: it prints its best when it is told to stop.
    prints_progress: bool = True

    def run(self, executable: Path, task: Task, limits: Sequence[float]) -> dict[float, int | None]:
        """The best length at each limit, counted from the start of the process. None if it had no tour."""
        if self.prints_progress:
            found = self._follow(executable, task, max(limits))
            return {
                limit: min((length for seconds, length in found if seconds <= limit), default=None)
                for limit in limits
            }
        return {
            limit: min((length for _, length in self._follow(executable, task, limit)), default=None)
            for limit in limits
        }

    def _follow(self, executable: Path, task: Task, limit: float) -> list[tuple[float, int]]:
        """Each length that it prints until the limit or the optimum, with the seconds since its start."""
        command = list(
            map(str, ["taskset", "-c", task.core, "stdbuf", "-oL", executable, *self.arguments(task)])
        )
        found = []
        line = ""
        start = time.perf_counter()
        with subprocess.Popen(
            command, cwd=task.file.parent, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        ) as process:
            assert process.stdout
            timers = [Timer(limit, process.terminate), Timer(limit + GRACE, process.kill)]
            try:
                for timer in timers:
                    timer.start()
                for line in process.stdout:
                    if match := re.search(self.length_pattern, line):
                        found.append((time.perf_counter() - start, int(match[1])))
                        if task.optimum and int(match[1]) < task.optimum:
                            raise RuntimeError(f"{self.program} measures distances otherwise: {line}")
                        if int(match[1]) == task.optimum:
                            return found
            finally:
                for timer in timers:
                    timer.cancel()
                process.kill()
        if time.perf_counter() - start < limit:  # a failure must not pass for a poor result
            raise RuntimeError(f"{self.program} gave up before its time was over: {line}")
        return found


def lkh(**settings: Any) -> Peer:
    """LKH with these entries in its parameter file."""
    return Peer("LKH", partial(_lkh_arguments, **settings), r": Cost = (\d+)")


PEERS = {
    "LKH": lkh(),
    "LKH, POPMUSIC": lkh(CANDIDATE_SET_TYPE="POPMUSIC", INITIAL_PERIOD=100),
    "linkern": Peer("linkern", _linkern_arguments, r"Best: (\d+)"),
    "GA-EAX": Peer("GA-EAX", _ga_eax_arguments, r"bestval = (\d+)", prints_progress=False),
}
