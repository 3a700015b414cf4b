"""How long calls report their progress, and learn that they were cancelled."""

from __future__ import annotations

from .errors import CancelledError
from .text import tr


class Progress:
    """A progress reporter that is silent and never cancelled.

    Each user interface overrides the first four methods.
    """

    def update(self, fraction: float, message: str = "") -> None:
        """Move the bar to 0..1; the message replaces the previous one."""

    def info(self, message: str) -> None:
        """Add a line to the log."""

    def warn(self, message: str) -> None:
        """Add a warning to the log."""

    def cancelled(self) -> bool:
        return False

    def check(self) -> None:
        """Raise `CancelledError` if the user has cancelled."""
        if self.cancelled():
            raise CancelledError(tr("Cancelled."))

    def part(self, start: float, end: float) -> Progress:
        """A progress whose 0..1 covers `start`..`end` of this one."""
        return _PartialProgress(self, start, end)

    def muted(self) -> Progress:
        """A progress that only passes on a cancel."""
        return _MutedProgress(self)


class _MutedProgress(Progress):
    def __init__(self, whole: Progress) -> None:
        self._whole = whole

    def cancelled(self) -> bool:
        return self._whole.cancelled()


class _PartialProgress(Progress):
    def __init__(self, whole: Progress, start: float, end: float) -> None:
        self._whole, self._start, self._span = whole, start, end - start

    def update(self, fraction: float, message: str = "") -> None:
        self._whole.update(self._start + self._span * min(max(fraction, 0.0), 1.0), message)

    def info(self, message: str) -> None:
        self._whole.info(message)

    def warn(self, message: str) -> None:
        self._whole.warn(message)

    def cancelled(self) -> bool:
        return self._whole.cancelled()
