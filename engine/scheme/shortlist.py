"""The few arrangements of tanks and boosters that are worth laying out."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..layout.streets.noding import connected_parts
from ..model.arrays import Flags, Floats, Ints
from ..model.progress import Progress
from .estimate import LEAST_GRADIENT, SPARE_HEAD_M, Estimator, Service
from .sites import AT_THE_SOURCE_M, CLEAR_OF_SOURCES_M
from .terms import OFFTAKE_PRESSURE, SupplyPoint

_MAIN_SITES, _LEVEL_BANDS, _DISTRICT_SITES = 72, 12, 5
_SHARES_SERVED = (1.0, 0.997, 0.99, 0.97, 0.93, 0.85, 0.7, 0.5, 0.3)
_TOWER_SHARES = (0.0, 0.3, 0.65, 1.0)
_SPARE_HEADS_M = (0.2, 2.0, 5.0, 10.0)  # over what the highest building needs
_BOOSTER_HEADS_M = (1.0, 4.0, 10.0, 25.0)
_APART_M, _DISTRICT_GAP_M = 150.0, 500.0
_LEAST_TIER, _LOWER_TIER_SHARE, _TIER_M = 40, 0.9, 20.0
_ALIKE_M, _ALIKE_LEVEL_M = 300.0, 8.0
_MOST_AT_A_SITE = 2
_PLAUSIBLE = 1.25  # times the least estimate
_USUAL_GRADIENT = 4e-3
_SUCTION_SPARE_M = 5.0


@dataclass(frozen=True, eq=False)
class _Part:
    """A supply point with its estimated cost, and what each m³/s more at peak would add."""

    service: Service
    cost: float
    flow_price: float
    is_booster: bool = False


@dataclass(frozen=True)
class Proposal:
    """Supply points, the main tank first, and their estimated cost with that of any omissions."""

    points: tuple[SupplyPoint, ...]
    estimate: float


def _are_alike(first: Proposal, second: Proposal) -> bool:
    is_level = abs(first.points[0].level - second.points[0].level) < _ALIKE_LEVEL_M
    return is_level and len(first.points) == len(second.points)


class Shortlister:
    """Proposes a main tank, and then adds a tank or a booster for each district that it misses."""

    def __init__(self, estimator: Estimator, progress: Progress) -> None:
        self._estimator, self._survey, self._progress = estimator, estimator.survey, progress
        self._problem, self._works = estimator.problem, estimator.problem.works
        graph, own = self._survey.graph, self._survey.connections
        is_nearer_start = 2 * own.along < graph.length[own.edge]
        self._node = np.where(is_nearer_start, graph.start[own.edge], graph.end[own.edge])
        self._is_wanted = estimator.own_cost <= self._problem.omission_cost
        if not self._is_wanted.any():
            self._is_wanted = ~self._is_wanted

    def proposals(self, count: int) -> list[Proposal]:
        """The best so many that differ from each other."""
        mains = list(self._tanks(self._main_sites(self._is_wanted, _MAIN_SITES), self._is_wanted))
        starts = [[part] for part in self._best_by_share(mains)]
        if len(own := self._one_for_each_source()) > 1:
            starts.append(own)
        both = (
            [self._completed(start, in_tiers) for in_tiers in (False, True)] for start in starts
        )
        found = sorted((each for pair in both for each in pair), key=lambda each: each.estimate)
        chosen: list[Proposal] = []
        for proposal in found:
            near = [other for other in chosen if self._are_near(proposal, other)]
            if len(near) < _MOST_AT_A_SITE and not any(_are_alike(proposal, n) for n in near):
                chosen.append(proposal)
        # The estimates are roughest for many districts, so the plainest proposal is always tried.
        sound = [each for each in found if each.estimate <= _PLAUSIBLE * found[0].estimate]
        plainest = sorted(sound, key=lambda each: len(each.points))[:1]
        return list(dict.fromkeys([*chosen[: count - 1], *plainest, *chosen]))[:count]

    def at_source(self) -> Proposal | None:
        """The best single tank at a source: as near as gravity can fill it, or else beside it."""
        survey, nodes = self._survey, set[int]()
        for source, node in zip(self._problem.sources, survey.graph.source_nodes, strict=True):
            away = np.linalg.norm(survey.xyz - survey.xyz[node], axis=1)
            near = np.flatnonzero(survey.is_street_node & (away <= AT_THE_SOURCE_M))
            near = near[away[near].argsort()]
            nodes.update(near[:1].tolist())
            for fall in () if source.is_borehole else (0.5, 2.0):
                is_lower = survey.ground[near] + self._works.inlet_pressure + fall <= source.head
                nodes.update(near[is_lower][:1].tolist())
        parts = self._tanks(sorted(nodes), self._is_wanted)
        proposals = (self._proposal([part]) for part in parts)
        return min(proposals, key=lambda each: each.estimate, default=None)

    def extended(self, points: Sequence[SupplyPoint], left_out: Ints) -> tuple[SupplyPoint, ...]:
        """Add supply points for the buildings that a real layout of `points` could not serve."""
        survey, parts = self._survey, list[_Part]()
        is_missed = np.isin(survey.connections.building, left_out)
        for point in points:
            is_wanted = self._is_wanted & ~is_missed & ~self._served(parts)
            service = self._estimator.service(survey.node_of(point), point.level, is_wanted)
            parts.append(_Part(service, 0.0, point.flow_price, point.is_booster))
        added = self._with_districts(parts, is_missed)[len(parts) :]
        return (*points, *(self._point(part, 0.0) for part in added))

    def _are_near(self, first: Proposal, second: Proposal) -> bool:
        a, b = (self._survey.xyz[self._survey.node_of(each.points[0])] for each in (first, second))
        return float(np.linalg.norm(a - b)) < _ALIKE_M

    def _main_sites(self, is_wanted: Flags, count: int) -> list[int]:
        """In each band of level, the sites that are nearest to both the water and the demand."""
        survey, estimator, nodes = self._survey, self._estimator, self._survey.tank_nodes
        load, needed = estimator.load[is_wanted], survey.connections.needed_head[is_wanted]
        xyz = survey.xyz[self._node[is_wanted]]
        centre = np.linalg.norm(xyz - np.average(xyz, axis=0, weights=load), axis=1).argmin()
        to_demand = estimator.distances([self._node[is_wanted][centre]])[nodes]
        to_water = np.min(estimator.from_sources, axis=0)[nodes]
        length = np.nan_to_num(1.3 * to_demand, posinf=1e7) + to_water
        nodes, length = nodes[np.isfinite(length)], length[np.isfinite(length)]
        if len(nodes) <= count:
            return list(nodes.tolist())
        ground = survey.ground[nodes]
        low = min(np.quantile(needed, 0.3) - self._works.max_tower, ground.max() - 1.0)
        high = min(needed.max() + 30.0, ground.max())
        band = np.floor((ground - low) / max((high - low) / _LEVEL_BANDS, 1.0))
        band = band.clip(None, _LEVEL_BANDS)
        bands, chosen = np.unique(band[band >= 0]), [int(nodes[ground.argmax()])]
        for own in bands.tolist():
            inside = np.flatnonzero(band == own)
            ranked = nodes[inside[length[inside].argsort(kind="stable")]]
            chosen += self._spread(ranked, max(count // len(bands), 1))
        return list(dict.fromkeys(chosen))

    def _spread(self, ranked: Ints, count: int, apart: float = _APART_M) -> list[int]:
        """The first so many nodes that stand apart."""
        xyz, chosen = self._survey.xyz, list[int]()
        while len(ranked) and len(chosen) < count:
            chosen.append(int(ranked[0]))
            ranked = ranked[np.linalg.norm(xyz[ranked] - xyz[ranked[0]], axis=1) >= apart]
        return chosen

    def _least_level(self, node: int, is_wanted: Flags) -> float:
        """The level at which a node would only just serve all the wanted that are joined to it."""
        own, graph = self._survey.connections, self._survey.graph
        far = (self._estimator.distances([node])[self._node] + graph.length[own.edge])[is_wanted]
        needed = own.needed_head[is_wanted] + SPARE_HEAD_M + LEAST_GRADIENT * far
        return float(needed[np.isfinite(needed)].max(initial=-np.inf))

    def _levels(self, node: int, is_wanted: Flags) -> list[float]:
        """The levels to try: low and high towers, those just high enough, and a spring's best."""
        ground, works = float(self._survey.ground[node]), self._works
        least = self._least_level(node, is_wanted) - ground
        towers = [works.max_tower * share for share in _TOWER_SHARES]
        towers = [t for t in towers if t < least or not t] + [least + s for s in _SPARE_HEADS_M]
        for source, far in zip(self._problem.sources, self._estimator.from_sources, strict=True):
            if not source.is_borehole and math.isfinite(far[node]):
                fall = works.inlet_pressure + 0.5 + _USUAL_GRADIENT / 2 * far[node]
                towers.append(min(source.head - fall - ground, least + _SPARE_HEADS_M[-1]))
        steps = {min(math.ceil(2 * t) / 2, works.max_tower) for t in towers if t >= 0}
        return [ground + tower for tower in sorted(steps)]

    def _tanks(self, nodes: Sequence[int], is_wanted: Flags) -> Iterator[_Part]:
        """Yield tanks that the sources fill, and through which all the wanted water passes."""
        estimator = self._estimator
        for node in nodes:
            self._progress.check()
            is_joined = np.isfinite(estimator.distances([node])[self._node])
            flow = float(estimator.load[is_wanted & is_joined].sum())
            for level in self._levels(node, is_wanted) if flow else ():
                service = estimator.service(node, level, is_wanted)
                if service.peak_flow and (part := self._fed_by_sources(service, flow)):
                    yield part

    def _fed_by_sources(self, service: Service, flow: float) -> _Part | None:
        estimator, node, level = self._estimator, service.node, service.level
        supply, less = (estimator.supply(node, level, share * flow) for share in (1.0, 0.8))
        if supply is None or less is None:
            return None
        cost = supply.objective + estimator.tower_cost(node, level) + service.cost
        return _Part(service, cost, max(supply.cost - less.cost, 0.0) / (0.2 * flow))

    def _best_by_share(self, mains: Sequence[_Part]) -> list[_Part]:
        """For each share of the buildings, the cheapest few tanks that serve so many."""
        served = np.array([part.service.is_served.sum() for part in mains])
        own_cost = self._estimator.own_cost
        cost = np.array([p.cost - own_cost[p.service.is_served].sum() for p in mains])
        chosen: dict[int, None] = {}
        for share in _SHARES_SERVED if mains else ():
            enough = np.flatnonzero(served >= share * served.max())
            ranked = enough[cost[enough].argsort(kind="stable")].tolist()
            at_node = {mains[n].service.node: n for n in reversed(ranked)}
            nodes = np.array(list(dict.fromkeys(mains[n].service.node for n in ranked)))
            count = 6 if share == 1 else 2
            chosen |= dict.fromkeys(
                [*ranked[:2], *(at_node[n] for n in self._spread(nodes, count, _ALIKE_M))]
            )
        return [mains[n] for n in chosen]

    def _one_for_each_source(self) -> list[_Part]:
        """A tank for the buildings that are nearest to each source, the largest first."""
        nearest = np.argmin(self._estimator.from_sources, axis=0)[self._node]
        groups = np.unique(nearest[self._is_wanted]).tolist()
        if not 1 < len(groups) <= self._works.most_supply_points:
            return []
        parts = []
        for is_own in (self._is_wanted & (nearest == source) for source in groups):
            tanks = self._tanks(self._main_sites(is_own, _MAIN_SITES // 3), is_own)
            parts.append(self._best(list(tanks), is_own))
        return sorted(filter(None, parts), key=lambda part: -part.service.peak_flow)

    def _best(self, parts: Sequence[_Part], is_wanted: Flags) -> _Part | None:
        omitted = self._estimator.omission_cost
        return min(
            parts, key=lambda p: p.cost + omitted(is_wanted & ~p.service.is_served), default=None
        )

    def _served(self, parts: Sequence[_Part]) -> Flags:
        served = np.zeros(len(self._node), dtype=bool)
        for part in parts:
            served |= part.service.is_served
        return served

    def _completed(self, parts: list[_Part], in_tiers: bool) -> Proposal:
        is_missed = self._is_wanted & ~self._served(parts)
        return self._proposal(self._with_districts(parts, is_missed, in_tiers))

    def _proposal(self, parts: Sequence[_Part]) -> Proposal:
        omitted = self._estimator.omission_cost(self._is_wanted & ~self._served(parts))
        points = tuple(self._point(part, parts[0].flow_price) for part in parts)
        return Proposal(points, sum(part.cost for part in parts) + omitted)

    def _point(self, part: _Part, main_price: float) -> SupplyPoint:
        point = self._survey.supply_point(part.service.node, part.service.level, part.is_booster)
        return replace(point, flow_price=max(part.flow_price - main_price, 0.0))

    def _with_districts(
        self, parts: list[_Part], is_missed: Flags, in_tiers: bool = False
    ) -> list[_Part]:
        """Serve the largest group of the missed buildings, then the next, while that pays.

        `in_tiers` leaves the few highest of a large group to a supply point of their own.
        """
        parts, is_missed = list(parts), is_missed.copy()
        while is_missed.any() and len(parts) < self._works.most_supply_points:
            self._progress.check()
            is_own = self._largest_group(is_missed)
            if in_tiers and is_own.sum() >= _LEAST_TIER:
                needed = self._survey.connections.needed_head
                most = np.quantile(needed[is_own], _LOWER_TIER_SHARE)
                if needed[is_own].max() > most + _TIER_M:
                    is_own &= needed <= most
            found = [*self._district_tanks(parts, is_own), *self._boosters(parts, is_own)]
            best = self._best([part for part in found if self._stands_apart(part, parts)], is_own)
            if best and best.cost < self._estimator.omission_cost(best.service.is_served):
                parts.append(best)
                is_own = best.service.is_served
            is_missed &= ~is_own
        return parts

    def _stands_apart(self, part: _Part, others: Sequence[_Part]) -> bool:
        xyz = self._survey.xyz
        gaps = xyz[[other.service.node for other in others]] - xyz[part.service.node]
        return bool(np.linalg.norm(gaps, axis=1).min() >= CLEAR_OF_SOURCES_M)

    def _largest_group(self, is_missed: Flags) -> Flags:
        nodes, own = np.unique(self._node[is_missed], return_inverse=True)
        near = cKDTree(self._survey.xyz[nodes]).query_pairs(_DISTRICT_GAP_M, output_type="ndarray")
        group = connected_parts(near[:, 0], near[:, 1], len(nodes))[own]
        is_own = np.zeros(len(is_missed), dtype=bool)
        is_own[is_missed] = group == np.bincount(group).argmax()
        return is_own

    def _offtakes(self, parts: Sequence[_Part]) -> tuple[Floats, Floats]:
        """By node: the head that the tanks' mains would have, or -inf, and the price of flow."""
        ground = self._survey.ground
        head, price = np.full(len(ground), -np.inf), np.zeros(len(ground))
        for part in parts[::-1]:
            own, least = part.service, ground + OFFTAKE_PRESSURE
            far = np.where(own.is_piped, own.distance, 1e9)
            is_usable = own.level - LEAST_GRADIENT * far >= least + _SUCTION_SPARE_M
            is_usable[own.node] = not part.is_booster
            head[is_usable] = np.fmax(own.level - _USUAL_GRADIENT * far, least)[is_usable]
            head[own.node] = -np.inf if part.is_booster else own.level
            price[is_usable] = part.flow_price + own.upsizing / max(own.peak_flow, 1e-9) / 2
        return head, price

    def _district_tanks(self, parts: Sequence[_Part], is_own: Flags) -> Iterator[_Part]:
        survey, estimator, works = self._survey, self._estimator, self._works
        nodes, needed = survey.tank_nodes, survey.connections.needed_head[is_own].max()
        head, price = self._offtakes(parts)
        tower = needed + 2 * SPARE_HEAD_M - survey.ground[nodes]
        far = estimator.distances(
            [self._node[is_own][survey.connections.needed_head[is_own].argmax()]]
        )
        rank = 2 * self._problem.cheapest_pipe * far[nodes] + works.prices.tower_price * tower.clip(
            0
        )
        rank += estimator.omission_cost(is_own) * (tower - works.max_tower).clip(0) / 20
        ranked = nodes[rank.argsort(kind="stable")[: np.isfinite(rank).sum()]]
        for node in self._spread(ranked, _DISTRICT_SITES):
            length = estimator.distances([node])
            for level in self._levels(node, is_own):
                service = estimator.service(node, level, is_own)
                if not (flow := service.peak_flow):
                    continue
                if part := self._fed_by_sources(service, flow):
                    # The main tank was priced for this water too.
                    is_joined = math.isfinite(length[parts[0].service.node])
                    yield replace(part, cost=part.cost - is_joined * flow * parts[0].flow_price)
                costs = []
                for mean in (flow / works.peak_factor, 2 * flow / works.peak_factor):
                    hours, rise = works.pump_hours.hours, level + works.inlet_pressure - head
                    feeds = estimator.pipes.pumped(
                        length, rise.clip(0, 1e6), mean * 24 / hours, hours
                    )
                    feeds = np.where(np.isfinite(head), feeds, np.inf)
                    costs.append(float(feeds.min()) + works.tank_cost(mean, works.pump_hours))
                if math.isfinite(costs[0]):
                    at = int(feeds.argmin())
                    cost = costs[0] + estimator.tower_cost(node, level) + service.cost
                    cost += flow * max(price[at] - parts[0].flow_price, 0.0)
                    cost += estimator.over_class(level - survey.ground[at])
                    yield _Part(service, cost, price[at] + (costs[1] - costs[0]) / flow)

    def _boosters(self, parts: Sequence[_Part], is_own: Flags) -> Iterator[_Part]:
        """Yield boosters that draw from the nearest main, and deliver at the next node from it."""
        survey, estimator, works, graph = (
            self._survey,
            self._estimator,
            self._works,
            self._survey.graph,
        )
        if not works.allows_boosters:
            return
        head, price = self._offtakes(parts)
        far, towards = estimator.paths(np.unique(self._node[is_own]))
        far = np.where(np.isfinite(head) & (far > 0), far, np.inf)
        for at in self._spread(far.argsort(kind="stable")[: np.isfinite(far).sum()], 2):
            edge = towards[at]
            node = int(graph.start[edge] + graph.end[edge] - at)
            least = max(self._least_level(node, is_own), float(survey.ground[node]) + SPARE_HEAD_M)
            for level in (
                least + spare for spare in _BOOSTER_HEADS_M if survey.is_street_node[node]
            ):
                service, hours = estimator.service(node, level, is_own), 24 / works.peak_factor
                flow, rise = service.peak_flow, np.array([level - head[at]])
                if flow and works.economics.kilowatts(flow, rise[0]) >= works.min_booster_power:
                    cost = float(estimator.pipes.pumped(graph.length[[edge]], rise, flow, hours)[0])
                    cost += service.cost + flow * max(price[at] - parts[0].flow_price, 0.0)
                    cost += estimator.over_class(level - survey.ground[at])
                    own_price = price[at] + works.head_price(1.0, hours) * max(rise[0], 0.0)
                    yield _Part(service, cost, own_price, is_booster=True)
