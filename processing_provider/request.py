"""Processing's parameter values as the engine's request."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameters,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorLayer,
)

from ..engine.jobs.job import Input, InputKind, Job, Request
from ..engine.model.errors import InputError
from ..engine.model.option import Option, OptionKind
from ..engine.model.progress import Progress
from ..engine.model.text import tr
from .layers.crs import QgisCrs
from .layers.raster import QgisRaster, is_unopened_file
from .layers.reading import (
    LayerSnapshot,
    geopackage_layer_for,
    geopackage_layers,
    location,
    snapshot_layer,
)
from .layers.spreadsheets import Spreadsheet, whole_spreadsheet
from .layers.values import to_python
from .parameters import names_a_choice, parameter_name


class CapturedRequest:
    """Everything a run reads, captured on the main thread so that the worker touches no layer.

    `locations` lists each input's file and layer name, which no output may overwrite. `layer_ids`
    has the id of each input that is a layer, by parameter.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        job: Job,
        parameters: Mapping[str, Any],
        context: QgsProcessingContext,
    ) -> None:
        self.layers: dict[str, LayerSnapshot] = {}
        self.locations: list[tuple[Path, str | None]] = []
        self.layer_ids: dict[str, str] = {}
        self._spreadsheets: dict[str, Spreadsheet] = {}
        self._rasters: dict[str, QgisRaster] = {}
        self._files: dict[str, Path] = {}
        self._no_crs = QgisCrs(QgsCoordinateReferenceSystem(), context.transformContext())
        self._settings = {
            option.name: _setting(algorithm, option, parameters, context) for option in job.options
        }
        if any(source.comes_with_network for source in job.inputs):
            parameters = _with_layers_of_design(job, parameters, context)
        for source in job.inputs:
            if _is_set(parameters.get(parameter_name(source)), context):
                self._capture_input(algorithm, source, parameters, context)

    def request(self, resources: ExitStack, progress: Progress) -> Request:
        """Read what was captured, on the worker thread. Open rasters close with `resources`."""
        tables = {name: layer.table(progress) for name, layer in self.layers.items()}
        tables |= {name: sheet.table(name) for name, sheet in self._spreadsheets.items()}
        rasters = {name: raster.best_reader(resources) for name, raster in self._rasters.items()}
        return Request(self._settings, tables, rasters, self._files, make_crs=self._no_crs.other)

    def _capture_input(
        self,
        algorithm: QgsProcessingAlgorithm,
        source: Input,
        parameters: Mapping[str, Any],
        context: QgsProcessingContext,
    ) -> None:
        name = parameter_name(source)
        if source.kind is InputKind.FILE:
            self._files[source.name] = Path(algorithm.parameterAsFile(parameters, name, context))
            self.locations.append((self._files[source.name].resolve(), None))
            return
        if source.kind is InputKind.RASTER and is_unopened_file(parameters[name], context):
            self._rasters[source.name] = QgisRaster.of_file(parameters[name])
            return
        if source.kind is InputKind.RASTER:
            raster = algorithm.parameterAsRasterLayer(parameters, name, context)
            if raster is None:
                raise InputError(algorithm.invalidRasterError(parameters, name))
            self._rasters[source.name] = QgisRaster.of_layer(raster)
            return
        if isinstance(path := parameters[name], str) and (
            held := geopackage_layer_for(source.name, path)
        ):
            # Given a bare GeoPackage, QGIS would take its first layer for every input.
            parameters = {**parameters, name: f"{path}|layername={held}"}
        layer = _layer_behind(parameters[name], context)
        if layer is not None:
            self.layer_ids[name] = layer.id()
        if place := layer and location(layer):
            self.locations.append(place)
        if sheet := whole_spreadsheet(parameters[name], layer):
            self._spreadsheets[source.name] = sheet
            self.locations.append((sheet.path.resolve(), None))
            return
        features = algorithm.parameterAsSource(parameters, name, context)
        if features is None:
            raise InputError(algorithm.invalidSourceError(parameters, name))
        captured = snapshot_layer(features, context)
        if place and place[1] and captured.name == place[0].stem != place[1]:
            # Opened by its path, every layer of a GeoPackage is named after the file.
            captured = replace(captured, name=f"{place[0].name} [{place[1]}]")
        self.layers[source.name] = captured


def _with_layers_of_design(
    job: Job, parameters: Mapping[str, Any], context: QgsProcessingContext
) -> Mapping[str, Any]:
    """Where the pipes are a GeoPackage's layer `pipes`, fill empty inputs from its other layers."""
    given = parameters.get("PIPES")
    if isinstance(given, str) and "pipes" in geopackage_layers(given):
        path = given
    elif (place := (layer := _layer_behind(given, context)) and location(layer)) and place[
        1
    ] == "pipes":
        path = str(place[0])
    else:
        return parameters
    held = geopackage_layers(path)
    return dict(parameters) | {
        parameter_name(source): f"{path}|layername={source.name}"
        for source in job.inputs
        if source.comes_with_network or source.name in ("nodes", "pumps", "valves", "epanet")
        if source.name in held and not _is_set(parameters.get(parameter_name(source)), context)
    }


def _layer_behind(value: object, context: QgsProcessingContext) -> QgsVectorLayer | None:
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    if isinstance(value, QgsProperty):
        value, _ = value.value(context.expressionContext())
    if isinstance(value, str):
        hint = QgsProcessingUtils.LayerHint.Vector
        value = QgsProcessingUtils.mapLayerFromString(value, context, True, hint)
    return value if isinstance(value, QgsVectorLayer) else None


def _is_set(value: object, context: QgsProcessingContext) -> bool:
    if isinstance(value, QgsProperty):
        value, _ = value.value(context.expressionContext())
    value = to_python(value)
    return not (value is None or (isinstance(value, str) and not value.strip()))


def _setting(
    algorithm: QgsProcessingAlgorithm,
    option: Option,
    parameters: Mapping[str, Any],
    context: QgsProcessingContext,
) -> object:
    name = parameter_name(option)
    if not _is_set(parameters.get(name), context):
        return option.default
    definition = algorithm.parameterDefinition(name)
    if option.kind is OptionKind.CHOICE:
        if names_a_choice(option, parameters[name]):
            return parameters[name]
        position = QgsProcessingParameters.parameterAsEnum(definition, parameters, context)
        return option.choices[position][0]
    if option.kind is OptionKind.CRS:
        crs = QgsProcessingParameters.parameterAsCrs(definition, parameters, context)
        if not crs.isValid() and isinstance(parameters[name], str):
            raise InputError(
                tr(
                    "{value} is not a CRS that QGIS knows. Give one such as EPSG:31983.",
                    value=parameters[name],
                )
            )
        return QgisCrs(crs, context.transformContext()) if crs.isValid() else None
    if option.kind is OptionKind.POINT:
        source = algorithm.parameterAsSource(parameters, (option.of_input or "").upper(), context)
        target = [] if source is None else [source.sourceCrs()]
        point = QgsProcessingParameters.parameterAsPoint(definition, parameters, context, *target)
        return f"{point.x()!r},{point.y()!r}"
    read = {
        OptionKind.NUMBER: QgsProcessingParameters.parameterAsDouble,
        OptionKind.INTEGER: QgsProcessingParameters.parameterAsInt,
        OptionKind.FLAG: QgsProcessingParameters.parameterAsBoolean,
    }.get(option.kind, QgsProcessingParameters.parameterAsString)
    return read(definition, parameters, context)
