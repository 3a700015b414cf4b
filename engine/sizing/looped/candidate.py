"""What the search passes between its runs."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.arrays import Floats, Ints


@dataclass(frozen=True)
class Candidate:
    """A design as the search encodes it, with its cost and its total violation in m."""

    chosen: Ints  # by decision
    source_heads: Floats  # the heads of free and pumped sources
    cost: float
    violation: float  # summed over every limit and loading; 0 is feasible

    @property
    def rank(self) -> tuple[float, float]:
        """The key to sort by: any feasible design comes before any infeasible one."""
        return self.violation, self.cost


def ranked(candidates: list[Candidate]) -> list[Candidate]:
    """Sort the candidates by violation and then by cost, the best first."""
    return sorted(candidates, key=lambda found: found.rank)
