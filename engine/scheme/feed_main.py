"""The main that brings water to a tank or a booster's district: its route, sizes and pump."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..hydraulics.headloss import area as cross_section
from ..hydraulics.surge import size_surge
from ..layout.laid_network import LaidNetwork, laid_network
from ..layout.main_tree import MainTree
from ..layout.pipe_options import PipeOptions
from ..layout.place import Customers, LayoutTerms, Source
from ..layout.streets.graph import NO_EDGE, StreetGraph
from ..layout.supply_area import GROUND_MARGIN_M, supply_area
from ..layout.zoning.links import MainLinks, main_links
from ..layout.zoning.solve import FINE, ZonedTree, zone_and_size
from ..layout.zoning.tapering import tapered
from ..model.arrays import Flags, Floats
from ..model.progress import Progress
from ..model.storage import DailyHours
from .survey import open_lengths, with_sources
from .terms import SchemeProblem

SPARE_HEAD_M = 0.15  # at the end of a feed, so that its valve has something to regulate
_LEAST_LIFT_M = 1.0
_PENALTY_M = 3000.0  # of the cheapest pipe, for each metre over a class
_SETTLING_ROUNDS = 4
_HIGH_GROUND_FACTOR = 20.0  # on the length of a rising main that lies above its tank


@dataclass(frozen=True)
class FeedEnds:
    """Two nodes of a graph, with the heads in m at the first, and the head needed at the last.

    `rest_head` is the most that the main may stand at, for one that has no tank to end in.
    """

    start: int
    low_head: float
    top_head: float
    end: int
    needed_head: float
    rest_head: float | None = None
    must_pump: bool = False


@dataclass(frozen=True, eq=False)
class FeedMain:
    """A sized main that carries `flow` m³/s. It runs by gravity if `lift` is 0."""

    ends: FeedEnds
    design: ZonedTree
    flow: float
    hours: DailyHours | None  # None where it follows the demand
    lift: float
    cost: float  # with its pump and energy
    penalty: float = 0.0  # for any class or limit that no size meets

    @cached_property
    def laid(self) -> LaidNetwork:
        return laid_network(self.design)

    @property
    def length(self) -> float:
        return float(self.design.tree.length.sum())

    def stays_full(self, level: float) -> bool:
        """Whether it is pumped, and lies wholly under a tank's `level` while its pump is off."""
        links = self.design.links
        highest = links.points.ground.max() - links.options.terms.rules.cover
        return bool(self.lift and highest <= level)

    @property
    def surplus_head(self) -> float:
        """What is left at its end, over the head that is needed there."""
        return float(self.design.point_heads[-1] - self.ends.needed_head)

    @property
    def surge_excess(self) -> float:
        """The most by which a sudden stop of the flow (Joukowsky) would pass a pipe's class."""
        design, options = self.design, self.design.links.options
        size, rows = design.choice - 1, np.arange(len(design.choice))
        surge = np.array([size_surge(s) for s in options.sizes]) / cross_section(options.inner)
        unallowed = (surge - options.surge_per_flow)[size] * self.flow
        bearable = design.links.highest_level[rows, design.choice]
        return float((design.level + unallowed - bearable).max())


class FeedDesigner:
    """Designs feed mains along one graph. They are new pipes, even beside existing mains."""

    def __init__(self, problem: SchemeProblem, graph: StreetGraph) -> None:
        self._problem, terms = problem, problem.layout
        ways = tuple(replace(way, existing=None, is_required=False) for way in graph.place.ways)
        self._graph = replace(graph, place=replace(graph.place, ways=ways))
        self._unit_cost = graph.of_ways("price_factor") + graph.of_ways("extra_price") / (
            problem.cheapest_pipe
        )
        self._terms = LayoutTerms(
            terms.catalogue,
            replace(terms.rules, max_pressure=None, max_static_pressure=None),
            terms.friction,
            # A break tank cannot fail shut or open, so it is preferred on a main that none attends.
            valve_price=terms.valve_price if terms.break_tank_price is None else None,
            break_tank_price=terms.break_tank_price,
            price_markup=terms.price_markup,
            minor_loss=terms.minor_loss,
        )
        self._options = PipeOptions.of(self._terms)
        self._known: dict[tuple[object, ...], FeedMain | None] = {}

    def limited_to(self, nominals: Collection[float]) -> FeedDesigner:
        """A designer that has only these nominal diameters."""
        terms = self._problem.layout
        sizes = tuple(size for size in terms.catalogue.sizes if size.nominal in nominals)
        terms = replace(terms, catalogue=replace(terms.catalogue, sizes=sizes))
        return FeedDesigner(replace(self._problem, layout=terms), self._graph)

    def cheapest(
        self, ends: FeedEnds, flow: float, hours: DailyHours | None, may_pump: bool
    ) -> FeedMain | None:
        """The main of least present cost, or None if there is no route."""
        key = ends, flow, hours, may_pump
        if key not in self._known:
            mains = (
                self._by_gravity(ends, flow, hours),
                self._pumped(ends, flow, hours) if may_pump else None,
            )
            self._known[key] = min(
                filter(None, mains), key=lambda main: main.cost + main.penalty, default=None
            )
        return self._known[key]

    def _from(self, ends: FeedEnds) -> StreetGraph:
        x, y = self._graph.points[ends.start].tolist()
        source = Source(" ", (x, y), ends.low_head, ends.top_head)
        return with_sources(self._graph, [source], [ends.start])

    def _links(self, tree: MainTree, allowance: float) -> MainLinks:
        """Even the least overload counts in full, as nothing sizes a feed again."""
        links = main_links(tree, self._options, allowance)
        return replace(links, overload=links.overload + (links.overload > 0))

    def _by_gravity(self, ends: FeedEnds, flow: float, hours: DailyHours | None) -> FeedMain | None:
        if ends.must_pump or ends.low_head <= ends.needed_head + SPARE_HEAD_M:
            return None
        area = supply_area(self._from(ends), self._terms)
        lengths = np.where(area.is_passable, area.graph.length, np.inf)
        tree = self._route(area.graph, ends, flow, lengths)
        design = zone_and_size(self._links(tree, area.allowance), FINE) if tree else None
        if design is None:
            return None
        design = tapered(design, FINE, Progress())
        cost = float(design.link_costs.sum())
        return FeedMain(ends, design, flow, hours, 0.0, cost, max(design.cost - cost, 0.0))

    def _pumped(self, ends: FeedEnds, flow: float, hours: DailyHours | None) -> FeedMain | None:
        graph, works = self._graph, self._problem.works
        is_high = np.isinf(open_lengths(graph, ends.needed_head - works.inlet_pressure + 0.5))
        lengths = open_lengths(graph) * np.where(is_high, _HIGH_GROUND_FACTOR, 1.0)
        if (tree := self._route(self._from(ends), ends, flow, lengths)) is None:
            return None
        links = self._links(tree, self._terms.rules.ground_tolerance - GROUND_MARGIN_M)
        price = works.head_price(flow, hours.hours if hours else 24 / works.peak_factor)
        nominal, mains = np.array([0.0, *(size.nominal for size in self._options.sizes)]), []
        for size in np.unique(nominal[1:]).tolist():
            design, head, penalty = self._rising_main(links, ends, nominal == size, price)
            lift = head - ends.low_head
            if ends.rest_head is None or head <= ends.rest_head:
                cost = design.cost + works.station_price + price * lift
                mains.append(FeedMain(ends, design, flow, hours, lift, cost, penalty))
        return min(mains, key=lambda main: main.cost + main.penalty, default=None)

    def _rising_main(
        self, links: MainLinks, ends: FeedEnds, is_offered: Flags, head_price: float
    ) -> tuple[ZonedTree, float, float]:
        """Choose each link's class for its own pressure, which in turn depends on the bores.

        Returns the design, the head that the pump must give, and any penalty.
        """
        rows, unit_penalty = np.arange(len(links.first)), _PENALTY_M * self._problem.cheapest_pipe
        cost = np.where(is_offered, links.cost + head_price * links.loss, np.inf)
        cost += unit_penalty * links.overload
        choice, level = cost.argmin(axis=1), np.full(len(rows), -np.inf)
        for done in range(_SETTLING_ROUNDS + 1):
            lost = links.loss[rows, choice].cumsum() - links.loss[rows, choice]
            head = float((links.needed_head[rows, choice] + lost).max())
            head = max(head, ends.low_head + _LEAST_LIFT_M)
            # The pump adds its lift to the highest head that it draws from, too.
            running = head - lost + ends.top_head - ends.low_head
            level = np.maximum(level, running if ends.rest_head is None else head)
            over = (level[:, None] - links.highest_level).clip(0)
            if done < _SETTLING_ROUNDS:
                choice = (cost + unit_penalty * over).argmin(axis=1)
        none, pipes = np.zeros(len(rows), np.int64), float(links.cost[rows, choice].sum())
        penalty = unit_penalty * float((over + links.overload)[rows, choice].sum())
        return ZonedTree(links, pipes, choice, none, none, level, level, head - lost), head, penalty

    def _route(
        self, graph: StreetGraph, ends: FeedEnds, flow: float, lengths: Floats
    ) -> MainTree | None:
        """The cheapest path as a tree, whose one customer is at its end."""
        towards = graph.shortest_paths(lengths * self._unit_cost, np.array([ends.end]))[1]
        nodes, edges = [ends.start], []
        while (edge := int(towards[nodes[-1]])) != NO_EDGE:
            edges.append(edge)
            nodes.append(int(graph.start[edge] + graph.end[edge]) - nodes[-1])
        if not edges:
            return None
        path, start, end = np.array(edges), np.array(nodes[:-1]), np.array(nodes[1:])
        from_m = np.where(graph.start[path] == start, 0.0, graph.length[path])
        to_m = graph.length[path] - from_m
        pressure = ends.needed_head + SPARE_HEAD_M - graph.levels_at(path[-1:], to_m[-1:])
        tank = Customers(graph.points[end[-1:]], np.array([flow]), pressure, np.full(1, np.nan))
        parent, closes_at = np.arange(len(path)) - 1, np.full(len(path), -1)
        last = np.array([len(path) - 1])
        return MainTree(
            graph,
            tank,
            path,
            from_m,
            to_m,
            parent,
            start,
            end,
            closes_at,
            last,
            to_m[-1:],
            0 * pressure,
        )
