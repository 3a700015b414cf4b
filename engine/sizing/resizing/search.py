"""Resizing any network: greedy repair, iterated greedy search, and enumeration where it is short.

Iterated greedy is after Ruiz and Stützle (2007): undo a few decisions, repair, and keep the better.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress

import numpy as np

from ...model.arrays import Floats, Ints
from ...optimize.deadline import OutOfTimeError
from .alternatives import Alternatives, changed
from .judge import ResizeJudge

_PATIENCE, _PATIENCE_A_CHANGE = 12, 4  # rounds with no gain
_SCAN_SHARE = 0.05  # of the budget, for finding the best move of one step
_MOST_LEVELS = 40


class ResizeSearch:
    """Finds `best`, which EPANET has passed, or else the `closest` design.

    `promise`, by decision, orders the pipes where not all can be tried. Enumeration may prove that
    `best` has the fewest changes (`is_fewest`), or that no design holds (`is_impossible`).
    """

    def __init__(
        self,
        alternatives: Alternatives,
        judge: ResizeJudge,
        promise: Floats,
        seed: int,
        on_best: Callable[[Ints], None],
    ) -> None:
        self._alternatives, self._judge, self._on_best = alternatives, judge, on_best
        movable = alternatives.movable
        self._order = movable[np.argsort(-promise[movable], kind="stable")].tolist()
        self._generator = np.random.default_rng(seed)
        self.best: Ints | None = None
        self.closest, self._least_violation = alternatives.start, math.inf
        self.is_fewest = self.is_impossible = False
        self._levels_done = 0
        self._half_trimmed: Ints | None = None  # in case the time runs out

    def run(self) -> None:
        """Search until the work is done or the time is up."""
        alternatives = self._alternatives
        with suppress(OutOfTimeError):
            found = self._repaired(alternatives.start)
            if found is None:
                largest = alternatives.start.copy()
                largest[self._order] = alternatives.largest[self._order]
                found = self._repaired(largest)
            if found is not None:
                self._consider(found)
                self._consider_trimmed(found)
            if not self._enumerate():
                self._iterate()
                self._enumerate()
        if self._half_trimmed is not None:
            self._consider(self._half_trimmed)

    def _violation(self, chosen: Ints, is_proof: bool = False) -> float:
        violation = self._judge.violation(chosen, is_proof)
        if violation < self._least_violation:
            self.closest, self._least_violation = chosen, violation
        if self._judge.tried % 20 == 0:
            tried, budget = self._judge.tried, self._judge.budget
            self._judge.deadline.progress.update(tried / (tried + budget))
        return violation

    def _consider(self, chosen: Ints) -> bool:
        """Keep a design if it is the best so far and EPANET passes it."""
        rank = self._alternatives.rank
        if (self.best is None or rank(chosen) < rank(self.best)) and self._judge.holds(chosen):
            self.best = chosen
            self._on_best(chosen)
            return True
        return False

    def _consider_trimmed(self, chosen: Ints) -> bool:
        """Trim a design and consider it, and do so again if the judge assumed too much."""
        trimmed, rank = self._trimmed(chosen), self._alternatives.rank
        is_better = self.best is None or rank(trimmed) < rank(self.best)
        if is_better and not self._judge.holds(trimmed) and self._judge.stop_assuming():
            trimmed = self._trimmed(chosen)
        return self._consider(trimmed)

    def _repaired(self, chosen: Ints, barred: Collection[int] = ()) -> Ints | None:
        """Make the move that gains most for its price until the rules hold. None if stuck.

        Gains mostly shrink as other pipes grow, so only the one on top is worked out again (lazy
        greedy; Minoux 1978).
        """
        violation, order = self._violation(chosen), [d for d in self._order if d not in barred]
        scanned, limit = int(_SCAN_SHARE * self._judge.budget), self._judge.tried
        limit += self._judge.budget * (1 if self.best is not None else 4)
        for decisions, is_thorough in ((order[:scanned], False), (order, False), (order, True)) * 3:
            queue = [(-math.inf, n, decision) for n, decision in enumerate(decisions)]
            fresh: dict[int, tuple[int, float]] = {}
            while violation and queue and self._judge.tried < limit:
                _, n, decision = heapq.heappop(queue)
                if decision in fresh:
                    option, violation = fresh[decision]
                    chosen, fresh = changed(chosen, decision, option), {}
                    heapq.heappush(queue, (-math.inf, n, decision))
                elif move := self._best_move(chosen, violation, decision, is_thorough):
                    fresh[decision] = move[1:]
                    heapq.heappush(queue, (-move[0], n, decision))
        return None if violation else chosen

    def _best_move(
        self, chosen: Ints, violation: float, decision: int, is_thorough: bool
    ) -> tuple[float, int, float] | None:
        """The gain for its price, the option and the violation left, of a decision's best move."""
        alternatives, now = self._alternatives, int(chosen[decision])
        options = [option for option in alternatives.options(decision) if option != now]
        if not is_thorough:
            larger = [o for o in options if o > now or now == alternatives.count[decision]]
            options = larger[-1:] if alternatives.fewest else larger[:2]
        moves = []
        for option in options:
            left = self._violation(changed(chosen, decision, option))
            if left < violation * (1 - 1e-6):
                before, after = (alternatives.option_rank(decision, k)[0] for k in (now, option))
                price = max(after - before, 0.25 if alternatives.fewest else 1e-6)
                moves.append((min(violation - left, 1e12) / price, option, left))
        return max(moves, default=None)

    def _trimmed(self, chosen: Ints) -> Ints:
        """Undo the changes that prove needless, and then take each pipe down while all holds."""
        alternatives = self._alternatives
        order = self._generator.permutation(self._order).tolist()
        limit = self._judge.tried + 2 * self._judge.budget
        for is_thorough in (False, True):
            has_gained = True
            while has_gained and self._judge.tried < limit:
                has_gained = False
                for decision in order if alternatives.fewest else self._by_saving(chosen):
                    if not (better := alternatives.better_options(decision, int(chosen[decision]))):
                        continue
                    if not is_thorough:  # the present size, and the next step down
                        better = list(dict.fromkeys(better[: alternatives.fewest] + better[-1:]))
                    for option in better if self._judge.tried < limit else ():
                        if not self._violation(other := changed(chosen, decision, option)):
                            chosen, has_gained, self._half_trimmed = other, True, other
                            break
        return chosen

    def _by_saving(self, chosen: Ints) -> Sequence[int]:
        """The decisions, roughly from the dearest to the cheapest."""
        order = np.array(self._order, dtype=np.int64)
        cost = self._alternatives.cost[order, chosen[order]]
        return list(order[np.argsort(-cost * self._generator.uniform(0.5, 1, len(cost)))].tolist())

    def _iterate(self) -> None:
        alternatives, idle = self._alternatives, 0
        limit = self._judge.tried + 2 * self._judge.budget
        while self.best is not None and self._judge.tried < limit:
            chosen, steps = self.best, {}
            for d in self._order:
                if better := alternatives.better_options(d, int(chosen[d])):
                    steps[d] = better[0 if alternatives.fewest else -1]
            if not steps or idle > _PATIENCE + _PATIENCE_A_CHANGE * len(steps):
                return
            count = min(int(self._generator.integers(1, 4)), len(steps))
            undone = self._generator.choice(list(steps), count, replace=False).tolist()
            for decision in undone:
                chosen = changed(chosen, decision, steps[decision])
            found = self._repaired(chosen, undone[: self._generator.integers(1, count + 1)])
            idle = 0 if found is not None and self._consider_trimmed(found) else idle + 1

    def _enumerate(self) -> bool:
        """Try every design that could beat the best, by rising changes, while they are few enough.

        True if none is left untried.
        """
        alternatives, budget = self._alternatives, float(self._judge.budget)
        most = int(np.where(alternatives.allowed, alternatives.extra, 0).max(axis=1).sum())
        counts = alternatives.counts_by_changes(min(most, _MOST_LEVELS))
        if not alternatives.fewest and (most > _MOST_LEVELS or sum(counts) > budget):
            return False
        for level, count in enumerate(counts):
            self.is_fewest = self._changes_at_most(level)
            if level < self._levels_done:
                continue
            if (budget := budget - count) < 0:
                return False
            for chosen in sorted(alternatives.with_changes(level), key=alternatives.rank):
                if self.best is not None and alternatives.rank(chosen) >= alternatives.rank(
                    self.best
                ):
                    break
                if not self._violation(chosen, is_proof=True) and self._consider(chosen):
                    break
            self._levels_done = level + 1
            if self._changes_at_most(level):
                self.is_fewest = True
                return True
        if most > _MOST_LEVELS:
            return False
        self.is_impossible = self.best is None
        return True

    def _changes_at_most(self, level: int) -> bool:
        """Whether the fewest changes are sought, and the best design makes no more than so many."""
        if self.best is None or not self._alternatives.fewest:
            return False
        return self._alternatives.total(self.best)[0] <= level
