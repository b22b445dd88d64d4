"""Running other people's solvers, on one core. Each returns a tour's length and the seconds it took."""

import re
from pathlib import Path
from typing import Any

from benchmarks.common import timed
from ceaco_cli.problem.finding import locate


def _figure(label: str, output: str) -> float:
    return float(re.findall(rf"{label}\s*([\d.e+]+)", output)[-1])


def focused_aco(executable: Path, name: str, *options: Any) -> tuple[float, float]:
    """By its own clock, which leaves out reading the file and finding neighbours."""
    output = timed(executable, "-p", locate(name).resolve(), "--threads", 1, "--picture=0", *options).stdout
    return _figure("final cost:", output), _figure("trial time:", output)


def acotsp(executable: Path, name: str, *options: Any, seconds: float = 0) -> tuple[float, float]:
    """It ends once it has had both these seconds and the tours of the option `-s`."""
    output = timed(executable, "-i", locate(name).resolve(), "-r", 1, "-t", seconds, *options).stdout
    return _figure("try 0, Best", output), _figure("t_avgtotal =", output)
