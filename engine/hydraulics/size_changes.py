"""Where one pipe runs on into another, and how often a design changes size along such runs."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator
from itertools import combinations, pairwise

import numpy as np

from ..model.arrays import Ints
from ..model.design import Design
from ..model.network import Network, Point

MAX_DEFLECTION = math.radians(30)  # between two pipes that run straight through a tee or a cross

PipeEnd = tuple[int, int]  # a pipe's position, and 0 for its start or 1 for its end


def run_joints(network: Network, only_at: Container[int] | None = None) -> Ints:
    """List the joints at which a run goes on, as joints × its two pipes × (pipe, end).

    Two pipes that meet alone at a junction are one run, whatever their angle. Where more links
    meet, the pairs are those that are drawn nearly in line, the straightest first. No run passes
    through a source, a pump or a valve, or along a closed pipe. `only_at` has nodes' positions.
    """
    meeting: list[list[PipeEnd]] = [[] for _ in network.nodes]
    for link, ends in enumerate(network.link_ends):
        for end, position in enumerate(ends):
            meeting[position].append((link, end))
    joints: list[tuple[PipeEnd, PipeEnd]] = []
    for n, (node, links) in enumerate(zip(network.nodes, meeting, strict=True)):
        if only_at is not None and n not in only_at:
            continue
        pipes = [at for at in links if at[0] < len(network.pipes)]
        pipes = [at for at in pipes if not network.pipes[at[0]].closed]
        if not node.is_source:
            joints += combinations(pipes, 2) if len(links) == 2 else _in_line(network, pipes)
    return np.array(joints, dtype=np.int64).reshape(-1, 2, 2)


def _in_line(network: Network, ends: list[PipeEnd]) -> Iterator[tuple[PipeEnd, PipeEnd]]:
    bearings = {at: bearing for at in ends if (bearing := _bearing(network, at)) is not None}
    deflections = sorted(
        (round(abs(abs(bearings[a] - bearings[b]) - math.pi), 6), a, b)
        for a, b in combinations(bearings, 2)
    )
    paired: set[PipeEnd] = set()
    for deflection, first, second in deflections:
        if deflection <= MAX_DEFLECTION and paired.isdisjoint((first, second)):
            paired.update((first, second))
            yield first, second


def _bearing(network: Network, at: PipeEnd) -> float | None:
    """The direction in radians in which a pipe leaves the node at one end. None if not drawn."""
    start, end = (network.nodes[node].point for node in network.link_ends[at[0]])
    line: list[Point | None] = [start, *network.pipes[at[0]].vertices, end]
    origin, *onward = line[::-1] if at[1] else line
    towards = next((point for point in onward if point != origin), None)
    if origin is None or towards is None:
        return None
    return math.atan2(towards[1] - origin[1], towards[0] - origin[0])


def new_sizes(design: Design) -> list[list[float]]:
    """By pipe, the nominal diameters of its new segments from its start to its end, in m."""
    return [[s.size.nominal for s in pipe.segments if s.size.nominal > 0] for pipe in design.pipes]


def count_sizes(design: Design) -> int:
    """The number of different nominal diameters among a design's new pipes."""
    return len({size for sizes in new_sizes(design) for size in sizes})


def count_size_changes(network: Network, design: Design) -> int:
    """Count the places where new pipe changes its nominal size: in split pipes, and at joints."""
    sizes = new_sizes(design)
    within = sum(first != second for pipe in sizes for first, second in pairwise(pipe))
    first: dict[int, float] = {}  # by node, the first size that meets it
    mixed = {
        node
        for own, (start, end) in zip(sizes, network.link_ends, strict=False)
        if own
        for node, size in ((start, own[0]), (end, own[-1]))
        if first.setdefault(node, size) != size
    }
    return within + sum(
        sizes[a][-a_end] != sizes[b][-b_end]
        for (a, a_end), (b, b_end) in run_joints(network, mixed).tolist()
        if sizes[a] and sizes[b]
    )
