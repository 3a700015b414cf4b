"""A job's inputs, opened from files or taken from data frames."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from ..engine.disk.access import can_read
from ..engine.jobs.job import Input, InputKind, Job, Request
from ..engine.model.errors import InputError
from ..engine.model.setting_names import NETWORK, shown_name
from ..engine.model.table import Crs, Geometry, Raster, Table
from ..engine.model.text import mark, tr
from ..engine.tables.settings import parse_settings, unknown_names

NETWORK_LAYERS = ("pipes", "nodes", "pumps", "valves", "tanks", "reservoirs", "epanet")
MIXED_SUFFIXES = (".geojson", ".json", ".kml", ".dxf")
SINGLE_TABLE_SUFFIXES = (*MIXED_SUFFIXES, ".shp", ".csv")
_UNREADABLE = mark(
    "{name}: {path} cannot be read. Close any program that has it open, and check that you have "
    "permission to read it."
)


@dataclass(frozen=True)
class InputFile:
    """A file, and the layer or sheet that was named after it."""

    path: Path
    layer: str | None = None

    @classmethod
    def parse(cls, given: str | os.PathLike[str]) -> InputFile:
        """Read FILE, FILE:LAYER, or FILE|layername=LAYER as QGIS writes it."""
        text = os.path.expanduser(os.fspath(given))
        for separator in ("|layername=", ":"):
            file, _, layer = text.rpartition(separator)
            if file and not os.path.exists(text) and os.path.exists(file):
                return cls(Path(file), layer)
        return cls(Path(text))


def source_files(job: Job, given: Mapping[str, object]) -> list[Path]:
    """List the files that are given as the job's inputs."""
    values = [given.get(source.name) for source in job.inputs]
    return [InputFile.parse(value).path for value in values if isinstance(value, str | os.PathLike)]


def read_settings(job: Job, given: Mapping[str, object]) -> dict[str, object]:
    """Parse every option of the job. `given` may name its inputs too, but nothing else."""
    faults = unknown_names(given, job.setting_names)
    with _collecting(faults):
        settings = parse_settings(job.options, given, _parse_crs)
    if faults:
        raise InputError(*faults)
    return settings


def _parse_crs(text: str) -> Crs | None:
    from .crs import parse_crs  # loads pyproj, which most runs do without

    return parse_crs(text)


@contextmanager
def open_request(job: Job, given: Mapping[str, object]) -> Iterator[Request]:
    """Yield a job's request, with its rasters open until the block ends.

    One `InputError` reports the faults of every setting and every file.
    """
    faults: list[str] = []
    tables: dict[str, Table] = {}
    rasters: dict[str, Raster] = {}
    files: dict[str, Path] = {}
    with ExitStack() as opened:
        if source := _study(job, given):
            from .study import open_study

            study = open_study(job, source.path, source.layer, given, opened)
            given, tables, rasters = study.given, study.tables, study.rasters
        with _collecting(faults):
            settings = read_settings(job, given)
        for declared in job.inputs:
            value = given.get(declared.name)
            with _collecting(faults):
                if value is None:
                    _require_optional(declared)
                elif declared.kind is InputKind.TABLE:
                    tables[declared.name] = _table(declared, value)
                elif declared.kind is InputKind.RASTER:
                    from ..engine.network.terrain.raster_file import RasterFile

                    raster = RasterFile(_existing(declared, value).path)
                    rasters[declared.name] = opened.enter_context(raster)
                elif declared.name == NETWORK and is_layered(_existing(declared, value).path):
                    others = [s.name for s in job.inputs if s.comes_with_network]
                    others = [name for name in others if given.get(name) is None]
                    tables |= _network_layers(_existing(declared, value).path, others)
                elif declared.name == NETWORK and _is_single_table(value):
                    tables |= _mixed_network(job, _existing(declared, value), declared)
                else:
                    files[declared.name] = _existing(declared, value).path
        if faults:
            raise InputError(*faults)
        typed = frozenset(name for name in settings if given.get(name) not in (None, ""))
        yield Request(settings, tables, rasters, files, typed, make_crs=_parse_crs)


def _study(job: Job, given: Mapping[str, object]) -> InputFile | None:
    """Return the network if it is a study, with any scenario that FILE:SCENARIO names."""
    value = given.get(NETWORK)
    if "pipes" not in job.setting_names or not isinstance(value, str | os.PathLike):
        return None
    if (source := InputFile.parse(value)).path.suffix.lower() != ".gpkg":
        return None
    from ..engine.jobs.study.store import is_study

    return source if is_study(source.path) else None


@contextmanager
def _collecting(faults: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults += error.messages


def _require_optional(declared: Input) -> None:
    if not declared.optional:
        raise InputError(
            tr("{name} is needed. {help}", name=shown_name(declared.name), help=tr(declared.help)),
        )


def _existing(declared: Input, value: object) -> InputFile:
    if not isinstance(value, str | os.PathLike):
        raise InputError(tr("{name} takes the path of a file.", name=shown_name(declared.name)))
    source = InputFile.parse(value)
    place = {"name": shown_name(declared.name), "path": source.path}
    if not os.path.exists(source.path):
        raise InputError(tr("{name}: there is no file {path}. Check its name.", **place))
    if not can_read(source.path):
        raise InputError(tr(_UNREADABLE, **place))
    if declared.kind is InputKind.FILE and source.path.is_dir() and source.path.suffix != ".gdb":
        raise InputError(tr("{name}: {path} is a folder. Name a file in it.", **place))
    return source


def _is_single_table(value: object) -> bool:
    is_path = isinstance(value, str | os.PathLike)
    return is_path and InputFile.parse(str(value)).path.suffix.lower() in SINGLE_TABLE_SUFFIXES


def _mixed_network(job: Job, source: InputFile, declared: Input) -> dict[str, Table]:
    """Read a file whose one layer holds both the pipes and the nodes, and refuse any other."""
    if "pipes" in job.setting_names and source.path.suffix.lower() in MIXED_SUFFIXES:
        table = read_source(source, declared)
        if {Geometry.LINE, Geometry.POINT} <= {t.geometry for t in (table, *table.other_kinds)}:
            return {f"{NETWORK}_{role}": table for role in ("pipes", "nodes")}
    text = mark(
        "{name} is an EPANET file or a GeoPackage. Give {path} as {pipes} or {nodes} instead."
    )
    names = {name: shown_name(name) for name in ("pipes", "nodes")}
    raise InputError(tr(text, name=shown_name(declared.name), path=source.path, **names))


def is_layered(path: Path) -> bool:
    """Tell by its suffix whether a file can hold several layers, as a GeoPackage does."""
    return path.suffix.lower() in (".gpkg", ".sqlite", ".gdb")


def _network_layers(path: Path, others: Sequence[str]) -> dict[str, Table]:
    """Read a network's own layers, and those of the `others` that the file has."""
    from .vectors import list_layers, read_layer

    layers = list_layers(path)
    named = {name.lower(): name for name in layers}
    named |= {role: found for role in NETWORK_LAYERS if (found := _layer_called(role, layers))}
    if "pipes" not in named or "nodes" not in named:
        raise InputError(
            tr(
                "{path} needs layers called pipes and nodes, but has: {layers}. "
                "Name yours with {pipes} FILE:LAYER and {nodes} FILE:LAYER instead.",
                pipes=shown_name("pipes"),
                nodes=shown_name("nodes"),
                path=path,
                layers=", ".join(layers),
            )
        )
    return {
        f"{NETWORK}_{role}": read_layer(path, named[role], layers[named[role]], with_fid=True)
        for role in NETWORK_LAYERS
        if role in named
    } | {n: read_layer(path, named[n], layers[named[n]]) for n in others if n in named}


def _layer_called(role: str, layers: Collection[str]) -> str | None:
    from ..engine.network.other_tools.layers import layer_called  # loads numpy

    return layer_called(role, layers)


def _table(declared: Input, value: object) -> Table:
    if isinstance(value, Table):
        return value
    if hasattr(value, "iloc"):
        from .frames import given_table

        return given_table(value, declared.name)
    return read_source(_existing(declared, value), declared, declared.name in NETWORK_LAYERS)


def read_source(source: InputFile, declared: Input, with_fid: bool = False) -> Table:
    """Read a table from a spreadsheet, or from a layer of a GIS file."""
    from ..engine.tables.spreadsheet import SPREADSHEET_SUFFIXES, read_table

    if source.path.suffix.lower() in SPREADSHEET_SUFFIXES:
        return read_table(source.path, source.layer, declared.name)
    from .vectors import list_layers, read_layer

    layers = list_layers(source.path)
    layer = _choose_layer(source, declared, layers)
    return read_layer(source.path, layer, layers[layer], with_fid)


def _choose_layer(source: InputFile, declared: Input, layers: Mapping[str, Geometry]) -> str:
    """Choose the layer that was named, or that has the input's name, or that alone suits it."""
    wanted = source.layer or _layer_called(declared.name, layers) or ""
    named = [name for name in layers if name.lower() == wanted.lower()]
    drawn = set(declared.geometries) - {Geometry.NONE} or {Geometry.NONE}
    suitable = [name for name, kind in layers.items() if kind in drawn and name != "layer_styles"]
    for candidates in [named] if source.layer else [named, list(layers), suitable]:
        if len(candidates) == 1:
            return candidates[0]
    raise InputError(
        tr(
            "Say which layer of {path} to use, as {name} FILE:LAYER. Its layers are: {layers}.",
            path=source.path,
            name=shown_name(declared.name),
            layers=", ".join(layers),
        )
    )
