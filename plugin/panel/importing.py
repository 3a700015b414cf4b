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
    Qgis,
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

from ...engine.jobs.input_geometry import with_geometry
from ...engine.jobs.job import Input, InputKind, Request
from ...engine.jobs.registry import JOBS, find_job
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
from ...engine.network.other_tools.layers import in_own_terms
from ...engine.network.terrain.geodesy import reproject
from ...engine.outputs.geopackage import CrsDescription
from ...engine.tables.context import ReadContext
from ...engine.tables.spreadsheet import read_table
from ...processing_provider.layers.crs import QgisCrs, native_crs, wkt_of
from ...processing_provider.layers.raster import QgisRaster
from ...processing_provider.layers.reading import geopackage_layer_for, snapshot_layer
from ...processing_provider.layers.spreadsheets import is_spreadsheet, whole_spreadsheet
from ...processing_provider.messages import show_message
from ..forms import FORMS
from .background import naming_by_label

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
LARGEST_VALUE = 1e30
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
        extent, crs = study_extent(content), _crs_setting(content, "dem_crs")
        name = _copy_raster(source, study, role, extent, crs if role == "dem" else None)
        return content.with_raster(role, name)
    if declared.kind is InputKind.FILE:
        document = StudyDocument(Path(source).name, declared.label, Path(source).read_bytes())
        return content.with_document(role, document)
    return with_tables(content, {role: source}, _crs_setting(content, "table_crs"))


def with_tables(
    content: StudyContent, sources: Mapping[str, Source], table_crs: Crs | None
) -> StudyContent:
    """Copy layers and tables into a study, with the geometry and the columns that its tools edit.

    What had to be assumed or left out is shown over the map, as no later run will say it again.
    """
    remarks, held = _Remarks(), {role: each.table for role, each in content.layers.items()}
    tables = {role: _table(source, role) for role, source in sources.items()}
    roles = {*tables, *([] if "nodes" in held and held["nodes"].rows else ["nodes"])}
    # The study's own layers are there only to show which CRS a table's coordinates are in.
    tables |= {f"held_{role}": table for role, table in held.items() if table.crs}
    decimal_mark = content.scenario.settings.get("decimal_mark")
    request = Request(
        {"table_crs": table_crs, "decimal_mark": decimal_mark}, tables, make_crs=parse_crs
    )
    with naming_by_label(find_job("scheme")):
        request = with_geometry([INPUTS[role] for role in sorted(roles)], request, remarks)
    for role, table in request.tables.items():
        if role not in roles:
            continue
        if role in NETWORK_ROLES:
            table = in_own_terms(table, role, context := ReadContext(request.settings, remarks))
            context.finish()
            # The editing tools work in one CRS.
            others = (each for name, each in content.scenario.network.items() if name != role)
            table = _reprojected(table, next((each.crs for each in others if each.crs), None))
        label = INPUTS[role].label
        content = content.with_data(role, StudyLayer(as_stored(table, tr(label)), label))
    if remarks.lines:
        show_message("Waterwright", "\n".join(remarks.lines), remarks.level)
    return content


class _Remarks(Progress):
    def __init__(self) -> None:
        self.lines: list[str] = []
        self.level = Qgis.MessageLevel.Info

    def info(self, message: str) -> None:
        self.lines.append(message)

    def warn(self, message: str) -> None:
        self.lines.append(message)
        self.level = Qgis.MessageLevel.Warning


def _crs_setting(content: StudyContent, name: str) -> Crs | None:
    return parse_crs(text) if (text := content.scenario.settings.get(name)) else None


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
        name = geopackage_layer_for(role, source)
        source = QgsVectorLayer(f"{source}|layername={name}" if name else str(source), source.name)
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
    given_crs: Crs | None,
) -> str:
    """Add a raster's values to the file as a gridded coverage, and return its table's name."""
    is_layer = isinstance(source, QgsRasterLayer)
    raster = QgisRaster.of_layer(source) if is_layer else QgisRaster.of_file(str(source))
    raster.wkt = given_crs.wkt if given_crs else raster.wkt
    if raster.wkt is None:
        raise InputError(tr("{layer} has no CRS. Set one, and add it again.", layer=raster.name))
    row, column, rows, columns = _window(raster, extent)
    x_step, _, left, _, y_step, top = raster.affine
    copy = gdal.GetDriverByName("MEM").Create("", columns, rows, 1, gdal.GDT_Float32)
    copy.SetGeoTransform((left + column * x_step, x_step, 0, top + row * y_step, 0, y_step))
    copy.SetProjection(raster.wkt)
    values = raster.read(row, column, rows, columns)
    values[~(np.abs(values) < LARGEST_VALUE)] = NO_DATA  # NaN, and fills such as -3.4e38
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
    first, size = np.zeros(2, np.int64), np.array(raster.shape, np.int64)
    if size.prod() > MOST_CELLS and extent:
        crs = QgsCoordinateReferenceSystem.fromWkt(raster.wkt)
        box = QgsCoordinateTransform(extent[1], crs, QgsProject.instance())
        box = box.transformBoundingBox(extent[0])
        box.grow(MARGIN * max(box.width(), box.height()))
        x_step, _, left, _, y_step, top = raster.affine
        rows = (np.array([box.yMaximum(), box.yMinimum()]) - top) / y_step
        columns = (np.array([box.xMinimum(), box.xMaximum()]) - left) / x_step
        corners = np.column_stack([rows, columns]) + [[-2], [2]]
        first, last = np.clip(corners, 0, size).astype(np.int64)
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
