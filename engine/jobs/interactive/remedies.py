"""Remedies for a live check's problems, as edits and settings that a panel can carry out."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...hydraulics.limits import head_ranges
from ...hydraulics.violation_text import quantity
from ...model.check_result import Rule, Violation
from ...model.errors import InputError, name_some
from ...model.network import Action, NodeKind
from ...model.table import Shape
from ...model.text import tr
from ...network.assembly.geometry import NAMED_NODE_RADIUS_M
from ...network.terrain.geodesy import reproject, to_cartesian
from ...outputs.design_report.route import route_to
from ...outputs.study import Study
from ...tables import fields
from ..job import Request
from .pipe_sizes import Cells, action_cells, action_of, is_locked, sizes_on_offer
from .state import NODE_LAYERS, Feature, LiveProblem, LiveState

_RESIZE = {"resize": "fewest", "resize_pipes": None}
_NEED_HEAD = (Rule.LOW_PRESSURE, Rule.ABOVE_GRADE_LINE)
_NEED_CAPACITY = (Rule.HIGH_VELOCITY, Rule.UNIT_LOSS, Rule.HIGH_FLOW)
_TOO_HIGH = (Rule.HIGH_PRESSURE, Rule.STATIC_PRESSURE, Rule.PRESSURE_CLASS)
_OF_ONE_PIPE = (
    *_NEED_CAPACITY,
    *(Rule.LOW_VELOCITY, Rule.SMALL_DIAMETER, Rule.SHORT_SEGMENT, Rule.PRESSURE_CLASS),
)
_OF_SEVERAL_PIPES = (
    *_NEED_HEAD,
    *(Rule.SWING, Rule.GROWS_DOWNSTREAM, Rule.MIXED_GROUP, Rule.TOO_MANY_SIZES),
    *(Rule.TANK_NOT_FILLED, Rule.TANK_LOW_INFLOW, Rule.TANK_DRAINING),
)


@dataclass(frozen=True)
class Remedy:
    """One way to mend a problem. Write its `cells` and `shapes`, and then make any `sizing` run.

    `sizing` holds settings for one run of Size network, on top of the study's own. Its results then
    replace the design. That run may find no design, and then says why. `applied` does the edits on
    a request.
    """

    kind: str  # a stable code; never translated
    label: str  # translated, for a button
    cells: Mapping[Feature, Cells] = field(default_factory=dict)
    shapes: Mapping[Feature, Shape] = field(default_factory=dict)  # in the layer's own CRS
    sizing: Mapping[str, Any] | None = None


def remedies(state: LiveState, problem: LiveProblem) -> list[Remedy]:
    """List the remedies for one of a state's problems, the mildest first. There may be none.

    This takes about as long as a check, so ask only for the problem that is clicked.
    """
    finding, feature = problem.finding, problem.feature
    if finding.kind == "unsized":
        return [Remedy("resize", tr("Size the pipes that have no size"), sizing=_RESIZE)]
    if finding.kind in ("unsized_lock", "unlisted_lock") and feature:
        return [_unlock(state, [feature])]
    if finding.kind == "loose_end" and feature:
        return list(_join_ends(state, feature))
    if finding.kind == "pressure_break":
        return list(_place_breaks())
    for study in state.studies:
        result = study.check_result
        for violation, own in zip(result.violations, result.findings, strict=False):
            if own == finding:
                return list(_for_violation(state, study, violation))
    return []


def applied(request: Request, remedy: Remedy) -> Request:
    """The request with a remedy's edits made, and with its `sizing` among the settings."""
    tables = dict(request.tables)
    for layer in {feature.layer for feature in (*remedy.cells, *remedy.shapes)}:
        rows, columns = [], dict.fromkeys(tables[layer].columns)
        for row in tables[layer].rows:
            feature = Feature(layer, -1 if row.key is None else row.key)
            cells, shape = remedy.cells.get(feature, {}), remedy.shapes.get(feature, row.shape)
            rows.append(replace(row, values={**row.values, **cells}, shape=shape))
            columns |= dict.fromkeys(cells)
        tables[layer] = replace(tables[layer], columns=tuple(columns), rows=tuple(rows))
    return replace(request, tables=tables, settings={**request.settings, **(remedy.sizing or {})})


def _for_violation(state: LiveState, study: Study, violation: Violation) -> Iterator[Remedy]:
    rule = violation.rule
    if rule is Rule.PRESSURE_CLASS:
        yield from _raise_class(state, study, violation)
    if rule in (*_OF_ONE_PIPE, *_OF_SEVERAL_PIPES):
        pipes = _pipes_concerned(state, study, violation)
        locked = [feature for feature in pipes if is_locked(state, feature)]
        kept = [feature for feature in pipes if action_of(state, feature) is Action.KEEP]
        if len(locked) + len(kept) < len(pipes):
            yield Remedy("resize", tr("Resize as few pipes as will mend it"), sizing=_RESIZE)
        if locked:
            yield _unlock(state, locked)
        if kept and rule in (*_NEED_CAPACITY, *_OF_SEVERAL_PIPES):
            label = tr("Allow new pipes beside {pipes}, and resize", pipes=_names(state, kept))
            yield _with_action(state, kept, Action.PARALLEL, label)
        if kept:
            label = tr("Allow {pipes} to be replaced, and resize", pipes=_names(state, kept))
            yield _with_action(state, kept, Action.REPLACE, label)
    if rule in _NEED_HEAD:
        yield from _raise_sources(state, study, violation.amount)
    if rule in _TOO_HIGH:
        yield from _place_breaks()


def _pipes_concerned(state: LiveState, study: Study, violation: Violation) -> list[Feature]:
    """The pipe that breaks the rule, with the main route from the source where that matters."""
    network = study.problem.network
    own = [network.link_index[violation.link]] if violation.link in network.link_index else []
    ends = [node for link in own for node in network.link_ends[link]]
    ends += [network.node_index[violation.node]] if violation.node in network.node_index else []
    if violation.rule in _OF_SEVERAL_PIPES:
        own += [
            link for end in ends for link, _, _ in route_to(study, end, study.check_result.peak)
        ]
    pipes = [network.pipes[n] for n in own if n < len(network.pipes)] or network.pipes
    features = dict.fromkeys(state.link(pipe.id) for pipe in pipes)
    return [feature for feature in features if feature and feature.layer == "pipes"]


def _names(state: LiveState, features: Sequence[Feature]) -> str:
    return name_some(map(state.id_of, features))


def _unlock(state: LiveState, pipes: Sequence[Feature]) -> Remedy:
    label = tr("Unlock {pipes}, and resize", pipes=_names(state, pipes))
    return replace(_with_action(state, pipes, Action.NEW, label), kind="unlock")


def _with_action(state: LiveState, pipes: Sequence[Feature], action: Action, label: str) -> Remedy:
    cells = dict.fromkeys(pipes, action_cells(state, action.value))
    return Remedy(action.value, label, cells, sizing=_RESIZE)


def _place_breaks() -> Iterator[Remedy]:
    for device, label in (
        ("valves", tr("Place reducing valves, and size afresh")),
        ("tanks", tr("Place break-pressure tanks, and size afresh")),
    ):
        sizing = {"place_breaks": device, "resize": "none", "resize_pipes": None}
        yield Remedy(f"place_{device}", label, sizing=sizing)


def _raise_class(state: LiveState, study: Study, violation: Violation) -> Iterator[Remedy]:
    """Give a new pipe of one size the cheapest class of that size that bears the pressure."""
    if (feature := state.link(violation.link)) is None or feature.layer != "pipes":
        return
    plan = study.design.pipes[study.problem.network.link_index[violation.link or ""]]
    if plan.keeps_existing or len(plan.segments) != 1:
        return
    now = plan.segments[0].size
    with suppress(InputError):  # the catalogue has no size for it
        for offer in sizes_on_offer(state, feature, every_class=True):
            size, rating = offer.size, offer.size.pressure_class or 0.0
            is_same = math.isclose(size.nominal, now.nominal) and size.material == now.material
            if is_same and rating >= violation.value:
                rated = quantity(Rule.PRESSURE_CLASS, rating)
                label = tr(
                    "Raise the class of {pipe} to {rating}", pipe=violation.link, rating=rated
                )
                yield Remedy("raise_class", label, {feature: offer.cells})
                return


def _raise_sources(state: LiveState, study: Study, deficit: float) -> Iterator[Remedy]:
    """Raise every source alike, where that raises every pressure by just as much."""
    problem, network = study.problem, study.problem.network
    if network.valves or network.draws_by_pressure or problem.period or problem.tanks:
        return
    extra, ranges, cells = (
        math.ceil(100 * deficit) / 100,
        head_ranges(problem),
        dict[Feature, Cells](),
    )
    for source in network.sources:
        feature, head = state.node(source.id), study.check_result.source_heads[source.id] + extra
        if feature is None or source.kind is not NodeKind.RESERVOIR:
            return
        # A head that sizing chose is in its own column.
        is_chosen = source.id in ranges or source.id in study.design.source_heads
        column = state.reader(feature.layer).column(
            fields.RESULT_SOURCE_HEAD if is_chosen else fields.HEAD
        )
        highest = ranges[source.id][1] if source.id in ranges else source.max_head
        if column is None or (highest is not None and head > highest):
            return
        cells[feature] = {column.header: round(head / column.unit.factor, 6)}
    label = tr(
        "Raise the head of {sources} by {amount}",
        sources=name_some(source.id for source in network.sources),
        amount=quantity(Rule.SOURCE_HEAD, extra),
    )
    yield Remedy("raise_head", label, cells)


def _join_ends(state: LiveState, feature: Feature) -> Iterator[Remedy]:
    """Move a line's loose ends onto their nearest nodes, if those are near and are two."""
    crs, shape = state.request.tables[feature.layer].crs, state.row(feature).shape
    if crs is None or len(shape) != 1 or len(shape[0]) < 2:
        return
    nodes, points = list[Feature](), []
    for layer in NODE_LAYERS:
        if (table := state.request.tables.get(layer)) and table.crs:
            drawn = {r.key: r.shape[0][0, :2] for r in table.rows if r.shape and len(r.shape[0])}
            known = {k: p for k, p in drawn.items() if k is not None and np.isfinite(p).all()}
            if known:
                nodes += [Feature(layer, key) for key in known]
                points.append(reproject(np.array(list(known.values())), table.crs, crs.wkt))
    if not nodes:
        return
    line, places = shape[0].copy(), np.concatenate(points)
    ends = to_cartesian(line[[0, -1], :2], crs)
    gaps = np.linalg.norm(ends[:, None] - to_cartesian(places, crs), axis=2)
    nearest, gap = gaps.argmin(axis=1), gaps.min(axis=1)
    if gap.max() <= NAMED_NODE_RADIUS_M and nearest[0] != nearest[1]:
        line[[0, -1], :2] = places[nearest]
        node = state.id_of(nodes[nearest[gap.argmax()]])
        label = tr("Join the end to node {node}, {gap:.1f} m away", node=node, gap=gap.max())
        yield Remedy("join_end", label, shapes={feature: (line,)})
