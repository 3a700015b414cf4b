"""Progress and the log on standard error, and Ctrl-C."""

from __future__ import annotations

import shutil
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ..engine.model.progress import Progress
from ..engine.model.text import tr

REDRAW_SECONDS = 0.1
LOG_SECONDS = 5.0


class Console(Progress):
    """The log and the progress of a command, on standard error.

    On a terminal, progress is one line that is redrawn. In a file, it is a new line every few
    seconds.
    """

    def __init__(self, quiet: bool = False) -> None:
        self._quiet = quiet
        self._terminal = sys.stderr.isatty()
        self._lock = threading.Lock()
        self._stop = threading.Event()
        self._message = ""
        self._width = 0
        self._shown_at = time.monotonic()

    def update(self, fraction: float, message: str = "") -> None:
        self._message = message or self._message
        pause = REDRAW_SECONDS if self._terminal else LOG_SECONDS
        if self._quiet or time.monotonic() - self._shown_at < pause:
            return
        self._shown_at = time.monotonic()
        line = f"{fraction:4.0%} {self._message}"
        if self._terminal:
            self._show(line[: shutil.get_terminal_size().columns - 1], permanent=False)
        else:
            self._show(line)

    def info(self, message: str) -> None:
        if not self._quiet:
            self._show(message)

    def warn(self, message: str) -> None:
        self._show(tr("Warning: {message}", message=message))

    def error(self, message: str) -> None:
        """Show a message even under --quiet."""
        self._show(message)

    def clear(self) -> None:
        """Erase the line of progress."""
        self._show("", permanent=False)

    def cancelled(self) -> bool:
        return self._stop.is_set()

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """The first Ctrl-C asks the job to stop, and a second one stops it at once."""

        def interrupt(*_: object) -> None:
            if self._stop.is_set():
                raise KeyboardInterrupt
            self._stop.set()

        previous = signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
            self.clear()

    def _show(self, line: str, permanent: bool = True) -> None:
        with self._lock:
            wipe = f"\r{' ' * self._width}\r" if self._width else ""
            sys.stderr.write(wipe + line + ("\n" if permanent else ""))
            sys.stderr.flush()
            self._width = 0 if permanent else len(line)
