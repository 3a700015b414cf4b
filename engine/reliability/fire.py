"""Available fire flow: the most that each hydrant can give before a limit is reached."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..hydraulics import limits
from ..hydraulics.headloss import area
from ..hydraulics.reachability import reachability_of
from ..model.arrays import Floats
from ..model.check_result import AsBuilt
from ..model.network import Network
from ..model.problem import Problem
from ..model.progress import Progress
from ..model.reliability import Hydrant
from ..model.rules import Loading
from ..model.text import tr
from ..optimize.parallel import run_in_threads
from .hydrant_solvers import HydrantSolver, open_hydrant_solver
from .solver_choice import ready_fast_solver

_FIRST_FLOW, _MAX_FLOW = 0.01, 50.0  # m³/s
_PRECISION = 2e-4  # of the flow
_MIN_STEP = 1e-6
_USUAL_SOLVES, _MAX_ITERATIONS = 5, 60  # for one hydrant
_FLOW_EXPONENT = 1.85  # pressure falls nearly in line with this power of the flow


def fire_flows(
    problem: Problem, built: AsBuilt, fires: Sequence[Loading], progress: Progress
) -> tuple[tuple[Hydrant, ...], list[str]]:
    """Find the available fire flow at the node of each fire, in m³/s.

    The fires may differ only in their node and their required flow, which may be 0.

    Also returns the ids of the nodes and pipes that violate their limit even with no fire. Those
    limit no other hydrant, or one high house would leave every hydrant with nothing. The hydrant at
    such a node gives 0.
    """
    hydrants: dict[str | None, Hydrant] = {}
    already_violated: set[str] = set()
    no_fire = replace(fires[0], fire_node=None)
    demand = limits.demands(problem, no_fire).tolist()
    own = (replace(n, demand=q) for n, q in zip(built.network.nodes, demand, strict=False))
    nodes = (*own, *built.network.nodes[len(demand) :])
    network = replace(built.network, nodes=nodes, pressure_driven=None)

    def rate_hydrants(part: Iterable[Loading], is_fast: bool) -> None:
        with open_hydrant_solver(network, is_fast, no_fire.max_velocity is not None) as solver:
            search = _FireFlowSearch(problem, built, no_fire, network, solver)
            already_violated.update(search.already_violated)
            for fire in part:
                node = network.node_index[fire.fire_node or ""]
                available, limit = search.available(node)
                hydrants[fire.fire_node] = Hydrant(node, available, fire.fire_flow or None, limit)

    message, links = tr("Finding the fire flow at each hydrant"), len(network.links)
    is_fast = ready_fast_solver(_USUAL_SOLVES * len(fires), links, progress.part(0, 0))
    work = partial(rate_hydrants, is_fast=is_fast)
    run_in_threads(work, fires, _USUAL_SOLVES * links, None, progress, message)
    return tuple(hydrants[fire.fire_node] for fire in fires), sorted(already_violated)


class _FireFlowSearch:
    """Tries fire flows in one open solver.

    A margin is the distance to a limit, and is negative beyond it. Arrays of margins are by node,
    then by pipe where velocity is limited.
    """

    def __init__(
        self,
        problem: Problem,
        built: AsBuilt,
        loading: Loading,
        network: Network,
        solver: HydrantSolver,
    ) -> None:
        self._solver = solver
        low, _ = limits.pressure_limits(problem, loading)
        self._cut_off = reachability_of(network).cut_off
        self._min_head = np.where(self._cut_off[: len(low)], -np.inf, low)
        self._min_head += limits.elevations(problem.network)
        self._names = [node.id for node in problem.network.nodes]
        self._capacity = np.zeros(0)
        if loading.max_velocity is not None:
            bores = np.array([pipe.diameter for pipe in network.pipes], dtype=float)
            self._capacity = loading.max_velocity * area(bores)
            self._names += [problem.network.pipes[piece.pipe].id for piece in built.pieces]
        self._margins_without_fire = self._margins(*solver.without_fire)
        if not solver.is_solved_without_fire:  # so it excuses no node, and is only a first guess
            self._margins_without_fire = np.ones(len(self._margins_without_fire))
        self._is_already_violated = self._margins_without_fire < -limits.PRESSURE_TOLERANCE
        self.already_violated = [
            self._names[place] for place in np.flatnonzero(self._is_already_violated)
        ]

    def _margins(self, head: Floats, flow: Floats) -> Floats:
        share_of_limit = np.abs(flow) / self._capacity
        spare_head = head[: len(self._min_head)] - self._min_head
        return np.append(spare_head, 10 * (1 - share_of_limit**_FLOW_EXPONENT))

    def _margins_at(self, node: int, flow: float) -> Floats | None:
        """The margins with a fire of this flow at the node, or None if there is no solution."""
        found = self._solver.with_fire(node, flow)
        return None if found is None else self._with_tolerance(self._margins(*found))

    def _with_tolerance(self, margins: Floats) -> Floats:
        """Add half the check's tolerance, so that a node at its limit stops no distant hydrant."""
        slack = np.minimum(margins, 1e6) + limits.PRESSURE_TOLERANCE / 2
        return np.asarray(np.where(self._is_already_violated, 1e6, slack))

    def available(self, node: int) -> tuple[float, str | None]:
        """The available flow at a node, and the id of the node or pipe that limits it.

        This is the secant method on every margin at once, safeguarded by bisection.
        """
        if self._cut_off[node] or self._is_already_violated[node]:
            return 0.0, self._names[node]
        low, high, flow, limit = 0.0, math.inf, _FIRST_FLOW, None
        last_flow, last_margins = 0.0, self._with_tolerance(self._margins_without_fire)
        for iteration in range(_MAX_ITERATIONS):
            margins = self._margins_at(node, flow)
            if margins is None:
                return math.nan, None
            if margins.min() >= 0:
                low = flow
            else:
                high, limit = flow, self._names[int(margins.argmin())]
            tolerance = max(_PRECISION * flow, _MIN_STEP)
            if low >= _MAX_FLOW:
                return math.inf, None
            if high - low <= tolerance:
                break
            guess = _first_zero(last_flow, last_margins, flow, margins)
            # Aim just past the root, so that the bracket closes from both sides.
            guess += 0.4 * tolerance * (1 if flow == low else -1)
            if not low < guess < high or (iteration > 8 and iteration % 2):
                guess = (low + high) / 2 if high < math.inf else 2 * flow
            last_flow, last_margins, flow = flow, margins, min(guess, 10 * flow, _MAX_FLOW)
        return low, limit


def _first_zero(flow: float, margins: Floats, other_flow: float, other: Floats) -> float:
    """The least flow at which a margin reaches 0, extrapolated from the margins at two flows."""
    slope = (other - margins) / (other_flow**_FLOW_EXPONENT - flow**_FLOW_EXPONENT)
    falls = (slope < 0) & (np.abs(other - margins) > 1e-6)
    zero = float((other_flow**_FLOW_EXPONENT - other[falls] / slope[falls]).min(initial=math.inf))
    return float(max(zero, 0.0) ** (1 / _FLOW_EXPONENT))
