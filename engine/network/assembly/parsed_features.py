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
    """One row of a table, parsed as a node or link.

    `values` are in SI, under the model's own attribute names. Empty cells are absent.
    """

    reader: TableReader
    row: int
    id: str
    values: dict[str, Any]
    added: bool = False  # made here, such as the outlet of a pump that was drawn as a point

    @property
    def shape(self) -> Shape:
        """The non-empty parts of the row's geometry, in its table's CRS."""
        return tuple(filter(len, self.reader.table.rows[self.row].shape))

    def update_from(self, other: ParsedFeature) -> None:
        """Take another row's values, and drop those derived from the ones replaced."""
        for given, derived in (
            ("diameter", "inner"),
            ("level", "head"),
            ("sdr", "wall_thickness"),
        ):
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


def make_features(
    reader: TableReader, columns: Mapping[str, Sequence[object]]
) -> list[ParsedFeature]:
    """Make a feature of each row from columns of parsed values, keyed by attribute name."""
    values: list[dict[str, Any]] = [{} for _ in reader.ids]
    for name, cells in columns.items():
        if cells.count(None) < len(cells):
            for own, cell in zip(values, cells, strict=True):
                if cell is not None:
                    own[name] = cell
    return [ParsedFeature(reader, n, name, values[n]) for n, name in enumerate(reader.ids)]


def rows_by_reader(features: Iterable[ParsedFeature]) -> Iterable[tuple[TableReader, list[int]]]:
    """Group the features' row numbers by the table that they came from."""
    rows: dict[TableReader, list[int]] = {}
    for feature in features:
        rows.setdefault(feature.reader, []).append(feature.row)
    return rows.items()


def fault(
    features: Iterable[ParsedFeature],
    kind: str,
    text: str,
    field: Field | None = None,
    **more: object,
) -> None:
    """Report a fault in these features, once for each table, as `TableReader.fault` does."""
    for reader, rows in rows_by_reader(features):
        reader.fault(kind, text, rows, field, **more)


def warn(
    features: Iterable[ParsedFeature],
    kind: str,
    text: str,
    field: Field | None = None,
    **more: object,
) -> None:
    """Warn about these features, once for each table, as `TableReader.warn` does."""
    for reader, rows in rows_by_reader(features):
        reader.warn(kind, text, rows, field, **more)


def require(features: Iterable[ParsedFeature], name: str, field: Field) -> None:
    """Report the features that lack the value `name`, which `field` should have given."""
    for reader, rows in rows_by_reader(
        feature for feature in features if name not in feature.values
    ):
        reader.require(field, rows)


def check_unique(features: Sequence[ParsedFeature]) -> None:
    """Report the features that share an id."""
    holders: dict[str, list[ParsedFeature]] = {}
    for feature in features:
        holders.setdefault(feature.id, []).append(feature)
    shared = [feature for same in holders.values() if len(same) > 1 for feature in same]
    message = mark("'{table}' has duplicate ids: {rows}. Give each an id that no other has.")
    fault(shared, "duplicate_id", message)


def overlay(
    features: Sequence[ParsedFeature], extra: Sequence[ParsedFeature]
) -> dict[str, ParsedFeature]:
    """Let a second table's filled cells replace those of the features with the same id."""
    if not extra:
        return {}
    reader = extra[0].reader
    reader.require(
        reader.id_field, [n for n, given in enumerate(reader.given_ids) if given is None]
    )
    check_unique(extra)
    known = {feature.id: feature for feature in features}
    message = mark("'{table}' has ids that are not in the network: {rows}. Correct or remove them.")
    fault(
        (d for d in extra if d.id not in known and reader.given_ids[d.row]), "unknown_id", message
    )
    matched = {feature.id: feature for feature in extra if feature.id in known}
    for name, feature in matched.items():
        known[name].update_from(feature)
    return matched
