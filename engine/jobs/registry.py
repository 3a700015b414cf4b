"""Every job. The Processing provider and the command line are generated from this list."""

from __future__ import annotations

from .build import BUILD
from .check import CHECK
from .demand import DEMAND
from .export_inp import EXPORT_INP
from .import_inp import IMPORT_INP
from .job import Job
from .operate import OPERATE
from .reliability import RELIABILITY
from .size import SIZE
from .tradeoff import TRADEOFF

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
