"""A job's inputs as a survey, with every fault reported in one error."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

from ..model.design import Design
from ..model.errors import InputError
from ..model.loaded_network import LoadedNetwork
from ..model.network import Network
from ..model.progress import Progress
from ..model.table import Crs, Raster, Table
from ..model.text import mark, tr
from ..tables import fields
from ..tables.context import ReadContext
from .assembly.layers import PACKAGED, Layers, read_layers
from .assembly.network import connect, make_loaded_network
from .assembly.pipes import match_materials
from .catalogue import choose_catalogue, read_catalogue
from .friction import describe_friction
from .read_design import read_design


class Given(Protocol):
    """What a job's request holds."""

    @property
    def settings(self) -> Mapping[str, Any]: ...

    @property
    def tables(self) -> Mapping[str, Table]: ...

    @property
    def rasters(self) -> Mapping[str, Raster]: ...

    @property
    def files(self) -> Mapping[str, Path]: ...


def read_network(given: Given, progress: Progress) -> LoadedNetwork:
    loading = _Loading(given, progress)
    table, layers = given.tables.get("catalogue"), loading.layers
    if loading.reading.faults and table:  # so that one run shows them all
        read_catalogue(table, layers.friction, loading.reading)
    elif any("material" in pipe.values for pipe in layers.pipes):
        catalogue = choose_catalogue(table, given.settings, layers.friction, Progress())
        match_materials(layers.pipes, catalogue.sizes, any_will_do=table is None)
    return loading.loaded()


def read_built(given: Given, progress: Progress) -> tuple[LoadedNetwork, Design]:
    loading = _Loading(given, progress)
    table, friction = given.tables.get("catalogue"), loading.layers.friction
    sizes = read_catalogue(table, friction, loading.reading).sizes if table else ()
    match_materials(loading.layers.pipes, sizes, any_will_do=False)
    design = read_design(loading.layers, sizes)
    return loading.loaded(), design


class _Loading:
    def __init__(self, given: Given, progress: Progress) -> None:
        progress.update(0.0, tr("Reading the network"))
        self.reading = ReadContext(given.settings, progress)
        self._model: Network | None = None
        self._extras: Mapping[str, Sequence[str]] = {}
        try:
            self.layers: Layers = self._read(given)
        except InputError as error:
            self.reading.absorb(error)
            raise InputError(*self.reading.faults, findings=self.reading.findings) from error
        progress.info(describe_friction(self.layers.friction))
        progress.update(0.3)
        self._crs: Crs | None = connect(self.layers, given.rasters.get("dem"), self.reading)

    def _read(self, given: Given) -> Layers:
        if (path := given.files.get("network")) is not None:
            from ..epanet.reader import read_inp
            from .inp_tables import network_tables

            file = read_inp(path, self.reading.progress.part(0.0, 0.3))
            self._model, self._extras = file.network, file.extras
            shown = network_tables(file.network, file.extras)
            tables = {role: replace(table, name=path.name) for role, table in shown.items()}
            return read_layers(given.tables, self.reading, (file.network, tables))
        if table := given.tables.get("epanet") or given.tables.get(PACKAGED + "epanet"):
            from .inp_tables import extras_from

            self._extras = extras_from(table)
        return read_layers(given.tables, self.reading)

    def _check_demand(self, network: Network) -> None:
        at_nodes = any(node.demand or node.population or node.emitter for node in network.nodes)
        along = any(pipe.demand_per_m or pipe.design_flow for pipe in network.pipes)
        nodes = self.layers.sheets["nodes"]
        if not (at_nodes or along or self._model or nodes.column(fields.DEMAND)):
            message = tr(
                "No demand column was found in '{table}'. Unless the settings spread a demand "
                "along the pipes, choose one under Demand column.",
                table=nodes.table.name,
            )
            self.reading.warn("no_demand", message)

    def loaded(self) -> LoadedNetwork:
        self.reading.finish()
        loaded = make_loaded_network(self.layers, self._crs, self._model)
        self.reading.finish()
        own = self.layers.sheets if self._model is None else {}
        unread = mark("'{table}': these columns are not used to build the network: {columns}.")
        for sheet in (*own.values(), *self.layers.overlays.values()):
            sheet.log_unread(unread)
        network = loaded.network
        self._check_demand(network)
        self.reading.progress.info(
            tr(
                "Pipes: {pipes}. Nodes: {nodes}. Sources: {sources}. "
                "Demand at the nodes: {demand:,.2f} L/s.",
                pipes=len(network.pipes),
                nodes=len(network.nodes),
                sources=len(network.sources),
                demand=1000 * sum(node.demand for node in network.nodes),
            )
        )
        self.reading.progress.update(1.0)
        return replace(loaded, findings=tuple(self.reading.findings), extras=self._extras)
