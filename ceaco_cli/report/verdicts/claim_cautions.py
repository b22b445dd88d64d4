"""Cautions about what a claim has chosen: its yardstick, its instances, its variant and its measure."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ceaco_cli.experiment.definition.claims import Claim
from ceaco_cli.report.analysis import design
from ceaco_cli.report.analysis.measures import MEASURES
from ceaco_cli.report.analysis.standings import score
from ceaco_cli.report.data.summary import Section
from ceaco_cli.report.text import counted, listed
from ceaco_cli.report.verdicts.samples import involved, without_yardstick

MANY_SETTINGS = 5  # of one algorithm, which amount to a sweep even if they are listed one by one


def on_claim(section: Section, claim: Claim) -> list[str]:
    instances = claim.instances or section.compared_instances
    said = list(_on_yardstick(section, claim, instances))
    if claim.variant and claim.beats:
        said += _on_instances(section, claim, instances)
        said += _on_picked_variant(section, claim.variant)
        said += _on_measure(section, claim)
    return said


def _on_yardstick(section: Section, claim: Claim, instances: Sequence[str]) -> Iterator[str]:
    facts = section.instance_facts
    if unknown := without_yardstick(section, claim):
        yield (
            f"On {listed(unknown)}, errors count from the shortest tour found here, so the true errors may "
            "be larger."
        )
    disproved = [each for each in instances if section.yardstick(each) < (facts[each].optimum or 0)]
    if disproved and section.manifest.stop_at_optimum is not False:
        yield (
            f"On {listed(disproved)}, a tour is shorter than the optimum given, which has ended trials too "
            "early. Correct it, or set stop_at_optimum = false."
        )
    given = [each for each in instances if facts[each].initial_length is not None]
    if given and not claim.beats:
        yield f"On {listed(given)}, every trial was given a tour to start from."


def _on_instances(section: Section, claim: Claim, instances: Sequence[str]) -> Iterator[str]:
    if copies := design.copies(section, instances):
        yield f"The claim leaves out {listed(copies)}, since the same instance is there under another name."
    if not claim.instances or claim.measure != "length":
        return
    own = involved(section, claim)[0]
    defeats = defaultdict(list)  # by the number of instances left out, which an imported rival may change
    for rival in claim.beats:
        left_out = [each for each in section.shared_instances(own, rival) if each not in instances]
        losses = score(section, own, rival, left_out).losses
        if 2 * losses > len(left_out):
            defeats[len(left_out)].append(f"to {rival} on {losses}")
    for count, rivals in defeats.items():
        yield f"The claim leaves out {counted(count, 'instance')}. Of those, {own} loses {listed(rivals)}."


def _on_picked_variant(section: Section, variant: str) -> Iterator[str]:
    if variant not in section.variants:
        return
    facts = section.variants[variant]
    settings = [name for name, each in section.variants.items() if each.algorithm == facts.algorithm]
    is_sweep = len(settings) >= MANY_SETTINGS
    if facts.swept:
        settings = [name for name, each in section.variants.items() if each.swept]
        is_sweep = len(settings) > 2
    if is_sweep and variant == min(settings, key=section.mean_error):
        yield (
            f"{variant} did best of {len(settings)} settings. If these trials picked it, its lead is partly "
            "luck: judge the claim again with another seed."
        )


def _on_measure(section: Section, claim: Claim) -> Iterator[str]:
    names = involved(section, claim)
    if claim.rival_measure and claim.rival_measure != claim.measure:
        own, theirs = MEASURES[claim.measure].label, MEASURES[claim.rival_measure].label
        yield f"The {own} of {claim.variant} is set against the {theirs} of {listed(claim.beats)}."
    counts_iterations = claim.measure in ("iterations", "best_iteration")
    if counts_iterations and len({section.variants[name].iterations for name in names}) > 1:
        yield f"{listed(names)} have different limits on iterations, so their iterations may not be alike."
