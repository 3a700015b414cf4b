"""Annealing on predicted margins, with the solver confirming each batch of accepted moves.

Broken limits are fined rather than forbidden. Each limit's fine rises while it is broken and
falls while it holds, so the walk stays on the edge of feasibility, where the cheap designs are.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...hydraulics.solver.network_solver import TOLERANCE, SolverArrays, choose, solve_loading
from ...model.arrays import Floats, Ints
from ...optimize.jit.bundle import Bundle
from ...optimize.jit.compiler import entry, inlined, kernel
from ...optimize.random import below, exponential
from .active_constraints import (
    BROKEN_AT,
    CLOCK,
    NEAR,
    ROWS,
    ActiveConstraints,
    Singles,
    inspect,
    measure,
    refresh,
)
from .moves import (
    AFTER,
    BEFORE,
    DECISION,
    MOST_CHANGES,
    follow_with_head,
    predict,
    propose,
    taper_breaches,
)
from .pumping_cost import lift_cost, lift_price
from .search_space import SearchSpace

COST, BREACH, ENERGY, BEST_COST, BEST_BREACH, BATCH, FIRST_FINE, TAKEN = range(8)
_BATCH_GROWTH, _BATCH_SHRINKING = 1.05, 0.9  # settle where two batches in three are confirmed
_FINE_RATE = 0.03
_REFRESH_EVERY = 4  # confirmed batches; each renews one row for each loading
# The least fine: the temperature for a breach of this share of the typical head to spend.
_FREE_BREACH = 0.05


@dataclass(frozen=True)
class AnnealingState(Bundle):
    chosen: Ints  # by decision
    lift: Floats  # source heads
    confirmed: Ints  # as last accepted by the solver
    confirmed_lift: Floats
    confirmed_flow: Floats
    confirmed_head: Floats
    best: Ints  # the cheapest feasible so far, or failing that the least in breach
    best_lift: Floats
    figures: Floats
    move: Ints  # scratch
    trial: Singles


def new_annealing_state(
    space: SearchSpace, system: SolverArrays, watch: ActiveConstraints
) -> AnnealingState:
    chosen, lift = np.zeros(len(space.menu.count), dtype=np.int64), space.lifts.first
    return AnnealingState(
        chosen,
        lift.copy(),
        chosen.copy(),
        lift.copy(),
        system.state.chain_flow.copy(),
        system.state.hub_head.copy(),
        chosen.copy(),
        lift.copy(),
        figures=np.zeros(TAKEN + 1),
        move=np.zeros((MOST_CHANGES, 3), dtype=np.int64),
        trial=watch.margin.copy(),
    )


@kernel
def _solve(
    system: SolverArrays,
    space: SearchSpace,
    watch: ActiveConstraints,
    walk: AnnealingState,
    active: Ints,
) -> float:
    """Solve `walk.chosen`, and keep it if it is the best. Returns its cost with the fines."""
    layout, state, menu, figures = system.layout, system.state, space.menu, walk.figures
    for slot in range(len(state.choice)):
        decision = menu.decision[slot]
        choice = walk.chosen[decision] if decision >= 0 else 0
        if choice != state.choice[slot]:
            choose(system.laws, state, slot, choice, 1.0)
    for loading in active:
        for source in range(len(walk.lift)):
            state.hub_head[loading, space.lifts.hub[source]] = walk.lift[source]
        if solve_loading(system, loading, TOLERANCE) < 0:
            return math.inf
    cost = lift_cost(layout, space.lifts, state.flow[0], walk.lift)
    for decision in range(len(walk.chosen)):
        cost += menu.cost[decision, np.uint64(walk.chosen[decision])]
    if len(active) > 1:
        measure(layout, space.limits, state, watch)
    violation = inspect(layout, space, state, watch, active, figures[FIRST_FINE])
    violation += taper_breaches(menu, walk.chosen)
    figures[COST], figures[BREACH] = cost, violation
    if violation < figures[BEST_BREACH] or (violation == 0 and cost < figures[BEST_COST]):
        figures[BEST_COST], figures[BEST_BREACH] = cost, violation
        _copy_design(walk.chosen, walk.lift, walk.best, walk.best_lift)
    return cost + measure(layout, space.limits, state, watch)


@kernel
def _copy_design(chosen: Ints, lift: Floats, to_chosen: Ints, to_lift: Floats) -> None:
    for decision in range(len(chosen)):
        to_chosen[decision] = chosen[decision]
    for source in range(len(lift)):
        to_lift[source] = lift[source]


@kernel
def _copy_rows(source: Floats, target: Floats, rows: Ints) -> None:
    for row in rows:
        for index in range(source.shape[1]):
            target[row, index] = source[row, index]


@kernel
def _confirm(
    system: SolverArrays,
    space: SearchSpace,
    watch: ActiveConstraints,
    walk: AnnealingState,
    active: Ints,
    allowed: float,
) -> bool:
    """Solve the batch, and keep it if its true energy is at most `allowed`."""
    state, figures = system.state, walk.figures
    taken = True
    while True:
        figures[ENERGY] = _solve(system, space, watch, walk, active)
        if not taken or figures[ENERGY] <= allowed:
            break
        taken = False
        _copy_design(walk.confirmed, walk.confirmed_lift, walk.chosen, walk.lift)
        _copy_rows(walk.confirmed_flow, state.chain_flow, active)
        _copy_rows(walk.confirmed_head, state.hub_head, active)
    if taken:
        figures[TAKEN] += 1
        _copy_design(walk.chosen, walk.lift, walk.confirmed, walk.confirmed_lift)
        _copy_rows(state.chain_flow, walk.confirmed_flow, active)
        _copy_rows(state.hub_head, walk.confirmed_head, active)
    due = taken and figures[TAKEN] % _REFRESH_EVERY == 0
    refresh(system, space, watch, _REFRESH_EVERY * len(active) * int(due))
    return taken


@inlined
def _fines(watch: ActiveConstraints, margin: Singles) -> float:
    total = np.float32(0)
    for row in range(watch.counters[ROWS]):
        total -= watch.weight[row] * min(margin[row], np.float32(0))
    return float(total)


@kernel
def _gather(
    system: SolverArrays,
    space: SearchSpace,
    watch: ActiveConstraints,
    walk: AnnealingState,
    dice: Ints,
    temperature: float,
    proposals: int,
) -> tuple[int, int, float]:
    """Accept moves on prediction until the batch is full.

    Returns the moves proposed, those accepted, and the change of energy to allow them.
    """
    layout, state, menu, lifts = system.layout, system.state, space.menu, space.lifts
    move, trial, rows = walk.move, walk.trial, watch.counters[ROWS]
    fines, accepted, expected = _fines(watch, watch.margin), 0, 0.0
    for proposal in range(1, proposals + 1):
        lifting = len(walk.lift) > 0 and below(dice, 4) > 0
        alone = len(menu.movable) == 0 or (lifting and below(dice, 16) == 0)
        changes = 0 if alone else propose(layout, menu, dice, walk.chosen, move)
        if changes == 0 and not (alone and lifting):
            continue
        dearer, allowance = 0.0, temperature * exponential(dice)
        for index in range(changes):
            prices = menu.cost[move[index, DECISION]]
            dearer += prices[move[index, AFTER]] - prices[move[index, BEFORE]]
        if dearer > allowance + fines and not lifting:
            continue
        for row in range(rows):
            trial[row] = watch.margin[row]
        known = True
        for index in range(changes):
            known &= predict(layout, menu, space.limits, state, watch, move[index], trial)
        source, head = 0, 0.0
        if lifting:
            source = below(dice, len(walk.lift))
            rise = follow_with_head(watch, dice, trial, source, space.limits.typical_span)
            head = min(max(walk.lift[source] + rise, lifts.lowest[source]), lifts.highest[source])
            rise = head - walk.lift[source]
            if changes == 0 and abs(rise) < 1e-5:
                continue
            dearer += rise * lift_price(layout, lifts, state.flow[0], source)
            for row in range(rows):
                trial[row] += watch.per_lift[source, row] * rise
        trial_fines = _fines(watch, trial)
        if known and not dearer + trial_fines - fines <= allowance:
            continue
        if not known and (accepted > 0 or below(dice, 8) > 0):
            continue
        tapered = taper_breaches(menu, walk.chosen)
        for index in range(changes):
            walk.chosen[move[index, DECISION]] = move[index, AFTER]
        if taper_breaches(menu, walk.chosen) > tapered:
            for index in range(changes):
                walk.chosen[move[index, DECISION]] = move[index, BEFORE]
            continue
        if lifting:
            walk.lift[source] = head
        accepted += 1
        if not known or walk.figures[BATCH] < 2:
            return proposal, 1, allowance
        for row in range(rows):
            watch.margin[row] = trial[row]
        expected, fines = expected + dearer + trial_fines - fines, trial_fines
        if accepted + 1 > walk.figures[BATCH]:
            return proposal, accepted, max(expected, 0.0) + temperature * exponential(dice)
    return proposals, accepted, max(expected, 0.0) + temperature * exponential(dice)


@kernel
def _adjust_fines(
    watch: ActiveConstraints, walk: AnnealingState, floor: float, broken_share: float
) -> None:
    watch.counters[CLOCK] += 1
    watch.settings[NEAR] = 0.0
    before, rate = _fines(watch, watch.margin), _FINE_RATE
    for row in range(watch.counters[ROWS]):
        weight = watch.weight[row]
        if watch.margin[row] < 0:
            watch.row[row, BROKEN_AT] = watch.counters[CLOCK]
            watch.weight[row] = min(weight * (1 + rate * (1 - broken_share)), 1e20)
        else:
            watch.weight[row] = max(weight * (1 - rate * broken_share), floor)
    walk.figures[ENERGY] += _fines(watch, watch.margin) - before


@entry
def anneal(
    system: SolverArrays,
    space: SearchSpace,
    watch: ActiveConstraints,
    walk: AnnealingState,
    active: Ints,
    dice: Ints,
    stop: Ints,
    temperature: float,
    broken_share: float,
    periods: int,
    period_work: int,
    solve_work: int,
) -> None:
    """Walk from `walk.chosen`. Work is counted in proposals, and fines move once a period.

    Each limit's fine settles where it is broken for `broken_share` of the time.
    """
    figures = walk.figures
    floor = temperature / (_FREE_BREACH * space.limits.typical_span)
    work, accepted, allowed = 0, 1, math.inf
    for _ in range(periods):
        work += period_work
        if work <= 0:
            continue
        while work > 0 and stop[0] == 0:
            if not accepted:
                proposed, accepted, rise = _gather(
                    system, space, watch, walk, dice, temperature, work
                )
                work, allowed = work - proposed, figures[ENERGY] + rise
            if accepted:
                work, accepted = work - solve_work, 0
                taken = _confirm(system, space, watch, walk, active, allowed)
                batch = figures[BATCH] * (_BATCH_GROWTH if taken else _BATCH_SHRINKING)
                figures[BATCH] = min(max(batch, 1.0), 1 + len(walk.chosen) / 16)
        _adjust_fines(watch, walk, floor, broken_share)
