"""Running other people's solvers, on one core. Each returns a tour's length and the seconds it took."""

import re
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import timed
from ceaco_cli import load
from ceaco_cli.problem.locate import locate
from ceaco_cli.problem.tours import validate_tour


def _figure(label: str, output: str) -> float:
    return float(re.findall(rf"{label}\s*([\d.e+]+)", output)[-1])


def focused_aco(executable: Path, name: str, *options: Any) -> tuple[float, float]:
    """By its own clock, which leaves out reading the file and finding neighbours."""
    output = timed(executable, "-p", locate(name).resolve(), "--threads", 1, "--picture=0", *options).stdout
    return _figure("final cost:", output), _figure("trial time:", output)


def acotsp(executable: Path, name: str, *options: Any) -> tuple[float, float]:
    output = timed(executable, "-i", locate(name).resolve(), "-r", 1, "-t", 0, *options).stdout
    return _figure("try 0, Best", output), _figure("t_avgtotal =", output)


def python_peer(python: Path | None, solver: str, name: str, seconds: float) -> tuple[float, float]:
    """`elkai` or `fast_tsp`, in an interpreter that has it."""
    instance = load(name)
    # Some files, such as pr2392, list their cities in an optimal order.
    instance = instance.reordered(np.random.default_rng(0).permutation(instance.cities).astype(np.uint32))
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "input.npy")
        np.save(file, instance.matrix().astype(int) if solver == "fast_tsp" else instance.space.values[:, :2])
        script = Path(__file__).with_name("peer_process.py")
        taken, *tour = timed(python or sys.executable, script, solver, file, seconds).stdout.split()
    return instance.tour_length(validate_tour(map(int, tour), range(instance.cities))), float(taken)
