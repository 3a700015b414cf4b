"""A branched problem as arrays by node. A node's row describes the link that feeds it."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace
from typing import TypeGuard

import numpy as np

from ...hydraulics import limits
from ...hydraulics.branches import NO_LINK, Branches, find_branches
from ...hydraulics.profiles import ProfilePoints, high_points, low_points
from ...hydraulics.simulation import simulating
from ...hydraulics.size_changes import run_joints
from ...model.arrays import Flags, Floats, Ints
from ...model.network import Network, Pump, Valve, ValveKind, ValveStatus
from ...model.problem import Problem
from ...model.progress import Progress
from ...model.rules import Loading, LoadingKind
from ..capacity import choice_losses, flow_limits
from ..choices import Choices
from . import along_pipes

_FLOW_TOLERANCE = 1e-9
STATIC_TOLERANCE = 0.9 * limits.PRESSURE_TOLERANCE
_CACHED_LOSSES = 20_000_000


def is_branched(network: Network) -> bool:
    """True if demands alone decide the flows.

    That takes one source a system, no loops, and nothing whose flow depends on the pressure.
    """
    branches = find_branches(network)
    if not branches.cover_all or network.draws_by_pressure:
        return False
    for node in branches.order.tolist():
        link = network.links[branches.feed[node]]
        if isinstance(link, Valve) and link.status is ValveStatus.ACTIVE:
            is_backwards = link.kind is ValveKind.PRV and branches.direction[node] < 0
            if is_backwards or link.kind in (ValveKind.PSV, ValveKind.FCV):
                return False
    return True


def is_branched_problem(problem: Problem) -> bool:
    """True if the network is branched, and no loading changes more than the speed of a pump."""
    changed = (link for loading in problem.loadings for link in loading.state.links.values())
    return is_branched(problem.network) and all(
        isinstance(link, Pump) and not link.closed for link in changed
    )


@dataclass
class LoadCase:
    """A loading, with its pressure limits as heads by node, in m."""

    loading: Loading
    min_head: Floats
    max_head: Floats
    drop: Floats  # across the pump or valve that feeds a node, less any rise of its source
    high_points: ProfilePoints  # by node, each with the head that it needs


class Tree:
    """A branched sizing problem, with the choices that the limits on flow and class allow.

    `lowest`, `highest` and `price` give each root's range of head and the cost of a metre of it.
    `valve_head` is the most head that a reducing valve lets through. Without `upper_limits`, the
    maximum pressures and the swing are dropped, and pressure classes are met only where they can
    be.
    """

    def __init__(self, choices: Choices, progress: Progress, upper_limits: bool = True) -> None:
        self.choices, self.problem, self._progress = choices, choices.problem, progress
        network = self.problem.network
        self.branches: Branches = find_branches(network)
        self.order, self.parent = self.branches.order, self.branches.parent
        self.pipe: Ints = np.where(self.branches.feed < len(network.pipes), self.branches.feed, -1)
        self.is_pipe: Flags = self.pipe != NO_LINK
        self.elevation = limits.elevations(network)
        self.swing = self.problem.rules.max_swing if upper_limits else None
        self.is_infeasible = False  # some pipe or source can meet its limits in no way
        self._peak_demand = limits.peak_demands(network)
        self._losses: dict[int, Floats] = {}
        self._read_sources()
        self._read_links()
        self.load_cases = self._read_load_cases(upper_limits)
        self._apply_flow_limits()
        self._apply_supply_limits()
        self._apply_flow_directions()
        self.pressure_class = self.by_node(choices.pressure_class, np.inf)
        has_classes = np.isfinite(self.pressure_class).any()
        points = low_points(self.problem) if has_classes else ProfilePoints.gather(())
        self.low_points = along_pipes.by_node(points, self.pipe, self.branches)
        # Otherwise no pressure is ever above that at rest, which the source's head decides.
        self.has_flowing_classes = bool(
            upper_limits
            and has_classes
            and (
                choices.surge.any()
                or network.pumps
                or (self.branches.gather(self._peak_demand) < -_FLOW_TOLERANCE).any()
                or any(each.kind is LoadingKind.INSTANT for each in self.problem.loadings)
            )
        )
        self.max_source_head = np.full(self.cost.shape, np.inf)  # the most source head it can bear
        for number, case in enumerate(self.load_cases):
            if case.loading.kind is LoadingKind.STATIC:
                self._apply_static(number, upper_limits)

    def by_node(self, by_pipe: Floats | Flags, otherwise: float) -> Floats:
        """Turn pipes × choices into nodes × choices, with `otherwise` where no pipe feeds."""
        return np.asarray(np.vstack([by_pipe, np.full(by_pipe.shape[1], otherwise)])[self.pipe])

    def _read_sources(self) -> None:
        network, pumping = self.problem.network, self.problem.pumping
        count, ranges = len(network.nodes), limits.head_ranges(self.problem)
        self.roots = [network.node_index[source.id] for source in network.sources]
        self.lowest, self.highest, self.price = np.zeros(count), np.zeros(count), np.zeros(count)
        supply = self.branches.gather(self._peak_demand * self.problem.loadings[0].demand_factor)
        for root, source in zip(self.roots, network.sources, strict=True):
            self.lowest[root], self.highest[root] = ranges.get(source.id, (source.head,) * 2)
            if pumping and source.id in pumping.sources:
                self.price[root] = pumping.price(supply[root])
        self.root = np.arange(count)
        for node in self.order[::-1].tolist():
            self.root[node] = self.root[self.parent[node]]

    def _read_links(self) -> None:
        choices, links = self.choices, self.problem.network.links
        self.valve_head = np.full(len(self.pipe), np.inf)
        for node in self.order[~self.is_pipe[self.order]].tolist():
            link = links[self.branches.feed[node]]
            if _is_reducing_valve(link):
                self.valve_head[node] = self.elevation[node] + link.setting
        self.cost = self.by_node(choices.cost, 0.0)
        self.nominal = self.by_node(choices.nominal, 0.0)
        self.keeps: Flags = self.by_node(choices.keeps, 0.0) > 0
        self.allowed: Flags = self.by_node(choices.exists & choices.carries, 0.0) > 0
        self.allowed[~self.is_pipe, 0] = True
        # By pipe: the node whose choice it takes. A closed pipe follows its group, or else none.
        node_of = dict(zip(self.pipe.tolist(), range(len(self.pipe)), strict=True))
        first = {choices.leader[pipe]: node for pipe, node in node_of.items() if pipe != NO_LINK}
        self.follows = np.array([first.get(leader, -1) for leader in choices.leader.tolist()], int)
        self.leader = np.where(
            self.is_pipe, np.append(self.follows, 0)[self.pipe], np.arange(len(self.pipe))
        )
        is_closed = ~np.isin(np.arange(len(choices.leader)), self.pipe)
        tied = is_closed & (self.follows >= 0)
        np.add.at(self.cost, self.follows[tied], choices.cost[tied])
        self.fixed_cost = float(choices.cost[self.follows < 0].min(axis=1).sum())
        grouped = [pipe.group is not None for pipe in self.problem.network.pipes]
        self.is_grouped: Flags = np.append(grouped, False).astype(bool)[self.pipe]
        pairs = zip(*limits.tapering_pairs(self.problem), strict=True)
        self.tapering_pairs = [(node_of[up], node_of[down]) for up, down in pairs]
        self._read_runs(node_of)

    def _read_runs(self, node_of: dict[int, int]) -> None:
        """List the joints where a change of size has a price, and the sizes that must be bought.

        A joint is two (node, side) pairs, with side 0 for the upstream end of that node's feed.
        """
        network, self.change_price = self.problem.network, self.problem.rules.size_change_price
        self.joints: list[list[tuple[int, int]]] = [
            [(node_of[p], int(network.link_ends[p][end] == node_of[p])) for p, end in joint]
            for joint in (run_joints(network).tolist() if self.change_price else ())
        ]
        self.locked_sizes = {pipe.locked_size for pipe in network.pipes if pipe.locked_size}

    def _read_load_cases(self, upper_limits: bool) -> list[LoadCase]:
        shared: dict[object, tuple[Floats, Floats]] = {}
        load_cases, network = [], self.problem.network
        ridges = along_pipes.by_node(high_points(self.problem), self.pipe, self.branches)
        for loading, drop in zip(self.problem.loadings, self._device_drops(), strict=True):
            kind = (loading.kind, loading.min_pressure, loading.max_pressure)
            if kind not in shared:
                low, high = limits.pressure_limits(self.problem, loading)
                shared[kind] = (
                    low + self.elevation,
                    high + (self.elevation if upper_limits else np.inf),
                )
            for source, head in loading.state.source_heads.items():
                root = network.node_index[source]
                if self.lowest[root] == self.highest[root]:
                    drop = drop - (self.parent == root) * (head - self.lowest[root])
            points = ridges.where(np.full(len(ridges), loading.kind is not LoadingKind.STATIC))
            load_cases.append(LoadCase(loading, *shared[kind], drop, points))
        return load_cases

    def _device_drops(self) -> list[Floats]:
        """Pumps and valves see known flows, so EPANET can say once what each gains or loses."""
        network, loadings = self.problem.network, self.problem.loadings
        devices = self.order[~self.is_pipe[self.order]]
        if not len(devices):
            return [np.zeros(len(self.pipe))] * len(loadings)
        opened = tuple(
            replace(valve, status=ValveStatus.OPEN) if _is_reducing_valve(valve) else valve
            for valve in network.valves
        )
        problem = replace(self.problem, network=replace(network, valves=opened))
        drops = []
        with simulating(problem, self.choices.design(self.choices.count - 1, "")) as simulation:
            for loading in loadings:
                self._progress.check()
                head, drop = simulation.solve_balanced(loading).head, np.zeros(len(self.pipe))
                drop[devices] = np.nan_to_num(head[self.parent[devices]] - head[devices])
                drops.append(drop)
        return drops

    def flows(self, loading: Loading) -> Floats:
        """The flow in each pipe away from the source, in m³/s."""
        demand = limits.scale_demands(self.problem.network, self._peak_demand, loading)
        flow = np.zeros(len(self.choices.count))
        flow[self.pipe[self.is_pipe]] = self.branches.gather(demand)[self.is_pipe]
        return flow

    def losses(self, case: int) -> Floats:
        """The head loss in a load case, in m as nodes × choices. It is 0 where nothing is built."""
        if case in self._losses:
            return self._losses[case]
        by_pipe = choice_losses(self.choices, self.flows(self.load_cases[case].loading))
        loss = self.by_node(np.where(np.isinf(by_pipe), 0.0, by_pipe), 0.0)
        loss += self.load_cases[case].drop[:, None]
        if len(self._losses) * loss.size < _CACHED_LOSSES:
            self._losses[case] = loss
        return loss

    def friction(self, case: int) -> Floats:
        """The loss along each pipe in a load case, in m as nodes × choices."""
        return np.asarray(self.losses(case) - self.load_cases[case].drop[:, None])

    def clearing_head(self, case: int) -> Floats | None:
        """The least head at each link's parent that clears its high ground, or None with none."""
        load_case = self.load_cases[case]
        if not len(load_case.high_points):
            return None
        needed = along_pipes.head_to_clear(load_case.high_points, self.friction(case))
        return np.asarray(needed + load_case.drop[:, None])

    def bearable_pressure(self, case: int) -> Floats:
        """The pressure that each choice's class leaves after any surge, as nodes × choices."""
        flow = np.abs(self.flows(self.load_cases[case].loading))
        return self.by_node(
            self.choices.pressure_class - self.choices.surge * flow[:, None], np.inf
        )

    def class_excess(self, case: int, head: Floats) -> Floats:
        """How far each choice would pass its class from these heads at the parents, in m."""
        start = head[self.parent] - self.load_cases[case].drop
        pressure = along_pipes.highest_pressure(self.low_points, start, self.friction(case))
        return np.asarray(pressure - self.bearable_pressure(case))

    def heads(self, loss: Floats, source_head: Floats) -> Floats:
        """The head at each node, from each link's loss and the heads at the roots."""
        head, drop, valve_head, parent = (
            a.tolist() for a in (source_head, loss, self.valve_head, self.parent)
        )
        for node in self.order[::-1].tolist():
            head[node] = min(head[parent[node]] - drop[node], valve_head[node])
        return np.array(head, dtype=float)

    def least_loss(self, case: int) -> Floats:
        """The least loss that any allowed choice gives the link that feeds each node."""
        return np.asarray(np.where(self.allowed, self.losses(case), np.inf).min(axis=1))

    def widest(self, options: Flags | None = None) -> Ints:
        """The choice of most capacity for each node, among `options` or else all allowed."""
        offered = self.allowed if options is None else options
        return np.asarray(offered.shape[1] - 1 - offered[:, ::-1].argmax(axis=1))

    def between(self, lowest: Floats, highest: Floats) -> Tree:
        """A copy with narrower ranges of source head, and only the sizes that bear the lowest."""
        part, pumped = copy(self), self.price > 0
        part.lowest, part.highest = lowest, np.maximum(lowest, highest)
        part.fixed_cost += float(self.price[pumped] @ (lowest[pumped] - self.lowest[pumped]))
        part.is_infeasible = False
        bears = self.max_source_head >= lowest[self.root, None] - STATIC_TOLERANCE
        part._restrict(bears, np.ones(bears.shape))
        return part

    def _restrict(self, passes: Flags, violation: Floats) -> None:
        """Allow only the choices that pass for a whole group, or else those that violate least."""
        worst = np.where(self.allowed, np.where(passes, 0.0, np.maximum(violation, 0.0)), np.inf)
        tied = self.leader != np.arange(len(worst))
        np.maximum.at(worst, self.leader[tied], worst[tied])
        least = worst.min(axis=1, keepdims=True)
        self.is_infeasible |= bool((least > 0).any())
        self.allowed = (worst <= least)[self.leader]

    def _apply_flow_limits(self) -> None:
        bounds: dict[object, tuple[Floats, Floats]] = {}
        violation = np.zeros(self.choices.cost.shape)
        for loading in self.problem.loadings:
            if limits.is_service(loading) or loading.max_velocity is not None:
                self._progress.check()
                kind = (loading.kind, loading.max_velocity)
                if kind not in bounds:
                    bounds[kind] = flow_limits(self.choices, loading)
                (least, most), flow = bounds[kind], np.abs(self.flows(loading))[:, None]
                violation = np.maximum(violation, np.maximum(flow - most, least - flow))
        self._restrict(
            self.by_node(violation, 0.0) <= _FLOW_TOLERANCE, self.by_node(violation, 0.0)
        )

    def _apply_supply_limits(self) -> None:
        """No size changes what a tree's sources give, so a limit on that holds for all or none."""
        for loading in self.problem.loadings:
            if found := limits.supply_limits(self.problem, loading):
                demand = limits.scale_demands(self.problem.network, self._peak_demand, loading)
                supply = self.branches.gather(demand) + self._peak_demand * loading.demand_factor
                self.is_infeasible |= any(
                    max(least - supply[root], supply[root] - most) > limits.FLOW_TOLERANCE
                    for root, (least, most) in found.items()
                )

    def _apply_flow_directions(self) -> None:
        """Nor does any size let an inflow pass backwards through a reducing valve."""
        if (is_valve := np.isfinite(self.valve_head)).any():
            for loading in self.problem.loadings:
                demand = limits.scale_demands(self.problem.network, self._peak_demand, loading)
                flow = self.branches.gather(demand)[is_valve]
                self.is_infeasible |= bool((flow < -limits.FLOW_TOLERANCE).any())

    def _apply_static(self, case: int, upper_limits: bool) -> None:
        """Turn static limits into limits on the source head, which alone decides them."""
        static, count = self.load_cases[case], len(self.pipe)
        uncapped = self.root * 0.0
        for node in self.order[::-1].tolist():
            uncapped[node] = uncapped[self.parent[node]] - static.drop[node]
        capped = self.heads(static.drop, np.full(count, np.inf))

        def source_limit(head: Floats, node: Ints) -> Floats:
            is_safe = capped[node, None] <= head + STATIC_TOLERANCE
            return np.asarray(np.where(is_safe, np.inf, head - uncapped[node, None]))

        every, lowest_point = np.arange(count), np.full(count, np.inf)
        np.minimum.at(lowest_point, self.low_points.pipe, self.low_points.level)
        self.max_source_head = source_limit(self.pressure_class + lowest_point[:, None], every)
        with np.errstate(invalid="ignore"):
            violation = self.lowest[self.root, None] - self.max_source_head
        self._restrict(violation <= STATIC_TOLERANCE, violation)
        if upper_limits:
            strongest = np.where(self.allowed, self.max_source_head, -np.inf).max(axis=1)
            limit = np.minimum(strongest, source_limit(static.max_head[:, None], every)[:, 0])
            np.minimum.at(self.highest, self.root, limit)
            self.is_infeasible |= bool((self.highest < self.lowest - STATIC_TOLERANCE).any())
            self.highest = np.maximum(self.highest, self.lowest)
        if not upper_limits or self.is_infeasible:
            self.max_source_head[:] = np.inf
        static.max_head = np.full(count, np.inf)
        if self.swing is not None:
            peak, at_rest = self.load_cases[0], self.heads(static.drop, self.lowest)
            peak.min_head = np.maximum(
                peak.min_head, np.where(self.parent < 0, -np.inf, at_rest - self.swing)
            )


def _is_reducing_valve(link: object) -> TypeGuard[Valve]:
    reducing = (ValveKind.PRV, ValveStatus.ACTIVE)
    return isinstance(link, Valve) and (link.kind, link.status) == reducing
