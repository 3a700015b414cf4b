"""Annealing on cost less a price times the score, which archives every design worth keeping.

The price rises while the walk spends less than its target and falls while it spends more, and a
stiffening cost holds it there even where the front is not convex. Limits are fined as in the
least-cost search. Moves are screened on predicted margins and a predicted score, and the solver
sees those that look acceptable or look like a new point of the front, and a few at random.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...hydraulics.solver.network_solver import (
    TOLERANCE,
    SolverArrays,
    choose,
    linearise,
    solve_loading,
)
from ...hydraulics.solver.sensitivity import clear, loop_conductances, respond
from ...model.arrays import Floats, Ints
from ...optimize.jit.bundle import Bundle
from ...optimize.jit.compiler import HAS_NUMBA, entry, inlined, kernel
from ...optimize.jit.native import exp
from ...optimize.random import below, exponential
from ...sizing.looped.active_constraints import (
    BROKEN_AT,
    CLOCK,
    ROWS,
    ActiveConstraints,
    Singles,
    inspect,
    measure,
    new_active_constraints,
    refresh,
)
from ...sizing.looped.moves import (
    AFTER,
    BEFORE,
    DECISION,
    MOST_CHANGES,
    follow_with_head,
    predict,
    propose,
    taper_breaches,
)
from ...sizing.looped.pumping_cost import lift_cost, lift_price
from ...sizing.looped.search_space import SearchSpace
from .archive import Archive, is_new, new_archive, offer
from .objective import TABLE, Goal, change_size, score, slopes

# What the last solve found, the same for the design that the walk stands on, and its settings.
COST, SCORE, BREACH, OWN_COST, OWN_SCORE = range(5)
PRICE, TARGET, SLACK, BUDGET, FIRST_FINE, MOST_PRICE, TAKEN = range(5, 12)
SPEED = 1.0 if HAS_NUMBA else 1 / 300
ALLOWED_BREACH = 2e-4  # m, well inside the check's tolerance
_FINE_RATE, _PRICE_RATE = 0.08, 0.15
_FREE_BREACH = 0.05  # of the typical head to spend: the least fine makes it cost the temperature
_REFRESH_EVERY = 6  # accepted moves


@dataclass(frozen=True)
class ParetoAnnealingState(Bundle):
    system: SolverArrays
    space: SearchSpace
    goal: Goal
    archive: Archive
    watch: ActiveConstraints
    outlook: ActiveConstraints  # one row, for the score
    chosen: Ints  # by decision
    lift: Floats
    kept_flow: Floats  # the solution of the design that the walk stands on
    kept_head: Floats
    figures: Floats
    move: Ints  # scratch
    trial: Singles
    dice: Ints
    stop: Ints


def new_walk(
    system: SolverArrays, space: SearchSpace, goal: Goal, stop: Ints
) -> ParetoAnnealingState:
    watch, decisions, sources = (
        new_active_constraints(space, system),
        len(space.menu.count),
        len(space.lifts.hub),
    )
    outlook = replace(
        watch,
        counters=np.zeros_like(watch.counters),
        row=np.zeros_like(watch.row[:1]),
        margin=np.zeros(1, dtype=np.float32),
        per_loss=np.zeros((len(watch.per_loss), 1), dtype=np.float32),
        per_lift=np.zeros((sources, 1), dtype=np.float32),
    )
    outlook.counters[ROWS] = goal.kind != TABLE
    return ParetoAnnealingState(
        system,
        space,
        goal,
        new_archive(decisions, sources),
        watch,
        outlook,
        chosen=np.zeros(decisions, dtype=np.int64),
        lift=space.lifts.first.copy(),
        kept_flow=system.state.chain_flow.copy(),
        kept_head=system.state.hub_head.copy(),
        figures=np.zeros(TAKEN + 1),
        move=np.zeros((MOST_CHANGES, 3), dtype=np.int64),
        trial=watch.margin.copy(),
        dice=np.ones(1, dtype=np.int64),
        stop=stop,
    )


@kernel
def _solve(walk: ParetoAnnealingState, active: Ints) -> bool:
    system, state = walk.system, walk.system.state
    for slot, decision in enumerate(walk.space.menu.decision):
        choice = walk.chosen[decision] if decision >= 0 else 0
        if state.choice[slot] != choice:
            choose(system.laws, state, slot, choice, 1.0)
    solved = True
    for loading in active:
        for source, hub in enumerate(walk.space.lifts.hub):
            state.hub_head[loading, hub] = walk.lift[source]
        solved = solved and solve_loading(system, loading, TOLERANCE) >= 0
    return solved


@kernel
def _rate(walk: ParetoAnnealingState, active: Ints) -> None:
    """Solve the design, set its figures, and archive it if it meets the rules and the budget."""
    layout, state, space, figures = walk.system.layout, walk.system.state, walk.space, walk.figures
    figures[BREACH] = math.inf
    if not _solve(walk, active):
        return
    cost = lift_cost(layout, space.lifts, state.flow[0], walk.lift)
    for decision, choice in enumerate(walk.chosen):
        cost += space.menu.cost[decision, choice]
    figures[COST], figures[SCORE] = cost, score(layout, space.menu, state, walk.goal, walk.chosen)
    figures[BREACH] = inspect(layout, space, state, walk.watch, active, figures[FIRST_FINE])
    figures[BREACH] += taper_breaches(space.menu, walk.chosen)
    if figures[BREACH] <= ALLOWED_BREACH and cost <= figures[BUDGET]:
        offer(walk.archive, cost, figures[SCORE], walk.chosen, walk.lift)


@inlined
def _fines(watch: ActiveConstraints, margin: Singles) -> float:
    total = 0.0
    for row in range(watch.counters[ROWS]):
        total += watch.weight[row] * max(-margin[row], np.float32(0))
    return float(total)


@inlined
def _energy(figures: Floats, cost: float, value: float) -> float:
    """Money weighs half as much well below the target, and ever more above it."""
    over = (cost - figures[TARGET]) / figures[SLACK]
    stiffening = over * over / 2 if over > -0.5 else -over / 2 - 0.125
    return float(cost + figures[SLACK] * stiffening - figures[PRICE] * value)


@kernel
def _exchange(kept: Floats, live: Floats, active: Ints, keep: bool) -> None:
    source, target = (live, kept) if keep else (kept, live)
    for loading in active:
        for place in range(source.shape[1]):
            target[loading, place] = source[loading, place]


@kernel
def _look_ahead(walk: ParetoAnnealingState) -> None:
    """How the score answers more loss in each slot, and more head at each source."""
    system, outlook = walk.system, walk.outlook
    layout, state = system.layout, system.state
    if walk.goal.kind != TABLE:
        linearise(system, 0)
        loop_conductances(layout, system.pattern, state, 0, outlook.inverse, outlook.around[0])
        clear(state, outlook.demand)
        slopes(layout, state, walk.goal, walk.figures[SCORE], outlook.demand)
        respond(layout, system.pattern, state, 0, outlook.demand, outlook.response)
        for slot, response in enumerate(outlook.response):
            outlook.per_loss[slot, 0] = -response
        for source, hub in enumerate(walk.space.lifts.hub):
            outlook.per_lift[source, 0] = outlook.demand[layout.hub_node[hub]]


@inlined
def _undo(walk: ParetoAnnealingState, changes: int) -> None:
    for index in range(changes):
        walk.chosen[walk.move[index, DECISION]] = walk.move[index, BEFORE]


@kernel
def _screen(
    walk: ParetoAnnealingState, changes: int, source: int, allowed: float, blind: bool
) -> bool:
    """Make the move, with a new head for `source` unless that is -1. Is it worth a solve?"""
    layout, state, space = walk.system.layout, walk.system.state, walk.space
    menu, lifts, figures, watch = space.menu, space.lifts, walk.figures, walk.watch
    cost, value, known = figures[OWN_COST], figures[OWN_SCORE], True
    outlook, trial = walk.outlook, walk.trial
    outlook.margin[0] = 0.0
    for row in range(watch.counters[ROWS]):
        trial[row] = watch.margin[row]
    for index in range(changes):
        change = walk.move[index]
        decision, after = change[DECISION], change[AFTER]
        cost += menu.cost[decision, after] - menu.cost[decision, change[BEFORE]]
        value += change_size(layout, menu, walk.goal, walk.chosen, decision, after)
        for side in range(2):
            rows, margin = (watch, trial) if side else (outlook, outlook.margin)
            known &= predict(layout, menu, space.limits, state, rows, change, margin)
    if source >= 0:
        rise = follow_with_head(watch, walk.dice, trial, source, space.limits.typical_span)
        head = min(max(walk.lift[source] + rise, lifts.lowest[source]), lifts.highest[source])
        rise, walk.lift[source] = head - walk.lift[source], head
        if changes == 0 and abs(rise) < 1e-4:
            return False
        cost += rise * lift_price(layout, lifts, state.flow[0], source)
        value += rise * outlook.per_lift[source, 0]
        for row in range(watch.counters[ROWS]):
            trial[row] += watch.per_lift[source, row] * rise
    fines, value = _fines(watch, trial), value + outlook.margin[0]
    if not known:
        blind = blind or below(walk.dice, 32) == 0
    elif _energy(figures, cost, value) + fines <= allowed:
        blind = True
    elif fines == 0 and cost <= figures[BUDGET] and below(walk.dice, 4) == 0:
        blind = blind or is_new(walk.archive, cost, value)
    return blind and taper_breaches(menu, walk.chosen) == 0


@kernel
def _settle(
    walk: ParetoAnnealingState, active: Ints, allowed: float, changes: int, source: int, head: float
) -> None:
    """Solve the move, and stand on it if its true energy is allowed."""
    system, space, watch, figures = walk.system, walk.space, walk.watch, walk.figures
    _rate(walk, active)
    taken = figures[BREACH] < math.inf
    if taken:
        fines = measure(system.layout, space.limits, system.state, watch)
        taken = _energy(figures, figures[COST], figures[SCORE]) + fines <= allowed
    _exchange(walk.kept_flow, system.state.chain_flow, active, taken)
    _exchange(walk.kept_head, system.state.hub_head, active, taken)
    due = taken and figures[TAKEN] % _REFRESH_EVERY == 0
    if taken:
        figures[OWN_COST], figures[OWN_SCORE] = figures[COST], figures[SCORE]
        figures[TAKEN] += 1
    else:
        _undo(walk, changes)
        if source >= 0:
            walk.lift[source] = head
        _solve(walk, active)
        measure(system.layout, space.limits, system.state, watch)
    refresh(system, space, watch, 3 * len(active) * int(due))
    if due:
        _look_ahead(walk)


@kernel
def _steer(walk: ParetoAnnealingState, temperature: float, broken_share: float) -> None:
    """Move the price towards the target, and each fine towards its share of time in breach."""
    watch, figures = walk.watch, walk.figures
    under = (figures[TARGET] - figures[OWN_COST]) / figures[SLACK]
    price = figures[PRICE] * exp(_PRICE_RATE * min(max(under, -1.0), 1.0))
    figures[PRICE] = min(max(price, 1e-8 * figures[MOST_PRICE]), figures[MOST_PRICE])
    least = temperature / (_FREE_BREACH * walk.space.limits.typical_span)
    watch.counters[CLOCK] += 1
    for row in range(watch.counters[ROWS]):
        is_broken = watch.margin[row] < -ALLOWED_BREACH / 4
        if is_broken:
            watch.row[row, BROKEN_AT] = watch.counters[CLOCK]
        fine = watch.weight[row] * (1 + _FINE_RATE * (int(is_broken) - broken_share))
        watch.weight[row] = min(max(fine, least), 1e20)


@entry
def wander(
    walk: ParetoAnnealingState,
    active: Ints,
    temperature: float,
    broken_share: float,
    periods: int,
    period_work: int,
    solve_work: int,
) -> None:
    """Walk on from `walk.chosen`. Work is counted in proposals; with none, it is only rated."""
    figures, dice, lifts = walk.figures, walk.dice, walk.space.lifts
    work, worth_it, allowed, changes, source, head = 0, True, math.inf, 0, -1, 0.0
    for _ in range(periods):
        work += period_work
        while worth_it or (work > 0 and walk.stop[0] == 0):
            if worth_it:
                _settle(walk, active, allowed, changes, source, head)
                work, worth_it = work - solve_work, False
                continue
            work, changes, source = work - 1, 0, -1
            if len(walk.lift) > 0 and below(dice, 2) == 0:
                source = below(dice, len(walk.lift))
                head = walk.lift[source]
                source = source if lifts.lowest[source] < lifts.highest[source] else -1
            if len(walk.space.menu.movable) > 0 and (source < 0 or below(dice, 8) > 0):
                changes = propose(walk.system.layout, walk.space.menu, dice, walk.chosen, walk.move)
            if changes == 0 and source < 0:
                continue
            allowed = _energy(figures, figures[OWN_COST], figures[OWN_SCORE])
            allowed += _fines(walk.watch, walk.watch.margin) + temperature * exponential(dice)
            worth_it = _screen(walk, changes, source, allowed, below(dice, 6 * solve_work) == 0)
            if not worth_it:
                _undo(walk, changes)
                if source >= 0:
                    walk.lift[source] = head
        _steer(walk, temperature, broken_share)


@entry
def rate_each(
    walk: ParetoAnnealingState, active: Ints, chosen: Ints, lift: Floats, found: Floats
) -> None:
    """Rate a design a row. `found` gets rows of cost, score and breach."""
    for row in range(len(chosen)):
        for decision in range(len(walk.chosen)):
            walk.chosen[decision] = chosen[row, decision]
        for source in range(len(walk.lift)):
            walk.lift[source] = lift[row, source]
        _rate(walk, active)
        for figure in range(BREACH + 1):
            found[row, figure] = walk.figures[figure]
