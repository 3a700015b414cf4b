"""A source that several schemes share must yield enough for all of them together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

from ...hydraulics.limits import FLOW_TOLERANCE
from ...model.errors import name_some
from ...model.network import Node
from ...model.text import tr
from ...outputs.study import Study


def overdrawn_sources(studies: Mapping[str, Study]) -> Iterator[str]:
    """Yield a message for each shared source whose schemes' peak supplies pass its yield."""
    supplies: dict[Node, dict[str, float]] = defaultdict(dict)
    for scheme, study in studies.items():
        network = study.loaded.network
        for source in (each for each in network.sources if each.max_supply is not None):
            supplies[source][scheme] = -float(study.node_demands[network.node_index[source.id]])
    for source, by_scheme in supplies.items():
        total, most = sum(by_scheme.values()), source.max_supply or 0.0
        if len(by_scheme) > 1 and total > most + FLOW_TOLERANCE:
            yield tr(
                "Schemes {schemes} together draw {flow:,.2f} L/s from source {source}, which "
                "yields {most:,.2f} L/s. Add a source, or lower their demand.",
                schemes=name_some(by_scheme),
                flow=1000 * total,
                source=source.id,
                most=1000 * most,
            )
