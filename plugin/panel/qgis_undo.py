"""QGIS's own Undo and Redo, made to work on the study."""

from __future__ import annotations

from functools import partial

from qgis.core import QgsMapLayer
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QObject, QTimer
from qgis.PyQt.QtWidgets import QToolButton

from ...processing_provider.roles import STUDY_ROLE


class QgisUndo(QObject):
    """Has the Edit menu, its toolbar and their keys press the panel's `undo` and `redo`.

    A study's edits are saved at once, which empties QGIS's own list of them. The commands stay
    QGIS's while the active layer is another one in edit mode, or has edits that are not saved.
    """

    def __init__(self, iface: QgisInterface, undo: QToolButton, redo: QToolButton) -> None:
        super().__init__(undo)
        self._iface, self._is_ours = iface, False
        # QGIS acts on a command before we hear of it, so whose it is gets settled afterwards.
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.refresh)
        self._buttons = {
            action: made
            for name, made in (("mActionUndo", undo), ("mActionRedo", redo))
            if (action := iface.mainWindow().findChild(QObject, name)) is not None
        }
        slots = (
            (iface.currentLayerChanged, self._refresh_soon),
            (iface.actionToggleEditing().changed, self._refresh_soon),
            *((action.changed, self._refresh_soon) for action in self._buttons),
            *((a.triggered, partial(self._press, made)) for a, made in self._buttons.items()),
        )
        self._connections = [signal.connect(slot) for signal, slot in slots]

    def refresh(self) -> None:
        """Enable each command as the panel's button is, or else as the active layer needs."""
        layer = self._edited_layer()
        self._is_ours = layer is None or bool(
            layer.customProperty(STUDY_ROLE) and not layer.undoStack().count()
        )
        own = (made.isEnabled() for made in self._buttons.values())
        self._enable(*(own if self._is_ours else self._of_layer()))

    def remove(self) -> None:
        """Give the commands back to QGIS."""
        self._timer.stop()
        for connection in self._connections:
            QObject.disconnect(connection)
        self._enable(*self._of_layer())

    def _edited_layer(self) -> QgsMapLayer | None:
        layer = self._iface.activeLayer()
        return layer if layer is not None and layer.isEditable() else None

    def _of_layer(self) -> tuple[bool, bool]:
        if (layer := self._edited_layer()) is None:
            return False, False
        return layer.undoStack().canUndo(), layer.undoStack().canRedo()

    def _enable(self, *states: bool) -> None:
        for action, is_enabled in zip(self._buttons, states, strict=False):
            action.setEnabled(is_enabled)

    def _refresh_soon(self, *_: object) -> None:
        self._timer.start(0)

    def _press(self, made: QToolButton, *_: object) -> None:
        if self._is_ours:
            made.click()
