"""The split-length program of a looped network, linearised at its present flows."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from ...hydraulics import limits
from ...hydraulics.branches import link_ends
from ...hydraulics.headloss import area, flow_exponent
from ...model.arrays import Flags, Floats
from ...model.check_result import Hydraulics
from ...model.network import Valve, ValveKind
from ...model.rules import LoadingKind
from ...optimize.deadline import Deadline
from ...optimize.linear_program import LinearProgram
from ..capacity import choice_losses, flow_limits
from ..choices import Choices

_SLOW = 0.05  # m/s: the trust region of a pipe that hardly flows
_SHUT = 1e-9  # m³/s
_FLOW_UNIT = 1e-3  # flows are in L/s, which suits HiGHS's tolerances
_BREACH_PRICE = 3.0  # for each metre beyond a limit, as a share of the whole cost

Terms = list[tuple[int, float]]


@dataclass(frozen=True)
class AllowedChoices:
    """Pipes × choices, but for `links`, which flags those whose losses may change."""

    shares: Floats  # as they are now
    permitted: Flags  # besides those in use
    least: Floats  # shares
    links: Flags


def solve_linearized_lp(
    choices: Choices,
    offer: AllowedChoices,
    states: list[Hydraulics],
    radius: float,
    deadline: Deadline,
) -> tuple[Floats, dict[str, float]] | None:
    """New shares and source heads, with each flow within `radius` times itself."""
    return _LinearizedProgram(choices, offer, states, radius, deadline).solve()


class _LinearizedProgram:
    def __init__(
        self,
        choices: Choices,
        offer: AllowedChoices,
        states: list[Hydraulics],
        radius: float,
        deadline: Deadline,
    ) -> None:
        self._choices, self._offer, self._radius, self._deadline = choices, offer, radius, deadline
        self._problem, self._network = choices.problem, choices.problem.network
        self._program, self._states = LinearProgram(), states
        self._start, self._end = link_ends(self._network)
        self._pipes = len(choices.count)
        self._breach_price = _BREACH_PRICE * max(float((choices.cost * offer.shares).sum()), 1.0)
        self._flow_limits = [flow_limits(choices, state.loading) for state in states]
        self._menu = self._usable()
        self._shares = {
            pipe: self._add_shares(pipe) for pipe in np.flatnonzero(self._menu.sum(axis=1) > 1)
        }
        self._lifts = self._add_lifts()
        heads = [self._add_loading(number) for number in range(len(states))]
        self._add_swing(heads)

    def _usable(self) -> Flags:
        usable = self._offer.permitted.copy()
        for state, (least, most) in zip(self._states, self._flow_limits, strict=True):
            flow = np.abs(state.flow[: self._pipes, None])
            usable &= (least <= flow) & (flow <= most)
            if state.loading.kind is LoadingKind.STATIC:
                pressure = np.maximum(state.pressure[self._start], state.pressure[self._end])
                usable &= self._choices.pressure_class >= pressure[: self._pipes, None]
        return np.asarray(usable | (self._offer.shares > 0))

    def _add_shares(self, pipe: int) -> dict[int, int]:
        cost, least = self._choices.cost[pipe], self._offer.least[pipe]
        offered = np.flatnonzero(self._menu[pipe]).tolist()
        shares = {k: self._program.column(cost[k], least[k]) for k in offered}
        self._program.equal(((column, 1.0) for column in shares.values()), 1.0)
        return shares

    def _add_lifts(self) -> dict[int, int]:
        """Columns hold changes of head, here and at the nodes."""
        peak, pumping, lifts = self._states[0], self._problem.pumping, {}
        is_rated = np.isfinite(self._choices.pressure_class).any()
        for source, (lowest, highest) in limits.head_ranges(self._problem).items():
            node = self._network.node_index[source]
            price = pumping.price(-peak.demand[node]) if pumping and lowest > -math.inf else 0.0
            low, high = lowest - peak.head[node], 0.0 if is_rated else highest - peak.head[node]
            if not self._offer.links.all():
                low = high = 0.0
            lifts[node] = self._program.column(price if price else 1e-6, min(low, 0), max(high, 0))
        return lifts

    def _add_loading(self, number: int) -> dict[int, int]:
        state, program, links = self._states[number], self._program, self._offer.links
        low, high = limits.pressure_limits(self._problem, state.loading)
        is_fed = ~np.isnan(state.head)
        moves = is_fed & [not node.is_source for node in self._network.nodes]
        moves[self._start[~links]] = moves[self._end[~links]] = False
        heads = dict(self._lifts)
        for node in np.flatnonzero(moves).tolist():
            self._deadline.check()
            pressure = state.pressure[node]
            heads[node] = self._add_head(low[node] - pressure, high[node] - pressure)
        losses = choice_losses(self._choices, state.flow[: self._pipes])
        losses = np.where(self._menu & np.isfinite(losses), losses, 0.0)
        balance: dict[int, Terms] = {node: [] for node in np.flatnonzero(moves).tolist()}
        for link in np.flatnonzero(links & is_fed[self._start] & is_fed[self._end]).tolist():
            self._deadline.check()
            start, end = int(self._start[link]), int(self._end[link])
            drop = [(heads[n], sign) for n, sign in ((start, 1.0), (end, -1.0)) if n in heads]
            if link < self._pipes:
                change = self._add_pipe(number, link, losses[link], drop)
            else:
                change = self._add_device(state, link, drop)
            if change is not None:
                balance.get(start, []).append((change, -1.0))
                balance.get(end, []).append((change, 1.0))
        for terms in filter(None, balance.values()):
            program.equal(terms, 0.0)
        return heads

    def _add_head(self, least: float, most: float) -> int:
        """A limit that is broken now may stay so, at a price, so that there is always an answer."""
        program = self._program
        head = program.column(0.0, min(least, 0.0), max(most, 0.0))
        for sign, room in ((-1.0, -least), (1.0, most)):
            if room < 0:
                violation = program.column(self._breach_price, high=math.inf)
                program.at_most([(head, sign), (violation, -1.0)], room)
        return head

    def _add_pipe(self, number: int, pipe: int, losses: Floats, drop: Terms) -> int | None:
        state, shares, menu = self._states[number], self._offer.shares[pipe], self._menu[pipe]
        flow, link = float(state.flow[pipe]), self._network.pipes[pipe]
        if link.closed or not self._choices.carries[pipe, shares.argmax()]:
            return None
        if link.check_valve and flow < _SHUT:
            return self._keep_direction(state, pipe, drop)
        loss = float(losses @ shares)
        slope = flow_exponent(self._network.friction) * loss / flow if flow else 0.0
        bore = max(self._choices.inner[pipe, shares.argmax()], self._choices.old_inner[pipe])
        reach = self._radius * (abs(flow) + _SLOW * float(area(bore)))
        least, most = (limit[pipe, menu] for limit in self._flow_limits[number])
        more = min(reach, most.min() - abs(flow))
        less = min(reach, abs(flow) - least.max()) if least.any() or link.check_valve else reach
        more, less = max(more, -reach), max(less, -more, -reach)
        low, high = (-less, more) if flow >= 0 else (-more, less)
        change = self._program.column(0.0, low / _FLOW_UNIT, high / _FLOW_UNIT)
        terms = [(column, -losses[k]) for k, column in self._shares.get(pipe, {}).items()]
        self._program.equal([*drop, *terms, (change, -slope * _FLOW_UNIT)], -loss if terms else 0.0)
        return change

    def _add_device(self, state: Hydraulics, index: int, drop: Terms) -> int | None:
        """A pump or valve keeps its head across, or the head or flow that it is holding."""
        link, flow = self._network.links[index], float(state.flow[index])
        kind, setting = (link.kind, link.setting) if isinstance(link, Valve) else (None, 0.0)
        if abs(flow) < _SHUT:
            return None
        if kind is ValveKind.FCV and abs(flow - setting) < 1e-6:
            return self._keep_direction(state, index, drop)
        at_end = kind is ValveKind.PRV
        held = state.pressure[self._end[index] if at_end else self._start[index]]
        if kind in (ValveKind.PRV, ValveKind.PSV) and abs(held - setting) < 1e-4:
            self._keep_direction(state, index, drop)
            drop = [(column, sign) for column, sign in drop if (sign < 0) == at_end]
        if drop:
            self._program.equal(drop, 0.0)
        reach = self._radius * abs(flow) / _FLOW_UNIT
        return self._program.column(0.0, -reach, reach)

    def _keep_direction(self, state: Hydraulics, link: int, drop: Terms) -> int | None:
        across = float(state.head[self._start[link]] - state.head[self._end[link]])
        if drop:
            against = -math.copysign(1.0, across)
            self._program.at_most([(column, sign * against) for column, sign in drop], abs(across))
        return None

    def _add_swing(self, heads: list[dict[int, int]]) -> None:
        most = self._problem.rules.max_swing
        steady = [n for n, s in enumerate(self._states) if limits.counts_for_swing(s.loading)]
        for first, second in permutations(steady if most is not None else (), 2):
            room = (most or 0.0) - self._states[first].head + self._states[second].head
            for node in sorted((heads[first].keys() & heads[second].keys()) - self._lifts.keys()):
                terms = [(heads[first][node], 1.0), (heads[second][node], -1.0)]
                if room[node] < 0:
                    terms.append((self._program.column(self._breach_price, high=math.inf), -1.0))
                self._program.at_most(terms, room[node])

    def solve(self) -> tuple[Floats, dict[str, float]] | None:
        values = self._program.solve(self._deadline, {}).values
        if values is None:
            return None
        shares = self._offer.shares.copy()
        for pipe, columns in self._shares.items():
            shares[pipe, list(columns)] = values[list(columns.values())]
        nodes, head = self._network.nodes, self._states[0].head
        return shares, {nodes[n].id: float(head[n] + values[c]) for n, c in self._lifts.items()}
