"""Elevations of nodes, and nodes at the high points along pipes."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...model.errors import Severity
from ...model.table import Crs, Raster
from ...model.text import mark, tr
from ...tables.context import ReadContext
from ..assembly.elevations import check_without_dem, log_use_of_z, resolve_elevations, z_unit
from ..assembly.nodes import is_source
from ..assembly.parsed_features import ParsedFeature
from ..terrain.dem import Dem
from .linework import Linework
from .pieces import divide
from .plan import LinePiece, PendingFinding, PlanNode, TopologyPlan

_PROFILE_STEP = 5.0  # m


def _has_z(heights: Sequence[float] | np.ndarray) -> bool:
    """Whether any Z is real. Layers that only have a Z dimension hold zeros."""
    return bool(np.nan_to_num(heights).any())


def add_high_points(
    plan: TopologyPlan,
    pieces: list[LinePiece],
    raster: Raster | None,
    crs: Crs,
    rise: float,
    context: ReadContext,
) -> list[LinePiece]:
    """Split pipes at the peaks of their ground profiles with a prominence of `rise` m or more.

    Such a peak stands that far above the ground on both sides of it, along its pipe.
    """
    from scipy.signal import find_peaks  # slow to import

    progress = context.progress
    if raster is None and not _has_z(plan.linework.vertices[:, 2]):
        message = tr("High points need a DEM, or lines with Z. Give one, or turn the option off.")
        context.fault("bad_option", message)
        return pieces
    linework = Linework(
        [polyline.points for polyline in plan.polylines], crs, progress, _PROFILE_STEP
    )
    levels = linework.vertices[:, 2] * z_unit(context).factor
    if raster is not None:
        levels = Dem(raster, context.settings, progress).sample(linework.vertices, crs)
    divided = []
    for piece in pieces:
        progress.check()
        span, polyline = linework.span(piece.polyline), plan.polylines[piece.polyline]
        along, ground = linework.along[span], levels[span]
        known = (along >= piece.from_m - 1e-3) & (along <= piece.to_m + 1e-3) & ~np.isnan(ground)
        along, ground = along[known], ground[known]
        if not polyline.is_pipe or len(ground) < 3 or np.ptp(ground) < rise:
            divided.append(piece)
            continue
        # The tilt lets only one of several equal tops count as the summit.
        peaks, found = find_peaks(ground - 1e-9 * np.abs(along - along.mean()), prominence=rise)
        parts = divide(plan, piece, along[peaks].tolist())
        for part, height in zip(parts, found["prominences"].tolist(), strict=False):
            text = mark("A node was added where {link} rises {height:.1f} m over a high point.")
            message = tr(text, link=polyline.label, height=height)
            plan.repair("high_point", message, part.end, piece.polyline, height)
        divided += parts
    return divided


def assign_elevations(
    plan: TopologyPlan,
    pieces: Sequence[LinePiece],
    features: Mapping[PlanNode, ParsedFeature],
    raster: Raster | None,
    crs: Crs,
    context: ReadContext,
) -> None:
    """Give each node its own elevation, else the DEM's, else Z, else an interpolated one."""
    if raster is not None:
        faults, findings = len(context.faults), len(context.findings)
        resolve_elevations(list(features.values()), raster, crs, context)
        # A node that the DEM misses does not stop the run: it goes on the problems layer below.
        del context.faults[faults:]
        added = context.findings[findings:]
        context.findings[findings:] = [f for f in added if f.severity is not Severity.ERROR]
    else:
        check_without_dem(context)
        for values in (n.values for n in features.values() if "result_elevation" in n.values):
            values.setdefault("elevation", values["result_elevation"])
        _from_z(plan, pieces, features, context)
        if any("elevation" in feature.values for feature in features.values()):
            plan.findings += _interpolate_elevations(plan, pieces, features)
    plan.findings += _source_levels(features, bool(context.settings.get("sources_at_ground")))
    lacking = [
        node
        for node, feature in features.items()
        if "elevation" not in feature.values
        and not (is_source(feature) and "head" in feature.values)
    ]
    if raster is None and lacking and not any("elevation" in n.values for n in features.values()):
        message = tr("No node has an elevation. Give a DEM, here or when the network is sized.")
        plan.findings.append(PendingFinding(Severity.WARNING, "no_elevation", message, lacking[0]))
        return
    text = mark("Node {node} has no elevation. Give a DEM, or fill in elevation_m.")
    if raster is not None:
        text = mark(
            "Node {node} is off the DEM or on no-data, so it has no elevation. "
            "Use a DEM that covers it, or fill in elevation_m."
        )
    for node in lacking:
        message = tr(text, node=node.name)
        plan.findings.append(PendingFinding(Severity.ERROR, "no_elevation", message, node))


def _source_levels(
    features: Mapping[PlanNode, ParsedFeature], at_ground: bool
) -> Iterator[PendingFinding]:
    for node, feature in features.items():
        has_level = feature.values.keys() & {"head", "level"} or feature.values.get("max_level")
        if not is_source(feature) or has_level:
            continue
        if at_ground and (level := feature.values.get("elevation")) is not None:
            feature.values["head"] = level
            text = mark("Source {node} had no water level, and was given its elevation.")
            yield PendingFinding(
                Severity.REPAIR, "no_head", tr(text, node=feature.id), node, amount=level
            )
        else:
            text = mark(
                "Source {node} has no water level, so sizing will choose one, however high. "
                "For a spring or an intake, fill in head_m or put sources at ground level."
            )
            yield PendingFinding(Severity.WARNING, "no_head", tr(text, node=feature.id), node)


def _from_z(
    plan: TopologyPlan,
    pieces: Sequence[LinePiece],
    features: Mapping[PlanNode, ParsedFeature],
    context: ReadContext,
) -> None:
    own = {node: feature.values.get("z", math.nan) for node, feature in features.items()}
    layers: dict[object, list[float]] = defaultdict(list)
    for node, z in own.items():
        layers[features[node].reader].append(z)
    with_z = {reader for reader, heights in layers.items() if _has_z(heights)}
    found = {p: z for p, z in own.items() if features[p].reader in with_z and math.isfinite(z)}
    heights = np.nan_to_num(plan.linework.vertices[:, 2])
    sloping = set(np.unique(plan.linework.line[heights != 0]).tolist())
    for piece in (piece for piece in pieces if piece.polyline in sloping):
        for node, along in ((piece.start, piece.from_m), (piece.end, piece.to_m)):
            if math.isfinite(z := float(plan.linework.at(piece.polyline, along)[2])):
                found.setdefault(node, z)
    unit = z_unit(context)
    taken = [node for node in found if "elevation" not in features[node].values]
    for node in taken:
        features[node].values["elevation"] = found[node] * unit.factor
    if taken:
        log_use_of_z(len(taken), context)


def _interpolate_elevations(
    plan: TopologyPlan, pieces: Sequence[LinePiece], features: Mapping[PlanNode, ParsedFeature]
) -> Iterator[PendingFinding]:
    """Interpolate linearly between the nodes of known elevation on the same polyline."""
    stops: dict[int, dict[float, PlanNode]] = defaultdict(dict)
    for piece in pieces:
        stops[piece.polyline] |= {piece.from_m: piece.start, piece.to_m: piece.end}
    for polyline, nodes in stops.items():
        levels = {at: features[node].values.get("elevation") for at, node in nodes.items()}
        known = {at: level for at, level in levels.items() if level is not None}
        for at in (at for at in levels if at not in known and len(known) > 1):
            if min(known) < at < max(known):
                level = float(np.interp(at, list(known), list(known.values())))
                features[nodes[at]].values["elevation"] = level
                text = mark(
                    "Node {node} had no elevation, and was given {level:.2f} m from the slope "
                    "between its neighbours on {link}. A DEM would be surer."
                )
                line = plan.polylines[polyline]
                message = tr(text, node=nodes[at].name, level=level, link=line.label)
                yield PendingFinding(Severity.WARNING, "sloped", message, nodes[at], line.id, level)
