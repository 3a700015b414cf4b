"""Keeps Python's cycle collector from slowing work that makes millions of objects."""

from __future__ import annotations

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_THRESHOLD = 200_000  # new objects between collections, where Python's own is 700 to 2,000
_LOCK = threading.Lock()
_usual: list[tuple[int, ...]] = []  # an entry for each block that is running


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """Collect garbage less often within the block. Blocks in several threads may overlap."""
    with _LOCK:
        _usual.append(gc.get_threshold())
        gc.set_threshold(_THRESHOLD)
    try:
        yield
    finally:
        with _LOCK:
            gc.set_threshold(*_usual.pop())
