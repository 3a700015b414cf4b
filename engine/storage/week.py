"""A design with its tanks and pumps, run for a week in EPANET and priced."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..hydraulics.check import check
from ..model.catalogue import Catalogue
from ..model.check_result import CheckResult
from ..model.design import Design, PipeDesign
from ..model.economics import Economics, PumpDuty
from ..model.errors import name_some
from ..model.loaded_network import LoadedNetwork
from ..model.network import Network
from ..model.problem import Problem
from ..model.progress import Progress
from ..model.storage import BuiltPump, BuiltTank, NewPump, NewTank, StorageWorks, TankPrices
from ..model.text import tr
from ..sizing.problem.build import build_problem
from ..sizing.problem.demand import DEMAND_SETTINGS
from ..sizing.problem.presets import ResolvedSettings
from .layers import with_extended_tables
from .schedule import inlet_settings, scheduled_model
from .works import tank_outflows, with_works

WEEK = 168.0  # h
_PLANNED = "planned"
# The model itself holds what these settings said, so they must not be applied to it again.
BUILT_IN_SETTINGS = (
    *DEMAND_SETTINGS,
    *("simultaneity", "open_probability", "service_quality"),
    *("demand_curve", "feed_hours", "at_hour", "hours", "hours_per_year"),
    *("free_sources", "pumped_sources", "head_cost", "pump_price", "scheme_column"),
)
ENERGY_SETTINGS = ("tariff", "efficiency", "energy_inflation")


@dataclass(frozen=True)
class SchemePlan:
    """A sized network, and the tanks and pumps to put in it.

    The network has the mean demands of the peak day, with every demand setting applied, and a head
    at each source. `curve` has 24 factors from midnight, whose mean is 1.
    """

    network: Network
    design: Design
    tanks: Sequence[NewTank]
    pumps: Sequence[NewPump]
    curve: Sequence[float]
    prices: TankPrices
    economics: Economics  # its hours a year are not used, as each pump has its own


@dataclass(frozen=True)
class CheckedScheme:
    """A plan as it was run: the parts of a study. `check_result.costs` includes the pumps."""

    loaded: LoadedNetwork
    problem: Problem
    design: Design
    check_result: CheckResult
    works: StorageWorks


def run_for_a_week(
    plan: SchemePlan,
    loaded: LoadedNetwork,
    catalogue: Catalogue,
    settings: ResolvedSettings,
    table_settings: Mapping[str, Any],
    progress: Progress,
) -> CheckedScheme:
    """Build the EPANET model of a plan, and check every rule at every step of a week.

    The rows of `loaded` are the first nodes and links of the plan's network. The problem is posed
    just as Check network would pose it from the result layers.
    """
    works = with_works(plan.network, plan.tanks, plan.pumps)
    outflows = tank_outflows(works, plan.tanks, plan.curve)
    stubs = [PipeDesign((), True)] * (len(works.network.pipes) - len(plan.design.pipes))
    design = Design((*plan.design.pipes, *stubs), plan.design.method)
    inlets = inlet_settings(works, plan.tanks, outflows, design)
    hours = max(settings.get("hours", 0.0), WEEK)
    network, sections = scheduled_model(
        works,
        plan.tanks,
        plan.pumps,
        outflows,
        plan.curve,
        hours,
        plan.economics.efficiency,
        inlets,
    )
    unpriced = dict.fromkeys((*BUILT_IN_SETTINGS, *ENERGY_SETTINGS)) | {"hours": hours}
    problem = build_problem(
        network, catalogue, settings.replacing(unpriced), progress.muted(), sections
    )
    result = check(problem, design, progress)
    demand = {node.id: node.demand for node in works.network.nodes}
    tanks = tuple(
        BuiltTank(
            parts.tank,
            tank,
            float(outflow.mean()),
            tuple(name for name in parts.customers if demand[name] > 0),
            None if parts.fed_by is None else plan.tanks[parts.fed_by].node,
            plan.prices.cost(tank.volume),
            plan.prices.tower_price * max(tank.tower, 0.0),
        )
        for tank, parts, outflow in zip(plan.tanks, works.tanks, outflows, strict=True)
    )
    if large := [t.id for t in tanks if t.plan.volume > plan.prices.volumes[-1] * (1 + 1e-9)]:
        message = tr(
            "Tanks {tanks} are larger than any in the table of prices, so they cost as much a "
            "cubic metre as its largest. Add larger tanks to the table.",
            tanks=name_some(large),
        )
        progress.warn(message)
    pumps = tuple(
        built_pump(parts.pump, pump, plan.curve, plan.economics)
        for pump, parts in zip(plan.pumps, works.pumps, strict=True)
    )
    duties = tuple(pump.duty for pump in pumps)
    costs = replace(
        result.costs,
        capital_recovery=plan.economics.capital_recovery if pumps else None,
        # The pumps themselves are items of the bill.
        station_energy=math.fsum(duty.energy_cost for duty in duties),
        station_duties=duties,
    )
    # With no pump of its own, a later job would take a tariff to mean that the source is pumped.
    kept = ENERGY_SETTINGS if pumps and settings.get("tariff") else ()
    for_later = {name: value for name, value in unpriced.items() if name not in kept}
    extended = with_extended_tables(loaded, network, sections, table_settings)
    return CheckedScheme(
        _with_unplanned(extended, {pump.duty.source for pump in pumps if not pump.plan.hours}),
        problem,
        design,
        replace(result, costs=costs),
        StorageWorks(tanks, pumps, tuple(plan.curve), plan.prices, plan.economics, for_later),
    )


def _with_unplanned(loaded: LoadedNetwork, pumps: Collection[str]) -> LoadedNetwork:
    """Mark the pumps that follow the demand, so that Plan operation leaves them on."""
    if not pumps or (table := loaded.pumps) is None:
        return loaded
    rows = (
        replace(row, values={**row.values, _PLANNED: 0 if pump.id in pumps else None})
        for row, pump in zip(table.rows, loaded.network.pumps, strict=True)
    )
    columns, types = (*table.columns, _PLANNED), {**table.types, _PLANNED: int}
    return replace(loaded, pumps=replace(table, columns=columns, rows=tuple(rows), types=types))


def built_pump(name: str, pump: NewPump, curve: Sequence[float], economics: Economics) -> BuiltPump:
    """Price a pump. One that follows the demand lifts the day's water by its duty head."""
    hours = pump.hours.hours if pump.hours else 24 / max(curve)
    kilowatts = economics.kilowatts(pump.flow, pump.lift)
    energy = kilowatts * hours * 365
    energy_cost = energy * economics.tariff * economics.present_worth
    duty = PumpDuty(
        name, pump.lift, pump.flow, kilowatts, energy, energy_cost, kilowatts * economics.pump_price
    )
    return BuiltPump(pump, duty, hours)
