"""Sizing a network together with the pressure breaks that it needs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from ...hydraulics.remedies import explain
from ...model.check_result import Rule
from ...model.errors import Finding, HydraulicsError, Severity, name_some
from ...model.loaded_network import LoadedNetwork
from ...model.problem import Problem, SearchSettings
from ...model.progress import HeldLog, Progress
from ...model.text import tr
from ...model.zoning import ZoneDevice, ZoningPlan, ZoningTerms
from ...network.placed_devices import placed_items, read_connections, with_devices
from ...optimize.deadline import Deadline
from ...outputs.study import Study
from ...sizing.infeasibility import exceeds_static_pressure
from ...sizing.rule_costs import size_with_rule_costs
from ...sizing.zoning.conditions import ZoningConditions, zoning_conditions
from ...sizing.zoning.plans import zoning_plans
from ..design.loading import ground_surface, pose_problem
from ..job import Request
from ..options.pressure_breaks import PLACEMENT_OPTIONS

_PLANNING_SHARE = 0.3  # of the time limit and of the progress bar
_MOST_PLANS_SIZED = 3
_SMALL_NETWORK = 100  # pipes: up to this many, plans with a close estimate are sized too
_CLOSE_ESTIMATE = 1.03
_DEVICES = {"valves": ZoneDevice.REDUCING_VALVE, "tanks": ZoneDevice.BREAK_TANK}
_TOO_HIGH = (Rule.HIGH_PRESSURE, Rule.STATIC_PRESSURE, Rule.PRESSURE_CLASS, Rule.SPILL)


def places_breaks(request: Request) -> bool:
    """True if the user asked for pressure breaks to be placed."""
    return request.settings.get("place_breaks") in _DEVICES


def size_with_zones(
    loaded: LoadedNetwork,
    problem: Problem,
    request: Request,
    search_settings: SearchSettings,
    progress: Progress,
) -> Study:
    """Size the most promising plans for the devices, and return the best by EPANET's check."""
    deadline = Deadline.of_search(search_settings.time_limit, progress.part(0.0, _PLANNING_SHARE))
    terms = _terms(loaded, problem, request, progress)
    conditions = zoning_conditions(problem, terms, len(loaded.network.nodes), progress.muted())
    if conditions.has_upper_limits:
        estimates = zoning_plans(conditions, deadline.share(_PLANNING_SHARE))
    else:
        estimates = {ZoningPlan(): 0.0}
        message = tr(
            "No pressure break is placed, as nothing limits the pressure. Set a maximum static "
            "pressure, or use a catalogue with pressure classes."
        )
        progress.warn(message)
    wanted = _worth_sizing(estimates, problem)
    queue = list(dict.fromkeys([*wanted, *list(estimates)[:_MOST_PLANS_SIZED]]))
    tried: list[tuple[Study, HeldLog]] = []
    start, fault = _PLANNING_SHARE, HydraulicsError()
    for done, plan in enumerate(queue):
        if tried and (deadline.is_over or (plan not in wanted and _is_settled(tried))):
            break
        share = 1 / max(len(wanted) - done, 1)
        end = start + 0.9 * share * (1 - start)
        log, start = HeldLog(progress, start, end), end
        limited = replace(search_settings, time_limit=deadline.share(share).limit)
        zoned = with_devices(loaded, plan, terms, request.settings)
        try:
            tried.append((_sized(zoned, problem, request, limited, log), log))
        except HydraulicsError as error:
            fault = error
    if not tried:
        raise fault
    best, log = min(tried, key=lambda each: (_total_violation(each[0]), each[0].cost))
    log.release()
    return _concluded(best, conditions, request, progress) if conditions.has_upper_limits else best


def _terms(
    loaded: LoadedNetwork, problem: Problem, request: Request, progress: Progress
) -> ZoningTerms:
    device = _DEVICES[request.settings["place_breaks"]]
    prices = (_price(request, kind) for kind in (device.value, "boundary_valve", "house_reducer"))
    first, second, third = (price * (1 + problem.price_markup) for price in prices)
    connections = read_connections(loaded, request.settings, progress)
    return ZoningTerms(device, first, second, third, connections)


def _price(request: Request, kind: str) -> float:
    given = request.settings.get(f"{kind}_price")
    return _example_price(kind) if given is None else float(given)


def _example_price(kind: str) -> float:
    return next(float(o.default or 0) for o in PLACEMENT_OPTIONS if o.name == f"{kind}_price")


def _worth_sizing(estimates: dict[ZoningPlan, float], problem: Problem) -> list[ZoningPlan]:
    """The best plan, with its close rivals and the network as drawn where those may beat it.

    A maximum that holds only while water flows may be met by friction, which no plan counts on.
    """
    best, *rivals = list(estimates)[:_MOST_PLANS_SIZED]
    is_small = len(problem.network.pipes) <= _SMALL_NETWORK
    close = [p for p in rivals if is_small and estimates[p] <= _CLOSE_ESTIMATE * estimates[best]]
    may_do_without = is_small or problem.rules.max_pressure is not None
    as_drawn = [ZoningPlan()] if may_do_without and not exceeds_static_pressure(problem) else []
    return list(dict.fromkeys([best, *close, *as_drawn]))


def _total_violation(study: Study) -> float:
    return sum(1 + found.amount for found in study.check_result.violations)


def _is_settled(tried: list[tuple[Study, HeldLog]]) -> bool:
    """True if a design passes, or if its source is too low for some node whatever the zones."""

    def lacks_head(study: Study) -> bool:
        highest = max(study.check_result.source_heads.values())
        network = study.problem.network
        return not network.pumps and any(
            network.nodes[network.node_index[found.node]].elevation + found.limit > highest
            for found in study.check_result.violations
            if found.rule is Rule.LOW_PRESSURE and found.node
        )

    return any(study.check_result.feasible or lacks_head(study) for study, _ in tried)


def _sized(
    zoned: LoadedNetwork,
    as_drawn: Problem,
    request: Request,
    search_settings: SearchSettings,
    progress: Progress,
) -> Study:
    problem = pose_problem(zoned, as_drawn.catalogue, request, progress.muted())
    method = request.settings.get("method") or "auto"
    sized = size_with_rule_costs(problem, method, search_settings, progress)
    dem, items = ground_surface(request), placed_items(zoned)
    return Study(zoned, problem, sized.design, sized.check_result, sized, dem, priced_items=items)


def _concluded(
    study: Study, conditions: ZoningConditions, request: Request, progress: Progress
) -> Study:
    """Withdraw the proofs, which hold only for these sites, and add the warnings on the devices."""
    if study.sized is None:
        return study
    warnings = list(_warnings(study, conditions, request))
    for warning in warnings:
        progress.warn(warning.message)
    for item in study.priced_items:
        progress.info(f"{item.description}: {item.quantity:g}")
    design, failure = replace(study.design, lower_bound=None), None
    if not study.check_result.feasible:
        failure = "\n".join(
            [*_headline(study, conditions), *explain(study.problem, study.check_result, True)]
        )
    sized = replace(
        study.sized,
        design=design,
        findings=(*study.sized.findings, *warnings),
        failure=failure,
        proved_impossible=False,
    )
    return replace(study, design=design, sized=sized)


def _headline(study: Study, conditions: ZoningConditions) -> Iterator[str]:
    yield tr(
        "No pressure breaks and sizes were found that meet the rules, though none are proved "
        "impossible. The closest design is shown."
    )
    is_too_high = any(found.rule in _TOO_HIGH for found in study.check_result.violations)
    if is_too_high and conditions.terms.device is ZoneDevice.BREAK_TANK:
        yield tr("Reducing valves may serve where tanks cannot, as they leave some pressure.")


def _warnings(study: Study, conditions: ZoningConditions, request: Request) -> Iterator[Finding]:
    nodes = study.loaded.network.nodes
    if closed := [node.id for node in nodes if node.is_boundary_valve]:
        message = tr(
            "Valves {valves} must stay closed, to keep the pressure zones apart. The loops through "
            "them give no second supply.",
            valves=name_some(closed),
        )
        yield Finding(Severity.WARNING, "boundary_valves", message, closed[0], amount=len(closed))
    reduced = [node.id for node in nodes if node.house_reducers]
    if reduced and conditions.terms.connections is None:
        message = tr(
            "No break on the mains keeps nodes {nodes} under their maximum pressure at a fair "
            "cost, so every connection there needs a house reducer. Only one a node is priced: "
            "count them in a column 'connections'.",
            nodes=name_some(reduced),
        )
        yield Finding(Severity.WARNING, "house_reducers", message, reduced[0], amount=len(reduced))
    markup = 1 + study.problem.price_markup
    if examples := [
        item.description
        for item in study.priced_items
        if math.isclose(item.price, markup * _example_price(item.kind))
    ]:
        message = tr(
            "These have example prices: {items}. Other prices can change the sites and the sizes.",
            items=", ".join(examples),
        )
        yield Finding(Severity.WARNING, "example_prices", message)
