"""What may be done to each pipe, as arrays that every method shares."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..hydraulics.as_built import new_roughness
from ..hydraulics.headloss import area, head_loss
from ..hydraulics.surge import size_surge, surge_per_velocity
from ..model.arrays import Flags, Floats, Ints
from ..model.catalogue import Size
from ..model.design import Design, PipeDesign, Segment
from ..model.errors import InputError, name_some
from ..model.network import Action, Formula, Friction, Pipe
from ..model.problem import Problem
from ..model.text import mark, tr

NO_NEW_PIPE = -1
_DIAMETER_TOLERANCE = 1e-9
_PARALLEL_MARGIN = 1.3  # for the smoother of two parallel pipes, which takes more than its share


@dataclass(frozen=True)
class Choices:
    """The options for each pipe, as arrays of pipes × choices from the least capacity to the most.

    A row repeats its last choice past `count`. The pipes of a group have the same sizes in the same
    order, and must take the same choice. Lengths, diameters and pressure classes are in m.
    """

    problem: Problem
    count: Ints  # by pipe
    leader: Ints  # by pipe: the first pipe of its group, or itself
    length: Floats  # by pipe
    minor_loss: Floats  # by pipe
    old_inner: Floats  # by pipe; 0 where there is no existing pipe
    old_roughness: Floats  # by pipe
    size: Ints  # index in the catalogue, or NO_NEW_PIPE
    keeps: Flags  # the existing pipe stays in use
    cost: Floats  # of the whole pipe, with the markup
    nominal: Floats  # of the new pipe; 0 where there is none
    inner: Floats
    roughness: Floats
    pressure_class: Floats  # the weaker of old and new, less any surge allowance; inf for none
    surge: Floats  # the head that a sudden stop adds, for each m³/s

    @property
    def exists(self) -> Flags:
        """Flags the real choices, as against the repeats that pad a row."""
        return np.asarray(np.arange(self.size.shape[1]) < self.count[:, None])

    @property
    def carries(self) -> Flags:
        """Flags the choices that leave a pipe, old or new, to carry water."""
        return np.asarray(self.keeps | (self.inner > 0))

    def pipe_design(self, pipe: int, choice: int) -> PipeDesign:
        size, keeps = int(self.size[pipe, choice]), bool(self.keeps[pipe, choice])
        if size == NO_NEW_PIPE:
            return PipeDesign((), keeps)
        segment = Segment(self.problem.catalogue.sizes[size], float(self.length[pipe]))
        return PipeDesign((segment,), keeps)

    def encode(self, design: Design) -> Ints:
        """Each pipe's choice in a design of one size a pipe."""

        def new_sizes(pipe_design: PipeDesign) -> list[Size]:
            return [segment.size for segment in pipe_design.segments if segment.size.nominal > 0]

        chosen = []
        for pipe, wanted in enumerate(design.pipes):
            own = (self.pipe_design(pipe, choice) for choice in range(self.count[pipe]))
            key = new_sizes(wanted), wanted.keeps_existing
            chosen.append(
                next(n for n, d in enumerate(own) if (new_sizes(d), d.keeps_existing) == key)
            )
        return np.array(chosen, dtype=np.int64)

    def design(
        self,
        chosen: Sequence[int] | Ints,
        method: str,
        source_heads: Mapping[str, float] | None = None,
        lower_bound: float | None = None,
    ) -> Design:
        """The design in which each pipe takes its `chosen` choice."""
        pipes = tuple(self.pipe_design(pipe, int(choice)) for pipe, choice in enumerate(chosen))
        return Design(pipes, method, dict(source_heads or {}), lower_bound)


def list_choices(problem: Problem) -> Choices:
    """List what each pipe's action, lock, material and group, and the minimum diameter, allow."""
    pipes, sizes = problem.network.pipes, problem.catalogue.sizes
    friction = problem.network.friction
    leader = _leaders(pipes)
    count, table = _tabulate(problem, leader)
    size = np.ascontiguousarray(table[:, :, 0])

    def by_size(values: list[float], without_new_pipe: float) -> Floats:
        return np.asarray(np.array([*values, without_new_pipe], dtype=float)[size])

    length = np.array([pipe.length for pipe in pipes], dtype=float)
    old_roughness = np.array([p.roughness or friction.default_roughness for p in pipes], float)
    is_new = np.array([pipe.action is Action.NEW for pipe in pipes], dtype=bool)
    fallback = np.where(is_new, old_roughness, friction.default_roughness)[:, None]
    listed = by_size([s.roughness or 0.0 for s in sizes], 0.0)
    price = by_size([s.cost_per_m for s in sizes], 0.0) * (1 + problem.price_markup)
    keeps, inner = table[:, :, 1].astype(bool), by_size([s.inner for s in sizes], 0.0)
    old_inner = np.where(is_new, 0.0, [pipe.diameter or 0.0 for pipe in pipes])
    old_class = np.array([pipe.pressure_class or np.inf for pipe in pipes], dtype=float)
    pressure_class = np.minimum(
        by_size([s.pressure_class or np.inf for s in sizes], np.inf),
        np.where(keeps, old_class[:, None], np.inf),
    )
    surge = np.zeros(size.shape)
    if problem.rules.joukowsky_surge:
        old_surge = np.array([surge_per_velocity(problem.rules, pipe, None) for pipe in pipes])
        stiffest = np.maximum(
            by_size(list(map(size_surge, sizes)), 0.0), keeps * old_surge[:, None]
        )
        surge = stiffest * _velocity_per_flow(inner, keeps * old_inner[:, None])
    return Choices(
        problem=problem,
        count=count,
        leader=np.array(leader, dtype=np.int64),
        length=length,
        minor_loss=np.array([pipe.minor_loss for pipe in pipes], dtype=float),
        old_inner=old_inner,
        old_roughness=old_roughness,
        size=size,
        keeps=keeps,
        cost=price * length[:, None],
        nominal=by_size([s.nominal for s in sizes], 0.0),
        inner=inner,
        roughness=np.where(listed > 0, listed, fallback),
        pressure_class=pressure_class - problem.rules.surge_allowance,
        surge=surge,
    )


def _velocity_per_flow(new: Floats, old: Floats) -> Floats:
    """The velocity in m/s for each m³/s. For two bores in parallel it is an upper estimate."""
    wider = np.maximum(np.maximum(new, old), 1e-9)
    share = np.where(
        new * old > 0, _PARALLEL_MARGIN / (1 + (np.minimum(new, old) / wider) ** 2.63), 1.0
    )
    return np.asarray(np.where(new + old > 0, share / area(wider), 0.0))


def _tabulate(problem: Problem, leader: Sequence[int]) -> tuple[Ints, Ints]:
    """By pipe: how many choices it has, and each one's (size, keeps the existing pipe)."""
    pipes, row_of_kind = problem.network.pipes, dict[object, int]()
    option_lists: list[list[tuple[int, bool]]] = []
    rows, locks = [], _locked_sizes(problem, leader)
    for index in leader:
        pipe = replace(pipes[index], locked_size=locks[index]) if index in locks else pipes[index]
        is_compared = pipe.action is Action.REPLACE
        kind = (
            pipe.action,
            pipe.material,
            pipe.pressure_class,
            pipe.locked_size,
            (pipe.diameter, pipe.roughness) if is_compared else None,
        )
        if kind not in row_of_kind:
            row_of_kind[kind] = len(option_lists)
            option_lists.append(_pipe_options(problem, pipe))
        rows.append(row_of_kind[kind])
    if without_size := [n for n, row in enumerate(rows) if not option_lists[row]]:
        message = mark(
            "The catalogue has no size for pipes {pipes}. Add sizes of their material, "
            "or lower the minimum diameter."
        )
        if locked := [n for n in without_size if leader[n] in locks]:
            message = mark(
                "Pipes {pipes} are locked in a size that is under the minimum diameter, or that "
                "the catalogue lacks in their material and class. Change the size, or unlock them."
            )
        raise InputError(tr(message, pipes=name_some(pipes[n].id for n in locked or without_size)))
    width = max(map(len, option_lists), default=1)
    table = np.array(
        [options + options[-1:] * (width - len(options)) for options in option_lists],
        dtype=np.int64,
    )
    count = np.array([len(options) for options in option_lists], dtype=np.int64)
    return count[rows], table.reshape(len(option_lists), width, 2)[rows]


def _locked_sizes(problem: Problem, leader: Sequence[int]) -> dict[int, float]:
    """The nominal size of each locked pipe, by its leader. A lock holds for its whole group."""
    locks: dict[int, float] = {}
    clashing = {
        str(pipe.group)
        for pipe, first in zip(problem.network.pipes, leader, strict=True)
        if pipe.locked_size and locks.setdefault(first, pipe.locked_size) != pipe.locked_size
    }
    if clashing:
        raise InputError(
            tr(
                "Groups {groups} have pipes that are locked in different sizes. Give them one "
                "size, or separate groups.",
                groups=name_some(sorted(clashing)),
            )
        )
    return locks


def _leaders(pipes: Sequence[Pipe]) -> list[int]:
    """The first pipe of each pipe's group. Raises if a group mixes actions or materials."""
    firsts: dict[str, int] = {}
    leader = [
        firsts.setdefault(pipe.group, index)
        if pipe.group is not None and pipe.action is not Action.KEEP
        else index
        for index, pipe in enumerate(pipes)
    ]
    mixed = {
        str(pipe.group)
        for pipe, first in zip(pipes, leader, strict=True)
        if (pipe.action, pipe.material) != (pipes[first].action, pipes[first].material)
    }
    if mixed:
        raise InputError(
            tr(
                "Groups {groups} mix actions or materials, so their pipes cannot share one size. "
                "Give each action and material its own group.",
                groups=name_some(sorted(mixed)),
            )
        )
    return leader


def _pipe_options(problem: Problem, pipe: Pipe) -> list[tuple[int, bool]]:
    """List a pipe's choices by rising capacity, each as (size, keeps the existing pipe)."""
    if pipe.action is Action.KEEP:
        return [(NO_NEW_PIPE, True)]
    sizes, friction = problem.catalogue.sizes, problem.network.friction
    least = (problem.rules.min_diameter or 0.0) - _DIAMETER_TOLERANCE
    offered = [n for n, size in enumerate(sizes) if size.nominal > 0 and size.nominal >= least]
    if pipe.action is Action.NEW:
        offered = [n for n in offered if sizes[n].has_class(pipe.pressure_class)]
    if pipe.locked_size:
        offered = [n for n in offered if sizes[n].nominal == pipe.locked_size]
    if pipe.material is not None and any(size.material for size in sizes):
        wanted = pipe.material.casefold()
        matching = [n for n in offered if (sizes[n].material or wanted).casefold() == wanted]
        # An old main's material is often one that is no longer sold.
        offered = matching if matching or pipe.action is Action.NEW else offered
    options = [(index, pipe.action is Action.PARALLEL) for index in offered]
    if pipe.action is Action.REPLACE:
        options.append((NO_NEW_PIPE, True))

    def rank(choice: tuple[int, bool]) -> tuple[float, float]:
        if choice[0] == NO_NEW_PIPE:
            old = pipe.roughness or friction.default_roughness
            return -_reference_loss(friction, pipe.diameter or 0.0, old), 0.0
        size = sizes[choice[0]]
        loss = _reference_loss(friction, size.inner, new_roughness(friction, pipe, size))
        return -loss, size.cost_per_m

    options.sort(key=rank)
    may_be_left_out = not pipe.locked_size and any(size.nominal == 0 for size in sizes)
    if pipe.action is Action.PARALLEL:
        options.insert(0, (NO_NEW_PIPE, True))
    elif pipe.action is Action.NEW and options and may_be_left_out:
        options.insert(0, (NO_NEW_PIPE, False))
    return options


def _reference_loss(friction: Friction, inner: float, roughness: float) -> float:
    flow = 0.05 if friction.formula is Formula.DARCY_WEISBACH else 1.0
    return float(head_loss(friction, 1.0, inner, roughness, 0.0, flow))
