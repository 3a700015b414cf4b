"""A scenario's settings, which all its jobs share unless a name means something else to one."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

from ...model.errors import InputError
from ...sizing.problem.presets import ALTERNATIVES, ResolvedSettings
from ...tables.settings import parse_setting, setting_name
from ..design.options import DESIGN_OPTIONS
from ..job import Job
from ..network_inputs import NETWORK_OPTIONS
from ..options.demands import DEMAND_OPTIONS, SIMULTANEITY_OPTIONS
from ..stored.cells import read_records
from ..stored.record import RULES_COLUMN, STORED, parse_record
from .content import StudyScenario

# A layout builds these into its nodes' demands, or reads its own layers by them. Applied to its
# network as well, a demand factor would count twice.
_OF_THE_PLACE = {
    *(option.name for option in (*DEMAND_OPTIONS, *SIMULTANEITY_OPTIONS)),
    *("demand_column", "columns", "tolerance"),
}
_OF_THE_TABLES = {option.name for option in NETWORK_OPTIONS}
# The study itself keeps the settings, and the map gives the break and the pipes to resize.
MANAGED = ("drop_stored", "ignore_stored", "broken_pipe", "break_point", "resize_pipes")


def starts_from_streets(job: Job) -> bool:
    """Whether a job makes a network where there is none."""
    return any(each.name == "streets" and not each.optional for each in job.inputs)


def setting_key(job: Job, name: str) -> str:
    """Return the key under which a scenario keeps one of a job's settings."""
    return _setting_keys(job, [name])[name]


def _setting_keys(job: Job, names: Iterable[str]) -> dict[str, str]:
    if starts_from_streets(job):
        return {name: f"place.{name}" if name in _OF_THE_PLACE else name for name in names}
    shares = "ignore_stored" in job.setting_names
    return {n: n if shares or n in _OF_THE_TABLES else f"{job.name}.{n}" for n in names}


def affects_design(job: Job, name: str) -> bool:
    """Whether a setting bears on the network as it stands, and not only on the next run."""
    return setting_key(job, name) in (*STORED, "preset")


def given_settings(job: Job, scenario: StudyScenario) -> dict[str, str]:
    """Return what the scenario gives a job, as text by the job's own names."""
    keys = _setting_keys(job, (option.name for option in job.options))
    given = {name: scenario.settings[key] for name, key in keys.items() if key in scenario.settings}
    if "drop_stored" in keys and scenario.dropped:
        given["drop_stored"] = ",".join(sorted(scenario.dropped))
    return given


def inherited_settings(job: Job, scenario: StudyScenario) -> dict[str, str]:
    """Return the settings that a job would take from a preset, or else from the pipes."""
    given, stored = given_settings(job, scenario), dict[str, str]()
    if "ignore_stored" in job.setting_names and "pipes" in scenario.layers:
        pipes = scenario.layers["pipes"].table
        # Most pipes hold the same text, and the panel asks after every edit.
        columns = [name for name in pipes.columns if name.lower().startswith(RULES_COLUMN)]
        texts = ([row.values.get(column) for row in pipes.rows] for column in columns)
        distinct = dict(zip(zip(*texts, strict=True), pipes.rows, strict=False))
        for record in read_records(replace(pipes, rows=tuple(distinct.values())), RULES_COLUMN):
            stored |= parse_record(record.text or "")
    stored = {name: v for name, v in stored.items() if name not in scenario.dropped}
    for higher in (preset_settings(given), given):
        stored = {name: v for name, v in stored.items() if name not in with_rivals(higher)}
        stored |= {} if higher is given else higher
    return stored


def with_settings(
    job: Job, scenario: StudyScenario, changes: Mapping[str, str | None]
) -> StudyScenario:
    """Set settings, or empty those that are None. Raise `InputError` for a value that is wrong."""
    options = {option.name: option for option in job.options}
    settings = dict(scenario.settings)
    for name, text in changes.items():
        settings.pop(setting_key(job, name), None)
        if text is not None:
            parse_setting(options[name], text)
            for rival in with_rivals([name]):
                settings.pop(setting_key(job, rival), None)
            settings[setting_key(job, name)] = text
    emptied = {setting_key(job, name) for name, text in changes.items() if text is None}
    emptied |= preset_settings(scenario.settings).keys() - preset_settings(settings).keys()
    dropped = scenario.dropped | (emptied & STORED.keys())
    return replace(scenario, settings=settings, dropped=dropped)


def under_own_settings(
    job: Job, scenario: StudyScenario, own: Mapping[str, object]
) -> dict[str, object]:
    """Fill what a command or a call leaves out with the scenario's settings."""
    own = {name: value for name, value in own.items() if value is not None}
    if own.get("ignore_stored"):
        return own
    listed = str(own.get("drop_stored", "")).replace(";", ",").split(",")
    hidden = with_rivals([*own, *preset_settings(own), *map(setting_name, listed)])
    kept = {n: text for n, text in given_settings(job, scenario).items() if n not in hidden}
    if scenario.dropped and isinstance(own.get("drop_stored"), str):
        own["drop_stored"] = ",".join([*listed, *sorted(scenario.dropped)])
    return {**kept, **own}


def preset_settings(given: Mapping[str, object]) -> dict[str, str]:
    """Return what the built-in preset among these settings supplies."""
    with suppress(InputError):  # the run reports a preset that does not exist
        preset = parse_setting(
            next(o for o in DESIGN_OPTIONS if o.name == "preset"), given.get("preset", "none")
        )
        supplied = ResolvedSettings(DESIGN_OPTIONS, {"preset": preset}, None).from_presets
        return {name: as_text(value) for name, value in supplied.items()}
    return {}


def as_text(value: object) -> str:
    """Write a setting's value so that `parse_setting` reads it back."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def with_rivals(names: Mapping[str, object] | list[str]) -> set[str]:
    """Add the settings that say the same thing in another way."""
    return {*names, *(name for group in ALTERNATIVES if set(group) & set(names) for name in group)}
