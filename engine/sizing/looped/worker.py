"""One thread's solver, and the annealing runs that it makes with it."""

from __future__ import annotations

import math

import numpy as np

from ...hydraulics.solver.network_solver import NetworkSolver
from ...model.arrays import Floats, Ints
from ...optimize.random import new_random_state
from . import annealing
from .active_constraints import ROW_COUNT, new_active_constraints
from .annealing import BATCH_SIZE, BEST_COST, BEST_VIOLATION, INITIAL_PENALTY_WEIGHT
from .candidate import Candidate
from .limit_prices import limit_prices
from .linear_limits import linear_margins
from .search_space import SearchSpace, highest_pressures
from .work_budget import WorkBudget

_TEMPERATURE_STEPS = 50
_PERIODS = 40  # updates of the penalty weights at each temperature
_FINAL_TEMPERATURE = 0.01  # as a share of the cost of a typical step in size
_VIOLATED_SHARE = 0.3  # of the time, for each active constraint
_TIGHTEN_FROM = 0.75  # of a run, after which the penalties drive it to feasibility
_ACTIVATION_SHARE = 0.1  # of the head scale: pressures this near their limit are active at once
_INITIAL_PENALTY_SHARE = 0.05  # of the design's cost, for a violation of one head scale
_MAX_INITIAL_PENALTY_STEPS = 2.0  # in typical steps of size
_PRICE_MARKUP = (
    8.0  # as prices of first order are too low, and a weight falls more safely than it rises
)
_DEAR_RATIO = 20.0  # of a limit's price to the usual initial penalty weight
_REPAIR_SOLVES = 15  # at least, in each step of the repair


class AnnealingWorker:
    """Evaluates and anneals designs in one thread.

    Runs solve only the `active_loadings`. Other loadings join them as they prove binding.
    """

    def __init__(self, solver: NetworkSolver, space: SearchSpace, stop: Ints) -> None:
        self.solver, self.space, self.stop = solver, space, stop
        self._system = solver.system
        self._constraints = new_active_constraints(space, solver.system)
        self._annealing = annealing.new_annealing_state(space, solver.system, self._constraints)
        self._all_loadings = np.arange(len(space.limits.min_head))
        self.begin((0,), self._all_loadings)

    def begin(self, seeds: tuple[int, ...], active_loadings: Ints) -> None:
        """Seed the random numbers and reset the solver, so that runs are independent."""
        self.active_loadings, self.random_state = active_loadings, new_random_state(*seeds)
        self.generator = np.random.default_rng(int(self.random_state[0]))
        self.solver.reset()

    @property
    def stopped(self) -> bool:
        return bool(self.stop[0])

    @property
    def solve_work(self) -> int:
        """What a solve of the active loadings costs, in proposed moves."""
        size = len(self.solver.reduced.link) + len(self._system.pattern.update_position) / 20
        return int((10 + 0.7 * size) * len(self.active_loadings))

    def _margins(self) -> Floats:
        """Return each loading's smallest margin (m) at the last solve."""
        limits, state, heads = self.space.limits, self.solver.state, self.solver.heads
        margins = np.minimum(heads - limits.min_head, limits.max_head - heads).min(axis=1)
        for loading in np.flatnonzero(limits.flow_table >= 0):
            max_flow = limits.max_flow[
                limits.flow_table[loading], np.arange(len(state.choice)), state.choice
            ]
            spare_share = 1 - (np.abs(state.flow[loading]) / max_flow).max()
            margins[loading] = min(margins[loading], spare_share * limits.head_scale)
        arcs = np.arange(len(state.choice))
        for loading in np.setdiff1d(np.flatnonzero(limits.holds_classes), self.active_loadings):
            surge = limits.surge[arcs, state.choice] * np.abs(state.flow[loading])
            bearable = limits.pressure_class[arcs, state.choice] - surge
            spare = bearable - highest_pressures(limits, self.solver, loading)
            margins[loading] = min(margins[loading], spare.min())
        linear = linear_margins(limits.linear, state).min(axis=1, initial=np.inf)
        return np.asarray(np.minimum(margins, linear))

    def activate_loadings(self, max_margin: float) -> bool:
        """Activate the tightest other loadings with margins under `max_margin` (m), if there are
        any.

        Meeting those usually meets many of the rest. Returns whether any was activated.
        """
        margins = self._margins()
        binding = np.setdiff1d(np.flatnonzero(margins < max_margin), self.active_loadings)
        if not len(binding):
            return False
        tightest = binding[np.argsort(margins[binding], kind="stable")]
        self.active_loadings = np.union1d(
            self.active_loadings, tightest[: max(6, len(self.active_loadings) // 2)]
        )
        return True

    def evaluate(self, chosen: Ints, source_heads: Floats) -> Candidate:
        """Solve a design under every loading."""
        self._reset_annealing(chosen, source_heads)
        self._anneal_at(self._all_loadings, np.zeros(1, dtype=np.int64), 1.0, 0.0, 1, 1)
        return self._best()

    def peak_flows(self, chosen: Ints, source_heads: Floats) -> Floats:
        """Solve a design at peak alone, and return its flows in m³/s by link."""
        self._reset_annealing(chosen, source_heads)
        self._anneal_at(self._all_loadings[:1], np.zeros(1, dtype=np.int64), 1.0, 0.0, 1, 1)
        solver = self.solver
        return np.asarray((solver.state.flow[0] * solver.reduced.sign)[solver.arc_of_link])

    def anneal(
        self, start: Candidate, relative_temperature: float, work_budget: WorkBudget
    ) -> Candidate:
        """Anneal from `start`, and again whenever the result fails a loading that was not active.

        `relative_temperature` is the initial temperature, as a share of the cost of a typical step
        in size.
        """
        found = self._cool(start, relative_temperature, work_budget)
        while len(self.active_loadings) < len(self._all_loadings):
            found = self.evaluate(found.chosen, found.source_heads)
            if self.stopped or not self.activate_loadings(0.0):
                break
            work_budget = WorkBudget(work_budget.work / 2, work_budget.deadline)
            found = self._cool(
                found, min(relative_temperature, 3 * _FINAL_TEMPERATURE), work_budget
            )
        return found

    def _cool(
        self, start: Candidate, relative_temperature: float, work_budget: WorkBudget
    ) -> Candidate:
        """Follow a geometric cooling schedule, and then repair any violation that is left."""
        options, scalars = self.space.options, self._annealing.scalars
        movable = options.movable.astype(np.int64)
        sized = movable[start.chosen[movable] > 0] if start.chosen.any() else movable
        upper = np.maximum(start.chosen[sized], 1)
        step_costs = np.abs(options.cost[sized, upper] - options.cost[sized, upper - 1])
        step_cost = max(float(step_costs.mean()), 1e-9) if len(step_costs) else 1e-9
        design_cost = (
            float(options.cost[np.arange(len(options.count)), start.chosen].sum()) + step_cost
        )
        self._start_cooling(start, design_cost, step_cost)
        if not self._weigh_dear_limits(start):
            self._start_cooling(start, design_cost, step_cost)
        work = 1.0
        for done, work in enumerate(work_budget.steps(_TEMPERATURE_STEPS), start=1):
            fraction_done = done / _TEMPERATURE_STEPS
            tightening = max(fraction_done - _TIGHTEN_FROM, 0.0) / (1 - _TIGHTEN_FROM)
            violated_share = (
                _VIOLATED_SHARE / (10 + self._constraints.counters[ROW_COUNT]) ** tightening
            )
            temperature = (
                step_cost
                * relative_temperature
                * (_FINAL_TEMPERATURE / relative_temperature) ** fraction_done
            )
            self._anneal_at(
                self.active_loadings, self.stop, temperature, violated_share, _PERIODS, work
            )
        # Repair: the penalty weights only rise, until every limit holds.
        work = max(work / 2, _REPAIR_SOLVES * self.solve_work)
        for _ in range(_TEMPERATURE_STEPS // 3):
            if scalars[annealing.VIOLATION] > 0:
                self._anneal_at(
                    self.active_loadings,
                    self.stop,
                    step_cost * _FINAL_TEMPERATURE,
                    0.0,
                    2 * _PERIODS,
                    work,
                )
        return self._best() if math.isfinite(scalars[BEST_VIOLATION]) else start

    def _start_cooling(self, start: Candidate, design_cost: float, step_cost: float) -> None:
        self._reset_annealing(start.chosen, start.source_heads)
        head_scale = self.space.limits.head_scale
        weight = _INITIAL_PENALTY_SHARE * design_cost / head_scale
        self._annealing.scalars[INITIAL_PENALTY_WEIGHT] = weight
        self._annealing.scalars[annealing.OVERSIZE_PENALTY] = step_cost
        self._constraints.settings[:] = (
            _ACTIVATION_SHARE * head_scale,
            _MAX_INITIAL_PENALTY_STEPS * step_cost,
        )

    def _weigh_dear_limits(self, start: Candidate) -> bool:
        """Start the penalty weights of far dearer limits at their prices. False if there are none.

        One high node may account for most of the cost. At the usual weight, a run would give up
        all the pipes that serve it before the weight had risen.
        """
        constraints, scalars = self._constraints, self._annealing.scalars
        self._anneal_at(self.active_loadings, self.stop, 1e-9, 0.0, 1, 1)
        prices = limit_prices(self.solver, self.space.options, constraints, start.chosen)
        is_dear = prices > _DEAR_RATIO * scalars[INITIAL_PENALTY_WEIGHT]
        # A limit whose margin is worth more than the whole design does not bind.
        is_dear &= prices * np.abs(constraints.margin[: len(prices)]) < scalars[annealing.COST] / 4
        constraints.penalty_weight[: len(prices)][is_dear] = _PRICE_MARKUP * prices[is_dear]
        return bool(is_dear.any())

    def _reset_annealing(self, chosen: Ints, source_heads: Floats) -> None:
        state, constraints = self._annealing, self._constraints
        self.solver.state.choice[self.solver.state.loss_scale != 1] = -1
        constraints.counters[:], constraints.is_active[:], constraints.settings[:] = 0, False, 0.0
        state.chosen[:] = chosen
        state.source_heads[:] = source_heads
        state.best[:] = chosen
        state.best_source_heads[:] = source_heads
        state.scalars[:] = 0.0
        state.scalars[[BEST_COST, BEST_VIOLATION, BATCH_SIZE]] = np.inf, np.inf, 1

    def _anneal_at(
        self,
        active_loadings: Ints,
        stop: Ints,
        temperature: float,
        violated_share: float,
        periods: int,
        work: float,
    ) -> None:
        bundles = self._system, self.space, self._constraints, self._annealing
        work_counts = periods, math.ceil(work / periods), self.solve_work
        annealing.anneal(
            *bundles,
            active_loadings,
            self.random_state,
            stop,
            temperature,
            float(violated_share),
            *work_counts,
        )

    def _best(self) -> Candidate:
        state = self._annealing
        cost, violation = state.scalars[[BEST_COST, BEST_VIOLATION]].tolist()
        return Candidate(state.best.copy(), state.best_source_heads.copy(), cost, violation)
