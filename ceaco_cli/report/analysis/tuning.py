"""What a reader must know of how the variants were tuned."""

from collections.abc import Iterator, Sequence

from ceaco_cli.report.data.summary import Section
from ceaco_cli.report.text import listed


def on_tuned_instances(section: Section, instances: Sequence[str]) -> Iterator[str]:
    if seen := [name for name in instances if name in section.manifest.tuned_on]:
        where = listed(seen) if len(seen) <= 3 else f"{len(seen)} of these instances"
        yield (
            f"The settings were tuned on {where}, so results there may flatter them. "
            "Report on other instances."
        )


def on_untuned_rivals(section: Section, variants: Sequence[str]) -> Iterator[str]:
    """A caution if only some of these variants were tuned. They must all be run here."""
    tuned = [name for name in variants if section.variants[name].tuned]
    untuned = [name for name in variants if name not in tuned]
    if tuned and untuned:
        yield (
            f"{listed(tuned)} {_was(tuned)} tuned and {listed(untuned)} {_was(untuned)} not, so a difference "
            "may come from the tuning alone. Give them all to one ceaco tune."
        )


def _was(names: Sequence[str]) -> str:
    return "was" if len(names) == 1 else "were"
