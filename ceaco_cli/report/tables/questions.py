"""The table that a report of many claims opens on: a few of them, each with its answer in words."""

from collections import Counter
from dataclasses import replace

from ceaco_cli.report.analysis.measures import MEASURES
from ceaco_cli.report.tables.marks import of_cells
from ceaco_cli.report.tables.table import Cell, Column, Table
from ceaco_cli.report.tables.verdicts import CLAIM, VERDICT, format_points
from ceaco_cli.report.text import counted, format_number, format_ratio, listed, sentences
from ceaco_cli.report.verdicts import NEGLIGIBLE, Verdict
from ceaco_cli.report.verdicts.comparison import AHEAD, BEHIND, EVEN_ODDS, LIMIT, Comparison

MAX_QUESTIONS = 12
MAX_NAMED = 3  # comparisons in one answer


def chosen(verdicts: list[Verdict]) -> list[Verdict]:
    """At most a dozen, in the report's order. The choice never depends on how a claim came out.

    Of more, it takes those marked `headline`. If none is marked, the experiments give their claims in turn.
    """
    if len(verdicts) <= MAX_QUESTIONS:
        return verdicts
    if marked := [verdict for verdict in verdicts if verdict.claim.headline]:
        return marked[:MAX_QUESTIONS]
    seen = Counter[str]()
    turns = []
    for verdict in verdicts:
        turns.append(seen[verdict.experiment])
        seen[verdict.experiment] += 1
    earliest = sorted(range(len(verdicts)), key=turns.__getitem__)[:MAX_QUESTIONS]
    return [verdicts[index] for index in sorted(earliest)]


def least_favourable(verdict: Verdict) -> Comparison:
    """The comparison that bears a claim out least. The verdict must have one."""
    if verdict.claim.matches_published:
        return max(verdict.comparisons, key=lambda each: (each.is_detected, abs(each.difference)))
    return min(
        verdict.comparisons,
        key=lambda each: (each.standing != BEHIND, each.standing == AHEAD, each.difference),
    )


def questions_table(verdicts: list[Verdict]) -> Table:
    """The chosen claims, each linked to its experiment, above a count of the verdicts on all."""
    shown = chosen(verdicts)
    columns = [
        CLAIM,
        replace(VERDICT, value=lambda verdict: verdict.wording),
        Column("measured", "measured", _answer, numeric=False, prose=True, width=44),
        of_cells(replace(VERDICT, key="details", header="details", width=18), _link),
    ]
    counts = Counter(verdict.wording for verdict in verdicts)
    tally = ", ".join(f"{count} “{verdict}”" for verdict, count in counts.most_common())
    count = f"These are {len(shown)} of {len(verdicts)} claims. Over all of them, the verdicts are {tally}."
    caveats = [count] if len(shown) < len(verdicts) else []
    return Table.of("questions", "Verdicts in brief", columns, shown, caveats=caveats)


def _link(verdict: Verdict) -> Cell:
    return Cell(verdict.experiment, link=verdict.experiment)


def _answer(verdict: Verdict) -> str:
    """What was measured, in a sentence or two."""
    if not verdict.comparisons:
        return verdict.reason
    if verdict.claim.matches_published:
        return _against_published(verdict)
    if verdict.comparisons[0].instance:
        return _on_single_instances(verdict)
    return _against_rivals(verdict)


def _against_published(verdict: Verdict) -> str:
    is_few = len(verdict.comparisons) <= MAX_NAMED
    parts = [
        f"{_percent(each.variant_mean)} for {each.variant} (published: {_percent(each.rival_mean)})"
        for each in (verdict.comparisons if is_few else [least_favourable(verdict)])
    ]
    others = "" if is_few else f", which differs most of {len(verdict.comparisons)}"
    return f"The {_measure(verdict)} is {listed(parts)}{others}."


def _against_rivals(verdict: Verdict) -> str:
    comparisons = verdict.comparisons
    closest = least_favourable(verdict)
    is_on_the_same_instances = len({each.variant_mean for each in comparisons}) == 1
    if len(comparisons) <= MAX_NAMED and is_on_the_same_instances:
        rivals = listed([_rival(verdict, each) for each in comparisons])
    else:
        rivals = f"{_rival(verdict, closest)}, the strongest of {len(comparisons)} rivals"
    own = _percent(closest.variant_mean)
    text = f"The {_measure(verdict)} is {own} for {closest.variant}, against {rivals}."
    return sentences(text, _size(verdict, closest), _footing(closest, is_alone=len(comparisons) == 1))


def _size(verdict: Verdict, comparison: Comparison) -> str:
    """The difference beside the size that the claim gives, if it gives one."""
    claimed = f", where {comparison.claimed:g} are claimed" if comparison.claimed else ""
    if verdict.verdict == NEGLIGIBLE:
        unit = "point" if comparison.margin == 1 else "points"
        return f"They tie to within {comparison.margin:g} {unit}{claimed}."
    lead = format_points(comparison.difference, comparison)
    return f"The lead over {comparison.rival} is {lead} points{claimed}." if claimed else ""


def _footing(comparison: Comparison, is_alone: bool) -> str:
    """The instances won and lost, and the effort spent."""
    facts = []
    if comparison.score:
        won = counted(comparison.wins or 0, "instance")
        facts.append(f"wins on {won}, ties on {comparison.ties} and loses on {comparison.losses}")
    ratios = {"tours": comparison.tours_ratio, "CPU time": comparison.cpu_ratio}
    if spent := [f"{format_ratio(ratio)} times the {name}" for name, ratio in ratios.items() if ratio]:
        facts.append(f"{'with' if facts else 'takes'} {listed(spent)}")
    against = "" if is_alone else f"Against {comparison.rival}, "
    return f"{against}{comparison.variant} {', '.join(facts)}." if facts else ""


def _on_single_instances(verdict: Verdict) -> str:
    weakest = least_favourable(verdict)
    own = _percent(weakest.variant_mean)
    if weakest.rival == EVEN_ODDS:
        text = f"On {weakest.instance}, the chance that one of 15 trials is within the limit is {own}."
    elif weakest.rival == LIMIT:
        limit = f"{weakest.rival_mean:g} %"
        text = f"On {weakest.instance}, the {_measure(verdict)} is {own}, against a limit of {limit}."
    else:
        text = f"On {weakest.instance}, the {_measure(verdict)} is {own}, against {_rival(verdict, weakest)}."
    count = len(verdict.comparisons)
    if count == 1:
        return text
    ahead = sum(each.standing == AHEAD for each in verdict.comparisons)
    return f"{text} That is the least favourable of {count} comparisons; the claim is borne out in {ahead}."


def _rival(verdict: Verdict, comparison: Comparison) -> str:
    figure = _percent(comparison.rival_mean)
    if own_measure := verdict.claim.rival_measure:
        return f"{figure} for the {MEASURES[own_measure].label} of {comparison.rival}"
    return f"{figure} for {comparison.rival}"


def _measure(verdict: Verdict) -> str:
    return MEASURES[verdict.claim.measure].label


def _percent(value: float) -> str:
    return f"{format_number(value, 2 if abs(value) < 10 else 1)} %"
