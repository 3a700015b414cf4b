"""What the jobs that size or check a network give back."""

from __future__ import annotations

from ...model.table import Geometry
from ...model.text import mark
from ..job import FileOutput, LayerOutput, ValueOutput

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
        "epanet",
        mark("EPANET settings"),
        mark("As it was given, so that the results hold the whole network."),
        by_default=False,
    ),
    LayerOutput(
        "schemes",
        mark("Summary of the schemes"),
        mark("A row for each scheme, where a column names separate schemes."),
    ),
)
QUANTITIES_FILE = FileOutput(
    "quantities",
    mark("Bill of quantities"),
    mark("The length and cost of each size to buy, as a spreadsheet."),
    "quantities.xlsx",
    by_default=False,
)
INP_FILE = FileOutput(
    "inp",
    mark("EPANET file of the design"),
    mark("The network as it was checked, with its tanks and any patterns and controls."),
    "design.inp",
    by_default=False,
)
DESIGN_VALUES = (
    ValueOutput("total_cost", mark("Total cost"), "cost"),
    ValueOutput("feasible", mark("Meets every rule"), "feasible", bool),
)


def report_file(label: str) -> FileOutput:
    """Declare a job's report. Only its label tells it from others in QGIS's Results Viewer."""
    help_text = mark("One printable page that needs no other file.")
    return FileOutput("report", label, help_text, "report.html")
