"""The tags and descriptions that users keep in their layers, as part of the extras."""

from __future__ import annotations

from ...model.loaded_network import LoadedNetwork
from ...tables.numbers import clean_text
from ..inp.grammar import LINK, NODE
from ..inp.names import legal_names, one_line
from ..inp.sections import Sections
from ..inp.text import join, tokens
from ..reader.extras import NOTES


def with_remarks(loaded: LoadedNetwork) -> Sections:
    """The extras, with the layers' `tag` and `description` columns replacing what was imported."""
    extras = {name: list(lines) for name, lines in loaded.extras.items()}
    for section, column in (("TAGS", "tag"), (NOTES, "description")):
        lines = {tuple(tokens(text)[:2]): text for text in extras.get(section, ())}
        for key, text in _cells(loaded, column).items():
            if not text:
                lines.pop(key, None)
            elif tokens(join(key)) == list(key):  # an id with a semicolon cannot be a key
                tag = legal_names([text])[text]
                lines[key] = join([*key, tag]) if section == "TAGS" else join(key, text)
        if lines or section in extras:
            extras[section] = list(lines.values())
    return extras


def _cells(loaded: LoadedNetwork, column: str) -> dict[tuple[str, ...], str]:
    cells: dict[tuple[str, ...], str] = {}
    for role in ("nodes", "pipes", "pumps", "valves"):
        table = getattr(loaded, role)
        headers = [h for h in table.columns if h.lower() in (column, column[:10])] if table else []
        for header in headers[:1]:
            for element, row in zip(getattr(loaded.network, role), table.rows, strict=True):
                text = one_line(clean_text(row.values.get(header)) or "")
                cells[NODE if role == "nodes" else LINK, element.id] = text
    return cells
