"""Verdicts in columns: a row for each comparison of each claim, or for many claims one each, in words."""

import math
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from ceaco_cli.experiment.claims import Claim
from ceaco_cli.report.analysis.cautions import explained
from ceaco_cli.report.analysis.comparison import (
    AHEAD,
    EVEN_ODDS,
    LIMIT,
    PUBLISHED,
    TIE,
    UNDECIDED,
    Comparison,
    Score,
)
from ceaco_cli.report.analysis.measures import MEASURES
from ceaco_cli.report.data.summary import fields_of, known
from ceaco_cli.report.tables.columns import attribute
from ceaco_cli.report.tables.marks import of_cells
from ceaco_cli.report.tables.overall import EFFORT_HEADER
from ceaco_cli.report.tables.records import Record
from ceaco_cli.report.tables.table import Cell, Column, Table
from ceaco_cli.report.text import (
    counted,
    format_number,
    format_p,
    format_ratio,
    format_ratios,
    listed,
    sentences,
)
from ceaco_cli.report.verdicts import NOT_JUDGED, Verdict

MAX_QUESTIONS = 12
MAX_NAMED = 3  # comparisons in one sentence
_CLAIM = Column("claim", "claim", lambda verdict: verdict.claim.text, numeric=False, prose=True, width=34)
_VERDICT = Column("verdict", "verdict", lambda verdict: verdict.verdict, numeric=False, prose=True)
_NOTES = {
    "p": "Differences are in percentage points of the claim's measure. One is detected if p is below 0.05 "
    "and the interval excludes zero. Only p is corrected for the claim's other comparisons.",
    "score": "Wins, ties and losses count the instances on which the claim's own algorithm has the better, "
    "an equal and the worse mean.",
    "effort": "The ratios are the tours and the processor time of the claim's own algorithm, divided by its "
    "rival's.",
    "margin": "A comparison is a tie if its whole interval lies between minus and plus the margin.",
    "claimed": "An effect is smaller than claimed if its interval ends below the claimed size.",
    "detectable": "Where it found none, the test would detect a true difference of the size shown four times "
    "in five.",
    "seed": "Trials that share a seed are compared in pairs.",
    "instance": "In a test across instances, each instance gives one pair of means.",
    EVEN_ODDS: "A row against a 50 % chance gives the chance that the best of 15 trials is within the limit.",
}
_ABRIDGED = (
    "A claim that is tested on many instances one by one lists only those that do not bear it out. If all "
    "do, it lists the closest."
)


class _Row(NamedTuple):
    verdict: Verdict
    comparison: Comparison | None
    is_first: bool


def format_points(value: float, comparison: Comparison, sign: str = "") -> str | None:
    """Points with the decimals that the comparison's interval needs: two, unless it is narrow or wide."""
    low, high = comparison.interval
    reach = known((high - low) / 2) or 0.1
    most = 1 if comparison.rival == EVEN_ODDS else 5
    decimals = min(most, max(1 if reach >= 1 else 2, -math.floor(math.log10(reach))))
    return None if math.isnan(value) else f"{value:{sign}z.{decimals}f}".replace("-", "−")


def opponent(comparison: Comparison) -> str:
    if comparison.rival == PUBLISHED:
        return f"published {comparison.variant}"
    rival = "50 % chance" if comparison.rival == EVEN_ODDS else comparison.rival
    return f"{comparison.instance}: {rival}" if comparison.instance else rival


def _interval(each: Comparison) -> str | None:
    return " to ".join(format_points(end, each) or "" for end in each.interval) if each.test else None


def _p(each: Comparison) -> Cell | None:
    return Cell(format_p(each.p), bold=each.is_detected) if each.test else None


def _detectable(each: Comparison) -> str | None:
    return format_points(each.detectable, each) if each.standing == UNDECIDED and each.detectable else None


_MEASURED = [
    Column("rival", "against", opponent, numeric=False),
    attribute("variant_mean", "own", write=format_number, unit="%", spare=3),
    attribute("rival_mean", "rival's", write=format_number, unit="%", spare=3),
    Column("difference", "difference", lambda each: format_points(each.difference, each, "+"), unit="points"),
    Column("interval", "95 %\ninterval", _interval, unit="points"),
    of_cells(Column("p", "p\n(Holm)", _p), _p),
    Column("score", "wins /\nties /\nlosses", lambda each: each.score if sum(each.score or ()) > 1 else None),
    Column("effort", EFFORT_HEADER, lambda each: format_ratios(each.tours_ratio, each.cpu_ratio)),
    attribute("margin", write="{:g}".format, unit="points"),
    attribute("claimed", write="{:g}".format, unit="points", spare=2),
    Column("detectable", "would\ndetect", _detectable, unit="points", spare=4),
    attribute("trials_needed", "trials\nneeded"),
    attribute("instances_needed", "instances\nneeded"),
]


def verdicts_table(verdicts: list[Verdict], linked: bool) -> Table:
    """`linked`: whether each claim leads to its experiment."""

    def claim(row: _Row) -> Cell:
        link = row.verdict.experiment if linked else ""
        return Cell(_with_measure(row.verdict.claim), link=link) if row.is_first else Cell("")

    measured = [replace(each, optional=True, note=_NOTES.get(each.key, "")) for each in _MEASURED]
    columns = [
        of_cells(_CLAIM, claim),
        replace(_VERDICT, value=lambda row: row.verdict.verdict if row.is_first else ""),
        *(column.through(lambda row: row.comparison) for column in measured),
    ]
    shown = [comparison for verdict in verdicts for comparison in verdict.shown]
    kinds = {each.paired_by for each in shown} | {EVEN_ODDS for each in shown if each.rival == EVEN_ODDS}
    caveats = [
        *_reasons(verdicts),
        "A positive difference favours the claim." if any(known(each.difference) for each in shown) else "",
        _ABRIDGED
        if any(v.shown and v.shown[0].instance and len(v.shown) < len(v.comparisons) for v in verdicts)
        else "",
        *dict.fromkeys(fact for verdict in verdicts for fact in verdict.facts),
    ]
    rows = [_Row(v, each, at == 0) for v in verdicts for at, each in enumerate(v.shown or [None])]
    notes = [note for kind, note in _NOTES.items() if kind in kinds]
    table = Table.of("verdicts", "Verdicts", columns, rows, notes=notes, caveats=caveats)
    return replace(table, lead=3, block_title="{verdict}: “{claim}”")


def _with_measure(claim: Claim) -> str:
    """The claim's text, and what was compared unless that is the length."""
    label = MEASURES[claim.measure].label
    if claim.rival_measure:
        return f"{claim.text} (own {label} against the rival's {MEASURES[claim.rival_measure].label})"
    return claim.text if claim.measure == "length" else f"{claim.text} (measured as the {label})"


def _reasons(verdicts: list[Verdict]) -> list[str]:
    """Why some claims are not judged. The claims are named only if their reasons differ."""
    withheld = [(NOT_JUDGED if each.comparisons else each.verdict, each) for each in verdicts if each.reason]
    if len({each.reason for _, each in withheld}) == 1:
        return [f"{words}: {each.reason}" for words, each in withheld[:1]]
    return [f"{words}, “{each.claim.text}”: {each.reason}" for words, each in withheld]


def chosen(verdicts: list[Verdict]) -> list[Verdict]:
    """At most a dozen, in the report's order. The choice never depends on how a claim came out.

    Of more, it takes those marked `headline`. If none is marked, the experiments give their claims in turn.
    """
    marked = [verdict for verdict in verdicts if verdict.claim.headline]
    if marked and len(verdicts) > MAX_QUESTIONS:
        return marked[:MAX_QUESTIONS]
    experiments = [verdict.experiment for verdict in verdicts]
    in_turn = sorted(range(len(verdicts)), key=lambda at: experiments[:at].count(experiments[at]))
    return [verdicts[at] for at in sorted(in_turn[:MAX_QUESTIONS])]


def questions_table(verdicts: list[Verdict]) -> Table:
    """The chosen claims, each linked to its experiment, above a count of the verdicts on all."""
    shown = chosen(verdicts)
    details = replace(_VERDICT, key="details", header="details", width=18)
    columns = [
        _CLAIM,
        _VERDICT,
        Column("measured", "measured", measured_in_words, numeric=False, prose=True, width=44),
        of_cells(details, lambda verdict: Cell(verdict.experiment, link=verdict.experiment)),
    ]
    counts = Counter(
        each.outcome + (", with a condition" if each.verdict != each.outcome else "") for each in verdicts
    )
    tally = ", ".join(f"{count} “{verdict}”" for verdict, count in counts.most_common())
    count = f"These are {len(shown)} of {len(verdicts)} claims. Over all of them, the verdicts are {tally}."
    caveats = [count] if len(shown) < len(verdicts) else []
    return Table.of("questions", "Verdicts in brief", columns, shown, caveats=caveats)


def measured_in_words(verdict: Verdict) -> str:
    """What was measured, in a sentence or two, or else why the claim is not judged."""
    if verdict.reason:
        return verdict.reason
    weakest = verdict.least_favourable
    count = len(verdict.comparisons)
    named = verdict.comparisons if count <= MAX_NAMED else [weakest]
    measure = MEASURES[verdict.claim.measure].label
    own = _percent(weakest.variant_mean)
    if verdict.claim.matches_published:
        parts = [
            f"{_percent(e.variant_mean)} for {e.variant} (published: {_percent(e.rival_mean)})" for e in named
        ]
        others = f", which differs most of {count}" if len(named) < count else ""
        return f"The {measure} is {listed(parts)}{others}."
    if weakest.instance:
        ahead = sum(each.standing == AHEAD for each in verdict.comparisons)
        others = f"That is the least favourable of {count} comparisons; the claim is borne out in {ahead}."
        text = f"the {measure} is {own}, against {_rival(verdict, weakest)}"
        if weakest.rival == EVEN_ODDS:
            text = f"the chance that one of 15 trials is within the limit is {own}"
        return sentences(f"On {weakest.instance}, {text}.", others if count > 1 else "")
    rivals = listed([_rival(verdict, each) for each in named])
    if len(named) < count or any(each.variant_mean != weakest.variant_mean for each in named):
        rivals = f"{_rival(verdict, weakest)}, the strongest of {count} rivals"
    text = f"The {measure} is {own} for {weakest.variant}, against {rivals}."
    return sentences(text, _size(weakest), _wins_and_effort(weakest, is_alone=count == 1))


def _rival(verdict: Verdict, comparison: Comparison) -> str:
    if comparison.rival == LIMIT:
        return f"a limit of {comparison.rival_mean:g} %"
    measure = verdict.claim.rival_measure
    whose = f"the {MEASURES[measure].label} of {comparison.rival}" if measure else comparison.rival
    return f"{_percent(comparison.rival_mean)} for {whose}"


def _size(comparison: Comparison) -> str:
    """The difference beside the size that the claim gives, if it gives one."""
    claimed = f", where {comparison.claimed:g} are claimed" if comparison.claimed else ""
    if comparison.test and comparison.test.is_identical:
        return "Their results are identical in every trial."
    if comparison.standing == TIE:
        return (
            f"They tie to within {comparison.margin:g} point{'' if comparison.margin == 1 else 's'}{claimed}."
        )
    lead = format_points(comparison.difference, comparison)
    return f"The lead over {comparison.rival} is {lead} points{claimed}." if claimed else ""


def _wins_and_effort(comparison: Comparison, is_alone: bool) -> str:
    facts = []
    if comparison.score and sum(comparison.score) > 1:
        wins, ties, losses = comparison.score
        facts.append(f"wins on {counted(wins, 'instance')}, ties on {ties} and loses on {losses}")
    ratios = {"tours": comparison.tours_ratio, "CPU time": comparison.cpu_ratio}
    if spent := [f"{format_ratio(ratio)} times the {name}" for name, ratio in ratios.items() if ratio]:
        facts.append(f"{'with' if facts else 'takes'} {listed(spent)}")
    against = "" if is_alone else f"Against {comparison.rival}, "
    return f"{against}{comparison.variant} {', '.join(facts)}." if facts else ""


def _percent(value: float) -> str:
    return f"{format_number(value, 2 if abs(value) < 10 else 1)} %"


def _verdict_record(verdict: Verdict) -> Record:
    return {
        "experiment": verdict.experiment,
        "claim": verdict.claim.text,
        "verdict": verdict.verdict,
        "evidence": sentences(measured_in_words(verdict), *verdict.facts),
        "measure": verdict.claim.measure,
        "trials_needed": verdict.trials_needed,
    }


def _comparison_record(each: Comparison) -> Record:
    return {
        **fields_of(each, ("variant", "rival", "instance", "variant_mean", "rival_mean", "difference")),
        "interval_low": known(each.interval[0]),
        "interval_high": known(each.interval[1]),
        **fields_of(
            each, ("p", "margin", "claimed", "standing", "detectable", "paired_by", "instances_needed")
        ),
        **(each.score._asdict() if each.score else dict.fromkeys(Score._fields)),
        **fields_of(each, ("tours_ratio", "cpu_ratio")),
    }


KEYS = [
    *_verdict_record(Verdict("", Claim(""), "", "", obstacle="-")),
    *_comparison_record(Comparison("", "")),
]


def verdict_records(verdicts: list[Verdict]) -> list[Record]:
    """A record a comparison, and one for a claim that has none."""
    rows = (
        (_verdict_record(verdict), list(map(_comparison_record, verdict.comparisons))) for verdict in verdicts
    )
    return [about | comparison for about, comparisons in rows for comparison in comparisons or [{}]]


def verdict_as_json(verdict: Verdict) -> Record:
    comparisons = [
        _comparison_record(each) | {"trials_needed": each.trials_needed} for each in verdict.comparisons
    ]
    return _verdict_record(verdict) | {"comparisons": comparisons, "cautions": explained(verdict.cautions)}
