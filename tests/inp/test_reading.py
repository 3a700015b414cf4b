import numpy as np
import pytest
from inp.models import FLOWS, US_FLOWS, everything, first_heads, simulate

from waterwright.engine.epanet.reader import parse_inp, read_inp
from waterwright.engine.model.errors import InputError
from waterwright.engine.model.network import ValveStatus
from waterwright.engine.model.progress import Progress

SMALL = """[JUNCTIONS]
a 0 5
b 0 5
[RESERVOIRS]
R 30
[PIPES]
1 a b 500 100 100
[OPTIONS]
UNITS LPS
"""
PIPED = SMALL + "[PIPES]\n2 R a 100 150 100\n"
PDA = "DEMAND MODEL PDA\nMINIMUM PRESSURE 5\nREQUIRED PRESSURE 60"


def assert_same_heads(data, encoding="utf-8", reference=None, within=1e-3):
    network = parse_inp(data).network
    found = dict(zip(network.node_index, simulate(network).head.tolist(), strict=True))
    assert found == pytest.approx(first_heads(reference or data, encoding), abs=within)


@pytest.mark.parametrize("unit", [*FLOWS, *US_FLOWS])
@pytest.mark.parametrize("formula", ["H-W", "D-W", "C-M"])
def test_every_unit_and_formula_gives_epanets_heads(unit, formula):
    assert_same_heads(everything(unit, formula).encode())


@pytest.mark.parametrize(
    ("unit", "options"),
    [
        *((unit, options) for unit in ("CMH", "GPM") for options in ("SPECIFIC GRAVITY 1.2", PDA)),
        ("CMH", "PRESSURE KPA"),
        ("GPM", "Pressure psi"),
    ],
)
def test_options_that_change_what_a_pressure_means(unit, options):
    assert_same_heads(everything(unit, options=options).encode())


def test_the_network_is_that_of_time_0():
    network = parse_inp(everything().encode()).network
    links = {link.id: link for link in network.links}
    assert network.nodes[1].demand == pytest.approx(1.1 * (2 * 1.2 + 0.7) / 1000)
    assert network.sources[0].head == 11
    assert (links["P"].speed, links["Q"].closed, links["5"].closed) == (0.95, True, False)
    assert (links["V"].setting, links["V"].status) == (25, ValveStatus.ACTIVE)
    assert (links["Y"].setting, links["Y"].status) == (12, ValveStatus.OPEN)


@pytest.mark.parametrize(
    "more",
    [
        "[PUMPS]\n2 R a 4.5",
        "[PUMPS]\n2 R a POWER 4.5 SPEED 0.9",
        "[PUMPS]\n2 R a HEAD c\n[CURVES]\nc 12 20\n[STATUS]\n2 0.8",
        "[PIPES]\n2 R a 9 99 99\n[VALVES]\n3 a b 80 PRV 0",
        "[PIPES]\n2 R a 9 99 99\n[VALVES]\n3 a b 80 PRV 0\n[STATUS]\n3 OPEN",
        "[PIPES]\n2 R a 9 99 99\n[VALVES]\n3 a b 80 TCV 900\n[STATUS]\n3 5 OPEN",
        "[PIPES]\n2 R a 9 99 99\n[VALVES]\n3 a b 80 PBV 1\n[CONTROLS]\nLINK 3 OPEN AT TIME 0",
        "[PIPES]\n2 R a 9 99 99\n[VALVES]\n3 a b 80 PSV 5\n[CONTROLS]\nLINK 3 CLOSED AT TIME 0",
        "[PIPES]\n2 R a 9 99 99\n[PATTERNS]\n1 2\n[OPTIONS]\nPATTERN undefined",
        "[PIPES]\n2 R a 9 99 99\n[PATTERNS]\n1 2",
        '[RESERVOIRS]\n"top R" 40\n[PIPES]\n2 R a 9 99 99\n3 "top R" b 99 99 99 0 OPEN ;x',
        "[TANKS]\nT 20\n[PIPES]\n2 R a 9 99 99\n3 T b 99 99 99",
        "[TANKS]\nT 35 1 1 4 9\n[PIPES]\n2 R a 9 99 99\n3 T b 99 99 99",
    ],
)
def test_old_syntax_and_states_that_the_toolkit_blurs(more):
    assert_same_heads((SMALL + more + "\n").encode())


@pytest.mark.parametrize(
    ("encoding", "ending"),
    [("cp1252", "\r\n"), ("utf-8-sig", "\n"), ("utf-16", "\r\n"), ("utf-8", "\r")],
)
def test_code_pages_and_line_endings(encoding, ending):
    data = everything().strip().replace("\n", ending).encode(encoding)
    assert_same_heads(data, reference=everything().encode())


def test_a_named_code_page():
    data = PIPED.replace("R ", "Река ").encode("cp1251")
    assert parse_inp(data).network.sources[0].id == "Река"
    chinese = PIPED.replace("R ", "水库 ").encode("gbk")
    assert parse_inp(chinese, encoding="gbk").network.sources[0].id == "水库"
    with pytest.raises(InputError, match="not in utf-8"):
        parse_inp(data, encoding="utf-8")
    with pytest.raises(InputError, match="not an encoding"):
        parse_inp(data, encoding="utf-16")


def test_what_epanets_editor_forgives_is_left_out_with_a_warning(tmp_path):
    class Log(Progress):
        warnings = ""

        def warn(self, message):
            self.warnings += message

    saved = tmp_path / "saved.hyd"
    more = f"[COORDINATES]\nghost 1 1\na 2 3\n[LEAKAGE]\n[OPTIONS]\nHYDRAULICS SAVE {saved}\n"
    network = parse_inp(f"{PIPED}{more}BACKFLOW ALLOWED YES".encode(), log := Log()).network
    assert network.nodes[0].point == (2, 3)
    assert "ghost" in log.warnings and "HYDRAULICS" in log.warnings
    assert not saved.exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PIPED + "3 a nowhere 1 1 1", "nodes nowhere, which the file does not list"),
        (PIPED + "[TIMES]\nPATTERN START 0:00:00:00", "h:mm:ss"),
        (PIPED + "3 a " + "x" * 400 + " 1 1 1", "too long"),
        (PIPED + "[SOURCES]\na SETPOINT", "needs a number"),
        (PIPED + "[RULES]\nRULE 1\nPRIORITY", "needs a number"),
        (PIPED + "[DEMNDS]\na 1", "no section"),
        ("id,x,y\n1,2,3", "no nodes"),
        (None, "(No such file|File not found)"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, text, words):
    path = tmp_path / "rede água.inp"
    if text:
        path.write_text(text)
    with pytest.raises(InputError, match=f"(?s)rede água.inp.*{words}"):
        read_inp(path)


def damaged(seed):
    generator = np.random.default_rng(seed)
    rows = [text.split() for text in everything("GPM").splitlines()]
    words = [word for row in rows for word in row] + ["", "-1", "1e99", "*", '"', "nan"]
    for row in (rows[n] for n in generator.integers(len(rows), size=2)):
        place = generator.integers(len(row) + 1)
        row[place : place + generator.choice([0, 1, 9])] = [generator.choice(words)]
    return "\n".join(map(" ".join, rows)).encode()


def test_a_damaged_file_is_read_or_refused_and_never_a_traceback():
    read = 0
    for seed in range(120):
        try:
            read += len(parse_inp(damaged(seed)).network.nodes) > 0
        except InputError as error:
            assert str(error)
    assert 0 < read < 120


def test_published_files(shared):
    for path in [*shared.glob("benchmarks/*/as_published.inp"), *shared.glob("operation/*/*.inp")]:
        drawn = path.read_bytes().partition(b"[COORDINATES]")[0]
        assert_same_heads(path.read_bytes(), "cp1252", drawn, within=0.01)
