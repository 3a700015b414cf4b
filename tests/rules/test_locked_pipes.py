"""A pipe whose action is lock: priced and billed in every job, and never resized."""

import pandas as pd
import pytest
from rules.schemes import edit, line, millimetres, sized

from waterwright import api
from waterwright.engine.model.errors import InputError

NODES = pd.DataFrame(
    {
        "id": list("RABC"),
        "type": ["reservoir", *["junction"] * 3],
        "elevation_m": [50, 10, 10, 10],
        "head_m": [50, None, None, None],
        "demand_lps": [0, 1, 1, 1],
    }
)
PVC_160 = 43.2  # a metre, in the built-in catalogue


def pipes(looped=False, **columns):
    ends = ["RA", "AB", "BC", "CA"][: 3 + looped]
    table = pd.DataFrame({"id": ends, "from_node": [e[0] for e in ends], "length_m": 500.0})
    table["to_node"] = [e[1] for e in ends]
    for name, value in ({"action": "lock", "diameter_mm": 160} | columns).items():
        table[name] = [value if pipe == "AB" else None for pipe in ends]
    return table


def locked_row(result):
    return result.frame("pipes").set_index("id").loc["AB"]


@pytest.mark.parametrize(
    ("method", "columns"),
    [
        ("discrete", {}),
        ("split", {"diameter_mm": 147.6}),
        ("conventional", {"diameter_mm": 63, "ww_dn_mm": 160}),
    ],
)
def test_sizing_prices_it_and_leaves_its_size(method, columns):
    row = locked_row(api.size(pipes=pipes(**columns), nodes=NODES, method=method))
    assert (row["ww_dn_mm"], row["ww_cost"], row["action"]) == (160, 500 * PVC_160, "lock")


def test_an_edited_result_keeps_the_edit():
    first = api.size(pipes=pipes(action="new", diameter_mm=None), nodes=NODES)
    edited = first.frame("pipes").copy()
    edited.loc[edited["id"] == "AB", ["action", "ww_dn_mm"]] = "lock", 160
    again = api.size(pipes=edited, nodes=first.frame("nodes"))
    assert locked_row(again)["ww_cost"] == 500 * PVC_160
    for job in (api.size, api.check, api.reliability):
        assert (
            job(pipes=again.frame("pipes"), nodes=again.frame("nodes")).summary["cost"]
            == again.summary["cost"]
        )


def test_a_check_prices_it_among_existing_pipes():
    table = pipes()
    table.loc[table["id"] != "AB", "diameter_mm"] = 110
    summary = api.check(pipes=table, nodes=NODES).summary
    assert (summary["cost"], summary["example_prices"]) == (500 * PVC_160, True)
    (model,) = api.export_inp(pipes=table, nodes=NODES).files.values()
    assert b"147.6" in model


@pytest.mark.slow
def test_the_searches_leave_it():
    given = {"pipes": pipes(looped=True), "nodes": NODES}
    assert locked_row(api.size(**given, method="split"))["ww_dn_mm"] == 160
    designs = api.tradeoff(**given, budget_percent=50, max_sizes=3, size_change_price=100).frame(
        "designs"
    )
    assert set(designs.loc[designs["id"] == "AB", "ww_dn_mm"]) == {160}


@pytest.mark.parametrize(
    ("columns", "settings", "message"),
    [
        ({"diameter_mm": None}, {}, "locked, but have no size"),
        ({"diameter_mm": 171}, {}, "the catalogue does not list"),
        ({"ww_dn_mm": 160, "ww_dn2_mm": 90, "ww_len2_m": 100}, {}, "locked in two sizes"),
        ({}, {"min_diameter": 200}, "locked in a size that is under the minimum"),
    ],
)
def test_a_lock_that_cannot_hold_is_refused(columns, settings, message):
    with pytest.raises(InputError, match=message) as refusal:
        api.size(pipes=pipes(**columns), nodes=NODES, **settings)
    assert "AB" in str(refusal.value)


def test_a_lock_holds_for_its_group_and_is_named_in_a_failure():
    main = edit(line(60.0, (0, 2), (0, 2)), p1={"group": "g"}, p2={"group": "g"})
    assert millimetres(sized(edit(main, p2={"locked_size": 0.2}))) == [[200], [200]]
    with pytest.raises(InputError, match="locked in different sizes"):
        sized(edit(main, p1={"locked_size": 0.1}, p2={"locked_size": 0.2}))
    failed = sized(edit(main, p2={"locked_size": 0.04}))
    assert failed.proved_impossible and "Pipes 2 are locked" in failed.failure


def test_a_table_locks_a_pipe_of_an_epanet_file(tmp_path):
    model = tmp_path / "model.inp"
    (content,) = api.export_inp(
        pipes=pipes().fillna({"diameter_mm": 99}), nodes=NODES
    ).files.values()
    model.write_bytes(content)
    result = api.size(network=model, pipes=pd.DataFrame({"id": ["AB"], "action": ["lock"]}))
    assert (locked_row(result)["ww_dn_mm"], locked_row(result)["action"]) == (160, "lock")


def test_the_changes_that_a_lock_forces_are_billed_and_reported():
    result = api.size(pipes=pipes(), nodes=NODES, size_change_price=100)
    summary = result.summary
    assert (summary["size_changes"], summary["item_costs"]) == (2, {"size_changes": 200})
    assert summary["cost"] == pytest.approx(summary["pipe_cost"] + 200)
    assert summary["lower_bound"] == pytest.approx(summary["cost"])
    assert summary["rule_costs"] == {"size_change_price": 0, "all": 0}
    assert b"What the building rules cost" in result.files["report.html"]
    again = api.check(pipes=result.frame("pipes"), nodes=result.frame("nodes"))
    assert again.summary["cost"] == summary["cost"]
