"""Stands in for a solver in any language: outside_program.py PROBLEM TOUR SEED. It knows nothing of ceaco.

It builds tours by random insertion, and writes each that is the shortest so far.
"""

import math
import random
import sys
from pathlib import Path

ATTEMPTS = 100  # unless it is stopped earlier

problem, answer, seed = sys.argv[1:]
random.seed(seed)
section = Path(problem).read_text().partition("NODE_COORD_SECTION")[2]
rows = [line.split() for line in section.splitlines()]
points = {int(row[0]): (float(row[1]), float(row[2])) for row in rows if len(row) == 3}


def distance(a: int, b: int) -> float:
    return math.dist(points[a], points[b])


def edges(tour: list[int]) -> list[tuple[int, int]]:
    return list(zip(tour, tour[1:] + tour[:1], strict=True))


shortest = math.inf
for _ in range(ATTEMPTS):
    first, *others = random.sample(list(points), len(points))
    tour = [first]
    for city in others:
        detours = [distance(a, city) + distance(city, b) - distance(a, b) for a, b in edges(tour)]
        tour.insert(detours.index(min(detours)) + 1, city)
    length = sum(distance(a, b) for a, b in edges(tour))
    if length < shortest:
        shortest = length
        lines = ["TYPE: TOUR", f"DIMENSION: {len(tour)}", "TOUR_SECTION", *map(str, tour), "-1", "EOF"]
        Path(answer).write_text("\n".join(lines) + "\n")
