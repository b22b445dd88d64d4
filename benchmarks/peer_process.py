"""Calls a peer from PyPI on one core, and prints its seconds and its tour. Needs only numpy and the peer."""

import os
import sys
import time

import numpy as np


def main(solver: str, file: str, seconds: str) -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    array = np.load(file)
    if solver == "elkai":
        import elkai

        start = time.perf_counter()
        tour = elkai.Coordinates2D(dict(enumerate(array.tolist()))).solve_tsp(runs=1)
    else:
        import fast_tsp

        start = time.perf_counter()
        tour = fast_tsp.find_tour(array, float(seconds))
    print(time.perf_counter() - start, *tour)


if __name__ == "__main__":
    main(*sys.argv[1:])
