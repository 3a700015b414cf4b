"""The limits that a design must meet, and the loadings it must meet them under."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum

from .network import Link

DEFAULT_MIN_PRESSURE = 10.0
DEFAULT_COVER = 1.0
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
    swing is the range of a node's pressure over all loadings other than emergencies.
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
    cover: float = DEFAULT_COVER  # how far a pipe lies below the ground
    ground_tolerance: float = 0.0  # how far a profile may rise above the grade line
    surge_allowance: float = 0.0  # added to the pressure that a class must bear
    joukowsky_surge: bool = False  # the class must also bear a sudden stop of the flow
    size_change_price: float = 0.0  # of each change of nominal size along a run of new pipe
    max_sizes: int | None = None  # of different nominal diameters among the new pipes


class BuildingRule(Enum):
    """The optional rules that make a design easier to build and run, by their keys in a summary."""

    SIZE_CHANGES = "size_change_price"
    MAX_SIZES = "max_sizes"
    NEVER_GROW = "never_grow_downstream"
    OUTAGES = "outage_demand"


class LoadingKind(Enum):
    """The condition that a loading stands for, which decides the rules that apply under it."""

    PEAK = "peak"
    NIGHT = "night"
    STATIC = "static"
    FIRE = "fire"
    REFILL = "refill"  # mean demand, under which tanks that float on the network must fill
    INSTANT = "instant"  # one step of an extended-period simulation
    OUTAGE = "outage"  # one pipe of a loop is shut


# There may be hundreds of these, so searches take each in only once it proves to bind.
ONE_OF_MANY = (LoadingKind.FIRE, LoadingKind.INSTANT, LoadingKind.OUTAGE)
# Under these the water must still arrive, but the everyday limits on flow and pressure lapse.
EMERGENCIES = (LoadingKind.FIRE, LoadingKind.OUTAGE)


@dataclass(frozen=True, eq=False)
class OperatingState:
    """How a network's sources, links and demands differ from its own under one loading.

    Heads are in m and flows in m³/s. An entry of `links` differs from the network's link of that
    id only in being open or closed, or in its speed or setting.
    """

    source_heads: Mapping[str, float] = field(default_factory=dict)  # of fixed-head sources
    links: Mapping[str, Link] = field(default_factory=dict)
    demands: Sequence[float] | None = None  # by node, in place of the peak demands
    min_inflow: Mapping[str, float] = field(default_factory=dict)  # by tank; negative lets it give


AS_IN_NETWORK = OperatingState()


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
    state: OperatingState = AS_IN_NETWORK
    time: int | None = None  # seconds into an extended period
    shut_pipe: str | None = None  # in an outage; `state` has it closed
