"""Rows of nodes, reservoirs and tanks as the model's nodes."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

from ...model.network import Curve, Node, NodeKind, NodeRole, Storage, ValveKind
from ...model.text import mark, tr
from ...tables import fields, plausibility, units
from ...tables.curves import read_curves
from ...tables.other_tools import Tool, tool_of
from ...tables.reader import TableReader
from .parsed_features import ParsedFeature, fault, make_features, require, warn
from .vocabulary import BOREHOLE_TYPES, NODE_TYPES, TRANSIT_TYPES, Fitting

_LAYER_KINDS = {"reservoirs": NodeKind.RESERVOIR, "tanks": NodeKind.TANK}
_NO_DATA = (-99999, -32768, -32767, -9999, 32767, 65535)


def read_nodes(reader: TableReader, known_tanks: Collection[str] = ()) -> list[ParsedFeature]:
    """Read a table of nodes. Rows whose ids are in `known_tanks` are tanks even with no type."""
    types = _types(reader)
    tanks = [
        n for n, kind in enumerate(types) if kind is NodeKind.TANK or reader.ids[n] in known_tanks
    ]
    columns: dict[str, Sequence[object]] = {
        "type": types,
        "elevation": _elevations(reader),
        "demand": plausibility.demands(reader),
        "head": reader.numbers(fields.HEAD),
        "max_head": reader.numbers(fields.MAX_HEAD),
        "max_supply": reader.numbers(fields.YIELD),
        "is_borehole": reader.words(fields.NODE_TYPE, BOREHOLE_TYPES),
        "role": reader.words(fields.NODE_TYPE, TRANSIT_TYPES),
        "min_pressure": plausibility.pressures(reader, fields.MIN_PRESSURE, most=100),
        "max_pressure": plausibility.pressures(reader, fields.MAX_PRESSURE, most=300),
        "outlet_pressure": reader.numbers(fields.OUTLET_PRESSURE),
        "inlet_pipe": reader.names(fields.INLET_PIPE),
        "house_reducers": reader.flags(fields.HOUSE_REDUCERS),
        "storeys": reader.numbers(fields.STOREYS),
        "population": reader.numbers(fields.POPULATION),
        "fire_flow": reader.numbers(fields.FIRE_FLOW),
        "emitter": reader.numbers(fields.EMITTER),
        "level": reader.numbers(fields.LEVEL, tanks),
        "min_level": reader.numbers(fields.MIN_LEVEL, tanks),
        "max_level": reader.numbers(fields.MAX_LEVEL, tanks),
        "tank_diameter": reader.numbers(fields.TANK_DIAMETER, tanks),
        "volume": reader.numbers(fields.TANK_VOLUME, tanks),
        "result_elevation": reader.numbers(fields.RESULT_ELEVATION),
        "result_head": reader.numbers(fields.RESULT_HEAD),
        "result_source_head": reader.numbers(fields.RESULT_SOURCE_HEAD),
    }
    if tanks:
        columns["volume_curve"] = _volume_curves(reader, tanks)
        columns["overflows"] = reader.flags(fields.OVERFLOW)
    if reader.context.settings.get("simultaneity") not in (None, "auto", "none"):
        columns |= _taps(reader)
    return make_features(reader, columns)


def _elevations(reader: TableReader) -> list[float | None]:
    """Read elevations in m. A GIS that samples a DEM copies its undeclared no-data value too."""
    levels = reader.numbers(fields.ELEVATION)
    if (column := reader.column(fields.ELEVATION)) is None:
        return levels
    fills = {value * column.unit.factor for value in _NO_DATA}
    message = mark(
        "'{table}', column '{column}' holds a DEM's value for no data in {rows}, which is read as "
        "an empty cell."
    )
    filled = [n for n, level in enumerate(levels) if level in fills]
    reader.warn("implausible_value", message, filled, fields.ELEVATION)
    return [None if level in fills else level for level in levels]


def _volume_curves(reader: TableReader, tanks: Sequence[int]) -> list[Curve | None]:
    """Read the tanks' curves. Other tools' layers hold only the name of one in their project."""
    names, texts = reader.names(fields.CURVE_NAME), reader.names(fields.VOLUME_CURVE)
    if tool_of(reader.table.columns) is Tool.QWATER:
        names = [text if text and len(text.split()) == 1 else None for text in texts]
        texts = [None if name else text for name, text in zip(names, texts, strict=True)]
    message = mark(
        "'{table}' has only the name of the volume curve of {rows}, so they are taken to be "
        "cylinders. Write the curve's points in a column volume_curve."
    )
    reader.warn("unused_value", message, [n for n in tanks if names[n] and not texts[n]])
    written = [n for n in tanks if texts[n]]
    return read_curves(reader, fields.VOLUME_CURVE, (units.LEVEL, units.VOLUME), written)


def _taps(reader: TableReader) -> dict[str, Sequence[object]]:
    counts, chances = reader.numbers(fields.TAPS), reader.numbers(fields.OPEN_PROBABILITY)
    message = mark(
        "'{table}', column '{column}' must be a whole number of at most a million, but is not in "
        "{rows}."
    )
    wrong = [n for n, count in enumerate(counts) if count and (count % 1 or count > 1e6)]
    reader.fault("bad_value", message, wrong, fields.TAPS)
    message = mark("'{table}', column '{column}' is over 1 in {rows}. Write 40% as 0.4.")
    wrong = [n for n, chance in enumerate(chances) if chance and chance > 1]
    reader.fault("bad_value", message, wrong, fields.OPEN_PROBABILITY)
    return {"taps": counts, "open_probability": chances}


def _types(reader: TableReader) -> list[NodeKind | ValveKind | Fitting | None]:
    if reader.role in _LAYER_KINDS:
        return [_LAYER_KINDS[reader.role]] * len(reader)
    types = reader.words(fields.NODE_TYPE, NODE_TYPES)
    message = mark(
        "'{table}', column '{column}': unknown type in {rows}. Those with a head are taken as "
        "reservoirs, and the others as junctions."
    )
    unknown = [n for n, text in enumerate(reader.texts(fields.NODE_TYPE)) if text and not types[n]]
    reader.warn("unknown_type", message, unknown, fields.NODE_TYPE)
    return types


def resolve_kinds(features: Sequence[ParsedFeature]) -> None:
    """Set each node's kind. One with no type is a reservoir if it has a head.

    A head of 0 does not count, as shapefiles hold 0 for an empty cell.
    """
    for feature in features:
        values, kind = feature.values, feature.values.get("type")
        if kind is None and values.get("head"):
            kind = NodeKind.RESERVOIR
            message = mark("Node {node} has a head and no type, so it is a reservoir.")
            feature.reader.context.progress.info(tr(message, node=feature.id))
        elif kind is Fitting.BREAK_TANK:
            values["outlet_pressure"] = 0.0
        elif kind is Fitting.BOUNDARY_VALVE:
            values["is_boundary_valve"] = True
            values.pop("outlet_pressure", None)
        values["kind"] = kind if isinstance(kind, NodeKind) else NodeKind.JUNCTION
    reducers = [feature for feature in features if feature.values.get("type") is ValveKind.PRV]
    require(reducers, "outlet_pressure", fields.OUTLET_PRESSURE)
    junctions = [feature for feature in features if feature.values.get("type") is NodeKind.JUNCTION]
    message = mark("'{table}': a junction's head is ignored, in {rows}. Is it a reservoir?")
    warn((feature for feature in junctions if feature.values.get("head")), "unused_value", message)
    message = mark("'{table}': a source's demand is ignored, in {rows}.")
    warn((d for d in features if is_source(d) and d.values.get("demand")), "unused_value", message)
    message = mark("'{table}': only a source has a yield, so it is ignored in {rows}.")
    others = (d for d in features if not is_source(d) and "max_supply" in d.values)
    warn(others, "unused_value", message)


def low_water(source: ParsedFeature) -> float | None:
    """A source's lowest water level above the datum in m, or None if its head is free."""
    values = source.values
    head: float | None = values.get("head")
    if head is None or not values.keys() & {"min_level", "max_level"}:
        return head
    return float(min(head, values["elevation"] + values.get("min_level", 0.0)))


def is_source(feature: ParsedFeature) -> bool:
    """Whether a node is a reservoir or a tank. `resolve_kinds` must have run."""
    return feature.values["kind"] is not NodeKind.JUNCTION


def resolve_heads(features: Sequence[ParsedFeature]) -> None:
    """Turn tanks' levels into heads, once elevations are known."""
    tanks = [feature for feature in features if feature.values["kind"] is NodeKind.TANK]
    for values in (tank.values for tank in tanks):
        if "head" not in values and "level" in values and "elevation" in values:
            values["head"] = values["elevation"] + values["level"]
    shaped = [tank for tank in tanks if "max_level" in tank.values and "elevation" in tank.values]
    for tank in (tank for tank in shaped if "head" not in tank.values):
        values = tank.values
        if 0 < values["max_level"] < values["elevation"]:  # so they cannot be above the datum
            level = (values.get("min_level", 0.0) + values["max_level"]) / 2
            values["head"] = values["elevation"] + level
            message = mark("Tank {tank} has no level_m, so it starts half full.")
            tank.reader.context.progress.info(tr(message, tank=tank.id))
    require(shaped, "head", fields.LEVEL)
    message = mark(
        "'{table}': the water is not between the tank's minimum and maximum levels in {rows}. "
        "Levels are measured from the tank's elevation, and heads from the datum."
    )
    fault((t for t in shaped if "head" in t.values and not _holds_water(t)), "bad_level", message)
    sources = [feature for feature in features if is_source(feature)]
    message = mark("'{table}': max_head_m is below head_m in {rows}. Raise it or empty it.")
    fault(
        (
            s
            for s in sources
            if s.values.get("max_head", math.inf) < s.values.get("head", -math.inf)
        ),
        "bad_level",
        message,
    )


def _holds_water(tank: ParsedFeature) -> bool:
    level = tank.values["head"] - tank.values["elevation"]
    return bool(
        tank.values.get("min_level", 0.0) - 1e-3 <= level <= tank.values["max_level"] + 1e-3
    )


def make_node(feature: ParsedFeature) -> Node:
    """Make the model's node, leaving out the values that do not apply to its kind."""
    attributes = feature.attributes(Node)
    for name in ("demand", "emitter") if is_source(feature) else ("head", "max_head", "max_supply"):
        attributes.pop(name, None)
    if attributes.get("role") is NodeRole.TRANSIT:
        attributes.setdefault("min_pressure", 0.0)
    if feature.values["kind"] is not NodeKind.TANK:
        attributes.pop("storage", None)
    elif "max_level" in feature.values:
        attributes["storage"] = _storage(feature)
        if attributes["storage"] is None:
            top = feature.values["elevation"] + feature.values["max_level"]
            attributes |= {"low_head": low_water(feature), "top_head": top}
    elif "min_level" in feature.values:
        attributes["low_head"] = low_water(feature)
    return Node(**attributes)


def _storage(tank: ParsedFeature) -> Storage | None:
    values = tank.values
    diameter = values.get("tank_diameter")
    if diameter is None and values.get("volume") and values["max_level"]:
        diameter = math.sqrt(4 * values["volume"] / (math.pi * values["max_level"]))
    if diameter is None and not values.get("volume_curve"):
        return None
    shape = (values.get("volume_curve", ()), values.get("overflows", False))
    diameter = 1.0 if diameter is None else diameter  # the curve then gives the volume
    return Storage(values.get("min_level", 0.0), values["max_level"], diameter, *shape)
