"""A design that a search has in hand while it runs."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .design import Design
    from .network import Network
    from .table import Crs


@dataclass(frozen=True)
class BestDesign:
    """A design that meets the rules by the search's own solver. EPANET has not checked it yet.

    Offering one costs next to nothing, as `decode` does the work, and only when it is wanted. Any
    thread may call it. It gives each network of the design with its sizes, such as a scheme's mains
    and its feeds, or none if the search changes no pipe.
    """

    cost: float
    decode: Callable[[], Iterable[tuple[Network, Design]]]
    supersedes: bool = False  # it is better than earlier ones even if it costs more
    crs: Crs | None = None  # of the networks' points
    scheme: str = ""

    @classmethod
    def of_sizes(
        cls, cost: float, network: Network, design: Callable[[], Design], supersedes: bool = False
    ) -> BestDesign:
        """A design for a network whose pipes are given."""
        return cls(cost, lambda: [(network, design())], supersedes)
