"""The drawings and the full bill of a design."""

from __future__ import annotations

from dataclasses import replace

from ...model.option import Option, OptionKind
from ...model.progress import Progress
from ...model.table import Geometry
from ...model.text import mark
from ..check.declaration import CHECK
from ..design.options import DESIGN_OPTIONS
from ..design.outputs import DESIGN_LAYERS, DESIGN_VALUES, report_file
from ..job import FileOutput, Input, Job, LayerOutput, Request, Result, ValueOutput
from ..network_inputs import NETWORK_OPTIONS
from ..options.fittings import (
    BUILDING_OPTIONS,
    BUILDINGS_INPUT,
    FITTING_OPTIONS,
    PRICES_INPUT,
    VALVE_LAYER_OPTIONS,
    VALVES_INPUT,
)
from ..options.kinds import column
from ..options.report import COVER_OPTIONS, RESULT_UNIT_OPTIONS, TITLE_OPTION
from ..options.search import SEARCH_OPTIONS
from ..options.stored import STORED_OPTIONS

_INPUTS = (
    Input(
        "fittings",
        mark("Fittings"),
        mark("The layer that Place fittings made. Without one, they are placed by the usual rule."),
        geometries=(Geometry.POINT, Geometry.NONE),
        comes_with_network=True,
    ),
    Input(
        "services",
        mark("Service lines"),
        mark("The layer that Lay out network made, or a line for each house connection."),
        geometries=(Geometry.LINE,),
        comes_with_network=True,
    ),
    replace(
        BUILDINGS_INPUT,
        help=mark("They are drawn on the plans, and any hydrants that are placed cover them."),
        comes_with_network=True,
    ),
    Input(
        "streets",
        mark("Streets"),
        mark(
            "They are drawn on the plans, and give their name and surface to the pipes under them "
            "that have none."
        ),
        geometries=(Geometry.LINE,),
    ),
    replace(
        PRICES_INPUT,
        label=mark("Price list"),
        help=mark(
            "A table with the columns item, variant, min_size_mm, max_size_mm, unit and price. "
            "Without one, the design's own prices are used, and then examples."
        ),
    ),
    replace(VALVES_INPUT, label=mark("Existing isolation valves"), advanced=True),
)


def _text(name: str, label: str, help_text: str) -> Option:
    return Option(name, label, help_text, OptionKind.TEXT)


def _scale(name: str, label: str, help_text: str, default: int | None) -> Option:
    return Option(name, label, help_text, OptionKind.INTEGER, default, minimum=50, maximum=100_000)


def _dimension(name: str, label: str, help_text: str, default: float) -> Option:
    return Option(name, label, help_text, default=default, unit="m", minimum=0.0, maximum=5.0)


_DRAWING_OPTIONS = (
    replace(TITLE_OPTION, label=mark("Title of the project"), advanced=False),
    Option(
        "paper",
        mark("Paper"),
        mark("For the plans and the long sections, in landscape."),
        OptionKind.CHOICE,
        "a3",
        choices=(
            ("a3", mark("A3")),
            ("a2", mark("A2")),
            ("a1", mark("A1")),
            ("ansi-b", mark("ANSI B, 11 × 17 in")),
            ("ansi-d", mark("ANSI D, 22 × 34 in")),
        ),
    ),
    _scale("plan_scale", mark("Scale of the plans, 1 to"), mark("Also for the DXF file."), 2000),
    _scale(
        "section_scale",
        mark("Horizontal scale of the long sections, 1 to"),
        mark("If empty, that of the plans."),
        None,
    ),
    _scale(
        "vertical_scale",
        mark("Vertical scale of the long sections, 1 to"),
        mark("If empty, each section takes the largest usual scale that fits the paper."),
        None,
    ),
    _text(
        "route_nodes",
        mark("Routes to draw, by their nodes"),
        mark(
            "Ids between commas, and routes between semicolons. A route takes the shortest way "
            "through its nodes, and one of a single node starts at a source. If no route is "
            "given, every main is drawn."
        ),
    ),
    _text(
        "route_pipes",
        mark("Routes to draw, by their pipes"),
        mark("Ids between commas, and routes between semicolons. Gaps take the shortest way."),
    ),
    Option(
        "drawing_crs",
        mark("CRS of the drawings"),
        mark("If empty, the pipes' own if it is true to scale, or else their UTM zone."),
        OptionKind.CRS,
    ),
    _text("drawn_by", mark("Drawn by"), mark("For the title block.")),
    _text("revision", mark("Revision"), mark("For the title block, such as A.")),
    Option(
        "cad_sections",
        mark("Also write the long sections as DXF"),
        mark("For a large network this takes longer than all the rest."),
        OptionKind.FLAG,
        False,
    ),
    Option(
        "add_layout",
        mark("Add the plans' print layout to the open project"),
        mark("Its layers are added too, in a group that is not checked. Only in QGIS."),
        OptionKind.FLAG,
        False,
        advanced=False,
    ),
)
_BILL_OPTIONS = (
    Option(
        "pipe_prices",
        mark("The catalogue's prices pay for"),
        mark("What they already include is not billed again."),
        OptionKind.CHOICE,
        "auto",
        choices=(
            ("auto", mark("The pipe alone, or laid if the design has a markup")),
            ("supply", mark("The pipe alone")),
            ("laid", mark("The pipe, laid in its trench")),
            ("reinstated", mark("The pipe, laid, and the surface reinstated")),
        ),
        advanced=False,
    ),
    Option(
        "pipe_waste",
        mark("Waste of pipe"),
        mark("Added to each size before it is rounded up to stock lengths."),
        default=5.0,
        unit="%",
        minimum=0.0,
        maximum=100.0,
    ),
    Option(
        "stock_length",
        mark("Stock length of pipe"),
        mark("If empty, 6 m, or coils of 100 m for polyethylene up to 63 mm."),
        unit="m",
        minimum=0.1,
    ),
    Option(
        "contingency",
        mark("Contingency"),
        mark("Added to the whole bill."),
        default=0.0,
        unit="%",
        minimum=0.0,
        maximum=100.0,
    ),
    _text(
        "surface",
        mark("Surface where none is known"),
        mark("Such as asphalt or unpaved, as the price list names it."),
    ),
    column("surface_column", mark("Street surface column"), "streets"),
    _dimension(
        "trench_clearance",
        mark("Clearance beside a pipe"),
        mark("A trench is wider than its pipe by this much on each side."),
        0.2,
    ),
    _dimension(
        "least_trench_width", mark("Least width of a trench"), mark("For the smallest pipes."), 0.45
    ),
    _dimension("bedding", mark("Bedding"), mark("Its thickness under and over the pipe."), 0.1),
    Option(
        "service_size",
        mark("Size of a service line"),
        mark("For the bill and the plans' notes. It is not calculated."),
        default=25.0,
        unit="mm",
        minimum=5.0,
        maximum=300.0,
    ),
)
PLAN_LAYERS = tuple(
    LayerOutput(f"plan_{name}", label, help_text, geometry, by_default=False)
    for name, label, help_text, geometry in (
        (
            "sheets",
            mark("Plans: sheets"),
            mark("Each sheet's own part of the ground, with its number and scale."),
            Geometry.POLYGON,
        ),
        (
            "points",
            mark("Plans: points"),
            mark("The nodes, fittings, structures and chainages, with their labels."),
            Geometry.POINT,
        ),
        ("mains", mark("Plans: mains"), mark("A line for each length of one size."), Geometry.LINE),
        ("services", mark("Plans: service lines"), mark("In the drawings' CRS."), Geometry.LINE),
        ("streets", mark("Plans: streets"), mark("In the drawings' CRS."), Geometry.LINE),
        ("buildings", mark("Plans: buildings"), mark("In the drawings' CRS."), Geometry.POLYGON),
    )
)
PLANS_FILE = FileOutput(
    "plans",
    mark("Plans"),
    mark("The plan sheets. Only QGIS can make them."),
    "plans.pdf",
    needs_qgis=True,
)
PLAN_PROJECT_FILE = FileOutput(
    "plan_project",
    mark("QGIS project of the plans"),
    mark("The editable print layout, with its layers inside. Only QGIS can make it."),
    "plans.qgz",
    needs_qgis=True,
)


def _run(request: Request, progress: Progress) -> Result:
    from .run import run_drawings

    return run_drawings(DRAWINGS, request, progress)


DRAWINGS = Job(
    algorithm="makedrawings",
    command="drawings",
    title=mark("Make drawings and bill"),
    help=mark(
        "Makes the long sections, the plan sheets, a DXF file for CAD and a priced bill of "
        "quantities from the results of any design. The design is checked again in EPANET, and "
        "every sheet says so if it fails.\n\n"
        "The plan sheets are a QGIS print layout, so they are made only in QGIS or by "
        "qgis_process. The rest is made everywhere."
    ),
    run=_run,
    inputs=(
        *(replace(each, advanced=True) if each.name == "dem" else each for each in CHECK.inputs),
        *_INPUTS,
    ),
    options=(
        *_DRAWING_OPTIONS,
        *_BILL_OPTIONS,
        *(option for option in COVER_OPTIONS if option is not TITLE_OPTION),
        *(
            replace(option, advanced=True)
            for option in (
                *FITTING_OPTIONS,
                *VALVE_LAYER_OPTIONS,
                *BUILDING_OPTIONS,
                *SEARCH_OPTIONS,
                *DESIGN_OPTIONS,
                *NETWORK_OPTIONS,
            )
        ),
        *STORED_OPTIONS,
        *RESULT_UNIT_OPTIONS,
    ),
    layers=(
        *(layer for layer in DESIGN_LAYERS if layer.name == "problems"),
        LayerOutput(
            "bill",
            mark("Lines of the bill"),
            mark("A row for each line, with its quantity, rate and amount."),
            by_default=False,
        ),
        *PLAN_LAYERS,
    ),
    files=(
        PLANS_FILE,
        PLAN_PROJECT_FILE,
        FileOutput(
            "sections", mark("Long sections"), mark("To scale, ready to print."), "sections.pdf"
        ),
        FileOutput(
            "dxf",
            mark("Plan for CAD"),
            mark("In layers, in a projected CRS. It needs the package ezdxf."),
            "plan.dxf",
        ),
        FileOutput(
            "quantities",
            mark("Bill of quantities"),
            mark("A workbook with live formulas, and the schedules for setting out."),
            "quantities.xlsx",
        ),
        report_file(mark("Bill and list of drawings")),
        FileOutput(
            "sections_dxf",
            mark("Long sections for CAD"),
            mark("Made only if the setting for it is on."),
            "sections.dxf",
            by_default=False,
        ),
    ),
    values=(
        *DESIGN_VALUES,
        ValueOutput("section_sheets", mark("Sheets of long sections"), "section_sheets", int),
    ),
    packages=("scipy", "wntr", "openpyxl"),
)
