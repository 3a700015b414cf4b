"""A job's settings as a panel shows them: by subject, searchable, and only where they apply."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ...model.network import Formula, Network, NodeKind
from ...model.option import Option
from ...model.rules import DEFAULT_MIN_PRESSURE
from ...model.text import tr
from ...sizing.problem.presets import ResolvedSettings
from ..design.options import DESIGN_OPTIONS
from ..job import Job
from ..options.subjects import CONDITIONS, SUBJECTS, Fact, Subject

# What a run takes for these when they are empty. Their declared default is None, so that a preset
# or an earlier run can fill them.
USUAL_VALUES = {
    "min_pressure": DEFAULT_MIN_PRESSURE,
    "storey_base_pressure": 10.2,
    "pressure_per_storey": 4.08,
    "peak_day_factor": 1,
    "peak_hour_factor": 1,
    "demand_factor": 1,
    "fire_demand_factor": 1,
    "service_quality": 0.95,
    "cover": 1,
    "ground_tolerance": 0,
    "max_tower_height": 25,
    "tank_depth": 3,
    "max_spur_length": 300,
    "efficiency": 70,
    "energy_inflation": 0,
    "interest": 10,
    "life": 20,
    "feed_hours": 24,
}


def study_facts(inputs: Collection[str], network: Network | None = None) -> frozenset[Fact]:
    """What is true of a study, from the names of the inputs that it has and from its network.

    A live check's state has these ready, as `facts`. Without a network, only the inputs count.
    """
    network = network or Network((), ())
    nodes, is_darcy = network.nodes, network.friction.formula is Formula.DARCY_WEISBACH
    holds = {
        Fact.DEM: "dem" in inputs,
        Fact.PROFILES: any(pipe.profile for pipe in network.pipes),
        Fact.OWN_CATALOGUE: "catalogue" in inputs,
        Fact.NO_CATALOGUE: "catalogue" not in inputs,
        Fact.MODEL: "network" in inputs or "epanet" in inputs,
        Fact.FIRE_NODES: any(node.fire_flow for node in nodes),
        Fact.POPULATION: any(node.population for node in nodes),
        Fact.STOREYS: any(node.storeys for node in nodes),
        Fact.OWN_TAPS: any(node.open_probability for node in nodes),
        Fact.TANKS: "tanks" in inputs or any(node.kind is NodeKind.TANK for node in nodes),
        Fact.PUMPS: bool(network.pumps),
        Fact.FREE_SOURCES: any(source.head is None for source in network.sources),
        Fact.DARCY_WEISBACH: is_darcy,
        Fact.OTHER_FRICTION: not is_darcy,
    }
    return frozenset(fact for fact, is_true in holds.items() if is_true)


def grouped_options(
    jobs: Sequence[Job],
    settings: Mapping[str, Any],
    facts: Collection[Fact] = (),
    search: str = "",
    show_all: bool = False,
) -> list[tuple[Subject, list[Option]]]:
    """List the options of some jobs under their subjects, leaving out empty subjects.

    An option is listed where it applies, given `settings`, their built-in preset and the `facts`.
    One that the user has set is always listed, so that it can be cleared. A `search` looks through
    all options, for every word in the name, the label, the help or the subject, whatever the
    accents. Pass labels through `tr` to show them.
    """
    declared = {option.name: option for job in reversed(jobs) for option in job.options}
    values = {**settings, **ResolvedSettings(DESIGN_OPTIONS, settings, None).from_presets}
    words = _plain(search).split()

    def is_listed(subject: Subject, option: Option) -> bool:
        if words:
            texts = option.name, tr(option.label), tr(option.help), tr(subject.label)
            return all(word in _plain(" ".join(texts)) for word in words)
        when = CONDITIONS.get(option.name)
        if show_all or when is None or settings.get(option.name) not in (None, "", option.default):
            return True
        users = (job for job in jobs if option.name in job.setting_names)
        return any(when.holds(job.name, values, facts) for job in users)

    groups = (
        (s, [declared[n] for n in s.options if n in declared and is_listed(s, declared[n])])
        for s in SUBJECTS
    )
    return [(subject, options) for subject, options in groups if options]


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
