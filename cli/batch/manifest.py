"""A manifest: one run a row, with a column for each input or setting."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, time
from pathlib import Path

from ...engine.disk.names import is_file_name
from ...engine.jobs.registry import JOBS, find_job
from ...engine.model.errors import InputError, name_some
from ...engine.model.progress import Progress
from ...engine.model.setting_names import OUT, as_flag, naming_settings
from ...engine.model.table import Row
from ...engine.model.text import tr
from ...engine.tables.numbers import clean_text
from ...engine.tables.settings import parse_setting, setting_name
from ...files.sources import InputFile, read_settings

SUMMARY_TABLE = "summary.csv"
SETTINGS = ["command", *(name for job in JOBS for name in job.setting_names)]


@dataclass(frozen=True)
class BatchRun:
    """One row of a manifest. `given` holds absolute paths, so that any process can do the run."""

    name: str
    command: str
    given: Mapping[str, object]
    headers: Mapping[str, str] = field(default_factory=dict)  # by the name of their setting

    def as_column(self, name: str) -> str:
        """Spell a setting for a message, as the manifest heads its column."""
        return as_flag(name) if name == OUT else self.headers.get(name, name)


def read_manifest(
    source: InputFile, shared: Mapping[str, object], progress: Progress
) -> list[BatchRun]:
    """Read and check every row of a manifest. `shared` holds the values for empty cells."""
    from ...engine.tables.spreadsheet import read_table

    known = {"name", *SETTINGS}
    table = read_table(source.path, source.layer, is_known=lambda text: setting_name(text) in known)
    for note in table.notes:
        progress.warn(note)
    runs: dict[str, BatchRun] = {}
    faults: dict[str, list[object]] = {}
    for row in table.rows:
        try:
            run = _read_row(row, shared, source.path.absolute().parent, table.delimiter)
            if runs.setdefault(run.name.casefold(), run) is not run:
                raise InputError(tr("The name {name} is used twice.", name=run.name))
        except InputError as error:
            for message in error.messages:
                faults.setdefault(message, []).append(row.key)
    if faults:
        has_unknown_columns = any(
            setting_name(c) not in known and c[0] != "#" for c in table.columns
        )
        hint = [tr("To keep a column of your own, start its name with #.")] * has_unknown_columns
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


def _read_row(
    row: Row, shared: Mapping[str, object], base: Path, delimiter: str | None
) -> BatchRun:
    cells: dict[str, str] = {}
    headers: dict[str, str] = {}
    for column, value in row.values.items():
        if column.startswith("#") or (text := _text(value)) is None:
            continue
        if cells.setdefault(key := setting_name(column), text) != text:
            raise InputError(tr("Two columns give {name}. Remove one.", name=key))
        headers[key] = column
    name = cells.pop("name", "")
    # A leading dot is kept for scratch folders.
    if not is_file_name(name) or name[0] == "." or name.casefold() == SUMMARY_TABLE:
        raise InputError(tr("The column name must hold a name that a folder can have."))
    job = find_job(cells.pop("command", str(shared.get("command", "size"))).lower())
    given = {key: value for key, value in shared.items() if key in job.setting_names} | cells
    for key in given.keys() & {source.name for source in job.inputs}:
        folder = base if key in cells else Path.cwd()
        given[key] = os.path.join(folder, os.path.expanduser(str(given[key])))
    text_cells = {key for key, column in headers.items() if isinstance(row.values[column], str)}
    run = BatchRun(name, job.algorithm, given, headers)
    with naming_settings(run.as_column):
        read_settings(job, given)
        # A text such as 1.200 may be more than a thousand, unless commas separate the cells.
        for option in job.options:
            if option.is_numeric and option.name in text_cells:
                parse_setting(option, given[option.name], point_may_group=delimiter != ",")
    return run


def _text(value: object) -> str | None:
    """Return a cell as it was typed. A spreadsheet holds 7 as 7.0, and a day as its midnight."""
    is_day = isinstance(value, datetime) and value.time() == time()
    return f"{value:%Y-%m-%d}" if is_day else clean_text(value)
