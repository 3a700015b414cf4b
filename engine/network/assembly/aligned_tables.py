"""The loaded network's tables: a row for each node or link, from which it can be read again."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import Enum

import numpy as np

from ...model.network import Formula
from ...model.table import Crs, Geometry, Row, Shape, Table
from ...tables import fields
from ...tables.headers import Field
from ...tables.reader import TableReader
from ..terrain.geodesy import reproject
from .parsed_features import ParsedFeature
from .vocabulary import BOREHOLE, LOCK

NODE_COLUMNS = {
    "type": fields.NODE_TYPE,
    "elevation": fields.ELEVATION,
    "demand": fields.DEMAND,
    "head": fields.HEAD,
    "max_head": fields.MAX_HEAD,
    "max_supply": fields.YIELD,
    "min_pressure": fields.MIN_PRESSURE,
    "max_pressure": fields.MAX_PRESSURE,
    "outlet_pressure": fields.OUTLET_PRESSURE,
    "inlet_pipe": fields.INLET_PIPE,
    "house_reducers": fields.HOUSE_REDUCERS,
    "storeys": fields.STOREYS,
    "population": fields.POPULATION,
    "taps": fields.TAPS,
    "open_probability": fields.OPEN_PROBABILITY,
    "fire_flow": fields.FIRE_FLOW,
    "emitter": fields.EMITTER,
    "min_level": fields.MIN_LEVEL,
    "max_level": fields.MAX_LEVEL,
    "tank_diameter": fields.TANK_DIAMETER,
    "volume": fields.TANK_VOLUME,
    "overflows": fields.OVERFLOW,
}


def pipe_columns(formula: Formula) -> dict[str, Field]:
    """Return the field that holds each of a pipe's values."""
    return {
        "start": fields.FROM_NODE,
        "end": fields.TO_NODE,
        "length": fields.LENGTH,
        "action": fields.ACTION,
        "diameter": fields.DIAMETER,
        "inner": fields.INNER,
        "roughness": fields.ROUGHNESS[formula],
        "minor_loss": fields.MINOR_LOSS,
        "material": fields.MATERIAL,
        "pressure_class": fields.PRESSURE_CLASS,
        "wall_thickness": fields.WALL_THICKNESS,
        "sdr": fields.SDR,
        "follows_ground": fields.FOLLOWS_GROUND,
        "group": fields.GROUP,
        "demand_per_m": fields.DEMAND_PER_M,
        "design_flow": fields.DESIGN_FLOW,
        "check_valve": fields.CHECK_VALVE,
        "status": fields.STATUS,
    }


def aligned_table(
    main: TableReader,
    features: Sequence[ParsedFeature],
    columns: Mapping[str, Field],
    overlaid: Mapping[str, ParsedFeature],
    crs: Crs | None,
) -> Table:
    """Return the main table with one row for each feature, in the features' order.

    Values from other tables go into the main table's own columns, in those columns' units.
    `overlaid` holds the rows of a second table that were joined by id.
    """
    table = main.table
    types = dict(table.types)
    rows, has_ids = [], main.column(main.id_field) is not None
    for feature in features:
        if feature.reader is main and not feature.added:
            if has_ids and feature.id not in overlaid:
                rows.append(table.rows[feature.row])
                continue
            row, updates = table.rows[feature.row], {}
        else:
            row = Row(dict.fromkeys(table.columns), _shape(feature, table, crs))
            updates = {**feature.values, "type": feature.values.get("kind")}
        cells = {}
        if other := overlaid.get(feature.id):
            changed = (*other.values, "head") if "level" in other.values else other.values
            updates |= {key: feature.values.get(key) for key in changed}
            cells = _unread_cells(other, table)
        if "type" in updates and feature.values.get("is_borehole"):
            updates["type"] = BOREHOLE
        if updates.get("is_locked"):
            updates["action"] = LOCK
        if updates or not has_ids:
            cells.update([_cell(main, main.id_field, feature.id)])
        known = (key for key in columns if updates.get(key) is not None)
        cells.update(_cell(main, columns[key], updates[key]) for key in known)
        for header, value in cells.items():
            if header not in table.columns and value is not None:
                kind = type(value) if isinstance(value, float | bool) else str
                types[header] = kind if types.get(header, kind) is kind else str
        rows.append(replace(row, values={**row.values, **cells}) if cells else row)
    added = [header for header in types if header not in table.columns]
    blank = dict.fromkeys(added)
    rows = [replace(row, values={**blank, **row.values}) for row in rows] if added else rows
    table = replace(table, columns=(*table.columns, *added), rows=tuple(rows), types=types)
    return replace(table, extends=None) if overlaid else table


def with_profiles(table: Table, pipes: Sequence[ParsedFeature]) -> Table:
    """Record the pipes' profiles in their table, in place of any that an earlier result left."""
    name = fields.RESULT_PROFILE.name
    own = next((header for header in table.columns if header.casefold() == name), None)
    texts = [pipe.values.get("profile_text") for pipe in pipes]
    if own is None and not any(texts):
        return table
    rows = tuple(
        Row({**row.values, own or name: text}, row.shape, row.key)
        for row, text in zip(table.rows, texts, strict=True)
    )
    columns = table.columns if own else (*table.columns, name)
    return replace(table, columns=columns, rows=rows, types={**table.types, own or name: str})


def _cell(main: TableReader, field: Field, value: object) -> tuple[str, object]:
    written = value.value if isinstance(value, Enum) else main.as_written(field, value)
    return main.header(field), written


def _unread_cells(feature: ParsedFeature, main: Table) -> dict[str, object]:
    """Return the user's own columns, such as a street name, to be copied unchanged."""
    taken = {header.casefold() for header in (*main.columns, *feature.reader.headers_read)}
    values = feature.reader.table.rows[feature.row].values
    return {header: value for header, value in values.items() if header.casefold() not in taken}


def _shape(feature: ParsedFeature, table: Table, crs: Crs | None) -> Shape:
    if table.geometry is Geometry.NONE or "point" not in feature.values:
        return ()
    line = feature.values.get("line", np.array([feature.values["point"]]))
    if table.geometry is Geometry.LINE and len(line) == 1:
        line = np.vstack([line, line])
    return (reproject(line, crs, table.crs.wkt) if crs and table.crs else line,)
