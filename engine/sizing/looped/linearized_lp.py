"""The split-length linear program (Karmeli et al. 1968), linearised at a looped network's flows."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from ...hydraulics import limits
from ...hydraulics.branches import is_shut, link_ends
from ...hydraulics.headloss import area, flow_exponent
from ...hydraulics.profiles import high_points, low_points
from ...hydraulics.slopes import device_slope, outflow_slopes
from ...model.arrays import Flags, Floats
from ...model.check_result import Hydraulics
from ...model.network import Valve, ValveKind
from ...model.rules import LoadingKind
from ...optimize.deadline import Deadline
from ...optimize.linear_program import LinearProgram
from ..capacity import choice_losses, flow_limits
from ..choices import Choices

_TRUST_VELOCITY = 0.5  # m/s: the trust region of a pipe that hardly flows
_ZERO_FLOW = 1e-9  # m³/s
_FLOW_UNIT = 1e-3  # flows are in L/s, which suits HiGHS's tolerances
_PENALTY_SHARE = 3.0  # for each metre beyond a limit, as a share of the whole cost

Terms = list[tuple[int, float]]


@dataclass(frozen=True)
class AllowedChoices:
    """Which sizes the program may use in each pipe, and in what shares of its length.

    Arrays are pipes × choices, except `links`, which flags the links whose losses may change.
    """

    shares: Floats  # of each pipe's length, as they are now
    permitted: Flags  # besides those in use; they must be among `fitting_choices`
    min_shares: Floats
    links: Flags


def solve_linearized_lp(
    choices: Choices,
    allowed: AllowedChoices,
    states: list[Hydraulics],
    radius: float,
    deadline: Deadline,
) -> tuple[Floats, dict[str, float]] | None:
    """Return new shares of length and source heads (m), or None if the program has no solution.

    `states` holds the hydraulics of each loading. The trust region lets each flow change by
    `radius` times itself.
    """
    return _LinearizedProgram(choices, allowed, states, radius, deadline).solve()


def fitting_choices(choices: Choices, states: list[Hydraulics]) -> Flags:
    """Flag the choices whose flow limits and pressure class suit these flows and heads."""
    fits, low = choices.exists, low_points(choices.problem)
    start, end = link_ends(choices.problem.network)
    for state in states:
        least, most = flow_limits(choices, state.loading)
        flow = np.abs(state.flow[: len(fits), None])
        fits &= (least <= flow) & (flow <= most)
        highest = np.full(len(fits), -np.inf)
        np.fmax.at(highest, low.pipe, low.pressure(state.head[start], state.head[end]))
        fits &= choices.pressure_class >= highest[:, None] + choices.surge * flow
    return fits


class _LinearizedProgram:
    """Builds the program, whose variables are shares of length and changes of head and flow."""

    def __init__(
        self,
        choices: Choices,
        allowed: AllowedChoices,
        states: list[Hydraulics],
        radius: float,
        deadline: Deadline,
    ) -> None:
        self._choices = choices
        self._allowed = allowed
        self._radius = radius
        self._deadline = deadline
        self._problem, self._network = choices.problem, choices.problem.network
        self._program, self._states = LinearProgram(), states
        self._start, self._end = link_ends(self._network)
        self._pipes = len(choices.count)
        self._penalty_weight = _PENALTY_SHARE * max(
            float((choices.cost * allowed.shares).sum()), 1.0
        )
        self._flow_limits = [flow_limits(choices, state.loading) for state in states]
        self._high_points = high_points(self._problem)
        self._usable = allowed.permitted | (allowed.shares > 0)
        self._shares = {
            pipe: self._add_shares(pipe) for pipe in np.flatnonzero(self._usable.sum(axis=1) > 1)
        }
        self._source_columns = self._add_source_heads()
        heads = [self._add_loading(loading_index) for loading_index in range(len(states))]
        self._add_swing(heads)

    def _add_shares(self, pipe: int) -> dict[int, int]:
        cost, least = self._choices.cost[pipe], self._allowed.min_shares[pipe]
        usable = np.flatnonzero(self._usable[pipe]).tolist()
        shares = {k: self._program.column(cost[k], least[k]) for k in usable}
        self._program.equal(((column, 1.0) for column in shares.values()), 1.0)
        return shares

    def _add_source_heads(self) -> dict[int, int]:
        """Add a column for the change of each variable source head, priced at its pumping cost."""
        peak, pumping, columns = self._states[0], self._problem.pumping, {}
        has_classes = np.isfinite(self._choices.pressure_class).any()
        for source, (lowest, highest) in limits.head_ranges(self._problem).items():
            node = self._network.node_index[source]
            price = pumping.price(-peak.demand[node]) if pumping and lowest > -math.inf else 0.0
            low, high = lowest - peak.head[node], 0.0 if has_classes else highest - peak.head[node]
            if not self._allowed.links.all():
                low = high = 0.0
            columns[node] = self._program.column(
                price if price else 1e-6, min(low, 0), max(high, 0)
            )
        return columns

    def _add_loading(self, loading_index: int) -> dict[int, int]:
        """Add one loading's energy and continuity equations. Returns its head columns by node."""
        state, program, links = self._states[loading_index], self._program, self._allowed.links
        low, high = limits.pressure_limits(self._problem, state.loading)
        is_fed = ~np.isnan(state.head)
        is_variable = is_fed & [not node.is_source for node in self._network.nodes]
        is_variable[self._start[~links]] = is_variable[self._end[~links]] = False
        heads = dict(self._source_columns)
        for node in np.flatnonzero(is_variable).tolist():
            self._deadline.check()
            pressure = state.pressure[node]
            heads[node] = self._add_head(low[node] - pressure, high[node] - pressure)
        losses = choice_losses(self._choices, state.flow[: self._pipes])
        losses = np.where(self._usable & np.isfinite(losses), losses, 0.0)
        continuity: dict[int, Terms] = {node: [] for node in np.flatnonzero(is_variable).tolist()}
        demand = limits.demands(self._problem, state.loading)
        by_head = outflow_slopes(self._network, demand, state.pressure) / _FLOW_UNIT
        for node in np.flatnonzero(is_variable & (by_head > 0)).tolist():
            continuity[node].append((heads[node], -float(by_head[node])))
        supplies = limits.supply_limits(self._problem, state.loading)
        continuity |= {source: [] for source in supplies}
        for link in np.flatnonzero(links & is_fed[self._start] & is_fed[self._end]).tolist():
            self._deadline.check()
            start, end = int(self._start[link]), int(self._end[link])
            drop = [(heads[n], sign) for n, sign in ((start, 1.0), (end, -1.0)) if n in heads]
            if link < self._pipes:
                change = self._add_pipe(loading_index, link, losses[link], drop)
            else:
                change = self._add_device(state, link, drop)
            if change is not None:
                continuity.get(start, []).append((change, -1.0))
                continuity.get(end, []).append((change, 1.0))
        for source, (least, most) in supplies.items():
            inflow, supply = continuity.pop(source), -float(state.demand[source])
            self._add_soft(inflow, (supply - least) / _FLOW_UNIT)
            self._add_soft(
                [(column, -sign) for column, sign in inflow], (most - supply) / _FLOW_UNIT
            )
        for terms in filter(None, continuity.values()):
            program.equal(terms, 0.0)
        if state.loading.kind is not LoadingKind.STATIC:
            self._add_high_ground(state, heads)
        return heads

    def _add_high_ground(self, state: Hydraulics, heads: dict[int, int]) -> None:
        """Keep the straight line between each pipe's end heads over its high points.

        With the larger size upstream, a split pipe's grade line lies above that line.
        """
        points = self._high_points
        clearance = points.pressure(state.head[self._start], state.head[self._end])
        for pipe, share, slack in zip(points.pipe, points.share, clearance, strict=True):
            ends = (int(self._start[pipe]), share - 1), (int(self._end[pipe]), -share)
            self._add_soft([(heads[n], float(w)) for n, w in ends if n in heads], float(slack))

    def _add_soft(self, terms: Terms, slack: float) -> None:
        """Add a row that holds the terms to at most `slack`, at a penalty if it is violated now."""
        if terms and math.isfinite(slack):
            if slack < 0:
                terms = [*terms, (self._program.column(self._penalty_weight, high=math.inf), -1.0)]
            self._program.at_most(terms, slack)

    def _add_head(self, least: float, most: float) -> int:
        """Add a column for a node's change of head, between these limits (m).

        A limit that is violated now is a soft constraint with a penalty, so that the program is
        always feasible.
        """
        program = self._program
        head = program.column(0.0, min(least, 0.0), max(most, 0.0))
        for sign, slack in ((-1.0, -least), (1.0, most)):
            if slack < 0:
                self._add_soft([(head, sign)], slack)
        return head

    def _add_pipe(self, loading_index: int, pipe: int, losses: Floats, drop: Terms) -> int | None:
        """Add a pipe's linearised energy equation. Returns its flow change's column, if any."""
        state = self._states[loading_index]
        shares = self._allowed.shares[pipe]
        usable = self._usable[pipe]
        flow, link = float(state.flow[pipe]), self._network.pipes[pipe]
        is_closed = is_shut(state.loading.state.links.get(link.id, link))
        if is_closed or not self._choices.carries[pipe, shares.argmax()]:
            return None
        if link.check_valve and flow < _ZERO_FLOW:
            return self._keep_direction(state, pipe, drop)
        loss = float(losses @ shares)
        slope = flow_exponent(self._network.friction) * loss / flow if flow else 0.0
        bore = max(self._choices.inner[pipe, shares.argmax()], self._choices.old_inner[pipe])
        max_change = self._radius * (abs(flow) + _TRUST_VELOCITY * float(area(bore)))
        least, most = (limit[pipe, usable] for limit in self._flow_limits[loading_index])
        increase = min(max_change, most.min() - abs(flow))
        decrease = (
            min(max_change, abs(flow) - least.max())
            if least.any() or link.check_valve
            else max_change
        )
        increase, decrease = max(increase, -max_change), max(decrease, -increase, -max_change)
        low, high = (-decrease, increase) if flow >= 0 else (-increase, decrease)
        change = self._program.column(0.0, low / _FLOW_UNIT, high / _FLOW_UNIT)
        terms = [(column, -losses[k]) for k, column in self._shares.get(pipe, {}).items()]
        self._program.equal([*drop, *terms, (change, -slope * _FLOW_UNIT)], -loss if terms else 0.0)
        return change

    def _add_device(self, state: Hydraulics, index: int, drop: Terms) -> int | None:
        """A pump or valve follows its tangent, or keeps the head or flow that it is holding."""
        link, flow = self._network.links[index], float(state.flow[index])
        link = state.loading.state.links.get(link.id, link)
        across = float(state.head[self._start[index]] - state.head[self._end[index]])
        kind, setting = (link.kind, link.setting) if isinstance(link, Valve) else (None, 0.0)
        if abs(flow) < _ZERO_FLOW:
            return None
        if kind is ValveKind.FCV and abs(flow - setting) < 1e-6:
            return self._keep_direction(state, index, drop)
        slope = device_slope(link, flow, across)
        at_end = kind is ValveKind.PRV
        held = state.pressure[self._end[index] if at_end else self._start[index]]
        if kind in (ValveKind.PRV, ValveKind.PSV) and abs(held - setting) < 1e-4:
            self._keep_direction(state, index, drop)
            drop = [(column, sign) for column, sign in drop if (sign < 0) == at_end]
            slope = 0.0
        max_change = self._radius * abs(flow) / _FLOW_UNIT
        change = self._program.column(0.0, -max_change, max_change)
        self._program.equal([*drop, (change, -slope * _FLOW_UNIT)], 0.0)
        return change

    def _keep_direction(self, state: Hydraulics, link: int, drop: Terms) -> int | None:
        """Keep the head difference across a link from changing sign, and its flow as it is."""
        across = float(state.head[self._start[link]] - state.head[self._end[link]])
        if drop:
            against = -math.copysign(1.0, across)
            self._program.at_most([(column, sign * against) for column, sign in drop], abs(across))
        return None

    def _add_swing(self, heads: list[dict[int, int]]) -> None:
        """Limit each node's change of head between any two loadings."""
        most = self._problem.rules.max_swing
        steady = [n for n, s in enumerate(self._states) if limits.counts_for_swing(s.loading)]
        for first, second in permutations(steady if most is not None else (), 2):
            slack = (most or 0.0) - self._states[first].head + self._states[second].head
            for node in sorted(
                (heads[first].keys() & heads[second].keys()) - self._source_columns.keys()
            ):
                terms = [(heads[first][node], 1.0), (heads[second][node], -1.0)]
                self._add_soft(terms, slack[node])

    def solve(self) -> tuple[Floats, dict[str, float]] | None:
        values = self._program.solve(self._deadline, {}).values
        if values is None:
            return None
        shares = self._allowed.shares.copy()
        for pipe, columns in self._shares.items():
            shares[pipe, list(columns)] = values[list(columns.values())]
        nodes, head = self._network.nodes, self._states[0].head
        return shares, {
            nodes[n].id: float(head[n] + values[c]) for n, c in self._source_columns.items()
        }
