import io

import openpyxl
import pytest
from results.valley import catalogue, layers, parts, read_csv, report, table, valley

from waterwright import api

HEADS = {"Alto": 130.0, "Baixo": 122.0, "Seco": 105.0, "Torto": 130.0}


def villages(on_nodes=False, names=HEADS):
    """All use the same ids. Seco lacks the head, and Torto has a demand that is no number."""
    whole = [[], [], [], []]
    for n, name in enumerate(names):
        pipes, lines, nodes, points = parts(head=HEADS[name], east=2000 * n)
        if name == "Torto":
            nodes[2]["demand_lps"] = "lots"
        pipes = [pipe | {"Village": name} for pipe in pipes]
        nodes = [node | {"village": name} for node in nodes] if on_nodes else nodes
        for listed, more in zip(whole, (pipes, lines, nodes, points), strict=True):
            listed += more
    return layers(*whole)


def statuses(outcome):
    return {row.values["scheme"]: row.values["status"] for row in outcome.tables["schemes"].rows}


@pytest.mark.parametrize("on_nodes", [False, True])
def test_each_scheme_is_sized_alone_and_failures_stop_no_other(tmp_path, on_nodes):
    outcome = api.size(**villages(on_nodes), scheme_column="village")
    expected = {"Alto": "done", "Baixo": "done", "Seco": "infeasible", "Torto": "bad_input"}
    assert statuses(outcome) == expected
    alone = [api.size(**valley(head=HEADS[name])).summary["cost"] for name in ("Alto", "Baixo")]
    assert [row.values["cost"] for row in outcome.tables["schemes"].rows[:2]] == pytest.approx(
        alone, rel=1e-6
    )
    assert (
        not outcome.summary["feasible"] and "Torto" in outcome.failure and "lots" in outcome.failure
    )
    assert outcome.summary["cost"] == pytest.approx(sum(alone), rel=1e-6)
    pipes = outcome.tables["pipes"].rows
    assert [row.key for row in pipes] == list(range(1, 13))
    assert [row.values["ww_dn_mm"] is None for row in pipes] == [False] * 9 + [True] * 3
    assert [row.values["ww_scheme"] for row in outcome.tables["nodes"].rows[::4]] == list(HEADS)
    (bad,) = (r for r in outcome.tables["problems"].rows if r.values["ww_scheme"] == "Torto")
    assert bad.shape[0].tolist() == [[507_100, 5_000_800]]
    assert "Schemes that meet every rule: 2 of 4" in report(outcome).text
    book = openpyxl.load_workbook(io.BytesIO(outcome.files["quantities.xlsx"]))
    assert [list(sheet.values)[-1][-1] for sheet in book] == pytest.approx(
        [sum(alone)] * 2, rel=1e-6
    )
    sheet = read_csv(outcome.files["conventional_calculation_sheet.csv"])
    assert {row["scheme"] for row in sheet} == {"Alto", "Baixo", "Seco"}
    outcome.write(tmp_path)
    assert statuses(api.check(tmp_path / "design.gpkg", scheme_column="village")) == expected
    assert api.check(tmp_path / "design.inp").summary["pipes"] == 9


def test_a_scheme_that_fails_loses_its_earlier_results():
    sized = api.size(**villages(names=("Alto", "Baixo")), scheme_column="Village")
    assert sized.failure is None and sized.summary["gap"] < 1e-3
    pipes, nodes = sized.frame("pipes"), sized.frame("nodes")
    nodes.loc[5, "demand_lps"] = None
    nodes.loc[4, "type"] = "junction"
    again = api.size(
        pipes=pipes,
        nodes=nodes.drop(columns="head_m").assign(head_m=[130] + [None] * 7),
        scheme_column="ww_scheme",
    )
    assert statuses(again) == {"Alto": "done", "Baixo": "bad_input"}
    last = again.tables["pipes"].rows[-1].values
    assert last["ww_dn_mm"] is last["ww_laid"] is None and last["ww_scheme"] == "Baixo"


def two_zones():
    nodes = [{"id": "R", "type": "reservoir", "head_m": 50}]
    nodes += [{"id": name, "elevation_m": 0, "demand_lps": 2} for name in "AB"]
    pipes = [
        {"id": f"p{name}", "from_node": "R", "to_node": name, "length_m": 500, "zone": zone}
        for name, zone in (("A", 1.0), ("B", 2.0))
    ]
    return pipes, nodes


def run(pipes, nodes, **settings):
    inputs = {"pipes": table("pipes", pipes), "nodes": table("nodes", nodes)}
    return api.size(**inputs, catalogue=catalogue(), **{"scheme_column": "zone"} | settings)


def test_schemes_may_share_a_source_and_listed_hydrants_go_to_their_own():
    outcome = run(*two_zones(), fire_flow=10, hydrants="B")
    assert statuses(outcome) == {"1": "done", "2": "done"}
    assert [each["loadings"] for each in outcome.summary["schemes"].values()] == [1, 2]
    assert outcome.summary["source_head_m"] == {"1/R": 50, "2/R": 50}


def test_only_the_scheme_with_the_named_source_is_pumped():
    pipes, nodes = two_zones()
    pipes[1]["from_node"] = "S"
    nodes.append({"id": "S", "type": "reservoir", "head_m": 0})
    outcome = run(pipes, nodes, tariff=0.1, efficiency=60, pumped_sources="S")
    assert outcome.failure is None and list(outcome.summary["pumping"]) == ["S"]


def test_features_of_no_scheme_are_reported():
    pipes, nodes = two_zones()
    outcome = run(pipes, [*nodes, {"id": "lost", "elevation_m": 0, "demand_lps": 1}])
    assert statuses(outcome) == {"1": "done", "2": "done", "(no scheme)": "bad_input"}
    assert "lost" in outcome.failure


def test_an_epanet_file_is_split_by_a_table_of_its_pipes(tmp_path):
    pipes, nodes = two_zones()
    (tmp_path / "both.inp").write_bytes(run(pipes, nodes, scheme_column=None).files["design.inp"])
    zones = table("zones", [{"id": pipe["id"], "zone": pipe["zone"]} for pipe in pipes])
    outcome = api.size(
        tmp_path / "both.inp", pipes=zones, catalogue=catalogue(), scheme_column="zone"
    )
    assert statuses(outcome) == {"1": "done", "2": "done"}
    assert outcome.summary["cost"] == run(pipes, nodes).summary["cost"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"scheme_column": "zona"}, "no column 'zona'"),
        ({"hydrants": "Z", "fire_flow": 1}, "names Z"),
        ({"population": 5}, "no consumption"),
    ],
)
def test_a_fault_of_the_whole_run_is_bad_input(settings, words):
    with pytest.raises(api.InputError, match=words):
        run(*two_zones(), **settings)
