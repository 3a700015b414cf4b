"""Lets the toolkit open an unfinished model, and lists what the model still lacks.

The toolkit refuses a file in which any value is missing. So it is given a placeholder for each, and
these are taken out of the network again once it has been read.
"""

from __future__ import annotations

from ..draft import Draft
from .placeholders import Placeholders
from .references import drop_broken_references
from .topology import complete_topology, join_lone_nodes, part_valves_from_sources
from .values import complete_values


def complete(draft: Draft) -> Placeholders:
    """Edit the draft until the toolkit can open it. Return what must be undone after reading."""
    placeholders = Placeholders()
    complete_topology(draft, placeholders)
    complete_values(draft, placeholders)
    drop_broken_references(draft)
    part_valves_from_sources(draft, placeholders)
    join_lone_nodes(draft, placeholders)
    return placeholders
