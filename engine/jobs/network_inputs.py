"""The inputs and options of every job that reads a network, and their loading."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from ..model.errors import InputError, name_some
from ..model.option import Option, OptionKind, Origin
from ..model.progress import Progress
from ..model.table import Geometry
from ..model.text import mark, tr
from .job import Input, InputKind, Request
from .options.dem import DEM_OPTIONS
from .options.friction import FRICTION_OPTIONS
from .options.kinds import column
from .options.tables import TABLE_OPTIONS

if TYPE_CHECKING:
    from ..model.catalogue import Catalogue
    from ..model.design import Design
    from ..model.loaded_network import LoadedNetwork
    from ..model.network import Friction, Network

DEM_INPUT = Input(
    "dem",
    mark("Elevation model (DEM)"),
    mark(
        "Gives a ground level to every node that has no elevation, and the ground along the "
        "pipes. It may be in any CRS."
    ),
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
        mark("The network as an EPANET .inp file, in any flow unit, or as a JalTantra workbook."),
        InputKind.FILE,
        extensions=("inp", "xls", "xlsx"),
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
        mark("EPANET settings"),
        mark("The table of patterns and controls that Import EPANET file makes beside its layers."),
        geometries=(Geometry.NONE,),
        advanced=True,
    ),
)
CATALOGUE_INPUTS = (
    Input(
        "catalogue",
        mark("Pipe catalogue"),
        mark(
            "A table of diameters and prices a metre. Without one, that of the earlier results "
            "is used, or a built-in one with example prices."
        ),
    ),
)


SIZES_INPUT = Input(
    "catalogue",
    mark("Pipe catalogue"),
    mark("Gives the inner diameter and roughness of each nominal size."),
    advanced=True,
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
    column("demand_column", mark("Demand column"), "nodes"),
    column("elevation_column", mark("Elevation column"), "nodes"),
    column("diameter_column", mark("Existing diameter column"), "pipes"),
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
    column("price_column", mark("Price column"), "catalogue"),
)


def load_network(request: Request, progress: Progress) -> LoadedNetwork:
    """Read the network to be sized, in which a pipe is `new` unless its row says otherwise."""
    from ..network.load import read_network

    return read_network(request, progress)


def load_design(
    request: Request, progress: Progress, allow_unsized: bool = False
) -> tuple[LoadedNetwork, Design]:
    """Read the network to be analysed, and the design that its ww_ columns or diameters give."""
    from ..network.load import read_network_and_design

    was_built_in = request.origins.get("built_in_catalogue") is Origin.STORED
    return read_network_and_design(request, progress, was_built_in, allow_unsized)


def require_heads(loaded: LoadedNetwork, design: Design) -> None:
    """Raise `InputError` if a source has no head, in a network that goes to EPANET as it is."""
    sources = (source for source in loaded.network.sources if source.head is None)
    if headless := [source.id for source in sources if source.id not in design.source_heads]:
        text = mark(
            "Sources {nodes} have no head_m, which EPANET needs. Fill it in, or size first."
        )
        raise InputError(tr(text, nodes=name_some(headless)))


def load_catalogue(
    request: Request,
    friction: Friction,
    progress: Progress,
    network: Network | None = None,
    extras: Mapping[str, Sequence[str]] | None = None,
) -> Catalogue:
    """Read the user's catalogue, or else a built-in one with the roughness for this formula.

    Given the `network`, and the `extras` of its EPANET file, a built-in one leaves out the pressure
    classes that it cannot need.
    """
    from ..network.catalogue import choose_catalogue
    from ..network.needed_classes import without_unneeded_classes

    table = request.tables.get("catalogue")
    catalogue = choose_catalogue(table, request.settings, friction, progress, network)
    if table is not None or network is None:
        return catalogue
    settings = {name: value for name, value in request.settings.items() if value not in (None, "")}
    return without_unneeded_classes(catalogue, network, settings, extras or {})
