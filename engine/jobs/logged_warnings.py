"""The warnings that a job only logged, added to its problems layer, its report and its count."""

from __future__ import annotations

from dataclasses import replace

from ..model.errors import Severity
from ..model.progress import WarningLog
from ..model.table import Row
from ..model.text import tr
from ..outputs.problems import problems_table, with_further_warnings
from .job import Result

_SCHEME = "ww_scheme"


def with_logged_warnings(result: Result, log: WarningLog) -> Result:
    """Add each logged warning that is not yet among the result's problems, and count them all."""
    if (problems := result.tables.get("problems")) is None:
        return result
    added = log.findings(known={row.values["message"] for row in problems.rows})
    blank = dict.fromkeys(problems.columns)
    rows = [*problems.rows, *(Row(blank | dict(row.values)) for row in problems_table(added).rows)]
    order = [severity.value for severity in Severity]
    rows.sort(key=lambda row: order.index(str(row.values["severity"])))
    warnings = dict.fromkeys(
        (row.values.get(_SCHEME), row.values["message"])
        for row in rows
        if row.values["severity"] == Severity.WARNING.value
    )
    # A message counts once, except in Build network, whose own count is of places.
    count = max(len(warnings), result.summary.get("warnings", 0) + len(added))
    files = dict(result.files)
    if "report" in files:
        # A scheme that could not be solved has no chapter to list its own.
        unsolved = {n for n, s in result.summary.get("schemes", {}).items() if "warnings" not in s}
        lines = [finding.message for finding in added] + [
            tr("Scheme {scheme}: {message}", scheme=scheme, message=message)
            for scheme, message in warnings
            if scheme in unsolved
        ]
        files["report"] = with_further_warnings(files["report"], lines)
    return replace(
        result,
        summary={**result.summary, "warnings": count},
        tables={**result.tables, "problems": replace(problems, rows=tuple(rows))},
        files=files,
    )
