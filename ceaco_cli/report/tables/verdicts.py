"""Verdicts in columns: a row for each comparison of each claim."""

import math
from dataclasses import replace
from typing import NamedTuple

from ceaco_cli.report.tables.columns import attribute
from ceaco_cli.report.tables.marks import of_cells
from ceaco_cli.report.tables.records import Record, record
from ceaco_cli.report.tables.table import Cell, Column, Table
from ceaco_cli.report.text import ABSENT, format_number, format_p, format_ratio, sentences
from ceaco_cli.report.verdicts import Verdict
from ceaco_cli.report.verdicts.comparison import PUBLISHED, UNDECIDED, Comparison


def format_points(value: float, comparison: Comparison, sign: str = "") -> str:
    """With as many decimals as the comparison's interval needs: two, unless it is very narrow or wide."""
    low, high = comparison.interval
    reach = (high - low) / 2
    fewest = 1 if reach >= 1 else 2
    decimals = min(5, max(fewest, -math.floor(math.log10(reach or 1))))
    return f"{value:{sign}z.{decimals}f}".replace("-", "−")


def opponent(comparison: Comparison) -> str:
    if comparison.rival == PUBLISHED:
        return f"published {comparison.variant}"
    return f"{comparison.instance}: {comparison.rival}" if comparison.instance else comparison.rival


def _as_given(size: float) -> str:
    return f"{size:g}"


def _ratios(comparison: Comparison) -> str | None:
    ratios = comparison.tours_ratio, comparison.cpu_ratio
    if ratios == (None, None):
        return None
    return " / ".join(ABSENT if ratio is None else format_ratio(ratio) for ratio in ratios)


# Of a Verdict.
EXPERIMENT = attribute("experiment", numeric=False)
CLAIM = Column("claim", "claim", lambda verdict: verdict.claim.text, numeric=False, prose=True, width=34)
VERDICT = attribute("verdict", numeric=False, prose=True)
EVIDENCE = attribute("evidence")
MEASURE = Column("measure", "measure", lambda verdict: verdict.claim.measure)
OF_A_VERDICT = [EXPERIMENT, CLAIM, VERDICT, EVIDENCE, MEASURE, attribute("trials_needed")]

# Of a Comparison.
RIVAL = attribute("rival", "against", numeric=False)
VARIANT_MEAN = attribute("variant_mean", "own", write=format_number, unit="%", spare=3)
RIVAL_MEAN = attribute("rival_mean", "rival's", write=format_number, unit="%", spare=3)
DIFFERENCE = attribute("difference", unit="points")
LOW = Column("interval_low", "95 %\ninterval", lambda each: each.interval[0], unit="points")
HIGH = replace(LOW, key="interval_high", value=lambda each: each.interval[1])
P = attribute("p", "p\n(Holm)", write=format_p)
MARGIN = attribute(
    "margin",
    write=_as_given,
    unit="points",
    spare=1,
    note="The effect is negligible if its interval lies within the margin, either way.",
)
CLAIMED = attribute(
    "claimed",
    write=_as_given,
    unit="points",
    spare=1,
    note="An effect is smaller than claimed if its interval ends below the claimed size.",
)
DETECTABLE = attribute(
    "detectable",
    "would\nshow",
    unit="points",
    spare=4,
    note="Would show: the true difference that is found four times in five.",
)
TRIALS_NEEDED = attribute("trials_needed", "trials\nneeded")
INSTANCES_NEEDED = attribute("instances_needed", "instances\nneeded")
OF_A_COMPARISON = [
    attribute("variant"),
    RIVAL,
    attribute("instance"),
    VARIANT_MEAN,
    RIVAL_MEAN,
    DIFFERENCE,
    LOW,
    HIGH,
    P,
    MARGIN,
    CLAIMED,
    attribute("standing"),
    DETECTABLE,
]
SCORE = attribute(
    "score",
    "wins /\nties /\nlosses",
    note="Wins, ties and losses count the instances on which the claim's own algorithm has the better, an "
    "equal and the worse mean.",
)
EFFORT = Column(
    "effort",
    "ratio of\ntours /\nCPU time",
    _ratios,
    spare=2,
    note="The ratios are the tours and the processor time of the claim's own algorithm, divided by its "
    "rival's.",
)
# Later fields, which come last in every record.
_OF_THE_DESIGN = [
    attribute("paired_by"),
    INSTANCES_NEEDED,
    *map(attribute, ("wins", "ties", "losses", "tours_ratio", "cpu_ratio")),
]
KEYS = [column.key for column in OF_A_VERDICT + OF_A_COMPARISON + _OF_THE_DESIGN]

_NOTE = (
    "The difference is in percentage points of the claim's measure, and positive where the claim's own "
    "algorithm is ahead. p tests it against zero, at the level 0.05. p is corrected within the claim and the "
    "interval is not, so they can disagree."
)
_PAIRING_NOTES = {
    "seed": "Trials that share a seed are compared in pairs.",
    "instance": "Where the instances are the sample, each gives one pair of means.",
}
_ABRIDGED = (
    "Of a claim on many single instances, only the comparisons that do not bear it out are listed, "
    "or else the closest."
)


class _Row(NamedTuple):
    verdict: Verdict
    comparison: Comparison | None
    is_first: bool


def verdicts_table(verdicts: list[Verdict], linked: bool) -> Table:
    """`linked`: whether each claim leads to its experiment."""

    def claim(row: _Row) -> Cell:
        link = row.verdict.experiment if linked else ""
        return Cell(row.verdict.claim.text, link=link) if row.is_first else Cell("")

    measured = [
        of_cells(RIVAL, lambda each: Cell(opponent(each))),
        VARIANT_MEAN,
        RIVAL_MEAN,
        of_cells(DIFFERENCE, lambda each: Cell(format_points(each.difference, each, "+"))),
        of_cells(LOW, lambda each: Cell(" to ".join(format_points(end, each) for end in each.interval))),
        of_cells(P, lambda each: replace(P.cell(each), bold=each.is_detected)),
        SCORE,
        EFFORT,
        MARGIN,
        CLAIMED,
        of_cells(DETECTABLE, _detectable),
        TRIALS_NEEDED,
        INSTANCES_NEEDED,
    ]
    columns = [
        of_cells(CLAIM, claim),
        of_cells(VERDICT, lambda row: Cell(row.verdict.verdict if row.is_first else "")),
        *(replace(column.through(lambda row: row.comparison), optional=True) for column in measured),
    ]
    rows = [row for verdict in verdicts for row in _rows(verdict, verdict.shown)]
    reasons = [f"{each.verdict}, “{each.claim.text}”: {each.reason}" for each in verdicts if each.reason]
    table = Table.of(
        "verdicts", "Verdicts", columns, rows, caveat=sentences(*reasons, *cautions_of(verdicts)), lead=3
    )
    if len(reasons) == len(verdicts):
        return table
    is_abridged = any(len(verdict.shown) < len(verdict.comparisons) for verdict in verdicts)
    return replace(table, note=sentences(_NOTE, *_pairing_notes(verdicts), _ABRIDGED if is_abridged else ""))


def cautions_of(verdicts: list[Verdict]) -> list[str]:
    """Each sentence once. Those of a report on several experiments say which they are from."""
    by_experiment: dict[str, dict[str, None]] = {each.experiment: {} for each in verdicts}
    for verdict in verdicts:
        by_experiment[verdict.experiment] |= dict.fromkeys(verdict.cautions)
    return [
        sentences(f"In {experiment}:" if len(by_experiment) > 1 else "", *cautions)
        for experiment, cautions in by_experiment.items()
        if cautions
    ]


def verdict_records(verdicts: list[Verdict]) -> list[Record]:
    """A record a comparison, and one for a claim that has none."""
    measured = [column.through(lambda row: row.comparison) for column in OF_A_COMPARISON + _OF_THE_DESIGN]
    rows = [row for verdict in verdicts for row in _rows(verdict, verdict.comparisons)]
    return [record(OF_A_VERDICT, row.verdict) | record(measured, row) for row in rows]


def verdict_as_json(verdict: Verdict) -> Record:
    comparisons = [
        record([*OF_A_COMPARISON, TRIALS_NEEDED, *_OF_THE_DESIGN], each) for each in verdict.comparisons
    ]
    return record(OF_A_VERDICT, verdict) | {"comparisons": comparisons, "cautions": verdict.cautions}


def _pairing_notes(verdicts: list[Verdict]) -> list[str]:
    pairings = {each.paired_by for verdict in verdicts for each in verdict.comparisons}
    return [note for pairing, note in _PAIRING_NOTES.items() if pairing in pairings]


def _rows(verdict: Verdict, comparisons: list[Comparison]) -> list[_Row]:
    measured = [_Row(verdict, each, index == 0) for index, each in enumerate(comparisons)]
    return measured or [_Row(verdict, None, True)]


def _detectable(comparison: Comparison) -> Cell | None:
    if comparison.standing != UNDECIDED or not comparison.detectable:
        return None
    return Cell(format_points(comparison.detectable, comparison))
