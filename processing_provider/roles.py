"""Which of a project's layers a dialog opens with. The user sees and can change each."""

from __future__ import annotations

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSource,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)

ROLE = "waterwright/role"  # the parameter that a layer was made for
RUN = "waterwright/run"  # shared by the layers that one run loaded
RESULT = "RESULT_"  # before the role of a layer that holds a design
BY_GEOMETRY = {
    QgsWkbTypes.GeometryType.LineGeometry: "PIPES",
    QgsWkbTypes.GeometryType.PointGeometry: "NODES",
}
READ_A_DESIGN = (
    "checknetwork",
    "assessreliability",
    "exportinp",
    "planoperation",
    "placefittings",
    "traceshutoff",
    "makedrawings",
)
READ_A_DRAWING = ("buildnetwork", "designfromlines")
OF_A_PLACE = ("STREETS", "BUILDINGS", "SOURCES")
READ_LATER = ("pumps", "valves", "services")  # results that go with a design's pipes
COME_WITH_PIPES = ("PUMPS", "VALVES", "EPANET")


def assign_role(layer: QgsMapLayer, parameter: str) -> None:
    """Record on a layer which parameter it is for, so that later dialogs open with it."""
    layer.setCustomProperty(ROLE, parameter)


def likely_inputs(project: QgsProject, algorithm: QgsProcessingAlgorithm) -> dict[str, str]:
    """Guess an algorithm's input layers, and return their ids by parameter name.

    Of several layers that fit, the top one is taken, as it is the newest.
    """
    layers = [node.layer() for node in project.layerTreeRoot().findLayers() if node.layer()]
    if algorithm.name() in READ_A_DRAWING:
        layers = [layer for layer in layers if not layer.customProperty(RUN)]
    chosen = {role: _likeliest(layers, role) for role in ("PIPES", "NODES", "DEM", "CATALOGUE")}
    if (pipes := chosen["PIPES"]) is not None and (run := pipes.customProperty(RUN)):
        together = [layer for layer in layers if layer.customProperty(RUN) == run]
        chosen |= {role: _made_for(together, role) for role in COME_WITH_PIPES}
    chosen |= {role: made for role in OF_A_PLACE if (made := _made_for(layers, role))}
    for layer in layers:
        role = layer.name().upper()
        if role not in chosen and _is_shown_input(algorithm.parameterDefinition(role)):
            chosen[role] = layer
    if algorithm.name() == "traceshutoff":
        chosen.setdefault("SHUTOFF_VALVES", _made_for(layers, RESULT + "FITTINGS"))
    for role in ("PIPES", "NODES"):
        chosen[RESULT + role] = result = _made_for(layers, RESULT + role)
        if algorithm.name() in READ_A_DESIGN:
            chosen[role] = next((each for each in layers if each in (result, chosen[role])), None)
    if algorithm.name() == "makedrawings" and (drawn := chosen["PIPES"]) is not None:
        chosen |= _results_with(layers, drawn)
    return {
        role: layer.id()
        for role, layer in chosen.items()
        if layer is not None and algorithm.parameterDefinition(role)
    }


def _results_with(layers: list[QgsMapLayer], pipes: QgsMapLayer) -> dict[str, QgsMapLayer]:
    """Find the results that go with a design."""
    run = pipes.customProperty(RUN)
    own = [layer for layer in layers if run and layer.customProperty(RUN) == run]
    found = {name.upper(): _made_for(own, RESULT + name.upper()) for name in READ_LATER}
    newer = layers[: layers.index(pipes)]  # Place fittings does not load its pipes again
    found["FITTINGS"] = _made_for([*newer, *own], RESULT + "FITTINGS")
    return {role: layer for role, layer in found.items() if layer is not None}


def _is_shown_input(parameter: QgsProcessingParameterDefinition | None) -> bool:
    """Return whether the user would see a guess by name: "valves" may be isolation valves."""
    return isinstance(parameter, QgsProcessingParameterFeatureSource) and not (
        parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagAdvanced
    )


def _made_for(layers: list[QgsMapLayer], role: str) -> QgsMapLayer | None:
    return next((layer for layer in layers if layer.customProperty(ROLE) == role), None)


def _likeliest(layers: list[QgsMapLayer], role: str) -> QgsMapLayer | None:
    """Return a layer made for the role or named after it, or else the only one that could fit."""
    fitting = [each for each in layers if not each.customProperty(RUN) and _could_be(each) == role]
    for layer in layers:
        if layer.customProperty(ROLE) == role or (
            layer in fitting and layer.name().upper() == role
        ):
            return layer
    return fitting[0] if len(fitting) == 1 and role != "CATALOGUE" else None


def _could_be(layer: QgsMapLayer) -> str | None:
    if isinstance(layer, QgsRasterLayer):
        return "DEM" if layer.providerType() == "gdal" and layer.bandCount() == 1 else None
    if not isinstance(layer, QgsVectorLayer):
        return None
    return BY_GEOMETRY.get(layer.geometryType()) if layer.isSpatial() else "CATALOGUE"
