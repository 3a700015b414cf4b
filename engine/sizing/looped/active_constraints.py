"""The few limits that bind, and how each answers a change in each pipe.

A limit is watched from when it is first broken. Its row predicts a move's effect in nanoseconds,
so the solver only sees moves that look acceptable. Margins are in metres; those on flow are a
share of the limit, times the typical head to spend.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...hydraulics.solver.network_solver import SolverArrays, linearise
from ...hydraulics.solver.reduced_network import ReducedNetwork
from ...hydraulics.solver.sensitivity import clear, loop_conductances, respond
from ...hydraulics.solver.state import SolverState
from ...model.arrays import Flags, Floats, Ints
from ...optimize.jit.bundle import Bundle
from ...optimize.jit.compiler import kernel
from .search_space import DiameterOptions, SearchLimits, SearchSpace

Singles = NDArray[np.float32]

LOW, HIGH, SWING, MOST, LEAST, RATING = range(6)  # on nodes, then on slots
KINDS = 6
KIND, LOADING, PLACE, BROKEN_AT = range(4)
ROWS, CLOCK, NEXT_ROW, SLOT_ROWS = range(4)
# Pressures this near their limit are watched before they break. A new row's whole fine is capped,
# as a large breach at a high rate would make any pipe that helps seem worth buying.
NEAR, LARGEST_FINE = range(2)
_NEW_ROWS = 4  # at most, for each loading solved and each 500 pipes


@dataclass(frozen=True)
class ActiveConstraints(Bundle):
    counters: Ints
    settings: Floats
    row: Ints  # rows × (kind, loading, node or slot, when last broken)
    is_stale: Flags
    weight: Singles  # money for each metre of breach
    margin: Singles
    per_loss: Singles  # slots × rows: margin gained for a metre more loss
    per_lift: Singles  # sources × rows
    is_watched: Flags  # kinds × loadings × (nodes or slots)
    around: Floats  # loadings × chains: see `loop_conductances`; 0 for the branches
    demand: Floats  # scratch
    response: Floats
    inverse: Floats


def new_active_constraints(space: SearchSpace, system: SolverArrays) -> ActiveConstraints:
    loadings, nodes = space.limits.low.shape
    slots = len(system.layout.link)
    rows = int(np.clip(slots // 24 + loadings // 3, 8, 96)) * 8
    return ActiveConstraints(
        counters=np.zeros(4, dtype=np.int64),
        settings=np.array([0.0, np.inf]),
        row=np.zeros((rows, 4), dtype=np.int64),
        is_stale=np.zeros(rows, dtype=bool),
        weight=np.zeros(rows, dtype=np.float32),
        margin=np.zeros(rows, dtype=np.float32),
        per_loss=np.zeros((slots, rows), dtype=np.float32),
        per_lift=np.zeros((len(space.lifts.hub), rows), dtype=np.float32),
        is_watched=np.zeros((KINDS, loadings, max(nodes, slots)), dtype=bool),
        around=np.zeros((loadings, len(system.state.residual))),
        demand=np.zeros(nodes + 1),
        response=np.zeros(slots),
        inverse=np.zeros(len(system.pattern.row)),
    )


@kernel
def _node_margin(limits: SearchLimits, head: Floats, kind: int, loading: int, node: int) -> float:
    if kind == LOW:
        return float(head[loading, node] - limits.low[loading, node])
    if kind == HIGH:
        return float(limits.high[loading, node] - head[loading, node])
    if limits.low[0, node] == -math.inf:
        return math.inf
    top = -math.inf
    for other in range(len(limits.swings)):
        if limits.swings[other]:
            top = max(top, head[other, node])
    return float(limits.swing - top + head[loading, node])


@kernel
def slot_margin(
    layout: ReducedNetwork,
    limits: SearchLimits,
    state: SolverState,
    kind: int,
    loading: int,
    slot: int,
    choice: int,
) -> float:
    if kind == RATING:
        head, up, down = state.head[loading], layout.up[slot], layout.down[slot]
        pressure = max(head[up] - limits.elevation[up], head[down] - limits.elevation[down])
        return float(min(limits.rating[slot, choice] - pressure, 1e3))
    flow, table = abs(state.flow[loading, slot]) + 1e-30, limits.flow_table[loading]
    if kind == MOST:
        return float(limits.typical_span * (1 - flow / limits.most[table, slot, choice]))
    least = max(limits.least[table, slot, choice], flow / 2)
    return float(limits.typical_span * (flow / least - 1))


@kernel
def measure(
    layout: ReducedNetwork, limits: SearchLimits, state: SolverState, watch: ActiveConstraints
) -> float:
    """Set the rows' margins from the last solve. Returns the penalty."""
    penalty = 0.0
    for row in range(watch.counters[ROWS]):
        kind, loading, place = watch.row[row, KIND], watch.row[row, LOADING], watch.row[row, PLACE]
        if kind < MOST:
            margin = _node_margin(limits, state.head, kind, loading, place)
        else:
            margin = slot_margin(layout, limits, state, kind, loading, place, state.choice[place])
        watch.margin[row] = max(margin, -1e12)
        penalty -= watch.weight[row] * min(watch.margin[row], 0.0)
    return penalty


@kernel
def _add_row(
    state: SolverState,
    watch: ActiveConstraints,
    kind: int,
    loading: int,
    place: int,
    margin: float,
    weight: float,
) -> int:
    """Returns the rows added: none where another loading already strains this place more."""
    row = watch.counters[ROWS]
    for other in range(row * int(len(state.solved) > 1)):
        same = watch.row[other, PLACE] == place and watch.row[other, KIND] == kind
        if same and watch.margin[other] <= margin:
            return 0
    if row < len(watch.row):
        watch.counters[ROWS] += 1
    else:
        row = 0
        for other in range(len(watch.row)):
            if watch.row[other, BROKEN_AT] < watch.row[row, BROKEN_AT]:
                row = other
        if watch.row[row, BROKEN_AT] == watch.counters[CLOCK]:
            return 0
        old = watch.row[row]
        watch.is_watched[old[KIND], old[LOADING], old[PLACE]] = False
    new = watch.row[row]
    new[KIND], new[LOADING], new[PLACE] = kind, loading, place
    new[BROKEN_AT] = watch.counters[CLOCK]
    watch.weight[row], watch.margin[row], watch.is_stale[row] = weight, margin, True
    watch.is_watched[kind, loading, place] = True
    if kind >= MOST:
        watch.counters[SLOT_ROWS] = 1
    return 1


@kernel
def _is_worst_nearby(
    layout: ReducedNetwork,
    menu: DiameterOptions,
    limits: SearchLimits,
    head: Floats,
    kind: int,
    loading: int,
    node: int,
) -> bool:
    own = _node_margin(limits, head, kind, loading, node)
    for index in range(menu.near_start[node], menu.near_start[node + 1]):
        slot = menu.near[index]
        other = int(layout.up[slot]) + int(layout.down[slot]) - node
        margin = _node_margin(limits, head, kind, loading, other)
        if margin < own or (margin == own and other < node):
            return False
    return True


@kernel
def inspect(
    layout: ReducedNetwork,
    space: SearchSpace,
    state: SolverState,
    watch: ActiveConstraints,
    active: Ints,
    weight: float,
) -> float:
    """Sum every breach, and start watching the new ones that are the worst in their area."""
    limits, total = space.limits, 0.0
    near, largest_fine = watch.settings[NEAR], watch.settings[LARGEST_FINE]
    room = len(watch.row) if near else _NEW_ROWS * (len(active) + len(state.choice) // 500)
    for loading in active:
        head, low, high = state.head[loading], limits.low[loading], limits.high[loading]
        under = over = 0.0
        for node in range(len(low)):
            under += max(low[node] - head[node], 0.0)
            over += max(head[node] - high[node], 0.0)
        swings, flows = limits.swings[loading], limits.flow_table[loading] >= 0
        for kind in range(KINDS):
            if kind < MOST:
                applies = under + near > 0 if kind == LOW else over > 0
                applies = (swings and limits.swing < math.inf) if kind == SWING else applies
            else:
                applies = loading == limits.static if kind == RATING else flows
                applies = applies and (kind != LEAST or limits.has_least)
            for place in range((len(low) if kind < MOST else len(state.choice)) * int(applies)):
                if kind == LOW:
                    margin = head[place] - low[place]
                elif kind < MOST:
                    margin = _node_margin(limits, state.head, kind, loading, place)
                elif (
                    kind == MOST
                    and abs(state.flow[loading, place])
                    <= (limits.most[limits.flow_table[loading], place, state.choice[place]])
                ):
                    continue
                else:
                    choice = state.choice[place]
                    margin = slot_margin(layout, limits, state, kind, loading, place, choice)
                if margin >= (near if kind == LOW else 0.0):
                    continue
                total -= min(margin, 0.0)
                if room == 0 or watch.is_watched[kind, loading, place]:
                    continue
                if kind >= MOST or _is_worst_nearby(
                    layout, space.menu, limits, state.head, kind, loading, place
                ):
                    fine = min(weight, largest_fine / max(abs(margin), 1e-9))
                    room -= _add_row(state, watch, kind, loading, place, margin, fine)
    return total


@kernel
def _derive(system: SolverArrays, space: SearchSpace, watch: ActiveConstraints, row: int) -> None:
    layout, state, limits = system.layout, system.state, space.limits
    kind, loading, place = watch.row[row, KIND], watch.row[row, LOADING], watch.row[row, PLACE]
    clear(state, watch.demand)
    if kind < MOST:
        watch.demand[place] = -1.0 if kind == HIGH else 1.0
    elif kind == RATING:
        watch.demand[layout.down[place]] = -1.0
    elif layout.chain[place] < len(layout.chain_up):
        table, choice = limits.flow_table[loading], state.choice[place]
        limit = (
            -limits.most[table, place, choice]
            if kind == MOST
            else limits.least[table, place, choice]
        )
        if limit != 0:
            sign = 1.0 if state.flow[loading, place] > 0 else -1.0
            state.residual[layout.chain[place]] = sign * limits.typical_span / limit
    respond(layout, system.pattern, state, loading, watch.demand, watch.response)
    for slot in range(len(watch.response)):
        watch.per_loss[slot, row] = -watch.response[slot]
    for source in range(len(space.lifts.hub)):
        share = watch.demand[layout.hub_node[space.lifts.hub[source]]]
        watch.per_lift[source, row] = 0.0 if kind == SWING else share
    watch.is_stale[row] = False


@kernel
def refresh(system: SolverArrays, space: SearchSpace, watch: ActiveConstraints, extra: int) -> None:
    """Derive the new rows, and the next `extra` old ones in turn, at the last solution."""
    rows, counters = watch.counters[ROWS], watch.counters
    for _ in range(min(extra, rows)):
        counters[NEXT_ROW] = (counters[NEXT_ROW] + 1) % rows
        watch.is_stale[counters[NEXT_ROW]] = True
    ready = -1
    for row in range(rows):
        if watch.is_stale[row]:
            if ready != watch.row[row, LOADING]:
                ready = watch.row[row, LOADING]
                linearise(system, ready)
                around = watch.around[ready]
                loop_conductances(
                    system.layout, system.pattern, system.state, ready, watch.inverse, around
                )
            _derive(system, space, watch, row)
