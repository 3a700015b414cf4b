"""The figures of summary.json. They are metric, whatever units the report is in."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

from ..hydraulics.size_changes import count_sizes
from ..model.check_result import CheckResult, Resizing, RuleCost
from ..model.errors import Severity
from ..model.tanks import TankDuty
from .storage.results import storage_summary
from .study import Study

Summary = dict[str, Any]

_COSTS = (
    *("cost", "pipe_cost", "energy_cost", "pump_cost", "annual_cost"),
    *("lower_bound", "conventional_cost", "saving", "bare_cost"),
)
_COUNTS = ("pipes", "nodes", "length_m", "loadings", "broken_rules", "warnings", "size_changes")


def design_summary(study: Study) -> Summary:
    """Return one network's costs, pressures and counts. Each key's suffix gives its unit."""
    check_result, costs, sized = study.check_result, study.check_result.costs, study.sized
    network, outcomes = study.loaded.network, check_result.outcomes
    conventional, ages = sized.conventional if sized else None, study.water_ages
    warnings = {f.message for f in study.findings if f.severity is Severity.WARNING}
    return {
        "feasible": check_result.feasible,
        "cost": study.cost,
        "pipe_cost": costs.pipes,
        "energy_cost": costs.energy,
        "pump_cost": costs.pumps,
        "item_costs": _totals((item.kind, item.cost) for item in study.billed_items),
        "annual_cost": study.annual_cost,
        "lower_bound": _finite_extreme(min, [study.lower_bound]),
        "gap": study.gap,
        "proved_impossible": bool(sized and sized.proved_impossible),
        "conventional_cost": study.conventional_cost,
        "conventional_feasible": conventional.feasible if conventional else None,
        "saving": sized.saving if sized else None,
        "sizes": count_sizes(study.design),
        "size_changes": study.size_changes,
        **_rule_costs(sized.rule_costs if sized else ()),
        "example_prices": study.has_example_prices,
        "source_head_m": dict(check_result.source_heads),
        "pumping": {
            duty.source: {
                "head_m": duty.lift,
                "flow_lps": 1000 * duty.flow,
                "power_kw": duty.kilowatts,
                "energy_kwh_per_year": duty.kilowatt_hours_per_year,
                "energy_cost": duty.energy_cost,
                "pump_cost": duty.pump_cost,
            }
            for duty in (*costs.station_duties, *costs.duties)
        },
        "tanks": {duty.tank: _tank_summary(duty, check_result) for duty in study.problem.tanks},
        "hours": study.problem.period.duration / 3600 if study.problem.period else None,
        "water_age_h": None
        if ages is None
        else _finite_extreme(max, ages[study.drawing_nodes].tolist()),
        "pipes": len(network.pipes),
        "nodes": len(network.nodes),
        "length_m": math.fsum(pipe.length for pipe in network.pipes),
        "loadings": len(outcomes),
        "lowest_pressure_m": _finite_extreme(min, (each.lowest_pressure for each in outcomes)),
        "highest_pressure_m": _finite_extreme(max, (each.highest_pressure for each in outcomes)),
        "highest_velocity_ms": _finite_extreme(max, (each.highest_velocity for each in outcomes)),
        "least_spare_m": _finite_extreme(min, (each.pressure_margin for each in outcomes)),
        "critical_node": check_result.critical_node,
        "broken_rules": len(check_result.violations),
        "warnings": len(warnings),
        "not_checked": list(check_result.unchecked),
        "method": study.design.method if sized else "check",
        **storage_summary(study),
        **_resizing(sized.resizing if sized else None),
    }


def _resizing(resizing: Resizing | None) -> Summary:
    if resizing is None:
        return {}
    return {"resized_pipes": list(resizing.pipes), "fewest_proved": resizing.is_proved}


def _rule_costs(costs: Sequence[RuleCost]) -> Summary:
    """The bare optimum, and what each building rule alone, and all together, add to it."""
    if not costs:
        return {"bare_cost": None, "rule_costs": {}}
    extra = {c.rules[0].value: c.cost - costs[0].cost for c in costs if len(c.rules) == 1}
    return {
        "bare_cost": costs[0].cost,
        "rule_costs": extra | {"all": costs[-1].cost - costs[0].cost},
    }


def _tank_summary(duty: TankDuty, check_result: CheckResult) -> Summary:
    levels = check_result.period.tank_levels.get(duty.tank) if check_result.period else None
    return {
        "feed": duty.feed.value,
        "low_head_m": duty.low_head,
        "top_head_m": duty.top_head,
        "feed_lps": None if duty.feed_flow is None else 1000 * duty.feed_flow,
        "daily_volume_m3": duty.daily_volume,
        "balancing_volume_m3": duty.balancing_volume,
        "usable_volume_m3": duty.usable_volume,
        "lowest_level_m": None if levels is None else float(levels.min()),
        "highest_level_m": None if levels is None else float(levels.max()),
    }


def combined_summary(schemes: Mapping[str, Summary], complete: bool) -> Summary:
    """Total the summaries of the schemes that have a design.

    `complete` is false where some scheme has none, which makes the whole infeasible.
    """

    def each(key: str) -> list[Any]:
        return [summary[key] for summary in schemes.values()]

    def by_source(key: str) -> Summary:
        listed = [
            (n, source, value) for n, s in schemes.items() for source, value in s[key].items()
        ]
        clash = len({source for _, source, _ in listed}) < len(listed)
        return {f"{name}/{source}" if clash else source: value for name, source, value in listed}

    combined: Summary = dict.fromkeys(next(iter(schemes.values())))
    # The cost of a design that must not be built belongs in no budget.
    priced = [summary for summary in schemes.values() if summary["feasible"]] or schemes.values()
    for key in _COSTS:
        amounts = [summary[key] for summary in priced]
        combined[key] = None if None in amounts else sum(amounts)
    combined["item_costs"] = _totals(chain.from_iterable(s["item_costs"].items() for s in priced))
    combined["rule_costs"] = {}
    if combined["bare_cost"] is not None:
        extra = _totals(chain.from_iterable(s["rule_costs"].items() for s in priced))
        is_whole = {key: all(key in s["rule_costs"] for s in priced) for key in extra}
        combined["rule_costs"] = {key: amount for key, amount in extra.items() if is_whole[key]}
    combined["sizes"] = max(each("sizes"))
    combined |= {key: sum(each(key)) for key in _COUNTS}
    combined |= {
        key: _finite_extreme(min, each(key)) for key in ("lowest_pressure_m", "least_spare_m")
    }
    combined |= {
        key: _finite_extreme(max, each(key))
        for key in ("highest_pressure_m", "highest_velocity_ms", "water_age_h")
    }
    combined |= {key: any(each(key)) for key in ("proved_impossible", "example_prices")}
    combined |= {key: by_source(key) for key in ("source_head_m", "pumping", "tanks")}
    combined["hours"] = _finite_extreme(min, each("hours"))
    combined["not_checked"] = list(dict.fromkeys(chain.from_iterable(each("not_checked"))))
    combined["feasible"] = complete and all(each("feasible"))
    combined["method"] = ", ".join(dict.fromkeys(each("method")))
    if "resized_pipes" in combined:
        combined["resized_pipes"] = list(chain.from_iterable(each("resized_pipes")))
        combined["fewest_proved"] = complete and all(each("fewest_proved"))
    if None not in each("conventional_feasible"):
        combined["conventional_feasible"] = all(each("conventional_feasible"))
    if not combined["feasible"]:
        combined["lower_bound"] = None
    elif None not in each("gap") and combined["cost"] > 0:
        combined["gap"] = max(1 - combined["lower_bound"] / combined["cost"], 0.0)
    return combined


def _totals(amounts: Iterable[tuple[str, float]]) -> dict[str, float]:
    totals: dict[str, float] = {}
    for kind, amount in amounts:
        totals[kind] = totals.get(kind, 0.0) + amount
    return totals


def _finite_extreme(
    pick: Callable[[list[float]], float], values: Iterable[float | None]
) -> float | None:
    known = [value for value in values if value is not None and math.isfinite(value)]
    return pick(known) if known else None
