"""A price list as a catalogue, and the catalogues that come with the program."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..model.catalogue import Catalogue, Size
from ..model.errors import name_some
from ..model.network import Action, Friction, Network, Pipe
from ..model.progress import Progress
from ..model.table import Table
from ..model.text import mark, tr
from ..tables import fields, plausibility
from ..tables.columns import chosen_header
from ..tables.context import ReadContext
from ..tables.materials import MaterialMatcher
from ..tables.non_data_rows import below_titles, drop_non_data_rows
from ..tables.reader import TableReader
from ..tables.spreadsheet import read_table
from ..tables.spreadsheet.price_lists import price_list_table
from ..tables.suppliers.cells import written_out
from ..tables.suppliers.dimensions import read_dimensions
from ..tables.suppliers.layouts import one_row_a_class, only_priced_pipes, without_sections
from ..tables.suppliers.prices import prices_a_metre
from ..tables.suppliers.reader import ROLE, PriceListReader
from ..tables.unread_columns import report_unread

FOLDER = Path(__file__).parents[2] / "resources" / "catalogues"
BUILT_IN = ("pvc", "hdpe", "ductile-iron")
MAX_SIZES = 2000


def choose_catalogue(
    table: Table | None,
    settings: Mapping[str, Any],
    friction: Friction,
    progress: Progress,
    network: Network | None = None,
) -> Catalogue:
    """Return the user's catalogue if `table` is given, or else the built-in one."""
    if table is None:
        catalogue = built_in(settings, friction)
        materials = ", ".join(dict.fromkeys(size.material or "" for size in catalogue.sizes))
        progress.info(tr("The catalogue is the built-in one for {materials}.", materials=materials))
        if friction.roughness or _with_own_roughness(network):
            sizes = tuple(replace(size, roughness=None) for size in catalogue.sizes)
            catalogue = replace(catalogue, sizes=sizes)
            progress.info(tr("New pipes have the roughness that you gave, not the catalogue's."))
    else:
        context = ReadContext(settings, progress)
        catalogue = read_catalogue(table, friction, context)
        context.finish()
        _warn_of_overruled(_with_own_roughness(network), catalogue, progress)
    if catalogue.example_prices:
        progress.warn(tr("The prices are examples. Give your own catalogue before you budget."))
    return catalogue


def _with_own_roughness(network: Network | None) -> list[Pipe]:
    pipes = network.pipes if network else ()
    return [pipe for pipe in pipes if pipe.action is Action.NEW and pipe.roughness]


def _warn_of_overruled(pipes: Iterable[Pipe], catalogue: Catalogue, progress: Progress) -> None:
    listed = {size.roughness for size in catalogue.sizes if size.nominal and size.roughness}
    if listed and (names := [pipe.id for pipe in pipes if pipe.roughness not in listed]):
        message = tr(
            "Pipes {pipes} are new, so they take the catalogue's roughness and not their own. "
            "To use their own, empty the catalogue's roughness column.",
            pipes=name_some(names),
        )
        progress.warn(message)


def has_example_prices(sizes: Iterable[Size]) -> bool:
    """Whether any of these sizes has a built-in catalogue's dimensions and example price.

    Results record each size and its price, but not the catalogue that it came from.
    """

    def identity(size: Size) -> tuple[float, ...]:
        return tuple(round(value, 6) for value in (size.nominal, size.inner, size.cost_per_m))

    examples = built_in({"built_in_catalogue": "all"}, Friction()).sizes
    return not set(map(identity, examples)).isdisjoint(map(identity, sizes))


def built_in(settings: Mapping[str, Any], friction: Friction) -> Catalogue:
    """Read the built-in catalogue that the settings name, or all of them combined."""
    return _built_in(str(settings.get("built_in_catalogue") or BUILT_IN[0]), friction)


@lru_cache(maxsize=16)
def _built_in(name: str, friction: Friction) -> Catalogue:
    context = ReadContext({}, Progress())
    parts = [
        read_catalogue(read_table(FOLDER / f"{each}.csv"), friction, context)
        for each in (BUILT_IN if name == "all" else (name,))
    ]
    context.finish()
    sizes = sorted((size for part in parts for size in part.sizes), key=_order)
    return Catalogue(tuple(sizes), any(part.example_prices for part in parts))


def read_catalogue(table: Table, friction: Friction, context: ReadContext) -> Catalogue:
    """Read a price list as sizes in order of diameter. Faults are recorded in `context`."""
    table = without_sections(below_titles(table, price_list_table))
    table = drop_non_data_rows(table, ROLE, context)
    table = written_out(table)
    table = one_row_a_class(table, chosen_header(table, ROLE, fields.PRICE, context))
    table = only_priced_pipes(table, context)
    if len(table.rows) > MAX_SIZES:
        message = mark("The catalogue '{table}' has {count:,} sizes, and the limit is {limit:,}.")
        context.fault(
            "too_large", tr(message, table=table.name, count=len(table.rows), limit=MAX_SIZES)
        )
        return Catalogue(())
    faults = len(context.faults)
    reader = PriceListReader(table, context)
    sizes = _read_sizes(reader, friction)
    if len(context.faults) == faults and not any(size.nominal for size in sizes.values()):
        message = tr(
            "The catalogue '{table}' is empty. Give it a row for each size, "
            "with diameter_mm and cost_per_m.",
            table=table.name,
        )
        context.fault("empty_catalogue", message)
    _check_sizes(reader, sizes)
    examples = any("example" in (note or "").casefold() for note in reader.texts(fields.PRICE_NOTE))
    report_unread(reader)
    return Catalogue(tuple(sorted(dict.fromkeys(sizes.values()), key=_order)), examples)


def _order(size: Size) -> tuple[float, float, float]:
    return size.nominal, size.inner, size.cost_per_m


def _read_sizes(reader: PriceListReader, friction: Friction) -> dict[int, Size]:
    dimensions, price = read_dimensions(reader), prices_a_metre(reader)
    nominal, inner = dimensions.nominal, dimensions.inner
    rows = range(len(reader))
    named_by = fields.OUTSIDE if reader.column(fields.OUTSIDE) else fields.NOMINAL
    reader.require(named_by, [n for n in rows if nominal[n] is None])
    reader.require(fields.PRICE, [n for n in rows if price[n] is None and nominal[n] != 0])
    named = reader.names(fields.MATERIAL)
    materials = MaterialMatcher(named)
    others = zip(
        plausibility.roughness(reader, friction.formula),
        [material and materials.find(material) for material in named],
        dimensions.classes,
        reader.numbers(fields.MAX_VELOCITY),
        reader.numbers(fields.MAX_FLOW),
        strict=True,
    )
    sizes = {}
    for n, (size, cost, other) in enumerate(zip(nominal, price, others, strict=True)):
        if size == 0:
            sizes[n] = Size(0.0, 0.0, 0.0)
        elif size is not None and cost is not None:
            sizes[n] = Size(size, inner[n] or size, cost, *other)
    return sizes


def _check_sizes(reader: TableReader, sizes: Mapping[int, Size]) -> None:
    nonzero = {n: size for n, size in sizes.items() if size.nominal}
    message = mark("'{table}' has a price of 0 in {rows}, so those sizes are taken to be free.")
    reader.warn("free_size", message, [n for n, size in nonzero.items() if not size.cost_per_m])
    message = mark(
        "'{table}', column '{column}' is far from the nominal diameter in {rows}. Check its unit."
    )
    odd = [n for n, size in nonzero.items() if not 0.5 < size.inner / size.nominal < 1.6]
    reader.warn("implausible_value", message, odd, fields.INNER)
    prices: dict[Size, float] = {}
    message = mark("'{table}' lists a size again at another price in {rows}. The cheaper one wins.")
    twice = [
        n
        for n, size in nonzero.items()
        if prices.setdefault(replace(size, cost_per_m=0.0), size.cost_per_m) != size.cost_per_m
    ]
    reader.warn("repeated_size", message, twice)
