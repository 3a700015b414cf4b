"""A job's inputs, opened from files or taken from data frames."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from ..engine.jobs.job import Input, InputKind, Job, Request
from ..engine.model.errors import InputError
from ..engine.model.table import Geometry, Raster, Table
from ..engine.model.text import mark, tr
from .settings import flag, read_settings

NETWORK = "network"
NETWORK_LAYERS = ("pipes", "nodes", "pumps", "valves", "tanks", "reservoirs", "epanet")
ONE_TABLE = (".shp", ".geojson", ".json", ".kml", ".dxf", ".csv", ".xlsx", ".ods")
WANTED = {
    Geometry.POINT: mark("points"),
    Geometry.LINE: mark("lines"),
    Geometry.POLYGON: mark("polygons"),
    Geometry.NONE: mark("no geometry"),
}


@dataclass(frozen=True)
class InputFile:
    """A file, and the layer or sheet that was named after it."""

    path: Path
    layer: str | None = None

    @classmethod
    def parse(cls, given: str | os.PathLike[str]) -> InputFile:
        """From FILE, FILE:LAYER, or FILE|layername=LAYER as QGIS writes it."""
        text = os.path.expanduser(os.fspath(given))
        for separator in ("|layername=", ":"):
            file, _, layer = text.rpartition(separator)
            if file and not os.path.exists(text) and os.path.exists(file):
                return cls(Path(file), layer)
        return cls(Path(text))


def source_files(job: Job, given: Mapping[str, object]) -> list[Path]:
    values = [given.get(source.name) for source in job.inputs]
    return [InputFile.parse(value).path for value in values if isinstance(value, str | os.PathLike)]


@contextmanager
def open_request(job: Job, given: Mapping[str, object]) -> Iterator[Request]:
    """Reports the faults of every setting and every file together."""
    faults: list[str] = []
    tables: dict[str, Table] = {}
    rasters: dict[str, Raster] = {}
    files: dict[str, Path] = {}
    with ExitStack() as opened:
        with _collecting(faults):
            settings = read_settings(job, given)
        for wanted in job.inputs:
            value = given.get(wanted.name)
            with _collecting(faults):
                if value is None:
                    _require_optional(wanted)
                elif wanted.kind is InputKind.TABLE:
                    tables[wanted.name] = _table(wanted, value)
                elif wanted.kind is InputKind.RASTER:
                    from ..engine.network.terrain.raster_file import RasterFile

                    raster = RasterFile(_existing(wanted, value).path)
                    rasters[wanted.name] = opened.enter_context(raster)
                elif wanted.name == NETWORK and is_layered(_existing(wanted, value).path):
                    tables |= _network_layers(_existing(wanted, value).path)
                else:
                    files[wanted.name] = _existing(wanted, value).path
        if faults:
            raise InputError(*faults)
        yield Request(settings, tables, rasters, files)


@contextmanager
def _collecting(faults: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults += error.messages


def _shown(wanted: Input) -> str:
    return "NETWORK" if wanted.name == NETWORK else flag(wanted.name)


def _require_optional(wanted: Input) -> None:
    if not wanted.optional:
        raise InputError(
            tr("{flag} is needed. {help}", flag=_shown(wanted), help=tr(wanted.help)),
        )


def _existing(wanted: Input, value: object) -> InputFile:
    if not isinstance(value, str | os.PathLike):
        raise InputError(tr("{flag} takes the path of a file.", flag=_shown(wanted)))
    source = InputFile.parse(value)
    place = {"flag": _shown(wanted), "path": source.path}
    if not os.path.exists(source.path):
        raise InputError(tr("{flag}: there is no file {path}. Check its name.", **place))
    if not os.access(source.path, os.R_OK):
        raise InputError(tr("{flag}: you have no permission to read {path}.", **place))
    if wanted.kind is InputKind.FILE and source.path.is_dir() and source.path.suffix != ".gdb":
        raise InputError(tr("{flag}: {path} is a folder. Name a file in it.", **place))
    if wanted.name == NETWORK and source.path.suffix.lower() in ONE_TABLE:
        text = mark(
            "NETWORK is an EPANET file or a GeoPackage. Give {path} as --pipes or --nodes instead."
        )
        raise InputError(tr(text, path=source.path))
    return source


def is_layered(path: Path) -> bool:
    return path.suffix.lower() in (".gpkg", ".sqlite", ".gdb")


def _network_layers(path: Path) -> dict[str, Table]:
    from .vectors import list_layers, read_layer

    layers = list_layers(path)
    named = {name.lower(): name for name in layers}
    if "junctions" in named:
        named.setdefault("nodes", named["junctions"])
    if "pipes" not in named or "nodes" not in named:
        raise InputError(
            tr(
                "{path} needs layers called pipes and nodes, but has: {layers}. "
                "Name yours with --pipes FILE:LAYER and --nodes FILE:LAYER instead.",
                path=path,
                layers=", ".join(layers),
            )
        )
    return {
        f"{NETWORK}_{role}": read_layer(path, named[role], layers[named[role]])
        for role in NETWORK_LAYERS
        if role in named
    }


def _table(wanted: Input, value: object) -> Table:
    if isinstance(value, Table):
        table = value
    elif hasattr(value, "iloc"):
        from .frames import given_table

        table = given_table(value, wanted.name)
    else:
        table = read_source(_existing(wanted, value), wanted)
    if wanted.geometries and table.geometry not in wanted.geometries and table.rows:
        raise InputError(
            tr(
                "{flag} takes a layer with {wanted}, but {layer} has {found}.",
                flag=_shown(wanted),
                wanted=" / ".join(tr(WANTED[kind]) for kind in wanted.geometries),
                layer=table.name,
                found=tr(WANTED[table.geometry]),
            )
        )
    return table


def read_source(source: InputFile, wanted: Input) -> Table:
    from ..engine.tables.spreadsheet import SPREADSHEET_SUFFIXES, read_table

    if source.path.suffix.lower() in SPREADSHEET_SUFFIXES:
        return read_table(source.path, source.layer, wanted.name)
    from .vectors import list_layers, read_layer

    layers = list_layers(source.path)
    layer = _choose_layer(source, wanted, layers)
    return read_layer(source.path, layer, layers[layer])


def _choose_layer(source: InputFile, wanted: Input, layers: Mapping[str, Geometry]) -> str:
    """The one named, else the one called as the input is, else the only one that could serve."""
    named = [name for name in layers if name.lower() == (source.layer or wanted.name).lower()]
    drawn = set(wanted.geometries) - {Geometry.NONE} or {Geometry.NONE}
    suitable = [name for name, kind in layers.items() if kind in drawn and name != "layer_styles"]
    for candidates in [named] if source.layer else [named, list(layers), suitable]:
        if len(candidates) == 1:
            return candidates[0]
    raise InputError(
        tr(
            "Say which layer of {path} to use, as {flag} FILE:LAYER. Its layers are: {layers}.",
            path=source.path,
            flag=_shown(wanted),
            layers=", ".join(layers),
        )
    )
