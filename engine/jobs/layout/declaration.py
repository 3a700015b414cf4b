"""A network laid out on streets."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ...model.option import Option
from ...model.progress import Progress
from ...model.table import Geometry
from ...model.text import mark
from ..design.options import DESIGN_INPUTS, DESIGN_OPTIONS
from ..design.outputs import DESIGN_LAYERS, DESIGN_VALUES, INP_FILE, QUANTITIES_FILE, report_file
from ..job import Job, LayerOutput, Request, Result, ValueOutput
from ..network_inputs import CATALOGUE_INPUTS, CATALOGUE_OPTIONS
from ..options.dem import DEM_OPTIONS
from ..options.friction import FRICTION_OPTIONS
from ..options.layout import (
    BUILDING_DEMAND,
    CONNECTION_OPTIONS,
    DEMAND_SETTINGS,
    OCCUPANTS,
    PLACE_INPUTS,
    ROUTE_OPTIONS,
    STANDPIPE_OPTIONS,
    STEERING_INPUTS,
)
from ..options.pressure_breaks import PRESSURE_BREAK_PRICE_OPTIONS
from ..options.report import COVER_OPTIONS, RESULT_UNIT_OPTIONS
from ..options.rules import BUILDING_OPTIONS, PROFILE_OPTIONS, RULE_OPTIONS
from ..options.search import SEARCH_OPTIONS
from ..options.tables import TABLE_OPTIONS

_LOADING_SETTINGS = (
    *("night_factor", "night_max_pressure", "open_probability", "service_quality"),
    *("fire_flow", "fire_min_pressure", "fire_max_velocity", "fire_demand_factor"),
)
_MAIN_RULES = ("min_pressure", "max_static_pressure", "preset")
_REWORDED = {
    "min_pressure": mark("In the main, at every connection. If empty, the preset's, or 10 m."),
    "max_static_pressure": mark(
        "A connection with more gets a house reducer. If empty, the preset's, or 60 m."
    ),
    "consumption": mark("Turns the people of the buildings into demand."),
    "fire_flow": mark("Drawn at each junction in turn."),
    "open_probability": mark(
        "Of a standpipe's tap, at the peak. If empty, what its users' demand needs, or 0.5."
    ),
    "seed": mark("Another seed makes the search for routes take another path."),
}


def _offered(options: Iterable[Option], names: Iterable[str] | None = None) -> tuple[Option, ...]:
    """Options of other jobs, or those named, with the help that fits a layout."""
    return tuple(
        replace(
            option,
            help=_REWORDED.get(option.name, option.help),
            advanced=option.name not in _MAIN_RULES,
        )
        for option in options
        if names is None or option.name in names
    )


LAYOUT_OPTIONS = (
    BUILDING_DEMAND,
    *_offered(option for option in RULE_OPTIONS if option.name != "min_segment_length"),
    *CONNECTION_OPTIONS,
    *CATALOGUE_OPTIONS,
    *PRESSURE_BREAK_PRICE_OPTIONS,
    *ROUTE_OPTIONS,
    *STANDPIPE_OPTIONS,
    OCCUPANTS,
    *_offered(DESIGN_OPTIONS, (*DEMAND_SETTINGS, *_LOADING_SETTINGS)),
    *PROFILE_OPTIONS,
    *BUILDING_OPTIONS,
    *_offered(SEARCH_OPTIONS),
    *COVER_OPTIONS,
    *FRICTION_OPTIONS,
    *_offered(DEM_OPTIONS, ("dem_unit", "dem_scale", "dem_crs")),
    *TABLE_OPTIONS,
    *RESULT_UNIT_OPTIONS,
)
_DESIGN_LAYERS = {layer.name: layer for layer in DESIGN_LAYERS}
LAYOUT_LAYERS = (
    replace(
        _DESIGN_LAYERS["pipes"], help=mark("The mains, from junction to junction, with results.")
    ),
    replace(
        _DESIGN_LAYERS["nodes"], help=mark("The junctions, sources, break tanks and standpipes.")
    ),
    LayerOutput(
        "valves",
        mark("Reducing valves"),
        mark("With their settings. Give this layer with the pipes and nodes to other algorithms."),
        Geometry.LINE,
        "reducing_valves",
    ),
    LayerOutput(
        "services",
        mark("Service lines"),
        mark("From the main to each building, with its pressures and any house reducer."),
        Geometry.LINE,
        "services",
    ),
    LayerOutput(
        "buildings",
        mark("Buildings with results"),
        mark("A point for each of your buildings, served or left out with its reason."),
        Geometry.POINT,
        "buildings",
    ),
    LayerOutput(
        "zones",
        mark("Pressure zones"),
        mark("The area that each source, reducing valve or break tank feeds."),
        Geometry.POLYGON,
        "zones",
    ),
    _DESIGN_LAYERS["problems"],
    replace(_DESIGN_LAYERS["segments"], by_default=False),
    LayerOutput(
        "coverage",
        mark("Cost against buildings served"),
        mark("The estimated cost of serving the cheapest so many buildings."),
        by_default=False,
    ),
)


def _run(request: Request, progress: Progress) -> Result:
    from .run import run_layout

    return run_layout(LAYOUT, request, progress)


LAYOUT = Job(
    algorithm="layoutnetwork",
    command="layout",
    title=mark("Lay out network"),
    help=mark(
        "Designs a gravity network from streets, buildings, sources and a DEM. It chooses the "
        "streets to pipe, the service lines, the pressure zones and the diameters for least total "
        "cost, and checks them in EPANET. Buildings that cannot be served are left out, each with "
        "its reason."
    ),
    run=_run,
    inputs=(
        *PLACE_INPUTS,
        replace(
            CATALOGUE_INPUTS[0],
            help=mark("A table of diameters and prices a metre. Without one, prices are examples."),
        ),
        *STEERING_INPUTS,
        *(each for each in DESIGN_INPUTS if each.name == "preset_file"),
    ),
    options=LAYOUT_OPTIONS,
    layers=LAYOUT_LAYERS,
    files=(report_file(mark("Layout report")), QUANTITIES_FILE, INP_FILE),
    values=(
        *DESIGN_VALUES,
        ValueOutput("buildings_served", mark("Buildings served"), "buildings_served", int),
    ),
    packages=("scipy", "wntr", "pulp", "highspy", "openpyxl"),
)
