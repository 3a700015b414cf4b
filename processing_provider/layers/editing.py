"""Result columns onto existing layers, as one undoable edit each: all of them, or none."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass

from qgis.core import QgsFeature, QgsField, QgsVectorDataProvider, QgsVectorLayer

from ...engine.model.errors import InputError, name_some
from ...engine.model.text import tr
from .matching import is_result_column, match
from .values import FIELD_TYPES, new_field, to_python

SHAPEFILE_TEXT_LENGTH = 254


@dataclass(frozen=True, eq=False)
class LayerEdit:
    """The result columns and values that are to be written onto one layer."""

    layer: QgsVectorLayer
    fields: list[QgsField]
    values: dict[int, list[object]]  # by feature id, in the order of `fields`


def plan_edit(results: QgsVectorLayer, layer: QgsVectorLayer, partial: bool) -> LayerEdit:
    """Match results to a layer's features, and return the edit without applying it.

    Raises `InputError` if the layer is read-only or has changed since the run. With `partial`, one
    side may have features that the other lacks.
    """
    fields = [field for field in results.fields() if is_result_column(field.name())]
    if not fields:
        raise InputError(tr("Layer {layer} has no ww_ result columns.", layer=results.name()))
    if results.source() == layer.source():
        raise InputError(tr("Layer {layer} is chosen on both sides.", layer=layer.name()))
    _require_editable(layer, fields)
    matching = match(results, layer)
    # A changed feature is left over on both sides.
    if matching.unmatched_results and (matching.unmatched_features or not partial):
        raise InputError(
            tr(
                "Layer {layer} is not as it was for the run: features {names} of {results} were "
                "changed or deleted. Choose the very layer that the run read, or run it again. If "
                "they come from another layer, tick 'Allow features that only one side has'.",
                layer=layer.name(),
                names=_names(matching.unmatched_results),
                results=results.name(),
            )
        )
    was_selection = set(layer.selectedFeatureIds()) == set(matching.pairs)
    if matching.unmatched_features and not (partial or was_selection):
        raise InputError(
            tr(
                "Features {names} of layer {layer} have no result. If they were added since the "
                "run, run the algorithm again. If they were left out on purpose, tick "
                "'Allow features that only one side has'.",
                layer=layer.name(),
                names=_names(matching.unmatched_features),
            )
        )
    values = {
        key: [result.attribute(field.name()) for field in fields]
        for key, result in matching.pairs.items()
    }
    return LayerEdit(layer, fields, values)


def apply_edits(edits: Sequence[LayerEdit]) -> None:
    """Put the edits in their layers' edit buffers, rolling all of them back if one fails."""
    with ExitStack() as undo:
        for edit in edits:
            layer = edit.layer
            if not layer.isEditable():
                if not layer.startEditing():
                    raise _read_only(layer)
                undo.callback(layer.rollBack)
            layer.beginEditCommand(tr("Write Waterwright results"))
            undo.callback(layer.destroyEditCommand)
            _change(edit)
        undo.pop_all()
    for edit in edits:
        edit.layer.endEditCommand()
        edit.layer.triggerRepaint()


def save_edits(edits: Sequence[LayerEdit]) -> None:
    """Commit the layers in turn. If one fails, the error names those that were not saved."""
    for position, edit in enumerate(edits):
        if not edit.layer.commitChanges():
            raise InputError(
                tr(
                    "Saving stopped at layer {layer}: {reason} Not saved: {names}.",
                    layer=edit.layer.name(),
                    reason=" ".join(" ".join(edit.layer.commitErrors()).split()),
                    names=name_some(each.layer.name() for each in edits[position:]),
                )
            )


def _change(edit: LayerEdit) -> None:
    layer = edit.layer
    for field in edit.fields:
        if layer.fields().lookupField(field.name()) < 0 and not _add_column(layer, field):
            raise InputError(
                tr(
                    "Layer {layer} does not accept a new column {column}.",
                    layer=layer.name(),
                    column=field.name(),
                )
            )
    indices = [layer.fields().lookupField(field.name()) for field in edit.fields]
    for key, values in edit.values.items():
        changes = dict(zip(indices, values, strict=True))
        _require_values_fit(layer, changes)
        # Default values that "apply on update" would rewrite the user's own columns.
        if not layer.changeAttributeValues(key, changes, {}, True):
            raise _read_only(layer)


def _add_column(layer: QgsVectorLayer, field: QgsField) -> bool:
    """Add a column in the provider's native type, since each database names its types itself."""
    provider = layer.dataProvider()
    kind = next((kind for kind, each in FIELD_TYPES.items() if each == field.type()), None)
    column = new_field(field.name(), kind or (int if field.isNumeric() else str))
    natives = [each for each in provider.nativeTypes() if each.mType == column.type()]
    if not natives:
        return False
    # Of its kinds of text or number, the one with no limit on length; float4 comes before float8.
    native = ([each for each in natives if each.mMaxLen <= 0] or natives)[
        -1 if kind is float else 0
    ]
    column.setTypeName(native.mTypeName)
    # Saving fails unless the column comes back exactly as described; PostgreSQL's "any" is -1.
    column.setLength(min(native.mMinLen, 0))
    column.setPrecision(0)
    if provider.storageType() == "ESRI Shapefile":
        column.setLength(SHAPEFILE_TEXT_LENGTH if kind is str else 19 if kind is float else 10)
        column.setPrecision(6 if kind is float else 0)
    return bool(layer.addAttribute(column))


def _require_values_fit(layer: QgsVectorLayer, changes: dict[int, object]) -> None:
    """Refuse a value that an existing column would cut short, or fail on while saving."""
    for index, value in changes.items():
        field, plain = layer.fields().at(index), to_python(value)
        if isinstance(plain, str) and (field.isNumeric() or 0 < field.length() < len(plain)):
            raise InputError(
                tr(
                    "Column {column} of layer {layer} cannot hold the results. Delete the column.",
                    column=field.name(),
                    layer=layer.name(),
                )
            )


def _require_editable(layer: QgsVectorLayer, fields: Sequence[QgsField]) -> None:
    can, capability = layer.dataProvider().capabilities(), QgsVectorDataProvider.Capability
    adds = any(layer.fields().lookupField(field.name()) < 0 for field in fields)
    if (
        layer.readOnly()
        or not can & capability.ChangeAttributeValues
        or (adds and not can & capability.AddAttributes)
    ):
        raise _read_only(layer)


def _read_only(layer: QgsVectorLayer) -> InputError:
    return InputError(
        tr(
            "Layer {layer} is read-only. Save it as a GeoPackage, and write to that copy.",
            layer=layer.name(),
        )
    )


def _names(features: Sequence[QgsFeature]) -> str:
    index = features[0].fields().lookupField("id")
    return name_some(each.attribute(index) if index >= 0 else each.id() for each in features)
