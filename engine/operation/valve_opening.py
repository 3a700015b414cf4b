"""How far open a valve stands, from its loss coefficient K."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Floats

DEFAULT_MAX_COEFFICIENT = 1000.0
# Levin (1968): from each K upward, a gate valve's opening is (E1 - log10 K) / E2.
_GATE_FROM = np.array([0.0, 0.56, 3.8, 25.0])
_GATE_E1 = np.array([1.017680, 1.688578, 2.216096, 2.602060])
_GATE_E2 = np.array([0.018136, 0.027720, 0.040908, 0.060206])


def generic_opening(coefficient: Floats, most: float) -> Floats:
    """The opening of a generic valve, in %. It is shut at a coefficient of `most`."""
    ratio = np.clip(coefficient / most, 0, 1)
    return np.asarray(100 * (1 - np.sqrt(ratio * (2 - ratio))))


def gate_opening(coefficient: Floats) -> Floats:
    """The opening of a gate valve, in %, by the fit of Levin (1968).

    The fit ends at K = 100, or 10% open, and is extrapolated below that opening.
    """
    piece = np.searchsorted(_GATE_FROM, coefficient, side="right") - 1
    opening = (_GATE_E1[piece] - np.log10(np.clip(coefficient, 1e-6, 1e6))) / _GATE_E2[piece]
    return np.asarray(opening.clip(0, 100))
