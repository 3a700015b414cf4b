"""What a whole scheme is designed from, in SI units."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ..layout.pipe_options import PipeOptions
from ..layout.place import Customers, LayoutTerms, Place, Way
from ..layout.plan import StandpipeTerms
from ..model.arrays import Floats
from ..model.economics import Economics
from ..model.network import Point
from ..model.storage import DailyHours, TankPrices, VolumeRule
from ..storage.volume import balancing_volume, hourly_flows, with_reserves

OFFTAKE_PRESSURE = 5.0  # m that a main keeps where a booster or a second tank draws from it
_SMALLEST_TANK = 1.0  # m³, where the table of prices starts from nothing
_WORTH_OF_A_BUILDING_M = 10_000.0  # of the cheapest pipe, where no cost of a connection is set


@dataclass(frozen=True)
class WaterSource:
    """A spring, an intake or a borehole. `head` is its lowest water level while it is drawn on."""

    id: str
    point: Point
    ground: float
    head: float
    kind: str
    max_supply: float | None = None

    @property
    def is_borehole(self) -> bool:
        return self.kind == "borehole"


@dataclass(frozen=True)
class SupplyPoint:
    """Where a tank or a booster gives water to the mains, at a head of `level` or more.

    A booster's mains stand as far above that level at rest as a full tank's would.
    """

    point: Point
    ground: float
    level: float
    spur: Way | None = None  # that joins it to the streets
    is_booster: bool = False
    flow_price: float = 0.0  # of a m³/s at peak, over that of the main tank

    @property
    def tower(self) -> float:
        return 0.0 if self.is_booster else max(self.level - self.ground, 0.0)


@dataclass(frozen=True)
class WorksTerms:
    """The day that tanks and pumps serve, their prices, and what may be built. Heights are in m."""

    curve: tuple[float, ...]  # 24 factors on the mean demand
    gravity_hours: DailyHours
    pump_hours: DailyHours
    prices: TankPrices
    economics: Economics
    station_price: float  # of each pumping station, whatever its power
    volume: VolumeRule
    depth: float
    inlet_pressure: float  # needed above a tank's low water
    max_tower: float
    longest_spur: float
    most_supply_points: int
    allows_boosters: bool
    min_booster_power: float = 0.0  # kW
    solar_price: float | None = None  # a kW, where pumps run by daylight

    @property
    def peak_factor(self) -> float:
        return max(self.curve)

    def hours(self, is_pumped: bool) -> DailyHours:
        return self.pump_hours if is_pumped else self.gravity_hours

    @cached_property
    def _balancing(self) -> dict[DailyHours, float]:
        flows = hourly_flows(1.0, self.curve)
        return {h: balancing_volume(flows, h) for h in (self.gravity_hours, self.pump_hours)}

    def tank_cost(self, mean_flow: float, feed: DailyHours) -> float:
        """The price of a tank, without its tower, whose outflow follows the curve."""
        balancing = self._balancing[feed] * mean_flow
        volume = with_reserves(balancing, mean_flow, self.volume, True)
        return self.prices.cost(max(volume, self.smallest_tank))

    @property
    def smallest_tank(self) -> float:
        """The least volume that is listed, in m³. A smaller tank would save nothing."""
        return self.prices.volumes[0] or min(self.prices.volumes[1], _SMALLEST_TANK)

    def head_price(self, flow: float, hours: float) -> float:
        """The present cost of each metre that a pump lifts `flow` for so many hours a day."""
        own = self.economics
        energy = 365 * hours * own.tariff * own.present_worth
        return own.kilowatts(flow, 1.0) * (energy + own.pump_price + (self.solar_price or 0.0))


@dataclass(frozen=True, eq=False)
class SchemeProblem:
    """A place with its buildings, whose loads are peak flows, and its sources of water.

    `tank_sites` are the only points at which a tank may stand, if the user gave any.
    """

    place: Place
    buildings: Customers
    sources: tuple[WaterSource, ...]
    layout: LayoutTerms
    works: WorksTerms
    standpipes: tuple[StandpipeTerms, Floats] | None = None  # with each building's people
    loop_budget: float = 0.0
    tank_sites: Floats | None = None

    @cached_property
    def options(self) -> PipeOptions:
        return PipeOptions.of(self.layout)

    @property
    def reach(self) -> float:
        """How far a building may be from its main."""
        standpipes = self.standpipes
        return standpipes[0].rules.walking_distance if standpipes else self.layout.longest_service

    @property
    def cheapest_pipe(self) -> float:
        return float(self.options.price.min()) or 1.0

    @property
    def omission_cost(self) -> float:
        """What leaving one building out counts for, when schemes are compared."""
        limit = self.layout.max_connection_cost
        return _WORTH_OF_A_BUILDING_M * self.cheapest_pipe if limit is None else limit
