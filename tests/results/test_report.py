import re

import numpy as np
import pytest
import rasterio
from results.valley import ORIGIN, Page, by_id, catalogue, layers, parts, report, table, valley

from waterwright import api
from waterwright.engine.model.text import set_language
from waterwright.engine.outputs import html

HOSTILE = '<b onclick="x">&'


def test_a_design_report_states_the_results():
    outcome = api.size(**valley(), method="split", min_pressure=15, seed=7, currency="USD")
    page, summary = report(outcome), outcome.summary
    for wanted in (
        "The design meets every rule",
        f"Total cost USD {summary['cost']:,.0f}",
        f"Saving USD {summary['saving']:,.0f}",
        "proved to be the cheapest",
        "From source R along the main flow to node B",
        "Minimum pressure 15 m",
        "Seed 7",
        f"waterwright {summary['versions']['waterwright']}",
    ):
        assert wanted in page.text
    assert "Example prices" not in page.text and "not to scale" not in page.text
    assert ["B", "minimum pressure", "peak hour", "15.00", "15.00", "0.00"] in page.rows
    assert any(row[0] == "Total" and f"{summary['cost']:,.2f}" in row for row in page.rows)


def test_users_text_stays_text_and_nothing_is_fetched():
    inputs = valley(ids=[HOSTILE + letter for letter in "RABC"])
    page = report(api.size(**inputs, title=HOSTILE, currency=HOSTILE, min_pressure=40))
    assert HOSTILE + "B" in page.text
    assert not {"script", "img", "link", "iframe"} & {name for name, _ in page.tags}
    assert not {"onclick", "src", "href"} & {key for _, given in page.tags for key in given}


def test_a_failed_design_is_never_presented_as_good():
    inputs = valley()
    del inputs["catalogue"]
    page = report(api.size(**inputs, min_pressure=29))
    for wanted in (
        "must not be built",
        "this is proved",
        "more head",
        "Do not buy",
        "Example prices",
    ):
        assert wanted in page.text
    assert "Saving" not in page.text and "meets every rule" not in page.text
    assert any(row[:2] == ["minimum pressure", "node B"] for row in page.rows)


def test_us_units_reach_the_whole_report():
    outcome = api.size(**valley(), min_pressure=15, max_velocity=2, output_units="us")
    text = report(outcome).text.partition("To repeat this run")[0]
    assert f"{by_id(outcome, 'nodes')['B']['ww_p_psi']:.2f}" in text
    assert "Minimum pressure 21.34 psi" in text and "6.56 ft/s" in text
    assert not re.search(r"\d (m|mm|L/s|m/s|m/km)\b", text)


def test_pumping_figures_follow_from_the_duty():
    outcome = api.size(**valley(head=105), tariff=0.1, efficiency=60, hours_per_year=2000)
    duty = outcome.summary["pumping"]["R"]
    assert duty["head_m"] == pytest.approx(outcome.summary["source_head_m"]["R"] - 105)
    power = 9.81 * 0.008 * duty["head_m"] / 0.6
    figures = [f"{duty['head_m']:.2f}", "8.00", f"{power:.1f}", f"{2000 * power:,.0f}"]
    assert ["R", *figures, f"{outcome.summary['energy_cost']:,.0f}"] in report(outcome).rows


def test_the_nearest_limit_is_named_for_each_kind():
    def nearest(**rules):
        rows = report(api.check(**inputs, **rules)).rows
        return next(row[1:] for row in rows if row[0] == "C" and "pressure" in row[1])

    pipes, *rest = parts()
    inputs = layers([pipe | {"diameter_mm": 150} for pipe in pipes], *rest)
    assert nearest(max_static_pressure=33) == [
        "maximum static pressure",
        "static",
        "32.00",
        "33.00",
        "1.00",
    ]
    assert nearest(max_pressure=31)[::3] == ["maximum pressure", "31.00"]
    assert nearest(max_swing=5)[::3] == ["maximum pressure swing", "5.00"]
    assert nearest(fire_flow=5, hydrants="C", fire_min_pressure=20)[:2] == [
        "minimum pressure",
        "fire at C",
    ]


def test_a_ridge_between_nodes_fails_the_design_and_is_in_the_profile(tmp_path):
    ground = np.full((130, 130), 100.0, dtype="float32")
    ground[75:85] = 140  # across the main, between 350 and 450 m north
    corner = rasterio.Affine(10, 0, ORIGIN[0] - 100, 0, -10, ORIGIN[1] + 1200)
    shape = {"width": 130, "height": 130, "count": 1, "dtype": "float32"}
    with rasterio.open(
        tmp_path / "dem.tif", "w", crs="EPSG:32633", transform=corner, **shape
    ) as file:
        file.write(ground, 1)
    for backwards in (False, True):
        text = report(api.size(**valley(backwards=backwards), dem=tmp_path / "dem.tif")).text
        assert "Ground, from the DEM" in text
        found = re.search(r"rises ([\d.]+) m above the grade line", text)
        assert 10 < float(found[1]) < 30 and "must not be built" in text


def test_only_the_conventional_report_holds_its_sheet():
    assert "Calculation sheet" in report(api.size(**valley(), method="conventional")).text
    assert "Calculation sheet" not in report(api.size(**valley())).text


def test_a_large_network_without_geometry_gives_a_short_report():
    count = 2000
    nodes = [{"id": "0", "type": "reservoir", "head_m": 30}]
    nodes += [{"id": str(n), "elevation_m": n % 40, "demand_lps": 0.001} for n in range(1, count)]
    pipes = [
        {
            "id": f"p{n}",
            "from_node": str((n - 1) // 2),
            "to_node": str(n),
            "length_m": 50,
            "diameter_mm": 50,
        }
        for n in range(1, count)
    ]
    outcome = api.check(pipes=table("p", pipes), nodes=table("n", nodes), catalogue=catalogue())
    page = report(outcome)
    assert len(outcome.tables["problems"].rows) > 900
    assert "not to scale" in page.text and "the problems layer has them all" in page.text
    assert len(page.rows) < 40 and len(outcome.files["report.html"]) < 300_000


@pytest.mark.parametrize(
    ("language", "written"), [("en", "1,234.50"), ("pt_BR", "1.234,50"), ("es", "1\u00a0234,50")]
)
def test_numbers_follow_the_language(language, written):
    set_language(language)
    try:
        assert html.number(1234.5, 2) == written and html.trimmed(1234.5) == written[:-1]
    finally:
        set_language("en")
    assert (html.number(-0.001, 1), html.trimmed(100, 0), html.number(np.nan)) == (
        "0.0",
        "100",
        "–",
    )


@pytest.mark.parametrize("kind", ["line", "step", "area", "bars", "points"])
@pytest.mark.parametrize(
    "y", [[], [3], [0, 0], [5, 5], [1, np.nan, -2], [np.nan], [1e-7, 2e-7], [1e9, 3e9]]
)
def test_a_chart_stays_inside_its_frame(kind, y):
    drawing = html.chart([html.Series("s", range(len(y)), y, kind)], "x", "y")
    paths = [given["d"] for name, given in Page(drawing.encode()).tags if name == "path"]
    points = [pair for path in paths for pair in re.findall(r"[ML]([^ ]+) ([^A-Za-z]+)", path)]
    assert points and all(0 <= float(x) <= 880 and 0 <= float(y) <= 320 for x, y in points)


def test_a_table_says_when_it_leaves_rows_out():
    page = Page(html.table(["a"], [["1"]] * 5, max_rows=2).encode())
    assert len(page.rows) == 3 and "The first 2 of 5 rows." in page.text
