"""The rules, demands and laws that the results rest on."""

from __future__ import annotations

from collections.abc import Iterator

from ...hydraulics.limits import peak_demands
from ...model.network import EPANET_HAZEN_WILLIAMS, Formula, NodeRole
from ...model.problem import Problem
from ...model.rules import LoadingKind, VelocityRule
from ...model.simultaneity import OpeningModel
from ...model.text import mark, tr
from ..display_units import DisplayUnit, DisplayUnits
from ..html import Html, facts, note, number, percent, section, trimmed
from ..study import Study

Fact = tuple[str, str]

_FORMULAS = {
    Formula.HAZEN_WILLIAMS: ("Hazen-Williams", "C"),
    Formula.DARCY_WEISBACH: ("Darcy-Weisbach", "mm"),
    Formula.CHEZY_MANNING: ("Chezy-Manning", "n"),
}
_METHODS = {
    "split": mark("Split lengths"),
    "discrete": mark("One size a pipe, proved (branched networks)"),
    "anneal": mark("One size a pipe, by search (any network)"),
    "conventional": mark("Conventional hand method"),
    "resize": mark("Resized from the present design"),
}
_OPENING_MODELS = {
    OpeningModel.BINOMIAL: mark("Binomial, for equal taps"),
    OpeningModel.CLEMENT: mark("Clément's formula, for irrigation outlets"),
}
_BY_DIAMETER = {
    VelocityRule.LINEAR: mark("0.6 + 1.5 D, with D in m"),
    VelocityRule.POWER: mark("0.127 D^0.4, with D in mm"),
}


def assumptions(study: Study, display_units: DisplayUnits) -> Html:
    """Return the section that lists the method, rules, demands, head-loss law and economics."""
    method = _METHODS.get(study.design.method)
    return section(
        tr("Assumptions"),
        facts(
            [
                *([(tr("Method"), tr(method))] if method else []),
                *_rules(study.problem, display_units),
                *_demands(study.problem, display_units),
                *_hydraulics(study, display_units),
                *_economics(study.problem, display_units),
            ]
        ),
        note(
            tr(
                "Each loading is a steady state, with tanks at a fixed level. Surge, water "
                "quality and storage volume are not assessed. Have a qualified engineer review "
                "the design before it is built."
            )
        ),
    )


def _rules(problem: Problem, display_units: DisplayUnits) -> Iterator[Fact]:
    given, pressure, velocity = problem.rules, display_units.pressure, display_units.velocity
    for label, display_unit, limit in (
        (tr("Minimum pressure"), pressure, given.min_pressure),
        (tr("Maximum pressure"), pressure, given.max_pressure),
        (tr("Maximum static pressure"), pressure, given.max_static_pressure),
        (tr("Maximum pressure swing"), pressure, given.max_swing),
        (tr("Maximum velocity"), velocity, given.max_velocity),
        (
            tr("Minimum velocity")
            if given.enforce_min_velocity
            else tr("Warning below a velocity of"),
            velocity,
            given.min_velocity,
        ),
        (tr("Maximum unit loss"), display_units.slope, given.max_unit_loss),
        (tr("Minimum diameter"), display_units.diameter, given.min_diameter),
        (tr("Minimum segment length"), display_units.length, given.min_segment_length or None),
    ):
        if limit is not None:
            yield label, display_unit.text(limit)
    if given.velocity_rule in _BY_DIAMETER:
        yield tr("Maximum velocity by diameter"), tr(_BY_DIAMETER[given.velocity_rule])
    if given.never_grow_downstream:
        yield tr("Sizes never grow downstream"), tr("yes")
    if given.max_sizes:
        yield tr("Most sizes in the design"), number(given.max_sizes)
    if given.size_change_price:
        price = f"{display_units.currency} {number(given.size_change_price, 2)}"
        yield tr("Price of a change of size"), price
    if locked := sum(bool(pipe.locked_size) for pipe in problem.network.pipes):
        yield tr("Pipes whose size is locked"), number(locked)
    if outages := [each for each in problem.loadings if each.kind is LoadingKind.OUTAGE]:
        yield tr("Looped pipes, shut one at a time"), number(len(outages))
        yield tr("Demand served with a pipe shut"), percent(outages[0].demand_factor, 0)
        if outages[0].min_pressure is not None:
            yield tr("Minimum pressure with a pipe shut"), pressure.text(outages[0].min_pressure)


def _range_text(display_unit: DisplayUnit, values: list[float]) -> str:
    low, high = display_unit.short(min(values)), display_unit.text(max(values))
    return high if low == display_unit.short(max(values)) else f"{low}–{high}"


def _demands(problem: Problem, display_units: DisplayUnits) -> Iterator[Fact]:
    network, flow, pressure = problem.network, display_units.flow, display_units.pressure
    own = sum(
        any(limit is not None for limit in (node.min_pressure, node.max_pressure, node.storeys))
        for node in network.nodes
        if node.role is NodeRole.SERVICE
    )
    if own:
        yield tr("Nodes with pressure limits of their own"), number(own)
    yield tr("Peak demand"), flow.text(float(peak_demands(network).sum()))
    if taps := problem.simultaneity:
        all_open = float(peak_demands(network).sum()) + sum(taps.to_all_open.values())
        yield tr("Demand with all taps open"), flow.text(all_open)
        yield tr("Taps that are not all open"), number(taps.outlets)
        yield tr("Formula for the design flows"), tr(_OPENING_MODELS[taps.model])
        if taps.probability is not None:
            yield tr("Chance that a tap is open"), percent(taps.probability)
        yield tr("Service quality"), percent(taps.quality)
    if along := sum((pipe.demand_per_m or 0.0) * pipe.length for pipe in network.pipes):
        yield tr("Of which along pipes"), flow.text(along)
    if fixed := sum(pipe.design_flow is not None for pipe in network.pipes):
        yield tr("Pipes with a given design flow"), number(fixed)
    for night in (each for each in problem.loadings if each.kind is LoadingKind.NIGHT):
        yield tr("Night demand, as a share of the peak"), percent(night.demand_factor, 0)
        if night.max_pressure is not None:
            yield tr("Maximum pressure at night"), pressure.text(night.max_pressure)
    if fires := [each for each in problem.loadings if each.kind is LoadingKind.FIRE]:
        yield tr("Hydrants, opened one at a time"), number(len(fires))
        yield tr("Fire flow"), _range_text(flow, [fire.fire_flow for fire in fires])
        yield tr("Demand during a fire, as a share of the peak"), percent(fires[0].demand_factor, 0)
        if fires[0].min_pressure is not None:
            yield tr("Minimum pressure during a fire"), pressure.text(fires[0].min_pressure)
        if fires[0].max_velocity is not None:
            yield (
                tr("Maximum velocity during a fire"),
                display_units.velocity.text(fires[0].max_velocity),
            )


def _hydraulics(study: Study, display_units: DisplayUnits) -> Iterator[Fact]:
    network = study.problem.network
    friction, (formula, symbol) = network.friction, _FORMULAS[network.friction.formula]
    yield tr("Head-loss formula"), formula
    if friction.hazen_williams != EPANET_HAZEN_WILLIAMS:
        constants = "; ".join(trimmed(value, 4) for value in friction.hazen_williams)
        yield tr("Hazen-Williams constants K,A,B"), constants
    if roughness := [
        piece.roughness for piece in study.check_result.built.pieces if piece.is_built
    ]:
        shown = _range_text(DisplayUnit("", "", 1.0, 4), roughness).strip("\u00a0")
        yield tr("Roughness ({unit})", unit=symbol), shown
    if friction.loss_factor != 1:
        yield tr("Loss factor"), trimmed(friction.loss_factor, 4)
    yield tr("Pipes with local losses"), number(sum(bool(p.minor_loss) for p in network.pipes))
    sizes = [size.nominal for size in study.problem.catalogue.sizes if size.nominal]
    if study.sized and sizes:
        yield (
            tr("Sizes in the catalogue"),
            f"{len(sizes)} ({_range_text(display_units.diameter, sizes)})",
        )


def _economics(problem: Problem, display_units: DisplayUnits) -> Iterator[Fact]:
    if problem.price_markup:
        yield tr("Price markup"), percent(problem.price_markup)
    if problem.pumping and problem.pumping.cost_per_m:
        price = f"{display_units.currency} {number(problem.pumping.cost_per_m, 2)}"
        yield tr("Cost of a metre of pumping head"), price
    if economics := problem.pumping and problem.pumping.economics:
        yield tr("Pump efficiency"), percent(economics.efficiency)
        if not (problem.period and problem.period.is_requested):  # or the run gives them
            yield tr("Pumping hours a year"), number(economics.hours_per_year)
        yield tr("Energy tariff"), f"{trimmed(economics.tariff, 5)} {display_units.currency}/kWh"
        yield tr("Energy inflation"), percent(economics.energy_inflation)
        yield tr("Interest rate"), percent(economics.interest)
        yield tr("Life of the scheme"), tr("{years} years", years=trimmed(economics.years))
        if economics.pump_price:
            yield tr("Pump price"), f"{trimmed(economics.pump_price)} {display_units.currency}/kW"
