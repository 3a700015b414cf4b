"""Supply points made into a whole scheme: the mains that they serve, and the feed of each."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ..layout.loops import close_loops
from ..layout.main_tree import NO_STRETCH, Offtake
from ..layout.place import Source
from ..layout.plan import LayoutPlan, plan_area
from ..layout.streets.graph import StreetGraph
from ..layout.supply_area import Omission, supply_area
from ..layout.zoning.solve import FINE, ROUGH, ZonedTree, serving_design
from ..layout.zoning.tapering import tapered
from ..model.arrays import Floats, Ints
from ..model.problem import SearchSettings
from ..model.progress import Progress
from ..model.storage import DailyHours
from .allocation import Allocation, allocate, source_yields
from .estimate import LEAST_GRADIENT, PipePrices
from .feed_main import FeedDesigner, FeedEnds, FeedMain
from .survey import Survey, open_lengths, with_sources
from .terms import OFFTAKE_PRESSURE, SchemeProblem, SupplyPoint

_USUAL_GRADIENT = 4e-3
_SUCTION_SPARE_M = 2.0
_OFFTAKES_TRIED = 3


@dataclass(frozen=True, eq=False)
class Feed:
    """A main from the source of that number, or else from the mains of the tank `parent`."""

    main: FeedMain
    source: int | None = None
    parent: str | None = None


@dataclass(frozen=True, eq=False)
class Supply:
    """A tank or a booster with its feeds. Its mean flow, in m³/s, includes what it passes on."""

    id: str
    point: SupplyPoint
    buildings: int
    mean_flow: float
    feeds: tuple[Feed, ...]
    tank_cost: float  # with its tower
    penalty: float = 0.0  # for water that the sources do not yield
    tank_saving: float = 0.0  # as in `Allocation`, and so left out of comparisons

    @property
    def hours(self) -> DailyHours | None:
        return self.feeds[0].main.hours

    @property
    def cost(self) -> float:
        """The present cost of its tank, feed mains, pumps and energy."""
        return self.tank_cost + sum(feed.main.cost for feed in self.feeds)

    @property
    def penalties(self) -> float:
        return self.penalty + sum(feed.main.penalty for feed in self.feeds)

    @property
    def objective(self) -> float:
        return self.cost + self.penalties + self.tank_saving


@dataclass(frozen=True, eq=False)
class Arrangement:
    """A layout with its supplies, the main tank first. Its costs leave out the fittings."""

    problem: SchemeProblem
    plan: LayoutPlan
    supplies: tuple[Supply, ...]
    designer: FeedDesigner

    @property
    def points(self) -> tuple[SupplyPoint, ...]:
        return tuple(supply.point for supply in self.supplies)

    @property
    def served(self) -> int:
        return len(self.plan.customer) - len(self.plan.omitted)

    @property
    def too_high(self) -> Ints:
        """The buildings that are left out for their height."""
        found = [n for n, why in self.plan.omitted.items() if why is Omission.TOO_HIGH]
        return np.array(found, dtype=np.int64)

    @property
    def mains_cost(self) -> float:
        """Of the distribution mains, their devices, and the service lines or standpipes."""
        design, standpipes = self.plan.design, self.problem.standpipes
        taps = standpipes[0].rules.price * len(design.tree.served) if standpipes else 0.0
        return design.cost + taps

    @property
    def cost(self) -> float:
        return self.mains_cost + sum(supply.cost for supply in self.supplies)

    @property
    def objective(self) -> float:
        """The cost, with penalties for whoever is left out and for limits that cannot be met."""
        omitted = len(self.plan.omitted)
        if self.problem.standpipes and self.problem.layout.max_connection_cost is not None:
            people = self.problem.standpipes[1][list(self.plan.omitted)].sum()
            omitted = people / self.problem.standpipes[0].rules.most_users
        supplies = sum(supply.objective for supply in self.supplies)
        return self.mains_cost + supplies + self.problem.omission_cost * omitted

    @property
    def is_within_limits(self) -> bool:
        """Whether the feeds keep to the yields and to the pipes' classes."""
        return all(supply.penalties <= 1e-6 * supply.cost for supply in self.supplies)

    def with_offtake_heads(self, heads: Mapping[int, tuple[float, float]]) -> Arrangement | None:
        """Design each feed from a main again, for the least and most head at its graph node."""

        def redesigned(main: FeedMain) -> FeedMain | None:
            if main.ends.start not in self.plan.design.tree.offtakes:
                return main
            low, top = heads[main.ends.start]
            ends = replace(main.ends, low_head=low, top_head=max(low, top))
            return self.designer.cheapest(ends, main.flow, main.hours, True)

        return self._with_mains(redesigned)

    def with_few_sizes(self, in_use: Collection[float], most: int) -> Arrangement | None:
        """Keep the feeds to the nominal sizes `in_use`, and to as many others as `most` allows."""
        laid = (f.main.laid.design.pipes for supply in self.supplies for f in supply.feeds)
        own = {
            segment.size.nominal for pipes in laid for pipe in pipes for segment in pipe.segments
        }
        others, spare = sorted(own.difference(in_use), reverse=True), max(most - len(in_use), 0)
        if len(others) <= spare:
            return self
        designer = self.designer.limited_to([*in_use, *others[:spare]])
        return self._with_mains(lambda m: designer.cheapest(m.ends, m.flow, m.hours, m.lift > 0))

    def _with_mains(self, changed: Callable[[FeedMain], FeedMain | None]) -> Arrangement | None:
        supplies = []
        for supply in self.supplies:
            feeds = [replace(f, main=main) for f in supply.feeds if (main := changed(f.main))]
            if len(feeds) < len(supply.feeds):
                return None
            supplies.append(replace(supply, feeds=tuple(feeds)))
        return replace(self, supplies=tuple(supplies))


def customer_mean_flows(problem: SchemeProblem, plan: LayoutPlan) -> Floats:
    """The mean demand of the peak day at each customer of a plan, in m³/s."""
    own, size = plan.customer >= 0, len(plan.design.tree.customers)
    peak = np.bincount(plan.customer[own], problem.buildings.load[own], size)
    return np.asarray(peak / problem.works.peak_factor)


def arrange(
    survey: Survey,
    points: Sequence[SupplyPoint],
    settings: SearchSettings,
    progress: Progress,
    effort: float = 1.0,
) -> Arrangement | None:
    """Lay out the mains from some supply points, and feed each. None if one cannot be fed.

    Only an `effort` of 1 closes any loops.
    """
    problem = survey.problem
    graph, names = survey.graph_with(points, progress), _names(problem, points)
    sources = [
        Source(name, p.point, p.level, p.level + problem.works.depth, flow_price=p.flow_price)
        for name, p in zip(names, points, strict=True)
    ]
    area = supply_area(
        with_sources(graph, sources, graph.source_nodes[: len(points)]), problem.layout
    )
    laying = progress.part(0.0, 0.7 if problem.loop_budget else 0.95)
    plan = plan_area(
        area, problem.buildings, problem.layout, settings, laying, problem.standpipes, 0.0, effort
    )
    if plan.looped is None:
        return None
    feeder = _Feeder(problem, graph, plan, dict(zip(names, points, strict=True)))
    if (supplies := feeder.supplies()) is None:
        return None
    design: ZonedTree | None = plan.design
    if feeder.offtakes:
        tree = replace(plan.design.tree, offtakes=feeder.offtakes)
        design = serving_design(
            tree, plan.design.links.options, area, FINE if effort >= 1 else ROUGH
        )
    if design is None:
        return None
    if feeder.offtakes and effort >= 1:
        design = tapered(design, FINE, progress)
    lost = np.setdiff1d(plan.design.tree.served, design.tree.served).tolist()
    omitted = {**plan.layout.omitted, **dict.fromkeys(lost, Omission.TOO_HIGH)}
    budget = problem.loop_budget if effort >= 1 else 0.0
    looped = close_loops(design, area, budget, progress.part(0.7, 1.0))
    plan = replace(plan, layout=replace(plan.layout, design=design, omitted=omitted), looped=looped)
    heads = _heads_at_ends(looped.design)
    return Arrangement(problem, plan, supplies, feeder.designer).with_offtake_heads(heads)


def _names(problem: SchemeProblem, points: Sequence[SupplyPoint]) -> list[str]:
    taken = {source.id for source in problem.sources}
    names: list[str] = []
    for point in points:
        wanted = (f"{'B' if point.is_booster else 'T'}{n}" for n in count(1))
        names.append(next(name for name in wanted if name not in taken and name not in names))
    return names


def _heads_at_ends(design: ZonedTree) -> dict[int, tuple[float, float]]:
    """By node at the end of a stretch: the head at peak, and that at rest."""
    tree, links = design.tree, design.links
    last = links.points.stretch.searchsorted(np.arange(len(tree.edge)), "right") - 1
    pairs = zip(design.point_heads[last].tolist(), design.level[links.link].tolist(), strict=True)
    return dict(zip(tree.end.tolist(), pairs, strict=True))


class _Feeder:
    """Feeds the supply points from the last to the first, as each may draw on those before it."""

    def __init__(
        self,
        problem: SchemeProblem,
        graph: StreetGraph,
        plan: LayoutPlan,
        points: Mapping[str, SupplyPoint],
    ) -> None:
        self._problem, self._works, self._graph = problem, problem.works, graph
        self._plan, self._points, self._prices = plan, points, PipePrices(problem)
        self.designer, self.offtakes = FeedDesigner(problem, graph), dict[int, Offtake]()
        self._yields, tree = source_yields(problem), plan.design.tree
        self._node = dict(zip(points, graph.source_nodes.tolist(), strict=False))
        roots = np.where(tree.parent == NO_STRETCH, tree.start, 0).astype(float)
        self._root = tree.upstream_sum(roots).round().astype(np.int64)  # by stretch
        self._passed_on = dict.fromkeys(points, 0.0)  # mean flows
        self._drawn_from = dict.fromkeys(points, 0.0)  # the flows of the feeds

    def _total(self, name: str, of_customers: Floats) -> float:
        tree = self._plan.design.tree
        is_own = self._root[tree.stretch[tree.served]] == self._node[name]
        return float(of_customers[tree.served][is_own].sum())

    def supplies(self) -> tuple[Supply, ...] | None:
        """Those that serve anyone. None if one of them cannot be fed."""
        plan, tree = self._plan, self._plan.design.tree
        means = customer_mean_flows(self._problem, plan)
        homes = np.bincount(plan.customer[plan.customer >= 0], minlength=len(means)).astype(float)
        names, supplies = [name for name in self._points if self._total(name, homes)], []
        for n, name in reversed(list(enumerate(names))):
            point, mean = self._points[name], self._total(name, means) + self._passed_on[name]
            load = np.array([self._total(name, tree.customers.load)])
            peak = float(plan.design.links.options.terms.design_flow(load)[0])
            base = Supply(name, point, round(self._total(name, homes)), max(mean, 1e-9), (), 0.0)
            found = [] if point.is_booster else self._from_sources(base)
            peak += self._drawn_from[name]
            for parent in names[:n]:
                found += self._from_mains(base, parent, max(peak, 1e-9))
            if not found:
                return None
            supplies.append(min(found, key=lambda each: each[0])[1])
            self._commit(supplies[-1])
        return tuple(supplies[::-1])

    def _commit(self, supply: Supply) -> None:
        for feed in supply.feeds:
            start, flow = feed.main.ends.start, feed.main.flow
            if feed.source is not None:
                self._yields[feed.source] = max(self._yields[feed.source] - flow, 2e-9)
            elif feed.parent is not None:
                self._passed_on[feed.parent] += supply.mean_flow
                self._drawn_from[feed.parent] += flow
                if start != self._node[feed.parent]:
                    flow += self.offtakes[start].flow if start in self.offtakes else 0.0
                    self.offtakes[start] = Offtake(flow, OFFTAKE_PRESSURE)

    def _ends(self, supply: Supply, start: int, low: float, top: float) -> FeedEnds:
        point, end = supply.point, self._node[supply.id]
        if point.is_booster:
            return FeedEnds(
                start, low, top, end, point.level, point.level + self._works.depth, True
            )
        return FeedEnds(start, low, top, end, point.level + self._works.inlet_pressure)

    def _allocation(self, supply: Supply) -> tuple[Allocation, tuple[Feed, ...]] | None:
        def main(number: int, flow: float, may_pump: bool) -> FeedMain | None:
            source = self._problem.sources[number]
            node = int(self._graph.source_nodes[len(self._points) + number])
            ends = self._ends(supply, node, source.head, source.head)
            ends = replace(ends, must_pump=source.is_borehole)
            return self.designer.cheapest(ends, flow, self._works.hours(may_pump), may_pump)

        def cost(number: int, flow: float, may_pump: bool) -> tuple[float, bool]:
            found = main(number, flow, may_pump)
            return (found.cost + found.penalty, found.lift > 0) if found else (math.inf, False)

        if (chosen := allocate(self._problem, supply.mean_flow, self._yields, cost)) is None:
            return None
        mains = {n: main(n, flow, chosen.may_pump) for n, flow in chosen.flows.items()}
        return chosen, tuple(Feed(each, n) for n, each in mains.items() if each)

    def _with_tank(self, supply: Supply, feeds: tuple[Feed, ...]) -> Supply:
        hours, works = feeds[0].main.hours, self._works
        cost = works.tank_cost(supply.mean_flow, hours) if hours else 0.0
        cost += works.prices.tower_price * supply.point.tower
        return replace(supply, feeds=feeds, tank_cost=cost)

    def _from_sources(self, supply: Supply) -> list[tuple[float, Supply]]:
        if (found := self._allocation(supply)) is None:
            return []
        chosen, feeds = found
        fed = self._with_tank(supply, feeds)
        fed = replace(fed, penalty=chosen.penalty, tank_saving=chosen.tank_saving)
        return [(fed.objective, fed)]

    def _added_cost(self, mean_flow: float) -> float:
        """What the main tank and its feed would cost more, if this flow passed through them."""
        parent = next(iter(self._points))
        own = self._total(parent, customer_mean_flows(self._problem, self._plan))
        supply = Supply(parent, self._points[parent], 0, max(own, 1e-9), (), 0.0)
        before, after = (
            self._allocation(replace(supply, mean_flow=supply.mean_flow + more))
            for more in (0.0, mean_flow)
        )
        return max(after[0].cost - before[0].cost, 0.0) if before and after else 0.0

    def _from_mains(self, supply: Supply, parent: str, peak: float) -> list[tuple[float, Supply]]:
        """Draw from the parent tank itself, or from the likeliest few nodes of its mains."""
        works, is_booster, found = self._works, supply.point.is_booster, []
        level = self._points[parent].level
        flow = peak if is_booster else supply.mean_flow * 24 / works.pump_hours.hours
        origins = self._likely_offtakes(supply, parent, flow)
        if not self._points[parent].is_booster:
            origins.append((self._node[parent], level, level + works.depth, 0.0))
        added = self._points[parent].flow_price * supply.mean_flow * works.peak_factor
        added += 0.0 if is_booster else self._added_cost(supply.mean_flow)
        for node, low, top, upsizing in origins:
            ends = self._ends(supply, node, low, top)
            # The mains are sized again for an offtake, and may then have too little head.
            for may_pump in (True,) if is_booster or upsizing else (False, True):
                hours = None if is_booster else works.hours(may_pump)
                own = supply.mean_flow * 24 / hours.hours if hours else peak
                if main := self.designer.cheapest(ends, own, hours, may_pump):
                    fed = self._with_tank(supply, (Feed(main, parent=parent),))
                    found.append((fed.objective + upsizing + added, fed))
        return found

    def _likely_offtakes(
        self, supply: Supply, parent: str, flow: float
    ) -> list[tuple[int, float, float, float]]:
        """Nodes with their least and most head, and what the mains to each would cost more."""
        design, graph, tree = self._plan.design, self._graph, self._plan.design.tree
        ground, far = graph.levels_at(tree.edge, tree.to_m), tree.upstream_sum(tree.length)
        most = tree.source_head - LEAST_GRADIENT * far
        is_usable = (self._root == self._node[parent]) & (tree.end < graph.node_count)
        is_usable &= most >= ground + OFFTAKE_PRESSURE + _SUCTION_SPARE_M
        if self._problem.standpipes:
            is_usable[
                tree.stretch[tree.served][tree.length[tree.stretch[tree.served]] - tree.offset < 2]
            ] = False
        own = np.flatnonzero(is_usable)
        load = tree.downstream_sum(tree.by_stretch(tree.customers.load[tree.served]))
        carried, slope = (
            design.links.options.terms.design_flow(load),
            np.full(len(far), _USUAL_GRADIENT),
        )
        more = self._prices.at(carried + flow, slope) - self._prices.at(carried, slope)
        upsizing = tree.upstream_sum(tree.length * more)[own] + 1e-6
        heads = _heads_at_ends(design)
        low, top = np.array([heads[n] for n in tree.end[own].tolist()]).reshape(-1, 2).T
        low = np.maximum(low, ground[own] + OFFTAKE_PRESSURE)
        length = graph.shortest_paths(open_lengths(graph), np.array([self._node[supply.id]]))[0]
        hours = self._works.pump_hours.hours
        cost = self._prices.pumped(length[tree.end[own]], supply.point.level - low, flow, hours)
        return [
            (int(tree.end[own[n]]), float(low[n]), float(max(low[n], top[n])), float(upsizing[n]))
            for n in (cost + upsizing).argsort(kind="stable")[:_OFFTAKES_TRIED].tolist()
        ]
