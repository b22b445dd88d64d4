"""The claims that an experiment may make."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ceaco_cli.core.settings import Domain
from ceaco_cli.errors import InputError, located, unknown
from ceaco_cli.experiment.definition.checks import (
    Check,
    Entries,
    any_table,
    flag,
    list_of,
    one_of,
    some_text,
    table_of,
)
from ceaco_cli.problem.model.values import printable

_OF_A_TRIAL = ("length", "convergence", "iterations", "diversity", "edge_diversity", "aligned_diversity")
_OF_A_ROW = ("best", "mean", "worst", "optimum", "best_iteration")  # of 15 trials, as in the paper's tables
MEASURES = _OF_A_TRIAL + _OF_A_ROW
ADVANTAGES = ("effort", "tuning", "selection")  # what an author may `accept` in a winner
check_accept = list_of(one_of(ADVANTAGES))

# The keys that make a claim of another kind than "beats", and what may stand beside each.
_KINDS = {
    "at_most": {"instances", "margin"},
    "best_at_most": {"instances"},
    "rises": {"instances", "margin"},
}
_ALWAYS = {"text", "variant", "measure", "headline", "accept"}
_SIZE = Domain(float, 1e-9, 10**6).check
_LEVEL = Domain(float, 0, 10**6).check


@dataclass(frozen=True)
class Claim:
    """A claim that `variant` beats others, keeps within limits, rises, or matches the paper.

    Sizes are in percentage points of the measure. docs/verdicts.md explains each field.
    """

    text: str
    variant: str | None = None
    beats: list[str] = field(default_factory=list)
    measure: str = "length"
    matches_published: bool = False
    margin: float | None = None
    claimed: dict[str, float] = field(default_factory=dict)  # by rival
    instances: list[str] = field(default_factory=list)  # none: all
    each_instance: bool = False
    rival_measure: str | None = None
    at_most: dict[str, float] = field(default_factory=dict)  # by instance
    best_at_most: dict[str, float] = field(default_factory=dict)
    rises: bool = False
    headline: bool = False  # whether a report of many claims opens on it
    across: str | None = None  # "instances", if they are the sample and not the trials
    accept: list[str] = field(default_factory=list)  # of ADVANTAGES, besides those of the experiment


def _one_or_each(check: Check) -> Check:
    """One number for all, or a table with a number for each name."""

    def check_numbers(key: str, value: Any) -> Any:
        if not isinstance(value, Mapping):
            return check(key, value)
        if not value:
            raise InputError(f"{key} is empty")
        return {name: check(key, number) for name, number in any_table(key, value).items()}

    return check_numbers


_CLAIM = {
    "text": some_text,
    "variant": some_text,
    "beats": list_of(some_text),
    "measure": one_of(MEASURES),
    "matches_published": flag,
    "margin": _SIZE,
    "claimed": _one_or_each(_SIZE),
    "instances": list_of(some_text),
    "each_instance": flag,
    "rival_measure": one_of(MEASURES),
    "at_most": _one_or_each(_LEVEL),
    "best_at_most": _one_or_each(_LEVEL),
    "rises": flag,
    "headline": flag,
    "across": one_of(["instances"]),
    "accept": check_accept,
}
check_claim = table_of(_CLAIM, ("text",))


def variant_name(name: str, names: list[str]) -> str:
    return proper_name("variant", name, names)


def resolve_claim(entries: Entries, measured: list[str], imported: list[str], instances: list[str]) -> Claim:
    """A claim from its checked entries, with variants and instances under their proper names."""
    text = printable(entries["text"])
    given = {key: value for key, value in entries.items() if value is not False}
    variants = measured + imported
    with located(f"claim {text!r}"):
        if given.get("measure", "length") != "length" or given.keys() & {"matches_published", *_KINDS}:
            _refuse_imported(given, variants, imported)
            variants = measured
        chosen = [proper_name("instance", name, instances) for name in given.get("instances", [])]
        claim = Claim(
            text,
            variant=variant_name(given["variant"], variants) if "variant" in given else None,
            measure=given.get("measure", "length"),
            margin=given.get("margin"),
            instances=list(dict.fromkeys(chosen)),
            headline="headline" in given,
            accept=given.get("accept", []),
        )
        if "matches_published" in given:
            # `beats` has no effect here either, but files of format 1 may have it.
            _refuse_others(given, "matches_published", {"instances", "margin", "beats"})
            return replace(claim, matches_published=True)
        if claim.variant is None:
            raise InputError("variant is missing")
        kind = next((key for key in _KINDS if key in given), None)
        if kind is None:
            return _with_rivals(claim, given, variants)
        _refuse_others(given, kind, _KINDS[kind])
        return _without_rivals(claim, kind, given[kind], claim.instances or instances)


def _refuse_imported(given: Entries, variants: list[str], imported: list[str]) -> None:
    named = [given["variant"]] if "variant" in given else []
    if "matches_published" not in given:
        named += given.get("beats", [])
    for name in named:
        if variant_name(name, variants) in imported:
            raise InputError(f"{name} is imported, so it can only beat a rival or be beaten, and by length")


def _refuse_others(given: Entries, kind: str, allowed: set[str]) -> None:
    if extra := given.keys() - {kind} - allowed - _ALWAYS:
        raise InputError(f"{min(extra)} cannot stand beside {kind}")


def _with_rivals(claim: Claim, given: Entries, variants: list[str]) -> Claim:
    named = [variant_name(name, variants) for name in given.get("beats", variants)]
    rivals = [name for name in dict.fromkeys(named) if name != claim.variant]
    if not rivals:
        raise InputError("there is no other variant to beat")
    if "rival_measure" in given and not {claim.measure, given["rival_measure"]} <= {"best", "mean", "worst"}:
        raise InputError("with rival_measure, both measures must be best, mean or worst")
    if "across" in given and "each_instance" in given:
        raise InputError("each_instance cannot stand beside across")
    return replace(
        claim,
        beats=rivals,
        claimed=_by_name("rival", given.get("claimed", {}), rivals),
        each_instance="each_instance" in given,
        rival_measure=given.get("rival_measure"),
        across=given.get("across"),
    )


def _without_rivals(claim: Claim, kind: str, value: Any, instances: list[str]) -> Claim:
    if kind == "rises":
        if len(instances) < 2:
            raise InputError("rises needs two instances or more")
        return replace(claim, rises=True)
    limits = _by_name("instance", value, instances)
    if kind == "at_most":
        return replace(claim, at_most=limits)
    if claim.measure not in _OF_A_TRIAL:
        raise InputError(f"best_at_most needs a measure of single trials, not {claim.measure}")
    return replace(claim, best_at_most=limits)


def _by_name(noun: str, value: float | dict[str, float], names: list[str]) -> dict[str, float]:
    if isinstance(value, dict):
        return {proper_name(noun, name, names): number for name, number in value.items()}
    return dict.fromkeys(names, value)


def proper_name(noun: str, name: str, names: list[str]) -> str:
    """The one of `names` that `name` means, in whatever case it is written."""
    if name in names:
        return name
    in_any_case = [other for other in names if other.lower() == name.lower()]
    if len(in_any_case) != 1:
        raise unknown(noun, name, names)
    return in_any_case[0]
