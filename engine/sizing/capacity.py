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
_MIN_FLOW = 1e-15

# Length, bore, roughness and local loss coefficient, as `head_loss` takes them.
_PipeData = tuple[ArrayLike, Floats, Floats, ArrayLike]


def choice_losses(choices: Choices, flow: Floats) -> Floats:
    """The head loss of every choice, as pipes × choices, at each pipe's flow in m³/s.

    Losses are in m with the sign of the flow, and inf where nothing is built.
    """
    friction = choices.problem.network.friction
    inner, roughness = _single_bores(choices)
    length, minor = choices.length[:, None], choices.minor_loss[:, None]
    loss = head_loss(friction, length, inner, roughness, minor, flow[:, None])
    has_parallel = choices.keeps & (choices.inner > 0)
    if has_parallel.any():
        old, new = _parallel_pairs(choices, has_parallel)
        total = flow[np.nonzero(has_parallel)[0]]
        share = _old_share(friction, old, new, np.maximum(np.abs(total), _MIN_FLOW))
        loss[has_parallel] = head_loss(friction, *old, share * total)
    return np.asarray(np.where(choices.carries, loss, np.inf))


def flow_limits(choices: Choices, loading: Loading) -> tuple[Floats, Floats]:
    """The least and the most absolute flow that the rules allow, in m³/s, as pipes × choices.

    A pipe and its parallel count together. Both limits are 0 where nothing is built. Fire loadings
    with the same velocity limit have the same flow limits.
    """
    problem = choices.problem
    friction, sizes = problem.network.friction, problem.catalogue.sizes
    velocity = np.array([*(size.max_velocity or np.inf for size in sizes), np.inf])[choices.size]
    inner, roughness = _single_bores(choices)
    most = _max_flow(choices, loading, inner, roughness, velocity)
    if limits.is_service(loading):
        listed = np.array([*(size.max_flow or np.inf for size in sizes), np.inf])
        most = np.minimum(most, listed[choices.size])
    least = limits.min_velocity(problem.rules, loading) * area(choices.inner)
    has_parallel = choices.keeps & (choices.inner > 0)
    if has_parallel.any():
        old, new = _parallel_pairs(choices, has_parallel)
        most_old = _max_flow(choices, loading, old[1], old[2], np.inf)
        most[has_parallel] = np.minimum(
            _combined_flow(friction, new, old, most[has_parallel]),
            _combined_flow(friction, old, new, most_old),
        )
        least[has_parallel] = _combined_flow(friction, new, old, least[has_parallel])
    return least, np.asarray(np.where(choices.carries, most, 0.0))


def _max_flow(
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
    """The new pipe's bore and roughness, or else the old one's, or a placeholder for neither."""
    is_new = choices.inner > 0
    old_inner = np.where(choices.old_inner > 0, choices.old_inner, 1.0)
    return (
        np.where(is_new, choices.inner, old_inner[:, None]),
        np.where(is_new, choices.roughness, choices.old_roughness[:, None]),
    )


def _parallel_pairs(choices: Choices, has_parallel: Flags) -> tuple[_PipeData, _PipeData]:
    """The old and the new pipe of each parallel pair."""
    pipe = np.nonzero(has_parallel)[0]
    length, minor = choices.length[pipe], choices.minor_loss[pipe]
    return (
        (length, choices.old_inner[pipe], choices.old_roughness[pipe], minor),
        (length, choices.inner[has_parallel], choices.roughness[has_parallel], minor),
    )


def _flow_at_loss(friction: Friction, pipe: _PipeData, loss: Floats | float) -> Floats:
    """Invert the head-loss law by fixed-point iteration."""
    flow = area(pipe[1])
    for _ in range(_ITERATIONS):
        step = (loss / head_loss(friction, *pipe, flow)) ** (1 / flow_exponent(friction))
        flow = flow * step
        if np.all(np.abs(step - 1) < _PRECISION):
            break
    return flow


def _old_share(friction: Friction, old: _PipeData, new: _PipeData, total: Floats) -> Floats:
    """The old pipe's share of the flow, at which it loses as much head as its parallel."""
    ratio = area(old[1]) / area(new[1])
    for _ in range(_ITERATIONS):
        in_new = total / (1 + ratio)
        loss_ratio = head_loss(friction, *new, in_new) / head_loss(friction, *old, in_new * ratio)
        ratio = ratio * loss_ratio ** (1 / flow_exponent(friction))
        if np.all(np.abs(loss_ratio - 1) < _PRECISION):
            break
    return np.asarray(ratio / (1 + ratio))


def _combined_flow(
    friction: Friction, pipe: _PipeData, parallel: _PipeData, flow: Floats
) -> Floats:
    """The flow in two parallel pipes when `pipe` carries `flow`, which may be 0 or inf."""
    is_flowing = np.isfinite(flow) & (flow > 0)
    loss = head_loss(friction, *pipe, np.where(is_flowing, flow, 1.0))
    return np.asarray(flow + np.where(is_flowing, _flow_at_loss(friction, parallel, loss), 0.0))
