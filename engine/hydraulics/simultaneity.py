"""Design flows for outlets that are not all open at once. Every function takes arrays too."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr, ndtri

from ..model.arrays import Floats


def open_taps(count: ArrayLike, probability: ArrayLike, quality: float) -> Floats:
    """How many of `count` equal taps to design for, when each is open with `probability`.

    This is the `quality` quantile of the binomial distribution, given that at least one tap is
    open, interpolated between whole numbers. It is 0 with no taps, and otherwise at least 1.
    """
    taps, chance = np.broadcast_arrays(np.rint(count).astype(np.int64), np.asarray(probability))
    all_shut = bdtr(0, taps, chance)
    wanted = all_shut + quality * (1 - all_shut)
    below, above = np.zeros_like(taps), taps
    while (above - below > 1).any():  # bisection for the two counts that enclose the quantile
        middle = (below + above) // 2
        is_enough = (bdtr(middle, taps, chance) >= wanted) & (middle > below)
        below, above = np.where(is_enough, below, middle), np.where(is_enough, middle, above)
    low, high = bdtr(below, taps, chance), bdtr(above, taps, chance)
    number = below + (wanted - low) / np.where(high > low, high - low, 1.0)
    is_certain = (chance >= 1) | (quality >= 1)
    return np.asarray(np.where(is_certain, taps, np.clip(number, np.minimum(taps, 1), taps)), float)


def clement_flow(
    mean: ArrayLike, variance: ArrayLike, largest: ArrayLike, total: ArrayLike, quality: float
) -> Floats:
    """The design flow by Clément's first formula (1966), in the unit of the flows given.

    For outlets of flow q that are open with probability p, `mean` is Σ p q and `variance` is
    Σ p (1 - p) q². The result is kept between the `largest` outlet and the `total` of them all,
    which the normal approximation can pass where outlets are few.
    """
    if quality >= 1:
        return np.asarray(total, dtype=float)
    flow = np.asarray(mean) + ndtri(quality) * np.sqrt(variance)
    return np.asarray(np.clip(flow, largest, total), dtype=float)
