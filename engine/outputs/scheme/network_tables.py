"""A scheme's mains and feeds as one set of layers, before its tanks and pumps are put in."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...hydraulics.headloss import minor_resistance
from ...model.design import PipeDesign
from ...model.network import Link, Network
from ...model.storage import NewPump, NewTank
from ...model.table import Geometry, Row, Table
from ...model.tanks import DAY
from ...scheme.arrangement import Arrangement, Feed, Supply, customer_mean_flows
from ...scheme.feed_main import SPARE_HEAD_M
from ...tables import fields
from ..lines import link_shape

DISTRIBUTION, GRAVITY_FEED, RISING_MAIN = "distribution", "gravity_feed", "rising_main"
# No building draws from a feed, so only the pipes' classes limit its pressure.
_ON_A_FEED = {"type": "transit", fields.HOUSE_REDUCERS.name: 1}


@dataclass(frozen=True)
class NamedFeed:
    """A feed whose nodes and pipes have their ids in the scheme."""

    name: str
    supply: Supply
    feed: Feed
    origin: str
    network: Network
    is_throttled: bool  # it shares its tank's inlet, so a valve holds it to its own flow

    @property
    def daily_volume(self) -> float:
        """What it carries on the peak day, in m³."""
        main = self.feed.main
        return 3600 * main.flow * main.hours.hours if main.hours else DAY * self.supply.mean_flow


@dataclass(frozen=True)
class SchemeTables:
    """The layers with mean demands. The feeds' rows follow those of the distribution mains."""

    tables: Mapping[str, Table]
    feeds: tuple[NamedFeed, ...]
    feed_designs: tuple[PipeDesign, ...]
    tanks: tuple[NewTank, ...]  # with no volume yet
    pumps: tuple[NewPump, ...]


def scheme_tables(scheme: Arrangement, mains: Mapping[str, Table]) -> SchemeTables:
    """Add the sources and the feeds to the layers of the distribution mains."""
    pairs = [(supply, feed) for supply in scheme.supplies for feed in supply.feeds]
    feeds = tuple(_named(scheme, f"F{n}", *pair) for n, pair in enumerate(pairs, start=1))
    pipes = [Row({**row.values, "role": DISTRIBUTION}, row.shape) for row in mains["pipes"].rows]
    pipes += [row for feed in feeds for row in _pipe_rows(feed)]
    nodes = [*_main_nodes(scheme, mains["nodes"]), *_source_rows(scheme, feeds)]
    nodes += [row for feed in feeds for row in _node_rows(feed)]
    valves = [
        Row({"setting" if k == "setting_m" else k: v for k, v in row.values.items()}, row.shape)
        for row in (mains["valves"].rows if "valves" in mains else ())
    ]
    valves += [row for feed in feeds for row in _valve_rows(feed)]
    tables = {"pipes": _table(mains["pipes"], pipes), "nodes": _table(mains["nodes"], nodes)}
    if valves:
        tables["valves"] = _table(replace(mains["pipes"], name="valves"), valves)
    return SchemeTables(
        tables,
        feeds,
        tuple(pipe for feed in feeds for pipe in feed.feed.main.laid.design.pipes),
        tuple(_tanks(scheme, feeds)),
        tuple(_pumps(feeds)),
    )


def _named(scheme: Arrangement, name: str, supply: Supply, feed: Feed) -> NamedFeed:
    laid, mains = feed.main.laid, scheme.plan.laid
    if feed.source is not None:
        origin = scheme.problem.sources[feed.source].id
    elif (offtake := mains.offtakes.get(feed.main.ends.start)) is not None:
        origin = mains.network.nodes[offtake].id
    else:
        origin = feed.parent or ""
    network, is_throttled = laid.network, len(supply.feeds) > 1
    ids = {node.id: origin if node.is_source else f"{name}_{node.id}" for node in network.nodes}
    if not is_throttled:
        ids[network.pipes[-1].end] = supply.id

    def renamed(link: Any) -> Any:
        return replace(link, id=f"{name}_{link.id}", start=ids[link.start], end=ids[link.end])

    network = replace(
        network,
        nodes=tuple(replace(node, id=ids[node.id]) for node in network.nodes),
        pipes=tuple(map(renamed, network.pipes)),
        valves=tuple(map(renamed, network.valves)),
    )
    return NamedFeed(name, supply, feed, origin, network, is_throttled)


def _table(like: Table, rows: Sequence[Row]) -> Table:
    kinds = {name: type(v) for row in rows for name, v in row.values.items() if v is not None}
    blank = dict.fromkeys(name for row in rows for name in row.values if name in kinds)
    filled = (Row({name: row.values.get(name) for name in blank}, row.shape) for row in rows)
    geometry = like.geometry if like.name == "nodes" else Geometry.LINE
    return replace(like, columns=tuple(blank), rows=tuple(filled), types=kinds, geometry=geometry)


def _main_nodes(scheme: Arrangement, table: Table) -> Iterator[Row]:
    """Each supply point becomes a junction, and every demand the mean of the peak day."""
    laid, problem = scheme.plan.laid, scheme.problem
    mean = np.array([node.demand for node in laid.network.nodes]) / problem.works.peak_factor
    if problem.standpipes:
        served = laid.node >= 0
        flows = customer_mean_flows(problem, scheme.plan)[served]
        mean = np.bincount(laid.node[served], flows, len(mean))
    levels = dict.fromkeys(("head_m", "min_level_m", "max_level_m"))
    for row, node, flow in zip(table.rows, laid.network.nodes, mean.tolist(), strict=True):
        own = {**levels, **_ON_A_FEED} if node.is_source else {}
        yield Row({**row.values, "demand_lps": round(1000 * flow, 7), **own}, row.shape)


def _source_rows(scheme: Arrangement, feeds: Sequence[NamedFeed]) -> Iterator[Row]:
    for number in dict.fromkeys(f.feed.source for f in feeds if f.feed.source is not None):
        source = scheme.problem.sources[number]
        values = {
            "id": source.id,
            "type": source.kind,
            "elevation_m": round(source.ground, 2),
            "head_m": source.head,
            "yield_lps": source.max_supply and 1000 * source.max_supply,
        }
        yield Row(values, (np.array([source.point]),))


def _node_rows(feed: NamedFeed) -> Iterator[Row]:
    terms = feed.feed.main.design.links.options.terms
    for node in (n for n in feed.network.nodes if n.id not in (feed.origin, feed.supply.id)):
        values = {"id": node.id, **_ON_A_FEED, "elevation_m": node.elevation}
        # The pipe lies under the ground, and is checked against the grade line by its profile.
        values["min_pressure_m"] = -terms.rules.cover
        if node.outlet_pressure == 0:
            values |= {"type": "break_tank", "ww_price": terms.break_tank_price}
        yield Row(values, (np.array([node.point]),))


def _ends(link: Link) -> dict[str, object]:
    return {"id": link.id, "from_node": link.start, "to_node": link.end}


def _pipe_rows(feed: NamedFeed) -> Iterator[Row]:
    main, network = feed.feed.main, feed.network
    for pipe, way in zip(network.pipes, main.laid.ways, strict=True):
        is_checked = feed.is_throttled and not main.lift and pipe is network.pipes[-1]
        values = _ends(pipe) | {
            "length_m": pipe.length,
            "action": pipe.action.value,
            "status": "cv" if is_checked else None,
            "street": way.name,
            "surface": "across_country" if way.is_across_country else way.surface,
            "role": RISING_MAIN if main.lift else GRAVITY_FEED,
            fields.DEMAND_PER_M.name: 0.0,
        }
        yield Row(values, link_shape(network, pipe))


def _valve_rows(feed: NamedFeed) -> Iterator[Row]:
    main, network = feed.feed.main, feed.network
    for valve in network.valves:
        values = {
            "valve_type": "PRV",
            "setting": valve.setting,
            "diameter_mm": 1000 * valve.diameter,
            "ww_price": main.design.links.options.terms.valve_price,
        }
        yield Row(_ends(valve) | values, link_shape(network, valve))
    if feed.is_throttled:
        bore, last = main.laid.design.pipes[-1].segments[-1].size.inner, network.pipes[-1]
        loss = float(minor_resistance(np.array(bore), 1.0)) * main.flow**2
        values = {"id": f"{feed.name}_throttle", "from_node": last.end, "to_node": feed.supply.id}
        values["valve_type"], values["diameter_mm"] = "TCV", 1000 * bore
        values["setting"] = max(main.surplus_head - SPARE_HEAD_M, 0.0) / loss
        yield Row(values, (np.array([feed.supply.point.point] * 2),))


def _tanks(scheme: Arrangement, feeds: Sequence[NamedFeed]) -> Iterator[NewTank]:
    network, works = scheme.plan.laid.network, scheme.problem.works
    for supply in scheme.supplies:
        if hours := supply.hours:
            serves = [link.id for link in network.links if supply.id in (link.start, link.end)]
            serves += [feed.network.pipes[0].id for feed in feeds if feed.origin == supply.id]
            tower = supply.point.level - network.nodes[network.node_index[supply.id]].elevation
            yield NewTank(
                supply.id,
                tuple(serves),
                0.0,
                round(tower, 2),
                hours,
                works.depth,
                works.inlet_pressure,
                all(feed.main.stays_full(supply.point.level) for feed in supply.feeds),
            )


def _pumps(feeds: Sequence[NamedFeed]) -> Iterator[NewPump]:
    leaving = Counter(feed.origin for feed in feeds)
    for feed in (feed for feed in feeds if feed.feed.main.lift):
        main, is_alone = feed.feed.main, feed.feed.source is not None and leaving[feed.origin] == 1
        link = None if is_alone else feed.network.pipes[0].id
        held = None if main.hours else main.ends.low_head + main.lift
        yield NewPump(feed.origin, link, main.flow, main.lift, main.hours, held, is_on_trunk=True)
