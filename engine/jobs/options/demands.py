"""What is drawn from the network: at peak, at night and in a fire."""

from __future__ import annotations

from ...model.option import Option, OptionKind
from ...model.text import mark
from ..job import Input
from .kinds import number, pressure

DEMAND_OPTIONS = (
    number(
        "demand_per_m",
        mark("Demand along pipes"),
        mark("On top of node demands. Give a trunk main a demand_lps_per_m of 0 to leave it out."),
        "L/s/m",
    ),
    number(
        "population",
        mark("Population along pipes"),
        mark("Spread by length over the pipes with an empty demand_lps_per_m."),
        "",
    ),
    number(
        "consumption",
        mark("Consumption a person"),
        mark("Turns the population along pipes, and the nodes' population, into demand."),
        mark("L/day"),
    ),
    number(
        "peak_day_factor",
        mark("Peak-day factor"),
        mark("Multiplies the demand that comes from population. If empty, 1."),
        "",
    ),
    number(
        "peak_hour_factor",
        mark("Peak-hour factor"),
        mark(
            "Multiplies the demand that comes from population. A tank's feed carries the demand "
            "without it. If empty, 1."
        ),
        "",
    ),
    number(
        "losses",
        mark("Water losses"),
        mark("Added to the demand that comes from population: 20 makes it 1.2 times as large."),
        "%",
    ),
    number(
        "demand_factor",
        mark("Demand factor"),
        mark("Multiplies every demand but fire flows, for growth or a peak. If empty, 1."),
        "",
    ),
)
SIMULTANEITY_OPTIONS = (
    Option(
        "simultaneity",
        mark("Taps that are not all open"),
        mark(
            "Each pipe of a branch is designed for the flow that the taps beyond it seldom exceed. "
            "A node's demand is then its flow with all its taps open, and its column 'taps' says "
            "how many it has."
        ),
        OptionKind.CHOICE,
        "auto",
        choices=(
            ("auto", mark("As the preset has it, or all open")),
            ("none", mark("All open")),
            ("binomial", mark("Binomial, for equal taps")),
            ("clement", mark("Clément's formula, for irrigation outlets")),
        ),
    ),
    number(
        "open_probability",
        mark("Chance that a tap is open"),
        mark("At the peak: 0.4 is 40% of the time. A node's own open_probability replaces it."),
        "",
        minimum=0.001,
        maximum=1,
    ),
    number(
        "service_quality",
        mark("Service quality"),
        mark("The chance that a pipe's design flow is enough for its open taps. If empty, 0.95."),
        "",
        minimum=0.5,
        maximum=1,
    ),
)
LOADING_OPTIONS = (
    number(
        "night_factor",
        mark("Night demand, as a share of the peak"),
        mark("Adds a night loading, in which maximum pressures are checked: 0.2 is a fifth."),
        "",
        maximum=1,
    ),
    pressure(
        "night_max_pressure",
        mark("Maximum pressure at night"),
        mark("Replaces the maximum pressure under the night loading."),
    ),
    number(
        "fire_flow",
        mark("Fire flow"),
        mark("Drawn at each hydrant in turn, unless the node has a fire_lps of its own."),
        "L/s",
    ),
    Option(
        "hydrants",
        mark("Hydrants"),
        mark("Ids of the nodes that draw the fire flow, between commas. If empty, every junction."),
        OptionKind.TEXT,
    ),
    pressure(
        "fire_min_pressure",
        mark("Minimum pressure during a fire"),
        mark("At every node. If empty, the usual minimum holds."),
    ),
    number(
        "fire_max_velocity",
        mark("Maximum velocity during a fire"),
        mark("If empty, no limit: the usual limits on velocity and loss are lifted in a fire."),
        "m/s",
        minimum=0.01,
    ),
    number(
        "fire_demand_factor",
        mark("Demand during a fire, as a share of the peak"),
        mark("What the other users draw while a hydrant is open. If empty, 1."),
        "",
    ),
)


TIME_OPTIONS = (
    number(
        "feed_hours",
        mark("Hours a day that tanks are fed"),
        mark("Each tank's feed carries the peak day's water in this time. If empty, 24."),
        "h",
        minimum=1,
        maximum=24,
    ),
    number(
        "at_hour",
        mark("Design hour of a model"),
        mark("Hours from the start of an EPANET model's run. If empty, the peak of its patterns."),
        "h",
    ),
    number(
        "hours",
        mark("Hours that the design must hold for"),
        mark(
            "The design is run this long under the network's patterns and controls. No tank may "
            "empty or drain from day to day. If empty, a model with tanks runs for its own "
            "duration."
        ),
        "h",
        maximum=8784,
    ),
    Option(
        "demand_curve",
        mark("Daily demand curve"),
        mark(
            "24 factors on the demand, one for each hour from midnight, in place of the network's "
            "own patterns. The design must then hold for 72 hours, unless you set the hours."
        ),
        OptionKind.TEXT,
    ),
)
HOURLY_DEMANDS = Input(
    "demands",
    mark("Hourly demands"),
    mark(
        "A table with a column 'hour', and a column 'factor' that all nodes share or a column "
        "of flows for each node, headed by its id. It replaces the network's own curves."
    ),
)
