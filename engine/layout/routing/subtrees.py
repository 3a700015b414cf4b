"""Kernels that estimate what larger sizes and pressure zones add to a tree's cost.

Sizes are priced by Lagrangian relaxation: each pipe takes the size with the least price plus
head loss times the dual value of the heads beyond it. Reducing valves are placed by dynamic
programming over the static level. A move only changes the subtrees between it and the source.
"""

from __future__ import annotations

import math

from ...optimize.jit.compiler import inlined, kernel
from .arrays import (
    CUSTOMER_CHANGES,
    MARKED,
    NO_PAIR,
    OUTSIDE,
    PARENT_CHANGES,
    ROOT,
    STAMP,
    RouteSpace,
    RouteState,
)
from .services import far_end, is_piped


@inlined
def loaded_node(space: RouteSpace, state: RouteState, customer: int) -> int:
    """The node that bears a customer's load: its stub's, or the nearer end of its main."""
    if state.pair[customer] == NO_PAIR:
        return OUTSIDE
    edge, step = space.pair_edge[state.pair[customer]], state.step[customer]
    if is_piped(space, state, edge):
        return int(space.start[edge] if 2 * step < space.steps[edge] else space.end[edge])
    return int(space.start[edge] if step < state.stub[edge, 0] else space.end[edge])


@kernel
def move_load(space: RouteSpace, state: RouteState, customer: int, node: int) -> None:
    """Let another node bear a customer's load."""
    old, state.node[customer] = state.node[customer], node
    if old != OUTSIDE:
        for term in range(space.levels + 2):
            state.own[old, term] -= space.customer_terms[customer, term]
    if node != OUTSIDE:
        for term in range(space.levels + 2):
            state.own[node, term] += space.customer_terms[customer, term]


@inlined
def _extra_price(space: RouteSpace, edge: int, load: float, dual_value: float) -> float:
    """What a metre of pipe costs over the cheapest, with the head that it loses."""
    position = min(math.sqrt(max(load, 0.0)) * space.load_scale, len(space.flow_power) - 1.001)
    n = int(position)
    power = space.flow_power[n] + (position - n) * (space.flow_power[n + 1] - space.flow_power[n])
    weight, best = dual_value * power, math.inf
    for size in range(space.least_size[n], len(space.resistance)):
        price = space.extra_price[size] + weight * space.resistance[size]
        if price > best:
            break
        best = price
    if space.old_resistance[edge] < math.inf:
        return float(min(weight * space.old_resistance[edge], space.cheapest_price + best))
    return float(best)


@inlined
def _add_up(space: RouteSpace, state: RouteState, node: int) -> float:
    """Work out a node's other version from its children. Returns a source's change of cost."""
    levels, version = space.levels, 1 - state.version[node]
    subtree, edge = state.subtree, state.parent_edge[node]
    state.version[node] = version
    for term in range(levels + 2):
        subtree[version, node, term] = state.own[node, term]
    for n in range(space.first_incident[node], space.first_incident[node + 1]):
        child = far_end(space, space.incident[n], node)
        if state.parent_edge[child] == space.incident[n]:
            current = state.version[child]
            for term in range(levels + 2):
                subtree[version, node, term] += subtree[current, child, term]
    load = subtree[version, node, levels]
    dual_value = state.head_price * subtree[version, node, levels + 1]
    if edge == ROOT:
        supply = max(load - space.source_load[node], 0.0) * space.excess_load_cost
        supply += load * space.source_price[node]
        subtree[version, node, 0] = subtree[version, node, space.source_level[node]] + supply
        return float(subtree[version, node, 0] - subtree[1 - version, node, 0])
    price, behind_valve = _extra_price(space, edge, load, dual_value), math.inf
    for level in range(levels):
        cost = subtree[version, node, level] + space.level_cost[edge, level]
        cost += price * space.level_length[edge, level]
        subtree[version, node, level] = min(cost, behind_valve)
        behind_valve = min(behind_valve, cost + space.valve_price)
    return 0.0


@kernel
def mark_to_source(space: RouteSpace, state: RouteState, node: int) -> None:
    """Mark a node and those upstream of it as changed."""
    if node == OUTSIDE or state.parent_edge[node] == OUTSIDE:
        return
    waiting = 0
    while state.node_stamp[node] != state.counts[STAMP]:
        state.node_stamp[node], state.waiting_children[node] = state.counts[STAMP], waiting
        state.marked[state.counts[MARKED]] = node
        state.counts[MARKED] += 1
        if state.parent_edge[node] == ROOT:
            return
        node, waiting = far_end(space, state.parent_edge[node], node), 1
    state.waiting_children[node] += waiting


@kernel
def add_up_marked(space: RouteSpace, state: RouteState) -> float:
    """Work out the marked subtrees again, children first. Returns the change of cost."""
    change = 0.0
    for n in range(state.counts[MARKED]):
        node = state.marked[n]
        while state.waiting_children[node] == 0:
            change += _add_up(space, state, node)
            state.waiting_children[node] = -1
            if state.parent_edge[node] != ROOT:
                node = far_end(space, state.parent_edge[node], node)
                state.waiting_children[node] -= 1
    return change


@kernel
def mark_changes(space: RouteSpace, state: RouteState) -> int:
    """Move the loads that the journal affects, and mark what changed. Returns how many moved."""
    state.counts[STAMP] += 1
    state.counts[MARKED], moved = 0, 0
    for n in range(state.counts[PARENT_CHANGES]):
        node, old_edge = state.parent_journal[n, 0], state.parent_journal[n, 1]
        mark_to_source(space, state, node)
        if old_edge != OUTSIDE:
            mark_to_source(space, state, far_end(space, old_edge, node))
    for n in range(state.counts[CUSTOMER_CHANGES]):
        customer = state.customer_journal[n, 0]
        old, new = state.node[customer], loaded_node(space, state, customer)
        if old != new:
            state.moved[moved, 0], state.moved[moved, 1] = customer, old
            moved += 1
            move_load(space, state, customer, new)
            mark_to_source(space, state, old)
            mark_to_source(space, state, new)
    return moved


@kernel
def restore_subtrees(space: RouteSpace, state: RouteState, moved: int) -> None:
    """Undo `mark_changes` and `add_up_marked`."""
    for n in range(state.counts[MARKED]):
        state.version[state.marked[n]] = 1 - state.version[state.marked[n]]
    for n in range(moved):
        move_load(space, state, state.moved[n, 0], state.moved[n, 1])
