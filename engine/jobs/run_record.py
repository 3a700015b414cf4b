"""What a report and a summary say of the run itself."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import Any

from ..model.text import tr
from ..network.assembly.layers import PACKAGED
from ..outputs.html import Html, note
from ..outputs.provenance import repeat_section, versions
from .design.options import make_search_settings
from .job import Job, Request


class RunRecord:
    """Made as the run starts, since it holds the clock."""

    def __init__(self, job: Job, request: Request, usual_title: str) -> None:
        self._job, self._request, self._started = job, request, time.monotonic()
        self.title = str(request.settings.get("title") or "").strip() or usual_title

    def seconds(self) -> float:
        return time.monotonic() - self._started

    def closing(self, proved: bool = False) -> Html:
        """The section on repeating the run."""
        settings, remark = self._request.settings, None
        if settings.get("time_limit") and not proved:
            remark = note(tr("Under a time limit, the search may end elsewhere on another run."))
        return repeat_section(self._job.options, settings, self._input_names(), remark)

    def summary(self) -> dict[str, Any]:
        seed = make_search_settings(self._request).seed
        return {"seed": seed, "seconds": round(self.seconds(), 3), "versions": versions()}

    def _input_names(self) -> Iterator[tuple[str, str]]:
        """Each input's label and name. Folders are left out, as a report is sent to others."""
        request = self._request
        for wanted in self._job.inputs:
            given = (
                request.tables.get(PACKAGED + wanted.name),
                request.tables.get(wanted.name),
                request.rasters.get(wanted.name),
                request.files.get(wanted.name),
            )
            if names := [each.name for each in given if each is not None]:
                label = tr("Network") if wanted.name == "network" else tr(wanted.label)
                yield label, ", ".join(names)
