"""What a day's operation must respect, and what a replay of the day shows, in SI units."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import TYPE_CHECKING

from .errors import Finding
from .text import mark

if TYPE_CHECKING:
    from .arrays import Floats

HOURS = 24
HOUR = 3600


class OperationObjective(Enum):
    """The objectives of a day's plan. All are minimised, except stored water."""

    STEADINESS = "steadiness"
    ENERGY = "energy"
    STORAGE = "storage"
    PRESSURE = "pressure"
    VALVE_LOSS = "valve_loss"

    @property
    def sign(self) -> float:
        """The factor that turns this objective into one to minimise."""
        return -1.0 if self is OperationObjective.STORAGE else 1.0


OBJECTIVE_NAMES = {
    OperationObjective.STEADINESS: mark("Swing in plant outflow"),
    OperationObjective.ENERGY: mark("Energy cost"),
    OperationObjective.STORAGE: mark("Stored water"),
    OperationObjective.PRESSURE: mark("Mean pressure"),
    OperationObjective.VALVE_LOSS: mark("Head burnt in valves"),
}


@dataclass(frozen=True)
class NodeRule:
    """A node's own limits on pressure, in m."""

    min_pressure: float | None = None
    max_pressure: float | None = None


@dataclass(frozen=True)
class LinkRule:
    """A link's own operating limits. A pump with a `min_speed` has a variable speed.

    Speeds are relative to that of the pump's curve.
    """

    planned: bool | None = None
    max_velocity: float | None = None
    min_speed: float | None = None
    max_speed: float | None = None
    nominal_rpm: float | None = None
    min_head: float | None = None
    max_head: float | None = None
    max_starts: int | None = None
    min_setting: float | None = None
    max_setting: float | None = None
    is_gate: bool = False
    max_loss_coefficient: float | None = None


@dataclass(frozen=True)
class OperatingRules:
    """The limits that a plan must keep.

    None means no limit, except that no node with a demand may have a negative pressure.
    """

    min_pressure: float | None = None
    max_pressure: float | None = None
    max_velocity: float | None = None
    max_starts: int | None = None
    min_speed: float | None = None
    tank_reserve: float = 0.0  # the share of each tank's range of levels that is never used
    keep_valves: bool = False
    plants: tuple[str, ...] = ()  # empty takes every reservoir
    nodes: Mapping[str, NodeRule] = field(default_factory=dict)
    links: Mapping[str, LinkRule] = field(default_factory=dict)


@dataclass(frozen=True)
class TankDay:
    """A tank's level through the day, in m above its floor."""

    id: str
    min_level: float
    max_level: float
    hours: Floats  # of every step of the replay
    level: Floats  # at those times

    @property
    def share(self) -> Floats:
        """The level, from 0 at the minimum to 1 at the maximum."""
        return (self.level - self.min_level) / (self.max_level - self.min_level or 1.0)


@dataclass(frozen=True)
class PumpDay:
    """A pump's day. Each array holds hourly means, with flows in m³/s and heads in m."""

    id: str
    planned: bool
    speed: Floats
    flow: Floats
    head: Floats
    power: Floats  # kW
    price: Floats  # of a kWh
    cost: Floats
    starts: int
    hours: float  # that it runs
    nominal_rpm: float | None


@dataclass(frozen=True)
class ValveDay:
    """A valve's day. Each array holds hourly means, with flows in m³/s and losses in m."""

    id: str
    planned: bool
    kind: str
    setting: Floats
    flow: Floats
    loss: Floats
    loss_coefficient: Floats  # inf when nothing flows
    opening: Floats  # %


@dataclass(frozen=True)
class LowPoint:
    """The node with the day's lowest pressure, that pressure and the node's minimum, in m."""

    node: str
    pressure: float
    minimum: float


@dataclass(frozen=True)
class Day:
    """One EPANET run of 24 hours. Arrays by node and link hold the state as each hour begins."""

    objectives: Mapping[OperationObjective, float]
    cost: float
    energy: float  # kWh
    pumped: float  # m³
    peak_power: float  # kW
    violations: tuple[Finding, ...]  # earliest first
    tanks: tuple[TankDay, ...]
    pumps: tuple[PumpDay, ...]
    valves: tuple[ValveDay, ...]
    plants: Mapping[str, Floats]  # mean outflow by hour
    head: Floats  # hours × nodes
    pressure: Floats
    flow: Floats  # hours × links
    velocity: Floats
    lowest_pressure: LowPoint | None  # among the nodes with a demand or a minimum
    is_balanced: bool  # if not, the figures leave out the steps that EPANET could not balance

    @property
    def feasible(self) -> bool:
        """Whether the day keeps every limit."""
        return not self.violations


@dataclass(frozen=True)
class Schedule:
    """The setting of each planned link in each hour.

    `kinds` holds "pump", "pipe" or a valve's type. A pump's setting is its relative speed.
    """

    links: tuple[str, ...]
    kinds: tuple[str, ...]
    settings: Floats  # hours × links


@dataclass(frozen=True)
class TradeOffPoint:
    """One plan on a Pareto front.

    The elasticity is that of the first objective to the second, from the previous point.
    """

    weight: float  # of the first objective
    schedule: Schedule
    day: Day
    elasticity: float | None


@dataclass(frozen=True)
class TradeOff:
    """The Pareto front between two objectives, as the weighted-sum method finds it."""

    objectives: tuple[OperationObjective, OperationObjective]
    points: tuple[TradeOffPoint, ...]  # non-dominated, the best for the first objective last
    elasticity: float | None  # from one end to the other


@dataclass(frozen=True)
class Operation:
    """A plan and its replay, beside the network's present operation."""

    schedule: Schedule
    day: Day
    present: Day
    inp: bytes
    weights: Mapping[OperationObjective, float]
    node_ids: tuple[str, ...]
    link_ids: tuple[str, ...]
    start_clock: int  # seconds after midnight at hour 0
    has_tariff: bool
    replaced: tuple[str, ...]  # the file's own controls, rules and speed patterns
    kept: tuple[str, ...]
    replays: int
    trade_off: TradeOff | None = None

    def clock(self, hour: int) -> str:
        """The time of day, as hh:mm, at which an hour of the plan begins."""
        return clock_time(self.start_clock + hour * HOUR)


def clock_time(seconds: int) -> str:
    """Write seconds after a midnight as a time of day, hh:mm."""
    return f"{seconds // HOUR % HOURS:02}:{seconds // 60 % 60:02}"


def setting_unit(kind: str) -> tuple[str, float]:
    """The unit that users see a setting in, and its size in SI."""
    units = {"pump": "speed", "pipe": "open", "FCV": "L/s", "TCV": "K"}
    return units.get(kind, "m"), 0.001 if kind == "FCV" else 1.0


def rate_elasticity(elasticity: float) -> str:
    """Rate a trade-off as weak up to an elasticity of 1, moderate up to 2, and strong above."""
    return "weak" if elasticity <= 1 else "moderate" if elasticity <= 2 else "strong"
