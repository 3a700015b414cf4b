"""Choosing the isolation valves: by the usual rule, or the best for a number of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model.errors import InputError
from ..model.problem import SearchSettings
from ..model.progress import Progress
from ..model.text import tr
from ..optimize.deadline import Deadline
from .customers import Customers
from .existing_valves import IsolationValve
from .fitting import FittingRules
from .mains import MainPoint, MainsNetwork
from .segments import (
    FLOW_STEP,
    IsolationGraph,
    ShutoffFigures,
    ValvedSegment,
    is_as_large,
    shutoff_figures,
)
from .usual_rule import source_valves, usual_valves
from .valve_proof import ValveProof
from .valve_search import ValveSearch

_CURVE_POINTS = 12
_MOST_VALVES_TO_PROVE = 10
# Work is counted in vertices visited, so that a seed gives the same valves on any machine.
_WORK_PER_VERTEX, _MOST_WORK, _PROOF_WORK = 5000, 5_000_000, 6_000_000
_CURVE_SHARE = 0.05  # of that work, for each other point of the curve


@dataclass(frozen=True)
class ValveChoice:
    """A set of new valves, and the shut-offs with them and any existing ones.

    `is_proved` says that no set of as many has a smaller worst shut-off.
    """

    points: tuple[MainPoint, ...]
    figures: ShutoffFigures
    is_proved: bool = False


@dataclass(frozen=True)
class IsolationPlan:
    """The chosen valves with their segments, beside the usual rule's and the best conceivable."""

    graph: IsolationGraph
    existing: tuple[IsolationValve, ...]
    chosen: ValveChoice
    segments: tuple[ValvedSegment, ...]  # the worst first
    usual: ValveChoice
    everywhere: ShutoffFigures  # with a valve at every site, which no set of valves can beat
    bottleneck: int  # the main whose repair is the worst even then
    curve: tuple[tuple[int, ValveChoice], ...] = ()  # by the most valves allowed, if optimised

    @property
    def is_optimised(self) -> bool:
        return bool(self.curve)

    @property
    def fewest_as_good_as_usual(self) -> int | None:
        """The fewest valves on the curve whose worst and mean are no more than the usual rule's."""
        usual = self.usual.figures
        counts = (
            len(choice.points)
            for _, choice in self.curve
            if is_as_large(usual.worst, choice.figures.worst)
            and is_as_large(usual.mean, choice.figures.mean)
        )
        return min(counts, default=None)


def plan_isolation(
    mains: MainsNetwork,
    customers: Customers,
    rules: FittingRules,
    existing: Sequence[IsolationValve],
    search: SearchSettings,
    progress: Progress,
) -> IsolationPlan:
    """Place isolation valves, keeping the existing ones.

    Optimised valves minimise the demand that the worst repair shuts off (Giustolisi and Savic
    2010), and then its mean by length. Their sites are the ends of every main, and the usual rule's
    points between. Those at sources and tanks are always placed, and count.
    """
    working = {valve.point for valve in existing if valve.can_be_closed or valve.is_closed}
    usual = usual_valves(mains, rules, working, _serving(mains, customers))
    closed = [valve.point for valve in existing if valve.is_closed]
    graph = IsolationGraph(mains, customers, [*usual, *working], closed)
    kept = graph.valves_at(working)
    placer = _ValvePlacer(graph, kept, graph.valves_at(source_valves(mains, working)))
    by_rule = graph.valves_at(usual)
    chosen = ruled = placer.choice(by_rule)
    curve: dict[int, ValveChoice] = {}
    if rules.isolation_valves is not None or rules.optimise_valves:
        count = len(by_rule) if rules.isolation_valves is None else rules.isolation_valves
        curve = placer.curve(count, by_rule, search, progress)
        chosen = curve[count]
    segments = graph.segments(kept | graph.valves_at(chosen.points))
    return IsolationPlan(
        graph,
        tuple(existing),
        chosen,
        tuple(segments),
        ruled,
        placer.everywhere,
        placer.bottleneck,
        tuple(curve.items()),
    )


def _serving(mains: MainsNetwork, customers: Customers) -> set[int]:
    """The mains that have customers on them, or at an end unless they are marked as trunk mains."""
    serving = {building.tap.main for building in customers.buildings}
    for n, main in enumerate(mains.mains):
        at_ends = customers.at_nodes[main.start] or customers.at_nodes[main.end]
        if customers.along_mains[n] or (at_ends and mains.pipe(n).demand_per_m != 0):
            serving.add(n)
    return serving


class _ValvePlacer:
    """Optimises for one number of valves after another. Sets of valves leave out the kept ones."""

    def __init__(self, graph: IsolationGraph, kept: frozenset[int], needed: frozenset[int]) -> None:
        self._graph, self._kept, self._needed, self._fixed = graph, kept, needed, kept | needed
        self._sites = frozenset(graph.connection_at.values())
        finest = graph.segments(self._sites)
        self._bound, self.everywhere = finest[0].loss, shutoff_figures(finest)
        self.bottleneck = graph.part(max(finest[0].vertices)).main

    def choice(self, valves: frozenset[int]) -> ValveChoice:
        segments = self._graph.segments(valves | self._kept)
        points = (self._graph.connections[valve].point for valve in sorted(valves))
        is_proved = is_as_large(self._bound, segments[0].loss)
        return ValveChoice(tuple(filter(None, points)), shutoff_figures(segments), is_proved)

    def curve(
        self, count: int, by_rule: frozenset[int], search: SearchSettings, progress: Progress
    ) -> dict[int, ValveChoice]:
        """The best valves found for `count`, with most of the effort, and for other numbers."""
        graph, least = self._graph, len(self._needed)
        self._check(count)
        most = min(max(2 * len(by_rule), 2 * count, least + 1), len(self._sites - self._kept))
        spread = np.linspace(least**0.5, max(most, least) ** 0.5, _CURVE_POINTS) ** 2
        counts = sorted({count, len(by_rule), *map(int, spread.round())}, reverse=True)
        deadline = Deadline.of_search(search.time_limit, progress)
        work = min(_WORK_PER_VERTEX * len(graph.neighbours), _MOST_WORK)
        descent = ValveSearch(graph, self._fixed, self._sites, self._bound, search.seed)
        found = {}
        for step, number in enumerate(counts):
            progress.update(step / len(counts), tr("Placing the isolation valves"))
            share = 1.0 if number == count else _CURVE_SHARE
            own = deadline.share(0.7 if number == count else _CURVE_SHARE)
            descent.improve(number - least, work * share, own.share(0.7))
            rivals = [self.choice(descent.valves() | self._needed)]
            if len(by_rule) <= number:
                rivals.append(self.choice(by_rule))
            found[number] = self._proved(min(rivals, key=_rank), number, share, search.seed, own)
        for fewer, more in zip(reversed(counts), counts[-2::-1], strict=False):
            if _rank(found[fewer]) < _rank(found[more]):
                is_proved = found[more].is_proved or self._is_at_bound(found[fewer])
                found[more] = ValveChoice(found[fewer].points, found[fewer].figures, is_proved)
        return dict(sorted(found.items()))

    def _is_at_bound(self, choice: ValveChoice) -> bool:
        return is_as_large(self._bound, round(choice.figures.worst / FLOW_STEP))

    def _check(self, count: int) -> None:
        if count < len(self._needed):
            raise InputError(
                tr(
                    "Every main at a source or a tank needs a valve, and those alone take "
                    "{least}. Ask for at least that many isolation valves.",
                    least=len(self._needed),
                )
            )
        if not any(self._graph.demand):
            raise InputError(
                tr(
                    "No water is drawn, so the isolation valves cannot be optimised. Give the "
                    "nodes, the pipes or the buildings demands, or use the usual rule."
                )
            )

    def _proved(
        self, best: ValveChoice, count: int, share: float, seed: int, deadline: Deadline
    ) -> ValveChoice:
        """Try to prove a choice of a few valves the best, or else to find one that is."""
        free, graph = count - len(self._needed), self._graph
        if best.is_proved or free > _MOST_VALVES_TO_PROVE:
            return best
        proof = ValveProof(graph, self._fixed, _PROOF_WORK * share, deadline)
        is_proved = proof.prove(free, round(best.figures.worst / FLOW_STEP), self._bound)
        if proof.better is not None:
            polish = ValveSearch(graph, self._fixed, proof.better, self._bound, seed)
            polish.improve(free, _PROOF_WORK * share / 10, deadline)
            found = (self.choice(each | self._needed) for each in (proof.better, polish.valves()))
            best = min(found, key=_rank)
        return ValveChoice(best.points, best.figures, is_proved or best.is_proved)


def _rank(choice: ValveChoice) -> tuple[float, float, int]:
    worst, mean = (float(f"{x:.7g}") for x in (choice.figures.worst, choice.figures.mean))
    return worst, mean, len(choice.points)
