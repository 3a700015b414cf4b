"""A sizing problem as the search's kernels see it: decisions, prices and limits."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...hydraulics import limits
from ...hydraulics.headloss import area
from ...hydraulics.simulation import AT_REST
from ...hydraulics.solver.network_solver import Solver
from ...hydraulics.solver.reduced_network import Indices, indices
from ...model.arrays import Flags, Floats, Ints
from ...model.problem import Problem
from ...model.rules import LoadingKind
from ...optimize.jit.bundle import Bundle
from ..capacity import choice_losses, flow_limits
from ..choices import Choices

UNBUILT_RESISTANCE = 1e30
_FIRST_SURPLUS = 20.0  # m over the highest need, where a free or pumped head starts
_LEAST_SPAN = 1.0
# m³/s drawn at a node with no demand, so that cutting it off shows as a loss of pressure.
_TRICKLE = 2e-9
_DAMMED = 5000.0  # m of pressure, which an inflow reaches only when it is cut off
# A free head is given a token price, so that the lowest one wins among equal designs.
_FREE_HEAD_PRICE = 1e-9


@dataclass(frozen=True)
class DiameterOptions(Bundle):
    """One decision a pipe, or a group of pipes."""

    count: Ints
    cost: Floats  # decisions × choices
    nominal: Floats
    member_start: Indices  # by decision, into `member`
    member: Indices  # slots
    decision: Ints  # by slot; -1 for a pump or valve
    resistance: Floats  # slots × choices, at a typical flow
    movable: Indices  # the decisions that have a choice
    tapers_from: Ints  # by slot: the decision whose size it may not pass, or -1
    tapers: bool
    near_start: Indices  # by node, into `near`
    near: Indices  # slots


@dataclass(frozen=True)
class SearchLimits(Bundle):
    low: Floats  # loadings × nodes, as heads
    high: Floats
    span: Floats  # loadings × nodes: the head there is to spend, which scales a breach
    flow_table: Ints  # by loading, into `least` and `most`; -1 for no limit
    least: Floats  # tables × slots × choices
    most: Floats
    has_least: bool
    swings: Flags  # by loading
    swing: float
    static: int  # the loading that pressure classes are held against, or -1
    rating: Floats  # slots × choices
    elevation: Floats
    typical_span: float


@dataclass(frozen=True)
class Lifts(Bundle):
    """The sources whose head is free or bought."""

    hub: Indices
    lowest: Floats
    highest: Floats
    first: Floats  # where the search starts
    paid_from: Floats
    price: Floats  # for a metre
    flow_price: Floats  # for a metre and 1 m³/s at peak
    own_draw: Floats  # along-pipe demand at the source, which the solver never sees


@dataclass(frozen=True)
class SearchSpace(Bundle):
    menu: DiameterOptions
    limits: SearchLimits
    lifts: Lifts


def all_demands(problem: Problem) -> Floats:
    peak = limits.peak_demands(problem.network)
    demands = np.array([limits.scale_demands(problem.network, peak, n) for n in problem.loadings])
    if not problem.network.is_passive:
        # As in the final check: at rest, EPANET cannot tell what a valve does.
        demands[~demands.any(axis=1)] = AT_REST * demands[0]
    if any(size.nominal == 0 for size in problem.catalogue.sizes):
        is_junction = np.array([not node.is_source for node in problem.network.nodes])
        demands[0, is_junction & (demands[0] == 0)] = _TRICKLE
    return demands


def pipe_decisions(choices: Choices) -> Ints:
    return np.asarray(np.unique(choices.leader, return_inverse=True)[1])


def build_space(choices: Choices, solver: Solver) -> SearchSpace:
    problem = choices.problem
    elevation = limits.elevations(problem.network)
    low, high = _head_limits(problem, elevation)
    lifts = _lifts(choices, solver, low)
    solver.reset()
    solver.state.hub_head[:, lifts.hub] = lifts.first
    solver.solve(choices.count - 1)
    spare = np.nan_to_num(solver.heads - low, nan=0.0, posinf=0.0, neginf=0.0)
    limited = spare[0, np.isfinite(low[0])]
    typical = max(float(np.median(limited)) if len(limited) else 0.0, _LEAST_SPAN)
    span = np.where(np.isfinite(low), np.maximum(spare, 0.05 * typical), typical)
    kinds = [loading.kind for loading in problem.loadings]
    is_rated = LoadingKind.STATIC in kinds and np.isfinite(choices.pressure_class).any()
    bounds = SearchLimits(
        low,
        high,
        span,
        *_flow_tables(choices, solver),
        has_least=limits.min_velocity(problem.rules, problem.loadings[0]) > 0,
        swings=np.array([limits.counts_for_swing(loading) for loading in problem.loadings]),
        swing=np.inf if problem.rules.max_swing is None else float(problem.rules.max_swing),
        static=kinds.index(LoadingKind.STATIC) if is_rated else -1,
        rating=_by_slot(solver, choices.pressure_class, np.inf),
        elevation=elevation,
        typical_span=typical,
    )
    return SearchSpace(_menu(choices, solver), bounds, lifts)


def _by_slot(solver: Solver, by_pipe: Floats, for_devices: float) -> Floats:
    devices = np.full((len(solver.network.links) - len(by_pipe), *by_pipe.shape[1:]), for_devices)
    return np.asarray(np.concatenate([by_pipe, devices])[solver.layout.link])


def _head_limits(problem: Problem, elevation: Floats) -> tuple[Floats, Floats]:
    found: dict[object, tuple[Floats, Floats]] = {}
    rows = []
    for loading in problem.loadings:
        kind = (loading.kind, loading.min_pressure, loading.max_pressure)
        if kind not in found:
            found[kind] = limits.pressure_limits(problem, loading)
        rows.append(found[kind])
    low, high = (np.array(side) + elevation for side in zip(*rows, strict=True))
    inflows = limits.peak_demands(problem.network) < 0
    high[0, inflows] = np.minimum(high[0], elevation + _DAMMED)[inflows]
    return low, high


def _flow_tables(choices: Choices, solver: Solver) -> tuple[Ints, Floats, Floats]:
    found: dict[object, int] = {}
    table = []
    least: list[Floats] = []
    most: list[Floats] = []
    for loading in choices.problem.loadings:
        kind = (loading.kind, loading.max_velocity)
        if kind not in found:
            floor, ceiling = flow_limits(choices, loading)
            ceiling = np.where(choices.carries, ceiling, np.inf)
            floor[[pipe.closed for pipe in solver.network.pipes]] = 0.0
            found[kind] = len(least) if floor.any() or np.isfinite(ceiling).any() else -1
            if found[kind] >= 0:
                least.append(_by_slot(solver, floor, 0.0))
                most.append(_by_slot(solver, ceiling, np.inf))
        table.append(found[kind])
    shape = (len(least), len(solver.network.links), choices.cost.shape[1])
    return np.array(table, dtype=np.int64), np.reshape(least, shape), np.reshape(most, shape)


def _lifts(choices: Choices, solver: Solver, low: Floats) -> Lifts:
    problem, network = choices.problem, solver.network
    ranges, pumping = limits.head_ranges(problem), problem.pumping
    nodes = [network.node_index[source] for source in ranges]
    lowest, highest = np.array(list(ranges.values()), dtype=float).reshape(-1, 2).T.copy()
    fixed = [s.head for s in network.sources if s.id not in ranges and s.head is not None]
    needed = max(
        low[np.isfinite(low)].max(initial=-np.inf), *(s.elevation for s in network.sources)
    )
    first = np.clip(max([needed + _FIRST_SURPLUS, *fixed]), lowest, highest)
    pumped = np.isfinite(lowest)
    token = _FREE_HEAD_PRICE * max(float(choices.cost[:, -1].sum()), 1.0)
    return Lifts(
        hub=indices([solver.hub_of_node[node] for node in nodes]),
        lowest=lowest,
        highest=highest,
        first=first,
        paid_from=np.where(pumped, lowest, first),
        price=token + pumped * (pumping.cost_per_m if pumping else 0.0),
        flow_price=pumped * (pumping.cost_per_m_and_flow if pumping else 0.0),
        own_draw=limits.peak_demands(network)[nodes] * problem.loadings[0].demand_factor,
    )


def _grouped(keys: Ints, values: Ints, groups: int) -> tuple[Indices, Indices]:
    order = np.argsort(keys, kind="stable")
    return indices(np.searchsorted(keys[order], np.arange(groups + 1))), indices(values[order])


def _menu(choices: Choices, solver: Solver) -> DiameterOptions:
    layout, leaders, of_pipe = solver.layout, np.unique(choices.leader), pipe_decisions(choices)
    cost = np.zeros((len(leaders), choices.cost.shape[1]))
    np.add.at(cost, of_pipe, choices.cost)
    slots = np.arange(len(layout.link))
    middle = choices.inner[np.arange(len(of_pipe)), choices.count // 2]
    typical_flow = area(np.maximum(np.maximum(middle, choices.old_inner), 0.01))
    resistance = np.minimum(choice_losses(choices, typical_flow), UNBUILT_RESISTANCE)
    tapers_from = np.full(len(of_pipe), -1.0)
    up, down = limits.tapering_pairs(choices.problem)
    tapers_from[down] = of_pipe[up]
    ends = np.concatenate([layout.up, layout.down]).astype(np.int64)
    return DiameterOptions(
        choices.count[leaders],
        cost,
        choices.nominal[leaders],
        *_grouped(of_pipe, solver.slot_of_link[: len(of_pipe)], len(leaders)),
        _by_slot(solver, of_pipe.astype(float), -1.0).astype(np.int64),
        _by_slot(solver, np.maximum(resistance, 1e-30), 1.0),
        indices(np.flatnonzero(choices.count[leaders] > 1)),
        _by_slot(solver, tapers_from, -1.0).astype(np.int64),
        len(up) > 0,
        *_grouped(ends, np.tile(slots, 2), len(solver.network.nodes)),
    )
