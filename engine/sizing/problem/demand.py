"""Demand from population, and along pipes."""

from __future__ import annotations

from dataclasses import replace

from ...model.network import Network, Pipe
from ...model.progress import Progress
from ...model.text import local_marks, tr
from .presets import ResolvedSettings

SECONDS_A_DAY = 86_400
_NEED_POPULATION = ("consumption", "peak_day_factor", "peak_hour_factor", "losses")


def with_demands(
    network: Network, brief: ResolvedSettings, faults: list[str], progress: Progress
) -> Network:
    each = _flow_a_person(network, brief, faults, progress)
    rate = _rate_along_pipes(network, brief, each, faults, progress)
    factor = float(brief.get("demand_factor", 1.0))
    if not (each or rate) and factor == 1:
        return network

    def loaded(pipe: Pipe) -> Pipe:
        own = rate if _takes_rate(pipe) else pipe.demand_per_m
        fixed = pipe.design_flow
        return replace(
            pipe, demand_per_m=own and own * factor, design_flow=fixed and fixed * factor
        )

    nodes = (
        replace(node, demand=factor * (node.demand + each * (node.population or 0.0)))
        for node in network.nodes
    )
    return replace(network, nodes=tuple(nodes), pipes=tuple(map(loaded, network.pipes)))


def _takes_rate(pipe: Pipe) -> bool:
    return pipe.demand_per_m is None and not pipe.closed


def _flow_a_person(
    network: Network, brief: ResolvedSettings, faults: list[str], progress: Progress
) -> float:
    at_nodes = sum(node.population or 0.0 for node in network.nodes if not node.is_source)
    along_pipes, consumption = brief.get("population"), brief.get("consumption")
    if not (at_nodes or along_pipes):
        for name in _NEED_POPULATION:
            if name in brief.explicit:
                progress.warn(
                    tr(
                        "The setting '{setting}' has no effect, as no population is given. To "
                        "scale the nodes' own demands, use the demand factor.",
                        setting=brief.label(name),
                    )
                )
        return 0.0
    if consumption is None:
        if along_pipes or not any(node.demand for node in network.nodes):
            faults.append(tr("A population is given, but no consumption a person. Set it."))
        else:
            progress.warn(tr("The nodes' population is not used, as no consumption is set."))
        return 0.0
    peak = brief.get("peak_day_factor", 1.0) * brief.get("peak_hour_factor", 1.0)
    each = consumption / 1000 / SECONDS_A_DAY * peak * (1 + brief.get("losses", 0.0) / 100)
    if at_nodes:
        progress.info(
            tr(
                "{people} people at nodes draw {flow} L/s, on top of the nodes' own demands.",
                people=f"{at_nodes:.0f}",
                flow=local_marks(f"{1000 * each * at_nodes:.4g}"),
            )
        )
    return float(each)


def _rate_along_pipes(
    network: Network, brief: ResolvedSettings, each: float, faults: list[str], progress: Progress
) -> float | None:
    given = brief.strongest("demand_per_m", "population")
    length = sum(pipe.length for pipe in network.pipes if _takes_rate(pipe))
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
        rate = given.get("demand_per_m", 0.0) / 1000 + each * given.get("population", 0.0) / length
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
