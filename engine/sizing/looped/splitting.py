"""Split pipes on loops, by successive linear programming in a shrinking trust region."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...hydraulics.check import check
from ...model.arrays import Ints
from ...model.check_result import CheckResult
from ...model.design import Design
from ...model.problem import Problem
from ...model.text import tr
from ...optimize.deadline import Deadline, OutOfTimeError
from ..choices import Choices
from .successive_lp import SuccessiveLp

_FIRST_RADII = (0.2, 0.12, 0.05, 0.02, 0.005, 0.001)  # shares of each flow
_LAST_RADIUS = 1e-4
_LATER_RADII = (0.12, 0.03, 0.004)
_FINAL_STEPS = 4  # the time kept for the last step and the check, in steps
_ATTEMPTS, _UNFROZEN_ATTEMPTS = 10, 4


def split_pipes(
    choices: Choices,
    chosen: Ints,
    design: Design,
    active_loadings: Ints,
    deadline: Deadline,
    whole: Problem | None = None,
    other_starts: Sequence[Design] = (),
) -> Design:
    """Return a design with split pipes that is never dearer than `design`.

    `chosen` is the choice of each pipe in `design`, and `active_loadings` lists the loadings that
    bind. Where the loadings only stand for a `whole` problem, the result must pass that too. The
    programs find the best design near one flow pattern, so they are repeated from `other_starts`,
    designs with one size a pipe that need not be feasible.
    """
    splitters = []
    with suppress(OutOfTimeError):
        for number, start in enumerate([design, *other_starts]):
            deadline.progress.update(number / (1 + len(other_starts)), tr("Splitting pipes"))
            encoded = choices.encode(start) if number else chosen
            splitters.append(_PipeSplitter(choices, encoded, start, active_loadings, deadline))
            splitters[-1].run()
    best = min(splitters, key=lambda splitter: splitter.best_cost).best
    best = design if best is design else replace(best, is_unfinished=design.is_unfinished)
    if (
        whole
        and best is not design
        and not check(whole, best, deadline.progress.part(1, 1)).feasible
    ):
        return design
    return best


class _PipeSplitter(SuccessiveLp):
    """Takes the programs to a feasible design in which no segment is too short."""

    def run(self) -> None:
        self._deadline.check()
        self._check_design()
        for attempt in range(_ATTEMPTS if self._permitted.any() else 0):
            if self._links.all():
                if not attempt:
                    self._descend(len(_FIRST_RADII) + _FINAL_STEPS)
                self._run_steps(_LATER_RADII if attempt else _FIRST_RADII, _FINAL_STEPS)
            self._step(_LAST_RADIUS)
            if not self._remove_short_segments(freeze=attempt >= _UNFROZEN_ATTEMPTS):
                check_result = self._check_design()
                if check_result.feasible:
                    return
                self._respond_to_violations(check_result)

    def _remove_short_segments(self, freeze: bool) -> bool:
        """Make each short segment grow to the minimum length or go. Returns whether any was short.

        `freeze` also keeps new ones from forming.
        """
        min_share = self._problem.rules.min_segment_length / self._choices.length[:, None]
        used = self._shares > 0
        count = used.sum(axis=1, keepdims=True)
        is_short = used & (count > 1) & (self._shares < min_share - 1e-9)
        if not is_short.any():
            return False
        is_restricted = is_short.any(axis=1) | freeze
        has_room = (count > 1) & (count * min_share <= 1)
        self._permitted[is_restricted] &= used[is_restricted]
        self._min_shares[is_restricted] = np.where(used & has_room, min_share, 0.0)[is_restricted]
        for pipe in np.flatnonzero(is_short.any(axis=1)):
            smallest, largest = np.flatnonzero(used[pipe])[[0, -1]]
            is_slight = self._shares[pipe, largest] < min_share[pipe, 0] / 2 and not freeze
            if is_slight or is_short[pipe, smallest] or not has_room[pipe, 0]:
                self._fix(pipe, smallest if is_slight else largest)
        return True

    def _respond_to_violations(self, check_result: CheckResult) -> None:
        """Activate the loadings that failed, and give one size to each split pipe that failed."""
        failed = {n for n, outcome in enumerate(check_result.outcomes) if not outcome.feasible}
        self._active_loadings = sorted(failed.union(self._active_loadings))
        violated_links = {violation.link for violation in check_result.violations}
        for pipe in np.flatnonzero((self._shares > 0).sum(axis=1) > 1):
            if self._problem.network.pipes[pipe].id in violated_links:
                self._fix(pipe, self._shares[pipe].argmax())
