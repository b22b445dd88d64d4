"""The seed of a trial, and what follows from it."""

import hashlib


class CommonSeed(int):
    """A seed from which all parameter sets draw the same numbers."""


def trial_seed(experiment_seed: object, number: int) -> int:
    """A seed below 2^31, which every library's generator takes. It differs with the trial's number."""
    return (_hash(str(experiment_seed)) + number * 0x3C6EF35F) % 2**31


def seed_on(instance_digest: str, seed: int) -> int:
    """The seed for users' code and programs. With the same one on every instance, luck would not even out."""
    return (_hash(instance_digest) + seed) % 2**31


def _hash(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode()).digest())
