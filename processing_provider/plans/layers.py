"""The plans' layers, saved in a GeoPackage that a project keeps inside its own file."""

from __future__ import annotations

import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...engine.jobs.drawings.declaration import PLAN_LAYERS
from ...engine.model.errors import InputError
from ...engine.model.table import Table
from ...engine.model.text import tr
from ..layers.features import to_features
from ..styles.columns import label_columns
from .styles import STYLES


def save_layers(tables: Mapping[str, Table], path: Path) -> list[str]:
    """Write the plans' tables, on any thread. Returns their names, from the top layer down."""
    names = [layer.name for layer in PLAN_LAYERS if layer.name in tables]
    for name in names:
        batch, options = to_features(tables[name], None), QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.layerName = "GPKG", name
        if path.exists():
            actions = QgsVectorFileWriter.ActionOnExistingFile
            options.actionOnExistingFile = actions.CreateOrOverwriteLayer
        context = QgsCoordinateTransformContext()
        writer = QgsVectorFileWriter.create(
            str(path), batch.fields, batch.wkb_type, batch.crs, context, options
        )
        if not writer.addFeatures(batch.features):
            text = tr("The plans could not be made: {reason}", reason=writer.errorMessage())
            raise InputError(text)
        del writer  # closes the file
    return names


def attach_layers(
    project: QgsProject, path: Path, names: Iterable[str], group_name: str, is_shown: bool
) -> dict[str, QgsVectorLayer]:
    """Give a project its own copy of the layers, styled, in a group at the top."""
    copy = project.createAttachedFile("plans.gpkg")
    shutil.copyfile(path, copy)
    labels = {layer.name: tr(layer.label) for layer in PLAN_LAYERS}
    group, layers = project.layerTreeRoot().insertGroup(0, group_name), {}
    for name in names:
        layer = QgsVectorLayer(f"{copy}|layername={name}", labels[name], "ogr")
        STYLES[name](layer)
        label_columns(layer, name)
        project.addMapLayer(layer, False)
        group.addLayer(layer).setExpanded(False)
        layers[name] = layer
    # The key map needs the same features in plainer styles.
    for name in ("plan_sheets", "plan_mains"):
        key = "key_" + name.removeprefix("plan_")
        label = tr("{layer}, for the key map", layer=labels[name])
        layers[key] = layer = QgsVectorLayer(f"{copy}|layername={name}", label, "ogr")
        STYLES[key](layer)
        label_columns(layer, name)
        project.addMapLayer(layer, False)
        group.addLayer(layer).setItemVisibilityChecked(False)
    group.setItemVisibilityChecked(is_shown)
    group.setExpanded(is_shown)
    return layers
