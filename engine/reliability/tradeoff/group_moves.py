"""An annealing move that resizes a connected group of pipes of one size.

Network resilience rewards equal sizes at a node. A change to one pipe of such a group spoils the
uniformity at both its ends, so single changes seldom take the whole group to a better size.
"""

from __future__ import annotations

from ...hydraulics.solver.reduced_network import ReducedNetwork
from ...model.arrays import Ints
from ...optimize.jit.compiler import inlined, kernel
from ...optimize.random import random_below, uniform
from ...sizing.looped.moves import AFTER, BEFORE, DECISION
from ...sizing.looped.search_space import DiameterOptions

MAX_GROUP = 64  # decisions


@inlined
def _join(
    options: DiameterOptions, chosen: Ints, move: Ints, changes: int, decision: int, step: int
) -> int:
    """Add a decision to the move if it has the size to step to. Returns the number of changes."""
    before = chosen[decision]
    if not 0 <= before + step < options.count[decision]:
        return changes
    move[changes, DECISION], move[changes, BEFORE] = decision, before
    move[changes, AFTER] = before + step
    chosen[decision] = -1  # marks a member, until the group is complete
    return changes + 1


@kernel
def propose_group_move(
    reduced: ReducedNetwork, options: DiameterOptions, random_state: Ints, chosen: Ints, move: Ints
) -> int:
    """Fill `move` with one step in size for a group, grown breadth first. Returns its size."""
    first = int(options.movable[random_below(random_state, len(options.movable))])
    size, step = options.nominal[first, chosen[first]], 2 * random_below(random_state, 2) - 1
    limit = min(int(2 / uniform(random_state)), len(move))
    changes, expanded = _join(options, chosen, move, 0, first, step), 0
    while expanded < changes < limit:
        arc = options.member[options.member_start[move[expanded, DECISION]]]
        expanded, first_end = expanded + 1, random_below(random_state, 2)
        for end in range(2):
            node = reduced.from_node[arc] if end == first_end else reduced.to_node[arc]
            for index in range(options.incident_start[node], options.incident_start[node + 1]):
                other = options.decision[options.incident[index]]
                is_free = changes < limit and other >= 0 and chosen[other] >= 0
                if is_free and options.nominal[other, chosen[other]] == size:
                    changes = _join(options, chosen, move, changes, other, step)
    for index in range(changes):
        chosen[move[index, DECISION]] = move[index, BEFORE]
    return changes
