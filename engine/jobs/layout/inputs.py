"""Reading a request as a place, its buildings, and the terms of its layout."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...layout.place import LayoutTerms, Place, Source
from ...layout.plan import StandpipeTerms
from ...layout.reading.buildings import Buildings
from ...layout.reading.ways import read_barred_areas, read_mains, read_streets
from ...layout.standpipes import StandpipeRules
from ...model.errors import InputError
from ...model.progress import Progress
from ...model.simultaneity import DEFAULT_SERVICE_QUALITY
from ...model.text import local_marks, tr
from ...network.catalogue import choose_catalogue
from ...network.friction import choose_friction
from ...network.terrain.dem import Dem
from ...network.terrain.geodesy import require_crs
from ...sizing.problem.build import make_rules
from ...sizing.problem.presets import ResolvedSettings
from ...tables.context import ReadContext
from ..design.options import DESIGN_OPTIONS
from ..job import Job, Request
from ..stored.resolve import resolved_request

DEFAULT_STATIC_PRESSURE = 60.0
_DEFAULT_OPEN_PROBABILITY = 0.5


def with_presets(job: Job, request: Request, progress: Progress) -> Request:
    """Fill the settings from any presets, and give the static pressure its default limit."""
    request = resolved_request(job, request, progress)
    if request.settings.get("max_static_pressure") is not None:
        return request
    progress.info(tr("The maximum static pressure is {limit:g} m.", limit=DEFAULT_STATIC_PRESSURE))
    return replace(
        request, settings={**request.settings, "max_static_pressure": DEFAULT_STATIC_PRESSURE}
    )


def read_terms(request: Request, context: ReadContext) -> LayoutTerms:
    """The rules, the catalogue and the prices."""
    settings, table = request.settings, request.tables.get("catalogue")
    resolved = ResolvedSettings(DESIGN_OPTIONS, settings, None, request.origins)
    faults: list[str] = []
    rules = make_rules(resolved, faults)
    if faults:
        raise InputError(*faults)
    given = [each for each in (request.tables.get("mains"), table) if each]
    friction = choose_friction(None, given, context)
    zoning = settings["place_breaks"]
    return LayoutTerms(
        choose_catalogue(table, settings, friction, context.progress),
        rules,
        friction,
        longest_service=settings["longest_service"],
        service_price=settings["service_price"],
        valve_price=settings["reducing_valve_price"] if zoning in ("cheapest", "valves") else None,
        break_tank_price=settings["break_tank_price"] if zoning in ("cheapest", "tanks") else None,
        house_reducer_price=settings["house_reducer_price"],
        building_pressure=settings["building_pressure"],
        max_connection_cost=settings.get("max_connection_cost"),
        price_markup=(settings.get("price_markup") or 0.0) / 100,
        minor_loss=settings.get("minor_loss") or 0.0,
        fire_flow=(settings.get("fire_flow") or 0.0) / 1000,
        fire_pressure=(settings.get("fire_min_pressure") or 0.0)
        if settings.get("fire_flow")
        else 0.0,
        tolerance=settings["tolerance"],
        longest_link=settings["bridge_gaps"],
    )


def read_place(
    request: Request, terms: LayoutTerms, context: ReadContext, sources: tuple[Source, ...] = ()
) -> Place:
    """The streets and all that steers a main on them, in the streets' CRS."""
    tables, crs = request.tables, require_crs(request.tables["streets"])
    dem = Dem(request.rasters["dem"], request.settings, context.progress)
    context.progress.info(dem.describe())
    ways, across_country = read_streets(
        tables["streets"], tables.get("street_prices"), crs, context
    )
    if mains := tables.get("mains"):
        ways += read_mains(mains, crs, terms.friction.formula, context)
    areas = (
        read_barred_areas(tables["barred_areas"], crs, context) if "barred_areas" in tables else ()
    )
    context.finish()
    return Place(crs, tuple(ways), sources, dem, areas, across_country)


def read_standpipes(
    settings: Mapping[str, Any], buildings: Buildings, context: ReadContext
) -> StandpipeTerms | None:
    """The terms of the standpipes, whose taps are open for as long as their users' demand needs."""
    if not settings.get("standpipes"):
        return None
    users, taps, flow = (
        settings["standpipe_users"],
        int(settings["standpipe_taps"]),
        settings["tap_flow"] / 1000,
    )
    needed = (
        users * buildings.customers.load.sum() / max(buildings.people.sum(), 1e-9) / (taps * flow)
    )
    chance = settings.get("open_probability")
    if chance is None:
        chance = (
            _DEFAULT_OPEN_PROBABILITY
            if buildings.has_example_demand
            else min(max(math.ceil(100 * needed), 1) / 100, 1.0)
        )
        context.progress.info(
            tr(
                "At the peak, the chance that a tap is open is {chance}.",
                chance=local_marks(f"{chance:g}"),
            )
        )
    if needed > chance + 1e-9 and not buildings.has_example_demand:
        message = tr(
            "The users of a full standpipe need {needed} L/s at peak, but its taps give {given} "
            "L/s on average, so they will queue. Give it more taps, or fewer users.",
            needed=local_marks(f"{1000 * needed * taps * flow:.2f}"),
            given=local_marks(f"{1000 * chance * taps * flow:.2f}"),
        )
        context.warn("standpipe_queue", message)
    if crowded := int((buildings.people > users).sum()):
        message = tr(
            "{count:,} buildings have more people than one standpipe may serve. Each gets one to "
            "itself, which is not enough: give it a connection of its own.",
            count=crowded,
        )
        context.warn("standpipe_queue", message)
    rules = StandpipeRules(settings["walking_distance"], users, settings["standpipe_price"])
    return StandpipeTerms(
        rules, taps, flow, chance, settings.get("service_quality") or DEFAULT_SERVICE_QUALITY
    )
