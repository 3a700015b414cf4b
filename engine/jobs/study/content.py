"""What a study holds. It is immutable, so that undoing a change is going back to the last value."""

from __future__ import annotations

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...model.errors import InputError
from ...model.table import Row, Table
from ...model.text import tr
from ...outputs.feature_keys import GEOPACKAGE_KEY, are_keys
from ...tables.typed_columns import unused_name

NODE_ROLES = ("nodes", "reservoirs", "tanks")
LINK_ROLES = ("pipes", "pumps", "valves")
NETWORK_ROLES = (*LINK_ROLES, *NODE_ROLES, "epanet")
# The place is the same in every scenario, and its layers may be large, so there is one copy.
SHARED_ROLES = ("streets", "buildings", "mains", "meters", "areas")


def new_revision() -> str:
    """Return a name that no other state of any study has."""
    return uuid.uuid4().hex


@dataclass(frozen=True)
class StudyLayer:
    """A table of a study. Its `title` is in English, and `style` is one of the results' styles.

    A result has the `revision` of the scenario that it was worked out for. Data has none.
    """

    table: Table
    title: str
    style: str | None = None
    revision: str | None = None


@dataclass(frozen=True)
class StudyDocument:
    """A file that a job made, such as a report, or that it reads, such as a preset."""

    file_name: str
    title: str
    content: bytes = field(repr=False)
    revision: str | None = None


@dataclass(frozen=True)
class CheckRecord:
    """What the last check found. `feasible` is None if the network could not be checked."""

    revision: str
    feasible: bool | None
    summary: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class StudyScenario:
    """One network, with its settings, catalogue, prices and results.

    `settings` are as the user typed them. `dropped` names those that were emptied since, and so
    must not come back from the pipes' stored settings. `revision` changes with any edit.
    """

    number: int
    name: str
    settings: Mapping[str, str] = field(default_factory=dict)
    dropped: frozenset[str] = frozenset()
    layers: Mapping[str, StudyLayer] = field(default_factory=dict)
    documents: Mapping[str, StudyDocument] = field(default_factory=dict)
    revision: str = field(default_factory=new_revision)
    verdict: CheckRecord | None = None

    def is_stale(self, result: StudyLayer | StudyDocument | CheckRecord) -> bool:
        """Whether the scenario has changed since the result was worked out."""
        return result.revision not in (None, self.revision)

    @property
    def network(self) -> dict[str, Table]:
        """The tables of the network, by role."""
        return {role: self.layers[role].table for role in NETWORK_ROLES if role in self.layers}

    def with_tables(self, tables: Mapping[str, Table]) -> StudyScenario:
        """Replace the tables of layers that it has, and leave the revision as it is."""
        changed = {
            role: replace(self.layers[role], table=table)
            for role, table in tables.items()
            if table is not self.layers[role].table
        }
        return replace(self, layers={**self.layers, **changed})

    def revised(self) -> StudyScenario:
        """Mark every result as out of date."""
        return replace(self, revision=new_revision())


@dataclass(frozen=True)
class StudyContent:
    """A whole study. `rasters` gives the name of each raster's table in the file, by role."""

    scenarios: tuple[StudyScenario, ...]
    current: int = 1
    shared: Mapping[str, StudyLayer] = field(default_factory=dict)
    rasters: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def empty(cls) -> StudyContent:
        return cls((StudyScenario(1, tr("Base")),))

    @property
    def scenario(self) -> StudyScenario:
        """The scenario that is being worked on."""
        return self.numbered(self.current)

    @property
    def layers(self) -> dict[str, StudyLayer]:
        """The layers of the current scenario, with the shared ones."""
        return {**self.shared, **self.scenario.layers}

    def numbered(self, number: int) -> StudyScenario:
        return next(each for each in self.scenarios if each.number == number)

    def named(self, name: str) -> StudyScenario:
        """Find a scenario by its name, in any letter case."""
        for scenario in self.scenarios:
            if scenario.name.casefold() == name.strip().casefold():
                return scenario
        names = ", ".join(scenario.name for scenario in self.scenarios)
        message = tr(
            "The study has no scenario {name}. Choose one of: {names}.", name=name, names=names
        )
        raise InputError(message)

    def with_scenario(self, scenario: StudyScenario) -> StudyContent:
        """Replace the scenario that has this one's number."""
        scenarios = (scenario if s.number == scenario.number else s for s in self.scenarios)
        return replace(self, scenarios=tuple(scenarios))

    def with_data(self, role: str, layer: StudyLayer | None) -> StudyContent:
        """Put in, or take out, a layer of data."""
        if role in SHARED_ROLES:
            return replace(self, shared=_with_item(self.shared, role, layer))._all_revised()
        scenario = self.scenario
        dropped = scenario.dropped | {role} if role == "catalogue" else scenario.dropped
        layers = _with_item(scenario.layers, role, layer)
        return self.with_scenario(replace(scenario, layers=layers, dropped=dropped).revised())

    def with_document(self, role: str, document: StudyDocument | None) -> StudyContent:
        """Put in, or take out, a file that jobs read."""
        documents = _with_item(self.scenario.documents, role, document)
        return self.with_scenario(replace(self.scenario, documents=documents).revised())

    def with_raster(self, role: str, table_name: str | None) -> StudyContent:
        return replace(self, rasters=_with_item(self.rasters, role, table_name))._all_revised()

    def with_copy(self, name: str, original: StudyScenario | None = None) -> StudyContent:
        """Add a copy of a scenario, by default the current one, and make it current."""
        number = max(each.number for each in self.scenarios) + 1
        copy = replace(original or self.scenario, number=number, name=self._free(name, number))
        return replace(self, scenarios=(*self.scenarios, copy), current=number)

    def renamed(self, name: str) -> StudyContent:
        return self.with_scenario(replace(self.scenario, name=self._free(name, self.current)))

    def without_current(self) -> StudyContent:
        """Delete the current scenario, and go to the first of the others."""
        if not (others := tuple(s for s in self.scenarios if s.number != self.current)):
            raise InputError(tr("A study needs at least one scenario."))
        return replace(self, scenarios=others, current=others[0].number)

    def _free(self, name: str, number: int) -> str:
        name = name.strip()
        if not name or ":" in name:  # the command line names it as FILE:SCENARIO
            raise InputError(tr("Give the scenario a name, with no colon in it."))
        if any(s.name.casefold() == name.casefold() and s.number != number for s in self.scenarios):
            raise InputError(tr("There is already a scenario called {name}.", name=name))
        return name

    def _all_revised(self) -> StudyContent:
        return replace(self, scenarios=tuple(scenario.revised() for scenario in self.scenarios))


def as_stored(table: Table, name: str) -> Table:
    """Give each row a key of its own, which the file holds as the feature id and not as a column.

    A user's column `fid` that says anything else is kept under another name.
    """
    keys: list[int | None] = [row.key for row in table.rows]
    if not are_keys(keys):
        keys = list(range(1, len(keys) + 1))
    names = {column: column for column in table.columns}
    for column in [column for column in table.columns if column.lower() == GEOPACKAGE_KEY]:
        if all(row.values.get(column) in (row.key, None) for row in table.rows):
            del names[column]
        else:
            names[column] = unused_name(f"orig_{GEOPACKAGE_KEY}", table.columns)
    rows = tuple(
        Row({new: row.values.get(old) for old, new in names.items()}, row.shape, key)
        for row, key in zip(table.rows, keys, strict=True)
    )
    types = {new: table.types[old] for old, new in names.items() if old in table.types}
    return Table(name, tuple(names.values()), rows, table.geometry, table.crs, types)


def _with_item(items: Mapping[str, Any], key: str, value: object) -> dict[str, Any]:
    changed = {**items, key: value}
    return {name: each for name, each in changed.items() if each is not None}
