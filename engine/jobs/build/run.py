"""Running Build network, from drawn lines to connected pipes and nodes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ...model.errors import Finding, Severity
from ...model.progress import Progress
from ...model.text import mark, tr
from ...network.topology.build import build_network
from ...outputs.problems import problems_table
from ...tables.context import ReadContext
from ..job import Request, Result


def run_build(request: Request, progress: Progress) -> Result:
    """Turn a request's lines and points into a connected network, and list every repair."""
    context = ReadContext(request.settings, progress.part(0.0, 0.95))
    built = build_network(request.tables, request.rasters.get("dem"), context)
    counts = Counter(finding.severity for finding in built.findings)
    summary = {
        "pipes": len(built.tables["pipes"].rows),
        "nodes": len(built.tables["nodes"].rows),
        "length_m": built.length,
        "parts": built.parts,
        "connected": built.parts == 1,
        "errors": counts[Severity.ERROR],
        "warnings": counts[Severity.WARNING],
        "repairs": counts[Severity.REPAIR],
        "problems": dict(Counter(finding.kind for finding in built.findings)),
    }
    text = mark(
        "Built {pipes} pipes ({length_m:,.0f} m) and {nodes} nodes. Separate parts: {parts}. "
        "Repairs: {repairs}. Warnings: {warnings}. Errors: {errors}."
    )
    progress.info(tr(text, **summary))
    _log_faults(built.findings, progress)
    problems = problems_table(built.findings, crs=built.crs)
    return Result(summary, built.tables | {"problems": problems})


def _log_faults(findings: Sequence[Finding], progress: Progress) -> None:
    """Log one example of each kind of fault, and the tolerance that would close most gaps."""
    kinds: dict[str, list[Finding]] = {}
    for finding in (finding for finding in findings if finding.severity is not Severity.REPAIR):
        kinds.setdefault(finding.kind, []).append(finding)
    for kind, found in kinds.items():
        text = mark("{count} × {kind} on the layer of repairs and faults, such as: {example}")
        progress.recap(tr(text, count=len(found), kind=kind, example=found[0].message))
    gaps = sorted(finding.amount or 0.0 for finding in kinds.get("gap", ()))
    if len(gaps) > 4:
        text = mark("Half of the gaps are under {half:.1f} m, and nine in ten under {most:.1f} m.")
        progress.info(tr(text, half=gaps[len(gaps) // 2], most=gaps[len(gaps) * 9 // 10]))
