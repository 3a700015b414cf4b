"""What every Waterwright algorithm shares."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import ClassVar

from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt.QtGui import QIcon

from ..engine.model.text import mark, tr

RESOURCES = Path(__file__).resolve().parents[1] / "resources"
ICON = str(RESOURCES / "icon.svg")

GROUPS = {
    "prepare": mark("Prepare"),
    "design": mark("Design"),
    "analyse": mark("Analyse and operate"),
    "exchange": mark("Import and export"),
}


class Algorithm(QgsProcessingAlgorithm):
    """The base of Waterwright's algorithms, which gives them their group, tags and icon."""

    group_id: ClassVar[str]
    keywords: ClassVar[str]  # for the toolbox's search, separated by commas

    def createInstance(self) -> Algorithm:
        return type(self)()

    def groupId(self) -> str:
        return self.group_id

    def group(self) -> str:
        return tr(GROUPS[self.group_id])

    def tags(self) -> list[str]:
        return [word.strip() for word in tr(self.keywords).split(",")]

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON


def help_text(text: str) -> str:
    """Translate and escape help for Processing, which reads it as HTML with a paragraph a line."""
    return escape(tr(text), quote=False).replace("\n\n", "\n")
