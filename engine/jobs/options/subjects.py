"""Every setting's subject, and when it applies, for a panel that shows only those that matter."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any

from ...model.text import mark


@dataclass(frozen=True)
class Subject:
    """A heading, in English flagged with `mark`, and the names of its options in their order."""

    name: str
    label: str
    options: tuple[str, ...]


class Fact(Enum):
    """Something true of a study's inputs that makes some settings apply."""

    DEM = "dem"
    PROFILES = "profiles"  # from the DEM, from Z or from earlier results
    OWN_CATALOGUE = "own_catalogue"
    NO_CATALOGUE = "no_catalogue"
    MODEL = "model"  # an EPANET file, or the table of its patterns and controls
    FIRE_NODES = "fire_nodes"
    POPULATION = "population"
    STOREYS = "storeys"
    OWN_TAPS = "own_taps"
    TANKS = "tanks"
    PUMPS = "pumps"
    FREE_SOURCES = "free_sources"
    DARCY_WEISBACH = "darcy_weisbach"
    OTHER_FRICTION = "other_friction"  # than Darcy-Weisbach


@dataclass(frozen=True)
class Condition:
    """Holds when any of `settings` is switched on, any of `facts` is true, or in any of `jobs`.

    An entry of `settings` is a name, or `name=value` for one choice.
    """

    settings: tuple[str, ...] = ()
    facts: tuple[Fact, ...] = ()
    jobs: tuple[str, ...] = ()

    def holds(self, job: str, settings: Mapping[str, Any], facts: Collection[Fact]) -> bool:
        return (
            job in self.jobs
            or any(fact in facts for fact in self.facts)
            or any(_is_on(entry, settings) for entry in self.settings)
        )


def _is_on(entry: str, settings: Mapping[str, Any]) -> bool:
    name, _, choice = entry.partition("=")
    value = settings.get(name)
    if choice:
        return bool(value == choice)
    return value is not False and value not in (None, "", "none", "auto")  # 0 is a value


def _subject(name: str, label: str, options: str) -> Subject:
    return Subject(name, label, tuple(options.split()))


SUBJECTS = (
    _subject(
        "pressure",
        mark("Pressure"),
        "preset min_pressure max_pressure max_static_pressure max_swing storeys "
        "storey_base_pressure pressure_per_storey building_pressure",
    ),
    _subject(
        "velocity",
        mark("Velocity and head loss"),
        "max_velocity velocity_rule min_velocity enforce_min_velocity max_unit_loss",
    ),
    _subject(
        "demand",
        mark("Demand"),
        "demand_factor demand_per_m population occupants building_demand total_demand consumption "
        "peak_day_factor peak_hour_factor losses growth_rate years night_factor night_max_pressure",
    ),
    _subject(
        "taps",
        mark("Taps and standpipes"),
        "simultaneity standpipes walking_distance standpipe_users standpipe_taps tap_flow "
        "standpipe_price open_probability service_quality",
    ),
    _subject(
        "fire",
        mark("Fire"),
        "fire_flow hydrants fire_min_pressure fire_max_velocity fire_demand_factor "
        "available_fire_flow",
    ),
    _subject(
        "sizes",
        mark("Sizes and prices"),
        "built_in_catalogue price_column price_markup min_diameter never_grow_downstream max_sizes "
        "size_change_price min_segment_length",
    ),
    _subject(
        "sources",
        mark("Sources and pumping"),
        "source_type water_depth source_yield power station_price solar_price "
        "free_sources max_head tariff head_cost pumped_sources efficiency hours_per_year "
        "energy_inflation interest life pump_price",
    ),
    _subject(
        "zones",
        mark("Pressure zones and surge"),
        "place_breaks reducing_valve_price break_tank_price house_reducer_price "
        "boundary_valve_price surge_allowance joukowsky_surge",
    ),
    _subject(
        "tanks",
        mark("Tanks"),
        "feed_hours feed_start supply_hours storage_share emergency_hours fire_reserve "
        "max_tower_height tower_price tank_depth inlet_pressure max_spur_length boosters "
        "min_pump_power max_tanks",
    ),
    _subject("time", mark("Through the day"), "hours demand_curve at_hour"),
    _subject(
        "ground",
        mark("Ground"),
        "cover ground_tolerance prefer_dem dem_unit dem_scale dem_offset dem_crs",
    ),
    _subject(
        "friction",
        mark("Friction"),
        "formula roughness loss_factor minor_loss hazen_williams viscosity",
    ),
    _subject(
        "reliability",
        mark("Reliability and shut-offs"),
        "outage_demand outage_min_pressure objective budget_percent budget min_budget_percent "
        "min_budget curve_points chosen_design broken_pipe break_point stuck_valves valve_distance",
    ),
    _subject(
        "routes",
        mark("Routes and connections"),
        "longest_service service_price max_connection_cost loop_budget",
    ),
    _subject(
        "fittings",
        mark("Valves and fittings"),
        "isolation_valves optimise_valves valve_spacing trunk_valve_spacing hydrant_distance "
        "hydrant_main air_valve_spacing air_valve_ratio least_rise joint_deflection",
    ),
    _subject(
        "operation",
        mark("Daily operation"),
        "date max_starts tank_reserve min_speed keep_valves plants energy_weight steadiness_weight "
        "storage_weight pressure_weight valve_loss_weight trade_off against",
    ),
    _subject("search", mark("Search"), "method resize resize_pipes time_limit seed"),
    _subject(
        "drawing",
        mark("Joining drawn lines"),
        "tolerance bridge_gaps join_crossings high_points high_point_rise drop_cut_off "
        "sources_at_ground ignore_node_names",
    ),
    _subject(
        "allocation",
        mark("Allocating demand"),
        "max_distance serve_far add_to_existing area_method raster_unit meter_unit",
    ),
    _subject(
        "tables",
        mark("Reading your tables"),
        "scheme_column demand_column elevation_column diameter_column street_type_column "
        "surface_column building_population_column meter_demand_column meter_population_column "
        "area_population_column area_demand_column columns flow_unit diameter_unit length_unit "
        "pressure_unit decimal_mark table_crs crs encoding drop_stored ignore_stored",
    ),
    _subject(
        "sheets",
        mark("Drawings"),
        "paper plan_scale section_scale vertical_scale route_nodes route_pipes drawing_crs "
        "drawn_by revision cad_sections add_layout",
    ),
    _subject(
        "bill",
        mark("Bill of quantities"),
        "pipe_prices pipe_waste stock_length contingency surface trench_clearance "
        "least_trench_width bedding service_size",
    ),
    _subject(
        "results",
        mark("Report and results"),
        "title currency output_units output_flow_unit output_diameter_unit output_length_unit "
        "output_pressure_unit inp_unit",
    ),
)

_PRICED_HEAD = ("tariff", "head_cost", "pump_price", "boosters")
_CONDITIONS = {
    "storey_base_pressure pressure_per_storey": Condition(("storeys",), (Fact.STOREYS,)),
    "enforce_min_velocity": Condition(("min_velocity",)),
    "consumption peak_day_factor losses": Condition(
        ("population",), (Fact.POPULATION,), ("layout", "demand", "scheme")
    ),
    "peak_hour_factor": Condition(
        ("population",), (Fact.POPULATION, Fact.TANKS), ("layout", "demand", "storage", "scheme")
    ),
    "resize_pipes": Condition(("resize",)),
    "years": Condition(("growth_rate",)),
    "night_max_pressure": Condition(("night_factor",)),
    "walking_distance standpipe_users standpipe_taps tap_flow standpipe_price": Condition(
        ("standpipes",)
    ),
    "open_probability service_quality": Condition(("simultaneity", "standpipes"), (Fact.OWN_TAPS,)),
    "hydrants fire_min_pressure fire_max_velocity fire_demand_factor": Condition(
        ("fire_flow", "available_fire_flow"), (Fact.FIRE_NODES,)
    ),
    "built_in_catalogue": Condition(facts=(Fact.NO_CATALOGUE,)),
    "price_column": Condition(facts=(Fact.OWN_CATALOGUE,)),
    "min_segment_length": Condition(("method=split",), jobs=("check",)),
    "max_head": Condition(("free_sources", *_PRICED_HEAD), (Fact.FREE_SOURCES,)),
    "pumped_sources": Condition(_PRICED_HEAD),
    "efficiency hours_per_year energy_inflation interest life pump_price": Condition(
        (*_PRICED_HEAD, "pumped_sources"), (Fact.PUMPS,), ("operate", "scheme")
    ),
    "reducing_valve_price": Condition(("place_breaks=valves",)),
    "break_tank_price": Condition(("place_breaks=tanks",)),
    "house_reducer_price boundary_valve_price": Condition(("place_breaks",)),
    "feed_hours": Condition(facts=(Fact.TANKS,), jobs=("storage", "scheme")),
    "solar_price": Condition(("power=daylight",)),
    "min_pump_power": Condition(("boosters",)),
    "at_hour": Condition(("demand_curve",), (Fact.MODEL,)),
    "cover ground_tolerance": Condition(facts=(Fact.DEM, Fact.PROFILES)),
    "prefer_dem dem_unit dem_scale dem_offset": Condition(facts=(Fact.DEM,)),
    "hazen_williams": Condition(("formula=hazen-williams",), (Fact.OTHER_FRICTION,)),
    "viscosity": Condition(("formula=darcy-weisbach",), (Fact.DARCY_WEISBACH,)),
    "outage_min_pressure": Condition(("outage_demand",)),
    "against": Condition(("trade_off",)),
    "high_point_rise": Condition(("high_points",)),
}
# By option. One that is not listed always applies.
CONDITIONS = {name: when for names, when in _CONDITIONS.items() for name in names.split()}
