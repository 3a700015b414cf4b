"""The style of each of a study's layers, which is that of the same layer from Processing."""

from __future__ import annotations

from qgis.core import QgsEditorWidgetSetup, QgsSingleSymbolRenderer, QgsVectorLayer

from ...engine.jobs.study.content import StudyLayer
from ...engine.jobs.study.job_io import output_name
from ...engine.model.table import Geometry
from ...processing_provider.styles import symbols
from ...processing_provider.styles.columns import label_columns
from ...processing_provider.styles.layout import PLACE_STYLES
from ...processing_provider.styles.registry import STYLES, apply_style
from ...processing_provider.styles.temporal import show_first_hour
from ..forms import FORMS, add_form

_RESULT_COLUMNS = {"pipes": "ww_dn_mm", "nodes": "ww_press_m"}
_OF_THE_PLACE = {"sources": "reservoir", "reservoirs": "reservoir", "tanks": "reservoir"}


def style_of(role: str, held: StudyLayer) -> object:
    """Return a value that changes whenever a layer needs styling again."""
    if role == "pipes":  # its legend lists the sizes in use
        return frozenset(row.values.get("ww_dn_mm") for row in held.table.rows)
    return (held.style, id(held.table) if held.revision and role != "problems" else 0)


def style_layer(layer: QgsVectorLayer, role: str, held: StudyLayer) -> None:
    """Give a layer its symbols, labels, aliases and form."""
    geometry, name = held.table.geometry, held.style
    if role in _RESULT_COLUMNS:
        name = role if _RESULT_COLUMNS[role] in held.table.columns else f"plain_{role}"
        layer.setLabeling(None)
    if name in STYLES:
        apply_style(layer, name)
        show_first_hour(layer)
    elif role == "streets" and geometry is Geometry.LINE:
        layer.setRenderer(QgsSingleSymbolRenderer(symbols.line("#c4c4c4", 0.7)))
    elif (place := _OF_THE_PLACE.get(role, role)) in PLACE_STYLES and geometry is Geometry.POINT:
        PLACE_STYLES[place](layer)
    if role in FORMS and "id" in held.table.columns:
        add_form(layer, role)
    label_columns(layer, output_name(role))
    for key in layer.primaryKeyAttributes():
        layer.setEditorWidgetSetup(key, QgsEditorWidgetSetup("Hidden", {}))
