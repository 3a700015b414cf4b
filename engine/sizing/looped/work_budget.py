"""How much a run may spend."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class WorkBudget:
    """Work is counted in proposed moves, so that a run without a deadline repeats exactly."""

    work: float
    deadline: float = math.inf

    @property
    def is_over(self) -> bool:
        return time.monotonic() >= self.deadline

    def share(self, fraction: float) -> WorkBudget:
        now = time.monotonic()
        return WorkBudget(self.work * fraction, now + (self.deadline - now) * fraction)

    def steps(self, count: int) -> Iterator[float]:
        """The work for each step, cut down where the pace so far would pass the deadline."""
        began, done = time.monotonic(), 0.0
        for left in range(count, 0, -1):
            work, now = self.work / count, time.monotonic()
            if math.isfinite(self.deadline):
                pace = done / max(now - began, 1e-6) if done else work
                work = min(work, max(pace * (self.deadline - now) / left, 1.0))
            done += work
            yield work
