"""A price list, with its columns found by their meaning and what its texts say of each row."""

from __future__ import annotations

from dataclasses import replace

from ...model.table import Table
from ...model.text import tr
from .. import fields, units
from ..columns import Column, chosen_header, column_at, find_column
from ..context import ReadContext
from ..headers import Field, unit_named
from ..numbers import clean_text, is_empty, parse_inches, parse_number
from ..reader import TableReader
from .descriptions import Described, described, price_basis
from .headings import DESCRIPTION, HEADING, LINING, SERIES, SOLD_LENGTH, WEIGHT, meaning
from .layouts import BETWEEN_HEADINGS, with_figures

ROLE = "catalogue"
SIZES = (fields.NOMINAL, fields.OUTSIDE, fields.INNER)
_BY_MEANING = (
    *SIZES,
    *(fields.WALL_THICKNESS, fields.SDR, SERIES, fields.PRESSURE_CLASS),
    *(fields.PRICED_LENGTH, SOLD_LENGTH, WEIGHT, LINING),
)
_THINNEST_WALL_MM = 1.0
# Of a range, the end that leaves the smaller bore.
_MEANS = ("mean", "avg", "average", "medio", "nominal")
_PREFERRED = {
    fields.WALL_THICKNESS: (*_MEANS, "max", "maximum", "maxima", "maximo", "emax"),
    fields.OUTSIDE: ("min", "minimum", "minimo", *_MEANS),
    fields.INNER: (*_MEANS, "min", "minimum", "minimo"),
}


class PriceListReader(TableReader):
    """Reads a table with one row for each product.

    `about` holds the texts that describe each row, the nearest first, and `facts` what they state.
    """

    def __init__(self, table: Table, context: ReadContext) -> None:
        super().__init__(table, ROLE, context)
        chosen = (chosen_header(table, ROLE, f, context) for f in (*_BY_MEANING, fields.PRICE))
        self._chosen = {units.normalize(header) for header in chosen if header}
        materials = self.names(fields.MATERIAL)
        texts = [self.cells(header) for header in self.headers(DESCRIPTION) if header != HEADING]
        texts += [self._worded(field) for field in (fields.PRESSURE_CLASS, fields.SDR, SERIES)]
        self.composite = {field: self._composite(field) for field in SIZES[:2]}
        own = zip(*self.composite.values(), *texts, materials, strict=True)
        self.about = [
            [", ".join(filter(None, cells)), *(heading or "").split(BETWEEN_HEADINGS)]
            for cells, heading in zip(own, self.cells(HEADING), strict=True)
        ]
        self.facts = [_nearest_facts(about) for about in self.about]

    def headers(self, field: Field) -> list[str]:
        """The headers that mean this field, less those that the user chose for any."""
        return [
            header
            for header in self.table.columns
            if meaning(header) is field and units.normalize(header) not in self._chosen
        ]

    @property
    def headers_read(self) -> list[str]:
        """Also the descriptions, and the columns that give a dimension or a price another way."""
        found = (field for field in _BY_MEANING if self.column(field))
        again = [header for field in (DESCRIPTION, *found) for header in self.headers(field)]
        for_a_length = (header for header in self.headers(fields.PRICE) if _is_of_piece(header))
        return [*super().headers_read, *again, *for_a_length]

    def cells(self, header: str) -> list[str | None]:
        """A column's cells as text, with None for empty ones."""
        values = (row.values.get(header) for row in self.table.rows)
        return [None if is_empty(value) else clean_text(value) for value in values]

    def column(self, field: Field) -> Column | None:
        """Where the field is. The user's choice comes first, then a listed name, then any other."""
        is_new = field in _BY_MEANING and field not in self._columns
        if is_new and chosen_header(self.table, ROLE, field, self.context) is None:
            self.use(field, self._by_meaning(field))
        return super().column(field)

    def _by_meaning(self, field: Field) -> Column | None:
        headers = self.headers(field)
        headers = [header for header in headers if self._may_hold(field, header)]
        filled = [header for header in headers if any(self.cells(header))]
        if len(filled) > 1:
            filled = _preferred(field, filled)
        narrowed = replace(self.table, columns=tuple(filled or headers))
        plain = [h for h in narrowed.columns if "(" not in h or unit_named(field.quantity, h)]
        if plain and (column := find_column(narrowed, ROLE, field, self.context, si=False)):
            return column
        if not filled:
            return None
        if field in _PREFERRED and len({tuple(self.cells(header)) for header in filled}) > 1:
            self.ask_which(field, *filled[:2])
        return column_at(self.table, field, filled[0], self.context)

    def ask_which(self, field: Field, first: str, second: str) -> None:
        """Record the fault that two columns could each hold the field."""
        message = tr(
            "'{table}' has two columns for {field}: '{first}' and '{second}'. "
            "Remove one, or choose one under Other column names.",
            table=self.table.name,
            field=field.name,
            first=first,
            second=second,
        )
        self.context.fault("ambiguous_column", message)

    def _may_hold(self, field: Field, header: str) -> bool:
        """Whether a column's cells bear out its heading, where that could mean something else."""
        cells, name = list(filter(None, self.cells(header))), units.normalize(header)
        figures = [number.value for number in map(parse_inches, cells) if number]
        if field is fields.INNER and name == "id":
            return self._holds_bores(header)
        if field is SERIES and name == "s":  # or a serial number
            return all(described(f"s{figure:g}").sdr for figure in figures)
        if field is fields.WALL_THICKNESS and name in ("e", "emm"):  # or a roughness
            return max(figures, default=0.0) >= _THINNEST_WALL_MM
        if field is fields.PRICED_LENGTH and name == "per":  # or who gave the price
            return bool(figures) or any(map(price_basis, cells))
        is_of_figures = field in (fields.INNER, fields.OUTSIDE, fields.WALL_THICKNESS, fields.SDR)
        return not (is_of_figures and cells) or bool(with_figures(self.table, [header]))

    def _holds_bores(self, header: str) -> bool:
        """Whether a column ID holds inside diameters, which are near some column of sizes."""
        found = [parse_number(cell) for cell in self.cells(header)]
        values = [number.value for number in found if number]
        is_count = values == [values[0] + n for n in range(len(values))] if values else True
        if is_count and len(values) != 1:
            return False
        for other in (*self.headers(fields.OUTSIDE), *self.headers(fields.NOMINAL)):
            sizes = (parse_inches(cell) for cell in self.cells(other))
            pairs = zip(found, sizes, strict=True)
            ratios = [a.value / b.value for a, b in pairs if a and b and b.value]
            if ratios and all(0.55 < r < 1.35 or 14 < r < 34 and len(ratios) > 2 for r in ratios):
                return True
        return False

    def _worded(self, field: Field) -> list[str | None]:
        return [text if text and text[0].isalpha() else None for text in self.names(field)]

    def _composite(self, field: Field) -> list[str | None]:
        """The cells that say more than one size, such as `110 x 6.6` or `63 mm (2")`."""

        def is_composite(text: str) -> bool:
            number, facts = parse_inches(text), described(text)
            is_plain = number and (not number.unit or field.quantity.unit(number.unit))
            return not is_plain and bool(facts.nominal or facts.outside)

        return [text if text and is_composite(text) else None for text in self.names(field)]


def _is_of_piece(header: str) -> bool:
    basis = price_basis(header)
    return basis is not None and basis.metres != 1


def _preferred(field: Field, headers: list[str]) -> list[str]:
    """Narrow several columns of one meaning to the safe end of a range, and to millimetres."""
    if documented := [header for header in headers if header.casefold() == field.name]:
        return documented
    for word in _PREFERRED.get(field, ()):
        if having := [header for header in headers if word in units.words(header)]:
            headers = having
            break
    stated = [header for header in headers if unit_named(field.quantity, header)]
    if field is fields.PRESSURE_CLASS or field.quantity.units[0] is units.MILLIMETRE:
        metric = [h for h in headers if unit_named(field.quantity, h) is not units.INCHES]
        return (stated if field is fields.PRESSURE_CLASS else metric) or headers
    return headers


def _nearest_facts(texts: list[str]) -> Described:
    """Take each fact from the nearest text that states it. Only a row's own text gives a size."""
    facts, *farther = map(described, texts)
    for other in farther:
        names = ["strength", "length"]
        # An SDR goes with the class beside it, and not with another that is stated nearer.
        if facts.rating in (None, other.rating) or other.rating is None:
            names += ["sdr"]
        if facts.sdr in (None, other.sdr) or other.sdr is None:
            names += ["rating"]
        facts = replace(facts, **{n: getattr(facts, n) or getattr(other, n) for n in names})
    return facts
