"""A design that a search has in hand while it runs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .design import Design
    from .network import Network


@dataclass(frozen=True)
class BestDesign:
    """A design that meets the rules by the search's own solver. EPANET has not checked it yet.

    Offering one costs next to nothing, as `decode` does the work, and only when it is wanted. Any
    thread may call it.
    """

    cost: float
    network: Network
    decode: Callable[[], Design]
    supersedes: bool = False  # it is better than earlier ones even if it costs more
    keys: Mapping[str, int | None] = field(default_factory=dict)  # feature keys, by pipe id
    scheme: str = ""
