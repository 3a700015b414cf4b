"""Many EPANET solves shared among the cores, each thread with a project of its own."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

from ..model.problem import cores
from ..model.progress import Progress

Task = TypeVar("Task")

_POLL = 0.05
_WORTH_A_THREAD = 20_000  # tasks × links


def run_in_threads(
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
