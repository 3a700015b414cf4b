"""Which node each line end belongs to: the one it names, a given one, or one made of near ends.

End 2 n is the start of stroke n, and end 2 n + 1 is its end.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ...model.arrays import Floats
from ...model.errors import Severity
from ...model.progress import Progress
from ...model.text import mark, tr
from ..assembly.geometry import NAMED_REACH
from ..assembly.parsed_features import ParsedFeature
from ..terrain.geodesy import to_space
from .drawing import Drawing
from .plan import TOUCH, Place, Remark, Sets, TopologyPlan

_NEIGHBOURS = 12


def join_ends(plan: TopologyPlan, drawing: Drawing, use_names: bool, progress: Progress) -> None:
    """Fills the plan's `given`, `devices` and each stroke's first and last stop."""
    work = plan.linework
    vertices = np.column_stack([work.first, work.last]).ravel()
    pairs = zip(work.vertices[vertices, :2].tolist(), work.space[vertices].tolist(), strict=True)
    ends = [Place((x, y), space) for (x, y), space in pairs]
    plan.given = _places(drawing.nodes, drawing)
    loose = [device for device in drawing.devices if not {"start", "end"} <= device.values.keys()]
    ends += [Place(place.point, place.space) for place in _places(loose, drawing)]
    homes: dict[int, Place] = {}
    if use_names:
        _by_name(plan, ends, homes)
        plan.named = {end // 2 for end in homes if end ^ 1 in homes}
    progress.check()
    _to_fixed(plan, ends, homes)
    _to_each_other(plan, ends, homes, progress)
    for n, length in enumerate(work.lengths.tolist()):
        plan.stops.append([(0.0, homes[2 * n]), (length, homes[2 * n + 1])])
    plan.devices = {device: homes[2 * len(plan.strokes) + n] for n, device in enumerate(loose)}


def _places(drafts: Sequence[ParsedFeature], drawing: Drawing) -> list[Place]:
    points = [draft.values["point"] for draft in drafts]
    spaces = to_space(np.array(points), drawing.crs).tolist() if points else []
    return [
        Place(point, space, draft, draft.id)
        for draft, point, space in zip(drafts, points, spaces, strict=True)
    ]


def _is_short(plan: TopologyPlan, end: int) -> bool:
    """Both ends of a short line in one node would erase it. Of a long one, they make a ring."""
    return end < 2 * len(plan.strokes) and plan.linework.lengths[end // 2] <= 3 * plan.tolerance


def _by_name(plan: TopologyPlan, ends: list[Place], homes: dict[int, Place]) -> None:
    given = {place.name: place for place in plan.given}
    reach = max(NAMED_REACH, plan.tolerance)
    groups: dict[str, list[int]] = defaultdict(list)
    for n, stroke in enumerate(plan.strokes):
        names = stroke.names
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
    torn = _torn(plan, ends, groups)
    for name, members in groups.items():
        trusted = [end for end in members if end not in torn]
        home = given.get(name) or _centre([ends[end] for end in trusted or members])
        near = [end for end in trusted if home.distance(ends[end]) <= reach]
        # One end alone says nothing of where its node is, if others of that name lie elsewhere.
        if home.draft is None and len(near) < min(2, len(members)):
            near = []
        if near:
            home = home if home.draft else Place(home.point, home.space, name=name)
            homes.update(dict.fromkeys(near, home))
        for end in (end for end in members if end not in homes):
            text = mark(
                "{link} names the node {node}, but is not drawn to it. The drawing was followed."
            )
            stroke = plan.strokes[end // 2]
            message = tr(text, link=stroke.label, node=name)
            remark = Remark(Severity.WARNING, "stale_name", message, ends[end].point, stroke.id)
            plan.remarks.append(remark)


def _torn(plan: TopologyPlan, ends: list[Place], groups: dict[str, list[int]]) -> set[int]:
    """The ends where a line was cut in a GIS: both halves keep the whole line's end names."""
    halves: dict[object, list[int]] = defaultdict(list)
    for end in (end for members in groups.values() for end in members):
        halves[plan.strokes[end // 2].names, ends[end].point].append(end)
    return {end for met in halves.values() if len({e % 2 for e in met}) > 1 for end in met}


def _centre(places: Sequence[Place]) -> Place:
    """The place nearest the others, so that ends which already meet are not moved."""
    if len(places) < 3:
        return places[0]
    return min(places[:32], key=lambda place: sum(map(place.distance, places[:32])))


def _to_fixed(plan: TopologyPlan, ends: list[Place], homes: dict[int, Place]) -> None:
    """Each end takes the nearest given node. Given nodes are never merged with each other."""
    fixed = list(dict.fromkeys((*plan.given, *homes.values())))
    free = [end for end in range(len(ends)) if end not in homes]
    if not fixed or not free:
        return
    space = [ends[end].space for end in free]
    tree = cKDTree([place.space for place in fixed])
    gaps, found = tree.query(space, [1, 2], distance_upper_bound=plan.tolerance)
    for flat in np.argsort(gaps, axis=None, kind="stable")[: np.isfinite(gaps).sum()].tolist():
        end, home = free[flat // 2], fixed[found.flat[flat]]
        if end not in homes and not (_is_short(plan, end) and homes.get(end ^ 1) is home):
            homes[end] = home


def _to_each_other(
    plan: TopologyPlan, ends: list[Place], homes: dict[int, Place], progress: Progress
) -> None:
    """Nearest pairs first, and no end moves farther than the tolerance, so groups cannot chain."""
    spots: dict[object, list[int]] = defaultdict(list)
    for end in (end for end in range(len(ends)) if end not in homes):
        spots[ends[end].point].append(end)
    groups = list(spots.values())
    if not groups:
        return
    centres = [ends[group[0]] for group in groups]
    sets = Sets(len(groups))
    for pair in _near_pairs(np.array([place.space for place in centres]), plan.tolerance):
        progress.check()
        a, b = sorted(map(sets.find, pair))
        if a == b or any(_is_short(plan, end) and end ^ 1 in groups[b] for end in groups[a]):
            continue
        members = [ends[end] for end in groups[a] + groups[b]]
        fits = [p for p in members[:32] if max(map(p.distance, members)) <= plan.tolerance]
        if fits:
            centres[a] = min(fits, key=lambda p: round(math.fsum(map(p.distance, members)), 4))
            groups[a], groups[b] = groups[a] + groups[b], []
            sets.merge(a, b)
    for centre, group in zip(centres, groups, strict=True):
        homes.update(dict.fromkeys(group, Place(centre.point, centre.space)))


def _near_pairs(space: Floats, tolerance: float) -> list[list[int]]:
    ranks = list(range(2, _NEIGHBOURS + 2))
    gaps, found = cKDTree(space).query(space, ranks, distance_upper_bound=tolerance)
    first, rank = np.nonzero(np.isfinite(gaps))
    order = np.argsort(gaps[first, rank].round(4), kind="stable")  # the same order in any CRS
    return list(np.column_stack([first, found[first, rank]])[order].tolist())


def report_moves(plan: TopologyPlan, progress: Progress) -> None:
    work = plan.linework
    for n, stops in enumerate(plan.stops):
        progress.check()
        for vertex, (_, place) in ((work.first[n], stops[0]), (work.last[n], stops[-1])):
            if (moved := math.dist(work.space[vertex].tolist(), place.space)) > TOUCH:
                text = mark("An end of {link} was moved {distance:.2f} m, to join this node.")
                message = tr(text, link=plan.strokes[n].label, distance=moved)
                plan.repair("snapped", message, place, n, moved)
