"""A design as the mains that would be in the ground, and positions along them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..hydraulics.as_built import in_state
from ..hydraulics.limits import peak_demands
from ..hydraulics.profiles import pipe_levels
from ..model.arrays import Floats
from ..model.design import Design
from ..model.errors import InputError
from ..model.network import NodeRole, Pipe
from ..model.problem import Problem
from ..model.progress import Progress
from ..model.table import Crs
from ..model.text import tr
from ..network.assembly.devices import STUB_LENGTH_M
from ..network.topology.linework import Linework

AT_NODE_M = 3.0  # a valve this near a node is taken to be at it
JUNCTION_REACH_M = 15.0  # and one this near is among the valves of that junction


class MainPoint(NamedTuple):
    """A position on a main, as a share of its length from 0 at its start to 1 at its end."""

    main: int
    share: float


@dataclass(frozen=True)
class Main:
    """One physical pipe. A pipe of the network that has a parallel is two mains.

    `sizes` holds each nominal diameter in m, after the share of the length at which it ends.
    """

    pipe: int  # position in the network
    start: int
    end: int
    length: float
    sizes: tuple[tuple[float, float], ...]
    is_new: bool
    demand: float  # drawn along it at peak, in m³/s

    @property
    def is_stub(self) -> bool:
        """Whether it only stands for a tank's or a device's own pipework, at no real bore."""
        return not self.is_new and self.length <= STUB_LENGTH_M

    def size_at(self, share: float) -> float:
        """The nominal diameter at a share of the length, which is 0 where it is not known."""
        return next((size for end, size in self.sizes if share <= end), self.sizes[-1][1])


@dataclass(frozen=True)
class Run:
    """Mains that follow one another with no branch or device between them.

    `entries` holds the end at which the run enters each, and `offsets` the distance to it in m.
    """

    entries: tuple[MainPoint, ...]
    offsets: tuple[float, ...]  # one more than the entries: the last is the run's length

    @property
    def length(self) -> float:
        return self.offsets[-1]

    def distance_to(self, position: int, share: float) -> float:
        """The distance in m along the run to a share of the main at this position in it."""
        low, high = self.offsets[position : position + 2]
        return low + abs(share - self.entries[position].share) * (high - low)

    def point_at(self, distance: float) -> MainPoint:
        """The point that lies so many metres along the run."""
        position = int(np.searchsorted(self.offsets[1:-1], distance, "right"))
        low, high = self.offsets[position : position + 2]
        main, entry = self.entries[position]
        return MainPoint(main, abs(entry - min((distance - low) / (high - low or 1.0), 1.0)))


class MainsNetwork:
    """The mains of a design at peak demand. With no design, every pipe is there as it is drawn.

    `network` is the problem's, so a reducing valve on a node is a link, and a tank that water
    passes through has a separate inlet node.
    """

    def __init__(self, problem: Problem, design: Design | None, crs: Crs | None) -> None:
        self.problem, self.crs = problem, crs
        self.network = in_state(problem.network, problem.loadings[0].state)
        self.mains = tuple(self._mains(design))
        if not self.mains:
            raise InputError(tr("The design builds no pipe, so there is nothing to work on."))
        self.ends_at: list[list[MainPoint]] = [[] for _ in self.network.nodes]
        for n, main in enumerate(self.mains):
            self.ends_at[main.start].append(MainPoint(n, 0.0))
            self.ends_at[main.end].append(MainPoint(n, 1.0))
        devices = self.network.link_ends[len(self.network.pipes) :]
        self.device_nodes = {node for ends in devices for node in ends}
        self.mains = tuple(self._with_real_size(m) if m.is_stub else m for m in self.mains)

    def _with_real_size(self, stub: Main) -> Main:
        """Give a stub the size of the largest main that it leads to, short of a tank if it can."""
        devices = self.network.link_ends[len(self.network.pipes) :]
        for passes_tanks in (False, True):
            nodes, sizes = [stub.start, stub.end], list[float]()
            for node in nodes:
                if self.is_terminal(node) and not passes_tanks:
                    continue
                ends = [(self.mains[main], share) for main, share in self.ends_at[node]]
                sizes += [main.size_at(share) for main, share in ends if not main.is_stub]
                ways = [(main.start, main.end) for main, _ in ends if main.is_stub]
                ways += [way for way in devices if node in way]
                nodes += sorted({other for way in ways for other in way}.difference(nodes))
            if any(sizes):
                return replace(stub, sizes=((1.0, min(max(sizes), stub.size_at(0.0))),))
        return stub

    def _mains(self, design: Design | None) -> Iterator[Main]:
        for n, pipe in enumerate(self.network.pipes):
            ends, demand = self.network.link_ends[n], (pipe.demand_per_m or 0.0) * pipe.length
            if design is None or design.pipes[n].keeps_existing:
                yield Main(n, *ends, pipe.length, ((1.0, pipe.diameter or 0.0),), False, demand)
                demand = 0.0
            if design and (new := [s for s in design.pipes[n].segments if s.size.nominal]):
                reached = list(accumulate(segment.length for segment in new))
                sizes = tuple(
                    (end / (reached[-1] or 1.0), segment.size.nominal)
                    for end, segment in zip(reached, new, strict=True)
                )
                yield Main(n, *ends, pipe.length, sizes, True, demand)

    def pipe(self, main: int) -> Pipe:
        """The network's pipe that a main is, or runs beside."""
        return self.network.pipes[self.mains[main].pipe]

    @cached_property
    def mains_of(self) -> dict[str, list[int]]:
        """By pipe id, its mains: any existing one, then any new one."""
        found: dict[str, list[int]] = {}
        for main in range(len(self.mains)):
            found.setdefault(self.pipe(main).id, []).append(main)
        return found

    def node_at(self, point: MainPoint) -> int | None:
        """The node that a point is at, or None if it lies between the ends of its main."""
        main = self.mains[point.main]
        return {0.0: main.start, 1.0: main.end}.get(point.share)

    def node_name(self, node: int) -> str:
        """A node's id. A tank's inlet and a reducing valve's outlet go by the user's own node."""
        return self._own_names.get(node, self.network.nodes[node].id)

    @cached_property
    def _own_names(self) -> dict[int, str]:
        network = self.network
        names = {network.node_index[t.inlet]: t.tank for t in self.problem.tanks if t.inlet}
        # Only the valve that is added behind a node has the id of its own outlet.
        return names | {network.node_index[v.id]: v.start for v in network.valves if v.id == v.end}

    def end_names(self, main: int) -> tuple[str, str]:
        """The ids of a main's start and end nodes."""
        return self.node_name(self.mains[main].start), self.node_name(self.mains[main].end)

    @property
    def dead_ends(self) -> list[MainPoint]:
        """The ends of mains that join nothing."""
        return [
            ends[0]
            for node, ends in enumerate(self.ends_at)
            if len(ends) == 1 and node not in self.device_nodes and not self.is_terminal(node)
        ]

    def snapped(self, point: MainPoint) -> MainPoint:
        """Move a point to the nearer end of its main, if that is within `AT_NODE_M`."""
        end = float(point.share > 0.5)
        is_near = abs(point.share - end) * self.mains[point.main].length <= AT_NODE_M
        return MainPoint(point.main, end) if is_near else point

    def is_terminal(self, node: int) -> bool:
        """Whether a node is a source, a tank or a tank's inlet."""
        found = self.network.nodes[node]
        return found.is_source or found.role is NodeRole.TANK_INLET

    @cached_property
    def node_demands(self) -> Floats:
        """The customers' own peak demand at each node in m³/s, without that along the mains.

        An inflow is negative. A tank's feed is no customer, as the demand beyond it is counted.
        """
        demand = peak_demands(self.network)
        for main in self.mains:
            demand[main.start] -= main.demand / 2
            demand[main.end] -= main.demand / 2
        own = np.array([node.demand for node in self.network.nodes])
        # Where taps are not all open, the problem's demands only balance the design flows.
        simultaneity = self.problem.simultaneity
        for name, change in simultaneity.to_all_open.items() if simultaneity else ():
            demand[self.network.node_index[name]] += change
            own[self.network.node_index[name]] += change
        demand[(demand < 0) & (own >= 0)] = 0.0
        demand[[node for node in range(len(demand)) if self.is_terminal(node)]] = 0.0
        return demand.round(12)

    @cached_property
    def runs(self) -> tuple[Run, ...]:
        """Every main in exactly one run."""
        passes = [
            len(ends) == 2 and node not in self.device_nodes and not self.is_terminal(node)
            for node, ends in enumerate(self.ends_at)
        ]
        runs, taken = [], set[int]()
        # The runs that begin where water only passes are closed rings, and so they come last.
        for node in sorted(range(len(passes)), key=passes.__getitem__):
            for entry in self.ends_at[node]:
                entries = []
                while entry.main not in taken:
                    taken.add(entry.main)
                    entries.append(entry)
                    main, leaving = self.mains[entry.main], MainPoint(entry.main, 1 - entry.share)
                    if passes[far := main.start if entry.share else main.end]:
                        entry = next(end for end in self.ends_at[far] if end != leaving)
                if entries:
                    lengths = (self.mains[main].length for main, _ in entries)
                    runs.append(Run(tuple(entries), tuple(accumulate(lengths, initial=0.0))))
        return tuple(runs)

    def levels(self, main: int) -> tuple[list[float], list[float]]:
        """Shares of a main's length, and the level of the pipe itself at each, in m."""
        shares, levels = pipe_levels(self.problem, self.mains[main].pipe)
        return list(shares), list(levels)

    @cached_property
    def is_mapped(self) -> bool:
        """Whether the mains are all drawn in a known CRS, so that ground distances can be found."""
        ends = {self.network.nodes[n].point for main in self.mains for n in (main.start, main.end)}
        return self.crs is not None and None not in ends and len(ends) > 1

    @cached_property
    def linework(self) -> Linework:
        """The mains' lines, indexed. It is an input error if they are not mapped."""
        if self.crs is None or not self.is_mapped:
            raise InputError(
                tr(
                    "Buildings, valves and breaks can be placed by position only on pipes that "
                    "are drawn and have a CRS. Import an EPANET file with its CRS first, or name "
                    "the pipe of each in a column called pipe."
                )
            )
        return Linework(list(map(self.line, range(len(self.mains)))), self.crs, Progress())

    def line(self, main: int) -> Floats:
        """A main's vertices from its start to its end, which must have coordinates."""
        pipe, nodes, own = self.pipe(main), self.network.nodes, self.mains[main]
        return np.array([nodes[own.start].point, *pipe.vertices, nodes[own.end].point], dtype=float)
