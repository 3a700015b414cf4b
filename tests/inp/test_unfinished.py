import re
from pathlib import Path

import pytest
from inp.models import first_heads

from waterwright import api
from waterwright.cli.main import main
from waterwright.engine.epanet.reader import parse_inp
from waterwright.engine.model.errors import InputError

FAULTS = Path(__file__).parent / "faults"
FINISHED = (FAULTS / "inp-zero-diameter.inp").read_text().replace("500 0", "500 100")
FINISHED = FINISHED.replace("[END]\n", "")
TANK = "[PIPES]\n3 B T 9 99 99\n[TANKS]\nT "


def column(outcome, layer, name):
    return {row.values["id"]: row.values[name] for row in outcome.tables[layer].rows}


def written(tmp_path, text):
    (path := tmp_path / "net.inp").write_text(text)
    return path


def test_a_diameter_of_0_is_sized_like_any_other(tmp_path):
    path = FAULTS / "inp-zero-diameter.inp"
    sized, known = api.size(path), api.size(written(tmp_path, FINISHED))
    assert sized.summary["feasible"]
    assert column(sized, "pipes", "ww_dn_mm") == column(known, "pipes", "ww_dn_mm")
    with pytest.raises(InputError, match="(?s)diameter_mm.*2.*run Size network"):
        api.check(path)


def test_an_unused_reservoir_is_a_warning_as_a_file_and_as_layers(tmp_path):
    path = FAULTS / "inp-unused-reservoir.inp"
    assert main(["convert", str(path), "--out", str(tmp_path / "net.gpkg")]) == 0
    for outcome in (api.check(path), api.check(tmp_path / "net.gpkg")):
        heads = column(outcome, "nodes", "ww_head_m")
        assert heads == pytest.approx({"A": 57.361, "B": 56.336, "R": 60}, abs=2e-3)
        assert any("SPARE" in row.values["message"] for row in outcome.tables["problems"].rows)


@pytest.mark.parametrize(
    ("more", "words", "empty"),
    [
        ("[PIPES]\n3 A B 0 99 99", "Pipes 3 have no length", "pipes 3 length_m"),
        ("[PIPES]\n3 A B", "Pipes 3 have no length", "pipes 3 diameter_mm"),
        ("[PIPES]\n3 A B 9 99 0", "no roughness", "pipes 3 roughness"),
        ("[PIPES]\n3\tA\tB\t9\t99\t \t0\tOpen", "no roughness", "pipes 3 roughness"),
        ("[PIPES]\n3 A B 9 99 99 0 Open\n4 A B 99 99 0 Open", "not clear", "pipes 4 length_m"),
        ("[PIPES]\n3 A X 9 99 99", "nodes X, which", "nodes X elevation_m"),
        ("[PIPES]\n3 A A 9 99 99", "Links 3 do not join", ""),
        ("[PIPES]\n2 B A 9 99 99", "links have the ids 2", ""),
        ("[JUNCTIONS]\nB 20 1", "share the ids B", ""),
        ("[JUNCTIONS]\nC 20 1", "ends at .*C", ""),
        ("[JUNCTIONS]\nC\n[PIPES]\n3 B C 9 99 99", "elevation", "nodes C elevation_m"),
        ("[JUNCTIONS]\nC 1\nD 1\n[PIPES]\n3 C D 9 99 99", "C, D are cut off", ""),
        ("[RESERVOIRS]\nS\n[PIPES]\n3 S B 9 99 99", "S have no head", "nodes S head_m"),
        ("[DEMANDS]\nA 2 day", "A follow patterns.*day", ""),
        ("[DEMANDS]\nZ 2", "DEMANDS: Z 2", ""),
        ("[CONTROLS]\nLINK 9 CLOSED AT TIME 1", "LINK 9 CLOSED", ""),
        ("[PUMPS]\nP R A", "Pumps P have no power", "pumps P power_kw"),
        ("[PUMPS]\nP R A HEAD lift", "Pumps P have no power", "pumps P curve"),
        ("[PUMPS]\nP R A HEAD c\n[CURVES]\nc 0 5\nc 9 8", "Pumps P", "pumps P curve"),
        ("[PUMPS]\nP R A POWER 1 PATTERN day", "P follow patterns", ""),
        ("[VALVES]\nV A B 0 TCV 5", "V have no diameter", "valves V diameter_mm"),
        ("[VALVES]\nV A B 99 PRV", "V have no setting", "valves V setting"),
        ("[VALVES]\nV A B 99 GPV loss", "V have no head-loss curve", ""),
        (TANK + "50 9 0 5 10", "Tanks T start outside", ""),
        (TANK + "50 2 0", "Tanks T lack", "nodes T max_level_m"),
        (TANK + "50 2 0 5 10 0 cone", "volume curve of tanks T", ""),
    ],
)
def test_what_is_missing_is_listed_left_empty_and_never_calculated(tmp_path, more, words, empty):
    path = written(tmp_path, FINISHED + more)
    imported = api.import_inp(path)
    assert imported.summary["missing"]
    assert any(re.search(words, row.values["message"]) for row in imported.tables["problems"].rows)
    assert not any(name.startswith("~") for name in column(imported, "nodes", "id"))
    if empty:
        layer, name, header = empty.split()
        row = next(r for r in imported.tables[layer].rows if r.values["id"] == name)
        assert row.values.get(header) is None
    with pytest.raises(InputError, match=words):
        api.check(path)
    with pytest.raises(InputError):
        api.check(**{name: table for name, table in imported.tables.items() if name != "problems"})


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("[JUNCTIONS]\nA 10 2", "repeated exactly"),
        ("[JUNCTIONS]\nC 1 0 day\n[PIPES]\n2 B C 9 99 99", "now named 2~2"),
        ("[JUNCTIONS]\nC 1\n[VALVES]\nV B C 0 PRV 9", "V have no diameter"),
        ("[JUNCTIONS]\nC 1", "no link ends at"),
        ("[QUALITY]\nZ 1\n[REPORT]\nNODES A Z", "QUALITY: Z 1, REPORT: NODES Z"),
    ],
)
def test_what_cannot_change_the_pressures_is_a_warning(tmp_path, more, words):
    checked = api.check(written(tmp_path, FINISHED + more))
    assert column(checked, "nodes", "ww_head_m")["B"] == pytest.approx(56.336, abs=2e-3)
    assert any(words in row.values["message"] for row in checked.tables["problems"].rows)


def test_a_model_with_no_source_converts_to_layers_alone(tmp_path):
    path = written(tmp_path, FINISHED.replace("[RESERVOIRS]\n", ""))
    assert main(["convert", str(path), "--out", str(tmp_path / "out")]) == 0
    assert not list((tmp_path / "out").glob("*.inp"))
    with pytest.raises(InputError, match="has no source"):
        api.size(path)


def test_a_setting_or_a_table_may_give_what_the_file_lacks(tmp_path):
    path = written(tmp_path, FINISHED.replace("2 A B 500 100 130", "2 A B 0 0 0"))
    (table := tmp_path / "pipes.csv").write_text("id,length_m,diameter_mm\n2,500,100\n")
    checked = api.check(path, pipes=table, roughness=130)
    true = first_heads(FINISHED.encode())
    assert column(checked, "nodes", "ww_head_m") == pytest.approx(true, abs=2e-3)


def test_a_reducing_valve_may_stand_at_a_source(tmp_path):
    text = FINISHED.replace("1 R A 500 100 130\n", "") + "[VALVES]\nV R A 100 PRV 30\n"
    heads = column(api.check(written(tmp_path, text)), "nodes", "ww_head_m")
    assert heads["A"] == pytest.approx(40)


def test_no_placeholder_switches_a_control():
    control = "[PIPES]\n3 R B 500 0 130\n[CONTROLS]\nLINK 2 CLOSED IF NODE B ABOVE 20\n"
    assert not parse_inp((FINISHED + control).encode()).network.pipes[1].closed
