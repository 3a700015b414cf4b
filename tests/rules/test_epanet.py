"""A network open in the toolkit."""

from dataclasses import replace

import pytest
from rules.schemes import random_tree

from waterwright.engine.epanet.steady_state import EpanetNetwork
from waterwright.engine.model.network import (
    Network,
    Node,
    NodeKind,
    Pipe,
    Pump,
    Storage,
    Valve,
    ValveKind,
)


def test_nodes_and_links_have_the_numbers_that_epanet_gives_them():
    nodes = (
        Node("tank", NodeKind.TANK, 30.0, head=32.0, storage=Storage(0.0, 5.0, 10.0)),
        Node("a"),
        Node("fixed level", NodeKind.TANK, 30.0, head=32.0),
        Node("b"),
        Node("river", NodeKind.RESERVOIR, head=5.0),
        Node("c"),
    )
    network = Network(
        nodes,
        (
            Pipe("1", "tank", "a", 9.0, diameter=0.1),
            Pipe("2", "fixed level", "b", 9.0, diameter=0.1),
        ),
        (Pump("pump", "river", "a", ((0.01, 30.0),)),),
        (Valve("valve", "b", "c", ValveKind.PRV, 0.1, 10.0),),
    )
    with EpanetNetwork(network) as epanet:
        assert epanet.toolkit_nodes == [
            epanet.get_int("getnodeindex", b"n%d" % n) for n in range(6)
        ]
        assert epanet.toolkit_links == [
            epanet.get_int("getlinkindex", b"l%d" % n) for n in range(4)
        ]


@pytest.mark.parametrize("seed", range(8))
def test_balancing_heads_at_rest_gives_the_usual_solution(seed):
    """Water still moves at rest between sources at two levels, unless a check valve stops it."""
    tree = random_tree(40, seed)
    other = Node("other", NodeKind.RESERVOIR, head=50.0 + 6 * seed)
    links = (
        *(Pipe(f"x{n}", str(n), str(n + 9), 30.0) for n in range(1, 30, 3)),
        Pipe("feed", "other", "35", 400.0, check_valve=bool(seed % 2)),
    )
    network = Network(
        (*(replace(node, demand=0.0) for node in tree.nodes), other),
        tuple(replace(pipe, diameter=0.1) for pipe in tree.pipes + links),
    )
    with EpanetNetwork(network) as epanet:
        at_rest, usual = epanet.solve(at_rest=True), epanet.solve()
    assert not at_rest.warning and (at_rest.is_open == usual.is_open).all()
    assert at_rest.head == pytest.approx(usual.head, abs=1e-4)
    assert at_rest.flow == pytest.approx(usual.flow, abs=2e-5)
