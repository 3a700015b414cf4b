"""What every sizing method returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from .catalogue import Size


@dataclass(frozen=True)
class Segment:
    """A length of new pipe of one size, in m."""

    size: Size
    length: float


@dataclass(frozen=True)
class PipeDesign:
    """The new segments from a pipe's start to its end, and whether the old pipe stays in use.

    With both, the new pipe runs parallel to the old one. With neither, the pipe is not built.
    """

    segments: tuple[Segment, ...] = ()
    keeps_existing: bool = False


@dataclass(frozen=True)
class Design:
    """The sizes and source heads that a method chose. Only the EPANET check proves it feasible."""

    pipes: tuple[PipeDesign, ...]  # in the order of the network's pipes
    method: str
    source_heads: Mapping[str, float] = field(default_factory=dict)  # free and pumped sources
    lower_bound: float | None = None  # proved, on pipes plus pumping; inf proves there is none
    is_unfinished: bool = False  # time ran out while the search was still far from a good design
    is_provisional: bool = False  # made without the search, which was still being compiled
