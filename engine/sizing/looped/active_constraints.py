"""The active set: the few constraints that bind, with their gradients for each pipe.

A constraint joins the set when it is first violated. Its row of gradients predicts a move's effect
in nanoseconds, so the solver only sees moves that look acceptable. A margin is a constraint's slack
in metres, and is negative when it is violated. A margin on flow is a share of the limit, times
`SearchLimits.head_scale`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...hydraulics.solver.network_solver import linearise
from ...hydraulics.solver.reduced_network import ReducedNetwork
from ...hydraulics.solver.sensitivity import clear_perturbation, loop_conductances, solve_linearised
from ...hydraulics.solver.solver_arrays import SolverArrays
from ...hydraulics.solver.state import SolverState
from ...model.arrays import Flags, Floats, Ints
from ...optimize.jit.bundle import Bundle
from ...optimize.jit.compiler import kernel
from .linear_limits import add_to_adjoint, linear_margin
from .search_space import DiameterOptions, SearchLimits, SearchSpace

Floats32 = NDArray[np.float32]

# Kinds of constraint: three on nodes, the linear limits, then three on arcs.
MIN_HEAD, MAX_HEAD, MAX_SWING, LINEAR, MAX_FLOW, MIN_FLOW, PRESSURE_CLASS = range(7)
KIND_COUNT = 7
# Columns of `row`. The element is a node, an arc or a linear limit, and
# LAST_VIOLATED is a period's number.
KIND, LOADING, ELEMENT, LAST_VIOLATED = range(4)
# Positions in `counters`. A period lies between two updates of the penalty weights.
ROW_COUNT, PERIOD, NEXT_REFRESH, HAS_ARC_ROWS = range(4)
# Positions in `settings`. A minimum head within the activation margin joins the set before it is
# violated. A new row's whole penalty is capped, as a large violation at a high weight would make
# any pipe that helps seem worth buying.
ACTIVATION_MARGIN, MAX_INITIAL_PENALTY = range(2)
_MAX_NEW_ROWS = 4  # at most, for each loading solved and each 500 pipes


@dataclass(frozen=True)
class ActiveConstraints(Bundle):
    """The constraints in the active set, a row each, with their margins and penalty weights."""

    counters: Ints
    settings: Floats
    row: Ints  # rows × (kind, loading, element, period when last violated)
    is_stale: Flags  # by row: its gradients must be computed again
    penalty_weight: Floats32  # money for each metre of violation
    margin: Floats32
    per_loss: Floats32  # arcs × rows: margin gained for a metre more loss
    per_source_head: Floats32  # sources × rows: margin gained for a metre more head
    is_active: Flags  # kinds × loadings × (nodes or arcs)
    loop_conductance: Floats  # loadings × chains: see `loop_conductances`; 0 for the branches
    demand: Floats  # scratch
    response: Floats


def new_active_constraints(space: SearchSpace, system: SolverArrays) -> ActiveConstraints:
    """Allocate an empty active set, with room for more rows on a larger problem."""
    loadings, nodes = space.limits.min_head.shape
    arcs = len(system.reduced.link)
    rows = int(np.clip(arcs // 24 + loadings // 3, 8, 96)) * 8
    return ActiveConstraints(
        counters=np.zeros(4, dtype=np.int64),
        settings=np.array([0.0, np.inf]),
        row=np.zeros((rows, 4), dtype=np.int64),
        is_stale=np.zeros(rows, dtype=bool),
        penalty_weight=np.zeros(rows, dtype=np.float32),
        margin=np.zeros(rows, dtype=np.float32),
        per_loss=np.zeros((arcs, rows), dtype=np.float32),
        per_source_head=np.zeros((len(space.sources.supernode), rows), dtype=np.float32),
        is_active=np.zeros(
            (KIND_COUNT, loadings, max(nodes, arcs, len(space.limits.linear.arc))), dtype=bool
        ),
        loop_conductance=np.zeros((loadings, len(system.state.residual))),
        demand=np.zeros(nodes + 1),
        response=np.zeros(arcs),
    )


@kernel
def _node_margin(limits: SearchLimits, head: Floats, kind: int, loading: int, node: int) -> float:
    if kind == MIN_HEAD:
        return float(head[loading, node] - limits.min_head[loading, node])
    if kind == MAX_HEAD:
        return float(limits.max_head[loading, node] - head[loading, node])
    if limits.min_head[0, node] == -math.inf:
        return math.inf
    highest_head = -math.inf
    for other in range(len(limits.counts_for_swing)):
        if limits.counts_for_swing[other]:
            highest_head = max(highest_head, head[other, node])
    return float(limits.max_swing - highest_head + head[loading, node])


@kernel
def arc_margin(
    reduced: ReducedNetwork,
    limits: SearchLimits,
    state: SolverState,
    kind: int,
    loading: int,
    arc: int,
    choice: int,
) -> float:
    """Return the margin (m) of a flow limit or pressure class, were the arc to take `choice`."""
    if kind == PRESSURE_CLASS:
        start = state.head[loading, reduced.from_node[arc]]
        rise = state.head[loading, reduced.to_node[arc]] - start
        pressure = -1e9
        for point in range(limits.low_start[arc], limits.low_start[arc + 1]):
            pressure = max(
                pressure, start + limits.low_share[point] * rise - limits.low_level[point]
            )
        pressure += limits.surge[arc, choice] * abs(state.flow[loading, arc])
        return float(min(limits.pressure_class[arc, choice] - pressure, 1e3))
    flow, table = abs(state.flow[loading, arc]) + 1e-30, limits.flow_table[loading]
    if kind == MAX_FLOW:
        return float(limits.head_scale * (1 - flow / limits.max_flow[table, arc, choice]))
    min_flow = max(limits.min_flow[table, arc, choice], flow / 2)
    return float(limits.head_scale * (flow / min_flow - 1))


@kernel
def update_margins(
    reduced: ReducedNetwork,
    limits: SearchLimits,
    state: SolverState,
    constraints: ActiveConstraints,
) -> float:
    """Set the rows' margins from the last solve, and return the total penalty."""
    penalty = 0.0
    for row in range(constraints.counters[ROW_COUNT]):
        kind = constraints.row[row, KIND]
        loading = constraints.row[row, LOADING]
        element = constraints.row[row, ELEMENT]
        if kind < LINEAR:
            margin = _node_margin(limits, state.head, kind, loading, element)
        elif kind == LINEAR:
            margin = linear_margin(limits.linear, state, loading, element)
        else:
            margin = arc_margin(
                reduced, limits, state, kind, loading, element, state.choice[element]
            )
        constraints.margin[row] = max(margin, -1e12)
        penalty -= constraints.penalty_weight[row] * min(constraints.margin[row], 0.0)
    return penalty


@kernel
def _add_row(
    state: SolverState,
    constraints: ActiveConstraints,
    kind: int,
    loading: int,
    element: int,
    margin: float,
    weight: float,
) -> int:
    """Add a constraint to the active set, and return the number of rows added.

    None is added where another loading already leaves this element a smaller margin. In a full set,
    the new row replaces the one that has gone longest without a violation.
    """
    row = constraints.counters[ROW_COUNT]
    for other in range(row * int(len(state.solved_version) > 1)):
        same = constraints.row[other, ELEMENT] == element and constraints.row[other, KIND] == kind
        if same and constraints.margin[other] <= margin:
            return 0
    if row < len(constraints.row):
        constraints.counters[ROW_COUNT] += 1
    else:
        row = 0
        for other in range(len(constraints.row)):
            if constraints.row[other, LAST_VIOLATED] < constraints.row[row, LAST_VIOLATED]:
                row = other
        if constraints.row[row, LAST_VIOLATED] == constraints.counters[PERIOD]:
            return 0
        old = constraints.row[row]
        constraints.is_active[old[KIND], old[LOADING], old[ELEMENT]] = False
    new = constraints.row[row]
    new[KIND], new[LOADING], new[ELEMENT] = kind, loading, element
    new[LAST_VIOLATED] = constraints.counters[PERIOD]
    constraints.penalty_weight[row] = weight
    constraints.margin[row] = margin
    constraints.is_stale[row] = True
    constraints.is_active[kind, loading, element] = True
    if kind >= MAX_FLOW:
        constraints.counters[HAS_ARC_ROWS] = 1
    return 1


@kernel
def _is_local_minimum(
    reduced: ReducedNetwork,
    options: DiameterOptions,
    limits: SearchLimits,
    head: Floats,
    kind: int,
    loading: int,
    node: int,
) -> bool:
    """Whether a node has a smaller margin than all its neighbours."""
    own = _node_margin(limits, head, kind, loading, node)
    for index in range(options.incident_start[node], options.incident_start[node + 1]):
        arc = options.incident[index]
        other = int(reduced.from_node[arc]) + int(reduced.to_node[arc]) - node
        margin = _node_margin(limits, head, kind, loading, other)
        if margin < own or (margin == own and other < node):
            return False
    return True


@kernel
def scan_violations(
    reduced: ReducedNetwork,
    space: SearchSpace,
    state: SolverState,
    constraints: ActiveConstraints,
    active_loadings: Ints,
    weight: float,
) -> float:
    """Return the sum of all violations (m), and add new ones to the active set at this weight.

    Of violated nodes, only those that are worse than their neighbours are added.
    """
    limits, total = space.limits, 0.0
    activation_margin = constraints.settings[ACTIVATION_MARGIN]
    max_initial_penalty = constraints.settings[MAX_INITIAL_PENALTY]
    rows_allowed = (
        len(constraints.row)
        if activation_margin
        else _MAX_NEW_ROWS * (len(active_loadings) + len(state.choice) // 500)
    )
    for loading in active_loadings:
        head = state.head[loading]
        min_head = limits.min_head[loading]
        max_head = limits.max_head[loading]
        deficit = excess = 0.0
        for node in range(len(min_head)):
            deficit += max(min_head[node] - head[node], 0.0)
            excess += max(head[node] - max_head[node], 0.0)
        counts_for_swing = limits.counts_for_swing[loading]
        has_flow_limits = limits.flow_table[loading] >= 0
        for kind in range(KIND_COUNT):
            if kind < LINEAR:
                applies = deficit + activation_margin > 0 if kind == MIN_HEAD else excess > 0
                applies = (
                    (counts_for_swing and limits.max_swing < math.inf)
                    if kind == MAX_SWING
                    else applies
                )
                elements = len(min_head) * int(applies)
            elif kind == LINEAR:
                elements = len(limits.linear.arc)
            else:
                applies = (
                    limits.holds_classes[loading] if kind == PRESSURE_CLASS else has_flow_limits
                )
                applies = applies and (kind != MIN_FLOW or limits.has_min_flow)
                elements = len(state.choice) * int(applies)
            for element in range(elements):
                if kind == MIN_HEAD:
                    margin = head[element] - min_head[element]
                elif kind < LINEAR:
                    margin = _node_margin(limits, state.head, kind, loading, element)
                elif kind == LINEAR:
                    margin = linear_margin(limits.linear, state, loading, element)
                elif (
                    kind == MAX_FLOW
                    and abs(state.flow[loading, element])
                    <= (limits.max_flow[limits.flow_table[loading], element, state.choice[element]])
                ):
                    continue
                else:
                    choice = state.choice[element]
                    margin = arc_margin(reduced, limits, state, kind, loading, element, choice)
                if margin >= (activation_margin if kind == MIN_HEAD else 0.0):
                    continue
                total -= min(margin, 0.0)
                if rows_allowed == 0 or constraints.is_active[kind, loading, element]:
                    continue
                if kind >= LINEAR or _is_local_minimum(
                    reduced, space.options, limits, state.head, kind, loading, element
                ):
                    initial_weight = min(weight, max_initial_penalty / max(abs(margin), 1e-9))
                    rows_allowed -= _add_row(
                        state, constraints, kind, loading, element, margin, initial_weight
                    )
    return total


@kernel
def _compute_gradient(
    system: SolverArrays, space: SearchSpace, constraints: ActiveConstraints, row: int
) -> None:
    """Compute one row's gradients for every arc's loss and source's head, by one adjoint solve."""
    reduced, state, limits = system.reduced, system.state, space.limits
    kind = constraints.row[row, KIND]
    loading = constraints.row[row, LOADING]
    element = constraints.row[row, ELEMENT]
    clear_perturbation(state, constraints.demand)
    if kind < LINEAR:
        constraints.demand[element] = -1.0 if kind == MAX_HEAD else 1.0
    elif kind == LINEAR:
        add_to_adjoint(limits.linear, reduced, state, constraints.demand, element, 1.0)
    elif kind == PRESSURE_CLASS:
        constraints.demand[reduced.to_node[element]] = -1.0
    elif reduced.chain[element] < len(reduced.chain_from):
        table, choice = limits.flow_table[loading], state.choice[element]
        limit = (
            -limits.max_flow[table, element, choice]
            if kind == MAX_FLOW
            else limits.min_flow[table, element, choice]
        )
        if limit != 0:
            sign = 1.0 if state.flow[loading, element] > 0 else -1.0
            state.residual[reduced.chain[element]] = sign * limits.head_scale / limit
    solve_linearised(
        reduced, system.pattern, state, loading, constraints.demand, constraints.response
    )
    for arc in range(len(constraints.response)):
        constraints.per_loss[arc, row] = -constraints.response[arc]
    for source in range(len(space.sources.supernode)):
        share = constraints.demand[reduced.node_of_supernode[space.sources.supernode[source]]]
        constraints.per_source_head[source, row] = 0.0 if kind == MAX_SWING else share
    constraints.is_stale[row] = False


@kernel
def refresh_gradients(
    system: SolverArrays, space: SearchSpace, constraints: ActiveConstraints, extra: int
) -> None:
    """Compute the gradients of new rows, and of the next `extra` old ones, at the last solution."""
    rows, counters = constraints.counters[ROW_COUNT], constraints.counters
    for _ in range(min(extra, rows)):
        counters[NEXT_REFRESH] = (counters[NEXT_REFRESH] + 1) % rows
        constraints.is_stale[counters[NEXT_REFRESH]] = True
    linearised_loading = -1
    for row in range(rows):
        if constraints.is_stale[row]:
            if linearised_loading != constraints.row[row, LOADING]:
                linearised_loading = constraints.row[row, LOADING]
                linearise(system, linearised_loading)
                loop_conductance = constraints.loop_conductance[linearised_loading]
                loop_conductances(system, linearised_loading, loop_conductance)
            _compute_gradient(system, space, constraints, row)
