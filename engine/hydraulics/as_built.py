"""A design as the plain network that would be in the ground, for EPANET."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import TypeVar, cast

import numpy as np

from ..epanet.codes import LinkValue
from ..epanet.steady_state import EpanetNetwork
from ..model.arrays import Floats
from ..model.catalogue import Size
from ..model.check_result import AsBuilt, PipePiece
from ..model.design import Design, PipeDesign
from ..model.errors import InputError, name_some
from ..model.network import (
    EPANET_HAZEN_WILLIAMS,
    Action,
    Formula,
    Friction,
    Network,
    Node,
    Pipe,
    Point,
    Pump,
    Valve,
)
from ..model.problem import Problem
from ..model.rules import OperatingState
from ..model.text import tr
from .headloss import area, unit_loss
from .limits import demands, head_ranges

_PLACEHOLDER_DIAMETER = 0.025  # m, for the closed pipe that stands for one not built
_MIN_FIT_VELOCITY = 1e-4  # m/s
_MAX_FIT_ITERATIONS = 8
_LinkT = TypeVar("_LinkT", Pipe, Pump, Valve)


def new_roughness(friction: Friction, pipe: Pipe, size: Size) -> float:
    """The roughness of a new pipe of this size.

    The size's own comes first. The pipe's is used only if the pipe is new, because otherwise it
    describes the old pipe.
    """
    own = pipe.roughness if pipe.action is Action.NEW else None
    return size.roughness or own or friction.default_roughness


def as_built_network(problem: Problem, design: Design) -> AsBuilt:
    """Turn a design into a network of fixed pipes that EPANET can solve.

    It stands as under the first loading. A free or pumped source that the design gives no head
    stands at its own level.
    """
    problem = replace(problem, network=in_state(problem.network, problem.loadings[0].state))
    builder = _AsBuiltBuilder(problem, design)
    for index, pipe_design in enumerate(design.pipes):
        builder.add(index, pipe_design)
    parts = builder.first_parts + builder.further_parts
    friction = problem.network.friction
    epanet_friction = Friction(friction.formula, relative_viscosity=friction.relative_viscosity)
    network = replace(
        problem.network,
        nodes=tuple(builder.nodes),
        pipes=tuple(pipe for pipe, _ in parts),
        friction=epanet_friction,
    )
    built = AsBuilt(network, tuple(piece for _, piece in parts), tuple(builder.joints))
    return _under_epanet_laws(friction, built)


def in_state(network: Network, state: OperatingState) -> Network:
    """The network with the source heads and link states of a loading as its own."""
    if not (state.source_heads or state.links):
        return network

    def changed(links: tuple[_LinkT, ...]) -> tuple[_LinkT, ...]:
        return tuple(cast(_LinkT, state.links.get(link.id, link)) for link in links)

    heads = state.source_heads
    return replace(
        network,
        nodes=tuple(replace(n, head=heads[n.id]) if n.id in heads else n for n in network.nodes),
        pipes=changed(network.pipes),
        pumps=changed(network.pumps),
        valves=changed(network.valves),
    )


class _AsBuiltBuilder:
    """Collects the nodes and pieces of a design, under ids that nothing else has."""

    def __init__(self, problem: Problem, design: Design) -> None:
        self._network = network = problem.network
        pipe_designs = zip(network.pipes, design.pipes, strict=True)
        if without_diameter := [
            p.id for p, pipe_design in pipe_designs if pipe_design.keeps_existing and not p.diameter
        ]:
            raise InputError(
                tr(
                    "Pipes {pipes} are kept but have no diameter_mm.",
                    pipes=name_some(without_diameter),
                )
            )
        heads = {name: lowest for name, (lowest, _) in head_ranges(problem).items()}
        heads.update(design.source_heads)
        peak = demands(problem, problem.loadings[0]).tolist()
        self.nodes = [_at_peak(n, q, heads) for n, q in zip(network.nodes, peak, strict=True)]
        self.joints: list[tuple[int, float]] = []
        self.first_parts: list[tuple[Pipe, PipePiece]] = []
        self.further_parts: list[tuple[Pipe, PipePiece]] = []
        self._used_ids = {node.id for node in network.nodes} | {link.id for link in network.links}

    def add(self, index: int, pipe_design: PipeDesign) -> None:
        pipe, friction = self._network.pipes[index], self._network.friction
        if (
            len(pipe_design.segments) == 1
            and not pipe_design.keeps_existing
            and pipe_design.segments[0].size.nominal
        ):
            size, length = pipe_design.segments[0].size, pipe_design.segments[0].length
            piece = PipePiece(index, size, 0.0, length, new_roughness(friction, pipe, size))
            whole = _as_kept_pipe(pipe, piece, pipe.start, pipe.end, size.inner, pipe.vertices)
            self.first_parts.append((whole, piece))
            return
        parts = self._segments(index, pipe_design)
        if pipe_design.keeps_existing or not parts:
            roughness = pipe.roughness or friction.default_roughness
            piece = PipePiece(index, None, 0.0, pipe.length, roughness, pipe_design.keeps_existing)
            bore = pipe.diameter if pipe_design.keeps_existing else _PLACEHOLDER_DIAMETER
            old = _as_kept_pipe(pipe, piece, pipe.start, pipe.end, bore, pipe.vertices)
            parts.insert(0, (old, piece))
        self.first_parts.append(parts[0])
        for number, (part, piece) in enumerate(parts[1:], start=2):
            self.further_parts.append(
                (replace(part, id=self._unique_id(f"{pipe.id}_{number}")), piece)
            )

    def _segments(self, index: int, pipe_design: PipeDesign) -> list[tuple[Pipe, PipePiece]]:
        pipe, friction = self._network.pipes[index], self._network.friction
        segments = [segment for segment in pipe_design.segments if segment.size.nominal > 0]
        offsets = [0.0, *accumulate(segment.length for segment in segments)]
        ends, bends = [pipe.start, pipe.end], [pipe.vertices]
        if len(segments) > 1:
            ends[1:1], bends = self._add_joints(index, [at / offsets[-1] for at in offsets[1:-1]])
        parts = []
        for n, segment in enumerate(segments):
            roughness = new_roughness(friction, pipe, segment.size)
            piece = PipePiece(index, segment.size, offsets[n], segment.length, roughness)
            part = _as_kept_pipe(pipe, piece, ends[n], ends[n + 1], segment.size.inner, bends[n])
            parts.append((part, piece))
        return parts

    def _add_joints(
        self, index: int, shares: list[float]
    ) -> tuple[list[str], list[tuple[Point, ...]]]:
        """Add joints at shares of a pipe's length. Returns their ids and each part's vertices."""
        pipe = self._network.pipes[index]
        start, end = (self.nodes[node] for node in self._network.link_ends[index])
        points: Sequence[Point | None] = [None] * len(shares)
        bends: list[tuple[Point, ...]] = [()] * (len(shares) + 1)
        if start.point and end.point:
            points, bends = cut_line([start.point, *pipe.vertices, end.point], shares)
        names = [self._unique_id(f"{pipe.id}_j{number + 1}") for number in range(len(shares))]
        for name, share, point in zip(names, shares, points, strict=True):
            elevation = start.elevation + share * (end.elevation - start.elevation)
            self.nodes.append(Node(name, elevation=elevation, point=point))
            self.joints.append((index, share))
        return names, bends

    def _unique_id(self, wanted: str) -> str:
        while wanted in self._used_ids:
            wanted += "_"
        self._used_ids.add(wanted)
        return wanted


def _at_peak(node: Node, demand: float, heads: dict[str, float]) -> Node:
    if node.id in heads:
        head = heads[node.id] if math.isfinite(heads[node.id]) else node.elevation
        return replace(node, head=head, storage=None, demand=0.0)
    return node if node.demand == demand else replace(node, demand=demand)


def _as_kept_pipe(
    pipe: Pipe, piece: PipePiece, start: str, end: str, bore: float | None, bends: tuple[Point, ...]
) -> Pipe:
    return Pipe(
        pipe.id,
        start,
        end,
        piece.length,
        Action.KEEP,
        bore,
        piece.roughness,
        # Fittings are taken to be spread evenly along a split pipe.
        pipe.minor_loss * piece.length / pipe.length,
        piece.size.material if piece.size else pipe.material,
        check_valve=pipe.check_valve and piece.is_built and piece.offset == 0,
        closed=pipe.closed or not piece.is_built,
        vertices=bends,
    )


def cut_line(line: list[Point], shares: list[float]) -> tuple[list[Point], list[tuple[Point, ...]]]:
    """The points at given shares of a polyline's length, and its vertices between those points."""
    along = [0.0, *accumulate(math.dist(a, b) for a, b in pairwise(line))]
    cuts = [share * along[-1] for share in shares]
    x, y = (np.interp(cuts, along, axis).tolist() for axis in zip(*line, strict=True))
    bends = [
        tuple(point for point, at in zip(line, along, strict=True) if low < at < high)
        for low, high in pairwise([0.0, *cuts, along[-1]])
    ]
    return list(zip(x, y, strict=True)), bends


def point_along(network: Network, pipe: int, share: float) -> Point | None:
    """The position at a share of a pipe's length from its start, if its nodes have positions."""
    start, end = (network.nodes[node].point for node in network.link_ends[pipe])
    if not (start and end):
        return None
    return cut_line([start, *network.pipes[pipe].vertices, end], [share])[0][0]


def roughness_depends_on_flow(friction: Friction) -> bool:
    """True if the equivalent roughness must be fitted again for each flow.

    With a Hazen-Williams flow exponent other than EPANET's, one C gives the right loss at one flow
    only.
    """
    is_hazen_williams = friction.formula is Formula.HAZEN_WILLIAMS
    return is_hazen_williams and friction.hazen_williams[1] != EPANET_HAZEN_WILLIAMS[1]


def equivalent_roughness(
    friction: Friction, inner: Floats, roughness: Floats, flow: Floats
) -> Floats:
    """The C or n under which EPANET's law loses as much as `friction` does at these flows."""
    if friction.formula is Formula.DARCY_WEISBACH:
        return roughness
    flow = np.maximum(np.abs(flow[: len(inner)]), _MIN_FIT_VELOCITY * area(inner))
    epanet_loss = unit_loss(Friction(friction.formula), inner, roughness, flow)
    power = 2.0 if friction.formula is Formula.CHEZY_MANNING else -EPANET_HAZEN_WILLIAMS[1]
    return np.asarray(
        roughness * (unit_loss(friction, inner, roughness, flow) / epanet_loss) ** (1 / power)
    )


def fit_roughness(
    friction: Friction, inner: Floats, roughness: Floats, epanet: EpanetNetwork
) -> Floats:
    """Set each pipe's equivalent C in EPANET, by fixed-point iteration on the flows.

    The fit holds under the demands now set in EPANET. Returns the fitted values.
    """
    fitted = roughness * 0
    for _ in range(_MAX_FIT_ITERATIONS):
        epanet.run()
        last, fitted = fitted, equivalent_roughness(friction, inner, roughness, epanet.flows())
        for pipe, value in enumerate(fitted.tolist()):
            epanet.set_link(pipe, LinkValue.ROUGHNESS, value)
        if np.allclose(last, fitted, rtol=1e-6):
            break
    return fitted


def bores(built: AsBuilt) -> tuple[Floats, Floats]:
    """The inner diameter of each piece in m, and its roughness before any adjustment."""
    inner = np.array([pipe.diameter for pipe in built.network.pipes], dtype=float)
    return inner, np.array([piece.roughness for piece in built.pieces], dtype=float)


def _under_epanet_laws(friction: Friction, built: AsBuilt) -> AsBuilt:
    """Fold a loss factor or custom constants into each pipe's roughness or length."""
    if friction.loss_factor == 1 and friction.hazen_williams == EPANET_HAZEN_WILLIAMS:
        return built
    pipes = built.network.pipes
    if friction.formula is Formula.DARCY_WEISBACH:
        # No roughness scales Darcy-Weisbach evenly, but an equivalent length does.
        pipes = tuple(replace(p, length=p.length * friction.loss_factor) for p in pipes)
    else:
        if roughness_depends_on_flow(friction):
            with EpanetNetwork(built.network) as epanet:
                roughness = fit_roughness(friction, *bores(built), epanet)
        else:
            roughness = equivalent_roughness(friction, *bores(built), np.ones(len(pipes)))
        fitted = zip(pipes, roughness.tolist(), strict=True)
        pipes = tuple(replace(pipe, roughness=value) for pipe, value in fitted)
    return replace(built, network=replace(built.network, pipes=pipes))
