"""Suppliers' price lists. The expected figures are worked out by hand."""

import pytest
from inputs.tables import Log
from pytest import approx

from waterwright.engine.model.errors import InputError
from waterwright.engine.model.network import Friction
from waterwright.engine.network.catalogue import read_catalogue
from waterwright.engine.tables.context import ReadContext
from waterwright.engine.tables.spreadsheet import read_table

BAR = 10.1972


@pytest.fixture
def read(tmp_path):
    """Read a list as (nominal mm, bore mm, price a metre, class in bar), and its warnings."""

    def read(text, **settings):
        (path := tmp_path / "list.csv").write_text(text, "utf-8")
        context = ReadContext(settings, log := Log())
        sizes = read_catalogue(read_table(path, role="catalogue"), Friction(), context).sizes
        context.finish()
        rows = [
            (1000 * s.nominal, 1000 * s.inner, s.cost_per_m, (s.pressure_class or 0) / BAR)
            for s in sizes
        ]
        return [approx(row, rel=1e-3) for row in rows], log.warnings

    return read


@pytest.mark.parametrize(
    "text",
    [
        "OD (mm),ID (mm),Price (per m)\n110,90,15",
        "O.D.,I.D.,Rate (Rs/Mtr)\n110,90,Rs. 15/-",
        "ID,Outside dia. mm,Wall thickness (mm),List price excl. VAT\n1,110,10,15",
        "Product ID,Nominal outside diameter,SDR,€/m\n100,110,11,15",
        "Diameter (outer),Diameter (inner),Price\n110,90,15",
        "diameter_mm,inner_mm,cost_per_m (ft)\n110,90,4.5720",
        "diameter_mm,inner_mm,cost_per_m (USD)\n110,90,15",
        "Size,DR,Price\n110 mm,DR-11,15",
        "DN,S,Price\n110,5,15",
        "DN/OD,Pipe series,Price\n110,S 5,15",
        "OD,Wall min,Wall max,Price\n110,9,10,15",
        "Size,Price\n110 x 10.0,15",
        'Size,SDR,Price\n"110 mm (4"")",11,15',
        "Size (inch),Size (mm),SDR,Price\n4,110,11,15",
        "DE (mm);e (mm);Preço barra 6m (R$)\n110;10,0;R$ 90,00",
        "Ø ext.;Ø int.;Precio rollo x 100 mts\n110;90;1.500,00",
        "Diámetro exterior;RDE;Longitud (m);Precio por tubo\n110;11;5,8;87",
        "Diâmetro externo;Espessura da parede;Unidade;Valor unitário\n110;10;Rolo 50 m;750",
        "OD,SDR,Unit,Length,Price\n110,11,m,6,15",
        "OD,SDR,Unit,Length,Price\n110,11,each,6,90",
        "OD,SDR,Price per,Price\n110,11,6 m,90",
        "OD,SDR,Coil length (m),Price per coil\n110,11,100,1500",
        "OD,SDR,Price per 6 m length,Price per m\n110,11,90,15",
        "OD,SDR,Price 6 m,Price 100 m coil\n110,11,,1500",
        "OD,SDR,Length,Price per length\n110,11,6,90",
        "OD,SDR,UOM,Price/unit (incl. VAT)\n110,11,Mtr,15",
        "OD,SDR,Total cost per m\n110,11,15",
        "OD;SDR;Precio s/IVA 2025 (S/)\n110;11;15",
        "OD,SDR,Price per 20 ft\n110,11,91.44",
        "OD,SDR,Weight (kg/m),Price per kg\n110,11,3,5",
        "ACME Ltd\nPrices per 6 m length\n\nOD,SDR,Price\n110,11,90",
        "OD,SDR,Price\n110,11,90\nNote: all prices are per 6 m length",
        "Prices per metre; supplied in 6 m lengths\nOD,SDR,Price\n110,11,15",
        "Pipes of SDR 11\nOD,Price\nmm,USD/m\n110,15",
        "Diameter,,Price\nOutside,Inside,per m\n110,90,15",
        "outerDiameter,wallThickness,pricePerMeter\n110,10,15",
        "DN,MinWall,MeanID,Price\n110,9,90,15",
        "OUTSIDE_DI,INSIDE_DIA,cost\n110,90,15",
        "DN,DIAMETRO_I,cost\n110,90,15",
        "NOMINAL_DI,inner_mm,cost\n110,90,15",
        "DN,DIAM_INTER,cost\n110,90,15",
        "OD,SDR,Length (mm),Price per length\n110,11,6000,90",
        "OD,SDR,Length,Price per length\n110,11,6000,90",
        'OD,SDR,Length,Price per length\n110,11,"6,000 mm",90',
        "OD,SDR,Description,Price each\n110,11,Pipe x 6000mm,90",
        'Size,SDR,Price each\n"110MM,6MTR",11,90',
        "OD,Wall,Price\n110.0-110.7,9.1 - 10,15",
        "OD,SDR,Price (cents/m)\n110,11,1500",
        "OD,SDR,Price (Rs '000/km)\n110,11,15",
        "OD,SDR,Cost (lakh per km)\n110,11,0.15",
        "OD,SDR,Price per hundred feet\n110,11,457.2",
        "OD,SDR,Price per thousand feet\n110,11,4572",
        'OD,SDR,"Price per 1,000 m"\n110,11,15000',
        "ACME Ltd. Plot C-10 Mill Road\nOD,SDR,Price\n110,11,15",
        "OD,SDR,Price/m incl. 18 per cent tax\n110,11,15",
        'OD,SDR,Description,Price\n110,11,"Pipe, 10 kg per m",15',
        "OD/Wall,Price\n110/10,15",
        "Size,Price\n110 SDR11,15",
        "OD,Wall,Lining (mm),Price\n110,7,3,15",
        "OD,SDR,Price per 100 m\n110,11,R 1 500.00",
        "OD,Wall,Price per 100 m\n110,10.0,Rp 1.500",
        'OD,SDR,Price per 100 m (KSh)\n110,11,"1,500"',
    ],
)
def test_every_way_to_list_one_pipe(read, text):
    assert read(text) == ([(110, 90, 15, 0)], "")


@pytest.mark.parametrize(
    ("header", "cell", "bar"),
    [
        ("PN", "16", 16),
        ("Class", "PN16", 16),
        ("Rating", "PN 12,5", 12.5),
        ("Pressure class", "10", 10),
        ("Class", "Class 9", 9),
        ("Class", "9", 9),
        ("Clase", "7,5", 7.355),
        ("Clase", "C-10", 10),
        ("Class", "D", 12),
        ("Working pressure (kgf/cm²)", "6", 5.884),
        ("Pressure", "6 kg", 5.884),
        ("Max. working pressure at 20°C (bar)", "16", 16),
        ("Pressão de serviço (MPa)", "0,75", 7.5),
        ("Presión de trabajo", "1,0", 10),
        ("Presión nominal kPa", "600", 6),
        ("Pressure rating", "200 psi", 13.79),
        ("Pressão (m.c.a.)", "75", 7.355),
        ("bar", "10", 10),
        ("CLASSE_PRE", "60", 5.884),
        ("pressureRatingPsi", "200", 13.79),
        ("Description", "PVC pipe 6kg", 5.884),
        ("Description", "PVC pipe of weight 6 kg", 0),
        ("PN", "80", 7.845),
        ("PN (bar)", "40", 40),
        ("Descrição", "Tubo PVC PBA JEI, classe 15", 7.5),
        ("Description", "uPVC pipe to IS 4985 Class 3", 6),
        ("Description", "Ductile iron pipe C40", 40),
        ("Description", "Steel pipe PN 40", 40),
        ("Description", "HDPE PE100 SDR 11", 16),
    ],
)
def test_classes(read, header, cell, bar):
    assert read(f"DN;DI;{header};Price\n110;90;{cell};15") == ([(110, 90, 15, bar)], "")


@pytest.mark.parametrize(
    "text",
    [
        "OD,Wall PN10,Price PN10,Wall PN16,Price PN16\n63,,-,5.8,6\n110,6.6,11,10,15",
        "Price list\nOD,PN 10,,PN 16,\n,Wall,Price,Wall,Price\nmm,mm,$/m,mm,$/m\n"
        "63,,,5.8,6\n110,6.6,11,10,15",
        "HDPE PN10\nOD,Wall,Price\n110,6.6,11\nHDPE PN16,,\nOD,Wall,Price\n63,5.8,6\n110,10,15",
        "OD,Wall,Price\nPN 10\n110,6.6,11\nPN 16\n63,5.8,6\n110,10,15",
    ],
)
def test_classes_in_columns_or_sections(read, text):
    assert read(text) == ([(63, 51.4, 6, 16), (110, 90, 15, 16), (110, 96.8, 11, 10)], "")


def test_a_column_of_prices_for_each_class(read):
    text = "PE100\nOD,Price per 6 m,\n,SDR 17,SDR 11\n110,66,90"
    assert read(text) == ([(110, 90, 15, 16), (110, 97.06, 11, 10)], "")
    text = "DN,DI,6 kg/cm2,10 kg/cm2\n110,100,8,12"
    assert read(text, price_column="10 kg/cm2") == ([(110, 100, 12, 9.807)], "")


def test_classes_in_kilograms_head_columns(read):
    for header in ("DN,DI,6 kg,10 kg", "DN,DI,Rate,\n,,Rs.,Rs.\n,,6 Kg/cm2,10 Kg/cm2"):
        rows = [(110, 100, 8, 5.884), (110, 100, 12, 9.807)]
        assert read(f"{header}\n110,100,8,12") == (rows, "")


def test_ditto_marks_and_pairs(read):
    text = "DN/DE;e;PN;Preço\n50/60;2,7;6;10\n75/85;3,9;-do-;20\n100/110;5,0;idem;30"
    assert read(text) == ([(50, 54.6, 10, 6), (75, 77.2, 20, 6), (100, 100, 30, 6)], "")


def test_work_and_drains_are_not_cheap_pipes(read):
    rows, warnings = read(
        "Description,Source of price,Price\nSupply and laying of pipe DN 100,A,15\n"
        "Laying of water supply pipe DN 100,A,2\nExcavation for DN 100,B,3\n"
        "PVC sewer pipe DN 100,B,5\nPipe DN 150 for water or sewer,B,25"
    )
    assert rows == [(100, 100, 15, 0), (150, 150, 25, 0)] and "rows 3, 4, 5 are for" in warnings


def test_a_remark_on_work_leaves_its_pipe_in(read):
    text = "DN,Price,Description\n100,15,Installation included\n150,25,Standard"
    assert read(text) == ([(100, 100, 15, 0), (150, 150, 25, 0)], "")


def test_prices_of_three_decimals_beside_a_round_one(read):
    rows, _ = read("DN;DI;Precio\n100;95,5;12,345\n400;350;150")
    assert rows == [(100, 95.5, 12.345, 0), (400, 350, 150, 0)]


def test_an_inch_size_after_de_is_no_outside_diameter(read):
    rows, _ = read('Descripción;Precio por tubo\nTUBERIA PVC C-10 DE 1 1/2" X 5 M;45')
    assert rows == [(38.1, 38.1, 9, 10)]


@pytest.mark.parametrize(
    ("header", "cell"),
    [("e", 0.1), ("s", 1), ("thickness", "thin"), ("rating", "good"), ("per", "JS"), ("dr", "a")],
)
def test_a_column_that_holds_something_else_changes_nothing(read, header, cell):
    assert read(f"DN,Price,{header}\n100,15,{cell}")[0] == [(100, 100, 15, 0)]


def test_inch_fractions(read):
    rows, warnings = read('Size,Price\n3/4,1\n1.1/4,2\n1½,3\n2,4\n2-1/2",5\n3 1/2,6')
    inches = (0.75, 1.25, 1.5, 2, 2.5, 3.5)
    assert rows == [(25.4 * d, 25.4 * d, n, 0) for n, d in enumerate(inches, start=1)]
    assert not warnings


def test_dimensions_follow_sizes_in_inches(read):
    text = 'Size,O.D.,Min. Wall,Max. W.P. PSI,List Price per 100 ft\n4",4.5,0.25,200,304.8'
    assert read(text) == ([(101.6, 101.6, 10, 13.79)], "")


def test_bare_sizes_follow_dimensions_in_inches(read):
    assert read("NPS,ID (in),Price\n2,2.5,7") == ([(50.8, 63.5, 7, 0)], "")


def test_several_currencies_are_a_warning(read):
    for text in ("Price\n100,USD 3\n150,KES 500", "Price,Currency\n100,3,USD\n150,500,KES"):
        assert "several currencies: KES, USD" in read(f"DN,{text}")[1]


def test_a_list_of_descriptions(read):
    rows, warnings = read(
        "Código;Descrição;Unidade;Preço\n"
        "1;TUBO PEAD, PE-80, DE = 110 MM X 10,0 MM PAREDE (SDR 11 - PN 12,5);M;15,00\n"
        "2;CURVA PEAD 90 GRAUS, DE = 110 MM;UN;3,00\n"
        "3;TUBO PEAD, PE-80, DE = 160 MM X 14,6 MM PAREDE (SDR 11 - PN 12,5);M;sob consulta"
    )
    assert rows == [(110, 90, 15, 12.5)]
    for told in ("from their descriptions", "rows 3 are fittings", "rows 4 have no price"):
        assert told in warnings


@pytest.mark.parametrize(
    ("text", "row", "told"),
    [
        ("DN,Price\n110,15", (110, 110, 15, 0), "look like the outside diameters"),
        ("Size (in),SDR,Class,Price/ft\n4,21,200,3.048", (101.6, 103.4, 10, 13.79), "(IPS)"),
        ("DN,Price (6)\n100,15", (100, 100, 15, 0), "taken as the price of a metre"),
        ("DN,OD,Wall,Class,Price\n100,118,6,K9,15", (100, 100, 15, 0), "names no pressure"),
        ("Size (in),Length,Price each\n4,20,60", (101.6, 101.6, 3, 0), "If it is in feet"),
        ("DN,classe,Price\n100,A,15", (100, 100, 15, 0), "names no pressure"),
        ("DN,Wall,Price\n100,5,15", (100, 90, 15, 0), "taken to be the nominal size"),
        ("OD,Material,PN,Price\n110,PE100,16,15", (110, 90, 15, 16), "grade of polyethylene"),
        ("DN,OD,Wall,Class,Price\n100,118,9,K9,15", (100, 100, 15, 0), "names no pressure"),
    ],
)
def test_what_had_to_be_assumed_is_a_warning(read, text, row, told):
    rows, warnings = read(text)
    assert rows == [row] and told in warnings


@pytest.mark.parametrize(
    "text",
    ["PN,OD,Wall,Price\n10,63,3.8,4\n,110,6.6,11", "OD,ID,SDR,Price\n63,55,17,4\n63,51,11,6"],
)
def test_a_size_that_escapes_the_check_of_classes_is_a_warning(read, text):
    assert "at any pressure" in read(text)[1]


@pytest.mark.parametrize(
    ("text", "asked"),
    [
        ("OD,Price\n110,15", "water flows in the bore"),
        ("OD,ID,Price\n110,1,15\n125,2,19", "water flows in the bore"),
        ("DN;DE;Material;Preço\n50;60;PVC;15", "water flows in the bore"),
        ("OD,Wall,Price\n110,60,15", "so thick or so thin"),
        ("OD (mm),Wall,Price\n110,0.25,15", "so thick or so thin"),
        ("DN,Price per tonne\n100,900", "what length of pipe"),
        ("DN,PN,Price\n100,40,15", "what pressure does the class"),
        ("DN,Class,Price\n100,PN 40,15", "what pressure does the class"),
        ("DN;Classe;Preço\n100;15;15", "what pressure does the class"),
        ("DN,Class,Price\n100,2,15\n100,4,19", "what pressure does the class"),
        ("DN,Class,Price\n100,150,15", "what pressure does the class"),
        ("DN,Length (m),Price\n100,6,90", "for a metre, or for the whole length"),
        ("DN,Description,Price\n100,Pipe x 6m,90", "for a metre, or for the whole length"),
        ("OD,Wall,Price\n63,3.8,$ 950\n110,6.6,$ 1.250", "separates thousands"),
        ("DN,Weight (kg/m),Price per 100 kg\n100,3,500", "what length of pipe"),
        ("DN,Price per coil\n100,900", "How long is it"),
        ("DN,Unit,Price\n100,each,90", "How long is it"),
        ("DN,Price (R$/kg)\n100,9", "price of a kilogram"),
        ("DN,Price excl. VAT,Price incl. VAT\n100,10,12", "two columns for cost_per_m"),
    ],
)
def test_what_is_ambiguous_is_a_question(read, text, asked):
    with pytest.raises(InputError, match=asked):
        read(text)


@pytest.mark.parametrize(
    ("text", "answer", "row"),
    [
        ("DN,PN,Price\n100,40,15", {"pressure_unit": "bar"}, (100, 100, 15, 40)),
        ("DN,Length,Price\n100,6,90", {"columns": "priced_length_m=Length"}, (100, 100, 15, 0)),
        ("DN,Length,Price\n100,6,15", {"columns": "priced_length_m="}, (100, 100, 15, 0)),
        ("OD,Price\n110,15", {"columns": "catalogue.inner_mm="}, (110, 110, 15, 0)),
    ],
)
def test_a_setting_answers_a_question(read, text, answer, row):
    assert read(text, **answer) == ([row], "")
