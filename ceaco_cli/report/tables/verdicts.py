"""Verdicts in columns: a row for each comparison of each claim, or for many claims one each, in words."""

import math
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from ceaco_cli.experiment.claims import Claim
from ceaco_cli.report.analysis.cautions import explained
from ceaco_cli.report.analysis.comparison import EVEN_ODDS, LIMIT, PUBLISHED, Comparison, Standing
from ceaco_cli.report.analysis.measures import MEASURES
from ceaco_cli.report.runs import known
from ceaco_cli.report.tables.columns import attribute
from ceaco_cli.report.tables.comparisons import EFFORT_HEADER
from ceaco_cli.report.tables.table import Cell, Column, Record, Table
from ceaco_cli.report.text import format_number, format_p, format_ratios, sentences
from ceaco_cli.report.verdicts import NOT_JUDGED, Verdict

MAX_QUESTIONS = 12
KEYS = [
    "experiment",
    "claim",
    "verdict",
    "evidence",
    "measure",
    "trials_needed",
    *Comparison("", "").as_dict(),
]
_LEVELS = {PUBLISHED: "as published", LIMIT: "as the limit", EVEN_ODDS: "for even odds"}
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


def _detectable(each: Comparison) -> str | None:
    is_wanted = each.standing is Standing.UNDECIDED and each.detectable
    return format_points(each.detectable, each) if is_wanted else None


_MEASURED = [
    Column("rival", "against", opponent, numeric=False),
    attribute("variant_mean", "own\nmean", write=format_number, unit="%", spare=3),
    attribute("rival_mean", "rival's\nmean", write=format_number, unit="%", spare=3),
    Column("difference", "difference", lambda each: format_points(each.difference, each, "+"), unit="points"),
    Column("interval", "95 %\ninterval", _interval, unit="points"),
    Column("p", "p\n(Holm)", lambda each: each.test and Cell(format_p(each.p), bold=each.is_detected)),
    Column("score", "wins /\nties /\nlosses", lambda each: each.score.text),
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
    if all(each.claim.measure == "length" and not each.claim.rival_measure for each in verdicts):
        measured = [replace(each, header=each.header.replace("mean", "mean\nerror")) for each in measured]
    columns = [
        replace(_CLAIM, value=claim),
        replace(_VERDICT, value=lambda row: row.verdict.verdict if row.is_first else ""),
        *(column.through(lambda row: row.comparison) for column in measured),
    ]
    shown = [comparison for verdict in verdicts for comparison in verdict.shown]
    kinds = {each.paired_by for each in shown} | {EVEN_ODDS for each in shown if each.rival == EVEN_ODDS}
    is_abridged = any(v.shown and v.shown[0].instance and len(v.shown) < len(v.comparisons) for v in verdicts)
    caveats = [
        *_reasons(verdicts),
        "A positive difference favours the claim." if shown else "",
        _ABRIDGED if is_abridged else "",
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
        replace(details, value=lambda verdict: Cell(verdict.experiment, link=verdict.experiment)),
    ]
    counts = Counter(v.outcome + ("" if v.verdict == v.outcome else ", on a condition") for v in verdicts)
    tally = ", ".join(f"{count} “{verdict}”" for verdict, count in counts.most_common())
    count = f"These are {len(shown)} of {len(verdicts)} claims. Over all of them, the verdicts are {tally}."
    caveats = [count] if len(shown) < len(verdicts) else []
    return Table.of("questions", "Verdicts in brief", columns, shown, caveats=caveats)


def measured_in_words(verdict: Verdict) -> str:
    """The comparison that bears the claim out least, or else why the claim is not judged."""
    if verdict.reason:
        return verdict.reason
    each = verdict.least_favourable
    measure = MEASURES[verdict.claim.measure].label
    if each.rival == EVEN_ODDS:
        measure = "chance that one of 15 trials is within the limit"
    ratios = format_ratios(each.tours_ratio, each.cpu_ratio)
    figures = [
        format_p(each.p, "p"),
        f"interval of the lead {_interval(each)}",
        "identical in every trial" if each.test and each.test.is_identical else "",
        f"{format_points(each.difference, each)} points for {each.claimed:g} claimed" if each.claimed else "",
        f"wins / ties / losses {each.score.text}" if each.score.text else "",
        f"ratio of tours / CPU time {ratios}" if ratios else "",
    ]
    own, theirs = map(format_number, (each.variant_mean, each.rival_mean))
    rival = _LEVELS.get(each.rival, f"for {each.rival}")
    count = len(verdict.comparisons)
    return sentences(
        f"On {each.instance}, the" if each.instance else "The",
        f"{measure} is {own} % for {each.variant}, against {theirs} % {rival}",
        f"({'; '.join(filter(None, figures))}).",
        f"That is the least favourable of {count} comparisons." if count > 1 else "",
    )


def _record(verdict: Verdict) -> Record:
    evidence = sentences(measured_in_words(verdict), *verdict.facts)
    values = verdict.experiment, verdict.claim.text, verdict.verdict, evidence, verdict.claim.measure
    return dict(zip(KEYS, (*values, verdict.trials_needed), strict=False))


def verdict_records(verdict: Verdict) -> list[Record]:
    """A record a comparison, and one for a claim that has none."""
    about = _record(verdict)
    return [about | each.as_dict() for each in verdict.comparisons] or [about]


def verdict_as_json(verdict: Verdict) -> Record:
    comparisons = [each.as_dict() | {"trials_needed": each.trials_needed} for each in verdict.comparisons]
    return _record(verdict) | {"comparisons": comparisons, "cautions": explained(verdict.cautions)}
