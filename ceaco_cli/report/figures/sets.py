"""Mean lengths over a large set, which a figure shows in place of a panel for each instance."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.report.analysis.statistics import Estimate
from ceaco_cli.report.data.summary import Section
from ceaco_cli.report.figures.canvas import drawn_instances, require_comparison


class MeanLengths(NamedTuple):
    means: Reals
    margins: Reals  # half the width of each 95 % interval


def panel_subjects(section: Section) -> dict[str, list[str]]:
    """The instances of each panel, by its title. A set is one panel."""
    if not section.is_set:
        return {name: [name] for name in drawn_instances(section)}
    require_comparison(section, room=np.inf)
    return {f"mean of {len(section.compared_instances):,} instances": section.compared_instances}


def baselines(section: Section) -> list[float]:
    """What is taken off each instance's lengths before their spread is measured.

    Instances differ in length far more than algorithms do, so that is the best length known. But a lone
    algorithm would then be measured against itself.
    """
    instances = section.compared_instances
    return list(map(section.yardstick, instances)) if _has_yardsticks(section) else [0.0] * len(instances)


def interval_note(section: Section, marks: str) -> str:
    """The caption's sentence on the `marks` that show the intervals."""
    subject = "the mean excess over the best lengths known" if _has_yardsticks(section) else "the mean"
    return f"{marks} are 95 % confidence intervals of {subject}, over such instances."


def _has_yardsticks(section: Section) -> bool:
    facts = section.manifest.instances
    are_known = all(each.optimum is not None or each.reference_length is not None for each in facts)
    return are_known or len(section.variants) > 1


def mean_lengths(rows: Iterable[Reals], offsets: list[float]) -> MeanLengths:
    """Of a row of lengths for each instance. The rows are summed as they come, so that none is kept."""
    count = len(offsets)
    total = np.zeros(1)
    squares = np.zeros(1)
    for row, offset in zip(rows, offsets, strict=True):
        excess = row - offset
        total = total + excess
        squares = squares + excess**2
    freedom = max(1, count - 1)
    errors = np.sqrt(np.maximum(0, squares - total**2 / count) / freedom / count)
    return MeanLengths((total + sum(offsets)) / count, errors * (Estimate(0, 1, freedom).margin or 0))
