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
from .controls import FileControl
from .decision_variables import DecisionVariables
from .system_arrays import SystemArrays


def check_rules(
    system: SystemArrays,
    rules: OperatingRules,
    weights: Mapping[OperationObjective, float],
    trade_off: tuple[OperationObjective, OperationObjective] | None,
    progress: Progress,
) -> None:
    """Refuse goals and limits that make no sense, and warn of those that have no effect."""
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
        progress.warn(tr("There is no tariff, so pumped volume stands for the energy cost."))
    if weights[OperationObjective.VALVE_LOSS] and not len(system.valve_links):
        progress.warn(tr("The network has no valves, so the weight on head burnt has no effect."))
    if weights[OperationObjective.STORAGE] and not system.tanks:
        progress.warn(tr("The network has no tanks, so the weight on stored water has no effect."))
    reserves = [
        t.min_level + rules.tank_reserve * (t.max_level - t.min_level) for t in system.tanks
    ]
    if len(low := np.flatnonzero(system.model.initial_tank_levels < reserves)):
        message = tr(
            "Tanks {names} begin below their reserve, so they are only kept from falling further.",
            names=name_some(system.tank_ids[tank] for tank in low),
        )
        progress.warn(message)


def describe_variables(
    system: SystemArrays, variables: DecisionVariables, progress: Progress
) -> None:
    """Log which links the plan switches, and the range of each speed and setting."""
    continuous = {variable.planned_index for variable in variables.continuous}
    if switched := [
        link
        for planned_index, link in enumerate(variables.links)
        if planned_index not in continuous
    ]:
        names = name_some(system.link_ids[link] for link in switched)
        progress.info(tr("Switched on or off each hour: {names}.", names=names))
    for variable in variables.continuous:
        name = system.link_ids[variables.links[variable.planned_index]]
        unit, size = setting_unit(variable.kind.name)
        if variable.kind is LinkType.PUMP:
            text = mark("Pump {name} is off, or at a relative speed from {low:g} to {high:g}.")
        else:
            text = mark("Valve {name} is set from {low:g} to {high:g} ({unit}).")
        progress.info(
            tr(text, name=name, low=variable.low / size, high=variable.high / size, unit=unit)
        )


def describe_controls(
    replaced: Sequence[FileControl],
    kept: Sequence[FileControl],
    planned: Set[str],
    progress: Progress,
) -> None:
    """Log which of the file's controls the plan replaces, and which it keeps.

    A replaced rule that also acts on a link outside the plan is lost to that link, so it gets a
    warning.
    """
    for control in replaced:
        say = progress.info if control.links <= planned else progress.warn
        say(tr("The plan replaces: {control}", control=control.description))
    for control in kept:
        progress.info(tr("The plan keeps: {control}", control=control.description))
    if not replaced:
        progress.info(tr("The plan replaces none of the network's own controls."))
