"""A network together with what drives it through time, as frozen data in SI units."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.network import Link, Network, NodeKind, Pump, Storage, Valve
from .codes import LinkType
from .inp.units import FileUnits

Multipliers = tuple[float, ...]  # one for each pattern period, repeated when they run out


@dataclass(frozen=True)
class SimulationTimes:
    """The time options of an extended-period simulation, in seconds."""

    duration: int
    hydraulic_step: int
    pattern_step: int
    pattern_start: int
    report_step: int
    clock_start: int  # after midnight, at time 0

    def period(self, time: Ints) -> Ints:
        """The pattern period in which each time falls."""
        return (time + self.pattern_start) // self.pattern_step


@dataclass(frozen=True)
class PatternedValue:
    """A base value that a time pattern multiplies: a demand, a head or a price."""

    base: float
    multipliers: Multipliers


@dataclass(frozen=True)
class ExtendedPeriodModel:
    """An EPANET model for an extended-period simulation, apart from its controls and rules.

    The network's links are as the file declares them, before any pattern or control acts. Its
    ids are the names in the file, and the mappings use those too. Every array follows the order
    of `network.nodes` or `network.links`, where position n is the toolkit's index n + 1.
    """

    network: Network
    units: FileUnits  # those in which the toolkit takes and gives this model's values
    times: SimulationTimes
    patterns: Mapping[str, Multipliers]
    demands: Mapping[str, tuple[PatternedValue, ...]]  # m³/s, each category of each junction
    demand_multiplier: float  # applies on top of every demand
    reservoir_heads: Mapping[str, PatternedValue]  # m
    initial_levels: Mapping[str, float]  # m, by tank; `Node.head` has lost their last digits
    speed_patterns: Mapping[str, Multipliers]  # of the pumps that have one
    energy_prices: Mapping[str, PatternedValue]  # of a kWh, by pump
    demand_charge: float  # the price of a kW of peak power

    def nodes_of(self, kind: NodeKind) -> Ints:
        """The positions of the nodes of one kind."""
        return np.flatnonzero([node.kind is kind for node in self.network.nodes])

    @cached_property
    def tank_nodes(self) -> Ints:
        """The positions of the tanks, which is the order of every array by tank."""
        return self.nodes_of(NodeKind.TANK)

    @cached_property
    def storages(self) -> tuple[Storage, ...]:
        """The shape of each tank."""
        return tuple(node.storage for node in self.network.nodes if node.storage)

    @cached_property
    def initial_tank_levels(self) -> Floats:
        """Each tank's level at time 0, in m."""
        return np.array([self.initial_levels[self.network.nodes[n].id] for n in self.tank_nodes])

    @cached_property
    def elevations(self) -> Floats:
        """The datum of each node's pressure, in m. A reservoir's is its base head."""
        heads, nodes = self.reservoir_heads, self.network.nodes
        return np.array([heads[n.id].base if n.id in heads else n.elevation for n in nodes])

    @cached_property
    def link_types(self) -> tuple[LinkType, ...]:
        """The toolkit's type of each link."""
        return tuple(map(_link_type, self.network.links))

    @cached_property
    def link_ends(self) -> Ints:
        """Links × 2: the positions of each link's start and end nodes."""
        return np.array(self.network.link_ends, dtype=np.int64).reshape(-1, 2)

    @cached_property
    def pump_links(self) -> Ints:
        """The positions of the pumps among the links."""
        return np.flatnonzero([isinstance(link, Pump) for link in self.network.links])

    @cached_property
    def valve_links(self) -> Ints:
        """The positions of the valves among the links."""
        return np.flatnonzero([isinstance(link, Valve) for link in self.network.links])

    @cached_property
    def setting_units(self) -> Floats:
        """For each link, the size in SI units of a setting of 1 in the file."""
        unit, links = self.units.valve_setting, self.network.links
        return np.array([unit(link.kind) if isinstance(link, Valve) else 1.0 for link in links])


def _link_type(link: Link) -> LinkType:
    if isinstance(link, Valve):
        return LinkType[link.kind.name]
    if isinstance(link, Pump):
        return LinkType.PUMP
    return LinkType.CHECK_VALVE if link.check_valve else LinkType.PIPE
