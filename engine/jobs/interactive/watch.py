"""Watching a search from another thread, and stopping it with its best design kept."""

from __future__ import annotations

import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass

from ...model.best_design import BestDesign
from ...model.progress import Progress
from ...model.table import Crs, Shape
from ...outputs.lines import link_shape


@dataclass(frozen=True)
class SizesSoFar:
    """The best design so far, for a map. It has not been checked in EPANET yet.

    Each pipe has its line in `crs`, and its nominal diameter in m. A split pipe has that of its
    longest part, and a pipe with nothing new has None.
    """

    cost: float
    pipes: Sequence[tuple[Shape, float | None]]
    crs: Crs | None


class SearchWatch(Progress):
    """A progress that keeps a search's best design, and passes all else on to `shown`.

    Give it to `runner.run` in the worker thread. From any other thread, poll `history` on a timer,
    call `best` when that has grown, and call `stop` or `cancel`. The search only leaves a reference
    here, so watching does not slow it or change its result.
    """

    def __init__(self, shown: Progress | None = None) -> None:
        self._shown = shown or Progress()
        self._start = time.monotonic()
        self._stop, self._cancel = threading.Event(), threading.Event()
        self._best: dict[str, BestDesign] = {}  # by scheme; replaced whole, so it needs no lock
        self.history: tuple[tuple[float, float], ...] = ()  # seconds and cost, at each new best

    def stop(self) -> None:
        """End the search as if its time had run out. The job checks its best design and returns."""
        self._stop.set()

    def cancel(self) -> None:
        """End the job with `CancelledError` and no results."""
        self._cancel.set()

    def best(self) -> SizesSoFar | None:
        """The best design so far, with every scheme that has one. None before the first.

        Decoding a layout can take seconds, so a front asks off its main thread.
        """
        if not (offers := list(self._best.values())):
            return None
        pipes = []
        for network, design in (part for offer in offers for part in offer.decode()):
            for pipe, plan in zip(network.pipes, design.pipes, strict=False):
                longest = max(plan.segments, key=lambda part: part.length, default=None)
                size = (longest.size.nominal or None) if longest else None
                pipes.append((link_shape(network, pipe), size))
        return SizesSoFar(sum(offer.cost for offer in offers), pipes, offers[0].crs)

    def offer(self, best: BestDesign) -> None:
        known = self._best.get(best.scheme)
        if known is None or best.supersedes or best.cost < known.cost * (1 - 1e-9):
            self._best = {**self._best, best.scheme: best}
            cost = sum(offer.cost for offer in self._best.values())
            self.history += ((time.monotonic() - self._start, cost),)

    def stopped(self) -> bool:
        return self._stop.is_set()

    def cancelled(self) -> bool:
        return self._cancel.is_set() or self._shown.cancelled()

    def update(self, fraction: float, message: str = "") -> None:
        self._shown.update(fraction, message)

    def info(self, message: str) -> None:
        self._shown.info(message)

    def warn(self, message: str) -> None:
        self._shown.warn(message)

    def recap(self, message: str) -> None:
        self._shown.recap(message)
