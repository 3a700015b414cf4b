"""The kernels that count changes of size and oversized pipes, and a move of a whole run."""

from __future__ import annotations

import math

from ...hydraulics.solver.reduced_network import ReducedNetwork
from ...model.arrays import Floats, Ints
from ...optimize.jit.compiler import inlined, kernel
from ...optimize.random import random_below
from .junction_rules import SEARCH_STILL_FLOW
from .moves import AFTER, BEFORE, DECISION
from .search_space import SearchSpace

MAX_RUN_CHANGES = 12


@inlined
def _nominal(space: SearchSpace, chosen: Ints, arc: int) -> float:
    decision = space.options.decision[arc]
    return float(space.options.nominal[decision, chosen[decision]])


@kernel
def _changes_at(space: SearchSpace, chosen: Ints, arc: int) -> int:
    """Count the ends of an arc at which its run changes size."""
    count = 0
    for end in range(2):
        other = space.junctions.onward[arc, end]
        if other >= 0:
            own, onward = _nominal(space, chosen, arc), _nominal(space, chosen, other)
            count += int(own != onward and own * onward > 0)
    return count


@kernel
def change_cost(space: SearchSpace, chosen: Ints) -> float:
    """Return the price of all the design's changes of size."""
    ends, junctions = 0, space.junctions
    for arc in range(len(junctions.onward) * int(junctions.change_price > 0)):
        ends += _changes_at(space, chosen, arc)
    return float(junctions.change_price * ends / 2)


@kernel
def _oversized_at(
    reduced: ReducedNetwork, space: SearchSpace, chosen: Ints, flow: Floats, node: int
) -> int:
    """Count the new pipes that leave a node and are larger than all that feed it."""
    options, junctions = space.options, space.junctions
    if not junctions.growth_nodes[node]:
        return 0
    largest_feed, count = 0.0, 0
    for is_counting in range(2):
        for index in range(options.incident_start[node], options.incident_start[node + 1]):
            arc = int(options.incident[index])
            if not junctions.is_open[arc]:
                continue
            size = _nominal(space, chosen, arc) if junctions.is_new[arc] else math.inf
            outflow = flow[arc] if reduced.from_node[arc] == node else -flow[arc]
            if junctions.branch_root[arc] != node and outflow <= SEARCH_STILL_FLOW:
                largest_feed = max(largest_feed, size)
            elif is_counting and 0 < largest_feed < size < math.inf:
                count += 1
    return count


@kernel
def oversized_pipes(reduced: ReducedNetwork, space: SearchSpace, chosen: Ints, flow: Floats) -> int:
    """Count the pipes that are larger than all that feed them, under these flows by arc."""
    count, junctions = 0, space.junctions
    for node in range(len(junctions.growth_nodes) * int(junctions.limits_growth)):
        count += _oversized_at(reduced, space, chosen, flow, node)
    return count


@kernel
def junction_cost_change(
    reduced: ReducedNetwork,
    space: SearchSpace,
    chosen: Ints,
    flow: Floats,
    move: Ints,
    changes: int,
    oversize_penalty: float,
) -> float:
    """Return what a move adds at the junctions, if the flows keep their directions."""
    options, junctions, total = space.options, space.junctions, 0.0
    for index in range(changes):
        decision = move[index, DECISION]
        for is_after in range(2):
            chosen[decision] = move[index, AFTER if is_after else BEFORE]
            for member in range(options.member_start[decision], options.member_start[decision + 1]):
                arc = int(options.member[member])
                cost = junctions.change_price * _changes_at(space, chosen, arc)
                for end in range(2 * int(junctions.limits_growth)):
                    node = int(reduced.to_node[arc]) if end else int(reduced.from_node[arc])
                    cost += oversize_penalty * _oversized_at(reduced, space, chosen, flow, node)
                total += cost if is_after else -cost
    for index in range(changes):
        chosen[move[index, DECISION]] = move[index, BEFORE]
    return total


@kernel
def extend_along_run(
    space: SearchSpace, random_state: Ints, chosen: Ints, move: Ints, changes: int
) -> int:
    """Spread one change of a move along its run, while the size is the same. Returns the changes.

    One pipe alone could seldom change, as it would add a change of size at each end.
    """
    options, onward = space.options, space.junctions.onward
    lead = random_below(random_state, changes)
    decision, before, after = move[lead, DECISION], move[lead, BEFORE], move[lead, AFTER]
    first, left_out = int(options.member[options.member_start[decision]]), 2
    if random_below(random_state, 2):
        left_out = random_below(random_state, 2)
    for end in range(2):
        last, arc = first, int(onward[first, end])
        while end != left_out and arc >= 0 and changes < MAX_RUN_CHANGES:
            own = options.decision[arc]
            is_alike = (
                after < options.count[own]
                and options.nominal[own, chosen[own]] == options.nominal[decision, before]
                and options.nominal[own, after] == options.nominal[decision, after]
            )
            for index in range(changes):
                is_alike = is_alike and move[index, DECISION] != own
            if not is_alike:
                break
            move[changes, DECISION], move[changes, BEFORE] = own, chosen[own]
            move[changes, AFTER] = after
            changes += 1
            last, arc = arc, int(onward[arc, 1] if onward[arc, 0] == last else onward[arc, 0])
    return changes
