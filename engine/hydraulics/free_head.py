"""The lowest level of free and pumped sources that serves every node, found in EPANET."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model.arrays import Flags, Floats
from ..model.design import Design
from ..model.problem import Problem
from ..model.progress import Progress
from ..model.rules import Loading, LoadingKind
from .branches import is_shut, systems
from .limits import PRESSURE_TOLERANCE, head_ranges, pressure_limits
from .simulation import Simulation, simulating

_REACH = 2000.0  # m that a level is searched up and down
_HALVINGS = 26
_SHORT = PRESSURE_TOLERANCE / 4


def lowest_heads(problem: Problem, design: Design, progress: Progress) -> dict[str, float]:
    """Sources that feed the same system move together, from the heads that the design gives."""
    if not head_ranges(problem):
        return {}
    with simulating(problem, design) as simulation:
        return _Levels(simulation, design, progress).settle()


class _Levels:
    """Shifts are by system: a part of the network that open links join."""

    def __init__(self, simulation: Simulation, design: Design, progress: Progress) -> None:
        self._simulation, self._progress = simulation, progress
        problem, built = simulation.problem, simulation.built.network
        ranges = head_ranges(problem)
        self._names = list(ranges)
        self._lowest, self._highest = np.array(list(ranges.values())).T
        nodes = [built.node_index[name] for name in ranges]
        self._start = np.array([built.nodes[node].head for node in nodes], dtype=float)
        label = systems(built, np.array([not is_shut(link) for link in built.links], dtype=bool))
        self._system = np.unique(label, return_inverse=True)[1][: len(problem.network.nodes)]
        self._of_source = self._system[nodes]
        count = int(self._system.max()) + 1
        sources = self._system[[built.node_index[source.id] for source in built.sources]]
        movable = np.bincount(self._of_source, minlength=count)
        self._all_move = movable == np.bincount(sources, minlength=count)
        self._given = np.zeros(count, dtype=bool)
        self._given[self._of_source] = [name in design.source_heads for name in ranges]
        self._has_free = np.bincount(self._of_source, np.isinf(self._lowest), count) > 0
        self._alone = self._all_move & (movable == 1)
        self._heads_follow = not (built.valves or built.draws_by_pressure)

    def settle(self) -> dict[str, float]:
        rigid = self._alone | (self._all_move & self._given)
        if self._heads_follow and rigid[self._of_source].all():
            loadings = self._simulation.problem.loadings
            spare = self._spares(np.zeros(len(rigid)), loadings).min(axis=0)
            shift = -self._by_system(spare)
            np.maximum.at(shift, self._of_source, self._lowest - self._start)
            shift[np.isinf(shift)] = 0.0
            np.minimum.at(shift, self._of_source, self._highest - self._start)
        else:
            shift = self._search(np.full(len(rigid), -_REACH))
        return self._heads(shift)

    def _search(self, floor: Floats) -> Floats:
        """Bisect under the loadings that bind, taking in the worst of the rest until all hold."""
        loadings = self._simulation.problem.loadings
        # A node that no level serves, such as one behind a reducing valve, sets no level.
        hopeless = self._spares(np.full(len(floor), _REACH), loadings, clip=False) < -_SHORT
        binding = [n for n, loading in enumerate(loadings) if loading.kind is not LoadingKind.FIRE]
        while True:
            shift = self._bisect(floor, [loadings[n] for n in binding], hopeless[binding])
            spare = np.where(hopeless, np.inf, self._spares(shift, loadings)).min(axis=1)
            spare[binding] = np.inf
            if spare.min() >= -_SHORT:
                return shift
            binding.append(int(spare.argmin()))

    def _bisect(self, floor: Floats, loadings: Sequence[Loading], hopeless: Flags) -> Floats:
        def serves(shift: Floats) -> Flags:
            spare = np.where(hopeless, np.inf, self._spares(shift, loadings)).min(axis=0)
            return np.asarray(self._by_system(spare) >= -_SHORT)

        low, high = floor, np.full(len(floor), _REACH)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            enough = serves(middle)
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        # Where any level would do, a free source stays as it is, and a pumped one is not pumped.
        return np.asarray(np.where(serves(floor), np.where(self._has_free, 0.0, floor), high))

    def _heads(self, shift: Floats, clip: bool = True) -> dict[str, float]:
        heads = self._start + shift[self._of_source]
        if clip:
            heads = np.clip(heads, self._lowest, self._highest)
        return dict(zip(self._names, heads.tolist(), strict=True))

    def _spares(self, shift: Floats, loadings: Sequence[Loading], clip: bool = True) -> Floats:
        """Loadings × nodes: the pressure above the minimum, and inf where no water comes."""
        self._simulation.set_heads(self._heads(shift, clip))
        spares = []
        for loading in loadings:
            self._progress.check()
            low, _ = pressure_limits(self._simulation.problem, loading)
            spares.append(self._simulation.solve(loading).pressure[: len(low)] - low)
        return np.asarray(np.where(np.isnan(spares), np.inf, spares), dtype=float)

    def _by_system(self, spare: Floats) -> Floats:
        least = np.full(len(self._given), np.inf)
        np.minimum.at(least, self._system, spare)
        return least
