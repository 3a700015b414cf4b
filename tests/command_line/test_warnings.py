"""Each warning of the log is once on the problems layer, in the report and in the count."""

import html

import pandas
import pytest
from command_line.hamlet import layers
from command_line.test_stored_settings import joined, results, sized, two_villages

from waterwright import api

# It has a free size, and a price whose header names no known unit.
PRICES = pandas.DataFrame(
    {
        "diameter_mm": [50, 75, 100, 150],
        "Price (net)": [0, 16, 25, 44],
        "inner_mm": [45, 70, 96, None],
    }
)


class Warnings(api.Progress):
    def __init__(self):
        self.lines = []

    def warn(self, message):
        self.lines.append(message)


def warnings_of(outcome):
    rows = [row.values for row in outcome.tables["problems"].rows]
    return [(r.get("ww_scheme"), r["message"]) for r in rows if r["severity"] == "warning"]


def report_of(outcome):
    return html.unescape(outcome.files["report.html"].decode())


@pytest.mark.parametrize(
    "job", ["size", "check", "reliability", pytest.param("tradeoff", marks=pytest.mark.slow)]
)
def test_the_log_the_layer_the_report_and_the_count_agree(job):
    log = Warnings()
    outcome = api.run(job, **results(sized()), catalogue=PRICES, losses=20, progress=log)
    listed = [message for _, message in warnings_of(outcome)]
    for words in ("price of 0", "no inner diameter", "'Water losses' has no effect"):
        assert sum(words in line for line in log.lines) == 1
    for line in log.lines:
        assert listed.count(line) == report_of(outcome).count(line) == 1
    assert outcome.summary["warnings"] == len(set(listed))
    assert report_of(outcome).count("<h2>Warnings</h2>") == 1


def test_a_report_without_other_warnings_gets_the_section():
    assert "<h2>Warnings</h2>" not in report_of(sized())
    outcome = sized(losses=20)
    assert outcome.summary["warnings"] == report_of(outcome).count("has no effect") == 1


def test_each_scheme_has_its_own_even_if_it_cannot_be_solved():
    near, far = two_villages()
    far["nodes"]["type"] = "junction"
    log = Warnings()
    outcome = sized(
        joined(near, far),
        scheme_column="village",
        catalogue=PRICES,
        population=100,
        consumption=100,
        roughness=15,
        progress=log,
    )
    found, report = warnings_of(outcome), report_of(outcome)
    assert len(found) == len(set(found)) == outcome.summary["warnings"]
    for words, schemes in (
        ("price of 0", ["far", "near"]),
        ("default roughness", ["far", "near"]),
        ("each scheme in full", [None]),
    ):
        assert sorted(scheme for scheme, message in found if words in message) == schemes
        assert report.count(words) == len(schemes)
    assert outcome.summary["schemes"]["near"]["warnings"] == sum(s == "near" for s, _ in found)


def test_allocating_demand_lists_and_counts_what_it_replaces():
    outcome = api.demand(**layers(), total_demand=3)
    ((_, message),) = warnings_of(outcome)
    assert "replaces the nodes' own" in message and outcome.summary["warnings"] == 1


def test_building_does_not_count_its_own_digest():
    frames, log = layers(), Warnings()
    frames["nodes"]["elevation_m"] = [130, 100, 140]
    outcome = api.build(**frames, progress=log)
    assert any("such as" in line for line in log.lines)
    assert not any("such as" in message for _, message in warnings_of(outcome))
    assert outcome.summary["warnings"] == len(warnings_of(outcome)) > 0


@pytest.mark.slow
def test_planning_a_day_keeps_its_warnings(tmp_path):
    (tmp_path / "a.inp").write_text(
        "[JUNCTIONS]\nA 0 0\nB 0 5\n[RESERVOIRS]\nR 0\n[TANKS]\nT 30 2 0 4 15 0\n"
        "[PIPES]\n1 A T 100 150 130\n2 T B 100 150 130\n[PUMPS]\nP R A HEAD C\n"
        "[CURVES]\nC 12 35\n[OPTIONS]\nUNITS LPS\n"
    )
    log = Warnings()
    outcome = api.operate(tmp_path / "a.inp", time_limit=2, progress=log)
    assert any("no tariff" in line for line in log.lines)
    assert sorted(message for _, message in warnings_of(outcome)) == sorted(log.lines)
    assert outcome.summary["warnings"] == len(log.lines)
    assert all(report_of(outcome).count(line) == 1 for line in log.lines)
