"""What a design costs: its pipes, its pumped sources, and the energy of the network's own pumps."""

from __future__ import annotations

import math
from dataclasses import replace

from ..model.arrays import Floats
from ..model.check_result import Hydraulics
from ..model.design import Design
from ..model.economics import Costs, PumpDuty
from ..model.problem import Problem, Pumping
from ..model.tanks import TankFeed
from . import limits
from .replay import Replay
from .size_changes import count_size_changes

HOURS_PER_YEAR = 8760


def design_costs(problem: Problem, design: Design, supply: Floats, run: Replay | None) -> Costs:
    """Price a design, from each source's supply at peak in m³/s, and its run through any period."""
    by_pipe = tuple(
        (1 + problem.price_markup) * sum(s.size.cost_per_m * s.length for s in pipe_design.segments)
        for pipe_design in design.pipes
    )
    pumping, price = problem.pumping, problem.rules.size_change_price
    changes = price and price * count_size_changes(problem.network, design)
    if pumping is None:
        return Costs(by_pipe, size_changes=changes)
    ranges, index = limits.head_ranges(problem), problem.network.node_index
    lifts = {name: design.source_heads[name] - ranges[name][0] for name in pumping.sources}
    duties = tuple(
        _duty(pumping, name, lift, *_flows(run, index[name], float(supply[index[name]])))
        for name, lift in lifts.items()
    )
    if pumping.economics is None:
        return Costs(by_pipe, duties, size_changes=changes)
    station_energy = 0.0
    if run and run.time[-1]:
        mean_kilowatts = run.kilowatt_hours * 3600 / float(run.time[-1])
        station_energy = mean_kilowatts * running_cost_per_kilowatt(problem)
    recovery = pumping.economics.capital_recovery
    return Costs(by_pipe, duties, recovery, station_energy, size_changes=changes)


def with_feed_pumps(costs: Costs, problem: Problem, peak: Hydraulics) -> Costs:
    """Add the energy of the network's own pumps at their duty, in a steady scheme with a fed tank.

    The pumps exist, so only their energy is priced.
    """
    economics, network = problem.pumping.economics if problem.pumping else None, problem.network
    is_fed = any(tank.feed is not TankFeed.NONE for tank in problem.tanks)
    if economics is None or not is_fed or problem.period:
        return costs
    duties = []
    for n, pump in enumerate(network.pumps, len(network.pipes)):
        lift, flow = max(-float(peak.loss[n]), 0.0), max(float(peak.flow[n]), 0.0)
        kilowatts = economics.kilowatts(flow, lift)
        energy = kilowatts * economics.hours_per_year
        cost = energy * economics.tariff * economics.present_worth
        duties.append(PumpDuty(pump.id, lift, flow, kilowatts, energy, cost, 0.0))
    total = math.fsum(duty.energy_cost for duty in duties)
    return replace(costs, station_energy=total, station_duties=tuple(duties))


def running_cost_per_kilowatt(problem: Problem) -> float:
    """The present cost of a kW that the network's own pumps draw all year, on average.

    Only the hours that the user asks for price that energy, as a model's own may be any length.
    """
    economics = problem.pumping.economics if problem.pumping else None
    if economics is None or problem.period is None or not problem.period.is_requested:
        return 0.0
    return HOURS_PER_YEAR * economics.tariff * economics.present_worth


def _flows(run: Replay | None, source: int, at_peak: float) -> tuple[float, float | None]:
    """A source's duty flow, and its mean flow where a run through time gives the water pumped.

    A source that fills a tank may well be idle at the peak.
    """
    if run is None or not run.time[-1] or not (run.period.is_requested or run.tank_levels):
        return at_peak, None
    supply = run.supply(source)
    return max(at_peak, float(supply.max())), float(supply @ run.seconds / run.time[-1])


def _duty(
    pumping: Pumping, source: str, lift: float, flow: float, mean_flow: float | None
) -> PumpDuty:
    lift, flow = max(lift, 0.0), max(flow, 0.0)
    cost, economics = pumping.price(flow) * lift, pumping.economics
    if economics is None:
        return PumpDuty(source, lift, flow, None, None, cost, 0.0)
    kilowatts = economics.kilowatts(flow, lift)
    pump = economics.pump_price * kilowatts
    energy = kilowatts * economics.hours_per_year
    if mean_flow is not None:
        energy = economics.kilowatts(mean_flow, lift) * HOURS_PER_YEAR
        cost = (
            pumping.cost_per_m * lift + energy * economics.tariff * economics.present_worth + pump
        )
    return PumpDuty(source, lift, flow, kilowatts, energy, cost - pump, pump)


def with_head_priced_by(problem: Problem, run: Replay) -> Problem:
    """Price a metre of pumped head at the flows of a run, for a search on steady loadings."""
    pumping, index = problem.pumping, problem.network.node_index
    if pumping is None or not pumping.sources:
        return problem
    flows = [_flows(run, index[name], 0.0) for name in pumping.sources]
    if flows[0][1] is None:
        return problem
    duties = [_duty(pumping, "", 1.0, *each) for each in flows]
    per_metre = sum(duty.energy_cost + duty.pump_cost for duty in duties) / len(duties)
    return replace(problem, pumping=Pumping(pumping.sources, per_metre))
