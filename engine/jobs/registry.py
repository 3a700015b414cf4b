"""Every job. The Processing provider and the command line are generated from this list."""

from __future__ import annotations

from .build.declaration import BUILD
from .check.declaration import CHECK
from .demand.declaration import DEMAND
from .export_inp.declaration import EXPORT_INP
from .import_inp.declaration import IMPORT_INP
from .job import Job
from .operate.declaration import OPERATE
from .reliability.declaration import RELIABILITY
from .size.declaration import SIZE
from .tradeoff.declaration import TRADEOFF

JOBS: tuple[Job, ...] = (
    SIZE,
    CHECK,
    RELIABILITY,
    TRADEOFF,
    OPERATE,
    BUILD,
    DEMAND,
    IMPORT_INP,
    EXPORT_INP,
)
