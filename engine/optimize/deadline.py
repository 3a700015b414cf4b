"""The time limit of a piece of work, checked together with the cancel button."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ..model.progress import Progress

_CANCEL_POLL_SECONDS = 0.05


class OutOfTimeError(Exception):
    """Stops a piece of work, so that its caller can go on with the best found before it."""


class Deadline:
    """The moment `seconds` from now. With None or infinity, that moment never comes."""

    def __init__(self, seconds: float | None, progress: Progress | None = None) -> None:
        self.progress = progress or Progress()
        self._start = self._polled = time.monotonic()
        self._planned_end = math.inf if seconds is None else self._start + seconds
        self._can_stop = False

    @classmethod
    def of_search(cls, seconds: float | None, progress: Progress) -> Deadline:
        """A deadline that also passes as soon as the user asks to stop and keep the best."""
        deadline = cls(seconds, progress)
        deadline._can_stop = True
        return deadline

    @property
    def _end(self) -> float:
        return self._start if self._can_stop and self.progress.stopped() else self._planned_end

    @property
    def elapsed(self) -> float:
        """Seconds since this deadline was set."""
        return time.monotonic() - self._start

    @property
    def left(self) -> float:
        """Seconds that remain: never negative, and infinite without a limit."""
        return max(self._end - time.monotonic(), 0.0)

    @property
    def limit(self) -> float | None:
        """Seconds that remain, or None without a limit."""
        return None if math.isinf(self._end) else self.left

    @property
    def duration(self) -> float:
        """Seconds in the whole time limit, which are infinite without one."""
        return self._end - self._start

    @property
    def overrun(self) -> float:
        """Seconds since the deadline passed, or 0 before then."""
        return max(time.monotonic() - self._end, 0.0)

    @property
    def is_over(self) -> bool:
        """Whether the deadline has passed. Unlike `check`, this never polls for a cancel."""
        return time.monotonic() >= self._end

    @property
    def share_used(self) -> float:
        """The share of the time limit that has gone, from 0 to 1. It is 0 without a limit."""
        return 1.0 if self.is_over else min(self.elapsed / max(self.duration, 1e-3), 1.0)

    def share(self, fraction: float) -> Deadline:
        """An earlier deadline, after this fraction of the time that remains."""
        part = Deadline(None if math.isinf(self._end) else self.left * fraction, self.progress)
        part._can_stop = self._can_stop
        return part

    def first_part(self, fraction: float) -> Deadline:
        """An earlier deadline with the same start, after this fraction of the whole time limit."""
        part = copy.copy(self)
        part._planned_end = self._start + self.duration * fraction
        return part

    def postponed(self, seconds: float) -> Deadline:
        """The same time limit, as if it had been set `seconds` later."""
        later = copy.copy(self)
        later._start, later._planned_end = self._start + seconds, self._planned_end + seconds
        return later

    def has_time_for(self, seconds: float) -> bool:
        """Whether work that takes so long would end before the deadline, if it began now."""
        return time.monotonic() + seconds < self._end

    def check(self) -> None:
        """Raise `CancelledError` or `OutOfTimeError` if due. Cheap enough for an inner loop."""
        now = time.monotonic()
        if now - self._polled > _CANCEL_POLL_SECONDS:
            self._polled = now
            self.progress.check()
        if now >= self._end:
            raise OutOfTimeError

    @contextmanager
    def limited(self, seconds: float) -> Iterator[None]:
        """Within the block, the deadline is `seconds` away. That or a stop ends it quietly."""
        outer = self._start, self._planned_end, self._can_stop
        self._start, self._can_stop = time.monotonic(), True
        self._planned_end = self._start + seconds
        try:
            with suppress(OutOfTimeError):
                yield
        finally:
            self._start, self._planned_end, self._can_stop = outer
