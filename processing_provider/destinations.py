"""Where results go. Files are written to a staging folder, and moved in once all are complete."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameters,
    QgsVectorLayer,
)

from ..engine.disk.access import can_update, file_faults, folder_faults, read_only_fault
from ..engine.disk.staging import staging, with_companions
from ..engine.jobs.job import Job
from ..engine.model.errors import InputError
from ..engine.model.text import tr
from ..engine.outputs.feature_keys import GEOPACKAGE_KEY, SPARE_KEY, are_keys
from .layers.features import FeatureBatch
from .layers.values import without_aliases
from .parameters import parameter_name

PROVIDER_PREFIX = re.compile(r"\w{3,}:")  # memory:, ogr:, postgres://; a drive has one letter
# Formats whose primary key cannot be given another name to make way for a user's column.
FIXED_KEY_SUFFIXES = (".sqlite", ".db", ".gdb")
FileLocation = tuple[Path, str | None]


class Destinations:
    """The outputs that the user asked for, by parameter name."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        job: Job,
        parameters: Mapping[str, Any],
        context: QgsProcessingContext,
    ) -> None:
        self._algorithm, self._parameters = algorithm, parameters
        self.wanted: dict[str, str] = {}
        for name in map(parameter_name, job.layers):
            if destination := self._sink_destination(name, context):
                self.wanted[name] = destination
        for name in map(parameter_name, job.files):
            if parameters.get(name):
                self.wanted[name] = algorithm.parameterAsFileOutput(parameters, name, context)

    def refuse_clashes(self, inputs: Sequence[FileLocation]) -> None:
        """Raise `InputError` for an output that is unwritable, or on an input or another output.

        Call it before the run, so that a long search is not wasted.
        """
        faults, taken = [], list[FileLocation]()
        for destination in self.wanted.values():
            location = _file_location(destination)
            if location is None:
                continue
            if _overlaps(location, inputs):
                text = tr(
                    "Saving to {path} would overwrite an input. Choose another name, or use "
                    "Write results to put results onto your own layers.",
                    path=destination,
                )
            elif _overlaps(location, taken):
                text = tr(
                    "Two outputs would be saved to {path}. Give each its own file or layer name.",
                    path=destination,
                )
            else:
                faults += _write_faults(destination, location[0])
                taken.append(location)
                continue
            faults.append(text)
        if faults:
            raise InputError(*dict.fromkeys(faults))

    def takes_any_key(self, name: str) -> bool:
        """Tell whether an output is saved whole even if a column such as `fid` repeats a value.

        Only a whole file is. QGIS chooses the key of a temporary layer or a database table.
        """
        destination = self.wanted[name]
        return _is_file(destination) and not destination.lower().endswith(FIXED_KEY_SUFFIXES)

    def write(
        self,
        layers: Mapping[str, FeatureBatch],
        files: Mapping[str, bytes],
        context: QgsProcessingContext,
    ) -> dict[str, str]:
        """Save the layers and files, and return their destinations by parameter name.

        Databases are written last, as only they cannot be rolled back.
        """
        paths = {n: Path(self.wanted[n]) for n in (*layers, *files) if _is_file(self.wanted[n])}
        results = {name: self.wanted[name] for name in paths}
        with staging(path.parent for path in paths.values()) as staged:
            for name, path in paths.items():
                draft = staged.place_for(path.parent) / path.name
                if name in files:
                    draft.write_bytes(files[name])
                else:
                    self._fill(name, self._redirected(name, draft), layers[name], context)
            staged.move_in()
            for name in (each for each in layers if each not in paths):
                results[name] = self._fill(name, self._parameters[name], layers[name], context)
        for name in (each for each in layers if each in paths):
            self._load_on_completion(name, context)
        return results

    def _sink_destination(self, name: str, context: QgsProcessingContext) -> str:
        """Return a sink's destination, without yet telling QGIS to load a layer from it.

        A cell left blank in the batch dialog arrives as a definition with an empty destination.
        """
        value = self._parameters.get(name) or ""
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if not isinstance(value, str):
            value, _ = value.valueAsString(context.expressionContext())
        if value == "TEMPORARY_OUTPUT":
            return "memory:"
        if value and _is_file(value) and not Path(value).suffix:
            return f"{value}.{self._algorithm.parameterDefinition(name).defaultFileExtension()}"
        return str(value)

    def _redirected(self, name: str, path: Path) -> QgsProcessingOutputLayerDefinition:
        definition = QgsProcessingOutputLayerDefinition(str(path))
        definition.createOptions = {"fileEncoding": "UTF-8"}
        if isinstance(given := self._parameters[name], QgsProcessingOutputLayerDefinition):
            definition.createOptions = {**definition.createOptions, **given.createOptions}
        return definition

    def _fill(
        self, name: str, destination: object, layer: FeatureBatch, context: QgsProcessingContext
    ) -> str:
        # A temporary layer takes no aliases, and later QGIS warns twice of each that it is offered.
        is_temporary = self.wanted[name].startswith("memory:")
        is_geopackage = ".gpkg" in self.wanted[name].lower()
        sink, identifier = self._algorithm.parameterAsSink(
            {name: destination},
            name,
            context,
            without_aliases(layer.fields) if is_temporary else layer.fields,
            layer.wkb_type,
            layer.crs,
            QgsFeatureSink.SinkFlags(),
            {},
            [],
            geopackage_options(layer.fields, layer.features) if is_geopackage else [],
        )
        if sink is None:
            raise QgsProcessingException(self._algorithm.invalidSinkError(self._parameters, name))
        fast = QgsFeatureSink.Flag.FastInsert
        if not (all(sink.addFeature(each, fast) for each in layer.features) and sink.flushBuffer()):
            raise InputError(
                tr(
                    "A feature could not be saved to {path}: {reason}",
                    path=self.wanted[name],
                    reason=sink.lastError(),
                )
            )
        del sink  # closes the file
        if self.wanted[name].startswith("ogr:"):
            _require_whole(str(identifier), len(layer.features))
        return str(identifier)

    def _load_on_completion(self, name: str, context: QgsProcessingContext) -> None:
        given = self._parameters[name]
        if isinstance(given, QgsProcessingOutputLayerDefinition) and given.destinationProject:
            definition = self._algorithm.parameterDefinition(name)
            QgsProcessingParameters.parameterAsOutputLayer(definition, given, context)


def _require_whole(source: str, expected: int) -> None:
    """Count a table's features, as QGIS does not report those that a database turned away."""
    layer = QgsVectorLayer(source, "", "ogr")
    if layer.isValid() and 0 <= layer.featureCount() < expected:
        raise InputError(
            tr(
                "Only {saved} of {all} features were saved to {path}. Save that output to a file "
                "of its own.",
                saved=layer.featureCount(),
                all=expected,
                path=source,
            )
        )


def _is_file(destination: str) -> bool:
    return not PROVIDER_PREFIX.match(destination)


def _file_location(destination: str) -> FileLocation | None:
    if _is_file(destination):
        return Path(destination).resolve(), None
    if destination.startswith("ogr:"):
        uri = QgsDataSourceUri(destination.removeprefix("ogr:"))
        return Path(uri.database()).resolve(), uri.table().lower() or None
    return None


def _overlaps(location: FileLocation, others: Iterable[FileLocation]) -> bool:
    path, layer = location
    return any(
        path == other and (layer is None or inside is None or layer == inside.lower())
        for other, inside in others
    )


def _write_faults(destination: str, path: Path) -> list[str]:
    if os.path.isdir(path):
        return [tr("{path} cannot be written. Choose another folder.", path=destination)]
    if faults := folder_faults(path.parent, [path.name]):
        return faults
    if _is_file(destination):
        return file_faults(with_companions(path))
    # One layer of a file is written in place, even while the file is open.
    return [read_only_fault(path)] if path.exists() and not can_update(path) else []


def geopackage_options(fields: QgsFields, features: Iterable[QgsFeature]) -> list[str]:
    """Rename a GeoPackage's own `fid` and `geom` columns where the user's would clash with them."""
    options = []
    index = fields.lookupField(GEOPACKAGE_KEY)
    if index >= 0:
        keys = [feature.attribute(index) for feature in features]
        if not are_keys(keys):
            options.append(f"FID={SPARE_KEY}")
    if fields.lookupField("geom") >= 0:
        options.append("GEOMETRY_NAME=ww_geom")
    return options
