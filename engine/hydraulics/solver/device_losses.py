"""The head loss (m) of an open pump or valve, and its slope dh/dQ (s/m²).

Flows are in m³/s, from a link's start to its end. A pump's loss is negative. Every law is defined
for reverse flow too, which Newton's method may pass through before a link closes.
"""

from __future__ import annotations

from ...optimize.jit.compiler import kernel
from ...optimize.jit.native import exp, log
from .devices import (
    CONSTANT_POWER,
    EXPONENT,
    GPV,
    HEAD,
    PBV,
    POINT_CURVE,
    POWER_CURVE,
    RESISTANCE,
    SPEED,
    TYPICAL_FLOW,
    DeviceTables,
)
from .link_losses import MIN_SLOPE

_HIGHEST_LIFT = 2000.0  # m, above which a constant-power pump follows its tangent


@kernel
def _on_curve(devices: DeviceTables, device: int, flow: float) -> tuple[float, float]:
    """Return the head on a device's curve and its slope. The end segments run on."""
    point, last = int(devices.curve_start[device]), int(devices.curve_start[device + 1]) - 2
    flows, heads = devices.curve_flow, devices.curve_head
    while point < last and flows[point + 1] < flow:
        point += 1
    slope = (heads[point + 1] - heads[point]) / (flows[point + 1] - flows[point])
    return heads[point] + slope * (flow - flows[point]), slope


@kernel
def device_loss(
    devices: DeviceTables, loading: int, device: int, flow: float
) -> tuple[float, float]:
    """Return the loss and slope of a pump, or of a valve that is not holding a pressure."""
    law, row = devices.law[loading, device], devices.coefficients[loading, device]
    if law == CONSTANT_POWER:
        touching = max(flow, row[RESISTANCE] / _HIGHEST_LIFT)
        slope = row[RESISTANCE] / (touching * touching)
        loss = slope * (flow - 2 * touching)
    elif law >= POWER_CURVE and flow <= 0:
        slope = row[HEAD] / row[TYPICAL_FLOW]
        loss = slope * flow - row[HEAD]
    elif law == POWER_CURVE:
        ratio = row[RESISTANCE] * exp((row[EXPONENT] - 1) * log(flow + 1e-12))
        loss, slope = ratio * flow - row[HEAD], row[EXPONENT] * ratio
    elif law == POINT_CURVE:
        lift, slope = _on_curve(devices, device, flow / row[SPEED])
        loss, slope = -lift * row[SPEED] * row[SPEED], -slope * row[SPEED]
    elif law == GPV:
        loss, slope = _on_curve(devices, device, abs(flow))
        loss = loss if flow >= 0 else -loss
    else:
        ratio = row[RESISTANCE] * abs(flow)
        loss, slope = ratio * flow, 2 * ratio
        if law == PBV and abs(loss) <= row[HEAD]:
            loss, slope = row[HEAD], 0.0
    return loss + MIN_SLOPE * flow, max(slope, 0.0) + MIN_SLOPE
