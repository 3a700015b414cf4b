"""The methods that the search is compared with, each on the EPANET toolkit and one core."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np
from scipy.optimize import differential_evolution

from waterwright.engine.epanet.codes import LinkValue
from waterwright.engine.epanet.steady_state import EpanetNetwork
from waterwright.engine.hydraulics import limits
from waterwright.engine.hydraulics.as_built import as_built_network
from waterwright.engine.model.arrays import Floats, Ints
from waterwright.engine.model.problem import Problem
from waterwright.engine.optimize.deadline import Deadline, OutOfTimeError
from waterwright.engine.sizing.choices import list_choices

Trace = list[tuple[float, float]]  # seconds, and the best feasible cost by then

# By the least share of moves accepted: the cooling factor, and the moves for each pipe.
SCHEDULE = ((0.7, 0.5, 10), (0.5, 0.6, 20), (0.35, 0.7, 30), (0.2, 0.8, 40), (-1.0, 0.9, 50))
POPULATION = 100


class ToolkitEvaluator:
    """Evaluates designs in one open EPANET project, and traces the best feasible cost.

    Only the changed diameters are sent, and each solve starts from the last flows.
    """

    def __init__(self, problem: Problem, seconds: float = math.inf) -> None:
        self.choices = choices = list_choices(problem)
        self.movable = np.flatnonzero(choices.count > 1)
        self.chosen = choices.count - 1
        self.epanet = EpanetNetwork(
            as_built_network(problem, choices.design(self.chosen, "largest")).network
        )
        ground = limits.elevations(problem.network)
        self._min_head, self._max_head = (
            limits.pressure_limits(problem, problem.loadings[0]) + ground
        )
        self._max_velocity = problem.rules.max_velocity
        self._pipes = np.arange(len(choices.count))
        self.trace: Trace = []
        self._deadline = Deadline(seconds)

    def cost(self, chosen: Ints) -> float:
        return float(self.choices.cost[self._pipes, chosen].sum())

    def violation(self, chosen: Ints) -> float:
        """Return a design's total violation, or raise `OutOfTimeError` at the deadline."""
        self._deadline.check()
        epanet, elapsed = self.epanet, self._deadline.elapsed
        for pipe in np.flatnonzero(chosen != self.chosen):
            bore = self.choices.inner[pipe, chosen[pipe]]
            epanet.set_link(pipe, LinkValue.DIAMETER, max(1000 * bore, 0.01))
        self.chosen = chosen.copy()
        epanet.run(warm=True)
        heads = epanet.heads()
        violation = float(
            np.maximum(np.maximum(self._min_head - heads, heads - self._max_head), 0).sum()
        )
        if self._max_velocity:
            speeds = epanet.link_values(epanet.toolkit_links, LinkValue.VELOCITY)
            violation += 10 * float(np.maximum(speeds - self._max_velocity, 0).sum())
        if violation == 0 and (not self.trace or self.cost(chosen) < self.trace[-1][1]):
            self.trace.append((elapsed, self.cost(chosen)))
        return violation


def classic_annealing(problem: Problem, seconds: float, seed: int) -> Trace:
    """Run the simulated annealing of Cunha and Sousa (1999), restarted while time is left."""
    evaluator, generator = ToolkitEvaluator(problem, seconds), np.random.default_rng(seed)
    with evaluator.epanet, suppress(OutOfTimeError):
        while True:
            _anneal_once(evaluator, generator)
    return evaluator.trace


def _anneal_once(evaluator: ToolkitEvaluator, generator: np.random.Generator) -> None:
    chosen = evaluator.choices.count - 1
    cost, violation = evaluator.cost(chosen), evaluator.violation(chosen)
    temperature, moves, stalled, best = -0.1 * cost / math.log(0.8), 10, 0, math.inf
    while stalled < 2:
        accepted, before, tries = 0, best, moves * len(evaluator.movable)
        for pipe in generator.choice(evaluator.movable, tries):
            trial = chosen.copy()
            trial[pipe] += 1 if generator.random() < 0.5 else -1
            if not 0 <= trial[pipe] < evaluator.choices.count[pipe]:
                continue
            trial_cost, trial_violation = evaluator.cost(trial), evaluator.violation(trial)
            # Where the largest sizes break a rule, the search must first reach feasibility.
            passes = trial_cost - cost < temperature * generator.exponential()
            if trial_violation < violation or (trial_violation == violation and passes):
                chosen, cost, violation, accepted = trial, trial_cost, trial_violation, accepted + 1
                best = best if violation else min(best, cost)
        _, cooling, moves = next(row for row in SCHEDULE if accepted / tries > row[0])
        temperature *= cooling
        stalled = stalled + 1 if accepted < 0.05 * tries and best == before else 0


def evolve(problem: Problem, seconds: float, seed: int) -> Trace:
    """Run SciPy's differential evolution (Storn and Price 1997), restarted while time is left.

    Violations are added to the cost as a penalty.
    """
    evaluator, generator = ToolkitEvaluator(problem, seconds), np.random.default_rng(seed)
    largest = evaluator.choices.count[evaluator.movable] - 1
    penalty_weight = 0.01 * evaluator.cost(evaluator.choices.count - 1)

    def penalised_cost(genes: Floats) -> float:
        chosen = np.zeros_like(evaluator.chosen)
        chosen[evaluator.movable] = np.rint(genes)
        return evaluator.cost(chosen) + penalty_weight * evaluator.violation(chosen)

    with evaluator.epanet, suppress(OutOfTimeError):
        while True:
            population = np.vstack(
                [largest, generator.integers(0, largest + 1, (POPULATION - 1, len(largest)))]
            )
            differential_evolution(
                penalised_cost,
                [(0, most) for most in largest],
                init=population,
                integrality=np.ones(len(largest), dtype=bool),
                maxiter=10**6,
                tol=1e-6,
                polish=False,
                seed=generator,
            )
    return evaluator.trace
