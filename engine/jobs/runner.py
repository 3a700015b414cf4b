"""How every front runs a job: with the settings that its pipes hold, and losing no warning."""

from __future__ import annotations

from dataclasses import replace

from ..model.errors import InputError, name_some
from ..model.garbage import collecting_rarely
from ..model.option import Origin
from ..model.progress import Progress, WarningLog
from ..model.setting_names import shown_name
from ..model.text import tr
from ..optimize.fallback import warning_if_used
from ..outputs.provenance import origin_lines
from .input_geometry import with_geometry
from .job import Job, Request, Result
from .logged_warnings import with_logged_warnings
from .stored.record import STORED, with_stored
from .stored.resolve import CATALOGUE, resolved_request
from .workbook_request import with_workbook


@collecting_rarely()
def run(job: Job, request: Request, progress: Progress) -> Result:
    """Run a job, and put each warning of its log on its problems layer and in its report."""
    log = WarningLog(progress)
    request = with_geometry(job.inputs, with_workbook(job, request, log), log)
    inherits = "ignore_stored" in job.setting_names
    with warning_if_used(log):
        result = _run_with_stored(job, request, log) if inherits else job.run(request, log)
    return with_logged_warnings(result, log)


def _run_with_stored(job: Job, request: Request, progress: Progress) -> Result:
    request = resolved_request(job, request, progress)
    origins = {name: o for name, o in request.origins.items() if name in (*STORED, CATALOGUE)}
    values = {name: request.settings.get(name) for name in origins}
    if CATALOGUE in origins:
        values[CATALOGUE] = request.tables[CATALOGUE].name
    for line in origin_lines(STORED, values, origins):
        progress.info(line)
    try:
        result = job.run(request, progress)
    except InputError as error:
        if not (stored := [name for name in origins if origins[name] is Origin.STORED]):
            raise
        hint = tr(
            "These came from the earlier results: {names}. To switch one off, name it under "
            "{setting}.",
            names=name_some(stored),
            setting=shown_name("drop_stored"),
        )
        raise InputError(*error.messages, hint, findings=error.findings) from error
    if "pipes" not in result.tables:
        return result
    earlier = request.earlier.settings if request.earlier else {}
    used = {name: {"value": values[name], "from": origins[name].value} for name in origins}
    request = replace(request, settings={**request.settings, **result.stored})
    return replace(
        result,
        summary={**result.summary, "settings": used},
        tables={**result.tables, "pipes": with_stored(job, request, earlier, result.tables)},
    )
