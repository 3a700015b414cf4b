"""What an unfinished EPANET model may lack in a calculation, as a file or as imported layers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...epanet.inp.text import rows
from ...epanet.reader.extras import FILE, NO_ROUGHNESS, UNRESOLVED
from ...model.errors import name_some
from ...model.network import Action
from ...model.text import mark, tr
from ...tables.context import ReadContext
from .layers import Layers
from .parsed_features import fault, warn

_DRAWS = ("demand", "emitter", "population", "fire_flow")


def refuse_unresolved(extras: Mapping[str, Sequence[str]], context: ReadContext) -> None:
    """Report the lines that an import could not follow, as the layers are false without them."""
    if lines := extras.get(UNRESOLVED):
        message = tr(
            "The import could not follow these lines of the EPANET file: {lines}. Correct the "
            "file and import it again. To go on without them, delete the rows of section "
            "UNRESOLVED from the table of EPANET settings.",
            lines=name_some(lines),
        )
        context.fault("unresolved_line", message)


def leave_out_unused_nodes(layers: Layers, extras: Mapping[str, Sequence[str]]) -> None:
    """Drop an imported model's nodes that no link ends at, unless they draw water or are watched.

    In drawn layers such a node is more likely a line that missed it, and stays a fault.
    """
    links = [*layers.pipes, *layers.pumps, *layers.valves]
    if FILE not in extras or not all({"start", "end"} <= link.values.keys() for link in links):
        return
    needed = {link.values[end] for link in links for end in ("start", "end")}
    if not needed or not needed <= {node.id for node in layers.nodes}:
        return  # a misspelt end may be meant for such a node
    needed |= {cell for cells in rows(extras, "CONTROLS") for cell in cells[5:6]}
    needed |= {cell for cells in rows(extras, "RULES") for cell in cells[2:3]}
    needed |= {cells[0] for cells in rows(extras, "DEMANDS") if cells[1:2] != ["0"]}
    unused = dict.fromkeys(
        node
        for node in layers.nodes
        if node.id not in needed and not any(map(node.values.get, _DRAWS))
    )
    message = mark(
        "'{table}': no link ends at {rows}, so they play no part and are left out of the results. "
        "Connect them if they should."
    )
    warn(unused, "unconnected_node", message)
    layers.nodes = [node for node in layers.nodes if node not in unused]


def check_roughness(layers: Layers, extras: Mapping[str, Sequence[str]]) -> None:
    """Report the pipes whose file gave no roughness. An existing pipe's cannot be assumed."""
    names = {cells[0] for cells in rows(extras, NO_ROUGHNESS)}
    if not names or layers.friction.roughness is not None:
        return
    lacking = [pipe for pipe in layers.pipes if pipe.id in names and "roughness" not in pipe.values]
    existing = dict.fromkeys(p for p in lacking if p.values.get("action", Action.NEW) != Action.NEW)
    message = mark(
        "'{table}' gives no roughness for the existing pipes {rows}. Fill it in, or set the "
        "roughness for all pipes that have none."
    )
    fault((pipe for pipe in existing if "diameter" in pipe.values), "missing_roughness", message)
    message = mark(
        "'{table}' gives no roughness for the new pipes {rows}. They take the catalogue's, or "
        "{roughness:g} where it has none."
    )
    new = (pipe for pipe in lacking if pipe not in existing)
    warn(new, "missing_roughness", message, roughness=layers.friction.default_roughness)
