"""New tanks and pumps: their prices, their volume and the hours that they work."""

from __future__ import annotations

from ...model.option import Option, OptionKind
from ...model.text import mark
from ..job import Input
from .demands import SIMULTANEITY_OPTIONS
from .kinds import number, pressure

# The settings of a design that a job with new tanks leaves out.
# Each pump is priced for its own hours, and a run through time needs heads and daily demands.
NOT_OFFERED = (
    *("free_sources", "head_cost", "hours_per_year", "at_hour"),
    *("outage_demand", "outage_min_pressure"),
    *(option.name for option in SIMULTANEITY_OPTIONS),
)
TANK_COSTS_INPUT = Input(
    "tank_costs",
    mark("Tank prices"),
    mark(
        "A table with the columns volume_m3 and cost, the price of a whole tank of that volume. "
        "Without one, example prices are used."
    ),
)
TANK_OPTIONS = (
    Option(
        "supply_hours",
        mark("Hours a day that customers draw water"),
        mark(
            "The day's water is drawn in this time, in a morning and an afternoon spell. If empty, "
            "the demand curve or the peak-hour factor decides, or else it is 8."
        ),
        unit="h",
        minimum=1,
        maximum=24,
        advanced=False,
    ),
    number(
        "feed_start",
        mark("Hour at which the feed starts"),
        mark("By the clock. If empty, the hours of feeding have noon in their middle."),
        "h",
        maximum=24,
    ),
    number(
        "storage_share",
        mark("Share of a day's water that a tank holds"),
        mark("0.5 is half a day. If empty, each tank holds what its inflow and outflow call for."),
        "",
        maximum=14,
    ),
    number(
        "emergency_hours",
        mark("Emergency reserve"),
        mark("Each tank holds this many hours of its mean demand on top. If empty, none."),
        "h",
    ),
    number(
        "fire_reserve",
        mark("Fire reserve"),
        mark(
            "Held on top in each tank that serves a hydrant, or in every tank if there is no "
            "hydrant. If empty, two hours of the largest fire flow."
        ),
        "m³",
    ),
    number(
        "max_tower_height",
        mark("Highest tower"),
        mark("From the ground to a tank's low water. If empty, 25 m."),
        "m",
        maximum=100,
    ),
    number(
        "tower_price",
        mark("Tower price"),
        mark(
            "For each metre of a tower's height. If empty, an example with the example tank "
            "prices, and nothing with your own."
        ),
        "/m",
    ),
    number(
        "tank_depth",
        mark("Depth of water in a tank"),
        mark("From low water to top water. If empty, 3 m."),
        "m",
        minimum=0.5,
        maximum=20,
    ),
    pressure(
        "inlet_pressure",
        mark("Pressure at a tank's inlet"),
        mark(
            "Above the top of its tower. If empty, the minimum pressure. It is always enough to "
            "reach the top water."
        ),
    ),
    number(
        "max_spur_length",
        mark("Longest spur to high ground"),
        mark(
            "With a DEM, a tank may stand this far from its node. If empty, 300 m. 0 allows none."
        ),
        "m",
        maximum=5000,
    ),
)
BOOSTER_OPTIONS = (
    Option(
        "boosters",
        mark("Allow booster pumps"),
        mark("Any pipe may get a pump at its start, where that pays. It needs an energy tariff."),
        OptionKind.FLAG,
        False,
        advanced=False,
    ),
    number(
        "min_pump_power",
        mark("Smallest booster pump"),
        mark("The least power that a booster draws. If empty, any."),
        "kW",
    ),
)
