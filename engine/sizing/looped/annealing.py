"""Simulated annealing (Kirkpatrick et al. 1983) for least cost, with adaptive penalties.

Moves are accepted on margins predicted from the linearised network, and the solver confirms each
batch of them. The energy is the cost plus a penalty on violated constraints. Each constraint's
weight rises while it is violated and falls while it holds, so the search stays near the boundary of
the feasible region, where the cheap designs are.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...hydraulics.solver.network_solver import TOLERANCE, set_choice, solve_loading
from ...hydraulics.solver.solver_arrays import SolverArrays
from ...model.arrays import Floats, Ints
from ...optimize.jit.bundle import Bundle
from ...optimize.jit.compiler import entry, inlined, kernel
from ...optimize.random import exponential, random_below
from .active_constraints import (
    ACTIVATION_MARGIN,
    LAST_VIOLATED,
    PERIOD,
    ROW_COUNT,
    ActiveConstraints,
    Floats32,
    refresh_gradients,
    scan_violations,
    update_margins,
)
from .junction_costs import (
    MAX_RUN_CHANGES,
    change_cost,
    extend_along_run,
    junction_cost_change,
    oversized_pipes,
)
from .moves import (
    AFTER,
    BEFORE,
    DECISION,
    predict_margins,
    propose_head_change,
    propose_move,
    taper_violations,
)
from .pumping_cost import head_price, pumping_cost
from .search_space import SearchSpace

# Positions in `AnnealingState.scalars`. ACCEPTED_COUNT counts the confirmed batches, and OVERSIZED
# the pipes on loops that are larger than all that feed them, each at the OVERSIZE_PENALTY.
(
    COST,
    VIOLATION,
    ENERGY,
    BEST_COST,
    BEST_VIOLATION,
    BATCH_SIZE,
    INITIAL_PENALTY_WEIGHT,
    OVERSIZED,
    OVERSIZE_PENALTY,
    ACCEPTED_COUNT,
) = range(10)
_BATCH_GROWTH, _BATCH_SHRINKING = 1.05, 0.9  # settle where two batches in three are confirmed
_PENALTY_RATE = 0.03
_REFRESH_EVERY = 4  # confirmed batches; each renews one row for each loading
# At the lowest penalty weight, violating by this share of the head scale costs one temperature.
_TOLERATED_VIOLATION = 0.05


@dataclass(frozen=True)
class AnnealingState(Bundle):
    """The current, last confirmed and best designs of one annealing run."""

    chosen: Ints  # by decision
    source_heads: Floats  # m
    confirmed: Ints  # as last accepted by the solver
    confirmed_source_heads: Floats
    confirmed_flow: Floats
    confirmed_head: Floats
    best: Ints  # the cheapest feasible so far, or failing that the least in violation
    best_source_heads: Floats
    scalars: Floats
    move: Ints  # scratch
    trial_margin: Floats32


def new_annealing_state(
    space: SearchSpace, system: SolverArrays, constraints: ActiveConstraints
) -> AnnealingState:
    """Allocate the state, with the first choice for every decision."""
    chosen = np.zeros(len(space.options.count), dtype=np.int64)
    source_heads = space.sources.initial_head
    return AnnealingState(
        chosen,
        source_heads.copy(),
        chosen.copy(),
        source_heads.copy(),
        system.state.chain_flow.copy(),
        system.state.supernode_head.copy(),
        chosen.copy(),
        source_heads.copy(),
        scalars=np.zeros(ACCEPTED_COUNT + 1),
        move=np.zeros((MAX_RUN_CHANGES, 3), dtype=np.int64),
        trial_margin=constraints.margin.copy(),
    )


@kernel
def _evaluate(
    system: SolverArrays,
    space: SearchSpace,
    constraints: ActiveConstraints,
    annealing: AnnealingState,
    active_loadings: Ints,
) -> float:
    """Solve the current design and record it if it is the best. Returns its energy."""
    reduced = system.reduced
    state = system.state
    options = space.options
    scalars = annealing.scalars
    for arc in range(len(state.choice)):
        decision = options.decision[arc]
        choice = annealing.chosen[decision] if decision >= 0 else 0
        if choice != state.choice[arc]:
            set_choice(system.loss_tables, state, arc, choice, 1.0)
    for loading in active_loadings:
        for source in range(len(annealing.source_heads)):
            state.supernode_head[loading, space.sources.supernode[source]] = annealing.source_heads[
                source
            ]
        if solve_loading(system, loading, TOLERANCE) < 0:
            return math.inf
    cost = pumping_cost(reduced, space.sources, state.flow[0], annealing.source_heads)
    for decision in range(len(annealing.chosen)):
        cost += options.cost[decision, np.uint64(annealing.chosen[decision])]
    cost += change_cost(space, annealing.chosen)
    if len(active_loadings) > 1:
        update_margins(reduced, space.limits, state, constraints)
    violation = scan_violations(
        reduced, space, state, constraints, active_loadings, scalars[INITIAL_PENALTY_WEIGHT]
    )
    scalars[OVERSIZED] = oversized_pipes(reduced, space, annealing.chosen, state.flow[0])
    violation += taper_violations(options, annealing.chosen) + scalars[OVERSIZED]
    scalars[COST], scalars[VIOLATION] = cost, violation
    if violation < scalars[BEST_VIOLATION] or (violation == 0 and cost < scalars[BEST_COST]):
        scalars[BEST_COST], scalars[BEST_VIOLATION] = cost, violation
        _copy_design(
            annealing.chosen, annealing.source_heads, annealing.best, annealing.best_source_heads
        )
    penalty = update_margins(reduced, space.limits, state, constraints)
    return float(cost + penalty + scalars[OVERSIZED] * scalars[OVERSIZE_PENALTY])


@kernel
def _copy_design(
    chosen: Ints, source_heads: Floats, to_chosen: Ints, to_source_heads: Floats
) -> None:
    for decision in range(len(chosen)):
        to_chosen[decision] = chosen[decision]
    for source in range(len(source_heads)):
        to_source_heads[source] = source_heads[source]


@kernel
def _copy_rows(source: Floats, target: Floats, rows: Ints) -> None:
    for row in rows:
        for index in range(source.shape[1]):
            target[row, index] = source[row, index]


@kernel
def _confirm_batch(
    system: SolverArrays,
    space: SearchSpace,
    constraints: ActiveConstraints,
    annealing: AnnealingState,
    active_loadings: Ints,
    max_energy: float,
) -> bool:
    """Solve the batch of moves, and undo it unless its true energy is at most `max_energy`."""
    state, scalars = system.state, annealing.scalars
    is_accepted = True
    while True:
        scalars[ENERGY] = _evaluate(system, space, constraints, annealing, active_loadings)
        if not is_accepted or scalars[ENERGY] <= max_energy:
            break
        is_accepted = False
        _copy_design(
            annealing.confirmed,
            annealing.confirmed_source_heads,
            annealing.chosen,
            annealing.source_heads,
        )
        _copy_rows(annealing.confirmed_flow, state.chain_flow, active_loadings)
        _copy_rows(annealing.confirmed_head, state.supernode_head, active_loadings)
    if is_accepted:
        scalars[ACCEPTED_COUNT] += 1
        _copy_design(
            annealing.chosen,
            annealing.source_heads,
            annealing.confirmed,
            annealing.confirmed_source_heads,
        )
        _copy_rows(state.chain_flow, annealing.confirmed_flow, active_loadings)
        _copy_rows(state.supernode_head, annealing.confirmed_head, active_loadings)
    is_refresh_due = is_accepted and scalars[ACCEPTED_COUNT] % _REFRESH_EVERY == 0
    refresh_gradients(
        system, space, constraints, _REFRESH_EVERY * len(active_loadings) * int(is_refresh_due)
    )
    return is_accepted


@inlined
def _penalty(constraints: ActiveConstraints, margin: Floats32) -> float:
    total = np.float32(0)
    for row in range(constraints.counters[ROW_COUNT]):
        total -= constraints.penalty_weight[row] * min(margin[row], np.float32(0))
    return float(total)


@kernel
def _accept_batch(
    system: SolverArrays,
    space: SearchSpace,
    constraints: ActiveConstraints,
    annealing: AnnealingState,
    random_state: Ints,
    temperature: float,
    proposals: int,
) -> tuple[int, int, float]:
    """Accept moves by the Metropolis criterion, on predicted margins, until the batch is full.

    Returns the number of moves proposed, the number accepted, and the rise in energy that the batch
    may show when it is solved.
    """
    reduced, state, options, sources = system.reduced, system.state, space.options, space.sources
    move = annealing.move
    trial_margin = annealing.trial_margin
    rows = constraints.counters[ROW_COUNT]
    penalty, accepted, energy_change = _penalty(constraints, constraints.margin), 0, 0.0
    for proposal in range(1, proposals + 1):
        moves_head = len(annealing.source_heads) > 0 and random_below(random_state, 4) > 0
        head_only = len(options.movable) == 0 or (
            moves_head and random_below(random_state, 16) == 0
        )
        changes = (
            0 if head_only else propose_move(reduced, options, random_state, annealing.chosen, move)
        )
        if changes == 0 and not (head_only and moves_head):
            continue
        if changes and space.junctions.change_price > 0 and random_below(random_state, 3) == 0:
            changes = extend_along_run(space, random_state, annealing.chosen, move, changes)
        cost_change, threshold = 0.0, temperature * exponential(random_state)
        if space.junctions.change_price > 0 or space.junctions.limits_growth:
            weight = annealing.scalars[OVERSIZE_PENALTY]
            cost_change = junction_cost_change(
                reduced, space, annealing.chosen, state.flow[0], move, changes, weight
            )
        for index in range(changes):
            prices = options.cost[move[index, DECISION]]
            cost_change += prices[move[index, AFTER]] - prices[move[index, BEFORE]]
        if cost_change > threshold + penalty and not moves_head:
            continue
        for row in range(rows):
            trial_margin[row] = constraints.margin[row]
        is_predictable = True
        for index in range(changes):
            is_predictable &= predict_margins(
                reduced, options, space.limits, state, constraints, move[index], trial_margin
            )
        source, head = 0, 0.0
        if moves_head:
            source = random_below(random_state, len(annealing.source_heads))
            rise = propose_head_change(
                constraints, random_state, trial_margin, source, space.limits.head_scale
            )
            head = min(
                max(annealing.source_heads[source] + rise, sources.lowest[source]),
                sources.highest[source],
            )
            rise = head - annealing.source_heads[source]
            if changes == 0 and abs(rise) < 1e-5:
                continue
            cost_change += rise * head_price(reduced, sources, state.flow[0], source)
            for row in range(rows):
                trial_margin[row] += constraints.per_source_head[source, row] * rise
        trial_penalty = _penalty(constraints, trial_margin)
        if is_predictable and not cost_change + trial_penalty - penalty <= threshold:
            continue
        if not is_predictable and (accepted > 0 or random_below(random_state, 8) > 0):
            continue
        violations_before = taper_violations(options, annealing.chosen)
        for index in range(changes):
            annealing.chosen[move[index, DECISION]] = move[index, AFTER]
        if taper_violations(options, annealing.chosen) > violations_before:
            for index in range(changes):
                annealing.chosen[move[index, DECISION]] = move[index, BEFORE]
            continue
        if moves_head:
            annealing.source_heads[source] = head
        accepted += 1
        if not is_predictable or annealing.scalars[BATCH_SIZE] < 2:
            return proposal, 1, threshold
        for row in range(rows):
            constraints.margin[row] = trial_margin[row]
        energy_change = energy_change + cost_change + trial_penalty - penalty
        penalty = trial_penalty
        if accepted + 1 > annealing.scalars[BATCH_SIZE]:
            return (
                proposal,
                accepted,
                max(energy_change, 0.0) + temperature * exponential(random_state),
            )
    return proposals, accepted, max(energy_change, 0.0) + temperature * exponential(random_state)


@kernel
def _update_penalty_weights(
    constraints: ActiveConstraints,
    annealing: AnnealingState,
    min_weight: float,
    violated_share: float,
) -> None:
    """Raise the penalty weight of each violated constraint, and lower the others."""
    constraints.counters[PERIOD] += 1
    constraints.settings[ACTIVATION_MARGIN] = 0.0
    before, rate = _penalty(constraints, constraints.margin), _PENALTY_RATE
    for row in range(constraints.counters[ROW_COUNT]):
        weight = constraints.penalty_weight[row]
        if constraints.margin[row] < 0:
            constraints.row[row, LAST_VIOLATED] = constraints.counters[PERIOD]
            constraints.penalty_weight[row] = min(weight * (1 + rate * (1 - violated_share)), 1e20)
        else:
            constraints.penalty_weight[row] = max(weight * (1 - rate * violated_share), min_weight)
    scalars = annealing.scalars
    scalars[ENERGY] += _penalty(constraints, constraints.margin) - before
    if scalars[OVERSIZED] > 0:
        rise = min(scalars[OVERSIZE_PENALTY] * rate * (1 - violated_share), 1e20)
        scalars[ENERGY] += scalars[OVERSIZED] * rise
        scalars[OVERSIZE_PENALTY] += rise
    else:
        scalars[OVERSIZE_PENALTY] *= 1 - rate * violated_share


@entry
def anneal(
    system: SolverArrays,
    space: SearchSpace,
    constraints: ActiveConstraints,
    annealing: AnnealingState,
    active_loadings: Ints,
    random_state: Ints,
    stop: Ints,
    temperature: float,
    violated_share: float,
    periods: int,
    period_work: int,
    solve_work: int,
) -> None:
    """Anneal from the current design at one temperature, which is in units of cost.

    Work is counted in proposed moves, and a solve counts as `solve_work` of them. The penalty
    weights are updated once a period, and each settles where its constraint is violated for
    `violated_share` of the time.
    """
    scalars = annealing.scalars
    min_weight = temperature / (_TOLERATED_VIOLATION * space.limits.head_scale)
    work, accepted, max_energy = 0, 1, math.inf
    for _ in range(periods):
        work += period_work
        if work <= 0:
            continue
        while work > 0 and stop[0] == 0:
            if not accepted:
                proposed, accepted, allowed_rise = _accept_batch(
                    system, space, constraints, annealing, random_state, temperature, work
                )
                work, max_energy = work - proposed, scalars[ENERGY] + allowed_rise
            if accepted:
                work, accepted = work - solve_work, 0
                is_accepted = _confirm_batch(
                    system, space, constraints, annealing, active_loadings, max_energy
                )
                batch = scalars[BATCH_SIZE] * (_BATCH_GROWTH if is_accepted else _BATCH_SHRINKING)
                scalars[BATCH_SIZE] = min(max(batch, 1.0), 1 + len(annealing.chosen) / 16)
        _update_penalty_weights(constraints, annealing, min_weight, violated_share)
