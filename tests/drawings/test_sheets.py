import io
import json
import re
import sys
from itertools import pairwise
from pathlib import Path

import ezdxf
import numpy as np
import pytest
from drawings.hillside import PIPES, designed, ground, layers, pages, rows, texts, workbook
from shapely.geometry import LineString, Polygon
from shapely.ops import unary_union

from waterwright import api
from waterwright.cli.main import main
from waterwright.engine.outputs.drawings.section_panel import spread

SAMPLE = Path(__file__).parents[2] / "resources" / "sample"
ALARM = "THE DESIGN FAILS ITS CHECK. DO NOT BUILD OR BUY FROM THIS."


@pytest.fixture(scope="module")
def design():
    return designed()


def read_dxf(outcome, name="plan.dxf"):
    document = ezdxf.read(io.StringIO(outcome.files[name].decode()))
    assert not document.audit().has_errors
    return document


def column_at(page, chainage):
    """The upright figures of the data band that stand over a chainage, from the foot up."""
    found = re.findall(r"0 1 -1 0 ([\d.]+) ([\d.]+) Tm <(\w*)>", page)
    placed = [(x, float(y), bytes.fromhex(text).decode("cp1252")) for x, y, text in found]
    at = next(x for x, _, text in placed if text == chainage)
    return [text for x, y, text in sorted(placed, key=lambda p: p[1]) if x == at and y < 112]


def test_the_data_band_has_the_levels_and_the_heads_of_a_hand_calculation(design):
    result = api.drawings(**design)
    assert result.summary["long_sections"] == {"M1": 1000, "M2": 200}
    first = pages(result.files["sections.pdf"])[0]
    bore = design["pipes"]["ww_bore_mm"][0] / 1000
    head = 100 - 200 * 10.667 * 0.004**1.852 / (140**1.852 * bore**4.871)
    expected = ["0+200.0", "1.11", "83.89", "85.00", f"{head:.2f}", f"{head - 85:.1f}", "15.0"]
    assert column_at(first, "0+200.0") == expected
    written = " ".join(texts(first))
    for words in ("DN 110 PVC PN 10, 400.0 m", "Tee DN 110×63", "joins M2 0+000.0", "M1: S to B"):
        assert words in written


@pytest.mark.parametrize(("paper", "width"), [("a3", 420), ("a1", 841)])
def test_a_section_is_drawn_at_the_scales_that_it_states(design, paper, width):
    asked = {"route_pipes": "SA", "section_scale": 2500, "vertical_scale": 500, "paper": paper}
    pdf = api.drawings(**design, **asked).files["sections.pdf"]
    (page,) = pages(pdf)
    assert "H 1:2500, V 1:500" in " ".join(texts(page))
    assert f"/MediaBox[0 0 {width * 72 / 25.4:.3f}".encode() in pdf
    brown = re.search(r"0.478 0.353 0.169 RG.*\n(.*)", page)[1]
    x0, y0, *_, x1, y1 = map(float, re.findall(r"[\d.]+", brown))
    assert (x1 - x0, y0 - y1) == pytest.approx((400 / 2.5, 30 / 0.5), abs=0.02)
    table = pdf[int(pdf.split()[-2]) :].splitlines()[3:]
    for number, entry in enumerate((line for line in table if line.endswith(b"n ")), 1):
        assert pdf[int(entry[:10]) :].startswith(b"%d 0 obj" % number)


def test_routes_are_picked_by_nodes_or_pipes_and_a_wrong_id_is_named(design):
    result = api.drawings(**design, route_nodes="C; B, C", route_pipes="AC,SA")
    assert result.summary["long_sections"] == {"R1": 600, "R2": 800, "R3": 600}
    written = [text for page in pages(result.files["sections.pdf"]) for text in texts(page)]
    assert {"R1: S to C", "R2: B to C", "R3: C to S"} <= set(written)
    with pytest.raises(api.InputError, match="names AX, but the pipes"):
        api.drawings(**design, route_pipes="SA,AX")
    with pytest.raises(api.InputError, match="no length"):
        api.drawings(**design, route_nodes="S")


def test_the_static_line_on_a_tanks_feed_is_level_and_its_class_is_watched(tmp_path):
    nodes = {"head_m": [200.0, None, None, None], "elevation_m": [200, 110, 60, 65]}
    nodes |= {"tank": ["never", "must", "never", "never"]}
    scheme = api.storage(**layers(nodes=nodes, action="new", diameter_mm=None))
    scheme.write(tmp_path)
    first = pages(api.drawings(tmp_path / "design.gpkg").files["sections.pdf"])[0]
    *_, ground_level, grade, _, static = column_at(first, "0+200.0")
    assert float(grade) < 199 and float(ground_level) + float(static) == pytest.approx(200)


@pytest.mark.parametrize("crs", ["EPSG:32723", "EPSG:4326", "EPSG:3857"])
def test_the_dxf_file_is_in_layers_and_in_metres_whatever_the_layers_crs(crs):
    result = api.drawings(**designed(crs), title="Água 100%% ^A")
    document = read_dxf(result)
    assert document.units == ezdxf.units.M and "UTM zone 23S" in result.summary["plans"]["crs"]
    space = document.modelspace()
    pipes = {
        line.get_xdata("WATERWRIGHT")[0].value: (line.dxf.layer, np.array(line.get_points("xy")))
        for line in space.query('LWPOLYLINE[layer ? "W-PIPE-DN.*"]')
    }
    assert list(pipes) == [f"pipe={name}" for name in PIPES]
    layer, points = pipes["pipe=SA"]
    assert layer == "W-PIPE-DN-110-PVC-PN-10"
    assert points == pytest.approx(np.array([ground(0, 0), ground(400, 0)]), abs=0.01)
    for item in ("isolation_valve", "hydrant", "washout"):
        name = item.upper().replace("_", "-")
        count = sum(row["quantity"] for row in rows(result, "bill") if row["item"] == item)
        assert len(space.query(f'INSERT[name=="{name}" & layer=="W-{name}"]')) == count > 0
    # An older ezdxf writes the same text, but does not decode CAD's %%% when it reads it back.
    texts = [text.plain_text().replace("%%%", "%") for text in space.query("TEXT")]
    assert "Água 100%% ^A" in texts


def test_a_crs_that_is_not_true_to_scale_is_refused(design):
    with pytest.raises(api.InputError, match="true to scale"):
        api.drawings(**design, drawing_crs="EPSG:4326")


def test_a_design_that_fails_says_so_on_every_sheet(design):
    result = api.drawings(**design, min_pressure=45, cad_sections=True)
    assert result.failure and not result.summary["feasible"]
    printed = pages(result.files["sections.pdf"])
    assert len(printed) == 2 and all(ALARM in texts(page) for page in printed)
    assert all(sheet["A2"].value == ALARM for sheet in workbook(result))
    for name, count in (("plan.dxf", 1), ("sections.dxf", 2)):
        written = [text.dxf.text for text in read_dxf(result, name).modelspace().query("TEXT")]
        assert written.count(ALARM) == count
    assert ALARM.encode() in result.files["report.html"]


def test_the_command_makes_the_rest_without_qgis_or_ezdxf(design, tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "ezdxf", None)
    for name, frame in design.items():
        frame.to_file(tmp_path / "net.gpkg", layer=name)
    assert main(["drawings", str(tmp_path / "net.gpkg"), f"--out={tmp_path / 'out'}"]) == 0
    said = " ".join(capsys.readouterr().err.split())
    assert "Only QGIS can make plans.pdf" in said and "missing: ezdxf" in said
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert {"sections.pdf", "quantities.xlsx"} <= set(summary["files"])
    assert "plan.dxf" not in summary["files"] and "plans.pdf" in summary["needs_qgis"]


def test_tables_without_a_map_get_sections_and_a_bill_and_any_alphabet_is_drawn():
    given = layers(from_node=list("SAA"), to_node=list("ABC"))
    tables = {name: frame.drop(columns="geometry") for name, frame in given.items()}
    sized = api.size(**tables)
    result = api.drawings(pipes=sized.frame("pipes"), nodes=sized.frame("nodes"), title="Село 水")
    assert result.summary["plans"] is None and "plan.dxf" not in result.files
    assert sum(result.summary["long_sections"].values()) == 1200
    warnings = " ".join(row["message"] for row in rows(result, "problems"))
    assert "no plans" in warnings and "question marks: 水." in warnings


def test_a_towns_sheets_cover_its_pipes_and_each_pipe_is_in_one_section():
    town = api.size(SAMPLE / "town.gpkg", dem=SAMPLE / "dem.tif", method="conventional")
    result = api.drawings(pipes=town.frame("pipes"), nodes=town.frame("nodes"))
    assert sum(result.summary["long_sections"].values()) == pytest.approx(
        town.summary["length_m"], abs=0.2
    )
    schedule = list(workbook(result)["Pipe schedule"].iter_rows(4, values_only=True))
    assert sorted(row[3] for row in schedule) == sorted(town.frame("pipes")["id"])
    assert all(a[2] == b[1] and a[5] == b[4] for a, b in pairwise(schedule) if a[0] == b[0])
    mains = unary_union([LineString(row.shape[0]) for row in result.tables["plan_mains"].rows])
    whole, *sheets = (Polygon(row.shape[0]) for row in result.tables["plan_sheets"].rows)
    assert whole.covers(mains) and unary_union(sheets).buffer(20).covers(mains)
    assert all(sheet.intersects(mains) for sheet in sheets)


def test_flags_are_spread_without_overlap_or_leaving_their_panel():
    random = np.random.default_rng(0)
    for _ in range(50):
        widths = random.uniform(1, 4, 20)
        middles = np.array(spread(np.sort(random.uniform(0, 100, 20)), widths, 0, 100))
        edges = np.column_stack([middles - widths / 2, middles + widths / 2]).ravel()
        assert (np.diff([0, *edges, 100]) > -1e-9).all()
    assert spread([10, 10, 50], [2, 2, 2], 0, 100) == [9, 11, 50]
