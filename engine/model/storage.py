"""New tanks and pumps: what a design asks for, and what they cost once built."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .economics import Economics, PumpDuty

DEFAULT_DEPTH = 3.0  # m of water in a full tank
INLET_CLEARANCE = 0.2  # m of head over the top water, without which an inlet would give too little


@dataclass(frozen=True)
class DailyHours:
    """A spell of each day: the hour of the clock at which it starts, and its length in hours."""

    start: float = 0.0
    hours: float = 24.0

    @classmethod
    def around_noon(cls, hours: float) -> DailyHours:
        """So many hours with noon in their middle, as those of daylight are."""
        return cls(12 - hours / 2, hours)

    @property
    def is_all_day(self) -> bool:
        return self.hours >= 24

    @property
    def end(self) -> float:
        return (self.start + self.hours) % 24

    def includes(self, hour: float) -> bool:
        return (hour - self.start) % 24 < self.hours


@dataclass(frozen=True)
class TankPrices:
    """The cost of a tank against its volume in m³, which rises, and of a metre of its tower."""

    volumes: tuple[float, ...]
    costs: tuple[float, ...]
    tower_price: float = 0.0
    are_examples: bool = False

    def cost(self, volume: float) -> float:
        """Interpolate in the table. A tank beyond it costs as much a m³ as the largest listed."""
        above = bisect_left(self.volumes, volume)
        if above == 0:
            return self.costs[0]
        if above == len(self.volumes):
            return self.costs[-1] * volume / self.volumes[-1]
        (small, large), (low, high) = (v[above - 1 : above + 1] for v in (self.volumes, self.costs))
        return low + (high - low) * (volume - small) / (large - small)


@dataclass(frozen=True)
class VolumeRule:
    """How much a tank holds. Without a `share` of a day's water, the mass curve decides."""

    share: float | None = None
    emergency_hours: float = 0.0  # of the mean demand
    fire_reserve: float = 0.0  # m³, in each tank that serves a hydrant
    is_fire_reserve_everywhere: bool = False  # as no hydrant is named


@dataclass(frozen=True)
class NewTank:
    """A tank to build at a node. It serves that node's demand, and the links in `serves`.

    The node's other links stay on the side of its feed. Heights are in m, and the volume in m³.
    """

    node: str
    serves: tuple[str, ...]
    volume: float = 0.0
    tower: float = 0.0  # from the ground to the low water; negative for a sunken tank
    feed: DailyHours = DailyHours()
    depth: float = DEFAULT_DEPTH
    inlet_pressure: float = DEFAULT_DEPTH + INLET_CLEARANCE  # needed above the low water
    is_pump_fed: bool = False  # its pumps stop its feed, so its inlet stays open and its main full


@dataclass(frozen=True)
class NewPump:
    """A pump to build at a node, with its duty in m³/s and m.

    It lifts into `link`, or with none, everything that leaves the source at `node`. One with no
    `hours` is always on, and follows the demand beyond it.
    """

    node: str
    link: str | None
    flow: float
    lift: float
    hours: DailyHours | None = None
    outlet_head: float | None = None  # that its pressure control lets it give at most
    is_on_trunk: bool = False  # it delivers to no customer, so only the pipes' classes limit it


@dataclass(frozen=True)
class BuiltTank:
    """A new tank in the finished model, under the node `id`. Flows are in m³/s."""

    id: str
    plan: NewTank
    mean_flow: float  # that it gives, on the peak day
    customers: tuple[str, ...]  # the nodes with a demand that it serves
    fed_by: str | None  # the node of the tank that fills it, or None for a source
    tank_cost: float
    tower_cost: float

    @property
    def feed_flow(self) -> float:
        return self.mean_flow * 24 / self.plan.feed.hours

    @property
    def cost(self) -> float:
        return self.tank_cost + self.tower_cost


@dataclass(frozen=True)
class BuiltPump:
    """A new pump in the finished model. Its link's id is `duty.source`."""

    plan: NewPump
    duty: PumpDuty
    hours_a_day: float  # at its duty


@dataclass(frozen=True)
class OneTankDesign:
    """The design with one tank at each source, which a design's saving is quoted against."""

    cost: float | None  # None where none meets the rules
    is_idealized: bool = False  # its water stands at the source's own level


@dataclass(frozen=True)
class StorageWorks:
    """The tanks and pumps of a design, and the day that they were sized for.

    `settings` are those that a later job needs in place of this run's, to run the same model.
    """

    tanks: tuple[BuiltTank, ...]
    pumps: tuple[BuiltPump, ...]
    curve: tuple[float, ...]  # 24 factors on the mean demand, from midnight
    prices: TankPrices
    economics: Economics
    settings: Mapping[str, Any] = field(default_factory=dict)
    one_tank: OneTankDesign | None = None
    remarks: tuple[str, ...] = ()  # translated sentences on what the proof covers
