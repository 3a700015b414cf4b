"""Vector layers in. `snapshot_layer` needs the main thread; what it returns is safe on any."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...engine.model.errors import InputError
from ...engine.model.progress import Progress
from ...engine.model.table import MAX_ROWS, Geometry, Row, Table
from ...engine.model.text import tr
from ...engine.network.other_tools.layers import layer_called
from ...engine.tables.mixed_geometry import split_by_kind
from .crs import QgisCrs
from .shapes import kind_of, part_kinds, to_shape
from .values import to_python, without_placeholders


@dataclass(frozen=True)
class LayerSnapshot:
    """A layer as it stood when Run was pressed: selection, filter and unsaved edits included."""

    name: str
    fields: QgsFields
    features: dict[int, QgsFeature]
    wkb_type: QgsWkbTypes.Type
    crs: QgisCrs | None

    def table(self, progress: Progress) -> Table:
        """Convert the features to the engine's table, with each feature's id as its row's key."""
        columns = tuple(self.fields.names())
        kind = kind_of(self.wkb_type)
        rows, kinds = [], []
        for key, feature in self.features.items():
            progress.check()
            values = dict(zip(columns, map(to_python, feature.attributes()), strict=False))
            rows.append(Row(values, to_shape(geometry := feature.geometry()), key))
            kinds.append(part_kinds(geometry, len(rows[-1].shape)))
        return split_by_kind(Table(self.name, columns, tuple(rows), kind, self.crs), kinds)


def snapshot_layer(
    source: QgsProcessingFeatureSource, context: QgsProcessingContext
) -> LayerSnapshot:
    """Copy a source's features in a repeatable order. Call it on the main thread."""
    if source.featureCount() > MAX_ROWS:
        raise InputError(
            tr(
                "Layer {layer} has more than {limit} features. Filter it to the area of work.",
                layer=source.sourceName(),
                limit=MAX_ROWS,
            )
        )
    # The engine names a zero-length pipe itself; Processing's own check would stop or skip it.
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    listed = list(map(without_placeholders, source.getFeatures(QgsFeatureRequest(), unchecked)))
    found = {each.id(): each for each in listed}
    if len(found) < len(listed):  # GeoJSON's own ids serve as feature ids, even if they repeat
        found = dict(enumerate(listed))
    # A selection or a database gives features in any order, and the order steers the search.
    # Unsaved features count down from -1, and go last, where saving will put them.
    features = {key: found[key] for key in sorted(found, key=lambda key: (key < 0, abs(key)))}
    wkb_type = source.wkbType()
    if kind_of(wkb_type) is Geometry.NONE:
        drawn = (each.geometry().wkbType() for each in found.values() if each.hasGeometry())
        wkb_type = next(drawn, QgsWkbTypes.Type.NoGeometry)
    crs = source.sourceCrs()
    return LayerSnapshot(
        source.sourceName(),
        QgsFields(source.fields()),
        features,
        wkb_type,
        QgisCrs(crs, context.transformContext()) if crs.isValid() else None,
    )


def location(layer: QgsVectorLayer) -> tuple[Path, str | None] | None:
    """Return the file behind a layer and the layer's name inside it, or None if it has no file."""
    parts: dict[str, Any] = QgsProviderRegistry.instance().decodeUri(
        layer.providerType(), layer.source()
    )
    path = Path(parts.get("path") or "")
    if not os.path.isfile(path):
        return None
    name = parts.get("layerName") or None
    if name is None and path.suffix.lower() == ".gpkg":
        name = next(iter(geopackage_layers(path)[parts.get("layerId") or 0 :]), None)
    return path.resolve(), name


def geopackage_layer_for(role: str, path: Path | str) -> str | None:
    """Return the name of a GeoPackage's layer that is called after an input, if it has one."""
    return layer_called(role, geopackage_layers(path))


def geopackage_layers(path: Path | str) -> list[str]:
    """List the layers of a GeoPackage. Any other path has none."""
    if not (str(path).lower().endswith(".gpkg") and os.path.isfile(path)):
        return []
    ogr = QgsProviderRegistry.instance().providerMetadata("ogr")
    return [each.name() for each in ogr.querySublayers(str(path))]
