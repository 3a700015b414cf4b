"""Layers and files as the engine sees them, going in and coming out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from .arrays import Floats

MAX_ROWS = 1_000_000


class Crs(Protocol):
    """Reprojection, by QGIS in Processing (pyproj crashes there) and by pyproj elsewhere."""

    @property
    def wkt(self) -> str: ...

    @property
    def metres_per_unit(self) -> float | None:
        """Set only for a local grid, which has no place on the globe."""

    def transform(self, points: Floats, target: str) -> Floats:
        """Move n × 2 points, x first, into a CRS given as WKT or "EPSG:n"."""

    def other(self, code: str) -> Crs:
        """Make another CRS from a code such as "EPSG:32735"."""


class Geometry(Enum):
    """The type of shape that a table's rows have."""

    NONE = "none"
    POINT = "point"
    LINE = "line"
    POLYGON = "polygon"


# One n × 2 or n × 3 (with Z) array a part: a point, a line, or a ring (filled even-odd).
Shape = tuple["Floats", ...]


@dataclass(frozen=True)
class Row:
    """One feature or line of a table, with None for NULL.

    `key` is the feature id or line number that the user can look up.
    """

    values: Mapping[str, object]
    shape: Shape = ()
    key: int | None = None


@dataclass(frozen=True)
class Table:
    """A layer or a spreadsheet, as an input or a result.

    On a result, `extends` names the input whose features, found by `Row.key`, these rows are. The
    user interface then copies those features' own field types and values, and their geometry too
    unless `reshaped`. `types` holds the columns that the job added.
    """

    name: str
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    geometry: Geometry = Geometry.NONE
    crs: Crs | None = None
    types: Mapping[str, type] = field(default_factory=dict)  # str, float, int, bool or datetime
    extends: str | None = None
    reshaped: bool = False
    delimiter: str | None = None  # of a text file; it hints at the decimal mark
    notes: tuple[str, ...] = ()  # what reading its file had to assume, for the log
    other_kinds: tuple[Table, ...] = ()  # the rest of a layer that mixes kinds of geometry

    def by_column(self) -> dict[str, tuple[object, ...]]:
        """Return each column's values. One pass over the rows is quicker than one a column."""
        records = [tuple(map(row.values.get, self.columns)) for row in self.rows]
        columns = zip(*records, strict=True) if records else [()] * len(self.columns)
        return dict(zip(self.columns, columns, strict=True))


class Raster(Protocol):
    """One band, read a window at a time: by rasterio, or by QGIS where that cannot."""

    @property
    def name(self) -> str: ...

    @property
    def wkt(self) -> str | None: ...

    @property
    def shape(self) -> tuple[int, int]:
        """The number of rows and of columns."""

    @property
    def affine(self) -> tuple[float, float, float, float, float, float]:
        """a..f in x = a col + b row + c, y = d col + e row + f, from the cell's corner."""

    @property
    def unit(self) -> str | None:
        """The vertical unit, where the file declares one."""

    def read(self, row: int, column: int, rows: int, columns: int) -> Floats:
        """Values with the band's scale and offset applied, and NaN for no-data."""
