from dataclasses import replace

import numpy as np
import pytest
from inp.models import FLOWS, US_FLOWS, everything, first_heads, run, simulate

from waterwright.cli.main import main
from waterwright.engine.epanet.inp.names import legal_names
from waterwright.engine.epanet.reader import parse_inp
from waterwright.engine.epanet.writer import export_inp, write_inp
from waterwright.engine.model.errors import InputError
from waterwright.engine.model.network import Network, Node, NodeKind, Pipe
from waterwright.engine.model.progress import Progress

AWKWARD = [
    "Rua A",
    "Rua_A",
    "a;b",
    "[END]",
    '"q',
    "x\n[PIPES]",
    "水" * 20,
    "水" * 21,
    "Nó",
    "9" * 40,
]


class Log(Progress):
    warnings = ""

    def warn(self, message):
        self.warnings += message


def assert_same_day(written, original, encoding="utf-8"):
    (ids, found), (true_ids, true) = run(written, encoding), run(original, encoding)
    assert ids == true_ids
    quality = np.arange(len(ids), 2 * len(ids))
    assert np.delete(found, quality, 1) == pytest.approx(np.delete(true, quality, 1), abs=2e-3)
    # Round-off can move the arrival of a front across a reporting time.
    assert np.isclose(found[:, quality], true[:, quality], atol=2e-3).mean() > 0.98


def assert_shows(data, network):
    assert list(first_heads(data).values()) == pytest.approx(simulate(network).head, abs=1e-3)


@pytest.mark.parametrize("unit", [*FLOWS, *US_FLOWS])
@pytest.mark.parametrize("flow_unit", [None, "LPS", "GPM"])
def test_heads_quality_and_power_last_the_whole_day_in_any_unit(unit, flow_unit):
    original = everything(unit, options="SPECIFIC GRAVITY 1.05\nPRESSURE KPA" * (unit == "CMH"))
    model = parse_inp(original.encode())
    assert_same_day(export_inp(model.network, model.extras, Log(), flow_unit), original.encode())


@pytest.mark.parametrize(
    ("unit", "formula", "options"),
    [("GPM", "D-W", ""), ("CMH", "C-M", "DEMAND MODEL PDA\nREQUIRED PRESSURE 50")],
)
def test_a_round_trip_through_a_geopackage(tmp_path, unit, formula, options):
    original = everything(unit, formula, options).encode("cp1252")
    first, layers, second = (tmp_path / name for name in ("rede é.inp", "a.gpkg", "b.inp"))
    first.write_bytes(original)
    assert main(["convert", str(first), "--out", str(layers), "--crs", "EPSG:31983"]) == 0
    assert main(["convert", str(layers), "--out", str(second)]) == 0
    assert_same_day(second.read_bytes(), original, "cp1252")
    before, after = (parse_inp(data) for data in (original, second.read_bytes()))
    for section in ("TITLE", "TAGS", "PATTERNS", "CONTROLS", "DEMANDS", "LABELS", "CURVE NAMES"):
        assert after.extras[section] == before.extras[section]
    assert after.network.pipes[0].vertices == ((5, 5),)
    assert all(word in second.read_bytes() for word in (b";old main", b"spare 1 2", b"saves power"))


@pytest.mark.parametrize(
    ("name", "encoding"), [("Mühle", "cp850"), ("水库", "gbk"), ("Łódź", "cp1250")]
)
def test_ids_come_back_whatever_the_code_page_is_taken_to_be(name, encoding):
    original = everything().replace("Água", "").replace("Nó1", name).encode(encoding)
    model = parse_inp(original)
    assert_same_day(export_inp(model.network, model.extras, Log()), original, encoding)


def test_edited_demands_heads_and_curves_hold_at_time_0_and_keep_their_patterns():
    model = parse_inp(everything().encode())
    network = model.network
    nodes = [
        replace(node, head=12.1) if node.id == "R" else replace(node, demand=node.demand + 0.001)
        for node in network.nodes
    ]
    pumps = (replace(network.pumps[0], curve=((0.012, 40.0),)), network.pumps[1])
    edited = replace(network, nodes=tuple(nodes), pumps=pumps)
    data = write_inp(edited, model.extras)
    assert_shows(data, edited)
    assert b"R 11 tide" in data and b"night ;factory" in data and b"lift 12 40" in data


def test_a_control_that_would_change_a_designs_pressures_is_turned_off():
    model = parse_inp(everything().encode())
    pipes = tuple(replace(pipe, closed=pipe.id == "5") for pipe in model.network.pipes)
    design = replace(model.network, pipes=pipes)
    data = write_inp(design, model.extras, log := Log())
    assert_shows(data, design)
    assert b";LINK 5 OPEN" in data and "controls of 5" in log.warnings
    assert b"\nLINK 5 OPEN" in export_inp(design, model.extras, Log())


def test_what_names_a_deleted_link_is_left_out_with_a_warning():
    model = parse_inp(everything().encode())
    network = replace(model.network, pipes=model.network.pipes[:-1])
    data = export_inp(network, model.extras, log := Log())
    assert "RULE evening" in log.warnings
    assert "RULES" not in parse_inp(data).extras


@pytest.mark.parametrize("line", [("PATTERNS", "day x"), ("CONTROLS", "LINK"), ("TIMES", "SOON 1")])
def test_a_spoilt_setting_is_bad_input(line):
    model = parse_inp(everything().encode())
    extras = model.extras | {line[0]: [*model.extras[line[0]], line[1]]}
    with pytest.raises(InputError):
        export_inp(model.network, extras, Log())


def chain(ids):
    nodes = [Node(name, demand=0.001, point=(float(n), 0.0)) for n, name in enumerate(ids)]
    ends = zip(["source", *ids], ids, strict=False)
    pipes = (Pipe(end, start, end, 100.0, diameter=0.15, roughness=130.0) for start, end in ends)
    return Network((*nodes, Node("source", NodeKind.RESERVOIR, head=50.0)), tuple(pipes))


def test_any_id_is_written_safely_and_comes_back():
    data = write_inp(chain(AWKWARD))
    assert_shows(data, chain(AWKWARD))
    assert {"Rua_A", "Nó", "source"} <= first_heads(data).keys()
    assert [pipe.end for pipe in parse_inp(data).network.pipes] == AWKWARD


def test_wntr_reads_a_design(tmp_path):
    import wntr

    model = parse_inp(everything("GPM").encode())
    for data, count in (
        (write_inp(chain(AWKWARD)), 11),
        (write_inp(model.network, model.extras), 10),
    ):
        (tmp_path / "design.inp").write_bytes(data)
        assert wntr.network.WaterNetworkModel(str(tmp_path / "design.inp")).num_nodes == count


def test_names_are_legal_and_distinct():
    generator = np.random.default_rng(0)
    letters = list('a_ ;~2"[é水\t')
    ids = {"".join(generator.choice(letters, generator.choice([1, 2, 40]))) for _ in range(900)}
    names = legal_names(ids).values()
    assert len(set(names)) == len(ids)
    for name in names:
        assert len(name.encode()) <= 31 and name.split() == [name]
        assert ";" not in name and name[0] not in '"['
