"""Where a request says that the mains are broken."""

from __future__ import annotations

import re
from difflib import get_close_matches

import numpy as np

from ...fittings.existing_valves import listed_ids
from ...fittings.locating import locate
from ...fittings.mains import MainPoint, MainsNetwork
from ...model.errors import InputError, name_some
from ...model.progress import Progress
from ...model.setting_names import shown_name
from ...model.table import Geometry, Row, Table
from ...model.text import mark, tr
from ...tables.context import ReadContext
from ...tables.non_data_rows import drop_non_data_rows
from ...tables.reader import TableReader, require_features
from ..job import Request

_FARTHEST_M = 100.0
_NUMBER = r"[-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?"
_POINT = re.compile(rf"\s*({_NUMBER})\s*[,; ]\s*({_NUMBER})\s*")


def read_breaks(request: Request, mains: MainsNetwork, progress: Progress) -> list[MainPoint | int]:
    """List the breaks: a point where its position is known, or else the whole main."""
    settings = request.settings
    breaks: list[MainPoint | int] = [*_named(str(settings.get("broken_pipe") or ""), mains)]
    context = ReadContext({}, progress)
    if text := settings.get("break_point"):
        breaks += _located(_point_table(str(text), mains), mains, context)
    if table := request.tables.get("breaks"):
        require_features(table)
        breaks += _located(drop_non_data_rows(table, "breaks", context), mains, context)
    context.finish()
    if not breaks:
        raise InputError(
            tr(
                "Say where the break is, with {pipe}, {point} or {layer}.",
                pipe=shown_name("broken_pipe"),
                point=shown_name("break_point"),
                layer=shown_name("breaks"),
            )
        )
    return breaks


def _named(text: str, mains: MainsNetwork) -> list[int]:
    names = [text.strip()] if text.strip() in mains.mains_of else listed_ids(text)
    if unknown := [name for name in names if name not in mains.mains_of]:
        raise InputError(
            tr(
                "The broken pipe {names} is not built or not in the network, whose ids are such "
                "as {examples}.",
                names=name_some(unknown),
                examples=name_some(get_close_matches(unknown[0], list(mains.mains_of), 3, 0.0)),
            )
        )
    return [main for name in names for main in mains.mains_of[name]]


def _point_table(text: str, mains: MainsNetwork) -> Table:
    name = shown_name("break_point")
    if not (found := _POINT.fullmatch(text)):
        message = mark("{name} takes x,y in the pipes' CRS, such as 305120.5,7401880, not {value}.")
        raise InputError(tr(message, name=name, value=text[:40]))
    row = Row({}, (np.array([found.groups()], dtype=float),), 1)
    return Table(name, (), (row,), Geometry.POINT, mains.linework.crs)


def _located(table: Table, mains: MainsNetwork, context: ReadContext) -> list[MainPoint | int]:
    reader = TableReader(table, "breaks", context)
    found = locate(reader, mains, needs_position=False)
    message = mark(
        "'{table}': no pipe is named by {rows}, or lies within {reach:g} m. Check the position and "
        "its CRS."
    )
    lost = [n for n, p in enumerate(found.points) if p is None or found.distances[n] > _FARTHEST_M]
    reader.fault("break_off_pipe", message, lost, reach=_FARTHEST_M)
    breaks: list[MainPoint | int] = []
    for point, is_exact in zip(found.points, found.is_exact, strict=True):
        if point and is_exact and table.geometry is not Geometry.LINE:
            breaks.append(point)
        elif point:
            breaks += mains.mains_of[mains.pipe(point.main).id]
    return breaks
