"""A network open in the toolkit."""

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
