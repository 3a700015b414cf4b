"""Failures and fire flows on the user's layers, and in summary.json."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np

from ...model.reliability import Assessment, Hydrant, Scores
from ...model.table import Table
from ..result_table import Column, number_column, with_columns
from ..study import Study
from ..summary import Summary

_LONGEST_TEXT = 250  # bytes, to fit a shapefile
_FIRE_COLUMNS = ("ww_ff_lps", "ww_ff_lim")


def with_failures(
    tables: Mapping[str, Table], study: Study, assessment: Assessment
) -> dict[str, Table]:
    """Add the results of pipe failures and fire flows to a design's pipe and node tables."""
    network, failures = study.loaded.network, assessment.failures
    pipes, nodes = [p.id for p in network.pipes], [n.id for n in network.nodes]
    everywhere, count = study.problem.network.nodes, len(nodes)
    by_pipe: dict[str, Column] = {
        "ww_served": number_column(failures.served, digits=5),
        "ww_cut_lps": number_column((1 - failures.served) * failures.demand, 0.001),
        "ww_n_short": (int, [len(affected) for affected in failures.affected]),
        "ww_n_dry": (int, failures.unserved_count.tolist()),
        "ww_nodes": (str, [_listed(everywhere[n].id for n in a) for a in failures.affected]),
    }
    by_node: dict[str, Column] = {
        "ww_served": number_column(failures.node_served[:count], digits=5),
        "ww_worst": (str, [pipes[n] if n >= 0 else None for n in failures.node_pipe[:count]]),
        "ww_fail_m": number_column(failures.node_pressure[:count], digits=3),
        "ww_n_fail": (int, failures.node_count[:count].tolist()),
    }
    if hydrants := {hydrant.node: hydrant for hydrant in assessment.hydrants}:
        found = [hydrants.get(node) for node in range(count)]
        by_node["ww_ff_lps"] = number_column((h.available if h else None for h in found), 0.001, 2)
        by_node["ww_ff_lim"] = str, [h.limited_by if h else None for h in found]
    return {
        **tables,
        "pipes": with_columns(tables["pipes"], pipes, by_pipe),
        "nodes": with_columns(tables["nodes"], nodes, by_node, _FIRE_COLUMNS),
    }


def _listed(names: Iterable[str]) -> str | None:
    shown, room = [], _LONGEST_TEXT - len(", ...")
    for name in names:
        room -= len(name.encode("utf-8", "replace")) + 2
        shown.append(name if room >= 0 else "...")
        if room < 0:
            break
    return ", ".join(shown) or None


def score_summary(scores: Scores) -> Summary:
    """Return reliability scores by their keys in summary.json, with None where undefined."""
    return {key.value: value if math.isfinite(value) else None for key, value in scores.items()}


def is_short(hydrant: Hydrant) -> bool:
    """Return whether a hydrant's available fire flow is over 0.1% below the required flow."""
    return hydrant.available < 0.999 * (hydrant.required or 0.0)


def assessment_summary(study: Study, assessment: Assessment) -> Summary:
    """Return the keys of summary.json for the indices, the worst failure and the hydrants."""
    failures, hydrants = assessment.failures, assessment.hydrants
    served = np.nan_to_num(failures.served, nan=np.inf)
    worst = int(served.argmin()) if np.isfinite(served).any() else None
    flows = [1000 * each.available for each in hydrants if math.isfinite(each.available)]
    return {
        **score_summary(assessment.scores),
        "served_intact": failures.intact,
        "worst_pipe": None if worst is None else study.loaded.network.pipes[worst].id,
        "worst_served": None if worst is None else float(served[worst]),
        "failures": len(served),
        "shutoff_segments": failures.segments,
        "unsolved_failures": int(np.isinf(served).sum()),
        "hydrants": len(hydrants),
        "hydrants_short": sum(map(is_short, hydrants)),
        "least_fire_flow_lps": min(flows, default=None),
    }
