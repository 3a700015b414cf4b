"""A price list's nominal sizes, bores and classes, from whichever dimensions it gives."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ...model.text import mark, tr
from .. import fields, plausibility, units
from ..columns import Column, chosen_header
from ..headers import Field
from ..materials import is_metal, is_plastic
from ..numbers import parse_inches, parse_number
from ..pressure_classes import read_classes
from .descriptions import described
from .headings import LINING, SERIES
from .reader import ROLE, PriceListReader

Values = list[float | None]

# Metric plastic pipes are named by their outside diameter (ISO 161-1). No metal pipe has the
# sizes of the first line.
_ONLY_PLASTIC_MM = {63, 110, 140, 160, 180, 280, 315, 355, 560, 630, 710}
_PLASTIC_MM = _ONLY_PLASTIC_MM | {12, 16, 20, 25, 32, 40, 50, 75, 90, 125, 200, 225, 250, 400}
_PLASTIC_MM |= {450, 500, 800, 900, 1000, 1200, 1400, 1600, 1800, 2000}
# Iron pipe size: the outside diameter of each nominal size, in inches. From 14 they are equal.
_IRON_PIPE_SIZE = {0.5: 0.84, 0.75: 1.05, 1: 1.315, 1.25: 1.66, 1.5: 1.9, 2: 2.375, 2.5: 2.875}
_IRON_PIPE_SIZE |= {3: 3.5, 3.5: 4, 4: 4.5, 5: 5.563, 6: 6.625, 8: 8.625, 10: 10.75, 12: 12.75}
_DUCTILE = re.compile(r"\b(ductile?|di|dip|dci|fd|fofo|hd|k ?-?[79])\b")
_STANDARD_SDR = (41, 33, 26, 21, 17, 13.6, 11, 9, 7.4, 6)
_DESIGN_FACTOR = 1.25  # of polyethylene for water (ISO 4427)


@dataclass(frozen=True)
class Dimensions:
    """Each row's nominal size, bore and pressure class in m, with None where it has none."""

    nominal: Values
    inner: Values
    classes: Values


def read_dimensions(reader: PriceListReader) -> Dimensions:
    """Read the sizes. A bore that is not listed is the outside diameter less twice the wall."""
    facts, rows = reader.facts, range(len(reader))
    _share_inches(reader)
    outside = _either(_sizes(reader, fields.OUTSIDE), [each.outside for each in facts])
    inner = _either(plausibility.diameters(reader, fields.INNER), [each.inner for each in facts])
    nominal = _sizes(reader, fields.NOMINAL)
    has_sizes = any(
        reader.column(field) for field in (fields.NOMINAL, fields.OUTSIDE, fields.INNER)
    )
    if not reader.column(fields.OUTSIDE):
        nominal = _either(nominal, [each.nominal for each in facts])
    nominal = _either(nominal, outside)
    if not reader.column(fields.NOMINAL):
        nominal = _either(_either(nominal, [each.nominal for each in facts]), inner)
    message = mark(
        "'{table}' has no column of diameters, so those of {rows} were read from their "
        "descriptions. Check them in the results."
    )
    reader.warn("described_size", message, [n for n in rows if nominal[n] and not has_sizes])
    about = [" ".join(texts) for texts in reader.about]
    in_inches = _are_in_inches(reader)
    elsewhere = {n: each.rating for n, each in enumerate(facts) if each.rating}
    classes = read_classes(reader, about, elsewhere, any(in_inches))
    walls = _either(reader.numbers(fields.WALL_THICKNESS), [each.wall for each in facts])
    ratios = _ratios(reader)
    lacking = [n for n in rows if nominal[n] and not inner[n]]
    _complete_polyethylene(reader, ratios, classes, [n for n in lacking if not walls[n]])
    walled = [n for n in lacking if walls[n] or ratios[n]]
    _complete_outside(reader, outside, nominal, in_inches, walled)
    for n in walled:
        if diameter := outside[n]:
            inner[n] = diameter - 2 * (walls[n] or diameter / (ratios[n] or 1.0))
    message = mark(
        "'{table}': no pipe has so thick or so thin a wall as in {rows}. Name its unit in the "
        "header."
    )
    odd = [n for n in walled if outside[n] and not 0.3 < (inner[n] or 0) / (outside[n] or 1) < 0.99]
    reader.fault("bad_value", message, odd)
    _allow_for_linings(reader, inner, nominal, about, walled)
    if any(inner[n] for n in walled):
        text = mark("'{table}': each bore is the outside diameter less twice the wall.")
        reader.context.progress.info(tr(text, table=reader.table.name))
    bores = {(nominal[n], inner[n]) for n in rows if walls[n] or ratios[n]}
    if not any(classes) and len(bores) > len(dict(bores)):
        text = mark(
            "'{table}' lists several walls for a size but no pressure class, so the thinnest may "
            "be laid at any pressure. Add a column pn_bar."
        )
        reader.context.warn("no_class", tr(text, table=reader.table.name))
    if any(classes) and not _has_documented_classes(reader):
        message = mark(
            "'{table}' gives no class in {rows}, so those sizes may be laid at any pressure. Fill "
            "in their class."
        )
        cells = reader.names(fields.PRESSURE_CLASS)
        reader.warn(
            "no_class", message, [n for n in rows if nominal[n] and not (classes[n] or cells[n])]
        )
    _report_missing_bores(reader, nominal, outside, inner, about)
    return Dimensions(nominal, inner, classes)


def _has_documented_classes(reader: PriceListReader) -> bool:
    """Under its documented name, an empty cell is no oversight but means that there is no limit."""
    header = reader.column(fields.PRESSURE_CLASS) and reader.header(fields.PRESSURE_CLASS)
    return (header or "").casefold() == fields.PRESSURE_CLASS.name


def _allow_for_linings(
    reader: PriceListReader, inner: Values, nominal: Values, about: Sequence[str], rows: list[int]
) -> None:
    """Take a lining off the bores. Ductile iron has one, which leaves about its nominal size."""
    linings = reader.numbers(LINING, rows)
    for n in rows:
        if bore := inner[n]:
            is_lined = is_metal(about[n]) and _DUCTILE.search(units.folded(about[n]))
            if lining := linings[n]:
                inner[n] = bore - 2 * lining if 4 * lining < bore else bore
            elif is_lined:
                inner[n] = min(bore, nominal[n] or bore)


def _share_inches(reader: PriceListReader) -> None:
    """Beside sizes in inches, read in inches the other dimensions whose figures can only be so."""

    def figures(field: Field) -> list[float]:
        numbers = map(parse_inches, reader.names(field))
        return [number.value for number in numbers if number and number.value]

    lead = next((f for f in (fields.NOMINAL, fields.OUTSIDE) if reader.column(f)), None)
    if lead is None or not figures(lead):
        return
    # A bare size of 2 beside a bore of 2.067 in is in inches too.
    others = ((f, reader.column(f)) for f in (fields.OUTSIDE, fields.INNER) if f is not lead)
    inches = [size for f, c in others if c and c.unit is units.INCHES for size in figures(f)]
    sizes = reader.column(lead)
    if sizes and not sizes.unit_stated and max(figures(lead)) < 2 * max(inches, default=0):
        reader.use(lead, Column(sizes.header, units.INCHES))
    if not all(_are_in_inches(reader)):
        return
    for field, most in ((fields.OUTSIDE, 2.0), (fields.INNER, 2.0), (fields.WALL_THICKNESS, 0.35)):
        column = reader.column(field)
        is_open = column and not column.unit_stated
        if column and is_open and 0 < max(figures(field), default=0) < most * max(figures(lead)):
            reader.use(field, Column(column.header, units.INCHES))
            text = mark("'{table}': {field} is column '{column}', in {unit}.")
            names = {"table": reader.table.name, "field": field.name, "column": column.header}
            reader.context.progress.info(tr(text, unit=units.INCHES.symbol, **names))


def _either(first: Values, second: Sequence[float | None]) -> Values:
    return [b if a is None else a for a, b in zip(first, second, strict=True)]


def _sizes(reader: PriceListReader, field: Field) -> Values:
    plain = [n for n, text in enumerate(reader.composite[field]) if text is None]
    return plausibility.diameters(reader, field, plain)


def _are_in_inches(reader: PriceListReader) -> list[bool]:
    column = reader.column(fields.NOMINAL) or reader.column(fields.OUTSIDE)
    if column is None:
        return [each.in_inches for each in reader.facts]
    numbers = map(parse_inches, reader.cells(column.header))
    return [
        facts.in_inches
        or (units.DIAMETER.unit(number.unit) if number and number.unit else column.unit)
        is units.INCHES
        for number, facts in zip(numbers, reader.facts, strict=True)
    ]


def _ratios(reader: PriceListReader) -> Values:
    """Each row's SDR. A pipe series S has an SDR of 2 S + 1."""
    texts = reader.names(fields.SDR)
    plain = [n for n, text in enumerate(texts) if text and not described(text).sdr]
    series = [
        described(f"s{text}").sdr if text and parse_number(text) else None
        for text in reader.names(SERIES)
    ]
    listed = _either(plausibility.dimension_ratios(reader, plain), series)
    return _either(listed, [each.sdr for each in reader.facts])


def _complete_polyethylene(
    reader: PriceListReader, ratios: Values, classes: Values, without_wall: Sequence[int]
) -> None:
    """In a known grade, class and SDR follow from each other: p = 2 stress / (SDR - 1)."""
    given_wall, given_class = [], []
    for n, facts in enumerate(reader.facts):
        stress = (facts.strength or 0.0) / _DESIGN_FACTOR * 1000 * units.KPA
        ratio, pressure = ratios[n], classes[n]
        if stress and ratio and ratio > 2 and not pressure:
            classes[n] = 2 * stress / (ratio - 1)
            given_class.append(n)
        elif stress and pressure and not ratio and n in without_wall:
            # The standards round their stresses, which moves a ratio by up to 2%.
            fits = (sdr for sdr in _STANDARD_SDR if sdr <= 1.02 * (2 * stress / pressure + 1))
            ratios[n] = next(fits, None)
            given_wall += [n] * bool(ratios[n])
    message = mark(
        "'{table}' gives no wall thickness in {rows}, so each gets the one that its class needs in "
        "its grade of polyethylene. For exact bores, add a column inner_mm, wall_mm or sdr."
    )
    reader.warn("no_inner_diameter", message, given_wall)
    if given_class:
        text = mark("'{table}': classes that are not listed follow from the SDR and the PE grade.")
        reader.context.progress.info(tr(text, table=reader.table.name))


def _complete_outside(
    reader: PriceListReader,
    outside: Values,
    nominal: Values,
    in_inches: Sequence[bool],
    rows: Sequence[int],
) -> None:
    """Find the outside diameters of rows with a wall. A metal pipe is named by its bore."""
    rows = [n for n in rows if not outside[n] and not is_metal(" ".join(reader.about[n]))]
    for n in rows:
        inches = round((nominal[n] or 0.0) / units.INCH, 2)
        outside[n] = (
            _IRON_PIPE_SIZE.get(inches, inches) * units.INCH if in_inches[n] else nominal[n]
        )
    message = mark(
        "'{table}' gives no outside diameter in {rows}, so it is taken to be that of iron pipe "
        "size (IPS). If the pipes are of another series, add a column outside_mm or inner_mm."
    )
    reader.warn("no_outside_diameter", message, [n for n in rows if in_inches[n]])
    message = mark(
        "'{table}' gives no outside diameter in {rows}, so it is taken to be the nominal size, "
        "which may make the bore too small. Add a column outside_mm or inner_mm."
    )
    metric = [n for n in rows if not in_inches[n]]
    if not _millimetres(nominal, metric) <= _PLASTIC_MM:
        reader.warn("no_outside_diameter", message, metric)


def _millimetres(sizes: Values, rows: Sequence[int]) -> set[float]:
    return {round(1000 * (sizes[n] or 0.0), 3) for n in rows}


def _report_missing_bores(
    reader: PriceListReader, nominal: Values, outside: Values, inner: Values, about: Sequence[str]
) -> None:
    """Never let an outside diameter pass for a bore."""
    rows = [n for n, size in enumerate(nominal) if size and not inner[n]]
    if chosen_header(reader.table, ROLE, fields.INNER, reader.context) == "":
        return  # the user asked for the nominal sizes
    # An iron pipe's nominal size is its bore, and lies well inside its outside diameter.
    unknown = [n for n in rows if outside[n] and (outside[n] == nominal[n] or is_plastic(about[n]))]
    message = mark(
        "'{table}' gives the outside diameter of {rows}, but water flows in the bore. What is it? "
        "Add a column inner_mm, wall_mm or sdr."
    )
    reader.fault("no_inner_diameter", message, unknown, fields.INNER)
    rows = [n for n in rows if n not in unknown]
    sizes = _millimetres(nominal, rows)
    # Under its documented name, and with no material, the column says what the manual says.
    is_documented = reader.header(fields.NOMINAL).casefold() == fields.NOMINAL.name
    is_series = sizes <= _PLASTIC_MM and bool(sizes & _ONLY_PLASTIC_MM) and not is_documented
    plastic = [
        n
        for n in rows
        if _millimetres(nominal, [n]) <= _PLASTIC_MM
        and (is_plastic(about[n]) or (is_series and not is_metal(about[n])))
    ]
    if plastic and sizes & _ONLY_PLASTIC_MM:
        message = mark(
            "'{table}': the sizes in {rows} are taken as bores, but look like the outside "
            "diameters of plastic pipes, which would carry much less. Add a column inner_mm, "
            "wall_mm or sdr."
        )
        reader.warn("no_inner_diameter", message, plastic)
    elif any(inner):
        message = mark("'{table}' gives no inner diameter in {rows}, so the nominal one is used.")
        reader.warn("no_inner_diameter", message, rows)
    elif rows:
        message = mark("'{table}' has no inner diameters, so each size's bore is its nominal one.")
        reader.context.progress.info(tr(message, table=reader.table.name))
