"""What the failure of each pipe does, by pipe and by node."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..hydraulics.limits import peak_demands
from ..model.arrays import Floats, Ints
from ..model.check_result import AsBuilt
from ..model.errors import HydraulicsError
from ..model.network import Network
from ..model.problem import Problem
from ..model.progress import Progress
from ..model.reliability import Closure, Failures
from ..model.text import tr
from ..optimize.parallel import run_in_threads
from .indices import required_pressures
from .outages import OutageSolver
from .solver_choice import fast_solver_pays, ready_fast_solver

NEGLIGIBLE_LOSS = 1e-3  # as a share of a node's demand, or in m of its pressure
_MANY_DESIGNS = 300


def rating_seconds(problem: Problem) -> float:
    """Estimate the seconds that closing every pipe takes, for one of many designs.

    Searches plan their work by this and not by the clock, so that their results are repeatable.
    """
    pipes = len(problem.network.pipes)
    if fast_solver_pays(pipes * _MANY_DESIGNS, len(problem.network.links)):
        return 0.004 + 1e-4 * pipes + 1.4e-7 * pipes**2
    return epanet_rating_seconds(problem)


def epanet_rating_seconds(problem: Problem) -> float:
    """Estimate the seconds that closing every pipe takes in EPANET."""
    pipes = len(problem.network.pipes)
    return 0.005 + 1e-4 * pipes + 1.5e-6 * pipes**2


def ready_for_failures(network: Network, is_one_of_many: bool, progress: Progress) -> bool:
    """Load or compile the fast solver if it pays for this network. Returns whether it did."""
    solves = len(network.pipes) * (_MANY_DESIGNS if is_one_of_many else 1)
    return ready_fast_solver(solves, len(network.links), progress)


def close_each_pipe(
    problem: Problem,
    built: AsBuilt,
    progress: Progress,
    threads: int | None = None,
    observe: Callable[[OutageSolver, int, Floats], None] | None = None,
    is_one_of_many: bool = False,
    closures: Sequence[Closure] = (),
) -> Failures:
    """Run a single-pipe failure analysis, and find the demand satisfaction.

    Demand satisfaction is the share of the demand that is served, averaged over the failures. A
    split pipe fails as one. An old pipe and its parallel fail one at a time. `observe` is called
    with the pressures of each failure, from any thread. `is_one_of_many` says that more designs
    will be rated, which makes the fast solver worth loading for a smaller network.

    With `closures`, a pipe's failure shuts its whole segment, and the worst of them if it has more.
    """
    solver = OutageSolver
    if ready_for_failures(built.network, is_one_of_many, progress.part(0, 0)):
        from .fast_outages import FastOutageSolver

        solver = FastOutageSolver
    outages = solver(built.network, required_pressures(problem, len(built.network.nodes)))
    worst = _WorstFailures(problem, outages, bool(closures))

    def close_pipes(pieces: Iterable[int]) -> None:
        for outage in outages.solve(pieces):
            if outage.pressure is not None:
                worst.add((built.pieces[outage.piece].pipe,), outage.pressure)
                if observe:
                    observe(outages, outage.piece, outage.pressure)

    def shut_segments(some: Iterable[Closure]) -> None:
        for closure, pressure in outages.solve_closures(some):
            if pressure is not None:
                worst.add(closure.pipes, pressure, closure.demand_changes)

    links = len(built.network.links)
    if closures:
        message = tr("Shutting each segment in turn")
        run_in_threads(shut_segments, closures, links, threads, progress, message)
        close_pipes(n for n, piece in enumerate(built.pieces) if not piece.is_built)
        return replace(worst.failures(), segments=len(closures))
    first_pieces = [index for index, piece in enumerate(built.pieces) if piece.offset == 0]
    run_in_threads(
        close_pipes, first_pieces, links, threads, progress, tr("Closing each pipe in turn")
    )
    return worst.failures()


class _WorstFailures:
    """Keeps the worst failure by pipe and by node, so memory does not grow with pipes × nodes."""

    def __init__(self, problem: Problem, outages: OutageSolver, by_segment: bool) -> None:
        if outages.intact is None:
            raise HydraulicsError(
                tr("EPANET cannot balance the network with pressure-driven demand.")
            )
        self._outages, self._lock = outages, threading.Lock()
        self._is_source = np.array([node.is_source for node in problem.network.nodes])
        pipes, self._nodes = len(problem.network.pipes), len(self._is_source)
        # A tank's feed is not a customer: the demand beyond the tank is counted instead.
        self._demand = outages.demand.copy()
        for tank in problem.tanks:
            if tank.inlet:
                self._demand[problem.network.node_index[tank.inlet]] = 0.0
        # Half the demand along a pipe at a source is drawn at the source, and is no node's.
        self._at_sources = peak_demands(problem.network) * self._is_source * by_segment
        self._total = float(self._demand.sum() + self._at_sources.sum())
        self._intact = outages.served_shares(outages.intact)
        self._served = np.full(pipes, np.nan)
        self._affected: list[Ints] = [np.zeros(0, dtype=np.int32)] * pipes
        self._unserved_count = np.zeros(pipes, dtype=np.int64)
        self._worst_pressure = outages.intact.copy()
        self._worst_pipe = np.full(len(self._worst_pressure), -1)
        self._affected_below = outages.intact - NEGLIGIBLE_LOSS

    def _share_of_total(self, served_shares: Floats) -> float:
        # Not a dot product: BLAS would start threads of its own.
        served = (served_shares * self._demand).sum() + self._at_sources.sum()
        return float(served) / self._total if self._total else 1.0

    def add(
        self, pipes: Sequence[int], pressure: Floats, changes: Mapping[int, float] | None = None
    ) -> None:
        served_shares = self._outages.served_shares(pressure)
        served, pipe = self._share_of_total(served_shares), pipes[0]
        for node, change in changes.items() if changes and self._total else ():
            share = 1.0 if self._is_source[node] else float(served_shares[node])
            served += share * change / self._total
        served = min(max(served, 0.0), 1.0)
        affected = np.flatnonzero(
            (served_shares < self._intact - NEGLIGIBLE_LOSS) & (self._demand > 0)
        )
        with self._lock:
            if worsened := [each for each in pipes if not served >= self._served[each]]:
                order = np.argsort(served_shares[affected], kind="stable")
                pipe = worsened[0]
                for each in worsened:
                    self._served[each] = served
                    self._affected[each] = affected[order].astype(np.int32)
                self._unserved_count[worsened] = np.count_nonzero(
                    served_shares[affected] < NEGLIGIBLE_LOSS
                )
            # Of the failures that cut a node off, its worst is the one that does most harm in all.
            served_in_worst = self._served[self._worst_pipe]
            harms_more = (served < served_in_worst) | (
                (served == served_in_worst) & (pipe < self._worst_pipe)
            )
            worse = (pressure < self._worst_pressure) | (
                (pressure == self._worst_pressure) & harms_more
            )
            worse &= pressure < self._affected_below
            self._worst_pressure[worse], self._worst_pipe[worse] = pressure[worse], pipe

    def failures(self) -> Failures:
        nodes, is_source = self._nodes, self._is_source
        pressure, solved = self._worst_pressure[:nodes], self._served[~np.isnan(self._served)]
        count = np.zeros(nodes, dtype=np.int64)
        for affected in self._affected:
            count[affected] += 1
        return Failures(
            demand=self._total,
            intact=self._share_of_total(self._intact),
            served=self._served,
            affected=tuple(self._affected),
            unserved_count=self._unserved_count,
            node_served=np.where(
                is_source, np.nan, self._outages.served_shares(self._worst_pressure)[:nodes]
            ),
            node_pressure=np.where(is_source | np.isinf(pressure), np.nan, pressure),
            node_pipe=np.where(is_source, -1, self._worst_pipe[:nodes]),
            node_count=count,
            satisfaction=float(solved.mean()) if len(solved) and self._total else math.nan,
        )
