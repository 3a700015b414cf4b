"""Demand from layers: meters and buildings to the nearest pipe, and census areas over theirs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.arrays import Floats
from ...model.errors import InputError, name_some
from ...model.table import Geometry, Table
from ...model.text import mark, tr
from ...tables import fields, units
from ...tables.headers import Field
from ...tables.reader import TableReader, require_features
from ...tables.unread_columns import report_unread
from ..terrain.geodesy import reproject_shapes
from . import polygons
from .contribution import DemandContribution, OffNetworkDemand, map_units, to_nearest_pipes
from .mains import Mains

MONTH = 365.25 / 12 * units.DAY
_BILLED = (
    units.Unit("m³/month", 1 / MONTH, "m3month m3mes m3mo m3mensal m3mensual"),
    units.Unit("m³/year", 1 / MONTH / 12, "m3year m3yr m3y m3a m3ano m3anual"),
)
_FLOW = units.Quantity((*units.FLOW.units, *_BILLED), "meter_unit")
_FLOW_ALIASES = (
    "demand base_demand demanda consumption consumo usage use billed volume volumen flow vazao "
    "caudal gasto q"
)
_PEOPLE_ALIASES = (
    f"{fields.POPULATION.aliases} total_population pop_total residents occupants persons "
    "moradores residentes pessoas personas hab"
)
_AREA_SPACING = 20.0  # m
_MAX_LITRES_A_METER = 1.0  # a second, at the median


def _amounts(reader: TableReader) -> tuple[list[float | None], bool | None]:
    """Each row's amount, and whether these are flows; None where no column gives any."""
    prefix = reader.role.removesuffix("s")
    flow = Field("demand_lps", _FLOW_ALIASES, _FLOW, option=f"{prefix}_demand_column")
    people = Field("population", _PEOPLE_ALIASES, option=f"{prefix}_population_column")
    chosen = [field for field in (flow, people) if reader.context.settings.get(field.option or "")]
    for field in chosen or ((flow, people) if reader.role == "meters" else (people, flow)):
        values = reader.numbers(field)
        if any(value is not None for value in values):
            if field is flow:
                _check_flow_unit(reader, flow, values)
            return values, field is flow
    return [None] * len(reader), None


def _check_flow_unit(reader: TableReader, field: Field, values: Sequence[float | None]) -> None:
    column, drawn = reader.column(field), [1000 * value for value in values if value]
    if column is None or column.unit_stated or not drawn or reader.role != "meters":
        return
    if (typical := float(np.median(drawn))) > _MAX_LITRES_A_METER:
        message = tr(
            "'{table}', column '{column}': {flow:.4g} L/s is far more than most meters pass. "
            "It may be in m³ a month or litres a day. Set the unit of metered demand.",
            table=reader.table.name,
            column=column.header,
            flow=typical,
        )
        reader.context.warn("implausible_value", message)


def _parts(table: Table, mains: Mains) -> list[list[Floats]]:
    """Each row's parts in the pipes' CRS; none where any is invalid."""
    if not any(row.shape for row in table.rows):
        return [[] for _ in table.rows]
    shaped = [[part[:, :2] for part in shape] for shape in reproject_shapes(table, mains.map_crs)]
    return [shape if all(np.isfinite(part).all() for part in shape) else [] for shape in shaped]


def _open(table: Table, role: str, mains: Mains) -> TableReader:
    require_features(table)
    return TableReader(table, role, mains.context)


def _report_empty(reader: TableReader, values: Sequence[float | None]) -> None:
    if empty := [reader.label(n) for n, value in enumerate(values) if value is None]:
        text = mark("'{table}' has no value for {rows}, so they draw no water.")
        reader.context.warn(
            "missing_value", tr(text, table=reader.table.name, rows=name_some(empty))
        )


def from_meters(table: Table, mains: Mains) -> DemandContribution:
    """Allocate each meter or building to its nearest pipe. A polygon counts at its centroid."""
    reader, occupants = _open(table, "meters", mains), mains.context.settings["occupants"]
    values, is_flow = _amounts(reader)
    report_unread(reader)
    is_count = is_flow is None and occupants is None
    if not is_flow and (occupants is not None or is_count):
        values = [(1.0 if is_count else occupants) if v is None else v for v in values]
    _report_empty(reader, values)
    contribution = DemandContribution(
        table.name, bool(is_flow), np.zeros(len(mains.node_reader)), is_count=is_count
    )
    samples = {}
    for row, (parts, value) in enumerate(zip(_parts(table, mains), values, strict=True)):
        mains.context.progress.check()
        if parts and value:
            is_area = table.geometry is Geometry.POLYGON
            samples[row] = polygons.centroid(parts)[None] if is_area else np.concatenate(parts)
        elif value:
            contribution.off_network.append(OffNetworkDemand(reader.label(row), value))
    if samples:
        points = np.concatenate(list(samples.values()))
        contribution.connections = to_nearest_pipes(mains, points, np.ones(len(points)))[0]
    return _with_samples(contribution, reader, mains, samples, values)


def from_areas(table: Table, mains: Mains) -> DemandContribution:
    """Allocate each area's amount in proportion to the length of pipe inside it.

    With the other method, or no pipe inside, it is spread evenly over the area and each share goes
    to its nearest pipe.
    """
    reader, linework = _open(table, "areas", mains), mains.linework
    values, is_flow = _amounts(reader)
    mains.context.finish()
    if is_flow is None:
        raise InputError(
            tr(
                "'{table}' has no column of population or demand. Choose one among: {found}.",
                table=table.name,
                found=name_some(table.columns),
            )
        )
    report_unread(reader)
    _report_empty(reader, values)
    contribution = DemandContribution(table.name, is_flow, np.zeros(len(mains.node_reader)))
    middles = (linework.vertices[linework.steps] + linework.vertices[linework.steps + 1]) / 2
    order = np.argsort(middles[:, 0])
    steps, middles, eastings = linework.steps[order], middles[order], middles[order, 0]
    by_length = mains.context.settings["area_method"] == "length"
    spacing, on_steps, samples = map_units(mains, _AREA_SPACING), np.zeros(len(steps)), {}
    for row, (rings, value) in enumerate(zip(_parts(table, mains), values, strict=True)):
        mains.context.progress.check()
        if value and not rings:
            contribution.off_network.append(OffNetworkDemand(reader.label(row), value))
        elif value:
            within = _steps_inside(rings, middles, eastings) if by_length else []
            if len(within):
                lengths = linework.step_length[steps[within]]
                on_steps[within] += value * lengths / lengths.sum()
            else:
                samples[row] = polygons.sample_points(rings, spacing)
    along = linework.along[steps] + linework.step_length[steps] / 2
    contribution.at_nodes += mains.along_lines(linework.line[steps], along, on_steps)
    return _with_samples(contribution, reader, mains, samples, values)


def _steps_inside(rings: Sequence[Floats], middles: Floats, eastings: Floats) -> list[int]:
    corners = np.concatenate(rings)
    (west, south), (east, north) = corners.min(axis=0), corners.max(axis=0)
    boxed = np.arange(eastings.searchsorted(west), eastings.searchsorted(east, "right"))
    boxed = boxed[(middles[boxed, 1] >= south) & (middles[boxed, 1] <= north)]
    return list(boxed[polygons.inside(rings, middles[boxed])].tolist())


def _with_samples(
    contribution: DemandContribution,
    reader: TableReader,
    mains: Mains,
    samples: dict[int, Floats],
    values: Sequence[float | None],
) -> DemandContribution:
    """Share each row's amount among its sample points, and allocate to their nearest pipes."""
    if not samples:
        return contribution
    counts = np.array([len(points) for points in samples.values()])
    rows, points = np.repeat(list(samples), counts), np.concatenate(list(samples.values()))
    amounts = np.repeat(np.array([values[row] for row in samples], dtype=float) / counts, counts)
    at_nodes, too_far = to_nearest_pipes(mains, points, amounts)
    far = np.flatnonzero(too_far)
    for group in np.split(far, np.flatnonzero(np.diff(rows[far])) + 1) if len(far) else ():
        typical = group[np.argsort(too_far[group])[len(group) // 2]]
        x, y = points[typical].tolist()
        label, amount = reader.label(int(rows[typical])), float(amounts[group].sum())
        contribution.off_network.append(
            OffNetworkDemand(label, amount, (x, y), float(too_far[typical]))
        )
    return replace(contribution, at_nodes=contribution.at_nodes + at_nodes)
