"""One network, sized or checked: everything that its results are made from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..hydraulics.limits import peak_demands
from ..hydraulics.remedies import explain
from ..model.arrays import Floats
from ..model.check_result import CheckResult, SizingResult
from ..model.design import Design
from ..model.errors import Finding
from ..model.loaded_network import LoadedNetwork
from ..model.network import Action
from ..model.problem import Problem
from ..network.terrain.dem import Dem

STILL = 1e-7  # m³/s: a smaller flow has no direction


@dataclass(frozen=True)
class PipeRun:
    """A stretch of one size in the ground, at peak. `piece` is its position as built."""

    pipe: int
    piece: int
    nominal: float  # the bore, for a pipe that is kept
    inner: float
    material: str | None
    length: float
    cost: float
    is_new: bool


@dataclass(frozen=True)
class Study:
    """`sized` is None where the diameters were given."""

    loaded: LoadedNetwork
    problem: Problem
    design: Design
    check_result: CheckResult
    sized: SizingResult | None = None
    dem: Dem | None = None

    @property
    def findings(self) -> tuple[Finding, ...]:
        return (*(self.sized or self.check_result).findings, *self.loaded.findings)

    @property
    def failure(self) -> str | None:
        """Why the rules are not met, in a few lines."""
        if self.check_result.feasible:
            return None
        if self.sized and self.sized.failure:
            return self.sized.failure
        return "\n".join(explain(self.problem, self.check_result))

    @cached_property
    def drawn(self) -> Floats:
        """By node, at peak. A source's is negative, and includes demand along its pipes."""
        network = self.problem.network
        is_source = np.array([node.is_source for node in network.nodes])
        return np.asarray(self.check_result.peak.demand - is_source * peak_demands(network))

    @property
    def found_heads(self) -> Mapping[str, float]:
        """Of the free and the pumped sources."""
        pumped = self.problem.pumping.sources if self.problem.pumping else ()
        return {
            source.id: self.check_result.source_heads[source.id]
            for source in self.problem.network.sources
            if source.head is None or source.id in (*pumped, *self.design.source_heads)
        }

    @cached_property
    def runs(self) -> tuple[tuple[PipeRun, ...], ...]:
        """By pipe: its new segments from upstream to downstream, then any pipe that is kept."""
        built, markup = self.check_result.built, 1 + self.problem.price_markup
        found: list[list[PipeRun]] = [[] for _ in self.problem.network.pipes]
        for n in np.argsort([piece.offset for piece in built.pieces], kind="stable").tolist():
            piece, pipe = built.pieces[n], built.network.pipes[n]
            if piece.is_built:
                size, bore = piece.size, pipe.diameter or 0.0
                cost = markup * size.cost_per_m * piece.length if size else 0.0
                nominal = size.nominal if size else bore
                run = PipeRun(
                    piece.pipe, n, nominal, bore, pipe.material, piece.length, cost, bool(size)
                )
                found[piece.pipe].append(run)
        return tuple(map(_downstream, found, self.check_result.peak.flow.tolist()))

    def action(self, pipe: int) -> str:
        """What the design does: new, keep, parallel, replace or none."""
        runs = self.runs[pipe]
        if not runs:
            return "none"
        if not runs[-1].is_new:
            return "parallel" if runs[0].is_new else "keep"
        return "replace" if self.problem.network.pipes[pipe].action is Action.REPLACE else "new"


def _downstream(runs: list[PipeRun], flow: float) -> tuple[PipeRun, ...]:
    new = [run for run in runs if run.is_new]
    if len(new) > 1 and (flow < 0 if abs(flow) > STILL else new[0].nominal < new[-1].nominal):
        new.reverse()
    return (*new, *(run for run in runs if not run.is_new))
