"""Messages over the map, shown whole however long they are."""

from __future__ import annotations

from html import escape
from math import ceil

import qgis.utils
from qgis.core import Qgis, QgsApplication
from qgis.gui import QgsMessageBar
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QThread, QTimer
from qgis.PyQt.QtWidgets import QTextBrowser

LEAST_SECONDS = 15  # a message does go, as it could be read as the outcome of a later run
LETTERS_A_SECOND = 8
BUTTONS_WIDTH, MARGIN = 200, 6  # pixels

# If Python collects these wrappers, it empties the functions connected to them, and QGIS crashes.
_connected: list[QObject] = []


def show_message(title: str, text: str, level: Qgis.MessageLevel = Qgis.MessageLevel.Info) -> None:
    """Show plain text in the desktop's message bar, for long enough to read it.

    The bar's own text is one line high, so it is made taller, up to a third of the window.
    """
    iface = qgis.utils.iface
    if iface is None or QThread.currentThread() != QgsApplication.instance().thread():
        return
    bar, seconds = iface.messageBar(), LEAST_SECONDS + len(text) // LETTERS_A_SECOND
    bar.pushMessage(title, escape(text, quote=False).replace("\n", "<br>"), level, seconds)
    item = bar.currentItem() if isinstance(bar, QgsMessageBar) else None
    if item is not None and (browser := item.findChild(QTextBrowser)) is not None:
        window, page = iface.mainWindow(), browser.document().clone()
        page.setTextWidth(max(window.centralWidget().width() - BUTTONS_WIDTH, BUTTONS_WIDTH))
        height = min(ceil(page.size().height()) + MARGIN, window.height() // 3)
        item.setMinimumHeight(height)
        browser.setFixedHeight(height)
        # QGIS makes it one line high again when a later message has covered it and gone.
        again = QTimer(browser)
        again.setSingleShot(True)
        again.timeout.connect(lambda: browser.setFixedHeight(height))
        (scroll_bar := browser.verticalScrollBar()).rangeChanged.connect(lambda: again.start(0))
        _connected[:] = [each for each in _connected if not sip.isdeleted(each)]
        _connected.extend((browser, scroll_bar, again))
