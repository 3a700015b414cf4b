"""The five objectives, measured on EPANET's solutions."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.operation import HOUR, HOURS, OperatingRules, OperationObjective
from .simulator import Steps
from .system import System

OBJECTIVES = tuple(OperationObjective)  # the order of every array by objective
STEADINESS, ENERGY = 0, 1
CUT_OFF_PRESSURE = -30.0  # EPANET gives a cut-off node millions of metres below zero
_MOST_VALVE_LOSS = 1000.0


def by_hour(steps: Steps, values: Floats) -> Floats:
    """Each hour's mean of a day's rows."""
    means = np.zeros((HOURS + 1, values.shape[1]))
    np.add.at(means, steps.time // HOUR, values * steps.hours[:, None])
    return means[:HOURS]


def hour_starts(steps: Steps) -> Ints:
    """The rows at hours 0 to 24."""
    rows = np.searchsorted(steps.time, np.arange(HOURS + 1) * HOUR)
    return np.asarray(np.minimum(rows, len(steps.time) - 1))


class ObjectiveEvaluator:
    def __init__(self, system: System, rules: OperatingRules) -> None:
        self._system = system
        self._pumps = slice(0, len(system.pumps))
        self._valves = slice(len(system.pumps), len(system.pumps) + len(system.valve_links))
        self._has_tariff = system.has_tariff
        self.peak_price = system.demand_charge if self._has_tariff else 0.0
        ids = [system.node_ids[node] for node in system.reservoirs]
        self._plants = [n for n, name in enumerate(ids) if name in (rules.plants or ids)]
        self.plant_ids = [ids[n] for n in self._plants]

    def pressure(self, steps: Steps) -> Floats:
        return np.asarray(steps.head - self._system.elevation)

    def levels(self, steps: Steps) -> Floats:
        nodes = self._system.tank_nodes
        return np.asarray(steps.head[:, nodes] - self._system.elevation[nodes])

    def drop(self, steps: Steps, links: Ints) -> Floats:
        ends = self._system.ends[links]
        return np.asarray(steps.head[:, ends[:, 0]] - steps.head[:, ends[:, 1]])

    def pump_flow(self, steps: Steps) -> Floats:
        return steps.flow[:, self._pumps]

    def pump_speed(self, steps: Steps) -> Floats:
        return steps.setting[:, self._pumps]

    def pump_starts(self, day: Steps) -> Ints:
        """Rows × pumps: the starts so far. The last row, at 24:00, belongs to the next day."""
        on = (self.pump_speed(day)[: max(len(day.time) - 1, 1)] > 0).astype(np.int64)
        return np.asarray(np.diff(on, axis=0, prepend=on[:1]).clip(0).cumsum(axis=0))

    def valve_flow(self, steps: Steps) -> Floats:
        return steps.flow[:, self._valves]

    def valve_setting(self, steps: Steps) -> Floats:
        return steps.setting[:, self._valves]

    def prices(self, steps: Steps) -> Floats:
        period = self._system.period(steps.time)
        prices = [pump.prices[period % len(pump.prices)] for pump in self._system.pumps]
        return np.array(prices).reshape(-1, len(period)).T

    def plant_outflow(self, steps: Steps) -> Floats:
        return steps.reservoir_outflow[:, self._plants]

    def rates(self, steps: Steps) -> Floats:
        """What an hour of each row adds to each objective, signed so that less is better.

        Steadiness and the charge on peak power belong to the whole day, and are left out.
        """
        system = self._system
        if self._has_tariff:
            energy = (steps.power * self.prices(steps)).sum(axis=1)
        else:
            energy = self.pump_flow(steps).clip(0).sum(axis=1) * HOUR
        stored = steps.tank_inflow.sum(axis=1) * steps.hours * HOUR / 2
        for tank, level in zip(system.tanks, self.levels(steps).T, strict=True):
            stored += tank.volume(level)
        pressure = self.pressure(steps)[:, system.junctions].clip(CUT_OFF_PRESSURE).mean(axis=1)
        drop = np.abs(self.drop(steps, system.valve_links)).clip(0, _MOST_VALVE_LOSS)
        burnt = (drop * np.abs(self.valve_flow(steps))).sum(axis=1) / (system.mean_demand or 1.0)
        means = np.column_stack([-stored, pressure, burnt]) / HOURS
        return np.column_stack([np.zeros_like(energy), energy, means])

    def peak_power(self, steps: Steps) -> float:
        return float(steps.power.sum(axis=1)[steps.hours > 0].max(initial=0.0))

    def objectives(self, day: Steps) -> Floats:
        totals = day.hours @ self.rates(day)
        outflow = by_hour(day, self.plant_outflow(day))
        totals[STEADINESS] = np.abs(outflow - outflow.mean(axis=0)).sum() / HOURS
        totals[ENERGY] += self.peak_price * self.peak_power(day)
        return np.asarray(totals)
