"""Free and pumped sources, and what their head costs."""

from __future__ import annotations

from ...model.option import Option, OptionKind
from ...model.text import mark
from .kinds import number

SOURCE_OPTIONS = (
    Option(
        "max_head",
        mark("Highest source head"),
        mark("The level that a free or pumped source may not pass, unless it has its own."),
        unit="m",
        metres_of="level",
        minimum=-500,
    ),
    Option(
        "free_sources",
        mark("Sources with a free head"),
        mark("Ids between commas, whose level is to be found. So is any that has no head_m."),
        OptionKind.TEXT,
    ),
    number(
        "head_cost",
        mark("Cost of a metre of pumping head"),
        mark("The present cost of each metre above a reservoir's own level. Or give a tariff."),
        "",
    ),
    number(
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
    number(
        "efficiency",
        mark("Pump efficiency"),
        mark("Of pump and motor together. If empty, 70%."),
        "%",
        minimum=0.01,
        maximum=100,
    ),
    number(
        "hours_per_year",
        mark("Pumping hours a year"),
        mark("At the peak flow. If empty, 8,760, or 365 times the hours that tanks are fed."),
        "h",
        maximum=8784,
    ),
    number(
        "energy_inflation",
        mark("Energy inflation"),
        mark("The yearly rise of the tariff. If empty, 0%."),
        "%",
        minimum=-50,
        maximum=100,
    ),
    number(
        "interest",
        mark("Interest rate"),
        mark("The yearly rate that discounts future costs. If empty, 10%."),
        "%",
        maximum=100,
    ),
    number(
        "life",
        mark("Life of the scheme"),
        mark("The years of pumping that are paid for. If empty, 20."),
        mark("years"),
        minimum=1,
        maximum=200,
    ),
    number(
        "pump_price",
        mark("Pump price"),
        mark("What a kW of pumping station costs to build."),
        "/kW",
    ),
)
