"""The limits that a day breaks, each with its place and the hour when it first happens."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..epanet.codes import WarningCode
from ..epanet.extended_period import HydraulicSteps
from ..epanet.toolkit import code_message
from ..model.arrays import Floats
from ..model.errors import Finding, Severity
from ..model.operation import HOUR, clock_time
from ..model.text import mark, tr
from .limits import MARGIN_SCALE, TOLERANCE, OperatingLimit, OperatingLimits
from .objective_evaluator import CUT_OFF_PRESSURE, pump_starts
from .system_arrays import SystemArrays

_MESSAGES = {
    OperatingLimit.LOW_PRESSURE: mark(
        "Node {name} falls below its minimum pressure of {limit:.1f} m in hour {hour} ({clock}), "
        "and is {amount:.2f} m short at worst."
    ),
    OperatingLimit.HIGH_PRESSURE: mark(
        "Node {name} passes its maximum pressure of {limit:.1f} m in hour {hour} ({clock}), "
        "and is {amount:.2f} m over at worst."
    ),
    OperatingLimit.HIGH_VELOCITY: mark(
        "Link {name} passes its maximum velocity of {limit:.2f} m/s in hour {hour} ({clock}), "
        "and is {amount:.2f} m/s over at worst."
    ),
    OperatingLimit.LOW_PUMP_HEAD: mark(
        "Pump {name} runs below its minimum head of {limit:.1f} m in hour {hour} ({clock})."
    ),
    OperatingLimit.HIGH_PUMP_HEAD: mark(
        "Pump {name} runs above its maximum head of {limit:.1f} m in hour {hour} ({clock})."
    ),
    OperatingLimit.PUMP_STALLED: mark(
        "Pump {name} is on but delivers no water in hour {hour} ({clock})."
    ),
    OperatingLimit.PUMP_RUN_OUT: mark(
        "Pump {name} runs past the end of its curve in hour {hour} ({clock})."
    ),
    OperatingLimit.VALVE_STARVED: mark(
        "Valve {name} cannot pass the flow that it is set to in hour {hour} ({clock})."
    ),
    OperatingLimit.LOW_TANK: mark(
        "Tank {name} runs down to its lowest allowed level of {limit:.2f} m in hour {hour} "
        "({clock})."
    ),
    OperatingLimit.HIGH_TANK: mark("Tank {name} overflows in hour {hour} ({clock})."),
}
_CUT_OFF = mark("Node {name} loses its supply in hour {hour} ({clock}).")
_NOT_REFILLED = mark(
    "Tank {name} ends the day, at hour {hour} ({clock}), {amount:.3f} m lower than it began."
)
_TOO_MANY_STARTS = mark(
    "Pump {name} passes its limit of {limit} starts in hour {hour} ({clock}), and makes {count}."
)
_AT_NODES = (
    OperatingLimit.LOW_PRESSURE,
    OperatingLimit.HIGH_PRESSURE,
    OperatingLimit.LOW_TANK,
    OperatingLimit.HIGH_TANK,
)
_EXPLAINED_WARNINGS = (
    WarningCode.DISCONNECTED,
    WarningCode.PUMPS_CANNOT_DELIVER,
    WarningCode.VALVES_CANNOT_DELIVER,
    WarningCode.NEGATIVE_PRESSURES,
)


class Diagnosis:
    """Turns the violations of a simulated day into findings for the user."""

    def __init__(self, system: SystemArrays, limits: OperatingLimits, day: HydraulicSteps) -> None:
        self._system, self._limits, self._day = system, limits, day

    def violations(self) -> tuple[Finding, ...]:
        """Every violation, earliest first, with a tank before the nodes that it leaves dry."""
        found = [*self._broken_limits(), *self._unrefilled_tanks()]
        found += [*self._warnings(explained=bool(found)), *self._excess_starts()]
        return tuple(finding for _, finding in sorted(found, key=lambda pair: pair[0]))

    def _when(self, time: int) -> dict[str, object]:
        clock = clock_time(time + self._system.times.clock_start)
        return {"hour": time // HOUR, "clock": clock}

    def _columns(self) -> tuple[list[tuple[OperatingLimit, int, float]], Floats]:
        limits, tanks = self._limits, self._system.tank_nodes.tolist()
        columns = [
            (limit, node, level)
            for limit, levels in (
                (OperatingLimit.LOW_TANK, limits.floor),
                (OperatingLimit.HIGH_TANK, limits.ceiling),
            )
            for node, level in zip(tanks, levels.tolist(), strict=True)
        ]
        levels = limits.level_margins(self._day.tank_levels)
        return columns + limits.columns, np.hstack([levels, limits.margins(self._day)])

    def _broken_limits(self) -> Iterator[tuple[int, Finding]]:
        columns, margins = self._columns()
        for column in np.flatnonzero(margins.min(axis=0) < -TOLERANCE):
            limit, element, value = columns[column]
            first = int((margins[:, column] < -TOLERANCE).argmax())
            amount, text = -float(margins[:, column].min()), _MESSAGES[limit]
            if limit is OperatingLimit.HIGH_VELOCITY:
                amount /= MARGIN_SCALE
            elif (
                limit is OperatingLimit.LOW_PRESSURE
                and value - amount <= CUT_OFF_PRESSURE + TOLERANCE
            ):
                text = _CUT_OFF
            is_node = limit in _AT_NODES
            name = (self._system.node_ids if is_node else self._system.link_ids)[element]
            time = int(self._day.time[first])
            message = tr(text, name=name, limit=value, amount=amount, **self._when(time))
            node, link = (name, None) if is_node else (None, name)
            yield time, Finding(Severity.ERROR, limit.value, message, node, link, amount=amount)

    def _unrefilled_tanks(self) -> Iterator[tuple[int, Finding]]:
        time = int(self._day.time[-1])
        lost = self._limits.initial - self._day.tank_levels[-1]
        for tank in np.flatnonzero(lost > TOLERANCE):
            name, amount = self._system.tank_ids[tank], float(lost[tank])
            message = tr(_NOT_REFILLED, name=name, amount=amount, **self._when(time))
            yield time, Finding(Severity.ERROR, "tank_not_refilled", message, name, amount=amount)

    def _excess_starts(self) -> Iterator[tuple[int, Finding]]:
        system, so_far = self._system, pump_starts(self._day).T
        for link, most, starts in zip(
            system.pump_links, self._limits.max_starts, so_far, strict=True
        ):
            if most is not None and (count := int(starts[-1])) > most:
                name, time = system.link_ids[link], int(self._day.time[(starts > most).argmax()])
                text = tr(_TOO_MANY_STARTS, name=name, limit=most, count=count, **self._when(time))
                kind = "too_many_starts"
                yield time, Finding(Severity.ERROR, kind, text, link=name, amount=count - most)

    def _warnings(self, explained: bool) -> Iterator[tuple[int, Finding]]:
        day = self._day
        for code in np.unique(day.warning[self._limits.warned(day)]).tolist():
            if explained and code in _EXPLAINED_WARNINGS:
                continue
            time = int(day.time[(day.warning == code).argmax()])
            message = tr(
                "EPANET reports a fault in hour {hour} ({clock}): {reason}",
                reason=code_message(code),
                **self._when(time),
            )
            if code == WarningCode.UNBALANCED:
                message = tr(
                    "EPANET could not balance the network in hour {hour} ({clock}). Such steps "
                    "are not priced. Check the pumps, valves and controls that act then.",
                    **self._when(time),
                )
            yield time, Finding(Severity.ERROR, "epanet_warning", message)
