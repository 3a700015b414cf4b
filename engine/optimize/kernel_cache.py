"""Which kernels the cache holds, and who is compiling the rest.

One process or thread at a time compiles into the cache. A run that finds it empty can start a
process that fills it, and which outlives the run.
"""

from __future__ import annotations

import os
import sqlite3
import subprocess  # nosec B404
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from ..model.errors import MissingDependencyError
from . import fallback

MODE_VARIABLE, WAIT = "WATERWRIGHT_COMPILE", "wait"

_PACKAGE = __name__.rsplit(".", 3)[0]  # QGIS names it after the plugin's folder
_PROGRAM = (
    "import importlib, sys; sys.path[:] = sys.argv[2:]; "
    "importlib.import_module(sys.argv[1]).compile_in_background()"
)
_MODULE = f"{_PACKAGE}.engine.jobs.kernels"
_LOCK, _STARTED, _PASSED_OVER = "compiling.lock", "started", "passed-over"
_START_SECONDS = 20.0  # within which a new process has taken the lock, unless it has failed
_WINDOWS_FLAGS = 0x08000000 | 0x00004000 | 0x00000200  # no window, low priority, own Ctrl+C

Kernels = Callable[[], None]  # a tiny run that calls some kernels


def _own_python() -> Path:
    if not Path(sys.executable or "").name.lower().startswith("python"):
        raise MissingDependencyError(sys.executable)
    return Path(sys.executable)


_find_python = [_own_python]


def use_python(find: Callable[[], Path]) -> None:
    """Say how to find Python inside a program such as QGIS, where `sys.executable` may not be it.

    `find` raises `MissingDependencyError` if there is none.
    """
    _find_python[0] = find


def _folder() -> Path:
    from .jit.compiler import cache_folder  # loads numba, which the plugin must not do at its start

    return cache_folder()


def _record(kernels: Kernels) -> Path:
    return _folder() / f"{kernels.__name__}.compiled"


def is_cached(kernels: Kernels) -> bool:
    """Whether these kernels have been compiled into the cache."""
    return _record(kernels).exists()


def load_or_compile(kernels: Kernels, on_waiting: Callable[[], None] = lambda: None) -> None:
    """Run `kernels`, but first wait for anyone else who is compiling, until they are cached."""
    while not is_cached(kernels):
        with holding_lock() as is_held:
            if is_held:
                compile_holding_lock(kernels)
                return
        on_waiting()
        time.sleep(0.1)
    kernels()


def compile_holding_lock(kernels: Kernels) -> None:
    """Compile kernels and record that they are cached. The caller holds the lock."""
    kernels()
    if not fallback.has_failed():
        with suppress(OSError):
            _record(kernels).touch()


@contextmanager
def holding_lock(patience: float = 0.0) -> Iterator[bool]:
    """Take the right to compile for the block. Yields False if another keeps it `patience` s.

    SQLite's lock works on every system, between threads too, and ends when its process dies.
    """
    with ExitStack() as stack:
        try:
            lock = stack.enter_context(
                closing(sqlite3.connect(_folder() / _LOCK, timeout=patience))
            )
            lock.execute("BEGIN EXCLUSIVE")
            is_held = True
        except sqlite3.Error as error:
            is_held = "locked" not in str(error)  # where no lock is to be had, nobody waits for one
        yield is_held


def may_compile_in_background() -> bool:
    """False where the user wants every run to wait for the compiler, and no other process."""
    return os.environ.get(MODE_VARIABLE, "").strip().lower() != WAIT


def keep_compiling() -> bool:
    """See that the cache is being filled in the background. Returns False if it cannot be.

    That is also so after an attempt that ended early, as in a container that stops with its
    command. Otherwise no run there would ever get the compiled search.
    """
    folder = _folder()
    if not may_compile_in_background() or not folder.name.startswith("kernels-"):
        return False  # a temporary folder, which no other process would find
    with holding_lock() as is_held:
        if not is_held:
            return True
        try:
            if (folder / _STARTED).exists():
                return abs(time.time() - (folder / _STARTED).stat().st_mtime) < _START_SECONDS
            (folder / _STARTED).touch()
        except OSError:
            return False
    return start_compiler()


def is_first_to_go_without() -> bool:
    """True for only one run that finds the cache unfinished, which need not wait for it.

    A later run is one whose user was told to run it again, or one of a series that should agree.
    """
    try:
        (_folder() / _PASSED_OVER).touch(exist_ok=False)
    except OSError:
        return False
    return True


def start_compiler() -> bool:
    """Start a process that compiles whatever the cache lacks. Returns whether it started."""
    paths = [*map(os.path.abspath, sys.path), str(Path(__file__).absolute().parents[3])]
    try:
        process = subprocess.Popen(  # nosec B603
            [str(_find_python[0]()), "-c", _PROGRAM, _MODULE, *paths],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=_WINDOWS_FLAGS if sys.platform == "win32" else 0,
        )
    except (MissingDependencyError, OSError):
        return False
    threading.Thread(target=process.wait, name="waterwright-compiler", daemon=True).start()
    return True
