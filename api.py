"""Waterwright from Python. Keywords are the command line's flags, with _ for -.

An input is a path, or for a table also a DataFrame or GeoDataFrame. See docs/python-api.md.
"""

from __future__ import annotations

import os

from .engine.model.errors import CancelledError, InputError, WaterwrightError
from .engine.model.progress import Progress
from .engine.model.text import set_language
from .files.outcome import Outcome, run_job
from .files.settings import find_job

__all__ = [
    "CancelledError",
    "InputError",
    "Outcome",
    "Progress",
    "WaterwrightError",
    "check",
    "run",
    "set_language",
    "size",
]

Network = str | os.PathLike[str] | None


def run(
    job: str, /, network: Network = None, *, progress: Progress | None = None, **settings: object
) -> Outcome:
    """Run a job, named by its command or its Processing algorithm. Nothing is written."""
    given = settings if network is None else {"network": network, **settings}
    return run_job(find_job(job), given, progress or Progress())


def size(
    network: Network = None, *, progress: Progress | None = None, **settings: object
) -> Outcome:
    """Find the least-cost diameters."""
    return run("size", network, progress=progress, **settings)


def check(
    network: Network = None, *, progress: Progress | None = None, **settings: object
) -> Outcome:
    """Find pressures, velocities and broken rules for given diameters."""
    return run("check", network, progress=progress, **settings)
