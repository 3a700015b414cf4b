"""When a search must stop."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ..model.progress import Progress
from ..optimize.deadline import Deadline, OutOfTimeError


class Budget:
    """Holds the clock that the simulator and the solver both watch."""

    def __init__(self, progress: Progress) -> None:
        self.clock = Deadline(None, progress)
        self._seconds = math.inf

    @contextmanager
    def limited(self, seconds: float) -> Iterator[None]:
        """The block ends, in silence, when this time is up. It may be infinite."""
        outer = self.clock, self._seconds
        self.clock, self._seconds = Deadline(seconds, self.clock.progress), max(seconds, 1e-3)
        try:
            with suppress(OutOfTimeError):
                yield
        finally:
            self.clock, self._seconds = outer

    @property
    def spent(self) -> float:
        """The share of the time limit that has gone; 0 without one."""
        return 0.0 if math.isinf(self._seconds) else 1 - self.clock.left / self._seconds
