"""The claims that an experiment may make."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from ceaco_cli.errors import InputError, located
from ceaco_cli.experiment.checks import (
    Check,
    Table,
    any_table,
    flag,
    list_of,
    number,
    one_of,
    some_text,
)
from ceaco_cli.problem.reading.options import proper_name
from ceaco_cli.problem.values import printable

_OF_A_TRIAL = ("length", "convergence", "iterations", "diversity", "edge_diversity", "aligned_diversity")
_OF_A_ROW = ("best", "mean", "worst", "optimum", "best_iteration")  # of 15 trials, as in the paper's tables
MEASURES = _OF_A_TRIAL + _OF_A_ROW
ADVANTAGES = ("effort", "tuning", "selection")  # what an author may `accept` in a winner
Accepted = Annotated[list[str], list_of(one_of(ADVANTAGES))]

# The keys that make a claim of another kind than "beats", and what may stand beside each.
_KINDS = {
    "matches_published": {"instances", "margin"},
    "at_most": {"instances", "margin"},
    "best_at_most": {"instances"},
    "rises": {"instances", "margin"},
}
_ALWAYS = {"text", "variant", "measure", "headline", "accept"}
_SIZE = number(float, 1e-9, 10**6)
_LEVEL = number(float, 0, 10**6)
_EACH = ""  # stands for every name, until the names are known


def _one_or_each(check: Check) -> Check:
    """One number for all, or a table with a number for each name."""

    def check_numbers(key: str, value: Any) -> dict[str, float]:
        numbers = any_table(key, value) if isinstance(value, Mapping) else {_EACH: value}
        if not numbers:
            raise InputError(f"{key} is empty")
        return {name: check(key, each) for name, each in numbers.items()}

    return Check(check_numbers)


@dataclass(frozen=True)
class Claim(Table):
    """A claim that `variant` beats others, keeps within limits, rises, or matches the paper.

    Sizes are in percentage points of the measure. docs/verdicts.md explains each field.
    """

    text: Annotated[str, some_text]
    variant: Annotated[str | None, some_text] = None
    beats: Annotated[list[str], list_of(some_text)] = field(default_factory=list)
    measure: Annotated[str, one_of(MEASURES)] = "length"
    matches_published: Annotated[bool, flag] = False
    margin: Annotated[float | None, _SIZE] = None
    claimed: Annotated[dict[str, float], _one_or_each(_SIZE)] = field(default_factory=dict)  # by rival
    instances: Annotated[list[str], list_of(some_text)] = field(default_factory=list)  # none: all
    each_instance: Annotated[bool, flag] = False
    rival_measure: Annotated[str | None, one_of(MEASURES)] = None
    at_most: Annotated[dict[str, float], _one_or_each(_LEVEL)] = field(default_factory=dict)  # by instance
    best_at_most: Annotated[dict[str, float], _one_or_each(_LEVEL)] = field(default_factory=dict)
    rises: Annotated[bool, flag] = False
    headline: Annotated[bool, flag] = False  # whether a report of many claims opens on it
    across: Annotated[str | None, one_of(["instances"])] = None  # if they are the sample, and not the trials
    accept: Accepted = field(default_factory=list)  # besides those of the experiment


def resolve_claim(claim: Claim, measured: list[str], imported: list[str], instances: list[str]) -> Claim:
    """The claim with its variants and instances under their proper names. Refuses one that makes no sense."""
    text = printable(claim.text)
    given = {key for key, value in vars(claim).items() if value}
    kind = next((key for key in _KINDS if key in given), None)
    with located(f"claim {text!r}"):
        if kind and (extra := given - {kind} - _KINDS[kind] - _ALWAYS):
            raise InputError(f"{min(extra)} cannot stand beside {kind}")
        if not claim.variant and not claim.matches_published:
            raise InputError("variant is missing")
        is_open_to_imported = not kind and claim.measure == "length"
        variants = measured + imported if is_open_to_imported else measured

        def variant_named(name: str) -> str:
            found = proper_name("variant", name, measured + imported)
            if found not in variants:
                raise InputError(
                    f"{name} is imported, so it can only beat a rival or be beaten, and by length"
                )
            return found

        variant = claim.variant and variant_named(claim.variant)
        named = [] if kind else list(map(variant_named, claim.beats or variants))
        rivals = [name for name in dict.fromkeys(named) if name != variant]
        if not kind and not rivals:
            raise InputError("there is no other variant to beat")
        chosen = list(dict.fromkeys(proper_name("instance", name, instances) for name in claim.instances))
        _check_combinations(claim, chosen or instances)
        return replace(
            claim,
            text=text,
            variant=variant,
            beats=rivals,
            instances=chosen,
            claimed=_by_name("rival", claim.claimed, rivals),
            at_most=_by_name("instance", claim.at_most, chosen or instances),
            best_at_most=_by_name("instance", claim.best_at_most, chosen or instances),
        )


def _check_combinations(claim: Claim, instances: list[str]) -> None:
    if claim.rival_measure and not {claim.measure, claim.rival_measure} <= {"best", "mean", "worst"}:
        raise InputError("with rival_measure, both measures must be best, mean or worst")
    if claim.across and claim.each_instance:
        raise InputError("each_instance cannot stand beside across")
    if claim.rises and len(instances) < 2:
        raise InputError("rises needs two instances or more")
    if claim.best_at_most and claim.measure not in _OF_A_TRIAL:
        raise InputError(f"best_at_most needs a measure of single trials, not {claim.measure}")


def _by_name(noun: str, numbers: dict[str, float], names: list[str]) -> dict[str, float]:
    if numbers.keys() == {_EACH}:
        return dict.fromkeys(names, numbers[_EACH])
    return {proper_name(noun, name, names): each for name, each in numbers.items()}
