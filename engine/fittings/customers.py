"""Who loses water in a shut-off: the demand at nodes, along mains, and of buildings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model.arrays import Floats
from ..model.errors import InputError
from ..model.table import Row, Table
from ..model.text import mark, tr
from ..tables import units
from ..tables.context import ReadContext
from ..tables.headers import Field
from ..tables.reader import TableReader, require_features
from ..tables.unread_columns import report_unread
from .locating import locate, own_or_result
from .mains import MainPoint, MainsNetwork

ROLE = "buildings"
_ID = Field("id", "building_id customer_id meter_id osm_id name nome nombre codigo code cod label")
_DEMAND = Field("demand_lps", "peak_demand", units.FLOW)
_TAPPED = Field("ww_pipe")
_SAME_TOTAL = 1.01


@dataclass(frozen=True)
class ServedBuilding:
    """A building, and the point at which it taps a main."""

    id: str
    tap: MainPoint
    xy: tuple[float, float]  # in the network's CRS; NaN where it is not drawn
    demand: float | None = None  # at peak, in m³/s; None takes a share of the network's
    row: Row = Row({})  # of the user's table


@dataclass(frozen=True)
class Customers:
    """Peak demands in m³/s: by node, spread along each main, and by building."""

    at_nodes: Floats
    along_mains: Floats
    buildings: tuple[ServedBuilding, ...]
    of_buildings: Floats

    @property
    def total(self) -> float:
        return float(self.at_nodes.sum() + self.along_mains.sum() + self.of_buildings.sum())


def customers_of(mains: MainsNetwork, buildings: Sequence[ServedBuilding] = ()) -> Customers:
    """Move the network's demand to the buildings that draw it, so that none is counted twice.

    A building that states no demand takes a share of that at the two ends of its main, by the lever
    rule, which undoes an allocation to the nodes. What buildings do not explain stays where it is.
    """
    at_nodes = np.maximum(mains.node_demands, 0.0)
    along = np.array([max(main.demand, 0.0) for main in mains.mains])
    if not buildings:
        return Customers(at_nodes, along, (), np.zeros(0))
    main = np.array([building.tap.main for building in buildings])
    share = np.array([building.tap.share for building in buildings])
    ends = np.array([(mains.mains[n].start, mains.mains[n].end) for n in main.tolist()])
    levers = np.column_stack([1 - share, share])
    is_terminal = np.array([mains.is_terminal(node) for node in range(len(at_nodes))])[ends]
    levers = np.where(is_terminal, 0.0, np.where(is_terminal[:, ::-1], 1.0, levers))
    stated = np.array([building.demand or 0.0 for building in buildings])
    is_unstated = np.array([building.demand is None for building in buildings])

    surplus = max(at_nodes.sum() + along.sum() - stated.sum(), 0.0)
    explained = np.bincount(ends.ravel(), (levers * stated[:, None]).ravel(), len(at_nodes))
    at_nodes = np.maximum(at_nodes - explained, 0.0)
    along = np.maximum(along - np.bincount(main, stated, len(along)), 0.0)
    scale = min(surplus / (at_nodes.sum() + along.sum() or 1.0), 1.0)
    at_nodes, along = at_nodes * scale, along * scale

    levers *= is_unstated[:, None]
    pull = np.bincount(ends.ravel(), levers.ravel(), len(at_nodes))
    tapping = np.bincount(main, is_unstated, len(along))
    shared = (levers * (at_nodes / np.where(pull > 0, pull, 1.0))[ends]).sum(axis=1)
    shared += is_unstated * (along / np.maximum(tapping, 1.0))[main]
    return Customers(
        at_nodes * (pull == 0), along * (tapping == 0), tuple(buildings), stated + shared
    )


def read_buildings(
    table: Table, mains: MainsNetwork, context: ReadContext
) -> tuple[ServedBuilding, ...]:
    """Tap each building on the pipe that it names, or else on the nearest that is no trunk main.

    The settings `building_demand`, in L/s, and `longest_service`, in m, are taken from the context.
    """
    require_features(table)
    reader = TableReader(table, ROLE, context)
    reader.id_field = _ID
    if reader.column(_TAPPED) and any(tapped := reader.names(_TAPPED)):
        # The job that wrote this column left the other buildings out.
        reader = reader.of_rows(n for n, pipe in enumerate(tapped) if pipe)
        if left_out := len(tapped) - len(reader):
            message = mark("'{table}': {count} buildings have no ww_pipe, so they are not served.")
            context.progress.info(tr(message, table=table.name, count=left_out))
    serving = [n for n in range(len(mains.mains)) if mains.pipe(n).demand_per_m != 0]
    found = locate(reader, mains, needs_position=False, among=serving)
    demands, usual = (
        reader.numbers(own_or_result(reader, _DEMAND, "ww_dem_lps")),
        context.settings.get("building_demand"),
    )
    if usual is not None:
        demands = [usual / 1000 if demand is None else demand for demand in demands]
    context.finish()
    report_unread(reader, "customers")
    reach = float(context.settings["longest_service"])
    served, unserved = [], []
    for row, point in enumerate(found.points):
        if point is None or (found.distances[row] > reach and not found.is_named[row]):
            unserved.append(row)
        else:
            x, y = found.xy[row].tolist()
            own = reader.table.rows[row]
            served.append(ServedBuilding(reader.ids[row], point, (x, y), demands[row], own))
    if not served:
        message = mark(
            "No building of '{table}' is within {reach:g} m of a pipe. Check the layer's CRS, or "
            "raise the longest service line."
        )
        raise InputError(tr(message, table=table.name, reach=reach))
    message = mark(
        "'{table}': {count} buildings have no position or are over {reach:g} m from a pipe, so "
        "they are not counted as customers: {rows}."
    )
    reader.warn("unserved_building", message, unserved, count=len(unserved), reach=reach)
    stated, modelled = sum(b.demand or 0.0 for b in served), customers_of(mains).total
    if stated > modelled * _SAME_TOTAL and modelled:
        message = mark(
            "The buildings draw {stated:,.2f} L/s, and the network only {modelled:,.2f} L/s. The "
            "shut-offs count the buildings' demand."
        )
        context.warn("demands_differ", tr(message, stated=1000 * stated, modelled=1000 * modelled))
    return tuple(served)
