"""The small widgets that the panel's pages share."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from qgis.core import QgsApplication, QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QPaintEvent, QWheelEvent
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ...engine.jobs.job import Input, InputKind
from ...engine.model.table import Geometry
from ...engine.model.text import tr
from ...engine.network.other_tools.layers import layer_called
from ...engine.network.positions.coordinates import coordinate_headers
from ...processing_provider.layers.shapes import kind_of
from ...processing_provider.roles import ROLE, STUDY_ROLE
from ...processing_provider.styles import symbols

_ARROW_WIDTH = 30  # pixels of a closed list, with its margins
# Runs a command, and shows any error in the panel.
Guard = Callable[[Callable[[], object]], None]


class Note(QLabel):
    """Plain text that wraps and can be copied. It takes no room while it is empty."""

    def setText(self, text: str | None) -> None:
        super().setText(text or "")
        if self.parent() or not text:  # showing one with no parent would open a window
            self.setVisible(bool(text))


class Choice(QComboBox):
    """A list that may be narrower than its items, and that scrolling the page does not change.

    While it is closed, it shows an item's `BRIEF` text if it has one.
    """

    BRIEF = Qt.ItemDataRole.UserRole + 1

    def __init__(self) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def needed_width(self) -> int:
        """The width at which no item is cut off."""
        texts = map(self.itemText, range(self.count()))
        return int(max(map(self.fontMetrics().horizontalAdvance, texts), default=0)) + _ARROW_WIDTH

    def paintEvent(self, event: QPaintEvent) -> None:
        painter, option = QStylePainter(self), QStyleOptionComboBox()
        self.initStyleOption(option)
        option.currentText = self.fontMetrics().elidedText(
            self.currentData(self.BRIEF) or option.currentText,
            Qt.TextElideMode.ElideRight,
            self.width() - _ARROW_WIDTH + 2,
        )
        painter.drawComplexControl(QStyle.ComplexControl.CC_ComboBox, option)
        painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)
        super().showPopup()


class LayerChoice(Choice):
    """Offers the project's layers that suit an input, and a file. It opens on the likeliest."""

    def __init__(self, declared: Input) -> None:
        super().__init__()
        self.setToolTip(tr(declared.help))
        self._declared = declared
        self.addItem("", None)
        for layer in suitable_layers(declared):
            self.addItem(layer.name(), layer.id())
            is_named = layer_called(declared.name, [layer.name()]) is not None
            is_likely = is_named or layer.customProperty(ROLE) == declared.name.upper()
            if is_likely and not self.currentIndex():
                self.setCurrentIndex(self.count() - 1)
        if declared.kind is InputKind.RASTER and self.count() == 2:
            self.setCurrentIndex(1)
        self.addItem(tr("From a file…"), None)
        self.activated.connect(self._browse)

    def source(self) -> QgsMapLayer | Path | None:
        chosen = self.currentData()
        return chosen if isinstance(chosen, Path) else QgsProject.instance().mapLayer(chosen or "")

    def _browse(self, index: int) -> None:
        if index == self.count() - 1:
            if path := ask_for_file(self, self._declared):
                self.insertItem(index, path.name, path)
            self.setCurrentIndex(index if path else 0)


def suitable_layers(declared: Input) -> list[QgsMapLayer]:
    """List the project's layers that could be an input, other than a study's own."""

    def suits(layer: QgsMapLayer) -> bool:
        if declared.kind is InputKind.RASTER:
            return isinstance(layer, QgsRasterLayer) and layer.dataProvider().xSize() > 0
        if declared.kind is InputKind.FILE or not isinstance(layer, QgsVectorLayer):
            return False
        kinds = declared.geometries
        if not kinds:
            return not layer.isSpatial()
        if layer.isSpatial() or Geometry.NONE in kinds:
            return kind_of(layer.wkbType()) in (*kinds, Geometry.NONE)  # the last is mixed
        return bool(coordinate_headers(layer.fields().names()))

    layers = (node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers())
    usable = (layer for layer in layers if layer is not None and layer.isValid())
    return [layer for layer in usable if not layer.customProperty(STUDY_ROLE) and suits(layer)]


def ask_for_file(parent: QWidget, declared: Input) -> Path | None:
    """Ask for the file of an input."""
    folder = QgsProject.instance().homePath()
    chosen, _ = QFileDialog.getOpenFileName(parent, tr(declared.label), folder)
    return Path(chosen) if chosen else None


def note(text: str = "", is_error: bool = False, is_bold: bool = False) -> Note:
    """Create a `Note`."""
    label = Note()
    label.setTextFormat(Qt.TextFormat.PlainText)  # messages quote the user's own ids
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setWordWrap(True)
    label.setMinimumWidth(1)
    colour = f"color: {symbols.RED};" if is_error else ""
    label.setStyleSheet(colour + ("font-weight: bold;" if is_bold else ""))
    label.setText(text)
    return label


def button(text: str, command: Callable[[], object], tip: str = "") -> QPushButton:
    """Create a button that runs a command."""
    made = QPushButton(text)
    made.setToolTip(tip)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: command())
    return made


def icon_button(icon: str, tip: str, command: Callable[[], object] | None = None) -> QToolButton:
    """Create a flat button with one of QGIS's own icons."""
    made = QToolButton()
    made.setIcon(QgsApplication.getThemeIcon(icon))
    made.setToolTip(tip)
    made.setAccessibleName(tip)
    made.setAutoRaise(True)
    if command:
        made.clicked.connect(lambda: command())
    return made


def row(*widgets: QWidget, grows: int | None = 0) -> QHBoxLayout:
    """Put widgets side by side. The one at `grows` takes the spare width."""
    layout = QHBoxLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(4)
    for position, widget in enumerate(widgets):
        layout.addWidget(widget, int(position == grows))
    return layout


def stack(owner: QWidget, *parts: QWidget | QLayout, margin: int = 0) -> QVBoxLayout:
    """Lay a widget out as a column of parts."""
    layout = QVBoxLayout(owner)
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(4)
    for part in parts:
        if isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def scrolling(page: QWidget) -> QScrollArea:
    """Let a page scroll up and down."""
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(page)
    return area


def empty(layout: QLayout) -> None:
    """Remove all that a layout holds. One of its widgets may be the sender of this very signal."""
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()
        elif (inner := item.layout()) is not None:
            empty(inner)


class MessageBox(QScrollArea):
    """The outcome of the last command. A long one scrolls, so that none of it is cut off."""

    MOST_LINES = 5

    def __init__(self) -> None:
        super().__init__()
        self.label = note()
        self.label.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWidget(self.label)
        self.is_error = False
        self.hide()

    def show_text(self, text: str, is_error: bool) -> None:
        self.is_error = is_error
        self.label.setStyleSheet(f"color: {symbols.RED};" if is_error else "")
        self.label.setText(text)
        self.setVisible(bool(text))
        width = self.parentWidget().width() - 16
        most = self.MOST_LINES * self.fontMetrics().lineSpacing()
        self.setFixedHeight(min(max(self.label.heightForWidth(width), 0) + 2, most))
