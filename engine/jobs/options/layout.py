"""The inputs and settings of the jobs that lay a network out on streets."""

from __future__ import annotations

from dataclasses import replace

from ...model.option import Option, OptionKind
from ...model.table import Geometry
from ...model.text import mark
from ..job import Input, InputKind
from .kinds import column, number

# Those of the other jobs' demand settings that turn people into a building's peak flow.
DEMAND_SETTINGS = ("consumption", "peak_day_factor", "peak_hour_factor", "losses", "demand_factor")
PLACE_INPUTS = (
    Input(
        "streets",
        mark("Streets"),
        mark("The centre lines that mains may follow. They need not be split or snapped."),
        geometries=(Geometry.LINE,),
        optional=False,
    ),
    Input(
        "buildings",
        mark("Buildings"),
        mark(
            "Points or polygons. Each may have its own demand_lps at peak, population or storeys."
        ),
        geometries=(Geometry.POINT, Geometry.POLYGON),
        optional=False,
    ),
    Input(
        "sources",
        mark("Sources"),
        mark(
            "Points with their water level in head_m, and any yield_lps. They may be off the "
            "streets."
        ),
        geometries=(Geometry.POINT,),
        optional=False,
    ),
    Input(
        "dem",
        mark("Elevation model (DEM)"),
        mark("The ground under the streets and the sources. It may be in any CRS."),
        InputKind.RASTER,
        optional=False,
    ),
)
STEERING_INPUTS = (
    Input(
        "street_prices",
        mark("Prices by street type or surface"),
        mark("A table of street_type with cost_factor, extra_cost_per_m or barred."),
        advanced=True,
    ),
    Input(
        "barred_areas",
        mark("Barred areas"),
        mark("Polygons that no new main or service line may cross."),
        geometries=(Geometry.POLYGON,),
        advanced=True,
    ),
    Input(
        "mains",
        mark("Mains that exist or must be built"),
        mark("A line with a diameter exists, and may get a parallel. One without must be built."),
        geometries=(Geometry.LINE,),
        advanced=True,
    ),
)
BUILDING_DEMAND = replace(
    number(
        "building_demand",
        mark("Peak demand of a building"),
        mark(
            "For each that has no demand of its own. If empty, its people times their consumption."
        ),
        "L/s",
    ),
    advanced=False,
)
OCCUPANTS = number(
    "occupants",
    mark("People in each building"),
    mark("For buildings that have no population of their own. If empty, 5."),
    "",
    minimum=0.01,
)
CONNECTION_OPTIONS = (
    Option(
        "longest_service",
        mark("Longest service line"),
        mark("A building that is farther from every street is left out."),
        default=100.0,
        unit="m",
        minimum=1.0,
        maximum=2000.0,
        advanced=False,
    ),
    Option(
        "service_price",
        mark("Price of a service line"),
        mark("In the catalogue's currency. The default is an example."),
        default=8.0,
        unit="/m",
        minimum=0.0,
    ),
    number(
        "max_connection_cost",
        mark("Greatest cost of a connection"),
        mark(
            "Buildings that would each add more, with their share of the mains, are left out. With "
            "standpipes, it is the cost of reaching one. If empty, no limit."
        ),
        "",
    ),
    Option(
        "building_pressure",
        mark("Least pressure at a building's own ground"),
        mark("For a building that stands above its street. It must cover the service line's loss."),
        default=2.0,
        unit="m",
        minimum=0.0,
        metres_of="pressure",
    ),
)
ROUTE_OPTIONS = (
    Option(
        "place_breaks",
        mark("Place pressure breaks"),
        mark("House reducers are used wherever they cost less than another zone."),
        OptionKind.CHOICE,
        "cheapest",
        choices=(
            ("cheapest", mark("Whichever costs least")),
            ("valves", mark("Pressure-reducing valves")),
            ("tanks", mark("Break-pressure tanks")),
            ("none", mark("No: house reducers alone")),
        ),
    ),
    number(
        "loop_budget",
        mark("Budget for closing loops"),
        mark(
            "The most to spend on the loops that spare the most customers an outage. If empty, "
            "none."
        ),
        "",
    ),
    Option(
        "tolerance",
        mark("Connection tolerance"),
        mark("A street that ends this near another joins it."),
        default=1.0,
        unit="m",
        minimum=0.0,
        maximum=20.0,
    ),
    Option(
        "bridge_gaps",
        mark("Longest gap to bridge between streets"),
        mark("A main may cross such a gap, but only to reach buildings that have no other street."),
        default=30.0,
        unit="m",
        minimum=0.0,
        maximum=2000.0,
    ),
    column("street_type_column", mark("Street type column"), "streets"),
    column("surface_column", mark("Street surface column"), "streets"),
    column("demand_column", mark("Demand column"), "buildings"),
    column("building_population_column", mark("Population column"), "buildings"),
)
STANDPIPE_OPTIONS = (
    Option(
        "standpipes",
        mark("Public standpipes, in place of house connections"),
        mark("The mains are designed for taps that are not all open at once."),
        OptionKind.FLAG,
        False,
    ),
    Option(
        "walking_distance",
        mark("Longest walk to a standpipe"),
        mark("To the nearest street, and then along the streets."),
        default=250.0,
        unit="m",
        minimum=10.0,
        maximum=2000.0,
    ),
    Option(
        "standpipe_users",
        mark("Most people to a standpipe"),
        mark("A building counts its own population, or else the people in each building."),
        default=250.0,
        minimum=1.0,
    ),
    Option(
        "standpipe_taps",
        mark("Taps on a standpipe"),
        mark("Each opens at random, whatever the others do."),
        OptionKind.INTEGER,
        2,
        minimum=1,
        maximum=50,
    ),
    Option(
        "tap_flow",
        mark("Flow of an open tap"),
        mark("Of each tap of a standpipe."),
        default=0.2,
        unit="L/s",
        minimum=0.001,
    ),
    Option(
        "standpipe_price",
        mark("Price of a standpipe"),
        mark("In the catalogue's currency. The default is an example."),
        default=800.0,
        minimum=0.0,
    ),
)
