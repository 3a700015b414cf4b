"""The manual in a window, so that it needs neither a connection nor a Markdown viewer."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QTextBrowser, QVBoxLayout, QWidget

from ..engine.model.text import tr

FIRST_PAGE = Path(__file__).resolve().parents[1] / "docs" / "tutorial.md"


class Manual(QDialog):
    """A window that shows the pages in docs/, starting at the tutorial."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Waterwright help"))
        self.resize(940, 640)
        self.pages = QTextBrowser(self)
        self.pages.setOpenExternalLinks(True)
        self.pages.document().setDocumentMargin(16)
        self.pages.setSource(QUrl.fromLocalFile(str(FIRST_PAGE)))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close, self)
        buttons.rejected.connect(self.reject)
        back = buttons.addButton(tr("Back"), QDialogButtonBox.ButtonRole.ActionRole)
        back.setEnabled(False)
        back.clicked.connect(self.pages.backward)
        self.pages.backwardAvailable.connect(back.setEnabled)
        layout = QVBoxLayout(self)
        layout.addWidget(self.pages)
        layout.addWidget(buttons)
