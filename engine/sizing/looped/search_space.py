"""A sizing problem as the search's kernels see it: decisions, prices and limits."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...hydraulics import limits
from ...hydraulics.headloss import area
from ...hydraulics.profiles import ProfilePoints, low_points
from ...hydraulics.simulation import AT_REST
from ...hydraulics.solver.network_solver import NetworkSolver
from ...hydraulics.solver.reduced_network import Indices, indices
from ...model.arrays import Flags, Floats, Ints
from ...model.network import NodeRole
from ...model.problem import Problem
from ...model.rules import LoadingKind
from ...optimize.jit.bundle import Bundle
from ..capacity import choice_losses, flow_limits
from ..choices import Choices
from .junction_rules import JunctionRules, junction_rules
from .linear_limits import LinearLimits, build_linear_limits

UNBUILT_RESISTANCE = 1e30
_INITIAL_SURPLUS = 20.0  # m over the highest need, where a free or pumped head starts
_MIN_HEAD_SCALE = 1.0  # m
# m³/s drawn at a node with no demand, so that cutting it off shows as a loss of pressure.
_TOKEN_DEMAND = 2e-9
_CUT_OFF_PRESSURE = 5000.0  # m of pressure, which an inflow reaches only when it is cut off
# A free head is given a token price, so that the lowest one wins among equal designs.
_FREE_HEAD_PRICE = 1e-9


@dataclass(frozen=True)
class DiameterOptions(Bundle):
    """The decision variables and their choices. A decision sizes one pipe, or a group of pipes."""

    count: Ints  # of choices, by decision
    cost: Floats  # decisions × choices
    nominal: Floats
    member_start: Indices  # by decision, into `member`
    member: Indices  # arcs
    decision: Ints  # by arc; -1 for a pump or valve
    resistance: Floats  # arcs × choices, at a typical flow
    movable: Indices  # the decisions that have a choice
    upstream_decision: Ints  # by arc: the decision whose size it may not pass, or -1
    has_taper_rule: bool
    is_weak: Flags  # decisions × choices: fails its class even with the largest pipes, at rest
    incident_start: Indices  # by node, into `incident`
    incident: Indices  # arcs


@dataclass(frozen=True)
class SearchLimits(Bundle):
    """The rules as bounds on heads (m) and flows (m³/s)."""

    min_head: Floats  # loadings × nodes
    max_head: Floats
    available_head: Floats  # loadings × nodes: the surplus with the largest pipes
    flow_table: Ints  # by loading, into `min_flow` and `max_flow`; -1 for no limit
    min_flow: Floats  # tables × arcs × choices
    max_flow: Floats
    has_min_flow: bool
    counts_for_swing: Flags  # by loading
    max_swing: float
    holds_classes: Flags  # by loading: whether it could be the one that a class fails under
    pressure_class: Floats  # arcs × choices
    surge: Floats  # arcs × choices: m for each m³/s
    low_start: Indices  # by arc, into the next two
    low_share: Floats  # of the arc's length, at each point that can have its highest pressure
    low_level: Floats
    linear: LinearLimits
    head_scale: float  # the median available head at peak, which scales violations


@dataclass(frozen=True)
class VariableHeadSources(Bundle):
    """The sources whose head (m) the search chooses, because it is free or pumped."""

    supernode: Indices
    lowest: Floats
    highest: Floats
    initial_head: Floats  # where the search starts
    cost_datum: Floats  # the head that costs nothing
    price: Floats  # for a metre
    flow_price: Floats  # for a metre and 1 m³/s at peak
    own_demand: Floats  # along-pipe demand at the source, which the solver never sees


@dataclass(frozen=True)
class SearchSpace(Bundle):
    """The decisions, constraints and variable source heads of a sizing problem."""

    options: DiameterOptions
    limits: SearchLimits
    sources: VariableHeadSources
    junctions: JunctionRules


def all_demands(problem: Problem) -> Floats:
    """Return the demands that the search solves for, as loadings × nodes in m³/s."""
    peak = limits.peak_demands(problem.network)
    demands = np.array([limits.scale_demands(problem.network, peak, n) for n in problem.loadings])
    if not problem.network.is_passive:
        # As in the final check: at rest, EPANET cannot tell what a valve does.
        demands[~demands.any(axis=1)] = AT_REST * demands[0]
    if any(size.nominal == 0 for size in problem.catalogue.sizes):
        is_junction = np.array([not node.is_source for node in problem.network.nodes])
        demands[0, is_junction & (demands[0] == 0)] = _TOKEN_DEMAND
    return demands


def open_solver(choices: Choices) -> NetworkSolver:
    """Open a solver for every loading of the problem."""
    problem = choices.problem
    states = [loading.state for loading in problem.loadings]
    return NetworkSolver(problem.network, choices, all_demands(problem), states=states)


def pipe_decisions(choices: Choices) -> Ints:
    """Return the decision that sizes each pipe."""
    return np.asarray(np.unique(choices.leader, return_inverse=True)[1])


def build_space(choices: Choices, solver: NetworkSolver) -> SearchSpace:
    """Encode a problem for the kernels. This solves it once, with the largest pipes."""
    problem = choices.problem
    elevation = limits.elevations(problem.network)
    min_head, max_head = _head_limits(problem, elevation)
    sources = _variable_sources(choices, solver, min_head)
    solver.reset()
    solver.state.supernode_head[:, sources.supernode] = sources.initial_head
    solver.solve(choices.count - 1)
    surplus = np.nan_to_num(solver.heads - min_head, nan=0.0, posinf=0.0, neginf=0.0)
    limited = surplus[0, np.isfinite(min_head[0])]
    head_scale = max(float(np.median(limited)) if len(limited) else 0.0, _MIN_HEAD_SCALE)
    available_head = np.where(
        np.isfinite(min_head), np.maximum(surplus, 0.05 * head_scale), head_scale
    )
    holds_classes = _class_loadings(choices)
    low = _low_points_by_arc(problem, solver) if holds_classes.any() else ProfilePoints.gather(())
    is_built = _by_arc(solver, choices.carries.astype(float), 1.0) > 0
    bounds = SearchLimits(
        min_head,
        max_head,
        available_head,
        *_flow_tables(choices, solver),
        has_min_flow=limits.min_velocity(problem.rules, problem.loadings[0]) > 0,
        counts_for_swing=np.array(
            [limits.counts_for_swing(loading) for loading in problem.loadings]
        ),
        max_swing=np.inf if problem.rules.max_swing is None else float(problem.rules.max_swing),
        holds_classes=holds_classes,
        pressure_class=_by_arc(solver, choices.pressure_class, np.inf),
        surge=_by_arc(solver, choices.surge, 0.0),
        low_start=indices(low.pipe.searchsorted(np.arange(len(solver.reduced.link) + 1))),
        low_share=low.share,
        low_level=low.level,
        linear=build_linear_limits(problem, solver, is_built, head_scale),
        head_scale=head_scale,
    )
    is_weak = _weak_at_rest(choices, solver, bounds, sources)
    options = _diameter_options(choices, solver, is_weak)
    return SearchSpace(options, bounds, sources, junction_rules(problem, solver))


def _class_loadings(choices: Choices) -> Flags:
    """Flag the loadings that can have the highest pressure. By gravity alone, that is at rest."""
    problem = choices.problem
    rises_with_flow = bool(
        choices.surge.any()
        or any(loading.kind is LoadingKind.INSTANT for loading in problem.loadings)
        or not problem.network.is_passive
        or (limits.peak_demands(problem.network) < 0).any()
    )
    flags = [rises_with_flow or each.kind is LoadingKind.STATIC for each in problem.loadings]
    return np.asarray(np.array(flags) & np.isfinite(choices.pressure_class).any())


def _low_points_by_arc(problem: Problem, solver: NetworkSolver) -> ProfilePoints:
    points = low_points(problem)
    is_open = np.array([not pipe.closed for pipe in problem.network.pipes], dtype=bool)
    points = points.where(is_open[points.pipe])
    arc = solver.arc_of_link[points.pipe]
    share = np.where(solver.reduced.sign[arc] > 0, points.share, 1 - points.share)
    return ProfilePoints(arc, share, points.level).where(arc.argsort(kind="stable"))


def highest_pressures(bounds: SearchLimits, solver: NetworkSolver, loading: int) -> Floats:
    """Return the highest pressure along each arc at the last solve, in m."""
    reduced, head = solver.reduced, solver.state.head[loading]
    arc = np.repeat(np.arange(len(reduced.link)), np.diff(bounds.low_start))
    points = ProfilePoints(arc, bounds.low_share, bounds.low_level)
    highest = np.full(len(reduced.link), -np.inf)
    np.fmax.at(highest, arc, points.pressure(head[reduced.from_node], head[reduced.to_node]))
    return highest


def _weak_at_rest(
    choices: Choices, solver: NetworkSolver, bounds: SearchLimits, sources: VariableHeadSources
) -> Flags:
    """Flag the choices by pipe whose class fails at rest, where sizes make little difference.

    Variable sources are taken at about the least head that serves. A pipe keeps some choice.
    """
    kinds = [loading.kind for loading in choices.problem.loadings]
    if LoadingKind.STATIC not in kinds or not bounds.holds_classes.any():
        return np.zeros(choices.cost.shape, dtype=bool)
    surplus = _INITIAL_SURPLUS if len(sources.supernode) else 0.0
    pressure = highest_pressures(bounds, solver, kinds.index(LoadingKind.STATIC)) - surplus
    is_weak = choices.pressure_class < pressure[solver.arc_of_link[: len(choices.count)], None]
    return np.asarray(is_weak & ~is_weak.all(axis=1, keepdims=True))


def _by_arc(solver: NetworkSolver, by_pipe: Floats, for_devices: float) -> Floats:
    devices = np.full((len(solver.network.links) - len(by_pipe), *by_pipe.shape[1:]), for_devices)
    return np.asarray(np.concatenate([by_pipe, devices])[solver.reduced.link])


def _head_limits(problem: Problem, elevation: Floats) -> tuple[Floats, Floats]:
    found: dict[object, tuple[Floats, Floats]] = {}
    rows = []
    for loading in problem.loadings:
        kind = (loading.kind, loading.min_pressure, loading.max_pressure)
        if kind not in found:
            found[kind] = limits.pressure_limits(problem, loading)
        rows.append(found[kind])
    min_head, max_head = (np.array(side) + elevation for side in zip(*rows, strict=True))
    inflows = limits.peak_demands(problem.network) < 0
    max_head[0, inflows] = np.minimum(max_head[0], elevation + _CUT_OFF_PRESSURE)[inflows]
    for n, node in enumerate(problem.network.nodes):
        if node.role is NodeRole.BREAK_TANK_OUTLET:  # any more, and the open tank spills
            max_head[:, n] = elevation[n] + limits.PRESSURE_TOLERANCE / 2
            min_head[:, n] -= limits.PRESSURE_TOLERANCE / 2
    return min_head, max_head


def _flow_tables(choices: Choices, solver: NetworkSolver) -> tuple[Ints, Floats, Floats]:
    found: dict[object, int] = {}
    table = []
    min_flow: list[Floats] = []
    max_flow: list[Floats] = []
    for loading in choices.problem.loadings:
        kind = (loading.kind, loading.max_velocity)
        if kind not in found:
            floor, ceiling = flow_limits(choices, loading)
            ceiling = np.where(choices.carries, ceiling, np.inf)
            floor[[pipe.closed for pipe in solver.network.pipes]] = 0.0
            found[kind] = len(min_flow) if floor.any() or np.isfinite(ceiling).any() else -1
            if found[kind] >= 0:
                min_flow.append(_by_arc(solver, floor, 0.0))
                max_flow.append(_by_arc(solver, ceiling, np.inf))
        table.append(found[kind])
    shape = (len(min_flow), len(solver.network.links), choices.cost.shape[1])
    return np.array(table, dtype=np.int64), np.reshape(min_flow, shape), np.reshape(max_flow, shape)


def _variable_sources(
    choices: Choices, solver: NetworkSolver, min_head: Floats
) -> VariableHeadSources:
    problem, network = choices.problem, solver.network
    ranges, pumping = limits.head_ranges(problem), problem.pumping
    nodes = [network.node_index[source] for source in ranges]
    lowest, highest = np.array(list(ranges.values()), dtype=float).reshape(-1, 2).T.copy()
    fixed = [s.head for s in network.sources if s.id not in ranges and s.head is not None]
    needed = max(
        min_head[np.isfinite(min_head)].max(initial=-np.inf),
        *(s.elevation for s in network.sources),
    )
    initial_head = np.clip(max([needed + _INITIAL_SURPLUS, *fixed]), lowest, highest)
    pumped = np.isfinite(lowest)
    token_price = _FREE_HEAD_PRICE * max(float(choices.cost[:, -1].sum()), 1.0)
    return VariableHeadSources(
        supernode=indices([solver.supernode_of_node[node] for node in nodes]),
        lowest=lowest,
        highest=highest,
        initial_head=initial_head,
        cost_datum=np.where(pumped, lowest, initial_head),
        price=token_price + pumped * (pumping.cost_per_m if pumping else 0.0),
        flow_price=pumped * (pumping.cost_per_m_and_flow if pumping else 0.0),
        own_demand=limits.peak_demands(network)[nodes] * problem.loadings[0].demand_factor,
    )


def _grouped(keys: Ints, values: Ints, groups: int) -> tuple[Indices, Indices]:
    """Group the values by key in compressed sparse row form: each group's start, and the values."""
    order = np.argsort(keys, kind="stable")
    return indices(np.searchsorted(keys[order], np.arange(groups + 1))), indices(values[order])


def _diameter_options(choices: Choices, solver: NetworkSolver, is_weak: Flags) -> DiameterOptions:
    reduced, leaders, of_pipe = solver.reduced, np.unique(choices.leader), pipe_decisions(choices)
    cost = np.zeros((len(leaders), choices.cost.shape[1]))
    np.add.at(cost, of_pipe, choices.cost)
    weak_members = np.zeros(cost.shape)
    np.add.at(weak_members, of_pipe, is_weak)
    arcs = np.arange(len(reduced.link))
    middle = choices.inner[np.arange(len(of_pipe)), choices.count // 2]
    typical_flow = area(np.maximum(np.maximum(middle, choices.old_inner), 0.01))
    resistance = np.minimum(choice_losses(choices, typical_flow), UNBUILT_RESISTANCE)
    upstream_decision = np.full(len(of_pipe), -1.0)
    upstream, downstream = limits.tapering_pairs(choices.problem)
    upstream_decision[downstream] = of_pipe[upstream]
    ends = np.concatenate([reduced.from_node, reduced.to_node]).astype(np.int64)
    return DiameterOptions(
        choices.count[leaders],
        cost,
        choices.nominal[leaders],
        *_grouped(of_pipe, solver.arc_of_link[: len(of_pipe)], len(leaders)),
        _by_arc(solver, of_pipe.astype(float), -1.0).astype(np.int64),
        _by_arc(solver, np.maximum(resistance, 1e-30), 1.0),
        indices(np.flatnonzero(choices.count[leaders] > 1)),
        _by_arc(solver, upstream_decision, -1.0).astype(np.int64),
        len(upstream) > 0,
        weak_members > 0,
        *_grouped(ends, np.tile(arcs, 2), len(solver.network.nodes)),
    )
