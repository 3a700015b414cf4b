"""Giswater's layers, in versions 3 and 4: those of its EPANET model, and its nodes and arcs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...model.table import Table
from ...model.text import mark
from ...tables import fields
from ...tables.numbers import YES_OR_NO, clean_text, parse_number
from ...tables.other_tools import Tool, tool_of
from ...tables.reader import TableReader
from .derived import ToolLayer

_OBSOLETE, _IN_SERVICE, _PLANNED = "0", "1", "2"
_KIND_OF_ROLE = {"reservoirs": "reservoir", "tanks": "tank", "pumps": "pump", "valves": "valve"}
_WITH_OWN_VALUES = ("tank", "inlet", "pump", "valve")
_SETTING_COLUMNS = {"fcv": "flow", "tcv": "coef_loss"}  # in version 3. Any other is a pressure
_HIGHEST_CLASS_BAR = 64.0


def from_giswater(layer: ToolLayer) -> Table:
    """Resolve Giswater's custom and catalogue values, and leave out what it would not model."""
    is_arc = layer.header("arccat_id") is not None
    layer.add("id", [clean_text(cell) for cell in layer.cells("arc_id" if is_arc else "node_id")])
    layer = ToolLayer(layer.table(), layer.role, layer.reader.context)  # whose messages use the id
    left_out = _not_modelled(layer)
    if layer.role == "pipes":
        _add_pipe_columns(layer)
    elif not is_arc:
        _add_node_columns(layer)
    if layer.role == "valves":
        _add_valve_columns(layer)
    if layer.role == "pumps":
        codes = layer.codes("pump_type")
        groups = [n for n, code in enumerate(codes) if code in ("presspump", "headpump")]
        message = mark(
            "'{table}': {rows} are pressure groups in Giswater, but are read as plain pumps that "
            "follow their curves. Add a PRV after each if it holds a set pressure."
        )
        layer.reader.warn("unused_value", message, groups)
    return layer.table(left_out)


def _not_modelled(layer: ToolLayer) -> list[int]:
    kinds = layer.codes("epa_type")
    rows = zip(layer.codes("p_state", "state"), layer.codes("is_operative"), kinds, strict=True)
    unused = [
        n
        for n, (state, operative, kind) in enumerate(rows)
        if state == _OBSOLETE
        or YES_OR_NO.get(operative) is False
        or kind in ("undefined", "notdefined")
    ]
    message = mark(
        "'{table}': {rows} are obsolete, not operative or of no EPANET type in Giswater, and were "
        "left out."
    )
    layer.reader.warn("row_left_out", message, unused)
    if layer.role != "pipes":
        return unused
    virtual = [n for n, kind in enumerate(kinds) if kind in ("virtualvalve", "virtualpump")]
    message = mark(
        "'{table}': {rows} are Giswater's virtual valves or pumps, and were left out of the pipes. "
        "Give their own layers as the valves or the pumps."
    )
    layer.reader.warn("row_left_out", message, virtual)
    return unused + virtual


def _add_pipe_columns(layer: ToolLayer) -> None:
    layer.add("length", [n or None for n in layer.numbers("custom_length")], fields.LENGTH)
    layer.add("roughness", [n or None for n in layer.numbers("custom_roughness")])
    layer.add("material", list(map(clean_text, layer.cells("cat_matcat_id", "matcat_id"))))
    classes = _written_numbers(layer, "cat_pnom")
    bars = [each if each and each <= _HIGHEST_CLASS_BAR else None for each in classes]
    layer.add("pn_bar", bars, fields.PRESSURE_CLASS)
    bores, nominal = layer.numbers("custom_dint", "cat_dint"), _written_numbers(layer, "cat_dnom")
    sizes = [bore or size for bore, size in zip(bores, nominal, strict=True)]
    if layer.add("diameter", sizes, fields.DIAMETER):
        message = mark(
            "'{table}' gives no inner diameter for {rows}, so the nominal one is used. The bore of "
            "a plastic pipe is smaller: fill in custom_dint."
        )
        guessed = [n for n, size in enumerate(sizes) if size and not bores[n]]
        layer.reader.warn("assumed_value", message, guessed)
    actions = [{_IN_SERVICE: "keep", _PLANNED: "new"}.get(code) for code in layer.codes("state")]
    if layer.add("action", actions, fields.ACTION):
        message = mark(
            "'{table}': {rows} are in service in Giswater, so they are kept as they are, and only "
            "planned pipes are sized. To size others, give them the action new or replace."
        )
        kept = [n for n, action in enumerate(actions) if action == "keep"]
        layer.reader.warn("assumed_value", message, kept)


def _written_numbers(layer: ToolLayer, name: str) -> list[float | None]:
    """Read a column of free text, such as `PN16` or `unknown`, for the numbers that it holds."""
    return [(n.value or None) if n else None for n in map(parse_number, layer.cells(name))]


def _add_node_columns(layer: ToolLayer) -> None:
    """A junction stays at ground level. Anything else lies `depth` below it, as in Giswater."""
    own = _KIND_OF_ROLE.get(layer.role, "junction")
    kinds = [own] * len(layer.reader)
    if layer.role == "nodes":
        kinds = [kind or own for kind in layer.codes("epa_type")]
    tops = layer.numbers("custom_top_elev", "top_elev", "elevation")
    levels = [
        top if top is None or kind in ("junction", "shortpipe") else round(top - (depth or 0.0), 6)
        for top, depth, kind in zip(tops, layer.numbers("depth"), kinds, strict=True)
    ]
    if not layer.header(fields.ELEVATION.name) and levels != layer.numbers("elevation"):
        layer.add("elev", levels)
    heads: list[float | None] = []
    for kind, head, level, water in zip(
        kinds, layer.numbers("head"), levels, layer.numbers("initlevel"), strict=True
    ):
        is_fixed = kind == "reservoir" or (kind == "tank" and head and water is None)
        heads.append((head or level) if is_fixed else None)
    layer.add("base_head", heads, fields.HEAD)
    if layer.role == "nodes" and layer.header("epa_type"):
        _add_types(layer, kinds)


def _add_types(layer: ToolLayer, kinds: Sequence[str]) -> None:
    """Name the kinds in the layer of all nodes, where a closed valve is one of the nodes too."""
    closed = [YES_OR_NO.get(code) for code in layer.codes("closed_valve", "closed")]
    named = {"reservoir": "reservoir", "tank": "tank", "inlet": "tank"}
    is_shut = [kind == "shortpipe" and bool(shut) for kind, shut in zip(kinds, closed, strict=True)]
    types = ["tcv" if is_shut[n] else named.get(kind, "junction") for n, kind in enumerate(kinds)]
    if layer.add("type", types, fields.NODE_TYPE):
        layer.add("status", ["closed" if each else None for each in is_shut])
        message = mark(
            "'{table}' does not say whether the valves {rows} are closed. They are taken to be "
            "open, unless Giswater's layer of short pipes is given as the valves."
        )
        unknown = [n for n, kind in enumerate(kinds) if kind == "shortpipe" and closed[n] is None]
        layer.reader.warn("assumed_value", message, unknown)


def _add_valve_columns(layer: ToolLayer) -> None:
    layer.add("diameter", layer.numbers("custom_dint", "cat_dint"), fields.DIAMETER)
    columns = {name: layer.numbers(name) for name in ("pressure", *_SETTING_COLUMNS.values())}
    kinds = layer.codes("valv_type")
    settings = [columns[_SETTING_COLUMNS.get(kind, "pressure")][n] for n, kind in enumerate(kinds)]
    layer.add("setting", settings)


def require_own_layers(readers: Mapping[str, TableReader]) -> None:
    """Report the tanks, pumps and valves that only the layer of all nodes holds.

    That layer has none of their levels or settings, so they would pass for plain junctions.
    """
    nodes = readers["nodes"]
    if tool_of(nodes.table.columns) is not Tool.GISWATER:
        return
    layer = ToolLayer(nodes.table, nodes.role, nodes.context)
    given = {name for role in _KIND_OF_ROLE if role in readers for name in readers[role].ids}
    rows = zip(layer.codes("epa_type"), layer.cells("level_m", "head_m"), nodes.ids, strict=True)
    lacking = [
        n
        for n, (kind, level, name) in enumerate(rows)
        if kind in _WITH_OWN_VALUES and level is None and name not in given
    ]
    message = mark(
        "'{table}': {rows} are tanks, inlets, pumps or control valves in Giswater, but this layer "
        "lacks their levels and settings. Give Giswater's EPANET layers of those too."
    )
    nodes.fault("missing_device", message, lacking)
