"""The most that each hydrant can give before a limit of the fire loading is reached."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..epanet.bulk_values import BulkValues
from ..epanet.codes import LinkValue, NodeValue
from ..epanet.steady_state import UNBALANCED_WARNING, EpanetNetwork
from ..hydraulics import limits
from ..hydraulics.headloss import area
from ..model.arrays import Floats
from ..model.check_result import AsBuilt
from ..model.errors import HydraulicsError
from ..model.problem import Problem
from ..model.progress import Progress
from ..model.reliability import Hydrant
from ..model.rules import Loading
from ..model.text import tr
from ..optimize.parallel import run_in_threads
from .reachability import reach_of

_FIRST_FLOW, _MOST_FLOW = 0.01, 50.0
_PRECISION = 2e-4  # of the flow
_LEAST_STEP = 1e-6
_MOST_TRIALS = 60
_POWER = 1.85  # pressure falls nearly in line with this power of the flow


def fire_flows(
    problem: Problem, built: AsBuilt, fires: Sequence[Loading], progress: Progress
) -> tuple[tuple[Hydrant, ...], list[str]]:
    """The fires differ only in their node and their required flow, which may be 0.

    Also returns the nodes and pipes that pass their limit with no fire. Those set no limit, or
    one high house would leave every hydrant with nothing, but such a node's own hydrant gives 0.
    """
    found: dict[str | None, Hydrant] = {}
    beyond: set[str] = set()
    quiet = replace(fires[0], fire_node=None)
    demand = limits.demands(problem, quiet).tolist()
    own = (replace(n, demand=q) for n, q in zip(built.network.nodes, demand, strict=False))
    nodes = (*own, *built.network.nodes[len(demand) :])
    network = replace(built.network, nodes=nodes, pressure_driven=None)

    def work(part: Iterable[Loading]) -> None:
        with EpanetNetwork(network) as epanet:
            trials = _Trials(problem, built, quiet, epanet)
            beyond.update(trials.beyond)
            for fire in part:
                node = network.node_index[fire.fire_node or ""]
                available, limit = trials.available(node)
                found[fire.fire_node] = Hydrant(node, available, fire.fire_flow or None, limit)

    message = tr("Finding the fire flow at each hydrant")
    run_in_threads(work, fires, 5 * len(network.links), None, progress, message)
    return tuple(found[fire.fire_node] for fire in fires), sorted(beyond)


class _Trials:
    """Margins are by node, then by pipe where velocity is limited."""

    def __init__(
        self, problem: Problem, built: AsBuilt, loading: Loading, epanet: EpanetNetwork
    ) -> None:
        self._epanet, network = epanet, epanet.network
        low, _ = limits.pressure_limits(problem, loading)
        self._dry = reach_of(network).dry
        self._floor = np.where(self._dry[: len(low)], -np.inf, low)
        self._floor += limits.elevations(problem.network)
        self._names = [node.id for node in problem.network.nodes]
        self._heads = BulkValues(
            epanet, "getnodevalue", (epanet.node_ids[: len(low)], NodeValue.HEAD)
        )
        self._capacity, pipes = np.zeros(0), 0
        if loading.max_velocity is not None:
            bores = np.array([pipe.diameter for pipe in network.pipes], dtype=float)
            self._capacity, pipes = 1000 * loading.max_velocity * area(bores), len(bores)
            self._names += [problem.network.pipes[piece.pipe].id for piece in built.pieces]
        self._flows = BulkValues(epanet, "getlinkvalue", (epanet.link_ids[:pipes], LinkValue.FLOW))
        epanet.run()
        self._quiet = self._margins()
        self._is_beyond = self._quiet < -limits.PRESSURE_TOLERANCE
        self.beyond = [self._names[place] for place in np.flatnonzero(self._is_beyond)]

    def _margins(self) -> Floats:
        speed = np.abs(self._flows()) / self._capacity
        return np.append(self._heads() - self._floor, 10 * (1 - speed**_POWER))

    def _try(self, node: int, flow: float) -> Floats | None:
        demand = self._epanet.network.nodes[node].demand
        self._epanet.set_demand(node, demand + flow)
        try:
            if self._epanet.run(warm=True) == UNBALANCED_WARNING:
                return None
        except HydraulicsError:
            return None
        finally:
            self._epanet.set_demand(node, demand)
        return self._slack(self._margins())

    def _slack(self, margins: Floats) -> Floats:
        """With half the check's tolerance, so that a node at its limit stops no far hydrant."""
        slack = np.minimum(margins, 1e6) + limits.PRESSURE_TOLERANCE / 2
        return np.asarray(np.where(self._is_beyond, 1e6, slack))

    def available(self, node: int) -> tuple[float, str | None]:
        """Secant steps on every margin at once, kept inside a bracket."""
        if self._dry[node] or self._is_beyond[node]:
            return 0.0, self._names[node]
        low, high, flow, limit = 0.0, math.inf, _FIRST_FLOW, None
        last_flow, last = 0.0, self._slack(self._quiet)
        for trial in range(_MOST_TRIALS):
            margins = self._try(node, flow)
            if margins is None:
                return math.nan, None
            if margins.min() >= 0:
                low = flow
            else:
                high, limit = flow, self._names[int(margins.argmin())]
            close = max(_PRECISION * flow, _LEAST_STEP)
            if low >= _MOST_FLOW:
                return math.inf, None
            if high - low <= close:
                break
            guess = _first_zero(last_flow, last, flow, margins)
            # Aim just past the root, so that the bracket closes from both sides.
            guess += 0.4 * close * (1 if flow == low else -1)
            if not low < guess < high or (trial > 8 and trial % 2):
                guess = (low + high) / 2 if high < math.inf else 2 * flow
            last_flow, last, flow = flow, margins, min(guess, 10 * flow, _MOST_FLOW)
        return low, limit


def _first_zero(flow: float, margins: Floats, other_flow: float, other: Floats) -> float:
    slope = (other - margins) / (other_flow**_POWER - flow**_POWER)
    falls = (slope < 0) & (np.abs(other - margins) > 1e-6)
    zero = float((other_flow**_POWER - other[falls] / slope[falls]).min(initial=math.inf))
    return float(max(zero, 0.0) ** (1 / _POWER))
