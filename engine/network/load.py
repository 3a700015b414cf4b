"""Loading a network from a job's inputs, with every fault reported in one error."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

from ..model.catalogue import Size
from ..model.design import Design
from ..model.errors import InputError
from ..model.loaded_network import LoadedNetwork
from ..model.network import Action, Network
from ..model.progress import Progress
from ..model.table import Crs, Raster, Table
from ..model.text import tr
from ..tables import fields
from ..tables.context import ReadContext
from ..tables.unread_columns import report_unread
from .assembly.imported import check_roughness, leave_out_unused_nodes, refuse_unresolved
from .assembly.layers import PACKAGED_PREFIX, Layers, read_layers
from .assembly.network import connect, make_loaded_network
from .assembly.pipes import match_classes, match_materials
from .catalogue import built_in, choose_catalogue, read_catalogue
from .friction import describe_friction
from .other_tools.giswater import require_own_layers
from .read_design import locked_pipes, read_design, read_locks


class NetworkRequest(Protocol):
    """The parts of a job's request that a network is read from."""

    @property
    def settings(self) -> Mapping[str, Any]: ...

    @property
    def tables(self) -> Mapping[str, Table]: ...

    @property
    def rasters(self) -> Mapping[str, Raster]: ...

    @property
    def files(self) -> Mapping[str, Path]: ...


def read_network(request: NetworkRequest, progress: Progress) -> LoadedNetwork:
    """Load a network that is to be sized, with materials spelt as the catalogue has them."""
    loader = _NetworkLoader(request, progress)
    table, layers = request.tables.get("catalogue"), loader.layers
    if loader.context.faults and table:  # so that one run shows them all
        read_catalogue(table, layers.friction, loader.context)
    elif locked_pipes(layers) or any(
        pipe.values.keys() & {"material", "pressure_class"} for pipe in layers.pipes
    ):
        catalogue = choose_catalogue(table, request.settings, layers.friction, Progress())
        match_materials(layers.pipes, catalogue.sizes, is_built_in=table is None)
        if locked_pipes(layers):
            read_locks(layers, catalogue.sizes)
        match_classes(layers.pipes, catalogue.sizes)
    return loader.loaded()


def read_network_and_design(
    request: NetworkRequest,
    progress: Progress,
    use_built_in: bool = False,
    allow_unsized: bool = False,
) -> tuple[LoadedNetwork, Design]:
    """Load a network that is to be analysed, with the design that its own columns describe.

    With `use_built_in`, sizes are looked up in the built-in catalogue that the settings name.
    Those of locked pipes always are, where no catalogue is given.
    """
    loader = _NetworkLoader(request, progress)
    table, friction = request.tables.get("catalogue"), loader.layers.friction
    sizes = read_catalogue(table, friction, loader.context).sizes if table else ()
    examples: Sequence[Size] = ()
    if table is None and (use_built_in or locked_pipes(loader.layers)):
        examples = built_in(request.settings, friction).sizes
        new = (
            p.values
            for p in loader.layers.pipes
            if p.values.get("action", Action.NEW) is Action.NEW
        )
        if friction.roughness or any(values.get("roughness") for values in new):  # as in sizing
            examples = tuple(replace(size, roughness=None) for size in examples)
        sizes = tuple(examples) if use_built_in else ()
    match_materials(loader.layers.pipes, sizes, is_built_in=False)
    design = read_design(loader.layers, sizes, examples, allow_unsized)
    return loader.loaded(), design


class _NetworkLoader:
    """Reads and connects the layers at once, and raises their faults only in `loaded`."""

    def __init__(self, request: NetworkRequest, progress: Progress) -> None:
        progress.update(0.0, tr("Reading the network"))
        self.context = ReadContext(request.settings, progress)
        self._model: Network | None = None
        self._extras: Mapping[str, Sequence[str]] = {}
        try:
            self.layers: Layers = self._read(request)
        except InputError as error:
            self.context.absorb(error)
            raise InputError(*self.context.faults, findings=self.context.findings) from error
        require_own_layers(self.layers.readers)
        progress.info(describe_friction(self.layers.friction))
        progress.update(0.3)
        leave_out_unused_nodes(self.layers, self._extras)
        self._crs: Crs | None = connect(self.layers, request.rasters.get("dem"), self.context)

    def _read(self, request: NetworkRequest) -> Layers:
        if (path := request.files.get("network")) is not None:
            from ..epanet.reader import read_inp, refuse_unfinished
            from .inp_tables import network_tables

            file = read_inp(path, self.context.progress.part(0.0, 0.3), allow_faults=True)
            filled = ("missing_length",) if "pipes" in request.tables else ()
            refuse_unfinished(path, (each for each in file.findings if each.kind not in filled))
            self._model, self._extras = file.network, file.extras
            shown = network_tables(file.network, file.extras)
            tables = {role: replace(table, name=path.name) for role, table in shown.items()}
            return read_layers(request.tables, self.context, (file.network, tables))
        if table := request.tables.get("epanet") or request.tables.get(PACKAGED_PREFIX + "epanet"):
            from .inp_tables import extras_from

            self._extras = extras_from(table)
            refuse_unresolved(self._extras, self.context)
        return read_layers(request.tables, self.context)

    def _check_demand(self, network: Network) -> None:
        at_nodes = any(node.demand or node.population or node.emitter for node in network.nodes)
        along = any(pipe.demand_per_m or pipe.design_flow for pipe in network.pipes)
        nodes = self.layers.readers["nodes"]
        if not (at_nodes or along or self._model or nodes.column(fields.DEMAND)):
            message = tr(
                "No demand column was found in '{table}'. Unless the settings spread a demand "
                "along the pipes, choose one under Demand column.",
                table=nodes.table.name,
            )
            self.context.warn("no_demand", message)

    def loaded(self) -> LoadedNetwork:
        check_roughness(self.layers, self._extras)
        self.context.finish()
        loaded = make_loaded_network(self.layers, self._crs, self._model)
        self.context.finish()
        own = self.layers.readers if self._model is None else {}
        for reader in (*own.values(), *self.layers.overlays.values()):
            report_unread(reader)
        network = replace(loaded.network, omissions=tuple(self.context.omissions))
        self._check_demand(network)
        self.context.progress.info(
            tr(
                "Pipes: {pipes}. Nodes: {nodes}. Sources: {sources}. "
                "Demand at the nodes: {demand:,.2f} L/s.",
                pipes=len(network.pipes),
                nodes=len(network.nodes),
                sources=len(network.sources),
                demand=1000 * sum(node.demand for node in network.nodes),
            )
        )
        self.context.progress.update(1.0)
        findings = tuple(self.context.findings)
        return replace(loaded, network=network, findings=findings, extras=self._extras)
