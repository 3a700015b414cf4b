"""The present operation, as the starting point of a search and as an alternative to its result."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..epanet.codes import LinkType
from ..model.operation import HOURS, OperatingRules
from .decision_variables import CandidateSchedule, ContinuousSetting, DecisionVariables, speed_range
from .limits import STILL_FLOW, link_rule
from .objective_evaluator import by_hour, hour_starts
from .replay import Replay

_ROUNDING = 1e-6


def initial_plans(present: Replay, variables: DecisionVariables) -> list[CandidateSchedule]:
    """Two plans: the present operation in whole hours, and the same with no station at rest."""
    system, steps = present.system, present.steps
    speed = steps.pump_speed
    on = np.ones((HOURS, len(system.link_ids)))
    on[:, steps.recorded_links] = by_hour(steps, (np.abs(steps.flow) > STILL_FLOW).astype(float))
    running = np.zeros((HOURS, len(variables.stations)), dtype=np.int64)
    for number, station in enumerate(variables.stations):
        count = (
            on[:, [variables.links[planned_index] for planned_index in station.planned_indices]]
            .sum(axis=1)
            .round()
        )
        if np.diff(count).clip(0).sum() > station.start_budget:
            count[:] = np.ceil(count.mean())
        running[:, number] = count
    positions = np.ones((HOURS, len(variables.continuous)))
    for column, variable in enumerate(variables.continuous):
        link = variables.links[variable.planned_index]
        if variable.kind is LinkType.PUMP:
            own = speed[hour_starts(steps)[:HOURS], np.searchsorted(system.pump_links, link)]
            positions[:, column] = np.where(own > 0, variable.position(own), 1.0)
        else:
            settings = steps.valve_setting[hour_starts(steps)[:HOURS]]
            own = settings[:, np.searchsorted(system.valve_links, link)]
            idle = np.where(on[:, link] > 0.5, _wide_open(variable), 1 - _wide_open(variable))
            positions[:, column] = np.where(own > 0, variable.position(own), idle)
    return [CandidateSchedule(running, positions), CandidateSchedule(running.clip(1), positions)]


def keeps_ranges(present: Replay, rules: OperatingRules, links: Sequence[int]) -> bool:
    """Whether the present speeds and valve settings all lie in the ranges allowed to a plan."""
    system, steps = present.system, present.steps
    devices = [*system.pump_links.tolist(), *system.valve_links.tolist()]
    for link, settings in zip(devices, steps.setting.T, strict=True):
        own = link_rule(system, rules, link)
        if link in links and system.kinds[link] is LinkType.PUMP:
            used, (low, high) = settings[settings > 0], speed_range(system, rules, link)
        elif link in links and (own.min_setting or own.max_setting):
            # A valve that is held wide open reads 0, and limits nothing.
            used, low, high = settings, own.min_setting or 2 * _ROUNDING, own.max_setting or np.inf
        else:
            continue
        if ((used < low - _ROUNDING) | (used > high + _ROUNDING)).any():
            return False
    return True


def _wide_open(variable: ContinuousSetting) -> float:
    return float(variable.kind in (LinkType.FCV, LinkType.PRV))
