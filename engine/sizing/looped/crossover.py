"""Partition crossover: a cheaper design from the best parts of two."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ...model.arrays import Flags, Ints
from .candidate import Candidate, ranked
from .worker import AnnealingWorker

_MAX_COMPONENTS = 60


def crossover(worker: AnnealingWorker, design: Candidate, donor: Candidate) -> Candidate:
    """Copy the donor's sizes into each part of the network where that improves the design.

    The parts are the connected components of the pipes in which the two differ. They are tried in
    order of saving, and each child is solved under every loading.
    """
    cost, decisions = worker.space.options.cost, np.arange(len(design.chosen))
    saving = cost[decisions, design.chosen] - cost[decisions, donor.chosen]
    component = _differing_components(worker, design.chosen != donor.chosen)
    savings = np.bincount(component, saving)
    for label in np.argsort(-savings, kind="stable")[:_MAX_COMPONENTS]:
        if savings[label] <= 0 or worker.stopped:
            break
        child = worker.evaluate(
            np.where(component == label, donor.chosen, design.chosen), design.source_heads
        )
        design = ranked([design, child])[0]
    return design


def _differing_components(worker: AnnealingWorker, differs: Flags) -> Ints:
    """Label the decisions, joining those that differ and lie within two pipes of each other."""
    reduced, decision = worker.solver.reduced, worker.space.options.decision
    nodes = worker.space.limits.min_head.shape[1]
    changed = (decision >= 0) & differs[decision]
    touched = np.zeros(nodes, dtype=bool)
    touched[reduced.from_node[changed]] = touched[reduced.to_node[changed]] = True
    joins = touched[reduced.from_node] | touched[reduced.to_node]
    starts = np.concatenate([reduced.from_node[joins], reduced.from_node[changed]])
    ends = np.concatenate([reduced.to_node[joins], nodes + decision[changed]])
    size = nodes + len(differs)
    graph = coo_matrix((np.ones(len(starts)), (starts, ends)), shape=(size, size))
    return np.asarray(connected_components(graph, directed=False)[1][nodes:], dtype=np.int64)
