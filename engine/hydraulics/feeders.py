"""The rule that no new pipe is larger than all that feed it, at the junctions on loops.

There the flows at peak say which pipes feed which. On branches, `limits.tapering_pairs` does.
"""

from __future__ import annotations

import numpy as np

from ..model.arrays import Flags, Floats
from ..model.network import Action, Network
from ..model.problem import Problem
from ..model.rules import AS_IN_NETWORK, OperatingState
from .as_built import in_state
from .branches import NO_LINK, find_branches, is_shut, link_ends

STILL_FLOW = 1e-5  # m³/s: a pipe that carries less may feed both its ends, and is fed by neither


class LoopFeeders:
    """What the rule needs to know of a network. Arrays are by link, but `applies` is by node.

    `branch_root` is the node that a link on a branch leads away from, and NO_LINK on a loop.
    """

    def __init__(
        self, network: Network, at_peak: OperatingState = AS_IN_NETWORK, is_set: bool = True
    ) -> None:
        branches, network = find_branches(network), in_state(network, at_peak)
        self._ends = np.column_stack(link_ends(network))
        self.is_open: Flags = np.array([not is_shut(link) for link in network.links], dtype=bool)
        self.is_new: Flags = np.zeros(len(network.links), dtype=bool)
        self.is_new[: len(network.pipes)] = [pipe.action is Action.NEW for pipe in network.pipes]
        self.branch_root = np.full(len(network.links), NO_LINK)
        self.branch_root[branches.feed[branches.order]] = branches.parent[branches.order]
        is_junction = np.array([not node.is_source for node in network.nodes], dtype=bool)
        self.applies: Flags = is_junction & (branches.feed == NO_LINK) & is_set

    @classmethod
    def of(cls, problem: Problem) -> LoopFeeders:
        """The feeders of a problem. The rule applies nowhere unless the problem has it."""
        return cls(problem.network, problem.loadings[0].state, problem.rules.never_grow_downstream)

    def pairs(
        self, nominal: Floats, flow: Floats, still: float = STILL_FLOW
    ) -> list[tuple[int, int]]:
        """Pair each new pipe that only new pipes feed with the largest of them, which comes first.

        `nominal` is each pipe's size, with 0 for none, and `flow` is in m³/s from start to end.
        """
        sizes, flows = np.zeros((2, len(self.is_new)))
        sizes[: len(nominal)], flows[: len(flow)] = nominal, flow
        sizes[~self.is_new] = np.inf
        feeders: dict[int, int] = {}
        fed = []
        at_loops = self.applies[self._ends] & (self.is_open & (sizes > 0))[:, None]
        for link, end in np.argwhere(at_loops).tolist():
            node, outflow = int(self._ends[link, end]), -flows[link] if end else flows[link]
            if self.branch_root[link] == node or outflow > still:
                fed.append((node, link))
            elif sizes[link] >= sizes[feeders.get(node, link)]:
                feeders[node] = link
        pairs = ((feeders[node], link) for node, link in fed if node in feeders)
        return [(up, down) for up, down in pairs if self.is_new[up] and self.is_new[down]]
