"""What a report and a summary say of the run itself."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import Any

from ..model.text import tr
from ..network.assembly.layers import PACKAGED_PREFIX
from ..outputs.html import Html, note
from ..outputs.provenance import repeat_section, versions, with_origin
from .job import Job, Request
from .options.search import make_search_settings


class RunRecord:
    """The title, duration and provenance of a run. Make it first, as it times the run."""

    def __init__(self, job: Job, request: Request, default_title: str) -> None:
        self._job, self._request, self._started = job, request, time.monotonic()
        self.title = str(request.settings.get("title") or "").strip() or default_title

    def seconds(self) -> float:
        """Return the time since the run started."""
        return time.monotonic() - self._started

    def provenance_section(self, proved: bool = False) -> Html:
        """Write the report's section on repeating the run.

        Unless the result is `proved` optimal, it warns that a time limit can change the result.
        """
        settings, remark = self._request.settings, None
        if settings.get("time_limit") and not proved:
            remark = note(tr("Under a time limit, the search may end elsewhere on another run."))
        options = {option.name: option for option in self._job.options}
        origins = self._request.origins if "ignore_stored" in options else None
        # A stored setting applies even in a job that does not offer it.
        options |= (
            {o.name: o for o in earlier.options} if (earlier := self._request.earlier) else {}
        )
        return repeat_section(
            options.values(), settings, self._input_names(), remark, origins=origins
        )

    def summary(self) -> dict[str, Any]:
        """Return the summary's entries for the seed, the duration and the software versions."""
        seed = make_search_settings(self._request).seed
        return {"seed": seed, "seconds": round(self.seconds(), 3), "versions": versions()}

    def _input_names(self) -> Iterator[tuple[str, str]]:
        """Yield each input's label and name, without its folder, as a report is sent to others."""
        request = self._request
        for declared in self._job.inputs:
            given = (
                request.tables.get(PACKAGED_PREFIX + declared.name),
                request.tables.get(declared.name),
                request.rasters.get(declared.name),
                request.files.get(declared.name),
            )
            if names := [each.name for each in given if each is not None]:
                label = tr("Network") if declared.name == "network" else tr(declared.label)
                yield label, with_origin(", ".join(names), request.origins.get(declared.name))
