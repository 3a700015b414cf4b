import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from inputs.tables import Log, table
from pytest import approx

from waterwright.engine.model.errors import InputError
from waterwright.engine.tables import fields
from waterwright.engine.tables.context import ReadContext
from waterwright.engine.tables.headers import match_header
from waterwright.engine.tables.numbers import parse_number
from waterwright.engine.tables.reader import TableReader

QUICK = settings(max_examples=150, derandomize=True, deadline=None, database=None)


def numbers(text, field, log=None, **options):
    context = ReadContext(options, log or Log())
    values = TableReader(table(text), "nodes", context).numbers(field)
    context.finish()
    return values


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("R$ 1.234,56", 1234.56),
        ("$1,234.56", 1234.56),
        ("1\u202f234,5 €", 1234.5),
        ("1'234.5", 1234.5),
        ("12,34,567.5", 1234567.5),
        ("1.234.567", 1234567),
        ("0,125", 0.125),
        ("1,5E+03", 1500),
        ("−3", -3),
        ("(12.5)", -12.5),
        ("S/. 45.10", 45.1),
        ("DN 110", 110),
        ('1 1/2"', 1.5),
        ('2½"', 2.5),
        ("１２", 12),
    ],
)
def test_spellings(text, value):
    assert parse_number(text).value == value


@pytest.mark.parametrize(
    "cell", ["1.2.3", "1,23,4", "10-20", "1/2", "5%", "nan", "1e999", "1 2", math.inf, True]
)
def test_what_is_not_a_number(cell):
    assert parse_number(cell) is None


@QUICK
@given(
    st.integers(0, 10**11),
    st.sampled_from([0, 1, 2, 3, 4]),
    st.sampled_from([(".", ","), (",", "."), (",", " "), (".", "'"), (".", ""), (",", "")]),
    st.sampled_from(["{}", "R$ {}", "{} €", " {} ", "USD {}"]),
)
def test_any_locale_reads_back(digits, places, marks, frame):
    value = digits / 10**places
    spelt = f"{value:,.{places}f}".translate({ord("."): marks[0], ord(","): marks[1]})
    assert parse_number(frame.format(spelt)).resolved(marks[0]) == approx(value, rel=1e-14)


@QUICK
@given(st.text() | st.text("0123456789.,'e/ -()²½", max_size=9))
def test_no_text_raises(text):
    number = parse_number(text)
    assert number is None or math.isfinite(number.value)
    match_header(fields.PRICE, text)


@pytest.mark.parametrize(
    ("header", "field", "si"),
    [
        ("DEMAND_LPS", fields.DEMAND, 0.001),
        ("Vazão (m³/h)", fields.DEMAND, 1 / 3600),
        ("Caudal [m3/s]", fields.DEMAND, 1),
        ("Demand in gpm", fields.DEMAND, 6.30902e-5),
        ("base_deman", fields.DEMAND, 0.001),
        ("Diâmetro (mm)", fields.DIAMETER, 0.001),
        ("Diámetro (pulg)", fields.DIAMETER, 0.0254),
        ("diameter_i", fields.DIAMETER, 0.0254),
        ("Diâmetro interno (mm)", fields.INNER, 0.001),
        ("Preço (R$/m)", fields.PRICE, 1),
        ("Price per ft", fields.PRICE, 3.28084),
        ("Cota do terreno", fields.ELEVATION, 1),
        ("elevation_ft", fields.ELEVATION, 0.3048),
        ("Pressão mínima (kPa)", fields.MIN_PRESSURE, 0.101972),
        ("min_pressure_psi", fields.MIN_PRESSURE, 0.703070),
        ("min_pressu", fields.MIN_PRESSURE, 1),
        ("COMPRIMENT", fields.LENGTH, 1),
        ("Longitud (km)", fields.LENGTH, 1000),
    ],
)
def test_headers_and_their_units(header, field, si):
    log = Log()
    assert numbers(f"{header}\n1", field, log) == [approx(si, rel=1e-5)]
    assert (f"'{header}'" in log.lines) == (header.lower() != field.name)


@pytest.mark.parametrize(
    ("header", "field"),
    [
        ("Diâmetro interno (mm)", fields.DIAMETER),
        ("demand_pattern", fields.DEMAND),
        ("demand_pat", fields.DEMAND),
        ("ww_head_m", fields.HEAD),
        ("max_head_m", fields.HEAD),
        ("longitude", fields.LENGTH),
        ("Shape_Leng", fields.LENGTH),
    ],
)
def test_headers_that_mean_something_else(header, field):
    assert match_header(field, header) is None


def test_a_truncated_diameter_header_is_resolved_by_its_values():
    assert numbers("diameter_m\n150", fields.DIAMETER) == [0.15]
    assert numbers("diameter_m\n0.15", fields.DIAMETER) == [0.15]


def test_a_cell_beats_its_header_which_beats_the_option():
    assert numbers("demand\n36", fields.DEMAND, flow_unit="m3h") == [approx(0.01)]
    values = numbers("demand_lps\n36\n36 m3/h", fields.DEMAND, flow_unit="gpm")
    assert values == approx([0.036, 0.01])


def test_an_assumed_unit_is_logged():
    numbers("demand\n1", fields.DEMAND, log := Log())
    assert "taken to be in L/s" in log.lines


def test_only_a_guessed_header_is_logged():
    numbers("Demand_LPS\n1", fields.DEMAND, log := Log())
    numbers("minor_loss\n1", fields.MINOR_LOSS, log)
    assert not log.lines
    numbers("vazao_m3h\n1", fields.DEMAND, log)
    numbers("perda_localizada\n1", fields.MINOR_LOSS, log)
    numbers("diameter_m\n150", fields.DIAMETER, log)
    for said in ("'vazao_m3h', in m", "'perda_localizada'.", "'diameter_m', in mm"):
        assert said in log.lines


def test_chosen_columns():
    text = "demand,Q2040_m3h,NA\n1,36,7"
    assert numbers(text, fields.DEMAND, demand_column="Q2040_m3h") == [approx(0.01)]
    assert numbers(text, fields.HEAD, columns="nodes.head_m=na") == [7]
    assert numbers(text, fields.DEMAND, columns="demand_lps=") == [None]


def test_an_ambiguous_mark_is_resolved_by_the_column_the_table_or_the_option():
    assert numbers('head_m\n1.250\n"980,5"', fields.HEAD) == [1250, 980.5]
    assert numbers("head_m,demand\n1.250,0.5\n980,1", fields.HEAD) == [1.25, 980]
    assert numbers("head_m\n1.250\n980", fields.HEAD, decimal_mark="comma") == [1250, 980]


@pytest.mark.parametrize(
    ("text", "options", "told"),
    [
        ("head_m\n1.250\n980", {}, "row 2: '1.250'.*decimal mark"),
        ("head_m,ww_head_m\n1.250,1.5\n980,1.5", {}, "decimal mark"),
        ("head (L/s)\n1", {}, "'L/s' is not a unit"),
        ("head_m\n3 bananas", {}, "not a number in row 2"),
        ("head,HEAD\n1,2", {}, "two columns"),
        ("head_m\n1", {"columns": "nodes.head_m=level"}, "no column 'level'"),
        ("head_m\n1", {"columns": "nodes.hed=level"}, "cannot be understood"),
    ],
)
def test_refusals(text, options, told):
    with pytest.raises(InputError, match=told):
        numbers(text, fields.HEAD, **options)


@pytest.mark.parametrize("options", [{}, {"demand_column": "Demand (pots)"}])
def test_a_unit_that_is_not_known_is_not_passed_over(options):
    assert numbers("Demand (pots)\n1", fields.DEMAND, log := Log(), **options) == [0.001]
    assert "taken to be in L/s, as 'pots'" in log.warnings


def test_kilolitres_a_day():
    assert numbers("Demand (KLD)\n86.4", fields.DEMAND) == [approx(0.001)]


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("PN\n10\n40", [102, 407.9]),
        ("PN\n40\n80", [40, 80]),
        ("PN (kPa)\n1000", [102]),
        ('Pressure class\nPN10\n"PN 12,5"', [102, 127.5]),
    ],
)
def test_a_nominal_pressure_is_the_class(text, metres):
    assert numbers(text, fields.PRESSURE_CLASS) == approx(metres, abs=0.05)
