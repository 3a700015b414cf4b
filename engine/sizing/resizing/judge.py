"""How far a resized design is from the rules: by the fast solver, or by EPANET where it must be."""

from __future__ import annotations

import math

import numpy as np

from ...hydraulics.check import check
from ...hydraulics.limits import head_ranges
from ...model.arrays import Ints
from ...model.check_result import CheckResult
from ...model.errors import HydraulicsError
from ...optimize.deadline import Deadline
from ...optimize.jit.compiler import has_numba
from .alternatives import Alternatives

# The fast solver is a little stricter than the check, which decides under these violations in m.
_NEARLY, _NEARLY_IN_PROOFS = 0.002, 0.05
# The work allowed, in pipes × loadings solved, and the range of the number of designs.
_FAST_WORK, _FAST_DESIGNS = 5e6, (1500, 10_000)
_EPANET_WORK, _EPANET_DESIGNS = 3e5, (150, 1500)
_STEPS_AN_HOUR = 2


class ResizeJudge:
    """Measures violations, and counts the designs tried against `budget`.

    The fast solver knows only one size a pipe and steady loadings, so EPANET judges the rest.
    """

    def __init__(self, alternatives: Alternatives, deadline: Deadline) -> None:
        self._alternatives, self._problem = alternatives, alternatives.choices.problem
        self.deadline, self.tried, self._worker = deadline, 0, None
        self._holds: dict[bytes, bool] = {}
        problem, network = self._problem, self._problem.network
        steps = _STEPS_AN_HOUR * problem.period.duration / 3600 if problem.period else 0
        work = len(network.pipes) * (len(problem.loadings) + steps)
        self.budget = int(np.clip(_EPANET_WORK / work, *_EPANET_DESIGNS))
        self._assumes = self.budget < _EPANET_DESIGNS[1]
        self._passed, self._failed = 0.0, math.inf  # the near misses next to EPANET's own limit
        if has_numba() and not (alternatives.has_foreign or problem.period):
            from ..looped.search_space import build_space, open_solver  # these load a compiler
            from ..looped.warmup import compile_search
            from ..looped.worker import AnnealingWorker

            states = [loading.state for loading in problem.loadings]
            seconds = compile_search(network, deadline.progress.part(0, 0), states)
            self.deadline = deadline.postponed(seconds)
            if not has_numba():  # compiling failed
                return
            solver = open_solver(alternatives.choices)
            space = build_space(alternatives.choices, solver)
            self._worker = AnnealingWorker(solver, space, np.zeros(1, dtype=np.int64))
            heads = alternatives.present.source_heads
            self._heads = np.array([heads[source] for source in head_ranges(problem)], dtype=float)
            self.budget = int(np.clip(_FAST_WORK / work, *_FAST_DESIGNS))

    def violation(self, chosen: Ints, is_proof: bool = False) -> float:
        """The sum of a design's violations, which is 0 if it meets the rules."""
        self.deadline.check()
        self.tried += 1
        if self._worker is None:
            return self._by_epanet(chosen)
        with np.errstate(all="ignore"):
            violation = self._worker.evaluate(chosen, self._heads).violation
        if 0 < violation < (_NEARLY_IN_PROOFS if is_proof else _NEARLY):
            passes = self.holds(chosen) if is_proof else self._likely_holds(chosen, violation)
            violation = 0.0 if passes else violation
        if most := self._problem.rules.max_sizes:
            options, nominal = (
                chosen[self._alternatives.decision],
                self._alternatives.choices.nominal,
            )
            sizes = nominal[np.arange(len(options)), options]
            uses = np.sort(np.unique(sizes[sizes > 0], return_counts=True)[1])
            violation += float(uses[:-most].sum())  # the pipes in the rarest sizes
        return violation

    def holds(self, chosen: Ints) -> bool:
        """Whether the EPANET check passes a design."""
        if (key := chosen.tobytes()) not in self._holds:
            self._holds[key] = not self._by_epanet(chosen)
        return self._holds[key]

    def stop_assuming(self) -> bool:
        """Ask EPANET about every near miss from now on. True if that is a change."""
        assumed, self._assumes = self._assumes, False
        return assumed

    def _likely_holds(self, chosen: Ints, violation: float) -> bool:
        """Judge a near miss by those that EPANET has judged, where asking it is slow."""
        if self._assumes and not self._passed < violation < self._failed:
            return violation <= self._passed
        if holds := self.holds(chosen):
            self._passed = violation
        else:
            self._failed = violation
        return holds

    def _by_epanet(self, chosen: Ints) -> float:
        try:
            design = self._alternatives.design(chosen)
            return relative_violation(check(self._problem, design, self.deadline.progress.muted()))
        except HydraulicsError:
            return math.inf


def relative_violation(result: CheckResult) -> float:
    """Sum the violations, each as a share of its limit where that is not 0."""
    return sum(0.01 + found.amount / (abs(found.limit) or 1.0) for found in result.violations)
