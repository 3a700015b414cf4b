"""Shows results on a layer of the user's own, without losing the style that they gave it."""

from __future__ import annotations

from collections.abc import Collection

from qgis.core import QgsVectorLayer, QgsWkbTypes

from ...engine.model.text import tr
from .columns import label_columns
from .registry import apply_style

# The column that each style draws. A later job's results also hold those of the job before it.
STYLE_BY_COLUMN = {
    QgsWkbTypes.GeometryType.LineGeometry: {"ww_n_dry": "criticality", "ww_dn_mm": "pipes"},
    QgsWkbTypes.GeometryType.PointGeometry: {"ww_n_fail": "worst_failure", "ww_spare_m": "nodes"},
}


def show_results(layer: QgsVectorLayer, columns: Collection[str]) -> None:
    """Label the result `columns`, and draw them in a further style of the layer."""
    label_columns(layer, only=columns)
    styles = STYLE_BY_COLUMN.get(layer.geometryType(), {})
    if style := next((styles[name] for name in styles if name in columns), None):
        manager, name = layer.styleManager(), tr("Waterwright results")
        manager.addStyleFromLayer(name)  # unless an earlier run has
        manager.setCurrentStyle(name)
        label_columns(layer, only=columns)
        apply_style(layer, style)
