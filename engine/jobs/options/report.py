"""The title, units and currency of a report."""

from __future__ import annotations

from ...model.option import Option, OptionKind
from ...model.text import mark
from .units import DIAMETERS, FLOWS, LENGTHS, PRESSURES, Choices


def _unit(name: str, label: str, offered: Choices) -> Option:
    help_text = mark(
        "For the report and the bill of quantities. The layers get further columns in this "
        "unit, and keep their metric ones."
    )
    return Option(name, label, help_text, OptionKind.CHOICE, "auto", choices=(_AS_SET, *offered))


_AS_SET = ("auto", mark("As the units of the results say"))

TITLE_OPTION = Option(
    "title",
    mark("Title of the report"),
    mark("The name of the project or the place."),
    OptionKind.TEXT,
)
COVER_OPTIONS = (
    TITLE_OPTION,
    Option(
        "currency",
        mark("Currency"),
        mark("Printed beside costs in the report, such as USD or R$. Nothing is converted."),
        OptionKind.TEXT,
    ),
)
RESULT_UNIT_OPTIONS = (
    Option(
        "output_units",
        mark("Units of the results"),
        mark("For the report and the bill of quantities. Settings keep the units that they name."),
        OptionKind.CHOICE,
        "metric",
        choices=(
            ("metric", mark("Metric: L/s, mm, m")),
            ("us", mark("US: gpm, inches, ft, psi")),
        ),
    ),
    _unit("output_flow_unit", mark("Unit of flows in the results"), FLOWS),
    _unit("output_diameter_unit", mark("Unit of diameters in the results"), DIAMETERS),
    _unit("output_length_unit", mark("Unit of lengths and levels in the results"), LENGTHS),
    _unit("output_pressure_unit", mark("Unit of pressures in the results"), PRESSURES),
)
