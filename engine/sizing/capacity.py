"""What each choice loses at a flow, and the flows that the rules let it carry."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..hydraulics import limits
from ..hydraulics.headloss import area, flow_exponent, head_loss
from ..model.arrays import Flags, Floats
from ..model.network import Friction
from ..model.rules import Loading
from .choices import Choices

_ITERATIONS = 60
_PRECISION = 1e-11
_TRICKLE = 1e-15

# Length, bore, roughness and local loss coefficient, as `head_loss` takes them.
_Leg = tuple[ArrayLike, Floats, Floats, ArrayLike]


def choice_losses(choices: Choices, flow: Floats) -> Floats:
    """Pipes × choices: the loss in m with the sign of the pipe's flow, or inf where not built."""
    friction = choices.problem.network.friction
    inner, roughness = _single_bores(choices)
    length, minor = choices.length[:, None], choices.minor_loss[:, None]
    loss = head_loss(friction, length, inner, roughness, minor, flow[:, None])
    twinned = choices.keeps & (choices.inner > 0)
    if twinned.any():
        old, new = _legs(choices, twinned)
        total = flow[np.nonzero(twinned)[0]]
        share = _old_share(friction, old, new, np.maximum(np.abs(total), _TRICKLE))
        loss[twinned] = head_loss(friction, *old, share * total)
    return np.asarray(np.where(choices.carries, loss, np.inf))


def flow_limits(choices: Choices, loading: Loading) -> tuple[Floats, Floats]:
    """Pipes × choices: the least and the most |flow|, a pipe and its parallel together.

    Both are 0 where nothing is built. Fire loadings with the same velocity limit share theirs.
    """
    problem = choices.problem
    friction, sizes = problem.network.friction, problem.catalogue.sizes
    velocity = np.array([*(size.max_velocity or np.inf for size in sizes), np.inf])[choices.size]
    inner, roughness = _single_bores(choices)
    most = _most_flow(choices, loading, inner, roughness, velocity)
    if limits.is_service(loading):
        listed = np.array([*(size.max_flow or np.inf for size in sizes), np.inf])
        most = np.minimum(most, listed[choices.size])
    least = limits.min_velocity(problem.rules, loading) * area(choices.inner)
    twinned = choices.keeps & (choices.inner > 0)
    if twinned.any():
        old, new = _legs(choices, twinned)
        most_old = _most_flow(choices, loading, old[1], old[2], np.inf)
        most[twinned] = np.minimum(
            _with_twin(friction, new, old, most[twinned]), _with_twin(friction, old, new, most_old)
        )
        least[twinned] = _with_twin(friction, new, old, least[twinned])
    return least, np.asarray(np.where(choices.carries, most, 0.0))


def _most_flow(
    choices: Choices, loading: Loading, inner: Floats, roughness: Floats, velocity: ArrayLike
) -> Floats:
    rules, friction = choices.problem.rules, choices.problem.network.friction
    most = limits.max_velocity(rules, loading, inner, velocity) * area(inner)
    steepest = limits.max_unit_loss(rules, loading)
    if np.isfinite(steepest):
        kinds, kind = np.unique((inner + 1j * roughness).ravel(), return_inverse=True)
        flow = _flow_at_loss(friction, (1.0, kinds.real, kinds.imag, 0.0), steepest)
        most = np.minimum(most, flow[kind].reshape(inner.shape))
    return np.asarray(most, dtype=float)


def _single_bores(choices: Choices) -> tuple[Floats, Floats]:
    """The new pipe's bore and roughness, or else the old one's, or a stand-in for neither."""
    is_laid = choices.inner > 0
    old_inner = np.where(choices.old_inner > 0, choices.old_inner, 1.0)
    return (
        np.where(is_laid, choices.inner, old_inner[:, None]),
        np.where(is_laid, choices.roughness, choices.old_roughness[:, None]),
    )


def _legs(choices: Choices, twinned: Flags) -> tuple[_Leg, _Leg]:
    pipe = np.nonzero(twinned)[0]
    length, minor = choices.length[pipe], choices.minor_loss[pipe]
    return (
        (length, choices.old_inner[pipe], choices.old_roughness[pipe], minor),
        (length, choices.inner[twinned], choices.roughness[twinned], minor),
    )


def _flow_at_loss(friction: Friction, leg: _Leg, loss: Floats | float) -> Floats:
    flow = area(leg[1])
    for _ in range(_ITERATIONS):
        step = (loss / head_loss(friction, *leg, flow)) ** (1 / flow_exponent(friction))
        flow = flow * step
        if np.all(np.abs(step - 1) < _PRECISION):
            break
    return flow


def _old_share(friction: Friction, old: _Leg, new: _Leg, total: Floats) -> Floats:
    """The share of the flow that leaves the old pipe with the same loss as its parallel."""
    ratio = area(old[1]) / area(new[1])
    for _ in range(_ITERATIONS):
        in_new = total / (1 + ratio)
        uneven = head_loss(friction, *new, in_new) / head_loss(friction, *old, in_new * ratio)
        ratio = ratio * uneven ** (1 / flow_exponent(friction))
        if np.all(np.abs(uneven - 1) < _PRECISION):
            break
    return np.asarray(ratio / (1 + ratio))


def _with_twin(friction: Friction, leg: _Leg, twin: _Leg, flow: Floats) -> Floats:
    """The flow in two parallel pipes when `leg` carries `flow`, which may be 0 or inf."""
    is_plain = np.isfinite(flow) & (flow > 0)
    loss = head_loss(friction, *leg, np.where(is_plain, flow, 1.0))
    return np.asarray(flow + np.where(is_plain, _flow_at_loss(friction, twin, loss), 0.0))
