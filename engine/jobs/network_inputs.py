"""The inputs and options of every job that reads a network, and their loading."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..model.option import Option, OptionKind
from ..model.progress import Progress
from ..model.table import Geometry
from ..model.text import mark
from .job import Input, InputKind, Request

if TYPE_CHECKING:
    from ..model.catalogue import Catalogue
    from ..model.design import Design
    from ..model.network import Friction, Network
    from ..model.survey import Survey

DEM_INPUT = Input(
    "dem",
    mark("Elevation model (DEM)"),
    mark("Gives a ground level to every node that has no elevation. It may be in any CRS."),
    InputKind.RASTER,
)
NETWORK_INPUTS = (
    Input(
        "pipes",
        mark("Pipes"),
        mark(
            "A line layer, or a table that names each pipe's end nodes and length. "
            "Beside a network file, it adds columns to that file's pipes by id."
        ),
        geometries=(Geometry.LINE, Geometry.NONE),
    ),
    Input(
        "nodes",
        mark("Nodes"),
        mark(
            "A point layer or a table of junctions and sources, with demands and heads. "
            "Beside a network file, it adds columns to that file's nodes by id."
        ),
        geometries=(Geometry.POINT, Geometry.NONE),
    ),
    DEM_INPUT,
    Input(
        "network",
        mark("EPANET file, instead of layers"),
        mark("The network as an EPANET .inp file, in any flow unit."),
        InputKind.FILE,
        extensions=("inp",),
        advanced=True,
    ),
    Input(
        "reservoirs",
        mark("Reservoirs"),
        mark("Sources that are kept in a layer of their own."),
        geometries=(Geometry.POINT, Geometry.NONE),
        advanced=True,
    ),
    Input(
        "tanks",
        mark("Tanks"),
        mark("Tanks that are kept in a layer of their own."),
        geometries=(Geometry.POINT, Geometry.NONE),
        advanced=True,
    ),
    Input(
        "pumps",
        mark("Pumps"),
        mark("Lines from suction to delivery, points on nodes, or a table that names end nodes."),
        geometries=(Geometry.LINE, Geometry.POINT, Geometry.NONE),
        advanced=True,
    ),
    Input(
        "valves",
        mark("Valves"),
        mark("Lines in the direction of flow, points on nodes, or a table that names end nodes."),
        geometries=(Geometry.LINE, Geometry.POINT, Geometry.NONE),
        advanced=True,
    ),
    Input(
        "epanet",
        mark("EPANET patterns and controls"),
        mark("The table that importing an EPANET file makes beside its layers."),
        geometries=(Geometry.NONE,),
        advanced=True,
    ),
)
CATALOGUE_INPUTS = (
    Input(
        "catalogue",
        mark("Pipe catalogue"),
        mark(
            "A table of diameters and prices a metre. "
            "Without one, a built-in catalogue with example prices is used."
        ),
    ),
)


def _column(name: str, label: str, table: str) -> Option:
    help_text = mark("Choose it only where it is not found by its name.")
    return Option(name, label, help_text, OptionKind.COLUMN, of_input=table)


def _unit(name: str, label: str, *units: tuple[str, str]) -> Option:
    help_text = mark(
        "The unit of columns whose header names none. Automatic takes the first unit in the "
        "list, or WNTR's SI units in layers that WNTR wrote. The log says which was used."
    )
    choices = (("auto", mark("Automatic")), *units)
    return Option(name, label, help_text, OptionKind.CHOICE, "auto", choices=choices)


_METRES, _FEET = ("m", mark("Metres")), ("ft", mark("Feet"))

DEM_OPTIONS = (
    Option(
        "dem_unit",
        mark("Vertical unit of the DEM"),
        mark("Automatic takes the unit that the file declares, or else metres."),
        OptionKind.CHOICE,
        "auto",
        choices=(("auto", mark("Automatic")), _METRES, _FEET, ("us-ft", mark("US survey feet"))),
    ),
    Option(
        "dem_scale",
        mark("DEM scale"),
        mark("Multiplies the DEM's values, after any scale that the file itself declares."),
        default=1.0,
        minimum=1e-6,
    ),
    Option(
        "dem_offset",
        mark("DEM offset"),
        mark("Added to every level taken from the DEM: -1 lays the pipes 1 m below the ground."),
        default=0.0,
        unit="m",
    ),
    Option(
        "prefer_dem",
        mark("Take every elevation from the DEM"),
        mark("Otherwise a node's own elevation wins, and the DEM fills only the empty cells."),
        OptionKind.FLAG,
        False,
    ),
)
TABLE_OPTIONS = (
    _unit(
        "flow_unit",
        mark("Unit of flows in tables"),
        ("lps", mark("Litres a second")),
        ("m3h", mark("Cubic metres an hour")),
        ("m3s", mark("Cubic metres a second")),
        ("gpm", mark("US gallons a minute")),
        ("m3d", mark("Cubic metres a day")),
        ("lpm", mark("Litres a minute")),
        ("lpd", mark("Litres a day")),
    ),
    _unit(
        "diameter_unit",
        mark("Unit of diameters in tables"),
        ("mm", mark("Millimetres")),
        ("in", mark("Inches")),
        _METRES,
    ),
    _unit("length_unit", mark("Unit of lengths and levels in tables"), _METRES, _FEET),
    _unit(
        "pressure_unit",
        mark("Unit of pressures in tables"),
        ("m", mark("Metres of water")),
        ("kpa", mark("Kilopascals")),
        ("psi", mark("Pounds a square inch")),
        ("ft", mark("Feet of water")),
        ("bar", mark("Bars")),
    ),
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
)
FRICTION_OPTIONS = (
    Option(
        "formula",
        mark("Head-loss formula"),
        mark("Automatic takes the formula that the inputs state, or else Hazen-Williams."),
        OptionKind.CHOICE,
        "auto",
        choices=(
            ("auto", mark("Automatic")),
            ("hazen-williams", mark("Hazen-Williams")),
            ("darcy-weisbach", mark("Darcy-Weisbach")),
            ("chezy-manning", mark("Chezy-Manning")),
        ),
    ),
    Option(
        "roughness",
        mark("Default roughness"),
        mark(
            "For pipes and sizes that give none: C for Hazen-Williams (130 if empty), "
            "mm for Darcy-Weisbach (0.1), or Manning's n (0.011)."
        ),
        minimum=1e-6,
    ),
    Option(
        "hazen_williams",
        mark("Hazen-Williams constants K,A,B"),
        mark("In J = K Q^A / (C^A D^B), in SI units. If empty, EPANET's 10.667,1.852,4.871."),
        OptionKind.TEXT,
    ),
    Option(
        "loss_factor",
        mark("Loss factor"),
        mark("Multiplies all friction loss: 1.1 allows 10% for fittings."),
        default=1.0,
        minimum=0.1,
        maximum=10.0,
    ),
    Option(
        "viscosity",
        mark("Relative viscosity"),
        mark("For Darcy-Weisbach, relative to water at 20 °C. If empty, the file's, or else 1."),
        minimum=0.01,
    ),
)
NETWORK_OPTIONS = (
    Option(
        "tolerance",
        mark("Connection tolerance"),
        mark("A pipe's end joins the nearest node within this ground distance."),
        default=1.0,
        unit="m",
        minimum=0.0,
    ),
    *FRICTION_OPTIONS,
    *DEM_OPTIONS,
    _column("demand_column", mark("Demand column"), "nodes"),
    _column("elevation_column", mark("Elevation column"), "nodes"),
    _column("diameter_column", mark("Existing diameter column"), "pipes"),
    *TABLE_OPTIONS,
)
CATALOGUE_OPTIONS = (
    Option(
        "built_in_catalogue",
        mark("Built-in catalogue"),
        mark("Used when no catalogue is given. Its prices are examples, not quotations."),
        OptionKind.CHOICE,
        "pvc",
        choices=(
            ("pvc", mark("PVC")),
            ("hdpe", mark("HDPE")),
            ("ductile-iron", mark("Ductile iron")),
            ("all", mark("All three, by each pipe's material")),
        ),
    ),
    _column("price_column", mark("Price column"), "catalogue"),
)


def load_network(request: Request, progress: Progress) -> Survey:
    """The network to be sized: a pipe is `new` unless its row says otherwise."""
    from ..inputs.loading import read_survey

    return read_survey(request, progress)


def load_built(request: Request, progress: Progress) -> tuple[Survey, Design]:
    """The network to be analysed, and the design that its ww_ columns or diameters describe."""
    from ..inputs.loading import read_built

    return read_built(request, progress)


def load_catalogue(
    request: Request, friction: Friction, progress: Progress, network: Network | None = None
) -> Catalogue:
    """The user's catalogue, or else a built-in one with the roughness for this formula.

    Given the `network`, a built-in one leaves out the pressure classes that it cannot need.
    """
    from ..inputs.catalogue import choose_catalogue

    return choose_catalogue(
        request.tables.get("catalogue"), request.settings, friction, progress, network
    )
