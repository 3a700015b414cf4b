"""Kernels that choose sizes, reducing valves and break tanks on a tree, by dynamic programming.

At each static level, a link has a Pareto front: rising heads at its start, with the falling least
cost of all that it feeds. A valve at its start gives it the fronts of every lower level too.
Every state that survives thinning is a real design, so thinning can cost money but never head.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...model.arrays import Flags, Floats, Ints
from ...optimize.jit.bundle import Bundle
from ...optimize.jit.compiler import entry, inlined, kernel

NO_DEVICE, VALVE, BREAK_TANK = range(3)
NO_LINK = -1
TANK_INLET_PRESSURE_M = 3.0  # that works a float valve
_LEAST_OUTLET_PRESSURE_M = 5.0  # that a reducing valve can hold
NEGLIGIBLE_LOSS_M = 1e-3  # no wider pipe is tried where one loses less
_FINEST_BAND_M = 0.01
_ROUND_OFF = 1e-7
HEAD, COST = 0, 1


@dataclass(frozen=True)
class ZoningProblem(Bundle):
    """Links in depth-first order, with their choices in order of cost. A root has no parent."""

    parent: Ints
    subtree_end: Ints
    cost: Floats  # links × choices; infinite for one that is not offered
    loss: Floats
    needed_head: Floats  # at the link's start, for its own ground and connections
    highest_level: Floats  # that the choice's pressure class bears
    overload: Floats  # how far it passes the limits on flow
    penalty: float  # for each metre over a class, and each unit of overload
    levels: Floats
    level_cost: Floats  # links × levels: the house reducers
    top_head: Floats  # the most that can reach the link's start
    ground: Floats  # at the link's start
    tank_level: Floats  # of a break tank's water there
    takes_valve: Flags
    takes_tank: Flags
    valve_price: float
    tank_price: float
    root_level: Ints  # by link
    bands: int  # of head, in each of which thinning keeps one state


@dataclass(frozen=True)
class ZoningFronts(Bundle):
    """States as rows of head and cost. The first rows of `states` are the kernels' workspace."""

    states: Floats
    width: int  # of each of the five parts of the workspace
    stack_end: int  # the fronts of links that wait for their parent lie before this row
    at_end: Ints  # links × levels × 2: the first row and the count of the front at a link's end
    at_start: Ints
    least_cost: Floats  # by link, over all levels
    choice_cost: Floats
    choice: Ints  # the solution, by link
    device: Ints
    level: Ints
    head: Floats  # at the link's end


@inlined
def _put(states: Floats, row: int, head: float, cost: float) -> None:
    states[row, HEAD], states[row, COST] = head, cost


@kernel
def _copy(states: Floats, first: int, count: int, to: int) -> None:
    for n in range(count):
        _put(states, to + n, states[first + n, HEAD], states[first + n, COST])


@kernel
def _add(states: Floats, a: int, a_count: int, b: int, b_count: int, to: int) -> int:
    """The front of two branches that share a head."""
    a_end, b_end, count = a + a_count, b + b_count, 0
    if a_count == 0 or b_count == 0:
        return 0
    head = max(states[a, HEAD], states[b, HEAD])
    while head < math.inf:
        while a + 1 < a_end and states[a + 1, HEAD] <= head:
            a += 1
        while b + 1 < b_end and states[b + 1, HEAD] <= head:
            b += 1
        _put(states, to + count, head, states[a, COST] + states[b, COST])
        count += 1
        head = states[a + 1, HEAD] if a + 1 < a_end else math.inf
        head = min(head, states[b + 1, HEAD] if b + 1 < b_end else math.inf)
    return count


@kernel
def _either(
    states: Floats, a: int, a_count: int, b: int, b_count: int, extra: float, to: int
) -> int:
    """The front of two alternatives, of which the second costs `extra` more."""
    a_end, b_end, count, least = a + a_count, b + b_count, 0, math.inf
    while a < a_end or b < b_end:
        if b == b_end or (a < a_end and states[a, HEAD] <= states[b, HEAD]):
            head, cost, a = states[a, HEAD], states[a, COST], a + 1
        else:
            head, cost, b = states[b, HEAD], states[b, COST] + extra, b + 1
        if cost < least - _ROUND_OFF:
            _put(states, to + count, head, cost)
            count, least = count + 1, cost
    return count


@kernel
def _thin(states: Floats, first: int, count: int, most: int) -> int:
    """Keep at most `most` states in place, evenly by rank, with the first and the last."""
    if count <= most:
        return count
    for n in range(most):
        row = first + n * (count - 1) // (most - 1)
        _put(states, first + n, states[row, HEAD], states[row, COST])
    return most


@kernel
def _price_choices(problem: ZoningProblem, fronts: ZoningFronts, link: int, level: int) -> None:
    """Price the choices worth trying. One that breaks a limit must lose less than all others."""
    least_loss = math.inf
    for is_breaking in range(2):
        for choice in range(problem.cost.shape[1]):
            over = max(problem.levels[level] - problem.highest_level[link, choice], 0.0)
            over += problem.overload[link, choice]
            if (over > 0) != (is_breaking == 1):
                continue
            loss, cost = problem.loss[link, choice], problem.cost[link, choice]
            fronts.choice_cost[choice] = math.inf
            if cost < math.inf and loss < least_loss and least_loss > NEGLIGIBLE_LOSS_M:
                penalty = problem.penalty * (over + is_breaking)
                fronts.choice_cost[choice] = cost + penalty + problem.level_cost[link, level]
                least_loss = least_loss if is_breaking else loss


@kernel
def _through_link(
    problem: ZoningProblem, fronts: ZoningFronts, link: int, level: int, to: int
) -> int:
    """The front at a link's start, without a device."""
    states, first, count = (
        fronts.states,
        fronts.at_end[link, level, 0],
        fronts.at_end[link, level, 1],
    )
    if count == 0:
        return 0
    _price_choices(problem, fronts, link, level)
    lowest, highest = math.inf, -math.inf
    for choice in range(problem.cost.shape[1]):
        if fronts.choice_cost[choice] < math.inf:
            loss, needed = problem.loss[link, choice], problem.needed_head[link, choice]
            lowest = min(lowest, max(states[first, HEAD] + loss, needed))
            highest = max(highest, states[first + count - 1, HEAD] + loss, needed)
    highest = min(highest, problem.levels[level], problem.top_head[link])
    if lowest > highest:
        return 0
    bands = min(problem.bands, 1 + int((highest - lowest) / _FINEST_BAND_M))
    scale = bands * bands / max(highest - lowest, _ROUND_OFF)
    for band in range(bands + 2):
        states[to + band, COST] = math.inf
    for choice in range(problem.cost.shape[1]):
        if fronts.choice_cost[choice] == math.inf:
            continue
        for row in range(first, first + count):
            head = max(
                states[row, HEAD] + problem.loss[link, choice], problem.needed_head[link, choice]
            )
            if head > highest:
                break
            # Bands are narrowest at the least head, where cost changes fastest.
            band = to if head <= lowest else to + 1 + int(math.sqrt((head - lowest) * scale))
            cost = states[row, COST] + fronts.choice_cost[choice]
            if cost < states[band, COST]:
                _put(states, band, head, cost)
    count, least = 0, math.inf
    for band in range(to, to + bands + 2):
        if states[band, COST] < least:
            least = states[band, COST]
            _put(states, to + count, states[band, HEAD], least)
            count += 1
    return count


@kernel
def _cost_at(states: Floats, first: int, count: int, head: float) -> float:
    """The least cost of a front with this head."""
    low, high = first, first + count
    while low < high:
        middle = (low + high) // 2
        if states[middle, HEAD] <= head + _ROUND_OFF:
            low = middle + 1
        else:
            high = middle
    return math.inf if low == first else float(states[low - 1, COST])


@inlined
def _takes_valve(problem: ZoningProblem, link: int, level: int) -> bool:
    outlet = problem.levels[level] - problem.ground[link]
    return bool(problem.takes_valve[link] and outlet >= _LEAST_OUTLET_PRESSURE_M)


@inlined
def _takes_tank(problem: ZoningProblem, link: int, level: int) -> bool:
    """A break tank's zone is priced at the first level that is not under it."""
    is_first = level == 0 or problem.levels[level - 1] < problem.tank_level[link]
    return bool(
        problem.takes_tank[link] and is_first and problem.levels[level] >= problem.tank_level[link]
    )


@kernel
def _merge_branches(
    problem: ZoningProblem, fronts: ZoningFronts, link: int, level: int, to: int
) -> int:
    """The front at a link's end, from those of the links that it feeds."""
    states, count, child = fronts.states, 1, link + 1
    _put(states, to, -math.inf, 0.0)
    while child < problem.subtree_end[link]:
        first, own = fronts.at_start[child, level, 0], fronts.at_start[child, level, 1]
        count = _thin(states, 0, _add(states, to, count, first, own, 0), fronts.width // 2)
        _copy(states, 0, count, to)
        child = problem.subtree_end[child]
    return count


@entry
def build_fronts(problem: ZoningProblem, fronts: ZoningFronts) -> bool:
    """Build every front, from the dead ends up. Returns False if `states` is too small."""
    states, width, levels = fronts.states, fronts.width, len(problem.levels)
    direct, behind, spare, tank = width, 2 * width, 3 * width, 4 * width
    stack, kept = 5 * width, fronts.stack_end
    for link in range(len(problem.parent) - 1, -1, -1):
        if kept + levels * width > len(states) or stack + levels * width > fronts.stack_end:
            return False
        for level in range(levels):
            count = _merge_branches(problem, fronts, link, level, kept)
            fronts.at_end[link, level, 0], fronts.at_end[link, level, 1] = kept, count
            kept += count
        child = link + 1
        while child < problem.subtree_end[link]:
            stack, child = min(stack, fronts.at_start[child, 0, 0]), problem.subtree_end[child]
        behind_count, fronts.least_cost[link] = 0, math.inf
        for level in range(levels):
            count = _through_link(problem, fronts, link, level, direct)
            both = _either(states, direct, count, behind, behind_count, 0.0, stack)
            both = _thin(states, stack, both, width // 2)
            fronts.at_start[link, level, 0], fronts.at_start[link, level, 1] = stack, both
            stack += both
            if count:
                fronts.least_cost[link] = min(
                    fronts.least_cost[link], states[direct + count - 1, COST]
                )
            for device in range(VALVE, BREAK_TANK + 1):
                if device == VALVE and count and _takes_valve(problem, link, level):
                    first, own, price = direct, count, problem.valve_price
                elif device == BREAK_TANK and _takes_tank(problem, link, level):
                    cost = _cost_at(states, direct, count, problem.tank_level[link])
                    _put(states, tank, problem.tank_level[link] + TANK_INLET_PRESSURE_M, cost)
                    first, own, price = tank, 1, problem.tank_price
                else:
                    continue
                both = _either(states, behind, behind_count, first, own, price, spare)
                behind_count = _thin(states, spare, both, width // 2)
                _copy(states, spare, behind_count, behind)
    return True


@entry
def choose(problem: ZoningProblem, fronts: ZoningFronts) -> float:
    """Choose from the sources down, with the true heads. Returns the cost, or infinity."""
    total = 0.0
    for link in range(len(problem.parent)):
        parent, arriving, top = (
            problem.parent[link],
            problem.top_head[link],
            problem.root_level[link],
        )
        if parent != NO_LINK:
            arriving, top = fronts.head[parent], fronts.level[parent]
        best, spent, cheapest_device = math.inf, 0.0, min(problem.valve_price, problem.tank_price)
        for level in range(top, -1, -1):
            if level < top and best <= fronts.least_cost[link] + cheapest_device:
                break
            first, count = fronts.at_end[link, level, 0], fronts.at_end[link, level, 1]
            _price_choices(problem, fronts, link, level)
            for device in range(BREAK_TANK + 1):
                if device == NO_DEVICE and level == top:
                    head, price = arriving, 0.0
                elif device == VALVE and level < top and _takes_valve(problem, link, level):
                    head, price = min(arriving, problem.levels[level]), problem.valve_price
                elif (
                    device == BREAK_TANK
                    and level < top
                    and _takes_tank(problem, link, level)
                    and arriving + _ROUND_OFF >= problem.tank_level[link] + TANK_INLET_PRESSURE_M
                ):
                    head, price = problem.tank_level[link], problem.tank_price
                else:
                    continue
                for choice in range(problem.cost.shape[1]):
                    own = price + fronts.choice_cost[choice]
                    if own >= best or problem.needed_head[link, choice] > head + _ROUND_OFF:
                        continue
                    left = head - problem.loss[link, choice]
                    cost = own + _cost_at(fronts.states, first, count, left)
                    if cost < best - _ROUND_OFF:
                        best, spent, fronts.head[link] = cost, own, left
                        fronts.choice[link], fronts.device[link] = choice, device
                        fronts.level[link] = level
        if best == math.inf:
            return math.inf
        total += spent
    return total
