"""Limits that are linear in a few heads or flows: high ground, and the supply of sources."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...hydraulics import limits
from ...hydraulics.branches import is_shut
from ...hydraulics.profiles import high_points
from ...hydraulics.solver.network_solver import NetworkSolver
from ...hydraulics.solver.reduced_network import Indices, ReducedNetwork, indices
from ...hydraulics.solver.state import SolverState
from ...model.arrays import Flags, Floats, Ints
from ...model.problem import Problem
from ...model.rules import LoadingKind
from ...optimize.jit.bundle import Bundle
from ...optimize.jit.compiler import kernel

# A limit on a flow is scaled so that missing it by this flow counts as one head scale.
_LEAST_FLOW_SCALE = 0.1  # of the total demand


@dataclass(frozen=True)
class LinearLimits(Bundle):
    """Constraints that a weighted sum of heads, or of flows, reaches a bound. Margins are in m."""

    term_start: Indices  # by constraint, into the next two
    term_index: Indices  # a node or an arc
    term_weight: Floats
    on_flows: Flags  # by constraint
    arc: Ints  # by constraint: the arc that must be built for it to apply, or -1
    is_built: Flags  # arcs × choices
    bound: Floats  # loadings × constraints; -inf where it does not apply


@kernel
def linear_margin(linear: LinearLimits, state: SolverState, loading: int, limit: int) -> float:
    """Return how far one constraint is from its bound at the last solve."""
    arc = linear.arc[limit]
    if linear.bound[loading, limit] == -math.inf or (
        arc >= 0 and not linear.is_built[arc, state.choice[arc]]
    ):
        return 1e3
    values = state.flow[loading] if linear.on_flows[limit] else state.head[loading]
    total = -linear.bound[loading, limit]
    for term in range(linear.term_start[limit], linear.term_start[limit + 1]):
        total += linear.term_weight[term] * values[linear.term_index[term]]
    return float(total)


@kernel
def add_to_adjoint(
    linear: LinearLimits,
    reduced: ReducedNetwork,
    state: SolverState,
    demand: Floats,
    limit: int,
    dual: float,
) -> None:
    """Add a constraint's gradient, times `dual`, to the right-hand side of an adjoint solve."""
    for term in range(linear.term_start[limit], linear.term_start[limit + 1]):
        index, weight = linear.term_index[term], dual * linear.term_weight[term]
        if not linear.on_flows[limit]:
            demand[index] += weight
        elif reduced.chain[index] < len(reduced.chain_from):
            state.residual[reduced.chain[index]] += weight


def linear_margins(linear: LinearLimits, state: SolverState) -> Floats:
    """Return every margin at the last solve, as loadings × constraints."""
    if not len(linear.arc):
        return np.zeros(linear.bound.shape)
    on_flows = np.repeat(linear.on_flows, np.diff(linear.term_start))
    index = linear.term_index.astype(np.int64)
    values = np.where(on_flows, state.flow[:, index * on_flows], state.head[:, index * ~on_flows])
    sums = np.add.reduceat(values * linear.term_weight, linear.term_start[:-1].astype(int), axis=1)
    applies = (linear.arc < 0) | linear.is_built[linear.arc, state.choice[linear.arc]]
    return np.asarray(np.where(applies, sums - linear.bound, np.inf))


def build_linear_limits(
    problem: Problem, solver: NetworkSolver, is_built: Flags, head_scale: float
) -> LinearLimits:
    """Pose the high points of pipes, then the limits on each source's supply."""
    network, loadings, reduced = problem.network, problem.loadings, solver.reduced
    points = high_points(problem)
    ends = np.array(network.link_ends)[points.pipe].reshape(-1, 2)
    nodes: list[list[int]] = ends.tolist()
    weights: list[list[float]] = np.column_stack([1 - points.share, points.share]).tolist()
    on_ground = np.tile(points.level, (len(loadings), 1))
    for row, loading in zip(on_ground, loadings, strict=True):
        shut = [network.link_index[n] for n, link in loading.state.links.items() if is_shut(link)]
        row[np.isin(points.pipe, shut) | (loading.kind is LoadingKind.STATIC)] = -np.inf

    peak = limits.peak_demands(network)
    supplies = [limits.supply_limits(problem, loading) for loading in loadings]
    bounds = []
    for source in sorted({source for found in supplies for source in found}):
        outward = 1.0 * (reduced.from_node == source) - (reduced.to_node == source)
        arcs = np.flatnonzero(outward)
        along_pipes = peak[source] * np.array([loading.demand_factor for loading in loadings])
        ranges = np.array([found.get(source, (-np.inf, np.inf)) for found in supplies]).T
        size = np.abs(ranges[np.isfinite(ranges)]).max()
        scale = head_scale / max(size, _LEAST_FLOW_SCALE * peak.clip(0).sum(), 1e-4)
        for sign, limit in zip((1.0, -1.0), ranges, strict=True):
            if np.isfinite(limit).any() and len(arcs):
                nodes.append(arcs.tolist())
                weights.append((sign * scale * outward[arcs]).tolist())
                bounds.append(scale * (sign * (limit - along_pipes) - limits.FLOW_TOLERANCE / 4))
    return LinearLimits(
        term_start=indices(np.cumsum([0, *map(len, nodes)])),
        term_index=indices([index for terms in nodes for index in terms]),
        term_weight=np.array([weight for terms in weights for weight in terms], dtype=float),
        on_flows=np.arange(len(nodes)) >= len(points),
        arc=np.concatenate([solver.arc_of_link[points.pipe], np.full(len(bounds), -1)]),
        is_built=is_built,
        bound=np.ascontiguousarray(np.column_stack([on_ground, *bounds])),
    )
