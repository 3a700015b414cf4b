"""Adding up the sources of demand, scaling them, and reporting what is left out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.arrays import Floats
from ...model.errors import Finding, InputError, Severity
from ...model.table import Raster, Table
from ...model.text import mark, tr
from ...tables import units
from .contribution import DemandContribution, OffNetworkDemand
from .features import from_areas, from_meters
from .mains import Mains
from .raster import from_raster


@dataclass(frozen=True)
class Allocation:
    """The demand allocated to each row of the nodes, and the demand left out.

    Flows are in m³/s, and include `factor`: the product of growth, peak factors and losses.
    """

    demand: Floats
    people: Floats  # after growth; all 0 where the demand did not come from people
    left_out: float
    factor: float
    findings: list[Finding]
    connections: Floats | None = None  # the meters or buildings by node, where those were given


def check_sources(settings: Mapping[str, Any], has_layers: bool) -> None:
    """Raise an `InputError` if nothing gives a demand, or if the settings conflict."""
    totals = [name for name in ("total_demand", "population") if settings[name] is not None]
    faults = []
    if not has_layers and not totals:
        faults.append(
            tr(
                "Give something to allocate: meters or buildings, census areas, a population "
                "raster, a total demand or a total population."
            )
        )
    if len(totals) > 1:
        faults.append(tr("The total demand conflicts with the total population. Give only one."))
    if bool(settings["growth_rate"]) != bool(settings["years"]):
        faults.append(tr("Growth needs both a rate and a number of years. Give both, or neither."))
    if faults:
        raise InputError(*faults)


def allocate(mains: Mains, tables: Mapping[str, Table], raster: Raster | None) -> Allocation:
    """Allocate demand from meters, areas and a raster, or else a total by length of pipe."""
    settings, progress = mains.context.settings, mains.context.progress
    contributions = []
    for role, read in (("meters", from_meters), ("areas", from_areas)):
        contributions += [read(tables[role], mains)] if role in tables else []
        progress.update(0.5 if role == "meters" else 0.7, tr("Allocating demand"))
    contributions += [] if raster is None else [from_raster(raster, mains)]
    mains.context.finish()
    contributions = contributions or [
        DemandContribution("", False, mains.by_length(), is_count=True)
    ]
    growth = (1 + (settings["growth_rate"] or 0.0) / 100) ** (settings["years"] or 0.0)
    peak = settings["peak_day_factor"] * settings["peak_hour_factor"]
    factor = growth * peak * (1 + settings["losses"] / 100)
    unit_flows = [unit_flow * factor for unit_flow in _unit_flows(contributions, settings)]
    demand, people = np.zeros(len(mains.node_reader)), np.zeros(len(mains.node_reader))
    left_out, findings = 0.0, []
    for contribution, unit_flow in zip(contributions, unit_flows, strict=True):
        demand += unit_flow * contribution.at_nodes
        unserved = [
            each.amount
            for each in contribution.off_network
            if each.point is None or not settings["serve_far"]
        ]
        left_out += unit_flow * (sum(unserved) + contribution.beyond)
        findings += [
            _finding(contribution, each, unit_flow, settings) for each in contribution.off_network
        ]
        findings += [_beyond_finding(contribution, unit_flow)] if contribution.beyond else []
        if (
            settings["consumption"]
            and not contribution.is_flow
            and settings["total_demand"] is None
        ):
            people += (
                contribution.at_nodes * unit_flow / factor * growth / _flow_per_person(settings)
            )
    counted = (each.connections for each in contributions if each.connections is not None)
    return Allocation(demand, people, left_out, factor, findings, next(counted, None))


def _flow_per_person(settings: Mapping[str, Any]) -> float:
    """Return the mean consumption of one person, in m³/s."""
    if not settings["consumption"]:
        raise InputError(tr("A population is given, but no consumption a person. Set it."))
    return float(settings["consumption"] / 1000 / units.DAY)


def _unit_flows(
    contributions: Sequence[DemandContribution], settings: Mapping[str, Any]
) -> list[float]:
    """Return the m³/s for one unit of each contribution's amounts, before growth and peaks."""
    total = None if settings["total_demand"] is None else settings["total_demand"] / 1000
    if settings["population"] is not None:
        total = settings["population"] * _flow_per_person(settings)
    if (
        total is not None
        and len({(contribution.is_flow, contribution.is_count) for contribution in contributions})
        == 1
    ):
        unit_flows = [1.0] * len(contributions)  # they only say where the total goes
    elif counted := [
        contribution.source for contribution in contributions if contribution.is_count
    ]:
        raise InputError(
            tr(
                "'{table}' has no column of demand or population. Choose one, "
                "set the people in each building, or give a total to share among them.",
                table=counted[0],
            )
        )
    else:
        unit_flows = [
            1.0 if contribution.is_flow else _flow_per_person(settings)
            for contribution in contributions
        ]
    if total is None:
        return unit_flows
    allocated = sum(
        w * float(contribution.at_nodes.sum())
        for w, contribution in zip(unit_flows, contributions, strict=True)
    )
    if not allocated:
        raise InputError(
            tr(
                "Nothing that draws water lies within {distance:g} m of a pipe, so the total "
                "cannot be shared out. Check the layers' CRS, or raise the greatest distance.",
                distance=settings["max_distance"],
            )
        )
    return [unit_flow * total / allocated for unit_flow in unit_flows]


def _finding(
    contribution: DemandContribution,
    demand: OffNetworkDemand,
    unit_flow: float,
    settings: Mapping[str, Any],
) -> Finding:
    kind, flow = "too_far", 1000 * unit_flow * demand.amount
    if demand.point is None:
        kind = "no_geometry"
        text = mark("'{table}': {feature} has no position, so its {flow:.4g} L/s were left out.")
    elif settings["serve_far"]:
        text = mark(
            "'{table}', {feature}: {flow:.4g} L/s lie {distance:,.0f} m from the nearest pipe, "
            "and were allocated to it all the same."
        )
    else:
        text = mark(
            "'{table}', {feature}: {flow:.4g} L/s lie {distance:,.0f} m from the nearest pipe, "
            "and were left out. Extend the network, or raise the greatest distance."
        )
    names = {"table": contribution.source, "feature": demand.label, "distance": demand.distance}
    message = tr(text, flow=flow, **names)
    return Finding(Severity.WARNING, kind, message, point=demand.point, amount=flow)


def _beyond_finding(contribution: DemandContribution, unit_flow: float) -> Finding:
    flow = 1000 * unit_flow * contribution.beyond
    text = mark("'{table}': {flow:.4g} L/s lie over 2 km beyond the network, and were left out.")
    message = tr(text, table=contribution.source, flow=flow)
    return Finding(Severity.WARNING, "too_far", message, amount=flow)
