"""The rise in head when a flow stops suddenly (Joukowsky 1898). It is a screen, not an analysis."""

from __future__ import annotations

import math
from functools import lru_cache

from ..model.catalogue import Size
from ..model.network import Pipe
from ..model.rules import Rules
from ..tables.units import normalize
from .headloss import GRAVITY

_BULK_MODULUS = 2150.0  # MPa, of water
_SPEED_IN_WATER = math.sqrt(_BULK_MODULUS * 1e6 / 1000)  # m/s: that of a rigid pipe
# By how a material's name begins: its short-term modulus in MPa, and the ratio of outside diameter
# to wall (SDR) of a thick pipe, for where the wall is unknown.
_PLASTICS = {
    ("pvc", "upvc", "mpvc"): (3000.0, 13.5),
    ("hdpe", "mdpe", "pe", "polyethylene", "polietileno"): (1000.0, 9.0),
}
_IRON = (170_000.0, 25.0)  # any other material is taken to be as stiff
_PLAUSIBLE_SDR = (5.0, 65.0)


@lru_cache(maxsize=4096)
def wave_speed(material: str | None, inner: float, wall: float | None) -> float:
    """The speed of a pressure wave in m/s, by Korteweg's formula. Bore and wall are in m."""
    name = normalize(material or "")
    plastic = next((data for starts, data in _PLASTICS.items() if name.startswith(starts)), None)
    modulus, ratio = plastic or _IRON
    if plastic and wall and _PLAUSIBLE_SDR[0] <= inner / wall + 2 <= _PLAUSIBLE_SDR[1]:
        ratio = inner / wall + 2
    return _SPEED_IN_WATER / math.sqrt(1 + _BULK_MODULUS / modulus * (ratio - 2))


def surge_per_velocity(rules: Rules, pipe: Pipe, size: Size | None) -> float:
    """The surge in m for each m/s, in a new size, or in the existing pipe if `size` is None."""
    if not rules.joukowsky_surge:
        return 0.0
    if size is None:
        return wave_speed(pipe.material, pipe.diameter or 0.0, pipe.wall_thickness) / GRAVITY
    return size_surge(size)


def size_surge(size: Size) -> float:
    """The surge in m for each m/s in a new pipe. A plastic's nominal size is its outside."""
    return wave_speed(size.material, size.inner, (size.nominal - size.inner) / 2) / GRAVITY
