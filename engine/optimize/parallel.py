"""Many EPANET solves shared among the cores, each thread with a project of its own."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

from ..model.problem import cores
from ..model.progress import Progress

Task = TypeVar("Task")

_POLL_SECONDS = 0.05
_MIN_WORK_PER_THREAD = 20_000  # tasks × links


def run_in_threads(
    work: Callable[[Iterable[Task]], None],
    tasks: Sequence[Task],
    links: int,
    threads: int | None,
    progress: Progress,
    message: str,
) -> None:
    """Call `work` once in each thread, with that thread's share of the tasks.

    `links` is the size of the network, from which small jobs get fewer threads. Only the calling
    thread uses `progress`.
    """
    count = max(min(threads or cores(), len(tasks) * links // _MIN_WORK_PER_THREAD), 1)
    stop, done = threading.Event(), [0] * count

    def tasks_of(thread: int) -> Iterator[Task]:
        for task in tasks[thread::count]:
            if stop.is_set():
                return
            yield task
            done[thread] += 1

    with ThreadPoolExecutor(count, "waterwright-epanet") as pool:
        try:
            pending = {pool.submit(work, tasks_of(thread)) for thread in range(count)}
            while pending:
                finished, pending = wait(pending, _POLL_SECONDS, FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                progress.check()
                progress.update(sum(done) / max(len(tasks), 1), message)
        finally:
            stop.set()
