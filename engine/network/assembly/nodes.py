"""Rows of nodes, reservoirs and tanks as the model's nodes."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

from ...model.network import Node, NodeKind, Storage, ValveKind
from ...model.text import mark, tr
from ...tables import fields, units
from ...tables.reader import TableReader
from .. import plausibility
from .curves import read_curves
from .parsed_features import ParsedFeature, fault, make_drafts, require, warn
from .vocabulary import NODE_TYPES, Fitting

_LAYER_KINDS = {"reservoirs": NodeKind.RESERVOIR, "tanks": NodeKind.TANK}


def read_nodes(sheet: TableReader, known_tanks: Collection[str] = ()) -> list[ParsedFeature]:
    """`known_tanks` are the ids of rows that need not say again that they are tanks."""
    types = _types(sheet)
    tanks = [
        n for n, kind in enumerate(types) if kind is NodeKind.TANK or sheet.ids[n] in known_tanks
    ]
    axes = (units.LEVEL, units.VOLUME)
    columns: dict[str, Sequence[object]] = {
        "type": types,
        "elevation": sheet.numbers(fields.ELEVATION),
        "demand": plausibility.demands(sheet),
        "head": sheet.numbers(fields.HEAD),
        "max_head": sheet.numbers(fields.MAX_HEAD),
        "min_pressure": plausibility.pressures(sheet, fields.MIN_PRESSURE, most=100),
        "max_pressure": plausibility.pressures(sheet, fields.MAX_PRESSURE, most=300),
        "outlet_pressure": sheet.numbers(fields.OUTLET_PRESSURE),
        "storeys": sheet.numbers(fields.STOREYS),
        "population": sheet.numbers(fields.POPULATION),
        "fire_flow": sheet.numbers(fields.FIRE_FLOW),
        "emitter": sheet.numbers(fields.EMITTER),
        "level": sheet.numbers(fields.LEVEL, tanks),
        "min_level": sheet.numbers(fields.MIN_LEVEL, tanks),
        "max_level": sheet.numbers(fields.MAX_LEVEL, tanks),
        "tank_diameter": sheet.numbers(fields.TANK_DIAMETER, tanks),
        "volume": sheet.numbers(fields.TANK_VOLUME, tanks),
        "result_elevation": sheet.numbers(fields.RESULT_ELEVATION),
        "result_head": sheet.numbers(fields.RESULT_HEAD),
        "result_source_head": sheet.numbers(fields.RESULT_SOURCE_HEAD),
    }
    if tanks:
        columns["volume_curve"] = read_curves(sheet, fields.VOLUME_CURVE, axes, tanks)
        columns["overflows"] = sheet.flags(fields.OVERFLOW)
    return make_drafts(sheet, columns)


def _types(sheet: TableReader) -> list[NodeKind | ValveKind | Fitting | None]:
    if sheet.role in _LAYER_KINDS:
        return [_LAYER_KINDS[sheet.role]] * len(sheet)
    types = sheet.words(fields.NODE_TYPE, NODE_TYPES)
    message = mark(
        "'{table}', column '{column}': unknown type in {rows}. Those with a head are taken as "
        "reservoirs, and the others as junctions."
    )
    unknown = [n for n, text in enumerate(sheet.texts(fields.NODE_TYPE)) if text and not types[n]]
    sheet.warn("unknown_type", message, unknown, fields.NODE_TYPE)
    return types


def settle_kinds(drafts: Sequence[ParsedFeature]) -> None:
    """A node with no type is a reservoir if it has a head. Shapefiles hold 0 for "no head"."""
    for draft in drafts:
        values, kind = draft.values, draft.values.get("type")
        if kind is None and values.get("head"):
            kind = NodeKind.RESERVOIR
            message = mark("Node {node} has a head and no type, so it is a reservoir.")
            draft.sheet.reading.progress.info(tr(message, node=draft.id))
        elif kind is Fitting.BREAK_TANK:
            values["outlet_pressure"] = 0.0
        values["kind"] = kind if isinstance(kind, NodeKind) else NodeKind.JUNCTION
    reducers = [draft for draft in drafts if draft.values.get("type") is ValveKind.PRV]
    require(reducers, "outlet_pressure", fields.OUTLET_PRESSURE)
    junctions = [draft for draft in drafts if draft.values.get("type") is NodeKind.JUNCTION]
    message = mark("'{table}': a junction's head is ignored, in {rows}. Is it a reservoir?")
    warn((draft for draft in junctions if draft.values.get("head")), "unused_value", message)
    message = mark("'{table}': a source's demand is ignored, in {rows}.")
    warn((d for d in drafts if is_source(d) and d.values.get("demand")), "unused_value", message)


def is_source(draft: ParsedFeature) -> bool:
    return draft.values["kind"] is not NodeKind.JUNCTION


def settle_heads(drafts: Sequence[ParsedFeature]) -> None:
    """Turn tanks' levels into heads, once elevations are known."""
    tanks = [draft for draft in drafts if draft.values["kind"] is NodeKind.TANK]
    for values in (tank.values for tank in tanks):
        if "head" not in values and "level" in values and "elevation" in values:
            values["head"] = values["elevation"] + values["level"]
    shaped = [tank for tank in tanks if "max_level" in tank.values and "elevation" in tank.values]
    require(shaped, "head", fields.LEVEL)
    message = mark(
        "'{table}': the water is not between the tank's minimum and maximum levels in {rows}. "
        "Levels are measured from the tank's elevation, and heads from the datum."
    )
    fault((t for t in shaped if "head" in t.values and not _holds_water(t)), "bad_level", message)
    sources = [draft for draft in drafts if is_source(draft)]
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


def make_node(draft: ParsedFeature) -> Node:
    attributes = draft.attributes(Node)
    for name in ("demand", "emitter") if is_source(draft) else ("head", "max_head"):
        attributes.pop(name, None)
    if draft.values["kind"] is not NodeKind.TANK:
        attributes.pop("storage", None)
    elif "max_level" in draft.values:
        attributes["storage"] = _storage(draft)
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
