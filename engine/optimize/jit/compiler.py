"""Compiles kernels with numba. Without numba the same functions run as plain Python.

So they do from the moment that numba fails in any way, as it may in the middle of a run.
"""

from __future__ import annotations

import hashlib
import os
import re
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

from ...disk.access import folder_faults
from ...model.installed import describe, shortfalls
from .. import fallback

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
INTERPRETED: dict[int, Callable[..., int]] = {}  # by `address_of`, for kernels that run as Python
# For functions that only kernels call.
CALLEE_OPTIONS: dict[str, object] = {"no_cpython_wrapper": True}
_HAS_NUMBA = [False]
_PLAIN: dict[int, tuple[object, Callable[..., Any]]] = {}  # each callee and its source, by its id
_NAMESPACES: dict[int, dict[str, Any]] = {}  # the globals of the modules whose kernels call those
_SWITCH_LOCK = threading.Lock()


def has_numba() -> bool:
    """Whether kernels are compiled. Ask after loading those needed, since that may fail."""
    if not _HAS_NUMBA[0]:
        fallback.note_use()
    return _HAS_NUMBA[0]


@contextmanager
def falling_back() -> Iterator[None]:
    """End the block at any error, and run every kernel as plain Python from then on."""
    try:
        yield
    except Exception as error:
        _give_up(error)


def _give_up(error: Exception) -> None:
    fallback.record(fallback.reason_for(error))
    fallback.note_use()
    with _SWITCH_LOCK:
        for namespace in _NAMESPACES.values():
            _call_plain_callees(namespace)
        _HAS_NUMBA[0] = False


def _call_plain_callees(namespace: dict[str, Any]) -> None:
    """Bind a module's names to the kernels' sources, since Python cannot call a compiled callee."""
    for name, value in list(namespace.items()):
        if id(value) in _PLAIN:
            namespace[name] = _PLAIN[id(value)][1]


def _enrol(function: Callable[..., Any]) -> bool:
    """Note a kernel's module for a later fallback. Returns whether to compile the kernel."""
    with _SWITCH_LOCK:
        _NAMESPACES[id(function.__globals__)] = function.__globals__
        if not _HAS_NUMBA[0] and _PLAIN:
            _call_plain_callees(function.__globals__)
        return _HAS_NUMBA[0]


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
        if not folder_faults(parent / name):
            return parent / name
    return Path(tempfile.mkdtemp(prefix="waterwright-"))


def _callee(function: Function, **options: object) -> Function:
    if _enrol(function):
        with falling_back():
            compiled = numba.njit(**_OPTIONS, **CALLEE_OPTIONS, **options)(function)
            _PLAIN[id(compiled)] = compiled, function
            return cast(Function, compiled)
    return function


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return _callee(function)


def inlined(function: Function) -> Function:
    """Compile a kernel that is copied into its callers, so that their loops can be vectorised."""
    return _callee(function, forceinline=True)


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls. It is cached on disk, and releases the GIL."""

    @wraps(function)
    def call(*arguments: object) -> Any:
        if has_numba():
            try:
                return compiled(*arguments)
            except Exception as error:  # kernels raise nothing, so none of its work has been done
                _give_up(error)
        return function(*arguments)

    if _enrol(function):
        with falling_back():
            compiled = _cached(numba.njit(**_OPTIONS)(function), function)
            vars(call)["_numba_type_"] = numba.typeof(compiled)  # so that kernels can call it too
            return cast(Function, call)
    return function


def address_of(function: Callable[..., int], *examples: object) -> int:
    """Compile a plain function for arguments like these, for kernels to call by its address."""
    address = id(function)
    if _enrol(function):
        with falling_back():
            address = int(_as_c_function(function, *map(numba.typeof, examples)).address)
    INTERPRETED[address] = function
    return address


@cache
def _as_c_function(function: Callable[..., int], *types: object) -> Any:
    options = {name: _OPTIONS[name] for name in ("error_model", "fastmath", "_nrt")}
    compiled = _cached(CFunc(function, (types, numba.int32), {}, options), function)
    compiled.compile()
    return compiled


def _cached(compiled: Any, function: Callable[..., Any]) -> Any:
    with _own_cache(function):
        compiled._cache = CheckedCache(function)
    return compiled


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


if _unusable := shortfalls(["numba"]):
    # A version that was never tested is not loaded: with our overrides it could crash, not raise.
    if _unusable[0].version is not None:
        fallback.record(partial(describe, _unusable))
else:
    with falling_back():
        import numba
        from numba.core import event
        from numba.core.ccallback import CFunc

        from .checked_cache import CheckedCache
        from .linking import CalleeCompiler

        class _CompileListener(event.Listener):
            def on_start(self, _event: object) -> None:
                _COMPILING[0] += 1

            def on_end(self, _event: object) -> None:
                _COMPILING[0] -= 1

        event.register("numba:compile", _CompileListener())
        CALLEE_OPTIONS["pipeline_class"] = CalleeCompiler
        _HAS_NUMBA[0] = not numba.config.DISABLE_JIT
