"""A checked design as a model that EPANET can run from time 0, with real tanks."""

from __future__ import annotations

from dataclasses import replace

from ..model.check_result import CheckResult
from ..model.design import Design
from ..model.network import Network, NodeKind
from ..model.problem import Problem
from ..model.rules import Loading
from .as_built import as_built_network
from .limits import head_ranges
from .tank_inlets import with_tank_inlets


def with_checked_heads(problem: Problem, design: Design, check_result: CheckResult) -> Design:
    """The design with the head that the check found for each free or pumped source."""
    heads = {source: check_result.source_heads[source] for source in head_ranges(problem)}
    return replace(design, source_heads=heads)


def as_given(problem: Problem, loading: Loading) -> Problem:
    """The problem at time 0 under one loading, with its tanks as the user gave them."""
    network = problem.as_drawn or problem.network
    return replace(
        problem, network=network, loadings=(loading,), tanks=(), as_drawn=None, period=None
    )


def runnable_model(problem: Problem, design: Design, check_result: CheckResult) -> Network:
    """The network of design.inp. With no patterns or tanks, it is the one checked at peak."""
    if problem.as_drawn is None and problem.period is None:
        return check_result.built.network
    design, start = with_checked_heads(problem, design, check_result), as_given(problem, Loading())
    if problem.period:
        return as_built_network(start, design).network
    nodes = list(problem.network.nodes)
    for n, given in enumerate(start.network.nodes):
        head = given.head if given.kind is NodeKind.RESERVOIR else nodes[n].head
        nodes[n] = replace(nodes[n], demand=given.demand, head=head)
    pipes = (
        replace(pipe, demand_per_m=given.demand_per_m)
        for pipe, given in zip(problem.network.pipes, start.network.pipes, strict=True)
    )
    network = replace(problem.network, nodes=tuple(nodes), pipes=tuple(pipes))
    return with_tank_inlets(problem, as_built_network(replace(start, network=network), design))
