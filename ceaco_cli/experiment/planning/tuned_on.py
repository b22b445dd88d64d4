"""Recognising an instance that was tuned on, when it comes back in another form."""

import hashlib
from collections.abc import Collection

from ceaco_cli.problem.instance import Instance


def digest_of_cities(instance: Instance) -> str:
    """A digest that stays the same under another metric, rounding, route or order of the cities.

    Numbers count in single precision, in which many files hold them.
    """
    if instance.weights is None:
        assert instance.coordinates is not None
        rows = instance.coordinates.astype("<f4")
    else:
        rows = instance.weights.astype("<f4")
        rows.sort(axis=1)
    rows += 0  # makes 0 of −0
    return hashlib.sha256(b"".join(sorted(row.tobytes() for row in rows))).hexdigest()[:32]


def was_tuned_on(instance: Instance, digests: Collection[str]) -> bool:
    """`digests` are the values of `tuned_on`. In files up to ceaco 0.3 they are those of whole instances."""
    return bool(digests) and (digest_of_cities(instance) in digests or instance.digest in digests)
