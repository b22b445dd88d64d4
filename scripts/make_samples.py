"""Write the sample instances, prove their optima, and enter them in the catalogue.

With --check, change nothing and exit with 1 unless the catalogue agrees with the proofs.
"""

import csv
import hashlib
import sys

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ceaco_cli.arrays import Reals
from ceaco_cli.paths import CATALOGUE, SAMPLES
from ceaco_cli.problem import catalogue
from ceaco_cli.problem.reading.tsplib import parse_instance

SIDE = 10_000
# name: (cities, clusters)
RECIPES = {
    "uniform50": (50, 0),
    "uniform100": (100, 0),
    "uniform200": (200, 0),
    "clustered80": (80, 5),
    "clustered150": (150, 8),
}


def sample_text(name: str) -> str:
    cities, clusters = RECIPES[name]
    random = np.random.RandomState(cities)  # the legacy generator's stream is frozen
    points = random.uniform(0, SIDE, (cities, 2))
    if clusters:
        centres = random.uniform(0.15 * SIDE, 0.85 * SIDE, (clusters, 2))
        points = centres[random.randint(clusters, size=cities)] + random.normal(0, SIDE / 25, (cities, 2))
    lines = [f"NAME: {name}", "COMMENT: A sample that comes with ceaco", "TYPE: TSP", f"DIMENSION: {cities}"]
    lines += ["EDGE_WEIGHT_TYPE: EUC_2D", "NODE_COORD_SECTION"]
    lines += [f"{city} {x:.0f} {y:.0f}" for city, (x, y) in enumerate(points, 1)]
    return "\n".join([*lines, "EOF\n"])


def prove_optimum(distances: Reals) -> int:
    """Dantzig, Fulkerson and Johnson: two edges at each city, and a cut for each subtour that turns up."""
    n = len(distances)
    starts, ends = np.triu_indices(n, 1)
    edges = np.tile(np.arange(len(starts)), 2)
    constraints = [LinearConstraint(coo_array((np.ones(len(edges)), (np.r_[starts, ends], edges))), 2, 2)]
    while True:
        result = milp(
            distances[starts, ends],
            constraints=constraints,
            integrality=1,
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 0},
        )
        if result.status != 0:
            raise RuntimeError(result.message)
        used = result.x > 0.5
        count, labels = connected_components(
            coo_array((result.x[used], (starts[used], ends[used])), (n, n)), directed=False
        )
        if count == 1:
            return round(result.fun)
        for inside in (labels == label for label in range(count)):
            constraints.append(
                LinearConstraint(coo_array([1.0 * (inside[starts] & inside[ends])]), ub=inside.sum() - 1)
            )


def sample_entry(name: str) -> catalogue.Entry:
    text = sample_text(name)
    instance = parse_instance(text, name)
    checksum = hashlib.sha256(text.encode()).hexdigest()
    optimum = prove_optimum(instance.matrix())
    print(f"{name}: {optimum}")
    return catalogue.Entry(
        name, "sample", "tsp", instance.cities, "EUC_2D", optimum, checksum, instance.digest
    )


def main() -> None:
    entries = [sample_entry(name) for name in RECIPES]
    if "--check" in sys.argv:
        sys.exit(0 if set(entries) <= set(catalogue.entries()) else "the catalogue disagrees")
    others = [entry for entry in catalogue.entries() if entry.source != "sample"]
    with CATALOGUE.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([catalogue.Entry._fields, *entries, *others])
    for entry in entries:
        (SAMPLES / entry.file_name).write_text(sample_text(entry.name), newline="\n")


if __name__ == "__main__":
    main()
