"""The tangents of pumps, valves and outflows at a solution, with heads in m and flows in m³/s."""

from __future__ import annotations

import math
from bisect import bisect_left

import numpy as np

from ..model.arrays import Floats
from ..model.network import Curve, Link, Network, Pump, Valve, ValveKind

_SHUTOFF_RATIO = 1.33334  # of a one-point curve's head, as in EPANET
_LEAST_SPAN = 0.1  # m from no demand to all of it, as in EPANET


def power_curve(curve: Curve) -> tuple[float, float, float] | None:
    """Fit a pump's head as shutoff - r Q^n, as EPANET does. Returns the three, in that order.

    Returns None for a curve whose points EPANET joins by straight lines.
    """
    if len(curve) == 1:
        curve = ((0.0, _SHUTOFF_RATIO * curve[0][1]), curve[0], (2 * curve[0][0], 0.0))
    if len(curve) != 3 or curve[0][0] != 0:
        return None
    (_, shutoff), (flow, head), (last_flow, last_head) = curve
    exponent = math.log((shutoff - last_head) / (shutoff - head)) / math.log(last_flow / flow)
    return shutoff, (shutoff - head) / flow**exponent, exponent


def device_slope(link: Link, flow: float, drop: float) -> float:
    """Return dh/dQ of an open pump or valve that loses `drop` at this flow, which is not 0."""
    if isinstance(link, Pump):
        if link.power is not None:
            return -drop / flow
        if fit := power_curve(link.curve):
            return fit[2] * (fit[0] * link.speed**2 + drop) / flow
        return -link.speed * _curve_slope(link.curve, flow / link.speed)
    if isinstance(link, Valve) and link.kind is ValveKind.GPV:
        return _curve_slope(link.curve, abs(flow))
    if isinstance(link, Valve) and link.kind is ValveKind.PBV and abs(drop - link.setting) < 1e-4:
        return 0.0
    return abs(2 * drop / flow)


def _curve_slope(curve: Curve, flow: float) -> float:
    curve = curve if len(curve) > 1 else ((0.0, 0.0), *curve)
    last = min(max(bisect_left(curve, (flow,)), 1), len(curve) - 1)
    return (curve[last][1] - curve[last - 1][1]) / (curve[last][0] - curve[last - 1][0])


def demand_span(network: Network) -> float:
    """Return the rise in pressure from no demand to all of it, or 0 where demands are fixed."""
    driven = network.pressure_driven
    return max(driven.required - driven.minimum, _LEAST_SPAN) if driven else 0.0


def outflow_slopes(network: Network, demand: Floats, pressure: Floats) -> Floats:
    """Return what each node draws for a metre more pressure, by emitter and by driven demand."""
    pressure, exponent = np.nan_to_num(pressure), network.emitter_exponent
    emitter = np.array([node.emitter for node in network.nodes])
    slope = emitter * exponent * np.maximum(np.abs(pressure), 1e-3) ** (exponent - 1)
    if driven := network.pressure_driven:
        share = (pressure - driven.minimum) / demand_span(network)
        rising = driven.exponent * np.maximum(share, 1e-3) ** (driven.exponent - 1)
        slope += (share > 0) * (share < 1) * demand.clip(0) * rising / demand_span(network)
    return np.asarray(slope)
