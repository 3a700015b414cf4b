"""Columns that are left unused: those that seem to matter get a warning, and no others."""

from pathlib import Path

import pytest
from inputs.tables import NODES, PIPES, Log, load, load_built, table
from pytest import approx

from waterwright.engine.model.network import Friction
from waterwright.engine.network.catalogue import FOLDER, read_catalogue
from waterwright.engine.network.price_list import EXAMPLE_FILE, choose_price_list
from waterwright.engine.operation.hourly_tables import read_demands, read_tariff
from waterwright.engine.storage.prices import EXAMPLES, load_tank_prices
from waterwright.engine.tables.context import ReadContext
from waterwright.engine.tables.reader import TableReader
from waterwright.engine.tables.spreadsheet import read_table
from waterwright.engine.tables.unread_columns import report_unread

WARNING = "look as if they bear on the result"
RELEASES = Path(__file__).parents[1] / "releases"


def with_column(text, header, cell):
    first, *lines = text.split("\n")
    return "\n".join([f"{first},{header}", *(f"{line},{cell}" for line in lines)])


def network_warnings(role, header, cell, **settings):
    tables = {"pipes": PIPES, "nodes": NODES}
    load(**tables | {role: with_column(tables[role], header, cell)}, log=(log := Log()), **settings)
    return log.warnings


@pytest.mark.parametrize(
    ("role", "header", "cell"),
    [
        ("nodes", "Demand2040", "3"),
        ("nodes", "demnad", "3"),
        ("nodes", "Required pressure", "15"),
        ("nodes", "Pop_2030", "150"),
        ("nodes", "Nº de pavimentos", "2"),
        ("pipes", "HW coefficient", "110"),
        ("pipes", "Existing dia", "2 1/2"),
        ("pipes", "Pipe class", "PN 6"),
        ("pipes", "surveyed_length", "140"),
        ("pipes", "is_existing", "yes"),
    ],
)
def test_a_column_that_seems_to_matter(role, header, cell):
    assert f"'{header}' are not used, but {WARNING}" in network_warnings(role, header, cell)


@pytest.mark.parametrize(
    ("role", "header", "cell"),
    [
        ("nodes", "notes", "demand may grow"),
        ("nodes", "demand_category", "2"),
        ("nodes", "pressure", "31.5"),
        ("nodes", "pressure_zone", "2"),
        ("nodes", "Demand2040", ""),
        ("nodes", "households", "12"),
        ("pipes", "owner", "Town"),
        ("pipes", "street name", "Long Street"),
        ("pipes", "Shape_Length", "101.2"),
        ("pipes", "class", "distribution"),
        ("pipes", "install_year", "1990"),
    ],
)
def test_a_harmless_column(role, header, cell):
    assert not network_warnings(role, header, cell)


def test_choosing_a_column_settles_its_rivals():
    assert not network_warnings("nodes", "Demand2040", "3", demand_column="demand_lps")
    assert not network_warnings("pipes", "material", "PVC", columns="pipes.material=")


@pytest.mark.parametrize(
    ("role", "header"),
    [
        ("tanks", "Storage capacity kL"),
        ("reservoirs", "Water surface level"),
        ("pumps", "Rated kW"),
        ("valves", "Set pressure"),
        ("meters", "Avg consumption 2023"),
        ("areas", "POP2020"),
        ("buildings", "No. of floors"),
        ("streets", "Reinstatement rate"),
        ("sources", "Dry season flow"),
        ("tank_sites", "Land cost"),
    ],
)
def test_every_kind_of_layer(role, header):
    tags = "osm_id,building:levels,addr_housenumber,maxspeed,lanes,width,z_order,Shape_Area"
    layer = table(f"{header},{tags}\n" + ",".join("123456789"))
    report_unread(TableReader(layer, role, ReadContext({}, log := Log())))
    assert f"columns '{header}' are not used" in log.warnings


def test_lists_of_prices_and_hours():
    log = Log()
    load_tank_prices(table("volume_m3,cost,Staging height\n10,500,12"), {}, log)
    choose_price_list(table("item,price,VAT %\ntee,5,18"), {}, log, ())
    read_demands(table("id,hour,demand,factor\nA,0,1,2"), ["A"], ReadContext({}, log))
    assert log.warnings.count(WARNING) == 3
    read_tariff(table("hour,price,Notes\n0,1,night"), [], ReadContext({}, log))
    read_demands(table("hour,factor,Notes\n0,1,night"), None, context := ReadContext({}, log))
    assert "Notes" not in log.warnings and not context.faults


def test_our_own_files_give_no_such_warning():
    log = Log()
    for path in (*FOLDER.glob("*.csv"), *RELEASES.glob("*/*/catalogue.csv")):
        read_catalogue(read_table(path, role="catalogue"), Friction(), ReadContext({}, log))
    load_tank_prices(read_table(EXAMPLES), {}, log)
    choose_price_list(read_table(EXAMPLE_FILE), {}, log, ())
    for pipes in RELEASES.glob("*/*/pipes.csv"):
        paths = (pipes.with_stem(role) for role in ("nodes", "pumps", "valves"))
        tables = {path.stem: read_table(path) for path in paths if path.exists()}
        load(read_table(pipes), tables.pop("nodes"), tables, log)
    assert WARNING not in log.warnings


def test_an_existing_pipes_outside_diameter_is_not_its_bore():
    pipes = with_column(PIPES, "action,OD", "keep,110")
    loaded, _ = load_built(with_column(pipes, "SDR", "11"), log=(log := Log()))
    assert loaded.network.pipes[0].diameter == approx(0.09) and not log.warnings
    load_built(pipes, log=log)
    assert "'OD' is an outside diameter" in log.warnings
