"""The study as a GeoPackage. Each save is one SQLite transaction, so it is whole or absent.

The first scenario's layers are named after their roles, as in any network GeoPackage. Those of a
later one end in its number. The tables ww_study, ww_scenarios, ww_layers and ww_documents hold
the rest.
"""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from ...disk.access import folder_faults
from ...disk.databases import database_uri
from ...model.errors import InputError, WaterwrightError
from ...model.table import Crs, Geometry, Row, Table
from ...model.text import tr
from ...outputs.feature_keys import GEOPACKAGE_KEY
from ...outputs.geopackage import (
    NO_CRS,
    SCHEMA,
    SINGLE,
    CrsDescription,
    add_crs,
    add_layer,
    quoted,
)
from .content import (
    CheckRecord,
    StudyContent,
    StudyDocument,
    StudyLayer,
    StudyScenario,
    new_revision,
)
from .geometry_blobs import read_shape
from .row_updates import update_rows

FORMAT_VERSION = 1
SHARED = 0  # in place of a scenario's number
_WAIT_SECONDS = 0.2  # for another program's lock. The panel saves on the main thread
_PYTHON_TYPES = {"TEXT": str, "REAL": float, "INTEGER": int, "BOOLEAN": bool}
_STUDY_SCHEMA = """
CREATE TABLE ww_study (name TEXT PRIMARY KEY, value TEXT);
CREATE TABLE ww_scenarios (
    number INTEGER PRIMARY KEY, name TEXT, settings TEXT, dropped TEXT, revision TEXT,
    verdict TEXT);
CREATE TABLE ww_layers (
    scenario INTEGER, role TEXT, title TEXT, style TEXT, revision TEXT, crs TEXT,
    PRIMARY KEY (scenario, role));
CREATE TABLE ww_documents (
    scenario INTEGER, role TEXT, file_name TEXT, title TEXT, revision TEXT, content BLOB,
    PRIMARY KEY (scenario, role));
CREATE TABLE gpkg_tile_matrix_set (
    table_name TEXT NOT NULL PRIMARY KEY, srs_id INTEGER NOT NULL, min_x DOUBLE NOT NULL,
    min_y DOUBLE NOT NULL, max_x DOUBLE NOT NULL, max_y DOUBLE NOT NULL);
CREATE TABLE gpkg_tile_matrix (
    table_name TEXT NOT NULL, zoom_level INTEGER NOT NULL, matrix_width INTEGER NOT NULL,
    matrix_height INTEGER NOT NULL, tile_width INTEGER NOT NULL, tile_height INTEGER NOT NULL,
    pixel_x_size DOUBLE NOT NULL, pixel_y_size DOUBLE NOT NULL,
    PRIMARY KEY (table_name, zoom_level));
CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT, f_table_schema TEXT,
    f_table_name TEXT, f_geometry_column TEXT, styleName TEXT, styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT, ui TEXT, update_time DATETIME);
INSERT INTO gpkg_contents (table_name, identifier, data_type)
    VALUES ('layer_styles', 'layer_styles', 'attributes');
"""
# Where a GeoPackage lists a layer. GDAL adds the later ones when it needs them.
_REGISTERS = (
    "gpkg_geometry_columns",
    "gpkg_contents",
    "gpkg_ogr_contents",
    "gpkg_extensions",
    "gpkg_tile_matrix",
    "gpkg_tile_matrix_set",
)


class StudyNotSavedError(WaterwrightError):
    """The file is locked, read-only or full, or another program has changed the study."""


@dataclass(frozen=True)
class CrsFront:
    """How a front makes a `Crs` from its WKT, and describes one for a GeoPackage."""

    parse: Callable[[str], Crs | None]
    describe: Callable[[str], CrsDescription]


def table_name(number: int, role: str) -> str:
    """Name the table of a scenario's layer."""
    return role if number <= 1 else f"{role}_{number}"


def raster_source(path: Path, name: str) -> str:
    """Return what GDAL opens a study's raster by."""
    return f"GPKG:{path}:{name}"


def is_study(path: Path) -> bool:
    """Tell a study from any other file."""
    try:
        # Read as it lies: opening a user's own GeoPackage must leave no journal beside it.
        with closing(_connect(path, "ro&immutable=1")) as database:
            return _has_table(database, "ww_study")
    except sqlite3.Error:
        return False


class StudyStore:
    """Reads and writes one study file. `serial` names the last save that it has seen."""

    def __init__(self, path: Path, crs: CrsFront) -> None:
        self.path, self._front = path.resolve(), crs
        self.serial = ""
        self.notes: Mapping[str, str] = {}
        self._systems: dict[str, Crs | None] = {"": None}
        self._saved = StudyContent(())
        # By table: when another program last changed it, as far as `_saved` takes that in.
        self._stamps: dict[str, str] = {}

    def create(self, content: StudyContent, notes: Mapping[str, str] | None = None) -> None:
        """Write a new study. An existing file is never replaced."""
        if self.path.exists():
            raise InputError(tr("{path} already exists. Choose a new name.", path=self.path))
        try:
            with self._transaction("rwc", SCHEMA + _STUDY_SCHEMA) as database:
                serial = self._write(database, content, notes or {})
                stamps = _stamps(database)
        except StudyNotSavedError:
            with suppress(OSError):
                self.path.unlink()
            raise
        self._saved, self.serial, self._stamps = content, serial, stamps

    def read(self) -> StudyContent:
        """Read the whole study."""
        with self._reading() as database:
            notes = dict(database.execute("SELECT name, value FROM ww_study"))
            if int(notes["format_version"]) > FORMAT_VERSION:
                message = tr(
                    "{path} was saved by a later release of Waterwright, in format {version}. "
                    "Upgrade Waterwright to open it. The file has not been changed.",
                    path=self.path,
                    version=notes["format_version"],
                )
                raise InputError(message)
            rows = database.execute("SELECT * FROM ww_scenarios ORDER BY number").fetchall()
            self._saved = StudyContent(
                tuple(self._scenario(database, *row) for row in rows),
                int(notes["current"]),
                self._layers(database, SHARED),
                json.loads(notes["rasters"]),
            )
            self.serial, self.notes, self._stamps = notes["serial"], notes, _stamps(database)
        return self._saved

    def read_again(self, number: int, role: str, known: Table) -> Table:
        """Read a layer that QGIS has edited. The next save writes it back as it is then."""
        self._stamps.pop(name := table_name(number, role), None)
        with self._reading() as database:
            return _read_table(database, name, known.name, known.crs)

    def schemas(self) -> dict[str, str]:
        """Return the SQL that declares each table, which changes when its columns do."""
        with self._reading() as database:
            return dict(database.execute("SELECT name, sql FROM sqlite_master"))

    def save(self, content: StudyContent) -> None:
        """Write what differs from the last save, or nothing and raise `StudyNotSavedError`."""
        if content is self._saved:
            return
        with self._transaction() as database:
            (found,) = database.execute("SELECT value FROM ww_study WHERE name='serial'").fetchone()
            if found != self.serial:
                message = tr("another QGIS window or another person has changed it")
                raise StudyNotSavedError(message)
            serial = self._write(database, content, {})
            stamps = _stamps(database)
        for place, layer in _all_layers(content).items():
            if self._saved_table(place) is not layer.table:
                self._stamps[table_name(*place)] = stamps[table_name(*place)]
        self._saved, self.serial = content, serial

    def save_styles(self, styles: Mapping[str, str]) -> None:
        """Store QML by table name, where QGIS looks for a layer's default style."""
        with self._transaction() as database:
            columns = dict(
                database.execute("SELECT table_name, column_name FROM gpkg_geometry_columns")
            )
            for name, qml in styles.items():
                database.execute(
                    "DELETE FROM layer_styles WHERE f_table_name = ? AND useAsDefault", (name,)
                )
                database.execute(
                    "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name,"
                    " f_geometry_column, styleName, styleQML, useAsDefault)"
                    " VALUES ('', '', ?, ?, ?, ?, 1)",
                    (name, columns.get(name, ""), name, qml),
                )

    def allow_reading_while_saving(self) -> None:
        """Use SQLite's write-ahead log, so that drawing the map never holds up a save.

        That needs memory shared between the programs, which a network drive does not give.
        """
        if not str(self.path).startswith("\\\\"):
            with suppress(sqlite3.Error), closing(_connect(self.path, "rw")) as database:
                database.execute("PRAGMA journal_mode = WAL")

    def copy_to(self, path: Path, content: StudyContent) -> None:
        """Write `content` as one compact file, with this file's styles and the rasters in use."""
        if path.exists():
            raise InputError(tr("{path} already exists. Choose a new name.", path=path))
        if faults := folder_faults(path.parent, [path.name]):
            raise InputError(*faults)
        copy = StudyStore(path, self._front)
        with self._reading() as database, closing(sqlite3.connect(path)) as target:
            database.backup(target)
            target.execute("PRAGMA journal_mode = DELETE")
        copy.read()
        copy.save(content)
        with copy._transaction() as database:
            for (name,) in database.execute(
                "SELECT table_name FROM gpkg_tile_matrix_set"
            ).fetchall():
                if name not in content.rasters.values():
                    _drop_raster(database, name)
        with closing(sqlite3.connect(path)) as target:
            target.execute("VACUUM")

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection]:
        try:
            # Only a writer can roll back what a crash left half done. A read-only file still opens.
            with closing(_connect(self.path, "rw", 5.0)) as database:
                database.execute("BEGIN")
                if not _has_table(database, "ww_study"):
                    message = tr(
                        "{path} is not a study. To use its layers, make a new study from them.",
                        path=self.path,
                    )
                    raise InputError(message)
                yield database
        except (sqlite3.Error, KeyError, ValueError) as error:
            message = tr(
                "The study {path} cannot be read: {reason}. Close any other program that has it "
                "open, and try again.",
                path=self.path,
                reason=error,
            )
            raise InputError(message) from error

    @contextmanager
    def _transaction(self, mode: str = "rw", script: str = "") -> Iterator[sqlite3.Connection]:
        try:
            with closing(_connect(self.path, mode)) as database:
                database.executescript(f"BEGIN IMMEDIATE;{script}")
                yield database
                database.execute("COMMIT")
                with suppress(sqlite3.Error):  # so that the one file is whole if it is copied
                    database.execute("PRAGMA wal_checkpoint(PASSIVE)")
        except sqlite3.Error as error:
            is_locked = "locked" in str(error)
            reason = tr("another program has locked it") if is_locked else str(error)
            raise StudyNotSavedError(reason) from error

    def _write(
        self, database: sqlite3.Connection, content: StudyContent, notes: Mapping[str, str]
    ) -> str:
        self._write_layers(database, content)
        self._write_documents(database, content)
        database.execute("DELETE FROM ww_scenarios")
        for each in content.scenarios:
            verdict = each.verdict and json.dumps(asdict(each.verdict), default=_plain)
            texts = json.dumps(dict(each.settings)), json.dumps(sorted(each.dropped))
            database.execute(
                "INSERT INTO ww_scenarios VALUES (?, ?, ?, ?, ?, ?)",
                (each.number, each.name, *texts, each.revision, verdict),
            )
        values = {
            **notes,
            "format_version": str(FORMAT_VERSION),
            "serial": new_revision(),
            "current": str(content.current),
            "rasters": json.dumps(dict(content.rasters)),
        }
        database.executemany("REPLACE INTO ww_study VALUES (?, ?)", values.items())
        return values["serial"]

    def _write_layers(self, database: sqlite3.Connection, content: StudyContent) -> None:
        before, after = _all_layers(self._saved), _all_layers(content)
        for place in before.keys() - after.keys():
            _drop(database, name := table_name(*place))
            database.execute("DELETE FROM layer_styles WHERE f_table_name = ?", (name,))
        if (listed := _listing(after)) != _listing(before):
            database.execute("DELETE FROM ww_layers")
            database.executemany("INSERT INTO ww_layers VALUES (?, ?, ?, ?, ?, ?)", listed)
        stamps = _stamps(database)
        for place, layer in after.items():
            name, old, table = table_name(*place), self._saved_table(place), layer.table
            is_known = name in stamps and stamps[name] == self._stamps.get(name)
            if old is table or (old and is_known and update_rows(database, name, old, table)):
                continue
            _drop(database, name)
            crs = add_crs(database, self._front.describe(table.crs.wkt)) if table.crs else NO_CRS
            add_layer(database, name, _with_key_column(table), crs)

    def _saved_table(self, place: tuple[int, str]) -> Table | None:
        layer = _all_layers(self._saved).get(place)
        return layer.table if layer else None

    def _write_documents(self, database: sqlite3.Connection, content: StudyContent) -> None:
        before, after = (
            {(s.number, role): d for s in each.scenarios for role, d in s.documents.items()}
            for each in (self._saved, content)
        )
        for place in before.keys() - after.keys():
            database.execute("DELETE FROM ww_documents WHERE scenario = ? AND role = ?", place)
        for place, each in after.items():
            if before.get(place) is not each:
                database.execute(
                    "REPLACE INTO ww_documents VALUES (?, ?, ?, ?, ?, ?)",
                    (*place, each.file_name, each.title, each.revision, each.content),
                )

    def _scenario(
        self,
        database: sqlite3.Connection,
        number: int,
        name: str,
        settings: str,
        dropped: str,
        revision: str,
        verdict: str | None,
    ) -> StudyScenario:
        rows = database.execute(
            "SELECT role, file_name, title, content, revision FROM ww_documents"
            " WHERE scenario = ? ORDER BY rowid",
            (number,),
        )
        return StudyScenario(
            number,
            name,
            json.loads(settings),
            frozenset(json.loads(dropped)),
            self._layers(database, number),
            {role: StudyDocument(*rest) for role, *rest in rows},
            revision,
            CheckRecord(**json.loads(verdict)) if verdict else None,
        )

    def _layers(self, database: sqlite3.Connection, number: int) -> dict[str, StudyLayer]:
        layers = {}
        for role, title, style, revision, wkt in database.execute(
            "SELECT role, title, style, revision, crs FROM ww_layers"
            " WHERE scenario = ? ORDER BY rowid",
            (number,),
        ).fetchall():
            if wkt not in self._systems:
                self._systems[wkt] = self._front.parse(wkt)
            if _has_table(database, name := table_name(number, role)):  # QGIS can delete one
                table = _read_table(database, name, tr(title), self._systems[wkt])
                layers[role] = StudyLayer(table, title, style, revision)
        return layers


def _connect(path: Path, mode: str, wait: float = _WAIT_SECONDS) -> sqlite3.Connection:
    uri = database_uri(path.resolve(), f"mode={mode}")
    return sqlite3.connect(uri, timeout=wait, isolation_level=None, uri=True)


def _has_table(database: sqlite3.Connection, name: str) -> bool:
    return bool(database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (name,)).fetchone())


def _all_layers(content: StudyContent) -> dict[tuple[int, str], StudyLayer]:
    owners = {SHARED: content.shared} | {each.number: each.layers for each in content.scenarios}
    return {(n, role): layer for n, layers in owners.items() for role, layer in layers.items()}


def _listing(layers: Mapping[tuple[int, str], StudyLayer]) -> list[tuple[object, ...]]:
    """Return the rows of ww_layers."""
    return [
        (*place, each.title, each.style, each.revision, crs.wkt if (crs := each.table.crs) else "")
        for place, each in layers.items()
    ]


def _stamps(database: sqlite3.Connection) -> dict[str, str]:
    """Return each layer's time of last change, which GDAL sets whenever it edits one."""
    return dict(database.execute("SELECT table_name, last_change FROM gpkg_contents"))


def _with_key_column(table: Table) -> Table:
    rows = tuple(Row({GEOPACKAGE_KEY: row.key, **row.values}, row.shape) for row in table.rows)
    types = {GEOPACKAGE_KEY: int, **table.types}
    return replace(table, columns=(GEOPACKAGE_KEY, *table.columns), rows=rows, types=types)


def _drop(database: sqlite3.Connection, name: str) -> None:
    for table in (name, f"rtree_{name}_geom"):
        database.execute(f"DROP TABLE IF EXISTS {quoted(table)}")
    for register in _REGISTERS:
        if _has_table(database, register):
            database.execute(f"DELETE FROM {register} WHERE table_name = ?", (name,))  # nosec B608


def _drop_raster(database: sqlite3.Connection, name: str) -> None:
    _drop(database, name)
    database.execute("DELETE FROM gpkg_2d_gridded_tile_ancillary WHERE tpudt_name = ?", (name,))
    database.execute(
        "DELETE FROM gpkg_2d_gridded_coverage_ancillary WHERE tile_matrix_set_name = ?", (name,)
    )


def _read_table(database: sqlite3.Connection, name: str, title: str, crs: Crs | None) -> Table:
    drawn, shape_type = database.execute(
        "SELECT column_name, geometry_type_name FROM gpkg_geometry_columns WHERE table_name = ?",
        (name,),
    ).fetchone() or (None, "")
    declared = database.execute("SELECT name, type, pk FROM pragma_table_info(?)", (name,))
    kinds = {column: sql for column, sql, is_key in declared if not is_key and column != drawn}
    types = {c: _PYTHON_TYPES[sql] for c, sql in kinds.items() if sql in _PYTHON_TYPES}
    listed = ", ".join(["rowid", quoted(drawn) if drawn else "NULL", *map(quoted, kinds)])
    found = database.execute(f"SELECT {listed} FROM {quoted(name)} ORDER BY rowid")  # nosec B608
    rows = tuple(
        Row(dict(zip(kinds, values, strict=True)), read_shape(blob), key)
        for key, blob, *values in found
    )
    geometry = next((kind for kind, word in SINGLE.items() if word in shape_type), Geometry.NONE)
    return Table(title, tuple(kinds), rows, geometry, crs, types)


def _plain(value: Any) -> object:
    """Convert what JSON cannot write, such as numpy's numbers."""
    return value.tolist() if hasattr(value, "tolist") else str(value)
