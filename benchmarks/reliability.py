"""The cost-resilience front against NSGA-II, and pipe failures against a loop over WNTR."""

from __future__ import annotations

import argparse
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from problems import DATA, load_problem
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.indicators.hv import HV
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling

from waterwright.engine.epanet.bulk_values import BulkValues
from waterwright.engine.epanet.codes import LinkValue, NodeValue
from waterwright.engine.epanet.steady_state import EpanetNetwork
from waterwright.engine.hydraulics.as_built import as_built_network
from waterwright.engine.hydraulics.branches import link_ends
from waterwright.engine.hydraulics.check import check
from waterwright.engine.hydraulics.limits import elevations, pressure_limits
from waterwright.engine.model.arrays import Floats, Ints
from waterwright.engine.model.design import Design, PipeDesign
from waterwright.engine.model.problem import Problem, SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.model.reliability import Budget, ReliabilityMeasure, TradeOffRequest
from waterwright.engine.reliability.assess import assess
from waterwright.engine.reliability.tradeoff.curve import trade_off
from waterwright.engine.sizing.choices import list_choices

# The top budget, as a multiple of the best known least cost.
NETWORKS = {"hanoi": 1.8, "foss_iron": 3.0, "modena": 3.0}
NSGA2_TIME_FACTOR = 5
POPULATION = 100
POINTS = 200  # asked of a small network's curve; rating them all counts as our time
EVERY = 4  # WNTR closes one pipe in so many, and its time is scaled up
TOLERANCE = 1e-3  # m and m/s, as in the final check


class Nsga2Problem(PymooProblem):  # type: ignore[misc]
    """Cost and network resilience from the toolkit, held open and started from its last flows.

    Every design that meets the rules is remembered, so NSGA-II loses none to its population size.
    """

    def __init__(self, problem: Problem, epanet: EpanetNetwork, budget: float) -> None:
        self.choices, network = list_choices(problem), problem.network
        top = self.choices.count - 1
        super().__init__(n_var=len(top), n_obj=2, n_ieq_constr=1, xl=0, xu=top, vtype=int)
        self.epanet, self.budget, self.found = epanet, budget, list[Floats]()
        self.min_head, self.max_head = (
            p + elevations(network) for p in pressure_limits(problem, problem.loadings[0])
        )
        self.max_velocity = problem.rules.max_velocity
        self.is_source = np.array([node.is_source for node in network.nodes])
        self.demand = np.array([node.demand for node in network.nodes])[~self.is_source]
        self.ends = np.concatenate(link_ends(network))
        sources = np.array(epanet.toolkit_nodes)[self.is_source].tolist()
        self.heads = BulkValues(epanet, "getnodevalue", (epanet.toolkit_nodes, NodeValue.HEAD))
        self.supplies = BulkValues(epanet, "getnodevalue", (sources, NodeValue.DEMAND))
        self.speeds = BulkValues(epanet, "getlinkvalue", (epanet.toolkit_links, LinkValue.VELOCITY))
        self.pipes, self.last = np.arange(len(top)), top

    def evaluate_design(self, chosen: Ints) -> tuple[float, float, float]:
        """Return the cost, network resilience (Prasad and Park 2004), and total violation."""
        bore, roughness = (
            t[self.pipes, chosen] for t in (self.choices.inner, self.choices.roughness)
        )
        before = self.choices.roughness[self.pipes, self.last]
        for pipe in np.flatnonzero(chosen != self.last).tolist():
            self.epanet.set_link(pipe, LinkValue.DIAMETER, 1000 * bore[pipe])
        for pipe in np.flatnonzero(roughness != before).tolist():
            self.epanet.set_link(pipe, LinkValue.ROUGHNESS, roughness[pipe])
        self.last = chosen
        self.epanet.run(warm=True)
        head, cost = self.heads(), float(self.choices.cost[self.pipes, chosen].sum())
        violation = np.maximum(
            np.maximum(self.min_head - head, head - self.max_head) - TOLERANCE, 0
        ).sum()
        if self.max_velocity:
            violation += 10 * np.maximum(self.speeds() - self.max_velocity - TOLERANCE, 0).sum()
        incident_bores, largest = np.tile(bore, 2), np.zeros(len(head))
        np.maximum.at(largest, self.ends, incident_bores)
        uniformity = (np.bincount(self.ends, incident_bores) / np.bincount(self.ends) / largest)[
            ~self.is_source
        ]
        required_head = self.min_head[~self.is_source]
        power = -self.supplies() @ head[self.is_source] / 1000 - self.demand @ required_head
        surplus = uniformity * self.demand @ (head[~self.is_source] - required_head)
        return cost, surplus / power, violation + 100 * max(cost / self.budget - 1, 0)

    def _evaluate(self, designs: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
        rated = np.array([self.evaluate_design(chosen) for chosen in designs.astype(np.int64)])
        self.found.append(rated[rated[:, 2] == 0, :2])
        out["F"], out["G"] = rated[:, :2] * [1, -1], rated[:, 2]


def nsga2(nsga2_problem: Nsga2Problem, seconds: float, seed: int) -> tuple[Floats, int]:
    """Run NSGA-II (Deb et al. 2002). Returns the feasible designs met, and the number tried."""
    algorithm = NSGA2(
        pop_size=POPULATION,
        sampling=IntegerRandomSampling(),
        crossover=SBX(prob=0.9, eta=15, vtype=float, repair=RoundingRepair()),
        mutation=PM(prob=1.0, eta=7, vtype=float, repair=RoundingRepair()),
    )
    algorithm.setup(nsga2_problem, termination=("time", seconds), seed=seed, copy_algorithm=False)
    algorithm.run()
    return np.concatenate(nsga2_problem.found), algorithm.evaluator.n_eval


def hypervolume(points: Floats, least: float, budget: float) -> float:
    """Return a front's hypervolume, with cost from the best known to the budget scaled to 0..1.

    Resilience counts from 0.
    """
    scaled = np.column_stack([(points[:, 0] - least) / (budget - least), -points[:, 1]])
    scaled = scaled[np.lexsort(scaled.T[::-1])]
    scaled = scaled[scaled[:, 1] <= np.minimum.accumulate(scaled[:, 1])]
    return float(HV(ref_point=np.array([1.0, 0.0]))(scaled)) if len(scaled) else 0.0


def compare_fronts(name: str, seconds: float, seed: int) -> bool:
    """Print our Pareto front's hypervolume beside NSGA-II's, and return whether ours is larger."""
    problem, facts = load_problem(DATA / "benchmarks" / name)
    least = facts["best_known_cost"]
    points = POINTS if len(problem.network.pipes) < 100 else None
    request = TradeOffRequest(
        ReliabilityMeasure.NETWORK_RESILIENCE, Budget(NETWORKS[name] * least), points=points
    )
    began = time.monotonic()
    curve = trade_off(problem, request, SearchSettings(seed, seconds), Progress())
    took, choices = time.monotonic() - began, list_choices(problem)
    with EpanetNetwork(
        as_built_network(problem, choices.design(choices.count - 1, "")).network
    ) as epanet:
        nsga2_problem = Nsga2Problem(problem, epanet, curve.budget)
        # Both fronts are scored by the same code.
        rated = np.array(
            [
                nsga2_problem.evaluate_design(_chosen(nsga2_problem, offer.design))
                for offer in curve.designs
            ]
        )
        theirs, tried = nsga2(nsga2_problem, NSGA2_TIME_FACTOR * took, seed)
    ours = rated[rated[:, 2] < 1e-6, :2]
    own, other = (hypervolume(front, least, curve.budget) for front in (ours, theirs))
    cells = name, f"{curve.budget:,.0f}", f"{took:.1f}", len(ours), f"{own:.4f}"
    _row(*cells, f"{NSGA2_TIME_FACTOR * took:.1f}", f"{tried:,}", f"{other:.4f}", _met(own > other))
    return own > other


def _chosen(nsga2_problem: Nsga2Problem, design: Design) -> Ints:
    bores = np.array([plan.segments[0].size.inner for plan in design.pipes])
    return np.asarray(np.abs(nsga2_problem.choices.inner - bores[:, None]).argmin(axis=1))


def wntr_failures(path: Path, required: float, every: int) -> tuple[list[float], float]:
    """The share served with each of some pipes closed, and the seconds for each."""
    import wntr

    model, served = wntr.network.WaterNetworkModel(str(path)), []
    options = model.options.hydraulic
    options.demand_model, options.minimum_pressure, options.required_pressure = "PDD", 0, required
    model.options.time.duration = 0
    demand = np.array([junction.base_demand for _, junction in model.junctions()])
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        for _, pipe in list(model.pipes())[::every]:
            pipe.initial_status = wntr.network.LinkStatus.Closed
            results = wntr.sim.EpanetSimulator(model).run_sim(str(Path(folder) / "run"))
            pipe.initial_status = wntr.network.LinkStatus.Open
            delivered = results.node["demand"].iloc[0][model.junction_name_list].to_numpy()
            served.append(np.clip(delivered, 0, demand).sum() / demand.sum())
    return served, (time.monotonic() - began) / len(served)


def compare_failures(every: int) -> bool:
    """Print the time to close every pipe beside WNTR's, and return whether the target is met."""
    folder = DATA / "benchmarks" / "town"
    problem, facts = load_problem(folder)
    count, began = len(problem.network.pipes), time.monotonic()
    check_result = check(problem, Design((PipeDesign((), True),) * count, "given"), Progress())
    ours = assess(problem, check_result, Progress()).failures.served
    took = time.monotonic() - began
    theirs, seconds_each = wntr_failures(folder / "network.inp", facts["min_pressure_m"], every)
    is_met = took < 15 and seconds_each * count >= 10 * took
    print(f"\n## Pipe failures\n\nWNTR closed {len(theirs)} of the pipes; its time is scaled up.\n")
    _header("Network", "Failures", "Seconds", "WNTR's", "Times faster", "Largest difference", "Met")
    cells = (
        "town",
        f"{count:,}",
        f"{took:.1f}",
        f"{seconds_each * count:.0f}",
        f"{seconds_each * count / took:.0f}",
    )
    _row(*cells, f"{np.abs(ours[::every] - theirs).max():.1e}", _met(is_met))
    return is_met


def _row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def _header(*names: str) -> None:
    _row(*names)
    print("|---" * len(names) + "|")


def _met(is_met: bool) -> str:
    return "yes" if is_met else "NO"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10.0, help="our time limit")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--every", type=int, default=EVERY, help="1 gives WNTR every failure")
    parser.add_argument("--networks", nargs="*", default=list(NETWORKS), choices=list(NETWORKS))
    arguments = parser.parse_args()
    warm_up, _ = load_problem(DATA / "benchmarks" / "two_loop")
    trade_off(
        warm_up,
        TradeOffRequest(ReliabilityMeasure.RESILIENCE, Budget()),
        SearchSettings(time_limit=0.5),
        Progress(),
    )
    print("## Cost against network resilience\n")
    ours = ("Seconds", "Designs", "Hypervolume")
    theirs = ("NSGA-II seconds", "Tried", "Hypervolume")
    _header("Network", "Top budget", *ours, *theirs, "Met")
    met = [compare_fronts(name, arguments.seconds, arguments.seed) for name in arguments.networks]
    return 0 if all([*met, compare_failures(arguments.every)]) else 1


if __name__ == "__main__":
    raise SystemExit(main())
