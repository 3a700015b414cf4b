"""The engine's progress, shown in Processing's bar and log."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from ..engine.model.errors import WaterwrightError
from ..engine.model.progress import Progress

SECONDS_BETWEEN_MESSAGES = 2.0


class FeedbackProgress(Progress):
    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback = feedback
        self._percent = -1
        self._message = ""
        self._quiet_until = 0.0

    def update(self, fraction: float, message: str = "") -> None:
        if int(100 * fraction) != self._percent:
            self._percent = int(100 * fraction)
            self._feedback.setProgress(self._percent)
        # Processing copies every message into the log, which a search would flood.
        if message and message != self._message and time.monotonic() >= self._quiet_until:
            self._message = message
            self._quiet_until = time.monotonic() + SECONDS_BETWEEN_MESSAGES
            self._feedback.setProgressText(message)

    def info(self, message: str) -> None:
        self._feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        self._feedback.pushWarning(message)

    def cancelled(self) -> bool:
        return bool(self._feedback.isCanceled())


@contextmanager
def plain_errors() -> Iterator[None]:
    """Show what the user can act on as a message, with no traceback."""
    try:
        yield
    except WaterwrightError as error:
        raise QgsProcessingException(str(error)) from None
