"""A time limit and the cancel button, watched together."""

from __future__ import annotations

import math
import time

from ..model.progress import Progress

_ASK_EVERY = 0.05


class OutOfTimeError(Exception):
    """Stops a piece of work, so that its caller can go on with the best found before it."""


class Clock:
    def __init__(self, seconds: float | None, progress: Progress) -> None:
        self.progress = progress
        self._asked = time.monotonic()
        self._end = math.inf if seconds is None else self._asked + seconds

    @property
    def left(self) -> float:
        return max(self._end - time.monotonic(), 0.0)

    @property
    def limit(self) -> float | None:
        return None if math.isinf(self._end) else self.left

    def tick(self) -> None:
        """Cheap enough for an inner loop."""
        now = time.monotonic()
        if now - self._asked > _ASK_EVERY:
            self._asked = now
            self.progress.check()
        if now >= self._end:
            raise OutOfTimeError
