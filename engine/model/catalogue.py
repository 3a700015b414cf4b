"""The pipes that can be bought."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Size:
    """Prices and results use `nominal`, hydraulics `inner`. A nominal of 0 is "not built"."""

    nominal: float
    inner: float
    cost_per_m: float
    roughness: float | None = None
    material: str | None = None
    pressure_class: float | None = None
    max_velocity: float | None = None
    max_flow: float | None = None


@dataclass(frozen=True)
class Catalogue:
    sizes: tuple[Size, ...]
    example_prices: bool = False
