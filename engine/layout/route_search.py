"""The route search: several runs of annealing, each judged by its real sizes and zones."""

from __future__ import annotations

import math
import threading
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass

import numpy as np

from ..model.errors import CancelledError
from ..model.problem import SearchSettings, cores
from ..model.progress import Progress
from ..model.text import tr
from ..network.terrain.geodesy import to_cartesian
from ..optimize.deadline import Deadline
from ..optimize.jit.compiler import has_numba
from .laid_network import offered
from .main_tree import NO_STRETCH, MainTree, main_tree
from .pipe_options import PipeOptions
from .place import Customers
from .routing.arrays import RouteSpace
from .routing.chain import RouteChain, Routes, shortest_path_tree
from .routing.space import route_space
from .streets.reach import Reach
from .supply_area import SupplyArea
from .zoning.solve import MEDIUM, ROUGH, Resolution, ZonedTree, serving_design

_MOVES_AN_EDGE, _LEAST_MOVES = 250, 4000
_ALL_MOVES = 1_800_000  # shared among the runs of a network that is small enough
_MOST_MOVES = 3_000_000  # of one run
_MOST_RUNS = 8
_INTERPRETED_SHARE = 0.02  # of the work, where nothing is compiled
_STAGES = 50
_MOVES_AT_ONCE, _INTERPRETED_MOVES_AT_ONCE = 5000, 20  # between looks at the clock
_HOTTEST_M, _COLDEST_M = 100.0, 1.0  # temperatures, as metres of the cheapest pipe
# Each run prices head differently, as the true dual values are known only once a tree is sized.
_HEAD_PRICES = (1.0, 0.55, 1.8, 1.0)
_ROUGH_FROM, _ROUGH_EFFORT = 5000, 0.3  # edges, and effort, at which trees are sized roughly
_POLISHING_WORK, _WORK_OF_A_TRIAL, _ATTEMPTS_A_TRIAL = 1500, 10, 4  # work is in edges
_POLL_SECONDS = 0.05


@dataclass(frozen=True)
class RouteSearch:
    """The routes of one supply area, to customers who each have a pair in `reach`.

    `effort` is the share of the usual work, for a rough layout.
    """

    area: SupplyArea
    customers: Customers
    reach: Reach
    options: PipeOptions
    effort: float = 1.0

    def best_tree(self, settings: SearchSettings, progress: Progress) -> MainTree:
        """Anneal from the shortest-path tree. Without a time limit, the seed decides the result."""
        return _Runs(self, settings, progress).best()


class _Runs:
    def __init__(self, search: RouteSearch, settings: SearchSettings, progress: Progress) -> None:
        self._search, self._settings, self._progress = search, settings, progress
        self._deadline = Deadline.of_search(settings.time_limit, progress)
        self._stop, self._offering = threading.Event(), threading.Lock()
        self._least = math.inf
        self._graph = search.area.graph
        self._xyz = to_cartesian(search.customers.points, self._graph.place.crs)
        self._space = route_space(search.area, search.customers, search.reach, search.options)
        self._start = shortest_path_tree(self._graph, self._space)
        moves = min(max(_MOVES_AN_EDGE * len(self._space.movable), _LEAST_MOVES), _MOST_MOVES)
        effort = self._effort = search.effort * (1.0 if has_numba() else _INTERPRETED_SHARE)
        self._count = 2 * int(np.clip(effort * _ALL_MOVES / moves / 2, 1, _MOST_RUNS // 2))
        self._count = 2 if effort < _ROUGH_EFFORT else self._count
        self._moves = int(max(moves * min(4 * effort, 1.0), _STAGES))
        self._done = [0.0] * self._count
        self._threads = min(settings.threads or cores(), self._count)

    def best(self) -> MainTree:
        first = self._first_routes()
        design = self._sized(first, ROUGH)
        first_cost, head_price = self._offer(design), _head_price(design) if design else 0.0
        with ThreadPoolExecutor(self._threads, "waterwright-layout") as pool:
            runs = [pool.submit(self._run, n, head_price) for n in range(self._count)]
            try:
                while wait(runs, _POLL_SECONDS, FIRST_EXCEPTION).not_done:
                    if any(run.done() and run.exception() for run in runs):
                        break
                    self._progress.check()
                    self._progress.update(sum(self._done) / self._count, tr("Choosing the routes"))
            finally:
                self._stop.set()
        failures = (run.exception() for run in runs)
        if error := next((e for e in failures if e and not isinstance(e, CancelledError)), None):
            raise error
        found = [each for run in runs if (each := run.result())]
        if self._deadline.is_over:  # runs that were cut short may be worse than their start
            found.append((first_cost, first))
        best = min(found, key=lambda each: each[0])
        return self._tree(self._polished(*best, head_price))

    def _tree(self, routes: Routes) -> MainTree:
        return main_tree(self._graph, self._search.customers, self._xyz, routes)

    def _polished(self, cost: float, routes: Routes, head_price: float) -> Routes:
        """Try nearby trees at their real cost, as a few sizes can mislead the estimate widely."""
        generator, edges = np.random.default_rng(self._settings.seed), len(self._space.movable)
        trials = int(_POLISHING_WORK / (edges + _WORK_OF_A_TRIAL) * self._effort)
        seen = {routes.stub.tobytes()}
        for trial in range(_ATTEMPTS_A_TRIAL * trials):
            self._progress.check()
            if len(seen) > trials or self._deadline.is_over:
                break
            price = head_price * generator.lognormal(0.0, 1.5)
            chain = RouteChain(self._graph, self._space, price, self._settings.seed, -1, trial)
            chain.start_from(routes.parent_edge, routes.stub)
            chain.anneal(3 * edges, self._temperature(generator.uniform(0.3, 1.0)))
            chain.anneal(int(generator.integers(2)) * 10 * edges, 0.0)
            if (key := (other := chain.routes()).stub.tobytes()) not in seen:
                seen.add(key)
                if (other_cost := self._real_cost(other)) < cost:
                    cost, routes = other_cost, other
        return routes

    def _temperature(self, share: float) -> float:
        """The temperature after a share of a run."""
        return float(self._space.cheapest_price * _HOTTEST_M * (_COLDEST_M / _HOTTEST_M) ** share)

    def _first_routes(self) -> Routes:
        """The shortest-path tree, which every run starts from."""
        chain = RouteChain(self._graph, self._space, 0.0, 0)
        chain.start_from(*self._start)
        return chain.routes()

    def _run(self, number: int, head_price: float) -> tuple[float, Routes] | None:
        if number >= self._threads and self._deadline.share_used > 0.6:
            return None
        price = head_price * _HEAD_PRICES[number % len(_HEAD_PRICES)]
        chain = RouteChain(self._graph, self._space, price, self._settings.seed, number)
        chain.start_from(*self._start)
        deadline, moved, stage = self._deadline.share(0.9), 0, 0
        at_once = _MOVES_AT_ONCE if has_numba() else _INTERPRETED_MOVES_AT_ONCE
        while (share := max(moved / self._moves, deadline.share_used)) < 1:
            if self._stop.is_set():
                raise CancelledError
            if share * _STAGES >= stage:
                chain.refresh()
                stage = int(share * _STAGES) + 1
            moves = min(at_once, self._moves // _STAGES)
            chain.anneal(moves, self._temperature(share))
            moved, self._done[number] = moved + moves, share
        chain.refresh()
        self._descend(chain, min(6 * len(self._space.movable), self._moves))
        return self._real_cost(chain.routes()), chain.routes()

    def _descend(self, chain: RouteChain, moves: int) -> None:
        """Take only the moves that save. As plain Python, that is slow enough to need the clock."""
        if has_numba():
            chain.anneal(moves, 0.0)
            return
        for _ in range(0, moves, _INTERPRETED_MOVES_AT_ONCE):
            if self._deadline.is_over or self._stop.is_set():
                break
            chain.anneal(_INTERPRETED_MOVES_AT_ONCE, 0.0)

    def _real_cost(self, routes: Routes) -> float:
        """The cost with the best sizes and zones, and the penalties that the annealing has."""
        is_rough = len(self._space.movable) > _ROUGH_FROM or self._effort < _ROUGH_EFFORT
        return self._offer(self._sized(routes, ROUGH if is_rough else MEDIUM))

    def _sized(self, routes: Routes, resolution: Resolution) -> ZonedTree | None:
        search = self._search
        return serving_design(self._tree(routes), search.options, search.area, resolution)

    def _offer(self, design: ZonedTree | None) -> float:
        """Return a design's cost with the penalties, and show it if it is the best so far."""
        if design is None:
            return math.inf
        unserved = len(self._search.customers) - len(design.tree.served)
        supply = _supply_cost(design.tree, self._space)
        cost = design.cost + self._space.unserved_cost * unserved + supply
        with self._offering:
            if cost < self._least:
                self._least = cost
                self._progress.offer(offered(design))
        return cost


def _supply_cost(tree: MainTree, space: RouteSpace) -> float:
    """The price of the load on each source, with a penalty for any beyond what it yields."""
    beyond = tree.downstream_sum(tree.by_stretch(tree.customers.load[tree.served]))
    roots = tree.parent == NO_STRETCH
    supplied = np.bincount(tree.start[roots], beyond[roots], len(space.source_load))
    excess = (supplied - space.source_load).clip(0).sum()
    return float(excess * space.excess_load_cost + supplied @ space.source_price)


def _head_price(design: ZonedTree) -> float:
    """Estimate the cost that a metre more head would save.

    It is half of what larger sizes cost, for each metre that the mean customer loses on the way.
    A pipe's price falls with about the third root of the head that it may lose.
    """
    tree, links = design.tree, design.links
    rows = np.arange(len(design.choice))
    loss = np.zeros(len(tree.edge))
    loss[links.first] = links.loss[rows, design.choice]
    mean_loss = float(tree.upstream_sum(loss)[tree.stretch[tree.served]].mean())
    # Even where the smallest size does, a long way round would need a larger one.
    return float(0.5 * max(design.upsizing_cost, 0.01 * design.cost) / max(mean_loss, 2.0))
