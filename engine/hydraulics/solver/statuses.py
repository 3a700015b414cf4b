"""Which devices and outlets are closed or regulating, and the residuals of their laws.

A link whose flow would leave its range stays at that end of it, by a very steep loss. A PRV or PSV
that regulates takes its setting in place of the head at one end, so its flow no longer depends on
that head. Within one status each law is smooth, and the laws meet where the status changes.
"""

from __future__ import annotations

from ...model.arrays import Floats
from ...optimize.jit.compiler import inlined, kernel
from ..headloss import CUBIC_FOOT
from .device_losses import device_loss
from .devices import (
    HEAD,
    LEAST_FLOW,
    MOST_FLOW,
    PIPE,
    POWER_CURVE,
    PRV,
    PSV,
    RESISTANCE,
    SHUT,
    SHUT_SLOPE,
    TYPICAL_FLOW,
)
from .link_losses import MIN_SLOPE, arc_loss
from .outlets import outlet_loss
from .solver_arrays import SolverArrays

# The bits of a status. A link with neither of the first two is open. JUST_OPENED lasts one step.
AT_LEAST, AT_MOST, REGULATING, JUST_OPENED = 1, 2, 4, 8
# As in EPANET, so slight a reverse flow (m³/s) closes no valve. Leaks would otherwise close those
# that feed a zone at rest.
_REVERSE_FLOW_TOLERANCE = 1e-4 * CUBIC_FOOT
# What is left of the weight of the head that a regulating valve ignores. It keeps the matrix
# regular where that end has no other way to a source.
_LEAST_WEIGHT = 1e-7
_TYPICAL_EMITTER_FLOW = 4.0  # as a multiple of its flow at 1 m


@inlined
def status_arrays(system: SolverArrays, loading: int) -> tuple[Floats, Floats, Floats]:
    """Return the outlets' flows, the outlets' statuses and the devices' statuses."""
    row, first = system.state.chain_flow[loading], len(system.reduced.chain_from)
    outlets = len(system.outlets.supernode)
    middle, last = first + outlets, first + 2 * outlets
    return row[first:middle], row[middle:last], row[last:]


@kernel
def start_open(system: SolverArrays, loading: int) -> None:
    """Open every device and outlet, at a typical flow."""
    reduced, state, devices, outlets = system.reduced, system.state, system.devices, system.outlets
    outlet_flow, outlet_status, device_status = status_arrays(system, loading)
    for device in range(len(device_status)):
        arc, row = devices.arc[device], devices.coefficients[loading, device]
        law = devices.law[loading, device]
        device_status[device] = REGULATING if law == PRV else 0
        if law >= POWER_CURVE:
            flow = reduced.sign[arc] * row[TYPICAL_FLOW]
            state.chain_flow[loading, reduced.chain[arc]] = flow - state.base_flow[loading, arc]
    for outlet in range(len(outlet_flow)):
        is_demand = outlets.is_demand[outlet]
        outlet_status[outlet] = AT_MOST if is_demand else 0
        share = 1.0 if is_demand else _TYPICAL_EMITTER_FLOW
        outlet_flow[outlet] = share * state.rated_flow[loading, outlet]


@inlined
def _next_status(status: int, flow: float, least: float, most: float, tolerance: float) -> int:
    """Return whether a flow is held at an end of its range, or has just been let go from none."""
    if status & AT_LEAST:
        return AT_LEAST if flow <= least else JUST_OPENED
    if status & AT_MOST:
        return AT_MOST if flow >= most else JUST_OPENED * int(most == 0)
    if flow < least - tolerance:
        return AT_LEAST
    return AT_MOST if flow > most + tolerance * int(most == 0) else 0


@inlined
def _is_withheld(index: int, draw: int) -> bool:
    """Pick about half of the indices, and another half at each draw. Draw 0 picks none."""
    mixed = (index + 1) * 7919 + draw * 104729
    return draw > 0 and (mixed * mixed) % 1009 % 2 == 0


@kernel
def update_statuses(system: SolverArrays, loading: int, draw: int) -> tuple[int, int]:
    """Set the statuses that the present flows and heads call for.

    A `draw` above 0 withholds about half of the changes, which breaks a cycle. Returns the number
    of changes made, and the number withheld.
    """
    reduced, state, devices, outlets = system.reduced, system.state, system.devices, system.outlets
    outlet_flow, outlet_status, device_status = status_arrays(system, loading)
    heads, made, withheld = state.supernode_head[loading], 0, 0
    for device in range(len(device_status)):
        law, row = devices.law[loading, device], devices.coefficients[loading, device]
        if law == SHUT:
            continue
        arc, old = devices.arc[device], int(device_status[device]) & ~JUST_OPENED
        flow = reduced.sign[arc] * state.flow[loading, arc]
        tolerance = _REVERSE_FLOW_TOLERANCE if law < POWER_CURVE else 0.0
        new = _next_status(old, flow, row[LEAST_FLOW], row[MOST_FLOW], tolerance)
        if PRV <= law <= PSV:
            chain = reduced.chain[arc]
            is_first = (law == PRV) == (reduced.sign[arc] > 0)
            free = heads[reduced.chain_from[chain] if is_first else reduced.chain_to[chain]]
            spare = free - row[HEAD] if law == PRV else row[HEAD] - free
            new |= REGULATING * int(spare > row[RESISTANCE] * flow * max(flow, 0.0))
        if new != old and _is_withheld(device, draw):
            new, withheld = old, withheld + 1
        made += int(new != old)
        device_status[device] = new
    for outlet in range(len(outlet_flow)):
        rated_flow = state.rated_flow[loading, outlet]
        if outlets.is_demand[outlet] and rated_flow > 0:
            old = int(outlet_status[outlet]) & ~JUST_OPENED
            new = _next_status(old, outlet_flow[outlet], 0.0, rated_flow, 0.0)
            if new != old and _is_withheld(len(device_status) + outlet, draw):
                new, withheld = old, withheld + 1
            made += int(new != old)
            outlet_status[outlet] = new
    return made, withheld


@kernel
def apply_devices(system: SolverArrays, loading: int) -> None:
    """Set the devices' losses and slopes, and correct `state.residual` where a valve regulates."""
    reduced, state, devices = system.reduced, system.state, system.devices
    device_status, heads = status_arrays(system, loading)[2], state.supernode_head[loading]
    for device in range(len(device_status)):
        law, row = devices.law[loading, device], devices.coefficients[loading, device]
        arc, status = devices.arc[device], int(device_status[device])
        sign = reduced.sign[arc]
        flow = sign * state.flow[loading, arc]
        if law == SHUT:
            loss, slope = SHUT_SLOPE * flow, SHUT_SLOPE
        elif status & (AT_LEAST | AT_MOST):
            bound = row[LEAST_FLOW] if status & AT_LEAST else row[MOST_FLOW]
            loss = 0.0 if law == PIPE else device_loss(devices, loading, device, bound)[0]
            loss, slope = loss + SHUT_SLOPE * (flow - bound), SHUT_SLOPE
        elif status & REGULATING:
            loss, slope = MIN_SLOPE * flow, MIN_SLOPE
        elif law == PIPE:
            loss, slope = sign * state.loss[loading, arc], state.slope[loading, arc]
            if status & JUST_OPENED:  # the slope at no flow would send the next step far too far
                slope = arc_loss(system.loss_tables, state.coefficients, arc, row[TYPICAL_FLOW])[1]
        else:
            loss, slope = device_loss(devices, loading, device, flow)
            if status & JUST_OPENED:
                slope = device_loss(devices, loading, device, row[TYPICAL_FLOW])[1]
        state.loss[loading, arc], state.slope[loading, arc] = sign * loss, slope
        device_status[device] = status & ~JUST_OPENED
        if PRV <= law <= PSV:
            chain, weight = reduced.chain[arc], _LEAST_WEIGHT if status & REGULATING else 1.0
            if (law == PRV) == (sign > 0):
                state.from_weight[loading, chain] = weight
                excess = row[HEAD] - heads[reduced.chain_from[chain]]
            else:
                state.to_weight[loading, chain] = weight
                excess = heads[reduced.chain_to[chain]] - row[HEAD]
            state.residual[chain] += (1 - weight) * excess


@kernel
def apply_outlets(system: SolverArrays, loading: int) -> float:
    """Set the outlets' head residuals and slopes. Returns the sum of the residuals' sizes (m)."""
    state, outlets = system.state, system.outlets
    outlet_flow, outlet_status, _ = status_arrays(system, loading)
    heads, error = state.supernode_head[loading], 0.0
    for outlet in range(len(outlet_flow)):
        flow, rated_flow = outlet_flow[outlet], state.rated_flow[loading, outlet]
        status, span = int(outlet_status[outlet]), outlets.span[outlet]
        pressure = heads[outlets.supernode[outlet]] - outlets.datum[outlet]
        if rated_flow == 0:
            loss, slope, outlet_flow[outlet] = pressure, 1e30, 0.0
        elif status & AT_MOST:
            loss, slope = span + SHUT_SLOPE * (flow - rated_flow), SHUT_SLOPE
        elif status & AT_LEAST:
            loss, slope = SHUT_SLOPE * flow, SHUT_SLOPE
        else:
            loss, slope = outlet_loss(outlets, outlet, rated_flow, flow)
            if status & JUST_OPENED:
                slope, outlet_status[outlet] = span / rated_flow, 0
        state.outlet_residual[outlet], state.outlet_slope[loading, outlet] = pressure - loss, slope
        error += abs(pressure - loss)
    return error
