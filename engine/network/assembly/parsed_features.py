"""Features whose cells have been read, and that are not yet part of a network."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cache
from typing import Any

from ...model.table import Shape
from ...model.text import mark
from ...tables.headers import Field
from ...tables.reader import TableReader


@dataclass(eq=False)
class ParsedFeature:
    """`values` are in SI, under the model's own attribute names. Empty cells are absent."""

    sheet: TableReader
    row: int
    id: str
    values: dict[str, Any]
    added: bool = False  # made here, such as the outlet of a pump that was drawn as a point

    @property
    def shape(self) -> Shape:
        return tuple(part for part in self.sheet.table.rows[self.row].shape if len(part))

    def take(self, other: ParsedFeature) -> None:
        """Another row's filled cells replace these, and what followed from these."""
        for given, derived in (("diameter", "inner"), ("level", "head")):
            if given in other.values:
                self.values.pop(derived, None)
        self.values.update(other.values)

    def attributes(self, kind: type) -> dict[str, Any]:
        """The values that a model class takes."""
        names = self.values.keys() & _attribute_names(kind)
        return {name: self.values[name] for name in names} | {"id": self.id}


@cache
def _attribute_names(kind: type) -> frozenset[str]:
    return frozenset(attribute.name for attribute in fields(kind))


def make_drafts(sheet: TableReader, columns: Mapping[str, Sequence[object]]) -> list[ParsedFeature]:
    used = {name: cells for name, cells in columns.items() if any(c is not None for c in cells)}
    return [
        ParsedFeature(
            sheet, n, name, {key: cells[n] for key, cells in used.items() if cells[n] is not None}
        )
        for n, name in enumerate(sheet.ids)
    ]


def by_sheet(drafts: Iterable[ParsedFeature]) -> Iterable[tuple[TableReader, list[int]]]:
    rows: dict[TableReader, list[int]] = {}
    for draft in drafts:
        rows.setdefault(draft.sheet, []).append(draft.row)
    return rows.items()


def fault(
    drafts: Iterable[ParsedFeature],
    kind: str,
    text: str,
    field: Field | None = None,
    **more: object,
) -> None:
    for sheet, rows in by_sheet(drafts):
        sheet.fault(kind, text, rows, field, **more)


def warn(
    drafts: Iterable[ParsedFeature],
    kind: str,
    text: str,
    field: Field | None = None,
    **more: object,
) -> None:
    for sheet, rows in by_sheet(drafts):
        sheet.warn(kind, text, rows, field, **more)


def require(drafts: Iterable[ParsedFeature], name: str, field: Field) -> None:
    for sheet, rows in by_sheet(draft for draft in drafts if name not in draft.values):
        sheet.require(field, rows)


def check_unique(drafts: Sequence[ParsedFeature]) -> None:
    holders: dict[str, list[ParsedFeature]] = {}
    for draft in drafts:
        holders.setdefault(draft.id, []).append(draft)
    shared = [draft for same in holders.values() if len(same) > 1 for draft in same]
    message = mark("'{table}' has duplicate ids: {rows}. Give each an id that no other has.")
    fault(shared, "duplicate_id", message)


def overlay(
    drafts: Sequence[ParsedFeature], extra: Sequence[ParsedFeature]
) -> dict[str, ParsedFeature]:
    """Let a second table's filled cells replace those of the features with the same id."""
    if not extra:
        return {}
    sheet = extra[0].sheet
    sheet.require(sheet.id_field, [n for n, given in enumerate(sheet.given_ids) if given is None])
    check_unique(extra)
    known = {draft.id: draft for draft in drafts}
    message = mark("'{table}' has ids that are not in the network: {rows}. Correct or remove them.")
    fault((d for d in extra if d.id not in known and sheet.given_ids[d.row]), "unknown_id", message)
    matched = {draft.id: draft for draft in extra if draft.id in known}
    for name, draft in matched.items():
        known[name].take(draft)
    return matched
