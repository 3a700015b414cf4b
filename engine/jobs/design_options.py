"""The rules, demands, loadings and prices of every job that sizes or checks a network.

Numbers are empty by default, so that a value that the user gives can beat a preset's.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..model.option import Option, OptionKind
from ..model.progress import Progress
from ..model.text import mark
from .job import Input, InputKind, Request

if TYPE_CHECKING:
    from ..model.catalogue import Catalogue
    from ..model.problem import Effort, Problem
    from ..model.survey import Survey


def _number(
    name: str, label: str, help_text: str, unit: str, least: float = 0.0, most: float | None = None
) -> Option:
    return Option(name, label, help_text, unit=unit, minimum=least, maximum=most)


SEARCH_OPTIONS = (
    Option(
        "time_limit",
        mark("Time limit"),
        mark("If empty, the search stops by itself, and the same seed gives the same design."),
        unit="s",
        minimum=0.1,
    ),
    Option(
        "seed",
        mark("Seed"),
        mark("Another seed makes the search on a looped network take another path."),
        OptionKind.INTEGER,
        0,
        minimum=0,
    ),
)
SIZING_OPTIONS = (
    Option(
        "method",
        mark("Method"),
        mark(
            "Automatic gives one size a pipe: the proved method on a branched network, and the "
            "search on any other. Split lengths may change size along a pipe, and cost less."
        ),
        OptionKind.CHOICE,
        "auto",
        choices=(
            ("auto", mark("Automatic")),
            ("split", mark("Split lengths")),
            ("discrete", mark("One size a pipe, proved (branched networks)")),
            ("anneal", mark("One size a pipe, by search (any network)")),
            ("conventional", mark("Conventional hand method")),
        ),
        advanced=False,
    ),
    *SEARCH_OPTIONS,
)
RULE_OPTIONS = (
    Option(
        "min_pressure",
        mark("Minimum pressure"),
        mark("At every node that has no minimum of its own. If empty, the preset's, or 10 m."),
        unit="m",
        minimum=0.0,
        advanced=False,
    ),
    Option(
        "max_velocity",
        mark("Maximum velocity"),
        mark("In every pipe whose catalogue row has no maximum of its own. If empty, no limit."),
        unit="m/s",
        minimum=0.01,
        advanced=False,
    ),
    Option(
        "preset",
        mark("Preset"),
        mark("Fills the rules left empty. A starting point, which claims no legal compliance."),
        OptionKind.CHOICE,
        "none",
        choices=(
            ("none", mark("None")),
            ("brazil", mark("Brazil, NBR 12218:2017")),
            ("portugal", mark("Portugal")),
            ("india", mark("India, CPHEEO")),
            ("us-fire-flow", mark("US fire flow")),
        ),
    ),
    _number(
        "max_pressure",
        mark("Maximum pressure"),
        mark("At peak and at night, at every node that has no maximum of its own."),
        "m",
    ),
    _number(
        "max_static_pressure",
        mark("Maximum static pressure"),
        mark("At every node, when no water is drawn."),
        "m",
    ),
    _number(
        "max_swing",
        mark("Maximum pressure swing"),
        mark(
            "At every node, between peak and night, or between peak and rest. Fires are left out."
        ),
        "m",
    ),
    _number(
        "storeys",
        mark("Storeys served"),
        mark("Sets the minimum pressure from the height of the buildings."),
        "",
        most=200,
    ),
    _number(
        "storey_base_pressure",
        mark("Storey rule: base pressure"),
        mark("The minimum is this plus so much a storey. If empty, 100 kPa (10.2 m)."),
        "m",
    ),
    _number(
        "pressure_per_storey",
        mark("Storey rule: pressure a storey"),
        mark("Added to the base pressure for each storey. If empty, 40 kPa (4.08 m)."),
        "m",
    ),
    Option(
        "velocity_rule",
        mark("Maximum velocity by diameter"),
        mark("D is the inner diameter. Beside a fixed maximum velocity, the lower one holds."),
        OptionKind.CHOICE,
        "auto",
        choices=(
            ("auto", mark("As the preset has it, or none")),
            ("none", mark("None")),
            ("linear", mark("0.6 + 1.5 D, with D in m")),
            ("power", mark("0.127 D^0.4, with D in mm")),
        ),
    ),
    _number(
        "min_velocity",
        mark("Minimum velocity"),
        mark("At peak. Slower pipes only get a warning, as dead ends cannot meet it."),
        "m/s",
    ),
    Option(
        "enforce_min_velocity",
        mark("Enforce the minimum velocity"),
        mark("Makes the minimum velocity a rule for new pipes, and not a warning."),
        OptionKind.FLAG,
        False,
    ),
    _number(
        "max_unit_loss",
        mark("Maximum unit loss"),
        mark("Friction loss in every pipe, at peak and at night."),
        "m/km",
        least=0.001,
    ),
    _number(
        "min_diameter",
        mark("Minimum diameter"),
        mark("No new pipe has a smaller nominal diameter."),
        "mm",
    ),
    _number(
        "min_segment_length",
        mark("Minimum segment length"),
        mark("No part of a split pipe is shorter."),
        "m",
    ),
    Option(
        "never_grow_downstream",
        mark("Sizes never grow downstream"),
        mark("On branches, no new pipe is larger than the new pipe that feeds it."),
        OptionKind.FLAG,
        False,
    ),
    _number(
        "minor_loss",
        mark("Local loss coefficient"),
        mark("K in K v²/2g, for every pipe that has none of its own."),
        "",
    ),
    _number(
        "price_markup",
        mark("Price markup"),
        mark("Added to every catalogue price, for laying, fittings or tax."),
        "%",
        least=-99,
    ),
)
DEMAND_OPTIONS = (
    _number(
        "demand_per_m",
        mark("Demand along pipes"),
        mark("On top of node demands. Give a trunk main a demand_lps_per_m of 0 to leave it out."),
        "L/s/m",
    ),
    _number(
        "population",
        mark("Population along pipes"),
        mark("Spread by length over the pipes with an empty demand_lps_per_m."),
        "",
    ),
    _number(
        "consumption",
        mark("Consumption a person"),
        mark("Turns the population along pipes, and the nodes' population, into demand."),
        mark("L/day"),
    ),
    _number(
        "peak_day_factor",
        mark("Peak-day factor"),
        mark("Multiplies the demand that comes from population. If empty, 1."),
        "",
    ),
    _number(
        "peak_hour_factor",
        mark("Peak-hour factor"),
        mark("Multiplies the demand that comes from population. If empty, 1."),
        "",
    ),
    _number(
        "losses",
        mark("Water losses"),
        mark("Added to the demand that comes from population: 20 makes it 1.2 times as large."),
        "%",
    ),
    _number(
        "demand_factor",
        mark("Demand factor"),
        mark("Multiplies every demand but fire flows, for growth or a peak. If empty, 1."),
        "",
    ),
)
LOADING_OPTIONS = (
    _number(
        "night_factor",
        mark("Night demand, as a share of the peak"),
        mark("Adds a night loading, in which maximum pressures are checked: 0.2 is a fifth."),
        "",
        most=1,
    ),
    _number(
        "night_max_pressure",
        mark("Maximum pressure at night"),
        mark("Replaces the maximum pressure under the night loading."),
        "m",
    ),
    _number(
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
    _number(
        "fire_min_pressure",
        mark("Minimum pressure during a fire"),
        mark("At every node. If empty, the usual minimum holds."),
        "m",
    ),
    _number(
        "fire_max_velocity",
        mark("Maximum velocity during a fire"),
        mark("If empty, no limit: the usual limits on velocity and loss are lifted in a fire."),
        "m/s",
        least=0.01,
    ),
    _number(
        "fire_demand_factor",
        mark("Demand during a fire, as a share of the peak"),
        mark("What the other users draw while a hydrant is open. If empty, 1."),
        "",
    ),
)
SOURCE_OPTIONS = (
    _number(
        "max_head",
        mark("Highest source head"),
        mark("The level that a free or pumped source may not pass, unless it has its own."),
        "m",
        least=-500,
    ),
    Option(
        "free_sources",
        mark("Sources with a free head"),
        mark("Ids between commas, whose level is to be found. So is any that has no head_m."),
        OptionKind.TEXT,
    ),
    _number(
        "head_cost",
        mark("Cost of a metre of pumping head"),
        mark("The present cost of each metre above a reservoir's own level. Or give a tariff."),
        "",
    ),
    _number(
        "tariff",
        mark("Energy tariff"),
        mark("The price of a kWh. Pumping head and pipes are then chosen together."),
        "/kWh",
    ),
    Option(
        "pumped_sources",
        mark("Pumped sources"),
        mark("Ids between commas. If empty, every reservoir is pumped once pumping has a price."),
        OptionKind.TEXT,
    ),
    _number(
        "efficiency",
        mark("Pump efficiency"),
        mark("Of pump and motor together. If empty, 70%."),
        "%",
        least=0.01,
        most=100,
    ),
    _number(
        "hours_per_year",
        mark("Pumping hours a year"),
        mark("At the peak flow. If empty, 8,760."),
        "h",
        most=8784,
    ),
    _number(
        "energy_inflation",
        mark("Energy inflation"),
        mark("The yearly rise of the tariff. If empty, 0%."),
        "%",
        least=-50,
        most=100,
    ),
    _number(
        "interest",
        mark("Interest rate"),
        mark("The yearly rate that discounts future costs. If empty, 10%."),
        "%",
        most=100,
    ),
    _number(
        "life",
        mark("Life of the scheme"),
        mark("The years of pumping that are paid for. If empty, 20."),
        mark("years"),
        least=1,
        most=200,
    ),
    _number(
        "pump_price",
        mark("Pump price"),
        mark("What a kW of pumping station costs to build."),
        "/kW",
    ),
)
DESIGN_OPTIONS = (*RULE_OPTIONS, *DEMAND_OPTIONS, *LOADING_OPTIONS, *SOURCE_OPTIONS)
DESIGN_INPUTS = (
    Input(
        "preset_file",
        mark("Own preset"),
        mark("A text file of lines such as min_pressure = 15. It beats a built-in preset."),
        InputKind.FILE,
        extensions=("ini", "txt"),
        advanced=True,
    ),
)


def make_problem(
    survey: Survey, catalogue: Catalogue, request: Request, progress: Progress | None = None
) -> Problem:
    """The survey's nodes and links keep their positions in the problem's network."""
    from ..sizing.brief.presets import Brief
    from ..sizing.brief.problem import build_problem

    brief = Brief(DESIGN_OPTIONS, request.settings, request.files.get("preset_file"))
    return build_problem(survey.network, catalogue, brief, progress or Progress())


def make_effort(request: Request) -> Effort:
    from ..model.problem import Effort

    return Effort(int(request.settings.get("seed") or 0), request.settings.get("time_limit"))
