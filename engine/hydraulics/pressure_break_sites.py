"""Where a break-pressure tank or a reducing valve would keep pressures under their limits."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..model.arrays import Floats
from ..model.check_result import Rule, Violation
from ..model.errors import Finding, Severity
from ..model.network import Network, Pipe
from ..model.text import tr
from .as_built import point_along
from .branches import is_shut
from .limits import PRESSURE_TOLERANCE
from .violation_text import quantity

_TOO_HIGH = (Rule.HIGH_PRESSURE, Rule.STATIC_PRESSURE, Rule.PRESSURE_CLASS)
_MAX_SITES_PER_PIPE = 20


def pressure_break_sites(
    network: Network, violations: Sequence[Violation], highest: Floats
) -> Iterator[Finding]:
    """Walk out from the sources, and mark a site wherever the pressure reaches its limit.

    `highest` is each node's highest pressure in m. Each site is taken to drop the pressure to
    nothing, so a long descent gets several. On loops, every other pipe into the zone behind a site
    needs one too.
    """
    worst = _worst_by_node(network, violations, highest)
    if not worst:
        return
    pressure = [worst[n].value if n in worst else float(highest[n]) for n in range(len(highest))]
    neighbours: list[list[tuple[int, int]]] = [[] for _ in network.nodes]
    for link, (start, end) in enumerate(network.link_ends):
        if not is_shut(network.links[link]):
            neighbours[start].append((link, end))
            neighbours[end].append((link, start))
    head_removed = {network.node_index[source.id]: 0.0 for source in network.sources}
    queue, crossed = deque(head_removed), set()
    while queue:
        near = queue.popleft()
        for link, far in neighbours[near]:
            if link in crossed or (far in head_removed and pressure[far] < pressure[near]):
                continue
            crossed.add(link)
            pipe, removed, shares = network.links[link], head_removed[near], list[float]()
            if isinstance(pipe, Pipe) and far in worst:
                shares, removed = _break_positions(
                    pressure[near], pressure[far], worst[far].limit, removed
                )
                yield from (
                    _site_finding(network, link, near, share, worst[far]) for share in shares
                )
            if far not in head_removed:
                head_removed[far] = removed if isinstance(pipe, Pipe) else 0.0
                # Reach all that needs no break first, so that zones are entered from above.
                (queue.append if shares else queue.appendleft)(far)


def _worst_by_node(
    network: Network, violations: Sequence[Violation], highest: Floats
) -> dict[int, Violation]:
    ends = {pipe.id: pair for pipe, pair in zip(network.pipes, network.link_ends, strict=False)}
    worst = {}
    for violation in sorted(violations, key=lambda violation: violation.amount):
        if violation.rule in _TOO_HIGH and violation.node is not None:
            worst[network.node_index[violation.node]] = violation
        elif violation.rule is Rule.PRESSURE_CLASS and violation.link is not None:
            node = max(ends[violation.link], key=lambda node: highest[node])
            # No break helps against a dip between the nodes that the pipe must climb out of.
            if highest[node] > violation.limit:
                worst[node] = replace(violation, value=float(highest[node]))
    return worst


def _break_positions(
    near: float, far: float, limit: float, head_removed: float
) -> tuple[list[float], float]:
    """The shares of a pipe's length at which to break, and the head taken off by its far end."""
    shares: list[float] = []
    while far - head_removed > limit + PRESSURE_TOLERANCE and len(shares) < _MAX_SITES_PER_PIPE:
        share = max((limit + head_removed - near) / (far - near), 0.0) if far > near else 0.0
        shares.append(share)
        head_removed = near + share * (far - near)
    return shares, head_removed


def _site_finding(
    network: Network, link: int, near: int, share: float, violation: Violation
) -> Finding:
    pipe = network.pipes[link]
    point = point_along(network, link, share if network.link_ends[link][0] == near else 1 - share)
    message = tr(
        "The pressure reaches {limit} in pipe {pipe}, about {distance} m from node {node}. "
        "A break-pressure tank or a reducing valve is needed here, or a little upstream.",
        limit=quantity(violation.rule, violation.limit),
        pipe=pipe.id,
        distance=math.floor(share * pipe.length),
        node=network.nodes[near].id,
    )
    return Finding(
        Severity.WARNING, "pressure_break", message, None, pipe.id, point, violation.amount
    )
