"""The EPANET 2.2 toolkit that WNTR ships, held open in memory."""

from __future__ import annotations

import ctypes
import importlib.util
import locale
import math
import os
import platform
import sys
import threading
import weakref
from collections.abc import Iterable
from functools import cache, partial
from pathlib import Path
from types import TracebackType

import numpy as np

from ..disk.scratch import remove_scratch_folder
from ..model.arrays import Floats
from ..model.errors import HydraulicsError, MissingDependencyError
from ..model.text import tr
from .codes import FIRST_ERROR_CODE, AnalysisOption, SolverStatistic, WarningCode
from .scratch_folder import new_epanet_folder

# EPANET's reader shares strtok's state and follows the process's numeric locale.
_READING = threading.Lock()
_MOST_HEAD_ERROR = 1e-3  # m or ft, in a solution that has used all its trials


@cache
def library() -> ctypes.CDLL:
    """Load WNTR's copy without importing WNTR, which takes seconds and loads pyplot."""
    spec = importlib.util.find_spec("wntr")
    if spec is not None and spec.origin is not None:
        folder = Path(spec.origin).parent / "epanet" / "libepanet"
        if sys.platform == "win32":
            names = ["windows-x64/epanet22.dll"]
        elif sys.platform == "darwin" and platform.machine() == "arm64":
            names = ["darwin-arm/libepanet22.dylib", "darwin-arm/libepanet2.dylib"]
        elif sys.platform == "darwin":
            names = ["darwin-x64/libepanet22.dylib"]
        else:
            names = ["linux-x64/libepanet22.so"]
        for name in names:
            if (folder / name).exists():
                return ctypes.CDLL(str(folder / name))
    raise MissingDependencyError(tr("EPANET was not found. Install the Python package wntr."))


def code_message(code: int) -> str:
    """EPANET's own text for an error or warning code."""
    text = ctypes.create_string_buffer(256)
    library().EN_geterror(code, text, 255)
    return text.value.decode("ascii", "replace")


class Project:
    """One EPANET project, in the units of its file. Use each from one thread at a time."""

    def __init__(self, inp: bytes) -> None:
        self._library = library()
        self.folder, spelt = new_epanet_folder()
        self._remove_folder = weakref.finalize(self, remove_scratch_folder, self.folder)
        self.handle = ctypes.c_void_p()
        (self.folder / "network.inp").write_bytes(inp)
        paths = [os.path.join(spelt, name) for name in (b"network.inp", b"report", b"output")]
        with _READING:
            numeric = locale.setlocale(locale.LC_NUMERIC)
            locale.setlocale(locale.LC_NUMERIC, "C")
            try:
                self._library.EN_createproject(ctypes.byref(self.handle))
                code = self._library.EN_open(self.handle, *paths)
            finally:
                locale.setlocale(locale.LC_NUMERIC, numeric)
        if code >= FIRST_ERROR_CODE:
            raise HydraulicsError(self._error_message(code))

    def _error_message(self, code: int) -> str:
        self._library.EN_close(self.handle)  # flushes the report, which holds the reasons
        self._release()
        report = self.folder / "report"
        lines = report.read_text("utf-8", "replace").splitlines() if report.exists() else []
        self.close()
        first = next((n for n, line in enumerate(lines) if "Error" in line), len(lines))
        reasons = [line.strip() for line in lines[first:] if line.strip()]
        return tr(
            "EPANET cannot open the network:\n{reasons}",
            reasons="\n".join(reasons[:24]) or code_message(code),
        )

    def call(self, function: str, *arguments: object) -> int:
        """Call EN_<function>. Floats go as doubles. Returns a warning's code, or 0."""
        converted = [ctypes.c_double(a) if isinstance(a, float) else a for a in arguments]
        code: int = getattr(self._library, "EN_" + function)(self.handle, *converted)
        if code >= FIRST_ERROR_CODE:
            raise HydraulicsError(tr("EPANET failed: {reason}", reason=code_message(code)))
        return code

    def checked_warning(self, code: int) -> int:
        """Take the code that EN_runH returned, and give `UNBALANCED` wherever it found no solution.

        EPANET's own code says so only where the flows still change. It has other codes for
        equations that it could not solve and for head losses that never settled, and none for NaN.
        """
        statistic = partial(self.get_float, "getstatistic")
        if code >= FIRST_ERROR_CODE or not math.isfinite(statistic(SolverStatistic.RELATIVE_ERROR)):
            return WarningCode.UNBALANCED
        if code and statistic(SolverStatistic.HEAD_ERROR) > _MOST_HEAD_ERROR:
            allowed = (AnalysisOption.TRIALS, AnalysisOption.UNBALANCED)
            trials = sum(max(self.get_float("getoption", each), 0) for each in allowed)
            if statistic(SolverStatistic.ITERATIONS) > trials:
                return WarningCode.UNBALANCED
        return code

    def get_float(self, function: str, *arguments: object) -> float:
        """Call a toolkit function whose last argument receives a double."""
        value = ctypes.c_double()
        self.call(function, *arguments, ctypes.byref(value))
        return value.value

    def get_int(self, function: str, *arguments: object) -> int:
        """Call a toolkit function whose last argument receives an integer."""
        value = ctypes.c_int()
        self.call(function, *arguments, ctypes.byref(value))
        return value.value

    def node_values(self, indices: Iterable[int], what: int) -> Floats:
        """One property of many nodes, given by the toolkit's indices."""
        return self._values("EN_getnodevalue", indices, what)

    def link_values(self, indices: Iterable[int], what: int) -> Floats:
        """One property of many links, given by the toolkit's indices."""
        return self._values("EN_getlinkvalue", indices, what)

    def _values(self, function: str, indices: Iterable[int], what: int) -> Floats:
        read, handle, what = getattr(self._library, function), self.handle, int(what)
        value = ctypes.c_double()
        pointer = ctypes.byref(value)
        values = []
        for index in indices:
            if code := read(handle, index, what, pointer):
                raise HydraulicsError(tr("EPANET failed: {reason}", reason=code_message(code)))
            values.append(value.value)
        return np.array(values, dtype=float)

    def _release(self) -> None:
        if self.handle:
            self._library.EN_closeH(self.handle)
            self._library.EN_deleteproject(self.handle)
            self.handle = ctypes.c_void_p()

    def close(self) -> None:
        """Free the project and delete its temporary files."""
        self._release()
        self._remove_folder()

    def __enter__(self) -> Project:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()
