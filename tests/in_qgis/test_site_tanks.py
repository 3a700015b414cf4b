"""Site tanks and pumps through Processing."""

import pytest
from in_qgis.layers import column, village

ROLES = ("PIPES", "NODES", "PUMPS", "VALVES", "EPANET")


def test_the_layers_of_a_scheme_with_tanks_can_be_checked_again(run):
    outputs = {f"OUTPUT_{role}": "TEMPORARY_OUTPUT" for role in ROLES}
    sited = run(
        "sitetanks",
        **village(),
        **outputs,
        MIN_PRESSURE=35,
        MAX_TOWER_HEIGHT=50,
        FEED_HOURS=12,
        TARIFF=0.1,
    )
    assert sited["FEASIBLE"] is True
    assert "tank" in column(sited["OUTPUT_NODES"], "type")
    checked = run("checknetwork", **{role: sited[f"OUTPUT_{role}"] for role in ROLES}, **outputs)
    assert checked["FEASIBLE"] is True
    heads = column(sited["OUTPUT_NODES"], "ww_head_m")
    assert column(checked["OUTPUT_NODES"], "ww_head_m") == pytest.approx(heads, abs=0.01)
