"""EPANET in place of the compiled solver, for pumps, valves and machines without numba.

Kernels call the toolkit's C functions by address, so the search stays compiled. The network is then
linearised at EPANET's flows, which lets the search predict changes as it does otherwise.
"""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...epanet.codes import (
    FIRST_ERROR_CODE,
    AnalysisOption,
    InitialFlows,
    LinkValue,
    NodeValue,
    WarningCode,
)
from ...epanet.inp.sections import ACCURACY
from ...epanet.steady_state import EpanetNetwork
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
from ...optimize.jit.compiler import kernel
from ...optimize.jit.native import call_get, call_option, call_set, call_with
from .. import headloss
from .factorization import SparsityPattern, factorise
from .link_losses import (
    CLOSED_SLOPE,
    MIN_SLOPE,
    PARALLEL_SCALE,
    PipeChoiceTable,
    all_losses,
    main_pipe,
)
from .reduced_network import ReducedNetwork
from .solver_arrays import SolverArrays, ToolkitArrays
from .state import SolverState

# Positions in `ToolkitArrays.call_table`: the project's handle, the addresses of `_FUNCTIONS`, the
# address of `out`, and the version of the pipes that EPANET last received.
(
    _HANDLE,
    _SET_LINK,
    _SET_NODE,
    _GET_LINK,
    _GET_NODE,
    _INIT,
    _RUN,
    _SET_OPTION,
    _OUT,
    _SENT_VERSION,
) = range(10)
_FUNCTIONS = (
    "setlinkvalue",
    "setnodevalue",
    "getlinkvalue",
    "getnodevalue",
    "initH",
    "runH",
    "setoption",
)
# Columns of `ToolkitArrays.link_id`, and the kinds of link.
_MAIN_ID, _PARALLEL_ID = range(2)
_PIPE, _CURVE_PUMP, _POWER_PUMP, _PRV, _PSV, _FCV, _PBV, _OTHER_VALVE = range(8)
# Columns of `ToolkitArrays.setting`. PARALLEL_SHARE is the old pipe's share of the last flow.
_MINOR_K, _PARALLEL_MM, _PARALLEL_LENGTH, PARALLEL_SHARE = range(4)
# The last axis of `ToolkitArrays.pipe`.
_DIAMETER, _LENGTH, _ROUGHNESS = range(3)

# The toolkit's codes as plain integers, which numba compiles in as constants.
_EN_DIAMETER = int(LinkValue.DIAMETER)
_EN_LENGTH = int(LinkValue.LENGTH)
_EN_ROUGHNESS = int(LinkValue.ROUGHNESS)
_EN_MINOR_LOSS = int(LinkValue.MINOR_LOSS)
_EN_FLOW = int(LinkValue.FLOW)
_EN_STATUS = int(LinkValue.STATUS)
_EN_ELEVATION = int(NodeValue.ELEVATION)
_EN_BASE_DEMAND = int(NodeValue.BASE_DEMAND)
_EN_HEAD = int(NodeValue.HEAD)
_EN_TANK_LEVEL = int(NodeValue.TANK_LEVEL)
_EN_ACCURACY = int(AnalysisOption.ACCURACY)
_EN_KEEP_FLOWS = int(InitialFlows.KEEP)
_EN_RESET_FLOWS = int(InitialFlows.RESET)
_EN_UNBALANCED = int(WarningCode.UNBALANCED)

# EPANET cannot close a pipe with a check valve, so an unbuilt one is made hair-thin instead.
_UNBUILT_MM = 0.05
_LOOSEST_ACCURACY = 0.05
_EPANET_EXPONENT = EPANET_HAZEN_WILLIAMS[1]


def unused_toolkit() -> ToolkitArrays:
    """Return empty toolkit arrays, for a solver that does not use EPANET."""
    table, ids = np.zeros((0, 0)), np.zeros((0, 0), dtype=np.int64)
    call_table = np.zeros(_SENT_VERSION + 1, dtype=np.int64)
    out = np.zeros(1)
    unused = call_table, call_table, ids, ids, table, out, call_table, ids, table
    return ToolkitArrays(*unused, np.zeros((0, 0, 0)), table, out, 0.0)


def _open_project(network: Network, choices: PipeChoiceTable, paralleled: Ints) -> EpanetNetwork:
    mains = [replace(pipe, diameter=0.1) for pipe in network.pipes]
    parallels = [replace(mains[p], roughness=float(choices.old_roughness[p])) for p in paralleled]
    nodes = [replace(n, head=n.elevation) if n.head is None else n for n in network.nodes]
    return EpanetNetwork(replace(network, nodes=tuple(nodes), pipes=(*mains, *parallels)))


def open_toolkit(
    by_loading: Sequence[Network], reduced: ReducedNetwork, choices: PipeChoiceTable, demand: Floats
) -> tuple[ToolkitArrays, list[EpanetNetwork]]:
    """Open the network in EPANET, with a second link wherever a parallel pipe may be laid.

    Loadings share a project where their links and tanks stand alike. `demand` is loadings × nodes,
    in m³/s. The caller closes the projects that are returned.
    """
    network = by_loading[0]
    pipes, count = network.pipes, len(network.pipes)
    paralleled = np.flatnonzero((choices.keeps & (choices.inner > 0)).any(axis=1))
    projects: list[EpanetNetwork] = []
    found: dict[object, int] = {}
    project_of, controls = [], []
    for each in by_loading:
        tanks = tuple(node.head for node in each.sources if node.storage)
        key = tuple(pipe.closed for pipe in each.pipes), each.pumps, each.valves, tanks
        if key not in found:
            found[key] = len(projects)
            projects.append(_open_project(each, choices, paralleled))
            controls.append([_kind_and_setpoint(each, each.links[n]) for n in reduced.link])
        project_of.append(found[key])
    kind, setpoint = np.moveaxis(np.array(controls, dtype=float)[project_of], 2, 0).copy()

    epanet, devices = projects[0], count + len(paralleled)
    ids = np.zeros((len(network.links), 2), dtype=np.int64)
    ids[:, _MAIN_ID] = epanet.toolkit_links[:count] + epanet.toolkit_links[devices:]
    ids[paralleled, _PARALLEL_ID] = epanet.toolkit_links[count:devices]
    setting = np.zeros((len(ids), PARALLEL_SHARE + 1))
    length = np.array([pipe.length for pipe in pipes])
    setting[:count, _MINOR_K] = [pipe.minor_loss for pipe in pipes]
    setting[:count, _PARALLEL_MM] = choices.old_inner * 1000
    setting[:count, _PARALLEL_LENGTH] = length * _length_factor(
        network, choices.old_inner, choices.old_roughness
    )
    inner, roughness = main_pipe(choices)
    pipe = np.zeros((len(ids), inner.shape[1], 3))
    pipe[:count, :, _DIAMETER] = np.maximum(inner * 1000, _UNBUILT_MM)
    pipe[:count, :, _LENGTH] = length[:, None] * _length_factor(network, inner, roughness)
    pipe[:count, :, _ROUGHNESS] = roughness

    out = np.zeros(1)
    addresses = [
        ctypes.cast(getattr(library(), f"EN_{n}"), ctypes.c_void_p).value for n in _FUNCTIONS
    ]
    call_table = np.array([epanet.handle.value, *addresses, out.ctypes.data, 0], dtype=np.int64)
    friction, order = network.friction, reduced.link
    is_hazen_williams = friction.formula is Formula.HAZEN_WILLIAMS
    excess = friction.hazen_williams[1] - _EPANET_EXPONENT if is_hazen_williams else 0.0
    node_id = np.array(epanet.toolkit_nodes, dtype=np.int64)
    by_arc = ids[order], setting[order], pipe[order]
    handles = np.array([(project.handle.value, 0) for project in projects], dtype=np.int64)
    by_project = np.array(project_of, dtype=np.int64), handles, kind.astype(np.int64), setpoint
    return ToolkitArrays(
        call_table, *by_project, out, node_id, *by_arc, demand, np.zeros(len(demand)), excess
    ), projects


def _length_factor(network: Network, inner: Floats, roughness: Floats) -> Floats:
    """Return the factor on length that gives EPANET our constants and loss factor at 1 m³/s."""
    friction, bore = network.friction, np.where(inner > 0, inner, 1.0)
    standard = replace(friction, hazen_williams=EPANET_HAZEN_WILLIAMS, loss_factor=1.0)
    return headloss.resistance(friction, bore, roughness) / headloss.resistance(
        standard, bore, roughness
    )


def _kind_and_setpoint(network: Network, link: Link) -> tuple[int, float]:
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
            ValveKind.PRV: (_PRV, end.elevation + link.setting),
            ValveKind.PSV: (_PSV, start.elevation + link.setting),
            ValveKind.FCV: (_FCV, link.setting),
            ValveKind.PBV: (_PBV, 0.0),
        }.get(link.kind, (_OTHER_VALVE, 0.0))
    return _OTHER_VALVE, 0.0


@kernel
def is_toolkit_open(toolkit: ToolkitArrays) -> bool:
    """Whether this solver has a project open in EPANET."""
    return bool(toolkit.call_table[_HANDLE] != 0)


@kernel
def _read(call_table: Ints, out: Floats, function: int, index: int, code: int) -> float:
    call_get(call_table[function], call_table[_HANDLE], index, code, call_table[_OUT])
    return float(out[0])


@kernel
def _send_pipes(toolkit: ToolkitArrays, state: SolverState, flow: Floats) -> None:
    """Send EPANET the diameter, roughness and length of each pipe that has changed."""
    setter, handle = toolkit.call_table[_SET_LINK], toolkit.call_table[_HANDLE]
    for arc in range(len(flow)):
        main_id = toolkit.link_id[arc, _MAIN_ID]
        parallel_id = toolkit.link_id[arc, _PARALLEL_ID]
        kind = toolkit.kind[0, arc]
        stale = (
            state.version[arc] > toolkit.call_table[_SENT_VERSION] or toolkit.excess_exponent != 0
        )
        if kind != _PIPE or not stale:
            continue
        pipe, setting = toolkit.pipe[arc, state.choice[arc]], toolkit.setting[arc]
        total, excess = abs(flow[arc]), toolkit.excess_exponent
        length_factor = (
            state.loss_scale[arc] * max(abs(total * (1 - setting[PARALLEL_SHARE])), 1e-6) ** excess
        )
        call_set(setter, handle, main_id, _EN_DIAMETER, pipe[_DIAMETER])
        call_set(setter, handle, main_id, _EN_ROUGHNESS, pipe[_ROUGHNESS])
        call_set(setter, handle, main_id, _EN_LENGTH, pipe[_LENGTH] * length_factor)
        if setting[_MINOR_K] > 0:
            call_set(
                setter, handle, main_id, _EN_MINOR_LOSS, setting[_MINOR_K] * state.loss_scale[arc]
            )
        if parallel_id:
            parallel_mm = (
                setting[_PARALLEL_MM]
                if state.coefficients[PARALLEL_SCALE, arc] > 0
                else _UNBUILT_MM
            )
            call_set(setter, handle, parallel_id, _EN_DIAMETER, parallel_mm)
            length_factor = (
                state.loss_scale[arc] * max(abs(total * setting[PARALLEL_SHARE]), 1e-6) ** excess
            )
            call_set(
                setter, handle, parallel_id, _EN_LENGTH, setting[_PARALLEL_LENGTH] * length_factor
            )
    toolkit.call_table[_SENT_VERSION] = state.version[len(flow)]


@kernel
def _run(toolkit: ToolkitArrays, loading: int, cold_start: bool) -> bool:
    """Solve in EPANET, loosening the accuracy tenfold until it converges. False if it never does.

    Where next to nothing flows, round-off keeps EPANET from its finer accuracies.
    """
    call_table, handle = toolkit.call_table, toolkit.call_table[_HANDLE]
    accuracy = ACCURACY if cold_start else toolkit.accuracy[loading]
    while accuracy < _LOOSEST_ACCURACY:
        call_option(call_table[_SET_OPTION], handle, _EN_ACCURACY, accuracy)
        call_with(call_table[_INIT], handle, _EN_RESET_FLOWS if cold_start else _EN_KEEP_FLOWS)
        code = call_with(call_table[_RUN], handle, call_table[_OUT])
        if code < FIRST_ERROR_CODE and code != _EN_UNBALANCED:
            toolkit.accuracy[loading] = accuracy
            return True
        accuracy, cold_start = 10 * accuracy, True
    return False


def solve_in_epanet(system: SolverArrays, loading: int, _tolerance: float) -> int:
    """Solve one loading in EPANET, to its own accuracy, and linearise the network there.

    It stands in for `solve_global_gradient`, and returns 0, or -1 when there is no solution.
    """
    reduced = system.reduced
    pattern = system.pattern
    loss_tables = system.loss_tables
    state = system.state
    toolkit = system.toolkit
    project = toolkit.projects[toolkit.project_of[loading]]
    call_table, out, handle = toolkit.call_table, toolkit.out, project[0]
    call_table[_HANDLE], call_table[_SENT_VERSION] = handle, project[1]
    head, flow = state.head[loading], state.flow[loading]
    cold_start = state.solved_version[loading] == 0
    if cold_start or len(state.solved_version) > 1:
        for node in range(len(toolkit.node_id)):
            demand = 1000 * toolkit.demand[loading, node]
            call_set(call_table[_SET_NODE], handle, toolkit.node_id[node], _EN_BASE_DEMAND, demand)
    for supernode in range(reduced.free_supernodes, len(reduced.node_of_supernode)):
        source = reduced.node_of_supernode[supernode]
        source_head = state.supernode_head[loading, supernode]
        if not abs(head[source] - source_head) < 1e-9 or cold_start or len(state.head) > 1:
            _set_source_head(toolkit, toolkit.node_id[source], source_head)
    # Custom flow exponents are folded into the lengths, at flows that have to settle.
    for _ in range(1 if toolkit.excess_exponent == 0 else 4):
        _send_pipes(toolkit, state, flow)
        project[1] = call_table[_SENT_VERSION]
        if not _run(toolkit, loading, cold_start):
            state.solved_version[loading] = 0
            return -1
        for arc in range(len(flow)):
            total = _read(call_table, out, _GET_LINK, toolkit.link_id[arc, _MAIN_ID], _EN_FLOW)
            if toolkit.link_id[arc, _PARALLEL_ID]:
                parallel_flow = _read(
                    call_table, out, _GET_LINK, toolkit.link_id[arc, _PARALLEL_ID], _EN_FLOW
                )
                total += parallel_flow
                toolkit.setting[arc, PARALLEL_SHARE] = parallel_flow / total if total else 0.0
            flow[arc] = reduced.sign[arc] * total / 1000
    for node in range(len(toolkit.node_id)):
        head[node] = _read(call_table, out, _GET_NODE, toolkit.node_id[node], _EN_HEAD)
    state.solved_version[loading] = state.version[len(flow)]
    all_losses(loss_tables, state.coefficients, flow, state.loss[loading], state.slope[loading])
    _linearise(reduced, pattern, state, toolkit, loading)
    return 0


@kernel
def _set_source_head(toolkit: ToolkitArrays, source: int, source_head: float) -> None:
    """Set a source's head (m) by shifting its elevation, so that a tank keeps its depth."""
    call_table, out = toolkit.call_table, toolkit.out
    base = _read(call_table, out, _GET_NODE, source, _EN_ELEVATION)
    depth = _read(call_table, out, _GET_NODE, source, _EN_TANK_LEVEL)
    if abs(base + depth - source_head) > 1e-9:
        call_set(
            call_table[_SET_NODE], call_table[_HANDLE], source, _EN_ELEVATION, source_head - depth
        )


@kernel
def _linearise(
    reduced: ReducedNetwork,
    pattern: SparsityPattern,
    state: SolverState,
    toolkit: ToolkitArrays,
    loading: int,
) -> None:
    """Set the slopes of pumps and valves at EPANET's solution, and factorise the matrix.

    A valve that is regulating counts as closed. Where it holds a pressure, that node's head is
    fixed.
    """
    head, slope = state.head[loading], state.slope[loading]
    factor, conductance = state.factor[loading], state.conductance[loading]
    for position in range(len(factor)):
        factor[position] = 0.0
    for chain in range(len(conductance)):
        total = 0.0
        for arc in range(reduced.chain_start[chain], reduced.chain_start[chain + 1]):
            kind, setting = toolkit.kind[loading, arc], toolkit.setpoint[loading, arc]
            drop = abs(head[reduced.from_node[arc]] - head[reduced.to_node[arc]])
            flow = abs(state.flow[loading, arc]) + 1e-9
            if kind == _CURVE_PUMP:
                slope[arc] = 2 * max(setting - drop, 0.01 * setting) / flow
            elif kind == _POWER_PUMP:
                slope[arc] = drop / flow + MIN_SLOPE
            elif kind != _PIPE:
                slope[arc] = MIN_SLOPE + (0.0 if kind == _PBV else 2 * drop / flow)
            holds_chain_end = (kind == _PRV) == (reduced.sign[arc] > 0)
            held_supernode = (
                reduced.chain_to[chain] if holds_chain_end else reduced.chain_from[chain]
            )
            if not _read(
                toolkit.call_table,
                toolkit.out,
                _GET_LINK,
                toolkit.link_id[arc, _MAIN_ID],
                _EN_STATUS,
            ):
                slope[arc] = CLOSED_SLOPE
            elif kind == _FCV and abs(flow - setting) < 1e-6:
                slope[arc] = CLOSED_SLOPE / 10
            elif _PRV <= kind <= _PSV:  # noqa: SIM102
                if abs(head[reduced.node_of_supernode[held_supernode]] - setting) < 1e-4:
                    slope[arc] = CLOSED_SLOPE
                    factor[held_supernode] += 1 / MIN_SLOPE
            total += slope[arc]
        conductance[chain] = 1 / total
    factorise(reduced, pattern, conductance, factor)
