"""What the drawing decides: positions, and which nodes a link joins."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate

import numpy as np
from scipy.spatial import cKDTree

from ...model.arrays import Floats
from ...model.errors import InputError, name_some
from ...model.network import Point
from ...model.table import Crs, Geometry
from ...model.text import mark, tr
from ...tables import fields
from ...tables.context import ReadContext
from ...tables.reader import TableReader
from ..terrain.geodesy import reproject, require_crs, to_cartesian
from .nodes import is_source
from .parsed_features import ParsedFeature, fault, require, warn

_ROUNDING_M = 1e-3  # what reprojection may move a point by
NAMED_NODE_RADIUS_M = 25.0  # m; how far from an end the node that it names is still believed


def common_crs(features: Sequence[ParsedFeature]) -> Crs | None:
    """Return the first drawn layer's CRS, or None if no layer has one. A mixture is refused."""
    readers = dict.fromkeys(feature.reader for feature in features)
    drawn = [reader.table for reader in readers if reader.table.geometry is not Geometry.NONE]
    if all(table.crs is None for table in drawn):
        return None
    return [require_crs(table) for table in drawn][0]


def assign_geometry(features: Sequence[ParsedFeature], crs: Crs | None) -> None:
    """Give each feature its `line` and first `point` in the common CRS.

    The line of a point feature has one vertex. A line with Z also gets `line_z`.
    """
    broken = []
    for reader in dict.fromkeys(feature.reader for feature in features):
        shapes = ((feature, feature.shape) for feature in features if feature.reader is reader)
        drawn = [(feature, _one_line(shape)) for feature, shape in shapes if shape]
        whole = [(feature, line) for feature, line in drawn if line is not None]
        points = _vertices(whole)
        if not np.isfinite(points).all():
            whole = [(feature, line) for feature, line in whole if np.isfinite(line[:, :2]).all()]
            points = _vertices(whole)
        if len(whole) < len(drawn):
            sound = {feature for feature, _ in whole}
            broken += [feature for feature, _ in drawn if feature not in sound]
        if not whole:
            continue
        if crs is not None and reader.table.crs is not None:
            points = reproject(points, reader.table.crs, crs.wkt)
        starts = [0, *accumulate(len(line) for _, line in whole)][:-1]
        for (feature, drawing), start, point in zip(
            whole, starts, points[starts].astype(float).tolist(), strict=True
        ):
            feature.values["line"] = line = points[start : start + len(drawing)]
            if drawing.shape[1] > 2 and len(line) > 1:
                feature.values["line_z"] = drawing[:, 2]
            feature.values["point"] = tuple(point)
    message = mark(
        "'{table}': {rows} have separate parts or invalid coordinates. Run Build network first."
    )
    fault(broken, "bad_geometry", message)
    for feature in broken:
        feature.values["broken"] = True


def _vertices(drawn: Sequence[tuple[ParsedFeature, Floats]]) -> Floats:
    return np.concatenate([line[:, :2] for _, line in drawn]) if drawn else np.zeros((0, 2))


def trusted_crs(
    nodes: Sequence[ParsedFeature], crs: Crs | None, context: ReadContext
) -> Crs | None:
    """Return the CRS, or None if the coordinates lie outside it and so are only schematic.

    That happens with GeoJSON, which is taken to be in degrees when it states no CRS.
    """
    points = [node.values["point"] for node in nodes if "point" in node.values]
    if crs is None or not points:
        return crs
    try:
        to_cartesian(np.array(points), crs)
    except InputError:
        message = tr(
            "The coordinates lie outside the layers' coordinate reference system, so they are "
            "used only as a diagram."
        )
        context.warn("schematic", message)
        return None
    return crs


def _one_line(shape: Sequence[Floats]) -> Floats | None:
    """Join parts that meet end to end, in any order and direction."""
    line, *parts = shape
    if parts:
        width = min(part.shape[1] for part in shape)
        line, *parts = (part[:, :width] for part in shape)
    while parts:
        joins = (
            (n, np.vstack([first, second[1:]]))
            for n, part in enumerate(parts)
            for piece in (part, part[::-1])
            for first, second in ((line, piece), (piece, line))
            if (first[-1, :2] == second[0, :2]).all()
        )
        if (joined := next(joins, None)) is None:
            return None
        del parts[joined[0]]
        line = joined[1]
    return line


class NodeFinder:
    """Finds the nearest node by ground distance, with a k-d tree.

    Of several nodes at one position, it finds a source, or else the first.
    """

    def __init__(self, nodes: Sequence[ParsedFeature], crs: Crs, context: ReadContext) -> None:
        by_position: dict[object, ParsedFeature] = {}
        for node in sorted(nodes, key=lambda node: not is_source(node)):
            if "point" in node.values:
                by_position.setdefault(node.values["point"], node)
        self._nodes, self._crs = list(by_position.values()), crs
        self._tree = cKDTree(to_cartesian(np.array(list(by_position)), crs))
        tolerance = context.settings.get("tolerance")
        self.tolerance = 1.0 if tolerance is None else float(tolerance)

    def nearest(self, points: Floats) -> list[tuple[ParsedFeature, float, bool]]:
        """Each point's node, its distance, and whether that is within the tolerance."""
        gaps, found = self._tree.query(to_cartesian(points, self._crs))
        reach = self.tolerance + _ROUNDING_M
        pairs = zip(found.tolist(), gaps.tolist(), strict=True)
        return [(self._nodes[n], gap, gap <= reach) for n, gap in pairs]


def find_nodes(
    links: Sequence[ParsedFeature],
    nodes: Sequence[ParsedFeature],
    crs: Crs | None,
    context: ReadContext,
) -> None:
    """Name the nodes at drawn ends that no column names. A point gets `at_node` instead."""
    ends = [
        (link, end)
        for link in links
        if "line" in link.values and "at_node" not in link.values
        for end in _open_ends(link)
    ]
    if ends and any("point" in node.values for node in nodes):
        finder = NodeFinder(nodes, crs or require_crs(ends[0][0].reader.table), context)
        points = np.array([link.values["line"][-1 if end == "end" else 0] for link, end in ends])
        loose: dict[TableReader, dict[str, str]] = {}
        for (link, end), (node, gap, near) in zip(ends, finder.nearest(points), strict=True):
            link.values[end if near else "broken"] = node.id
            if not near:
                names = {"link": link.reader.label(link.row), "node": node.id, "gap": gap}
                text = tr("{link}, {gap:.2f} m from {node}", **names)
                loose.setdefault(link.reader, {})[link.id] = text
        for reader, texts in loose.items():
            message = tr(
                "'{table}' has ends with no node within {tolerance:g} m: {links}. Add the nodes, "
                "raise the connection tolerance, or run Build network first.",
                table=reader.table.name,
                tolerance=finder.tolerance,
                links=name_some(texts.values()),
            )
            context.fault("loose_end", message, links=texts)
    open_ended = [link for link in links if not link.values.keys() & {"broken", "at_node"}]
    require(open_ended, "start", fields.FROM_NODE)
    require(open_ended, "end", fields.TO_NODE)


def _open_ends(link: ParsedFeature) -> list[str]:
    ends = [end for end in ("start", "end") if end not in link.values]
    if len(link.values["line"]) > 1:
        return ends
    return ["at_node"] if len(ends) == 2 and link.reader.role != "pipes" else []


def node_points(nodes: Sequence[ParsedFeature]) -> dict[str, Point]:
    """Return the positions of the nodes that have one, by id."""
    return {node.id: node.values["point"] for node in nodes if "point" in node.values}


def _end_points(
    link: ParsedFeature, points: Mapping[str, Point]
) -> tuple[Point | None, Point | None]:
    return points.get(link.values.get("start", "")), points.get(link.values.get("end", ""))


def line_from_start(link: ParsedFeature, points: Mapping[str, Point]) -> Floats:
    """A link's line, turned round if it was drawn from its end node."""
    line: Floats = link.values["line"]
    return line[::-1] if _is_reversed(line.tolist(), *_end_points(link, points)) else line


def _is_reversed(line: list[list[float]], start: Point | None, end: Point | None) -> bool:
    if start is None or end is None:
        return False
    as_drawn = math.dist(line[0], start) + math.dist(line[-1], end)
    return as_drawn > 0 and math.dist(line[-1], start) + math.dist(line[0], end) < as_drawn


def set_vertices(
    links: Sequence[ParsedFeature], nodes: Sequence[ParsedFeature], crs: Crs | None
) -> None:
    """Turn lines to run from their start node, and point out those drawn somewhere else."""
    points = node_points(nodes)
    drawn, pairs = [], []
    for link in (link for link in links if len(link.values.get("line", ())) > 1):
        corners, (start, end) = link.values["line"].tolist(), _end_points(link, points)
        if _is_reversed(corners, start, end):
            link.values["is_reversed"] = True
            corners.reverse()
        if start is not None and end is not None:
            drawn.append(link)
            pairs += [*corners[0], *start, *corners[-1], *end]
        link.values["vertices"] = tuple(map(tuple, corners[1:-1]))
    if crs is None or not drawn:
        return
    try:
        space = to_cartesian(np.array(pairs).reshape(-1, 2), crs)
    except InputError:
        return  # a schematic drawing; it is refused only where something has to be measured
    gaps = np.linalg.norm(space[::2] - space[1::2], axis=1).reshape(-1, 2).max(axis=1)
    limit = max(NAMED_NODE_RADIUS_M, drawn[0].reader.context.settings.get("tolerance") or 0.0)
    message = mark(
        "'{table}': {rows} are drawn far from the nodes that their columns name. "
        "The columns were followed; empty them to let the drawing decide."
    )
    stray = [link for link, gap in zip(drawn, gaps, strict=True) if gap > limit]
    warn(stray, "stray_end", message)
    for link in stray:
        link.values["stray"] = True
