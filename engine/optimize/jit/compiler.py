"""Compiles kernels with numba. Without numba the same functions run as plain Python."""

from __future__ import annotations

import hashlib
import os
import re
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

try:
    import numba
except ImportError:
    HAS_NUMBA = False
else:
    HAS_NUMBA = not numba.config.DISABLE_JIT

Function = TypeVar("Function", bound=Callable[..., Any])

_ENGINE = Path(__file__).parents[2]
_DECLARES_KERNELS = re.compile(rb"^@(entry|kernel|inlined)\b", re.MULTILINE)
_COMPILING = [0]
_CACHE_DIR_LOCK = threading.Lock()
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},  # limits may be infinite
    "no_cfunc_wrapper": True,
    # Kernels never allocate, and counting references would cost more than their arithmetic.
    "_nrt": False,
}
INTERPRETED: dict[int, Callable[..., int]] = {}  # by `address_of`, where numba is missing
# For functions that only kernels call.
CALLEE_OPTIONS: dict[str, object] = {"no_cpython_wrapper": True}
if HAS_NUMBA:
    from .linking import CalleeCompiler

    CALLEE_OPTIONS["pipeline_class"] = CalleeCompiler


@cache
def cache_folder() -> Path:
    """Return the cache folder for this version of the kernels' sources.

    It is named by their hash, because numba does not notice a change in a callee's file.
    """
    digest = hashlib.sha256(f"{__name__} {sys.version} {numba.__version__}".encode())
    for path in sorted(_ENGINE.rglob("*.py")):
        source = path.read_bytes()
        if _DECLARES_KERNELS.search(source) or path.parent.name in ("jit", "solver"):
            digest.update(source)
    name = f"kernels-{digest.hexdigest()[:16]}"
    locations = os.environ.get("NUMBA_CACHE_DIR"), _ENGINE / "__pycache__", "~/.cache/waterwright"
    for parent in (Path(os.path.expanduser(location)) for location in locations if location):
        try:
            (parent / name).mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(parent / name, os.W_OK):
            return parent / name
    return Path(tempfile.mkdtemp(prefix="waterwright-"))


def _compile(function: Function, **options: object) -> Function:
    if not HAS_NUMBA:
        return function
    jit: Any = numba.njit
    return cast(Function, jit(**_OPTIONS, **options)(function))


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return _compile(function, **CALLEE_OPTIONS)


def inlined(function: Function) -> Function:
    """Compile a kernel that is copied into its callers, so that their loops can be vectorised."""
    return _compile(function, forceinline=True, **CALLEE_OPTIONS)


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls. It is cached on disk, and releases the GIL."""
    if not HAS_NUMBA:
        return function
    with _own_cache(function):
        return _compile(function, cache=True)


def address_of(function: Callable[..., int], *examples: object) -> int:
    """Compile a plain function for arguments like these, for kernels to call by its address."""
    if HAS_NUMBA:
        return int(_as_c_function(function, *map(numba.typeof, examples)).address)
    INTERPRETED[id(function)] = function
    return id(function)


@cache
def _as_c_function(function: Callable[..., int], *types: object) -> Any:
    options = {name: _OPTIONS[name] for name in ("error_model", "fastmath", "_nrt")}
    with _own_cache(function):
        return numba.cfunc(numba.int32(*types), cache=True, **options)(function)


@contextmanager
def _own_cache(function: Callable[..., Any]) -> Iterator[None]:
    """Point numba at our cache folder within the block only.

    numba has one such setting for the whole process, which other plugins may be using.
    """
    # numba keys its cache on the source's path, which differs for each symlink to the plugin.
    code = function.__code__
    function.__code__ = code.replace(co_filename=os.path.realpath(code.co_filename))
    with _CACHE_DIR_LOCK:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
        try:
            yield
        finally:
            numba.config.CACHE_DIR = usual


def is_compiling() -> bool:
    """Whether numba is compiling in some thread, rather than loading what it cached."""
    return _COMPILING[0] > 0


if HAS_NUMBA:
    from numba.core import event

    class _CompileListener(event.Listener):
        def on_start(self, _event: object) -> None:
            _COMPILING[0] += 1

        def on_end(self, _event: object) -> None:
            _COMPILING[0] -= 1

    event.register("numba:compile", _CompileListener())
