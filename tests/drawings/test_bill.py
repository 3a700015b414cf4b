import math
import re
import shutil
import subprocess
from decimal import ROUND_HALF_UP, ROUND_UP, Decimal
from pathlib import Path

import openpyxl
import pytest
from drawings.hillside import billed, designed, layers, lines, rows, workbook

from waterwright import api

VILLAGE = Path(__file__).parents[1] / "scheme" / "village"
SURFACES = ["asphalt", "gravel", None]


@pytest.fixture(scope="module")
def design():
    return designed(surface=SURFACES)


@pytest.fixture(scope="module")
def usual(design):
    return api.drawings(**design, contingency=10)


def quantities(outcome, item):
    return [(row["quantity"], row["rate"]) for row in billed(outcome, item)]


def price_list(folder, text):
    (path := folder / "prices.csv").write_text("item,variant,max_size_mm,unit,price\n" + text)
    return path


def test_pipes_trenches_and_surfaces_agree_with_a_hand_calculation(usual):
    # 800 m with 5% is exactly 140 lengths of 6 m, and 400 m is 70.
    assert [quantity for quantity, _ in quantities(usual, "pipe")] == [840, 420]
    assert quantities(usual, "pipe_laying") == [(800, 1.5), (400, 2.6)]
    small, large = 0.063 + 0.4, 0.110 + 0.4
    assert quantities(usual, "reinstatement") == [
        (pytest.approx(200 * small), 10),
        (pytest.approx(400 * large), 32),
        (pytest.approx(600 * small), 4),  # gravel is unpaved
    ]
    dug = sum(quantity for quantity, _ in quantities(usual, "trench"))
    assert dug == pytest.approx(800 * small * 1.163 + 400 * large * 1.21, abs=0.02)
    assert [row["description"] for row in billed(usual, "tee")] == ["Tee DN 110×63 PN 10"]
    assert sum(row["quantity"] for row in billed(usual, "thrust_block")) == 4


def test_the_cost_is_the_total_of_the_lines_and_of_the_workbook(usual):
    amounts = [row["amount"] for row in rows(usual, "bill")]
    assert usual.summary["cost"] == pytest.approx(sum(amounts), abs=0.005)
    assert amounts[-1] == pytest.approx(sum(amounts[:-1]) / 10, abs=0.006)
    assert total(workbook(usual, values=True)) == pytest.approx(usual.summary["cost"])
    assert usual.summary["example_prices"] and not usual.summary["unpriced_lines"]


def total(book):
    return book.worksheets[0].cell(book.worksheets[0].max_row, 6).value


def calculated(book, sheet, address):
    """Work a cell out from the formulas' text alone, in decimal arithmetic."""
    value = book[sheet][address].value
    if not str(value).startswith("="):
        return Decimal(str(value or 0))

    def python(found):
        own = found[1] or sheet
        if found[4]:
            return repr([calculated(book, own, c.coordinate) for (c,) in book[own][found[2]]])
        return repr(Decimal(found[5]) if found[5] else calculated(book, own, found[2]))

    def rounding(how):
        return lambda x, digits: x.quantize(Decimal(10) ** -int(digits), how)

    names = {"SUM": sum, "MAX": max, "Decimal": Decimal}
    names |= {"ROUND": rounding(ROUND_HALF_UP), "ROUNDUP": rounding(ROUND_UP)}
    token = r"(?:'([^']+)'!)?(([A-Z]\d+)(:[A-Z]\d+)?)|([\d.]+)"
    return eval(re.sub(token, python, value[1:]), names)


@pytest.fixture
def edited(usual, design, tmp_path):
    """A workbook with another waste and price, and the cost of a run that has those."""
    book = workbook(usual)
    next(b for a, b in book["Inputs"].rows if a.value == "Waste of pipe").value = 0.12
    line = next(row for row in book.worksheets[0].rows if "Hydrant" in str(row[1].value))
    line[4].value = 1500
    again = api.drawings(**design, contingency=10, pipe_waste=12).summary["cost"]
    assert again > usual.summary["cost"]
    return book, again + 1.1 * line[3].value * (1500 - 1100)


def test_every_stored_value_follows_from_its_formula_and_edits_reach_the_total(usual, edited):
    formulas, values = workbook(usual), workbook(usual, values=True)
    cells = [(s.title, c.coordinate) for s in formulas for r in s for c in r if c.data_type == "f"]
    assert len(cells) > 50
    for sheet, address in cells:
        stored = values[sheet][address].value
        assert stored == pytest.approx(float(calculated(formulas, sheet, address)), abs=1e-6)
    book, cost = edited
    first = book.worksheets[0]
    assert float(calculated(book, first.title, f"F{first.max_row}")) == pytest.approx(cost)


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_libreoffice_recalculates_an_edited_workbook(edited, tmp_path):
    book, cost = edited
    book.save(tmp_path / "bill.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "out"]
    subprocess.run([*command, "bill.xlsx"], cwd=tmp_path, check=True, timeout=120)
    recalculated = openpyxl.load_workbook(tmp_path / "out" / "bill.xlsx", data_only=True)
    assert total(recalculated) == pytest.approx(cost)


def test_what_a_catalogues_price_includes_is_not_billed_again(design):
    laid = api.drawings(**design, pipe_prices="laid")
    assert laid.summary["bill"]["pipes"] == pytest.approx(design["pipes"]["ww_cost"].sum())
    assert {"laying", "trench", "reinstatement"} & laid.summary["bill"].keys() == {"reinstatement"}
    assert "reinstatement" not in api.drawings(**design, pipe_prices="reinstated").summary["bill"]


def test_a_markup_pays_for_laying_and_reducers_replace_the_price_of_a_change_of_size():
    settings = {"price_markup": 40, "size_change_price": 777}
    design = designed(settings=settings)
    result = api.drawings(**design)
    assert result.summary["pipe_prices"] == "laid"
    assert result.summary["bill"]["pipes"] == pytest.approx(design["pipes"]["ww_cost"].sum())
    assert quantities(result, "reducer") == [(1, 30)]
    assert all(row["rate"] != 777 for row in rows(result, "bill"))
    said = " ".join(str(cell.value) for (cell, *_) in workbook(result)["Assumptions"].rows)
    assert "777" in said and "40" in said


def test_an_own_list_may_use_other_units_and_its_gaps_are_not_filled(design, tmp_path):
    text = "trench,,75,m,6\ntrench,,200,m,8\nreinstatement,Asphalt,,sq yd,9\n"
    result = api.drawings(**design, prices=price_list(tmp_path, text))
    assert sorted(quantities(result, "trench")) == [(200, 6), (400, 8), (600, 6)]
    assert quantities(result, "reinstatement")[1][1] == pytest.approx(9 / 0.9144**2)
    assert {rate for _, rate in quantities(result, "hydrant")} == {None}
    assert any("no price" in row["message"] for row in rows(result, "problems"))
    with pytest.raises(api.InputError, match="trench the unit “each”"):
        api.drawings(**design, prices=price_list(tmp_path, "trench,,,each,5\n"))


def test_feet_and_inches_give_the_same_cost(design):
    metric, us = (
        api.drawings(**design, stock_length=5.8, output_units=units) for units in ("metric", "us")
    )
    assert us.summary["cost"] == pytest.approx(metric.summary["cost"], rel=1e-3)
    assert {"ft", "ft²", "ft³"} <= {row["unit"] for row in rows(us, "bill")}


def test_streets_give_their_surface_to_the_part_of_a_pipe_under_them():
    shapes = [[(0, 3), (700, 3)], [(403, 10), (403, 200)]]
    streets = lines(shapes, name=["High Street", None], surface=["concrete", None])
    result = api.drawings(**designed(), streets=streets.to_crs(4326), surface="unpaved")
    sheet = workbook(result, values=True)["Trenches"]
    lengths = {(a, b): c for a, b, c, *_ in sheet.iter_rows(4, values_only=True) if b}
    assert lengths["DN 110", "concrete"] == 400
    assert lengths["DN 63", "concrete"] == pytest.approx(320, abs=12)
    assert lengths["DN 63", "across country"] == pytest.approx(285, abs=12)
    assert lengths["DN 63", "unpaved"] == pytest.approx(195, abs=12)


def test_existing_pipes_are_drawn_but_only_their_connections_are_billed():
    result = api.drawings(**designed(action=["keep", "keep", "lock"]))
    assert [quantity for quantity, _ in quantities(result, "pipe")] == [210]
    assert sum(quantity for quantity, _ in quantities(result, "isolation_valve")) == 2  # at A
    assert quantities(result, "tie_in") == [(1, 250)]
    assert [row["is_new"] for row in rows(result, "plan_mains")] == [0, 0, 1]


def test_a_file_of_fittings_brings_them_along_and_stale_ones_are_refused(design, tmp_path):
    prices = price_list(tmp_path, "isolation_valve,,,each,123\n")
    fitted = api.fittings(**design, isolation_valves=2, prices=prices)
    fitted.write(tmp_path / "fitted")
    result = api.drawings(tmp_path / "fitted" / "design.gpkg")
    valves = billed(result, "isolation_valve")
    assert sum(row["quantity"] for row in valves) == 2
    assert {(row["rate"], row["source"]) for row in valves} == {(123, "design")}
    with pytest.raises(api.InputError, match="now have another size"):
        api.drawings(**designed(diameter_mm=[160, 63, 63]), fittings=fitted.frame("fittings"))


def test_tanks_and_pumps_cost_what_their_design_paid_and_energy_is_left_out(tmp_path):
    nodes = {"head_m": [50.0, None, None, None], "elevation_m": [55, 70, 60, 65]}
    terms = {"pumped_sources": "S", "tariff": 0.2, "pump_price": 3000, "feed_hours": 12}
    scheme = api.storage(**layers(nodes=nodes, action="new", diameter_mm=None), **terms)
    scheme.write(tmp_path)
    result, paid = api.drawings(tmp_path / "design.gpkg"), scheme.summary
    stated = paid["tank_cost"] + paid["tower_cost"] + paid["pump_cost"]
    assert result.summary["bill"]["storage"] == pytest.approx(stated, abs=0.05)
    assert "structures" not in result.summary["bill"]  # the model's inlet valve is the tank's own
    assert {row["pipe"] for row in rows(result, "plan_mains")} == {"SA", "AB", "AC"}
    own = api.drawings(tmp_path / "design.gpkg", prices=price_list(tmp_path, "tank,,,m3,100\n"))
    volume = math.fsum(paid["tank_volume_m3"].values())
    assert sum(row["amount"] for row in billed(own, "tank")) == pytest.approx(100 * volume, abs=2)


@pytest.mark.parametrize(
    ("job", "source", "terms"),
    [
        ("scheme", "borehole", {"power": "daylight", "station_price": 9100, "service_price": 11}),
        (
            "layout",
            "spring",
            {"place_breaks": "tanks", "break_tank_price": 6789, "standpipes": True},
        ),
    ],
)
def test_a_villages_bill_has_all_that_its_design_priced_and_no_more(tmp_path, job, source, terms):
    place = {name: f"{VILLAGE}/village.gpkg:{name}" for name in ("streets", "buildings")}
    place |= {"sources": f"{VILLAGE}/village.gpkg:{source}", "dem": VILLAGE / "dem.tif"}
    design = api.run(job, **place, **terms, time_limit=1)
    design.write(tmp_path)
    result = api.drawings(tmp_path / "design.gpkg", pipe_prices="reinstated")
    added = {"thrust_block", "service_connection"}
    amounts = [
        row["amount"]
        for row in rows(result, "bill")
        if row["item"] not in added and (job == "scheme" or row["section"] != "fittings")
    ]
    paid = design.summary["cost"] - design.summary["energy_cost"]
    assert sum(amounts) == pytest.approx(paid, abs=10)
