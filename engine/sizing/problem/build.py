"""A network, a catalogue and the settings of a run, put together as a Problem."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...hydraulics.limits import peak_demands, storey_pressure
from ...hydraulics.node_roles import with_transit_nodes
from ...hydraulics.pressure_breaks import with_pressure_breaks
from ...hydraulics.replay import controlled_ids
from ...hydraulics.tank_levels import NEGLIGIBLE_FALL
from ...model.arrays import Flags, Floats
from ...model.catalogue import Catalogue
from ...model.errors import InputError, name_some
from ...model.network import Network, ValveStatus
from ...model.problem import ExtendedPeriod, Problem, Pumping
from ...model.progress import Progress
from ...model.rules import Loading, Rules, VelocityRule
from ...model.tanks import TankDuty, TankFeed
from ...model.text import mark, tr
from .contradictions import contradictions
from .daily_curve import with_daily_curve
from .demand import DEMAND_SETTINGS, mean_demands, with_demands
from .loadings import fire_loadings, outage_loadings, steady_loadings
from .outlets import read_outlets, with_design_flows, with_expected_demands
from .presets import ResolvedSettings
from .sources import check_source_names, pumping, with_free_sources
from .tank_feeds import classify_tanks
from .tanks import PosedTanks, at_fixed_heads, pose_tanks, tank_duties, with_fed_tanks_levelled
from .timing import Timing, at_start, design_timing

_CURVE_HOURS = 72.0  # that a design with a demand curve must hold for, unless the user says


def build_problem(
    network: Network,
    catalogue: Catalogue,
    settings: ResolvedSettings,
    progress: Progress,
    sections: Mapping[str, Sequence[str]] | None = None,
    least_duration: int = 0,
) -> Problem:
    """Pose the sizing problem: demands, rules, tanks, loading conditions and the cost of pumping.

    `sections` holds the patterns and controls of a network that came from an EPANET file, and
    such a model is taken to last at least `least_duration` seconds.
    Settings are converted from their own units to SI. One `InputError` reports all that conflict.
    """
    faults: list[str] = []
    rules = make_rules(settings, faults)
    network = with_fed_tanks_levelled(network, settings.ids("free_sources"), faults, progress)
    outlets = read_outlets(network, settings, faults, progress)
    network = with_expected_demands(network, outlets)
    if settings.get("demand_curve"):
        network, sections = with_daily_curve(network, sections or {}, settings, faults, progress)
        settings = settings.replacing(
            dict.fromkeys(DEMAND_SETTINGS) | {"hours": settings.get("hours") or _CURVE_HOURS}
        )
        network = replace(network, nodes=tuple(replace(n, population=None) for n in network.nodes))
    timing = design_timing(network, sections or {}, settings, faults, progress, least_duration)
    if outlets and (timing.duration or timing.network is not network):
        message = mark(
            "'{setting}' gives design flows for the peak alone, so it cannot be used with demand "
            "patterns or a run through time. Switch it off, or remove the hours, the demand curve "
            "and the model's own patterns and duration."
        )
        raise InputError(*faults, tr(message, setting=settings.label("simultaneity")))
    instant = with_demands(timing.network, settings, faults, progress)
    factor = float(settings.get("demand_factor", 1.0))

    def completed(drawn: Network) -> Network:
        drawn = with_pressure_breaks(
            _with_minor_losses(with_free_sources(drawn, settings), settings)
        )
        drawing = _drawing(drawn, timing) if timing.duration and _has_storage(drawn) else None
        return with_transit_nodes(drawn, rules.min_pressure, settings.ids("hydrants"), drawing)

    check_source_names(instant, settings, faults)
    posed = completed(instant)
    start = at_start(network, timing, instant, factor)
    as_drawn = posed if start is instant else completed(start)
    period = None
    if timing.duration:
        # A factor with no hours asked for picks an instant, so the model runs with its own demands.
        is_own = factor != 1 and not settings.get("hours")
        period = ExtendedPeriod(
            completed(network) if is_own else as_drawn,
            sections or {},
            timing.duration,
            timing.time,
            is_requested=bool(settings.get("hours")),
            skips_factor=is_own,
            max_daily_fall={
                tank.id: NEGLIGIBLE_FALL
                for tank in posed.sources
                if tank.storage and settings.get("hours", 0) >= 24
            },
        )
    pumped = pumping(posed, settings, faults, progress, is_steady=period is None)
    mean = mean_demands(timing.network, instant, timing.mean, settings, len(posed.nodes))
    tanks = _tanks(posed, pumped, mean, period, settings, faults, progress)
    fires = fire_loadings(tanks.network, settings, faults, progress)
    top_water = {} if period else tanks.top_water
    steady = steady_loadings(tanks.network, rules, catalogue, top_water, settings, faults)
    outages = outage_loadings(tanks.network, settings, faults, progress)
    loadings = (*steady, *filter(None, [tanks.refill]), *fires, *outages)
    problem = Problem(
        tanks.network,
        catalogue,
        rules,
        _with_pipes_as_at_start(loadings, tanks.network, posed) if period else loadings,
        pumped,
        settings.get("price_markup", 0.0) / 100,
        tanks.duties,
        None if tanks.network == as_drawn else as_drawn,
        period,
        timing.skips_peak,
        period is None and any((sections or {}).get(name) for name in ("CONTROLS", "RULES")),
    )
    if faults := faults + list(contradictions(problem)):
        raise InputError(*faults)
    if not (peak_demands(problem.network).any() or fires):
        progress.warn(tr("No node or pipe has a demand, so no water is drawn."))
    return with_design_flows(problem, outlets)


def _with_minor_losses(network: Network, settings: ResolvedSettings) -> Network:
    if not (coefficient := settings.get("minor_loss")):
        return network
    pipes = (replace(pipe, minor_loss=pipe.minor_loss or coefficient) for pipe in network.pipes)
    return replace(network, pipes=tuple(pipes))


def _has_storage(network: Network) -> bool:
    return any(source.storage for source in network.sources)


def _drawing(network: Network, timing: Timing) -> Flags:
    """Flag the nodes that draw water at some time of the period."""
    drawing = np.array([node.demand > 0 for node in network.nodes], dtype=bool)
    if timing.drawing is not None:
        drawing[: len(timing.drawing)] |= timing.drawing
    return drawing


def _tanks(
    network: Network,
    pumped: Pumping | None,
    mean: Floats,
    period: ExtendedPeriod | None,
    settings: ResolvedSettings,
    faults: list[str],
    progress: Progress,
) -> PosedTanks:
    """Pose the tanks for steady loadings, or leave them for a run through time to judge."""
    feed_hours = settings.get("feed_hours")
    if period is None:
        tanks = pose_tanks(network, classify_tanks(network, pumped), mean, feed_hours or 24.0)
    else:
        controlled = controlled_ids(period)
        pipes = (replace(p, closed=False) if p.id in controlled else p for p in network.pipes)
        network = replace(network, pipes=tuple(pipes))
        running = tuple(replace(pump, closed=False) for pump in network.pumps)
        valves = tuple(
            replace(v, status=ValveStatus.ACTIVE) if v.id in controlled else v
            for v in network.valves
        )
        places = classify_tanks(replace(network, pumps=running, valves=valves), pumped)
        duties = tuple(
            TankDuty(d.tank, d.feed, d.low_head, d.top_head, usable_volume=d.usable_volume)
            for d in tank_duties(network, places, mean, 24.0)
        )
        tanks = PosedTanks(at_fixed_heads(network, {d.tank: d.top_head for d in duties}), duties)
        if shapeless := [
            d.tank for d in duties if d.feed is not TankFeed.NONE and d.usable_volume is None
        ]:
            message = mark(
                "Tanks {tanks} have no shape, so their levels cannot be followed through time. "
                "Give each a max_level_m and a tank_diameter_m or volume_m3."
            )
            faults.append(tr(message, tanks=name_some(shapeless)))
    is_fed = any(duty.feed is not TankFeed.NONE for duty in tanks.duties)
    if period and is_fed and (feed_hours or 24) < 24 and not controlled_ids(period):
        message = tr(
            "'{setting}' cannot be followed in a run through time, where each feed runs until its "
            "tank is full. Empty it, or empty the hours and the demand curve.",
            setting=settings.label("feed_hours"),
        )
        faults.append(message)
    elif feed_hours is not None and not any(duty.feed_flow for duty in tanks.duties):
        progress.warn(
            tr(
                "The setting '{setting}' has no effect: no tank is fed by the network, or the "
                "model's own controls run its feed.",
                setting=settings.label("feed_hours"),
            )
        )
    return tanks


def _with_pipes_as_at_start(
    loadings: tuple[Loading, ...], opened: Network, start: Network
) -> tuple[Loading, ...]:
    """Close again, in each loading, the pipes that are shut until a control opens them."""
    shut = {
        p.id: p for p, now in zip(start.pipes, opened.pipes, strict=True) if p.closed != now.closed
    }
    if not shut:
        return loadings
    return tuple(
        replace(each, state=replace(each.state, links={**each.state.links, **shut}))
        for each in loadings
    )


def make_rules(settings: ResolvedSettings, faults: list[str]) -> Rules:
    """The limits that the settings give, in SI units. Conflicts are appended to `faults`."""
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
        cover=settings.get("cover", Rules.cover),
        ground_tolerance=settings.get("ground_tolerance", 0.0),
        surge_allowance=settings.get("surge_allowance", 0.0),
        joukowsky_surge=bool(settings.get("joukowsky_surge")),
        size_change_price=settings.get("size_change_price", 0.0),
        max_sizes=int(settings.get("max_sizes", 0)) or None,
    )
    if rules.enforce_min_velocity and rules.min_velocity is None:
        faults.append(tr("The minimum velocity is to be enforced, but has no value. Set it."))
    minimums = [
        storey_pressure(rules, value) if name == "storeys" else value
        for name, value in settings.highest_priority("min_pressure", "storeys").items()
    ]
    return replace(rules, min_pressure=max(minimums, default=rules.min_pressure))
