"""What a price list's heading means, told from its words in English, Portuguese or Spanish."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import lru_cache

from .. import fields, units
from ..headers import Field, match_header, unit_named
from ..numbers import has_currency
from ..ratings import LABELS
from .descriptions import RATIO, PriceBasis, price_basis

SERIES = Field("series", "s serie pipe_series serie_s")
_SOLD_IN = replace(units.LENGTH, units=(*units.LENGTH.units, units.MILLIMETRE))
SOLD_LENGTH = Field("stock_length_m", fields.LENGTH.aliases, _SOLD_IN, zero_is_empty=True)
LINING = Field("lining_mm", quantity=units.THICKNESS, zero_is_empty=True)
WEIGHT = Field("weight_kg_per_m", zero_is_empty=True)
DESCRIPTION = Field("description")
HEADING = "heading"  # the column that holds the titles and headings above each row

_OTHER_FIELDS = (
    *fields.ROUGHNESS.values(),
    *(fields.MATERIAL, fields.MAX_VELOCITY, fields.MAX_FLOW, fields.PRICE_NOTE),
)
_LINING = re.compile(r"\b(lining|mortar|argamassa|mortero|revestimi?ento int\w*)\b")
_OF_OTHER_THINGS = (
    "socket bell bolsa campana lining coating revestimento revestimiento test burst ensaio ensayo "
    "prueba rotura stiffness rigidez tolerance tolerancia discount desconto descuento dto "
    "code codigo cod date fecha data currency moeda moneda"
)
# The first field with a word in the heading is its meaning.
_WORDS: tuple[tuple[Field | None, str], ...] = (
    (None, _OF_OTHER_THINGS),
    (fields.PRICE, "price prices cost rate rates mrp preco precos custo valor precio precios"),
    (fields.PRICE, "costo coste pvp tarifa"),
    (fields.SDR, "sdr dr rde rd"),
    (fields.PRESSURE_CLASS, "pn class classe clase pressure pressao presion rating pfa"),
    (fields.WALL_THICKNESS, "wall thickness thk espessura espesor esp parede pared"),
    (WEIGHT, "weight mass peso massa"),
    (fields.NOMINAL, "nb nps"),
    (fields.INNER, "inner inside internal interno interna interior int di bore"),
    (fields.OUTSIDE, "outside outer external externo externa exterior ext od"),
    (fields.NOMINAL, "dn diameter diametro diam dia size sizes medida bitola tamano tamanho"),
    (SOLD_LENGTH, "length lengths comprimento longitud largo coil roll rolo rollo bobina barra"),
    (SOLD_LENGTH, "tira pack packing embalagem presentacion"),
    (DESCRIPTION, "description descricao descripcion product produto producto articulo item name"),
    (DESCRIPTION, "nome nombre specification especificacao especificacion type tipo grade norma"),
    (DESCRIPTION, f"standard concepto denominacion designation {HEADING}"),
)
_BY_NAME = (
    *(fields.PRICED_LENGTH, fields.PRICE, fields.INNER, fields.OUTSIDE, fields.NOMINAL, fields.SDR),
    *(fields.WALL_THICKNESS, fields.PRESSURE_CLASS, SERIES, SOLD_LENGTH),
)
_SYMBOLS = {
    **dict.fromkeys(("e", "en", "emin", "emax", "t"), fields.WALL_THICKNESS),
    "id": fields.INNER,
    "de": fields.OUTSIDE,
}
_SIZE_UNITS = {*units.MILLIMETRE.spellings.split(), *units.INCHES.spellings.split()}
_QUALIFIERS = {"min", "max", "mean", "avg", "average", "approx", "medio", "nominal", "pipe"}


@lru_cache(maxsize=4096)
def meaning(header: str) -> Field | None:
    """Return the field that a heading names. A bare ID may yet prove to hold product codes."""
    parts = units.words(re.sub(r"\b(\w)\.\s?(\w)\b\.?", r"\1\2", units.spaced(header)))
    if not parts and not has_currency(header):
        return None
    if parts[:1] == ("ww",) or any(match_header(field, header) for field in _OTHER_FIELDS):
        return None
    if match_header(fields.PRICED_LENGTH, header) or re.fullmatch(r"(?i)\w+ p[eo]r", header):
        return fields.PRICED_LENGTH
    for size in (fields.INNER, fields.OUTSIDE, fields.NOMINAL):  # cut short by a shapefile
        match = match_header(size, header)
        if match and match.truncated and len(parts) > 1 and parts[-1] not in _SIZE_UNITS:
            return size
    if _LINING.search(" ".join(parts)) and "mm" in parts:
        return LINING
    if "total" in parts and price_basis(header) != PriceBasis(1.0):  # a quotation's amount
        return None
    if {"nominal", "bore"} <= set(parts):
        return fields.NOMINAL
    if has_currency(header) and set(_OF_OTHER_THINGS.split()).isdisjoint(parts):
        return fields.PRICE
    named = next((each for each in _WORDS if not set(each[1].split()).isdisjoint(parts)), None)
    if named and named[0] is not fields.NOMINAL:
        return named[0]
    if named:  # Diameter ID, and Diâmetro DE, whose DE `words` takes for a preposition
        is_outside = re.search(r"\bDE\W*(mm|MM)?\W*$", header) and "dn" not in parts
        return fields.INNER if "id" in parts else fields.OUTSIDE if is_outside else fields.NOMINAL
    rest = "".join(word for word in parts if word not in _SIZE_UNITS | _QUALIFIERS)
    if rest in _SYMBOLS:
        return _SYMBOLS[rest]
    if field := next((field for field in _BY_NAME if match_header(field, header)), None):
        return field
    if rest == "kgm":
        return WEIGHT
    has_unit = unit_named(units.PRESSURE, header) not in (None, units.WATER_METRE, units.FEET)
    if has_unit or rest.startswith(("workinghead", "ratedhead", "mca")):
        return fields.PRESSURE_CLASS
    return fields.NOMINAL if not rest and not _SIZE_UNITS.isdisjoint(parts) else None


def split_class(header: str) -> tuple[str, str]:
    """Split a heading such as `Price PN 10` into the class or SDR that it names, and the rest."""
    rest, labels = units.folded(units.spaced(header)), []
    for pattern in (*LABELS, RATIO):
        labels += [match[0] for match in pattern.finditer(rest)]
        rest = pattern.sub(" ", rest)
    return " ".join(labels), " ".join(re.sub(r"\(\W*\)", " ", rest).split()).strip("-/,: ")


def is_price_heading(text: str) -> bool:
    """Whether a text may head a column of a price list, and is neither a title nor a value."""
    if len(text) > 60:
        return False
    label, rest = split_class(text)
    if label:
        return not rest or meaning(rest) not in (None, DESCRIPTION)
    is_value = re.fullmatch(r"\S{0,4} ?\d[\d.,/ ]*\S{0,6}", text)
    return not is_value and meaning(text) is not None
