"""Many EPANET solves shared among the cores, each thread with a project of its own."""

from __future__ import annotations

import ctypes
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from itertools import repeat
from typing import TypeVar

import numpy as np

from ..hydraulics.toolkit import Project, library
from ..model.arrays import Floats
from ..model.progress import Progress

Task = TypeVar("Task")

_POLL = 0.05
_WORTH_A_THREAD = 20_000  # tasks × links


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def share_out(
    work: Callable[[Iterable[Task]], None],
    tasks: Sequence[Task],
    links: int,
    threads: int | None,
    progress: Progress,
    message: str,
) -> None:
    """Call `work` once in each thread, with its part of the tasks."""
    count = max(min(threads or cores(), len(tasks) * links // _WORTH_A_THREAD), 1)
    stop, done = threading.Event(), [0] * count

    def part(thread: int) -> Iterator[Task]:
        for task in tasks[thread::count]:
            if stop.is_set():
                return
            yield task
            done[thread] += 1

    with ThreadPoolExecutor(count, "waterwright-epanet") as pool:
        try:
            pending = {pool.submit(work, part(thread)) for thread in range(count)}
            while pending:
                finished, pending = wait(pending, _POLL, FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                progress.check()
                progress.update(sum(done) / max(len(tasks), 1), message)
        finally:
            stop.set()


class Gauge:
    """Reads one value of many nodes or links.

    It keeps the interpreter's lock: handing that over for every value would cost the threads
    more than their solves.
    """

    def __init__(self, project: Project, function: str, ids: Sequence[int], what: int) -> None:
        address = ctypes.cast(getattr(library(), f"EN_{function}"), ctypes.c_void_p).value
        word = ctypes.c_void_p
        self._read = ctypes.PYFUNCTYPE(ctypes.c_int, word, word, word, word)(address or 0)
        self._handle, self._ids, self._what = project.handle.value, ids, int(what)
        self._values = np.zeros(len(ids))
        first, step = self._values.ctypes.data, self._values.itemsize
        self._places = range(first, first + step * len(ids), step)

    def __call__(self) -> Floats:
        deque(map(self._read, repeat(self._handle), self._ids, repeat(self._what), self._places), 0)
        return self._values.copy()
