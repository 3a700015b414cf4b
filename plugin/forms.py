"""The columns of new pipe and node layers, and the forms for typing them in."""

from __future__ import annotations

from dataclasses import dataclass

from qgis.core import QgsDefaultValue, QgsEditorWidgetSetup, QgsVectorLayer

from ..engine.model.text import mark, tr


@dataclass(frozen=True)
class FormField:
    """A column of a new layer, and how its attribute form shows and validates it."""

    name: str
    label: str
    kind: type = float
    choices: tuple[tuple[str, str], ...] = ()  # value, label; the first is the default
    constraint: str = ""  # what a value must satisfy, as the end of an expression


FORMS = {
    "nodes": (
        FormField("id", mark("Name"), str),
        FormField(
            "type",
            mark("Type"),
            str,
            (
                ("junction", mark("Junction")),
                ("transit", mark("Junction that serves nobody")),
                ("reservoir", mark("Reservoir")),
                ("tank", mark("Tank")),
                ("borehole", mark("Borehole or well")),
                ("break_tank", mark("Break-pressure tank")),
                ("prv", mark("Pressure-reducing valve")),
                ("boundary_valve", mark("Closed boundary valve")),
                ("cv", mark("Check valve")),
                ("pump", mark("Pump")),
            ),
        ),
        FormField("demand_lps", mark("Peak demand (L/s)")),
        FormField("head_m", mark("Water level of a source (m above datum), or head of a pump (m)")),
        FormField("elevation_m", mark("Elevation (m; empty: from the DEM)")),
        FormField(
            "min_pressure_m", mark("Minimum pressure (m; empty: the run's)"), constraint=">= 0"
        ),
        FormField(
            "max_pressure_m", mark("Maximum pressure (m; empty: the run's)"), constraint="> 0"
        ),
        FormField("fire_lps", mark("Fire flow at a hydrant (L/s)"), constraint=">= 0"),
        FormField("yield_lps", mark("Yield of a source (L/s; empty: no limit)"), constraint="> 0"),
        FormField(
            "min_level_m", mark("Low water of a tank (m above its elevation)"), constraint=">= 0"
        ),
        FormField(
            "max_level_m", mark("Top water of a tank (m above its elevation)"), constraint="> 0"
        ),
        FormField("outlet_pressure_m", mark("Setting of a reducing valve (m)"), constraint=">= 0"),
        FormField("inlet_pipe", mark("Pipe into a valve or break tank (empty: found)"), str),
        FormField("flow_lps", mark("Duty flow of a pump (L/s)"), constraint="> 0"),
    ),
    "pipes": (
        FormField("id", mark("Name"), str),
        FormField(
            "action",
            mark("Action"),
            str,
            (
                ("new", mark("New: choose its size")),
                ("lock", mark("New: keep the size given")),
                ("keep", mark("Existing: keep it")),
                ("parallel", mark("Existing: lay a parallel if it pays")),
                ("replace", mark("Existing: replace it if it pays")),
            ),
        ),
        FormField("diameter_mm", mark("Existing inner diameter (mm)"), constraint="> 0"),
        FormField("roughness", mark("Roughness (C, or mm for Darcy-Weisbach)"), constraint="> 0"),
        FormField("material", mark("Material"), str),
        FormField("length_m", mark("Length (m; empty: as drawn)"), constraint="> 0"),
        FormField("pn_bar", mark("Pressure class (PN, in bar)"), constraint="> 0"),
        FormField("sdr", mark("Existing outside diameter over wall (SDR)"), constraint="> 2"),
        FormField(
            "follows_ground",
            mark("Follows the ground"),
            str,
            (("yes", mark("Yes")), ("no", mark("No: a tunnel, a bridge or a deep trench"))),
        ),
    ),
}
ID_PREFIXES = {"nodes": "N", "pipes": "P"}
NEXT_ID = (
    "'{prefix}' || (coalesce(aggregate(@layer, 'max', to_int(substr(\"id\", 2)), "
    "\"id\" ~ '^{prefix}[0-9]+$'), 0) + 1)"
)


def add_form(layer: QgsVectorLayer, table: str) -> None:
    """Give a layer of "pipes" or "nodes" its labels, choices, constraints and automatic ids."""
    fields = layer.fields()
    for field in FORMS[table]:
        index = fields.lookupField(field.name)
        if index < 0:
            continue
        layer.setFieldAlias(index, tr(field.label))
        if field.choices:
            choices = [{tr(label): value} for value, label in field.choices]
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("ValueMap", {"map": choices}))
            layer.setDefaultValueDefinition(index, QgsDefaultValue(f"'{field.choices[0][0]}'"))
        if field.constraint:
            rule = f'"{field.name}" IS NULL OR "{field.name}" {field.constraint}'
            layer.setConstraintExpression(index, rule)
    next_id = QgsDefaultValue(NEXT_ID.format(prefix=ID_PREFIXES[table]))
    layer.setDefaultValueDefinition(fields.lookupField("id"), next_id)
    for key in layer.primaryKeyAttributes():
        layer.setEditorWidgetSetup(key, QgsEditorWidgetSetup("Hidden", {}))
    layer.setDisplayExpression('"id"')
