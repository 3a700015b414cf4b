"""The sizes on offer for one pipe, and the cells that give it one of them or lock it."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...hydraulics.headloss import area
from ...model.catalogue import Size
from ...model.design import PipeDesign, Segment
from ...model.errors import InputError
from ...model.network import Action, Pipe
from ...model.problem import Problem
from ...model.progress import Progress
from ...model.text import tr
from ...network.assembly.vocabulary import ACTIONS, LOCK
from ...network.design_column import format_design_column
from ...sizing.choices import list_choices
from ...tables import fields
from ..design.loading import load_problem
from ..job import Request
from ..network_inputs import load_catalogue
from ..size.declaration import SIZE
from ..stored.resolve import resolved_request
from .live import with_defaults
from .state import Feature, LiveState

Cells = dict[str, object]  # by column; a column that the layer lacks must be added


@dataclass(frozen=True)
class SizeOffer:
    """A size that a pipe may take, with its price for the whole pipe, markup included.

    `velocity`, in m/s, is at the pipe's present peak flow. That is exact on a branch, while on a
    loop the flow will shift. It is None where there are no results, and beside an old pipe.
    """

    size: Size
    cost: float
    velocity: float | None
    is_present: bool
    cells: Cells  # that give the pipe this size, and leave any lock as it is


def sizes_on_offer(
    state: LiveState, feature: Feature, every_class: bool = False
) -> list[SizeOffer]:
    """List the sizes that the catalogue and the rules allow a pipe, from the smallest.

    It works while pipes have no size. It raises `InputError` if the network cannot be read at all.
    A built-in catalogue's classes that the network cannot need come only with `every_class`.
    """
    problem, pipe, present, flow = _pipe_in_context(state, feature)
    request, network, silent = _sizing_request(state), problem.network, Progress()
    catalogue = load_catalogue(request, network.friction, silent, network)
    if every_class or any(not any(map(s.size.is_like, catalogue.sizes)) for s in present.segments):
        catalogue = load_catalogue(request, network.friction, silent)  # with every class
    problem = replace(problem, catalogue=catalogue)
    is_old = pipe.action is not Action.NEW
    action = Action.REPLACE if is_old else Action.NEW
    alone = replace(pipe, action=action, locked_size=None, group=None)
    choices = list_choices(replace(problem, network=replace(problem.network, pipes=(alone,))))
    offers = []
    for choice in range(choices.count[0]):
        for segment in choices.pipe_design(0, choice).segments:
            size, is_alone = segment.size, pipe.action is not Action.PARALLEL
            velocity = float(abs(flow) / area(size.inner)) if flow is not None else None
            is_present = len(present.segments) == 1 and size.is_like(present.segments[0].size)
            cost, cells = float(choices.cost[0, choice]), _cells(state, problem, pipe, size)
            offers.append(SizeOffer(size, cost, velocity if is_alone else None, is_present, cells))
    return sorted(offers, key=lambda offer: (offer.size.nominal, offer.cost))


def size_cells(state: LiveState, feature: Feature, size: Size, lock: bool | None = None) -> Cells:
    """The cells that give a pipe one size. `lock` also locks or unlocks it, and None does neither.

    An existing pipe is replaced, unless its action is `parallel`: then the size is laid beside it,
    and cannot be locked.
    """
    problem, pipe, _, _ = _pipe_in_context(state, feature)
    cells = _cells(state, problem, pipe, size)
    if lock and pipe.action is Action.PARALLEL:
        raise InputError(_cannot_lock(pipe.id))
    if lock or (lock is False and is_locked(state, feature)):
        cells |= action_cells(state, LOCK if lock else Action.NEW.value)
    return cells


def lock_cells(state: LiveState, feature: Feature, lock: bool) -> Cells:
    """The cells that lock a pipe in its present size, or unlock it. Empty if it is so already."""
    if lock == is_locked(state, feature):
        return {}
    if lock and _pipe_in_context(state, feature)[2].keeps_existing:
        raise InputError(_cannot_lock(state.id_of(feature)))
    return action_cells(state, LOCK if lock else Action.NEW.value)


def is_locked(state: LiveState, feature: Feature) -> bool:
    """Whether a pipe's action is `lock`."""
    return action_of(state, feature) == LOCK


def action_cells(state: LiveState, action: str) -> Cells:
    """The cell that sets a pipe's action, under the header that the user's layer has for it."""
    return {state.reader("pipes").header(fields.ACTION): action}


def action_of(state: LiveState, feature: Feature) -> object:
    """A pipe's action as its cell gives it: an `Action`, `LOCK`, or None if it is empty."""
    reader = state.reader(feature.layer, feature)
    return reader.words(fields.ACTION, ACTIONS)[0]


def _cannot_lock(name: str | None) -> str:
    return tr(
        "Pipe {pipe} keeps an existing pipe, so it cannot be locked. To leave it as it is, set its "
        "action to keep.",
        pipe=name,
    )


def _sizing_request(state: LiveState) -> Request:
    return resolved_request(SIZE, with_defaults(SIZE, state.given), Progress())


def _pipe_in_context(
    state: LiveState, feature: Feature
) -> tuple[Problem, Pipe, PipeDesign, float | None]:
    """The pipe's problem, and the pipe with its design and its peak flow."""
    if not state.studies:
        problem = load_problem(_sizing_request(state), Progress())[1]
        n = problem.network.link_index[state.id_of(feature) or ""]
        return problem, problem.network.pipes[n], PipeDesign(), None
    study, n = state.locate(feature)
    flow = float(study.check_result.peak.flow[n])
    return study.problem, study.problem.network.pipes[n], study.design.pipes[n], flow


def _cells(state: LiveState, problem: Problem, pipe: Pipe, size: Size) -> Cells:
    design = PipeDesign((Segment(size, pipe.length),), pipe.action is Action.PARALLEL)
    cells: Cells = {
        fields.RESULT_SIZE.name: round(1000 * size.nominal, 3),
        fields.RESULT_DESIGN.name: format_design_column(problem.network.friction, pipe, design),
    }
    columns = {column.lower() for column in state.request.tables["pipes"].columns}
    second = fields.RESULT_SECOND_SIZE.name, fields.RESULT_SECOND_LENGTH.name
    cells |= {name: None for name in second if name in columns}
    if pipe.action in (Action.KEEP, Action.PARALLEL):
        action = Action.REPLACE if pipe.action is Action.KEEP else pipe.action
        cells |= action_cells(state, action.value)
    return cells
