"""Running a job from Python, and what the generated functions of api_jobs.py have in common."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, Protocol

from .engine.jobs.registry import find_job
from .engine.model.progress import Progress
from .engine.model.setting_names import NETWORK
from .engine.model.table import Table
from .files import folder as output_folder
from .files.outcome import Outcome, result_names, run_job

_Parameters = ParamSpec("_Parameters")


class DataFrameLike(Protocol):
    """A pandas DataFrame or a GeoDataFrame, described so that neither has to be imported."""

    @property
    def iloc(self) -> Any: ...


FilePath = str | os.PathLike[str]
TableSource = FilePath | DataFrameLike | Table
TextOrList = str | Sequence[str | float]  # the items of a list are joined with commas


def run(
    job: str,
    /,
    network: FilePath | None = None,
    *,
    progress: Progress | None = None,
    **settings: object,
) -> Outcome:
    """Run a job, named by its function, its command or its Processing algorithm.

    The keywords are those of the job's own function, such as `size`. Nothing is written until
    `Outcome.write` is called.
    """
    given = settings if network is None else {NETWORK: network, **settings}
    return run_job(find_job(job), given, progress or Progress())


def check_folder(job: str, folder: FilePath) -> None:
    """Raise `InputError` if `Outcome.write` could not now save this job's results in a folder.

    Call it before a long run. The job is named as for `run`, and nothing is left in the folder.
    """
    output_folder.check_folder(Path(folder).expanduser(), result_names(find_job(job)), ())


def reports_unknown_keywords(
    function: Callable[_Parameters, Outcome],
) -> Callable[_Parameters, Outcome]:
    """Make a job's function raise `InputError`, and not `TypeError`, for an unknown keyword.

    Such a call goes to `run`, which suggests the closest name and lists any other faults too. The
    signature needs no `**keywords` for this, so a type checker still finds the mistake.
    """
    known = {"progress", *find_job(function.__name__).setting_names}
    run_unchecked: Callable[..., Outcome] = run

    @wraps(function)
    def checked(*arguments: _Parameters.args, **keywords: _Parameters.kwargs) -> Outcome:
        if keywords.keys() <= known:
            return function(*arguments, **keywords)
        return run_unchecked(function.__name__, *arguments, **keywords)

    return checked
