"""Transition rules, which choose an ant's next city, and the plain sampler that asks them."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ceaco_cli.core.meter import current_meter, off_the_clock

if TYPE_CHECKING:
    from ceaco_cli.core.whole_tours.builder import Sampler, TourBuilder


def sampler_for(transition: Callable[..., Any] | None, builder: "TourBuilder") -> "Sampler | None":
    """The plain sampler with this rule, or None without one. Only a rule calls for numba's compiler."""
    if transition is None:
        return None
    current_meter().has_transition_rule = True
    with off_the_clock():
        from ceaco_cli.core.transition.compiled import PlainSampler

    return PlainSampler(transition, builder)
