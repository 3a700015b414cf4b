"""The designs of a tree as an AND/OR graph, whose every vertex is entered with a head.

A vertex also has a static level: the head that the water there reaches at rest. Heads and levels
are in m. Whatever the design, a feed main carries the same flow and so does a supply main, which
is why head and level are all that a part of the tree needs to know of the rest.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...model.arrays import Flags, Floats
from ...model.storage import NewPump, NewTank

OUTLET_MARGIN = 0.02  # m by which a booster's pressure control is set above its duty


@dataclass(frozen=True)
class HeadRange:
    """The highest head with which a vertex can be entered, and its lowest and highest level."""

    top: float
    lowest_level: float
    highest_level: float


@dataclass(frozen=True, eq=False)
class AllOf:
    """A junction: every part starts from its head, and their costs add up."""

    parts: tuple[Vertex, ...]
    reach: HeadRange
    min_head: float
    max_level: float = math.inf


@dataclass(frozen=True, eq=False)
class OneOf:
    """Alternatives, of which the cheapest is built. With none, there is no design."""

    parts: tuple[Vertex, ...]
    reach: HeadRange


@dataclass(frozen=True, eq=False)
class Main:
    """A pipe or a valve, with arrays by the choices that its flow allows."""

    next: Vertex
    reach: HeadRange
    cost: Floats
    loss: Floats
    clearing: Floats  # the least head at its start that clears its high ground
    max_level: Floats  # that its pressure class bears
    may_split: Flags  # the choices that could share its length
    valve_head: float = math.inf  # the most that a reducing valve lets through


@dataclass(frozen=True, eq=False)
class Booster:
    """A pump whose outlet head is held, so that it is also the level beyond it."""

    next: Vertex
    reach: HeadRange
    pump: NewPump  # without its lift
    price: float  # of a metre of lift
    least_lift: float
    lowest_suction: float
    highest_outlet: float


@dataclass(frozen=True, eq=False)
class Tank:
    """A tank of a known volume, whose low water is to be chosen."""

    next: Vertex
    reach: HeadRange
    tank: NewTank  # without its tower
    hill: str | None  # the high ground that it stands on, in place of its node
    cost: float
    ground: float
    lowest: float  # of its low water
    highest: float
    tower_price: float


Vertex = AllOf | OneOf | Main | Booster | Tank


@dataclass(frozen=True)
class SourceGraph:
    """The graph of all that one source feeds.

    `junctions` lists the vertices that several others may lead to, each before those that do.
    """

    root: Vertex
    head: float
    junctions: tuple[Vertex, ...]
    splits: bool  # a main may change size along its length
