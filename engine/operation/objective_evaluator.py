"""The five objectives, measured on EPANET's solutions."""

from __future__ import annotations

import numpy as np

from ..epanet.extended_period import HydraulicSteps
from ..model.arrays import Floats, Ints
from ..model.operation import HOUR, HOURS, OperatingRules, OperationObjective
from .system_arrays import SystemArrays

OBJECTIVES = tuple(OperationObjective)  # the order of every array by objective
STEADINESS, ENERGY = 0, 1
CUT_OFF_PRESSURE = -30.0  # EPANET gives a cut-off node millions of metres below zero
_MOST_VALVE_LOSS = 1000.0


def by_hour(steps: HydraulicSteps, values: Floats) -> Floats:
    """The time-weighted mean of a day's rows in each hour."""
    means = np.zeros((HOURS + 1, values.shape[1]))
    np.add.at(means, steps.time // HOUR, values * steps.hours[:, None])
    return means[:HOURS]


def hour_starts(steps: HydraulicSteps) -> Ints:
    """The rows at hours 0 to 24."""
    rows = np.searchsorted(steps.time, np.arange(HOURS + 1) * HOUR)
    return np.asarray(np.minimum(rows, len(steps.time) - 1))


def pump_starts(day: HydraulicSteps) -> Ints:
    """Rows × pumps: the starts so far. The last row, at 24:00, belongs to the next day."""
    on = (day.pump_speed[: max(len(day.time) - 1, 1)] > 0).astype(np.int64)
    return np.asarray(np.diff(on, axis=0, prepend=on[:1]).clip(0).cumsum(axis=0))


class ObjectiveEvaluator:
    """Computes the objectives of simulated steps, signed so that less is better.

    They are the plants' mean absolute deviation from steady outflow (m³/s), the energy cost (or m³
    pumped, with no tariff), the mean stored volume (m³), the mean pressure (m), and the head lost
    in valves for each unit of demand (m).
    """

    def __init__(self, system: SystemArrays, rules: OperatingRules) -> None:
        self._system = system
        self._has_tariff = system.has_tariff
        self.peak_price = system.model.demand_charge if self._has_tariff else 0.0
        ids = [system.node_ids[node] for node in system.reservoirs]
        self._plants = [n for n, name in enumerate(ids) if name in (rules.plants or ids)]
        self.plant_ids = [ids[n] for n in self._plants]

    def prices(self, steps: HydraulicSteps) -> Floats:
        """Rows × pumps: the price of a kWh."""
        period = self._system.times.period(steps.time)
        prices = [tariff[period % len(tariff)] for tariff in self._system.prices]
        return np.array(prices).reshape(-1, len(period)).T

    def plant_outflow(self, steps: HydraulicSteps) -> Floats:
        """Rows × treatment plants: the outflow, in m³/s."""
        return steps.reservoir_outflow[:, self._plants]

    def rates(self, steps: HydraulicSteps) -> Floats:
        """What an hour of each row adds to each objective, signed so that less is better.

        Steadiness and the charge on peak power belong to the whole day, and are left out.
        """
        system = self._system
        if self._has_tariff:
            energy = (steps.power * self.prices(steps)).sum(axis=1)
        else:
            energy = steps.pump_flow.clip(0).sum(axis=1) * HOUR
        stored = steps.tank_inflow.sum(axis=1) * steps.hours * HOUR / 2
        for tank, level in enumerate(steps.tank_levels.T):
            stored += system.volume(tank, level)
        pressure = steps.pressure[:, system.junctions].clip(CUT_OFF_PRESSURE).mean(axis=1)
        drop = np.abs(steps.head_drop(system.valve_links)).clip(0, _MOST_VALVE_LOSS)
        valve_loss = (drop * np.abs(steps.valve_flow)).sum(axis=1) / (system.mean_demand or 1.0)
        means = np.column_stack([-stored, pressure, valve_loss]) / HOURS
        return np.column_stack([np.zeros_like(energy), energy, means])

    def peak_power(self, steps: HydraulicSteps) -> float:
        """The most power that the pumps draw together, in kW."""
        return float(steps.power.sum(axis=1)[steps.hours > 0].max(initial=0.0))

    def evaluate(self, day: HydraulicSteps) -> Floats:
        """The objectives of a whole day, in the order of `OBJECTIVES`."""
        totals = day.hours @ self.rates(day)
        outflow = by_hour(day, self.plant_outflow(day))
        totals[STEADINESS] = np.abs(outflow - outflow.mean(axis=0)).sum() / HOURS
        totals[ENERGY] += self.peak_price * self.peak_power(day)
        return np.asarray(totals)
