"""The limits that a design must meet, and the loadings it must meet them under."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

DEFAULT_MIN_PRESSURE = 10.0
METRES_PER_KILOPASCAL = 1 / 9.80665


class VelocityRule(Enum):
    """A maximum velocity that grows with the diameter."""

    NONE = "none"
    LINEAR = "linear"  # 0.6 + 1.5 D, D in m
    POWER = "power"  # 0.127 D^0.4, D in mm


@dataclass(frozen=True)
class Rules:
    """The design limits, where None means no limit.

    Pressures, lengths and diameters are in m, velocities in m/s, and the unit loss in m/m. The
    swing is the range of a node's pressure over all loadings other than fires.
    """

    min_pressure: float = DEFAULT_MIN_PRESSURE
    max_pressure: float | None = None
    max_static_pressure: float | None = None
    max_swing: float | None = None
    min_velocity: float | None = None
    enforce_min_velocity: bool = False
    max_velocity: float | None = None
    velocity_rule: VelocityRule = VelocityRule.NONE
    max_unit_loss: float | None = None
    min_diameter: float | None = None
    min_segment_length: float = 0.0
    never_grow_downstream: bool = False
    storey_base_pressure: float = 100 * METRES_PER_KILOPASCAL
    pressure_per_storey: float = 40 * METRES_PER_KILOPASCAL


class LoadingKind(Enum):
    """The condition that a loading stands for, which decides the rules that apply under it."""

    PEAK = "peak"
    NIGHT = "night"
    STATIC = "static"
    FIRE = "fire"


@dataclass(frozen=True)
class Loading:
    """One steady state. Limits given here replace the rules' own under this loading."""

    name: str = "peak"
    kind: LoadingKind = LoadingKind.PEAK
    demand_factor: float = 1.0
    fire_node: str | None = None
    fire_flow: float = 0.0
    min_pressure: float | None = None
    max_pressure: float | None = None
    max_velocity: float | None = None
