"""The lowest level of free and pumped sources that serves every node, found in EPANET."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model.arrays import Flags, Floats
from ..model.check_result import Hydraulics
from ..model.design import Design
from ..model.problem import Problem
from ..model.progress import Progress
from ..model.rules import EMERGENCIES, Loading, LoadingKind
from .branches import component_labels, is_shut
from .limits import FLOW_TOLERANCE, PRESSURE_TOLERANCE, head_ranges, pressure_limits, supply_limits
from .profiles import needed_heads_as_built
from .simulation import Simulation, simulating

_MAX_SHIFT = 2000.0  # m that a level is searched up and down
_BISECTIONS = 26
_ALLOWED_DEFICIT = PRESSURE_TOLERANCE / 4


def lowest_heads(problem: Problem, design: Design, progress: Progress) -> dict[str, float]:
    """Find the lowest head of each free or pumped source, in m, that meets the minimum pressures.

    Sources that feed the same system move together, from the heads that the design gives.
    """
    if not head_ranges(problem):
        return {}
    with simulating(problem, design) as simulation:
        return _SourceHeadSearch(simulation, design, progress).solve()


class _SourceHeadSearch:
    """Finds how far to raise or lower the free and pumped sources of each system.

    A system is a connected component of the network. A shift is a change of head in m, by system.
    """

    def __init__(self, simulation: Simulation, design: Design, progress: Progress) -> None:
        self._simulation, self._progress = simulation, progress
        problem, built = simulation.problem, simulation.built.network
        ranges = head_ranges(problem)
        self._names = list(ranges)
        self._lowest, self._highest = np.array(list(ranges.values())).T
        nodes = [built.node_index[name] for name in ranges]
        self._initial_head = np.array([built.nodes[node].head for node in nodes], dtype=float)
        is_open = np.array([not is_shut(link) for link in built.links], dtype=bool)
        self._system = component_labels(built, is_open)[: len(problem.network.nodes)]
        self._source_system = self._system[nodes]
        count = int(self._system.max()) + 1
        sources = self._system[[built.node_index[source.id] for source in built.sources]]
        movable = np.bincount(self._source_system, minlength=count)
        self._all_sources_movable = movable == np.bincount(sources, minlength=count)
        self._has_given_head = np.zeros(count, dtype=bool)
        self._has_given_head[self._source_system] = [name in design.source_heads for name in ranges]
        self._has_free = np.bincount(self._source_system, np.isinf(self._lowest), count) > 0
        self._has_single_source = self._all_sources_movable & (movable == 1)
        self._is_source = np.array([node.is_source for node in built.nodes], dtype=bool)
        self._points = needed_heads_as_built(problem, simulation.built)
        self._heads_follow_sources = not (built.valves or built.draws_by_pressure)

    def solve(self) -> dict[str, float]:
        """The lowest heads: from one solve if all heads follow the sources, else by bisection."""
        moves_as_one = self._has_single_source | (self._all_sources_movable & self._has_given_head)
        if self._heads_follow_sources and moves_as_one[self._source_system].all():
            loadings = self._simulation.problem.loadings
            margin = self._margins(np.zeros(len(moves_as_one)), loadings).min(axis=0)
            shift = -self._least_by_system(margin)
            np.maximum.at(shift, self._source_system, self._lowest - self._initial_head)
            shift[np.isinf(shift)] = 0.0
            np.minimum.at(shift, self._source_system, self._highest - self._initial_head)
        else:
            shift = self._search(np.full(len(moves_as_one), -_MAX_SHIFT))
        return self._heads(shift)

    def _search(self, min_shift: Floats) -> Floats:
        """Bisect under the binding loadings, adding the worst of the others until all hold."""
        loadings = self._simulation.problem.loadings
        # A node that no level serves, such as one behind a reducing valve, sets no level.
        unservable = (
            self._margins(np.full(len(min_shift), _MAX_SHIFT), loadings, clip=False)
            < -_ALLOWED_DEFICIT
        )
        binding = [n for n, loading in enumerate(loadings) if loading.kind not in EMERGENCIES]
        while True:
            shift = self._bisect(min_shift, [loadings[n] for n in binding], unservable[binding])
            margin = np.where(unservable, np.inf, self._margins(shift, loadings)).min(axis=1)
            margin[binding] = np.inf
            if margin.min() >= -_ALLOWED_DEFICIT:
                return shift
            binding.append(int(margin.argmin()))

    def _bisect(self, min_shift: Floats, loadings: Sequence[Loading], unservable: Flags) -> Floats:
        def serves(shift: Floats) -> Flags:
            margin = np.where(unservable, np.inf, self._margins(shift, loadings)).min(axis=0)
            return np.asarray(self._least_by_system(margin) >= -_ALLOWED_DEFICIT)

        low, high = min_shift, np.full(len(min_shift), _MAX_SHIFT)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            enough = serves(middle)
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        # Where any level would do, a free source stays as it is, and a pumped one is not pumped.
        return np.asarray(
            np.where(serves(min_shift), np.where(self._has_free, 0.0, min_shift), high)
        )

    def _heads(self, shift: Floats, clip: bool = True) -> dict[str, float]:
        heads = self._initial_head + shift[self._source_system]
        if clip:
            heads = np.clip(heads, self._lowest, self._highest)
        return dict(zip(self._names, heads.tolist(), strict=True))

    def _margins(self, shift: Floats, loadings: Sequence[Loading], clip: bool = True) -> Floats:
        """The pressure over the minimum, as loadings × nodes. It is inf where no water comes."""
        self._simulation.set_heads(self._heads(shift, clip))
        margins = []
        for loading in loadings:
            self._progress.check()
            low, _ = pressure_limits(self._simulation.problem, loading)
            state = self._simulation.solve(loading)
            margin = state.pressure[: len(low)] - low
            if loading.kind is not LoadingKind.STATIC:
                self._add_high_ground(state, margin)
            self._add_supply_limits(state, margin)
            margins.append(margin)
        return np.asarray(np.where(np.isnan(margins), np.inf, margins), dtype=float)

    def _add_high_ground(self, state: Hydraulics, margin: Floats) -> None:
        """Count each pipe's high points at the node of its end that is not a source."""
        simulation, points = self._simulation, self._points
        if len(points):
            clearance = points.pressure(state.head[simulation.start], state.head[simulation.end])
            is_open = simulation.is_open[points.pipe]
            ends = np.array(simulation.problem.network.link_ends)[simulation.owner[points.pipe]]
            node = np.where(self._is_source[ends[:, 0]], ends[:, 1], ends[:, 0])
            np.fmin.at(margin, node[is_open], clearance[is_open])

    def _add_supply_limits(self, state: Hydraulics, margin: Floats) -> None:
        """Count backflow into a movable source, or a tank left unfilled, as a lack of head."""
        for node, (least, most) in supply_limits(self._simulation.problem, state.loading).items():
            source, supply = self._simulation.problem.network.nodes[node].id, -state.demand[node]
            is_movable = source in self._names
            if not self._all_sources_movable[self._system[node]] and (
                (is_movable and supply < least - FLOW_TOLERANCE / 2)
                or (not is_movable and supply > most + FLOW_TOLERANCE / 2)
            ):
                margin[node] = -1.0

    def _least_by_system(self, margin: Floats) -> Floats:
        least = np.full(len(self._has_given_head), np.inf)
        np.minimum.at(least, self._system, margin)
        return least
