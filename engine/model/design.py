"""What every sizing method returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from .catalogue import Size


@dataclass(frozen=True)
class Segment:
    size: Size
    length: float


@dataclass(frozen=True)
class PipeDesign:
    """New pipe laid from the pipe's start to its end, and whether the old one stays in use.

    Both together are a parallel. Neither is a pipe that is not built.
    """

    segments: tuple[Segment, ...] = ()
    keeps_existing: bool = False


@dataclass(frozen=True)
class Design:
    """A method's best. It is feasible only once the EPANET check says so."""

    pipes: tuple[PipeDesign, ...]  # in the order of the network's pipes
    method: str
    source_heads: Mapping[str, float] = field(default_factory=dict)  # free and pumped sources
    lower_bound: float | None = None  # proved, on pipes plus pumping; inf proves there is none
