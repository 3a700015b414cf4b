"""Which sizes to stock, where a design may have only so many.

A design that ignores the limit says roughly what each size is worth in each pipe. Those estimates
order the sets of sizes, and the caller's own method of sizing rates the most promising.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from ..hydraulics.size_changes import new_sizes
from ..model.arrays import Flags, Floats, Ints
from ..model.design import Design
from ..model.problem import Problem
from .choices import Choices

SizeSet = frozenset[float]  # nominal diameters in m

_BORE_EXPONENT = 4.87  # of a pipe's resistance
_SLACK_SHARE = 0.3  # of the worth of head at which a pipe in its smallest size would be enlarged


class SizeSets:
    """The sets of as many sizes as the rules allow, judged from each pipe's `chosen` choice.

    `offered` flags the choices that may be taken, as pipes × choices.
    """

    def __init__(self, choices: Choices, chosen: Ints, offered: Flags | None = None) -> None:
        self._choices, at = choices, (np.arange(len(chosen)), chosen)
        self._offered = offered = choices.exists if offered is None else offered
        self._sizes = sorted(set(choices.nominal[offered].tolist()) - {0.0})
        self._most = choices.problem.rules.max_sizes or len(self._sizes)
        self.used = frozenset(choices.nominal[at].tolist()) - {0.0}
        is_as_strong = choices.pressure_class >= choices.pressure_class[at][:, None]
        is_as_wide = choices.nominal >= choices.nominal[at][:, None]
        # Any choice is better than none, but one that may break a rule is worse than all others.
        penalty = 10 * float(choices.cost.max(axis=1).sum()) + 1
        weakness = choices.cost.max(axis=1, keepdims=True) * ~is_as_strong
        self._costs_rounded_up = choices.cost + weakness + penalty * ~is_as_wide
        self._rounded_up = self._by_size(self._costs_rounded_up)
        self._balanced = self._by_size(choices.cost + weakness + _worth_of_losses(choices, chosen))
        self._missing = penalty * len(chosen)

    @property
    def has_too_many(self) -> bool:
        """Whether the design has more sizes than the rules allow."""
        return len(self.used) > self._most

    def allowed(self, sizes: SizeSet) -> Flags:
        """Flag the choices that lay no new pipe, or one of these sizes."""
        return np.isin(self._choices.nominal, [0.0, *sizes])

    def _by_size(self, cost: Floats) -> dict[float, Floats]:
        """For each size, and 0 for no new pipe: each pipe's least cost in it, or else inf."""
        return {
            size: np.where(self._offered & (self._choices.nominal == size), cost, np.inf).min(1)
            for size in (0.0, *self._sizes)
        }

    def _total(self, costs: dict[float, Floats], sizes: SizeSet) -> float:
        least = np.min([costs[size] for size in (0.0, *sizes)], axis=0)
        return float(np.minimum(least, self._missing).sum())

    def _serves_every_pipe(self, sizes: SizeSet) -> bool:
        return bool((self._offered & self.allowed(sizes)).any(axis=1).all())

    def _swaps(self, sizes: SizeSet) -> Iterator[SizeSet]:
        others = [size for size in self._sizes if size not in sizes]
        return (sizes - {old} | {new} for old in sorted(sizes) for new in others)

    def _cheapest(self, costs: dict[float, Floats]) -> SizeSet:
        """Drop the sizes that are missed least, and then swap sizes while that pays."""
        total, sizes = cache(lambda sizes: self._total(costs, sizes)), frozenset(self._sizes)
        while len(sizes) > self._most:
            sizes = min((sizes - {size} for size in sorted(sizes, reverse=True)), key=total)
        while (best := min([sizes, *self._swaps(sizes)], key=total)) != sizes:
            sizes = best
        return sizes

    def rounded_up(self) -> SizeSet:
        """The set that costs least if no pipe may shrink, and so is likely to meet the rules."""
        return self._cheapest(self._rounded_up)

    def choices_in(self, sizes: SizeSet) -> Ints:
        """Each pipe's choice when it is rounded up to one of these sizes."""
        offered = self._offered & self.allowed(sizes)
        chosen = np.where(offered, self._costs_rounded_up, np.inf).argmin(axis=1)
        return np.asarray(chosen[self._choices.leader])

    def unrated(self) -> list[SizeSet]:
        """What `best` would return with no time to rate a set."""
        return self.best(lambda _: (0.0, 0.0), lambda _: False)

    def best(
        self, rate: Callable[[SizeSet], tuple[float, float]], may_go_on: Callable[[int], bool]
    ) -> list[SizeSet]:
        """Search best-first among swaps of one size, and return the sets rated, the best first.

        `rate` gives a set's violation and cost. `may_go_on` is told how many have been rated.
        """
        estimate = cache(lambda sizes: self._total(self._balanced, sizes))
        ratings: dict[SizeSet, tuple[float, float]] = {}

        def promising() -> Iterator[SizeSet]:
            yield self.rounded_up()
            yield self._cheapest(self._balanced)
            for rated in sorted(ratings, key=ratings.__getitem__):
                # The estimates know no hard limits, so only larger pipes may mend a violation.
                if ratings[rated][0]:
                    yield from sorted(self._swaps(rated), key=sum, reverse=True)
                else:
                    yield from sorted(self._swaps(rated), key=estimate)

        while not ratings or may_go_on(len(ratings)):
            fresh = (s for s in promising() if s not in ratings and self._serves_every_pipe(s))
            if (sizes := next(fresh, None)) is None:
                break
            ratings[sizes] = rate(sizes)
        return sorted(ratings, key=ratings.__getitem__)


def _worth_of_losses(choices: Choices, chosen: Ints) -> Floats:
    """Price each choice's head loss, at the rate for each pipe that makes its own size economical.

    That rate lies between those at which the next smaller and the next larger size would pay.
    """
    at = np.arange(len(chosen)), chosen
    capacity = choices.inner ** (_BORE_EXPONENT / 2)
    capacity += choices.keeps * choices.old_inner[:, None] ** (_BORE_EXPONENT / 2)
    loss = (np.maximum(capacity[at], 1e-9)[:, None] / np.maximum(capacity, 1e-9)) ** 2
    extra, saved = choices.cost - choices.cost[at][:, None], 1 - loss
    rate = np.divide(extra, saved, out=np.zeros(loss.shape), where=np.abs(saved) > 1e-9)
    to_grow = np.where((saved > 0) & (rate > 0), rate, math.inf).min(axis=1)
    to_shrink = np.where(saved < 0, rate, 0.0).max(axis=1)
    to_grow = np.where(np.isinf(to_grow), 4 * to_shrink, to_grow)
    worth = np.where(to_shrink > 0, np.sqrt(to_grow * to_shrink), _SLACK_SHARE * to_grow)
    return np.asarray(worth[:, None] * loss)


def with_only_sizes(problem: Problem, sizes: SizeSet) -> Problem:
    """The same problem with only these nominal diameters in its catalogue."""
    kept = tuple(size for size in problem.catalogue.sizes if size.nominal in {0.0, *sizes})
    return replace(problem, catalogue=replace(problem.catalogue, sizes=kept))


def with_sizes_of(problem: Problem, design: Design) -> Problem:
    """Offer only a design's own sizes, and as many of the next larger as the limit has room for."""
    used = {size for sizes in new_sizes(design) for size in sizes}
    listed = sorted({size.nominal for size in problem.catalogue.sizes} - used)
    larger = [size for size in listed if size > min(used, default=0.0)]
    room = max((problem.rules.max_sizes or 0) - len(used), 0)
    return with_only_sizes(problem, frozenset([*used, *larger[:room]]))
