"""Before a search: checks on what was asked, the log of what may change, and the first plans."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..model.errors import InputError, name_some
from ..model.operation import HOURS, Objective, OperatingRules, setting_unit
from ..model.progress import Progress
from ..model.text import mark, tr
from .levers import Dial, Levers, Plan
from .meter import by_hour, hour_starts
from .replay import Replay
from .system import Kind, System

_STILL = 1e-5  # m³/s


def check_rules(
    system: System,
    rules: OperatingRules,
    weights: Mapping[Objective, float],
    trade_off: tuple[Objective, Objective] | None,
    log: Progress,
) -> None:
    faults = []
    if trade_off and trade_off[0] is trade_off[1]:
        faults.append(tr("A trade-off needs two different objectives."))
    if min(weights.values()) < 0 or not any(weights.values()):
        faults.append(tr("Give at least one objective a weight above 0, and none a negative one."))
    reservoirs = [system.node_ids[node] for node in system.reservoirs]
    if unknown := [name for name in rules.plants if name not in reservoirs]:
        message = tr(
            "The treatment plants {names} are not reservoirs of the network. Choose from: {known}.",
            names=name_some(unknown),
            known=name_some(reservoirs),
        )
        faults.append(message)
    if (rules.min_pressure or 0.0) > (rules.max_pressure or np.inf):
        faults.append(tr("The minimum pressure is above the maximum pressure."))
    if faults:
        raise InputError(*faults)
    if system.pumps and not system.has_tariff:
        log.warn(tr("There is no tariff, so pumped volume stands for the energy cost."))
    if weights[Objective.VALVE_LOSS] and not len(system.valve_links):
        log.warn(tr("The network has no valves, so the weight on head burnt has no effect."))
    if weights[Objective.STORAGE] and not system.tanks:
        log.warn(tr("The network has no tanks, so the weight on stored water has no effect."))
    spans = ((tank, tank.max_level - tank.min_level) for tank in system.tanks)
    if low := [t for t, span in spans if t.initial < t.min_level + rules.tank_reserve * span]:
        message = tr(
            "Tanks {names} begin below their reserve, so they are only kept from falling further.",
            names=name_some(system.node_ids[tank.node] for tank in low),
        )
        log.warn(message)


def describe_levers(system: System, levers: Levers, log: Progress) -> None:
    dialled = {dial.lever for dial in levers.dials}
    if switched := [link for lever, link in enumerate(levers.links) if lever not in dialled]:
        names = name_some(system.link_ids[link] for link in switched)
        log.info(tr("Switched on or off each hour: {names}.", names=names))
    for dial in levers.dials:
        name = system.link_ids[levers.links[dial.lever]]
        unit, size = setting_unit(dial.kind.name)
        if dial.kind is Kind.PUMP:
            text = mark("Pump {name} is off, or at a relative speed from {low:g} to {high:g}.")
        else:
            text = mark("Valve {name} is set from {low:g} to {high:g} ({unit}).")
        log.info(tr(text, name=name, low=dial.low / size, high=dial.high / size, unit=unit))


def first_plans(present: Replay, levers: Levers) -> list[Plan]:
    """The present operation by whole hours, and the same with no station ever at rest."""
    system, steps = present.system, present.steps
    speed = present.meter.pump_speed(steps)
    on = np.ones((HOURS, len(system.link_ids)))
    on[:, present.metered] = by_hour(steps, (np.abs(steps.flow) > _STILL).astype(float))
    running = np.zeros((HOURS, len(levers.stations)), dtype=np.int64)
    for number, station in enumerate(levers.stations):
        count = on[:, [levers.links[lever] for lever in station.levers]].sum(axis=1).round()
        if np.diff(count).clip(0).sum() > station.start_budget:
            count[:] = np.ceil(count.mean())
        running[:, number] = count
    dials = np.ones((HOURS, len(levers.dials)))
    for column, dial in enumerate(levers.dials):
        link = levers.links[dial.lever]
        if dial.kind is Kind.PUMP:
            own = speed[hour_starts(steps)[:HOURS], np.searchsorted(system.pump_links, link)]
            dials[:, column] = np.where(own > 0, dial.position(own), 1.0)
        else:
            settings = present.meter.valve_setting(steps)[hour_starts(steps)[:HOURS]]
            own = settings[:, np.searchsorted(system.valve_links, link)]
            idle = np.where(on[:, link] > 0.5, _wide_open(dial), 1 - _wide_open(dial))
            dials[:, column] = np.where(own > 0, dial.position(own), idle)
    return [Plan(running, dials), Plan(running.clip(1), dials)]


def _wide_open(dial: Dial) -> float:
    return float(dial.kind in (Kind.FCV, Kind.PRV))
