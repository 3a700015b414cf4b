"""Gives a layer's columns their aliases and decimals, in its attribute table and its form."""

from __future__ import annotations

from collections.abc import Collection

from qgis.core import QgsEditorWidgetSetup, QgsVectorLayer
from qgis.PyQt.QtGui import QFont, QFontMetrics

from ..column_labels import column_label

LARGEST = 1e15  # a spin box shows nothing beyond its range
SENTENCES, SENTENCE_WIDTH = "message", 900  # a column, and its width in pixels
USUAL_WIDTH, MARGIN = 100, 30


def label_columns(layer: QgsVectorLayer, output: str = "", only: Collection[str] = ()) -> None:
    """Label the columns of a job's `output`, or `only` some. An alias of the user's own is kept.

    The values are rounded for display alone.
    """
    form = layer.editFormConfig()
    for index, field in enumerate(layer.fields()):
        name, label = field.name(), column_label(field.name(), output)
        if label is None or (only and name not in only):
            continue
        if not field.alias() or name.lower().startswith("ww_"):
            layer.setFieldAlias(index, label.alias)
        if label.decimals is not None and field.isNumeric():
            spin_box = {"Min": -LARGEST, "Max": LARGEST, "AllowNull": True, "Style": "SpinBox"}
            spin_box["Precision"] = label.decimals
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("Range", spin_box))
            # A form saves what it shows, so editing one column would round all the others.
            form.setReadOnly(index, not label.is_typed)
        elif name == SENTENCES:
            layer.setEditorWidgetSetup(
                index, QgsEditorWidgetSetup("TextEdit", {"IsMultiline": True})
            )
    layer.setEditFormConfig(form)
    _widen_columns(layer)


def _widen_columns(layer: QgsVectorLayer) -> None:
    """Make room for each heading, except where the user has set a width."""
    table, metrics = layer.attributeTableConfig(), QFontMetrics(QFont())
    table.update(layer.fields())
    for place, column in enumerate(table.columns()):
        index = layer.fields().lookupField(column.name)
        if index >= 0 and column.width <= 0 and (alias := layer.attributeAlias(index)):
            width = max(metrics.horizontalAdvance(alias) + MARGIN, USUAL_WIDTH)
            table.setColumnWidth(place, SENTENCE_WIDTH if column.name == SENTENCES else width)
    layer.setAttributeTableConfig(table)
