"""Every job. The Processing provider, the command line and the Python API are made from these."""

from __future__ import annotations

from ..model.errors import InputError
from ..model.text import tr
from .build.declaration import BUILD
from .check.declaration import CHECK
from .demand.declaration import DEMAND
from .drawings.declaration import DRAWINGS
from .export_inp.declaration import EXPORT_INP
from .fittings.declaration import FITTINGS
from .import_inp.declaration import IMPORT_INP
from .job import Job
from .layout.declaration import LAYOUT
from .operate.declaration import OPERATE
from .reliability.declaration import RELIABILITY
from .scheme.declaration import SCHEME
from .shutoff.declaration import SHUTOFF
from .size.declaration import SIZE
from .storage.declaration import STORAGE
from .tradeoff.declaration import TRADEOFF

JOBS: tuple[Job, ...] = (
    SCHEME,
    SIZE,
    CHECK,
    RELIABILITY,
    TRADEOFF,
    LAYOUT,
    STORAGE,
    OPERATE,
    FITTINGS,
    SHUTOFF,
    DRAWINGS,
    BUILD,
    DEMAND,
    IMPORT_INP,
    EXPORT_INP,
)


def find_job(name: str) -> Job:
    """Find a job by its Python function, its Processing algorithm, or a command of its own."""
    for job in JOBS:
        if name in (job.name, job.algorithm):
            return job
    names = ", ".join(job.name for job in JOBS)
    raise InputError(tr("There is no job {name}. Choose one of: {names}.", name=name, names=names))
