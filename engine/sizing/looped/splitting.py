"""Split pipes on loops, by successive linear programming in a shrinking trust region.

Each program is the split-length one, with the head losses linearised so that every flow may change
a little. EPANET gives the flows for the next program, and checks each result.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...hydraulics.branches import NO_LINK, find_branches
from ...hydraulics.check import check
from ...hydraulics.limits import tapering_pairs
from ...hydraulics.simulation import simulating
from ...model.arrays import Flags, Floats, Ints
from ...model.check_result import CheckResult, Hydraulics
from ...model.design import Design, PipeDesign, Segment
from ...model.problem import Problem
from ...model.text import tr
from ...optimize.deadline import Deadline, OutOfTimeError
from ..choices import Choices
from .linearized_lp import AllowedChoices, solve_linearized_lp

_FIRST_RADII = (0.25, 0.25, 0.12, 0.12, 0.05, 0.02, 0.005, 0.001)  # shares of each flow
_LAST_RADIUS = 1e-4
_LATER_RADII = (0.12, 0.03, 0.004)
_ATTEMPTS, _UNFROZEN_ATTEMPTS = 10, 4
_LARGEST_PROGRAM = 8000  # links × loadings; beyond it, only the branches are split
_MIN_SHARE = 1e-6


def split_pipes(
    choices: Choices,
    chosen: Ints,
    design: Design,
    active_loadings: Ints,
    deadline: Deadline,
    whole: Problem | None = None,
) -> Design:
    """Return a design with split pipes that is never dearer than `design`.

    `chosen` is the choice of each pipe in `design`, and `active_loadings` lists the loadings that
    bind. Where the loadings only stand for a `whole` problem, the result must pass that too.
    """
    splitter = _PipeSplitter(choices, chosen, design, active_loadings, deadline)
    with suppress(OutOfTimeError):
        splitter.run()
    if (
        whole
        and splitter.best is not design
        and not check(whole, splitter.best, deadline.progress.part(1, 1)).feasible
    ):
        return design
    return splitter.best


class _PipeSplitter:
    """The state of the successive linear programs, and the best design that EPANET has passed."""

    def __init__(
        self,
        choices: Choices,
        chosen: Ints,
        design: Design,
        active_loadings: Ints,
        deadline: Deadline,
    ) -> None:
        self._choices, self._problem, self._deadline = choices, choices.problem, deadline
        self._chosen, self._active_loadings = chosen, active_loadings.tolist()
        self.best = self._design = design
        self._best_cost = np.inf
        self._shares = np.eye(choices.cost.shape[1])[chosen]
        self._min_shares = np.zeros(choices.cost.shape)
        self._permitted = _permitted(choices, chosen)
        network = self._problem.network
        self._links = np.ones(len(network.links), dtype=bool)
        if len(network.links) * len(active_loadings) > _LARGEST_PROGRAM:
            feed = find_branches(network).feed
            self._links = np.isin(np.arange(len(network.links)), feed[feed != NO_LINK])
            self._permitted &= self._links[: len(chosen), None]

    def run(self) -> None:
        if not self._permitted.any():
            return
        self._deadline.check()
        self._check_design()
        for attempt in range(_ATTEMPTS):
            self._deadline.progress.update(1 - 0.5**attempt, tr("Splitting pipes"))
            self._run_steps(
                list(_LATER_RADII if attempt else _FIRST_RADII) * bool(self._links.all())
            )
            self._step(_LAST_RADIUS)
            if not self._remove_short_segments(freeze=attempt >= _UNFROZEN_ATTEMPTS):
                check_result = self._check_design()
                if check_result.feasible:
                    return
                self._respond_to_violations(check_result)

    def _run_steps(self, radii: list[float]) -> None:
        """Take a step at each trust-region radius in turn."""
        while radii:
            before = self._deadline.left
            self._step(radii.pop(0))
            # Short of time, skip ahead: only the last, smallest steps give a feasible design.
            while radii and self._deadline.left < (len(radii) + 4) * (before - self._deadline.left):
                radii.pop(0)

    def _states(self) -> list[Hydraulics]:
        states = []
        with simulating(self._problem, self._design) as simulation:
            for loading in self._active_loadings:
                self._deadline.check()
                states.append(
                    simulation.as_drawn(simulation.solve(self._problem.loadings[loading]))
                )
        return states

    def _step(self, radius: float) -> None:
        """Solve one linear program about the present design, and adopt its solution."""
        used, states = self._shares > 0, self._states()
        nearby = used.copy()
        for _ in range(2):
            nearby[:, 1:] |= nearby[:, :-1].copy()
            nearby[:, :-1] |= used[:, 1:]
        allowed = AllowedChoices(
            self._shares, nearby & self._permitted, self._min_shares, self._links
        )
        solution = solve_linearized_lp(self._choices, allowed, states, radius, self._deadline)
        if solution is not None:
            shares = np.where(solution[0] > _MIN_SHARE, solution[0], 0.0)
            self._shares = shares / shares.sum(axis=1, keepdims=True)
            pipes = [self._pipe(pipe, states[0].flow[pipe]) for pipe in range(len(shares))]
            self._design = replace(self._design, pipes=tuple(pipes), source_heads=solution[1])

    def _pipe(self, pipe: int, flow: float) -> PipeDesign:
        """Turn a pipe's shares into segments, with the larger size upstream."""
        choices, used = self._choices, np.flatnonzero(self._shares[pipe]).tolist()
        if len(used) == 1:
            return choices.pipe_design(pipe, used[0])
        sizes, lengths = self._problem.catalogue.sizes, self._shares[pipe] * choices.length[pipe]
        segments = [Segment(sizes[choices.size[pipe, k]], float(lengths[k])) for k in used]
        return PipeDesign(tuple(segments[:: -1 if flow >= 0 else 1]))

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
                self._unsplit(pipe, smallest if is_slight else largest)
        return True

    def _unsplit(self, pipe: int, choice: int) -> None:
        self._permitted[pipe], self._min_shares[pipe], self._shares[pipe] = False, 0.0, 0.0
        self._shares[pipe, choice] = 1.0
        pipes = list(self._design.pipes)
        pipes[pipe] = self._choices.pipe_design(pipe, choice)
        self._design = replace(self._design, pipes=tuple(pipes))

    def _check_design(self) -> CheckResult:
        check_result = check(self._problem, self._design, self._deadline.progress.part(1, 1))
        if check_result.feasible and check_result.cost < self._best_cost:
            self.best, self._best_cost = self._design, check_result.cost
        return check_result

    def _respond_to_violations(self, check_result: CheckResult) -> None:
        """Activate the loadings that failed, and give one size to each split pipe that failed."""
        failed = {n for n, outcome in enumerate(check_result.outcomes) if not outcome.feasible}
        self._active_loadings = sorted(failed.union(self._active_loadings))
        violated_links = {violation.link for violation in check_result.violations}
        for pipe in np.flatnonzero((self._shares > 0).sum(axis=1) > 1):
            if self._problem.network.pipes[pipe].id in violated_links:
                self._unsplit(pipe, self._shares[pipe].argmax())


def _permitted(choices: Choices, chosen: Ints) -> Flags:
    """The sizes that may share a pipe. Groups, parallels and unbuilt pipes keep their choice."""
    pipes = np.arange(len(chosen))
    is_plain = choices.exists & ~choices.keeps & (choices.inner > 0)
    is_alone = np.bincount(choices.leader, minlength=len(chosen))[choices.leader] == 1
    is_open = np.array([not pipe.closed for pipe in choices.problem.network.pipes])
    permitted = is_plain & (is_plain[pipes, chosen] & is_alone & is_open)[:, None]
    nominal: Floats = choices.nominal[pipes, chosen]
    for upstream, downstream in zip(*tapering_pairs(choices.problem), strict=True):
        permitted[upstream] &= choices.nominal[upstream] >= nominal[downstream]
        permitted[downstream] &= choices.nominal[downstream] <= nominal[downstream]
    return np.asarray(permitted)
