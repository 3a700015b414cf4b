"""Which of a project's layers a dialog opens with. The user sees and can change each."""

from __future__ import annotations

import json
from collections.abc import Mapping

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
STUDY_ROLE = "waterwright/study_role"  # on the layers and the group of the design panel's study
RUN = "waterwright/run"  # shared by the layers that one run loaded
SUPERSEDED = "waterwright/superseded"  # set once a later run has made a layer in the same role
COMPANIONS = "waterwright/companions"  # on pipes: the layers that their run read with them
READY_MADE = "waterwright/ready_made"  # on the sample's network, which a layout replaces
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
COME_WITH_PIPES = ("PUMPS", "VALVES", "EPANET", "SERVICES")


def assign_role(layer: QgsMapLayer, parameter: str) -> None:
    """Record on a layer which parameter it is for, so that later dialogs open with it."""
    layer.setCustomProperty(ROLE, parameter)


def record_companions(pipes: QgsMapLayer, layer_ids: Mapping[str, str]) -> None:
    """Record which of `COME_WITH_PIPES` the run of these pipes read, by role."""
    pipes.setCustomProperty(COMPANIONS, json.dumps(layer_ids))


def companions_of(project: QgsProject, pipes: QgsMapLayer) -> dict[str, QgsMapLayer]:
    """Return the pumps, valves and the like that the pipes' run made, or else read."""
    run, read = pipes.customProperty(RUN), json.loads(pipes.customProperty(COMPANIONS) or "{}")
    layers = [each for each in project.mapLayers().values() if each.customProperty(RUN) == run]
    found: dict[str, QgsMapLayer] = {}
    for role in COME_WITH_PIPES if run else ():
        made = (_made_for(layers, role), _made_for(layers, RESULT + role))
        for layer in (*made, project.mapLayer(read.get(role, ""))):
            if layer is not None:
                found.setdefault(role, layer)
    return found


def is_left_behind(project: QgsProject, layer: QgsMapLayer) -> bool:
    """Tell whether a later run has replaced a layer, and the user has not ticked it again."""
    node = project.layerTreeRoot().findLayer(layer.id())
    return bool(layer.customProperty(SUPERSEDED)) and node is not None and not node.isVisible()


def likely_inputs(project: QgsProject, algorithm: QgsProcessingAlgorithm) -> dict[str, str]:
    """Guess an algorithm's input layers, and return their ids by parameter name.

    Of several layers that fit, the top one is taken, as it is the newest. If that is hidden and the
    user has ticked an earlier result again, the earlier one is taken.
    """
    nodes = [node for node in project.layerTreeRoot().findLayers() if node.layer()]
    shown = [node.layer() for node in nodes if node.isVisible()]
    returned_to = {each.customProperty(RUN) for each in shown if each.customProperty(SUPERSEDED)}
    layers = [node.layer() for node in nodes]
    if _made_for(layers, RESULT + "PIPES") not in shown:
        layers.sort(key=lambda layer: layer.customProperty(RUN) not in returned_to)
    if algorithm.name() in READ_A_DRAWING:
        layers = [layer for layer in layers if not layer.customProperty(RUN)]
    chosen = {role: _likeliest(layers, role) for role in ("PIPES", "NODES", "DEM", "CATALOGUE")}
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
    if algorithm.name() == "sitetanks":  # it needs a branched network, which a layout gives
        chosen |= _newest_layout(layers, chosen["PIPES"])
    if (pipes := chosen["PIPES"]) is not None and pipes.customProperty(RUN):
        chosen |= companions_of(project, pipes)
    if algorithm.name() == "makedrawings" and (drawn := chosen["PIPES"]) is not None:
        # Place fittings does not load its pipes again, so its run may be a later one.
        own = [each for each in layers if each.customProperty(RUN) == drawn.customProperty(RUN)]
        chosen["FITTINGS"] = _made_for([*layers[: layers.index(drawn)], *own], RESULT + "FITTINGS")
    return {
        role: layer.id()
        for role, layer in chosen.items()
        if layer is not None and algorithm.parameterDefinition(role)
    }


def _newest_layout(layers: list[QgsMapLayer], pipes: QgsMapLayer | None) -> dict[str, QgsMapLayer]:
    """Return the pipes and nodes of a layout that lies above `pipes`, if there is one."""
    above = layers if pipes is None else layers[: layers.index(pipes)]
    if (services := _made_for(above, RESULT + "SERVICES")) is None:
        return {}
    own = [each for each in layers if each.customProperty(RUN) == services.customProperty(RUN)]
    return {role: made for role in ("PIPES", "NODES") if (made := _made_for(own, RESULT + role))}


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
