import csv
import io
import json

import openpyxl
import pytest
import wntr
from hypothesis import given, settings
from hypothesis import strategies as st
from results.valley import by_id, read_csv, table, valley

from waterwright import api
from waterwright.engine.outputs.csv_file import csv_bytes

AWKWARD_IDS = ("=1+1", "-N1", "007", 'Poço, "velho"; 水')


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t1", "'=1", "-1+2"])
def test_text_that_a_spreadsheet_would_run_is_guarded(text):
    (row,) = read_csv(csv_bytes(table("t", [{text: text}])))
    assert row == {f"'{text}": f"'{text}"}


@pytest.mark.parametrize("text", ["-5", "+3.5", "-1,5", "-1e-3", "007", "a=b", "a\nb", 'a,"b"'])
def test_other_text_is_written_as_it_is(text):
    assert read_csv(csv_bytes(table("t", [{"a": text, "b": None}]))) == [{"a": text, "b": ""}]


@settings(max_examples=50, derandomize=True, deadline=None, database=None)
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_numbers_read_back_exactly(value):
    assert float(read_csv(csv_bytes(table("t", [{"a": value}])))[0]["a"]) == value


def test_the_folder_chains_through_csv_and_geopackage_with_awkward_ids(tmp_path):
    sized = api.size(**valley(ids=AWKWARD_IDS), method="split", min_pressure=15)
    sized.write(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    promised = "feasible cost pipe_cost energy_cost lower_bound source_head_m method seed seconds"
    assert set(promised.split()) <= set(summary)
    for again in (
        api.check(tmp_path / "design.gpkg", min_pressure=15),
        api.check(pipes=tmp_path / "pipes.csv", nodes=tmp_path / "nodes.csv", min_pressure=15),
    ):
        assert again.failure is None
        assert tuple(by_id(again, "nodes")) == AWKWARD_IDS
        for name, node in by_id(again, "nodes").items():
            assert node["ww_press_m"] == pytest.approx(
                by_id(sized, "nodes")[name]["ww_press_m"], abs=1e-3
            )


@pytest.mark.parametrize("extra", [{}, {"loss_factor": 1.1, "demand_per_m": 0.001}])
def test_the_epanet_file_gives_the_reported_pressures(tmp_path, extra):
    outcome = api.size(**valley(), method="split", min_pressure=15, **extra)
    (tmp_path / "design.inp").write_bytes(outcome.files["design.inp"])
    model = wntr.network.WaterNetworkModel(str(tmp_path / "design.inp"))
    pressures = wntr.sim.EpanetSimulator(model).run_sim(str(tmp_path / "run")).node["pressure"]
    for name in "ABC":
        assert pressures[name][0] == pytest.approx(
            by_id(outcome, "nodes")[name]["ww_press_m"], abs=1e-3
        )


def workbook(outcome):
    return openpyxl.load_workbook(io.BytesIO(outcome.files["quantities.xlsx"]))


@pytest.mark.parametrize(("units", "metre"), [("metric", 1.0), ("us", 0.3048)])
def test_the_bill_adds_up_to_the_cost(units, metre):
    outcome = api.size(**valley(), method="split", price_markup=20, output_units=units, title="=A1")
    sheet = workbook(outcome).active
    assert (sheet["A1"].value, sheet["A1"].data_type) == ("=A1", "s")
    *items, total = [row for row in sheet.values if isinstance(row[-1], int | float)]
    assert all(length * price == pytest.approx(cost) for *_, length, price, cost in items)
    assert total[-1] == pytest.approx(outcome.summary["cost"]) == sum(row[-1] for row in items)
    assert total[-3] * metre == pytest.approx(outcome.summary["length_m"])


def test_the_bill_carries_its_warnings():
    inputs = valley()
    del inputs["catalogue"]
    text = str(list(workbook(api.size(**inputs, min_pressure=40)).active.values))
    assert "Do not buy" in text and "prices are examples" in text


def test_the_calculation_sheet_follows_the_hand_method():
    outcome = api.size(
        **valley(backwards=True), method="conventional", demand_per_m=0.001, output_flow_unit="m3h"
    )
    main = read_csv(outcome.files["conventional_calculation_sheet.csv"])[0]
    assert (main["id"], main["upstream_node"], main["downstream_node"]) == ("main", "R", "A")
    flows = [
        float(main[f"{part}_flow_m3h"]) / 3.6
        for part in ("downstream", "along", "upstream", "design")
    ]
    assert flows == pytest.approx([8.8, 1.4, 10.2, 9.5], abs=2e-3)
    assert float(main["downstream_pressure_m"]) == pytest.approx(
        by_id(outcome, "nodes")["A"]["ww_press_m"], abs=1e-3
    )


def test_csv_is_quoted_as_the_standard_library_would():
    texts = ["plain", "", "a,b", 'say "hi"', "two\nlines", "a\rb", "São João", None]
    for columns in (["a"], ["a", "b, c"]):
        expected = io.StringIO()
        csv.writer(expected).writerows([columns, *([text] * len(columns) for text in texts)])
        written = csv_bytes(table("t", [dict.fromkeys(columns, text) for text in texts]))
        assert written.decode() == expected.getvalue()
