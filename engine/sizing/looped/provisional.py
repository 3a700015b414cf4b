"""What a looped run returns at once, while the search is still being compiled or has no numba."""

from __future__ import annotations

from dataclasses import replace

from ...model.design import Design
from ...model.errors import HydraulicsError
from ...model.problem import Problem
from ...model.progress import Progress
from ...optimize.deadline import Deadline, OutOfTimeError
from ...optimize.jit.compiler import has_numba
from ...optimize.kernel_cache import is_cached, is_first_to_go_without, keep_compiling
from ..choices import Choices, list_choices
from ..conventional import conventional
from .loadings import first_loadings
from .rounded_lp import rounded_lp, suits_rounded_lp
from .splitting import split_pipes
from .warmup import search_kernels, warn_without_numba

_PATIENT_SECONDS = 45.0  # a user who allows this long would rather wait for the search
_SECONDS, _LEAST_SECONDS = 5.0, 2.0
_INTERPRETED_SECONDS = 0.03  # for each link and loading: about twice what the first design takes
_ONE_SIZE_SHARE = 0.7  # of a split's time


def provisional_design(
    problem: Problem, method: str, start: Design | None, limit: float | None, progress: Progress
) -> Design | None:
    """Return a feasible design that needs no compiler, or None if the search should be run.

    That is so when the search is compiled, when nothing would compile it meanwhile, when the time
    `limit` is long, when linear programming does not suit the problem or fails on it, and after the
    first such run. `start` is the conventional design, if there is one yet.
    """
    kernels = search_kernels(problem.network, [loading.state for loading in problem.loadings])
    if not has_numba() or is_cached(kernels) or not keep_compiling():
        return None
    choices = list_choices(problem)
    if (limit or 0.0) >= _PATIENT_SECONDS or not _suits(choices) or not is_first_to_go_without():
        return None
    seconds = _SECONDS if limit is None else min(max(limit, _LEAST_SECONDS), _SECONDS)
    design = _programmed(choices, method, start, seconds, progress)
    return design and replace(design, is_provisional=True)


def design_without_numba(
    problem: Problem, method: str, start: Design | None, limit: float | None, progress: Progress
) -> Design | None:
    """Return the same kind of design where the search, as plain Python, could not begin in time.

    Returns None if the search should be run.
    """
    work = len(problem.network.links) * len(first_loadings(problem))
    if limit is None or has_numba() or max(limit, _LEAST_SECONDS) >= work * _INTERPRETED_SECONDS:
        return None
    if not _suits(choices := list_choices(problem)):
        return None
    warn_without_numba(progress)
    design = _programmed(choices, method, start, max(limit, _LEAST_SECONDS), progress)
    return design and replace(design, is_unfinished=True)


def _suits(choices: Choices) -> bool:
    # The programs know nothing of building rules.
    return suits_rounded_lp(choices) and not choices.problem.building_rules


def _programmed(
    choices: Choices, method: str, start: Design | None, seconds: float, progress: Progress
) -> Design | None:
    problem, deadline = choices.problem, Deadline(seconds, progress)
    try:
        start = start or conventional(problem, Deadline(seconds, progress.muted()))[0]
    except (OutOfTimeError, HydraulicsError):
        return None
    design = rounded_lp(choices, start, deadline.share(_ONE_SIZE_SHARE if method == "split" else 1))
    if design and method == "split":
        remaining = Deadline(deadline.left, progress.part(1, 1))
        design = split_pipes(
            choices, choices.encode(design), design, first_loadings(problem), remaining
        )
    return design and replace(design, method=method)
