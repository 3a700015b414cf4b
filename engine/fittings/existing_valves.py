"""Reading a layer of isolation valves, existing or planned."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from ..model.errors import Finding, InputError, Severity, name_some
from ..model.network import Point
from ..model.table import Table
from ..model.text import mark, tr
from ..tables import units
from ..tables.context import ReadContext
from ..tables.headers import Field
from ..tables.reader import TableReader
from ..tables.unread_columns import report_unread
from .fitting import FittingKind
from .locating import Locations, as_main_points, locate, own_or_result
from .mains import MainPoint, MainsNetwork

ROLE = "shutoff_valves"
_ID = Field("id", "valve_id valve name nome nombre codigo code cod label registro valvula")
_KIND = Field("kind", "valve_type type tipo function funcao funcion")
_STATUS = Field("status", "valve_status initial_status estado situacao")
_STUCK = Field("stuck", "is_stuck inoperable jammed seized emperrado travado atascada trabada")
_STATUSES = {
    word: status
    for status, words in {
        "open": "open opened normallyopen aberto aberta abierto abierta active inservice ok",
        "closed": "closed shut normallyclosed fechado fechada cerrado cerrada",
        "stuck": "stuck stuckopen inoperable jammed seized emperrado travado atascada trabada",
    }.items()
    for word in words.split()
}
_NOT_FOR_ISOLATION = {
    *(units.normalize(k.value) for k in FittingKind if k is not FittingKind.ISOLATION_VALVE),
    *[
        "air",
        "airrelease",
        "scour",
        "blowoff",
        "check",
        "checkvalve",
        "nonreturn",
        "prv",
        "psv",
        "firehydrant",
        "service",
    ],
    *["ventosa", "descarga", "desague", "purga", "hidrante", "retencao", "retencion", "vrp"],
}
_SAME_PLACE_M = 0.02
_CLEARLY_NEARER = 1.5


@dataclass(frozen=True)
class IsolationValve:
    """A valve on a main. A stuck one cannot be turned, so it stays open or closed as it is."""

    id: str
    point: MainPoint
    is_closed: bool = False
    is_stuck: bool = False
    drawn_at: Point | None = None  # in the network's CRS, where the user's layer has it

    @property
    def can_be_closed(self) -> bool:
        return not (self.is_closed or self.is_stuck)


def read_valves(
    table: Table, mains: MainsNetwork, context: ReadContext
) -> tuple[IsolationValve, ...]:
    """Put a layer's valves on the mains, and warn of each that is left out or in doubt.

    The settings `valve_distance`, in m, and `stuck_valves` are taken from the context.
    """
    reader = TableReader(table, ROLE, context)
    reader.id_field = _ID
    if not table.rows:
        context.warn("no_valves", tr("'{table}' has no valves in it.", table=table.name))
    kinds = (
        units.normalize(kind or "")
        for kind in reader.texts(own_or_result(reader, _KIND, "ww_kind"))
    )
    rows = [n for n, kind in enumerate(kinds) if kind not in _NOT_FOR_ISOLATION]
    if others := len(reader) - len(rows):
        message = mark("'{table}': {count} rows are other fittings than isolation valves.")
        context.progress.info(tr(message, table=table.name, count=others))
        reader = reader.of_rows(rows)
    status = own_or_result(reader, _STATUS, "ww_status")
    statuses, stuck = reader.words(status, _STATUSES, "open, closed, stuck"), reader.flags(_STUCK)
    found, repeats = locate(reader, mains), Counter(reader.ids)
    message = mark("'{table}': {rows} share an id, so tell them apart by their position.")
    reader.warn("repeated_id", message, [n for n, i in enumerate(reader.ids) if repeats[i] > 1])
    named = _named_as_stuck(reader.ids, context)
    context.finish()
    report_unread(reader)
    valves = tuple(
        IsolationValve(
            reader.ids[row],
            mains.snapped(point),
            statuses[row] == "closed",
            statuses[row] == "stuck" or bool(stuck[row]) or reader.ids[row] in named,
            _drawn_at(found, row),
        )
        for row, point in _usable(reader, mains, found)
    )
    context.progress.info(
        tr(
            "Isolation valves given: {count}. Closed: {closed}. Stuck: {stuck}.",
            count=len(valves),
            closed=sum(valve.is_closed for valve in valves),
            stuck=sum(valve.is_stuck for valve in valves),
        )
    )
    return valves


def listed_ids(text: object) -> list[str]:
    """Split a setting that lists ids between commas or semicolons."""
    return [name.strip() for name in re.split("[,;]", str(text or "")) if name.strip()]


def _named_as_stuck(ids: Sequence[str], context: ReadContext) -> set[str]:
    named = listed_ids(context.settings.get("stuck_valves"))
    if unknown := [name for name in named if name not in ids]:
        message = tr(
            "The stuck valves {names} are not in the layer of isolation valves. Its ids are "
            "such as {examples}.",
            names=name_some(unknown),
            examples=name_some(get_close_matches(unknown[0], ids, 3, 0.0)),
        )
        context.fault("unknown_valve", message)
    return set(named)


def _drawn_at(found: Locations, row: int) -> Point | None:
    x, y = found.xy[row].tolist()
    return (x, y) if np.isfinite(x) else None


def _usable(
    reader: TableReader, mains: MainsNetwork, found: Locations
) -> list[tuple[int, MainPoint]]:
    """List the rows whose pipe is clear enough to rely on, with their points."""
    reach = float(reader.context.settings["valve_distance"])
    rivals = _rival_distances(mains, found, reach)
    messages = {
        "valve_unplaced": mark(
            "Valve {valve} has no position, so it is left out. Draw it, or give its pipe and "
            "either its node or its chainage_m."
        ),
        "valve_off_pipe": mark(
            "Valve {valve} is {distance:.1f} m from pipe {pipe}, so it is left out. Move it, or "
            "raise the greatest distance of a valve from its pipe."
        ),
        "valve_on_junction": mark(
            "Valve {valve} is as near to another pipe as to pipe {pipe}, so it is left out. Move "
            "it along its own pipe, or name that in a column called pipe."
        ),
        "valve_in_doubt": mark(
            "Valve {valve} was put on pipe {pipe}, but another pipe is nearly as close. If that "
            "is wrong, move it, or name its pipe in a column called pipe."
        ),
    }
    usable = []
    for row, point in enumerate(found.points):
        distance, kind = float(found.distances[row]), None
        if point is None:
            kind = "valve_unplaced"
        elif distance > reach:
            kind = "valve_off_pipe"
        elif rivals[row] < distance + _SAME_PLACE_M:
            kind = "valve_on_junction"
        else:
            usable.append((row, point))
            kind = "valve_in_doubt" if rivals[row] < distance * _CLEARLY_NEARER else None
        if kind:
            pipe = None if point is None else mains.pipe(point.main).id
            text = tr(messages[kind], valve=reader.label(row), pipe=pipe, distance=distance)
            place = _drawn_at(found, row)
            reader.context.findings.append(
                Finding(Severity.WARNING, kind, text, link=pipe, point=place)
            )
    if len(reader) and not usable:
        first = reader.context.findings[-len(reader)].message
        raise InputError(
            tr("No valve of '{table}' can be put on a pipe.", table=reader.table.name), first
        )
    if left_out := len(reader) - len(usable):
        message = mark(
            "'{table}': {count} of {total} valves could not be put on a pipe, and are left out. "
            "The problems layer shows why."
        )
        text = tr(message, table=reader.table.name, count=left_out, total=len(reader))
        reader.context.warn("valves_left_out", text)
    return usable


def _rival_distances(mains: MainsNetwork, found: Locations, reach: float) -> list[float]:
    """By row, the distance in m to the nearest run of pipe but the one that it was put on."""
    rivals = [np.inf] * len(found.points)
    rows = [n for n, point in enumerate(found.points) if point and not found.is_named[n]]
    if not rows:
        return rivals
    run_of = {main: n for n, run in enumerate(mains.runs) for main, _ in run.entries}
    near = mains.linework.near(found.xyz[rows], reach * _CLEARLY_NEARER + _SAME_PLACE_M)
    columns = near.point.tolist(), as_main_points(near, mains), near.distance.tolist()
    for index, other, distance in zip(*columns, strict=True):
        own = found.points[row := rows[index]]
        if own is None or mains.pipe(own.main) is mains.pipe(other.main):
            continue
        if run_of[own.main] != run_of[other.main]:
            rivals[row] = min(rivals[row], distance)
    return rivals
