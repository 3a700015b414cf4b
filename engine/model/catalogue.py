"""The pipes that can be bought."""

from __future__ import annotations

import math
from dataclasses import dataclass

CLASS_TOLERANCE = 0.025  # PN 10 is written as 100 m or as 102 m


@dataclass(frozen=True)
class Size:
    """One row of the catalogue. Diameters and the pressure class are in m, and the flow in m³/s.

    Prices and results use the `nominal` diameter, and hydraulics the `inner` one. A nominal
    diameter of 0 lets a new pipe be left out.
    """

    nominal: float
    inner: float
    cost_per_m: float
    roughness: float | None = None
    material: str | None = None
    pressure_class: float | None = None
    max_velocity: float | None = None
    max_flow: float | None = None

    def has_class(self, least: float | None) -> bool:
        """Whether the size is of at least this pressure class, in m, or states none."""
        return (self.pressure_class or math.inf) >= (least or 0.0) * (1 - CLASS_TOLERANCE)

    def is_like(self, other: Size) -> bool:
        """Whether both are the same product, whatever their prices and roughness."""
        pairs = (
            (self.nominal, other.nominal),
            (self.inner, other.inner),
            (self.pressure_class or 0.0, other.pressure_class or 0.0),
        )
        is_same_size = all(math.isclose(a, b, rel_tol=1e-6) for a, b in pairs)
        return is_same_size and self.material == other.material


@dataclass(frozen=True)
class Catalogue:
    """The sizes on offer. `example_prices` marks prices that are only an illustration.

    Where a given design is analysed, nothing is on offer, and these are only the sizes `in_use`.
    """

    sizes: tuple[Size, ...]
    example_prices: bool = False
    in_use: bool = False
