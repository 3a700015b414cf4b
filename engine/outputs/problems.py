"""Findings as the problems layer, and as a report's warnings."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ..model.errors import Finding, Severity
from ..model.network import Network, Point
from ..model.progress import LOGGED
from ..model.table import Crs, Geometry, Row, Shape, Table
from ..model.text import tr
from .html import Html, bullets, join, note, number, section, tag
from .lines import link_line, midpoint

_TYPES = {"severity": str, "kind": str, "message": str, "node": str, "link": str, "amount": float}
_MAX_PER_KIND, _MAX_WARNINGS = 5, 15
# Where a report takes further warnings: as a section of their own, or at the head of its list.
WARNINGS_PLACE, _LIST_PLACE = Html("<!--warnings-->"), Html("<!--more warnings-->")


def problems_table(
    findings: Iterable[Finding], network: Network | None = None, crs: Crs | None = None
) -> Table:
    """Return findings as the problems layer, with errors first.

    A finding is placed on its own point, or else on its node, or else half-way along its link.
    """
    rows = tuple(
        Row(
            {
                "severity": finding.severity.value,
                "kind": finding.kind,
                "message": finding.message,
                "node": finding.node,
                "link": finding.link,
                "amount": None if finding.amount is None else round(float(finding.amount), 6),
            },
            _location(finding, network),
        )
        for finding in sorted(dict.fromkeys(findings), key=_severity_rank)
    )
    has_geometry = (
        crs is not None
        or any(row.shape for row in rows)
        or (network is not None and any(node.point for node in network.nodes))
    )
    geometry = Geometry.POINT if has_geometry else Geometry.NONE
    return Table("problems", tuple(_TYPES), rows, geometry, crs, _TYPES)


def warnings_section(findings: Iterable[Finding]) -> Html:
    """List warnings in a report, only a few of each kind so that no kind hides the others."""
    kinds: dict[str, dict[str, None]] = {LOGGED: {}}
    for finding in findings:
        kinds.setdefault(finding.kind, {})[finding.message] = None
    logged = kinds.pop(LOGGED)  # these are all unlike
    lines = [text for same in kinds.values() for text in list(same)[:_MAX_PER_KIND]][:_MAX_WARNINGS]
    omitted = sum(map(len, kinds.values())) - len(lines)
    if not (lines := [*logged, *lines]):
        return WARNINGS_PLACE
    more = tr("Further warnings on the problems layer: {count}.", count=number(omitted))
    listed = tag("ul", _LIST_PLACE, *(tag("li", line) for line in lines))
    return section(tr("Warnings"), listed, note(more) if omitted else None)


def with_further_warnings(report: bytes, lines: Sequence[str]) -> bytes:
    """Add warnings to a finished report, at the first place that it has for them."""
    text = report.decode()
    fillings = {
        WARNINGS_PLACE: section(tr("Warnings"), bullets(lines)),
        _LIST_PLACE: join(tag("li", line) for line in lines),
    }
    if first := min((place for place in fillings if place in text), key=text.find, default=None):
        text = text.replace(first, fillings[first], 1)
    return text.replace(WARNINGS_PLACE, "").replace(_LIST_PLACE, "").encode("utf-8", "replace")


def _severity_rank(finding: Finding) -> int:
    return list(Severity).index(finding.severity)


def finding_point(finding: Finding, network: Network | None) -> Point | None:
    """Return a finding's own point, or else its node's, or else the middle of its link."""
    if finding.point is not None or network is None:
        return finding.point
    if finding.node in network.node_index:
        return network.nodes[network.node_index[finding.node]].point
    if finding.link not in network.link_index:
        return None
    if (line := link_line(network, network.links[network.link_index[finding.link]])) is None:
        return None
    x, y = midpoint(line).tolist()
    return x, y


def _location(finding: Finding, network: Network | None) -> Shape:
    point = finding_point(finding, network)
    return () if point is None else (np.array([point[:2]], dtype=float),)
