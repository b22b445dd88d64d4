"""Judging an experiment's claims by its trials."""

import math
from typing import Any, NamedTuple

import numpy as np

from ceaco_cli.report.measures import MEASURES, samples
from ceaco_cli.report.statistics import (
    SIGNIFICANCE,
    detectable_difference,
    estimate,
    holm,
    stratified_rank_sum,
    two_sided_p,
)
from ceaco_cli.report.summary import Section, error_pct
from ceaco_cli.report.table import format_p

HOLDS = "Holds"
PARTLY = "Holds in part"
FAILS = "Does not hold"
NO_DIFFERENCE = "No detectable difference"
NOT_JUDGED = "Not judged"


class Verdict(NamedTuple):
    experiment: str
    claim: str
    verdict: str
    evidence: str


def judge(section: Section, claim: dict[str, Any]) -> Verdict:
    if section.missing:
        finding = NOT_JUDGED, section.shortfall
    elif section.manifest.trials < 2:
        finding = NOT_JUDGED, "A single trial says nothing about spread."
    elif claim.get("matches_published"):
        finding = _matches_published(section)
    else:
        finding = _beats(section, claim["variant"], claim["beats"], claim["measure"])
    return Verdict(section.manifest.name, claim["text"], *finding)


def _beats(section: Section, variant: str, rivals: list[str], measure: str) -> tuple[str, str]:
    """Holds if the variant is better than each rival, and fails if any rival is better."""
    label, lower_is_better = MEASURES[measure]
    own, *others = (samples(section, name, measure) for name in (variant, *rivals))
    if any(np.isnan(sample).any() for side in (own, *others) for sample in side):
        return NOT_JUDGED, f"Not every variant records its {label}."
    tests = [stratified_rank_sum(own, other) for other in others]
    ours, standings, details = estimate(own), [], []
    for rival, other, test, p in zip(rivals, others, tests, holm([test.p for test in tests]), strict=True):
        theirs = estimate(other)
        wins = (test.effect > 0.5) == lower_is_better
        standings.append(0 if p >= SIGNIFICANCE else 1 if wins else -1)
        error = math.hypot(ours.standard_error or 0, theirs.standard_error or 0)
        remark = {1: "worse", -1: "better", 0: _sensitivity(error, len(rivals))}[standings[-1]]
        details.append(f"{rival} {theirs.mean:.2f} % ({format_p(p, 'p')}, {remark})")
    verdict = (
        FAILS if -1 in standings else HOLDS if all(standings) else PARTLY if any(standings) else NO_DIFFERENCE
    )
    return verdict, f"{label.capitalize()}: {variant} {ours.mean:.2f} %; {'; '.join(details)}."


def _matches_published(section: Section) -> tuple[str, str]:
    """Holds if no variant's mean error differs detectably from the published one."""
    rows = []
    for variant in section.variants:
        runs = section.of_variant(variant)
        means = [error_pct(mean, run.optimum or 0) for run in runs if (mean := run.published_figure("mean"))]
        if len(means) == len(runs):
            ours = estimate(samples(section, variant))
            # The paper gives no spread. It ran as many trials as we do, so we take it to be ours.
            rows.append(
                (variant, ours.mean, float(np.mean(means)), math.sqrt(2) * (ours.standard_error or 0))
            )
    if not rows:
        return NOT_JUDGED, "The settings are not the paper's."
    p_values = holm([two_sided_p(ours - theirs, error) for _, ours, theirs, error in rows])
    details = [
        f"{variant} {ours:.2f} % against {theirs:.2f} % published ({format_p(p, 'p')}, "
        f"{_sensitivity(error, len(rows)) if p >= SIGNIFICANCE else 'better' if ours < theirs else 'worse'})"
        for (variant, ours, theirs, error), p in zip(rows, p_values, strict=True)
    ]
    agreeing = sum(p >= SIGNIFICANCE for p in p_values)
    return HOLDS if agreeing == len(
        rows
    ) else PARTLY if agreeing else FAILS, f"Mean error: {'; '.join(details)}."


def _sensitivity(standard_error: float, comparisons: int) -> str:
    if standard_error == 0:
        return "no spread among the trials"
    return f"{detectable_difference(standard_error, comparisons):.2g} points would show"
