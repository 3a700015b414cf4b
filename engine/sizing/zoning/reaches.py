"""A pipe as the water meets it: its ground, the places for a device, and its useful sizes."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...hydraulics.profiles import pipe_levels
from ...model.arrays import Floats
from .conditions import ZoningConditions

_CLEARANCE = 3.0  # m from a node or another device, so that ends still find their own nodes
_NEGLIGIBLE_LOSS = 0.005  # m
_MOST_STATIONS = 150  # on one pipe


@dataclass(frozen=True)
class Reach:
    """One pipe, from its upstream end. Positions are shares of its length, and levels are in m.

    The stations are its two ends and the places between where a device may stand. The choices run
    from the strongest to the weakest, and their costs and losses are for the whole length.
    """

    pipe: int
    is_forward: bool
    station: Floats
    elevation: Floats  # by station: that of a node there
    point: Floats  # the positions of the profile, which include the stations
    level: Floats  # by point: of the pipe itself
    clearing_head: Floats  # by point: the least that keeps the pipe full
    cost: Floats
    loss: Floats
    strength: Floats  # the static pressure that each choice may bear

    def share(self, station: int) -> float:
        """A station's position from the start of the pipe as it was drawn."""
        return float(self.station[station] if self.is_forward else 1 - self.station[station])


def make_reach(
    conditions: ZoningConditions,
    pipe: int,
    is_forward: bool,
    flow: float,
    losses: Floats,
    level_step: float,
) -> Reach:
    """Describe a pipe at its peak `flow`, with a station for each `level_step` m of descent."""
    problem, choices = conditions.problem, conditions.choices
    drawn, rules = problem.network.pipes[pipe], problem.rules
    point, level = (np.array(values, dtype=float) for values in pipe_levels(problem, pipe))
    if not is_forward:
        point, level = 1 - point[::-1], level[::-1]
    cover = rules.cover if drawn.profile and drawn.profile.is_ground else 0.0
    station = _stations(point, level + cover, drawn.length, level_step)
    every = np.union1d(point, station)
    strength = choices.pressure_class[pipe] - choices.surge[pipe] * flow
    useful = _useful_choices(conditions, pipe, flow, losses, strength)
    along = np.interp(every, point, level)
    return Reach(
        pipe,
        is_forward,
        station,
        np.round(np.interp(station, point, level) + cover, 2),
        every,
        along,
        along - (rules.ground_tolerance if drawn.profile else math.inf),
        choices.cost[pipe, useful],
        losses[useful],
        strength[useful],
    )


def _stations(point: Floats, ground: Floats, length: float, level_step: float) -> Floats:
    """Near each end, and where the ground last passes each of a ladder of levels.

    Below such a place the pipe never climbs back, so an open tank can stand there.
    """
    gap = _CLEARANCE / length
    if gap > 1 / 3:
        return np.array([0.0, 0.5, 1.0])
    highest_ahead = np.maximum.accumulate(ground[::-1])[::-1]
    step = max(level_step, (highest_ahead[0] - ground[-1]) / _MOST_STATIONS)
    rungs = step * np.arange(highest_ahead[0] // step, ground[-1] // step, -1)
    last = (-highest_ahead).searchsorted(-rungs, "right").clip(1, len(point) - 1) - 1
    fall = np.maximum(ground[last] - ground[last + 1], 1e-9)
    found = point[last] + (ground[last] - rungs) / fall * (point[last + 1] - point[last])
    stations = [0.0, gap]
    for position in found.tolist():
        if stations[-1] + gap <= position <= 1 - 2 * gap:
            stations.append(position)
    return np.array([*stations, 1 - gap, 1.0])


def _useful_choices(
    conditions: ZoningConditions, pipe: int, flow: float, losses: Floats, strength: Floats
) -> np.ndarray:
    """The choices that carry the flow and that no other beats, from the strongest down."""
    choices = conditions.choices
    offered = np.flatnonzero(choices.carries[pipe, : choices.count[pipe]])
    least, most = (bound[pipe, offered] for bound in conditions.flow_range)
    excess = np.maximum(np.maximum(flow - most, least - flow) - 1e-9, 0.0)
    offered = offered[excess == excess.min()]
    offered = offered[np.lexsort((choices.cost[pipe, offered], -strength[offered]))]
    cost, loss = choices.cost[pipe, offered], np.maximum(losses[offered], _NEGLIGIBLE_LOSS)
    beats = (cost[:, None] <= cost) & (loss[:, None] <= loss)
    return np.asarray(offered[~np.triu(beats, 1).any(axis=0)])
