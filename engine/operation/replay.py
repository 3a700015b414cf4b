"""A model run for a day, untouched, in a fresh EPANET. Every reported figure comes from here."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..epanet.extended_period import simulate_extended_period
from ..epanet.inp.document import InpDocument
from ..hydraulics.headloss import minor_resistance
from ..model.arrays import Floats
from ..model.operation import HOUR, HOURS, Day, LowPoint, OperatingRules, PumpDay, TankDay, ValveDay
from ..model.progress import Progress
from .diagnosis import Diagnosis
from .limits import OperatingLimit, OperatingLimits, link_rule
from .objective_evaluator import OBJECTIVES, ObjectiveEvaluator, by_hour, hour_starts, pump_starts
from .system_arrays import SystemArrays
from .valve_opening import DEFAULT_MAX_COEFFICIENT, gate_opening, generic_opening

_STILL = 1e-3  # m/s
_RETRIES = 3


class Replay:
    """Simulates a file under its own controls. `planned` holds the links that follow a plan."""

    def __init__(
        self,
        document: InpDocument,
        rules: OperatingRules,
        planned: Sequence[int],
        progress: Progress,
    ) -> None:
        self._rules, self._planned = rules, planned
        progress.check()
        # A plan must balance at the first attempt, as it will be run in the user's EPANET.
        steps = simulate_extended_period(document, progress, 0 if planned else _RETRIES)
        self.steps = replace(steps, hours=np.where(steps.is_unbalanced, 0.0, steps.hours))
        self.system = system = SystemArrays(self.steps.model, document)
        self.objective_evaluator = ObjectiveEvaluator(system, rules)
        self._limits = OperatingLimits(system, rules, self.steps.recorded_links, planned)

    def day(self) -> Day:
        """The day's objectives, costs, violations and hourly results."""
        system, objective_evaluator, steps = self.system, self.objective_evaluator, self.steps
        pumps, starts = tuple(self._pumps()), hour_starts(steps)[:HOURS]
        flow = steps.flow[starts][:, np.argsort(steps.recorded_links)]
        values = zip(OBJECTIVES, objective_evaluator.evaluate(steps).tolist(), strict=True)
        peak = objective_evaluator.peak_power(steps)
        outflows = by_hour(steps, objective_evaluator.plant_outflow(steps)).T
        return Day(
            objectives={objective: objective.sign * value for objective, value in values},
            cost=float(sum(pump.cost.sum() for pump in pumps))
            + objective_evaluator.peak_price * peak,
            energy=float(sum(pump.power.sum() for pump in pumps)),
            pumped=float(sum(pump.flow.sum() for pump in pumps)) * HOUR,
            peak_power=peak,
            violations=Diagnosis(system, self._limits, steps).violations(),
            tanks=tuple(
                TankDay(name, tank.min_level, tank.max_level, steps.time / HOUR, level)
                for name, tank, level in zip(
                    system.tank_ids, system.tanks, steps.tank_levels.T, strict=True
                )
            ),
            pumps=pumps,
            valves=tuple(self._valves()),
            plants=dict(zip(objective_evaluator.plant_ids, outflows, strict=True)),
            head=steps.head[starts],
            pressure=steps.pressure[starts],
            flow=flow,
            velocity=np.abs(flow) / system.area,
            lowest_pressure=self._lowest_pressure(),
            is_balanced=not steps.is_unbalanced.any(),
        )

    def _lowest_pressure(self) -> LowPoint | None:
        floors = self._limits.bounds[OperatingLimit.LOW_PRESSURE]
        # A tank's pipework has next to no pressure, and an idle rising main none that is real.
        counts = np.array(self.system.has_demand)[floors.elements] | (floors.values > 0)
        counts[self._limits.bare_columns] = False
        pressure = self.steps.pressure[~self.steps.is_unbalanced]
        if not (counts.any() and len(pressure)):
            return None
        nodes = floors.elements
        lowest = np.where(counts, pressure[:, nodes].min(axis=0), np.inf)
        worst = lowest.argmin()
        name = self.system.node_ids[nodes[worst]]
        return LowPoint(name, float(lowest[worst]), float(floors.values[worst]))

    def _hourly(self, *values: Floats) -> Iterator[list[Floats]]:
        """For each column in turn, the hourly means of every one of `values`."""
        return map(list, zip(*(by_hour(self.steps, value).T for value in values), strict=True))

    def _pumps(self) -> Iterator[PumpDay]:
        system, objective_evaluator, steps = self.system, self.objective_evaluator, self.steps
        on = steps.pump_speed > 0
        starts = pump_starts(steps)[-1]
        columns = self._hourly(
            steps.pump_speed,
            steps.pump_flow,
            -steps.head_drop(system.pump_links) * on,
            steps.power,
            objective_evaluator.prices(steps),
            steps.power * objective_evaluator.prices(steps),
        )
        totals = zip(starts.tolist(), (steps.hours @ on).tolist(), strict=True)
        for link, (count, hours), hourly in zip(system.pump_links, totals, columns, strict=True):
            speed, flow, head, power, price, cost = hourly
            rpm = link_rule(system, self._rules, link).nominal_rpm
            name, planned = system.link_ids[link], link in self._planned
            yield PumpDay(name, planned, speed, flow, head, power, price, cost, count, hours, rpm)

    def _valves(self) -> Iterator[ValveDay]:
        system, steps = self.system, self.steps
        drop = np.abs(steps.head_drop(system.valve_links))
        columns = self._hourly(steps.valve_setting, steps.valve_flow, drop)
        for link, (setting, flow, loss) in zip(system.valve_links, columns, strict=True):
            own, area = link_rule(system, self._rules, link), system.area[link]
            flows = np.abs(flow) / area > _STILL
            unit_loss = minor_resistance(np.sqrt(4 * area / np.pi), 1.0) * flow**2
            coefficient = np.divide(loss, unit_loss, out=np.full(HOURS, np.inf), where=flows)
            most = own.max_loss_coefficient or DEFAULT_MAX_COEFFICIENT
            opening = (
                gate_opening(coefficient) if own.is_gate else generic_opening(coefficient, most)
            )
            name, kind = system.link_ids[link], system.kinds[link].name
            yield ValveDay(
                name, link in self._planned, kind, setting, flow, loss * flows, coefficient, opening
            )
