"""What QGIS loads when its Python is too old: a notice of which QGIS to install.

This module, and all that it imports, must run on Python 3.8.
"""

from __future__ import annotations

import platform
import sys
from typing import Any

from ..engine.model.text import tr

TITLE = "Waterwright"


def advice(oldest: tuple[int, int], system: str) -> str:
    """Say which QGIS to install, on a system as `sys.platform` names it."""
    problem = tr(
        "Waterwright needs Python {oldest} or later, and this QGIS has Python {version}.",
        oldest=".".join(map(str, oldest)),
        version=platform.python_version(),
    )
    if system == "win32":
        remedy = tr("Install QGIS 3.40 or later from qgis.org.")
    elif system == "darwin":
        remedy = tr("Install QGIS 4 from qgis.org: QGIS 3.40 for macOS also has an old Python.")
    else:
        remedy = tr(
            "QGIS uses the system's Python, so install QGIS on a newer system, such as Debian 12 "
            "or Ubuntu 24.04."
        )
    return f"{problem} {remedy}"


class OldPythonNotice:
    """Stands in for the plugin. `qgis_process` calls only `initProcessing`, with no `iface`."""

    def __init__(self, iface: Any, oldest: tuple[int, int]) -> None:
        self._iface, self._oldest = iface, oldest
        self._action: Any = None

    def initProcessing(self) -> None:
        if self._iface is None:
            print(advice(self._oldest, sys.platform), file=sys.stderr, flush=True)

    def initGui(self) -> None:
        from .language import follow_qgis_language

        follow_qgis_language()
        self._action = self._iface.pluginMenu().addAction(TITLE)
        self._action.triggered.connect(lambda: self._show())
        self._show()

    def _show(self) -> None:
        from qgis.core import Qgis

        text = advice(self._oldest, sys.platform)
        self._iface.messageBar().pushMessage(TITLE, text, Qgis.MessageLevel.Critical, 0)

    def unload(self) -> None:
        if self._action is not None:
            self._iface.pluginMenu().removeAction(self._action)
        self._action = None
