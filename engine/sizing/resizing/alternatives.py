"""What each pipe or group may become in a resizing, with its cost and the pipes it changes."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...model.arrays import Flags, Ints
from ...model.design import Design, PipeDesign
from ..choices import Choices

Rank = tuple[float, float]

_DIAMETER_TOLERANCE = 1e-9


class Alternatives:
    """The options of each decision, which sizes one pipe or a whole group.

    A design is an array of one option for each decision. An option is a choice of `choices`, or
    else one past the last: a present design that no choice describes, such as a split pipe.
    `cost` and `changes` are decisions × options. Giving a size to a pipe with none is no change.
    """

    def __init__(
        self, choices: Choices, present: Design, selected: Collection[str] | None, fewest: bool
    ) -> None:
        self.choices, self.present, self.fewest = choices, present, fewest
        leaders, self.decision = np.unique(choices.leader, return_inverse=True)
        self.count = choices.count[leaders]
        pipes, shape = choices.problem.network.pipes, (len(leaders), choices.cost.shape[1] + 1)
        self.cost, self.changes = np.zeros(shape), np.zeros(shape, dtype=np.int64)
        np.add.at(self.cost[:, :-1], self.decision, choices.cost)
        self._present_choice = [self._choice_of(n) for n in range(len(pipes))]
        is_open, is_foreign, must_change = np.zeros((3, len(leaders)), dtype=bool)
        as_it_is = np.zeros(len(leaders))
        least = (choices.problem.rules.min_diameter or 0.0) - _DIAMETER_TOLERANCE
        for n, (plan, own) in enumerate(zip(present.pipes, self._present_choice, strict=True)):
            decision, is_unsized = self.decision[n], own is None and plan == PipeDesign()
            is_free = is_unsized or selected is None or pipes[n].id in selected
            is_open[decision] |= is_free
            is_foreign[decision] |= own is None
            is_small = any(part.size.nominal < least for part in plan.segments)
            must_change[decision] |= is_unsized or (is_free and is_small)
            as_it_is[decision] += sum(s.size.cost_per_m * s.length for s in plan.segments)
            if not is_unsized:
                self.changes[decision] += np.arange(shape[1]) != own
        self.allowed = np.arange(shape[1]) < self.count[:, None]
        is_mixed = np.where(self.allowed, self.changes, 1).min(axis=1) > 0
        stays = np.flatnonzero((is_foreign | (is_mixed & ~is_open)) & ~must_change)
        at = stays, self.count[stays]
        self.allowed[at], self.changes[at] = True, 0
        self.cost[at] = as_it_is[stays] * (1 + choices.problem.price_markup)
        self.has_foreign = bool(len(stays))
        self.allowed &= is_open[:, None] | (self.changes == 0)
        # The changes that any design must make do not tell designs apart.
        fewest_each = np.where(self.allowed, self.changes, len(pipes)).min(axis=1, keepdims=True)
        self.extra = self.changes - fewest_each
        self.start = _last(self.allowed & (self.extra == 0))
        self.largest = _last(self.allowed & (np.arange(shape[1]) < self.count[:, None]))
        self.movable = np.flatnonzero(self.allowed.sum(axis=1) > 1)
        self._better: dict[tuple[int, int], list[int]] = {}

    def _choice_of(self, pipe: int) -> int | None:
        choices, plan = self.choices, self.present.pipes[pipe]
        if len(plan.segments) > 1:
            return None
        nominal = plan.segments[0].size.nominal if plan.segments else 0.0
        is_near = np.abs(choices.nominal[pipe, : choices.count[pipe]] - nominal) < 1e-6
        for choice in np.flatnonzero(is_near).tolist():
            own = choices.pipe_design(pipe, choice)
            pairs = zip(own.segments, plan.segments, strict=False)
            is_like = all(first.size.is_like(second.size) for first, second in pairs)
            if is_like and own.keeps_existing == plan.keeps_existing:
                return int(choice)
        return None

    def options(self, decision: int) -> list[int]:
        """A decision's options, by rising capacity."""
        return list(np.flatnonzero(self.allowed[decision]).tolist())

    def better_options(self, decision: int, option: int) -> list[int]:
        """A decision's options that rank before one, the best first."""
        if (key := (decision, option)) not in self._better:
            rank = partial(self.option_rank, decision)
            now = rank(option)
            better = (each for each in self.options(decision) if rank(each) < now)
            self._better[key] = sorted(better, key=rank)
        return self._better[key]

    def total(self, chosen: Ints) -> tuple[int, float]:
        """A design's changes beyond those that every design makes, and the cost of its pipes."""
        at = np.arange(len(chosen)), chosen
        return int(self.extra[at].sum()), float(self.cost[at].sum())

    def rank(self, chosen: Ints) -> Rank:
        """The key that sorts designs, the best first."""
        changes, cost = self.total(chosen)
        return (changes, round(cost, 6)) if self.fewest else (round(cost, 6), changes)

    def option_rank(self, decision: int, option: int) -> Rank:
        """As `rank`, for one decision's share."""
        changes, cost = int(self.extra[decision, option]), float(self.cost[decision, option])
        return (changes, cost) if self.fewest else (cost, changes)

    def counts_by_changes(self, most: int) -> list[float]:
        """How many designs make 0, 1 ... `most` extra changes: a product of polynomials."""
        counts = np.ones(1)
        for decision in self.movable.tolist():
            own = np.bincount(self.extra[decision, self.allowed[decision]])
            counts = np.minimum(np.convolve(counts, own)[: most + 1], 1e18)
        return list(counts.tolist())

    def with_changes(self, count: int) -> Iterator[Ints]:
        """Yield every design that makes exactly so many extra changes."""
        movable = self.movable.tolist()
        others = {d: [k for k in self.options(d) if k != self.start[d]] for d in movable}
        is_free = [any(self.extra[d, k] == 0 for k in others[d]) for d in movable]
        free_until = max((n + 1 for n, free in enumerate(is_free) if free), default=0)

        def extended(chosen: Ints, first: int, left: int) -> Iterator[Ints]:
            if not left:
                yield chosen
            for n in range(first, len(movable) if left else free_until):
                decision = movable[n]
                for option in others[decision]:
                    if (extra := self.extra[decision, option]) <= left:
                        yield from extended(changed(chosen, decision, option), n + 1, left - extra)

        return extended(self.start, 0, count)

    def design(self, chosen: Ints) -> Design:
        """Decode a design. Free and pumped sources stay at their present heads."""
        choices = self.choices
        pipes = tuple(
            choices.pipe_design(n, option) if option < choices.count[n] else self.present.pipes[n]
            for n, option in enumerate(chosen[self.decision].tolist())
        )
        return replace(self.present, pipes=pipes)

    def changed_pipes(self, chosen: Ints) -> tuple[str, ...]:
        """The ids of the pipes that a design changes, or gives their first size."""
        pipes, options = self.choices.problem.network.pipes, chosen[self.decision].tolist()
        return tuple(
            pipes[n].id
            for n, (option, own) in enumerate(zip(options, self._present_choice, strict=True))
            if option != own and option < self.choices.count[n]
        )


def changed(chosen: Ints, decision: int, option: int) -> Ints:
    """A copy of a design with one decision changed."""
    other = chosen.copy()
    other[decision] = option
    return other


def _last(flags: Flags) -> Ints:
    return np.asarray(flags.shape[1] - 1 - flags[:, ::-1].argmax(axis=1))
