"""Reading a request as the problem of a whole scheme, with examples for what it leaves empty."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...layout.place import LayoutTerms, Place
from ...layout.plan import StandpipeTerms
from ...layout.reading.buildings import EXAMPLE_OCCUPANTS, Buildings, read_buildings
from ...layout.reading.ways import valid_shapes
from ...model.arrays import Floats
from ...model.errors import InputError
from ...model.progress import Progress
from ...model.storage import DEFAULT_DEPTH, INLET_CLEARANCE
from ...model.text import local_marks, tr
from ...scheme.sources import read_water_sources
from ...scheme.terms import SchemeProblem, WaterSource, WorksTerms
from ...sizing.problem.sources import pump_economics
from ...storage.daily_use import daily_curve, feed_hours, volume_rule
from ...storage.prices import load_tank_prices
from ...storage.siting.terms import DEFAULT_MAX_TOWER
from ...tables.context import ReadContext
from ...tables.reader import TableReader, require_features
from ...tables.unread_columns import report_unread
from ..design.options import resolved_settings
from ..job import Request
from ..layout.inputs import read_place, read_standpipes, read_terms

EXAMPLE_CONSUMPTION, EXAMPLE_AT_STANDPIPES = 100.0, 25.0  # L a person a day
EXAMPLE_PRICES = {
    "tariff": 0.15,
    "pump_price": 800.0,
    "station_price": 8000.0,
    "solar_price": 2000.0,
}
GRID_HOURS, DAYLIGHT_HOURS = 16.0, 6.0
_TOWER_SHARE = 0.04  # of a tank's price, for each metre: a 25 m tower doubles it
_LONGEST_SPUR_M = 1000.0
_BUSIEST_TAPS = 0.8  # the share of the peak hour for which a standpipe's taps may be open


def pump_prices(settings: Mapping[str, Any]) -> dict[str, float]:
    """The example prices of pumping that a run needs, as its settings leave them empty."""
    is_solar = settings["power"] == "daylight"
    unneeded = "tariff" if is_solar else "solar_price"
    return {
        name: price
        for name, price in EXAMPLE_PRICES.items()
        if settings.get(name) is None and name != unneeded
    }


def read_problem(request: Request, progress: Progress) -> tuple[SchemeProblem, Buildings]:
    """Read everything. The request must have its presets and its prices of pumping."""
    settings, context = request.settings, ReadContext(request.settings, progress)
    terms = read_terms(request, context)
    place = read_place(request, terms, context)
    sources = read_water_sources(request.tables["sources"], place.crs, place.dem, context)
    curve, scale = daily_curve(settings, progress)
    buildings = _read_buildings(request, place, terms, scale * max(curve), progress)
    if not buildings.customers.load.any():
        raise InputError(tr("No building has a demand, so there is nothing for a tank to serve."))
    standpipes = _read_standpipes(settings, buildings, context)
    mean_flow = float(buildings.customers.load.sum()) / max(curve)
    works = _works_terms(request, terms, curve, _pump_hours(settings, sources, mean_flow), progress)
    problem = SchemeProblem(
        place,
        buildings.customers,
        sources,
        terms,
        _with_example_towers(works, mean_flow, settings, progress),
        (standpipes, buildings.people) if standpipes else None,
        settings.get("loop_budget") or 0.0,
        _tank_sites(request, place, context),
    )
    return problem, buildings


def _read_buildings(
    request: Request, place: Place, terms: LayoutTerms, peak_factor: float, progress: Progress
) -> Buildings:
    """Their loads are the flows of the curve's peak hour."""
    table, settings = request.tables["buildings"], {**request.settings}
    settings["peak_hour_factor"] = peak_factor
    if settings.get("consumption") is None:
        quiet = ReadContext(settings, progress.muted())
        if read_buildings(table, place, terms.rules, quiet).has_example_demand:
            example = EXAMPLE_AT_STANDPIPES if settings["standpipes"] else EXAMPLE_CONSUMPTION
            settings["consumption"] = example
            message = tr(
                "No consumption is given, so each person draws {litres:g} L a day, which is only "
                "an example. A building with no population of its own has {people} people.",
                litres=example,
                people=local_marks(f"{settings.get('occupants') or EXAMPLE_OCCUPANTS:g}"),
            )
            progress.warn(message)
    return read_buildings(table, place, terms.rules, ReadContext(settings, progress))


def _read_standpipes(
    settings: Mapping[str, Any], buildings: Buildings, context: ReadContext
) -> StandpipeTerms | None:
    """A standpipe gets no more users than its taps can give a day's water to."""
    if not settings.get("standpipes"):
        return None
    given = settings["standpipe_taps"] * settings["tap_flow"] / 1000
    given *= settings.get("open_probability") or _BUSIEST_TAPS
    most = max(math.floor(given * buildings.people.sum() / buildings.customers.load.sum()), 1)
    if most < settings["standpipe_users"]:
        message = tr(
            "The taps of a standpipe give enough water for only {most:,} people at peak, so none "
            "serves more. Give it more taps to have fewer standpipes.",
            most=most,
        )
        context.warn("standpipe_queue", message)
        settings = {**settings, "standpipe_users": most}
    return read_standpipes(settings, buildings, context)


def _pump_hours(
    settings: Mapping[str, Any], sources: Sequence[WaterSource], mean_flow: float
) -> float:
    if hours := settings.get("feed_hours"):
        return float(hours)
    if settings["power"] == "daylight":
        return DAYLIGHT_HOURS
    total = sum(math.inf if source.max_supply is None else source.max_supply for source in sources)
    return float(np.clip(math.ceil(24 * mean_flow / total), GRID_HOURS, 24.0))


def _works_terms(
    request: Request,
    terms: LayoutTerms,
    curve: tuple[float, ...],
    pump_hours: float,
    progress: Progress,
) -> WorksTerms:
    settings, is_solar = request.settings, request.settings["power"] == "daylight"
    pumped = feed_hours({**settings, "feed_hours": pump_hours})
    if is_solar and not (pumped.start >= 6 and pumped.start + pumped.hours <= 18):
        raise InputError(
            tr(
                "Pumps that run by daylight must run between 6:00 and 18:00. Shorten the hours "
                "that tanks are fed, or change the hour at which the feed starts."
            )
        )

    def given(name: str, default: float) -> float:
        return default if settings.get(name) is None else float(settings[name])

    depth, tariff = given("tank_depth", DEFAULT_DEPTH), given("tariff", 0.0)
    return WorksTerms(
        curve,
        feed_hours(settings),
        pumped,
        load_tank_prices(request.tables.get("tank_costs"), settings, progress),
        pump_economics(resolved_settings(request), tariff, pump_hours, progress),
        settings["station_price"],
        replace(
            volume_rule(settings, curve, pumped, terms.fire_flow, progress),
            is_fire_reserve_everywhere=True,
        ),
        depth,
        max(given("inlet_pressure", 0.0), depth + INLET_CLEARANCE),
        given("max_tower_height", DEFAULT_MAX_TOWER),
        given("max_spur_length", _LONGEST_SPUR_M),
        int(settings["max_tanks"]),
        bool(settings["boosters"]) and not is_solar and not terms.fire_flow,
        given("min_pump_power", 0.0),
        settings["solar_price"] if is_solar else None,
    )


def _with_example_towers(
    works: WorksTerms, mean_flow: float, settings: Mapping[str, Any], progress: Progress
) -> WorksTerms:
    """The example price of a tower is a village's, and would put a town's tank up far too high."""
    if settings.get("tower_price") is not None or not works.prices.are_examples:
        return works
    price = round(_TOWER_SHARE * works.tank_cost(mean_flow, works.gravity_hours), -2)
    price = max(price, works.prices.tower_price)
    progress.info(tr("A tower costs {price:,.0f} a metre, which is only an example.", price=price))
    return replace(works, prices=replace(works.prices, tower_price=price))


def _tank_sites(request: Request, place: Place, context: ReadContext) -> Floats | None:
    if (table := request.tables.get("tank_sites")) is None:
        return None
    require_features(table)
    report_unread(TableReader(table, "tank_sites", context))
    if not all(shapes := valid_shapes(table, place.crs)):
        message = tr(
            "'{table}' has features with no usable geometry. Draw them again.", table=table.name
        )
        raise InputError(message)
    return np.concatenate([part for shape in shapes for part in shape])
