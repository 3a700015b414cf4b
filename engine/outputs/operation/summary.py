"""A day's plan in figures and in words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...model.errors import name_some
from ...model.network import Network
from ...model.operation import (
    OBJECTIVE_NAMES,
    Day,
    Operation,
    OperationObjective,
    TradeOff,
    rate_elasticity,
)
from ...model.text import mark, tr
from ..html import number, percent

METHOD = "successive-milp"
OBJECTIVE_KEYS = {
    OperationObjective.STEADINESS: "plant_swing_lps",
    OperationObjective.ENERGY: "energy",
    OperationObjective.STORAGE: "stored_m3",
    OperationObjective.PRESSURE: "mean_pressure_m",
    OperationObjective.VALVE_LOSS: "valve_loss_m",
}
RATINGS = {"weak": mark("weak"), "moderate": mark("moderate"), "strong": mark("strong")}
_VIOLATIONS_SHOWN = 8
_USUAL_PRESSURE = 10.0
_NEARLY_EMPTY = _NOTABLY_FULLER = 0.05  # of a tank's usable depth


def objective_value(day: Day, objective: OperationObjective) -> float:
    """An objective's value, in the unit that its key in `OBJECTIVE_KEYS` ends in."""
    return day.objectives[objective] * (1000 if objective is OperationObjective.STEADINESS else 1)


def objective_label(operation: Operation, objective: OperationObjective) -> str:
    """An objective's translated name, with its unit."""
    if objective is OperationObjective.ENERGY:
        return tr("Energy cost") if operation.has_tariff else tr("Pumped volume (m³)")
    unit = {OperationObjective.STEADINESS: "L/s", OperationObjective.STORAGE: "m³"}.get(
        objective, "m"
    )
    return f"{tr(OBJECTIVE_NAMES[objective])} ({unit})"


def saving(operation: Operation) -> float | None:
    """The share of the present cost saved. None where there is nothing to compare."""
    present, day = operation.present, operation.day
    is_comparable = present.is_balanced and present.cost > 0 and day.feasible
    return 1 - day.cost / present.cost if is_comparable else None


def operation_summary(operation: Operation, network: Network) -> dict[str, Any]:
    """The figures of summary.json."""
    day, present, share = operation.day, operation.present, saving(operation)
    return {
        "feasible": day.feasible,
        "cost": day.cost,
        "pipe_cost": 0.0,
        "energy_cost": day.cost,
        "lower_bound": None,
        "source_head_m": {source.id: source.head for source in network.sources},
        "method": METHOD,
        "has_tariff": operation.has_tariff,
        "energy_kwh": day.energy,
        "pumped_m3": day.pumped,
        "peak_power_kw": day.peak_power,
        "most_starts": max((pump.starts for pump in day.pumps), default=0),
        "lowest_pressure_m": day.lowest_pressure and day.lowest_pressure.pressure,
        "weights": {objective.value: weight for objective, weight in operation.weights.items()},
        "objectives": _objectives(day),
        "present_kept": not operation.schedule.links,
        "present_cost": present.cost if present.is_balanced else None,
        "present_feasible": present.feasible,
        "present_objectives": _objectives(present)
        if present.is_balanced
        else dict.fromkeys(OBJECTIVE_KEYS.values()),
        "saving": None if share is None else present.cost - day.cost,
        "saving_percent": None if share is None else 100 * share,
        "replaced_controls": list(operation.replaced),
        "breaches": [violation.message for violation in day.violations],
        "replays": operation.replays,
        "trade_off": operation.trade_off and _trade_off(operation.trade_off),
    }


def _objectives(day: Day) -> dict[str, float]:
    return {key: objective_value(day, objective) for objective, key in OBJECTIVE_KEYS.items()}


def _trade_off(curve: TradeOff) -> dict[str, Any]:
    return {
        "objectives": [objective.value for objective in curve.objectives],
        "elasticity": curve.elasticity,
        "rating": None if curve.elasticity is None else rate_elasticity(curve.elasticity),
        "points": [{"weight": point.weight, **_objectives(point.day)} for point in curve.points],
    }


def failure(operation: Operation) -> str | None:
    """The message that lists an infeasible plan's first violations, or None if it is feasible."""
    violations = [violation.message for violation in operation.day.violations]
    if not violations:
        return None
    lines = [tr("No plan was found that keeps every limit. The closest one fails here:")]
    lines += violations[:_VIOLATIONS_SHOWN]
    if (more := len(violations) - _VIOLATIONS_SHOWN) > 0:
        lines.append(tr("The problems table lists {count} more.", count=more))
    lines.append(
        tr(
            "This does not prove that no plan exists. More time, more starts or looser limits may "
            "give one; if not, the network needs more pumping or storage."
        )
    )
    return "\n".join(lines)


def outcome_lines(operation: Operation) -> list[str]:
    """What a feasible plan achieves, and what to bear in mind."""
    return [*achievements(operation), *cautions(operation)] if operation.day.feasible else []


def achievements(operation: Operation) -> list[str]:
    """Sentences that compare the plan with the present operation."""
    day, present, lines = operation.day, operation.present, []
    if not operation.schedule.links:
        lines.append(
            tr(
                "No plan by whole hours was found that does as well as the present operation. "
                "That is kept and shown, so the schedule is empty."
            )
        )
    elif not present.is_balanced:
        lines.append(tr("EPANET could not balance the present operation, so no saving is given."))
    elif not operation.has_tariff:
        volumes = {"volume": number(day.pumped), "present": number(present.pumped)}
        lines.append(tr("The plan pumps {volume} m³ a day, against {present} m³ now.", **volumes))
    elif (share := saving(operation)) is None:
        text = mark("The plan costs {cost} a day. As given, the network has no cost to compare.")
        lines.append(tr(text, cost=number(day.cost, 2)))
    else:
        less = mark("The plan costs {cost} a day, {share} less than the present {present}.")
        more = mark("The plan costs {cost} a day, {share} more than the present {present}.")
        costs = {"cost": number(day.cost, 2), "present": number(present.cost, 2)}
        lines.append(tr(less if share >= 0 else more, share=percent(abs(share)), **costs))
    return lines + ([trade_off_line(operation.trade_off)] if operation.trade_off else [])


def cautions(operation: Operation) -> Iterator[str]:
    """Sentences on what could make a feasible plan, or its saving, misleading."""
    day, present = operation.day, operation.present
    if operation.has_tariff and (free := [p.id for p in day.pumps if not p.price.any()]):
        text = mark("Pumps {pumps} have no price, so their energy is counted as free.")
        yield tr(text, pumps=name_some(free))
    if present.violations:
        yield tr(
            "The present operation breaks a limit, so the two are not like for like. {breach}",
            breach=present.violations[0].message,
        )
    elif _added_depth(present) > _added_depth(day) + _NOTABLY_FULLER:
        yield tr(
            "The present operation leaves the tanks fuller, which accounts for some of its cost."
        )
    if (low := day.lowest_pressure) and not low.minimum and low.pressure < _USUAL_PRESSURE:
        yield tr(
            "Pressure falls to {pressure} m at node {node}. Set a minimum if that is too low.",
            pressure=number(low.pressure, 1),
            node=low.node,
        )
    if drained := [tank.id for tank in day.tanks if tank.share.min() < _NEARLY_EMPTY]:
        yield tr(
            "These tanks come close to empty: {tanks}. Set a tank reserve to keep water in hand.",
            tanks=name_some(drained),
        )


def _added_depth(day: Day) -> float:
    """How much fuller the tanks end than they began, as a mean share of their depths."""
    return sum(float(tank.share[-1] - tank.share[0]) for tank in day.tanks) / (len(day.tanks) or 1)


def trade_off_line(curve: TradeOff) -> str:
    """One sentence on how strongly the two objectives conflict."""
    first, second = (tr(OBJECTIVE_NAMES[objective]) for objective in curve.objectives)
    if not curve.points:
        return tr("No plan on the curve keeps every limit.")
    if curve.elasticity is None:
        text = mark(
            "No conflict was found between '{first}' and '{second}': one plan is the best found "
            "for both."
        )
        return tr(text, first=first, second=second)
    return tr(
        "The trade-off is {rating}: '{first}' changes by {elasticity}% for each 1% of '{second}'.",
        rating=tr(RATINGS[rate_elasticity(curve.elasticity)]),
        elasticity=number(curve.elasticity, 2),
        first=first,
        second=second,
    )
