"""Has the searches compiled before the user first needs them."""

from __future__ import annotations

import threading

from ...engine.model.installed import shortfalls
from ...engine.optimize import kernel_cache
from ...processing_provider import packages


def compile_in_background() -> None:
    """Start a process that compiles what is missing, if the packages are there. Returns at once.

    Only that process loads numba, and it ends within seconds where nothing is missing.
    """
    absent = packages.lacking() or shortfalls(["numba"])
    if kernel_cache.may_compile_in_background() and not absent:
        threading.Thread(target=kernel_cache.start_compiler, daemon=True).start()
