"""What the jobs that size or check a network give back, and the options that shape it."""

from __future__ import annotations

from ..model.option import Option, OptionKind
from ..model.table import Geometry
from ..model.text import mark
from .job import FileOutput, LayerOutput, ValueOutput


def _unit(name: str, label: str, *units: tuple[str, str]) -> Option:
    help_text = mark(
        "For the report and the bill of quantities. The layers get further columns in this "
        "unit, and keep their metric ones."
    )
    return Option(name, label, help_text, OptionKind.CHOICE, "auto", choices=(_AS_SET, *units))


_AS_SET = ("auto", mark("As the units of the results say"))

REPORT_OPTIONS = (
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
    _unit(
        "output_flow_unit",
        mark("Unit of flows in the results"),
        ("lps", mark("Litres a second")),
        ("m3h", mark("Cubic metres an hour")),
        ("m3s", mark("Cubic metres a second")),
        ("gpm", mark("US gallons a minute")),
    ),
    _unit(
        "output_diameter_unit",
        mark("Unit of diameters in the results"),
        ("mm", mark("Millimetres")),
        ("in", mark("Inches")),
    ),
    _unit(
        "output_length_unit",
        mark("Unit of lengths and levels in the results"),
        ("m", mark("Metres")),
        ("ft", mark("Feet")),
    ),
    _unit(
        "output_pressure_unit",
        mark("Unit of pressures in the results"),
        ("m", mark("Metres of water")),
        ("kpa", mark("Kilopascals")),
        ("psi", mark("Pounds a square inch")),
        ("ft", mark("Feet of water")),
        ("bar", mark("Bars")),
    ),
    Option(
        "title",
        mark("Title of the report"),
        mark("The name of the project or the place."),
        OptionKind.TEXT,
    ),
    Option(
        "currency",
        mark("Currency"),
        mark("Printed beside costs in the report, such as USD or R$. Nothing is converted."),
        OptionKind.TEXT,
    ),
)
SCHEME_OPTION = Option(
    "scheme_column",
    mark("Column that names separate schemes"),
    mark(
        "The pipes that share a value are a scheme, and each scheme is worked out on its own. "
        "One that fails does not stop the rest."
    ),
    OptionKind.COLUMN,
    of_input="pipes",
)
DESIGN_LAYERS = (
    LayerOutput(
        "pipes",
        mark("Pipes with results"),
        mark("Your pipes, with size, flow, velocity, loss and cost in the ww_ columns."),
        Geometry.LINE,
        "pipes",
    ),
    LayerOutput(
        "nodes",
        mark("Nodes with results"),
        mark("Your nodes, with head, pressure and spare pressure in the ww_ columns."),
        Geometry.POINT,
        "nodes",
    ),
    LayerOutput(
        "segments",
        mark("Segments"),
        mark("One line for each run of one size. A split pipe is cut where its size changes."),
        Geometry.LINE,
        "segments",
    ),
    LayerOutput(
        "problems",
        mark("Problems"),
        mark("A point for each broken rule and each warning, with the reason."),
        Geometry.POINT,
        "problems",
    ),
    LayerOutput(
        "pumps",
        mark("Pumps with results"),
        mark("Your pumps, if there are any, with their flow. The head added is a negative loss."),
        Geometry.LINE,
        by_default=False,
    ),
    LayerOutput(
        "valves",
        mark("Valves with results"),
        mark("Your valves, if there are any, with their flow and loss."),
        Geometry.LINE,
        by_default=False,
    ),
    LayerOutput(
        "schemes",
        mark("Summary of the schemes"),
        mark("A row for each scheme, where a column names separate schemes."),
        by_default=False,
    ),
)
DESIGN_FILES = (
    FileOutput(
        "report",
        mark("Report"),
        mark("One printable page that needs no other file."),
        "report.html",
    ),
    FileOutput(
        "quantities",
        mark("Bill of quantities"),
        mark("The length and cost of each size to buy, as a spreadsheet."),
        "quantities.xlsx",
        by_default=False,
    ),
    FileOutput(
        "inp",
        mark("EPANET file of the design"),
        mark("The network as it was checked, at peak demand."),
        "design.inp",
        by_default=False,
    ),
)
DESIGN_VALUES = (
    ValueOutput("total_cost", mark("Total cost"), "cost"),
    ValueOutput("feasible", mark("Meets every rule"), "feasible", bool),
)
