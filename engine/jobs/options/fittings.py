"""The inputs and settings of the jobs that place fittings or use isolation valves."""

from __future__ import annotations

from ...model.option import Option, OptionKind
from ...model.table import Geometry
from ...model.text import mark
from ..job import Input

VALVES_INPUT = Input(
    "shutoff_valves",
    mark("Isolation valves"),
    mark(
        "Points on or near the pipes, the layer that Place fittings made, or a table that names "
        "each valve's pipe and node. A column called status can say open, closed or stuck."
    ),
    geometries=(Geometry.POINT, Geometry.NONE),
)
BUILDINGS_INPUT = Input(
    "buildings",
    mark("Buildings"),
    mark("Each taps its nearest pipe, or the one that a column called pipe names."),
    geometries=(Geometry.POINT, Geometry.POLYGON, Geometry.NONE),
)
PRICES_INPUT = Input(
    "prices",
    mark("Price list of fittings"),
    mark(
        "A table with the columns item, min_size_mm, max_size_mm and price. Without one, example "
        "prices are used."
    ),
)

VALVE_LAYER_OPTIONS = (
    Option(
        "stuck_valves",
        mark("Stuck valves"),
        mark("The ids of isolation valves that cannot be turned, between commas."),
        OptionKind.TEXT,
    ),
    Option(
        "valve_distance",
        mark("Greatest distance of a valve from its pipe"),
        mark("An isolation valve that is farther from every pipe is left out, with a warning."),
        default=3.0,
        unit="m",
        minimum=0.0,
        maximum=1000.0,
    ),
)
BUILDING_OPTIONS = (
    Option(
        "building_demand",
        mark("Peak demand of each building"),
        mark("For buildings with no demand_lps. If empty, they share the network's own demand."),
        unit="L/s",
        minimum=0.0,
    ),
    Option(
        "longest_service",
        mark("Longest service line"),
        mark("A building that is farther from every pipe is not counted as a customer."),
        default=200.0,
        unit="m",
        minimum=0.0,
    ),
)


def _distance(name: str, label: str, help_text: str, default: float) -> Option:
    return Option(name, label, help_text, default=default, unit="m", minimum=0.0)


FITTING_OPTIONS = (
    Option(
        "isolation_valves",
        mark("Number of new isolation valves"),
        mark(
            "They go where the worst repair shuts off the least demand, and include those at the "
            "sources. If empty, the usual rule places them."
        ),
        OptionKind.INTEGER,
        minimum=0,
        advanced=False,
    ),
    Option(
        "optimise_valves",
        mark("Optimise as many valves as the usual rule takes"),
        mark("For when you have no number in mind. The report shows what other numbers give."),
        OptionKind.FLAG,
        False,
        advanced=False,
    ),
    _distance(
        "valve_spacing",
        mark("Greatest spacing of isolation valves"),
        mark("For the usual rule. 150 m is customary in dense streets. 0 adds none by spacing."),
        450.0,
    ),
    _distance(
        "trunk_valve_spacing",
        mark("Greatest spacing of valves on trunk mains"),
        mark("For the usual rule, on mains with no customers. 0 adds none by spacing."),
        1500.0,
    ),
    _distance(
        "hydrant_distance",
        mark("Greatest distance to a hydrant"),
        mark("From each building, in a straight line. 0 places no hydrants."),
        150.0,
    ),
    Option(
        "hydrant_main",
        mark("Least main preferred for a hydrant"),
        mark("A smaller main gets a hydrant only where no such main is near enough."),
        default=100.0,
        unit="mm",
        minimum=0.0,
    ),
    _distance(
        "air_valve_spacing",
        mark("Greatest spacing of air valves"),
        mark("Along a main with no branch. 0 adds none by spacing."),
        800.0,
    ),
    Option(
        "air_valve_ratio",
        mark("Main's diameter over its air valve's"),
        mark("8 to 12 is customary. The next standard size up is taken."),
        default=10.0,
        minimum=1.0,
    ),
    Option(
        "least_rise",
        mark("Least rise of a summit"),
        mark("A smaller summit gets no air valve, and a smaller dip no washout."),
        default=2.0,
        unit="m",
        minimum=0.0,
        metres_of="level",
    ),
    Option(
        "joint_deflection",
        mark("Turn that needs no bend"),
        mark("The joints take this much. Raise it for pipe that can be curved, such as HDPE."),
        default=10.0,
        unit="°",
        minimum=0.0,
        maximum=180.0,
    ),
)
