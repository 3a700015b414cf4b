"""A job's inputs, options and outputs as Processing parameters."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputDefinition,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ..engine.jobs.job import FileOutput, Input, InputKind, Job, LayerOutput, ValueOutput
from ..engine.model.option import Option, OptionKind
from ..engine.model.table import Geometry
from ..engine.model.text import tr

SOURCE_TYPES = {
    Geometry.NONE: QgsProcessing.SourceType.TypeVector,
    Geometry.POINT: QgsProcessing.SourceType.TypeVectorPoint,
    Geometry.LINE: QgsProcessing.SourceType.TypeVectorLine,
    Geometry.POLYGON: QgsProcessing.SourceType.TypeVectorPolygon,
}


def parameter_name(item: Input | Option | LayerOutput | FileOutput | ValueOutput) -> str:
    """Return Processing's name for an item, such as MIN_PRESSURE or OUTPUT_PIPES."""
    return ("OUTPUT_" if isinstance(item, LayerOutput) else "") + item.name.upper()


def job_parameters(job: Job) -> Iterator[QgsProcessingParameterDefinition]:
    """Yield the parameters of a job's algorithm, in the order of its dialog."""
    for source in job.inputs:
        yield with_help(_input(source), source.help, source.advanced)
    for option in job.options:
        yield with_help(_option(option), option.help, option.advanced)
    # The dialog cannot fold outputs away, so those that are skipped by default go last.
    outputs: list[LayerOutput | FileOutput] = [*job.layers, *job.files]
    for output in sorted(outputs, key=lambda each: not each.by_default):
        yield with_help(_destination(output), output.help, not output.by_default)


def value_output(value: ValueOutput) -> QgsProcessingOutputDefinition:
    """Declare a headline figure as an output that a model can use."""
    kinds = {bool: QgsProcessingOutputBoolean, str: QgsProcessingOutputString}
    return kinds.get(value.type, QgsProcessingOutputNumber)(parameter_name(value), tr(value.label))


def with_help(
    parameter: QgsProcessingParameterDefinition, tooltip: str, advanced: bool = False
) -> QgsProcessingParameterDefinition:
    """Give a parameter its translated tooltip, and fold it away if it is `advanced`."""
    parameter.setHelp(tr(tooltip))
    if advanced:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def names_a_choice(option: Option, value: object) -> bool:
    """Tell whether a choice is given by name, as in METHOD=split, and not by its position."""
    return isinstance(value, str) and not value.isdigit() and value in dict(option.choices)


def option_label(option: Option) -> str:
    """Return an option's translated label, with its unit in brackets."""
    return f"{tr(option.label)} ({tr(option.unit)})" if option.unit else tr(option.label)


def _input(source: Input) -> QgsProcessingParameterDefinition:
    name, label = parameter_name(source), tr(source.label)
    if source.kind is InputKind.RASTER:
        return QgsProcessingParameterRasterLayer(name, label, optional=source.optional)
    if source.kind is InputKind.FILE:
        return QgsProcessingParameterFile(
            name, label, optional=source.optional, fileFilter=_file_filter(source.extensions)
        )
    types = [SOURCE_TYPES[kind] for kind in source.geometries or (Geometry.NONE,)]
    return QgsProcessingParameterFeatureSource(name, label, types, optional=source.optional)


def _option(option: Option) -> QgsProcessingParameterDefinition:
    name, label = parameter_name(option), option_label(option)
    # Optional, or a model saved before the option existed would no longer be valid.
    is_optional = option.default is None or option.advanced
    common: dict[str, Any] = {"defaultValue": option.default, "optional": is_optional}
    if option.kind is OptionKind.FLAG:
        return QgsProcessingParameterBoolean(name, label, bool(option.default), optional=True)
    if option.kind is OptionKind.TEXT:
        return QgsProcessingParameterString(name, label, option.default, optional=True)
    if option.kind is OptionKind.CRS:
        return QgsProcessingParameterCrs(name, label, **common)
    if option.kind is OptionKind.POINT:
        return QgsProcessingParameterPoint(name, label, optional=True)
    if option.kind is OptionKind.COLUMN:
        parent = (option.of_input or "").upper()
        return QgsProcessingParameterField(name, label, option.default, parent, optional=True)
    if option.kind is OptionKind.CHOICE:
        positions = {value: position for position, (value, _) in enumerate(option.choices)}
        common["defaultValue"] = positions.get(str(option.default))
        labels = [tr(text) for _, text in option.choices]
        return QgsProcessingParameterEnum(name, label, labels, **common)
    types = QgsProcessingParameterNumber.Type
    number = QgsProcessingParameterNumber(
        name, label, types.Integer if option.kind is OptionKind.INTEGER else types.Double, **common
    )
    if option.minimum is not None:
        number.setMinimum(option.minimum)
    if option.maximum is not None:
        number.setMaximum(option.maximum)
    return number


def _destination(output: LayerOutput | FileOutput) -> QgsProcessingParameterDefinition:
    name, label = parameter_name(output), tr(output.label)
    common = {"optional": True, "createByDefault": output.by_default}
    if isinstance(output, LayerOutput):
        return QgsProcessingParameterFeatureSink(
            name, label, SOURCE_TYPES[output.geometry], **common
        )
    file_filter = _file_filter((PurePath(output.file_name).suffix,))
    return QgsProcessingParameterFileDestination(name, label, file_filter, **common)


def _file_filter(extensions: tuple[str, ...]) -> str:
    suffixes = [each.lstrip(".") for each in extensions]
    if not suffixes:
        return ""
    patterns = " ".join(f"*.{each}" for each in suffixes)
    return f"{', '.join(suffixes).upper()} ({patterns})"
