"""Copying QGIS layers and files into a study. Everything here needs the main thread."""

from __future__ import annotations

import uuid
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TypeAlias

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)

from ...engine.jobs.job import Input, InputKind
from ...engine.jobs.registry import JOBS
from ...engine.jobs.study.content import (
    NETWORK_ROLES,
    StudyContent,
    StudyDocument,
    StudyLayer,
    as_stored,
)
from ...engine.jobs.study.store import CrsFront, raster_source
from ...engine.model.errors import InputError
from ...engine.model.progress import Progress
from ...engine.model.table import Crs, Geometry, Row, Table
from ...engine.model.text import tr
from ...engine.network.terrain.geodesy import reproject
from ...engine.outputs.geopackage import CrsDescription
from ...engine.tables.spreadsheet import read_table
from ...processing_provider.layers.crs import QgisCrs, native_crs, wkt_of
from ...processing_provider.layers.raster import QgisRaster
from ...processing_provider.layers.reading import snapshot_layer
from ...processing_provider.layers.spreadsheets import is_spreadsheet, whole_spreadsheet
from ..forms import FORMS

# Every input that a study can hold, as the first job that has it declares it.
INPUTS: Mapping[str, Input] = {
    each.name: each
    for job in reversed(JOBS)
    for each in job.inputs
    if each.name not in ("network", "breaks", "fittings", "services")
}
MOST_CELLS = 16_000_000  # of a raster that is copied whole
MARGIN = 0.5  # of the study's size, kept around it when a larger raster is clipped
NO_DATA = -32768.0
Source: TypeAlias = QgsMapLayer | Path


@lru_cache(maxsize=32)
def _parse(wkt: str) -> Crs | None:
    crs = QgsCoordinateReferenceSystem.fromWkt(wkt)
    return QgisCrs(crs, QgsProject.instance().transformContext()) if crs.isValid() else None


@lru_cache(maxsize=32)
def _describe(wkt: str) -> CrsDescription:
    crs = QgsCoordinateReferenceSystem.fromWkt(wkt)
    authority, _, code = crs.authid().partition(":")
    return crs.description(), int(code) if authority == "EPSG" else None, crs.toWkt() or wkt


QGIS_CRS = CrsFront(_parse, _describe)


def engine_crs(crs: QgsCoordinateReferenceSystem) -> Crs | None:
    """Convert a CRS of QGIS's, where an invalid one is None."""
    return _parse(wkt_of(crs)) if crs.isValid() else None


def parse_crs(text: str) -> Crs:
    """Read a CRS that the user typed."""
    if (crs := engine_crs(QgsCoordinateReferenceSystem(text))) is None:
        raise InputError(
            tr("{value} is not a CRS that QGIS knows. Give one such as EPSG:31983.", value=text)
        )
    return crs


def with_input(content: StudyContent, study: Path, role: str, source: Source) -> StudyContent:
    """Copy a layer or a file into a study, whose file must exist if it is a raster."""
    declared = INPUTS[role]
    if declared.kind is InputKind.RASTER:
        return content.with_raster(role, _copy_raster(source, study, role, study_extent(content)))
    if declared.kind is InputKind.FILE:
        document = StudyDocument(Path(source).name, declared.label, Path(source).read_bytes())
        return content.with_document(role, document)
    table = _table(source, role)
    if declared.geometries and table.geometry not in declared.geometries:
        message = tr(
            "{layer} has the wrong type of geometry for “{name}”. {help}",
            layer=table.name,
            name=tr(declared.label),
            help=tr(declared.help),
        )
        raise InputError(message)
    if role in NETWORK_ROLES:  # the editing tools work in one CRS
        others = (each for name, each in content.scenario.network.items() if name != role)
        table = _reprojected(table, next((each.crs for each in others if each.crs), None))
    return content.with_data(role, StudyLayer(as_stored(table, tr(declared.label)), declared.label))


def with_blank_network(content: StudyContent, crs: QgsCoordinateReferenceSystem) -> StudyContent:
    """Add the pipes and the nodes that a study lacks, with no features."""
    drawn_in = next((each.crs for each in content.scenario.network.values() if each.crs), None)
    for role, geometry in (("pipes", Geometry.LINE), ("nodes", Geometry.POINT)):
        if role not in content.layers:
            types, title = {field.name: field.kind for field in FORMS[role]}, INPUTS[role].label
            table = Table(tr(title), tuple(types), (), geometry, drawn_in or engine_crs(crs), types)
            content = content.with_data(role, StudyLayer(table, title))
    return content


def study_extent(
    content: StudyContent,
) -> tuple[QgsRectangle, QgsCoordinateReferenceSystem] | None:
    """Return the box around a study's features, and its CRS."""
    tables = [each.table for each in content.layers.values()]
    tables = [table for table in tables if table.crs and any(row.shape for row in table.rows)]
    if not tables:
        return None
    boxes = []
    for table in tables:
        points = np.vstack([part[:, :2] for row in table.rows for part in row.shape])
        corners = np.array([points.min(axis=0), points.max(axis=0)])
        boxes.append(table.crs.transform(corners, tables[0].crs.wkt))  # type: ignore[union-attr]
    corners = np.vstack(boxes)
    return QgsRectangle(*corners.min(axis=0), *corners.max(axis=0)), native_crs(tables[0].crs)


def open_raster(study: Path, table_name: str, role: str) -> QgisRaster:
    """Open a study's raster for one other thread to read."""
    raster = QgisRaster.of_file(source := raster_source(study, table_name))
    dataset = gdal.Open(source)
    raster.name, raster.unit = role.upper(), dataset.GetRasterBand(1).GetUnitType() or None
    return raster


def _table(source: Source, role: str) -> Table:
    if isinstance(source, Path):
        if is_spreadsheet(source):
            return read_table(source, None, role)
        layer = QgsVectorLayer(f"{source}|layername={role}", source.name)
        source = layer if layer.isValid() else QgsVectorLayer(str(source), source.name)
    if not (isinstance(source, QgsVectorLayer) and source.isValid()):
        raise InputError(tr("{layer} cannot be read as a layer or a table.", layer=source.name()))
    if sheet := whole_spreadsheet(source, source):
        return sheet.table(role)
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    return snapshot_layer(QgsProcessingFeatureSource(source, context), context).table(Progress())


def _reprojected(table: Table, crs: Crs | None) -> Table:
    if table.crs is None or crs is None or table.crs.wkt == crs.wkt:
        return table
    rows = []
    for row in table.rows:
        parts = (np.hstack([reproject(p[:, :2], table.crs, crs.wkt), p[:, 2:]]) for p in row.shape)
        rows.append(Row(row.values, tuple(parts), row.key))
    return replace(table, rows=tuple(rows), crs=crs)


def _copy_raster(
    source: Source,
    study: Path,
    role: str,
    extent: tuple[QgsRectangle, QgsCoordinateReferenceSystem] | None,
) -> str:
    """Add a raster's values to the file as a gridded coverage, and return its table's name."""
    is_layer = isinstance(source, QgsRasterLayer)
    raster = QgisRaster.of_layer(source) if is_layer else QgisRaster.of_file(str(source))
    if raster.wkt is None:
        raise InputError(tr("{layer} has no CRS. Set one, and add it again.", layer=raster.name))
    row, column, rows, columns = _window(raster, extent)
    x_step, _, left, _, y_step, top = raster.affine
    copy = gdal.GetDriverByName("MEM").Create("", columns, rows, 1, gdal.GDT_Float32)
    copy.SetGeoTransform((left + column * x_step, x_step, 0, top + row * y_step, 0, y_step))
    copy.SetProjection(raster.wkt)
    values = np.nan_to_num(raster.read(row, column, rows, columns), nan=NO_DATA)
    copy.GetRasterBand(1).SetNoDataValue(NO_DATA)
    copy.GetRasterBand(1).WriteRaster(0, 0, columns, rows, values.astype(np.float32).tobytes())
    name = f"{role}_{uuid.uuid4().hex[:6]}"  # the last one stays, so that the change can be undone
    options = ["APPEND_SUBDATASET=YES", f"RASTER_TABLE={name}", "TILE_FORMAT=TIFF"]
    options += [f"UOM={raster.unit}"] if raster.unit else []
    try:
        written = gdal.GetDriverByName("GPKG").CreateCopy(str(study), copy, options=options)
    except RuntimeError:  # GDAL raises only if someone has switched its exceptions on
        written = None
    if written is None:
        message = tr(
            "{layer} could not be copied into the study: {reason}",
            layer=raster.name,
            reason=gdal.GetLastErrorMsg(),
        )
        raise InputError(message)
    written.FlushCache()
    return name


def _window(
    raster: QgisRaster, extent: tuple[QgsRectangle, QgsCoordinateReferenceSystem] | None
) -> tuple[int, int, int, int]:
    """Return the first row and column to copy, and the numbers of each."""
    first, size = np.zeros(2, int), np.array(raster.shape)
    if size.prod() > MOST_CELLS and extent:
        crs = QgsCoordinateReferenceSystem.fromWkt(raster.wkt)
        box = QgsCoordinateTransform(extent[1], crs, QgsProject.instance())
        box = box.transformBoundingBox(extent[0])
        box.grow(MARGIN * max(box.width(), box.height()))
        x_step, _, left, _, y_step, top = raster.affine
        rows = (np.array([box.yMaximum(), box.yMinimum()]) - top) / y_step
        columns = (np.array([box.xMinimum(), box.xMaximum()]) - left) / x_step
        first, last = np.clip(np.column_stack([rows, columns]) + [[-2], [2]], 0, size).astype(int)
        size = last - first
    if not 0 < size.prod() <= MOST_CELLS:
        message = tr(
            "{layer} is too large to copy into the study, or lies elsewhere. Clip it to the area "
            "of work, with at most {limit:,} cells.",
            layer=raster.name,
            limit=MOST_CELLS,
        )
        raise InputError(message)
    return int(first[0]), int(first[1]), int(size[0]), int(size[1])
