"""Time limits and work budgets, on a clock that the test moves."""

import math
from types import SimpleNamespace

import pytest

from waterwright.engine.optimize.deadline import Deadline
from waterwright.engine.sizing.looped.work_budget import WorkBudget


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=100.0, monotonic=lambda: clock.now)
    monkeypatch.setattr("waterwright.engine.optimize.deadline.time", clock)
    return clock


def test_a_first_part_counts_from_the_start_and_a_share_from_now(clock):
    deadline = Deadline(10.0)
    clock.now += 2
    assert (deadline.first_part(0.5).left, deadline.share(0.5).left, deadline.left) == (3, 4, 8)


def test_postponing_gives_back_the_time_spent(clock):
    deadline = Deadline(10.0)
    clock.now += 30
    later = deadline.postponed(29.0)
    assert (later.left, later.duration, later.overrun, deadline.overrun) == (9, 10, 0, 20)
    assert later.has_time_for(8.0) and not later.has_time_for(9.5)
    assert not deadline.has_time_for(0.0)


def test_no_limit_stays_no_limit(clock):
    deadline = Deadline(None).postponed(5.0).first_part(0.5)
    assert (deadline.limit, deadline.duration, deadline.overrun) == (None, math.inf, 0)
    assert list(WorkBudget(80.0, deadline).share(0.5).steps(4)) == [10] * 4


def test_steps_shrink_to_meet_the_deadline(clock):
    steps = WorkBudget(400.0, Deadline(8.0)).steps(4)
    assert next(steps) == 100
    clock.now += 5
    assert next(steps) == 20
    clock.now += 5
    assert list(steps) == [1, 1]
