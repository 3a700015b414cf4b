"""Shows algorithms' dialogs, and moves open ones on to the results that replace their inputs.

From QGIS 4.2 such a dialog is a widget inside a window or a dock, and not a window itself.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import qgis.gui
from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QApplication, QWidget

from .roles import COME_WITH_PIPES, READ_A_DESIGN, companions_of

DIALOG_WIDTH, DIALOG_HEIGHT = 860, 760
_DIALOG_CLASSES = ("QgsProcessingAlgorithmWidgetBase", "QgsProcessingAlgorithmDialogBase")


def show_dialog(dialog: QWidget, main_window: QWidget) -> None:
    """Show an algorithm's dialog, and enlarge it unless it is docked in the main window."""
    if (window := dialog.window()) is not main_window:
        # At its default size the dialog hides the design rules, and cuts long translations.
        screen = main_window.screen().availableGeometry()
        width = min(max(DIALOG_WIDTH, window.width()), screen.width())
        window.resize(width, min(DIALOG_HEIGHT, screen.height() - 40))
    getattr(dialog, "showWidget", dialog.show)()


def _dialogs() -> list[Any]:
    kinds = tuple(getattr(qgis.gui, name) for name in _DIALOG_CLASSES if hasattr(qgis.gui, name))
    windows = QApplication.topLevelWidgets() if kinds else []
    found = (each for window in windows for each in (window, *window.findChildren(kinds)))
    return list(dict.fromkeys(each for each in found if isinstance(each, kinds)))


def follow_run(project: QgsProject, algorithm: str, successors: Mapping[str, str]) -> None:
    """Put the layers of a run of `algorithm` in the open dialogs, in place of those they replace.

    A dialog that designs keeps its inputs after its own run, so that it can be run again with
    other settings: it would otherwise add tanks to a network that has just been given them.
    """
    for dialog in _dialogs() if successors else ():
        panel = dialog.mainWidget()  # not stable API: it changes between versions of QGIS
        if not dialog.isVisible() or not isinstance(getattr(panel, "wrappers", None), dict):
            continue
        provider, _, name = dialog.algorithm().id().partition(":")
        if panel is None or provider != "waterwright":
            continue
        if name == algorithm and name not in READ_A_DESIGN:
            continue
        shown = {key: wrapper.parameterValue() for key, wrapper in panel.wrappers.items()}
        chosen = {key: value for key, value in shown.items() if isinstance(value, str)}
        changes: dict[str, str | None] = {
            key: successors[value] for key, value in chosen.items() if value in successors
        }
        if (pipes := changes.get("PIPES") or chosen.get("PIPES")) in successors.values():
            found = companions_of(project, project.mapLayer(pipes))
            changes |= {
                role: found[role].id() if role in found else None
                for role in COME_WITH_PIPES
                if role in found or project.mapLayer(chosen.get(role, ""))
            }
        for key in changes.keys() & panel.wrappers.keys():
            panel.wrappers[key].setParameterValue(changes[key], panel.processing_context)
