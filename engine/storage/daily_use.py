"""The settings that say how water is drawn and stored through a day."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..epanet.patterns import PatternedNetwork
from ..model.errors import InputError
from ..model.network import Network
from ..model.progress import Progress
from ..model.storage import DailyHours, VolumeRule
from ..model.tanks import DAY
from ..model.text import tr
from ..sizing.problem.demand import mean_demands, with_demands
from ..sizing.problem.presets import ResolvedSettings
from ..tables.demand_curve import parse_demand_curve
from .volume import balancing_volume, hourly_flows, supply_curve
from .works import with_demands_at_nodes

DEFAULT_SUPPLY_HOURS = 8.0
FIRE_HOURS = 2.0  # that the fire reserve lasts, unless the user gives its volume


def daily_curve(settings: Mapping[str, Any], progress: Progress) -> tuple[tuple[float, ...], float]:
    """Return the 24 factors on the mean demand, and the mean of the factors that the user gave.

    They come from `demand_curve`, `supply_hours` or `peak_hour_factor`, or else the default hours.
    """
    text, hours = settings.get("demand_curve"), settings.get("supply_hours")
    if text and hours:
        raise InputError(tr("Both a demand curve and the hours of supply are given. Empty one."))
    if not text:
        factor = settings.get("peak_hour_factor")
        hours = hours or (24 / min(max(factor, 1), 24) if factor else DEFAULT_SUPPLY_HOURS)
        message = tr(
            "Customers draw a day's water in {hours:.3g} h, so the peak is {factor:.3g} times the "
            "mean.",
            hours=hours,
            factor=24 / hours,
        )
        progress.info(message)
        return supply_curve(hours), 1.0
    curve = parse_demand_curve(text)
    if curve.flows or not any(curve.factors or ()):
        message = tr(
            "Tanks are sized for one demand curve that all nodes share. Give 24 factors that are "
            "not all 0, and no flows by node."
        )
        raise InputError(message)
    mean = float(np.mean(curve.factors or 1.0))
    return tuple(factor / mean for factor in curve.factors or ()), mean


def with_mean_demands(
    network: Network,
    sections: Mapping[str, Sequence[str]],
    settings: ResolvedSettings,
    scale: float,
    progress: Progress,
) -> Network:
    """The network with the peak day's mean demand at each node, and every setting applied.

    `scale` is the mean of the user's demand curve. A model's own patterns give only their means.
    """
    if sections and (model := PatternedNetwork(network, sections)).varies:
        means = model.mean_demands(model.period_starts(max(model.duration, model.cycle, DAY) - 1))
        network = _with_node_demands(network, means.tolist())
        message = tr(
            "The model's own patterns and controls are not used. Each node draws the mean of its "
            "pattern, under the demand curve or the hours of supply."
        )
        progress.warn(message)
    faults: list[str] = []
    # With a curve, the peak-hour factor is known to have an effect where there is no population.
    peak = with_demands(network, settings.replacing({"demand_curve": True}), faults, progress)
    if faults:
        raise InputError(*faults)
    given, peak = with_demands_at_nodes(network), with_demands_at_nodes(peak)
    mean = scale * mean_demands(given, peak, None, settings, len(peak.nodes))
    return _with_node_demands(peak, mean.tolist())


def _with_node_demands(network: Network, demands: Sequence[float]) -> Network:
    nodes = (
        replace(node, demand=0.0 if node.is_source else demand, population=None)
        for node, demand in zip(network.nodes, demands, strict=True)
    )
    return replace(network, nodes=tuple(nodes))


def feed_hours(settings: Mapping[str, Any]) -> DailyHours:
    """The spell in which tanks are fed, from the settings `feed_hours` and `feed_start`."""
    hours, start = settings.get("feed_hours") or 24.0, settings.get("feed_start")
    return DailyHours.around_noon(hours) if start is None else DailyHours(start % 24, hours)


def volume_rule(
    settings: Mapping[str, Any],
    curve: Sequence[float],
    feed: DailyHours,
    fire_flow: float,
    progress: Progress,
) -> VolumeRule:
    """The rule that the settings give, where `fire_flow` is the largest in m³/s, or 0 for none."""
    share, reserve = settings.get("storage_share"), settings.get("fire_reserve")
    needed = balancing_volume(hourly_flows(1.0, curve), feed) / DAY
    if share is not None and share < needed:
        message = tr(
            "A tank that holds {share:g} of a day's water would run empty with these hours of "
            "feeding and supply, so each holds {needed:.3f} of it instead.",
            share=share,
            needed=needed,
        )
        progress.warn(message)
    return VolumeRule(
        share,
        settings.get("emergency_hours") or 0.0,
        3600 * FIRE_HOURS * fire_flow if reserve is None else reserve,
        is_fire_reserve_everywhere=not fire_flow,
    )
