from pathlib import Path

import numpy as np
import pytest
from inp.epanet_2_3 import PACKAGE, hourly, random_model, saved_by_2_3, version_2_3
from inp.models import simulate

from waterwright import api
from waterwright.cli.main import main
from waterwright.engine.epanet.reader import parse_inp
from waterwright.engine.epanet.reader.opened import read_document
from waterwright.engine.epanet.toolkit import library
from waterwright.engine.epanet.writer import export_inp
from waterwright.engine.model.errors import InputError
from waterwright.engine.model.progress import Progress, WarningLog

FAULTS = Path(__file__).parent / "faults"
TOWN = (FAULTS / "epanet23-pressure-units.inp").read_text().replace("PRESSURE PSI\n[END]\n", "")


def assert_same(found, true, within=5e-3):
    for ours, theirs in zip(found, true, strict=True):
        assert ours.keys() == theirs.keys()
        assert np.abs([np.subtract(ours[name], theirs[name]) for name in ours]).max() < within


def assert_read_as_2_3_reads_it(data, hours=24, within=5e-3):
    true, model = hourly(version_2_3(), data, hours), parse_inp(data)
    first = [true[0][node.id][0] for node in model.network.nodes]
    assert simulate(model.network).head == pytest.approx(first, abs=within)
    exported = export_inp(model.network, model.extras, Progress())
    for written in (exported, read_document(data).render()):  # Operate plans from the second
        assert_same(hourly(library(), written, hours), true, within)


def warnings_of(text):
    return "\n".join(finding.message for finding in parse_inp(text.encode()).findings)


@pytest.mark.parametrize(
    ("name", "node", "head"),
    [("epanet23-pressure-units", "C", 33.138), ("epanet23-disabled-control", "B", 86.211)],
)
def test_a_check_gives_the_heads_of_2_3(name, node, head):
    rows = api.check(FAULTS / f"{name}.inp").tables["nodes"].rows
    heads = {row.values["id"]: row.values["ww_head_m"] for row in rows}
    assert heads[node] == pytest.approx(head, abs=2e-3)


@pytest.mark.parametrize("seed", range(22))
def test_random_models_run_as_in_2_3(seed):
    data = random_model(seed)
    assert_read_as_2_3_reads_it(saved_by_2_3(data) if seed % 4 == 3 else data)


@pytest.mark.parametrize("name", ["Net1", "Net2", "Net3"])
def test_public_models_saved_again_by_2_3(name):
    version_2_3()
    original = (PACKAGE / "networks" / "asce-tf-wdst" / f"{name}.inp").read_bytes()
    data = saved_by_2_3(original)
    assert_read_as_2_3_reads_it(data, hours=6, within=0.05)
    assert not parse_inp(data).findings


def test_a_control_on_a_pressure_starts_a_closed_pump_on_its_curve():
    pump = "[PUMPS]\nX R A POWER 9 HEAD c\n[CURVES]\nc 10 9 PUMP\n[STATUS]\nX CLOSED\n"
    data = f"{TOWN}{pump}[CONTROLS]\nLINK X OPEN IF NODE B BELOW 99\n".encode()
    assert hourly(version_2_3(), data)[1]["X"][0] > 1
    assert_read_as_2_3_reads_it(data)


def test_the_map_lines_of_the_desktop_program_are_kept(tmp_path):
    label = '1.000000  2.000000  "Old works"  ""  "Noto Sans"  9  NO  NO'
    backdrop = 'DIMENSIONS\t0\t0\t9\t9\nUNITS     \tMeters\t32633\nFILE      \t""'
    text = f"{TOWN}[COORDINATES]\nA 1 2\n[LABELS]\n{label}\n[BACKDROP]\n{backdrop}\n"  # no [END]
    (path := tmp_path / "a.inp").write_text(text)
    problems = api.import_inp(path).tables["problems"].rows
    assert any("EPSG:32633" in row.values["message"] for row in problems)
    model = parse_inp(text.encode())
    exported = export_inp(model.network, model.extras, Progress()).decode()
    assert label in exported and backdrop in exported


def test_an_export_means_the_same_in_2_3_or_says_that_it_does_not():
    for more, differs in (("", False), ("[EMITTERS]\nB 1", True)):
        data = f"{TOWN}SPECIFIC GRAVITY 1.1\n[LEAKAGE]\n{more}".encode()
        model, log = parse_inp(data), WarningLog(Progress())
        exported = export_inp(model.network, model.extras, log)
        found, true = (hourly(version_2_3(), each)[0]["C"] for each in (exported, data))
        assert bool(log.findings(())) == differs == (found != pytest.approx(true))


def test_layers_keep_the_meaning_and_the_disabled_lines(tmp_path):
    first, layers, second = (tmp_path / name for name in ("a.inp", "a.gpkg", "b.inp"))
    first.write_bytes(random_model(10))  # in m³/s and bar
    assert main(["convert", str(first), "--out", str(layers)]) == 0
    assert main(["convert", str(layers), "--out", str(second)]) == 0
    assert_same(hourly(library(), second.read_bytes()), hourly(version_2_3(), first.read_bytes()))
    assert b";LINK 4 CLOSED IF NODE T ABOVE 1 DISABLED" in second.read_bytes()


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("[LEAKAGE]\nP2 1 0.1", "LEAKAGE. of pipes P2 cannot.*only leak areas"),
        ("EMITTER EXPONENT 1.1\n[EMITTERS]\nB 1\n[LEAKAGE]\nP2 1 0", "LEAKAGE. of pipes P2"),
        ("[LEAKAGE]\nP9 1 0", "cannot be read for P9"),
        ("[VALVES]\nX A B 80 PCV 50 2 trim", "positional control valves X"),
        ("PRESSURE BAR\n[STATUS]\nV1 V2 3", "range of links"),
        (
            "[VALVES]\nX A B 80 PCV 50 0\n[RULES]\nRULE 1\nIF VALVE X SETTING > 20\n"
            "THEN PIPE P4 STATUS IS CLOSED",
            "test the opening of positional control valves X",
        ),
    ],
)
def test_what_2_2_cannot_express_is_refused_as_a_file_and_as_layers(tmp_path, more, words):
    (path := tmp_path / "a.inp").write_text(TOWN + more)
    with pytest.raises(InputError, match=words):
        api.check(path)
    assert main(["convert", str(path), "--out", str(tmp_path / "a.gpkg")]) == 0
    with pytest.raises(InputError, match="could not follow these lines"):
        api.check(tmp_path / "a.gpkg")


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("PRESSURE PSI", "read in PSI, as EPANET 2.3"),
        ("SPECIFIC GRAVITY 1.1", "read as 2.2 reads it"),
        ("PRESSURE KPA\n[EMITTERS]\nB 0.1", "read as 2.2 reads it"),
        ("BACKFLOW ALLOWED NO\n[EMITTERS]\nB 0.1", "emitters at B"),
        ("[LEAKAGE]\nP2 1 0", "became emitters"),
        ("[LEAKAGE]\n[PUMPS]\nX R A POWER 2", "Pumps X have a constant power"),
        ("[CONTROLS]\nLINK P4 CLOSED IF NODE B ABOVE 1 DISABLED", "still obeys"),
        ("[LEAKAGE]\n[VALVES]\nX A B 80 FCV 5 2", "valves X have a loss coefficient"),
        ("PRESSURE KPA", ""),
        ("SPECIFIC GRAVITY 0.998", ""),
        ("PRESSURE PSI\nBACKFLOW ALLOWED NO\n[LEAKAGE]\nP2 0 0", ""),
    ],
)
def test_each_difference_between_the_versions_is_stated(more, words):
    found = warnings_of(TOWN + more)
    assert words in found if words else not found


def test_a_damaged_file_is_read_or_refused_and_never_a_traceback():
    random = np.random.default_rng(0)
    for seed in range(20):
        rows = [text.split() for text in random_model(seed).decode().splitlines()]
        words = [word for row in rows for word in row] + ["", "0", "-1", "1e99", "*", "nan"] * 20
        for row in (rows[n] for n in random.integers(len(rows), size=3)):
            place = random.integers(len(row) + 1)
            row[place : place + random.choice([0, 1, 9])] = [random.choice(words)]
        try:
            model = parse_inp("\n".join(map(" ".join, rows)).encode(), allow_faults=True)
        except InputError as error:
            assert str(error)
        else:
            assert model.network.nodes
