"""The graph of every way to put tanks and boosters in a tree (after Hooda and Damani 2019).

Each node is reached either by a feed main, before any tank, or by a supply main. Every demand is
served by exactly one tank, at its own node or upstream. A tank may serve some of its node's
branches while the feed runs on down the others.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ...hydraulics import limits
from ...hydraulics.branches import find_branches
from ...model.network import Pipe, Valve
from ...model.rules import Loading
from ...model.storage import INLET_CLEARANCE, NewPump, NewTank
from ..volume import balancing_volume, hourly_flows, with_reserves
from ..week import built_pump
from .graph import OUTLET_MARGIN, AllOf, Booster, HeadRange, OneOf, SourceGraph, Tank, Vertex
from .mains import Case, MainsMaker, max_levels, valve_head
from .terms import SitingProblem

MOST_BRANCHES = 8  # at a node, of which every subset is tried
HIGHEST_LIFT = 150.0  # m above the highest ground or source, up to which a pump may lift
LEAST_LIFT = 1.0  # m
_UNREACHED = HeadRange(-math.inf, math.inf, -math.inf)


@dataclass(frozen=True)
class _Site:
    """A place for a node's tank, with the range of its low water in m."""

    hill: int | None
    ground: float
    lowest: float
    highest: float
    depth: float
    inlet_pressure: float

    @property
    def reach(self) -> HeadRange:
        return HeadRange(self.highest, self.lowest + self.depth, self.highest + self.depth)


class GraphBuilder:
    """Builds each source's graph from the leaves up.

    `is_complete` is false if a node had too many branches for every subset to be offered. With
    `is_idealized`, a tank at a source needs no depth and no head at its inlet.
    """

    def __init__(self, siting: SitingProblem, case: Case, is_idealized: bool = False) -> None:
        self._siting, self._terms, self._is_idealized = siting, siting.terms, is_idealized
        self._network = network = siting.problem.network
        self._mains = MainsMaker(siting.problem, case, siting.terms.splits)
        self._branches = branches = find_branches(network)
        self._children: list[list[int]] = [[] for _ in network.nodes]
        self._hills: list[list[int]] = [[] for _ in network.nodes]
        self._order = []
        for node in branches.order.tolist():
            is_hill = network.nodes[node].id in siting.hills
            (self._hills if is_hill else self._children)[branches.parent[node]].append(node)
            self._order += [] if is_hill else [node]
        self._read_demands()
        self._read_limits(case)
        self._find_reaches()
        self.is_complete = True
        self._as_feed: dict[int, Vertex] = {}
        self._as_supply: dict[int, Vertex] = {}

    @property
    def fixed_cost(self) -> float:
        """The least cost of the closed pipes, which no arrangement changes."""
        is_closed = [pipe.closed for pipe in self._network.pipes]
        return float(self._mains.choices.cost[is_closed].min(axis=1).sum())

    def _read_demands(self) -> None:
        network, terms, branches = self._network, self._terms, self._branches
        self._demand = limits.peak_demands(network)
        self._own_fire = np.zeros(len(network.nodes))
        for fire in self._mains.fires:
            self._own_fire[network.node_index[fire.fire_node or ""]] = fire.fire_flow
        self._flow, self._fire = branches.gather(self._demand), self._own_fire.copy()
        for node in self._order:
            upstream = branches.parent[node]
            self._fire[upstream] = max(self._fire[upstream], self._fire[node])
        pipes = np.where(branches.feed < len(network.pipes), branches.feed, 0).clip(0)
        self._feed_roles = self._mains.roles(pipes, self._flow * terms.feed_factor)
        self._supply_roles = self._mains.roles(pipes, self._flow * terms.peak_factor, self._fire)
        self._balancing = balancing_volume(hourly_flows(1.0, terms.curve), terms.feed)

    def _read_limits(self, case: Case) -> None:
        problem, fires = self._siting.problem, self._mains.fires
        self._ground = limits.elevations(self._network)
        self._feed_head = limits.pressure_limits(problem, Loading())[0] + self._ground
        self._supply_head = self._feed_head
        if fires and case is not Case.PEAK:
            in_fire = limits.pressure_limits(problem, fires[0])[0] + self._ground
            self._supply_head = (
                in_fire if case is Case.FIRE else np.maximum(in_fire, self._feed_head)
            )
        self._max_level = max_levels(problem)
        profiles = (max(pipe.profile.level) for pipe in self._network.pipes if pipe.profile)
        heads = (source.head or 0.0 for source in self._network.sources)
        self._highest_outlet = HIGHEST_LIFT + max(self._ground.max(), *heads, *profiles)

    def _sites(self, node: int) -> list[_Site]:
        own, terms = self._network.nodes[node], self._terms
        wish = terms.tanks.get(own.id)
        if wish is False or node >= len(self._siting.drawn.nodes):
            return []
        site = _Site(
            None,
            own.elevation,
            own.elevation,
            own.elevation + terms.max_tower,
            terms.depth,
            terms.inlet_pressure,
        )
        if own.is_source:
            depth, needed = (
                (0.0, 0.0) if self._is_idealized else (site.depth, site.depth + INLET_CLEARANCE)
            )
            site = replace(site, depth=depth, inlet_pressure=needed)
            if (
                own.id not in terms.pumped_sources
                and (floor := (own.head or 0) - needed) < site.ground
            ):
                # A spring's tank is sunk into the ground, though not down a borehole.
                is_near = floor + 2 * (terms.depth + INLET_CLEARANCE) >= site.ground
                return [replace(site, lowest=floor, highest=floor)] if is_near else []
        hills = [(hill, float(self._ground[hill])) for hill in self._hills[node] if not wish]
        return [
            site,
            *(
                replace(site, hill=hill, ground=top, lowest=top, highest=top + terms.max_tower)
                for hill, top in hills
            ),
        ]

    def _may_boost(self, node: int, is_feed: bool) -> bool:
        link, terms = self._network.links[self._branches.feed[node]], self._terms
        # A pump that is chosen for the peak could not pass a fire flow.
        has_flow = self._flow[node] > 0 and (is_feed or not self._mains.fires)
        return (
            isinstance(link, Pipe)
            and has_flow
            and terms.boosters.get(link.id, terms.allows_boosters)
        )

    def _find_reaches(self) -> None:
        """Find the heads and levels that can reach each node, from the sources down."""
        count, terms = len(self._network.nodes), self._terms
        self._feed_at, self._supply_at = [_UNREACHED] * count, [_UNREACHED] * count
        self._leaving = [_UNREACHED] * count  # of the supply mains that leave each node
        for source in self._network.sources:
            node, head = self._network.node_index[source.id], source.head or 0.0
            top = self._source_top(node) if source.id in terms.pumped_sources else head
            self._feed_at[node] = HeadRange(top, head, top + OUTLET_MARGIN)
            self._leaving[node] = _joined([site.reach for site in self._sites(node)])
        for node in reversed(self._order):
            upstream, link = self._branches.parent[node], self._branches.feed[node]
            cap = valve_head(self._siting.problem, self._network.links[link])
            for is_feed, start, at in (
                (True, self._feed_at[upstream], self._feed_at),
                (False, self._leaving[upstream], self._supply_at),
            ):
                end = self._boosted(start) if self._may_boost(node, is_feed) else start
                at[node] = HeadRange(
                    *(min(v, cap) for v in (end.top, end.lowest_level, end.highest_level))
                )
            own = (site.reach for site in self._sites(node))
            self._leaving[node] = _joined([self._supply_at[node], *own])

    def _source_top(self, node: int) -> float:
        own = self._network.nodes[node].max_head
        return self._highest_outlet if own is None else min(own, self._highest_outlet)

    def _boosted(self, reach: HeadRange) -> HeadRange:
        top = max(reach.top, self._highest_outlet)
        return HeadRange(top, reach.lowest_level, max(reach.highest_level, top + OUTLET_MARGIN))

    def graphs(self) -> list[SourceGraph]:
        """The graph of each source that feeds anything."""
        network, parent = self._network, self._branches.parent
        root = list(range(len(network.nodes)))
        for node in reversed(self._order):
            root[node] = root[parent[node]]
        junctions: dict[int, list[Vertex]] = {}
        for node in self._order:
            feed, supply = self._feed_junction(node), self._supply_junction(node)
            junctions.setdefault(root[node], []).extend((feed, supply))
            self._as_feed[node] = self._link(node, feed, is_feed=True)
            self._as_supply[node] = self._link(node, supply, is_feed=False)
        return [
            SourceGraph(
                self._source(n), network.nodes[n].head or 0.0, tuple(own), self._terms.splits
            )
            for n, own in junctions.items()
        ]

    def _source(self, node: int) -> Vertex:
        source, start = self._network.nodes[node], self._feed_junction(node)
        if source.id not in self._terms.pumped_sources or not self._flow[node]:
            return start
        head, reach = source.head or 0.0, self._feed_at[node]
        pump = NewPump(
            source.id, None, self._flow[node] * self._terms.feed_factor, 0.0, self._terms.feed
        )
        delivered = AllOf((start,), reach, source.elevation)
        lifted = Booster(
            delivered, reach, pump, self._lift_price(pump), LEAST_LIFT, head, self._source_top(node)
        )
        # The water of a borehole must be lifted to the ground, even if it could run on from there.
        return lifted if head < source.elevation else OneOf((start, lifted), reach)

    def _lift_price(self, pump: NewPump) -> float:
        duty = built_pump(
            "", replace(pump, lift=1.0), self._terms.curve, self._terms.economics
        ).duty
        return duty.energy_cost + duty.pump_cost

    def _link(self, node: int, onward: Vertex, is_feed: bool) -> Vertex:
        """The link that brings water to a node, with any booster at its start."""
        terms, upstream = self._terms, int(self._branches.parent[node])
        link = self._network.links[self._branches.feed[node]]
        reach = (self._feed_at if is_feed else self._leaving)[upstream]
        flow = float(self._flow[node]) * (terms.feed_factor if is_feed else terms.peak_factor)
        if isinstance(link, Valve):
            fire = None if is_feed else self._fire[[node]]
            counted = float(self._mains.design_flow(np.array([flow]), fire)[0])
            return self._mains.valve(link, counted, onward, reach)
        must_boost, may_boost = terms.boosters.get(link.id), self._may_boost(node, is_feed)
        if (is_feed and link.id in self._siting.along) or (must_boost and not may_boost):
            return OneOf((), reach)
        start = self._network.nodes[upstream]
        at_start = min(start.elevation, self._feed_head[upstream], self._supply_head[upstream])
        if start.is_source:
            at_start = min(start.elevation, start.head or 0.0) - terms.depth - INLET_CLEARANCE
        at_end = (
            min(self._ground[node], self._feed_head[node]) if is_feed else self._supply_head[node]
        )
        main = self._mains.pipe(
            self._feed_roles if is_feed else self._supply_roles,
            node,
            bool(self._branches.direction[node] > 0),
            (at_start, at_end),
            onward,
            self._boosted(reach) if may_boost else reach,
        )
        if not may_boost:
            return main
        drawn = (
            upstream
            if upstream < len(self._siting.drawn.nodes)
            else self._branches.parent[upstream]
        )
        pump = NewPump(
            self._network.nodes[drawn].id, link.id, flow, 0.0, terms.feed if is_feed else None
        )
        least = max(terms.min_pump_power / terms.economics.kilowatts(flow, 1.0), LEAST_LIFT)
        if least > HIGHEST_LIFT and not must_boost:  # even the smallest pump is far too large
            return main
        delivered = AllOf((main,), main.reach, start.elevation, self._max_level[upstream])
        price = self._lift_price(pump)
        booster = Booster(delivered, reach, pump, price, least, at_start, self._highest_outlet)
        return booster if must_boost else OneOf((main, booster), reach)

    def _supply_junction(self, node: int) -> Vertex:
        if self._terms.tanks.get(self._network.nodes[node].id):
            return OneOf((), self._supply_at[node])
        parts = tuple(self._as_supply[child] for child in self._children[node])
        return AllOf(parts, self._supply_at[node], self._supply_head[node], self._max_level[node])

    def _feed_junction(self, node: int) -> Vertex:
        own, children, reach = self._network.nodes[node], self._children[node], self._feed_at[node]
        is_customer, max_level = (
            bool(self._demand[node] or self._own_fire[node]),
            self._max_level[node],
        )
        ways: list[Vertex] = []
        if not (is_customer or self._terms.tanks.get(own.id)):
            parts = tuple(self._as_feed[child] for child in children)
            ways.append(AllOf(parts, reach, self._feed_head[node], max_level))
        sites = self._sites(node)
        subsets = [
            served
            for served in (self._subsets(children) if sites else ())
            if is_customer or any(self._flow[child] or self._fire[child] for child in served)
        ]
        for site in sites if subsets else ():
            for served, tank in zip(subsets, self._tanks(node, site, subsets), strict=True):
                passed = (self._as_feed[child] for child in children if child not in served)
                least = -math.inf if own.is_source else own.elevation
                ways.append(AllOf((tank, *passed), reach, least, max_level))
        return OneOf(tuple(ways), reach)

    def _subsets(self, children: Sequence[int]) -> Iterator[tuple[int, ...]]:
        if len(children) <= MOST_BRANCHES:
            for count in range(len(children), -1, -1):
                yield from combinations(children, count)
            return
        self.is_complete = False
        for key in (self._flow, self._ground):
            ranked = sorted(children, key=key.__getitem__)
            yield from (tuple(ranked[:count]) for count in range(len(ranked) + 1))

    def _tanks(
        self, node: int, site: _Site, subsets: Sequence[tuple[int, ...]]
    ) -> Iterator[Vertex]:
        """Yield a node's tank on one site, for each set of branches that it could serve."""
        own, terms, feed_reach = self._network.nodes[node], self._terms, self._feed_at[node]
        flows = np.array([self._demand[node] + self._flow[list(each)].sum() for each in subsets])
        fires = np.array([self._fire[list(s)].max(initial=self._own_fire[node]) for s in subsets])
        least = self._supply_head[node] if self._demand[node] or self._own_fire[node] else None
        foot = min(own.elevation, site.lowest) if least is None else least
        if (hill := site.hill) is not None:
            spurs = np.full(len(subsets), self._branches.feed[hill])
            up = self._mains.roles(spurs, flows * terms.feed_factor)
            down = self._mains.roles(spurs, flows * terms.peak_factor, fires)
        for row, served in enumerate(subsets):
            flow = float(flows[row])
            volume = with_reserves(flow * self._balancing, flow, terms.volume, bool(fires[row]))
            links = tuple(name for child in served for name in self._drawn_links(child))
            plan = NewTank(own.id, links, volume, 0.0, terms.feed, site.depth, site.inlet_pressure)
            parts = tuple(self._as_supply[child] for child in served)
            onward: Vertex = AllOf(parts, site.reach, foot, self._max_level[node])
            if hill is not None:
                onward = self._mains.pipe(down, row, False, (site.ground, foot), onward, site.reach)
            onward = Tank(
                onward,
                feed_reach,
                plan,
                None if hill is None else self._network.nodes[hill].id,
                terms.prices.cost(volume),
                site.ground,
                site.lowest,
                site.highest,
                terms.prices.tower_price,
            )
            if hill is not None:
                ends = own.elevation, site.ground + site.inlet_pressure
                onward = self._mains.pipe(up, row, True, ends, onward, feed_reach)
            yield onward

    def _drawn_links(self, node: int) -> list[str]:
        """The user's link to a node, or for the valve of a pressure break, those beyond it."""
        leading = self._children[node] if node >= len(self._siting.drawn.nodes) else [node]
        return [self._network.links[self._branches.feed[each]].id for each in leading]


def _joined(reaches: Sequence[HeadRange]) -> HeadRange:
    reaches = [reach for reach in reaches if reach.top > -math.inf] or [_UNREACHED]
    return HeadRange(
        max(reach.top for reach in reaches),
        min(reach.lowest_level for reach in reaches),
        max(reach.highest_level for reach in reaches),
    )
