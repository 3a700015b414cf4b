"""The engine's progress, shown in Processing's bar and log."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from ..engine.model.errors import WaterwrightError
from ..engine.model.progress import Progress
from ..engine.model.text import local_marks, tr
from ..engine.optimize.deadline import Deadline

SECONDS_BETWEEN_MESSAGES = 2.0
NUMERALS = re.compile(r"[\d\s.,]")


class FeedbackProgress(Progress):
    """Passes the engine's progress, messages and cancellation to and from Processing."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback = feedback
        self._percent = -1
        self._message = ""
        self._quiet_period = Deadline(0.0)

    def update(self, fraction: float, message: str = "") -> None:
        if int(100 * fraction) != self._percent:
            self._percent = int(100 * fraction)
            self._feedback.setProgress(self._percent)
        if not message or message == self._message:
            return
        # Processing copies every message into the log, which a search's running costs would flood.
        new_stage = NUMERALS.sub("", message) != NUMERALS.sub("", self._message)
        if new_stage or self._quiet_period.is_over:
            self._message = message
            self._quiet_period = Deadline(SECONDS_BETWEEN_MESSAGES)
            self._feedback.setProgressText(message)

    def info(self, message: str) -> None:
        self._message = message  # as a stage too, it would be logged twice
        self._feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        self._feedback.pushWarning(message)

    def cancelled(self) -> bool:
        return bool(self._feedback.isCanceled())

    def figure(self, label: str, value: object) -> None:
        """Log one result with its label. Processing's own list of them is a raw dictionary."""
        if isinstance(value, bool):
            value = tr("yes") if value else tr("no")
        elif isinstance(value, float):
            value = local_marks(f"{value:.4f}" if 0 < abs(value) < 10 else f"{value:,.2f}")
        self.info(f"{label}: {value}")


@contextmanager
def plain_errors() -> Iterator[None]:
    """Show what the user can act on as a message, with no traceback."""
    try:
        yield
    except WaterwrightError as error:
        raise QgsProcessingException(str(error)) from None
