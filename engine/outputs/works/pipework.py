"""The pipes of a design as they would be laid. Lengths, levels and diameters are in m."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ...fittings.mains import MainPoint, MainsNetwork
from ..study import Study


@dataclass(frozen=True)
class PipeStretch:
    """A length of one size, between two shares of its main's length.

    `piece` is its position in the network as built. `price` is for a metre, with any markup.
    """

    main: int
    piece: int
    low: float
    high: float
    length: float
    nominal: float  # the bore, of an existing pipe
    material: str | None
    pressure_class: float | None
    is_new: bool
    price: float


class Pipework:
    """The real mains of a design, and the places where they meet.

    A model gives a tank or a valve several nodes, joined by links of no length. On the ground they
    are one *place*, which goes by the position of the node that names it.
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        self.mains = MainsNetwork(study.problem, study.design, study.loaded.crs)
        self.network = self.mains.network
        self.real = [n for n, main in enumerate(self.mains.mains) if not main.is_stub]
        self.stretches: dict[int, list[PipeStretch]] = {main: [] for main in self.real}
        for stretch in sorted(self._stretches(), key=lambda each: each.low):
            if stretch.main in self.stretches:
                self.stretches[stretch.main].append(stretch)
        self.place_of = self._places()

    def _stretches(self) -> Iterator[PipeStretch]:
        markup = 1 + self.study.problem.price_markup
        for n, piece in enumerate(self.study.check_result.built.pieces):
            pipe, size = self.network.pipes[piece.pipe], piece.size
            if not piece.is_built or pipe.id not in self.mains.mains_of:
                continue
            low = piece.offset / (pipe.length or 1.0)
            yield PipeStretch(
                self.mains.mains_of[pipe.id][-1 if size else 0],
                n,
                low,
                min(low + piece.length / (pipe.length or 1.0), 1.0),
                piece.length,
                size.nominal if size else pipe.diameter or 0.0,
                (size and size.material) or pipe.material,
                size.pressure_class if size else pipe.pressure_class,
                size is not None,
                markup * size.cost_per_m if size else 0.0,
            )

    def _places(self) -> list[int]:
        network, nodes = self.network, self.network.nodes
        joined = list(network.link_ends[len(network.pipes) :])
        joined += [
            (main.start, main.end)
            for n, main in enumerate(self.mains.mains)
            if n not in self.stretches
        ]
        index = network.node_index
        joined += [(index[t.inlet], index[t.tank]) for t in self.study.problem.tanks if t.inlet]
        pairs = np.array(joined, dtype=np.int64).reshape(-1, 2).T
        graph = coo_matrix((np.ones(len(joined)), tuple(pairs)), shape=(len(nodes),) * 2)
        labels = connected_components(graph, directed=False)[1].tolist()
        first: dict[int, int] = {}  # added nodes come after the user's own
        return [first.setdefault(label, node) for node, label in enumerate(labels)]

    @cached_property
    def ends_at(self) -> dict[int, list[MainPoint]]:
        """By place, the ends of the real mains that meet there."""
        found: dict[int, list[MainPoint]] = {}
        for main in self.real:
            for share, place in enumerate(self.places(main)):
                found.setdefault(place, []).append(MainPoint(main, float(share)))
        return found

    def places(self, main: int) -> tuple[int, int]:
        """The places at a main's start and end."""
        own = self.mains.mains[main]
        return self.place_of[own.start], self.place_of[own.end]

    def name(self, place: int) -> str:
        """The id of the node that names a place."""
        return self.mains.node_name(place)

    def length(self, main: int) -> float:
        """A main's length."""
        return self.mains.mains[main].length

    def stretch_at(self, point: MainPoint) -> PipeStretch:
        """The stretch that a point is on."""
        own = self.stretches[point.main]
        return next((each for each in own if point.share <= each.high), own[-1])

    def is_all_new(self, place: int) -> bool:
        """Whether only new mains meet at a place, so that whatever stands there is new too."""
        return all(self.mains.mains[end.main].is_new for end in self.ends_at.get(place, ()))
