"""Quick estimates of what a supply point would cost, by which hundreds of sites are compared.

The mains follow the shortest paths, and each is sized for the flattest gradient that a building
beyond it allows. Only the few best arrangements are then really laid out.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..hydraulics.headloss import flow_exponent
from ..layout.streets.graph import NO_EDGE
from ..model.arrays import Flags, Floats, Ints
from .allocation import Allocation, allocate, source_yields
from .survey import Survey, open_lengths
from .terms import SchemeProblem

SPARE_HEAD_M, LEAST_GRADIENT = 1.0, 4e-4  # that a building must have, to count as served
_REDUCED_SHARE = 0.3  # of the price of house reducers, as reducing valves replace most of them
_OVER_CLASS_M = 300.0  # of the cheapest pipe, for each metre that no class bears


class PipePrices:
    """The price of a metre of the cheapest pipe that carries a flow at a gradient."""

    def __init__(self, problem: SchemeProblem) -> None:
        self._problem, options = problem, problem.options
        self._exponent = flow_exponent(problem.layout.friction)
        flow = max(float(problem.buildings.load.sum()) / 4, 1e-4)
        resistance = options.unit_losses(np.array([flow]))[0] / flow**self._exponent
        is_efficient = resistance <= np.minimum.accumulate(resistance)
        self.price, self._resistance = options.price[is_efficient], resistance[is_efficient]

    def at(self, flow: Floats, gradient: Floats) -> Floats:
        """Between two sizes the price is interpolated, and beyond the largest it keeps rising."""
        allowed = gradient.clip(1e-6) / flow.clip(1e-9) ** self._exponent
        listed = np.interp(-np.log(allowed), -np.log(self._resistance), self.price)
        return np.asarray(listed * np.sqrt(np.maximum(self._resistance[-1] / allowed, 1.0)))

    def by_gravity(self, length: float, fall: float, flow: float) -> float:
        """The cost of a main that may lose `fall` m."""
        if fall <= 0 or math.isinf(length):
            return math.inf
        return length * float(self.at(np.array([flow]), np.array([fall / max(length, 1.0)]))[0])

    def pumped(self, length: Floats, rise: Floats, flow: float, hours: float) -> Floats:
        """The present cost of each rising main at its economic size, with its pump."""
        works, loss = self._problem.works, self._resistance * flow**self._exponent
        head_price = works.head_price(flow, hours)
        a_metre = float((self.price + head_price * loss).min())
        return np.asarray(works.station_price + length * a_metre + head_price * rise.clip(0))


@dataclass(frozen=True, eq=False)
class Service:
    """Whom a node at a level could serve, and for what. Arrays are by connection, or by node."""

    node: int
    level: float
    is_served: Flags
    peak_flow: float
    cost: float  # of the mains and the service lines
    upsizing: float  # the part of it that grows with the flow
    distance: Floats
    is_piped: Flags


class Estimator:
    """Prices supply points on one survey."""

    def __init__(self, survey: Survey) -> None:
        self.survey, self.problem = survey, survey.problem
        self.pipes, graph, own = PipePrices(self.problem), survey.graph, survey.connections
        self.load = self.problem.buildings.load[own.building].clip(1e-12)
        self._lengths, self._highest = open_lengths(graph), graph.step_levels[1].max(axis=1)
        homes = np.bincount(own.edge, minlength=len(graph.start))
        self._has_homes = homes > 0
        self.own_cost = self.problem.cheapest_pipe * (graph.length / homes.clip(1))[own.edge]
        if self.problem.standpipes:
            self.own_cost, self._has_homes = 0 * self.own_cost, np.zeros(len(homes), dtype=bool)
        else:
            self.own_cost += self.problem.layout.service_price * own.service
        self.from_sources = [self.distances([node]) for node in graph.source_nodes.tolist()]
        self._downhill = [
            self.distances([node], max(source.head, source.ground) + 1.0)
            for node, source in zip(graph.source_nodes.tolist(), self.problem.sources, strict=True)
        ]

    def distances(self, origins: list[int] | Ints, ceiling: float = math.inf) -> Floats:
        """From the nearest origin to each node, along ground that is under `ceiling`."""
        return self.paths(origins, ceiling)[0]

    def paths(self, origins: list[int] | Ints, ceiling: float = math.inf) -> tuple[Floats, Ints]:
        lengths = np.where(self._highest > ceiling, np.inf, self._lengths)
        return self.survey.graph.shortest_paths(lengths, np.array(origins, dtype=np.int64))

    def service(self, node: int, level: float, is_wanted: Flags) -> Service:
        """Serve from one node whichever of the wanted connections its level can reach."""
        graph, own, terms = self.survey.graph, self.survey.connections, self.problem.layout
        distance, towards = self.paths([node], level + terms.rules.cover / 2)
        ends = np.array([graph.start[own.edge], graph.end[own.edge]])
        ways = distance[ends] + [own.along, graph.length[own.edge] - own.along]
        far, at = ways.min(axis=0), np.where(ways[0] <= ways[1], *ends)
        spare = level - own.needed_head
        is_served = is_wanted & (spare >= SPARE_HEAD_M + LEAST_GRADIENT * far)
        flow = np.bincount(at[is_served], self.load[is_served], graph.node_count + 1).astype(float)
        gradient = np.full(graph.node_count + 1, np.inf)
        usable = spare.clip(None, terms.static_limit) / far.clip(1.0, 1e9)
        np.minimum.at(gradient, at[is_served], usable[is_served])
        upstream = graph.start[towards] + graph.end[towards] - np.arange(graph.node_count)
        above = np.append(np.where(towards == NO_EDGE, graph.node_count, upstream), len(flow) - 1)
        while len(live := np.flatnonzero(above < graph.node_count)):  # twice as far each round
            flow = flow + np.bincount(above[live], flow[live], len(flow))
            np.minimum.at(gradient, above[live], gradient[live])
            above = above[above]
        fed = np.flatnonzero((flow[:-1] > 0) & (towards != NO_EDGE))
        edge, cheapest = towards[fed], self.pipes.price[0]
        price = self.pipes.at(flow[fed] + terms.fire_flow, gradient[fed])
        upsizing = float(graph.length[edge] @ (price - cheapest))
        bare = cheapest * float(graph.length[edge] @ ~self._has_homes[edge])
        reduced = (is_served & (spare + terms.rules.min_pressure > terms.static_limit)).sum()
        cost = upsizing + bare + float(self.own_cost[is_served].sum())
        if not self.problem.standpipes:
            cost += _REDUCED_SHARE * (terms.house_reducer_price or 0.0) * float(reduced)
        peak = float(self.load[is_served].sum())
        return Service(node, level, is_served, peak, cost, upsizing, distance, flow[:-1] > 0)

    def supply(self, node: int, level: float, peak_flow: float) -> Allocation | None:
        """Fill a tank straight from the sources. The cost has the tank, but not its tower."""
        problem, works = self.problem, self.problem.works
        needed = level + works.inlet_pressure

        def cost(number: int, flow: float, may_pump: bool) -> tuple[float, bool]:
            source, best = problem.sources[number], math.inf
            if not source.is_borehole:
                best = self.pipes.by_gravity(
                    self._downhill[number][node], source.head - needed, flow
                )
            if may_pump:
                length, rise = self.from_sources[number][[node]], np.array([needed - source.head])
                pumped = float(self.pipes.pumped(length, rise, flow, works.pump_hours.hours)[0])
                return min((best, False), (pumped + self.over_class(needed - source.ground), True))
            return best, False

        return allocate(problem, peak_flow / works.peak_factor, source_yields(problem), cost)

    def over_class(self, pressure: float) -> float:
        """A penalty for a rising main that no class in the catalogue bears."""
        over = pressure - float(self.problem.options.pressure_class.max())
        return _OVER_CLASS_M * self.problem.cheapest_pipe * max(over + 5.0, 0.0)

    def tower_cost(self, node: int, level: float) -> float:
        tower = max(level - float(self.survey.ground[node]), 0.0)
        return self.problem.works.prices.tower_price * tower

    def omission_cost(self, is_left_out: Flags) -> float:
        return self.problem.omission_cost * float(is_left_out.sum())
