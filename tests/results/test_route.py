import numpy as np
import pytest

from waterwright.engine.model.network import Network, Node, NodeKind, Pipe
from waterwright.engine.outputs.design_report.route import main_route


def links_to_c(flows, closed=()):
    """The links of the route to C. Each flow is the two ends of a pipe, and its m³/s."""
    sources = (Node(name, NodeKind.RESERVOIR, head=30.0) for name in "RS")
    nodes = (*sources, *map(Node, "ABC"))
    pipes = tuple(Pipe(str(n), *ends, 10.0) for n, (ends, _) in enumerate(flows))
    usable = [n not in closed for n in range(len(pipes))]
    route = main_route(Network(nodes, pipes), np.array([q for _, q in flows]), usable, 4)
    return [link for link, _, _ in route]


@pytest.mark.parametrize(
    ("flows", "links"),
    [
        ([("RC", 0.1), ("RA", 1), ("CA", -1)], [1, 2]),
        ([("RC", 0.01), ("RC", 1), ("RA", 1), ("AC", 1)], [1]),
        ([("RC", 1), ("CR", -1)], [0]),
        ([("RB", 1), ("BC", 1), ("RA", 1), ("AC", 1)], [2, 3]),
        ([("RC", 0.1), ("SC", 1)], [1]),
        ([("RA", 0), ("AC", -1)], [0, 1]),
        ([("RA", 1e30), ("AC", 0)], [0, 1]),
        ([("RC", np.nan), ("AC", 1)], []),
    ],
    ids=["largest", "parallel", "twins", "tie", "sources", "still", "weightless", "cut off"],
)
def test_the_route_follows_the_largest_flows(flows, links):
    assert links_to_c(flows) == links


def test_the_route_avoids_closed_links():
    assert links_to_c([("RC", 1), ("SC", 0)], closed=[0]) == [1]
    assert links_to_c([("RC", 1)], closed=[0]) == []
