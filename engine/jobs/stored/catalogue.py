"""The user's catalogue as it was understood, in the ww_cat column of the result pipes."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import quote, unquote

from ...model.catalogue import Catalogue, Size
from ...model.errors import InputError
from ...model.network import Formula
from ...model.progress import Progress
from ...model.setting_names import shown_name
from ...model.table import Row, Table
from ...model.text import tr
from .cells import read_records, with_record

CATALOGUE_COLUMN = "ww_cat"
_COPIES = 20
_BUDGET = 500_000  # bytes in the whole column
_ROUGHNESS = {
    Formula.HAZEN_WILLIAMS: "roughness_c",
    Formula.DARCY_WEISBACH: "roughness_mm",
    Formula.CHEZY_MANNING: "manning_n",
}


def with_catalogue(pipes: Table, catalogue: Catalogue | None, name: str, formula: Formula) -> Table:
    """Store a catalogue in the pipes, under headers that state their units, or else clear it."""
    text = None
    if catalogue is not None:
        rows = [_cells(size, formula, catalogue.example_prices) for size in catalogue.sizes]
        columns = {header: [row[header] for row in rows] for header in rows[0]}
        filled = {key: cells for key, cells in columns.items() if set(cells) != {None}}
        written = json.dumps({"name": name, "columns": filled}, separators=(",", ":"))
        text = quote(written, safe='{}[]":,\\')  # a cell loses the spaces at its ends
    return with_record(pipes, CATALOGUE_COLUMN, text, _COPIES, _BUDGET)


def stored_catalogue(
    pipes: Table, formula: str | None, is_needed: bool, progress: Progress
) -> Table | None:
    """Return the catalogue that the pipes hold, with its roughness if that is for `formula`.

    One that is lost or in doubt is an error where it `is_needed` to size, and otherwise a warning.
    """
    records = read_records(pipes, CATALOGUE_COLUMN)
    found = [_parsed(record.text) for record in records]
    readable = [each for each in found if each]
    names = {"table": pipes.name, "setting": shown_name("drop_stored")}
    doubt = None
    if len(readable) < len(found):
        doubt = tr(
            "The catalogue stored in '{table}' cannot be read, as its column ww_cat was changed or "
            "too few pipes are left. Give the catalogue, or name catalogue under {setting}.",
            **names,
        )
    elif any(columns != readable[0][1] for _, columns in readable):
        doubt = tr(
            "The pipes of '{table}' come from runs with different catalogues. Give the catalogue, "
            "or name catalogue under {setting}.",
            **names,
        )
    if doubt and is_needed:
        raise InputError(doubt)
    if doubt:
        progress.warn(doubt)
    if doubt or not readable:
        return None
    name, columns = readable[0]
    foreign = {h for each, h in _ROUGHNESS.items() if formula not in (None, each.value)}
    if foreign & columns.keys():
        progress.warn(
            tr(
                "The stored catalogue's roughness is for another head-loss formula, so it is not "
                "used. Give the catalogue, or a default roughness."
            )
        )
    headers = tuple(header for header in columns if header not in foreign)
    cells = zip(*(columns[header] for header in headers), strict=False)
    rows = (Row(dict(zip(headers, row, strict=True)), key=n + 1) for n, row in enumerate(cells))
    return Table(name, headers, tuple(rows))


def _cells(size: Size, formula: Formula, is_example: bool) -> dict[str, object]:
    def scaled(value: float | None, factor: float = 1.0) -> float | None:
        return None if value is None else float(f"{value * factor:.12g}")

    return {
        "diameter_mm": scaled(size.nominal, 1000),
        "inner_mm": scaled(size.inner, 1000),
        "cost_per_m": scaled(size.cost_per_m),
        _ROUGHNESS[formula]: scaled(size.roughness),
        "material": size.material,
        "pressure_class_m": scaled(size.pressure_class),
        "max_velocity_ms": scaled(size.max_velocity),
        "max_flow_lps": scaled(size.max_flow, 1000),
        "price_note": "example price" if is_example else None,
    }


def _parsed(text: str | None) -> tuple[str, Mapping[str, Sequence[Any]]] | None:
    try:
        record = json.loads(unquote(text or ""))
        return str(record["name"]), {key: list(each) for key, each in record["columns"].items()}
    except (ValueError, KeyError, TypeError, AttributeError):
        return None
