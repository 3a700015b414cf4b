"""What the failure of each pipe does, by pipe and by node."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.check_result import AsBuilt
from ..model.errors import HydraulicsError
from ..model.problem import Problem
from ..model.progress import Progress
from ..model.reliability import Failures
from ..model.text import tr
from ..optimize.parallel import run_in_threads
from .indices import required_pressures
from .outages import Outages

NOTICED = 1e-3  # a smaller loss of a node's demand, or of its pressure in m, is not counted


def rating_seconds(problem: Problem) -> float:
    """Roughly what closing every pipe takes. Plans go by this, so that no clock decides them."""
    pipes = len(problem.network.pipes)
    return 0.005 + 1e-4 * pipes + 1.5e-6 * pipes**2


def close_each_pipe(
    problem: Problem,
    built: AsBuilt,
    progress: Progress,
    threads: int | None = None,
    observe: Callable[[Outages, int, Floats], None] | None = None,
) -> Failures:
    """A split pipe fails as one. An old pipe and its parallel fail one at a time.

    `observe` is shown the pressures of each failure, from any thread.
    """
    outages = Outages(built.network, required_pressures(problem, len(built.network.nodes)))
    tally = _WorstFailures(problem, outages)

    def work(pieces: Iterable[int]) -> None:
        for outage in outages.solve(pieces):
            if outage.pressure is not None:
                tally.add(built.pieces[outage.piece].pipe, outage.pressure)
                if observe:
                    observe(outages, outage.piece, outage.pressure)

    first = [index for index, piece in enumerate(built.pieces) if piece.offset == 0]
    links = len(built.network.links)
    run_in_threads(work, first, links, threads, progress, tr("Closing each pipe in turn"))
    return tally.failures()


class _WorstFailures:
    """Keeps only the worst, so that memory does not grow with pipes × nodes."""

    def __init__(self, problem: Problem, outages: Outages) -> None:
        if outages.intact is None:
            raise HydraulicsError(
                tr("EPANET cannot balance the network with pressure-driven demand.")
            )
        self._outages, self._lock = outages, threading.Lock()
        self._is_source = np.array([node.is_source for node in problem.network.nodes])
        pipes, self._nodes = len(problem.network.pipes), len(self._is_source)
        self._total = float(outages.demand.sum())
        self._intact = outages.shares(outages.intact)
        self._served = np.full(pipes, np.nan)
        self._affected: list[Ints] = [np.zeros(0, dtype=np.int32)] * pipes
        self._dry = np.zeros(pipes, dtype=np.int64)
        self._pressure = outages.intact.copy()
        self._pipe = np.full(len(self._pressure), -1)
        self._noticed_below = outages.intact - NOTICED

    def _share(self, shares: Floats) -> float:
        # Not a dot product: BLAS would start threads of its own.
        return float((shares * self._outages.demand).sum()) / self._total if self._total else 1.0

    def add(self, pipe: int, pressure: Floats) -> None:
        shares = self._outages.shares(pressure)
        served = self._share(shares)
        affected = np.flatnonzero((shares < self._intact - NOTICED) & (self._outages.demand > 0))
        with self._lock:
            if not served >= self._served[pipe]:
                self._served[pipe] = served
                order = np.argsort(shares[affected], kind="stable")
                self._affected[pipe] = affected[order].astype(np.int32)
                self._dry[pipe] = np.count_nonzero(shares[affected] < NOTICED)
            # Of the failures that cut a node off, its worst is the one that does most harm in all.
            other = self._served[self._pipe]
            wider = (served < other) | ((served == other) & (pipe < self._pipe))
            worse = (pressure < self._pressure) | ((pressure == self._pressure) & wider)
            worse &= pressure < self._noticed_below
            self._pressure[worse], self._pipe[worse] = pressure[worse], pipe

    def failures(self) -> Failures:
        nodes, is_source = self._nodes, self._is_source
        pressure, solved = self._pressure[:nodes], self._served[~np.isnan(self._served)]
        count = np.zeros(nodes, dtype=np.int64)
        for affected in self._affected:
            count[affected] += 1
        return Failures(
            demand=self._total,
            intact=self._share(self._intact),
            served=self._served,
            affected=tuple(self._affected),
            dry=self._dry,
            node_served=np.where(is_source, np.nan, self._outages.shares(self._pressure)[:nodes]),
            node_pressure=np.where(is_source | np.isinf(pressure), np.nan, pressure),
            node_pipe=np.where(is_source, -1, self._pipe[:nodes]),
            node_count=count,
            satisfaction=float(solved.mean()) if len(solved) and self._total else math.nan,
        )
