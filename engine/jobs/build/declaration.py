"""Drawn lines to connected pipes and nodes, with elevations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ...model.errors import Finding, Severity
from ...model.option import Option, OptionKind
from ...model.progress import Progress
from ...model.table import Geometry
from ...model.text import mark, tr
from ..job import Input, Job, LayerOutput, Request, Result, ValueOutput
from ..network_inputs import DEM_INPUT, NETWORK_OPTIONS
from ..options.dem import DEM_OPTIONS
from ..options.tables import TABLE_OPTIONS

_POINTS = (Geometry.POINT,)
_DEVICES = (Geometry.POINT, Geometry.LINE, Geometry.NONE)


def _run(request: Request, progress: Progress) -> Result:
    from ...network.topology.build import build_network
    from ...outputs.problems import problems_table
    from ...tables.context import ReadContext

    reading = ReadContext(request.settings, progress.part(0.0, 0.95))
    built = build_network(request.tables, request.rasters.get("dem"), reading)
    counts = Counter(finding.severity for finding in built.findings)
    summary = {
        "pipes": len(built.tables["pipes"].rows),
        "nodes": len(built.tables["nodes"].rows),
        "length_m": built.length,
        "parts": built.parts,
        "connected": built.parts == 1,
        "errors": counts[Severity.ERROR],
        "warnings": counts[Severity.WARNING],
        "repairs": counts[Severity.REPAIR],
        "problems": dict(Counter(finding.kind for finding in built.findings)),
    }
    text = mark(
        "Built {pipes} pipes ({length_m:,.0f} m) and {nodes} nodes. Separate parts: {parts}. "
        "Repairs: {repairs}. Warnings: {warnings}. Errors: {errors}."
    )
    progress.info(tr(text, **summary))
    _log_faults(built.findings, progress)
    problems = problems_table(built.findings, crs=built.crs)
    return Result(summary, built.tables | {"problems": problems})


def _log_faults(findings: Sequence[Finding], progress: Progress) -> None:
    """One example of each kind, and the tolerance that would close most gaps."""
    kinds: dict[str, list[Finding]] = {}
    for finding in (finding for finding in findings if finding.severity is not Severity.REPAIR):
        kinds.setdefault(finding.kind, []).append(finding)
    for kind, found in kinds.items():
        text = mark("{count} × {kind} on the layer of repairs and faults, such as: {example}")
        progress.warn(tr(text, count=len(found), kind=kind, example=found[0].message))
    gaps = sorted(finding.amount or 0.0 for finding in kinds.get("gap", ()))
    if len(gaps) > 4:
        text = mark("Half of the gaps are under {half:.1f} m, and nine in ten under {most:.1f} m.")
        progress.info(tr(text, half=gaps[len(gaps) // 2], most=gaps[len(gaps) * 9 // 10]))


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
