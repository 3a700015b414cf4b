"""The buildings to be served, with their demand."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...hydraulics.limits import storey_pressure
from ...model.arrays import Flags, Floats, Ints
from ...model.errors import InputError
from ...model.rules import Rules
from ...model.table import Geometry, Table
from ...model.text import local_marks, mark, tr
from ...network.demand.polygons import centroid
from ...tables import fields, plausibility, units
from ...tables.context import ReadContext
from ...tables.headers import Field
from ...tables.reader import TableReader, require_features
from ...tables.unread_columns import report_unread
from ..place import Customers, Place
from .ways import valid_shapes

EXAMPLE_DEMAND_LPS, EXAMPLE_OCCUPANTS = 0.02, 5.0
_PEOPLE = Field(
    "population",
    f"{fields.POPULATION.aliases} occupants residents persons moradores pessoas personas",
    option="building_population_column",
)


@dataclass(frozen=True, eq=False)
class Buildings:
    """The user's table, and the customers made from those of its `rows` that have a position.

    Each customer's load is its peak demand, in m³/s.
    """

    table: Table
    ids: list[str]  # by row of the table
    rows: Ints  # by customer
    customers: Customers
    people: Floats
    has_example_demand: bool


def read_buildings(table: Table, place: Place, rules: Rules, context: ReadContext) -> Buildings:
    """Read points or polygons. A polygon counts at the centroid of its largest part."""
    require_features(table)
    reader, settings = (
        TableReader(replace(table, extends="buildings"), "buildings", context),
        context.settings,
    )
    shapes = valid_shapes(table, place.crs)
    rows = np.flatnonzero([bool(shape) for shape in shapes])
    if not len(rows):
        raise InputError(tr("'{table}' has no feature with a usable geometry.", table=table.name))
    is_area = table.geometry is Geometry.POLYGON
    points = np.array(
        [centroid(shapes[n]) if is_area else np.concatenate(shapes[n]).mean(axis=0) for n in rows]
    )
    flows, people, storeys = (
        np.array(values, dtype=float)[rows]
        for values in (
            plausibility.demands(reader),
            reader.numbers(_PEOPLE),
            reader.numbers(fields.STOREYS),
        )
    )
    text = mark("'{table}', column '{column}' cannot be negative, but is in {rows}.")
    reader.fault("negative_value", text, rows[flows < 0].tolist(), fields.DEMAND)
    context.finish()
    report_unread(reader)
    demand, is_example = _peak_demands(flows, people, settings)
    if is_example.any() and not settings.get("standpipes"):
        message = tr(
            "No demand is given for {count:,} buildings, so each draws {flow} L/s at peak, which "
            "is only an example. Set the peak demand of a building, or its people and their "
            "consumption.",
            count=int(is_example.sum()),
            flow=local_marks(f"{EXAMPLE_DEMAND_LPS:g}"),
        )
        context.warn("example_demand", message)
    pressure = np.array(
        [rules.min_pressure if np.isnan(n) else storey_pressure(rules, n) for n in storeys]
    )
    ground = place.dem.sample(points, place.crs)
    text = mark(
        "'{table}': the DEM has no level under the buildings {rows}, so their pressure is checked "
        "only at the main. Fill the DEM's gaps if they stand higher than their street."
    )
    reader.warn("off_dem", text, rows[np.isnan(ground)].tolist())
    return Buildings(
        reader.table,
        _unique_ids(reader),
        rows,
        Customers(points, demand, pressure, ground),
        np.where(np.isnan(people), settings.get("occupants") or EXAMPLE_OCCUPANTS, people),
        bool(is_example.any()),
    )


def _peak_demands(
    flows: Floats, people: Floats, settings: Mapping[str, Any]
) -> tuple[Floats, Flags]:
    """A building's own demand comes first, then its own people, and then the settings."""
    per_person = (settings.get("consumption") or np.nan) / 1000 / units.DAY
    per_person *= (settings.get("peak_day_factor") or 1.0) * (
        settings.get("peak_hour_factor") or 1.0
    )
    per_person *= 1 + (settings.get("losses") or 0.0) / 100
    general = settings.get("building_demand")
    demand = flows
    for other in (
        people * per_person,
        np.nan if general is None else general / 1000,
        (settings.get("occupants") or EXAMPLE_OCCUPANTS) * per_person,
    ):
        demand = np.where(np.isnan(demand), other, demand)
    factor = settings.get("demand_factor") or 1.0
    return np.nan_to_num(demand, nan=EXAMPLE_DEMAND_LPS / 1000) * factor, np.isnan(demand)


def _unique_ids(reader: TableReader) -> list[str]:
    """The table's own ids if they tell its rows apart, and otherwise its feature numbers."""
    given = reader.given_ids
    if None not in given and len(set(given)) == len(given):
        return reader.ids
    return [f"B{n + 1 if row.key is None else row.key}" for n, row in enumerate(reader.table.rows)]
