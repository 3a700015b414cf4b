"""What the friction in each pipe adds to the energy of a network's own pumps.

Whatever the sizes, the pumps must move about the same water. At fixed pump flows, one more metre of
loss in a pipe raises a pump's head by the share of a further unit of its flow that would take that
pipe (Tellegen's theorem). One linear solve finds those shares for all pipes and pumps at once.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_matrix, diags
from scipy.sparse.linalg import spsolve

from ...hydraulics.branches import link_ends
from ...hydraulics.costs import running_cost_per_kilowatt
from ...hydraulics.replay import Replay
from ...model.arrays import Floats
from ...model.economics import KILOWATTS_PER_FLOW_AND_HEAD
from ..capacity import choice_losses
from ..choices import Choices

_SAMPLED_STEPS = 16
_CONDUCTANCE_RANGE = 1e-9, 10.0  # m³/s for each m


def with_energy_costs(choices: Choices, run: Replay, generator: np.random.Generator) -> Choices:
    """Add to each choice's cost the present cost of pumping through it, at the flows of a run."""
    price = running_cost_per_kilowatt(choices.problem)
    if not (price and run.kilowatt_hours):
        return choices
    owner, pipes = np.array([piece.pipe for piece in run.built.pieces]), len(choices.count)
    times = (np.arange(_SAMPLED_STEPS) + generator.random()) / _SAMPLED_STEPS * run.time[-1]
    kilowatts = np.zeros(choices.cost.shape)
    for step in map(run.step_at, times.astype(int).tolist()):
        flow, per_metre = (
            np.bincount(owner, values[: len(owner)], pipes)
            for values in (run.flow[step], _kilowatts_per_metre(run, step))
        )
        loss = np.nan_to_num(choice_losses(choices, np.abs(flow)), posinf=0.0)
        kilowatts += (per_metre * np.sign(flow)).clip(0)[:, None] * loss / _SAMPLED_STEPS
    return replace(choices, cost=choices.cost + price * kilowatts)


def _kilowatts_per_metre(run: Replay, step: int) -> Floats:
    """By link: the power that one more metre of loss from its start to its end would take."""
    network, flow = run.built.network, run.flow[step]
    start, end = link_ends(network)
    drop = run.head[step, start] - run.head[step, end]
    pumps = slice(len(network.pipes), len(network.pipes) + len(network.pumps))
    useful = KILOWATTS_PER_FLOW_AND_HEAD * float(flow[pumps] @ (-drop[pumps]).clip(0))
    if useful <= 0 or run.kilowatts[step] <= 0:
        return np.zeros(len(flow))
    conductance = np.clip(np.abs(flow) / (2 * np.abs(drop) + 1e-9), *_CONDUCTANCE_RANGE)
    conductance[~run.is_open[step]] = conductance[pumps] = _CONDUCTANCE_RANGE[0]
    links = np.tile(np.arange(len(flow)), 2)
    signs = np.repeat([1.0, -1.0], len(flow))
    incidence = csr_matrix((signs, (links, np.concatenate([start, end]))))
    incidence = incidence[:, np.flatnonzero([not node.is_source for node in network.nodes])]
    power = np.zeros(len(flow))  # kW for each metre of each pump's head
    power[pumps] = KILOWATTS_PER_FLOW_AND_HEAD * flow[pumps] * run.kilowatts[step] / useful
    matrix = (incidence.T @ diags(conductance) @ incidence).tocsc()
    return np.asarray(conductance * (incidence @ spsolve(matrix, -(incidence.T @ power))))
