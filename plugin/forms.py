"""The columns of new pipe and node layers, and the forms for typing them in."""

from __future__ import annotations

from dataclasses import dataclass

from qgis.core import QgsDefaultValue, QgsEditorWidgetSetup, QgsVectorLayer

from ..engine.model.text import mark, tr


@dataclass(frozen=True)
class Entry:
    name: str
    label: str
    kind: type = float
    choices: tuple[tuple[str, str], ...] = ()  # value, label; the first is the default
    check: str = ""  # what a value must satisfy, as the end of an expression


FORMS = {
    "nodes": (
        Entry("id", mark("Name"), str),
        Entry(
            "type",
            mark("Type"),
            str,
            (
                ("junction", mark("Junction")),
                ("reservoir", mark("Reservoir")),
                ("tank", mark("Tank")),
            ),
        ),
        Entry("demand_lps", mark("Peak demand (L/s)")),
        Entry("head_m", mark("Water level of a source (m above datum)")),
        Entry("elevation_m", mark("Elevation (m; empty: from the DEM)")),
        Entry("min_pressure_m", mark("Minimum pressure (m; empty: the run's)"), check=">= 0"),
        Entry("max_pressure_m", mark("Maximum pressure (m; empty: the run's)"), check="> 0"),
        Entry("fire_lps", mark("Fire flow at a hydrant (L/s)"), check=">= 0"),
    ),
    "pipes": (
        Entry("id", mark("Name"), str),
        Entry(
            "action",
            mark("Action"),
            str,
            (
                ("new", mark("New: choose its size")),
                ("keep", mark("Existing: keep it")),
                ("parallel", mark("Existing: lay a parallel if it pays")),
                ("replace", mark("Existing: replace it if it pays")),
            ),
        ),
        Entry("diameter_mm", mark("Existing inner diameter (mm)"), check="> 0"),
        Entry("roughness", mark("Roughness (C, or mm for Darcy-Weisbach)"), check="> 0"),
        Entry("material", mark("Material"), str),
        Entry("length_m", mark("Length (m; empty: as drawn)"), check="> 0"),
    ),
}
ID_PREFIXES = {"nodes": "N", "pipes": "P"}
NEXT_ID = (
    "'{prefix}' || (coalesce(aggregate(@layer, 'max', to_int(substr(\"id\", 2)), "
    "\"id\" ~ '^{prefix}[0-9]+$'), 0) + 1)"
)


def add_form(layer: QgsVectorLayer, table: str) -> None:
    fields = layer.fields()
    for entry in FORMS[table]:
        index = fields.lookupField(entry.name)
        if index < 0:
            continue
        layer.setFieldAlias(index, tr(entry.label))
        if entry.choices:
            choices = [{tr(label): value} for value, label in entry.choices]
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("ValueMap", {"map": choices}))
            layer.setDefaultValueDefinition(index, QgsDefaultValue(f"'{entry.choices[0][0]}'"))
        if entry.check:
            rule = f'"{entry.name}" IS NULL OR "{entry.name}" {entry.check}'
            layer.setConstraintExpression(index, rule)
    next_id = QgsDefaultValue(NEXT_ID.format(prefix=ID_PREFIXES[table]))
    layer.setDefaultValueDefinition(fields.lookupField("id"), next_id)
    for key in layer.primaryKeyAttributes():
        layer.setEditorWidgetSetup(key, QgsEditorWidgetSetup("Hidden", {}))
    layer.setDisplayExpression('"id"')
