"""Reports on trials that are written down, not run."""

import numpy as np

from ceaco_cli.core.outcome import Diversity, Outcome, Step
from ceaco_cli.experiment.manifest import InstanceFacts, Layout, Manifest, VariantFacts
from ceaco_cli.report.public import gather

LAYOUTS = {"square": Layout(np.array([7, 5, 3, 1]), np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]]))}
TOUR = np.array([0, 3, 2, 1])


def trial(*lengths, seconds=1.0):
    """The best length after each iteration. Each builds 10 tours, and all take equally long."""
    count = len(lengths)
    history = [
        Step(at, 10 * at, seconds * at / count, length)
        for at, length in enumerate(lengths, 1)
        if at == 1 or length < lengths[at - 2]
    ]
    diversity = [Diversity(1, 0.9, 0.5, 0.7), Diversity(count, 0.9, 0.2, 0.4)]
    return Outcome(TOUR, lengths[-1], seconds, history[-1].iteration, count, 10 * count, history, diversity)


def returned(length, seconds=1.0):
    """A trial of a function that only returns a tour."""
    return Outcome(TOUR, length, seconds)


def experiment(results, *, name="e", optimum=100, bound=None, budget=None, functions=False, **more):
    """A manifest and its outcomes. `results[instance][variant]` lists trials, or just their lengths.

    Variants have random streams of their own, unless they are plain `functions`, which share their seeds.
    """
    limits = {"iterations": None, "time_limit": None} | (budget or {"iterations": 4})
    rows = list(results.values())
    variants = [
        VariantFacts(
            each,
            f"mine:{each}",
            {},
            None if functions else {"own": each},
            swept={},
            max_mean_error_pct=None,
            **limits,
        )
        for each in rows[0]
    ]
    outcomes = {
        (f"{instance}/{variant}", number): each if isinstance(each, Outcome) else trial(each)
        for instance, row in results.items()
        for variant, trials in row.items()
        for number, each in enumerate(trials)
    }
    fields = {
        "title": name,
        "trials": max(len(trials) for row in rows for trials in row.values()),
        "instances": [InstanceFacts(each, 4, optimum, None, False, "square", bound) for each in results],
        "variants": variants,
        "keys": [[f"{instance}/{variant.name}" for variant in variants] for instance in results],
        "reference": variants[0].name,
    }
    return Manifest(name, **fields | more), outcomes


def report_of(results, **options):
    manifest, outcomes = experiment(results, **options)
    return gather(manifest, LAYOUTS, outcomes)


def report_of_several(*experiments, name="all"):
    whole = Manifest(name, name, parts=[manifest for manifest, _ in experiments])
    outcomes = {key: outcome for _, own in experiments for key, outcome in own.items()}
    return gather(whole, LAYOUTS, outcomes)


def section_of(results, **options):
    return report_of(results, **options).sections[0]


def texts(table):
    return [[f"{cell.text} {cell.mark}".strip() for cell in row] for row in table.all_rows]


def column(table, key):
    index = [each.key for each in table.columns].index(key)
    return [row[index] for row in texts(table)]


def run_of(*lengths):
    return section_of({"one": {"A": lengths}}).runs["one", "A"]
