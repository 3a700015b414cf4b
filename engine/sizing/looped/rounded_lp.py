"""A good design that needs no compiler: successive linear programs, rounded to one size a pipe."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ...model.arrays import Flags, Ints
from ...model.check_result import CheckResult
from ...model.design import Design
from ...model.progress import Progress
from ...model.text import tr
from ...optimize.deadline import Deadline, OutOfTimeError
from ..capacity import choice_losses, flow_limits
from ..choices import Choices
from ..evaluators import open_evaluator
from .linearized_lp import fitting_choices
from .loadings import first_loadings
from .successive_lp import SuccessiveLp, permitted_choices

_LARGEST_PROGRAM = 3000  # links × loadings, of which only a few steps fit in some seconds
_DRIFT_STEPS, _JITTER = 60, 0.8  # the jitter is the first deviation of the log of a price
_KEPT_SHARE = 0.7  # of what the start costs over the cheapest sizes
_COST_ELASTICITY = 0.4  # about the share of its cost that a pipe saves for each share of more loss
_RADII = (0.15, 0.04)  # shares of each flow
_ROUNDING_RADIUS = 0.05
_DIVES, _REPAIRS = 4, 8
_FINAL_STEPS = 5  # the time kept for rounding up and repairing, in steps
_LOADINGS_ADDED = 3  # at a time: meeting the worst usually meets many of the rest


def suits_rounded_lp(choices: Choices) -> bool:
    """Whether the programs are small enough, and may change most pipes that have a choice."""
    problem = choices.problem
    permitted = permitted_choices(choices, choices.count - 1)
    is_free = permitted.any(axis=1) & choices.carries[:, 0] & ~choices.keeps.any(axis=1)
    is_small = len(problem.network.links) * len(first_loadings(problem)) <= _LARGEST_PROGRAM
    return is_small and bool(2 * is_free.sum() >= (choices.count > 1).sum())


def rounded_lp(choices: Choices, start: Design, deadline: Deadline) -> Design | None:
    """Improve a design of one size a pipe. Returns None unless EPANET passes a new design.

    The programs start from its flows gathered into mains, and from itself if that saves nothing.
    """
    given, loadings, rounders = choices.encode(start), first_loadings(choices.problem), []
    cost = choices.cost[np.arange(len(given)), given].sum()
    with suppress(OutOfTimeError):
        for chosen in (_economic_sizes(choices, start, deadline.progress), given):
            design = choices.design(chosen, start.method, start.source_heads)
            rounders.append(_Rounder(choices, chosen, design, loadings, deadline))
            rounders[-1].run()
            if rounders[-1].best_cost < cost:
                break
    best = min(rounders, key=lambda rounder: rounder.best_cost)
    return best.best if np.isfinite(best.best_cost) else None


def _economic_sizes(choices: Choices, start: Design, progress: Progress) -> Ints:
    """Gather the peak flow into few mains, which linear programs would take many steps to do.

    Each pipe in turn takes the size with the least sum of cost and priced power loss, and the
    flows are solved again. Large pipes carry water more cheaply, so they draw ever more of it. The
    price is steered to spend somewhat less than `start` does, and is jittered so that whole sizes
    do not stall the drift.
    """
    chosen, peak = choices.encode(start), choices.problem.loadings[0]
    pipes, generator = np.arange(len(chosen)), np.random.default_rng(0)
    strong_enough = choices.pressure_class >= choices.pressure_class[pipes, chosen, None]
    allowed = permitted_choices(choices, chosen) & strong_enough
    allowed[pipes, chosen] = True
    max_flow, price = flow_limits(choices, peak)[1], 0.0
    extra_cost = choices.cost - np.where(allowed, choices.cost, np.inf).min(axis=1, keepdims=True)
    wanted = _KEPT_SHARE * float(extra_cost[pipes, chosen].sum())
    with open_evaluator(choices, start.source_heads, progress) as evaluator:
        for jitter in np.linspace(_JITTER, 0.0, _DRIFT_STEPS):
            progress.check()
            flow = np.abs(evaluator.solve(chosen, start.source_heads, peak)[0])
            power = np.where(choices.carries, choice_losses(choices, flow), 0.0) * flow[:, None]
            price = price or _COST_ELASTICITY * wanted / (float(power[pipes, chosen].sum()) + 1e-12)
            price *= min(max(wanted / (float(extra_cost[pipes, chosen].sum()) + 1e-12), 0.5), 2.0)
            prices = price * np.exp(jitter * generator.normal(size=(len(pipes), 1)))
            total = np.where(
                allowed & (flow[:, None] <= max_flow), choices.cost + prices * power, np.inf
            )
            chosen = np.where(np.isfinite(total).any(axis=1), total.argmin(axis=1), chosen)
    return chosen


class _Rounder(SuccessiveLp):
    """Descends to a split design, and rounds it by a diving heuristic."""

    def run(self) -> None:
        permitted = self._permitted.copy()
        for _ in range(_REPAIRS):
            self._deadline.progress.update(
                self._deadline.share_used, tr("Sizing by linear programming")
            )
            loadings = len(self._active_loadings)
            self._descend(len(_RADII) + _FINAL_STEPS)
            self._run_steps(_RADII, _FINAL_STEPS)
            self._dive()
            if self._repair(permitted) or len(self._active_loadings) == loadings:
                return

    def _dive(self) -> None:
        """Fix the half of the split pipes that are nearest to one size, and let the rest adapt."""
        for _ in range(_DIVES):
            split = np.flatnonzero((self._shares > 0).sum(axis=1) > 1)
            nearest = split[np.argsort(-self._shares[split].max(axis=1), kind="stable")]
            for pipe in nearest[: (len(split) + 1) // 2].tolist():
                self._fix(pipe, int(self._shares[pipe].argmax()))
            began = self._deadline.elapsed
            self._step(_ROUNDING_RADIUS)
            if self._deadline.left < (_FINAL_STEPS + 1) * (self._deadline.elapsed - began):
                return

    def _repair(self, permitted: Flags) -> bool:
        """Round up, and enlarge pipes until the rules hold. False if other loadings fail first."""
        for _ in range(_REPAIRS):
            self._round_up(permitted)
            check_result = self._check_design()
            if check_result.feasible:
                return True
            if self._activate_loadings(check_result):
                self._permitted = permitted.copy()
                return False
            chosen = self._shares.argmax(axis=1)[:, None]
            self._permitted = permitted & (np.arange(permitted.shape[1]) >= chosen)
            self._step(_ROUNDING_RADIUS)
        return False

    def _round_up(self, permitted: Flags) -> None:
        """Give each pipe its larger size, or the next that suits its flow and its pressure."""
        choices = np.arange(permitted.shape[1])
        largest = ((self._shares > 0) * choices).max(axis=1)
        for pipe in np.flatnonzero((self._shares > 0).sum(axis=1) > 1).tolist():
            self._give_one_size(pipe, int(largest[pipe]))
        fits = fitting_choices(self._choices, self._states()) & permitted
        fits &= choices >= largest[:, None]
        for pipe in np.flatnonzero(fits.argmax(axis=1) > largest).tolist():
            self._give_one_size(pipe, int(fits[pipe].argmax()))

    def _activate_loadings(self, check_result: CheckResult) -> bool:
        outcomes, active = check_result.outcomes, set(self._active_loadings)
        failed = [n for n, each in enumerate(outcomes) if not each.feasible and n not in active]
        failed.sort(key=lambda n: outcomes[n].pressure_margin)
        self._active_loadings = sorted(active.union(failed[:_LOADINGS_ADDED]))
        return bool(failed)
