"""EPANET in place of the Newton solver, for pumps, valves and machines without numba.

Kernels call the toolkit's C functions by address, so the search stays compiled. The network is
then linearised at EPANET's flows, which lets the search predict changes as it does otherwise.
"""

from __future__ import annotations

import ctypes
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ...epanet.codes import FIRST_ERROR_CODE, LinkValue, NodeValue
from ...epanet.inp.sections import ACCURACY
from ...epanet.steady_state import ACCURACY_OPTION, RESET_FLOWS, UNBALANCED_WARNING, EpanetNetwork
from ...epanet.toolkit import library
from ...model.arrays import Floats, Ints
from ...model.network import (
    EPANET_HAZEN_WILLIAMS,
    Formula,
    Link,
    Network,
    Pump,
    Valve,
    ValveKind,
    ValveStatus,
)
from ...optimize.jit.bundle import Bundle
from ...optimize.jit.compiler import kernel
from ...optimize.jit.native import call_get, call_option, call_set, call_with
from .. import headloss
from .factorization import SparsityPattern, factorise
from .link_losses import CLOSED_SLOPE, LEAST_SLOPE, TWIN, Conduits, all_losses, main_pipe
from .reduced_network import ReducedNetwork
from .state import SolverState

if TYPE_CHECKING:
    from .network_solver import SolverArrays

_HANDLE, _SET_LINK, _SET_NODE, _GET_LINK, _GET_NODE, _INIT, _RUN, _OPTION, _OUT, _SENT = range(10)
_PIPE, _CURVE_PUMP, _POWER_PUMP, _HOLDS_END, _HOLDS_START, _HOLDS_FLOW, _BREAKS, _OTHER = range(8)
# _DEVICE is a pump's shut-off head or what a valve holds; TWIN_SHARE is of the last flow.
_MINOR_K, _TWIN_MM, _TWIN_LENGTH, _DEVICE, TWIN_SHARE = range(5)
_DIAMETER, _LENGTH, _ROUGHNESS = 0, 1, 2
_MINOR_LOSS, _FLOW, _STATUS = int(LinkValue.MINOR_LOSS), int(LinkValue.FLOW), int(LinkValue.STATUS)
_LEVEL, _DEMAND, _HEAD = int(NodeValue.ELEVATION), int(NodeValue.BASE_DEMAND), int(NodeValue.HEAD)
_TANK_LEVEL = int(NodeValue.TANK_LEVEL)
# EPANET cannot close a pipe with a check valve, so an unbuilt one is made hair-thin instead.
_UNBUILT_MM = 0.05
_LOOSEST_ACCURACY = 0.05
_EPANET_EXPONENT = EPANET_HAZEN_WILLIAMS[1]


@dataclass(frozen=True)
class Bridge(Bundle):
    words: Ints  # the project's handle, 0 when not in use, then function addresses
    out: Floats  # where the toolkit writes
    node_id: Ints  # by node
    link_id: Ints  # slots × (own, twin or 0, kind)
    setting: Floats  # slots × the columns named above
    pipe: Floats  # slots × choices × (mm, length, roughness)
    demand: Floats  # loadings × nodes
    accuracy: Floats  # by loading: the finest that EPANET has been able to reach
    excess_exponent: float  # of custom Hazen-Williams constants over EPANET's


def no_bridge() -> Bridge:
    table, ids = np.zeros((0, 0)), np.zeros((0, 0), dtype=np.int64)
    words = np.zeros(_SENT + 1, dtype=np.int64)
    out = np.zeros(1)
    return Bridge(words, out, words, ids, table, np.zeros((0, 0, 0)), table, out, 0.0)


def open_bridge(
    network: Network, layout: ReducedNetwork, conduits: Conduits, demand: Floats
) -> tuple[Bridge, EpanetNetwork]:
    """The caller closes the project."""
    pipes, count = network.pipes, len(network.pipes)
    twinned = np.flatnonzero((conduits.keeps & (conduits.inner > 0)).any(axis=1))
    mains = [replace(pipe, diameter=0.1) for pipe in pipes]
    twins = [replace(mains[p], roughness=float(conduits.old_roughness[p])) for p in twinned]
    nodes = [replace(n, head=n.elevation) if n.head is None else n for n in network.nodes]
    epanet = EpanetNetwork(replace(network, nodes=tuple(nodes), pipes=(*mains, *twins)))

    ids = np.zeros((len(network.links), 3), dtype=np.int64)
    ids[:, 0] = epanet.link_ids[:count] + epanet.link_ids[count + len(twins) :]
    ids[twinned, 1] = epanet.link_ids[count : count + len(twins)]
    setting = np.zeros((len(ids), TWIN_SHARE + 1))
    for index, link in enumerate(network.links):
        ids[index, 2], setting[index, _DEVICE] = _behaviour(network, link)
    length = np.array([pipe.length for pipe in pipes])
    setting[:count, _MINOR_K] = [pipe.minor_loss for pipe in pipes]
    setting[:count, _TWIN_MM] = conduits.old_inner * 1000
    setting[:count, _TWIN_LENGTH] = length * _stretch(
        network, conduits.old_inner, conduits.old_roughness
    )
    inner, roughness = main_pipe(conduits)
    pipe = np.zeros((len(ids), inner.shape[1], 3))
    pipe[:count, :, _DIAMETER] = np.maximum(inner * 1000, _UNBUILT_MM)
    pipe[:count, :, _LENGTH] = length[:, None] * _stretch(network, inner, roughness)
    pipe[:count, :, _ROUGHNESS] = roughness

    out = np.zeros(1)
    names: tuple[str, ...] = (
        "setlinkvalue",
        "setnodevalue",
        "getlinkvalue",
        "getnodevalue",
        "initH",
        "runH",
    )
    names += ("setoption",)
    addresses = [ctypes.cast(getattr(library(), f"EN_{n}"), ctypes.c_void_p).value for n in names]
    words = np.array([epanet.handle.value, *addresses, out.ctypes.data, 0], dtype=np.int64)
    friction, order = network.friction, layout.link
    custom = friction.formula is Formula.HAZEN_WILLIAMS
    excess = friction.hazen_williams[1] - _EPANET_EXPONENT if custom else 0.0
    node_id = np.array(epanet.node_ids, dtype=np.int64)
    by_slot = ids[order], setting[order], pipe[order]
    return Bridge(words, out, node_id, *by_slot, demand, np.zeros(len(demand)), excess), epanet


def _stretch(network: Network, inner: Floats, roughness: Floats) -> Floats:
    """The factor on length that gives EPANET our constants and loss factor, at 1 m³/s."""
    ours, bore = network.friction, np.where(inner > 0, inner, 1.0)
    plain = replace(ours, hazen_williams=EPANET_HAZEN_WILLIAMS, loss_factor=1.0)
    return headloss.resistance(ours, bore, roughness) / headloss.resistance(plain, bore, roughness)


def _behaviour(network: Network, link: Link) -> tuple[int, float]:
    if isinstance(link, Pump):
        if link.power is not None:
            return _POWER_PUMP, 0.0
        flow, head = link.curve[0]
        return _CURVE_PUMP, head * (4 / 3 if flow > 0 else 1) * link.speed**2
    if not isinstance(link, Valve):
        return _PIPE, 0.0
    if link.status is ValveStatus.ACTIVE:
        start, end = (network.nodes[network.node_index[n]] for n in (link.start, link.end))
        return {
            ValveKind.PRV: (_HOLDS_END, end.elevation + link.setting),
            ValveKind.PSV: (_HOLDS_START, start.elevation + link.setting),
            ValveKind.FCV: (_HOLDS_FLOW, link.setting),
            ValveKind.PBV: (_BREAKS, 0.0),
        }.get(link.kind, (_OTHER, 0.0))
    return _OTHER, 0.0


@kernel
def in_use(bridge: Bridge) -> bool:
    return bool(bridge.words[_HANDLE] != 0)


@kernel
def _read(words: Ints, out: Floats, function: int, index: int, what: int) -> float:
    call_get(words[function], words[_HANDLE], index, what, words[_OUT])
    return float(out[0])


@kernel
def _send_pipes(bridge: Bridge, state: SolverState, flow: Floats) -> None:
    setter, handle = bridge.words[_SET_LINK], bridge.words[_HANDLE]
    for slot in range(len(flow)):
        own, twin, kind = bridge.link_id[slot, 0], bridge.link_id[slot, 1], bridge.link_id[slot, 2]
        stale = state.version[slot] > bridge.words[_SENT] or bridge.excess_exponent != 0
        if kind != _PIPE or not stale:
            continue
        pipe, setting = bridge.pipe[slot, state.choice[slot]], bridge.setting[slot]
        total, excess = abs(flow[slot]), bridge.excess_exponent
        stretch = state.scale[slot] * max(abs(total * (1 - setting[TWIN_SHARE])), 1e-6) ** excess
        call_set(setter, handle, own, _DIAMETER, pipe[_DIAMETER])
        call_set(setter, handle, own, _ROUGHNESS, pipe[_ROUGHNESS])
        call_set(setter, handle, own, _LENGTH, pipe[_LENGTH] * stretch)
        if setting[_MINOR_K] > 0:
            call_set(setter, handle, own, _MINOR_LOSS, setting[_MINOR_K] * state.scale[slot])
        if twin:
            beside = setting[_TWIN_MM] if state.live[TWIN, slot] > 0 else _UNBUILT_MM
            call_set(setter, handle, twin, _DIAMETER, beside)
            stretch = state.scale[slot] * max(abs(total * setting[TWIN_SHARE]), 1e-6) ** excess
            call_set(setter, handle, twin, _LENGTH, setting[_TWIN_LENGTH] * stretch)
    bridge.words[_SENT] = state.version[len(flow)]


@kernel
def _run(bridge: Bridge, loading: int, fresh: bool) -> bool:
    """Where next to nothing flows, round-off keeps EPANET from its finer accuracies."""
    words, handle = bridge.words, bridge.words[_HANDLE]
    accuracy = ACCURACY if fresh else bridge.accuracy[loading]
    while accuracy < _LOOSEST_ACCURACY:
        call_option(words[_OPTION], handle, ACCURACY_OPTION, accuracy)
        call_with(words[_INIT], handle, RESET_FLOWS if fresh else 0)
        code = call_with(words[_RUN], handle, words[_OUT])
        if code < FIRST_ERROR_CODE and code != UNBALANCED_WARNING:
            bridge.accuracy[loading] = accuracy
            return True
        accuracy, fresh = 10 * accuracy, True
    return False


def balance_in_epanet(system: SolverArrays, loading: int, _tolerance: float) -> int:
    """Does what `newton.balance` does, to EPANET's own accuracy."""
    layout, pattern, laws, state = system.layout, system.pattern, system.laws, system.state
    bridge = system.bridge
    words, out, handle = bridge.words, bridge.out, bridge.words[_HANDLE]
    head, flow = state.head[loading], state.flow[loading]
    fresh = state.solved[loading] == 0
    if fresh or len(state.solved) > 1:
        for node in range(len(bridge.node_id)):
            demand = 1000 * bridge.demand[loading, node]
            call_set(words[_SET_NODE], handle, bridge.node_id[node], _DEMAND, demand)
    for hub in range(layout.free_hubs, len(layout.hub_node)):
        source, level = layout.hub_node[hub], state.hub_head[loading, hub]
        if not abs(head[source] - level) < 1e-9 or fresh:
            _move_source(bridge, bridge.node_id[source], level)
    # Custom flow exponents are folded into the lengths, at flows that have to settle.
    for _ in range(1 if bridge.excess_exponent == 0 else 4):
        _send_pipes(bridge, state, flow)
        if not _run(bridge, loading, fresh):
            state.solved[loading] = 0
            return -1
        for slot in range(len(flow)):
            total = _read(words, out, _GET_LINK, bridge.link_id[slot, 0], _FLOW)
            if bridge.link_id[slot, 1]:
                beside = _read(words, out, _GET_LINK, bridge.link_id[slot, 1], _FLOW)
                total += beside
                bridge.setting[slot, TWIN_SHARE] = beside / total if total else 0.0
            flow[slot] = layout.sign[slot] * total / 1000
    for node in range(len(bridge.node_id)):
        head[node] = _read(words, out, _GET_NODE, bridge.node_id[node], _HEAD)
    state.solved[loading] = state.version[len(flow)]
    all_losses(laws, state.live, flow, state.loss[loading], state.slope[loading])
    _linearise(layout, pattern, state, bridge, loading)
    return 0


@kernel
def _move_source(bridge: Bridge, source: int, level: float) -> None:
    """Shift a source's base, which moves a tank's water with it."""
    words, out = bridge.words, bridge.out
    base = _read(words, out, _GET_NODE, source, _LEVEL)
    depth = _read(words, out, _GET_NODE, source, _TANK_LEVEL)
    if abs(base + depth - level) > 1e-9:
        call_set(words[_SET_NODE], words[_HANDLE], source, _LEVEL, level - depth)


@kernel
def _linearise(
    layout: ReducedNetwork,
    pattern: SparsityPattern,
    state: SolverState,
    bridge: Bridge,
    loading: int,
) -> None:
    head, slope = state.head[loading], state.slope[loading]
    factor, conductance = state.factor[loading], state.conductance[loading]
    for place in range(len(factor)):
        factor[place] = 0.0
    for chain in range(len(conductance)):
        total = 0.0
        for slot in range(layout.chain_start[chain], layout.chain_start[chain + 1]):
            kind, setting = bridge.link_id[slot, 2], bridge.setting[slot, _DEVICE]
            drop = abs(head[layout.up[slot]] - head[layout.down[slot]])
            flow = abs(state.flow[loading, slot]) + 1e-9
            if kind == _CURVE_PUMP:
                slope[slot] = 2 * max(setting - drop, 0.01 * setting) / flow
            elif kind == _POWER_PUMP:
                slope[slot] = drop / flow + LEAST_SLOPE
            elif kind != _PIPE:
                slope[slot] = LEAST_SLOPE + (0.0 if kind == _BREAKS else 2 * drop / flow)
            at_down = (kind == _HOLDS_END) == (layout.sign[slot] > 0)
            held = layout.chain_down[chain] if at_down else layout.chain_up[chain]
            if not _read(bridge.words, bridge.out, _GET_LINK, bridge.link_id[slot, 0], _STATUS):
                slope[slot] = CLOSED_SLOPE
            elif kind == _HOLDS_FLOW and abs(flow - setting) < 1e-6:
                slope[slot] = CLOSED_SLOPE / 10
            elif _HOLDS_END <= kind <= _HOLDS_START:  # noqa: SIM102
                if abs(head[layout.hub_node[held]] - setting) < 1e-4:
                    slope[slot] = CLOSED_SLOPE
                    factor[held] += 1 / LEAST_SLOPE
            total += slope[slot]
        conductance[chain] = 1 / total
    factorise(layout, pattern, conductance, factor)
