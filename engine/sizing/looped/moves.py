"""Annealing moves of one to three pipes, and their predicted effect on active constraints."""

from __future__ import annotations

import math

import numpy as np

from ...hydraulics.solver.reduced_network import ReducedNetwork
from ...hydraulics.solver.state import SolverState
from ...model.arrays import Ints
from ...optimize.jit.compiler import inlined, kernel
from ...optimize.random import random_below, uniform
from .active_constraints import (
    ELEMENT,
    HAS_ARC_ROWS,
    KIND,
    LOADING,
    MAX_FLOW,
    ROW_COUNT,
    ActiveConstraints,
    Floats32,
    arc_margin,
)
from .search_space import DiameterOptions, SearchLimits

MAX_CHANGES = 3
DECISION, BEFORE, AFTER = range(3)  # the columns of a move
# Past this ratio of resistances the linearised network says nothing useful.
_MAX_PREDICTABLE_RATIO = 200.0
_CURVATURE = 0.23  # (n - 1) / 2n, for a loss that grows as flow^n


@inlined
def _random_decision(options: DiameterOptions, random_state: Ints) -> int:
    return int(np.int64(options.movable[random_below(random_state, len(options.movable))]))


@inlined
def _nearby_decision(
    reduced: ReducedNetwork, options: DiameterOptions, random_state: Ints, decision: int, steps: int
) -> int:
    """Return the decision at the end of a random walk along the pipes, or -1 at a pump or valve."""
    arc = options.member[options.member_start[decision]]
    node = reduced.from_node[arc] if random_below(random_state, 2) else reduced.to_node[arc]
    for _ in range(steps):
        first = options.incident_start[node]
        degree = int(options.incident_start[node + 1] - options.incident_start[node])
        if degree > 1:
            onward = options.incident[first + random_below(random_state, degree - 1)]
            arc = options.incident[first + degree - 1] if onward == arc else onward
        node = reduced.from_node[arc] if reduced.to_node[arc] == node else reduced.to_node[arc]
    return int(options.decision[arc])


@inlined
def propose_move(
    reduced: ReducedNetwork, options: DiameterOptions, random_state: Ints, chosen: Ints, move: Ints
) -> int:
    """Fill `move` with random changes, as rows of (decision, before, after). Returns how many."""
    draw = random_below(random_state, 16)
    wanted = 1 if draw < 4 else 2 if draw < 12 else MAX_CHANGES
    direction = 1 if draw < 2 else -1
    decision = _random_decision(options, random_state)
    for _ in range(4):
        if direction < 0 and chosen[decision] == 0:
            decision = _random_decision(options, random_state)
    changes = 0
    while True:
        draw = random_below(random_state, 32)
        distance = (
            1
            if draw > 3
            else 2
            if draw > 0
            else 1 + random_below(random_state, options.count[decision])
        )
        after = min(max(chosen[decision] + direction * distance, 0), options.count[decision] - 1)
        if after == chosen[decision]:
            return changes
        move[changes, DECISION], move[changes, BEFORE] = decision, chosen[decision]
        move[changes, AFTER] = after
        changes += 1
        if changes == wanted:
            return changes
        direction = 1 if changes == 1 or random_below(random_state, 2) else -1
        draw = random_below(random_state, 16)
        if draw < 4:
            decision = _random_decision(options, random_state)
        else:
            decision = _nearby_decision(reduced, options, random_state, decision, max(draw - 6, 1))
        if decision < 0 or decision == move[0, DECISION] or decision == move[changes - 1, DECISION]:
            return changes


@kernel
def taper_violations(options: DiameterOptions, chosen: Ints) -> int:
    """Count the pipes that are larger than the pipe upstream, where the rules forbid that."""
    count = 0
    for arc in range(len(options.upstream_decision) * int(options.has_taper_rule)):
        upstream, own = options.upstream_decision[arc], options.decision[arc]
        if (
            upstream >= 0
            and options.nominal[own, chosen[own]] > options.nominal[upstream, chosen[upstream]]
        ):
            count += 1
    return count


@inlined
def _extra_loss(ratio: float, flow_elasticity: float) -> float:
    """Return the share of its loss that a pipe adds when its resistance is multiplied by `ratio`.

    The rest of the network is taken as linear, and the pipe's own loss to second order.
    `flow_elasticity` is 0 where its flow is fixed, and 1 where the heads at its ends are.
    """
    linear_term = 1 - flow_elasticity + ratio * flow_elasticity
    curvature_term = 4 * _CURVATURE * ratio * flow_elasticity * flow_elasticity * (ratio - 1)
    return 2 * (ratio - 1) / (linear_term + math.sqrt(linear_term * linear_term - curvature_term))


@inlined
def predict_margins(
    reduced: ReducedNetwork,
    options: DiameterOptions,
    limits: SearchLimits,
    state: SolverState,
    constraints: ActiveConstraints,
    change: Ints,
    margin: Floats32,
) -> bool:
    """Add one change's effect to the rows' margins. False when it is too large to predict."""
    decision, before, after = change[DECISION], change[BEFORE], change[AFTER]
    rows = constraints.counters[ROW_COUNT]
    for member in range(options.member_start[decision], options.member_start[decision + 1]):
        arc = options.member[member]
        per_solved_resistance = 1 / options.resistance[arc, state.choice[arc]]
        old = options.resistance[arc, before] * per_solved_resistance
        new = options.resistance[arc, after] * per_solved_resistance
        if not 1 / _MAX_PREDICTABLE_RATIO < new < _MAX_PREDICTABLE_RATIO:
            return False
        per_loss, start = constraints.per_loss[arc], 0
        while start < rows:
            loading = constraints.row[start, LOADING]
            end = rows if len(state.solved_version) == 1 else start + 1
            flow_elasticity = (
                state.slope[loading, arc]
                * constraints.loop_conductance[loading, reduced.chain[arc]]
            )
            flow_elasticity = min(flow_elasticity, 1.0)
            share = _extra_loss(new, flow_elasticity)
            if before != state.choice[arc]:
                share -= _extra_loss(old, flow_elasticity)
            extra = np.float32(share * state.loss[loading, arc])
            for row in range(start, end):
                margin[np.uint64(row)] += per_loss[np.uint64(row)] * extra
            start = end
        for row in range(rows * constraints.counters[HAS_ARC_ROWS]):
            kind, loading = constraints.row[row, KIND], constraints.row[row, LOADING]
            if constraints.row[row, ELEMENT] == arc and kind >= MAX_FLOW:
                element = constraints.row[row, ELEMENT]
                margin[row] += arc_margin(reduced, limits, state, kind, loading, element, after)
                margin[row] -= arc_margin(reduced, limits, state, kind, loading, element, before)
    return True


@kernel
def propose_head_change(
    constraints: ActiveConstraints,
    random_state: Ints,
    margin: Floats32,
    source: int,
    head_scale: float,
) -> float:
    """Propose a change (m) of a source's head: usually one that just meets its tightest limit."""
    needed, per_source_head = -math.inf, constraints.per_source_head[source]
    for row in range(constraints.counters[ROW_COUNT]):
        if per_source_head[row] > 0.1:
            needed = max(needed, 2e-5 - margin[row] / per_source_head[row])
    if needed == -math.inf or random_below(random_state, 8) == 0:
        return head_scale * (uniform(random_state) - 0.5) * uniform(random_state) ** 4
    return float(needed)
