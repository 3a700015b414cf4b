"""Snapping each line end to a node: the one it names, a given one, or one made of near ends.

End 2 n is the start of polyline n, and end 2 n + 1 is its end, so `end ^ 1` is the opposite end.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import cKDTree

from ...model.arrays import Floats
from ...model.errors import Severity
from ...model.progress import Progress
from ...model.text import mark, tr
from ..assembly.geometry import NAMED_NODE_RADIUS_M
from ..assembly.parsed_features import ParsedFeature
from ..terrain.geodesy import to_cartesian
from .drawing import Drawing
from .plan import COINCIDENT_M, PendingFinding, PlanNode, TopologyPlan

_NEIGHBOURS = 12


def join_ends(plan: TopologyPlan, drawing: Drawing, use_names: bool, progress: Progress) -> None:
    """Snap all ends, and fill the plan's `given`, `devices` and first and last `stops`."""
    linework = plan.linework
    vertices = np.column_stack([linework.first, linework.last]).ravel()
    pairs = zip(
        linework.vertices[vertices, :2].tolist(), linework.xyz[vertices].tolist(), strict=True
    )
    ends = [PlanNode((x, y), xyz) for (x, y), xyz in pairs]
    plan.given = _plan_nodes(drawing.nodes, drawing)
    loose = [device for device in drawing.devices if not {"start", "end"} <= device.values.keys()]
    ends += [PlanNode(node.point, node.xyz) for node in _plan_nodes(loose, drawing)]
    node_of: dict[int, PlanNode] = {}
    if use_names:
        _join_by_name(plan, ends, node_of)
        plan.named = {end // 2 for end in node_of if end ^ 1 in node_of}
        named = (d.values for d in drawing.devices if {"start", "end"} <= d.values.keys())
        plan.linked = {values[end] for values in named for end in ("start", "end")}
    progress.check()
    _snap_to_fixed_nodes(plan, ends, node_of)
    _cluster_free_ends(plan, ends, node_of, progress)
    for n, length in enumerate(linework.lengths.tolist()):
        plan.stops.append([(0.0, node_of[2 * n]), (length, node_of[2 * n + 1])])
    plan.devices = {device: node_of[2 * len(plan.polylines) + n] for n, device in enumerate(loose)}


def _plan_nodes(features: Sequence[ParsedFeature], drawing: Drawing) -> list[PlanNode]:
    points = [feature.values["point"] for feature in features]
    positions = to_cartesian(np.array(points), drawing.crs).tolist() if points else []
    return [
        PlanNode(point, xyz, feature, feature.id)
        for feature, point, xyz in zip(features, points, positions, strict=True)
    ]


def _is_short(plan: TopologyPlan, end: int) -> bool:
    """Whether joining a line's two ends would erase it, rather than make a ring."""
    return end < 2 * len(plan.polylines) and plan.linework.lengths[end // 2] <= 3 * plan.tolerance


def _join_by_name(plan: TopologyPlan, ends: list[PlanNode], node_of: dict[int, PlanNode]) -> None:
    """Join the ends whose columns name the same node, if they are drawn near it."""
    given = {node.name: node for node in plan.given}
    reach = max(NAMED_NODE_RADIUS_M, plan.tolerance)
    groups: dict[str, list[int]] = defaultdict(list)
    for n, polyline in enumerate(plan.polylines):
        names = polyline.names
        if names[0] == names[1]:
            continue
        if names[0] in given and names[1] in given:  # it may be drawn against its columns
            a, b, first, last = given[names[0]], given[names[1]], ends[2 * n], ends[2 * n + 1]
            if a.distance(last) + b.distance(first) < (a.distance(first) + b.distance(last)) / 2:
                names = names[::-1]
                plan.backwards.add(n)
        for end, name in enumerate(names, start=2 * n):
            if name is not None:
                groups[name].append(end)
    at_cuts = _ends_at_cuts(plan, ends, groups)
    for name, members in groups.items():
        trusted = [end for end in members if end not in at_cuts]
        target = given.get(name) or _medoid([ends[end] for end in trusted or members])
        near = [end for end in trusted if target.distance(ends[end]) <= reach]
        # One end alone says nothing of where its node is, if others of that name lie elsewhere.
        if target.feature is None and len(near) < min(2, len(members)):
            near = []
        if near:
            target = target if target.feature else PlanNode(target.point, target.xyz, name=name)
            node_of.update(dict.fromkeys(near, target))
        for end in (end for end in members if end not in node_of):
            text = mark(
                "{link} names the node {node}, but is not drawn to it. The drawing was followed."
            )
            polyline = plan.polylines[end // 2]
            message = tr(text, link=polyline.label, node=name)
            finding = PendingFinding(
                Severity.WARNING, "stale_name", message, ends[end].point, polyline.id
            )
            plan.findings.append(finding)


def _ends_at_cuts(
    plan: TopologyPlan, ends: list[PlanNode], groups: dict[str, list[int]]
) -> set[int]:
    """Find the ends where a GIS cut a line. Both halves keep the whole line's end names."""
    halves: dict[object, list[int]] = defaultdict(list)
    for end in (end for members in groups.values() for end in members):
        halves[plan.polylines[end // 2].names, ends[end].point].append(end)
    return {end for met in halves.values() if len({e % 2 for e in met}) > 1 for end in met}


def _medoid(nodes: Sequence[PlanNode]) -> PlanNode:
    """Return the node nearest the others, so that ends which already meet are not moved."""
    if len(nodes) < 3:
        return nodes[0]
    return min(nodes[:32], key=lambda node: sum(map(node.distance, nodes[:32])))


def _snap_to_fixed_nodes(
    plan: TopologyPlan, ends: list[PlanNode], node_of: dict[int, PlanNode]
) -> None:
    """Each end takes the nearest given node. Given nodes are never merged with each other."""
    fixed = list(dict.fromkeys((*plan.given, *node_of.values())))
    free = [end for end in range(len(ends)) if end not in node_of]
    if not fixed or not free:
        return
    xyz = [ends[end].xyz for end in free]
    tree = cKDTree([node.xyz for node in fixed])
    gaps, found = tree.query(xyz, [1, 2], distance_upper_bound=plan.tolerance)
    for flat in np.argsort(gaps, axis=None, kind="stable")[: np.isfinite(gaps).sum()].tolist():
        end, target = free[flat // 2], fixed[found.flat[flat]]
        if end not in node_of and not (_is_short(plan, end) and node_of.get(end ^ 1) is target):
            node_of[end] = target


def _cluster_free_ends(
    plan: TopologyPlan, ends: list[PlanNode], node_of: dict[int, PlanNode], progress: Progress
) -> None:
    """Join the remaining ends by agglomerative clustering, the nearest pairs first.

    Clusters merge only if no end then moves farther than the tolerance, so they cannot chain.
    """
    by_position: dict[object, list[int]] = defaultdict(list)
    for end in (end for end in range(len(ends)) if end not in node_of):
        by_position[ends[end].point].append(end)
    groups = list(by_position.values())
    if not groups:
        return
    centres = [ends[group[0]] for group in groups]
    pairs = _near_pairs(np.array([node.xyz for node in centres]), plan.tolerance)
    clusters = DisjointSet(set(chain.from_iterable(pairs)))
    # A cluster is stored under its lowest group, which need not be the root of its set.
    lowest = list(range(len(groups)))
    for first, second in pairs:
        progress.check()
        a, b = sorted((lowest[clusters[first]], lowest[clusters[second]]))
        if a == b or any(_is_short(plan, end) and end ^ 1 in groups[b] for end in groups[a]):
            continue
        members = [ends[end] for end in groups[a] + groups[b]]
        positions = [member.xyz for member in members]
        moves = {p: [math.dist(p.xyz, xyz) for xyz in positions] for p in members[:32]}
        if fits := [p for p, distances in moves.items() if max(distances) <= plan.tolerance]:
            centres[a] = min(fits, key=lambda p: round(math.fsum(moves[p]), 4))
            groups[a], groups[b] = groups[a] + groups[b], []
            clusters.merge(a, b)
            lowest[clusters[a]] = a
    for centre, group in zip(centres, groups, strict=True):
        node_of.update(dict.fromkeys(group, PlanNode(centre.point, centre.xyz)))


def _near_pairs(xyz: Floats, tolerance: float) -> list[list[int]]:
    ranks = list(range(2, _NEIGHBOURS + 2))
    gaps, found = cKDTree(xyz).query(xyz, ranks, distance_upper_bound=tolerance)
    first, rank = np.nonzero(np.isfinite(gaps))
    order = np.argsort(gaps[first, rank].round(4), kind="stable")  # the same order in any CRS
    return list(np.column_stack([first, found[first, rank]])[order].tolist())


def report_moves(plan: TopologyPlan, progress: Progress) -> None:
    """Record a repair for each line end that was moved to its node."""
    linework = plan.linework
    for n, stops in enumerate(plan.stops):
        progress.check()
        for vertex, (_, node) in ((linework.first[n], stops[0]), (linework.last[n], stops[-1])):
            if (moved := math.dist(linework.xyz[vertex].tolist(), node.xyz)) > COINCIDENT_M:
                text = mark("An end of {link} was moved {distance:.2f} m, to join this node.")
                message = tr(text, link=plan.polylines[n].label, distance=moved)
                plan.repair("snapped", message, node, n, moved)
