"""What a comparison rests on: the instances that each side wins, and the effort that each has spent."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ceaco_cli.report.analysis import spending
from ceaco_cli.report.analysis.spending import Account, ratio
from ceaco_cli.report.data.summary import Section
from ceaco_cli.report.text import listed
from ceaco_cli.report.verdicts.comparison import AHEAD, BEHIND, PUBLISHED, Comparison

MOST_DECISIVE = 5  # instances that count as a few, if they are no more than a third of all
REMNANT = 0.1  # the share of a difference that may be left without them


def with_score(comparison: Comparison, leads: Mapping[str, float]) -> Comparison:
    """`leads` gives the difference on each instance, positive where it favours the claim."""
    wins = sum(lead > 0 for lead in leads.values())
    losses = sum(lead < 0 for lead in leads.values())
    cautions = (*comparison.cautions, *_on_decisive_instances(comparison, leads))
    return replace(comparison, wins=wins, ties=len(leads) - wins - losses, losses=losses, cautions=cautions)


def with_effort(comparison: Comparison, section: Section, instances: list[str]) -> Comparison:
    own = Account.of(section, comparison.variant, instances)
    theirs = Account.of(section, comparison.rival, instances)
    return replace(
        comparison,
        tours_ratio=ratio(own.spent(spending.tours), theirs.spent(spending.tours)),
        cpu_ratio=ratio(own.spent(spending.cpu_seconds), theirs.spent(spending.cpu_seconds)),
    )


def _on_decisive_instances(comparison: Comparison, leads: Mapping[str, float]) -> Iterator[str]:
    """Names the fewest instances without which a lead or a deficit would all but vanish, if they are few."""
    if comparison.standing not in (AHEAD, BEHIND) or len(leads) < 2:
        return
    sign = 1 if comparison.standing == AHEAD else -1
    largest_first = sorted(leads, key=lambda instance: -sign * leads[instance])
    sizes = np.array([sign * leads[instance] for instance in largest_first])
    for count in range(1, min(MOST_DECISIVE, max(1, len(leads) // 3)) + 1):
        rest = sizes[count:].mean()
        if rest <= REMNANT * sizes.mean():
            what = "lead of {} over {}" if sign > 0 else "deficit of {} against {}"
            rival = "its published figures" if comparison.rival == PUBLISHED else comparison.rival
            yield (
                f"The {what.format(comparison.variant, rival)} comes from "
                f"{listed(largest_first[:count])}: without {'it' if count == 1 else 'them'}, it is "
                + f"{rest:z.2f} points instead of {sizes.mean():.2f}.".replace("-", "−")
            )
            return
