"""A design on the user's pipes and nodes, and as segments."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import dist

import numpy as np

from ..hydraulics.headloss import unit_loss
from ..hydraulics.violation_text import loading_name
from ..model.arrays import Floats
from ..model.table import Geometry, Table
from ..network.design_column import format_design_column
from ..network.inp_tables import extras_table
from ..tables.fields import RESULT_PROFILE, RESULT_SCHEME
from .display_units import METRIC, UNITS_BY_QUANTITY, DisplayUnits
from .lines import link_shape
from .problems import problems_table
from .result_table import Column, number_column, table_from_columns, with_columns, with_geometry
from .storage.results import pump_columns, tank_columns
from .study import NEGLIGIBLE_FLOW, BuiltSegment, Study

# A finished column, or the SI values of one that is in _QUANTITIES.
_Results = Mapping[str, Column | list[float | None] | Floats]

# Each column's quantity, and its prefix in another unit. Names must fit a shapefile's ten letters.
_QUANTITIES = {
    "ww_dn_mm": ("diameter", "ww_dn_"),
    "ww_dn2_mm": ("diameter", "ww_dn2_"),
    "ww_bore_mm": ("diameter", "ww_bore_"),
    "ww_len_m": ("length", "ww_len_"),
    "ww_len2_m": ("length", "ww_len2_"),
    "ww_loss_m": ("length", "ww_loss_"),
    "ww_j_mkm": ("slope", "ww_j_"),
    "ww_elev_m": ("length", "ww_elev_"),
    "ww_head_m": ("length", "ww_head_"),
    "ww_q_lps": ("flow", "ww_q_"),
    "ww_dem_lps": ("flow", "ww_dem_"),
    "ww_v_ms": ("velocity", "ww_v_"),
    "ww_press_m": ("pressure", "ww_p_"),
    "ww_spare_m": ("pressure", "ww_sp_"),
    "ww_pmin_m": ("pressure", "ww_lo_"),
    "ww_pmax_m": ("pressure", "ww_hi_"),
}
# Every name that those columns can take, with the metric column that it repeats and its own unit.
COLUMNS_IN_UNITS = {
    start + code: (name, unit)
    for name, (quantity, start) in _QUANTITIES.items()
    for code, unit in UNITS_BY_QUANTITY[quantity].items()
}
SCHEME_COLUMN, _AGE_COLUMN = RESULT_SCHEME.name, "ww_age_h"
# Only some runs write these columns, so a later run must drop those that it does not replace.
_STALE = {SCHEME_COLUMN, _AGE_COLUMN, *COLUMNS_IN_UNITS}


def design_tables(study: Study, display_units: DisplayUnits = METRIC) -> dict[str, Table]:
    """Return a design's result tables by name: pipes, nodes, segments, problems and so on.

    Results are in the metric units that the column names give. Other units that are chosen in
    `display_units` add further columns.
    """
    loaded, features = study.loaded, feature_tables(study, display_units)
    return {
        "pipes": features.pop("pipes"),
        "nodes": features.pop("nodes"),
        "segments": _segments_table(study.at_start or study, display_units),
        "problems": problems_table(study.findings, study.problem.network, loaded.crs),
        **features,
        **({"epanet": extras_table(loaded.extras)} if loaded.extras else {}),
    }


def feature_tables(study: Study, display_units: DisplayUnits = METRIC) -> dict[str, Table]:
    """Return only the user's own pipes, nodes, pumps and valves, with their results."""
    loaded, network = study.loaded, study.loaded.network
    shown = study.at_start or study
    pipes = _with_units(_pipe_columns(shown), display_units)
    if (name := RESULT_PROFILE.name) in loaded.pipes.columns:  # long text reads best last
        pipes[name] = (str, [row.values[name] for row in loaded.pipes.rows])
    nodes = _with_units(_node_columns(study, shown), display_units)
    return {
        "pipes": with_columns(loaded.pipes, [p.id for p in network.pipes], pipes, _STALE),
        "nodes": with_columns(loaded.nodes, [n.id for n in network.nodes], nodes, _STALE),
        **_devices(shown, display_units),
    }


def _devices(study: Study, display_units: DisplayUnits) -> dict[str, Table]:
    """Return the pumps and valves, which are needed to read the results again as a network."""
    loaded, peak = study.loaded, study.check_result.peak
    tables, first = {}, len(loaded.network.pipes)
    for name, table, links in (
        ("pumps", loaded.pumps, loaded.network.pumps),
        ("valves", loaded.valves, loaded.network.valves),
    ):
        own, first = slice(first, first + len(links)), first + len(links)
        results: _Results = {
            "ww_q_lps": peak.flow[own],
            "ww_loss_m": peak.loss[own],
            "ww_from": (str, [link.start for link in links]),
            "ww_to": (str, [link.end for link in links]),
            **(pump_columns(study) if name == "pumps" else {}),
        }
        if table is not None:
            ids = [link.id for link in links]
            tables[name] = with_columns(table, ids, _with_units(results, display_units), _STALE)
    return tables


def _with_units(results: _Results, display_units: DisplayUnits) -> dict[str, Column]:
    """Convert each column to the unit in its name, and repeat it in any other chosen unit."""
    metric_columns: dict[str, Column] = {}
    other_columns: dict[str, Column] = {}
    for name, values in results.items():
        if isinstance(values, tuple):
            metric_columns[name] = values
            continue
        quantity, start = _QUANTITIES[name]
        metric, chosen = getattr(METRIC, quantity), getattr(display_units, quantity)
        metric_columns[name] = number_column(values, metric.factor, metric.digits + 3)
        if chosen is not metric:
            other_columns[start + chosen.code] = number_column(
                values, chosen.factor, chosen.digits + 3
            )
    return metric_columns | other_columns


def _pipe_columns(study: Study) -> _Results:
    network, peak = study.loaded.network, study.check_result.peak
    pipes, count = network.pipes, len(network.pipes)
    first = [segments[0] if segments else None for segments in study.segments]
    second = [_downstream_part(segments) for segments in study.segments]
    plans = zip(pipes, study.design.pipes, strict=True)
    slopes = _unit_losses(study).tolist()
    return {
        "ww_dn_mm": [segment.nominal if segment else 0.0 for segment in first],
        "ww_len_m": [
            segment.length if segment else p.length for segment, p in zip(first, pipes, strict=True)
        ],
        "ww_dn2_mm": [segment.nominal if segment else None for segment in second],
        "ww_len2_m": [segment.length if segment else None for segment in second],
        "ww_q_lps": peak.flow[:count],
        "ww_v_ms": peak.velocity[:count],
        "ww_loss_m": peak.loss[:count],
        "ww_j_mkm": [max((slopes[s.piece] for s in own), default=None) for own in study.segments],
        "ww_cost": number_column(study.check_result.costs.by_pipe),
        "ww_action": (str, [study.action(n) for n in range(count)]),
        "ww_bore_mm": [segment.inner if segment else None for segment in first],
        "ww_mat": (str, [segment.material if segment else None for segment in first]),
        "ww_from": (str, [pipe.start for pipe in pipes]),
        "ww_to": (str, [pipe.end for pipe in pipes]),
        "ww_along": (int, _flow_directions(study)),
        "ww_laid": (
            str,
            [format_design_column(network.friction, pipe, plan) for pipe, plan in plans],
        ),
    }


def _unit_losses(study: Study) -> Floats:
    """Return each built pipe's friction loss in m/m, as the rule on unit loss measures it."""
    built = study.check_result.built.network
    inner = np.array([pipe.diameter for pipe in built.pipes], dtype=float)
    roughness = np.array([pipe.roughness for pipe in built.pipes], dtype=float)
    flow = np.abs(study.check_result.built_peak.flow[: len(inner)])
    return unit_loss(built.friction, inner, roughness, flow)


def _flow_directions(study: Study) -> list[int]:
    """Return, by pipe, 1 where water runs the way the line was drawn, -1 against it, or else 0.

    The sign of the flow does not say this, since a pipe's named ends may contradict its line.
    """
    network, flow = study.loaded.network, study.check_result.peak.flow.tolist()
    points, signs = [node.point for node in network.nodes], []
    for n, row in enumerate(study.loaded.pipes.rows):
        start, end = map(points.__getitem__, network.link_ends[n])
        sign = 0 if abs(flow[n]) <= NEGLIGIBLE_FLOW else 1 if flow[n] > 0 else -1
        if row.shape and len(row.shape[0]) and len(row.shape[-1]) and start and end:
            first, last = row.shape[0][0, :2].tolist(), row.shape[-1][-1, :2].tolist()
            if dist(last, start) + dist(first, end) < dist(first, start) + dist(last, end):
                sign = -sign
        signs.append(sign)
    return signs


def _downstream_part(segments: Sequence[BuiltSegment]) -> BuiltSegment | None:
    new = [segment for segment in segments if segment.is_new]
    return new[-1] if len(new) > 1 else None


def _node_columns(study: Study, shown: Study) -> _Results:
    """Return the state of each node in `shown`, and its extremes over all the study's loadings."""
    nodes, check_result, heads = study.loaded.network.nodes, study.check_result, study.found_heads
    count, ages = len(nodes), study.water_ages
    loadings = [loading_name(outcome.loading) for outcome in check_result.outcomes]
    spare = check_result.pressure_margin[:count]
    governing = zip(check_result.governing.tolist(), np.isfinite(spare).tolist(), strict=False)
    return {
        "ww_elev_m": [node.elevation for node in nodes],
        "ww_head_m": shown.check_result.peak.head[:count],
        "ww_press_m": shown.check_result.peak.pressure[:count],
        "ww_spare_m": spare,
        "ww_loading": (str, [loadings[n] if is_limited else None for n, is_limited in governing]),
        "ww_pmin_m": check_result.lowest_pressure[:count],
        "ww_pmax_m": check_result.highest_pressure[:count],
        "ww_dem_lps": shown.node_demands[:count],
        "ww_src_m": number_column((heads.get(node.id) for node in nodes), digits=6),
        **({} if ages is None else {_AGE_COLUMN: number_column(ages[:count], digits=2)}),
        **tank_columns(study),
    }


def _segments_table(study: Study, display_units: DisplayUnits) -> Table:
    built, peak = study.check_result.built.network, study.check_result.built_peak
    segments = [segment for of_pipe in study.segments for segment in of_pipe]
    pieces = [segment.piece for segment in segments]
    columns: _Results = {
        "id": (str, [study.loaded.network.pipes[segment.pipe].id for segment in segments]),
        "ww_part": (int, [n + 1 for of_pipe in study.segments for n in range(len(of_pipe))]),
        "ww_dn_mm": [segment.nominal for segment in segments],
        "ww_len_m": [segment.length for segment in segments],
        "ww_q_lps": peak.flow[pieces],
        "ww_v_ms": peak.velocity[pieces],
        "ww_loss_m": peak.loss[pieces],
        "ww_j_mkm": _unit_losses(study)[pieces],
        "ww_cost": number_column(segment.cost for segment in segments),
        "ww_action": (
            str,
            [study.action(segment.pipe) if segment.is_new else "keep" for segment in segments],
        ),
        "ww_bore_mm": [segment.inner for segment in segments],
        "ww_mat": (str, [segment.material for segment in segments]),
        "ww_from": (str, [built.pipes[n].start for n in pieces]),
        "ww_to": (str, [built.pipes[n].end for n in pieces]),
    }
    table = table_from_columns("segments", _with_units(columns, display_units))
    shapes = (link_shape(built, built.pipes[n]) for n in pieces)
    return with_geometry(table, shapes, Geometry.LINE, built, study.loaded.crs)
