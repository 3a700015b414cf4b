"""Spreading runs over this machine's cores, or over a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import queue
import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

from ...engine.model.errors import InputError, MissingDependencyError
from ...engine.model.progress import Progress
from ...engine.model.text import tr
from .manifest import BatchRun
from .worker import FAULT, BatchRecord, perform_run

Task = tuple[BatchRun, str, Path, str]  # the arguments of `perform_run`
POLL_SECONDS = 0.2
_MOST_ON_WINDOWS = 60  # workers: it cannot wait on more pipes at once


class _WorkerProcess:
    """A worker that does one task at a time, so that a crash is known to be that task's."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, worker_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(worker_end,), daemon=True)
        self._process.start()
        worker_end.close()
        self._name = ""

    def begin(self, task: Task) -> None:
        self._name = task[0].name
        with suppress(OSError):  # it has died since its last task, which `result` reports
            self.pipe.send(task)

    def result(self) -> BatchRecord:
        """Receive the record of the task, or make one of failure if the process has died."""
        try:
            record: BatchRecord = self.pipe.recv()
        except (EOFError, OSError):
            self.stop()
            return BatchRecord(
                self._name, FAULT, tr("Its process ended, perhaps for lack of memory.")
            )
        return record

    def stop(self) -> None:
        self._process.terminate()
        self._process.join()
        self.pipe.close()


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(perform_run(*pipe.recv()))


def _end_with_parent() -> None:
    """Exit when the batch is killed, so as not to write into a folder that is being resumed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def on_this_machine(
    tasks: Sequence[Task], workers: int, progress: Progress
) -> Iterator[BatchRecord]:
    """Do the tasks in at most `workers` processes, and yield each record as its run ends."""
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")  # the runs already fill the cores
    workers = min(workers, _MOST_ON_WINDOWS) if os.name == "nt" else workers
    waiting = list(reversed(tasks))
    idle: list[_WorkerProcess] = []
    busy: list[_WorkerProcess] = []
    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                busy.append(idle.pop() if idle else _WorkerProcess())
                busy[-1].begin(waiting.pop())
            ready = wait([process.pipe for process in busy], POLL_SECONDS)
            progress.check()
            for process in [process for process in busy if process.pipe in ready]:
                yield process.result()
                busy.remove(process)
                if not process.pipe.closed:
                    idle.append(process)
    finally:
        for process in (*idle, *busy):
            process.stop()


def on_dask(tasks: Sequence[Task], address: str, progress: Progress) -> Iterator[BatchRecord]:
    """Do the tasks on the Dask cluster at `address`, and yield each record as its run ends."""
    try:
        from distributed import Client
    except ImportError as error:
        raise MissingDependencyError(
            tr("Install these Python packages with pip: {packages}.", packages="distributed")
        ) from error
    try:
        client = Client(address)
    except (OSError, ValueError) as error:
        raise InputError(
            tr("No Dask scheduler answers at {address}: {reason}", address=address, reason=error)
        ) from error
    with client:
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        names = {client.submit(perform_run, *task, pure=False): task[0].name for task in tasks}
        for future in names:
            future.add_done_callback(ended.put)
        while names:
            progress.check()
            try:
                future = ended.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            name = names.pop(future)
            try:
                yield future.result()
            except Exception as error:  # a worker died, or lacks Waterwright
                yield BatchRecord(name, FAULT, repr(error))
