"""Each arc's head loss (m) and its slope dh/dQ (s/m²), for the pipe now chosen."""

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

# The coefficients of a pipe's head loss. The roughness is ε / 3.7D, the linear resistance closes a
# pipe, and PARALLEL_SCALE multiplies the loss of an old pipe alongside, or is 0 without one.
# NEW_SHARE is the new pipe's share of their flow when last found, or 0 before that.
(
    FRICTION_RESISTANCE,
    MINOR_RESISTANCE,
    RELATIVE_ROUGHNESS,
    REYNOLDS_PER_FLOW,
    LINEAR_RESISTANCE,
    PARALLEL_SCALE,
    NEW_SHARE,
) = range(7)
COEFFICIENT_COUNT = 7
CLOSED_SLOPE = 1e12  # m for each m³/s
MIN_SLOPE = 1e-6
_MIN_FLOW = 1e-12
_TWO_OVER_LN10 = 2 / math.log(10)


class PipeChoiceTable(Protocol):
    """What each pipe may become, as pipes × choices, with inner diameters in m.

    A choice that lays a new pipe and keeps the old one puts the two in parallel.
    """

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
class HeadLossTables(Bundle):
    """The head-loss coefficients of every choice for every arc."""

    by_choice: Floats  # arcs × choices × coefficients
    old_pipe: Floats  # arcs × coefficients
    parallel_arcs: Indices  # the arcs where a new pipe may be laid beside the old one
    exponent: float  # of the flow
    darcy: bool  # whether the friction factor depends on the flow, as in Darcy-Weisbach


def main_pipe(choices: PipeChoiceTable) -> tuple[Floats, Floats]:
    """Return the inner diameter and roughness of the new pipe, or of an old one kept alone."""
    alone = choices.keeps & (choices.inner == 0)
    return (
        np.where(alone, choices.old_inner[:, None], choices.inner),
        np.where(alone, choices.old_roughness[:, None], choices.roughness),
    )


def tabulate_losses(
    network: Network, reduced: ReducedNetwork, choices: PipeChoiceTable
) -> HeadLossTables:
    """Compute the head-loss coefficients of every choice, in the order of the arcs."""
    table = _coefficients(network, *main_pipe(choices))
    table[: len(network.pipes), :, PARALLEL_SCALE] = choices.keeps & (choices.inner > 0)
    table[table[:, :, LINEAR_RESISTANCE] > 0, PARALLEL_SCALE] = 0.0
    table = table[reduced.link]
    old_pipe = _coefficients(network, choices.old_inner[:, None], choices.old_roughness[:, None])
    return HeadLossTables(
        table,
        np.ascontiguousarray(old_pipe[reduced.link, 0]),
        indices(np.flatnonzero(table[:, :, PARALLEL_SCALE].any(axis=1))),
        float(headloss.flow_exponent(network.friction)),
        network.friction.formula is Formula.DARCY_WEISBACH,
    )


def _coefficients(network: Network, inner: Floats, roughness: Floats) -> Floats:
    pipes, friction = network.pipes, network.friction
    length, minor, closed = np.array([(p.length, p.minor_loss, p.closed) for p in pipes]).T[
        :, :, None
    ]
    carries = (inner > 0) & (closed == 0)
    bore = np.where(carries, inner, 1.0)
    table = np.zeros((len(network.links), inner.shape[1], COEFFICIENT_COUNT))
    table[:, :, REYNOLDS_PER_FLOW] = 1.0
    of_pipes = table[: len(pipes)]
    of_pipes[:, :, FRICTION_RESISTANCE] = (
        carries * length * headloss.resistance(friction, bore, roughness)
    )
    of_pipes[:, :, MINOR_RESISTANCE] = carries * headloss.minor_resistance(bore, minor)
    of_pipes[:, :, RELATIVE_ROUGHNESS] = roughness / 1000 / bore / 3.7
    of_pipes[:, :, REYNOLDS_PER_FLOW] = headloss.reynolds(friction, bore, 1.0)
    of_pipes[:, :, LINEAR_RESISTANCE] = ~carries * CLOSED_SLOPE
    return table


@inlined
def _power_friction(flow: float, exponent: float) -> tuple[float, float]:
    """Return loss / flow and the loss's slope under Hazen-Williams or Chezy-Manning.

    The resistance is 1, and the flow is positive.
    """
    ratio = exp((exponent - 1) * log(flow))
    return ratio, exponent * ratio


@inlined
def _darcy_friction(flow: float, roughness: float, reynolds_per_flow: float) -> tuple[float, float]:
    """Return loss / flow and the loss's slope under Darcy-Weisbach, for a unit resistance.

    As in EPANET, the friction factor is 64 / Re in laminar flow, that of Swamee and Jain (1976) in
    turbulent flow, and a cubic interpolation between the two.
    """
    reynolds = flow * reynolds_per_flow
    viscous_term = 5.74 * exp(-0.9 * log(max(reynolds, TURBULENT_REYNOLDS)))
    root = -_TWO_OVER_LN10 * log(roughness + viscous_term)
    factor = 1 / (root * root)
    slope_factor = factor * (
        2 - 1.8 * _TWO_OVER_LN10 * viscous_term / ((roughness + viscous_term) * root)
    )
    r = reynolds / LAMINAR_REYNOLDS
    x2 = 0.128 - 17 * factor + 2.5 * slope_factor
    x3 = -0.128 + 13 * factor - 2 * slope_factor
    x4 = 0.032 - 3 * factor + 0.5 * slope_factor
    if reynolds < TURBULENT_REYNOLDS:
        factor = 7 * factor - slope_factor + r * (x2 + r * (x3 + r * x4))
        slope_factor = 2 * factor + r * (x2 + r * (2 * x3 + r * 3 * x4))
    ratio, slope = factor * flow, slope_factor * flow
    if reynolds <= LAMINAR_REYNOLDS:
        ratio = slope = 64 / reynolds_per_flow
    return ratio, slope


@kernel
def _pipe_loss(loss_tables: HeadLossTables, row: Floats, flow: float) -> tuple[float, float]:
    abs_flow = abs(flow) + _MIN_FLOW
    if loss_tables.darcy:
        ratio, slope = _darcy_friction(abs_flow, row[RELATIVE_ROUGHNESS], row[REYNOLDS_PER_FLOW])
    else:
        ratio, slope = _power_friction(abs_flow, loss_tables.exponent)
    minor = row[MINOR_RESISTANCE] * abs_flow
    return (
        (row[FRICTION_RESISTANCE] * ratio + minor + row[LINEAR_RESISTANCE]) * flow,
        row[FRICTION_RESISTANCE] * slope + 2 * minor + row[LINEAR_RESISTANCE] + MIN_SLOPE,
    )


@kernel
def arc_loss(
    loss_tables: HeadLossTables, coefficients: Floats, arc: int, flow: float
) -> tuple[float, float]:
    """Return one arc's head loss and its slope at this flow (m³/s).

    Newton's method shares the flow between parallel pipes so that both lose the same head.
    """
    parallel_scale = coefficients[PARALLEL_SCALE, arc]
    if parallel_scale == 0:
        return _pipe_loss(loss_tables, coefficients[:, arc], flow)
    new_flow = flow * coefficients[NEW_SHARE, arc]
    if new_flow == 0:
        ratio = coefficients[FRICTION_RESISTANCE, arc] / (
            parallel_scale * loss_tables.old_pipe[arc, FRICTION_RESISTANCE]
        )
        new_flow = flow / (1 + exp(log(ratio) / loss_tables.exponent))
    loss = slope = 0.0
    for _ in range(20):
        new_loss, new_slope = _pipe_loss(loss_tables, coefficients[:, arc], new_flow)
        old_loss, old_slope = _pipe_loss(loss_tables, loss_tables.old_pipe[arc], flow - new_flow)
        step = (parallel_scale * old_loss - new_loss) / (new_slope + parallel_scale * old_slope)
        new_flow += step
        loss = new_loss + new_slope * step
        slope = 1 / (1 / new_slope + 1 / (parallel_scale * old_slope))
        # The error that is left goes as the square of the step.
        if abs(new_slope * step) < max(1e-5, 3e-4 * abs(loss) * int(loss_tables.darcy)):
            break
    # Under the other formulas the resistances alone give the share, but for minor losses.
    if loss_tables.darcy and abs(flow) > _MIN_FLOW and 0 < new_flow / flow < 1:
        coefficients[NEW_SHARE, arc] = new_flow / flow
    return loss, slope


@kernel
def all_losses(
    loss_tables: HeadLossTables, coefficients: Floats, flow: Floats, loss: Floats, slope: Floats
) -> None:
    """Do what `arc_loss` does for the first len(flow) arcs, in loops that vectorise."""
    friction = coefficients[FRICTION_RESISTANCE]
    minor = coefficients[MINOR_RESISTANCE]
    linear = coefficients[LINEAR_RESISTANCE]
    if loss_tables.darcy:
        roughness = coefficients[RELATIVE_ROUGHNESS]
        reynolds_per_flow = coefficients[REYNOLDS_PER_FLOW]
        for arc in range(len(flow)):
            abs_flow = abs(flow[arc]) + _MIN_FLOW
            loss[arc], slope[arc] = _darcy_friction(
                abs_flow, roughness[arc], reynolds_per_flow[arc]
            )
    else:
        for arc in range(len(flow)):
            abs_flow = abs(flow[arc]) + _MIN_FLOW
            loss[arc], slope[arc] = _power_friction(abs_flow, loss_tables.exponent)
    for arc in range(len(flow)):
        minor_ratio = minor[arc] * abs(flow[arc])
        loss[arc] = (friction[arc] * loss[arc] + minor_ratio + linear[arc]) * flow[arc]
        slope[arc] = friction[arc] * slope[arc] + 2 * minor_ratio + linear[arc] + MIN_SLOPE
    for index in range(len(loss_tables.parallel_arcs)):
        arc = loss_tables.parallel_arcs[index] + 0
        if arc < len(flow) and coefficients[PARALLEL_SCALE, arc] > 0:
            loss[arc], slope[arc] = arc_loss(loss_tables, coefficients, arc, flow[arc])
