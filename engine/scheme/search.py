"""Choosing the tanks and boosters: estimates first, then rough layouts, then one in full."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ..model.best_design import BestDesign
from ..model.design import Design
from ..model.network import Network
from ..model.problem import SearchSettings
from ..model.progress import Progress
from ..model.text import tr
from ..optimize.deadline import Deadline
from .arrangement import Arrangement, arrange
from .estimate import Estimator
from .shortlist import Shortlister
from .survey import Survey
from .terms import SupplyPoint

Points = tuple[SupplyPoint, ...]
_SMALL_EDGES = 400  # with buildings on them
# For small and for large places: the effort of a rough layout, and how many are made.
_EFFORTS, _PROPOSALS, _TRIALS = (0.1, 0.04), (7, 5), (16, 9)
_LEVEL_STEPS_M = (2.0, 5.0)
_SEARCH_SHARE, _FINAL_SHARE = 0.45, 0.65  # of the time that is left
_REPAIRS = 2


@dataclass(frozen=True, eq=False)
class SchemeChoice:
    """The chosen arrangement in full, and those that it was compared with, as rough layouts.

    `one_tank` is laid out in full only where it serves as many buildings as `best`.
    """

    best: Arrangement
    compared: tuple[Arrangement, ...]
    chosen: Arrangement  # the one of `compared` that `best` was made from
    one_tank: Arrangement | None
    rough_one_tank: Arrangement | None
    sites: int

    def for_one_tank(self) -> SchemeChoice:
        """The same comparison, with one tank at the source as the choice."""
        return replace(
            self, best=self.one_tank or self.best, chosen=self.rough_one_tank or self.chosen
        )


def choose_scheme(
    survey: Survey, settings: SearchSettings, progress: Progress
) -> SchemeChoice | None:
    """Find the arrangement of least present cost among those tried. None if none serves anyone."""
    deadline = Deadline.of_search(settings.time_limit, progress)
    progress.update(0.0, tr("Comparing sites for the tanks"))
    search = _Search(survey, settings, deadline.share(_SEARCH_SHARE), progress.part(0.0, 0.6))
    if not (ranked := search.run()):
        return None

    def in_full(points: Points, share: float, part: Progress) -> Arrangement | None:
        limit = deadline.share(share).limit
        limited = replace(settings, time_limit=limit and max(limit, 1e-3))
        return arrange(survey, points, limited, part.without_offers())  # they lack the tanks

    chosen, alone = ranked[0], search.one_tank
    is_rival = alone is not None and alone is not chosen and alone.served >= chosen.served
    best = in_full(chosen.points, _FINAL_SHARE, progress.part(0.6, 0.8 if is_rival else 1.0))
    if best is None or (chosen.objective < best.objective and not survey.problem.loop_budget):
        best = chosen
    progress.offer(_offered(best))
    if alone is chosen:
        alone = best
    elif alone and is_rival:
        alone = in_full(alone.points, 1.0, progress.part(0.8, 1.0)) or alone
    return SchemeChoice(best, tuple(ranked), chosen, alone, search.one_tank, len(survey.tank_nodes))


class _Search:
    """Lays out the shortlist roughly, and then tries changes to the best of it."""

    def __init__(
        self, survey: Survey, settings: SearchSettings, deadline: Deadline, progress: Progress
    ) -> None:
        self._survey, self._settings = survey, settings
        self._deadline, self._progress = deadline, progress
        self._size = int(len(set(survey.connections.edge.tolist())) > _SMALL_EDGES)
        self._shortlister = Shortlister(Estimator(survey), progress)
        self._tried: dict[tuple[object, ...], Arrangement | None] = {}
        self.one_tank: Arrangement | None = None

    def run(self) -> list[Arrangement]:
        """The arrangements that were laid out, the best first."""
        for proposal in self._shortlister.proposals(_PROPOSALS[self._size]):
            if not (self._ranked() and self._deadline.is_over):
                self._try(proposal.points)
        if alone := self._shortlister.at_source():
            self.one_tank = self._lay_out(alone.points)
            if self._survey.given_sites is None:
                self._keep(alone.points, self.one_tank)
        while (ranked := self._ranked()) and not self._is_spent(ranked[0]):
            untried = (each for each in self._changes(ranked[0]) if _key(each) not in self._tried)
            if (points := next(untried, None)) is None:
                break
            self._try(points)
        return self._ranked()

    def _is_spent(self, best: Arrangement) -> bool:
        most = _TRIALS[self._size] + (_REPAIRS if len(best.too_high) else 0)
        return self._deadline.is_over or len(self._tried) >= most

    def _ranked(self) -> list[Arrangement]:
        return sorted(filter(None, self._tried.values()), key=lambda each: each.objective)

    def _try(self, points: Points) -> None:
        self._keep(points, self._lay_out(points))

    def _keep(self, points: Points, found: Arrangement | None) -> None:
        self._tried[_key(points)] = found
        if found and found is self._ranked()[0]:
            self._progress.offer(_offered(found))

    def _lay_out(self, points: Points) -> Arrangement | None:
        done = min(len(self._tried) / _TRIALS[self._size], 1.0)
        self._progress.update(0.15 + 0.85 * done, tr("Comparing sites for the tanks"))
        limit = self._deadline.share(0.3).limit
        settings = replace(self._settings, time_limit=limit and max(limit, 1e-3))
        return arrange(self._survey, points, settings, self._progress.muted(), _EFFORTS[self._size])

    def _changes(self, best: Arrangement) -> Iterator[Points]:
        """Yield the arrangements that are one change from `best`, the likeliest to gain first."""
        points = best.points
        if len(best.too_high):
            yield self._shortlister.extended(points, best.too_high)
            yield tuple(self._raised(point, _LEVEL_STEPS_M[0]) for point in points)
        problem = self._survey.problem
        for n, supply in reversed(list(enumerate(best.supplies))[1:]):
            may_not_pay = supply.cost > problem.omission_cost * supply.buildings / 2
            if may_not_pay or problem.standpipes or not self._size:
                yield (*points[:n], *points[n + 1 :])
        for step in _LEVEL_STEPS_M:
            for change in (step, -step):
                yield (self._raised(points[0], change), *points[1:])

    def _raised(self, point: SupplyPoint, change: float) -> SupplyPoint:
        highest = point.ground + self._survey.problem.works.max_tower
        level = point.level + change if point.is_booster else min(point.level + change, highest)
        return replace(point, level=round(max(level, point.ground), 2))


def _offered(scheme: Arrangement) -> BestDesign:
    """An arrangement as the best design so far, with its mains and its feeds."""

    def decode() -> list[tuple[Network, Design]]:
        feeds = (feed.main.laid for supply in scheme.supplies for feed in supply.feeds)
        return [(laid.network, laid.design) for laid in (scheme.plan.laid, *feeds)]

    return BestDesign(scheme.cost, decode, True, scheme.plan.layout.area.graph.place.crs)


def _key(points: Sequence[SupplyPoint]) -> tuple[object, ...]:
    return tuple((point.point, point.level, point.is_booster) for point in points)
