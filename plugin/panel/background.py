"""Running one job at a time on a study, off the main thread."""

from __future__ import annotations

import threading
import traceback
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from qgis.core import Qgis, QgsMessageLog
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...engine.jobs.interactive.watch import SearchWatch
from ...engine.jobs.job import Job
from ...engine.model.errors import CancelledError, WaterwrightError
from ...engine.model.progress import Progress
from ...engine.model.setting_names import naming_settings
from ...engine.model.text import tr

LOG_TAB = "Waterwright"


def naming_by_label(job: Job) -> AbstractContextManager[None]:
    """Have messages call a job's settings what the panel calls them."""
    labels = {each.name: f"“{tr(each.label)}”" for each in job.inputs}
    labels |= {each.name: f"“{tr(each.label)}”" for each in job.options}
    return naming_settings(lambda name: labels.get(name, name))


def describe_error(error: Exception) -> str:
    """Return an error's message. Call it while handling the error, so that a fault is logged."""
    if isinstance(error, WaterwrightError | OSError):
        return str(error)
    QgsMessageLog.logMessage(traceback.format_exc(), LOG_TAB, Qgis.MessageLevel.Critical)
    return tr(
        "Waterwright has met a fault of its own: {error}. Please report it, with the lines under "
        "View > Panels > Log Messages.",
        error=repr(error),
    )


class PanelProgress(Progress):
    """Keeps a job's progress for the panel to read on a timer, and logs its messages."""

    def __init__(self) -> None:
        self.fraction, self.message = 0.0, ""

    def update(self, fraction: float, message: str = "") -> None:
        self.fraction, self.message = fraction, message or self.message

    def info(self, message: str) -> None:
        QgsMessageLog.logMessage(message, LOG_TAB, Qgis.MessageLevel.Info, False)

    def warn(self, message: str) -> None:
        QgsMessageLog.logMessage(message, LOG_TAB, Qgis.MessageLevel.Warning, False)


class BackgroundTask(QObject):
    """Runs `work` in a thread, and emits `ended` on the main one with its value or its error.

    Both are None after a cancel.
    """

    ended = pyqtSignal(object, object)

    def __init__(self, title: str, work: Callable[[Progress], Any], parent: QObject) -> None:
        super().__init__(parent)
        self.title, self.progress = title, PanelProgress()
        self.watch = SearchWatch(self.progress)
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)

    def start(self) -> None:
        self._thread.start()

    def abandon(self) -> None:
        """Cancel the work, and wait for it to end."""
        self.blockSignals(True)
        self.watch.cancel()
        self._thread.join()

    def _run(self, work: Callable[[Progress], Any]) -> None:
        try:
            value = work(self.watch)
        except CancelledError:
            self.ended.emit(None, None)
        except Exception as error:
            self.ended.emit(None, describe_error(error))
        else:
            self.ended.emit(value, None)
