"""What the search for tanks is given."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...model.economics import Economics
from ...model.network import Network
from ...model.problem import Problem
from ...model.storage import DEFAULT_DEPTH, DailyHours, TankPrices, VolumeRule

DEFAULT_MAX_TOWER = 25.0  # m


@dataclass(frozen=True)
class StorageTerms:
    """The day that a scheme serves, and what may be built. Heights are in m.

    In `tanks` by node and `boosters` by pipe, True says must and False says never.
    """

    curve: tuple[float, ...]  # 24 factors on the mean demand
    feed: DailyHours
    prices: TankPrices
    economics: Economics
    inlet_pressure: float  # needed above a tank's low water
    volume: VolumeRule = VolumeRule()
    depth: float = DEFAULT_DEPTH
    max_tower: float = DEFAULT_MAX_TOWER
    allows_boosters: bool = False
    min_pump_power: float = 0.0  # kW
    pumped_sources: frozenset[str] = frozenset()
    tanks: Mapping[str, bool] = field(default_factory=dict)
    boosters: Mapping[str, bool] = field(default_factory=dict)
    splits: bool = False  # a pipe may change size along its length

    @property
    def peak_factor(self) -> float:
        return max(self.curve)

    @property
    def feed_factor(self) -> float:
        return 24 / self.feed.hours


@dataclass(frozen=True)
class SitingProblem:
    """A branched network with mean demands, and the terms on which tanks are put in it.

    `drawn` ends with a dead-end spur to each of the `hills`, which gives a hill's node by its own
    id, and that id is also its spur's. `problem` has the rules, and that network with its pressure
    breaks as valves. `along` names the pipes that have customers of their own.
    """

    drawn: Network
    problem: Problem
    terms: StorageTerms
    hills: Mapping[str, str] = field(default_factory=dict)
    along: frozenset[str] = frozenset()
