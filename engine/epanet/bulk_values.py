"""The same values of many nodes or links, read from EPANET after each of many solves."""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Iterable
from functools import partial
from itertools import repeat

import numpy as np

from ..model.arrays import Floats
from .toolkit import Project, library


class BulkValues:
    """Reads a fixed list of values from the toolkit, in the units of the project's file.

    It holds Python's global interpreter lock throughout, because releasing the lock for each value
    would cost more than the solve. After `compile`, a kernel reads without the lock.
    """

    def __init__(self, project: Project, function: str, *groups: tuple[Iterable[int], int]) -> None:
        """Each group pairs the toolkit's indices of some elements with the code of a value."""
        pairs = [(int(number), int(code)) for numbers, code in groups for number in numbers]
        address = ctypes.cast(getattr(library(), f"EN_{function}"), ctypes.c_void_p).value
        self._address = address or 0
        self._compiled: Callable[[], None] | None = None
        self._get = ctypes.PYFUNCTYPE(ctypes.c_int)(address or 0)
        self._get.argtypes = None  # type: ignore[assignment]
        self._handle = project.handle
        self._numbers, self._codes = [number for number, _ in pairs], [code for _, code in pairs]
        self._buffer = (ctypes.c_double * len(pairs))()
        self._pointers = [ctypes.byref(self._buffer, 8 * n) for n in range(len(pairs))]

    def compile(self) -> None:
        """Read by a kernel from now on. Loading numba takes a second, so few reads never pay."""
        from ..optimize.jit.compiler import has_numba
        from .compiled_reads import read_values

        if has_numba():
            numbers, codes = (np.array(each, np.int64) for each in (self._numbers, self._codes))
            handle, buffer = self._handle.value or 0, ctypes.addressof(self._buffer)
            self._compiled = partial(read_values, self._address, handle, numbers, codes, buffer)
            self._compiled()
        if not has_numba():  # that first call may have failed to compile
            self._compiled = None

    def raw(self) -> bytes:
        """The present values as the bytes of an array of doubles."""
        if self._compiled:
            self._compiled()
        else:
            any(map(self._get, repeat(self._handle), self._numbers, self._codes, self._pointers))
        return bytes(self._buffer)

    def __call__(self) -> Floats:
        """The present values, as a read-only array."""
        return np.frombuffer(self.raw())
