"""The same values of many nodes or links, read from EPANET after each of many solves."""

from __future__ import annotations

import ctypes
from collections.abc import Iterable
from itertools import repeat

import numpy as np

from ..model.arrays import Floats
from .toolkit import Project, library


class BulkValues:
    """Keeps the interpreter's lock, as handing it over for each value costs more than a solve."""

    def __init__(self, project: Project, function: str, *groups: tuple[Iterable[int], int]) -> None:
        """Each group is EPANET's numbers of some elements, and the code of a value of theirs."""
        pairs = [(int(number), int(code)) for numbers, code in groups for number in numbers]
        address = ctypes.cast(getattr(library(), f"EN_{function}"), ctypes.c_void_p).value
        self._get = ctypes.PYFUNCTYPE(ctypes.c_int)(address or 0)
        self._get.argtypes = None  # type: ignore[assignment]
        self._handle = project.handle
        self._numbers, self._codes = [number for number, _ in pairs], [code for _, code in pairs]
        self._buffer = (ctypes.c_double * len(pairs))()
        self._places = [ctypes.byref(self._buffer, 8 * n) for n in range(len(pairs))]

    def raw(self) -> bytes:
        any(map(self._get, repeat(self._handle), self._numbers, self._codes, self._places))
        return bytes(self._buffer)

    def __call__(self) -> Floats:
        """Read-only."""
        return np.frombuffer(self.raw())
