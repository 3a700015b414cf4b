"""Checks on what was asked, and the log of what a plan may change and does."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence, Set

import numpy as np

from ..epanet.codes import LinkType
from ..model.errors import InputError, name_some
from ..model.operation import OperatingRules, OperationObjective, setting_unit
from ..model.progress import Progress
from ..model.text import mark, tr
from .controls import Control
from .decision_variables import DecisionVariables
from .system import SystemArrays


def check_rules(
    system: SystemArrays,
    rules: OperatingRules,
    weights: Mapping[OperationObjective, float],
    trade_off: tuple[OperationObjective, OperationObjective] | None,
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
    if (rules.min_pressure or 0.0) > (rules.max_pressure or math.inf):
        faults.append(tr("The minimum pressure is above the maximum pressure."))
    if faults:
        raise InputError(*faults)
    if len(system.pump_links) and not system.has_tariff:
        log.warn(tr("There is no tariff, so pumped volume stands for the energy cost."))
    if weights[OperationObjective.VALVE_LOSS] and not len(system.valve_links):
        log.warn(tr("The network has no valves, so the weight on head burnt has no effect."))
    if weights[OperationObjective.STORAGE] and not system.tanks:
        log.warn(tr("The network has no tanks, so the weight on stored water has no effect."))
    reserves = [
        t.min_level + rules.tank_reserve * (t.max_level - t.min_level) for t in system.tanks
    ]
    if len(low := np.flatnonzero(system.model.initial_tank_levels < reserves)):
        message = tr(
            "Tanks {names} begin below their reserve, so they are only kept from falling further.",
            names=name_some(system.tank_ids[tank] for tank in low),
        )
        log.warn(message)


def describe_levers(system: SystemArrays, levers: DecisionVariables, log: Progress) -> None:
    dialled = {dial.lever for dial in levers.dials}
    if switched := [link for lever, link in enumerate(levers.links) if lever not in dialled]:
        names = name_some(system.link_ids[link] for link in switched)
        log.info(tr("Switched on or off each hour: {names}.", names=names))
    for dial in levers.dials:
        name = system.link_ids[levers.links[dial.lever]]
        unit, size = setting_unit(dial.kind.name)
        if dial.kind is LinkType.PUMP:
            text = mark("Pump {name} is off, or at a relative speed from {low:g} to {high:g}.")
        else:
            text = mark("Valve {name} is set from {low:g} to {high:g} ({unit}).")
        log.info(tr(text, name=name, low=dial.low / size, high=dial.high / size, unit=unit))


def describe_controls(
    replaced: Sequence[Control], kept: Sequence[Control], planned: Set[str], log: Progress
) -> None:
    """A rule that also acts on a link outside the plan is lost to that link, hence a warning."""
    for control in replaced:
        say = log.info if control.links <= planned else log.warn
        say(tr("The plan replaces: {control}", control=control.description))
    for control in kept:
        log.info(tr("The plan keeps: {control}", control=control.description))
    if not replaced:
        log.info(tr("The plan replaces none of the network's own controls."))
