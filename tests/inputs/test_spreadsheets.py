import csv
import io
import zipfile
from contextlib import suppress

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from inputs.tables import NODES, Log, load, request, table
from pytest import approx

from waterwright.engine.jobs.network_inputs import load_catalogue
from waterwright.engine.model.catalogue import Size
from waterwright.engine.model.errors import InputError
from waterwright.engine.model.network import Formula, Friction
from waterwright.engine.tables.spreadsheet import files, read_table
from waterwright.engine.tables.spreadsheet.delimited import read_delimited

QUICK = settings(max_examples=100, derandomize=True, deadline=None, database=None)
HEADER = ["Diâmetro (mm)", "Preço (R$/m)", "Rugosidade", "Material"]
SIZES = (Size(0.05, 0.05, 12.5, 140, "Aço"), Size(0.4, 0.4, 1250.75, 130, "Aço"))


def sizes(catalogue, log=None, friction=None, **options):
    tables = {} if catalogue is None else {"catalogue": catalogue}
    return load_catalogue(request(tables, **options), friction or Friction(), log or Log()).sizes


@QUICK
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850"]),
    delimiter=st.sampled_from(",;\t|"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    prices=st.sampled_from(
        [("12.5", "1250.75"), ("R$ 12,50", "R$ 1.250,75"), ("12.5", "1,250.75")]
    ),
    titles=st.sampled_from([[], [["Preços, 2025; tubos"], []], [["Obra", "Centro"], ["", ""]]]),
    footer=st.sampled_from([[], [[], ["", ""]], [["Total", "3"]], [["Fonte: SINAPI"]]]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_any_dialect_equals_the_clean_file(
    encoding, delimiter, ending, prices, titles, footer, quoting
):
    text = io.StringIO(newline="")
    body = [["50", prices[0], "140", "Aço"], [], [" 400 ", prices[1], "130", "Aço"]]
    writer = csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=quoting)
    writer.writerows([*titles, HEADER, *body, *footer])
    assert sizes(read_delimited("prices.csv", text.getvalue().encode(encoding))) == SIZES


@QUICK
@given(st.binary(max_size=60) | st.text('id,;"\n\t1. ', max_size=40).map(str.encode))
def test_any_bytes_give_a_table_or_a_message(data):
    with suppress(InputError):
        found = read_delimited("any.csv", data)
        assert all(tuple(row.values) == found.columns for row in found.rows)


def test_a_row_of_units_and_line_numbers():
    found = read_delimited("a.csv", b"sep=;\nTitle\nDiameter;Price\n(in);$/ft\n4;10\n")
    assert [row.key for row in found.rows] == [5]
    assert sizes(found)[0].nominal == approx(0.1016)
    assert sizes(found)[0].cost_per_m == approx(32.8084)


@pytest.mark.parametrize(
    ("data", "name"),
    [
        ("id,demand\nКолодец,1".encode("cp1251"), "Колодец"),
        ("id,demand\nSão João,1".encode("cp1252"), "São João"),
        ("id,Vazão\nS".encode() + b"\xe3o,1", "São"),
    ],
)
def test_a_guessed_encoding_is_noted(data, name):
    found = read_delimited("a.csv", data)
    assert found.rows[0].values["id"] == name
    assert "was read as" in found.notes[0]


@pytest.mark.parametrize(
    ("data", "told"),
    [
        (b"diameter,price\n50,12,5\n", "more cells than headers in lines 2"),
        (b"id,elevation,demand,head\nR,5,,9\nA,10,5,2,\n", "lines 3"),
        (b'id,demand\n"A,1\nB,2\nC,3\n', "never closed"),
        (b"", "empty"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0", "Save it as XLSX"),
    ],
)
def test_refusals(tmp_path, data, told):
    (path := tmp_path / "table.csv").write_bytes(data)
    with pytest.raises(InputError, match=told):
        read_table(path)


def test_the_apostrophe_that_guards_a_result_is_dropped():
    found = read_delimited("a.csv", b"id,demand\n'=A,1\n's-Hertogenbosch,2")
    assert [row.values["id"] for row in found.rows] == ["=A", "'s-Hertogenbosch"]


def test_an_oversized_file_is_refused_unread(tmp_path):
    with open(path := tmp_path / "huge.csv", "wb") as file:
        file.truncate(files.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit"):
        read_table(path)


def test_xlsx_with_other_sheets_a_title_merged_cells_and_text_numbers(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "demand"])
    sheet = book.create_sheet("Tubos")
    for row in (["Preços"], [], HEADER, [50, "12,50", 140, "Aço"], ["400", 1250.75, 130]):
        sheet.append(row)
    sheet.merge_cells("D4:D5")
    book.save(path := tmp_path / "preços.xlsx")
    assert sizes(read_table(path, role="catalogue")) == SIZES
    sheet["C4"] = "=100+40"
    book.save(path)
    with pytest.raises(InputError, match=r"row 4: '=100\+40'"):
        sizes(read_table(path, "Tubos"))


def test_ods_with_repeats_comments_and_formatted_numbers(tmp_path):
    def cell(text, more=""):
        return f"<t:table-cell {more}><t:p>{text}</t:p></t:table-cell>"

    def row(*cells, repeats=1):
        rest = '<t:table-cell t:number-columns-repeated="16000"/>'
        return (
            f'<t:table-row t:number-rows-repeated="{repeats}">{"".join(cells)}{rest}</t:table-row>'
        )

    comment = (
        "<t:table-cell><t:annotation><t:p>old</t:p></t:annotation><t:p>140</t:p></t:table-cell>"
    )
    rounded = cell("R$ 1.251", 't:value-type="currency" t:value="1250.75"')
    rows = (
        row(repeats=2),
        row(*map(cell, HEADER)),
        row(cell(50), cell("12,5"), comment, cell("Aço", 't:number-rows-spanned="2"')),
        row(cell(400), rounded, cell(130), "<t:covered-table-cell/>"),
        row(repeats=1_048_000),
    )
    with zipfile.ZipFile(path := tmp_path / "prices.ods", "w") as archive:
        archive.writestr(
            "content.xml", f'<t:table xmlns:t="t" t:name="A">{"".join(rows)}</t:table>'
        )
    assert [row.key for row in read_table(path).rows] == [4, 5]
    assert sizes(read_table(path)) == SIZES


def test_a_title_that_a_gis_took_for_the_header():
    assert sizes(table("Field1,Field2\nPrices,\nDN,Price\n50,12")) == (Size(0.05, 0.05, 12),)


@pytest.mark.parametrize("name", ["pvc", "hdpe", "ductile-iron"])
@pytest.mark.parametrize(
    ("formula", "low", "high"),
    [
        (Formula.HAZEN_WILLIAMS, 120, 150),
        (Formula.DARCY_WEISBACH, 0.001, 0.2),
        (Formula.CHEZY_MANNING, 0.008, 0.013),
    ],
)
def test_built_in_catalogues(name, formula, low, high):
    found = sizes(None, log := Log(), Friction(formula), built_in_catalogue=name)
    assert "examples" in log.warnings
    assert all(low <= size.roughness <= high for size in found)
    assert all(0.8 < size.inner / size.nominal < 1.02 for size in found)
    prices = [size.cost_per_m for size in found if size.pressure_class == found[0].pressure_class]
    assert prices == sorted(prices)


@pytest.mark.parametrize(
    ("head", "classes"), [("60", {102}), ("130", {102, 163}), ("", {102, 163})]
)
def test_a_stronger_class_is_offered_where_it_may_be_needed(head, classes):
    network = load(nodes=NODES.replace("60", head)).network
    catalogue = load_catalogue(request({}), Friction(), Log(), network)
    assert {size.pressure_class for size in catalogue.sizes} == classes


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("diameter_mm,cost_per_m", "is empty"),
        ("diameter_mm,cost_per_m\n0,0", "is empty"),
        ("diameter_mm,cost_per_m\n50,\n75,-1", "(?s)negative, but is in row 3.*empty in row 2"),
        ("diameter_mm,money\n50,1", "no column 'cost_per_m'"),
        ("DN,price,Rugosidade (mm)\n50,1,0.1", "head-loss formula"),
    ],
)
def test_bad_catalogues(text, told):
    with pytest.raises(InputError, match=told):
        sizes(text)


@pytest.mark.parametrize(
    ("row", "hint"), [("0.15,1,140", "in metres"), ("6,1,140", "in inches"), ("50,1,0.01", "Darcy")]
)
def test_implausible_values_name_the_likely_unit(row, hint):
    sizes(f"diameter_mm,cost_per_m,roughness\n{row}", log := Log())
    assert hint in log.warnings


def test_a_repeated_header_is_refused_unless_its_cells_agree():
    with pytest.raises(InputError, match="two columns for cost_per_m"):
        sizes(read_delimited("a.csv", b"DN,price,price\n50,10,12"))
    assert sizes(read_delimited("a.csv", b"DN,price,price\n50,10,10"))[0].cost_per_m == 10


@pytest.mark.parametrize("units", ["-,$", "-,-", "mm,€"])
def test_a_row_of_units_may_hold_dashes_and_currency_signs(units):
    found = sizes(read_delimited("a.csv", f"DN,price\n{units}\n50,10".encode()))
    assert found == (Size(0.05, 0.05, 10),)


def test_a_huge_wall_roughness_is_not_called_a_c():
    sizes("DN,price,roughness\n50,1,2540", log := Log(), Friction(Formula.DARCY_WEISBACH))
    assert "far rougher" in log.warnings


def test_the_stronger_class_stays_where_head_may_be_bought():
    catalogue = load_catalogue(request({}, head_cost=5.0), Friction(), Log(), load().network)
    assert {size.pressure_class for size in catalogue.sizes} == {102, 163}
