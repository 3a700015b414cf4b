"""A request to plan a day, read into an EPANET file, its limits and its goals."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from ...epanet.inp.document import InpDocument
from ...epanet.inp.sections import Sections, network_sections
from ...epanet.reader import read_inp
from ...epanet.reader.opened import read_document
from ...epanet.writer import WrittenNames, export_inp, warn_if_2_3_differs
from ...hydraulics.as_built import as_built_network
from ...hydraulics.pressure_breaks import with_pressure_breaks
from ...model.catalogue import Catalogue
from ...model.design import Design
from ...model.errors import Finding
from ...model.loaded_network import LoadedNetwork
from ...model.network import Network, Pump, Valve
from ...model.operation import NodeRule, OperatingRules, OperationObjective
from ...model.problem import Problem
from ...model.progress import Progress
from ...model.table import Crs
from ...model.text import tr
from ...network.assembly.layers import PACKAGED_PREFIX
from ...operation.equipment import EquipmentReader
from ...operation.hourly_tables import read_demands, read_tariff
from ...operation.overrides import ModelOverrides, apply_overrides
from ...operation.planner import PlanningGoals
from ...tables.context import ReadContext
from ...tables.non_data_rows import drop_non_data_rows
from ...tables.reader import TableReader
from ..job import Request
from ..network_inputs import load_design, require_heads

_ELEMENTS = ("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES")


@dataclass(frozen=True)
class OperationInputs:
    """What the planner needs, with the network and CRS on which its results are drawn."""

    network: Network
    crs: Crs | None
    findings: tuple[Finding, ...]
    document: InpDocument
    rules: OperatingRules
    goals: PlanningGoals
    date: date


def read_operation_inputs(request: Request, progress: Progress) -> OperationInputs:
    """Read the network and the tables of equipment, demands and tariff."""
    # Beside a network file, tables of pumps and valves describe that file's own.
    by_id = [
        role
        for role in ("pumps", "valves", "pipes")
        if role in request.tables
        and ("network" in request.files or PACKAGED_PREFIX + role in request.tables)
    ]
    tables = {r: t for r, t in request.tables.items() if r not in by_id or r == "pipes"}
    loaded, design = load_design(replace(request, tables=tables), progress)
    network, reading = _as_built(loaded, design), ReadContext(request.settings, progress)
    equipment = EquipmentReader(loaded.network, reading)
    for role in ("pipes", "pumps", "valves"):
        if (table := getattr(loaded, role)) is not None:
            ids = [link.id for link in getattr(loaded.network, role)]
            equipment.read(TableReader(table, role, reading), ids)
    for role in by_id:
        reader = TableReader(drop_non_data_rows(request.tables[role], role, reading), role, reading)
        equipment.read(reader, reader.ids, (Pump, Valve))
    rules = replace(_rules(request.settings, network), links=equipment.rules())
    overrides = replace(
        _overrides(request, network, reading), efficiencies=equipment.efficiencies()
    )
    day = _date(request.settings.get("date"), reading)
    reading.finish()
    document = apply_overrides(_document(request, loaded, network, progress), overrides)
    findings = (*loaded.findings, *reading.findings)
    return OperationInputs(
        network, loaded.crs, findings, document, rules, _goals(request.settings), day
    )


def _as_built(loaded: LoadedNetwork, design: Design) -> Network:
    require_heads(loaded, design)
    return as_built_network(
        Problem(with_pressure_breaks(loaded.network), Catalogue(())), design
    ).network


def _hydraulics(network: Network) -> Sections:
    return network_sections(network, [n.id for n in network.nodes], [k.id for k in network.links])


def _document(
    request: Request, loaded: LoadedNetwork, network: Network, progress: Progress
) -> InpDocument:
    """The user's own file if no table or option changed its hydraulics, and else an export."""
    if (path := request.files.get("network")) is not None:
        progress.check()
        filed = read_inp(path, progress.muted(), allow_faults=True)
        if filed.is_finished and _hydraulics(filed.network) == _hydraulics(network):
            progress.check()
            document = read_document(path.read_bytes())
            names = {cells[0] for section in _ELEMENTS for cells in document.rows(section)}
            if names == {element.id for element in (*network.nodes, *network.links)}:
                warn_if_2_3_differs(document, progress)
                return document
    given = WrittenNames.choose(network, loaded.extras, "utf-8")
    return replace(
        read_document(export_inp(network, loaded.extras, progress, encoding="utf-8")),
        node_ids={name: own for own, name in given.nodes.items()},
        link_ids={name: own for own, name in given.links.items()},
    )


def _rules(settings: Mapping[str, Any], network: Network) -> OperatingRules:
    starts = settings.get("max_starts")
    plants = (name.strip() for name in re.split("[,;]", settings.get("plants") or ""))
    return OperatingRules(
        min_pressure=settings.get("min_pressure"),
        max_pressure=settings.get("max_pressure"),
        max_velocity=settings.get("max_velocity"),
        max_starts=None if starts is None else int(starts),
        min_speed=settings.get("min_speed"),
        tank_reserve=(settings.get("tank_reserve") or 0.0) / 100,
        keep_valves=bool(settings.get("keep_valves")),
        plants=tuple(filter(None, plants)),
        nodes={node.id: NodeRule(node.min_pressure, node.max_pressure) for node in network.nodes},
    )


def _overrides(request: Request, network: Network, reading: ReadContext) -> ModelOverrides:
    overrides = ModelOverrides(efficiency=request.settings.get("efficiency"))
    if (table := request.tables.get("demands")) is not None:
        junctions = {node.id for node in network.nodes if not node.is_source}
        flows, factors = read_demands(table, junctions, reading)
        overrides = replace(overrides, flows=flows, factors=factors)
    if (table := request.tables.get("tariff")) is not None:
        by_pump, prices = read_tariff(table, {pump.id for pump in network.pumps}, reading)
        overrides = replace(overrides, pump_prices=by_pump, prices=prices)
    return overrides


def _goals(settings: Mapping[str, Any]) -> PlanningGoals:
    weights = {
        each: float(settings.get(f"{each.value}_weight") or 0.0) for each in OperationObjective
    }
    if settings["trade_off"] == "none":
        return PlanningGoals(weights)
    first, second = (
        OperationObjective(settings[key].replace("-", "_")) for key in ("trade_off", "against")
    )
    return PlanningGoals(weights, (first, second))


def _date(text: str | None, reading: ReadContext) -> date:
    try:
        if text and (day := date.fromisoformat(text.strip())).year < date.max.year:
            return day
    except ValueError:
        reading.fault("bad_option", tr("The date '{text}' is not written YYYY-MM-DD.", text=text))
    return date.today()
