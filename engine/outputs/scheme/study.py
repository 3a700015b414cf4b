"""A whole scheme with its week in EPANET: everything that its own results are made from."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ...fittings.place import FittingPlan
from ...layout.zoning.fronts import BREAK_TANK, VALVE
from ...model.priced_item import PricedItem
from ...model.table import Table
from ...model.text import tr
from ...scheme.arrangement import Arrangement
from ...scheme.search import SchemeChoice
from ..layout.study import LayoutStudy
from ..result_table import number_column, with_columns
from ..study import Study
from .network_tables import NamedFeed


@dataclass(frozen=True, eq=False)
class SchemeStudy:
    """`layout.study` is the week's study, whose priced items include the fittings."""

    scheme: Arrangement
    feeds: tuple[NamedFeed, ...]
    layout: LayoutStudy
    fittings: FittingPlan

    @property
    def study(self) -> Study:
        return self.layout.study


def feed_items(scheme: Arrangement) -> Iterator[PricedItem]:
    """What the feeds buy besides their pipes and pumps. Any line may have a quantity of 0."""
    works, terms = scheme.problem.works, scheme.problem.layout
    mains = [feed.main for supply in scheme.supplies for feed in supply.feeds]
    pumped = [main for main in mains if main.lift]
    text, heading = tr("Pump house, controls and power supply"), tr("Pumping stations")
    yield PricedItem("pump_stations", text, len(pumped), works.station_price, heading=heading)
    if works.solar_price is not None:
        power = sum(works.economics.kilowatts(main.flow, main.lift) for main in pumped)
        text = tr("Solar power for {power:,.2f} kW of pumps", power=power)
        cost = power * works.solar_price
        yield PricedItem("solar_power", text, bool(power), cost, heading=heading)
    for device, kind, text, price in (
        (BREAK_TANK, "break_tanks", tr("Break-pressure tanks"), terms.break_tank_price),
        (VALVE, "reducing_valves", tr("Reducing valves"), terms.valve_price),
    ):
        count = sum(zone.device == device for main in mains for zone in main.laid.zones)
        yield PricedItem(kind, text, count, price or 0.0)
    surcharge = 0.0
    for main in mains:
        for piece in (piece for chain in main.laid.pieces for piece in chain if piece.size):
            way, size = main.design.tree.graph.ways[piece.edge], piece.size
            price = (size.cost_per_m if size else 0.0) * (1 + terms.price_markup)
            surcharge += piece.length * (price * (way.price_factor - 1) + way.extra_price)
    text = tr("Extra for the streets' types and surfaces")
    yield PricedItem("street_surcharge", text, bool(surcharge), surcharge)


def with_station_prices(pumps: Table, scheme: Arrangement) -> Table:
    """Record on each pump what its station costs besides the pump, for a later bill."""
    works, ids = scheme.problem.works, [str(row.values["id"]) for row in pumps.rows]
    prices = {"ww_station": works.station_price, "ww_solar": works.solar_price}
    return with_columns(pumps, ids, {n: number_column([p] * len(ids)) for n, p in prices.items()})


def scheme_summary(whole: SchemeStudy, choice: SchemeChoice) -> dict[str, Any]:
    """The figures that a whole scheme adds to summary.json."""
    supplies = whole.scheme.supplies
    daily = sum(feed.daily_volume for feed in whole.feeds if feed.feed.source is not None)
    return {
        "peak_day_demand_m3": daily,
        "new_tanks": sum(not supply.point.is_booster for supply in supplies),
        "boosters": sum(supply.point.is_booster for supply in supplies),
        "arrangements_compared": len(choice.compared),
        "supply_points": {
            supply.id: {
                "kind": "booster" if supply.point.is_booster else "tank",
                "x": supply.point.point[0],
                "y": supply.point.point[1],
                "level_m": supply.point.level,
                "buildings": supply.buildings,
            }
            for supply in supplies
        },
        "feeds": {
            feed.name: {
                "from": feed.origin,
                "to": feed.supply.id,
                "pipes": [pipe.id for pipe in feed.network.pipes],
                "length_m": round(feed.feed.main.length, 1),
                "flow_lps": 1000 * feed.feed.main.flow,
                "hours": feed.feed.main.hours and feed.feed.main.hours.hours,
                "pump_head_m": feed.feed.main.lift,
                "pressure_breaks": len(feed.feed.main.laid.zones) - 1,
            }
            for feed in whole.feeds
        },
    }
