"""Seeded random numbers for kernels, with the state in an array that one thread owns."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Ints
from .jit.compiler import inlined
from .jit.native import log

_MASK = (1 << 32) - 1
# Marsaglia's multiply-with-carry, with a multiplier small enough for signed 64-bit arithmetic.
_MULTIPLIER = 2083801278


def seeded(*seeds: int) -> Ints:
    generator = np.random.default_rng([seed % (1 << 64) for seed in seeds])
    return np.array([generator.integers(1, 1 << 62)], dtype=np.int64)


@inlined
def _draw(dice: Ints) -> int:
    state = int(dice[0])
    state = _MULTIPLIER * (state & _MASK) + (state >> 32)
    dice[0] = state
    return state & _MASK


@inlined
def below(dice: Ints, count: int) -> int:
    return (_draw(dice) * int(count)) >> 32


@inlined
def uniform(dice: Ints) -> float:
    """In (0, 1)."""
    return (_draw(dice) + 0.5) / (_MASK + 1)


@inlined
def exponential(dice: Ints) -> float:
    return -log(uniform(dice))
