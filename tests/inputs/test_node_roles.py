"""Only a transit node is spared the minimum pressure."""

from waterwright import api

MODEL = """[JUNCTIONS]
A 95 1
[RESERVOIRS]
R 100
[PIPES]
1 R A 100 200 130
[OPTIONS]
UNITS LPS
"""


def test_the_minimum_pressure_holds_at_the_junctions_of_an_epanet_file(tmp_path):
    (path := tmp_path / "low.inp").write_text(MODEL)
    assert not api.check(path, min_pressure=30).summary["feasible"]
    assert api.check(path, min_pressure=4).summary["feasible"]
