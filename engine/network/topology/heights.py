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
from ..assembly.elevations import check_without_dem, log_use_of_z, settle_elevations, z_unit
from ..assembly.nodes import is_source
from ..assembly.parsed_features import ParsedFeature
from ..terrain.dem import Dem
from .linework import Linework
from .pieces import divide
from .plan import LinePiece, Place, Remark, TopologyPlan

_PROFILE_STEP = 5.0  # m


def _has_z(heights: Sequence[float] | np.ndarray) -> bool:
    """Layers that merely have room for Z hold zeros."""
    return bool(np.nan_to_num(heights).any())


def add_high_points(
    plan: TopologyPlan,
    pieces: list[LinePiece],
    raster: Raster | None,
    crs: Crs,
    rise: float,
    reading: ReadContext,
) -> list[LinePiece]:
    """A high point stands at least `rise` above the ground on both sides of it along its pipe."""
    from scipy.signal import find_peaks  # slow to import

    progress = reading.progress
    if raster is None and not _has_z(plan.linework.vertices[:, 2]):
        message = tr("High points need a DEM, or lines with Z. Give one, or turn the option off.")
        reading.fault("bad_option", message)
        return pieces
    work = Linework([stroke.points for stroke in plan.strokes], crs, progress, _PROFILE_STEP)
    levels = work.vertices[:, 2] * z_unit(reading).factor
    if raster is not None:
        levels = Dem(raster, reading.settings, progress).sample(work.vertices, crs)
    divided = []
    for piece in pieces:
        progress.check()
        span, stroke = work.span(piece.stroke), plan.strokes[piece.stroke]
        along, ground = work.along[span], levels[span]
        known = (along >= piece.from_m - 1e-3) & (along <= piece.to_m + 1e-3) & ~np.isnan(ground)
        along, ground = along[known], ground[known]
        if not stroke.is_pipe or len(ground) < 3 or np.ptp(ground) < rise:
            divided.append(piece)
            continue
        # The tilt lets only one of several equal tops count as the summit.
        peaks, found = find_peaks(ground - 1e-9 * np.abs(along - along.mean()), prominence=rise)
        parts = divide(plan, piece, along[peaks].tolist())
        for part, height in zip(parts, found["prominences"].tolist(), strict=False):
            text = mark("A node was added where {link} rises {height:.1f} m over a high point.")
            message = tr(text, link=stroke.label, height=height)
            plan.repair("high_point", message, part.end, piece.stroke, height)
        divided += parts
    return divided


def settle_heights(
    plan: TopologyPlan,
    pieces: Sequence[LinePiece],
    nodes: Mapping[Place, ParsedFeature],
    raster: Raster | None,
    crs: Crs,
    reading: ReadContext,
) -> None:
    """A node's own elevation, else the DEM's, else Z, else a slope between its neighbours."""
    if raster is not None:
        faults, findings = len(reading.faults), len(reading.findings)
        settle_elevations(list(nodes.values()), raster, crs, reading)
        # A node that the DEM misses does not stop the run: it goes on the problems layer below.
        del reading.faults[faults:]
        added = reading.findings[findings:]
        reading.findings[findings:] = [f for f in added if f.severity is not Severity.ERROR]
    else:
        check_without_dem(reading)
        for values in (n.values for n in nodes.values() if "result_elevation" in n.values):
            values.setdefault("elevation", values["result_elevation"])
        _from_z(plan, pieces, nodes, reading)
        if any("elevation" in node.values for node in nodes.values()):
            plan.remarks += _between_neighbours(plan, pieces, nodes)
    plan.remarks += _source_levels(nodes, bool(reading.settings.get("sources_at_ground")))
    lacking = [
        place
        for place, node in nodes.items()
        if "elevation" not in node.values and not (is_source(node) and "head" in node.values)
    ]
    if raster is None and lacking and not any("elevation" in n.values for n in nodes.values()):
        message = tr("No node has an elevation. Give a DEM, here or when the network is sized.")
        plan.remarks.append(Remark(Severity.WARNING, "no_elevation", message, lacking[0]))
        return
    text = mark("Node {node} has no elevation. Give a DEM, or fill in elevation_m.")
    if raster is not None:
        text = mark(
            "Node {node} is off the DEM or on no-data, so it has no elevation. "
            "Use a DEM that covers it, or fill in elevation_m."
        )
    for place in lacking:
        message = tr(text, node=place.name)
        plan.remarks.append(Remark(Severity.ERROR, "no_elevation", message, place))


def _source_levels(nodes: Mapping[Place, ParsedFeature], at_ground: bool) -> Iterator[Remark]:
    for place, node in nodes.items():
        if not is_source(node) or node.values.keys() & {"head", "level"}:
            continue
        if at_ground and (level := node.values.get("elevation")) is not None:
            node.values["head"] = level
            text = mark("Source {node} had no water level, and was given its elevation.")
            yield Remark(Severity.REPAIR, "no_head", tr(text, node=node.id), place, amount=level)
        else:
            text = mark(
                "Source {node} has no water level, so sizing will choose one, however high. "
                "For a spring or an intake, fill in head_m or put sources at ground level."
            )
            yield Remark(Severity.WARNING, "no_head", tr(text, node=node.id), place)


def _from_z(
    plan: TopologyPlan,
    pieces: Sequence[LinePiece],
    nodes: Mapping[Place, ParsedFeature],
    reading: ReadContext,
) -> None:
    own = {place: node.values.get("z", math.nan) for place, node in nodes.items()}
    layers: dict[object, list[float]] = defaultdict(list)
    for place, z in own.items():
        layers[nodes[place].sheet].append(z)
    with_z = {sheet for sheet, heights in layers.items() if _has_z(heights)}
    found = {p: z for p, z in own.items() if nodes[p].sheet in with_z and math.isfinite(z)}
    heights = np.nan_to_num(plan.linework.vertices[:, 2])
    sloping = set(np.unique(plan.linework.line[heights != 0]).tolist())
    for piece in (piece for piece in pieces if piece.stroke in sloping):
        for place, along in ((piece.start, piece.from_m), (piece.end, piece.to_m)):
            if math.isfinite(z := float(plan.linework.at(piece.stroke, along)[2])):
                found.setdefault(place, z)
    unit = z_unit(reading)
    taken = [place for place in found if "elevation" not in nodes[place].values]
    for place in taken:
        nodes[place].values["elevation"] = found[place] * unit.factor
    if taken:
        log_use_of_z(len(taken), reading)


def _between_neighbours(
    plan: TopologyPlan, pieces: Sequence[LinePiece], nodes: Mapping[Place, ParsedFeature]
) -> Iterator[Remark]:
    stops: dict[int, dict[float, Place]] = defaultdict(dict)
    for piece in pieces:
        stops[piece.stroke] |= {piece.from_m: piece.start, piece.to_m: piece.end}
    for stroke, places in stops.items():
        levels = {at: nodes[place].values.get("elevation") for at, place in places.items()}
        known = {at: level for at, level in levels.items() if level is not None}
        for at in (at for at in levels if at not in known and len(known) > 1):
            if min(known) < at < max(known):
                level = float(np.interp(at, list(known), list(known.values())))
                nodes[places[at]].values["elevation"] = level
                text = mark(
                    "Node {node} had no elevation, and was given {level:.2f} m from the slope "
                    "between its neighbours on {link}. A DEM would be surer."
                )
                line = plan.strokes[stroke]
                message = tr(text, node=places[at].name, level=level, link=line.label)
                yield Remark(Severity.WARNING, "sloped", message, places[at], line.id, level)
