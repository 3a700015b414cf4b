"""How much work one run of a search may do, and by when."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from ...optimize.deadline import Deadline


@dataclass(frozen=True)
class WorkBudget:
    """An amount of work, counted in proposed moves so that a run without a deadline repeats.

    Search threads only read the time from `deadline`. They learn of a cancel through their stop
    flag, because a front's `Progress` may be polled only by the thread that started the search.
    """

    work: float
    deadline: Deadline = field(default_factory=lambda: Deadline(None))

    def share(self, fraction: float) -> WorkBudget:
        """This fraction of the work, and of the time that remains."""
        return WorkBudget(self.work * fraction, self.deadline.share(fraction))

    def steps(self, count: int) -> Iterator[float]:
        """Yield the work for each step, cut down where the pace so far would pass the deadline."""
        deadline = self.deadline
        began, done = deadline.elapsed, 0.0
        for steps_left in range(count, 0, -1):
            work = self.work / count
            if deadline.limit is not None:
                pace = done / max(deadline.elapsed - began, 1e-6) if done else work
                work = min(work, max(pace * deadline.left / steps_left, 1.0))
            done += work
            yield work
