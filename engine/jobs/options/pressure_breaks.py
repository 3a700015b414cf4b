"""The devices that keep pressures down, and their prices."""

from __future__ import annotations

from ...model.option import Option, OptionKind
from ...model.text import mark

PRESSURE_BREAK_PRICE_OPTIONS = (
    Option(
        "reducing_valve_price",
        mark("Price of a reducing valve"),
        mark("Installed in its chamber, in the catalogue's currency. The default is an example."),
        default=5000.0,
        minimum=0.0,
    ),
    Option(
        "break_tank_price",
        mark("Price of a break-pressure tank"),
        mark("With its float valve, in the catalogue's currency. The default is an example."),
        default=8000.0,
        minimum=0.0,
    ),
    Option(
        "house_reducer_price",
        mark("Price of a house reducer"),
        mark(
            "A small reducing valve on one service line, in the catalogue's currency. The default "
            "is an example."
        ),
        default=200.0,
        minimum=0.0,
    ),
)
PLACEMENT_OPTIONS = (
    Option(
        "place_breaks",
        mark("Place pressure breaks"),
        mark(
            "Adds the devices that keep pressures under the maximum and the pipes' classes, where "
            "they cost least together with the pipes. A pipe is cut where a device stands on it."
        ),
        OptionKind.CHOICE,
        "none",
        choices=(
            ("none", mark("No: only mark where they are needed")),
            ("valves", mark("Pressure-reducing valves")),
            ("tanks", mark("Break-pressure tanks")),
        ),
    ),
    *PRESSURE_BREAK_PRICE_OPTIONS,
    Option(
        "boundary_valve_price",
        mark("Price of a closed boundary valve"),
        mark(
            "It shuts a loop between two pressure zones, so a higher price keeps more loops. The "
            "default is an example."
        ),
        default=500.0,
        minimum=0.0,
    ),
)
