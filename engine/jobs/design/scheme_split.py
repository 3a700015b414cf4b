"""Splitting one request's tables among the schemes that a column names."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ...model.arrays import Floats
from ...model.errors import InputError, name_some
from ...model.progress import Progress
from ...model.table import Table
from ...model.text import tr
from ...network.assembly.layers import PACKAGED_PREFIX, ROLES
from ...network.terrain.geodesy import to_cartesian
from ...tables import fields
from ...tables.context import ReadContext
from ...tables.non_data_rows import drop_non_data_rows
from ...tables.numbers import clean_text
from ...tables.reader import TableReader
from ..job import Request

Membership = list[set[str]]  # by row: the schemes that it belongs to


@dataclass(frozen=True)
class SchemeRequest:
    """One scheme's part of a request. `readers` give its pipes and nodes even if it fails."""

    request: Request
    readers: Mapping[str, TableReader]
    node_ids: frozenset[str]


def split_request(request: Request, column: str, progress: Progress) -> dict[str, SchemeRequest]:
    """Make a request for each scheme, by the scheme's name.

    A row belongs to the scheme that it names, or else to every scheme whose pipes reach it.
    """
    tables = _with_file_as_tables(request, progress)
    silent_context = ReadContext(request.settings, Progress())
    logged_context = ReadContext(request.settings, progress)
    readers = {
        key: TableReader(
            replace(drop_non_data_rows(table, key, logged_context), notes=()),
            key.removeprefix(PACKAGED_PREFIX),
            silent_context,
        )
        for key, table in tables.items()
        if key.removeprefix(PACKAGED_PREFIX) in ROLES
    }
    own = {
        role: PACKAGED_PREFIX + role if PACKAGED_PREFIX + role in readers else role
        for role in ROLES
    }
    if own["pipes"] not in readers or own["nodes"] not in readers:
        raise InputError(
            tr(
                "Give both pipes and nodes, or a network file. "
                "If you have only lines, Build network makes the nodes."
            )
        )
    members = _assign_rows(readers, own, column, float(request.settings.get("tolerance") or 0.0))
    rows: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for key, by_row in members.items():
        for n, schemes in enumerate(by_row):
            for scheme in sorted(schemes or {tr("(no scheme)")}):
                rows[scheme][key].append(n)
    others = {key: table for key, table in tables.items() if key not in readers}
    files = {name: path for name, path in request.files.items() if name != "network"}
    parts = {}
    for scheme, chosen in rows.items():
        keys = [key for key in readers if chosen[key] or key in (own["pipes"], own["nodes"])]
        own_tables = {key: _rows(readers[key].table, chosen[key]) for key in keys}
        main = {
            role: TableReader(own_tables[own[role]], role, silent_context)
            for role in ("pipes", "nodes")
        }
        ids = (
            readers[key].ids[n] for key in keys if not readers[key].holds_links for n in chosen[key]
        )
        parts[scheme] = SchemeRequest(
            replace(request, tables=others | own_tables, files=files), main, frozenset(ids)
        )
    return parts


def _rows(table: Table, chosen: Iterable[int]) -> Table:
    return replace(table, rows=tuple(table.rows[n] for n in chosen))


def _with_file_as_tables(request: Request, progress: Progress) -> dict[str, Table]:
    """Return the request's tables, with those of its EPANET file if it has one."""
    tables = dict(request.tables)
    if (path := request.files.get("network")) is not None:
        from ...epanet.reader import read_inp
        from ...network.inp_tables import network_tables

        model = read_inp(path, progress.part(0.0, 0.0))
        for role, table in network_tables(model.network, model.extras).items():
            tables[PACKAGED_PREFIX + role] = replace(table, name=path.name)
    # Patterns and controls name the whole network's links, and play no part in a steady state.
    return {
        key: table for key, table in tables.items() if key.removeprefix(PACKAGED_PREFIX) != "epanet"
    }


def _assign_rows(
    readers: Mapping[str, TableReader], own: Mapping[str, str], column: str, tolerance: float
) -> dict[str, Membership]:
    """Find the schemes of every row of every table. `own` maps each role to its main table."""
    if not any(_header(readers[key].table, column) for key in readers if key.endswith("pipes")):
        table = readers.get("pipes", readers[own["pipes"]]).table
        message = tr(
            "'{table}' has no column '{column}'. The columns found are: {found}.",
            table=table.name,
            column=column,
            found=name_some(table.columns),
        )
        raise InputError(message)
    members = {key: named_schemes(reader.table, column) for key, reader in readers.items()}
    overlays = {
        role: own[role] for role in ("pipes", "nodes") if role in readers and own[role] != role
    }
    for role, key in overlays.items():
        stated = dict(zip(readers[role].ids, members[role], strict=True))
        members[key] = [
            stated.get(i) or m for i, m in zip(readers[key].ids, members[key], strict=True)
        ]
    members[own["pipes"]] = [schemes or {tr("(no scheme)")} for schemes in members[own["pipes"]]]
    locator = _SchemeLocator(tolerance)
    locator.add(readers[own["pipes"]], members[own["pipes"]])
    devices = [key for key in readers if readers[key].role in ("pumps", "valves")]
    while [key for key in devices if locator.assign(readers[key], members[key])]:
        for key in devices:  # a pump may lead on to a valve, and that to a source
            locator.add(readers[key], members[key])
    for key in devices:
        locator.add(readers[key], members[key])
    for key in readers.keys() - overlays.keys():
        locator.assign(readers[key], members[key], or_nearest=True)
    for role, key in overlays.items():
        found = dict(zip(readers[key].ids, members[key], strict=True))
        members[role] = [
            found.get(i) or m for i, m in zip(readers[role].ids, members[role], strict=True)
        ]
    return {own["pipes"]: members[own["pipes"]]} | members


def _header(table: Table, column: str) -> str | None:
    alike = (name for name in table.columns if name.casefold() == column.casefold())
    return column if column in table.columns else next(alike, None)


def named_schemes(table: Table, column: str) -> Membership:
    """List for each row the scheme that its own cell names, if it names one."""
    header = _header(table, column)
    names = (clean_text(row.values.get(header)) if header else None for row in table.rows)
    return [{name} if name else set() for name in names]


class _SchemeLocator:
    """Finds a row's schemes from the node ids and end points of the links added so far."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance + 1e-3
        self._by_name: dict[str, set[str]] = defaultdict(set)
        self._places: list[Floats] = []
        self._owners: Membership = []

    def add(self, links: TableReader, members: Membership) -> None:
        """Record the ends of these links under their schemes."""
        for names, places, schemes in zip(
            _node_names(links), _end_points(links), members, strict=True
        ):
            for name in names:
                self._by_name[name] |= schemes
            self._places += places if schemes else []
            self._owners += [schemes] * len(places) if schemes else []

    def assign(self, reader: TableReader, members: Membership, or_nearest: bool = False) -> bool:
        """Assign the rows that have no scheme yet, and tell whether any was assigned."""
        if all(members):
            return False
        tree = cKDTree(np.reshape(self._places, (-1, 3)))
        changed = False
        for n, (names, places) in enumerate(
            zip(_node_names(reader), _end_points(reader), strict=True)
        ):
            if members[n]:
                continue
            named = {scheme for name in names for scheme in self._by_name.get(name, ())}
            near: set[str] = set()
            for place in places if self._places else ():
                gap, nearest = tree.query(place)
                if gap <= self._tolerance:
                    near.update(
                        *(self._owners[k] for k in tree.query_ball_point(place, self._tolerance))
                    )
                elif or_nearest and not named:
                    near |= self._owners[nearest]
            members[n] = (named & near) or named or near
            changed |= bool(members[n])
        return changed


def _node_names(reader: TableReader) -> list[list[str]]:
    """List for each row a node's id, or the ids of a link's ends."""
    columns: Sequence[Sequence[str | None]] = [reader.given_ids]
    if reader.holds_links:
        columns = [reader.texts(fields.FROM_NODE), reader.texts(fields.TO_NODE)]
    return [[name for name in names if name] for names in zip(*columns, strict=True)]


def _end_points(reader: TableReader) -> list[list[Floats]]:
    """List for each row the ends of its parts, as points in space in metres."""
    table = reader.table
    ends: list[list[Floats]] = [[] for _ in table.rows]
    found = [
        (n, point)
        for n, row in enumerate(table.rows)
        for part in row.shape
        for point in (part[[0, -1], :2] if len(part) > 1 else part[:, :2])
        if np.isfinite(point).all()
    ]
    if found and table.crs is not None:
        places = to_cartesian(np.array([point for _, point in found]), table.crs)
        for (n, _), place in zip(found, places, strict=True):
            ends[n].append(place)
    return ends
