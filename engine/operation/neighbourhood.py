"""Random small changes to a plan, many at once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model.arrays import Flags, Floats, Ints
from ..model.operation import HOURS
from .decision_variables import CandidateSchedule, DecisionVariables

_NEW_START_ODDS, _NO_START_LEFT_ODDS = 0.4, 0.03  # against lengthening or shortening a run
_LEAST_STEP, _MOST_STEP = 0.003, 0.1  # of a continuous setting's range


class Neighbourhood:
    """Draws neighbours of a plan, as arrays of hours × plans × stations or continuous settings."""

    def __init__(
        self,
        variables: DecisionVariables,
        groups: Sequence[Sequence[int]],
        rng: np.random.Generator,
    ) -> None:
        self._rng = rng
        self._sizes = np.array([station.size for station in variables.stations])
        self._budgets = np.array([station.start_budget for station in variables.stations])
        self._group_of = np.zeros(len(self._sizes), dtype=np.int64)
        for number, group in enumerate(groups):
            self._group_of[list(group)] = number

    def draw(self, plan: CandidateSchedule, count: int) -> tuple[Ints, Floats]:
        """Each neighbour stops a pump, starts one, does both, swaps two hours or moves a setting.

        Some make two such changes, since one alone often breaks a limit.
        """
        rng = self._rng
        running = np.repeat(plan.running[:, None], count, axis=1)
        positions = np.repeat(plan.positions[:, None], count, axis=1)
        kind = rng.random(count)
        stations = rng.integers(len(self._sizes), size=count)
        # A stopped pump is mostly made up for by itself, or by another of its group.
        together = self._group_of[:, None] == self._group_of
        odds = np.eye(len(together)) + together / together.sum(axis=1) + 0.3 / len(together)
        partners = self._choose(odds[stations])
        self._switch(plan, running, np.flatnonzero(kind < 0.65), stations, -1)
        self._switch(plan, running, np.flatnonzero((kind > 0.15) & (kind < 0.8)), partners, 1)
        twice = np.flatnonzero((kind > 0.5) & (kind < 0.65))
        self._switch(plan, running, twice, partners, -1)
        self._switch(plan, running, twice[::2], stations, 1)
        settings = plan.positions.shape[1]
        swapped = np.flatnonzero((kind > 0.8) & (kind < (0.88 if settings else 1)))
        everything = rng.random((len(swapped), 1)) < 0.3
        self._swap_hours(running, swapped, together[stations[swapped]] | everything)
        if settings:
            self._move(positions, np.flatnonzero((kind > 0.88) | (rng.random(count) < 0.15)))
        return np.minimum(np.maximum(running, 0), self._sizes), positions.clip(0, 1)

    def independent(self, switched: Flags) -> list[int]:
        """The rows, of neighbours × stations, that touch no group that an earlier one taken does.

        Those that switch no station count as a group of their own.
        """
        taken, touched = [], set[int]()
        for row, stations in enumerate(switched):
            if not (groups := set(self._group_of[stations].tolist()) or {-1}) & touched:
                taken.append(row)
                touched |= groups
        return taken

    def _choose(self, odds: Floats) -> Ints:
        """A column of each row, in proportion to its odds."""
        totals = odds.cumsum(axis=1)
        return np.asarray((totals >= self._rng.random((len(odds), 1)) * totals[:, -1:]).argmax(1))

    def _switch(
        self, plan: CandidateSchedule, running: Ints, plans: Ints, stations: Ints, change: int
    ) -> None:
        """Start or stop one pump of each plan's station, for an hour or a few."""
        now, stations = plan.running, stations[plans]
        at_edge = np.ones(now.shape, dtype=bool)
        at_edge[1:-1] = (now[:-2] == now[1:-1] + change) | (now[2:] == now[1:-1] + change)
        has_start = np.maximum(now[1:] - now[:-1], 0).sum(axis=0) < self._budgets
        odds = np.where(at_edge, 1.0, np.where(has_start, _NEW_START_ODDS, _NO_START_LEFT_ODDS))
        odds *= (now + change >= 0) & (now + change <= self._sizes)
        hours = self._choose(odds.T[stations])
        lengths = self._rng.geometric(0.75, len(plans))
        first = hours - (lengths - 1) * self._rng.integers(2, size=len(plans))
        running[:, plans, stations] += change * _windows(first, lengths)

    def _swap_hours(self, running: Ints, plans: Ints, stations: Flags) -> None:
        one, other = self._rng.integers(HOURS, size=(2, len(plans)))
        difference = (running[other, plans] - running[one, plans]) * stations
        running[one, plans] += difference
        running[other, plans] -= difference

    def _move(self, positions: Floats, plans: Ints) -> None:
        """Raise or lower one continuous setting of each plan for some hours."""
        rng, count = self._rng, len(plans)
        lengths = rng.integers(1, HOURS // 2, size=count)
        steps = _LEAST_STEP * (_MOST_STEP / _LEAST_STEP) ** rng.random(count)
        windows = _windows(rng.integers(1 - lengths, HOURS), lengths)
        columns = rng.integers(positions.shape[2], size=count)
        positions[:, plans, columns] += windows * steps * rng.choice([-1, 1], count)


def _windows(first: Ints, lengths: Ints) -> Flags:
    hours = np.arange(HOURS)[:, None]
    return np.asarray((hours >= first) & (hours < first + lengths))
