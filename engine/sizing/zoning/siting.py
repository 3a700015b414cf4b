"""Sites and settings of pressure breaks on a tree, by dynamic programming from the leaves up.

The state at a place is its static level and its head at peak, in m. The level decides the pressure
classes and house reducers beyond, and the head decides the sizes. A device resets both. Costs are
interpolated between heads, so the total is an estimate, and the sizes are chosen afresh afterwards.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...model.arrays import Floats
from ...model.zoning import DeviceSite, ZoneDevice
from .conditions import ZoningConditions
from .cost_tables import ROUND_OFF, CostTable, HeadGrid, excess_penalty, locate
from .fed_network import FedNetwork, Feed, widest_choice
from .reaches import Reach

_MOST_EXACT_LEVELS = 300  # any more are thinned to one a metre
_LEAST_SETTING = 1.0  # m
_REDUCER_RANGE = 100.0  # m over the maximum pressure, beyond which house reducers are not tried
_TIE = 0.01  # added for each device and each cut of a pipe, so that neither is made for nothing


@dataclass(frozen=True)
class ZoneState:
    """The water at one place: its zone, its static level, and its estimated head at peak."""

    zone: int  # that of a source, or else -1 less the position of the device that feeds it
    level: float
    head: float


@dataclass
class Siting:
    """The devices chosen on a tree, and the water on each side of every node."""

    cost: float = 0.0  # estimated, with a penalty for each broken rule
    sites: list[DeviceSite] = field(default_factory=list)
    arriving: dict[int, ZoneState] = field(default_factory=dict)
    leaving: dict[int, ZoneState] = field(default_factory=dict)


@dataclass(frozen=True)
class _Device:
    """A device at one place: by the head at its inlet, the cost from it on, and its best level."""

    grid: HeadGrid
    cost: Floats
    level: Floats

    def level_at(self, head: float) -> float:
        return float(self.level[locate(head, self.grid.least, self.grid.span)[0] + 1])


def site_devices(
    conditions: ZoningConditions, network: FedNetwork, check: Callable[[], None]
) -> Siting:
    """Choose the devices of least estimated cost. `check` may raise to stop the work."""
    programme = _Programme(conditions, network)
    programme.tabulate(check)
    return programme.choose()


class _Programme:
    def __init__(self, conditions: ZoningConditions, network: FedNetwork) -> None:
        self._conditions, self._network = conditions, network
        self._levels = _static_levels(conditions, network)
        self._strongest = float(conditions.choices.pressure_class.max())
        drawn = conditions.problem.network
        self._barred = {node for ends in drawn.link_ends[len(drawn.pipes) :] for node in ends}
        if conditions.terms.device is ZoneDevice.BREAK_TANK:  # no pipe may rise from its outlet
            self._barred |= {feed.meets for feed in network.feeds if feed.meets is not None}
        self._beyond: dict[int, CostTable] = {}  # by node, with no device on it
        self._at_node: dict[int, CostTable] = {}
        self._on_node: dict[int, _Device] = {}
        self._in_pipe: dict[int, dict[int, _Device]] = {}  # by the node fed, and then by station

    def tabulate(self, check: Callable[[], None]) -> None:
        branches: dict[int, list[CostTable]] = {}
        for feed in reversed(self._network.feeds):
            check()
            self._join(feed, branches.pop(feed.node, []))
            table = self._through_pipe(feed, feed.reach) if feed.reach else self._through_link(feed)
            branches.setdefault(feed.parent, []).append(table)

    def _axes(self, least: float, elevation: float, node: int) -> tuple[Floats, HeadGrid]:
        """The levels and heads that are worth a table, at a place no better off than `node`."""
        ceiling = elevation + min(self._strongest, self._conditions.max_pressure + _REDUCER_RANGE)
        top = max(min(self._network.top_level[node], ceiling), least)
        first, last = self._levels.searchsorted([least - ROUND_OFF, top - ROUND_OFF])
        levels = self._levels[first : last + 1] if first < len(self._levels) else np.array([top])
        return levels, HeadGrid(least, max(min(self._network.best_head[node], top) - least, 1.0))

    def _table(self, levels: Floats, grid: HeadGrid, cost: Floats) -> CostTable:
        return CostTable(levels, grid, cost, self._conditions.penalty)

    def _join(self, feed: Feed, branches: list[CostTable]) -> None:
        """Add up the branches that leave a node, and try a device on the node itself."""
        conditions, node = self._conditions, feed.node
        elevation = conditions.elevation[node if feed.meets is None else feed.meets]

        def summed(least: float) -> CostTable:
            levels, grid = self._axes(least, elevation, node)
            nothing = np.zeros((len(levels), len(grid.heads)))
            return self._table(
                levels, grid, sum((b.at(levels, grid.heads) for b in branches), nothing)
            )

        needed = max((branch.grid.least for branch in branches), default=-math.inf)
        own = summed(max(needed, self._network.min_head[node]))
        levels, grid, cost = own.levels, own.grid, own.cost
        if branches and node < conditions.own_nodes and node not in self._barred:
            # The node's own customers are upstream of a device on it.
            beyond = own if needed >= grid.least else summed(needed)
            if device := self._device(beyond, elevation, feed, _TIE):
                self._beyond[node], self._on_node[node] = beyond, device
                cost = np.minimum(cost, _device_costs([device], grid.heads[None])[0])
        if feed.meets is None:
            is_over = levels > conditions.max_level[node] + ROUND_OFF
            cost = cost + conditions.excess_cost[node] * is_over[:, None]
        self._at_node[node] = self._table(levels, grid, cost)

    def _device(
        self, beyond: CostTable, elevation: float, feed: Feed, tie: float
    ) -> _Device | None:
        """A device in front of what `beyond` prices, or None if none can work there."""
        terms, least = self._conditions.terms, beyond.grid.least
        if terms.device is ZoneDevice.BREAK_TANK:
            levels = np.array([elevation] if elevation >= least - ROUND_OFF else [])
        else:  # highest first, so that a tie leaves the most head
            levels = beyond.levels[beyond.levels >= max(elevation + _LEAST_SETTING, least)][::-1]
        if not len(levels) or math.isinf(feed.boundary_cost):
            return None
        grid = HeadGrid(max(least, elevation), beyond.grid.span)
        cost = beyond.capped(levels, grid.heads)
        best = (cost <= cost.min(axis=0) + _TIE).argmax(axis=0)
        price = terms.device_price + feed.boundary_cost + tie
        return _Device(grid, cost.min(axis=0) + price, levels[best])

    def _through_link(self, feed: Feed) -> CostTable:
        """Pass one of the network's own pumps or valves."""
        conditions, beyond = self._conditions, self._at_node[feed.node]
        least = beyond.grid.least + conditions.drop[feed.link]
        levels, grid = self._axes(least, conditions.elevation[feed.parent], feed.parent)
        return self._table(levels, grid, beyond.at(*self._passed(feed, levels, grid.heads)))

    def _passed(self, feed: Feed, level: Floats, head: Floats) -> tuple[Floats, Floats]:
        conditions, link = self._conditions, feed.link
        return (
            np.minimum(level + conditions.lift[link], conditions.outlet_head[link]),
            np.minimum(head - conditions.drop[link], conditions.outlet_head[link]),
        )

    def _through_pipe(self, feed: Feed, reach: Reach) -> CostTable:
        """Work up a pipe from station to station, with one size from each device to the next."""
        devices = self._in_pipe[feed.node] = {}
        loss = reach.loss[widest_choice(reach)]
        at_end = self._at_node[feed.node].grid.least + loss
        needed = np.maximum.accumulate((reach.clearing_head + loss * reach.point)[::-1])[::-1]
        for station in range(len(reach.station) - 2, -1, -1):
            position, elevation = reach.station[station], reach.elevation[station]
            least = max(at_end, needed[reach.point.searchsorted(position)]) - loss * position
            if station and not self._is_worth_trying(feed, reach, elevation, least):
                continue
            levels, grid = self._axes(least, elevation, feed.parent)
            stretch = _Stretch(self._conditions, reach, station, levels, grid.heads)
            cost = stretch.to_end(self._at_node[feed.node]).min(axis=1)
            if ahead := stretch.within_reach(devices):
                cost = np.minimum(cost, stretch.to_devices(ahead).min(axis=1))
            table = self._table(levels, grid, cost)
            if station and (device := self._device(table, elevation, feed, 2 * _TIE)):
                devices[station] = device
        return table

    def _is_worth_trying(self, feed: Feed, reach: Reach, elevation: float, least: float) -> bool:
        is_tank = self._conditions.terms.device is ZoneDevice.BREAK_TANK
        if math.isinf(feed.boundary_cost) or (is_tank and elevation < least - ROUND_OFF):
            return False
        # A device that feeds only a dead end is of use only if no class could bear its fall.
        if feed.meets is not None and np.ptp(reach.level) < reach.strength[0] / 2:
            return False
        return bool(max(elevation, least) < self._network.top_level[feed.parent] - _LEAST_SETTING)

    def choose(self) -> Siting:
        """Follow the water from the sources, and take at each place the cheapest way on."""
        network, siting = self._network, Siting()
        for source, zone in network.source_zone.items():
            state = ZoneState(zone, network.top_level[source], network.best_head[source])
            siting.arriving[source] = siting.leaving[source] = state
        for feed in network.feeds:
            state = siting.leaving[feed.parent]
            if feed.reach:
                state, cost = self._choose_in_pipe(feed, feed.reach, state, siting)
            else:
                level, head = self._passed(feed, np.array([state.level]), np.array([state.head]))
                cost = float(self._at_node[feed.node].at(level, head)[0, 0])
                zone = state.zone if level[0] >= state.level else len(network.min_head)
                state = ZoneState(zone, float(level[0]), float(head[0]))
            siting.cost += cost if feed.parent in network.source_zone else 0.0
            siting.arriving[feed.node] = state
            siting.leaving[feed.node] = self._choose_on_node(feed, state, siting)
        return siting

    def _choose_in_pipe(
        self, feed: Feed, reach: Reach, state: ZoneState, siting: Siting
    ) -> tuple[ZoneState, float]:
        """Place a pipe's devices. Returns the water at its end, and the cost from its start on."""
        station, total = 0, None
        while True:
            stretch = _Stretch(
                self._conditions, reach, station, np.array([state.level]), np.array([state.head])
            )
            costs = stretch.to_end(self._at_node[feed.node])[0, :, 0]
            end, choice, cost = len(reach.station) - 1, int(costs.argmin()), float(costs.min())
            if ahead := stretch.within_reach(self._in_pipe[feed.node]):
                costs = stretch.to_devices(ahead)[0, :, 0]
                if costs.min() < cost:
                    end, cost = list(ahead)[costs.argmin()], float(costs.min())
                    choice = stretch.choice_to(end, ahead[end])
            total = cost if total is None else total
            lost = reach.loss[choice] * (reach.station[end] - reach.station[station])
            state, station = ZoneState(state.zone, state.level, state.head - lost), end
            if end not in ahead:
                return state, total
            place = (feed.link, reach.share(end), reach.is_forward, float(reach.elevation[end]))
            state = self._place(ahead[end], place, state, siting)

    def _choose_on_node(self, feed: Feed, state: ZoneState, siting: Siting) -> ZoneState:
        if not (feed.reach and (device := self._on_node.get(feed.node))):
            return state
        head = np.array([state.head])
        without = self._beyond[feed.node].at(np.array([state.level]), head)[0, 0]
        if without <= _device_costs([device], head[None])[0, 0]:
            return state
        elevation = float(self._conditions.elevation[feed.node])
        place = (feed.link, feed.reach.share(-1), feed.reach.is_forward, elevation)
        return self._place(device, place, state, siting)

    def _place(
        self, device: _Device, place: tuple[int, float, bool, float], at: ZoneState, siting: Siting
    ) -> ZoneState:
        conditions, level, elevation = self._conditions, device.level_at(at.head), place[-1]
        setting = math.floor(100 * (level - elevation) + ROUND_OFF) / 100
        is_over = at.level - elevation > conditions.max_pressure + ROUND_OFF
        siting.sites.append(DeviceSite(conditions.terms.device, *place, setting, is_over))
        return ZoneState(-len(siting.sites), min(level, at.level), min(level, at.head))


class _Stretch:
    """A length of one size from a station onwards, priced for given levels and heads there."""

    def __init__(
        self,
        conditions: ZoningConditions,
        reach: Reach,
        station: int,
        levels: Floats,
        heads: Floats,
    ) -> None:
        self._conditions, self._reach, self._station = conditions, reach, station
        self._levels, self._heads = levels, heads
        first = reach.point.searchsorted(reach.station[station])
        along = reach.point[first:] - reach.station[station]
        ends = (reach.point.searchsorted(reach.station) - first).clip(0)
        # By the station at which the stretch ends; `_needed` is also by choice.
        self._share = reach.station - reach.station[station]
        self._lowest = np.minimum.accumulate(reach.level[first:])[ends]
        needed = reach.clearing_head[first:, None] + along[:, None] * reach.loss
        self._needed = np.maximum.accumulate(needed)[ends]

    def _own_costs(self, end: int | list[int]) -> tuple[Floats, Floats]:
        """The pipe's cost and the head that it leaves, as (ends ×) choices × heads."""
        share, reach = self._share[end][..., None, None], self._reach
        is_full = self._heads >= self._needed[end][..., None] - ROUND_OFF
        cost = np.where(is_full, share * reach.cost[:, None], np.inf)
        return cost, self._heads - share * reach.loss[:, None]

    def _weakness(self, end: int) -> Floats:
        excess = self._levels[:, None] - self._lowest[end] - self._reach.strength
        return excess_penalty(excess, self._conditions.penalty)

    def to_end(self, beyond: CostTable) -> Floats:
        """The cost with no further device in the pipe, as levels × choices × heads."""
        cost, head = self._own_costs(-1)
        return np.asarray(beyond.at(self._levels, head) + cost + self._weakness(-1)[:, :, None])

    def within_reach(self, devices: dict[int, _Device]) -> dict[int, _Device]:
        """The devices ahead that some class or house reducer could get to, or else the nearest."""
        ahead = sorted(station for station in devices if station > self._station)
        most = min(self._reach.strength[0], self._conditions.max_pressure + _REDUCER_RANGE)
        near = [n for n in ahead if self._levels[0] - self._lowest[n] <= most + ROUND_OFF]
        return {station: devices[station] for station in near or ahead[:1]}

    def to_devices(self, devices: dict[int, _Device]) -> Floats:
        """The cost with the next device at each of these stations, as levels × devices × heads."""
        conditions, ends, strength = self._conditions, list(devices), self._reach.strength
        cost, head = self._own_costs(ends)
        cheapest = np.minimum.accumulate(cost + _device_costs(list(devices.values()), head), axis=1)
        pressure = self._levels[:, None] - self._lowest[ends]
        weakest = ((-strength).searchsorted(ROUND_OFF - pressure, "right") - 1).clip(0)
        is_over = self._levels[:, None] - self._reach.elevation[ends] > (
            conditions.max_pressure + ROUND_OFF
        )
        extra = excess_penalty(pressure - strength[0], conditions.penalty)
        extra += conditions.site_excess_cost * is_over
        return np.asarray(cheapest[np.arange(len(ends)), weakest] + extra[:, :, None])

    def choice_to(self, end: int, device: _Device) -> int:
        """The best choice as far as a device, for a stretch of one level and one head."""
        cost, head = self._own_costs([end])
        return int(((cost + _device_costs([device], head))[0, :, 0] + self._weakness(end)).argmin())


def _device_costs(devices: list[_Device], head: Floats) -> Floats:
    """Each device's cost at its own heads, which lie along the first axis."""
    shape = (len(devices), *[1] * (head.ndim - 1))
    least, span = np.array([(each.grid.least, each.grid.span) for each in devices]).T
    cell, within, too_low = locate(head, least.reshape(shape), span.reshape(shape))
    cost, own = np.array([each.cost for each in devices]), np.arange(len(devices)).reshape(shape)
    return np.asarray(cost[own, cell] + np.diff(cost)[own, cell] * within + too_low)


def _static_levels(conditions: ZoningConditions, network: FedNetwork) -> Floats:
    """The levels at which some limit is just met. The best setting is always one of them."""
    found = [conditions.max_level]
    for reach in (feed.reach for feed in network.feeds if feed.reach):
        starts = reach.point.searchsorted(reach.station)
        lowest = np.append(np.minimum.reduceat(reach.level, starts), reach.level[starts])
        found.append((lowest[:, None] + np.unique(reach.strength)).ravel())
        found.append(reach.elevation + conditions.max_pressure)
    levels = np.unique(np.floor(100 * np.concatenate(found) + ROUND_OFF) / 100)
    tops = network.top_level[~np.isnan(network.top_level)]
    levels = levels[levels < tops.max()]
    if len(levels) > _MOST_EXACT_LEVELS:
        levels = levels[np.unique(np.floor(levels), return_index=True)[1]]
    return np.asarray(np.union1d(levels, tops))
