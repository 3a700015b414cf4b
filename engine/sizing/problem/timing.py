"""The instant at which an imported model is designed, and the period that it is run through."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...epanet.patterns import PatternedNetwork
from ...model.arrays import Flags, Floats
from ...model.network import Network
from ...model.operation import HOUR
from ...model.progress import Progress
from ...model.text import tr
from .presets import ResolvedSettings

_SAME_DEMAND = 0.995
_LONGEST_OWN_PERIOD = 14 * 24 * HOUR  # of a model's own duration; the user may ask for more


@dataclass(frozen=True)
class Timing:
    """A network at its design instant, and how that instant compares with the rest of the time."""

    network: Network
    time: int = 0  # s
    duration: int = 0  # s to run the design for; 0 for no run
    start_share: float = 1.0  # the demand at time 0, as a share of that at the instant
    mean: Floats | None = None  # by node, in m³/s, where patterns give it
    drawing: Flags | None = None  # the nodes that draw water at any time
    skips_peak: bool = False


def design_timing(
    network: Network,
    sections: Mapping[str, Sequence[str]],
    settings: ResolvedSettings,
    faults: list[str],
    progress: Progress,
    least_duration: int = 0,
) -> Timing:
    """Move a model to the peak of its patterns, unless the user gave an hour or a demand factor.

    The design is run for the hours asked for. Otherwise a model with tanks is run for its own
    duration, and one without is run through its patterns, as districts may peak at other times.
    Its own duration counts as at least `least_duration` seconds.
    """
    hours, at_hour = settings.get("hours"), settings.get("at_hour")
    asked = round((hours or 0) * HOUR)
    if not sections:
        if at_hour is not None:
            message = tr("An hour is given, but the network has no patterns. Empty that setting.")
            faults.append(message)
        return Timing(network, duration=asked)
    model = PatternedNetwork(network, sections)
    own = max(min(model.duration, _LONGEST_OWN_PERIOD), least_duration)
    times = model.period_starts(asked or max(own, model.cycle))
    is_scaled = settings.get("demand_factor") is not None and not asked
    if at_hour is not None:
        time = round(at_hour * HOUR)
    else:
        time = 0 if is_scaled else int(times[model.total_demands(times).round(12).argmax()])
    if asked or any(source.storage for source in network.sources):
        duration = asked or own
    else:
        is_chosen = is_scaled or at_hour is not None
        duration = 0 if is_chosen or not model.varies else max(own, model.cycle)
    if not model.varies:
        return Timing(network, time, duration)
    at_start, total = model.total_demands(np.array([0, time]))
    progress.info(
        tr(
            "The design instant is {time} into the model's run, when its patterns draw "
            "{total:,.2f} L/s. At time 0 they draw {start:,.2f} L/s.",
            time=f"{time // HOUR}:{time // 60 % 60:02}",
            total=1000 * total,
            start=1000 * at_start,
        )
    )
    mean = model.mean_demands(times)
    start_share = at_start / total if at_start and total else 1.0
    most = model.total_demands(times).max()
    skips_peak = not duration and total * settings.get("demand_factor", 1.0) < _SAME_DEMAND * most
    instant = _at_time(network, model, time)
    return Timing(instant, time, duration, start_share, mean, mean > 0, bool(skips_peak))


def _at_time(network: Network, model: PatternedNetwork, time: int) -> Network:
    if not time:
        return network
    heads, demands = model.heads(time), model.demands(np.array([time]))[0].tolist()
    nodes = (
        replace(node, demand=demand, head=heads.get(node.id, node.head))
        for node, demand in zip(network.nodes, demands, strict=True)
    )
    return replace(network, nodes=tuple(nodes))


def at_start(start: Network, timing: Timing, scaled: Network, factor: float) -> Network:
    """The network at time 0, with the demands that the settings added to the design instant.

    `scaled` is the instant with those demands, and `factor` the demand factor in them. They are
    reduced so that the model's patterns bring them back to their full size at that instant.
    """
    if timing.network is start:
        return scaled
    share, trios = timing.start_share, (start.nodes, timing.network.nodes, scaled.nodes)
    nodes = (
        replace(
            full,
            demand=factor * first.demand + share * (full.demand - factor * instant.demand),
            head=first.head if full.head is not None else None,
        )
        for first, instant, full in zip(*trios, strict=True)
    )
    pipes = (
        replace(pipe, demand_per_m=pipe.demand_per_m * share) if pipe.demand_per_m else pipe
        for pipe in scaled.pipes
    )
    return replace(scaled, nodes=tuple(nodes), pipes=tuple(pipes))
