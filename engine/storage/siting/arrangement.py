"""The tanks and boosters of the cheapest path through the cost tables, with their exact heights."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...model.arrays import Flags
from ...model.storage import NewPump, NewTank
from ...optimize.deadline import Deadline
from ...optimize.linear_program import LinearProgram
from .cost_tables import CostTable, CostTables
from .graph import OUTLET_MARGIN, AllOf, Booster, Main, OneOf, Tank, Vertex

_LIFT_ROUND_OFF = 1e-5  # m
_TIE_BREAK = 1e-6  # of the mean cost of a step, so that a free tower is no higher than it need be


@dataclass(frozen=True)
class Arrangement:
    """Where the tanks and pumps stand. `hills` names the high ground of a tank, by its node."""

    tanks: tuple[NewTank, ...]
    pumps: tuple[NewPump, ...]
    hills: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Step:
    """A vertex of the chosen design. It starts from the head that step `after` ends with."""

    vertex: Vertex
    after: int  # -1 at a source
    head: float  # that it ends with, as the grid has it
    ceiling: float = math.inf  # the highest level that the sizes beyond a tank or booster bear
    lift: float = 0.0
    allowed: Flags | None = None  # of a main: the choices that bear its level
    choice: int | None = None


def cheapest_steps(tables: CostTables) -> list[Step]:
    """Follow the tables from the source, taking the cheapest alternative at each vertex."""
    graph, steps = tables.graph, list[Step]()
    junctions = set(graph.junctions)
    waiting: list[tuple[Vertex, int, float, int]] = [(graph.root, -1, graph.head, 0)]
    while waiting:
        vertex, after, level, cell = waiting.pop()
        if vertex in junctions:
            tables.forget()
        if isinstance(vertex, OneOf):
            found = [tables.table(part) for part in vertex.parts]
            costs = [t.at(level, cell) if t else math.inf for t in found]
            waiting.append((vertex.parts[int(np.argmin(costs))], after, level, cell))
        elif isinstance(vertex, AllOf):
            steps.append(Step(vertex, after, math.nan))
            waiting += [(part, after, level, cell) for part in vertex.parts]
        elif beyond := tables.table(vertex.next):
            if isinstance(vertex, Main):
                step, level, cell = _main_step(tables, vertex, beyond, level, cell)
            else:
                step, level, cell = _outlet_step(tables, vertex, beyond, level, cell)
            steps.append(replace(step, after=after))
            waiting.append((vertex.next, len(steps) - 1, level, cell))
    return steps


def _main_step(
    tables: CostTables, main: Main, table: CostTable, level: float, cell: int
) -> tuple[Step, float, int]:
    grid, beyond = tables.grid, tables.past_valve(main, table) or table
    allowed = grid.ceiling(main.max_level) >= level
    best: tuple[float, int, int | None] = (math.inf, 0, None)
    for stretch in tables.stretches(main, allowed):
        most = min(stretch.most, cell - beyond.first)
        if most < stretch.least or cell < stretch.clearing:
            continue
        drop = stretch.least
        if most > drop:
            onward = beyond.window(cell - most, cell - drop)[beyond.rows(level), ::-1]
            drop += int((onward - stretch.saving * np.arange(len(onward))).argmin())
        cost = (
            stretch.cost - stretch.saving * (drop - stretch.least) + beyond.at(level, cell - drop)
        )
        best = min(best, (cost, drop, stretch.choice), key=lambda each: each[0])
    cell = min(cell - best[1], grid.given(main.valve_head))
    step = Step(main, -1, math.nan, allowed=allowed, choice=best[2])
    return step, min(level, main.valve_head), cell


def _outlet_step(
    tables: CostTables, vertex: Tank | Booster, beyond: CostTable, level: float, cell: int
) -> tuple[Step, float, int]:
    if isinstance(vertex, Tank):
        outlets = tables.tank_outlets(vertex, beyond)
        is_filled = tables.grid.all_needed(outlets.heads + vertex.tank.inlet_pressure) <= cell
        best, lift = int(np.where(is_filled, outlets.costs, np.inf).argmin()), 0.0
    else:
        outlets = tables.booster_outlets(vertex, beyond, level)
        best = int((outlets.costs + tables.lift_costs(vertex, outlets.cells - cell)).argmin())
        lift = max(float(outlets.cells[best] - cell) * tables.grid.step, vertex.least_lift)
    level = float(outlets.levels[best])
    ceiling = float(beyond.ceilings[min(int(beyond.rows(level)), len(beyond.ceilings) - 1)])
    step = Step(vertex, -1, float(outlets.heads[best]), ceiling, lift)
    return step, level, int(outlets.cells[best])


def with_exact_heads(
    steps: Sequence[Step], source_head: float, keeps_sizes: bool, deadline: Deadline
) -> list[Step] | None:
    """Choose the towers and lifts without the grid, by a linear program. None if there are none.

    With `keeps_sizes` each main stays as the tables chose it. Otherwise it may mix new sizes.
    """
    program = LinearProgram()
    heads, lifts = {-1: program.column(0.0, source_head, source_head)}, dict[int, int]()
    mains = [s.vertex.cost.min() for s in steps if isinstance(s.vertex, Main)]
    nudge = _TIE_BREAK * (float(np.mean(mains or [0.0])) or 1.0)
    for n, step in enumerate(steps):
        vertex, start = step.vertex, heads[step.after]
        if isinstance(vertex, AllOf) and math.isfinite(vertex.min_head):
            program.at_most([(start, -1.0)], -vertex.min_head)
        elif isinstance(vertex, Main):
            heads[n] = program.column(0.0, -math.inf, vertex.valve_head)
            _add_main(program, step, vertex, (start, heads[n]), keeps_sizes)
        elif isinstance(vertex, Tank):
            highest = max(min(vertex.highest, step.ceiling - vertex.tank.depth), vertex.lowest)
            heads[n] = program.column(vertex.tower_price + nudge, vertex.lowest, highest)
            program.at_most([(heads[n], 1.0), (start, -1.0)], -vertex.tank.inlet_pressure)
        elif isinstance(vertex, Booster):
            highest = min(vertex.highest_outlet, step.ceiling - OUTLET_MARGIN)
            heads[n] = program.column(0.0, -math.inf, highest)
            lifts[n] = program.column(vertex.price + nudge, vertex.least_lift, math.inf)
            program.at_most([(heads[n], 1.0), (start, -1.0), (lifts[n], -1.0)], 0.0)
    if (values := program.solve(deadline, {}).values) is None:
        return None
    return [
        replace(
            step, head=float(values[heads[n]]), lift=float(values[lifts[n]]) if n in lifts else 0
        )
        if n in heads
        else step
        for n, step in enumerate(steps)
    ]


def _add_main(
    program: LinearProgram, step: Step, main: Main, ends: tuple[int, int], keeps_size: bool
) -> None:
    terms, choice = [(ends[1], 1.0), (ends[0], -1.0)], step.choice
    if choice is not None and (keeps_size or not main.may_split[choice]):
        choices = [choice]
    else:
        choices = np.flatnonzero(
            main.may_split & (True if step.allowed is None else step.allowed)
        ).tolist()
    if len(choices) == 1:
        program.at_most(terms, -main.loss[choices[0]])
    else:
        shares = [program.column(float(main.cost[k])) for k in choices]
        program.equal([(share, 1.0) for share in shares], 1.0)
        program.at_most([*terms, *zip(shares, main.loss[choices].tolist(), strict=True)], 0.0)
    clearing = main.clearing[choices].min() if choice is None else main.clearing[choice]
    if math.isfinite(clearing):
        program.at_most([(ends[0], -1.0)], -clearing)


def arrangement_of(steps: Sequence[Step], holds_outlets: bool) -> Arrangement:
    """The tanks and pumps of some steps. With `holds_outlets`, pumps get a pressure control."""
    tanks, pumps, hills = [], [], dict[str, str]()
    for step in steps:
        if isinstance(vertex := step.vertex, Tank):
            tanks.append(replace(vertex.tank, tower=step.head - vertex.ground))
            hills |= {vertex.tank.node: vertex.hill} if vertex.hill else {}
        elif isinstance(vertex, Booster):
            outlet = step.head + OUTLET_MARGIN if holds_outlets else None
            pumps.append(replace(vertex.pump, lift=step.lift + _LIFT_ROUND_OFF, outlet_head=outlet))
    return Arrangement(tuple(tanks), tuple(pumps), hills)
