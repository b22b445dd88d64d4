"""The numbers that a claim is judged on, or the reason why there are none."""

import math

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.experiment.definition.claims import Claim
from ceaco_cli.report.analysis import fairness
from ceaco_cli.report.analysis.measures import MEASURES, errors_on
from ceaco_cli.report.analysis.statistics import Sample
from ceaco_cli.report.data.summary import Section
from ceaco_cli.report.text import listed
from ceaco_cli.report.verdicts.comparison import CannotJudge, NoSpread

SINGLE_TRIAL = "A single trial says nothing about spread."
SINGLE_INSTANCE = "A test across instances needs several of them."
NEARLY_AS_SHORT = 1e-3  # the share by which a reference may be longer than our tours and still vouch for them


def involved(section: Section, claim: Claim) -> list[str]:
    """The variants that a claim is about."""
    return [claim.variant, *claim.beats] if claim.variant else list(section.variants)


def check_trials(section: Section, claim: Claim) -> None:
    if section.missing:
        raise CannotJudge(section.shortfall)
    if section.manifest.trials < 2 and not claim.beats:  # against a rival, the instances may give a spread
        raise CannotJudge(SINGLE_TRIAL)
    if unfair := fairness.why_incomparable(section, involved(section, claim)):
        raise CannotJudge(unfair)
    if unknown := without_yardstick(section, claim):
        algorithms = {variant.algorithm for variant in section.variants.values()}
        facts = (section.instance_facts[instance] for instance in unknown)
        bare = [each.name for each in facts if each.optimum is None and each.reference_length is None]
        if bare and len(algorithms) == 1:
            raise CannotJudge(
                f"On {listed(bare)}, nothing is known but the algorithm's own tours, so its error is "
                "unknown. Give an optimum or a reference."
            )


def without_yardstick(section: Section, claim: Claim) -> list[str]:
    """Of a claim on the size of errors: the instances with no optimum or reference as short as our tours."""
    if claim.beats or claim.matches_published or not MEASURES[claim.measure].is_error:
        return []
    unknown = []
    for instance in claim.at_most or claim.best_at_most or claim.instances or section.instances:
        facts = section.instance_facts[instance]
        known = facts.reference_length if facts.optimum is None else facts.optimum
        shortest = min((run.best for run in section.of_instance(instance)), default=math.inf)
        if known is None or shortest < known * (1 - NEARLY_AS_SHORT):
            unknown.append(instance)
    return unknown


def imported_samples(section: Section, claim: Claim, variant: str) -> dict[str, Sample]:
    """An imported variant's errors, on those of the claim's instances that it has."""
    samples = errors_on(section, variant, claim.instances or section.compared_instances)
    bare = [instance for instance in samples if section.imported[instance, variant].is_bare_mean]
    if bare and not claim.across:
        raise CannotJudge(
            f"{variant} has only a mean on {listed(bare)}, which allows no test of trials. Add std and "
            'trials to its file, or across = "instances" to the claim.'
        )
    return samples


def samples_of(section: Section, claim: Claim, variant: str, measure: str | None = None) -> dict[str, Reals]:
    """A variant's values on each of the claim's instances, by the claim's measure or by another."""
    chosen = MEASURES[measure or claim.measure]
    if chosen.trials_each > 1 and section.manifest.trials < 2 * chosen.trials_each:
        raise NoSpread(2 * chosen.trials_each)
    everywhere = dict(zip(section.compared_instances, chosen.samples(section, variant), strict=True))
    samples = {instance: everywhere[instance] for instance in claim.instances or everywhere}
    if any(np.isnan(sample).any() for sample in samples.values()):
        raise CannotJudge(f"Not every variant records its {chosen.label}.")
    return samples
