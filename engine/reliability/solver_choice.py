"""Whether many solves of one built network go to the fast solver, or stay in EPANET."""

from __future__ import annotations

from ..model.progress import Progress
from ..model.text import tr

# Solves × links. EPANET does less than this sooner than numba loads.
_LEAST_WORK = 250_000


def fast_solver_pays(solves: int, links: int) -> bool:
    """Whether so much work goes to the fast solver. Only large work makes this load numba."""
    if solves * links < _LEAST_WORK:
        return False
    from ..optimize.jit.compiler import has_numba

    return has_numba()


def ready_fast_solver(solves: int, links: int, progress: Progress) -> bool:
    """Load or compile the fast solver if that pays for so much work. Returns whether it did."""
    if not fast_solver_pays(solves, links):
        return False
    from ..hydraulics.solver.built_network import solve_tiny_networks
    from ..sizing.looped.warmup import compile_once

    message = tr("Compiling the fast solver. This happens once, and takes some seconds.")
    compile_once(progress, solve_tiny_networks, message)
    return fast_solver_pays(solves, links)  # not if compiling failed
