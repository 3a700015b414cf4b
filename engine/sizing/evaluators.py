"""Flows and pressures for one set of sizes after another, as the hand method needs them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Protocol

import numpy as np

from ..hydraulics.simulation import Simulation, simulating
from ..model.arrays import Floats, Ints
from ..model.progress import Progress
from ..model.rules import Loading
from .branched.tree import Tree, is_branched_problem
from .choices import Choices


class SizeEvaluator(Protocol):
    """Solves the network for any choice of sizes and source heads."""

    def solve(
        self, chosen: Ints, heads: Mapping[str, float], loading: Loading
    ) -> tuple[Floats, Floats]:
        """The flow by pipe in m³/s, from its start to its end, and the pressure by node in m."""


@contextmanager
def open_evaluator(
    choices: Choices, heads: Mapping[str, float], progress: Progress
) -> Iterator[SizeEvaluator]:
    """Open an evaluator: plain sums of losses for a branched network, and EPANET for any other."""
    if is_branched_problem(choices.problem):
        yield _TreeEvaluator(Tree(choices, progress))
    else:
        with simulating(
            choices.problem, choices.design(choices.count - 1, "", heads)
        ) as simulation:
            yield _EpanetSizeEvaluator(choices, simulation)


class _TreeEvaluator:
    """On a tree, the losses add up from the source."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._cases = {case.loading: number for number, case in enumerate(tree.load_cases)}

    def solve(
        self, chosen: Ints, heads: Mapping[str, float], loading: Loading
    ) -> tuple[Floats, Floats]:
        tree, source_head = self._tree, self._tree.lowest.copy()
        for source, level in heads.items():
            source_head[tree.problem.network.node_index[source]] = level
        choice = np.append(chosen, 0)[tree.pipe]
        loss = tree.losses(self._cases[loading])[np.arange(len(choice)), choice]
        head = tree.heads(loss, source_head)
        for source, level in loading.state.source_heads.items():
            if source not in heads:
                head[tree.problem.network.node_index[source]] = level
        flow = tree.flows(loading)
        flow[tree.pipe[tree.is_pipe]] *= tree.branches.direction[tree.is_pipe]
        return flow, head - tree.elevation


class _EpanetSizeEvaluator:
    """Resizes one EPANET project, opened with the widest choices so as to hold every piece."""

    def __init__(self, choices: Choices, simulation: Simulation) -> None:
        self._choices, self._simulation = choices, simulation

    def solve(
        self, chosen: Ints, heads: Mapping[str, float], loading: Loading
    ) -> tuple[Floats, Floats]:
        choices, simulation, at = self._choices, self._simulation, (np.arange(len(chosen)), chosen)
        new = np.array([choices.inner[at], choices.roughness[at]])
        first = np.where(choices.keeps[at], [choices.old_inner, choices.old_roughness], new)
        simulation.resize(*np.concatenate([first, new[:, simulation.owner[len(chosen) :]]], axis=1))
        simulation.set_heads(heads)
        state = simulation.solve(loading)
        return simulation.pipe_flows(state), state.pressure[: len(choices.problem.network.nodes)]
