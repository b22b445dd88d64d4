"""Whether variants kept to their limits and had equal means, and the sentences that say where not."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum
from functools import cache, partial

from ceaco_cli.core.budget import OVERRUN_SECONDS, OVERRUN_SHARE
from ceaco_cli.problem.model.quoted import has_fraction
from ceaco_cli.report.analysis import spending
from ceaco_cli.report.analysis.spending import Account, core_seconds, ratio
from ceaco_cli.report.data.summary import Section
from ceaco_cli.report.text import counted, format_ratio, listed, sentences

NOTABLY_MORE = 1.25  # times the rival's tours or time, where both have the same limit on them
SLIGHTLY_MORE = 1.05  # where they do not
STARVED = 1.75  # times the rival's processor time, in equal wall time
JITTER_SECONDS = 0.01  # in the mean time of trials that a time limit ends
# At equal tours, the same ants in Python and in numba differ in time too, but by less than this.
FAR_MORE = 10
FAR_MORE_SECONDS = 0.25
_LOCAL_SEARCHES = ["2opt", "oropt", "3opt", "lk"]  # the weakest first

Contest = tuple[Sequence[tuple[str, str]], Sequence[str]]  # pairs of variants, and their instances


class Advantage(Enum):
    """A sentence on what one side had more of, and its remedy."""

    TOURS = (
        "{own} may build {ratio} times as many tours as {rivals}.",
        "To compare them at equal effort, let all build as many tours (max_tours).",
    )
    TIME = (
        "{own} had {ratio} times as much time as {rivals}, counting every core used.",
        "To compare them at equal effort, let all use the same time (time_limit) and cores.",
    )
    PROCESSOR = (
        "{own} got {ratio} times as much processor time as {rivals} within the time limit.",
        "If the machine was busy, run again with --fresh.",
    )
    UNCOUNTED_WORK = (
        "{own} took {ratio} times as long as {rivals}, which a count of tours does not show.",
        "Compare them by time as well.",
    )
    LOCAL_SEARCH = (
        "{own} {has} local search, unlike {rivals}, and a budget of tours or iterations does not charge "
        "for it.",
        "Give all the same local search, or compare them by time.",
    )
    STRONGER_LOCAL_SEARCH = (
        "{own} {has} a stronger or more frequent local search than {rivals}, and a budget of tours or "
        "iterations does not charge for it.",
        "Give all the same local search, or compare them by time.",
    )
    OUTSIDE_TOURS = (
        "{own} {has} shorter tours than any that the counted ants built, unlike {rivals}. A budget of tours "
        "or iterations does not charge for whatever made them.",
        "Compare them by time as well.",
    )
    BUILT_IN_SAMPLER = (
        "{own} {has} the built-in sampler, which is faster than the plain one that runs the transition rule "
        "of {rivals}. So part of the difference is ceaco's.",
        "To compare the rules alone, give the others the transition ceaco_cli:paper_rule.",
    )


def advantages(own: Account, theirs: Account) -> dict[Advantage, float]:
    """What the first had notably more of than the second, and how many times as much.

    Effort is measured in tours if both count them and no time limit ends either. Otherwise it is time.
    """
    if not own.runs or not theirs.runs:
        return {}
    search = None if own.is_timed else _local_search_advantage(own, theirs)
    found: dict[Advantage, float] = {search: 1} if search else {}
    more_tours = ratio(own.available(spending.tours), theirs.available(spending.tours))
    if more_tours is None or own.is_timed or theirs.is_timed:
        return found | _time_advantage(own, theirs)
    if _has_more_tours(own, theirs, more_tours):
        return found | {Advantage.TOURS: more_tours}
    return found or _uncounted_work(own, theirs)


def _has_more_tours(own: Account, theirs: Account, times: float) -> bool:
    has_same_limit = own.budget.max_tours and own.budget.max_tours == theirs.budget.max_tours
    made_use_of_them = own.most(spending.tours) > (theirs.available(spending.tours) or 0)
    return times > (NOTABLY_MORE if has_same_limit else SLIGHTLY_MORE) and made_use_of_them


def _time_advantage(own: Account, theirs: Account) -> dict[Advantage, float]:
    own_time, their_time = _time_of(own), _time_of(theirs)
    times = ratio(own_time, their_time) or 1
    factor = NOTABLY_MORE if own.budget.time_limit == theirs.budget.time_limit else SLIGHTLY_MORE
    noise = JITTER_SECONDS if own.is_timed else OVERRUN_SECONDS
    if times > factor and (own_time - their_time > noise or own.budget != theirs.budget):
        return {Advantage.TIME: times}
    if own.is_timed and theirs.is_timed and (more_cpu := _processor_advantage(own, theirs)):
        return {Advantage.PROCESSOR: more_cpu}
    return {}


def _uncounted_work(own: Account, theirs: Account) -> dict[Advantage, float]:
    own_time, their_time = _time_of(own), _time_of(theirs)
    times = ratio(own_time, their_time) or 1
    is_far_more = times > FAR_MORE and own_time - their_time > FAR_MORE_SECONDS
    return {Advantage.UNCOUNTED_WORK: times} if is_far_more else {}


def _time_of(account: Account) -> float:
    """A trial's time. Only a time limit tells how long one that reached the optimum could have gone on."""
    return (account.available(core_seconds) if account.is_timed else account.spent(core_seconds)) or 0.0


def _processor_advantage(own: Account, theirs: Account) -> float | None:
    """Equal time limits are unequal if one side's trials had to share their core."""
    own_cpu, their_cpu = (account.available(spending.cpu_seconds) for account in (own, theirs))
    if own_cpu and their_cpu and own_cpu > STARVED * their_cpu + OVERRUN_SECONDS:
        return own_cpu / their_cpu
    return None


def _local_search_advantage(own: Account, theirs: Account) -> Advantage | None:
    searches = own.local_searches, theirs.local_searches
    if not searches[0]:
        is_even = searches[1] or theirs.has_outside_tours or not own.has_outside_tours
        return None if is_even else Advantage.OUTSIDE_TOURS
    if not searches[1]:
        return Advantage.LOCAL_SEARCH
    if not {*searches[0], *searches[1]} <= {*_LOCAL_SEARCHES}:
        return None
    own_strength, their_strength = (max(map(_LOCAL_SEARCHES.index, methods)) for methods in searches)
    own_share, their_share = (sum(methods.values()) for methods in searches)
    has_more = own_strength > their_strength or own_share > NOTABLY_MORE * their_share
    return Advantage.STRONGER_LOCAL_SEARCH if has_more else None


def _has_faster_sampler(own: Account, theirs: Account) -> bool:
    return own.is_timed and theirs.is_timed and theirs.has_transition_rule and own.has_built_in_sampler


def on_advantages(section: Section, contests: Iterable[Contest]) -> list[str]:
    """Sentences on what the first variant of each pair had more of than the second, and then the remedies."""
    ratios: dict[tuple[Advantage, str], dict[str, list[float]]] = defaultdict(dict)  # by kind, variant, rival
    account = cache(partial(Account.of, section))
    distinct = dict.fromkeys((pair, tuple(instances)) for pairs, instances in contests for pair in pairs)
    for (own, rival), instances in distinct:
        for advantage, times in advantages(account(own, instances), account(rival, instances)).items():
            ratios[advantage, own].setdefault(rival, []).append(times)
        # This one is of our making, so it is named whichever side has it.
        for first, second in ((own, rival), (rival, own)):
            if _has_faster_sampler(account(first, instances), account(second, instances)):
                ratios[Advantage.BUILT_IN_SAMPLER, first][second] = [1]
    groups: dict[tuple[Advantage, str], dict[str, list[float]]] = defaultdict(dict)  # by kind and rivals
    for (advantage, own), by_rival in ratios.items():
        groups[advantage, listed(list(by_rival))][own] = [
            each for found in by_rival.values() for each in found
        ]
    findings = [_sentence(advantage, owners, rivals) for (advantage, rivals), owners in groups.items()]
    remedies = dict.fromkeys(advantage.value[1] for advantage, _ in groups)
    return [*findings, *remedies]


def _sentence(advantage: Advantage, ratios: dict[str, list[float]], rivals: str) -> str:
    every = [each for own in ratios.values() for each in own]
    span = " to ".join(dict.fromkeys(map(format_ratio, (min(every), max(every)))))
    has = "has" if len(ratios) == 1 else "have"
    template: str = advantage.value[0]
    return template.format(own=listed(list(ratios)), has=has, ratio=span, rivals=rivals)


def why_incomparable(section: Section, names: Sequence[str]) -> str:
    """Why no test of these variants would be fair: one broke its limits or measured otherwise. Else empty."""
    if other_metric := _on_other_metric(section, names):
        return other_metric
    late = [f"{counted(count, 'trial')} of {name}" for name in names if (count := section.overruns(name))]
    return f"{listed(late)} overran the time limit." if late else why_tours_are_incomparable(section, names)


def _on_other_metric(section: Section, names: Sequence[str]) -> str:
    imported = section.imported.values() if section.imported_variants.keys() & set(names) else ()
    run = next((run for run in imported if run.has_other_metric and run.variant in names), None)
    if run is None:
        return ""
    figures = [*run.quoted.lengths, run.quoted.best, run.quoted.worst, run.quoted.mean]
    length = next(figure for figure in figures if figure is not None and has_fraction(figure))
    return (
        f"{length:.10g}, which {run.variant} reports, cannot be a length on {run.instance}, whose "
        'distances are whole. If its source did not round them, set distance = "exact".'
    )


def why_tours_are_incomparable(section: Section, names: Sequence[str]) -> str:
    # ceaco stops a function that yields at the end of an iteration, but cannot stop one that only returns.
    accounts = _under_a_budget_of_tours(section, names)
    unstopped = {
        name: account
        for name, account in accounts.items()
        if any(outcome.iterations_run is None for outcome in account.outcomes)
    }
    return sentences(*_on_uncounted(accounts), *_on_excess(unstopped))


def on_tour_limits(section: Section, names: Sequence[str]) -> list[str]:
    accounts = _under_a_budget_of_tours(section, names)
    return [*_on_uncounted(accounts), *_on_excess(accounts)]


def _under_a_budget_of_tours(section: Section, names: Sequence[str]) -> dict[str, Account]:
    """The accounts of those of these variants that have a limit on tours."""
    variants = [name for name in names if name in section.variants and section.variants[name].max_tours]
    return {name: Account.of(section, name, section.instances) for name in variants}


def _on_uncounted(accounts: dict[str, Account]) -> Iterator[str]:
    uncounted = [name for name, each in accounts.items() if each.runs and each.spent(spending.tours) is None]
    if uncounted:
        yield (
            f"The budget is in tours, but those of {listed(uncounted)} were not counted. Call "
            "ceaco_cli.count_tours(n) for the tours that are made outside Colony.build, or give all a time "
            "limit instead."
        )


def _on_excess(accounts: dict[str, Account]) -> Iterator[str]:
    for name, account in accounts.items():
        limit = account.budget.max_tours
        most = account.most(spending.tours)
        if limit and most > (1 + OVERRUN_SHARE) * limit:
            yield f"{name} built up to {most:,} tours, where the budget was {limit:,}."


def cores_used(section: Section) -> dict[str, float]:
    """How many cores each variant kept busy on average. Empty unless one took more than a trial was given."""
    cores = {}
    has_excess = False
    for name in section.variants:
        account = Account.of(section, name, section.instances)
        cpu = account.spent(spending.cpu_seconds)
        wall = account.spent(spending.wall_seconds)
        if cpu is not None and wall:
            cores[name] = cpu / wall
            has_excess |= cpu > NOTABLY_MORE * section.manifest.cores * wall and cpu > OVERRUN_SECONDS
    return cores if has_excess else {}
