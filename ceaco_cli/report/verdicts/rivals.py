"""Claims that set some trials against others."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

from ceaco_cli.experiment.definition.claims import Claim
from ceaco_cli.report.analysis import design, statistics
from ceaco_cli.report.analysis.contrast import Contrast, Pairing, Side
from ceaco_cli.report.analysis.measures import MEASURES
from ceaco_cli.report.analysis.statistics import SIGNIFICANCE, Sample
from ceaco_cli.report.data.summary import Section
from ceaco_cli.report.text import format_p
from ceaco_cli.report.verdicts.comparison import CannotJudge, Comparison, Finding, weigh
from ceaco_cli.report.verdicts.footing import with_effort, with_score
from ceaco_cli.report.verdicts.samples import SINGLE_INSTANCE, SINGLE_TRIAL, imported_samples, samples_of

_PAIRED_BY = {Pairing.SEED: "seed", Pairing.INSTANCE: "instance"}


def against_rivals(section: Section, claim: Claim) -> list[Comparison]:
    assert claim.variant is not None
    own = _samples(section, claim, claim.variant, claim.measure)
    copies = set(design.copies(section, list(own)))
    contests = []  # each with its rival, its instances and its contrast
    for rival in claim.beats:
        theirs = _samples(section, claim, rival, claim.rival_measure or claim.measure)
        shared = [instance for instance in own if instance in theirs and instance not in copies]
        if not shared:
            raise CannotJudge(f"{claim.variant} and {rival} have none of the claim's instances in common.")
        for group in [[instance] for instance in shared] if claim.each_instance else [shared]:
            own_side = Side(claim.variant, {instance: own[instance] for instance in group})
            contrast = Contrast.of(section, own_side, Side(rival, theirs), by_instance=bool(claim.across))
            contests.append((rival, group, contrast))
    lower_is_better = MEASURES[claim.measure].lower_is_better
    findings = []
    for rival, group, contrast in contests:
        finding = beside_rival(claim, rival, contrast, lower_is_better, len(contests))
        instance = group[0] if claim.each_instance else None
        findings.append(replace(finding, instance=instance, claimed=claim.claimed.get(rival)))
    comparisons = []
    for comparison, (_, group, contrast) in zip(weigh(findings, claim.margin), contests, strict=True):
        leads = -contrast.mean_differences if lower_is_better else contrast.mean_differences
        scored = with_score(comparison, dict(zip(group, leads.tolist(), strict=True)))
        comparisons.append(with_effort(scored, section, group))
    return comparisons


def _samples(section: Section, claim: Claim, variant: str, measure: str) -> Mapping[str, Sample]:
    if variant in section.imported_variants:
        return imported_samples(section, claim, variant)
    return samples_of(section, claim, variant, measure)


def against_earlier_instances(section: Section, claim: Claim) -> list[Comparison]:
    assert claim.variant is not None
    own = samples_of(section, claim, claim.variant)
    findings = []
    for earlier, later in pairwise(own):
        finding = beside_rival(claim, earlier, Contrast([own[later]], [own[earlier]]), False, len(own) - 1)
        findings.append(replace(finding, instance=later))
    return weigh(findings, claim.margin)


def beside_rival(
    claim: Claim, rival: str, contrast: Contrast, lower_is_better: bool, company: int
) -> Finding:
    """The contrast has the claim's own variant first. `company` is the number of comparisons in the claim."""
    assert claim.variant is not None
    if contrast.size < 2:
        raise CannotJudge(SINGLE_INSTANCE if claim.across else SINGLE_TRIAL)
    difference = contrast.difference
    lead = difference._replace(mean=0 - difference.mean) if lower_is_better else difference
    fewest = contrast.least_size(company)
    # A size is one of means, so its test is the interval's own. What is too few for ranks is so for that.
    is_by_means = bool(claim.margin or claim.claimed) and contrast.size >= fewest and not claim.across
    needs_both = contrast.is_lopsided or (is_by_means and contrast.mostly_ties)  # or either is too bold
    p = lead.p if is_by_means or needs_both else 0.0
    cautions: tuple[str, ...] = ()
    if not is_by_means or needs_both:
        test = contrast.test(company)
        p = max(p, test.p)
        if test.p < SIGNIFICANCE and test.first_is_lower != (difference.mean < 0):
            # One that wins most trials narrowly, and loses a few by far, is neither better nor worse.
            p = 1.0
            favoured = claim.variant if test.first_is_lower == lower_is_better else rival
            cautions = (
                f"Between {claim.variant} and {rival}, ranks favour {favoured} ({format_p(test.p, 'p')}) but "
                "means do not, so p is set to 1.",
            )
    return Finding(
        variant=claim.variant,
        rival=rival,
        variant_mean=statistics.estimate(contrast.first).mean,
        rival_mean=statistics.estimate(contrast.second).mean,
        lead=lead,
        p=p,
        samples=contrast.size,
        fewest_samples=fewest,
        trials_each=MEASURES[claim.measure].trials_each,
        paired_by=_PAIRED_BY.get(contrast.pairing),
        cautions=cautions,
    )
