"""Drawing, moving and deleting in a network's tables, so that it stays connected as it looks.

Positions are in the CRS of the tables, which all have the same one.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...model.arrays import Floats
from ...model.errors import InputError
from ...model.network import Profile
from ...model.progress import Progress
from ...model.table import Geometry, Row, Shape, Table
from ...model.text import tr
from ...network.design_column import parse_design_column
from ...network.profile_column import (
    format_profile_column,
    parse_profile_column,
    route_marks,
    with_padding,
    without_padding,
)
from ...network.terrain.geodesy import step_lengths
from ...tables import fields
from ...tables.columns import Column
from ...tables.context import ReadContext
from ...tables.headers import Field
from ...tables.numbers import clean_text
from ...tables.reader import TableReader
from .content import LINK_ROLES, NODE_ROLES

_SAME_PLACE = 1e-6  # as a share of a pipe's length
_SIZE_COLUMNS = ("ww_dn_mm", "ww_dn2_mm", "ww_len2_m", "ww_laid")


@dataclass(frozen=True)
class Anchor:
    """Where a line was drawn to: a `point`, and the node or the pipe there, by role and key."""

    point: tuple[float, float]
    role: str | None = None
    key: int | None = None


class NetworkEditor:
    """Changes a copy of a network's `tables`, finding its columns as a job would."""

    def __init__(
        self, tables: Mapping[str, Table], settings: Mapping[str, Any], has_dem: bool
    ) -> None:
        self.tables = dict(tables)
        self._settings, self._has_dem = settings, has_dem
        self._readers: dict[str, TableReader] = {}
        self._known_tips: dict[str, tuple[Table, list[int], Floats]] = {}
        self._known_names: dict[str, tuple[Table, list[list[str | None]]]] = {}

    def row(self, role: str, key: int) -> Row:
        return self.tables[role].rows[self._index(role, key)]

    def id_of(self, role: str, key: int) -> str:
        reader = self._reader(role)
        given = clean_text(self.cell(role, key, reader.id_field))
        return given or reader.ids[self._index(role, key)]

    def ids(self, role: str) -> dict[int, str]:
        """Return the id of every feature of a layer, by its key."""
        keys = (row.key or 0 for row in self.tables[role].rows)
        return dict(zip(keys, self._reader(role).ids, strict=True))

    def find(self, roles: Sequence[str], name: str) -> tuple[str, int] | None:
        """Return the role and the key of the feature with an id."""
        for role in (role for role in roles if role in self.tables):
            if name in (ids := self._reader(role).ids):
                return role, self.tables[role].rows[ids.index(name)].key or 0
        return None

    def column(self, role: str, field: Field) -> Column | None:
        """Return the column that holds a field, and its unit."""
        return self._reader(role).column(field)

    def cell(self, role: str, key: int, field: Field) -> object:
        column = self.column(role, field)
        return column and self.row(role, key).values.get(column.header)

    def set_cell(self, role: str, key: int, field: Field, value: object) -> None:
        """Write a value in the column's own unit, and add the column if there is none."""
        column = self.column(role, field)
        if column or value is not None:
            self._update(role, key, {column.header if column else field.name: value})

    def set_cells(self, role: str, key: int, values: Mapping[str, object]) -> None:
        """Write values by their columns' headers, and add the columns that are not there."""
        self._update(role, key, values)

    def add_node(self, point: tuple[float, float]) -> int:
        """Add a junction with no demand, and return its key."""
        key = self._append("nodes", {}, (np.array([point]),))
        self.set_cell("nodes", key, fields.NODE_ID, self._new_id("nodes", NODE_ROLES, "N"))
        return key

    def add_pipe(self, anchors: Sequence[Anchor]) -> list[int]:
        """Draw a line, and return the keys of the pipes that it becomes.

        It has a node at each end, and wherever a vertex is on a node or a pipe. A pipe that it
        meets is cut there. One that it only crosses is not joined.
        """
        stops: list[tuple[int, tuple[str, int]]] = []
        pieces: dict[int, list[int]] = {}  # an earlier vertex may have cut the same pipe
        for n, anchor in enumerate(anchors):
            if anchor.role == "pipes" and anchor.key is not None:
                keys = pieces.setdefault(anchor.key, [anchor.key])
                stops.append((n, self._cut_nearest(keys, anchor.point)))
            elif anchor.role and anchor.key is not None:
                stops.append((n, (anchor.role, anchor.key)))
            elif n in (0, len(anchors) - 1):
                stops.append((n, ("nodes", self.add_node(anchor.point))))
        points = np.array([anchor.point for anchor in anchors])
        added = []
        for (first, start), (last, end) in zip(stops, stops[1:], strict=False):
            line = np.vstack([self._place(*start), points[first + 1 : last], self._place(*end)])
            if start == end or not np.ptp(line, axis=0).any():
                continue
            key = self._append("pipes", {}, (line,))
            self.set_cell("pipes", key, fields.LINK_ID, self._new_id("pipes", LINK_ROLES, "P"))
            for field, node in ((fields.FROM_NODE, start), (fields.TO_NODE, end)):
                if self.column("pipes", field):
                    self.set_cell("pipes", key, field, self.id_of(*node))
            if self.column("pipes", fields.ACTION):
                self.set_cell("pipes", key, fields.ACTION, "new")
            self._size_as_neighbours(key)
            added.append(key)
        if not added:
            raise InputError(tr("A pipe must end at another place than it starts."))
        return added

    def move_node(self, role: str, key: int, point: tuple[float, float]) -> None:
        """Move a node with the ends of its links. A junction takes its new level from the DEM."""
        self._move(role, key, point, list(self._links_at(role, key)))

    def take_nodes(self, role: str, edited: Table) -> None:
        """Take a layer of nodes that was edited elsewhere, and treat each move as `move_node`."""
        before = {row.key: row.shape for row in self.tables[role].rows if row.shape}
        moves = {
            row.key or 0: row.shape
            for row in edited.rows
            if row.shape and (old := before.get(row.key))
            if old[0][0, :2].tolist() != row.shape[0][0, :2].tolist()
        }
        # Links are found before anything moves, as a node may take the place of another.
        links = {key: list(self._links_at(role, key)) for key in moves}
        rows = (replace(r, shape=before[r.key]) if r.key in moves else r for r in edited.rows)
        self.tables[role] = replace(edited, rows=tuple(rows))
        for key, shape in moves.items():
            self._move(role, key, (shape[0][0, 0], shape[0][0, 1]), links[key])
            self._update(role, key, {}, shape)

    def _move(
        self, role: str, key: int, point: tuple[float, float], links: Sequence[tuple[str, int, int]]
    ) -> None:
        old, new = self._place(role, key), np.array(point)
        for link_role, link, end in links:
            before = _line(self.row(link_role, link))
            line = before.copy()
            line[end, :2] = new
            self._update(link_role, link, {}, (line,))
            if link_role == "pipes" and (length := self._length(before)):
                self._scale_length(link, self._length(line) / length)
        for device in ("pumps", "valves"):
            if device in self.tables and self.tables[device].geometry is Geometry.POINT:
                for row in self.tables[device].rows:
                    if row.shape and np.allclose(row.shape[0][0, :2], old, rtol=1e-12):
                        self._update(device, row.key or 0, {}, (np.array([point]),))
        moved = self.row(role, key).shape[0].copy()
        moved[0, :2] = new
        self._update(role, key, {}, (moved,))
        # A source's or a tank's levels were surveyed or designed, and are measured from it.
        levels = (self.cell(role, key, f) for f in (fields.HEAD, fields.MAX_LEVEL))
        if self._has_dem and role == "nodes" and all(level is None for level in levels):
            self.set_cell(role, key, fields.ELEVATION, None)

    def delete(self, role: str, key: int) -> None:
        """Delete a pipe, or a node with its links. A bare junction that is left alone goes too."""
        if role in NODE_ROLES:
            for link_role, link in {link[:2] for link in self._links_at(role, key)}:
                self._remove(link_role, link)
            self._remove(role, key)
            return
        ends = [self._end_node(role, key, end) for end in (0, -1)]
        self._remove(role, key)
        for node in {node for node in ends if node and node[0] == "nodes"}:
            kept = (fields.DEMAND, fields.HEAD, fields.MAX_LEVEL)
            if not any(self._links_at(*node)) and not any(self.cell(*node, f) for f in kept):
                self._remove(*node)

    def _size_as_neighbours(self, key: int) -> None:
        """Give a new pipe the smallest new size that it meets, to be checked at once."""
        nodes = filter(None, (self._end_node("pipes", key, end) for end in (0, -1)))
        links = (link for node in nodes for link in self._links_at(*node))
        beside = [self.row(role, other).values for role, other, _ in links if role == "pipes"]
        sizes = [cells.get("ww_dn_mm") for cells in beside if "dn=" in str(cells.get("ww_laid"))]
        if sizes := [size for size in sizes if isinstance(size, float) and size > 0]:
            self._update("pipes", key, {"ww_dn_mm": min(sizes)})

    def _cut_nearest(self, keys: list[int], point: tuple[float, float]) -> tuple[str, int]:
        """Cut the nearest of these pipes at a point, add the new part to them, return the node."""
        feet = {key: _foot(_line(self.row("pipes", key)), point) for key in keys}
        key = min(keys, key=lambda key: float(np.hypot(*(feet[key][1][:2] - point))))
        row, (step, foot) = self.row("pipes", key), feet[key]
        line = _line(row)
        first, second = np.vstack([line[: step + 1], foot]), np.vstack([foot, line[step + 1 :]])
        share = self._length(first) / self._length(line)
        ends = [self._end_node("pipes", key, end) for end in (0, -1)]
        if min(share, 1 - share) < _SAME_PLACE and (end := ends[round(share)]):
            return end
        node = self.add_node((foot[0], foot[1]))
        self._interpolate_level(node, ends, share)
        name, old_id = self.id_of("nodes", node), self.id_of("pipes", key)
        start_id = ends[0] and self.id_of(*ends[0])
        is_reversed = self._runs_against_line(key, start_id)
        sizes = _cut_sizes(row.values, 1 - share if is_reversed else share)
        other = self._append("pipes", row.values, (second,))
        self._update("pipes", key, {}, (first,))
        new_id = self._new_id("pipes", LINK_ROLES, "P")
        self.set_cell("pipes", other, fields.LINK_ID, new_id)
        for part, piece in enumerate((other, key) if is_reversed else (key, other)):
            if self.cell("pipes", piece, inner := (fields.TO_NODE, fields.FROM_NODE)[part]):
                self.set_cell("pipes", piece, inner, name)
            recorded = {"ww_from": None, "ww_to": None, "ww_id": None, **sizes[part]}
            self._update("pipes", piece, {c: v for c, v in recorded.items() if c in row.values})
        self._scale_length(key, share, with_sizes=False)
        self._scale_length(other, 1 - share, with_sizes=False)
        pieces = (other, key) if is_reversed else (key, other)
        self._cut_tappings(row, pieces, 1 - share if is_reversed else share, is_reversed)
        if ends[1] and str(self.cell(*ends[1], fields.INLET_PIPE)) == old_id:
            self.set_cell(*ends[1], fields.INLET_PIPE, new_id)
        keys.append(other)
        return "nodes", node

    def _cut_tappings(
        self, whole: Row, pieces: Sequence[int], share: float, is_reversed: bool
    ) -> None:
        """Deal a laid-out pipe's service connections out to its parts, so that each is checked."""
        column, crs = fields.RESULT_TAPPINGS.name, self.tables["pipes"].crs
        recorded = parse_profile_column(str(whole.values.get(column) or ""))
        step = -1 if is_reversed else 1
        if not (recorded and crs):
            return
        if not recorded.fits(recorded.length, route_marks([_line(whole)[::step, :2]], crs)[0]):
            return  # they were out of date already, and the check says so
        tappings = without_padding(recorded.profile)
        shares, levels = np.array(tappings.share), np.array(tappings.level)
        for key, (low, high), is_own in zip(
            pieces, ((0.0, share), (share, 1.0)), (shares <= share, shares > share), strict=True
        ):
            text = None
            if is_own.any():
                own = Profile(tuple((shares[is_own] - low) / (high - low)), tuple(levels[is_own]))
                marks = route_marks([_line(self.row("pipes", key))[::step, :2]], crs)
                length = recorded.length * (high - low)
                (text,) = format_profile_column([with_padding(own)], [length], marks)
            self._update("pipes", key, {column: text})

    def _runs_against_line(self, key: int, first_node: str | None) -> bool:
        values = self.row("pipes", key).values
        start = self.cell("pipes", key, fields.FROM_NODE) or values.get("ww_from")
        return bool(start and first_node and str(start) != first_node)

    def _interpolate_level(
        self, node: int, ends: Sequence[tuple[str, int] | None], share: float
    ) -> None:
        for field in (fields.ELEVATION, fields.RESULT_ELEVATION) if not self._has_dem else ():
            first, last = (end and self.cell(*end, field) for end in ends)
            if isinstance(first, int | float) and isinstance(last, int | float):
                self.set_cell("nodes", node, field, round(first + share * (last - first), 3))
                return

    def _scale_length(self, key: int, factor: float, with_sizes: bool = True) -> None:
        for field in (fields.LENGTH, *([fields.RESULT_SECOND_LENGTH] if with_sizes else [])):
            if (length := self.cell("pipes", key, field)) is not None:
                scaled = round(length * factor, 3) if isinstance(length, int | float) else None
                self.set_cell("pipes", key, field, scaled)
        if with_sizes and isinstance(laid := self.row("pipes", key).values.get("ww_laid"), str):
            text = _LAID_LENGTH.sub(lambda m: f" m={float(m[1]) * factor:.9g}", laid)
            self._update("pipes", key, {"ww_laid": text})

    def _length(self, line: Floats) -> float:
        if (crs := self.tables["pipes"].crs) is None:
            return float(np.hypot(*np.diff(line[:, :2], axis=0).T).sum())
        return float(step_lengths(line[:, :2], crs).sum())

    def _place(self, role: str, key: int) -> Floats:
        return self.row(role, key).shape[0][0, :2]

    def _end_node(self, role: str, key: int, end: int) -> tuple[str, int] | None:
        """Find the node at an end of a link's line: the nearer that it names, or the nearest."""
        if not (row := self.row(role, key)).shape:
            return None
        point = _line(row)[end, :2]
        names = (self.cell(role, key, f) for f in (fields.FROM_NODE, fields.TO_NODE))
        named = [self.find(NODE_ROLES, str(name)) for name in names if name is not None]
        nodes = [node for node in named if node and self.row(*node).shape]
        if len(nodes) == 2:
            return min(nodes, key=lambda node: float(np.hypot(*(self._place(*node) - point))))
        nearest = []
        for node_role in (each for each in NODE_ROLES if each in self.tables):
            keys, tips = self._tips(node_role)
            if keys:
                distances = np.hypot(*(tips[:, 0] - point).T)
                n = int(distances.argmin())
                nearest.append((distances[n], (node_role, keys[n]), tips[n, 0]))
        if not nearest:
            return None
        _, node, place = min(nearest, key=lambda each: each[0])
        tolerance = float(self._settings.get("tolerance") or 1.0)
        return node if self._length(np.array([point, place])) <= tolerance else None

    def _links_at(self, role: str, key: int) -> Iterator[tuple[str, int, int]]:
        """Yield the role, the key and the end (0 or -1) of each line that ends at a node."""
        place, name = self._place(role, key), self.id_of(role, key)
        for link_role in LINK_ROLES:
            table = self.tables.get(link_role)
            if table is None or table.geometry is not Geometry.LINE:
                continue
            keys, tips = self._tips(link_role)
            is_near = self._is_near(tips, place)
            for n, names in enumerate(self._end_names(link_role)):
                for end in (0, -1) if name in names or not all(names) else ():
                    may_meet = name in names or is_near[n][end]
                    if may_meet and self._end_node(link_role, keys[n], end) == (role, key):
                        yield link_role, keys[n], end

    def _tips(self, role: str) -> tuple[list[int], Floats]:
        """Return the keys of a layer's drawn features, and their first and last points."""
        table = self.tables[role]
        if role not in self._known_tips or self._known_tips[role][0] is not table:
            rows = [row for row in table.rows if row.shape]
            tips = np.array([(row.shape[0][0, :2], row.shape[-1][-1, :2]) for row in rows])
            self._known_tips[role] = table, [row.key or 0 for row in rows], tips.reshape(-1, 2, 2)
        return self._known_tips[role][1:]

    def _end_names(self, role: str) -> list[list[str | None]]:
        """Return the ids of the nodes that each drawn link names."""
        table = self.tables[role]
        if role not in self._known_names or self._known_names[role][0] is not table:
            named = [self._reader(role).texts(f) for f in (fields.FROM_NODE, fields.TO_NODE)]
            names = [names for row, *names in zip(table.rows, *named, strict=True) if row.shape]
            self._known_names[role] = table, names
        return self._known_names[role][1]

    def _is_near(self, first: Floats, second: Floats) -> Any:
        """A quick test that passes whatever is within the tolerance, in feet or in degrees."""
        reach = 20 * float(self._settings.get("tolerance") or 1.0)
        if abs(second[0]) <= 180 and abs(second[1]) <= 90 and self.tables["pipes"].crs:
            is_angular = self.tables["pipes"].crs.wkt.startswith("GEOG")
            reach *= 1e-5 if is_angular else 1.0
        return (np.abs(first - second) <= reach).all(axis=-1).tolist()

    def _new_id(self, role: str, roles: Collection[str], prefix: str) -> str | int:
        """Continue the numbering of the ids that there are. The new row is the last."""
        ids = [name for each in roles if each in self.tables for name in self._reader(each).ids]
        own = [name for name in self._reader(role).given_ids if name]
        match = re.fullmatch(r"(\D*)\d+", own[-1]) if own else None
        prefix = match[1] if match else prefix
        ids.remove(self._reader(role).ids[-1])
        numbers = (re.fullmatch(re.escape(prefix) + r"(\d+)", name) for name in ids)
        number = max((int(found[1]) for found in numbers if found), default=0) + 1
        column = self.column(role, self._reader(role).id_field)
        is_numeric = column and self.tables[role].types.get(column.header) is int
        return number if is_numeric and not prefix else f"{prefix}{number}"

    def _reader(self, role: str) -> TableReader:
        if role not in self._readers or self._readers[role].table is not self.tables[role]:
            context = ReadContext(self._settings, Progress())
            self._readers[role] = TableReader(self.tables[role], role, context)
        return self._readers[role]

    def _index(self, role: str, key: int) -> int:
        return next(n for n, row in enumerate(self.tables[role].rows) if row.key == key)

    def _append(self, role: str, values: Mapping[str, object], shape: tuple[Floats]) -> int:
        table = self.tables[role]
        key = max((row.key or 0 for row in table.rows), default=0) + 1
        self.tables[role] = replace(table, rows=(*table.rows, Row(dict(values), shape, key)))
        return key

    def _remove(self, role: str, key: int) -> None:
        table = self.tables[role]
        self.tables[role] = replace(table, rows=tuple(r for r in table.rows if r.key != key))

    def _update(
        self, role: str, key: int, values: Mapping[str, object], shape: Shape | None = None
    ) -> None:
        table, n = self.tables[role], self._index(role, key)
        row = Row({**table.rows[n].values, **values}, shape or table.rows[n].shape, key)
        self.tables[role] = replace(
            table,
            columns=tuple(dict.fromkeys((*table.columns, *values))),
            rows=(*table.rows[:n], row, *table.rows[n + 1 :]),
        )


_LAID_LENGTH = re.compile(r" m=(\S+)")


def _line(row: Row) -> Floats:
    return np.vstack(row.shape)


def _foot(line: Floats, point: tuple[float, float]) -> tuple[int, Floats]:
    """Return the step of a line that is nearest to a point, and the nearest point on it."""
    steps = np.diff(line, axis=0)
    squares = np.maximum((steps[:, :2] ** 2).sum(axis=1), 1e-300)
    shares = np.clip(((point - line[:-1, :2]) * steps[:, :2]).sum(axis=1) / squares, 0, 1)
    feet = line[:-1] + shares[:, None] * steps
    nearest = int(np.hypot(*(feet[:, :2] - point).T).argmin())
    return nearest, feet[nearest]


def _cut_sizes(values: Mapping[str, object], share: float) -> list[dict[str, object]]:
    """Deal the sizes of a split pipe out to its two parts, from its start node to its end."""
    text = str(values.get("ww_laid") or "")
    recorded = parse_design_column(text) if text else None
    if recorded is None or len(segments := recorded.design.segments) < 2:
        return [{}, {}]
    parts = [part.strip() for part in text.split(";")]
    old, laid = parts[: -len(segments)], parts[-len(segments) :]
    ends = np.cumsum([segment.length for segment in segments])
    flow = values.get("ww_q_lps")
    cuts: list[dict[str, object]] = []
    for low, high in ((0.0, share * ends[-1]), (share * ends[-1], ends[-1])):
        lengths = np.diff(np.clip([0.0, *ends], low, high))
        kept = [n for n, length in enumerate(lengths) if length > 0]
        texts = [_LAID_LENGTH.sub(f" m={lengths[n]:.9g}", laid[n]) for n in kept]
        upstream, *rest = kept[::-1] if isinstance(flow, float) and flow < 0 else kept
        second = rest and (segments[rest[-1]].size.nominal * 1000, float(lengths[rest[-1]]))
        sizes = segments[upstream].size.nominal * 1000, *(second or (None, None))
        cuts.append(dict(zip(_SIZE_COLUMNS, (*sizes, "; ".join([*old, *texts])), strict=True)))
    return cuts
