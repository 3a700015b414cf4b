"""A manifest: one run a row, with a column for each input or setting."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ...engine.model.errors import InputError, name_some
from ...engine.model.table import Row
from ...engine.model.text import tr
from ..settings import find_job, names_of, read_settings
from ..sources import Source

# What no file system refuses. A leading dot is kept for scratch folders.
FOLDER_NAME = re.compile(r'(?!\.)[^<>:"/\\|?*\x00-\x1f]{1,100}(?<![. ])')
TABLE = "summary.csv"


@dataclass(frozen=True)
class Run:
    """`given` holds absolute paths, so that any process can do the run."""

    name: str
    command: str
    given: Mapping[str, object]


def read_manifest(source: Source, shared: Mapping[str, object]) -> list[Run]:
    """`shared` fills the empty cells. Every row is checked before any is run."""
    from ...engine.inputs.spreadsheet import read_table

    table = read_table(source.path, source.layer)
    runs: dict[str, Run] = {}
    faults: dict[str, list[object]] = {}
    for row in table.rows:
        try:
            run = _read_row(row, shared, source.path.absolute().parent)
            if runs.setdefault(run.name.casefold(), run) is not run:
                raise InputError(tr("The name {name} is used twice.", name=run.name))
        except InputError as error:
            for message in error.messages:
                faults.setdefault(message, []).append(row.key)
    if faults:
        raise InputError(
            *(
                tr(
                    "{file}, line {rows}: {fault}",
                    file=table.name,
                    rows=name_some(keys),
                    fault=text,
                )
                for text, keys in faults.items()
            )
        )
    if not runs:
        raise InputError(tr("{file} lists no runs.", file=table.name))
    return list(runs.values())


def setting_name(header: str) -> str:
    return re.sub(r"[-\s]+", "_", header.strip().lstrip("-")).lower()


def _read_row(row: Row, shared: Mapping[str, object], base: Path) -> Run:
    cells = {
        setting_name(column): _text(value)
        for column, value in row.values.items()
        if value is not None and str(value).strip() and not column.startswith("#")
    }
    name = cells.pop("name", "")
    if not FOLDER_NAME.fullmatch(name) or name.casefold() == TABLE:
        raise InputError(tr("The column name must hold a name that a folder can have."))
    job = find_job(cells.pop("command", str(shared.get("command", "size"))).lower())
    given = {key: value for key, value in shared.items() if key in names_of(job)} | cells
    read_settings(job, given)
    for key in given.keys() & {source.name for source in job.inputs}:
        folder = base if key in cells else Path.cwd()
        given[key] = os.path.join(folder, os.path.expanduser(str(given[key])))
    return Run(name, job.algorithm, given)


def _text(value: object) -> str:
    """A spreadsheet holds the name 7 as 7.0."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
