"""Named arrays that kernels take as one pointer.

numba passes a tuple's arrays by value, seven words each, which for the search's dozens of arrays
multiplies both the compile time and the cost of a call. A bundle keeps their addresses and shapes
in one block instead, and a kernel reads from it only those that it uses.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .compiler import falling_back, has_numba


@dataclass(frozen=True)
class Bundle:
    """A structure that kernels take by pointer.

    Subclass it as a frozen dataclass of contiguous arrays, numbers and other bundles.
    """

    def __post_init__(self) -> None:
        if not has_numba():
            return
        words: list[int] = []
        fields = []
        for name, value in vars(self).items():
            fields.append((name, value, len(words)))
            words += _words(name, value)
        block = np.array(words, dtype=np.int64)
        vars(self).update(_block=block, _address=block.ctypes.data)
        with falling_back():
            typed = tuple((name, numba.typeof(value), offset) for name, value, offset in fields)
            vars(self)["_numba_type_"] = BundleType(type(self).__name__, typed)


def _words(name: str, value: Any) -> list[int]:
    """Return the 64-bit words for one field: an array's address and shape, or a value."""
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError(f"{name} is not contiguous")
        return [value.ctypes.data, *value.shape]
    if isinstance(value, Bundle):
        return [vars(value)["_address"]]
    return [int(np.float64(value).view(np.int64)) if isinstance(value, float) else int(value)]


if has_numba():
    with falling_back():
        import numba

        from .bundle_type import BundleType
