"""Head loss in a pipe, by Hazen-Williams, Darcy-Weisbach or Chezy-Manning.

The formulas and constants are EPANET's own (Rossman 2000), so that the two agree to the last
digits. Lengths, inner diameters and heads are in m, and flows in m³/s. `Friction` gives the units
of roughness.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ..model.arrays import Floats
from ..model.network import EPANET_HAZEN_WILLIAMS, Formula, Friction

FOOT = 0.3048  # m
CUBIC_FOOT = 0.028317  # rounded as EPANET rounds it
GRAVITY = 32.2 * FOOT  # m/s²
VISCOSITY = 1.1e-5 * FOOT**2  # kinematic, in m²/s
LAMINAR_REYNOLDS = 2000.0
TURBULENT_REYNOLDS = 4000.0
# EPANET works in feet: its 4.727 is 10.6667 in SI, which prints as 10.667.
EPANET_HAZEN_WILLIAMS_K = 4.727 * FOOT**4.871 / CUBIC_FOOT**1.852
_FLOW_SCALE = FOOT**3 / CUBIC_FOOT


def area(inner: ArrayLike) -> Floats:
    """The cross-section of a full pipe, in m²."""
    return np.asarray(math.pi / 4 * np.square(inner), dtype=float)


def flow_exponent(friction: Friction) -> float:
    """The power of the flow in the friction loss: 2, except under Hazen-Williams."""
    return friction.hazen_williams[1] if friction.formula is Formula.HAZEN_WILLIAMS else 2.0


def resistance(friction: Friction, inner: ArrayLike, roughness: ArrayLike) -> Floats:
    """The resistance r of one metre of pipe, in the unit loss J = r Q^exponent.

    For Hazen-Williams, r = k / (C^a D^b). For Chezy-Manning, r = n² / (A² R^(4/3)), with area A and
    hydraulic radius R = D/4. For Darcy-Weisbach, r = 1 / (2 g D A²), which must still be multiplied
    by the friction factor. All three include the network's loss factor.
    """
    inner, roughness = np.asarray(inner, float), np.asarray(roughness, float)
    if friction.formula is Formula.HAZEN_WILLIAMS:
        k, a, b = friction.hazen_williams
        if friction.hazen_williams == EPANET_HAZEN_WILLIAMS:
            k = EPANET_HAZEN_WILLIAMS_K
        unit = k / (roughness**a * inner**b)
    elif friction.formula is Formula.CHEZY_MANNING:
        feet = inner / FOOT
        unit = (roughness / (1.49 * area(feet) * CUBIC_FOOT)) ** 2 * (feet / 4) ** -1.333
    else:
        unit = _FLOW_SCALE**2 / (2 * GRAVITY * inner * area(inner) ** 2)
    return np.asarray(friction.loss_factor * unit, dtype=float)


def minor_resistance(inner: ArrayLike, coefficient: ArrayLike) -> Floats:
    """The resistance m in h = m Q², for a local loss of K v²/2g with the given coefficient K."""
    feet = np.asarray(inner, float) / FOOT
    return np.asarray(0.02517 * FOOT / CUBIC_FOOT**2 * np.asarray(coefficient) / feet**4, float)


def reynolds(friction: Friction, inner: ArrayLike, flow: ArrayLike) -> Floats:
    """The Reynolds number of the flow in a full pipe."""
    viscosity = VISCOSITY * friction.relative_viscosity
    return np.asarray(4 * _FLOW_SCALE * np.abs(flow) / (math.pi * viscosity) / inner, float)


def transition_cubic(relative_roughness: ArrayLike) -> tuple[Floats, Floats, Floats, Floats]:
    """The coefficients of the cubic in Re / 2000 that gives the transitional friction factor.

    This interpolation (Dunlop 1991) joins the laminar law to Swamee-Jain's. The constant is first.
    """
    inside = np.asarray(relative_roughness, float) / 3.7 + 5.74 / TURBULENT_REYNOLDS**0.9
    root = -2 * np.log10(inside)
    fa = 1 / root**2
    fb = (2 - 0.00514214965799 / (inside * root)) * fa
    return (
        7 * fa - fb,
        0.128 - 17 * fa + 2.5 * fb,
        -0.128 + 13 * fa - 2 * fb,
        (0.032 - 3 * fa + 0.5 * fb),
    )


def friction_factor(reynolds_number: ArrayLike, relative_roughness: ArrayLike) -> Floats:
    """The Darcy-Weisbach friction factor.

    It is 64 / Re in laminar flow, the formula of Swamee and Jain (1976) from Re = 4,000, and
    Dunlop's cubic interpolation between them.
    """
    re = np.maximum(reynolds_number, 1e-12)
    turbulent = np.maximum(re, TURBULENT_REYNOLDS)
    swamee_jain = 0.25 / np.log10(np.divide(relative_roughness, 3.7) + 5.74 / turbulent**0.9) ** 2
    x1, x2, x3, x4 = transition_cubic(relative_roughness)
    r = re / LAMINAR_REYNOLDS
    slow = np.where(re <= LAMINAR_REYNOLDS, 64 / re, x1 + r * (x2 + r * (x3 + r * x4)))
    return np.where(re >= TURBULENT_REYNOLDS, swamee_jain, slow)


def unit_loss(
    friction: Friction, inner: ArrayLike, roughness: ArrayLike, flow: ArrayLike
) -> Floats:
    """Friction loss in m/m, with the sign of the flow. The arguments broadcast."""
    loss = resistance(friction, inner, roughness) * np.abs(flow) ** flow_exponent(friction)
    if friction.formula is Formula.DARCY_WEISBACH:
        relative = np.asarray(roughness, float) / 1000 / inner
        loss = loss * friction_factor(reynolds(friction, inner, flow), relative)
    return np.asarray(np.sign(flow) * loss, dtype=float)


def head_loss(
    friction: Friction,
    length: ArrayLike,
    inner: ArrayLike,
    roughness: ArrayLike,
    minor_loss: ArrayLike,
    flow: ArrayLike,
) -> Floats:
    """Friction and local loss in m, with the sign of the flow. The arguments broadcast."""
    length, flow = np.asarray(length, float), np.asarray(flow, float)
    local = minor_resistance(inner, minor_loss) * flow * np.abs(flow)
    return np.asarray(unit_loss(friction, inner, roughness, flow) * length + local, dtype=float)
