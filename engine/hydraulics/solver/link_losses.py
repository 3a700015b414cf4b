"""Each slot's head loss and its slope, for the pipe now chosen."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...model.arrays import Flags, Floats
from ...model.network import Formula, Network
from ...optimize.jit.bundle import Bundle
from ...optimize.jit.compiler import inlined, kernel
from ...optimize.jit.native import exp, log
from .. import headloss
from ..headloss import LAMINAR_REYNOLDS, TURBULENT_REYNOLDS
from .reduced_network import Indices, ReducedNetwork, indices

FRICTION, MINOR, ROUGHNESS, REYNOLDS, LINEAR, TWIN = range(6)
TERMS = 6
CLOSED_SLOPE = 1e12  # m for each m³/s
LEAST_SLOPE = 1e-6
_LEAST_FLOW = 1e-12
_TWO_OVER_LN10 = 2 / math.log(10)


class Conduits(Protocol):
    """What each pipe may be, as pipes × choices. A new and a kept pipe together are a parallel."""

    @property
    def inner(self) -> Floats: ...  # of the new pipe; 0 where none is laid
    @property
    def roughness(self) -> Floats: ...
    @property
    def keeps(self) -> Flags: ...
    @property
    def old_inner(self) -> Floats: ...  # by pipe
    @property
    def old_roughness(self) -> Floats: ...


@dataclass(frozen=True)
class Laws(Bundle):
    table: Floats  # slots × choices × terms. TWIN scales the old pipe beside; 0 is none
    twin: Floats  # slots × terms: the old pipe
    twinned: Indices  # the slots that may have one
    exponent: float
    darcy: bool


def main_pipe(conduits: Conduits) -> tuple[Floats, Floats]:
    """Bore and roughness of the new pipe, or of the old one where it stays alone."""
    alone = conduits.keeps & (conduits.inner == 0)
    return (
        np.where(alone, conduits.old_inner[:, None], conduits.inner),
        np.where(alone, conduits.old_roughness[:, None], conduits.roughness),
    )


def tabulate(network: Network, layout: ReducedNetwork, conduits: Conduits) -> Laws:
    table = _terms(network, *main_pipe(conduits))
    table[: len(network.pipes), :, TWIN] = conduits.keeps & (conduits.inner > 0)
    table[table[:, :, LINEAR] > 0, TWIN] = 0.0
    table = table[layout.link]
    twin = _terms(network, conduits.old_inner[:, None], conduits.old_roughness[:, None])
    return Laws(
        table,
        np.ascontiguousarray(twin[layout.link, 0]),
        indices(np.flatnonzero(table[:, :, TWIN].any(axis=1))),
        float(headloss.flow_exponent(network.friction)),
        network.friction.formula is Formula.DARCY_WEISBACH,
    )


def _terms(network: Network, inner: Floats, roughness: Floats) -> Floats:
    pipes, friction = network.pipes, network.friction
    length, minor, closed = np.array([(p.length, p.minor_loss, p.closed) for p in pipes]).T[
        :, :, None
    ]
    carries = (inner > 0) & (closed == 0)
    bore = np.where(carries, inner, 1.0)
    terms = np.zeros((len(network.links), inner.shape[1], TERMS))
    terms[:, :, REYNOLDS] = 1.0
    own = terms[: len(pipes)]
    own[:, :, FRICTION] = carries * length * headloss.resistance(friction, bore, roughness)
    own[:, :, MINOR] = carries * headloss.minor_resistance(bore, minor)
    own[:, :, ROUGHNESS] = roughness / 1000 / bore / 3.7
    own[:, :, REYNOLDS] = headloss.reynolds(friction, bore, 1.0)
    own[:, :, LINEAR] = ~carries * CLOSED_SLOPE
    return terms


@inlined
def _power_friction(flow: float, exponent: float) -> tuple[float, float]:
    """Loss over flow, and the slope of the loss, for a unit resistance and a positive flow."""
    ratio = exp((exponent - 1) * log(flow))
    return ratio, exponent * ratio


@inlined
def _darcy_friction(flow: float, roughness: float, per_flow: float) -> tuple[float, float]:
    reynolds = flow * per_flow
    smooth = 5.74 * exp(-0.9 * log(max(reynolds, TURBULENT_REYNOLDS)))
    root = -_TWO_OVER_LN10 * log(roughness + smooth)
    factor = 1 / (root * root)
    steep = factor * (2 - 1.8 * _TWO_OVER_LN10 * smooth / ((roughness + smooth) * root))
    r = reynolds / LAMINAR_REYNOLDS
    x2 = 0.128 - 17 * factor + 2.5 * steep
    x3 = -0.128 + 13 * factor - 2 * steep
    x4 = 0.032 - 3 * factor + 0.5 * steep
    if reynolds < TURBULENT_REYNOLDS:
        factor = 7 * factor - steep + r * (x2 + r * (x3 + r * x4))
        steep = 2 * factor + r * (x2 + r * (2 * x3 + r * 3 * x4))
    ratio, slope = factor * flow, steep * flow
    if reynolds <= LAMINAR_REYNOLDS:
        ratio = slope = 64 / per_flow
    return ratio, slope


@kernel
def _pipe_loss(laws: Laws, terms: Floats, flow: float) -> tuple[float, float]:
    size = abs(flow) + _LEAST_FLOW
    if laws.darcy:
        ratio, slope = _darcy_friction(size, terms[ROUGHNESS], terms[REYNOLDS])
    else:
        ratio, slope = _power_friction(size, laws.exponent)
    minor = terms[MINOR] * size
    return (
        (terms[FRICTION] * ratio + minor + terms[LINEAR]) * flow,
        terms[FRICTION] * slope + 2 * minor + terms[LINEAR] + LEAST_SLOPE,
    )


@kernel
def slot_loss(laws: Laws, live: Floats, slot: int, flow: float) -> tuple[float, float]:
    """One slot's loss and slope. A parallel's flow is shared so that both pipes lose alike."""
    beside = live[TWIN, slot]
    if beside == 0:
        return _pipe_loss(laws, live[:, slot], flow)
    ratio = live[FRICTION, slot] / (beside * laws.twin[slot, FRICTION])
    own = flow / (1 + exp(log(ratio) / laws.exponent))
    loss = slope = 0.0
    for _ in range(20):
        new_loss, new_slope = _pipe_loss(laws, live[:, slot], own)
        old_loss, old_slope = _pipe_loss(laws, laws.twin[slot], flow - own)
        step = (beside * old_loss - new_loss) / (new_slope + beside * old_slope)
        own += step
        loss = new_loss + new_slope * step
        slope = 1 / (1 / new_slope + 1 / (beside * old_slope))
        if abs(new_slope * step) < 1e-5:
            break
    return loss, slope


@kernel
def all_losses(laws: Laws, live: Floats, flow: Floats, loss: Floats, slope: Floats) -> None:
    """`slot_loss` for the first len(flow) slots, in loops that vectorise."""
    friction, minor, linear = live[FRICTION], live[MINOR], live[LINEAR]
    if laws.darcy:
        roughness, per_flow = live[ROUGHNESS], live[REYNOLDS]
        for slot in range(len(flow)):
            size = abs(flow[slot]) + _LEAST_FLOW
            loss[slot], slope[slot] = _darcy_friction(size, roughness[slot], per_flow[slot])
    else:
        for slot in range(len(flow)):
            size = abs(flow[slot]) + _LEAST_FLOW
            loss[slot], slope[slot] = _power_friction(size, laws.exponent)
    for slot in range(len(flow)):
        local = minor[slot] * abs(flow[slot])
        loss[slot] = (friction[slot] * loss[slot] + local + linear[slot]) * flow[slot]
        slope[slot] = friction[slot] * slope[slot] + 2 * local + linear[slot] + LEAST_SLOPE
    for index in range(len(laws.twinned)):
        slot = laws.twinned[index] + 0
        if slot < len(flow) and live[TWIN, slot] > 0:
            loss[slot], slope[slot] = slot_loss(laws, live, slot, flow[slot])
