"""Alignments: mains that follow one another, along which a chainage is measured in m."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import accumulate, combinations

import numpy as np

from ...fittings.mains import MainPoint, Run
from ...model.arrays import Floats
from ...model.errors import InputError, name_some
from ...model.text import tr
from ...network.terrain.geodesy import to_cartesian
from ..lines import points_at
from .pipework import Pipework

_SHARPEST_TURN = 50.0  # degrees, by which an alignment carries on through a junction
_DIRECTION_M = 15.0  # a main's direction from a place is taken over this much of it


@dataclass(frozen=True)
class Alignment:
    """A named run of mains."""

    name: str
    run: Run

    def legs(self) -> Iterator[tuple[int, MainPoint]]:
        """Each main's position in the run, and the end at which the run enters it."""
        return enumerate(self.run.entries)

    def places(self, pipework: Pipework) -> list[int]:
        """The place at each of the run's offsets."""
        entries = self.run.entries
        ends = [*entries, _other_end(entries[-1])]
        return [pipework.places(main)[int(share)] for main, share in ends]


def every_alignment(pipework: Pipework) -> list[Alignment]:
    """Divide all the mains among alignments M1, M2 and so on, in order of their greatest flow.

    At each junction the two mains that are most nearly in line carry on, as a street does (the
    strokes of Thomson and Richardson 1999). Each alignment starts at its end of higher head.
    """
    peak, mains = pipework.study.check_result.peak, pipework.mains.mains
    flow = np.nan_to_num(np.abs(peak.flow[[main.pipe for main in mains]])).round(9).tolist()
    directions = _directions(pipework)
    onward: dict[MainPoint, MainPoint] = {}
    for place, ends in pipework.ends_at.items():
        if not pipework.network.nodes[place].is_source:
            onward |= _paired(ends, directions, flow)
    found: list[list[MainPoint]] = []
    taken: set[int] = set()
    for main in sorted(pipework.real, key=lambda main: -flow[main]):
        if main in taken:
            continue
        taken.add(main)
        ahead = _followed(MainPoint(main, 1.0), onward, taken)
        behind = _followed(MainPoint(main, 0.0), onward, taken)
        entries = [*_reversed(behind), MainPoint(main, 0.0), *ahead]
        first, last = (
            peak.head[mains[n].end if share else mains[n].start]
            for n, share in (entries[0], _other_end(entries[-1]))
        )
        found.append(_reversed(entries) if last > first + 1e-6 else entries)
    return [_alignment(f"M{n}", entries, pipework) for n, entries in enumerate(found, 1)]


def _directions(pipework: Pipework) -> dict[MainPoint, Floats]:
    """The unit vector by which each main leaves each of its ends, if the mains are drawn."""
    mains = pipework.mains
    if mains.crs is None or not mains.is_mapped or not pipework.real:
        return {}
    points = []
    for main in pipework.real:
        reach = min(_DIRECTION_M / (pipework.length(main) or 1.0), 1.0)
        points.append(points_at(mains.line(main), [0.0, reach, 1.0, 1 - reach]))
    steps = np.diff(to_cartesian(np.concatenate(points), mains.crs).reshape(-1, 2, 3), axis=1)[:, 0]
    steps /= np.linalg.norm(steps, axis=1, keepdims=True).clip(1e-9)
    ends = (MainPoint(main, share) for main in pipework.real for share in (0.0, 1.0))
    return dict(zip(ends, steps, strict=True))


def _paired(
    ends: Sequence[MainPoint], directions: dict[MainPoint, Floats], flow: Sequence[float]
) -> dict[MainPoint, MainPoint]:
    """Say which main carries on from which. Where none is drawn, the largest flows do."""

    def turn(pair: tuple[MainPoint, MainPoint]) -> float:
        if len(ends) == 2 or not directions:
            return 0.0
        cosine = -float(directions[pair[0]] @ directions[pair[1]])
        return math.degrees(math.acos(max(-1.0, min(cosine, 1.0))))

    pairs = sorted(
        combinations(ends, 2),
        key=lambda pair: (round(turn(pair) / 5), -flow[pair[0].main] - flow[pair[1].main]),
    )
    onward: dict[MainPoint, MainPoint] = {}
    for one, other in pairs:
        if one not in onward and other not in onward and turn((one, other)) <= _SHARPEST_TURN:
            onward |= {one: other, other: one}
    return onward


def _followed(
    leaving: MainPoint, onward: dict[MainPoint, MainPoint], taken: set[int]
) -> list[MainPoint]:
    entries = []
    while (entry := onward.get(leaving)) and entry.main not in taken:
        taken.add(entry.main)
        entries.append(entry)
        leaving = _other_end(entry)
    return entries


def _other_end(end: MainPoint) -> MainPoint:
    return MainPoint(end.main, 1 - end.share)


def _reversed(entries: Sequence[MainPoint]) -> list[MainPoint]:
    return [_other_end(entry) for entry in reversed(entries)]


def _alignment(name: str, entries: Sequence[MainPoint], pipework: Pipework) -> Alignment:
    lengths = (pipework.length(main) for main, _ in entries)
    return Alignment(name, Run(tuple(entries), tuple(accumulate(lengths, initial=0.0))))


def picked_alignments(
    pipework: Pipework, by_nodes: Sequence[Sequence[str]], by_pipes: Sequence[Sequence[str]]
) -> list[Alignment]:
    """The routes R1, R2 and so on through the ids given, by the shortest way between each two.

    A route of one node starts at the nearest source.
    """
    network, mains_of = pipework.network, pipework.mains.mains_of
    built = [name for name, own in mains_of.items() if own[-1] in pipework.stretches]
    _require_known([name for ids in by_nodes for name in ids], list(network.node_index), "nodes")
    _require_known([name for ids in by_pipes for name in ids], built, "pipes")
    routes = [_through_nodes(pipework, ids) for ids in by_nodes]
    routes += [_through_pipes(pipework, ids) for ids in by_pipes]
    return [_alignment(f"R{n}", entries, pipework) for n, entries in enumerate(routes, 1)]


def _require_known(names: Sequence[str], known: Sequence[str], kind: str) -> None:
    if unknown := [name for name in names if name not in known]:
        values = {
            "names": name_some(unknown),
            "examples": name_some(get_close_matches(unknown[0], known, 3, 0.0)),
        }
        raise InputError(
            tr("A route names {names}, but the nodes have ids such as {examples}.", **values)
            if kind == "nodes"
            else tr("A route names {names}, but the pipes have ids such as {examples}.", **values)
        )


def _through_nodes(pipework: Pipework, ids: Sequence[str]) -> list[MainPoint]:
    network = pipework.network
    places = [pipework.place_of[network.node_index[name]] for name in ids]
    entries: list[MainPoint] = []
    if len(ids) == 1:
        sources = {pipework.place_of[network.node_index[s.id]] for s in network.sources}
        entries = _reversed(_shortest(pipework, places[0], sources, (ids[0], tr("a source")))[0])
    for n in range(len(ids) - 1):
        entries += _shortest(pipework, places[n], {places[n + 1]}, ids[n : n + 2])[0]
    if not entries:
        text = tr("The route {ids} has no length. Name another node too.", ids=", ".join(ids))
        raise InputError(text)
    return entries


def _through_pipes(pipework: Pipework, ids: Sequence[str]) -> list[MainPoint]:
    ids = list(dict.fromkeys(ids))
    mains = [pipework.mains.mains_of[name][-1] for name in ids]
    entry = MainPoint(mains[0], 0.0)
    if len(mains) > 1:  # the first is left by its end that is nearer the second
        targets = set(pipework.places(mains[1]))
        ways = [_shortest(pipework, end, targets, ids[:2])[0] for end in pipework.places(mains[0])]
        start, end = (sum(pipework.length(main) for main, _ in way) for way in ways)
        entry = MainPoint(mains[0], float(start < end))
    entries = [entry]
    for n, main in enumerate(mains[1:]):
        here = pipework.places(entries[-1].main)[1 - int(entries[-1].share)]
        way, reached = _shortest(pipework, here, set(pipework.places(main)), ids[n : n + 2])
        entries += [*way, MainPoint(main, float(pipework.places(main)[0] != reached))]
    return entries


def _shortest(
    pipework: Pipework, start: int, targets: set[int], names: Sequence[str]
) -> tuple[list[MainPoint], int]:
    """The mains to the nearest of the target places, and that place, by Dijkstra's algorithm."""
    queue: list[tuple[float, int, tuple[MainPoint, ...]]] = [(0.0, start, ())]
    came_by: dict[int, tuple[MainPoint, ...]] = {}
    while queue:
        distance, place, step = heapq.heappop(queue)
        if came_by.setdefault(place, step) is not step:
            continue
        if place in targets:
            way, here = [], place
            while here != start:
                way.append(entry := came_by[here][0])
                here = pipework.places(entry.main)[int(entry.share)]
            return way[::-1], place
        for entry in pipework.ends_at.get(place, ()):
            # Of a pipe and its parallel, the new one is drawn.
            if pipework.mains.mains_of[pipework.mains.pipe(entry.main).id][-1] == entry.main:
                far = pipework.places(entry.main)[1 - int(entry.share)]
                heapq.heappush(queue, (distance + pipework.length(entry.main), far, (entry,)))
    raise InputError(
        tr("No pipes join {start} to {end}. Correct the route.", start=names[0], end=names[1])
    )


class Chainages:
    """Where each main lies on the alignments that divide the network among them."""

    def __init__(self, alignments: Sequence[Alignment]) -> None:
        self._legs = {
            entry.main: (alignment, position)
            for alignment in alignments
            for position, entry in alignment.legs()
        }

    def name(self, main: int) -> str:
        """The name of a main's alignment."""
        return self._legs[main][0].name

    def at(self, point: MainPoint) -> float:
        """A point's chainage along its alignment."""
        alignment, position = self._legs[point.main]
        return alignment.run.distance_to(position, point.share)
