"""SplitMix64 (Steele, Lea and Flood 2014). Its state is a counter, so a run of draws vectorises."""

import hashlib
import random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceaco_cli.arrays import single, unsigned
from ceaco_cli.core.seeds import CommonSeed
from ceaco_cli.jit import inline, kernel

State = NDArray[np.uint64]  # one element
STEP = np.uint64(0x9E3779B97F4A7C15)


def streams(instance_digest: str, departures: dict[str, Any], seed: int) -> np.random.SeedSequence:
    """Each instance and parameter set draws its own numbers: rank-sum tests assume independent samples."""
    own = [] if isinstance(seed, CommonSeed) else sorted(departures.items())
    identity = f"{instance_digest} {own} {seed}"
    return np.random.SeedSequence(int.from_bytes(hashlib.sha256(identity.encode()).digest()))


def new_state(seed: np.random.SeedSequence) -> State:
    return seed.generate_state(1, np.uint64).astype(np.uint64)


@kernel
def seed_numba(seed: int) -> None:
    """Compiled code has generators of its own behind these two names, which Python's calls do not reach."""
    random.seed(seed)
    np.random.seed(seed)


@inline
def scramble(counter: int) -> int:
    bits = (counter ^ (counter >> unsigned(30))) * unsigned(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> unsigned(27))) * unsigned(0x94D049BB133111EB)
    return bits ^ (bits >> unsigned(31))


@inline
def to_unit(bits: int) -> float:
    """The low 24 bits as a number in [0, 1)."""
    return single(np.int32(bits & unsigned(0xFFFFFF))) * single(2.0**-24)


@inline
def next_bits(state: State) -> int:
    state[0] += STEP
    return scramble(state[0])


@inline
def uniform(state: State) -> float:
    return to_unit(next_bits(state))


@inline
def below(state: State, bound: int) -> int:
    return ((next_bits(state) >> unsigned(32)) * unsigned(bound)) >> unsigned(32)
