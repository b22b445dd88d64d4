"""Stored trials are reused while their behaviour version stands, so their results must stand too.

If a test here fails and the new result is meant, raise the family's version in `core/behaviour.py`, and
record the new trials with `CEACO_RECORD_GOLDEN=1 pytest tests/algorithms/test_golden.py`.
That never overwrites one.
"""

import json
import os
import zlib

import numpy as np
import pytest
from helpers import ROOT, configure, random_instance

import ceaco_cli
from ceaco_cli.algorithms.classic import CLASSICS
from ceaco_cli.core import behaviour

GOLDEN = ROOT / "tests" / "golden.json"
INSTANCES = ["clustered150", random_instance(60, directed=True)]


def on_a_colony(instance, seed, budget):
    colony = ceaco_cli.Colony(instance, seed, ants=5, alpha=1.5, q0=0.3, xi=0.1)
    while True:
        tours, lengths = colony.build()
        colony.evaporate(0.3)
        colony.deposit(tours, 1 / lengths)
        colony.clamp(0.001 / colony.best_length, 3 / colony.best_length)
        yield colony.best_tour


def by_local_search(instance, seed, budget):
    tour = np.random.permutation(instance.cities)  # ceaco seeds the global generator too
    for method in ("2opt", "oropt", "3opt", "lk"):
        tour = ceaco_cli.improve(instance, tour, method)
        yield tour


# algorithm, preset, iterations, parameters
CASES = [(name, "paper", 200, {}) for name in ("ceaco", "acs", "mmas")]
CASES += [(name, "paper", 100, {"ants": 10}) for name in CLASSICS]
CASES += [(name, "fast", 60, {"ants": 3}) for name in ("ceaco", "mmas")]
CASES += [
    ("ceaco", "paper", 3, {"ants": 2, "local_search": name}) for name in ("2opt", "oropt", "3opt", "lk")
]
CASES += [
    ("ceaco", "paper", 60, {"period": 5, "fusion": "mean", "diversity": "edges", "candidates": 8}),
    ("ceaco", "paper", 60, {"period": 5, "diversity": "aligned"}),
    ("ceaco", "fast", 60, {"period": 5, "interaction": True, "elimination": True}),
    ("ceaco", "paper", 60, {"period": 5, "alpha": 1.5, "beta": 2.5}),
    ("mmas2000", "paper", 1000, {"ants": 5, "rho": 0.3}),
    ("mmas2000", "paper", 40, {"ants": 2, "local_search": "3opt"}),
    (on_a_colony, "paper", 40, {}),
    (by_local_search, "paper", 4, {}),
]


def name_of(case):
    algorithm, preset, iterations, params = case
    settings = [f"{key}={value}" for key, value in params.items()]
    return " ".join([getattr(algorithm, "__name__", algorithm), preset, str(iterations), *settings])


def fingerprints(algorithm, preset, iterations, params):
    """The whole way from a command's seed to a result, for two trials on each instance."""
    found = []
    for instance in INSTANCES:
        options = params if callable(algorithm) else params | {"preset": preset}
        run = ceaco_cli.solve(
            instance, algorithm, 2, iterations=iterations, seed=7, stop_at_optimum=False, jobs=1, **options
        )
        found += map(fingerprint, run.outcomes)
    return ", ".join(found)


def fingerprint(outcome):
    digest = zlib.crc32(repr((outcome.tour.tolist(), outcome.improvements)).encode())
    return f"{outcome.length} {digest:08x}"


@pytest.mark.parametrize("case", CASES, ids=name_of)
def test_results_change_only_with_their_behaviour_version(case):
    algorithm, preset, _, params = case
    if callable(algorithm):
        version = behaviour.of_families(["functions", "local_search", "seeds"])
    else:
        version = configure(algorithm, preset, params).behaviour()
    assert_golden(name_of(case), version, fingerprints(*case))


@pytest.mark.parametrize("algorithm", ["ceaco", "as"])
def test_guided_results_change_only_with_their_behaviour_version(algorithm):
    instance = ceaco_cli.load(INSTANCES[0])
    plain = configure(algorithm, changes={"ants": 5, "candidates": 8})
    with_heuristic = plain.guided("heuristic", lambda: 1 / (1 + instance.matrix() % 1000))
    solver = with_heuristic.guided("transition", ceaco_cli.paper_rule)
    version = f"{behaviour.of_families(['heuristic', 'transition'])}, {plain.behaviour()}"
    assert_golden(
        f"{algorithm} guided", version, fingerprint(solver.search(instance, ceaco_cli.Budget(10), 7))
    )


def assert_golden(name, version, result):
    golden = json.loads(GOLDEN.read_text())
    if os.environ.get("CEACO_RECORD_GOLDEN"):
        golden.setdefault(name, {}).setdefault(version, result)
        GOLDEN.write_text(json.dumps(golden, indent=1) + "\n")
    assert result == golden[name].get(version), __doc__


def test_a_raised_version_changes_the_keys_of_its_family_alone(monkeypatch):
    algorithms = [configure("ceaco"), configure("ceaco", "fast"), configure("as")]
    for family, changed in (("full", 0), ("focused", 1), ("classics", 2), ("functions", 2)):
        before = [algorithm.behaviour() for algorithm in algorithms]
        monkeypatch.setitem(behaviour.VERSIONS, family, behaviour.VERSIONS[family] + 1)
        after = [algorithm.behaviour() for algorithm in algorithms]
        assert [a != b for a, b in zip(before, after, strict=True)] == [i == changed for i in range(3)]
    assert behaviour.of_functions("digest") != "digest"
