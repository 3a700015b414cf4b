"""Telling the files that a run wrote, and that nobody has changed since, from the user's own.

A folder of results lists its files and their checksums in its summary. A file that is written on
its own has its checksum in a hidden file beside it.
"""

from __future__ import annotations

import glob
import hashlib
import json
import marshal
import os
import sqlite3
from collections.abc import Collection, Iterable
from contextlib import closing
from pathlib import Path

from ..engine.disk.scratch import SCRATCH_PREFIX
from ..engine.model.errors import InputError
from ..engine.model.text import mark, tr

SUMMARY = "summary.json"
CHECKSUMS = "checksums"  # a key of the summary
RECORD_SUFFIX = ".waterwright"
# What GIS programs add to a GeoPackage unasked, or for speed.
_HOUSEKEEPING = ("gpkg_", "rtree_", "sqlite_")
_NOT_OURS = mark(
    "Waterwright has no record of writing {path}, so it will not replace it. Move, rename or "
    "delete that file, or save the results elsewhere."
)
_CHANGED = mark(
    "{path} has been changed since Waterwright wrote it, so it will not be replaced. Move, rename "
    "or delete that file, or save the results elsewhere."
)


def checksum(path: Path) -> str:
    """Return a file's SHA-256, or that of a GeoPackage's rows, as viewing one changes its bytes."""
    digest = hashlib.sha256()
    if path.suffix.lower() != ".gpkg":
        digest.update(path.read_bytes())
        return digest.hexdigest()
    with closing(sqlite3.connect(path)) as database:
        for table in _tables(database):
            quoted = table.replace('"', '""')
            rows = database.execute(f'SELECT * FROM "{quoted}" ORDER BY 1')  # nosec B608
            digest.update(ascii((table, [column[0] for column in rows.description])).encode())
            while some := rows.fetchmany(1000):
                # Version 2 of this format depends on the values alone, and takes floats as bits.
                digest.update(marshal.dumps(some, 2))
    return digest.hexdigest()


def _tables(database: sqlite3.Connection) -> list[str]:
    found = database.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
    return sorted(name for (name,) in found if not name.startswith(_HOUSEKEEPING))


def record_of(path: Path) -> Path:
    """Return where the checksum of a file that is written on its own is kept."""
    return path.with_name(f".{path.name}{RECORD_SUFFIX}")


def refuse_users_files(folder: Path, names: Iterable[str]) -> None:
    """Raise `InputError` if one of the named files holds anything but what a run put there."""
    faults = [
        tr(reason, path=folder / name)
        for name in dict.fromkeys(names)
        if (reason := _reason_to_keep(folder / name))
    ]
    if faults:
        raise InputError(*faults)


def earlier_results(folder: Path, ignored: Collection[str] = ()) -> list[str]:
    """List the last run's files in a folder that are as it left them, with the summary last."""
    listed = (name for place in (folder, *_scratch_folders(folder)) for name in _listed(place))
    names = [name for name in dict.fromkeys(listed) if name not in ignored]
    unchanged = (name for name in names if _reason_to_keep(folder / name) is None)
    return sorted(unchanged, key=SUMMARY.__eq__)


def is_on_record(path: Path) -> bool:
    """Tell whether a run has recorded writing this file."""
    return bool(_recorded(path.name, [path.parent, *_scratch_folders(path.parent)]))


def have_same_contents(path: Path, other: Path) -> bool:
    """Tell whether two files can both be read, and have the same checksum."""
    try:
        return path.is_file() and checksum(path) == checksum(other)
    except (OSError, sqlite3.Error):
        return False


def _reason_to_keep(path: Path) -> str | None:
    """Return the message that says why a file is the user's, or None if nothing would be lost."""
    if not os.path.lexists(path) or (path.is_file() and not path.stat().st_size):
        return None
    if path.name == SUMMARY:
        return None if _listed(path.parent) else _NOT_OURS
    places = [path.parent]
    if not _recorded(path.name, places):
        places = _scratch_folders(path.parent)
    if not (recorded := _recorded(path.name, places)):
        return _NOT_OURS
    try:
        if None in recorded:
            unchanged = path.is_file() and not _has_added_layers(path, places)
        else:
            unchanged = path.is_file() and checksum(path) in recorded
    except (OSError, sqlite3.Error):
        unchanged = False
    return None if unchanged else _CHANGED


def _scratch_folders(folder: Path) -> list[Path]:
    """List where a run that was killed while moving its files in has left the records of them."""
    # Unlike `Path.glob`, this passes over a folder that another process removes meanwhile.
    found = glob.glob(os.path.join(glob.escape(str(folder)), f"{SCRATCH_PREFIX}*", "*"))
    return sorted(map(Path, found))


def _recorded(name: str, places: Iterable[Path]) -> set[str | None]:
    """Return the checksums on record for a file. Release 0.1.0 listed its files with none."""
    found: set[str | None] = set()
    for place in places:
        if name in (listed := _listed(place)):
            found.add(listed[name])
        if os.path.isfile(record := record_of(place / name)):
            found.add(record.read_text("ascii", "replace").strip())
    return found


def _listed(folder: Path) -> dict[str, str | None]:
    """Return the checksum of each file in a folder's summary, if that summary is one of ours."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        names = [name for name in summary["files"] if Path(name).name == name]
        checksums = summary.get(CHECKSUMS, {})
        return {name: checksums.get(name) for name in names} if SUMMARY in names else {}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def _has_added_layers(path: Path, places: Iterable[Path]) -> bool:
    """Tell whether a GeoPackage has a table for which its run wrote no CSV file."""
    if path.suffix.lower() != ".gpkg":
        return False
    listed = {name for place in places for name in _listed(place)}
    with closing(sqlite3.connect(path)) as database:
        return any(f"{table}.csv" not in listed for table in _tables(database))
