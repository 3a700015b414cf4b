"""A network, a catalogue and the settings of a run, put together as a Problem."""

from __future__ import annotations

from dataclasses import replace

from ...hydraulics.limits import peak_demands, storey_pressure
from ...hydraulics.pressure_breaks import with_pressure_breaks
from ...model.catalogue import Catalogue
from ...model.errors import InputError, name_some
from ...model.network import Network
from ...model.problem import Problem
from ...model.progress import Progress
from ...model.rules import Loading, LoadingKind, Rules, VelocityRule
from ...model.text import mark, tr
from .contradictions import contradictions
from .demand import with_demands
from .presets import ResolvedSettings
from .sources import pumping, with_free_sources

_FIRE_SETTINGS = ("hydrants", "fire_min_pressure", "fire_max_velocity", "fire_demand_factor")


def build_problem(
    network: Network, catalogue: Catalogue, settings: ResolvedSettings, progress: Progress
) -> Problem:
    """Pose the sizing problem: demands, rules, loading conditions and the cost of pumping.

    Settings are converted from their own units to SI. One `InputError` reports all that conflict.
    """
    if filled := settings.from_presets:
        listed = (
            f"{k} = {v:.4g}" if isinstance(v, float) else f"{k} = {v}" for k, v in filled.items()
        )
        progress.info(tr("From the preset: {settings}.", settings="; ".join(listed)))
    faults: list[str] = []
    network = with_free_sources(with_demands(network, settings, faults, progress), settings, faults)
    if coefficient := settings.get("minor_loss"):
        pipes = (replace(pipe, minor_loss=pipe.minor_loss or coefficient) for pipe in network.pipes)
        network = replace(network, pipes=tuple(pipes))
    rules = _rules(settings, faults)
    fires = _fire_loadings(network, settings, faults, progress)
    problem = Problem(
        with_pressure_breaks(network),
        catalogue,
        rules,
        (*_steady_loadings(rules, catalogue, settings, faults), *fires),
        pumping(network, settings, faults, progress),
        settings.get("price_markup", 0.0) / 100,
    )
    if faults := faults + list(contradictions(problem)):
        raise InputError(*faults)
    if not (peak_demands(problem.network).any() or fires):
        progress.warn(tr("No node or pipe has a demand, so no water is drawn."))
    return problem


def _rules(settings: ResolvedSettings, faults: list[str]) -> Rules:
    by_diameter = settings.get("velocity_rule", "auto")
    rules = Rules(
        max_pressure=settings.get("max_pressure"),
        max_static_pressure=settings.get("max_static_pressure"),
        max_swing=settings.get("max_swing"),
        min_velocity=settings.get("min_velocity"),
        enforce_min_velocity=bool(settings.get("enforce_min_velocity")),
        max_velocity=settings.get("max_velocity"),
        velocity_rule=VelocityRule("none" if by_diameter == "auto" else by_diameter),
        max_unit_loss=settings.scaled("max_unit_loss", 1e-3),
        min_diameter=settings.scaled("min_diameter", 1e-3),
        min_segment_length=settings.get("min_segment_length", 0.0),
        never_grow_downstream=bool(settings.get("never_grow_downstream")),
        storey_base_pressure=settings.get("storey_base_pressure", Rules.storey_base_pressure),
        pressure_per_storey=settings.get("pressure_per_storey", Rules.pressure_per_storey),
    )
    if rules.enforce_min_velocity and rules.min_velocity is None:
        faults.append(tr("The minimum velocity is to be enforced, but has no value. Set it."))
    minimums = [
        storey_pressure(rules, value) if name == "storeys" else value
        for name, value in settings.highest_priority("min_pressure", "storeys").items()
    ]
    return replace(rules, min_pressure=max(minimums, default=rules.min_pressure))


def _steady_loadings(
    rules: Rules, catalogue: Catalogue, settings: ResolvedSettings, faults: list[str]
) -> list[Loading]:
    """List the peak loading, and the night and static loadings if any rule needs them."""
    loadings = [Loading()]
    night, at_night = settings.get("night_factor"), settings.get("night_max_pressure")
    if night is not None:
        loadings.append(Loading("night", LoadingKind.NIGHT, night, max_pressure=at_night))
    elif at_night is not None:
        faults.append(tr("A maximum pressure at night needs a night demand. Set it, even to 0."))
    if (
        rules.max_static_pressure is not None
        or (rules.max_swing is not None and night is None)
        or any(size.pressure_class for size in catalogue.sizes)
    ):
        loadings.append(Loading("static", LoadingKind.STATIC, 0.0))
    return loadings


def _fire_loadings(
    network: Network, settings: ResolvedSettings, faults: list[str], progress: Progress
) -> list[Loading]:
    """List a loading for each hydrant that has a fire flow, as fires are tried one at a time."""
    junctions = {node.id: node.fire_flow for node in network.nodes if not node.is_source}
    named, default_flow = settings.ids("hydrants"), settings.scaled("fire_flow", 1e-3)
    if unknown := [name for name in named if name not in junctions]:
        message = mark("The hydrants {names} are not junctions of the network. Check the ids.")
        faults.append(tr(message, names=name_some(unknown)))
    hydrants = set(named or junctions)
    flows = {
        name: default_flow if own is None and name in hydrants else own
        for name, own in junctions.items()
    }
    if without_flow := [name for name in named if flows.get(name, 0.0) is None]:
        faults.append(
            tr("The hydrants {names} have no fire flow. Set one.", names=name_some(without_flow))
        )
    fires = [
        Loading(
            f"fire {name}",
            LoadingKind.FIRE,
            settings.get("fire_demand_factor", 1.0),
            name,
            flow,
            min_pressure=settings.get("fire_min_pressure"),
            max_velocity=settings.get("fire_max_velocity"),
        )
        for name, flow in flows.items()
        if flow
    ]
    if fires:
        progress.info(tr("Hydrants at which a fire is tried in turn: {count}.", count=len(fires)))
    elif not faults and any(settings.get(name) is not None for name in _FIRE_SETTINGS):
        progress.warn(tr("No fire is checked: set a fire flow, or give hydrants a fire_lps."))
    return fires
