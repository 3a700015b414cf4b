"""Which of a project's layers the sizing dialog opens with. The user sees and can change each."""

from __future__ import annotations

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes

ROLE = "waterwright/role"
BY_GEOMETRY = {
    QgsWkbTypes.GeometryType.LineGeometry: "PIPES",
    QgsWkbTypes.GeometryType.PointGeometry: "NODES",
}


def assign_role(layer: QgsMapLayer, parameter: str) -> None:
    layer.setCustomProperty(ROLE, parameter)


def likely_inputs(project: QgsProject) -> dict[str, str]:
    """A layer made for the role or named after it, or else the only one that could fill it."""
    layers = [node.layer() for node in project.layerTreeRoot().findLayers() if node.layer()]
    chosen = {}
    for role in ("PIPES", "NODES", "DEM", "CATALOGUE"):
        fitting = [layer for layer in layers if _could_be(layer) == role]
        named = [
            layer
            for layer in fitting
            if layer.customProperty(ROLE) == role or layer.name().upper() == role
        ]
        if named or (len(fitting) == 1 and role != "CATALOGUE"):
            chosen[role] = (named or fitting)[0].id()
    return chosen


def _could_be(layer: QgsMapLayer) -> str | None:
    if isinstance(layer, QgsRasterLayer):
        return "DEM" if layer.providerType() == "gdal" and layer.bandCount() == 1 else None
    if not isinstance(layer, QgsVectorLayer):
        return None
    return BY_GEOMETRY.get(layer.geometryType()) if layer.isSpatial() else "CATALOGUE"
