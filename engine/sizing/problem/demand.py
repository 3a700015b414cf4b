"""Demand from population, and along pipes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...hydraulics.limits import peak_demands
from ...model.arrays import Floats
from ...model.network import Network, NodeKind, Pipe
from ...model.progress import Progress
from ...model.tanks import DAY
from ...model.text import local_marks, tr
from .presets import ResolvedSettings

_POPULATION_SETTINGS = ("consumption", "peak_day_factor", "peak_hour_factor", "losses")
DEMAND_SETTINGS = (*_POPULATION_SETTINGS, "population", "demand_per_m", "demand_factor")


def with_demands(
    network: Network, settings: ResolvedSettings, faults: list[str], progress: Progress
) -> Network:
    """Add the demands from population and along pipes, then apply the demand factor.

    Messages about settings that conflict are appended to `faults`.
    """
    per_person = _flow_per_person(network, settings, faults, progress)
    schemes = settings.pipe_schemes or [""] * len(network.pipes)
    lengths = dict.fromkeys(schemes or [""], 0.0)
    for pipe, scheme in zip(network.pipes, schemes, strict=True):
        lengths[scheme] += pipe.length if _takes_default_rate(pipe) else 0.0
    rates = {
        scheme: _rate_along_pipes(length, settings, per_person, faults, progress)
        for scheme, length in lengths.items()
    }
    factor = float(settings.get("demand_factor", 1.0))
    if not (per_person or any(rates.values())) and factor == 1:
        return network

    def with_pipe_demand(pipe: Pipe, scheme: str) -> Pipe:
        own = rates[scheme] if _takes_default_rate(pipe) else pipe.demand_per_m
        fixed = pipe.design_flow
        return replace(
            pipe, demand_per_m=own and own * factor, design_flow=fixed and fixed * factor
        )

    nodes = (
        replace(node, demand=factor * (node.demand + per_person * (node.population or 0.0)))
        for node in network.nodes
    )
    pipes = map(with_pipe_demand, network.pipes, schemes)
    return replace(network, nodes=tuple(nodes), pipes=tuple(pipes))


def mean_demands(
    given: Network,
    peak: Network,
    by_patterns: Floats | None,
    settings: ResolvedSettings,
    count: int,
) -> Floats:
    """The mean demand of the peak day at each of `count` nodes, in m³/s.

    `given` is the network before the demand settings, and `peak` is after them. The peak-hour
    factor comes off the demand from population, or off every demand where there is no population.
    """
    at_peak, factor = peak_demands(peak), settings.get("peak_hour_factor", 1.0)
    scale = settings.get("demand_factor", 1.0)
    own = np.array([node.demand for node in given.nodes]) * scale
    if by_patterns is not None:
        mean = by_patterns * scale + (at_peak - own) / factor
    elif _uses_population(given, settings):
        constant = peak_demands(given) * scale
        mean = constant + (at_peak - constant) / factor
    else:
        mean = np.where(at_peak > 0, at_peak / factor, at_peak)
    return np.asarray(np.pad(mean, (0, count - len(mean))))


def _uses_population(network: Network, settings: ResolvedSettings) -> bool:
    has_people = settings.get("population") or any(node.population for node in network.nodes)
    return bool(has_people) and settings.get("consumption") is not None


def _takes_default_rate(pipe: Pipe) -> bool:
    return pipe.demand_per_m is None and not pipe.closed


def _flow_per_person(
    network: Network, settings: ResolvedSettings, faults: list[str], progress: Progress
) -> float:
    """Return one person's peak demand with losses, in m³/s, or 0 if population is not used."""
    at_nodes = sum(node.population or 0.0 for node in network.nodes if not node.is_source)
    along_pipes, consumption = settings.get("population"), settings.get("consumption")
    if not (at_nodes or along_pipes):
        has_tanks = any(source.kind is NodeKind.TANK for source in network.sources)
        uses_mean = has_tanks or settings.get("demand_curve")
        for name in _POPULATION_SETTINGS:
            if name in settings.explicit and not (name == "peak_hour_factor" and uses_mean):
                progress.warn(
                    tr(
                        "The setting '{setting}' has no effect, as no population is given. To "
                        "scale the nodes' own demands, use the demand factor.",
                        setting=settings.label(name),
                    )
                )
        return 0.0
    if consumption is None:
        if along_pipes or not any(node.demand for node in network.nodes):
            faults.append(tr("A population is given, but no consumption a person. Set it."))
        else:
            progress.warn(tr("The nodes' population is not used, as no consumption is set."))
        return 0.0
    peak = settings.get("peak_day_factor", 1.0) * settings.get("peak_hour_factor", 1.0)
    per_person = consumption / 1000 / DAY * peak * (1 + settings.get("losses", 0.0) / 100)
    if at_nodes:
        progress.info(
            tr(
                "{people} people at nodes draw {flow} L/s, on top of the nodes' own demands.",
                people=f"{at_nodes:.0f}",
                flow=local_marks(f"{1000 * per_person * at_nodes:.4g}"),
            )
        )
    return float(per_person)


def _rate_along_pipes(
    length: float,
    settings: ResolvedSettings,
    per_person: float,
    faults: list[str],
    progress: Progress,
) -> float | None:
    """Return the distributed demand, in m³/s per m, of the `length` of pipe that gives none."""
    given = settings.highest_priority("demand_per_m", "population")
    if len(given) > 1:
        faults.append(
            tr("The demand along pipes conflicts with the population along pipes. Give only one.")
        )
    elif given.get("population") and not length:
        faults.append(
            tr(
                "Every pipe has its own demand_lps_per_m, so none can take the population. "
                "Empty that field on the pipes that serve it."
            )
        )
    elif any(given.values()) and length:
        rate = (
            given.get("demand_per_m", 0.0) / 1000
            + per_person * given.get("population", 0.0) / length
        )
        progress.info(
            tr(
                "{length} m of pipe draw {rate} L/s a metre, or {flow} L/s in all.",
                length=f"{length:.0f}",
                rate=local_marks(f"{1000 * rate:.4g}"),
                flow=local_marks(f"{1000 * rate * length:.4g}"),
            )
        )
        return float(rate)
    return None
