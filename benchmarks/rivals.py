"""The methods that the search is compared with, each on the EPANET toolkit and one core."""

from __future__ import annotations

import math
import time
from contextlib import suppress

import numpy as np
from scipy.optimize import differential_evolution

from waterwright.engine.epanet.codes import LinkValue
from waterwright.engine.epanet.steady_state import EpanetNetwork
from waterwright.engine.hydraulics import limits
from waterwright.engine.hydraulics.as_built import as_built_network
from waterwright.engine.model.arrays import Floats, Ints
from waterwright.engine.model.problem import Problem
from waterwright.engine.sizing.choices import list_choices

Trace = list[tuple[float, float]]  # seconds, and the best feasible cost by then

# By the least share of moves accepted: the cooling factor, and the moves for each pipe.
SCHEDULE = ((0.7, 0.5, 10), (0.5, 0.6, 20), (0.35, 0.7, 30), (0.2, 0.8, 40), (-1.0, 0.9, 50))
POPULATION = 100


class TimeIsUpError(Exception):
    pass


class Toolkit:
    """One project held open. Only the changed diameters are sent, and flows start warm."""

    def __init__(self, problem: Problem, seconds: float = math.inf) -> None:
        self.choices = choices = list_choices(problem)
        self.movable = np.flatnonzero(choices.count > 1)
        self.chosen = choices.count - 1
        self.epanet = EpanetNetwork(
            as_built_network(problem, choices.design(self.chosen, "largest")).network
        )
        ground = limits.elevations(problem.network)
        self._low, self._high = limits.pressure_limits(problem, problem.loadings[0]) + ground
        self._fastest = problem.rules.max_velocity
        self._pipes = np.arange(len(choices.count))
        self.trace: Trace = []
        self._began, self._seconds = time.monotonic(), seconds

    def cost(self, chosen: Ints) -> float:
        return float(self.choices.cost[self._pipes, chosen].sum())

    def violation(self, chosen: Ints) -> float:
        epanet, elapsed = self.epanet, time.monotonic() - self._began
        if elapsed > self._seconds:
            raise TimeIsUpError
        for pipe in np.flatnonzero(chosen != self.chosen):
            bore = self.choices.inner[pipe, chosen[pipe]]
            epanet.set_link(pipe, LinkValue.DIAMETER, max(1000 * bore, 0.01))
        self.chosen = chosen.copy()
        epanet.run(warm=True)
        heads = epanet.heads()
        violation = float(np.maximum(np.maximum(self._low - heads, heads - self._high), 0).sum())
        if self._fastest:
            speeds = epanet.link_values(epanet.link_ids, LinkValue.VELOCITY)
            violation += 10 * float(np.maximum(speeds - self._fastest, 0).sum())
        if violation == 0 and (not self.trace or self.cost(chosen) < self.trace[-1][1]):
            self.trace.append((elapsed, self.cost(chosen)))
        return violation


def classic_annealing(problem: Problem, seconds: float, seed: int) -> Trace:
    """Cunha and Sousa (1999), restarted while time is left."""
    toolkit, generator = Toolkit(problem, seconds), np.random.default_rng(seed)
    with toolkit.epanet, suppress(TimeIsUpError):
        while True:
            _anneal_once(toolkit, generator)
    return toolkit.trace


def _anneal_once(toolkit: Toolkit, generator: np.random.Generator) -> None:
    chosen = toolkit.choices.count - 1
    cost, violation = toolkit.cost(chosen), toolkit.violation(chosen)
    temperature, moves, idle, best = -0.1 * cost / math.log(0.8), 10, 0, math.inf
    while idle < 2:
        accepted, before, tries = 0, best, moves * len(toolkit.movable)
        for pipe in generator.choice(toolkit.movable, tries):
            trial = chosen.copy()
            trial[pipe] += 1 if generator.random() < 0.5 else -1
            if not 0 <= trial[pipe] < toolkit.choices.count[pipe]:
                continue
            trial_cost, trial_breach = toolkit.cost(trial), toolkit.violation(trial)
            # Where the largest sizes break a rule, the walk first has to find its way in.
            passes = trial_cost - cost < temperature * generator.exponential()
            if trial_breach < violation or (trial_breach == violation and passes):
                chosen, cost, violation, accepted = trial, trial_cost, trial_breach, accepted + 1
                best = best if violation else min(best, cost)
        _, cooling, moves = next(row for row in SCHEDULE if accepted / tries > row[0])
        temperature *= cooling
        idle = idle + 1 if accepted < 0.05 * tries and best == before else 0


def evolution(problem: Problem, seconds: float, seed: int) -> Trace:
    """SciPy's differential evolution with a fine on breaches, restarted while time is left."""
    toolkit, generator = Toolkit(problem, seconds), np.random.default_rng(seed)
    top = toolkit.choices.count[toolkit.movable] - 1
    fine = 0.01 * toolkit.cost(toolkit.choices.count - 1)

    def fined(genes: Floats) -> float:
        chosen = np.zeros_like(toolkit.chosen)
        chosen[toolkit.movable] = np.rint(genes)
        return toolkit.cost(chosen) + fine * toolkit.violation(chosen)

    with toolkit.epanet, suppress(TimeIsUpError):
        while True:
            first = np.vstack([top, generator.integers(0, top + 1, (POPULATION - 1, len(top)))])
            differential_evolution(
                fined,
                [(0, most) for most in top],
                init=first,
                integrality=np.ones(len(top), dtype=bool),
                maxiter=10**6,
                tol=1e-6,
                polish=False,
                seed=generator,
            )
    return toolkit.trace
