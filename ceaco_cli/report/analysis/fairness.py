"""What makes a comparison unfair, and the plain facts about the variants that a reader should have."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from ceaco_cli.algorithms import ALGORITHMS
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.core.parameters import ENGINE_KEYS, MEETING_KEYS
from ceaco_cli.experiment.manifest import VariantFacts
from ceaco_cli.report.analysis.cautions import Cause, Caution
from ceaco_cli.report.analysis.effort import excess, spending
from ceaco_cli.report.runs import Run, Section, grouped, is_shorter, once
from ceaco_cli.report.text import counted, instances_in_words, listed

MANY_SETTINGS = 5  # of one algorithm, which amount to a sweep even if they are listed one by one
TELLING_STEPS = 5  # improvements that two trials do not share by chance


@once
def obstacles(section: Section, name: str) -> list[Caution]:
    """Why a variant cannot be tested against anything. Nobody can accept these."""
    runs = section.of_variant(name)
    found = [Caution(Cause.MISSING, name)] if section.missing_from(name) else []
    if late := section.overruns(name):
        found.append(Caution(Cause.OVERRUN, name, detail=counted(late, "trial")))
    has_tour_limit = name in section.variants and section.variants[name].max_tours
    if has_tour_limit and any(trial.tours_built is None for run in runs for trial in run.trials):
        found.append(Caution(Cause.UNCOUNTED, name))
    sources = {run.instance: run.imported for run in runs if run.imported}
    if odd := [instance for instance, source in sources.items() if source.impossible_length]:
        length = sources[odd[0]].impossible_length
        found.append(Caution(Cause.FRACTION, name, detail=f"{length:.10g} on {odd[0]}"))
    elif below := [instance for instance, source in sources.items() if source.is_below_optimum]:
        found.append(Caution(Cause.TOO_SHORT, name, detail=instances_in_words(below)))
    beaten = [run.instance for run in runs if section.yardstick(run.instance) < (run.optimum or 0)]
    if beaten and section.manifest.stop_at_optimum is not False:
        found.append(Caution(Cause.FALSE_OPTIMUM, detail=instances_in_words(beaten)))
    return found


@once
def advantages(
    section: Section, winner: str, loser: str, instances: tuple[str, ...], counts_iterations: bool
) -> list[Caution]:
    """What the winner had more of, in effort and tuning. Of an imported variant neither is known.

    Whoever imports one knows that, so it is a condition that needs no `accept`.
    """
    imported = [name for name in (winner, loser) if name in section.imported_variants]
    found = [Caution(Cause.UNKNOWN_EFFORT, name, is_accepted=True) for name in imported]
    if winner in imported:
        return found
    is_tuned = section.variants[winner].tuned
    if loser in section.variants:
        own, theirs = (spending(section, name, instances) for name in (winner, loser))
        more = excess(own, theirs, counts_iterations)
        found += [Caution(cause, winner, loser, ratio=times) for cause, times in more.items()]
    tuned_on = set(section.manifest.tuned_on)
    seen = [instance for instance in instances if instance in tuned_on]
    if seen and (is_tuned or not any(each.tuned for each in section.variants.values())):
        where = "these instances" if len(seen) == len(instances) > 1 else instances_in_words(seen)
        found.append(Caution(Cause.TUNED_HERE, winner, detail=where))
    elif is_tuned and loser in section.variants and not section.variants[loser].tuned:
        found.append(Caution(Cause.TUNED, winner, loser))
    return found


def picked(section: Section, variant: str, rivals: Collection[str]) -> list[Caution]:
    """Whether an author may have named the variant because it did well among many settings.

    A correction for the rivals does not allow for that. Functions of its module count as settings too, unless
    they are rivals.
    """
    if variant not in section.variants:
        return []
    own = section.variants[variant]
    module = own.algorithm.partition(":")[0]
    settings = [
        name
        for name, each in section.variants.items()
        if each.algorithm == own.algorithm
        or (each.swept and own.swept)
        or (name not in rivals and each.algorithm.startswith(f"{module}:"))
    ]
    place = sum(section.mean_error(name) < section.mean_error(variant) for name in settings)
    faces_all = {*settings} <= {variant, *rivals}
    is_picked = place == 0 if faces_all else 2 * place < len(settings)
    is_many = len(settings) >= (3 if own.swept else MANY_SETTINGS)
    detail = f"{len(settings)} settings"
    return [Caution(Cause.PICKED_SETTING, variant, detail=detail)] if is_picked and is_many else []


def accepting(cautions: Sequence[Caution], kinds: Collection[str]) -> tuple[Caution, ...]:
    return tuple(each._replace(is_accepted=True) if each.cause.kind in kinds else each for each in cautions)


def accepted(section: Section, first: str, second: str) -> list[str]:
    """Tables accept what the experiment does, and what a claim about these two variants does."""
    pairs = (first, second), (second, first)
    claims = [c for c in section.manifest.claims if any(c.variant == a and b in c.beats for a, b in pairs)]
    return [*section.manifest.accept, *(kind for claim in claims for kind in claim.accept)]


def between(section: Section, winner: str, loser: str) -> tuple[Caution, ...]:
    """What a table would have to say of this win. Neither variant may lack trials."""
    instances = tuple(section.with_means(section.distinct(section.instances), winner, loser))
    if lacks_meetings(section, (winner, loser), instances):
        return (Caution(Cause.NO_MEETING),)
    found = advantages(section, winner, loser, instances, False) if instances else []
    return accepting(found, accepted(section, winner, loser))


@once
def of_lengths(section: Section) -> list[Caution]:
    """The cautions under a table that shows lengths side by side. Finding them takes no test."""
    found = [each for name in section.names for each in obstacles(section, name)]
    if len(section.names) == 1:
        return [each for each in found if each.cause is Cause.OVERRUN]
    sound = [name for name in section.variants if not obstacles(section, name)]
    for name in sound if section.reference in sound and section.compared_instances else ():
        winner, loser = sorted((section.reference, name), key=section.mean_error)
        if is_shorter(100 + section.mean_error(winner), 100 + section.mean_error(loser)):
            found += between(section, winner, loser)
    return found


def competes(variant: VariantFacts) -> bool:
    """Whether its colonies meet, given the time."""
    return variant.departures is not None and "period" in variant.params


@once
def _instances_with_meetings(section: Section, name: str) -> set[str]:
    if not competes(section.variants[name]):
        return set()
    latest = 1.25 * section.variants[name].params["period"] + 2  # by Eq. 10, the first is over by then

    def has_met(outcome: Outcome) -> bool:
        return (outcome.iterations_run or 0) >= latest if outcome.meetings is None else bool(outcome.meetings)

    return {run.instance for run in section.of_variant(name) if any(map(has_met, run.outcomes))}


def _bears_on_meetings_only(variant: VariantFacts, key: str) -> bool:
    """That holds for the options of a `Competition` too, unless they may be those of its ants."""
    is_engine = variant.departures is not None and "acs_colonies" in variant.params
    return is_engine and (key in MEETING_KEYS or not (key in ENGINE_KEYS or variant.guides))


def lacks_meetings(section: Section, names: tuple[str, str], instances: Collection[str]) -> bool:
    """Whether two variants differ only in their meetings, and neither held one on these instances."""
    variants = [section.variants[name] for name in names if name in section.variants]
    if len(variants) < 2 or not instances or not any(map(competes, variants)):
        return False
    first, second = (
        (
            {key: value for key, value in each.params.items() if not _bears_on_meetings_only(each, key)},
            each.guides,
            each.budget,
        )
        for each in variants
    )
    return first == second and all(
        _instances_with_meetings(section, name).isdisjoint(instances) for name in names
    )


def is_idle(section: Section, key: str) -> bool:
    """Whether a swept parameter bears only on meetings, and none was held."""
    return all(
        _bears_on_meetings_only(each, key) and not _instances_with_meetings(section, name)
        for name, each in section.variants.items()
        if key in each.swept
    )


def on_meetings(section: Section) -> Iterator[str]:
    """Which variants ended before their first meeting. Old trials may leave that open."""
    competing = [
        name for name, each in section.variants.items() if competes(each) and section.of_variant(name)
    ]
    unmet = [name for name in competing if not _instances_with_meetings(section, name)]
    outcomes = [outcome for name in unmet for run in section.of_variant(name) for outcome in run.outcomes]
    if not (longest := max((outcome.iterations_run or 0 for outcome in outcomes), default=0)):
        return
    whose = "" if unmet == competing and len(unmet) > 1 else f" of {listed(unmet)}"
    if any(outcome.meetings is None for outcome in outcomes):
        yield (
            f"The stored trials{whose} did not record their meetings, and may have been too short for one. "
            "Run them again with --fresh."
        )
    else:
        length = counted(longest, "iteration")
        yield f"No meeting was held: the trials{whose} ended before the first, after {length} at most."


@once
def repeats_itself(section: Section, variant: str) -> bool:
    """Whether the variant's trials on an instance are not independent, but one run over again."""
    runs = section.of_variant(variant)
    is_built_in = variant in section.variants and section.variants[variant].departures is not None
    if not is_built_in and any(map(_has_twins, runs)):
        return True
    several = [run for run in runs if len(run.trials) > 1]
    if not all(map(_has_identical_trials, several)):
        return False
    return not all(_is_solved_at_once(section, run, is_built_in) for run in several)


def _has_twins(run: Run) -> bool:
    """Whether two trials went the same way for as long as both ran, which a time limit may decide."""
    if len(run.outcomes) < 2:
        return False
    ways = sorted([(at or 0, length) for at, length in outcome.improvements] for outcome in run.outcomes)
    return any(len(way) >= TELLING_STEPS and way == later[: len(way)] for way, later in pairwise(ways))


def _has_identical_trials(run: Run) -> bool:
    return len(set(run.lengths)) == 1 and len({tuple(each.improvements) for each in run.outcomes}) <= 1


def _is_solved_at_once(section: Section, run: Run, is_built_in: bool) -> bool:
    """Whether the instance is so easy that trials agree whatever their random numbers."""
    # A built-in algorithm is known to use its seed, so the shortest tour found will do for an optimum.
    optimum = section.yardstick(run.instance) if is_built_in else run.optimum
    is_optimal = optimum is not None and not is_shorter(optimum, run.worst)
    return is_optimal and all(len(outcome.history) <= 1 for outcome in run.outcomes)


def facts(section: Section, names: Sequence[str] | None = None) -> list[str]:
    """Sentences on these variants, or on all, that leave a verdict as it is but say what it is about."""
    names = section.names if names is None else names
    found = [*on_imported(section, names), *(fact for name in names for fact in _facts(section, name))]
    if section.manifest.tuned_on and all(each.cause is not Cause.TUNED_HERE for each in of_lengths(section)):
        where = instances_in_words(section.manifest.tuned_on)
        found.append(f"The settings were tuned on {where}, so results there may flatter them.")
    return found


@once
def _facts(section: Section, name: str) -> list[str]:
    runs = section.of_variant(name)
    noted = dict.fromkeys(outcome.caution for run in runs for outcome in run.outcomes)
    found = [f"{name}: {note.rstrip('.')}." for note in noted if note]
    if repeats_itself(section, name):
        found.append(f"The trials of {name} repeat each other, so they count as one on each instance.")
    if name in section.variants:
        found += [*_on_weakness(section, section.variants[name]), *_on_fast_preset(section.variants[name])]
    elif len(runs) < len(section.instances):
        found.append(f"{name} has {len(runs)} of the {len(section.instances)} instances.")
    return found


def on_imported(section: Section, names: Sequence[str]) -> Iterator[str]:
    """Where the imported ones among these variants come from."""
    sources = {each.name: each.source for each in section.manifest.imported if each.name in names}
    for source, group in grouped(sources, sources.get).items():
        verb, whose = ("is", "its") if len(group) == 1 else ("are", "their")
        yield f"{listed(group)} {verb} imported from {source}, not run here, and {whose} budget is not ours."


def _on_weakness(section: Section, own: VariantFacts) -> Iterator[str]:
    """A rival is weak if it loses to the nearest-neighbour tour on most instances."""
    runs = section.of_variant(own.name)
    lengths = {run: section.instance_facts[run.instance].nearest_neighbour_length for run in runs}
    lost = [run.instance for run, length in lengths.items() if length and is_shorter(length, run.mean)]
    best = min(section.variants.values(), key=lambda each: section.mean_error(each.name))
    is_named = any(own.name in claim.beats for claim in section.manifest.claims)
    is_baseline = own.algorithm in ALGORITHMS and (best.algorithm, best.guides) != (own.algorithm, own.guides)
    if 2 * len(lost) > len(runs) and own is not best and (is_named or is_baseline):
        yield (
            f"{own.name} ends worse than a nearest-neighbour tour on {instances_in_words(lost)}, and needs a "
            "larger budget or ceaco tune to be a rival."
        )


def _on_fast_preset(own: VariantFacts) -> Iterator[str]:
    competes = own.params.get("interaction") or own.params.get("elimination")
    if own.algorithm == "ceaco" and own.params.get("construction") == "focused" and not competes:
        workers = "local search and crossover do" if own.params["population"] else "local search does"
        yield (
            f"With the fast preset, {own.name} is not the paper's algorithm: competition between the "
            f"colonies is off, and {workers} the work."
        )
