"""Telling the user of columns that were not read, with a warning for those that seem to matter."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches

from ..model.errors import name_some
from ..model.table import Geometry
from ..model.text import tr
from . import fields, units
from .columns import chosen_header
from .headers import Field, match_header
from .numbers import clean_text, is_empty, parse_inches
from .other_tools import accounted_headers
from .ratings import stated_rating
from .reader import TableReader


@dataclass(frozen=True)
class Subject:
    """Something that bears on a result, known by the `words` of a header. `diam*` is a stem.

    `names` are those of the fields that hold it. Where one of them was read, another column on the
    subject matters only if it is a `rival`, which the user might have meant in its place.
    """

    words: str
    names: str = ""
    is_numeric: bool = True
    rival: bool = True
    needs: str = ""  # words of which the header must also have one


_LIMIT = "min* max* req* limit* allow* target needed desired exig* necess* neces*"
_SIZE = "diam* dia dn od bore bitola"
_DIAMETER = Subject(f"{_SIZE} size", "diameter_mm inner_mm", rival=False)
_BORE = Subject("inner inside intern* interior int bore id di", "inner_mm", needs=f"{_SIZE} mm")
_WALL = Subject("wall thick* espess* espesor sdr rde schedule sch cedula", "inner_mm", rival=False)
_ROUGHNESS = Subject("rough* rugos* hazen hw chw manning darcy", "roughness", rival=False)
_CLASS = Subject("pn pnom class* clase rating", "pressure_class_m", rival=False)
_LENGTH = Subject("length* len comprim* extens* longitud", "length_m")
_MATERIAL = Subject("materia*", "material", is_numeric=False, rival=False)
_STATUS = Subject(
    "status closed shut fechad* cerrad* stuck", "status stuck ww_status", False, rival=False
)
_ACTION = Subject("exist* parallel paralel* replace*", "action", False, rival=False)
_LOSS = Subject("minor minorloss localizada", "minor_loss", rival=False)
_FLOWS = "demand* dem consum* usage vazao caudal gasto lps gpm q"
_PERSONS = (
    "pop popul* poblac* people persons pessoas personas inhab* habitan* hab residents occupants "
    "moradores benefic*"
)
_HOMES = "households hh families familias dwellings domicil* viviendas hogares"
_DEMAND = Subject(_FLOWS, "demand_lps demand_lps_per_m ww_dem_lps")
_PEOPLE = Subject(_PERSONS, "population")
_STOREYS = Subject("stor?y* stories floors pavimentos andares pisos", "storeys", rival=False)
_ELEVATION = Subject("elev* cota altitud* ground rl", "elevation_m", rival=False)
_HEAD = Subject("head hgl level nivel piezom* carga", "head_m level_m", rival=False)
_PRESSURE = Subject("pressure press pressao presion", needs=f"{_LIMIT} resid*")
_FIRE = Subject("fire* incendio", "fire_lps", rival=False)
_YIELD = Subject(f"yield* discharge flow {_FLOWS} aforo rendim*", "yield_lps", rival=False)
_DEPTH = Subject("depth profundi* drawdown dynamic dinamico", "water_depth_m head_m", rival=False)
_VOLUME = Subject("vol volum* capaci*", "volume_m3 volume_curve tank_diameter_m", rival=False)
_PATTERN = Subject("pattern* padrao patron multipl* factor fator", "factor", is_numeric=False)
_MONEY = "price* cost* rate preco* precio* custo* valor tarif*"
_PRICE = Subject(_MONEY, "cost_per_m price cost extra_cost_per_m cost_factor")
_ADDED = Subject(
    "discount* desconto descuento dto tax vat iva gst icms ipi bdi markup freight frete flete "
    "labour labor laying install* instalac* assentamento"
)
_BARRED = Subject("barred forbid* prohib* proib* avoid* exclu*", "barred", False, rival=False)
_STREET_PRICE = replace(_PRICE, words=f"{_MONEY} factor fator multipl* surcharge")
_NODES = (_DEMAND, _PEOPLE, _STOREYS, _ELEVATION, _HEAD, _PRESSURE, _FIRE, _PATTERN)
_AMOUNT = Subject(f"{_FLOWS} flow volum* billed {_PERSONS} {_HOMES}", "demand_lps population")
_SUBJECTS: Mapping[str, tuple[Subject, ...]] = {
    "pipes": (
        *(_DIAMETER, _BORE, _WALL, _ROUGHNESS, _CLASS, _LENGTH, _MATERIAL, _STATUS, _ACTION, _LOSS),
        replace(_DEMAND, words="demand* consum*"),
        Subject("pressure pressao presion", "pressure_class_m", needs="max* work* nom* rat*"),
    ),
    "nodes": _NODES,
    "reservoirs": (_ELEVATION, _HEAD, _YIELD, _PATTERN),
    "tanks": (_ELEVATION, _HEAD, _VOLUME, Subject("level nivel depth height", needs=_LIMIT)),
    "sources": (_ELEVATION, _HEAD, _YIELD, _DEPTH),
    "pumps": (
        Subject("power potencia kw hp cv", "power_kw curve", rival=False),
        Subject("flow q vazao caudal discharge", "flow_lps curve", rival=False),
        Subject("head lift tdh altura", "head_m curve", rival=False),
        Subject("speed", "speed", rival=False),
        *(_STATUS, _PATTERN),
    ),
    "valves": (
        Subject("setting setpoint set consigna ajuste outlet", "setting", rival=False),
        *(_DIAMETER, _STATUS, _LOSS),
    ),
    "catalogue": (
        *(_PRICE, _ADDED, _BORE, _WALL, _CLASS, _ROUGHNESS, _MATERIAL),
        Subject("pressure pressao presion", "pressure_class_m", rival=False),
        Subject("lining revestim*", "inner_mm", rival=False),
        Subject("veloc*", "max_velocity_ms", rival=False),
        Subject("avail* disponi* discontinued", is_numeric=False),
    ),
    "meters": (_AMOUNT,),
    "areas": (_AMOUNT, Subject("densi*", "demand_lps population", rival=False)),
    "buildings": (
        *(_DEMAND, _PEOPLE, _STOREYS, _PRESSURE),
        Subject(_HOMES, "population demand_lps", rival=False),
    ),
    "customers": (replace(_DEMAND, rival=False),),
    "streets": (
        *(_STREET_PRICE, _BARRED),
        Subject("surface paved pavement paving paviment*", "surface", False, rival=False),
    ),
    "street_prices": (_STREET_PRICE, _BARRED, _ADDED),
    "barred_areas": (_STREET_PRICE,),
    "tank_sites": (_ELEVATION, _HEAD, _VOLUME, _PRICE, Subject("height tower altura")),
    "tank_costs": (_PRICE, _ADDED, _VOLUME, Subject("height tower staging altura torre")),
    "prices": (_PRICE, _ADDED, _CLASS, Subject(f"{_SIZE} size", "size_mm min_size_mm max_size_mm")),
    "shutoff_valves": (_STATUS,),
    "hours": (_DEMAND, _PATTERN, _PRICE),
}
# What only some jobs read, or only in some rows.
_READ_ELSEWHERE = {
    "nodes": (fields.LEVEL, fields.MIN_LEVEL, fields.MAX_LEVEL),
    "tanks": (fields.LEVEL, fields.MIN_LEVEL, fields.MAX_LEVEL),
    "pumps": tuple(
        Field(f"{end}_{name}", f"{end}imum_{name} {name}_{end} altura_{end}ima", units.LEVEL)
        for end in ("min", "max")
        for name in ("speed", "head")
    ),
    "valves": (Field("min_setting"), Field("max_setting")),
}
# Notes and records, other programs' results, and what a GIS or OpenStreetMap adds by itself.
_HARMLESS = (
    "ww fid objectid gid shape st geom* gis osm addr* roof sidewalk cycleway footway "
    "note* nota* remark* comment* coment* obs observ* descri* owner* propriet* propiet* name nome "
    "nombre label tag date fecha year ano code cod codigo ref zone zona category categoria type "
    "tipo unit units source fonte fuente result* res sim simul* calc* quality bulk reaction"
)
_ROWS_LOOKED_AT = 2000


def report_unread(reader: TableReader, kind: str | None = None) -> None:
    """Log the columns that no reader took, and warn of those that seem to bear on a result.

    Call it once the table has been read. `kind` is that of the table, if it is not its role.
    """
    table, context, kind = reader.table, reader.context, kind or reader.role
    asked = context.fields_read(table)
    named = {units.normalize(v) for v in context.settings.values() if isinstance(v, str)}
    taken = {*reader.headers_read, *filter(None, asked.values()), "fid"}
    if table.geometry is Geometry.POINT:
        taken |= {h for h in table.columns if any(match_header(f, h) for f in fields.COORDINATES)}
    unread = [
        header
        for header in table.columns
        if header not in taken
        and header not in accounted_headers(table.columns)
        and not header.casefold().startswith("ww_")
    ]
    subjects = list(_open_subjects(reader, _SUBJECTS.get(kind, ()), asked))
    suspect = [
        header
        for header in unread
        if units.normalize(header) not in named
        and not is_harmless(header)
        and not any(match_header(field, header) for field in _READ_ELSEWHERE.get(kind, ()))
        and any(_bears(reader, header, subject, taken) for subject in subjects)
    ]
    if suspect:
        message = tr(
            "'{table}': columns {columns} are not used, but look as if they bear on the result. "
            "If one should count, rename it as the manual lists, or name it under Other column "
            "names.",
            table=table.name,
            columns=name_some(f"'{header}'" for header in suspect),
        )
        context.warn("unused_column", message)
    if others := [header for header in unread if header not in suspect]:
        message = tr(
            "'{table}': these columns are not used here: {columns}.",
            table=table.name,
            columns=name_some(others),
        )
        context.progress.info(message)


def is_harmless(header: str) -> bool:
    """Whether a header is that of a note, a record or a tag, which no result depends on."""
    parts = _words(header)
    if re.search(r"\w:\w|^#|(?i:^wall_?coef)", header):
        return True
    # A unit price is a price, and the demand of a year is a demand.
    weak = {"unit", "units", "year", "ano", "source"} if len(parts) > 1 else set()
    return _has(_HARMLESS, [word for word in parts if word not in weak])


def _open_subjects(
    reader: TableReader, subjects: Iterable[Subject], asked: Mapping[Field, str | None]
) -> Iterator[Subject]:
    """Leave out the subjects that the user, or a column that was read, has settled."""
    for subject in subjects:
        own = {
            field: header for field, header in asked.items() if field.name in subject.names.split()
        }
        is_chosen = any(
            chosen_header(reader.table, reader.role, field, reader.context) is not None
            for field in own
        )
        if not is_chosen and (subject.rival or not any(own.values())):
            yield subject


def _words(header: str) -> list[str]:
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)", " ", header)
    return list(dict.fromkeys((*units.words(parted), *units.words(header))))


def _has(wanted: str, parts: Collection[str]) -> bool:
    pattern = wanted.replace("?", ".?").replace("*", ".*").replace(" ", "|")
    return any(re.fullmatch(pattern, word) for word in parts)


def _bears(reader: TableReader, header: str, subject: Subject, taken: Collection[str]) -> bool:
    parts = _words(header)
    spelt = [word for name in subject.names.split()[:1] for word in name.split("_") if word[5:]]
    is_misspelt = len(units.words(header)) <= 2 and any(
        get_close_matches(w, spelt, 1, 0.82) for w in parts
    )
    is_named = _has(subject.words, parts) and (not subject.needs or _has(subject.needs, parts))
    if not is_named and not (is_misspelt and not subject.needs):
        return False
    rows = reader.table.rows[:: 1 + len(reader) // _ROWS_LOOKED_AT]

    def cells(column: str) -> list[str | None]:
        return [None if is_empty(c := row.values.get(column)) else clean_text(c) for row in rows]

    own = cells(header)
    if any(own == cells(other) for other in taken):
        return False
    filled = {text for text in own if text and text != "0"}
    if not subject.is_numeric:
        return bool(filled)
    numbers = map(parse_inches, filled)
    return any(number and number.value for number in numbers) or any(map(stated_rating, filled))
