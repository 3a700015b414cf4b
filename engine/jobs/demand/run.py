"""Running Allocate demand: from a request to the nodes with their demands."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ...epanet.reader import read_inp
from ...model.progress import Progress
from ...model.table import Table
from ...model.text import mark, tr
from ...network.assembly.layers import PACKAGED_PREFIX
from ...network.demand.allocate import Allocation, allocate, check_sources
from ...network.demand.mains import Mains, read_mains
from ...network.inp_tables import network_tables
from ...network.topology.tables import Columns, with_columns
from ...outputs.problems import problems_table
from ...tables import fields
from ...tables.context import ReadContext
from ..job import Request, Result
from ..stored.record import STORED
from ..stored.resolve import stored_names

PASSED_ON = ("pipes", "pumps", "valves", "reservoirs", "tanks", "epanet")
_ADD_DEMAND = ("demand_per_m", "population", "demand_factor")


def run_demand(request: Request, progress: Progress) -> Result:
    """Allocate demand to the nodes, and return them with the rest of the network unchanged."""
    settings, tables, raster = request.settings, request.tables, request.rasters.get("raster")
    check_sources(settings, raster is not None or bool(tables.keys() & {"meters", "areas"}))
    progress.update(0.0, tr("Reading the network"))
    context, model = ReadContext(settings, progress), None
    if path := request.files.get("network"):
        file = read_inp(path, progress, allow_faults=True)
        model = (file.network, network_tables(file.network, file.extras))
    mains = read_mains(tables, context, model)
    progress.update(0.3, tr("Allocating demand"))
    allocation = allocate(mains, tables, raster)
    before = [node.values.get("demand", 0.0) for node in mains.nodes]
    kept = before if settings["add_to_existing"] else [0.0] * len(before)
    allocated = 1000 * float(allocation.demand.sum())
    summary = {
        "allocated_lps": allocated,
        "left_out_lps": 1000 * allocation.left_out,
        "total_lps": allocated + 1000 * sum(kept),
        "population": float(allocation.people.sum()) or None,
        "factor": allocation.factor,
    }
    _log(summary, 1000 * sum(before), request, progress)
    points = {node.id: node.values.get("point") for node in mains.nodes}
    findings = [replace(f, point=points.get(f.node or "")) for f in context.findings]
    results = _passed_on(tables, model[1] if model else {})
    results["nodes"] = _nodes(mains, allocation, kept)
    results["problems"] = problems_table([*findings, *allocation.findings], crs=mains.crs)
    return Result(summary, results)


def _nodes(mains: Mains, allocation: Allocation, kept: list[float]) -> Table:
    """Add the demands, in L/s, to the table of nodes.

    People go in `ww_pop`, since sizing would turn a `population` column into demand again.
    """
    reader = mains.node_reader
    demands = [float(f"{1000 * flow:.12g}") for flow in (allocation.demand + kept).tolist()]
    first: Columns = {} if reader.column(fields.NODE_ID) else {"id": (str, reader.ids)}
    last: Columns = {"demand_lps": (float, demands)}
    if allocation.people.any() or "ww_pop" in reader.table.columns:
        last["ww_pop"] = (float, [people or None for people in allocation.people.round(4).tolist()])
    if allocation.connections is not None:
        last[fields.RESULT_CONNECTIONS.name] = (float, allocation.connections.round(2).tolist())
    return with_columns(reader.table, reader.table.rows, first, last)


def _passed_on(given: Mapping[str, Table], imported: Mapping[str, Table]) -> dict[str, Table]:
    """Return the rest of the network unchanged, so that one GeoPackage holds all of it."""
    passed = {role: imported[role] for role in PASSED_ON if role in imported}
    for role in (role for role in PASSED_ON if role not in passed):
        if name := next((name for name in (PACKAGED_PREFIX + role, role) if name in given), None):
            passed[role] = replace(given[name], extends=name)
    return passed


def _log(
    summary: Mapping[str, float | None], before: float, request: Request, progress: Progress
) -> None:
    settings = request.settings
    text = mark("{allocated_lps:,.4f} L/s were allocated, with a factor of {factor:.4g} in all.")
    progress.info(tr(text, **summary))
    if summary["left_out_lps"]:
        text = mark("{left_out_lps:,.4f} L/s are not served: see the problems layer.")
        if settings["total_demand"] is not None or settings["population"] is not None:
            text = mark(
                "The whole total went to what is near the pipes. At that rate, what is not "
                "served would draw {left_out_lps:,.4f} L/s more: see the problems layer."
            )
        progress.recap(tr(text, **summary))
    stored = stored_names(request.tables)
    if adding := [name for name in _ADD_DEMAND if name in stored]:
        text = mark(
            "The pipes hold settings that the next job will apply on top of these demands: "
            "{names}. If that counts water twice, switch them off there."
        )
        progress.warn(tr(text, names=", ".join(tr(STORED[name].label) for name in adding)))
    if before and settings["add_to_existing"]:
        progress.info(tr("The nodes keep their own {flow:,.4f} L/s as well.", flow=before))
    elif before:
        text = mark(
            "It replaces the nodes' own {flow:,.4f} L/s. To keep that too, turn on "
            "Add to the nodes' own demands."
        )
        progress.warn(tr(text, flow=before))
