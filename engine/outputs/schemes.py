"""The results of separate schemes, put together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from ..model.network import Network, Node, Pipe, Pump, Valve
from ..model.table import Geometry, Row, Table
from .calculation_sheet import calculation_table
from .design_tables import SCHEME_COLUMN
from .display_units import DisplayUnits
from .result_table import Column, number_column, table_from_columns
from .study import Study
from .summary import Summary

DONE, INFEASIBLE, BAD_INPUT = "done", "infeasible", "bad_input"
_Element = TypeVar("_Element", Node, Pipe, Pump, Valve)
_SUMMARY_KEYS = {
    "length_m": "length_m",
    "cost": "cost",
    "pipe_cost": "pipe_cost",
    "energy": "energy_cost",
    "conv_cost": "conventional_cost",
    "saving": "saving",
    "bound": "lower_bound",
    "spare_m": "least_spare_m",
}


@dataclass(frozen=True)
class Scheme:
    """The results of one of several independent networks that were run together.

    A scheme with bad input has no `study`, and `failure` then says why.
    """

    name: str
    tables: Mapping[str, Table]
    study: Study | None = None
    summary: Summary = field(default_factory=dict)
    failure: str | None = None

    @property
    def status(self) -> str:
        return BAD_INPUT if self.study is None else INFEASIBLE if self.failure else DONE


def schemes_table(schemes: Sequence[Scheme]) -> Table:
    """Return a table with one row for each scheme: its status, costs and any failure."""
    columns: dict[str, Column] = {
        "scheme": (str, [scheme.name for scheme in schemes]),
        "status": (str, [scheme.status for scheme in schemes]),
        "feasible": (bool, [scheme.status == DONE for scheme in schemes]),
        "method": (str, [scheme.summary.get("method") for scheme in schemes]),
        "pipes": (int, [len(scheme.tables["pipes"].rows) for scheme in schemes]),
    }
    for name, key in _SUMMARY_KEYS.items():
        columns[name] = number_column(scheme.summary.get(key) for scheme in schemes)
    columns["message"] = (str, [scheme.failure for scheme in schemes])
    return table_from_columns("schemes", columns)


def stacked_tables(schemes: Sequence[Scheme]) -> dict[str, Table]:
    """Concatenate the schemes' tables of each name, adding a column that names the scheme.

    A scheme with bad input keeps its features, with empty results.
    """
    ordered = sorted(schemes, key=lambda scheme: scheme.study is None)
    names = dict.fromkeys(name for scheme in ordered for name in scheme.tables)
    return {name: _stacked([s for s in ordered if name in s.tables], name) for name in names}


def _stacked(schemes: Sequence[Scheme], name: str) -> Table:
    tables = [scheme.tables[name] for scheme in schemes]
    first = next((table for table in tables if table.geometry is not Geometry.NONE), tables[0])
    solved = [scheme.tables[name] for scheme in schemes if scheme.study] or tables
    columns = dict.fromkeys(column for table in solved for column in table.columns)
    types = {column: kind for table in solved for column, kind in table.types.items()}
    rows = []
    for scheme, table in zip(schemes, tables, strict=True):
        # A failed scheme's rows are still the input's, and may hold an earlier run's results.
        own = [c for c in columns if scheme.study or not (c.startswith("ww_") and c in types)]
        blank = dict.fromkeys(columns) | {SCHEME_COLUMN: scheme.name}
        rows += [
            Row(blank | {column: row.values.get(column) for column in own}, row.shape, row.key)
            for row in table.rows
        ]
    rows.sort(key=lambda row: (row.key is None, row.key or 0))
    return replace(
        first,
        columns=(*columns, SCHEME_COLUMN),
        rows=tuple(rows),
        types={**types, SCHEME_COLUMN: str},
        extends=first.extends if all(t.extends == first.extends for t in tables) else None,
    )


def stacked_sheets(studies: Mapping[str, Study], display_units: DisplayUnits) -> Table | None:
    """Concatenate the schemes' calculation sheets, or return None if no scheme has one."""
    sheets = {
        name: calculation_table(study.sized.conventional.sheet, display_units)
        for name, study in studies.items()
        if study.sized and study.sized.conventional
    }
    if not sheets:
        return None
    rows = (Row({"scheme": name, **row.values}) for name in sheets for row in sheets[name].rows)
    first = next(iter(sheets.values()))
    return replace(first, columns=("scheme", *first.columns), rows=tuple(rows))


def merged_network(networks: Mapping[str, Network]) -> Network:
    """Combine networks into one, in order and without connecting them.

    If any id occurs in two networks, every id is prefixed with the name of its scheme.
    """
    nodes = [node.id for network in networks.values() for node in network.nodes]
    links = [link.id for network in networks.values() for link in network.links]
    clash = len(set(nodes)) < len(nodes) or len(set(links)) < len(links)

    def renamed(scheme: str, element: _Element) -> _Element:
        if not clash:
            return element
        if isinstance(element, Node):
            return replace(element, id=f"{scheme}/{element.id}")
        name, start, end = (f"{scheme}/{n}" for n in (element.id, element.start, element.end))
        return replace(element, id=name, start=start, end=end)

    each = networks.items()
    return replace(
        next(iter(networks.values())),
        nodes=tuple(renamed(name, node) for name, network in each for node in network.nodes),
        pipes=tuple(renamed(name, pipe) for name, network in each for pipe in network.pipes),
        pumps=tuple(renamed(name, pump) for name, network in each for pump in network.pumps),
        valves=tuple(renamed(name, valve) for name, network in each for valve in network.valves),
    )
