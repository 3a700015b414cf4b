"""JalTantra's workbooks. The network is invented, and is laid out as JalTantra writes its own."""

from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from waterwright import api
from waterwright.engine.model.errors import InputError

GENERAL = {
    "Network Name": "Hamlet",
    "Organization Name": None,
    "Minimum Node Pressure": 7,
    "Default Pipe Roughness 'C'": 140,
    "Minimum Headloss per KM": 0,
    "Maximum Headloss per KM": 10,
    "Maximum Water Speed": None,
    "Maximum Pipe Pressure": None,
    "Number of Supply Hours": 12,
    "Source Node ID": 1,
    "Source Node Name": "Spring",
    "Source Elevation": 150,
    "Source Head": 160,
}
TANKS = {
    "ESR Enabled": False,
    "Secondary Supply Hours": 6,
    "ESR Capacity Factor": 0.5,
    "Maximum ESR Height": 25,
    "Allow ESRs at zero demand nodes": False,
    "Nodes that must have ESRs": "",
    "Nodes that must not have ESRs": "",
}
PUMPS = {
    "Pump Enabled": False,
    "Minimum Pump Size": 1,
    "Pump Efficiency": 70,
    "Capital Cost per kW": 30000,
    "Energy Cost per kWh": 6.5,
    "Design Lifetime": 15,
    "Discount Rate": 7,
    "Inflation Rate": 5,
    "Pipes that must not have Pumps": "",
}
TABLES = {
    "NODE DATA": (
        "Node ID,Node Name,Elevation,Demand,Min. Pressure",
        [(2, "Fork", 120, None, None), (3, "School", 110, 2, 12), (4, "Clinic", 100, 1, None)],
    ),
    "PIPE DATA": (
        "Pipe ID,Start Node,End Node,Length,Diameter,Roughness 'C',Parallel Allowed",
        [(1, 1, 2, 1000), (2, 2, 3, 500), (3, 2, 4, 400, 80, 120, True)],
    ),
    "COMMERCIAL PIPE DATA": (
        "Diameter,Roughness,Cost",
        [(50, None, 10), (80, None, 16), (100, None, 25)],
    ),
    "ESR GENERAL DATA": TANKS,
    "ESR COST DATA": (
        "Minimum Capacity,Maximum Capacity,Base Cost,Unit Cost",
        [(0, 50000, 0, 2), (50000, 200000, 100000, 1)],
    ),
    "PUMP GENERAL DATA": PUMPS,
    "MANUAL PUMPS DATA": ("Pipe ID,Pump Power", []),
    "VALVES DATA": ("Pipe ID,Valve Setting", []),
    "MAP NODE DATA": ("Node Name,Node ID,Latitude,Longitude,Is ESR", []),
    "MAP PIPE DATA": ("Origin ID,Destination ID,Length,Encoded Path", []),
}
# hamlet.xls is `workbook({})`, saved by LibreOffice as Excel 97.
OLD_EXCEL = Path(__file__).parent / "hamlet.xls"
# With C = 140, 6 L/s lose 6.45 m/km in 100 mm and 19.1 in 80 mm, and 4 L/s lose 9.02 in 80 mm.
LEAST_COST = 1000 * 25 + 500 * 16


def workbook(path, changes):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["JalTantra: System For Optimization of Piped Water Networks, version:2.3"])
    for title, section in {None: GENERAL, **TABLES}.items():
        sheet.append([])
        if title == "MAP NODE DATA":
            sheet.append(["Map Source Node", "0"])
        sheet.append([title])
        if isinstance(section, dict):
            rows = [(label, None, None, changes.get(label, v)) for label, v in section.items()]
        else:
            rows = [section[0].split(","), *changes.get(title, section[1])]
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def by_id(outcome, table, column):
    return {row.values["id"]: row.values[column] for row in outcome.tables[table].rows}


def warnings(outcome):
    return " ".join(row.values["message"] for row in outcome.tables["problems"].rows)


def test_an_old_excel_workbook_is_sized_with_its_own_prices_and_rules():
    outcome = api.size(OLD_EXCEL)
    assert outcome.summary["feasible"] and not warnings(outcome)
    assert outcome.summary["cost"] == approx(LEAST_COST)
    assert by_id(outcome, "pipes", "ww_q_lps") == approx({"1": 6, "2": 4, "3": 2})
    assert by_id(outcome, "nodes", "min_pressure_m")["3"] == 12


def test_the_users_settings_come_first():
    assert api.size(OLD_EXCEL, max_unit_loss=20).summary["cost"] == approx(1500 * 16)


def test_a_valve_takes_its_head_and_the_rest_is_named(tmp_path):
    changes = {
        "VALVES DATA": [(2, 20)],
        "Minimum Headloss per KM": 0.5,
        "Maximum Pipe Pressure": 40,
        "ESR Enabled": True,
        "MAP NODE DATA": [("Fork", 2, 20.0, 73.0, False)],
    }
    outcome = api.size(workbook(tmp_path / "a.xlsx", changes))
    assert by_id(outcome, "nodes", "ww_head_m")["3"] == approx(160 - 6.45 - 4.51 - 20, abs=0.01)
    for told in ("minimum head loss", "maximum pipe pressure", "Site tanks", "lacks nodes 1, 3"):
        assert told in warnings(outcome)


def test_the_map_draws_the_results(tmp_path):
    places = {1: (0.0, 0.0), 2: (0.0, 0.008), 3: (0.0045, 0.008), 4: (0.0, 0.0116)}
    changes = {
        "MAP NODE DATA": [("", n, lat, lon, False) for n, (lat, lon) in places.items()],
        "MAP PIPE DATA": [(2, 1, 1000, "?_q@gE~WfE~W")],  # drawn backwards, by (0.001, 0.004)
        "VALVES DATA": [(2, 20)],
    }
    outcome = api.size(workbook(tmp_path / "a.xlsx", changes))
    assert outcome.summary["cost"] == approx(LEAST_COST) and not warnings(outcome)
    assert outcome.tables["pipes"].rows[0].shape[0].tolist() == [[0, 0], [0.004, 0.001], [0.008, 0]]


@pytest.mark.slow
def test_tanks_take_the_workbooks_hours_sites_and_prices(tmp_path):
    changes = {"ESR Enabled": True, "Nodes that must have ESRs": "3;4", "VALVES DATA": [(2, 5)]}
    outcome = api.storage(workbook(tmp_path / "a.xlsx", changes))
    summary = outcome.summary
    assert summary["feasible"] and "valves on pipes 2 are left out" in warnings(outcome)
    assert summary["tank_volume_m3"] == approx({"3": 86.4, "4": 43.2})
    assert summary["tank_cost"] == approx(100_000 + 36_400 + 2 * 43_200)


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"Source Head": None}, "no value for 'Source Head'"),
        ({"Number of Supply Hours": "many"}, "'Number of Supply Hours': not a number in row 12"),
        ({"VALVES DATA": [(9, 20)]}, "names 9, which the network does not have"),
    ],
)
def test_faults_are_named(tmp_path, changes, told):
    with pytest.raises(InputError, match=told):
        api.size(workbook(tmp_path / "a.xlsx", changes))


def test_a_workbook_is_no_table_of_pipes():
    with pytest.raises(InputError, match="JalTantra workbook. Give it to Size network"):
        api.size(pipes=OLD_EXCEL, nodes=OLD_EXCEL)
