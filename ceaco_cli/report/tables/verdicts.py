"""Verdicts in columns: a row for each comparison of each claim."""

import math
from dataclasses import replace
from typing import NamedTuple

from ceaco_cli.experiment.definition.claims import Claim
from ceaco_cli.report.analysis.measures import MEASURES
from ceaco_cli.report.tables.columns import attribute
from ceaco_cli.report.tables.marks import of_cells
from ceaco_cli.report.tables.records import Record, record
from ceaco_cli.report.tables.spread import EFFORT_HEADER
from ceaco_cli.report.tables.table import Cell, Column, Table
from ceaco_cli.report.text import format_number, format_p, format_ratios
from ceaco_cli.report.verdicts import Verdict
from ceaco_cli.report.verdicts.comparison import EVEN_ODDS, PUBLISHED, UNDECIDED, Comparison


def format_points(value: float, comparison: Comparison, sign: str = "") -> str:
    """Points with the decimals that the comparison's interval needs: two, unless it is narrow or wide."""
    low, high = comparison.interval
    reach = (high - low) / 2
    fewest = 1 if reach >= 1 else 2
    most = 1 if comparison.rival == EVEN_ODDS else 5
    decimals = min(most, max(fewest, -math.floor(math.log10(reach or 1))))
    return f"{value:{sign}z.{decimals}f}".replace("-", "−")


def opponent(comparison: Comparison) -> str:
    if comparison.rival == PUBLISHED:
        return f"published {comparison.variant}"
    rival = "50 % chance" if comparison.rival == EVEN_ODDS else comparison.rival
    return f"{comparison.instance}: {rival}" if comparison.instance else rival


def _as_given(size: float) -> str:
    return f"{size:g}"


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
    note="A comparison is a tie if its whole interval lies between minus and plus the margin.",
)
CLAIMED = attribute(
    "claimed",
    write=_as_given,
    unit="points",
    spare=2,
    note="An effect is smaller than claimed if its interval ends below the claimed size.",
)
DETECTABLE = attribute(
    "detectable",
    "would\ndetect",
    unit="points",
    spare=4,
    note="Where it found none, the test would detect a true difference of the size shown four times in five.",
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
    EFFORT_HEADER,
    lambda each: format_ratios(each.tours_ratio, each.cpu_ratio),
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

_SIGN = "A positive difference favours the claim."
_NOTE = (
    "Differences are in percentage points of the claim's measure, and count as detected where p is below "
    "0.05. p is corrected for the claim's other comparisons and the interval is not, so the two can disagree."
)
_OF_CHANCES = "A row against a 50 % chance gives the chance that the best of 15 trials is within the limit."
_PAIRING_NOTES = {
    "seed": "Trials that share a seed are compared in pairs.",
    "instance": "In a test across instances, each instance gives one pair of means.",
}
_ABRIDGED = (
    "A claim that is tested on many instances one by one lists only those that do not bear it out. If all "
    "do, it lists the closest."
)


class _Row(NamedTuple):
    verdict: Verdict
    comparison: Comparison | None
    is_first: bool


def verdicts_table(verdicts: list[Verdict], linked: bool) -> Table:
    """`linked`: whether each claim leads to its experiment."""

    def claim(row: _Row) -> Cell:
        link = row.verdict.experiment if linked else ""
        return Cell(_with_measure(row.verdict.claim), link=link) if row.is_first else Cell("")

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
        of_cells(VERDICT, lambda row: Cell(row.verdict.wording if row.is_first else "")),
        *(replace(column.through(lambda row: row.comparison), optional=True) for column in measured),
    ]
    rows = [row for verdict in verdicts for row in _rows(verdict, verdict.shown)]
    shown = [comparison for verdict in verdicts for comparison in verdict.shown]
    notes = [
        _NOTE if shown else "",
        *_pairing_notes(verdicts),
        _OF_CHANCES if any(each.rival == EVEN_ODDS for each in shown) else "",
    ]
    is_abridged = any(len(verdict.shown) < len(verdict.comparisons) for verdict in verdicts)
    caveats = [*_reasons(verdicts), _SIGN if shown else "", _ABRIDGED if is_abridged else ""]
    return Table.of(
        "verdicts",
        "Verdicts",
        columns,
        rows,
        notes=notes,
        caveats=caveats,
        lead=3,
        block_title="{verdict}: “{claim}”",
    )


def _with_measure(claim: Claim) -> str:
    """The claim's text, and what was compared unless that is the length."""
    label = MEASURES[claim.measure].label
    if claim.rival_measure:
        return f"{claim.text} (own {label} against the rival's {MEASURES[claim.rival_measure].label})"
    return claim.text if claim.measure == "length" else f"{claim.text} (measured as the {label})"


def _reasons(verdicts: list[Verdict]) -> list[str]:
    """Why some claims have no comparison. The claims are named only if their reasons differ."""
    unmeasured = [each for each in verdicts if each.reason]
    if len({each.reason for each in unmeasured}) == 1:
        return [f"{unmeasured[0].wording}: {unmeasured[0].reason}"]
    return [f"{each.wording}, “{each.claim.text}”: {each.reason}" for each in unmeasured]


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
