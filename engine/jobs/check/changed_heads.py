"""Comparing a check's heads with the earlier results that its nodes hold."""

from __future__ import annotations

from dataclasses import replace

from ...model.errors import Finding, Severity
from ...model.progress import Progress
from ...model.text import mark, tr
from ...network.design_column import parse_design_column
from ...outputs.study import Study
from ...tables import fields
from ...tables.context import ReadContext
from ...tables.reader import TableReader
from ..design.loading import with_warnings
from ..job import EarlierRun

_SAME_HEAD = 0.005  # m
_EXPECTED = mark(
    "With the changed sizes or settings, heads differ from the earlier results by up to "
    "{change:.2f} m, at node {node}."
)
_UNEXPLAINED = mark(
    "Heads differ from the earlier results in ww_head_m, by up to {change:.2f} m at node {node}, "
    "though the sizes and settings are the same. If you did not edit the network, give all its "
    "layers, with any pumps, valves and EPANET settings."
)
_NOT_STORED = mark(
    "Heads differ from the earlier results in ww_head_m, by up to {change:.2f} m at node "
    "{node}. If you changed nothing, repeat that run's settings for demand and head loss."
)


def with_changed_heads(study: Study, earlier: EarlierRun | None, progress: Progress) -> Study:
    """Warn if the heads have moved, unless a changed size or setting accounts for that."""
    loaded, silent = study.loaded, ReadContext({}, Progress())
    before = TableReader(loaded.nodes, "nodes", silent).numbers(fields.RESULT_HEAD)

    def largest_change(state: Study) -> tuple[float, str]:
        heads = zip(
            before, state.check_result.peak.head.tolist(), loaded.network.nodes, strict=False
        )
        changes = ((abs(new - old), node.id) for old, new, node in heads if old is not None)
        return max((each for each in changes if each[0] > _SAME_HEAD), default=(0.0, ""))

    # Earlier results may show the peak or time 0, so either may agree with them.
    change, node = min(map(largest_change, filter(None, (study, study.at_start))))
    if not change:
        return study
    if earlier and (earlier.is_overridden or _has_edited_sizes(study, silent)):
        progress.info(tr(_EXPECTED, change=change, node=node))
        return study
    message = tr(_UNEXPLAINED if earlier else _NOT_STORED, change=change, node=node)
    warning = Finding(Severity.WARNING, "changed_heads", message, node, amount=change)
    return replace(study, loaded=with_warnings(loaded, [warning], progress))


def _has_edited_sizes(study: Study, context: ReadContext) -> bool:
    texts = TableReader(study.loaded.pipes, "pipes", context).texts(fields.RESULT_DESIGN)
    records = (parse_design_column(text) if text else None for text in texts)
    return any(
        [round(s.size.nominal, 5) for s in record.design.segments]
        != [round(s.size.nominal, 5) for s in plan.segments]
        for record, plan in zip(records, study.design.pipes, strict=True)
        if record
    )
