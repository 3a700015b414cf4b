"""The demands and reservoir heads of an imported model at any time, from its patterns."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from ..model.arrays import Floats, Ints
from ..model.network import Network, NodeKind
from ..model.progress import Progress
from ..model.tanks import DAY
from .writer.demands import DemandPatterns, time_option
from .writer.retained_sections import Extras, WrittenNames, kept_sections

_LONGEST_CYCLE = 7 * DAY  # s of patterns that stand for a model with no duration


class PatternedNetwork:
    """A network at time 0 with the patterns that drive it. Times are in seconds from the start."""

    def __init__(self, network: Network, extras: Extras) -> None:
        names = WrittenNames.choose(network, extras, "utf-8")
        sections = kept_sections(network, extras, names, Progress())
        patterns = DemandPatterns(sections, extras, names)
        self.duration = time_option(sections, "DURA", "", 0)
        self.multiplier = patterns.multiplier
        self._start = time_option(sections, "PATT", "STAR", 0)
        self._step = time_option(sections, "PATT", "TIME", 3600) or 3600
        columns: dict[str, int] = {}
        entries = [
            (category.base * patterns.multiplier / 1000, n, category.pattern)
            for n, node in enumerate(network.nodes)
            if not node.is_source
            for category in patterns.categories(node)
            if category.base
        ]
        column = [columns.setdefault(name, len(columns)) for _, _, name in entries]
        self._base = csr_matrix(
            ([base for base, _, _ in entries], ([n for _, n, _ in entries], column)),
            shape=(len(network.nodes), len(columns)),
        )
        self._factors = [np.array(patterns.factors(name)) for name in columns]
        heads = {s.id: patterns.head(s) for s in network.sources if s.kind is NodeKind.RESERVOIR}
        self._heads = {
            source: float(str(head[0])) * np.array(patterns.factors(str(head[1])))
            for source, head in heads.items()
            if len(head) > 1
        }

    @property
    def varies(self) -> bool:
        """Whether any demand or reservoir head changes with time."""
        return any(np.ptp(values) > 0 for values in (*self._factors, *self._heads.values()))

    @property
    def cycle(self) -> int:
        """The time from the start to the last period of the longest pattern, up to a week."""
        periods = max(map(len, (*self._factors, *self._heads.values())), default=1)
        return min((periods - 1) * self._step, _LONGEST_CYCLE)

    def period_starts(self, duration: int) -> Ints:
        """The start, and each later time within `duration` at which the patterns move on."""
        first = self._step - self._start % self._step
        return np.concatenate([[0], np.arange(first, duration + 1, self._step)]).astype(np.int64)

    def demands(self, times: Ints) -> Floats:
        """The demand in m³/s, as times × nodes."""
        return np.asarray((self._base @ self._multipliers(times)).T)

    def base_demands(self) -> Floats:
        """Each node's demand in m³/s, were all its multipliers 1."""
        return np.asarray(self._base.sum(axis=1)).ravel()

    def mean_demands(self, times: Ints) -> Floats:
        """Each node's demand in m³/s, averaged over these times."""
        return np.asarray(self._base @ self._multipliers(times).mean(axis=1))

    def total_demands(self, times: Ints) -> Floats:
        """What all consumers draw at each time in m³/s, leaving out inflows."""
        return np.asarray(self._base.maximum(0).sum(axis=0) @ self._multipliers(times)).ravel()

    def heads(self, time: int) -> dict[str, float]:
        """The head in m of each reservoir that follows a pattern."""
        period = (time + self._start) // self._step
        return {name: float(heads[period % len(heads)]) for name, heads in self._heads.items()}

    def _multipliers(self, times: Ints) -> Floats:
        period = (times + self._start) // self._step
        return np.reshape([f[period % len(f)] for f in self._factors], (-1, len(times)))
