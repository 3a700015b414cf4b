"""A request to plan a day, read into an EPANET model, its rules and its aims."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from ..hydraulics.asbuilt import lay
from ..hydraulics.inp_text import Sections, network_sections
from ..hydraulics.pressure_breaks import with_pressure_breaks
from ..inputs.assembly.layers import PACKAGED
from ..inputs.inp import read_inp
from ..inputs.inp.text import tokens
from ..inputs.reading import Reading
from ..inputs.sheet import Sheet
from ..inputs.tidy import tidy
from ..model.catalogue import Catalogue
from ..model.design import Design
from ..model.errors import Finding
from ..model.network import Network, Pump, Valve
from ..model.operation import NodeRule, Objective, OperatingRules
from ..model.problem import Problem
from ..model.progress import Progress
from ..model.survey import Survey
from ..model.table import Crs
from ..model.text import tr
from ..operation.equipment import Equipment
from ..operation.hourly import read_demands, read_tariff
from ..operation.model_file import ModelFile
from ..operation.overlay import Overlay, lay_over
from ..operation.planner import Aims
from ..outputs.inp import Names, export_inp
from .job import Request
from .network_inputs import load_built, require_heads

_ELEMENTS = ("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES")


@dataclass(frozen=True)
class Brief:
    network: Network
    crs: Crs | None
    findings: tuple[Finding, ...]
    model: ModelFile
    rules: OperatingRules
    aims: Aims
    date: date


def read_brief(request: Request, progress: Progress) -> Brief:
    # Beside a network file, tables of pumps and valves describe that file's own.
    by_id = [
        role
        for role in ("pumps", "valves", "pipes")
        if role in request.tables
        and ("network" in request.files or PACKAGED + role in request.tables)
    ]
    tables = {r: t for r, t in request.tables.items() if r not in by_id or r == "pipes"}
    survey, design = load_built(replace(request, tables=tables), progress)
    network, reading = _as_built(survey, design), Reading(request.settings, progress)
    equipment = Equipment(survey.network, reading)
    for role in ("pipes", "pumps", "valves"):
        if (table := getattr(survey, role)) is not None:
            ids = [link.id for link in getattr(survey.network, role)]
            equipment.read(Sheet(table, role, reading), ids)
    for role in by_id:
        sheet = Sheet(tidy(request.tables[role], role, reading), role, reading)
        equipment.read(sheet, sheet.ids, (Pump, Valve))
    rules = replace(_rules(request.settings, network), links=equipment.rules())
    overlay = replace(_overlay(request, network, reading), efficiencies=equipment.efficiencies())
    day = _date(request.settings.get("date"), reading)
    reading.finish()
    model = lay_over(_model(request, survey, network, progress), overlay)
    findings = (*survey.findings, *reading.findings)
    return Brief(network, survey.crs, findings, model, rules, _aims(request.settings), day)


def _as_built(survey: Survey, design: Design) -> Network:
    require_heads(survey, design)
    return lay(Problem(with_pressure_breaks(survey.network), Catalogue(())), design).network


def _hydraulics(network: Network) -> Sections:
    return network_sections(network, [n.id for n in network.nodes], [k.id for k in network.links])


def _model(request: Request, survey: Survey, network: Network, progress: Progress) -> ModelFile:
    """The user's own file where no table or option has changed its hydraulics."""
    if (path := request.files.get("network")) is not None:
        progress.check()
        model = ModelFile.read(path.read_bytes())
        names = {
            name for part in _ELEMENTS for row in model.lines(part) for name in tokens(row)[:1]
        }
        ids = {element.id for element in (*network.nodes, *network.links)}
        as_filed = read_inp(path, progress.muted()).network
        progress.check()
        if names == ids and _hydraulics(as_filed) == _hydraulics(network):
            return model
    given = Names.choose(network, survey.extras, "utf-8")
    return replace(
        ModelFile.read(export_inp(network, survey.extras, progress, encoding="utf-8")),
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


def _overlay(request: Request, network: Network, reading: Reading) -> Overlay:
    overlay = Overlay(efficiency=request.settings.get("efficiency"))
    if (table := request.tables.get("demands")) is not None:
        junctions = {node.id for node in network.nodes if not node.is_source}
        flows, factors = read_demands(table, junctions, reading)
        overlay = replace(overlay, flows=flows, factors=factors)
    if (table := request.tables.get("tariff")) is not None:
        by_pump, prices = read_tariff(table, {pump.id for pump in network.pumps}, reading)
        overlay = replace(overlay, pump_prices=by_pump, prices=prices)
    return overlay


def _aims(settings: Mapping[str, Any]) -> Aims:
    weights = {each: float(settings.get(f"{each.value}_weight") or 0.0) for each in Objective}
    if settings["trade_off"] == "none":
        return Aims(weights)
    first, second = (Objective(settings[key].replace("-", "_")) for key in ("trade_off", "against"))
    return Aims(weights, (first, second))


def _date(text: str | None, reading: Reading) -> date:
    try:
        if text and (day := date.fromisoformat(text.strip())).year < date.max.year:
            return day
    except ValueError:
        reading.fault("bad_option", tr("The date '{text}' is not written YYYY-MM-DD.", text=text))
    return date.today()
