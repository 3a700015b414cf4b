"""How the numbers and columns of the user's tables are read."""

from __future__ import annotations

from ...model.option import Option, OptionKind
from ...model.text import mark
from .units import AUTOMATIC, DIAMETERS, FLOWS, LENGTHS, PRESSURES, Choices, units


def _unit(name: str, label: str, offered: Choices) -> Option:
    help_text = mark(
        "The unit of columns whose header names none. Automatic takes the first unit in the "
        "list, or WNTR's SI units in layers that WNTR wrote. The log says which was used."
    )
    return Option(name, label, help_text, OptionKind.CHOICE, "auto", choices=(AUTOMATIC, *offered))


TABLE_OPTIONS = (
    _unit("flow_unit", mark("Unit of flows in tables"), FLOWS + units("m3d", "lpm", "lpd")),
    _unit("diameter_unit", mark("Unit of diameters in tables"), DIAMETERS + units("m")),
    _unit("length_unit", mark("Unit of lengths and levels in tables"), LENGTHS),
    _unit("pressure_unit", mark("Unit of pressures in tables"), PRESSURES),
    Option(
        "decimal_mark",
        mark("Decimal mark in tables"),
        mark("Needed only where a table leaves it unclear whether 1.250 means 1250 or 1.25."),
        OptionKind.CHOICE,
        "auto",
        choices=(
            ("auto", mark("Automatic")),
            ("point", mark("Point (1,250.5)")),
            ("comma", mark("Comma (1.250,5)")),
        ),
    ),
    Option(
        "columns",
        mark("Other column names"),
        mark(
            "Names the columns that are not found by themselves, as in "
            "pipes.length_m=EXT; nodes.head_m=NA. Leave a name empty to ignore that column."
        ),
        OptionKind.TEXT,
    ),
    Option(
        "table_crs",
        mark("CRS of tables"),
        mark(
            "The CRS of the x and y or WKT columns of a table, and of any layer that has none. "
            "Longitude and latitude are otherwise taken to be in WGS 84."
        ),
        OptionKind.CRS,
    ),
)
