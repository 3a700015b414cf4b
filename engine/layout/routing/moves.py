"""The moves of the route search, and the Metropolis loop (Kirkpatrick et al. 1983) around them."""

from __future__ import annotations

from ...optimize.jit.compiler import entry, inlined, kernel
from ...optimize.random import exponential, random_below, uniform
from .arrays import (
    CUSTOMER_CHANGES,
    EDGE_CHANGES,
    HYDRAULIC,
    LOCAL,
    MARKED,
    NO_PAIR,
    OUTSIDE,
    PARENT_CHANGES,
    ROOT,
    STAMP,
    RouteSpace,
    RouteState,
)
from .services import (
    connect,
    connection_cost,
    far_end,
    is_piped,
    longest_stub,
    nearest_pair,
    set_best_stubs,
    set_parent,
    set_stubs,
    undo,
)
from .subtrees import (
    add_up_marked,
    loaded_node,
    mark_changes,
    mark_to_source,
    move_load,
    restore_subtrees,
)

_STUB_SHARE = 0.15
_RANDOM_STUB_SHARE = 0.04  # the best stubs know nothing of yields, zones or sizes
_EXTENSION_SHARE = 0.4
_NEAR_CUT_SHARE, _MEAN_EDGES_TO_CUT = 0.7, 2.5
_MOST_NEIGHBOURS = 6


@inlined
def _has_room(state: RouteState) -> bool:
    """Whether the journals can hold the changes around one more node."""
    return bool(
        2 * state.counts[EDGE_CHANGES] < len(state.edge_journal)
        and 2 * state.counts[CUSTOMER_CHANGES] < len(state.customer_journal)
        and 2 * state.counts[PARENT_CHANGES] < len(state.parent_journal)
    )


@kernel
def _attach(space: RouteSpace, state: RouteState, node: int) -> bool:
    """Lay a main from the tree to a node. Returns False if there is no way."""
    while state.parent_edge[node] == OUTSIDE:
        edge = state.towards_tree[node]
        if edge < 0 or not _has_room(state):
            return False
        set_parent(state, node, edge)
        set_stubs(space, state, edge, space.steps[edge], space.steps[edge])
        node = far_end(space, edge, node)
    return True


@kernel
def _is_dead_end(space: RouteSpace, state: RouteState, node: int) -> bool:
    """Whether a node is fed by a main that may go, and feeds no other node."""
    feed = state.parent_edge[node]
    if feed < 0 or space.is_forced[feed]:
        return False
    for n in range(space.first_incident[node], space.first_incident[node + 1]):
        if space.incident[n] != feed and is_piped(space, state, space.incident[n]):
            return False
    return True


@kernel
def _set_best_stubs_at(space: RouteSpace, state: RouteState, node: int) -> None:
    for n in range(space.first_incident[node], space.first_incident[node + 1]):
        if not is_piped(space, state, space.incident[n]):
            set_best_stubs(space, state, space.incident[n])


@kernel
def _set_random_stubs(space: RouteSpace, state: RouteState, edge: int) -> None:
    first = random_below(state.random_state, longest_stub(space, state, edge, 0) + 1)
    room = min(longest_stub(space, state, edge, 1) + 1, space.steps[edge] - first)
    set_stubs(space, state, edge, first, random_below(state.random_state, room))


@kernel
def _prune(space: RouteSpace, state: RouteState, node: int, compulsory: int) -> None:
    """Take dead ends away from `node` upstream: so many in any case, and then while that pays."""
    while _is_dead_end(space, state, node) and _has_room(state):
        edges, customers = state.counts[EDGE_CHANGES], state.counts[CUSTOMER_CHANGES]
        parents, cost = state.counts[PARENT_CHANGES], state.costs[LOCAL]
        feed = state.parent_edge[node]
        set_parent(state, node, OUTSIDE)
        for n in range(space.first_incident[node], space.first_incident[node + 1]):
            edge = space.incident[n]
            if edge != feed:
                first = min(state.stub[edge, 0], longest_stub(space, state, edge, 0))
                second = min(state.stub[edge, 1], longest_stub(space, state, edge, 1))
                set_stubs(space, state, edge, first, second)
        set_best_stubs(space, state, feed)
        if state.counts[CUSTOMER_CHANGES] > customers:
            _set_best_stubs_at(space, state, node)
        if compulsory <= 0 and state.costs[LOCAL] >= cost:
            undo(state, edges, customers, parents, cost)
            return
        node, compulsory = far_end(space, feed, node), compulsory - 1


@kernel
def _exchange(space: RouteSpace, state: RouteState, edge: int, is_gap_random: bool) -> bool:
    """Pipe an edge between two nodes of the tree, and open the loop that it makes elsewhere."""
    state.counts[STAMP] += 1
    side = random_below(state.random_state, 2)
    near = space.end[edge] if side else space.start[edge]
    # Both ends climb in turn, so that the work depends on the loop and not on the tree's depth.
    node, other, length = near, far_end(space, edge, near), 0
    while True:
        if node >= 0:
            if state.node_stamp[node] == state.counts[STAMP]:
                break
            state.node_stamp[node], state.waiting_children[node] = state.counts[STAMP], length
            if state.parent_edge[node] == ROOT:
                node = ROOT
            else:
                state.path[length] = node
                node, length = far_end(space, state.parent_edge[node], node), length + 1
        if other >= 0:
            if state.node_stamp[other] == state.counts[STAMP]:
                length = state.waiting_children[other]
                break
            state.node_stamp[other] = state.counts[STAMP]
            is_source = state.parent_edge[other] == ROOT
            other = ROOT if is_source else far_end(space, state.parent_edge[other], other)
        if node < 0 and other < 0:
            break
    if length == 0:
        return False
    cut = random_below(state.random_state, length)
    if uniform(state.random_state) < _NEAR_CUT_SHARE:
        cut = int(_MEAN_EDGES_TO_CUT * exponential(state.random_state)) % length
    last = state.path[cut]
    opened = state.parent_edge[last]
    if space.is_forced[opened]:
        return False
    feed = edge
    for n in range(cut + 1):
        next_feed = state.parent_edge[state.path[n]]
        set_parent(state, state.path[n], feed)
        feed = next_feed
    set_stubs(space, state, edge, space.steps[edge], space.steps[edge])
    if is_gap_random:
        _set_random_stubs(space, state, opened)
        return True
    set_best_stubs(space, state, opened)
    _prune(space, state, last, 0)
    _prune(space, state, far_end(space, opened, last), 0)
    return True


@kernel
def _adjust_neighbours(space: RouteSpace, state: RouteState, skipped: int) -> None:
    """Find new gaps in the edges that have just lost or gained customers."""
    state.counts[STAMP] += 1
    state.edge_stamp[skipped], adjusted = state.counts[STAMP], 0
    for n in range(2 * state.counts[CUSTOMER_CHANGES]):
        entry = n // 2
        pair = (
            state.pair[state.customer_journal[entry, 0]]
            if n % 2
            else state.customer_journal[entry, 1]
        )
        if pair == NO_PAIR:
            continue
        edge = space.pair_edge[pair]
        if state.edge_stamp[edge] != state.counts[STAMP] and not is_piped(space, state, edge):
            state.edge_stamp[edge], adjusted = state.counts[STAMP], adjusted + 1
            set_best_stubs(space, state, edge)
            if adjusted == _MOST_NEIGHBOURS or not _has_room(state):
                return


@kernel
def _propose(space: RouteSpace, state: RouteState) -> bool:
    """Make a random change. Returns False if it could not be completed."""
    random_state = state.random_state
    edge = space.movable[random_below(random_state, len(space.movable))]
    start, end, choice = space.start[edge], space.end[edge], uniform(random_state)
    if is_piped(space, state, edge):
        node = end if state.parent_edge[end] == edge else start
        _prune(space, state, node, 1 + int(0.7 * exponential(random_state)))
    elif choice < _STUB_SHARE or not space.is_passable[edge]:
        _set_random_stubs(space, state, edge)
        _adjust_neighbours(space, state, edge)
        if choice > _RANDOM_STUB_SHARE:
            set_best_stubs(space, state, edge)
        return True
    elif choice < _EXTENSION_SHARE and OUTSIDE in (
        state.parent_edge[start],
        state.parent_edge[end],
    ):
        node = start if state.parent_edge[start] == OUTSIDE else end
        if not _attach(space, state, node):
            return False
        _set_best_stubs_at(space, state, node)
    else:
        if not (_attach(space, state, start) and _attach(space, state, end)):
            return False
        attached = state.counts[PARENT_CHANGES]
        is_gap_random = choice > 1 - _RANDOM_STUB_SHARE
        if not (is_piped(space, state, edge) or _exchange(space, state, edge, is_gap_random)):
            return False
        if is_gap_random:
            return True
        for n in range(attached):
            if _has_room(state):
                _set_best_stubs_at(space, state, state.parent_journal[n, 0])
    _adjust_neighbours(space, state, edge)
    return True


@entry
def anneal(space: RouteSpace, state: RouteState, moves: int, temperature: float) -> None:
    """Try so many moves at one temperature, which is in money."""
    for _ in range(moves):
        state.counts[EDGE_CHANGES] = state.counts[CUSTOMER_CHANGES] = 0
        state.counts[PARENT_CHANGES], before = 0, state.costs[LOCAL]
        if _propose(space, state):
            if state.counts[EDGE_CHANGES] == 0:
                continue
            moved = mark_changes(space, state)
            change = add_up_marked(space, state)
            if state.costs[LOCAL] - before + change < temperature * exponential(state.random_state):
                state.costs[HYDRAULIC] += change
                continue
            restore_subtrees(space, state, moved)
        undo(state, 0, 0, 0, before)


@entry
def evaluate(space: RouteSpace, state: RouteState) -> None:
    """Connect every customer, and find the costs afresh, from the tree and its stubs alone."""
    cost = 0.0
    for edge in range(len(space.steps)):
        piped = min(state.stub[edge, 0] + state.stub[edge, 1], space.steps[edge])
        cost += piped * space.step_cost[edge]
    for node in range(len(state.parent_edge)):
        state.subtree[state.version[node], node, 0] = 0.0
        for term in range(space.levels + 2):
            state.own[node, term] = 0.0
    for customer in range(len(state.pair)):
        connect(space, state, customer, nearest_pair(space, state, customer, NO_PAIR))
        cost += connection_cost(space, state, customer)
        state.node[customer] = OUTSIDE
        move_load(space, state, customer, loaded_node(space, state, customer))
    state.counts[STAMP] += 1
    state.counts[MARKED] = 0
    for node in range(len(state.parent_edge)):
        mark_to_source(space, state, node)
    state.costs[LOCAL], state.costs[HYDRAULIC] = cost, add_up_marked(space, state)
