"""Multi-objective simulated annealing, which archives every non-dominated design that it meets.

The energy is a weighted sum: the cost less a weight times the score. The weight rises while the
design costs less than a target and falls while it costs more, and a quadratic term holds the cost
near the target even where the Pareto front is not convex. Violated constraints are penalised as in
the least-cost search.

Moves are screened on predicted margins and a predicted score. The solver sees those that look
acceptable or non-dominated, and a few at random.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...hydraulics.solver.network_solver import TOLERANCE, linearise, set_choice, solve_loading
from ...hydraulics.solver.sensitivity import clear_perturbation, loop_conductances, solve_linearised
from ...hydraulics.solver.solver_arrays import SolverArrays
from ...model.arrays import Floats, Ints
from ...optimize.jit.bundle import Bundle
from ...optimize.jit.compiler import entry, inlined, kernel
from ...optimize.jit.native import exp
from ...optimize.random import exponential, random_below
from ...sizing.looped.active_constraints import (
    LAST_VIOLATED,
    PERIOD,
    ROW_COUNT,
    ActiveConstraints,
    Floats32,
    new_active_constraints,
    refresh_gradients,
    scan_violations,
    update_margins,
)
from ...sizing.looped.junction_costs import change_cost, oversized_pipes
from ...sizing.looped.moves import (
    AFTER,
    BEFORE,
    DECISION,
    predict_margins,
    propose_head_change,
    propose_move,
    taper_violations,
)
from ...sizing.looped.pumping_cost import head_price, pumping_cost
from ...sizing.looped.search_space import SearchSpace
from .archive import ParetoArchive, add_to_archive, is_non_dominated, new_archive
from .group_moves import MAX_GROUP, propose_group_move
from .objective import (
    NETWORK_RESILIENCE,
    TABLE,
    ObjectiveArrays,
    apply_change,
    score,
    score_gradient,
)

# Positions in `scalars`: what the last solve found, the same for the current design, and then the
# run's settings. COST_SCALE is the overspend that doubles the weight of cost.
COST, SCORE, VIOLATION, CURRENT_COST, CURRENT_SCORE = range(5)
(
    SCORE_WEIGHT,
    TARGET_COST,
    COST_SCALE,
    BUDGET,
    INITIAL_PENALTY_WEIGHT,
    MAX_SCORE_WEIGHT,
    ACCEPTED_COUNT,
) = range(5, 12)
VIOLATION_TOLERANCE = 2e-4  # m, well inside the check's tolerance
_PENALTY_RATE, _SCORE_WEIGHT_RATE = 0.08, 0.15
# At the lowest penalty weight, violating by this share of the head scale costs one temperature.
_TOLERATED_VIOLATION = 0.05
_REFRESH_EVERY = 6  # accepted moves


@dataclass(frozen=True)
class ParetoAnnealingState(Bundle):
    """All that one thread's annealing works on, which kernels take as one pointer."""

    system: SolverArrays
    space: SearchSpace
    objective: ObjectiveArrays
    archive: ParetoArchive
    constraints: ActiveConstraints
    score_row: ActiveConstraints  # one row, which predicts the score as if it were a margin
    chosen: Ints  # by decision
    source_heads: Floats
    saved_flow: Floats  # the solution of the current design
    saved_head: Floats
    scalars: Floats
    move: Ints  # scratch
    trial_margin: Floats32
    random_state: Ints
    stop: Ints


def new_pareto_state(
    system: SolverArrays, space: SearchSpace, objective: ObjectiveArrays, stop: Ints
) -> ParetoAnnealingState:
    """Allocate the state, with an empty archive and an empty active set."""
    constraints = new_active_constraints(space, system)
    decisions, sources = len(space.options.count), len(space.sources.supernode)
    score_row = replace(
        constraints,
        counters=np.zeros_like(constraints.counters),
        row=np.zeros_like(constraints.row[:1]),
        margin=np.zeros(1, dtype=np.float32),
        per_loss=np.zeros((len(constraints.per_loss), 1), dtype=np.float32),
        per_source_head=np.zeros((sources, 1), dtype=np.float32),
    )
    score_row.counters[ROW_COUNT] = objective.kind != TABLE
    return ParetoAnnealingState(
        system,
        space,
        objective,
        new_archive(decisions, sources),
        constraints,
        score_row,
        chosen=np.zeros(decisions, dtype=np.int64),
        source_heads=space.sources.initial_head.copy(),
        saved_flow=system.state.chain_flow.copy(),
        saved_head=system.state.supernode_head.copy(),
        scalars=np.zeros(ACCEPTED_COUNT + 1),
        move=np.zeros((MAX_GROUP, 3), dtype=np.int64),
        trial_margin=constraints.margin.copy(),
        random_state=np.ones(1, dtype=np.int64),
        stop=stop,
    )


@kernel
def _solve(annealing: ParetoAnnealingState, active_loadings: Ints) -> bool:
    system, state = annealing.system, annealing.system.state
    for arc, decision in enumerate(annealing.space.options.decision):
        choice = annealing.chosen[decision] if decision >= 0 else 0
        if state.choice[arc] != choice:
            set_choice(system.loss_tables, state, arc, choice, 1.0)
    solved = True
    for loading in active_loadings:
        for source, supernode in enumerate(annealing.space.sources.supernode):
            state.supernode_head[loading, supernode] = annealing.source_heads[source]
        solved = solved and solve_loading(system, loading, TOLERANCE) >= 0
    return solved


@kernel
def _evaluate(annealing: ParetoAnnealingState, active_loadings: Ints) -> None:
    """Solve and score the design, and archive it if it meets the rules and the budget."""
    reduced = annealing.system.reduced
    state = annealing.system.state
    space = annealing.space
    scalars = annealing.scalars
    scalars[VIOLATION] = math.inf
    if not _solve(annealing, active_loadings):
        return
    cost = pumping_cost(reduced, space.sources, state.flow[0], annealing.source_heads)
    for decision, choice in enumerate(annealing.chosen):
        cost += space.options.cost[decision, choice]
    cost += change_cost(space, annealing.chosen)
    scalars[COST], scalars[SCORE] = (
        cost,
        score(reduced, space.options, state, annealing.objective, annealing.chosen),
    )
    scalars[VIOLATION] = scan_violations(
        reduced,
        space,
        state,
        annealing.constraints,
        active_loadings,
        scalars[INITIAL_PENALTY_WEIGHT],
    )
    scalars[VIOLATION] += taper_violations(space.options, annealing.chosen)
    scalars[VIOLATION] += oversized_pipes(reduced, space, annealing.chosen, state.flow[0])
    if scalars[VIOLATION] <= VIOLATION_TOLERANCE and cost <= scalars[BUDGET]:
        add_to_archive(
            annealing.archive, cost, scalars[SCORE], annealing.chosen, annealing.source_heads
        )


@inlined
def _penalty(constraints: ActiveConstraints, margin: Floats32) -> float:
    total = 0.0
    for row in range(constraints.counters[ROW_COUNT]):
        total += constraints.penalty_weight[row] * max(-margin[row], np.float32(0))
    return float(total)


@inlined
def _energy(scalars: Floats, cost: float, value: float) -> float:
    """Return the energy before penalties.

    Cost weighs half as much well below the target, and ever more above it.
    """
    overspend = (cost - scalars[TARGET_COST]) / scalars[COST_SCALE]
    quadratic_term = overspend * overspend / 2 if overspend > -0.5 else -overspend / 2 - 0.125
    return float(cost + scalars[COST_SCALE] * quadratic_term - scalars[SCORE_WEIGHT] * value)


@kernel
def _save_or_restore(saved: Floats, working: Floats, active_loadings: Ints, save: bool) -> None:
    source, target = (working, saved) if save else (saved, working)
    for loading in active_loadings:
        for position in range(source.shape[1]):
            target[loading, position] = source[loading, position]


@kernel
def _update_score_gradient(annealing: ParetoAnnealingState) -> None:
    """Compute the score's gradient for each arc's loss and source's head, by one adjoint solve."""
    system, score_row = annealing.system, annealing.score_row
    reduced, state = system.reduced, system.state
    if annealing.objective.kind != TABLE:
        linearise(system, 0)
        loop_conductances(system, 0, score_row.loop_conductance[0])
        clear_perturbation(state, score_row.demand)
        score_gradient(
            reduced,
            state,
            annealing.objective,
            system.outlets.node,
            annealing.scalars[SCORE],
            score_row.demand,
        )
        solve_linearised(reduced, system.pattern, state, 0, score_row.demand, score_row.response)
        for arc, response in enumerate(score_row.response):
            score_row.per_loss[arc, 0] = -response
        for source, supernode in enumerate(annealing.space.sources.supernode):
            score_row.per_source_head[source, 0] = score_row.demand[
                reduced.node_of_supernode[supernode]
            ]


@inlined
def _undo(annealing: ParetoAnnealingState, changes: int) -> None:
    for index in range(changes):
        annealing.chosen[annealing.move[index, DECISION]] = annealing.move[index, BEFORE]


@inlined
def _propose(annealing: ParetoAnnealingState) -> int:
    """Fill the state's move with random changes of size, and return how many."""
    reduced, options = annealing.system.reduced, annealing.space.options
    random_state, chosen, move = annealing.random_state, annealing.chosen, annealing.move
    if annealing.objective.kind == NETWORK_RESILIENCE and random_below(random_state, 4) == 0:
        return propose_group_move(reduced, options, random_state, chosen, move)
    return propose_move(reduced, options, random_state, chosen, move)


@kernel
def _screen(
    annealing: ParetoAnnealingState,
    changes: int,
    source: int,
    max_energy: float,
    should_solve: bool,
) -> bool:
    """Apply the move, and return whether its predicted effect makes it worth solving.

    It includes a new head for `source`, unless that is -1. `should_solve` asks for a solve whatever
    the prediction.
    """
    reduced, state, space = annealing.system.reduced, annealing.system.state, annealing.space
    options = space.options
    sources = space.sources
    scalars = annealing.scalars
    constraints = annealing.constraints
    cost, value, is_predictable = scalars[CURRENT_COST], scalars[CURRENT_SCORE], True
    score_row, trial_margin = annealing.score_row, annealing.trial_margin
    score_row.margin[0] = 0.0
    for row in range(constraints.counters[ROW_COUNT]):
        trial_margin[row] = constraints.margin[row]
    for index in range(changes):
        change = annealing.move[index]
        decision, after = change[DECISION], change[AFTER]
        cost += options.cost[decision, after] - options.cost[decision, change[BEFORE]]
        value += apply_change(
            reduced, options, annealing.objective, annealing.chosen, decision, after
        )
        for side in range(2):
            rows, margin = (constraints, trial_margin) if side else (score_row, score_row.margin)
            is_predictable &= predict_margins(
                reduced, options, space.limits, state, rows, change, margin
            )
    if source >= 0:
        rise = propose_head_change(
            constraints, annealing.random_state, trial_margin, source, space.limits.head_scale
        )
        head = min(
            max(annealing.source_heads[source] + rise, sources.lowest[source]),
            sources.highest[source],
        )
        rise, annealing.source_heads[source] = head - annealing.source_heads[source], head
        if changes == 0 and abs(rise) < 1e-4:
            return False
        cost += rise * head_price(reduced, sources, state.flow[0], source)
        value += rise * score_row.per_source_head[source, 0]
        for row in range(constraints.counters[ROW_COUNT]):
            trial_margin[row] += constraints.per_source_head[source, row] * rise
    penalty, value = _penalty(constraints, trial_margin), value + score_row.margin[0]
    if not is_predictable:
        should_solve = should_solve or random_below(annealing.random_state, 32) == 0
    elif _energy(scalars, cost, value) + penalty <= max_energy:
        should_solve = True
    elif penalty == 0 and cost <= scalars[BUDGET] and random_below(annealing.random_state, 4) == 0:
        should_solve = should_solve or is_non_dominated(annealing.archive, cost, value)
    return (
        should_solve
        and taper_violations(options, annealing.chosen) == 0
        and oversized_pipes(reduced, space, annealing.chosen, state.flow[0]) == 0
    )


@kernel
def _accept_or_reject(
    annealing: ParetoAnnealingState,
    active_loadings: Ints,
    max_energy: float,
    changes: int,
    source: int,
    previous_head: float,
) -> None:
    """Solve the move, and undo it unless its true energy passes the Metropolis criterion."""
    system = annealing.system
    space = annealing.space
    constraints = annealing.constraints
    scalars = annealing.scalars
    _evaluate(annealing, active_loadings)
    is_accepted = scalars[VIOLATION] < math.inf
    if is_accepted:
        penalty = update_margins(system.reduced, space.limits, system.state, constraints)
        is_accepted = _energy(scalars, scalars[COST], scalars[SCORE]) + penalty <= max_energy
    _save_or_restore(annealing.saved_flow, system.state.chain_flow, active_loadings, is_accepted)
    _save_or_restore(
        annealing.saved_head, system.state.supernode_head, active_loadings, is_accepted
    )
    is_refresh_due = is_accepted and scalars[ACCEPTED_COUNT] % _REFRESH_EVERY == 0
    if is_accepted:
        scalars[CURRENT_COST], scalars[CURRENT_SCORE] = scalars[COST], scalars[SCORE]
        scalars[ACCEPTED_COUNT] += 1
    else:
        _undo(annealing, changes)
        if source >= 0:
            annealing.source_heads[source] = previous_head
        _solve(annealing, active_loadings)
        update_margins(system.reduced, space.limits, system.state, constraints)
    refresh_gradients(system, space, constraints, 3 * len(active_loadings) * int(is_refresh_due))
    if is_refresh_due:
        _update_score_gradient(annealing)


@kernel
def _update_weights(
    annealing: ParetoAnnealingState, temperature: float, violated_share: float
) -> None:
    """Adapt the score's weight to the target cost, and each penalty weight to `violated_share`."""
    constraints, scalars = annealing.constraints, annealing.scalars
    underspend = (scalars[TARGET_COST] - scalars[CURRENT_COST]) / scalars[COST_SCALE]
    score_weight = scalars[SCORE_WEIGHT] * exp(_SCORE_WEIGHT_RATE * min(max(underspend, -1.0), 1.0))
    scalars[SCORE_WEIGHT] = min(
        max(score_weight, 1e-8 * scalars[MAX_SCORE_WEIGHT]), scalars[MAX_SCORE_WEIGHT]
    )
    min_weight = temperature / (_TOLERATED_VIOLATION * annealing.space.limits.head_scale)
    constraints.counters[PERIOD] += 1
    for row in range(constraints.counters[ROW_COUNT]):
        is_violated = constraints.margin[row] < -VIOLATION_TOLERANCE / 4
        if is_violated:
            constraints.row[row, LAST_VIOLATED] = constraints.counters[PERIOD]
        weight = constraints.penalty_weight[row] * (
            1 + _PENALTY_RATE * (int(is_violated) - violated_share)
        )
        constraints.penalty_weight[row] = min(max(weight, min_weight), 1e20)


@entry
def anneal(
    annealing: ParetoAnnealingState,
    active_loadings: Ints,
    temperature: float,
    violated_share: float,
    periods: int,
    period_work: int,
    solve_work: int,
) -> None:
    """Anneal from the current design at one temperature, which is in units of cost.

    Work is counted in proposed moves. With none, the design is only evaluated.
    """
    scalars = annealing.scalars
    random_state = annealing.random_state
    sources = annealing.space.sources
    work, should_solve, max_energy, changes, source, previous_head = 0, True, math.inf, 0, -1, 0.0
    for _ in range(periods):
        work += period_work
        while should_solve or (work > 0 and annealing.stop[0] == 0):
            if should_solve:
                _accept_or_reject(
                    annealing, active_loadings, max_energy, changes, source, previous_head
                )
                work, should_solve = work - solve_work, False
                continue
            work, changes, source = work - 1, 0, -1
            if len(annealing.source_heads) > 0 and random_below(random_state, 2) == 0:
                source = random_below(random_state, len(annealing.source_heads))
                previous_head = annealing.source_heads[source]
                source = source if sources.lowest[source] < sources.highest[source] else -1
            if len(annealing.space.options.movable) > 0 and (
                source < 0 or random_below(random_state, 8) > 0
            ):
                changes = _propose(annealing)
                work -= changes // 4  # a group takes longer to screen
            if changes == 0 and source < 0:
                continue
            max_energy = _energy(scalars, scalars[CURRENT_COST], scalars[CURRENT_SCORE])
            max_energy += _penalty(
                annealing.constraints, annealing.constraints.margin
            ) + temperature * exponential(random_state)
            should_solve = _screen(
                annealing,
                changes,
                source,
                max_energy,
                random_below(random_state, 6 * solve_work) == 0,
            )
            if not should_solve:
                _undo(annealing, changes)
                if source >= 0:
                    annealing.source_heads[source] = previous_head
        _update_weights(annealing, temperature, violated_share)


@entry
def evaluate_each(
    annealing: ParetoAnnealingState,
    active_loadings: Ints,
    chosen: Ints,
    source_heads: Floats,
    results: Floats,
) -> None:
    """Evaluate one design a row, and fill `results` with rows of cost, score and violation."""
    for row in range(len(chosen)):
        for decision in range(len(annealing.chosen)):
            annealing.chosen[decision] = chosen[row, decision]
        for source in range(len(annealing.source_heads)):
            annealing.source_heads[source] = source_heads[row, source]
        _evaluate(annealing, active_loadings)
        for column in range(VIOLATION + 1):
            results[row, column] = annealing.scalars[column]
