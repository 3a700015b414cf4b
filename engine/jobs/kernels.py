"""Compiling every kernel that a job may need, ahead of the first run."""

from __future__ import annotations

import os
from contextlib import suppress

from ..hydraulics.solver.built_network import solve_tiny_networks
from ..layout.warmup import lay_out_one_street
from ..model.garbage import collecting_rarely
from ..model.progress import Progress
from ..model.text import tr
from ..optimize.jit.compiler import has_numba
from ..optimize.kernel_cache import compile_holding_lock, holding_lock, is_cached
from ..reliability.tradeoff.warmup import run_tiny_search
from ..sizing.looped.warmup import compile_once, size_a_ring, size_with_a_device

# The likeliest to be needed first.
KERNELS = (
    size_a_ring,
    lay_out_one_street,
    size_with_a_device,
    solve_tiny_networks,
    run_tiny_search,
)
_NICENESS = 5
_PATIENCE = 5.0  # s: a run that only looks at the lock holds it for a moment


def compile_everything(progress: Progress) -> None:
    """Fill the cache, or wait for the process that is filling it.

    What is already there is loaded, since only that finds a damaged file.
    """
    for done, kernels in enumerate(KERNELS):
        part = progress.part(done / len(KERNELS), (done + 1) / len(KERNELS))
        compile_once(part, kernels, tr("Compiling the fast solver and the searches."))


def compile_in_background() -> None:
    """The whole work of the background process. It gives way to another that is compiling."""
    if not has_numba() or all(map(is_cached, KERNELS)):
        return
    if hasattr(os, "nice"):
        with suppress(OSError):
            os.nice(_NICENESS)
    with holding_lock(_PATIENCE) as is_held, collecting_rarely():
        for kernels in KERNELS:
            if is_held and has_numba() and not is_cached(kernels):
                compile_holding_lock(kernels)
