"""Size network from the present design, which the pipes' own columns give."""

from __future__ import annotations

import re
from dataclasses import replace

from ...model.errors import InputError, name_some
from ...model.network import Action
from ...model.problem import SearchSettings
from ...model.progress import Progress
from ...model.setting_names import shown_name
from ...model.text import tr
from ...network.placed_devices import placed_items
from ...outputs.study import Study
from ...sizing.resizing.run import resize
from ..design.loading import ground_surface, load_problem, pose_problem
from ..job import Request
from ..network_inputs import load_catalogue, load_design
from .zones import places_breaks


def resizes(request: Request) -> bool:
    """True if the user asked to start from the present design."""
    is_asked = request.settings.get("resize") in ("fewest", "cheapest")
    if not is_asked and request.settings.get("resize_pipes"):
        message = tr(
            "{pipes} needs {resize}. Choose how to resize them, or empty the list.",
            pipes=shown_name("resize_pipes"),
            resize=shown_name("resize"),
        )
        raise InputError(message)
    return is_asked


def resize_network(request: Request, search_settings: SearchSettings, progress: Progress) -> Study:
    """Resize the one network of a request."""
    loaded, problem = load_problem(request, progress.part(0.0, 0.04))
    network, silent = loaded.network, progress.muted()
    as_checked, present = load_design(request, silent, allow_unsized=True)
    # A check takes a pipe with a diameter but no listed size as existing, so it may stay so.
    pipes = tuple(
        replace(pipe, action=_may_stay(checked.action), diameter=checked.diameter)
        if pipe.action is Action.NEW and plan.keeps_existing
        else pipe
        for pipe, checked, plan in zip(
            network.pipes, as_checked.network.pipes, present.pipes, strict=True
        )
    )
    catalogue = problem.catalogue
    laid = {segment.size for plan in present.pipes for segment in plan.segments}
    if not all(any(map(size.is_like, catalogue.sizes)) for size in laid):
        catalogue = load_catalogue(request, network.friction, silent)  # with every class
    if pipes != network.pipes or catalogue is not problem.catalogue:
        loaded = replace(loaded, network=replace(network, pipes=pipes))
        problem = pose_problem(loaded, catalogue, request, silent)
    if places_breaks(request):
        progress.info(tr("Resizing keeps the pressure breaks as they are, and places no others."))
    fewest = request.settings["resize"] == "fewest"
    searching = progress.part(0.04, 1.0).with_offers_in(loaded.crs)
    selected = _selected(request, {pipe.id for pipe in pipes})
    sized = resize(problem, present, selected, fewest, search_settings, searching)
    study = Study(loaded, problem, sized.design, sized.check_result, sized, ground_surface(request))
    return replace(study, priced_items=placed_items(loaded))


def _may_stay(action: Action) -> Action:
    return action if action is Action.PARALLEL else Action.REPLACE


def _selected(request: Request, known: set[str]) -> set[str] | None:
    text = str(request.settings.get("resize_pipes") or "")
    names = [name for part in re.split("[,;]", text) if (name := part.strip())]
    unknown = [name for name in names if name not in known]
    if unknown and not request.settings.get("scheme_column"):  # they may be another scheme's
        message = tr(
            "{setting} names {pipes}, which are not pipes of the network. Check the ids.",
            setting=shown_name("resize_pipes"),
            pipes=name_some(unknown),
        )
        raise InputError(message)
    return set(names) or None
