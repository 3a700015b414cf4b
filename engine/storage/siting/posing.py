"""A loaded network and the settings of a run, put together as a problem of siting tanks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...hydraulics import limits
from ...hydraulics.branches import find_branches
from ...model.catalogue import Catalogue
from ...model.errors import InputError, name_some
from ...model.loaded_network import LoadedNetwork
from ...model.network import Network, Node, NodeKind, Pipe, ValveKind, ValveStatus
from ...model.problem import Problem
from ...model.progress import Progress
from ...model.storage import DEFAULT_DEPTH, INLET_CLEARANCE, TankPrices
from ...model.table import Table
from ...model.text import mark, tr
from ...network.terrain.dem import Dem
from ...sizing.branched.tree import is_branched
from ...sizing.problem.build import build_problem
from ...sizing.problem.demand import with_demands
from ...sizing.problem.presets import ResolvedSettings
from ...sizing.problem.sources import pump_economics
from ...sizing.problem.tank_feeds import water_levels
from ...tables import fields
from ...tables.context import ReadContext
from ...tables.headers import Field
from ...tables.numbers import YES_OR_NO
from ...tables.reader import TableReader
from ..daily_use import daily_curve, feed_hours, volume_rule, with_mean_demands
from ..week import BUILT_IN_SETTINGS, ENERGY_SETTINGS
from .high_ground import with_hills
from .terms import DEFAULT_MAX_TOWER, SitingProblem, StorageTerms

DEFAULT_SPUR = 300.0  # m
_AT_END_M = 3.0
_WISHES = {
    **YES_OR_NO,
    **dict.fromkeys(("must", "always", "required", "sempre", "siempre"), True),
    **dict.fromkeys(("obrigatorio", "obligatorio"), True),
    **dict.fromkeys(("never", "nunca", "proibido", "prohibido"), False),
}


def pose_siting(
    loaded: LoadedNetwork,
    catalogue: Catalogue,
    prices: TankPrices,
    rules: ResolvedSettings,
    settings: Mapping[str, Any],
    dem: Dem | None,
    progress: Progress,
) -> SitingProblem:
    """Pose the problem. `rules` has the settings of every design, and `settings` those of tanks."""
    context = ReadContext(settings, progress)
    tanks = _wishes(loaded.nodes, "nodes", fields.TANK_WISH, loaded.network.nodes, context)
    boosters = _wishes(loaded.pipes, "pipes", fields.BOOSTER_WISH, loaded.network.pipes, context)
    context.finish()
    curve, scale = daily_curve(settings, progress)
    if _has_layout_peaks(loaded) and not settings.get("peak_hour_factor"):
        scale = 1 / max(curve)
        message = tr(
            "The demands are taken as the peaks that Lay out network wrote, so their means are "
            "{factor:.3g} times smaller. If you have changed them to means, set the peak-hour "
            "factor to 1 and give the hours of supply.",
            factor=max(curve),
        )
        progress.warn(message)
    network = with_mean_demands(loaded.network, loaded.extras, rules, scale, progress)
    is_priced = bool(settings.get("tariff") or settings.get("pump_price"))
    pumped = _pumped_sources(network, rules, is_priced, bool(settings.get("boosters")), boosters)
    network = _with_fixed_sources(network, pumped, rules.get("max_head"), progress)
    faults = list(_network_faults(network, tanks, boosters))
    if not is_priced and (pumped or settings.get("boosters") or any(boosters.values())):
        faults.append(tr("Pumps have no price. Give an energy tariff, a pump price, or both."))
    if faults:
        raise InputError(*faults)
    hills: dict[str, str] = {}
    spur = DEFAULT_SPUR if settings.get("max_spur_length") is None else settings["max_spur_length"]
    if dem and loaded.crs and spur:
        network, hills = with_hills(network, dem, loaded.crs, spur, tanks.keys())
        progress.info(tr("Sites on high ground near the network: {count}.", count=len(hills)))
    problem = _base_problem(network, catalogue, rules, progress)
    feed, depth = feed_hours(settings), settings.get("tank_depth") or DEFAULT_DEPTH
    inlet, tower = settings.get("inlet_pressure"), settings.get("max_tower_height")
    fire_flow = max(loading.fire_flow for loading in problem.loadings)
    talks = progress if is_priced else progress.muted()
    terms = StorageTerms(
        curve,
        feed,
        prices,
        pump_economics(rules, settings.get("tariff") or 0.0, feed.hours, talks),
        max(problem.rules.min_pressure if inlet is None else inlet, depth + INLET_CLEARANCE),
        volume_rule(settings, curve, feed, fire_flow, progress),
        depth,
        DEFAULT_MAX_TOWER if tower is None else tower,
        bool(settings.get("boosters")),
        settings.get("min_pump_power") or 0.0,
        pumped,
        tanks,
        boosters,
        settings.get("method") == "split",
    )
    lossy = {pipe.id: pipe.minor_loss for pipe in problem.network.pipes}
    pipes = tuple(replace(pipe, minor_loss=lossy[pipe.id]) for pipe in network.pipes)
    drawing = with_demands(loaded.network, rules, [], Progress()).pipes
    along = frozenset(pipe.id for pipe in drawing if pipe.demand_per_m or _has_connections(pipe))
    return SitingProblem(replace(network, pipes=pipes), problem, terms, hills, along)


def _has_layout_peaks(loaded: LoadedNetwork) -> bool:
    """Whether the network is a layout's, and no later job has given it other demands."""
    headers = {header.casefold() for header in (*loaded.pipes.columns, *loaded.nodes.columns)}
    is_layout = fields.RESULT_TAPPINGS.name in headers
    return is_layout and fields.RESULT_CONNECTIONS.name not in headers and not loaded.extras


def _has_connections(pipe: Pipe) -> bool:
    """Whether a service line joins a pipe between its ends, where no tank's outlet could be."""
    shares = pipe.tappings.share if pipe.tappings else ()
    return any(_AT_END_M < share * pipe.length < pipe.length - _AT_END_M for share in shares)


def _wishes(
    table: Table,
    role: str,
    field: Field,
    elements: Sequence[Node | Pipe],
    context: ReadContext,
) -> dict[str, bool]:
    words = TableReader(table, role, context).words(field, _WISHES, "must, never")
    return {each.id: wish for each, wish in zip(elements, words, strict=True) if wish is not None}


def _pumped_sources(
    network: Network,
    rules: ResolvedSettings,
    is_priced: bool,
    allows_boosters: bool,
    boosters: Mapping[str, bool],
) -> frozenset[str]:
    known, named = [source.id for source in network.sources], rules.ids("pumped_sources")
    if unknown := [name for name in named if name not in known]:
        message = tr(
            "'{setting}' names {names}, but the sources are {sources}.",
            setting=rules.label("pumped_sources"),
            names=name_some(unknown),
            sources=name_some(known),
        )
        raise InputError(message)
    if named or not is_priced:
        return frozenset(named)
    has_boosters = allows_boosters or any(boosters.values())
    return frozenset(s.id for s in network.sources if s.is_borehole or not has_boosters)


def _with_fixed_sources(
    network: Network, pumped: frozenset[str], max_head: float | None, progress: Progress
) -> Network:
    """Give each source one head: a tank's low water, or the ground for a pump that has none."""
    if tanks := [source.id for source in network.sources if source.kind is NodeKind.TANK]:
        message = tr(
            "Tanks {tanks} are taken as sources that always stand at their low water. The design "
            "holds only if they are kept filled.",
            tanks=name_some(tanks),
        )
        progress.warn(message)

    def fixed(source: Node) -> Node:
        head = water_levels(source)[0]
        return replace(
            source,
            kind=NodeKind.RESERVOIR,
            head=source.elevation if head is None and source.id in pumped else head,
            max_head=max_head if source.max_head is None else source.max_head,
            storage=None,
            low_head=None,
            top_head=None,
        )

    return replace(network, nodes=tuple(fixed(n) if n.is_source else n for n in network.nodes))


def _network_faults(
    network: Network, tanks: Mapping[str, bool], boosters: Mapping[str, bool]
) -> Iterator[str]:
    """Yield a message for each thing that the search for tanks cannot work with."""
    branches = find_branches(network)
    flow = branches.gather(limits.peak_demands(network))
    dry = [n for n in branches.order.tolist() if not flow[n]]
    dry_ids = {network.nodes[n].id for n in dry if not network.nodes[n].fire_flow}
    dry_links = {network.links[branches.feed[n]].id for n in dry}
    dry_links |= {pipe.id for pipe in network.pipes if pipe.closed}
    usable = (ValveKind.PRV, ValveKind.TCV)
    junctions = [n for n, node in enumerate(network.nodes) if not node.is_source]
    for names, message in (
        (
            [network.nodes[n].id for n in junctions if branches.parent[n] < 0],
            mark(
                "Tanks are sited on branched networks, but nodes {names} lie on a loop or between "
                "two sources. Close or remove a pipe of each loop. An existing tank along the way "
                "must be a junction with 'must' in the column 'tank'."
            ),
        ),
        (
            [pump.id for pump in network.pumps],
            mark(
                "Pumps {names} are in the network, and this job chooses its own. Remove them, and "
                "write 'must' in the column 'booster' of their pipes, or name a pumped source."
            ),
        ),
        (
            [
                v.id
                for v in network.valves
                if v.kind not in usable and v.status is ValveStatus.ACTIVE
            ],
            mark("Valves {names} are neither reducing nor throttle valves. Open or remove them."),
        ),
        (
            [source.id for source in network.sources if source.head is None],
            mark("Sources {names} have no head_m. Fill it in, or name them as pumped sources."),
        ),
        (
            [node.id for node in network.nodes if node.demand < 0 or node.emitter],
            mark("Nodes {names} have an inflow or an emitter. Give each a plain mean demand."),
        ),
        (
            [pipe.id for pipe in network.pipes if pipe.design_flow is not None],
            mark(
                "Pipes {names} have a design_flow_lps, but their flow depends on where the tanks "
                "stand. Empty that field."
            ),
        ),
        (
            [name for name, wish in tanks.items() if wish and name in dry_ids],
            mark("Nodes {names} must have a tank, but no water is drawn at or beyond them."),
        ),
        (
            [name for name, wish in boosters.items() if wish and name in dry_links],
            mark("Pipes {names} must have a booster, but carry no water."),
        ),
    ):
        if names:
            yield tr(message, names=name_some(names))
            if not branches.cover_all:
                return
    if not any(node.demand > 0 for node in network.nodes):
        yield tr("No node has a demand, so there is nothing for a tank to serve.")
    elif not (network.pumps or any(n.emitter for n in network.nodes) or is_branched(network)):
        yield tr(
            "Tanks are sited only where the demands alone decide the flows. Remove any pipe "
            "between two sources and any pressure-driven demand, and draw each reducing valve in "
            "the direction of flow."
        )


def _base_problem(
    network: Network, catalogue: Catalogue, rules: ResolvedSettings, progress: Progress
) -> Problem:
    """The rules and loadings, with a fire at each customer unless the hydrants are named."""
    unset = dict.fromkeys((*BUILT_IN_SETTINGS, *ENERGY_SETTINGS, "outage_demand"))
    problem = build_problem(network, catalogue, rules.replacing(unset), progress)
    hydrants = {node.id for node in network.nodes if node.demand or node.fire_flow}
    hydrants.update(rules.ids("hydrants"))
    loadings = (e for e in problem.loadings if e.fire_node is None or e.fire_node in hydrants)
    return replace(problem, loadings=tuple(loadings))
