"""A manifest: one run a row, with a column for each input or setting."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, time
from difflib import get_close_matches
from pathlib import Path

from ...engine.disk.names import is_file_name
from ...engine.jobs.registry import JOBS, find_job
from ...engine.model.errors import InputError, name_some
from ...engine.model.progress import Progress
from ...engine.model.setting_names import OUT, as_flag, naming_settings
from ...engine.model.table import Row, Table
from ...engine.model.text import tr
from ...engine.tables.numbers import clean_text
from ...engine.tables.settings import (
    limit_meant,
    name_and_unit,
    parse_setting,
    setting_name,
    with_unit,
)
from ...files.sources import InputFile, read_settings

SUMMARY_TABLE = "summary.csv"
SETTINGS = ["command", *(name for job in JOBS for name in job.setting_names)]
_KNOWN = {"name", *SETTINGS}
_OPTIONS = {option.name: option for job in JOBS for option in job.options}
# Usual columns of a user's own that are only a letter or two from a setting.
_OWN_COLUMNS = ("note", "notes", "nota", "notas", "comment", "comments", "area", "state", "data")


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
    from ...engine.tables.context import ReadContext
    from ...engine.tables.non_data_rows import without_totals
    from ...engine.tables.spreadsheet import read_table

    table = read_table(source.path, source.layer, is_known=lambda text: _key(text)[0] in _KNOWN)
    for note in table.notes:
        progress.warn(note)
    table = without_totals(table, ReadContext({}, progress))
    unknown = [c for c in table.columns if _key(c)[0] not in _KNOWN and not c.startswith("#")]
    own = [column for column in unknown if not _is_misspelt(column)]
    misspelt = unknown != own
    own += _of_other_jobs(table, shared)
    if own:
        message = tr(
            "{file}: columns {columns} are not settings, so they are not used. To keep a column of "
            "your own without this warning, start its name with #.",
            file=table.name,
            columns=name_some(own),
        )
        progress.warn(message)
    runs: dict[str, BatchRun] = {}
    faults: dict[str, list[object]] = {}
    for row in table.rows:
        try:
            kept = replace(row, values={c: v for c, v in row.values.items() if c not in own})
            run = _read_row(kept, shared, source.path.absolute().parent, table.delimiter)
            if runs.setdefault(run.name.casefold(), run) is not run:
                raise InputError(tr("The name {name} is used twice.", name=run.name))
        except InputError as error:
            for message in error.messages:
                faults.setdefault(message, []).append(row.key)
    if faults:
        hint = [tr("To keep a column of your own, start its name with #.")] * misspelt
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


def _key(column: str) -> tuple[str, str]:
    return name_and_unit(column, _OPTIONS)


def _of_other_jobs(table: Table, shared: Mapping[str, object]) -> list[str]:
    """Find columns such as `Date` or `Population`, which only commands that are not run take."""
    header = next((column for column in table.columns if _key(column)[0] == "command"), "")
    taken = {"name", "command"}
    for command in {_text(row.values.get(header)) for row in table.rows}:
        with suppress(InputError):  # reported with its row
            taken.update(
                find_job((command or str(shared.get("command", "size"))).lower()).setting_names
            )
    idle = _KNOWN - taken
    return [c for c in table.columns if _key(c)[0] in idle and "_" not in _key(c)[0]]


def _is_misspelt(column: str) -> bool:
    """Whether a column looks like a setting: nearly its letters, or its words in another order."""
    name = setting_name(re.sub(r"\s*[(\[].*", "", column))
    if name in _OWN_COLUMNS:
        return False
    if limit_meant(column):
        return True
    parts = {word.removesuffix("imum") for word in name.split("_")}
    has_words = any("_" in known and set(known.split("_")) <= parts for known in _KNOWN)
    return has_words or bool(get_close_matches(name, _KNOWN, 1, 0.8 if name[4:] else 0.75))


def _read_row(
    row: Row, shared: Mapping[str, object], base: Path, delimiter: str | None
) -> BatchRun:
    cells: dict[str, str] = {}
    headers: dict[str, str] = {}
    for column, value in row.values.items():
        if column.startswith("#") or (text := _text(value)) is None:
            continue
        key, unit = _key(column)
        if cells.setdefault(key, text := with_unit(text, unit)) != text:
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
