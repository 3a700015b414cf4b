"""The state shared while a job's inputs are read: settings, log and the faults found so far."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ..model.errors import Finding, InputError, Severity, name_some
from ..model.progress import Progress
from ..model.table import Table
from ..model.text import tr
from . import fields
from .headers import Field

_ROLES = ("", "pipes", "nodes", "catalogue", "reservoirs", "tanks", "pumps", "valves", "tank_costs")
_POINT_ROLES = ("meters", "buildings", "sources", "shutoff_valves", "tank_sites")
_OTHER_ROLES = ("areas", "streets", "street_prices", "prices")
_MAX_LOCATIONS = 200


class ReadContext:
    """Collects faults and warnings, so that `finish` can report every fault in one error."""

    BETWEEN_COLUMNS = r"[;\n]|,(?=\s*[\w.]+\s*=)"  # parts the entries of the `columns` option

    def __init__(self, settings: Mapping[str, Any], progress: Progress) -> None:
        self.settings = settings
        self.progress = progress
        self.faults: list[str] = []
        self.findings: list[Finding] = []
        self.headers_of: dict[str, tuple[str, ...]] = {}  # of both tables, where two are joined
        self.pipes_in_si = False
        self.omissions: list[str] = []  # for the verdict, as in `Network.omissions`
        self._read: dict[tuple[str, tuple[str, ...]], dict[Field, str | None]] = {}
        self._warned: set[str] = set()
        self.chosen_columns = self._chosen_columns(str(settings.get("columns") or ""))

    def choice(self, option: str | None) -> str | None:
        """A setting's value, or None where it is unset or automatic."""
        value = self.settings.get(option or "")
        return None if value in (None, "", "auto") else str(value)

    def fields_read(self, table: Table) -> dict[Field, str | None]:
        """The fields that any reader has looked for in a table, each with the header it found."""
        return self._read.setdefault((table.name, table.columns), {})

    def fault(
        self, kind: str, message: str, nodes: Iterable[str] = (), links: Iterable[str] = ()
    ) -> None:
        """Record an error in the input, once, with the ids of the nodes and links concerned."""
        if message not in self.faults:
            self.faults.append(message)
            self._add_findings(Severity.ERROR, kind, message, nodes, links)

    def warn(
        self, kind: str, message: str, nodes: Iterable[str] = (), links: Iterable[str] = ()
    ) -> None:
        """Log and record a warning, once, with the ids of the nodes and links concerned."""
        if message not in self._warned:
            self._warned.add(message)
            self.progress.warn(message)
            self._add_findings(Severity.WARNING, kind, message, nodes, links)

    def absorb(self, error: InputError) -> None:
        """Add the faults of an error that was caught, so that reading can continue."""
        self.faults += [message for message in error.messages if message not in self.faults]
        self.findings += error.findings

    def finish(self) -> None:
        """Raise one `InputError` with all the faults recorded so far, if there are any."""
        if self.faults:
            raise InputError(*self.faults, findings=self.findings)

    def _add_findings(
        self, severity: Severity, kind: str, text: str, nodes: Iterable[str], links: Iterable[str]
    ) -> None:
        located = [Finding(severity, kind, text, node=node) for node in nodes]
        located += [Finding(severity, kind, text, link=link) for link in links]
        if severity is Severity.WARNING and len(located) > _MAX_LOCATIONS:
            located = []  # it is about a whole column, and would bury the map
        self.findings += located or [Finding(severity, kind, text)]

    def _chosen_columns(self, text: str) -> dict[tuple[str, str], str]:
        """Parse the `columns` option into headers by (role, field). Role "" is any table."""
        known = dict.fromkeys(field.name for field in fields.ALL)
        chosen, unknown = {}, []
        for entry in filter(str.strip, re.split(self.BETWEEN_COLUMNS, text)):
            key, equals, header = entry.partition("=")
            role, _, name = key.strip().casefold().rpartition(".")
            if equals and name in known and role in (*_ROLES, *_POINT_ROLES, *_OTHER_ROLES):
                chosen[role, name] = header.strip()
            else:
                unknown.append(entry.strip())
        if unknown:
            message = tr(
                "Other column names: {entries} cannot be understood. Write table.column=header, "
                "as in pipes.length_m=EXT, with the column names that the manual lists.",
                entries=name_some(unknown),
            )
            self.fault("bad_option", message)
        return chosen
