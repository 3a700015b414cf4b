"""Successive linear programming over the share of each pipe's length that each size takes.

Each program is the split-length one, with the head losses linearised so that every flow may change
a little. EPANET gives the flows for the next program, and checks each result.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...hydraulics.branches import NO_LINK, find_branches
from ...hydraulics.check import check
from ...hydraulics.feeders import LoopFeeders
from ...hydraulics.limits import tapering_pairs
from ...hydraulics.simulation import simulating
from ...hydraulics.size_changes import run_joints
from ...model.arrays import Flags, Floats, Ints
from ...model.check_result import CheckResult, Hydraulics
from ...model.design import Design, PipeDesign, Segment
from ...optimize.deadline import Deadline
from ..choices import Choices
from .linearized_lp import AllowedChoices, fitting_choices, solve_linearized_lp

_LARGEST_PROGRAM = 8000  # links × loadings; beyond it, only the branches may change
_MIN_SHARE = 1e-6
_SIZES_DOWN, _SIZES_UP = 1, 2  # that a pipe may move in one step
_WIDE_RADIUS = 0.4  # as a share of each flow
_MOST_WIDE_STEPS = 12
_MIN_GAIN = 5e-4  # a wide step that changes the cost by a smaller share is the last


class SuccessiveLp:
    """The present shares and design, and the best design that EPANET has passed.

    `chosen` is the choice of each pipe in `design`, and `active_loadings` lists the loadings that
    bind. Any step may raise `OutOfTimeError`.
    """

    def __init__(
        self,
        choices: Choices,
        chosen: Ints,
        design: Design,
        active_loadings: Ints,
        deadline: Deadline,
    ) -> None:
        self._choices, self._problem, self._deadline = choices, choices.problem, deadline
        self._active_loadings = active_loadings.tolist()
        self.best = self._design = design
        self.best_cost = np.inf
        self._shares = np.eye(choices.cost.shape[1])[chosen]
        self._min_shares = np.zeros(choices.cost.shape)
        self._permitted = permitted_choices(choices, chosen)
        if self._problem.rules.never_grow_downstream or self._problem.rules.size_change_price:
            with simulating(self._problem, design) as simulation:
                flow = simulation.as_drawn(simulation.solve(self._problem.loadings[0])).flow
            self._permitted = permitted_choices(choices, chosen, flow)
        network = self._problem.network
        self._links = np.ones(len(network.links), dtype=bool)
        if len(network.links) * len(active_loadings) > _LARGEST_PROGRAM:
            feed = find_branches(network).feed
            self._links = np.isin(np.arange(len(network.links)), feed[feed != NO_LINK])
            self._permitted &= self._links[: len(chosen), None]

    def _descend(self, steps_after: int) -> None:
        """Take wide steps while they pay, keeping time for so many more.

        A route that is not worth its pipes loses only a share of its flow at each step.
        """
        for _ in range(_MOST_WIDE_STEPS):
            cost, began = self._pipe_cost(), self._deadline.elapsed
            self._step(_WIDE_RADIUS)
            needed = (steps_after + 1) * (self._deadline.elapsed - began)
            if abs(self._pipe_cost() - cost) <= _MIN_GAIN * cost or self._deadline.left < needed:
                return

    def _pipe_cost(self) -> float:
        return float((self._shares * self._choices.cost).sum())

    def _run_steps(self, radii: Sequence[float], steps_after: int) -> None:
        """Take a step at each trust-region radius in turn, keeping time for so many more."""
        left = list(radii)
        while left:
            before = self._deadline.left
            self._step(left.pop(0))
            # Short of time, skip ahead: only the last, smallest steps give a feasible design.
            seconds = before - self._deadline.left
            while left and self._deadline.left < (len(left) + steps_after) * seconds:
                left.pop(0)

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
        # Sizes are counted among those that fit, as a weak class may lie between any two.
        fits = self._permitted & fitting_choices(self._choices, states)
        rank = np.cumsum(fits | used, axis=1)
        smallest = np.where(used, rank, rank.shape[1]).min(axis=1, keepdims=True)
        largest = (used * rank).max(axis=1, keepdims=True)
        nearby = fits & (rank >= smallest - _SIZES_DOWN) & (rank <= largest + _SIZES_UP)
        allowed = AllowedChoices(self._shares, nearby, self._min_shares, self._links)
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

    def _give_one_size(self, pipe: int, choice: int) -> None:
        self._min_shares[pipe], self._shares[pipe] = 0.0, 0.0
        self._shares[pipe, choice] = 1.0
        pipes = list(self._design.pipes)
        pipes[pipe] = self._choices.pipe_design(pipe, choice)
        self._design = replace(self._design, pipes=tuple(pipes))

    def _fix(self, pipe: int, choice: int) -> None:
        """Give a pipe one size, which later programs may not change."""
        self._give_one_size(pipe, choice)
        self._permitted[pipe] = False

    def _check_design(self) -> CheckResult:
        check_result = check(self._problem, self._design, self._deadline.progress.part(1, 1))
        if check_result.feasible and check_result.cost < self.best_cost:
            self.best, self.best_cost = self._design, check_result.cost
        return check_result


def permitted_choices(choices: Choices, chosen: Ints, flow: Floats | None = None) -> Flags:
    """The sizes that may share a pipe. Groups, parallels and unbuilt pipes keep their choice.

    The rules between neighbouring pipes on loops need the `flow` at peak, in m³/s by link.
    """
    pipes = np.arange(len(chosen))
    is_plain = choices.exists & ~choices.keeps & (choices.inner > 0)
    is_alone = np.bincount(choices.leader, minlength=len(chosen))[choices.leader] == 1
    is_open = np.array([not pipe.closed for pipe in choices.problem.network.pipes])
    permitted = is_plain & (is_plain[pipes, chosen] & is_alone & is_open)[:, None]
    nominal: Floats = choices.nominal[pipes, chosen]
    pairs = list(zip(*tapering_pairs(choices.problem), strict=True))
    if flow is not None:
        pairs += LoopFeeders.of(choices.problem).pairs(nominal, flow)
        if choices.problem.rules.size_change_price:
            permitted &= _without_more_changes(choices, nominal, flow)
    for upstream, downstream in pairs:
        permitted[upstream] &= choices.nominal[upstream] >= nominal[downstream]
        permitted[downstream] &= choices.nominal[downstream] <= nominal[downstream]
    return np.asarray(permitted)


def _without_more_changes(choices: Choices, nominal: Floats, flow: Floats) -> Flags:
    """Offer a pipe only a smaller size that it runs on into, so that a change just moves up it."""
    onward = nominal.copy()
    for joint in run_joints(choices.problem.network).tolist():
        for (pipe, end), (other, _) in (joint, joint[::-1]):
            if (flow[pipe] >= 0) == bool(end) and 0 < nominal[other] < nominal[pipe]:
                onward[pipe] = nominal[other]
    return np.asarray((choices.nominal == nominal[:, None]) | (choices.nominal == onward[:, None]))
