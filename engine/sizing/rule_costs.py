"""What each building rule costs, from further sizing runs with that rule alone, and with none."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from ..hydraulics.size_changes import count_size_changes, count_sizes
from ..model.check_result import RuleCost, SizingResult
from ..model.errors import HydraulicsError
from ..model.problem import Problem, SearchSettings
from ..model.progress import Progress
from ..model.rules import BuildingRule
from ..model.text import tr
from ..optimize.deadline import Deadline
from .branched.tree import is_branched_problem
from .run import size

_BARE_SHARE = 0.1  # of the time
_OWN_SHARE = 0.65  # of the rest, for the design that is to be built

_RuleSet = tuple[BuildingRule, ...]


def size_with_rule_costs(
    problem: Problem, method: str, search_settings: SearchSettings, progress: Progress
) -> SizingResult:
    """Do as `size` does, and then find what the problem's building rules cost, if it has any.

    The time limit covers every run. A run that it has no room for is left out.
    """
    rules = problem.building_rules
    if not rules or method == "conventional":
        return size(problem, method, search_settings, progress)
    deadline = Deadline.of_search(search_settings.time_limit, progress)
    if method == "anneal" or not is_branched_problem(problem):
        from .looped.warmup import compile_search  # only here, as it loads a compiler

        for each in (problem, with_only(problem, ())):
            states = [loading.state for loading in each.loadings]
            deadline = deadline.postponed(compile_search(each.network, progress.part(0, 0), states))
    wanted: list[_RuleSet] = [(), *((rule,) for rule in rules if len(rules) > 1)]
    found: dict[_RuleSet, SizingResult] = {}

    def compare(kept: _RuleSet, part: Deadline, fraction: float) -> None:
        progress.update(fraction, tr("Finding what each building rule costs"))
        with suppress(HydraulicsError):
            limited = replace(search_settings, time_limit=part.limit)
            other = size(with_only(problem, kept), method, limited, progress.muted())
            if other.check_result.feasible and not other.design.is_unfinished:
                found[kept] = other

    # The bare run is the quickest, and goes first so that a slow main run cannot crowd it out.
    compare((), deadline.share(_BARE_SHARE), 0.0)
    bare_seconds, share = deadline.elapsed, _OWN_SHARE if len(rules) > 1 else 1.0
    own, reached = deadline.share(share), _BARE_SHARE + (1 - _BARE_SHARE) * share
    limited = replace(search_settings, time_limit=own.limit)
    sized = found[rules] = size(problem, method, limited, progress.part(_BARE_SHARE, reached))
    if not sized.check_result.feasible:
        return _with_blame(sized, found.get(()))
    own_seconds = own.elapsed
    for done, kept in enumerate(wanted[1:]):
        # A run makes and checks one design however little time it has, and outages make that slow.
        needed = own_seconds / 4 if BuildingRule.OUTAGES in kept else bare_seconds / 2
        if deadline.has_time_for(needed):
            part = deadline.share(1 / (len(rules) - done))
            compare(kept, part, reached + (1 - reached) * done / len(rules))
    if len(found) <= len(wanted):
        message = tr(
            "Not every building rule could be priced against the bare optimum. To have them all, "
            "raise the time limit, or empty it."
        )
        progress.warn(message)
    if () not in found:
        return sized
    costs = (_best_under(problem, kept, found) for kept in wanted if kept in found)
    return replace(sized, rule_costs=(*costs, _rule_cost(problem, rules, sized)))


def _with_blame(failed: SizingResult, bare: SizingResult | None) -> SizingResult:
    """Add to a failure that the building rules are its cause, if there is a bare design."""
    if bare is None:
        return failed
    message = tr(
        "Without the rules on sizes and on shut pipes there is a design, which costs {cost:,.0f}. "
        "Relax one of those rules.",
        cost=bare.check_result.cost,
    )
    return replace(failed, failure=f"{failed.failure}\n{message}")


def with_only(problem: Problem, kept: Collection[BuildingRule]) -> Problem:
    """The same problem without any building rule but these."""
    given = problem.rules
    rules = replace(
        given,
        size_change_price=given.size_change_price * (BuildingRule.SIZE_CHANGES in kept),
        max_sizes=given.max_sizes if BuildingRule.MAX_SIZES in kept else None,
        never_grow_downstream=given.never_grow_downstream and BuildingRule.NEVER_GROW in kept,
    )
    has_outages = BuildingRule.OUTAGES in kept
    loadings = (each for each in problem.loadings if has_outages or each.shut_pipe is None)
    return replace(problem, rules=rules, loadings=tuple(loadings))


def _rule_cost(problem: Problem, rules: _RuleSet, sized: SizingResult) -> RuleCost:
    costs, design = sized.check_result.costs, sized.design
    changes = count_size_changes(problem.network, design)
    return RuleCost(rules, costs.total - costs.size_changes, changes, count_sizes(design))


def _best_under(problem: Problem, kept: _RuleSet, found: dict[_RuleSet, SizingResult]) -> RuleCost:
    """The best design that meets these rules. A search may have found it under more of them."""
    limits = set(kept) - {BuildingRule.SIZE_CHANGES}
    price = with_only(problem, kept).rules.size_change_price
    rivals = (
        _rule_cost(problem, kept, sized) for rules, sized in found.items() if limits <= set(rules)
    )
    return min(rivals, key=lambda rival: rival.cost + price * rival.size_changes)
