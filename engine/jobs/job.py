"""The contract between the engine and its two fronts."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any

from ..model.option import Option
from ..model.progress import Progress
from ..model.table import Geometry, Raster, Table


class InputKind(Enum):
    TABLE = "table"
    RASTER = "raster"
    FILE = "file"


@dataclass(frozen=True)
class Input:
    """`pipes` is PIPES in Processing and --pipes on the command line."""

    name: str
    label: str
    help: str
    kind: InputKind = InputKind.TABLE
    geometries: tuple[Geometry, ...] = ()  # empty takes any table
    extensions: tuple[str, ...] = ()  # of a FILE
    optional: bool = True
    advanced: bool = False


@dataclass(frozen=True)
class LayerOutput:
    """`pipes` is OUTPUT_PIPES in Processing, and pipes.csv and a layer of design.gpkg in DIR."""

    name: str
    label: str
    help: str
    geometry: Geometry = Geometry.NONE
    style: str | None = None
    by_default: bool = True  # False: an advanced output that Processing skips unless asked


@dataclass(frozen=True)
class FileOutput:
    """`report` is REPORT in Processing, and `file_name` in DIR."""

    name: str
    label: str
    help: str
    file_name: str
    by_default: bool = True


@dataclass(frozen=True)
class ValueOutput:
    """`total_cost` is TOTAL_COST in Processing, and takes the summary's `key`."""

    name: str
    label: str
    key: str
    type: type = float


@dataclass(frozen=True)
class Request:
    """Inputs that were not given are absent. `settings` holds every option, in its own unit."""

    settings: Mapping[str, Any]
    tables: Mapping[str, Table] = field(default_factory=dict)
    rasters: Mapping[str, Raster] = field(default_factory=dict)
    files: Mapping[str, Path] = field(default_factory=dict)


@dataclass(frozen=True)
class Result:
    """`failure` says why no design or plan meets the rules; the outputs then show the closest."""

    summary: Mapping[str, Any]
    tables: Mapping[str, Table] = field(default_factory=dict)
    files: Mapping[str, bytes] = field(default_factory=dict)
    failure: str | None = None


@dataclass(frozen=True)
class Job:
    """Declaring a job imports nothing heavy: `run` imports what it needs when it is called."""

    algorithm: str
    command: str
    title: str
    help: str
    run: Callable[[Request, Progress], Result]
    inputs: tuple[Input, ...]
    options: tuple[Option, ...]
    layers: tuple[LayerOutput, ...] = ()
    files: tuple[FileOutput, ...] = ()
    values: tuple[ValueOutput, ...] = ()
    packages: tuple[str, ...] = ()  # import names that must be installed
