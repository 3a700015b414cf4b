"""Sizing with continuous diameters, which finds good flow patterns cheaply.

Each node's pressure limit has a price. Those prices flow through the linearised network, and
tell each pipe what a metre of its loss is worth; the pipe moves towards the size that pays best
at that worth, and prices rise where pressure is short. Cost plus the priced shortfalls (the
Lagrangian) estimates what the pattern will cost long before the prices have settled.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...hydraulics.solver.network_solver import SolverArrays, choose, linearise, solve_loading
from ...hydraulics.solver.sensitivity import clear, respond
from ...model.arrays import Floats, Ints
from ...optimize.jit.bundle import Bundle
from ...optimize.jit.compiler import entry, kernel
from ...optimize.jit.native import exp, log
from ...optimize.random import below
from .cost_curves import Curves
from .pumping_cost import lift_cost, lift_price
from .search_space import SearchSpace

_COST, _PRICED = range(2)
_DAMPING = 0.4  # the share of the way to its best size that a pipe goes in one iteration
_STIFFNESS = 2.0  # a shortfall also raises its price at once, which damps the swings
_REVIVAL = 1e-4  # lets a price rise from zero
_TOLERANCE = 1e-3  # of the typical head to spend
# Iterations after a main is shrunk: while it is held, while prices wait for the new pattern, and
# until a pattern that still looks cheaper is taken.
_HELD, _REROUTING, _CONFIRMING = 5, 8, 60
_LEAST_GAIN = 2e-5


@dataclass(frozen=True)
class ContinuousRelaxation(Bundle):
    """`values` holds the next four, so that one copy saves or restores a whole state."""

    values: Floats
    level: Floats  # by decision: log resistance
    lift: Floats  # source heads
    price: Floats  # (low, high) × loadings × nodes: what a metre of head is worth
    saved: Floats
    saved_flow: Floats
    saved_head: Floats
    placed: Floats  # by decision: the level that the solver has
    cost: Floats  # by decision, at that level
    held: Ints  # by decision: iterations for which its level stays
    pull: Floats  # by decision: the worth of its present loss
    ceiling: Floats  # by decision: the highest level that its flow limits allow
    lift_pull: Floats
    totals: Floats
    demand: Floats  # scratch
    response: Floats


def new_relaxed(space: SearchSpace, system: SolverArrays) -> ContinuousRelaxation:
    decisions, lifts = len(space.menu.count), len(space.lifts.hub)
    loadings, nodes = space.limits.low.shape
    values = np.zeros(decisions + lifts + 2 * loadings * nodes)
    level, lift, price = np.split(values, [decisions, decisions + lifts])
    return ContinuousRelaxation(
        values,
        level,
        lift,
        price.reshape(2, loadings, nodes),
        saved=values.copy(),
        saved_flow=system.state.chain_flow.copy(),
        saved_head=system.state.hub_head.copy(),
        placed=np.zeros(decisions),
        cost=np.zeros(decisions),
        held=np.zeros(decisions, dtype=np.int64),
        pull=np.zeros(decisions),
        ceiling=np.zeros(decisions),
        lift_pull=np.zeros(lifts),
        totals=np.zeros(2),
        demand=np.zeros(nodes + 1),
        response=np.zeros(len(system.layout.link)),
    )


@kernel
def _place(
    system: SolverArrays, space: SearchSpace, curves: Curves, relaxed: ContinuousRelaxation
) -> float:
    """Hand changed levels to the solver. Returns the cost of the pipes."""
    menu, total = space.menu, 0.0
    for decision in range(len(relaxed.level)):
        level = relaxed.level[decision]
        if level != relaxed.placed[decision]:
            relaxed.placed[decision] = level
            knot = 0
            while knot + 2 < curves.knots[decision] and level < curves.level[decision, knot + 1]:
                knot += 1
            gained = curves.level[decision, knot] - level
            log_cost = curves.log_cost[decision, knot] + curves.growth[decision, knot] * gained
            relaxed.cost[decision] = exp(log_cost) - curves.offset[decision]
            choice = curves.choice[decision, knot]
            scale = exp(level - curves.choice_level[decision, knot])
            for member in range(menu.member_start[decision], menu.member_start[decision + 1]):
                choose(system.laws, system.state, int(menu.member[member]), choice, scale)
        total += relaxed.cost[decision]
    return total


@kernel
def _charge(
    space: SearchSpace, relaxed: ContinuousRelaxation, head: Floats, loading: int, rate: float
) -> None:
    """Move one loading's prices by its shortfalls, and set them as demands."""
    limits = space.limits
    revival = _REVIVAL * relaxed.totals[_COST] / limits.typical_span
    span = limits.span[loading]
    priced = 0.0
    for side in range(2):
        sign = 1.0 - 2.0 * side
        limit = limits.high[loading] if side else limits.low[loading]
        price = relaxed.price[side, loading]
        for node in range(len(limit)):
            short = sign * (limit[node] - head[node])
            if short < 0 and price[node] == 0:
                continue
            share = min(max(short / span[node], -0.4), 0.4)
            priced += price[node] * short
            relaxed.demand[node] += sign * price[node] * exp(_STIFFNESS * share)
            moved = price[node] + rate * share * (price[node] + revival)
            price[node] = min(max(moved, 0.0), 1e9 * revival)
    relaxed.totals[_PRICED] += priced


@kernel
def _cap_levels(
    space: SearchSpace, curves: Curves, relaxed: ContinuousRelaxation, flow: Floats, table: int
) -> None:
    for slot in range(len(flow)):
        decision = space.menu.decision[slot]
        if decision < 0:
            continue
        most, size, knot = space.limits.most[table, slot], abs(flow[slot]), 0
        while knot + 1 < curves.knots[decision] and most[curves.choice[decision, knot]] < size:
            knot += 1
        if knot > 0:
            small, large = (
                most[curves.choice[decision, knot - 1]],
                most[curves.choice[decision, knot]],
            )
            share = log(size / small) / log(large / small) if size < large < math.inf else 1.0
            above, under = curves.level[decision, knot - 1], curves.level[decision, knot]
            relaxed.ceiling[decision] = min(
                relaxed.ceiling[decision], above + share * (under - above)
            )


@kernel
def _resize(
    space: SearchSpace, curves: Curves, relaxed: ContinuousRelaxation, damping: float
) -> None:
    for decision in space.menu.movable:
        if relaxed.held[decision] > 0:
            relaxed.held[decision] -= 1
            continue
        level, pull = relaxed.level[decision], relaxed.pull[decision]
        best = curves.level[decision, 0]
        if pull > 0 and (level < best or pull > curves.least_pull[decision]):
            worth = log(pull) - level
            for knot in range(curves.knots[decision] - 1):
                past = worth - curves.log_worth[decision, knot]
                if past <= 0:
                    break
                reach = curves.level[decision, knot] - past / (1 + curves.growth[decision, knot])
                best = max(reach, curves.level[decision, knot + 1])
        best = min(best, relaxed.ceiling[decision])
        step = best - level
        relaxed.level[decision] = best if abs(step) < 1e-4 else level + min(damping * step, 1.0)


@kernel
def _iterate(
    system: SolverArrays,
    space: SearchSpace,
    curves: Curves,
    relaxed: ContinuousRelaxation,
    active: Ints,
    rate: float,
    damping: float,
) -> float:
    """One round of prices and sizes. Returns the Lagrangian before it, or inf if unsolvable."""
    layout, state, lifts, limits = system.layout, system.state, space.lifts, space.limits
    totals = relaxed.totals
    totals[_COST] = cost = _place(system, space, curves, relaxed)
    totals[_COST] += curves.typical_cost
    totals[_PRICED] = 0.0
    for decision in range(len(relaxed.pull)):
        relaxed.pull[decision], relaxed.ceiling[decision] = 0.0, math.inf
    for source in range(len(lifts.hub)):
        relaxed.lift_pull[source] = 0.0
    for loading in active:
        for source in range(len(lifts.hub)):
            state.hub_head[loading, lifts.hub[source]] = relaxed.lift[source]
        if solve_loading(system, loading, _TOLERANCE * limits.typical_span) < 0:
            return math.inf
        linearise(system, loading)
        clear(state, relaxed.demand)
        _charge(space, relaxed, state.head[loading], loading, rate)
        respond(layout, system.pattern, state, loading, relaxed.demand, relaxed.response)
        loss = state.loss[loading]
        for slot in range(len(loss)):
            owner = space.menu.decision[slot]
            if owner >= 0:
                relaxed.pull[owner] += relaxed.response[slot] * loss[slot]
        for source in range(len(lifts.hub)):
            relaxed.lift_pull[source] += relaxed.demand[layout.hub_node[lifts.hub[source]]]
        if limits.flow_table[loading] >= 0:
            _cap_levels(space, curves, relaxed, state.flow[loading], limits.flow_table[loading])
    cost += lift_cost(layout, lifts, state.flow[0], relaxed.lift)
    _resize(space, curves, relaxed, damping)
    for source in range(len(lifts.hub)):
        pull, price = relaxed.lift_pull[source], lift_price(layout, lifts, state.flow[0], source)
        step = 0.05 * rate * limits.typical_span * (pull - price) / (abs(pull) + price)
        lift = relaxed.lift[source] + step
        relaxed.lift[source] = min(max(lift, lifts.lowest[source]), lifts.highest[source])
    return float(cost + totals[_PRICED])


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def _kick(
    system: SolverArrays,
    space: SearchSpace,
    curves: Curves,
    relaxed: ContinuousRelaxation,
    dice: Ints,
) -> int:
    """Shrink a main on a loop, so that its water finds another way. Returns its decision."""
    layout, menu = system.layout, space.menu
    core = int(layout.chain_start[len(layout.chain_up)])
    for _ in range(min(core, 200)):
        slot = below(dice, core)
        decision = menu.decision[slot]
        if decision >= 0 and relaxed.level[decision] < curves.level[decision, 0] - 0.3:
            relaxed.level[decision] = min(curves.level[decision, 0], relaxed.level[decision] + 6)
            relaxed.held[decision] = _HELD
            return int(decision)
    return -1


@entry
def relax(
    system: SolverArrays,
    space: SearchSpace,
    curves: Curves,
    relaxed: ContinuousRelaxation,
    active: Ints,
    dice: Ints,
    stop: Ints,
    iterations: int,
    reroute: bool,
) -> float:
    """Settle for about so many iterations, or try other flow patterns. Returns the estimate."""
    state = system.state
    estimate, done = math.inf, 0
    age, kicked = 0, -1
    while stop[0] == 0 and (done < iterations or kicked >= 0):
        rerouting = kicked >= 0 and age < _REROUTING
        rate, damping = (0.0, 2 * _DAMPING) if rerouting else (1.0, _DAMPING)
        value = _iterate(system, space, curves, relaxed, active, rate, damping)
        done, age = done + 1, age + 1
        if kicked < 0:
            estimate = value
            if value == math.inf:
                break
        elif value == math.inf or age >= _REROUTING:
            if not value < estimate * (1 - _LEAST_GAIN):
                relaxed.held[kicked], kicked = 0, -1
                _copy(relaxed.saved, relaxed.values)
                for loading in active:
                    _copy(relaxed.saved_flow[loading], state.chain_flow[loading])
                    _copy(relaxed.saved_head[loading], state.hub_head[loading])
            elif age >= _CONFIRMING:
                estimate, kicked = value, -1
        if kicked < 0 and reroute and done < iterations:
            _copy(relaxed.values, relaxed.saved)
            for loading in active:
                _copy(state.chain_flow[loading], relaxed.saved_flow[loading])
                _copy(state.hub_head[loading], relaxed.saved_head[loading])
            age, kicked = 0, _kick(system, space, curves, relaxed, dice)
    if kicked >= 0:
        _copy(relaxed.saved, relaxed.values)
    return estimate
