"""The loop of `BulkValues` as a kernel, for searches that run a model hundreds of times."""

from __future__ import annotations

from ..model.arrays import Ints
from ..optimize.jit.compiler import entry
from ..optimize.jit.native import call_getter


@entry
def read_values(getter: int, handle: int, numbers: Ints, codes: Ints, buffer: int) -> None:
    """Call the toolkit's function at `getter` for each element, filling the doubles at `buffer`."""
    for n in range(len(numbers)):
        call_getter(getter, handle, numbers[n], codes[n], buffer + 8 * n)
