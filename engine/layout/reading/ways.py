"""Streets with their prices, barred areas, and the mains that exist or must be built."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...model.arrays import Floats
from ...model.errors import InputError, name_some
from ...model.network import Action, Formula
from ...model.table import Crs, Table
from ...model.text import mark, tr
from ...network.assembly.pipes import read_pipes, resolve_diameters
from ...network.terrain.geodesy import ground_lengths, reproject_shapes
from ...network.topology.plan import COINCIDENT_M
from ...tables import fields, units
from ...tables.context import ReadContext
from ...tables.headers import Field
from ...tables.non_data_rows import drop_non_data_rows
from ...tables.numbers import YES_OR_NO, clean_text
from ...tables.reader import TableReader, require_features
from ...tables.unread_columns import report_unread
from ..place import ACROSS_COUNTRY, ExistingMain, Way

_NAME = Field("name", "street_name street road_name nome nome_rua logradouro nombre calle")
_SURFACE = Field(
    "surface", "pavement paving superficie pavimento revestimento", option="surface_column"
)
# In a table that is only about prices, plainer headers mean the same.
_LISTED_EXTRA = replace(
    fields.EXTRA_COST, aliases=f"{fields.EXTRA_COST.aliases} cost price custo preco costo precio"
)
_LISTED_TYPE = Field("street_type", f"{fields.STREET_TYPE.aliases} value name")
_LISTED_SURFACE = replace(_SURFACE, option=None)
_SEPARATED = (Field("bridge", "ponte puente"), Field("tunnel", "tunel"))
_NOT_SEPARATED = {"f", "building_passage"} | {
    word for word, meaning in YES_OR_NO.items() if not meaning
}
_ACROSS_COUNTRY = units.normalize("across_country")


def read_streets(
    table: Table, prices: Table | None, crs: Crs, context: ReadContext
) -> tuple[list[Way], Way]:
    """Read the streets, and the prices of a way across country.

    A street's own columns come first. Otherwise the rows of `prices` for its type and its surface
    both apply: their factors multiply, and their extra prices add up.
    """
    require_features(table)
    reader = TableReader(table, "streets", context)
    kinds, surfaces = reader.names(fields.STREET_TYPE), reader.names(_SURFACE)
    price_list = _PriceList(prices, context)
    price_list.warn_of_unused(table, [*kinds, *surfaces])
    own = zip(
        reader.numbers(fields.COST_FACTOR),
        reader.numbers(fields.EXTRA_COST),
        reader.flags(fields.BARRED),
        strict=True,
    )
    separated = zip(*(reader.names(field) for field in _SEPARATED), strict=True)
    values = []
    for row, (name, given, crossing) in enumerate(
        zip(reader.names(_NAME), own, separated, strict=True)
    ):
        listed = price_list.of(kinds[row], surfaces[row])
        factor, extra, is_barred = (
            b if a is None else a for a, b in zip(given, listed, strict=True)
        )
        values.append(
            {
                "name": name,
                "surface": surfaces[row],
                "price_factor": factor,
                "extra_price": extra,
                "is_barred": is_barred,
                "is_grade_separated": any(
                    t and t.casefold() not in _NOT_SEPARATED for t in crossing
                ),
            }
        )
    ways = list(_ways(reader, crs, values))
    report_unread(reader)
    context.finish()
    if all(way.is_barred for way in ways):
        text = mark("'{table}' has no street that a main may follow. Draw some, or bar fewer.")
        raise InputError(tr(text, table=table.name))
    factor, extra, _ = price_list.of(_ACROSS_COUNTRY, None)
    return ways, replace(ACROSS_COUNTRY, price_factor=factor, extra_price=extra)


class _PriceList:
    """The table of prices by street type or surface."""

    def __init__(self, table: Table | None, context: ReadContext) -> None:
        self._rows: dict[str, tuple[float | None, float | None, bool | None]] = {}
        self._spelt: dict[str, str] = {}
        self._context = context
        if table is None:
            return
        reader = TableReader(
            drop_non_data_rows(table, "street_prices", context), "street_prices", context
        )
        require_features(reader.table)
        self._name = table.name
        names = [
            a or b
            for a, b in zip(reader.names(_LISTED_TYPE), reader.names(_LISTED_SURFACE), strict=True)
        ]
        reader.require(_LISTED_TYPE, [row for row, name in enumerate(names) if not name])
        if not any(map(reader.column, (fields.COST_FACTOR, _LISTED_EXTRA, fields.BARRED))):
            text = mark(
                "'{table}' needs a column cost_factor, extra_cost_per_m or barred, but has: "
                "{found}."
            )
            context.fault(
                "missing_value", tr(text, table=table.name, found=name_some(table.columns))
            )
        rows = zip(
            reader.numbers(fields.COST_FACTOR),
            reader.numbers(_LISTED_EXTRA),
            reader.flags(fields.BARRED),
            strict=True,
        )
        repeated = []
        for row, (name, values) in enumerate(zip(names, rows, strict=True)):
            if name and self._rows.setdefault(key := _key(name), values) != values:
                repeated.append(row)
            elif name:
                self._spelt[key] = name
        text = mark(
            "'{table}' prices the same kind of street again in {rows}. Keep one row for it."
        )
        reader.fault("duplicate_id", text, repeated, _LISTED_TYPE)
        report_unread(reader)

    def of(self, kind: str | None, surface: str | None) -> tuple[float, float, bool]:
        """The factor, the extra price and whether it is barred."""
        keys = {_key(name) for name in (kind, surface) if name}
        rows = [self._rows[key] for key in keys if key in self._rows]
        factor = float(np.prod([row[0] or 1.0 for row in rows]))
        return factor, sum(row[1] or 0.0 for row in rows), any(row[2] for row in rows)

    def warn_of_unused(self, streets: Table, names: Sequence[str | None]) -> None:
        found = {_key(name): name for name in set(names) if name}
        if unused := [
            name for key, name in self._spelt.items() if key not in {*found, _ACROSS_COUNTRY}
        ]:
            message = tr(
                "'{table}': no street of '{streets}' has the type or surface {names}, so those "
                "rows have no effect. The streets have: {found}. Correct them, or choose the "
                "columns of type and surface.",
                table=self._name,
                streets=streets.name,
                names=name_some(unused),
                found=name_some(sorted(found.values())) or "-",
            )
            self._context.warn("unused_value", message)


def _key(name: str) -> str:
    return units.normalize(name) or (clean_text(name) or "").casefold()


def read_mains(table: Table, crs: Crs, formula: Formula, context: ReadContext) -> list[Way]:
    """A main with a diameter exists, and may get a parallel. One without must be built."""
    require_features(table)
    reader = TableReader(table, "pipes", context)
    pipes = read_pipes(reader, formula)
    resolve_diameters(pipes)
    report_unread(reader)
    values: list[dict[str, Any]] = []
    for given in (pipe.values for pipe in pipes):
        action, bore = given.get("action", Action.PARALLEL), given.get("diameter")
        if action is Action.NEW or bore is None:
            values.append({"is_required": True})
        else:
            known = (given.get(name) for name in ("roughness", "pressure_class", "material"))
            values.append({"existing": ExistingMain(bore, action, *known)})
    text = mark("'{table}': a layout chooses the size of every new main, so {rows} are not locked.")
    reader.warn("unused_value", text, [pipe.row for pipe in pipes if pipe.values.get("is_locked")])
    text = mark(
        "'{table}': {rows} are closed, but are taken as open. Leave out what is not in use."
    )
    reader.warn("unused_value", text, [pipe.row for pipe in pipes if pipe.values.get("closed")])
    existing = sum("existing" in each for each in values)
    text = mark("'{table}': {existing} mains exist, and {new} must be built.")
    context.progress.info(tr(text, table=table.name, existing=existing, new=len(values) - existing))
    return list(_ways(reader, crs, values))


def _ways(reader: TableReader, crs: Crs, values: Sequence[dict[str, Any]]) -> Iterator[Way]:
    """A way for each part of each row, without repeated vertices."""
    parts = [
        (row, part[np.append(True, (part[1:] != part[:-1]).any(axis=1))])
        for row, shape in enumerate(valid_shapes(reader.table, crs))
        for part in shape
    ]
    lengths = ground_lengths([part for _, part in parts], crs).tolist()
    parts = [each for each, length in zip(parts, lengths, strict=True) if length >= COINCIDENT_M]
    text = mark("'{table}': {rows} have no line of any length, and were left out.")
    reader.warn("no_geometry", text, sorted(set(range(len(reader))) - {row for row, _ in parts}))
    return (Way(points, reader.label(row), **values[row]) for row, points in parts)


def read_barred_areas(
    table: Table, crs: Crs, context: ReadContext
) -> tuple[tuple[Floats, ...], ...]:
    """The rings of each polygon."""
    require_features(table)
    shapes = valid_shapes(table, crs)
    text = mark("'{table}': {rows} have no usable geometry, so they bar nothing. Draw them again.")
    empty = [row for row, shape in enumerate(shapes) if not shape]
    reader = TableReader(table, "barred_areas", context)
    reader.warn("no_geometry", text, empty)
    report_unread(reader)
    return tuple(tuple(shape) for shape in shapes if shape)


def valid_shapes(table: Table, crs: Crs) -> list[list[Floats]]:
    """Each row's parts in a CRS, without Z. A row with any part that is not valid has none."""
    shapes = [[part[:, :2] for part in shape] for shape in reproject_shapes(table, crs)]
    return [shape if all(np.isfinite(part).all() for part in shape) else [] for shape in shapes]
