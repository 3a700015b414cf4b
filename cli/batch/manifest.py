"""A manifest: one run a row, with a column for each input or setting."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path

from ...engine.jobs.registry import JOBS
from ...engine.model.errors import InputError, name_some
from ...engine.model.option import OptionKind
from ...engine.model.progress import Progress
from ...engine.model.table import Row
from ...engine.model.text import mark, tr
from ...engine.tables.numbers import clean_text, read_figure
from ...files.settings import find_job, names_of, read_settings
from ...files.sources import InputFile

# What no file system refuses. A leading dot is kept for scratch folders.
FOLDER_NAME = re.compile(r'(?!\.)[^<>:"/\\|?*\x00-\x1f]{1,100}(?<![. ])')
TABLE = "summary.csv"
SETTINGS = ["command", *(name for job in JOBS for name in names_of(job))]


@dataclass(frozen=True)
class BatchRun:
    """`given` holds absolute paths, so that any process can do the run."""

    name: str
    command: str
    given: Mapping[str, object]


def read_manifest(
    source: InputFile, shared: Mapping[str, object], progress: Progress
) -> list[BatchRun]:
    """`shared` fills the empty cells. Every row is checked before any is run."""
    from ...engine.tables.spreadsheet import read_table

    known = {"name", *SETTINGS}
    table = read_table(source.path, source.layer, is_known=lambda text: setting_name(text) in known)
    for note in table.notes:
        progress.warn(note)
    runs: dict[str, BatchRun] = {}
    faults: dict[str, list[object]] = {}
    for row in table.rows:
        try:
            run = _read_row(row, shared, source.path.absolute().parent)
            if table.delimiter != ",":
                _refuse_thousands(run, row)
            if runs.setdefault(run.name.casefold(), run) is not run:
                raise InputError(tr("The name {name} is used twice.", name=run.name))
        except InputError as error:
            for message in error.messages:
                faults.setdefault(message, []).append(row.key)
    if faults:
        has_strangers = any(setting_name(c) not in known and c[0] != "#" for c in table.columns)
        hint = [tr("To keep a column of your own, start its name with #.")] * has_strangers
        raise InputError(
            *(
                tr(
                    "{file}, line {rows}: {fault}",
                    file=table.name,
                    rows=name_some(keys),
                    fault=text,
                )
                for text, keys in faults.items()
            ),
            *hint,
        )
    if not runs:
        raise InputError(tr("{file} lists no runs.", file=table.name))
    return list(runs.values())


def setting_name(header: str) -> str:
    return re.sub(r"[-\s]+", "_", header.strip().lstrip("-")).lower()


def _read_row(row: Row, shared: Mapping[str, object], base: Path) -> BatchRun:
    cells: dict[str, str] = {}
    for column, value in row.values.items():
        if column.startswith("#") or (text := _text(value)) is None:
            continue
        if cells.setdefault(key := setting_name(column), text) != text:
            raise InputError(tr("Two columns give {name}. Remove one.", name=key))
    name = cells.pop("name", "")
    if not FOLDER_NAME.fullmatch(name) or name.casefold() == TABLE:
        raise InputError(tr("The column name must hold a name that a folder can have."))
    job = find_job(cells.pop("command", str(shared.get("command", "size"))).lower())
    given = {key: value for key, value in shared.items() if key in names_of(job)} | cells
    read_settings(job, given)
    for key in given.keys() & {source.name for source in job.inputs}:
        folder = base if key in cells else Path.cwd()
        given[key] = os.path.join(folder, os.path.expanduser(str(given[key])))
    return BatchRun(name, job.algorithm, given)


def _refuse_thousands(run: BatchRun, row: Row) -> None:
    """A text such as 1.200 may be more than a thousand, unless commas separate the cells."""
    kinds = {option.name: option.kind for option in find_job(run.command).options}
    for column, cell in row.values.items():
        is_number = kinds.get(setting_name(column)) in (OptionKind.NUMBER, OptionKind.INTEGER)
        if is_number and (figure := read_figure(cell)) and figure.doubt:
            text = mark(
                "{name} is unclear as “{text}”. Use no thousands mark, or add a 0 after decimals."
            )
            raise InputError(tr(text, name=column, text=cell))


def _text(value: object) -> str | None:
    """A spreadsheet holds the name 7 as 7.0, and a day as its midnight."""
    is_day = isinstance(value, datetime) and value.time() == time()
    return f"{value:%Y-%m-%d}" if is_day else clean_text(value)
