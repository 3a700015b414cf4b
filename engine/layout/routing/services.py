"""Kernels that change the piped steps of an edge, and reconnect its customers."""

from __future__ import annotations

import math

from ...optimize.jit.compiler import inlined, kernel
from .arrays import (
    CUSTOMER_CHANGES,
    EDGE_CHANGES,
    LOCAL,
    NO_PAIR,
    OUTSIDE,
    PARENT_CHANGES,
    RouteSpace,
    RouteState,
)


@inlined
def far_end(space: RouteSpace, edge: int, node: int) -> int:
    """The end of an edge that is not `node`."""
    return int(space.start[edge] + space.end[edge] - node)


@inlined
def is_piped(space: RouteSpace, state: RouteState, edge: int) -> bool:
    """Whether a main runs from end to end of the edge."""
    return bool(state.stub[edge, 0] == space.steps[edge])


@inlined
def connection_cost(space: RouteSpace, state: RouteState, customer: int) -> float:
    """The price of a customer's service line, or the penalty for having none."""
    pair = state.pair[customer]
    if pair == NO_PAIR:
        return space.unserved_cost
    penalty = space.step_penalty[space.pair_edge[pair], state.step[customer]]
    return float(space.service_price * state.distance[customer] + penalty)


@inlined
def _distance(space: RouteSpace, state: RouteState, pair: int) -> float:
    stub, edge = state.stub, space.pair_edge[pair]
    return float(
        min(
            space.stub_distance[pair, 0, stub[edge, 0]], space.stub_distance[pair, 1, stub[edge, 1]]
        )
    )


@kernel
def nearest_pair(space: RouteSpace, state: RouteState, customer: int, skipped: int) -> int:
    """The pair that gives the shortest service line, other than `skipped`."""
    best, shortest = NO_PAIR, math.inf
    for n in range(space.first_of_customer[customer], space.first_of_customer[customer + 1]):
        pair = space.pairs_by_customer[n]
        if space.stub_distance[pair, 0, space.stub_distance.shape[2] - 1] >= shortest:
            break  # they are in order of distance
        distance = _distance(space, state, pair)
        if distance < shortest and pair != skipped:
            best, shortest = pair, distance
    return int(best)


@kernel
def connect(space: RouteSpace, state: RouteState, customer: int, pair: int) -> None:
    """Connect a customer to the nearest piped step of a pair's edge."""
    state.pair[customer], state.distance[customer] = pair, math.inf
    if pair != NO_PAIR:
        edge = space.pair_edge[pair]
        for side in range(2):
            distance = space.stub_distance[pair, side, state.stub[edge, side]]
            if distance < state.distance[customer]:
                state.distance[customer] = distance
                state.step[customer] = space.stub_step[pair, side, state.stub[edge, side]]


@kernel
def set_stubs(space: RouteSpace, state: RouteState, edge: int, first: int, second: int) -> None:
    """Pipe so many steps from the start and from the end of an edge."""
    old_first, old_second, steps = state.stub[edge, 0], state.stub[edge, 1], space.steps[edge]
    if first == old_first and second == old_second:
        return
    entry = state.counts[EDGE_CHANGES]
    state.counts[EDGE_CHANGES] += 1
    state.edge_journal[entry, 0] = edge
    state.edge_journal[entry, 1], state.edge_journal[entry, 2] = old_first, old_second
    state.stub[edge, 0], state.stub[edge, 1] = first, second
    added = min(first + second, steps) - min(old_first + old_second, steps)
    change = added * space.step_cost[edge]
    for pair in range(space.first_pair[edge], space.first_pair[edge + 1]):
        customer, distance = space.pair_customer[pair], _distance(space, state, pair)
        if state.pair[customer] != pair and distance >= state.distance[customer]:
            continue
        entry = state.counts[CUSTOMER_CHANGES]
        state.counts[CUSTOMER_CHANGES] += 1
        state.customer_journal[entry, 0] = customer
        state.customer_journal[entry, 1] = state.pair[customer]
        state.customer_journal[entry, 2] = state.step[customer]
        state.distance_journal[entry] = state.distance[customer]
        change -= connection_cost(space, state, customer)
        is_farther = distance > state.distance[customer]
        connect(
            space,
            state,
            customer,
            nearest_pair(space, state, customer, NO_PAIR) if is_farther else pair,
        )
        change += connection_cost(space, state, customer)
    state.costs[LOCAL] += change


@inlined
def set_parent(state: RouteState, node: int, edge: int) -> None:
    """Feed a node through an edge, or take it OUTSIDE the tree."""
    entry = state.counts[PARENT_CHANGES]
    state.counts[PARENT_CHANGES] += 1
    state.parent_journal[entry, 0], state.parent_journal[entry, 1] = node, state.parent_edge[node]
    state.parent_edge[node] = edge


@inlined
def longest_stub(space: RouteSpace, state: RouteState, edge: int, side: int) -> int:
    """The most steps that a stub may have from one end: none, if no main reaches that end."""
    node = space.end[edge] if side else space.start[edge]
    return 0 if state.parent_edge[node] == OUTSIDE else int(space.longest_stub[edge, side])


@kernel
def set_best_stubs(space: RouteSpace, state: RouteState, edge: int) -> None:
    """Leave a gap in an edge, where its mains and its customers' service lines cost least."""
    most_first, most_second = (
        longest_stub(space, state, edge, 0),
        longest_stub(space, state, edge, 1),
    )
    costs, whole = state.stub_costs, space.stub_distance.shape[2] - 1
    for first in range(most_first + 1):
        for second in range(most_second + 1):
            costs[first, second] = (first + second) * space.step_cost[edge] / space.service_price
    for pair in range(space.first_pair[edge], space.first_pair[edge + 1]):
        customer = space.pair_customer[pair]
        elsewhere = state.distance[customer]
        if state.pair[customer] == pair:
            other = nearest_pair(space, state, customer, pair)
            elsewhere = math.inf if other == NO_PAIR else _distance(space, state, other)
        if space.stub_distance[pair, 0, whole] >= elsewhere:
            continue
        elsewhere = min(elsewhere, space.unserved_cost / space.service_price)
        for first in range(most_first + 1):
            without = min(elsewhere, space.stub_distance[pair, 0, first])
            for second in range(most_second + 1):
                costs[first, second] += min(without, space.stub_distance[pair, 1, second])
    best_first = best_second = 0
    for first in range(most_first + 1):
        for second in range(min(most_second + 1, space.steps[edge] - first)):
            if costs[first, second] < costs[best_first, best_second]:
                best_first, best_second = first, second
    set_stubs(space, state, edge, best_first, best_second)


@kernel
def undo(state: RouteState, edges: int, customers: int, parents: int, cost: float) -> None:
    """Go back to when the journals had these lengths, and the local cost was `cost`."""
    for n in range(state.counts[EDGE_CHANGES] - 1, edges - 1, -1):
        edge = state.edge_journal[n, 0]
        state.stub[edge, 0], state.stub[edge, 1] = (
            state.edge_journal[n, 1],
            state.edge_journal[n, 2],
        )
    for n in range(state.counts[CUSTOMER_CHANGES] - 1, customers - 1, -1):
        customer = state.customer_journal[n, 0]
        state.pair[customer] = state.customer_journal[n, 1]
        state.step[customer] = state.customer_journal[n, 2]
        state.distance[customer] = state.distance_journal[n]
    for n in range(state.counts[PARENT_CHANGES] - 1, parents - 1, -1):
        state.parent_edge[state.parent_journal[n, 0]] = state.parent_journal[n, 1]
    state.counts[EDGE_CHANGES], state.counts[CUSTOMER_CHANGES] = edges, customers
    state.counts[PARENT_CHANGES], state.costs[LOCAL] = parents, cost
