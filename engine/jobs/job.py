"""The contract between the engine and its fronts: Processing, the command line and Python."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any

from ..model.option import Option, Origin
from ..model.progress import Progress
from ..model.table import Crs, Geometry, Raster, Table


class InputKind(Enum):
    """Whether a front hands an input over as a table, an open raster or the path of a file."""

    TABLE = "table"
    RASTER = "raster"
    FILE = "file"


@dataclass(frozen=True)
class Input:
    """A layer or file that a job reads. `pipes` is PIPES in Processing, and --pipes as a flag."""

    name: str
    label: str
    help: str
    kind: InputKind = InputKind.TABLE
    geometries: tuple[Geometry, ...] = ()  # empty takes any table
    extensions: tuple[str, ...] = ()  # of a FILE
    optional: bool = True
    advanced: bool = False
    comes_with_network: bool = False  # if not given, it is the network GeoPackage's own layer


@dataclass(frozen=True)
class LayerOutput:
    """A table that a job returns.

    `pipes` is OUTPUT_PIPES in Processing. In an output folder it is pipes.csv, and a layer of
    design.gpkg.
    """

    name: str
    label: str
    help: str
    geometry: Geometry = Geometry.NONE
    style: str | None = None
    by_default: bool = True  # False: an advanced output that Processing skips unless asked


@dataclass(frozen=True)
class FileOutput:
    """A file that a job returns. `report` is REPORT in Processing, and `file_name` in a folder."""

    name: str
    label: str
    help: str
    file_name: str
    by_default: bool = True
    needs_qgis: bool = False  # its algorithm makes it, and the other fronts say that they cannot


@dataclass(frozen=True)
class ValueOutput:
    """A headline figure, held in the summary under `key`. Processing has `name` in capitals."""

    name: str
    label: str
    key: str
    type: type = float


@dataclass(frozen=True)
class EarlierRun:
    """The stored settings that a run takes from its pipes, and whether it changes any others."""

    settings: Mapping[str, Any]
    is_overridden: bool
    options: tuple[Option, ...] = ()  # those that `settings` are for


@dataclass(frozen=True)
class Request:
    """What a front hands to a job.

    Inputs that were not given are absent. `settings` holds every option, in its own unit. `given`
    names those that the user typed, where the front can tell that from a default. `origins` and
    `earlier` are set by the runner, once it has filled `settings` from presets and earlier results.
    `make_crs` makes the front's own `Crs` from WKT or from a code such as "EPSG:4326".
    """

    settings: Mapping[str, Any]
    tables: Mapping[str, Table] = field(default_factory=dict)
    rasters: Mapping[str, Raster] = field(default_factory=dict)
    files: Mapping[str, Path] = field(default_factory=dict)
    given: frozenset[str] = frozenset()
    origins: Mapping[str, Origin] = field(default_factory=dict)
    earlier: EarlierRun | None = None
    make_crs: Callable[[str], Crs | None] = field(default=lambda _: None, compare=False)


@dataclass(frozen=True)
class Result:
    """What a job hands back to a front.

    `failure` says why no design or plan meets the rules. The outputs then show the closest one.
    """

    summary: Mapping[str, Any]
    tables: Mapping[str, Table] = field(default_factory=dict)
    files: Mapping[str, bytes] = field(default_factory=dict)
    failure: str | None = None
    stored: Mapping[str, Any] = field(default_factory=dict)  # in place of the run's own settings


@dataclass(frozen=True)
class Job:
    """The declaration of a job: its names, inputs, settings and outputs, and how to run it.

    Declaring a job imports nothing heavy, so `run` imports the job's run.py only when it is called.
    Fronts call it through `runner.run`.
    """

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
    packages: tuple[str, ...] = ()  # those of `REQUIREMENTS` that it cannot run without
    function: str = ""  # its name in the Python API, if it shares its command with another job

    @property
    def name(self) -> str:
        """The name of its function in the Python API, which no other job has."""
        return self.function or self.command

    @property
    def setting_names(self) -> list[str]:
        """The names of its inputs and options."""
        return [source.name for source in self.inputs] + [option.name for option in self.options]
