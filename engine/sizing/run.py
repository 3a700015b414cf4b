"""A whole sizing run: the baseline, the method, the EPANET check, and why it failed if it did."""

from __future__ import annotations

import math
import time
from dataclasses import replace

from ..hydraulics.check import check
from ..hydraulics.free_head import lowest_heads
from ..hydraulics.limits import head_ranges
from ..hydraulics.remedies import explain
from ..hydraulics.violation_text import rule_name
from ..model.best_design import BestDesign
from ..model.check_result import CheckResult, ConventionalDesign, SizingResult
from ..model.design import Design
from ..model.errors import Finding, HydraulicsError, InputError, Severity, name_some
from ..model.problem import Problem, SearchSettings
from ..model.progress import Progress
from ..model.text import tr
from ..optimize.deadline import Deadline, OutOfTimeError
from . import infeasibility
from .branched import methods as branched
from .branched.conflicts import blocking_rules
from .branched.tree import is_branched_problem
from .calculation_sheet import calculation_sheet
from .choices import list_choices
from .conventional import conventional
from .period.baseline import UnfairBaselineError, period_test
from .period.methods import size_through_time
from .period.posing import has_moving_tanks, reference_choices, steady_problem
from .working_heads import working_heads

METHODS = ("auto", "split", "discrete", "anneal", "conventional")

_BASELINE_SHARE = 0.3  # of a time limit
_SECONDS_TO_FIND_CONFLICTS = 10.0
_RUNS_TO_FINISH = 3.0  # as long as so many runs through time: the check, and the water's age
_CLOSE_TO_BOUND = 0.03

_CheckedDesign = tuple[Design, CheckResult]


def size(
    problem: Problem, method: str, search_settings: SearchSettings, progress: Progress
) -> SizingResult:
    """Size a network by one of `METHODS`, check the design, and compare it with the conventional.

    The time limit covers the whole call, but one design is always made and checked.
    """
    deadline = Deadline.of_search(search_settings.time_limit, progress)
    steady = problem
    if problem.period:
        choices = list_choices(problem)
        typical = choices.design(reference_choices(choices)[0], "", working_heads(problem))
        steady = steady_problem(problem, typical, math.inf, progress.part(0, 0))
    run_seconds = deadline.elapsed
    is_tree = is_branched_problem(steady) and not has_moving_tanks(problem)
    method = _resolve_method(method, is_tree, progress)
    checked_baseline, baseline, check_seconds = _run_conventional(
        problem, steady, method, search_settings, progress
    )
    if checked_baseline:
        _offer(problem, checked_baseline, progress)
    if checked_baseline and method == "conventional":
        design, check_result = checked_baseline
    else:
        # Free heads take further passes through the loadings.
        reserve = check_seconds * (3.5 if head_ranges(problem) else 1.2)
        reserve = _RUNS_TO_FINISH * run_seconds if has_moving_tanks(problem) else reserve
        limited = replace(
            search_settings, time_limit=deadline.limit and max(deadline.left - reserve, 0.0)
        )
        searching, checking = progress.part(0.05, 0.95), progress.part(0.95, 1.0)
        if problem.period and has_moving_tanks(problem):
            known = [checked_baseline[0]] if checked_baseline else []
            found = size_through_time(problem, problem.period, method, known, limited, searching)
            checked = found, check(problem, found, checking)
        else:
            start = checked_baseline[0] if checked_baseline else None
            found = _search(steady, method, is_tree, start, limited, searching)
            checked = _lower_source_heads(problem, steady, found, checking)
        design, check_result = _better(checked, checked_baseline)
        _offer(problem, (design, check_result), progress)
    bound = design.lower_bound
    if bound is not None:  # on a tree, no size changes what the network's own pumps use
        bound += check_result.costs.station_energy
    is_proved = bound is not None and math.isfinite(bound) and check_result.feasible
    design = replace(
        design, lower_bound=min(bound or 0.0, check_result.cost) if is_proved else None
    )
    warnings = [*_free_head_warnings(problem, method), *_unfinished_warnings(design, check_result)]
    for warning in warnings:
        progress.warn(warning.message)
    sized = SizingResult(design, check_result, baseline, (*check_result.findings, *warnings))
    if check_result.feasible:
        return sized
    proved = not infeasibility.could_fill_off_peak(problem, check_result) and (
        bound == math.inf
        or infeasibility.has_no_alternative(problem)
        or infeasibility.is_provably_infeasible(problem)
    )
    lines = [_headline(method, proved)]
    if proved and is_tree:
        lines += _describe_conflicts(
            steady,
            method,
            Deadline(min(deadline.left, _SECONDS_TO_FIND_CONFLICTS), progress.muted()),
        )
    return replace(
        sized, failure="\n".join(lines + explain(problem, check_result)), proved_impossible=proved
    )


def _offer(problem: Problem, checked: _CheckedDesign, progress: Progress) -> None:
    design, check_result = checked
    if check_result.feasible:
        progress.offer(BestDesign.of_sizes(check_result.cost, problem.network, lambda: design))


def _resolve_method(asked: str, is_tree: bool, progress: Progress) -> str:
    if asked not in METHODS:
        raise InputError(
            tr("{name} must be one of {values}.", name="method", values=", ".join(METHODS))
        )
    if asked == "discrete" and not is_tree:
        progress.warn(
            tr(
                "The proved method needs a branched network, whose flows the demands alone "
                "decide. The search is used instead, and it too gives one size a pipe."
            )
        )
    if asked in ("auto", "discrete"):
        return "discrete" if is_tree else "anneal"
    return asked


def _run_conventional(
    problem: Problem,
    steady: Problem,
    method: str,
    search_settings: SearchSettings,
    progress: Progress,
) -> tuple[_CheckedDesign | None, ConventionalDesign | None, float]:
    """The checked conventional design, its summary, and the seconds that its check took."""
    is_asked = method == "conventional"
    seconds = (
        None
        if is_asked
        else search_settings.time_limit and search_settings.time_limit * _BASELINE_SHARE
    )
    progress = progress if is_asked else progress.part(0.0, 0.05)
    try:
        deadline = Deadline(seconds, progress.part(0.0, 0.8))
        design, unit_loss = conventional(
            steady, deadline, period_test(problem, deadline, not is_asked)
        )
        started = time.monotonic()
        check_result = check(problem, design, progress.part(0.8, 1.0))
    except OutOfTimeError:
        progress.info(tr("The time limit is too short to compare with the conventional method."))
        return None, None, (seconds or 0.0) / 2
    except UnfairBaselineError:
        message = tr(
            "The conventional design would cost over twice as much as the model's own pipes, so no "
            "saving is quoted against it."
        )
        progress.info(message)
        return None, None, 0.0
    except HydraulicsError:
        if is_asked:
            raise
        progress.warn(tr("EPANET cannot solve the conventional design, so no saving is given."))
        return None, None, 0.0
    sheet = calculation_sheet(problem, design, check_result)
    baseline = ConventionalDesign(check_result.cost, check_result.feasible, unit_loss, sheet)
    return (design, check_result), baseline, time.monotonic() - started


def _search(
    problem: Problem,
    method: str,
    is_tree: bool,
    conventional_design: Design | None,
    search_settings: SearchSettings,
    progress: Progress,
) -> Design:
    if is_tree and method != "anneal":
        return (branched.split if method == "split" else branched.discrete)(
            problem, search_settings, progress
        )
    deadline = Deadline(search_settings.time_limit)
    from . import looped
    from .looped.provisional import design_without_numba, provisional_design  # loads a compiler

    if infeasibility.exceeds_static_pressure(problem):
        # No sizes change that, so let the search meet the other rules.
        problem = replace(problem, rules=replace(problem.rules, max_static_pressure=None))
        progress = progress.without_offers()
    limit = search_settings.time_limit
    for stand_in in (provisional_design, design_without_numba):
        if design := stand_in(problem, method, conventional_design, limit, progress):
            return design
    return (looped.split if method == "split" else looped.anneal)(
        problem, replace(search_settings, time_limit=deadline.limit), progress
    )


def _lower_source_heads(
    problem: Problem, steady: Problem, design: Design, progress: Progress
) -> _CheckedDesign:
    """Bring free and pumped sources to the lowest level that serves, unless that breaks a rule."""
    lowered = replace(design, source_heads=lowest_heads(steady, design, progress))
    check_result = check(problem, lowered, progress)
    if not check_result.feasible and design.source_heads and lowered != design:
        as_found = check(problem, design, progress.part(1, 1))
        if as_found.feasible:
            return design, as_found
    return lowered, check_result


def _better(found: _CheckedDesign, checked_baseline: _CheckedDesign | None) -> _CheckedDesign:
    """Take the conventional design if it is better, as it may be when a search was cut short."""
    design, check_result = found
    if (
        checked_baseline
        and checked_baseline[1].feasible
        and not (check_result.feasible and check_result.cost <= checked_baseline[1].cost + 1e-6)
    ):
        return replace(
            design, pipes=checked_baseline[0].pipes, source_heads=checked_baseline[0].source_heads
        ), checked_baseline[1]
    return found


def _free_head_warnings(problem: Problem, method: str) -> list[Finding]:
    ranges = head_ranges(problem)
    unbounded = [name for name, limits in ranges.items() if limits == (-math.inf, math.inf)]
    if method == "conventional" or not unbounded:
        return []
    message = tr(
        "The head of {sources} is free and costs nothing, so the cheapest pipes that the other "
        "rules allow were chosen. To trade head against pipes, limit it or give it a price.",
        sources=name_some(unbounded),
    )
    return [Finding(Severity.WARNING, "free_head", message, unbounded[0])]


def _unfinished_warnings(design: Design, check_result: CheckResult) -> list[Finding]:
    if design.is_provisional:
        message = tr(
            "The search is still being compiled, which happens once, so this design comes from a "
            "quicker method. Run it again before you buy pipes: the search may find "
            "a cheaper design."
        )
        return [Finding(Severity.WARNING, "provisional_design", message)]
    bound = design.lower_bound
    is_close = bound is not None and check_result.cost <= bound * (1 + _CLOSE_TO_BOUND)
    if is_close or not (design.is_unfinished and check_result.feasible):
        return []
    message = tr(
        "The time limit ended the search early, and a much cheaper design may exist. Give it "
        "more time, or none, before you buy pipes."
    )
    return [Finding(Severity.WARNING, "unfinished_search", message)]


def _headline(method: str, proved: bool) -> str:
    if proved:
        return tr("No design can meet the rules: this is proved. The closest one is shown.")
    if method == "conventional":
        return tr("The conventional design breaks the rules. Another method may meet them.")
    return tr(
        "No design that meets the rules was found, though none is proved impossible. "
        "A longer time limit or another seed may find one. The closest one is shown."
    )


def _describe_conflicts(problem: Problem, method: str, deadline: Deadline) -> list[str]:
    names = [rule_name(rule) for rule in blocking_rules(problem, method != "split", deadline)]
    if len(names) < 2:
        return []
    return [
        tr(
            "These rules conflict: {rules}. Without any one of them there is a design.",
            rules="; ".join(names),
        )
    ]
