"""A link of the tree as vertices of the graph, for the flow that it carries in one role."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace
from enum import Enum

import numpy as np

from ...hydraulics import limits
from ...hydraulics.headloss import head_loss
from ...hydraulics.profiles import high_points, low_points
from ...model.arrays import Flags, Floats, Ints
from ...model.network import Action, Network, Valve, ValveKind, ValveStatus
from ...model.problem import Problem
from ...model.rules import Loading, LoadingKind
from ...sizing.capacity import choice_losses, flow_limits
from ...sizing.choices import Choices, list_choices
from .graph import AllOf, HeadRange, Main, Vertex

_FLOW_TOLERANCE = 1e-9
_AT_AN_END = 1e-6  # of a pipe's length


class Case(Enum):
    """The loadings that a graph heeds on its supply mains."""

    PEAK = "peak"  # a relaxation, where there are fires or surges too
    FIRE = "fire"  # a relaxation: the least fire flow, at each hydrant in turn
    WORST = "worst"  # each main at its greatest loss, which meets them all


@dataclass(frozen=True)
class PipeRoles:
    """Some pipes, each at one flow, as rows × choices."""

    pipe: Ints  # by row
    loss: Floats
    allowed: Flags
    surge: Floats  # m that the class must bear on top of the static pressure


class MainsMaker:
    """Makes the vertices of pipes and valves under one `Case`."""

    def __init__(self, problem: Problem, case: Case, splits: bool) -> None:
        self._problem, self._case, self._splits = problem, case, splits
        self.choices = choices = list_choices(problem)
        self.fires = [each for each in problem.loadings if each.kind is LoadingKind.FIRE]
        # A tank's foot needs no pressure, so ground that a node's minimum would clear may bind.
        loadings, network = (Loading(min_pressure=0.0),), _with_tapping_heads(problem, case)
        self._high = high_points(replace(problem, network=network, loadings=loadings))
        self._first_point = self._high.pipe.searchsorted(np.arange(len(choices.count) + 1))
        low, self._lowest = low_points(problem), np.full(len(choices.count), np.inf)
        np.minimum.at(self._lowest, low.pipe, low.level)

    def roles(self, pipes: Ints, flow: Floats, fire_flow: Floats | None = None) -> PipeRoles:
        """Work out pipes at these flows in m³/s. Supply mains have the largest fire beyond them."""
        choices = _of_pipes(self.choices, pipes)
        least, most = flow_limits(choices, Loading())
        allowed = choices.exists & choices.carries
        allowed &= (flow[:, None] <= most + _FLOW_TOLERANCE) & (
            flow[:, None] >= least - _FLOW_TOLERANCE
        )
        if fire_flow is not None and self.fires:
            in_fire = flow * self.fires[0].demand_factor + fire_flow
            if self.fires[0].max_velocity is not None:
                fastest = flow_limits(choices, self.fires[0])[1]
                allowed &= in_fire[:, None] <= fastest + _FLOW_TOLERANCE
        flow = self.design_flow(flow, fire_flow)
        surge = choices.surge * flow[:, None] * (self._case is Case.WORST)
        return PipeRoles(pipes, choice_losses(choices, flow), allowed, surge)

    def design_flow(self, flow: Floats, fire_flow: Floats | None) -> Floats:
        """The flow whose loss counts in this case."""
        if fire_flow is None or not self.fires or self._case is Case.PEAK:
            return flow
        others = flow * self.fires[0].demand_factor
        if self._case is Case.WORST:
            return np.asarray(np.maximum(flow, others + fire_flow))
        return np.asarray(others + np.minimum(fire_flow, min(f.fire_flow for f in self.fires)))

    def pipe(
        self,
        roles: PipeRoles,
        row: int,
        is_forward: bool,
        least_heads: tuple[float, float],
        onward: Vertex,
        reach: HeadRange,
    ) -> Vertex:
        """A pipe that leads to `onward`. Its ends are sure to have the `least_heads`.

        A pipe that may be split is cut at its high points, so that each part has its own sizes.
        """
        pipe, allowed, choices = int(roles.pipe[row]), roles.allowed[row], self.choices
        cost, loss = choices.cost[pipe, allowed], roles.loss[row, allowed]
        max_level = (choices.pressure_class[pipe] - roles.surge[row])[allowed] + self._lowest[pipe]
        own = self._problem.network.pipes[pipe]
        may_split = ~choices.keeps[pipe, allowed] & (own.group is None)
        shares, levels = self._high_ground(pipe, is_forward, least_heads)
        clear = np.full(len(cost), -np.inf)
        if not (len(shares) and self._splits and own.action is Action.NEW and own.group is None):
            if len(shares):
                clear = (levels[:, None] + shares[:, None] * loss).max(axis=0)
            return Main(onward, reach, cost, loss, clear, max_level, may_split)
        end = 1.0
        points = [(0.0, -math.inf), *zip(shares.tolist(), levels.tolist(), strict=True)]
        for share, level in reversed(points):
            if (part := end - share) > _AT_AN_END:
                onward = Main(onward, reach, part * cost, part * loss, clear, max_level, may_split)
                end = share
            if level > -math.inf:
                onward = AllOf((onward,), reach, level)
        return onward

    def _high_ground(
        self, pipe: int, is_forward: bool, least_heads: tuple[float, float]
    ) -> tuple[Floats, Floats]:
        """The shares of length along the flow, and the heads, of the points that could bind."""
        points = slice(self._first_point[pipe], self._first_point[pipe + 1])
        shares, levels = self._high.share[points], self._high.level[points]
        if not len(shares):
            return shares, levels
        if not is_forward:
            shares, levels = 1 - shares[::-1], levels[::-1]
        binds = levels > least_heads[0] + shares * (least_heads[1] - least_heads[0])
        return shares[binds], levels[binds]

    def valve(self, valve: Valve, flow: float, onward: Vertex, reach: HeadRange) -> Main:
        """A reducing, throttling or open valve at a flow in m³/s."""
        is_active = valve.status is ValveStatus.ACTIVE
        throttles = is_active and valve.kind is ValveKind.TCV
        friction, local = (
            self._problem.network.friction,
            valve.setting if throttles else valve.minor_loss,
        )
        loss = head_loss(friction, 0.0, valve.diameter, friction.default_roughness, local, flow)
        cost, clearing, max_level = np.array([[0.0], [-np.inf], [np.inf]])
        head = valve_head(self._problem, valve)
        return Main(onward, reach, cost, cost + loss, clearing, max_level, cost > 0, head)


def _with_tapping_heads(problem: Problem, case: Case) -> Network:
    """The network with each service connection raised by the pressure that it needs in a case."""
    loadings = (each for each in problem.loadings if each.kind is not LoadingKind.STATIC)
    needs = [limits.tapping_pressure(problem.rules, each) for each in loadings]
    least = {Case.PEAK: needs[0], Case.FIRE: min(needs), Case.WORST: max(needs)}[case]
    pipes = (
        replace(pipe, tappings=replace(own, level=tuple(level + least for level in own.level)))
        if (own := pipe.tappings)
        else pipe
        for pipe in problem.network.pipes
    )
    return replace(problem.network, pipes=tuple(pipes))


def valve_head(problem: Problem, link: object) -> float:
    """The most head that a link lets through, in m."""
    if isinstance(link, Valve) and (link.kind, link.status) == (ValveKind.PRV, ValveStatus.ACTIVE):
        return problem.network.nodes[problem.network.node_index[link.end]].elevation + link.setting
    return math.inf


def max_levels(problem: Problem) -> Floats:
    """The highest static level that each node's limits on pressure allow, in m."""
    at_rest = (each for each in problem.loadings if each.kind is not LoadingKind.FIRE)
    highest = np.min([limits.pressure_limits(problem, each)[1] for each in at_rest], axis=0)
    return np.asarray(highest + limits.elevations(problem.network))


def _of_pipes(choices: Choices, pipes: Ints) -> Choices:
    arrays = (f.name for f in fields(choices) if isinstance(getattr(choices, f.name), np.ndarray))
    return replace(choices, **{name: getattr(choices, name)[pipes] for name in arrays})
