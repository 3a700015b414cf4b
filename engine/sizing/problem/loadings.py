"""The steady loadings that a design must hold under: peak, night, at rest, and each emergency."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...hydraulics.branches import component_labels, find_branches, is_shut
from ...hydraulics.reachability import reachability_of
from ...hydraulics.simulation import AT_REST
from ...hydraulics.tank_inlets import inlet_valves
from ...model.catalogue import Catalogue
from ...model.errors import name_some
from ...model.network import Link, Network, NodeRole, Pump, ValveStatus
from ...model.progress import Progress
from ...model.rules import Loading, LoadingKind, OperatingState, Rules
from ...model.text import mark, tr
from .presets import ResolvedSettings

_FIRE_SETTINGS = ("hydrants", "fire_min_pressure", "fire_max_velocity", "fire_demand_factor")
_SHUT_OFF_RATIO = 4 / 3  # of the duty head, as EPANET takes it for a one-point curve


def steady_loadings(
    network: Network,
    rules: Rules,
    catalogue: Catalogue,
    top_water: dict[str, float],
    settings: ResolvedSettings,
    faults: list[str],
) -> list[Loading]:
    """List the peak loading, and the night and static loadings if any rule needs them.

    At night and at rest the tanks stand at `top_water`, which gives the highest pressures.
    """

    def state(demand_factor: float) -> OperatingState:
        return OperatingState(top_water, _limited_power_pumps(network, demand_factor or AT_REST))

    loadings = [Loading()]
    night, at_night = settings.get("night_factor"), settings.get("night_max_pressure")
    if night is not None:
        loadings.append(
            Loading("night", LoadingKind.NIGHT, night, max_pressure=at_night, state=state(night))
        )
    elif at_night is not None:
        faults.append(tr("A maximum pressure at night needs a night demand. Set it, even to 0."))
    has_break_tanks = any(node.role is NodeRole.BREAK_TANK_OUTLET for node in network.nodes)
    if (
        rules.max_static_pressure is not None
        or (rules.max_swing is not None and night is None)
        or any(size.pressure_class for size in catalogue.sizes)
        or any(pipe.pressure_class for pipe in network.pipes)
        or (has_break_tanks and not find_branches(network).cover_all)
    ):
        at_rest = state(0.0)
        at_rest = replace(at_rest, links={**at_rest.links, **_shut_gravity_inlets(network)})
        loadings.append(Loading("static", LoadingKind.STATIC, 0.0, state=at_rest))
    return loadings


def _shut_gravity_inlets(network: Network) -> dict[str, Link]:
    """Shut the inlet valve of each tank that gravity feeds, as its float does when it is full.

    A feed that is left running loses head, and would seem to bear less than it must.
    """
    if not (inlets := inlet_valves(network)):
        return {}
    stops = {*(source.id for source in network.sources), *(valve.end for valve in inlets)}
    joins = np.array([not stops & {link.start, link.end} for link in network.links])
    label, index = component_labels(network, joins), network.node_index
    pumped = {label[index[pump.end]] for pump in network.pumps}
    return {
        valve.id: replace(valve, status=ValveStatus.CLOSED)
        for valve in inlets
        if label[index[valve.start]] not in pumped and valve.start not in stops
    }


def _limited_power_pumps(network: Network, demand_factor: float) -> dict[str, Link]:
    """Slow each constant-power pump that has no tank or reservoir beyond it to take its water.

    In EPANET the head of such a pump grows without bound as its flow falls, which no real pump's
    does. Power goes with the cube of speed, so these speeds hold it to a usual shut-off head.
    """
    pumps = [pump for pump in network.pumps if pump.power is not None and not pump.closed]
    speed = (_SHUT_OFF_RATIO * demand_factor) ** (1 / 3)
    if not pumps or speed >= 1:
        return {}
    joins = np.array([not (is_shut(link) or isinstance(link, Pump)) for link in network.links])
    label, index = component_labels(network, joins), network.node_index
    has_outlet = {
        label[n] for n, node in enumerate(network.nodes) if node.is_source or node.emitter
    }
    for _ in network.pumps:  # water also leaves a zone through a further pump
        has_outlet |= {
            label[index[pump.start]]
            for pump in network.pumps
            if label[index[pump.end]] in has_outlet and not pump.closed
        }
    return {
        pump.id: replace(pump, speed=pump.speed * speed)
        for pump in pumps
        if label[index[pump.end]] not in has_outlet
    }


def fire_loadings(
    network: Network, settings: ResolvedSettings, faults: list[str], progress: Progress
) -> list[Loading]:
    """List a loading for each hydrant that has a fire flow, as fires are tried one at a time."""
    junctions = {node.id: node.fire_flow for node in network.nodes if not node.is_source}
    named, default_flow = settings.ids("hydrants"), settings.scaled("fire_flow", 1e-3)
    if unknown := [name for name in named if name not in junctions]:
        message = mark("The hydrants {names} are not junctions of the network. Check the ids.")
        faults.append(tr(message, names=name_some(unknown)))
    hydrants = set(named or (node.id for node in network.nodes if node.role is NodeRole.SERVICE))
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


def outage_loadings(
    network: Network, settings: ResolvedSettings, faults: list[str], progress: Progress
) -> list[Loading]:
    """List a loading for each looped pipe, in which it is shut and a share of the peak is drawn.

    A pipe is looped if water can still reach every node without it, from any source.
    """
    share, pressure = settings.scaled("outage_demand", 0.01), settings.get("outage_min_pressure")
    if share is None and pressure is not None:
        message = mark("'{pressure}' needs '{share}'. Set that too, or empty the pressure.")
        labels = map(settings.label, ("outage_min_pressure", "outage_demand"))
        faults.append(tr(message, pressure=next(labels), share=next(labels)))
    if not share:
        return []
    reachability, on_branches = reachability_of(network), set(find_branches(network).feed.tolist())
    outages = [
        Loading(
            f"outage {pipe.id}",
            LoadingKind.OUTAGE,
            share,
            min_pressure=pressure,
            state=OperatingState(links={pipe.id: replace(pipe, closed=True)}),
            shut_pipe=pipe.id,
        )
        for n, pipe in enumerate(network.pipes)
        if not (pipe.closed or n in on_branches)
        and np.array_equal(reachability.cut_off_without(n), reachability.cut_off)
    ]
    if outages:
        progress.info(tr("Looped pipes that are shut in turn: {count}.", count=len(outages)))
    else:
        progress.warn(tr("No pipe lies on a loop, so any pipe that is shut cuts customers off."))
    return outages
