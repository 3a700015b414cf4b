"""The few instants of a run through time that stand for all of it, as steady loadings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...hydraulics import limits
from ...hydraulics.costs import with_head_priced_by
from ...hydraulics.replay import Replay, with_states_of_run
from ...model.arrays import Floats
from ...model.problem import Problem
from ...model.rules import Loading

_MOST_INSTANTS = 200  # of a model without tanks
_NEAR_GREATEST, _MINOR_DIRECTION = 0.96, 0.1  # shares of a pipe's greatest flow
_NEAR_WORST = 0.05  # m: a step stands for a node if it comes this close to the node's worst


def instant(
    problem: Problem, run: Replay, step: int, min_inflow: Mapping[str, float] | None = None
) -> Loading:
    """One step of a run as a steady loading, with any least inflows to tanks in m³/s."""
    network = problem.network
    demands = run.asked_demand[step, : len(network.nodes)]
    state = replace(
        run.state(network, step), demands=demands.tolist(), min_inflow=dict(min_inflow or {})
    )
    return replace(run.loading(step), state=state)


def lowered(loading: Loading, depth: float) -> Loading:
    """An instant with every source `depth` m lower, which keeps that much pressure in hand."""
    heads = {source: head - depth for source, head in loading.state.source_heads.items()}
    return replace(loading, state=replace(loading.state, source_heads=heads))


def with_every_instant(problem: Problem, run: Replay) -> Problem:
    """Pose a model without tanks as steady loadings. No step then depends on those before it.

    A step is left out if it repeats another, or if it differs from the peak only in drawing less
    everywhere and nothing limits the highest pressure.
    """
    posed = with_head_priced_by(with_states_of_run(problem, run), run)
    peak, is_junction = posed.loadings[0].state, [not n.is_source for n in problem.network.nodes]
    peak_demand = limits.demands(posed, posed.loadings[0])
    high = limits.pressure_limits(problem, run.loading(0))[1]
    has_upper_limits = np.isfinite(high).any() or problem.rules.max_swing is not None
    distinct: dict[object, Loading] = {}
    for step in (-run.demand.clip(0).sum(axis=1)).argsort(kind="stable").tolist():
        loading = instant(problem, run, step)
        state, demand = loading.state, np.round(loading.state.demands or [], 9) * is_junction
        is_like_peak = (state.source_heads, state.links) == (peak.source_heads, peak.links)
        is_lighter = (demand <= peak_demand + 1e-8).all() and (demand >= 0).all()
        if has_upper_limits or not (is_like_peak and is_lighter):
            key = (demand.tobytes(), *state.source_heads.values(), *state.links.values())
            distinct.setdefault(key, loading)
    kept = list(distinct.values())
    if len(kept) > _MOST_INSTANTS:
        kept = [kept[n] for n in np.linspace(0, len(kept) - 1, _MOST_INSTANTS).astype(int)]
    return replace(posed, loadings=(*posed.loadings, *kept), period=None)


def tightest_steps(margin: Floats, within: float, most: int) -> list[int]:
    """A few steps that between them hold the worst moment of each limit that nearly binds.

    `margin` is steps × limits, in m. Limits with more than `within` to spare are passed over.
    """
    least = margin.min(axis=0)
    waiting = np.flatnonzero(least < within)
    waiting, steps = waiting[least[waiting].argsort(kind="stable")], list[int]()
    while len(waiting) and len(steps) < most:
        steps.append(int(margin[:, waiting[0]].argmin()))
        excess = margin[steps[-1], waiting] - least[waiting]
        waiting = waiting[excess > _NEAR_WORST + least[waiting].clip(0) / 2]
    return steps


def envelope_steps(flow: Floats, most: int) -> list[int]:
    """A few steps that between them hold about the greatest flow of every pipe, in each direction.

    These are the moments at which a smaller pipe would lose most. `flow` is steps × pipes. This is
    the greedy algorithm for set cover.
    """
    directed = np.hstack([flow, -flow]).astype(np.float32)
    greatest = directed.max(axis=0)
    matters = greatest > np.maximum(_MINOR_DIRECTION * np.roll(greatest, flow.shape[1]), 1e-5)
    covers = directed[:, matters] >= _NEAR_GREATEST * greatest[matters]
    steps: list[int] = []
    while covers.shape[1] and len(steps) < most:
        steps.append(int(np.count_nonzero(covers, axis=1).argmax()))
        covers = covers[:, ~covers[steps[-1]]]
    return steps


def typical_steps(features: Floats, weight: Floats, count: int) -> list[int]:
    """The steps that best stand for all the others, by their weights.

    This is the greedy first phase of k-medoids (Kaufman and Rousseeuw 1990).
    """
    squares = np.square(features).sum(axis=1)
    tried = np.arange(0, len(weight), max(len(weight) // 150, 1))
    distance = np.sqrt((squares[tried, None] + squares - 2 * features[tried] @ features.T).clip(0))
    nearest, chosen = np.full(len(weight), distance.max() + 1), list[int]()
    for _ in range(count):
        gain = (nearest - distance).clip(0) @ weight
        if chosen and gain.max() <= 1e-9:
            break
        chosen.append(int(gain.argmax()))
        nearest = np.minimum(nearest, distance[chosen[-1]])
    return [int(step) for step in tried[chosen]]
