"""Drawn lines to connected pipes and nodes, with elevations."""

from __future__ import annotations

from ...model.option import Option, OptionKind
from ...model.progress import Progress
from ...model.table import Geometry
from ...model.text import mark
from ..job import Input, Job, LayerOutput, Request, Result, ValueOutput
from ..network_inputs import DEM_INPUT, NETWORK_OPTIONS
from ..options.dem import DEM_OPTIONS
from ..options.tables import TABLE_OPTIONS

_POINTS = (Geometry.POINT,)
_DEVICES = (Geometry.POINT, Geometry.LINE, Geometry.NONE)


def _run(request: Request, progress: Progress) -> Result:
    from .run import run_build

    return run_build(request, progress)


BUILD = Job(
    algorithm="buildnetwork",
    command="build",
    title=mark("Build network"),
    help=mark(
        "Turns lines drawn for a map into connected pipes and nodes, ready for Size network. Near "
        "ends are snapped, and lines are split at T-junctions and at your points. Every repair "
        "and every remaining fault is marked on the map. Your own layers are not changed."
    ),
    run=_run,
    inputs=(
        Input(
            "pipes",
            mark("Lines"),
            mark("The mains as they were drawn. Their columns carry over to the pipes."),
            geometries=(Geometry.LINE,),
            optional=False,
        ),
        Input(
            "nodes",
            mark("Points"),
            mark("Any sources, hydrants or consumers that you have. They are never moved."),
            geometries=_POINTS,
        ),
        DEM_INPUT,
        Input(
            "reservoirs",
            mark("Reservoirs"),
            mark("Sources that are kept in a layer of their own. They join the built nodes."),
            geometries=_POINTS,
            advanced=True,
        ),
        Input(
            "tanks",
            mark("Tanks"),
            mark("Tanks that are kept in a layer of their own. They join the built nodes."),
            geometries=_POINTS,
            advanced=True,
        ),
        Input(
            "pumps",
            mark("Pumps"),
            mark("Points on the lines, or lines between them. Each gets its nodes."),
            geometries=_DEVICES,
            advanced=True,
        ),
        Input(
            "valves",
            mark("Valves"),
            mark("Points on the lines, or lines between them. Each gets its nodes."),
            geometries=_DEVICES,
            advanced=True,
        ),
    ),
    options=(
        Option(
            "tolerance",
            mark("Snapping tolerance"),
            mark("Ends and points join what lies within this ground distance."),
            default=1.0,
            unit="m",
            minimum=0.0,
            maximum=200.0,
            advanced=False,
        ),
        Option(
            "join_crossings",
            mark("Join lines that cross"),
            mark("Turn it on for street lines. Otherwise one pipe passes over the other."),
            OptionKind.FLAG,
            False,
            advanced=False,
        ),
        Option(
            "high_points",
            mark("Add nodes at high points"),
            mark("So that the pressure on a ridge between two nodes is checked. Needs a DEM or Z."),
            OptionKind.FLAG,
            False,
            advanced=False,
        ),
        Option(
            "high_point_rise",
            mark("Least rise of a high point"),
            mark("How far it must stand above the ground on both sides of it, along its pipe."),
            default=2.0,
            unit="m",
            metres_of="level",
            minimum=0.01,
        ),
        Option(
            "bridge_gaps",
            mark("Bridge gaps up to"),
            mark("Adds the shortest new pipes that join cut-off parts and stray points."),
            unit="m",
            minimum=0.0,
            maximum=2000.0,
        ),
        Option(
            "drop_cut_off",
            mark("Leave out what is still cut off"),
            mark("Keeps only the parts that have a source, or else the longest part."),
            OptionKind.FLAG,
            False,
        ),
        Option(
            "sources_at_ground",
            mark("Put sources with no water level at ground level"),
            mark("Right for springs and intakes. Otherwise Size network chooses their level."),
            OptionKind.FLAG,
            False,
        ),
        Option(
            "ignore_node_names",
            mark("Ignore the end nodes that columns name"),
            mark("Otherwise ends that name the same node join it from up to 25 m away."),
            OptionKind.FLAG,
            False,
        ),
        *DEM_OPTIONS,
        *(o for o in NETWORK_OPTIONS if o.name in ("elevation_column", "demand_column")),
        *TABLE_OPTIONS,
    ),
    layers=(
        LayerOutput(
            "pipes",
            mark("Built pipes"),
            mark("Your lines, cut at every node, with their end nodes and lengths."),
            Geometry.LINE,
            "plain_pipes",
        ),
        LayerOutput(
            "nodes",
            mark("Built nodes"),
            mark("Your points, tanks and reservoirs, and the new junctions, with elevations."),
            Geometry.POINT,
            "plain_nodes",
        ),
        LayerOutput(
            "problems",
            mark("Repairs and faults of the lines"),
            mark("Every repair and every remaining fault, with its reason."),
            Geometry.POINT,
            "problems",
        ),
        LayerOutput(
            "pumps",
            mark("Built pumps"),
            mark("Your pumps, if any, set on their nodes."),
            style="pumps",
        ),
        LayerOutput(
            "valves",
            mark("Built valves"),
            mark("Your valves, if any, set on their nodes."),
            style="valves",
        ),
    ),
    values=(
        ValueOutput("connected", mark("One connected network"), "connected", bool),
        ValueOutput("part_count", mark("Separate parts"), "parts", int),
        ValueOutput("error_count", mark("Errors"), "errors", int),
    ),
    packages=("scipy",),
)
