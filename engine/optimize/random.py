"""Seeded random numbers for kernels, with the state in an array that one thread owns."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Ints
from .jit.compiler import inlined
from .jit.native import log

_MASK = (1 << 32) - 1
# Small enough for signed 64-bit arithmetic.
_MULTIPLIER = 2083801278


def new_random_state(*seeds: int) -> Ints:
    """Return a generator's state, which depends on these seeds alone."""
    generator = np.random.default_rng([seed % (1 << 64) for seed in seeds])
    return np.array([generator.integers(1, 1 << 62)], dtype=np.int64)


@inlined
def _next_uint32(random_state: Ints) -> int:
    """Advance Marsaglia's multiply-with-carry generator, and return 32 random bits."""
    state = int(random_state[0])
    state = _MULTIPLIER * (state & _MASK) + (state >> 32)
    random_state[0] = state
    return state & _MASK


@inlined
def random_below(random_state: Ints, count: int) -> int:
    """Draw an integer uniformly from 0 to `count` - 1."""
    return (_next_uint32(random_state) * int(count)) >> 32


@inlined
def uniform(random_state: Ints) -> float:
    """Draw a number uniformly from the open interval (0, 1)."""
    return (_next_uint32(random_state) + 0.5) / (_MASK + 1)


@inlined
def exponential(random_state: Ints) -> float:
    """Draw from the exponential distribution with a mean of 1."""
    return -log(uniform(random_state))
