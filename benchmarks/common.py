"""What the benchmarks share."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np
from tabulate import tabulate

from ceaco_cli.arrays import Reals

CEACO = (sys.executable, "-m", "ceaco_cli")
EXECUTABLE = click.Path(exists=True, dir_okay=False, resolve_path=True, path_type=Path)


class Finished(NamedTuple):
    stdout: str
    seconds: float
    megabytes: float  # peak resident memory


def timed(*command: Any, **environment: str) -> Finished:
    """Run a command in an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        with subprocess.Popen(
            list(map(str, command)),
            cwd=folder,
            env=os.environ | environment,
            stdout=subprocess.PIPE,
            text=True,
        ) as process:
            assert process.stdout
            stdout = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise RuntimeError(f"{command} failed: {stdout[-500:]}")
        return Finished(stdout, time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6)


def in_turns(
    contestants: Mapping[str, Callable[[Any, int], float]], cases: Sequence[Any], repeats: int
) -> dict[str, Reals]:
    """Each contestant's median for each case, over that many seeds.

    Taking turns spreads any drift in the machine's speed over everyone.
    """
    figures = {label: np.empty((repeats, len(cases))) for label in contestants}
    for repeat in range(repeats):
        for column, case in enumerate(cases):
            for label, contestant in contestants.items():
                figures[label][repeat, column] = contestant(case, repeat + 1)
    return {label: np.median(each, axis=0) for label, each in figures.items()}


def show(title: str, headers: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    cells = [[f"{cell:.2f}" if isinstance(cell, float) else cell for cell in row] for row in rows]
    print(f"\n{title}\n\n{tabulate(cells, headers, 'github', disable_numparse=True)}", flush=True)
