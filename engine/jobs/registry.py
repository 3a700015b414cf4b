"""Every job. The Processing provider and the command line are generated from this list."""

from __future__ import annotations

from .check import CHECK
from .job import Job
from .size import SIZE

JOBS: tuple[Job, ...] = (
    SIZE,
    CHECK,
)
