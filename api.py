"""Waterwright from Python: a function for each job, and `run` to choose a job by its name.

Keywords are the command line's flags, with _ for -. An input is a path, or for a table also a
DataFrame or GeoDataFrame. A number may be text with a unit, such as "150 kPa". None leaves a
setting unset. See docs/python-api.md.
"""

from __future__ import annotations

from .api_jobs import (
    build,
    check,
    demand,
    drawings,
    export_inp,
    fittings,
    import_inp,
    layout,
    operate,
    reliability,
    scheme,
    shutoff,
    size,
    storage,
    tradeoff,
)
from .api_run import check_folder, run
from .engine.model.errors import CancelledError, InputError, WaterwrightError
from .engine.model.progress import Progress
from .engine.model.text import set_language
from .files.outcome import Outcome

__all__ = [
    "CancelledError",
    "InputError",
    "Outcome",
    "Progress",
    "WaterwrightError",
    "build",
    "check",
    "check_folder",
    "demand",
    "drawings",
    "export_inp",
    "fittings",
    "import_inp",
    "layout",
    "scheme",
    "operate",
    "reliability",
    "run",
    "set_language",
    "shutoff",
    "size",
    "storage",
    "tradeoff",
]
