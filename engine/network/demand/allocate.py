"""Adding up the sources of demand, scaling them, and accounting for every litre."""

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
from .cells import from_raster
from .features import from_areas, from_meters
from .mains import Mains
from .tally import Stray, Tally


@dataclass(frozen=True)
class Allocation:
    """Flows are m³/s with every factor applied. Arrays follow the rows of the nodes."""

    demand: Floats
    people: Floats  # after growth; all 0 where the demand did not come from people
    left_out: float
    factor: float
    findings: list[Finding]


def check_sources(settings: Mapping[str, Any], has_layers: bool) -> None:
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
    settings, progress = mains.reading.settings, mains.reading.progress
    tallies = []
    for role, read in (("meters", from_meters), ("areas", from_areas)):
        tallies += [read(tables[role], mains)] if role in tables else []
        progress.update(0.5 if role == "meters" else 0.7, tr("Allocating demand"))
    tallies += [] if raster is None else [from_raster(raster, mains)]
    mains.reading.finish()
    tallies = tallies or [Tally("", False, mains.by_length(), is_count=True)]
    growth = (1 + (settings["growth_rate"] or 0.0) / 100) ** (settings["years"] or 0.0)
    peak = settings["peak_day_factor"] * settings["peak_hour_factor"]
    factor = growth * peak * (1 + settings["losses"] / 100)
    worths = [worth * factor for worth in _worths(tallies, settings)]
    demand, people = np.zeros(len(mains.sheet)), np.zeros(len(mains.sheet))
    left_out, findings = 0.0, []
    for tally, worth in zip(tallies, worths, strict=True):
        demand += worth * tally.at_nodes
        unserved = [s.amount for s in tally.strays if s.point is None or not settings["serve_far"]]
        left_out += worth * (sum(unserved) + tally.beyond)
        findings += [_finding(tally, stray, worth, settings) for stray in tally.strays]
        findings += [_beyond(tally, worth)] if tally.beyond else []
        if settings["consumption"] and not tally.is_flow and settings["total_demand"] is None:
            people += tally.at_nodes * worth / factor * growth / _a_person(settings)
    return Allocation(demand, people, left_out, factor, findings)


def _a_person(settings: Mapping[str, Any]) -> float:
    if not settings["consumption"]:
        raise InputError(tr("A population is given, but no consumption a person. Set it."))
    return float(settings["consumption"] / 1000 / units.DAY)


def _worths(tallies: Sequence[Tally], settings: Mapping[str, Any]) -> list[float]:
    """The flow that one of each tally's amounts stands for, before growth and peaks."""
    total = None if settings["total_demand"] is None else settings["total_demand"] / 1000
    if settings["population"] is not None:
        total = settings["population"] * _a_person(settings)
    if total is not None and len({(tally.is_flow, tally.is_count) for tally in tallies}) == 1:
        worths = [1.0] * len(tallies)  # they only say where the total goes
    elif counted := [tally.source for tally in tallies if tally.is_count]:
        raise InputError(
            tr(
                "'{table}' has no column of demand or population. Choose one, "
                "set the people in each building, or give a total to share among them.",
                table=counted[0],
            )
        )
    else:
        worths = [1.0 if tally.is_flow else _a_person(settings) for tally in tallies]
    if total is None:
        return worths
    placed = sum(w * float(tally.at_nodes.sum()) for w, tally in zip(worths, tallies, strict=True))
    if not placed:
        raise InputError(
            tr(
                "Nothing that draws water lies within {distance:g} m of a pipe, so the total "
                "cannot be shared out. Check the layers' CRS, or raise the greatest distance.",
                distance=settings["max_distance"],
            )
        )
    return [worth * total / placed for worth in worths]


def _finding(tally: Tally, stray: Stray, worth: float, settings: Mapping[str, Any]) -> Finding:
    kind, flow = "too_far", 1000 * worth * stray.amount
    if stray.point is None:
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
    names = {"table": tally.source, "feature": stray.label, "distance": stray.distance}
    message = tr(text, flow=flow, **names)
    return Finding(Severity.WARNING, kind, message, point=stray.point, amount=flow)


def _beyond(tally: Tally, worth: float) -> Finding:
    flow = 1000 * worth * tally.beyond
    text = mark("'{table}': {flow:.4g} L/s lie over 2 km beyond the network, and were left out.")
    message = tr(text, table=tally.source, flow=flow)
    return Finding(Severity.WARNING, "too_far", message, amount=flow)
