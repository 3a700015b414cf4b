"""What the search passes between its runs."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.arrays import Floats, Ints


@dataclass(frozen=True)
class Candidate:
    chosen: Ints  # by decision
    lift: Floats  # the heads of free and pumped sources
    cost: float
    violation: float  # summed over every limit and loading; 0 is feasible

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.cost


def ranked(candidates: list[Candidate]) -> list[Candidate]:
    """The best first."""
    return sorted(candidates, key=lambda found: found.rank)
