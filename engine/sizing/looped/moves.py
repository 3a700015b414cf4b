"""Changes of one to three pipes, and their predicted effect on the watched limits."""

from __future__ import annotations

import math

import numpy as np

from ...hydraulics.solver.reduced_network import ReducedNetwork
from ...hydraulics.solver.state import SolverState
from ...model.arrays import Ints
from ...optimize.jit.compiler import inlined, kernel
from ...optimize.random import below, uniform
from .active_constraints import (
    KIND,
    LOADING,
    MOST,
    PLACE,
    ROWS,
    SLOT_ROWS,
    ActiveConstraints,
    Singles,
    slot_margin,
)
from .search_space import DiameterOptions, SearchLimits

MOST_CHANGES = 3
DECISION, BEFORE, AFTER = range(3)
# Past this ratio of resistances the linearised network says nothing useful.
_BLIND_RATIO = 200.0
_CURVATURE = 0.23  # (n - 1) / 2n, for a loss that grows as flow^n


@inlined
def _any(menu: DiameterOptions, dice: Ints) -> int:
    return int(np.int64(menu.movable[below(dice, len(menu.movable))]))


@inlined
def _nearby(
    layout: ReducedNetwork, menu: DiameterOptions, dice: Ints, decision: int, steps: int
) -> int:
    """The decision at the end of a random walk along the pipes."""
    slot = menu.member[menu.member_start[decision]]
    node = layout.up[slot] if below(dice, 2) else layout.down[slot]
    for _ in range(steps):
        first, degree = (
            menu.near_start[node],
            int(menu.near_start[node + 1] - menu.near_start[node]),
        )
        if degree > 1:
            onward = menu.near[first + below(dice, degree - 1)]
            slot = menu.near[first + degree - 1] if onward == slot else onward
        node = layout.up[slot] if layout.down[slot] == node else layout.down[slot]
    return int(menu.decision[slot])


@inlined
def propose(
    layout: ReducedNetwork, menu: DiameterOptions, dice: Ints, chosen: Ints, move: Ints
) -> int:
    """Fill `move` with rows of (decision, before, after). Returns how many."""
    roll = below(dice, 16)
    wanted = 1 if roll < 4 else 2 if roll < 12 else MOST_CHANGES
    step = 1 if roll < 2 else -1
    decision = _any(menu, dice)
    for _ in range(4):
        if step < 0 and chosen[decision] == 0:
            decision = _any(menu, dice)
    changes = 0
    while True:
        roll = below(dice, 32)
        leap = 1 if roll > 3 else 2 if roll > 0 else 1 + below(dice, menu.count[decision])
        after = min(max(chosen[decision] + step * leap, 0), menu.count[decision] - 1)
        if after == chosen[decision]:
            return changes
        move[changes, DECISION], move[changes, BEFORE] = decision, chosen[decision]
        move[changes, AFTER] = after
        changes += 1
        if changes == wanted:
            return changes
        step = 1 if changes == 1 or below(dice, 2) else -1
        roll = below(dice, 16)
        if roll < 4:
            decision = _any(menu, dice)
        else:
            decision = _nearby(layout, menu, dice, decision, max(roll - 6, 1))
        if decision < 0 or decision == move[0, DECISION] or decision == move[changes - 1, DECISION]:
            return changes


@kernel
def taper_breaches(menu: DiameterOptions, chosen: Ints) -> int:
    count = 0
    for slot in range(len(menu.tapers_from) * int(menu.tapers)):
        above, own = menu.tapers_from[slot], menu.decision[slot]
        if above >= 0 and menu.nominal[own, chosen[own]] > menu.nominal[above, chosen[above]]:
            count += 1
    return count


@inlined
def _extra_loss(ratio: float, yielding: float) -> float:
    """The share of its loss that a pipe adds to the linearised network when its resistance is
    multiplied by `ratio`. `yielding` is 0 where its flow is fixed, and 1 where its heads are.
    """
    middle = 1 - yielding + ratio * yielding
    bend = 4 * _CURVATURE * ratio * yielding * yielding * (ratio - 1)
    return 2 * (ratio - 1) / (middle + math.sqrt(middle * middle - bend))


@inlined
def predict(
    layout: ReducedNetwork,
    menu: DiameterOptions,
    limits: SearchLimits,
    state: SolverState,
    watch: ActiveConstraints,
    change: Ints,
    margin: Singles,
) -> bool:
    """Add one change's effect to the rows' margins. False when it is too large to predict."""
    decision, before, after = change[DECISION], change[BEFORE], change[AFTER]
    rows = watch.counters[ROWS]
    for member in range(menu.member_start[decision], menu.member_start[decision + 1]):
        slot = menu.member[member]
        solved = 1 / menu.resistance[slot, state.choice[slot]]
        old, new = menu.resistance[slot, before] * solved, menu.resistance[slot, after] * solved
        if not 1 / _BLIND_RATIO < new < _BLIND_RATIO:
            return False
        per_loss, start = watch.per_loss[slot], 0
        while start < rows:
            loading = watch.row[start, LOADING]
            end = rows if len(state.solved) == 1 else start + 1
            yielding = state.slope[loading, slot] * watch.around[loading, layout.chain[slot]]
            yielding = min(yielding, 1.0)
            share = _extra_loss(new, yielding)
            if before != state.choice[slot]:
                share -= _extra_loss(old, yielding)
            extra = np.float32(share * state.loss[loading, slot])
            for row in range(start, end):
                margin[np.uint64(row)] += per_loss[np.uint64(row)] * extra
            start = end
        for row in range(rows * watch.counters[SLOT_ROWS]):
            kind, loading = watch.row[row, KIND], watch.row[row, LOADING]
            if watch.row[row, PLACE] == slot and kind >= MOST:
                place = watch.row[row, PLACE]
                margin[row] += slot_margin(layout, limits, state, kind, loading, place, after)
                margin[row] -= slot_margin(layout, limits, state, kind, loading, place, before)
    return True


@kernel
def follow_with_head(
    watch: ActiveConstraints, dice: Ints, margin: Singles, source: int, span: float
) -> float:
    """A change of one source's head: mostly the one that just meets its tightest limit."""
    needed, per_lift = -math.inf, watch.per_lift[source]
    for row in range(watch.counters[ROWS]):
        if per_lift[row] > 0.1:
            needed = max(needed, 2e-5 - margin[row] / per_lift[row])
    if needed == -math.inf or below(dice, 8) == 0:
        return span * (uniform(dice) - 0.5) * uniform(dice) ** 4
    return float(needed)
