"""The names of a run's inputs, for its report."""

from __future__ import annotations

from collections.abc import Iterator

from ..inputs.assembly.layers import PACKAGED
from ..model.text import tr
from .job import Job, Request


def input_names(job: Job, request: Request) -> Iterator[tuple[str, str]]:
    """Each input's label and name. Folders are left out, as a report is sent to others."""
    for wanted in job.inputs:
        given = (
            request.tables.get(PACKAGED + wanted.name),
            request.tables.get(wanted.name),
            request.rasters.get(wanted.name),
            request.files.get(wanted.name),
        )
        if names := [each.name for each in given if each is not None]:
            yield tr("Network") if wanted.name == "network" else tr(wanted.label), ", ".join(names)
