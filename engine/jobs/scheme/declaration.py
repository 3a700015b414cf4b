"""A whole scheme, from its sources to its fittings."""

from __future__ import annotations

from dataclasses import replace

from ...model.option import Option, OptionKind
from ...model.progress import Progress
from ...model.table import Geometry
from ...model.text import mark
from ..design.options import DESIGN_OPTIONS
from ..design.outputs import INP_FILE, QUANTITIES_FILE, report_file
from ..fittings.declaration import FITTING_LAYERS
from ..job import Input, Job, Request, Result
from ..layout.declaration import LAYOUT
from ..options.fittings import FITTING_OPTIONS, PRICES_INPUT, VALVE_LAYER_OPTIONS, VALVES_INPUT
from ..options.kinds import number
from ..options.storage import BOOSTER_OPTIONS, TANK_COSTS_INPUT, TANK_OPTIONS
from ..storage.declaration import STORAGE_LAYERS

_OWN_OPTIONS = (
    Option(
        "source_type",
        mark("Kind of source"),
        mark("For sources that have no type of their own. A borehole is always pumped."),
        OptionKind.CHOICE,
        "auto",
        choices=(
            ("auto", mark("By its name and its water level")),
            ("spring", mark("Spring or reservoir")),
            ("intake", mark("River or dam intake")),
            ("borehole", mark("Borehole or well")),
        ),
    ),
    number(
        "water_depth",
        mark("Depth of the water while it is pumped"),
        mark(
            "Below the ground, for sources with no head_m or water_depth_m. If empty, 30 m in a "
            "borehole, and none elsewhere."
        ),
        "m",
        maximum=600,
    ),
    number(
        "source_yield",
        mark("Yield of a source"),
        mark("For each source with no yield_lps. If empty, it is taken to be enough."),
        "L/s",
        minimum=0.001,
    ),
    Option(
        "power",
        mark("Pumps run"),
        mark("By daylight, they run around noon on solar power, and the tanks are larger."),
        OptionKind.CHOICE,
        "grid",
        choices=(("grid", mark("On the grid")), ("daylight", mark("By daylight"))),
    ),
    number(
        "station_price",
        mark("Price of a pumping station"),
        mark("Its house, controls and power supply, whatever its power. If empty, an example."),
        "",
    ),
    number(
        "solar_price",
        mark("Price of solar power"),
        mark(
            "The panels and inverter for a kW of pump that runs by daylight. If empty, an example."
        ),
        "/kW",
    ),
    Option(
        "max_tanks",
        mark("Most tanks and boosters"),
        mark("The main tank counts as one. Break-pressure tanks do not count."),
        OptionKind.INTEGER,
        8,
        minimum=1,
        maximum=30,
    ),
)
_OF_PUMPS = (
    *("feed_hours", "demand_curve", "hours", "tariff", "efficiency"),
    *("energy_inflation", "interest", "life", "pump_price"),
)
# The fields of the short form, in their order.
_MAIN_FIELDS = ("occupants", "consumption", "min_pressure", "power", "standpipes")
_OWN_HELP = {
    "consumption": mark("If empty, an example: 100 with house connections, and 25 at standpipes."),
    "peak_hour_factor": mark("The peak hour's demand over the peak day's mean. If empty, 3."),
    "demand_curve": mark("24 factors on the demand, one for each hour from midnight."),
    "hours": mark("The design is run this long in EPANET, and for at least a week."),
    "feed_hours": mark(
        "If empty, 24 by gravity, 6 by daylight, and 16 on the grid unless the yield needs more."
    ),
    "tariff": mark(
        "The price of a kWh. If empty, an example on the grid, and nothing by daylight."
    ),
    "pump_price": mark("For each kW, on top of the price of its station. If empty, an example."),
    "tower_price": mark(
        "For each metre of a tower's height. If empty, an example that grows with the demand, or "
        "nothing if you give your own tank prices."
    ),
    "inlet_pressure": mark("Above its low water. If empty, just enough to reach the top water."),
    "max_spur_length": mark("A tank may stand this far from a street. If empty, 1,000 m."),
    "boosters": mark(
        "A high district may be pumped straight from the mains, with no tank. Not by daylight, or "
        "with a fire flow."
    ),
    "max_connection_cost": mark(
        "Buildings that would each add more, with their share of the mains and of any booster or "
        "tank of their own, are left out. If empty, the price of 10 km of the cheapest pipe."
    ),
    "sources": mark(
        "Springs, intakes or boreholes, on or off the streets. Each may have a type, a head_m or a "
        "water_depth_m, and a yield_lps."
    ),
    "pipes": mark("The feed mains and the distribution mains, with results."),
    "nodes": mark("The junctions, sources, tanks, break tanks and standpipes."),
    "valves": mark("The reducing valves, and those that control the tanks and boosters."),
    "zones": mark("The area that each tank, booster, reducing valve or break tank feeds."),
}
_TANK_SITES = Input(
    "tank_sites",
    mark("Sites for tanks"),
    mark("Points where land can be had. If given, a tank stands nowhere else."),
    geometries=(Geometry.POINT,),
    advanced=True,
)


def _options() -> tuple[Option, ...]:
    shared = (
        *_OWN_OPTIONS,
        *LAYOUT.options,
        *TANK_OPTIONS,
        *(replace(o, default=True) if o.name == "boosters" else o for o in BOOSTER_OPTIONS),
        *(option for option in DESIGN_OPTIONS if option.name in _OF_PUMPS),
        *FITTING_OPTIONS,
        *VALVE_LAYER_OPTIONS,
    )
    options = {
        o.name: replace(o, help=_OWN_HELP.get(o.name, o.help), advanced=o.name not in _MAIN_FIELDS)
        for o in shared
    }
    return tuple(options[name] for name in dict.fromkeys((*_MAIN_FIELDS, *options)))


def _run(request: Request, progress: Progress) -> Result:
    from .run import run_scheme

    return run_scheme(SCHEME, request, progress)


SCHEME = Job(
    algorithm="designscheme",
    command="scheme",
    title=mark("Design a whole scheme"),
    help=mark(
        "Designs everything from a spring, intake or borehole to the buildings: the tanks and "
        "their sites, the feed mains, the pumps, the routes, the pressure zones, the diameters "
        "and the fittings. It compares sites for least present cost, and runs the design for a "
        "week in EPANET. Buildings that cannot be served are left out, each with its reason."
    ),
    run=_run,
    inputs=(
        *(replace(each, help=_OWN_HELP.get(each.name, each.help)) for each in LAYOUT.inputs),
        _TANK_SITES,
        replace(TANK_COSTS_INPUT, advanced=True),
        replace(PRICES_INPUT, advanced=True),
        replace(VALVES_INPUT, label=mark("Existing isolation valves"), advanced=True),
    ),
    options=_options(),
    layers=(
        *(replace(each, help=_OWN_HELP.get(each.name, each.help)) for each in LAYOUT.layers),
        *(layer for layer in STORAGE_LAYERS if layer.name in ("pumps", "epanet")),
        *(replace(layer, by_default=layer.name == "fittings") for layer in FITTING_LAYERS),
    ),
    files=(report_file(mark("Scheme report")), QUANTITIES_FILE, INP_FILE),
    values=LAYOUT.values,
    packages=LAYOUT.packages,
)
