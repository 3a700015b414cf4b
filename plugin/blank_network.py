"""Empty pipe and node layers, ready to be drawn."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFields,
    QgsProject,
    QgsSnappingConfig,
    QgsTolerance,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..engine.model.errors import InputError
from ..engine.model.text import tr
from ..processing_provider.layers.values import new_field
from ..processing_provider.roles import assign_role
from ..processing_provider.styles.registry import apply_style
from ..processing_provider.styles.stacking import add_on_top
from .forms import FORMS, add_form

GEOMETRIES = {"pipes": QgsWkbTypes.Type.LineString, "nodes": QgsWkbTypes.Type.Point}
SNAPPING_PIXELS = 12


def create_blank_network(project: QgsProject, path: Path) -> tuple[QgsVectorLayer, QgsVectorLayer]:
    """Create empty pipe and node layers in a new GeoPackage, add them and turn snapping on.

    Their forms are saved in the file, so that anyone who opens it gets them.
    """
    if path.exists():
        raise InputError(tr("{path} already exists. Choose a new name.", path=path))
    for name in GEOMETRIES:
        _create_table(project, path, name)
    pipes = _add_layer(project, path, "pipes", tr("Pipes"))
    nodes = _add_layer(project, path, "nodes", tr("Nodes"))
    snapping = project.snappingConfig()
    snapping.setEnabled(True)
    snapping.setMode(QgsSnappingConfig.SnappingMode.AllLayers)
    snapping.setUnits(QgsTolerance.UnitType.Pixels)
    snapping.setTolerance(SNAPPING_PIXELS)
    project.setSnappingConfig(snapping)
    return pipes, nodes


def _create_table(project: QgsProject, path: Path, name: str) -> None:
    fields = QgsFields()
    for field in FORMS[name]:
        fields.append(new_field(field.name, field.kind))
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", name
    if path.exists():
        options.actionOnExistingFile = (
            QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        )
    crs = project.crs() if project.crs().isValid() else QgsCoordinateReferenceSystem("EPSG:4326")
    writer = QgsVectorFileWriter.create(
        str(path), fields, GEOMETRIES[name], crs, project.transformContext(), options
    )
    if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
        reason = writer.errorMessage()
        raise InputError(tr("{path} could not be created: {reason}", path=path, reason=reason))


def _add_layer(project: QgsProject, path: Path, name: str, title: str) -> QgsVectorLayer:
    layer = QgsVectorLayer(f"{path}|layername={name}", title)
    apply_style(layer, f"plain_{name}")
    add_form(layer, name)
    assign_role(layer, name.upper())
    layer.saveStyleToDatabase(name, "", True, "")
    add_on_top(project, layer)
    return layer
